import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks._crusts import observe
from tests.layered.earths import QUICK, model
from toolkit.layered._appraisal.sweeps import measure, noise_cases, recommend_layers


def test_noise_is_a_share_of_each_curves_spread():
    crust = observe(model([3], [300, 10]), np.geomspace(0.01, 100, 1500))
    clean, noisy = (
        setup.data_sets[0].observations
        for setup, _ in noise_cases(crust.invert(layers=2, refine=False, **QUICK), [0, 20], seed=0)
    )
    assert_array_equal(clean.rho_a_ohm_m, crust.sounding.rho_a_ohm_m)
    spreads = [np.log(clean.rho_a_ohm_m).std(), clean.phase_deg.std()]
    added = [np.log(noisy.rho_a_ohm_m / clean.rho_a_ohm_m), noisy.phase_deg - clean.phase_deg]
    assert_allclose(np.std(added, axis=1) / spreads, 0.2, rtol=0.06)


def test_a_front_is_no_distance_from_itself_and_some_from_another(inverted):
    assert measure(inverted("coupled"), inverted("coupled"))["generational_distance"] == 0
    assert measure(inverted("decoupled-2"), inverted("coupled"))["generational_distance"] > 0.01


@pytest.mark.parametrize(
    ("fits", "expected", "why"),
    [([0, 1, 1, 1], 16, "fewest that fit"), ([0, 0, 0, 0], 12, "look to the data")],
)
def test_the_fewest_layers_that_more_would_not_improve_on(fits, expected, why):
    columns = zip(fits, [1, 5, 4.2, 4.0], [3, 2.1, 2.0, 2.0], strict=True)
    rows = [dict(zip(("fits", "total_steps", "rms"), row, strict=True)) for row in columns]
    count, reason = recommend_layers([8, 12, 16, 20], rows)
    assert count == expected
    assert why in reason
