import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from toolkit.optimize._least_squares import descend


def test_a_linear_problem_with_bounds_agrees_with_scipy():
    generator = np.random.default_rng(0)
    matrix, data = generator.normal(size=(30, 8)), 3 * generator.normal(size=30)
    lower, upper = np.full(8, -0.3), np.full(8, 0.4)

    def linearise(positions, _):
        residuals = positions @ matrix.T - data
        return (residuals**2).sum(axis=1), residuals, np.tile(matrix, (len(positions), 1, 1))

    expected = lsq_linear(matrix, data, (lower, upper), method="bvls")
    assert 0 < np.count_nonzero(expected.active_mask) < 8
    starts = generator.uniform(-1, 1, (5, 8))
    descent = descend(linearise, starts, lower, upper, 100, tolerance=1e-14)
    assert_allclose(descent.positions, np.tile(expected.x, (5, 1)), atol=1e-6)


@pytest.mark.parametrize("damping", [0.1, 3])  # a whole number must not be rounded down to none
def test_rosenbrocks_valley_is_followed_and_the_cost_never_rises(damping):
    def linearise(positions, _):
        x, y = positions.T
        residuals = np.c_[10 * (y - x**2), 1 - x]
        jacobians = np.array([[[-20 * each, 10], [-1, 0]] for each in x], dtype=float)
        return (residuals**2).sum(axis=1), residuals, jacobians

    starts = np.array([[-1.2, 1.0], [3.0, -3.0]])
    descent = descend(linearise, starts, np.full(2, -5.0), np.full(2, 5.0), 200, damping=damping)
    assert_allclose(descent.positions, 1.0, atol=1e-6)
    assert (np.diff(descent.history, axis=0) <= 0).all()
