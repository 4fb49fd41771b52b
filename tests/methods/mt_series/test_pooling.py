import numpy as np
import pytest

from toolkit.methods.mt_series._process.pooling import combine
from toolkit.methods.mt_series._process.regression import Estimate


def estimate(value, error, coherence=0.9):
    return Estimate(np.array([0, value], dtype=complex), np.full(2, error**2), coherence, 0.0, 5000)


def test_agreeing_estimates_give_the_inverse_variance_mean():
    mean = combine([estimate(10.0, 1.0), estimate(11.0, 2.0)], referenced=True)
    assert mean.values[1] == pytest.approx(10.2)
    assert mean.variances == pytest.approx(0.8)


def test_disagreement_widens_the_error():
    mean = combine([estimate(10.0, 0.01), estimate(12.0, 0.01)], referenced=True)
    assert mean.variances.sum() == pytest.approx(1.0)


def test_a_precise_outlier_is_dropped():
    batches = [*(estimate(10 + step, 0.1) for step in (-0.1, 0, 0.1)), estimate(30, 0.01, 0.99)]
    assert combine(batches, referenced=True).values[1] == pytest.approx(10)


def test_a_single_site_trusts_the_coherent_estimate():
    mean = combine([estimate(10.0, 0.1, 0.98), estimate(7.0, 0.01, 0.65)], referenced=False)
    assert mean.values[1] == pytest.approx(10, abs=0.05)
