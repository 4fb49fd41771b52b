import pytest
from scipy.stats import chi2

from toolkit.optimize import chi2_95th_percentile


@pytest.mark.parametrize("freedom", [*range(1, 12), 40, 41, 333, 2000, 50_001])
def test_the_limit_of_chi2_is_that_of_scipy(freedom):
    assert chi2_95th_percentile(freedom) == pytest.approx(chi2.ppf(0.95, freedom), rel=1e-10)
