import numpy as np
import pytest
from scipy.optimize import least_squares

from benchmarks._crusts import observe
from benchmarks._peers import disba_velocity, poisson_solid, wait_recursion
from tests.layered.earths import model
from toolkit.layered._appraisal.gauss_newton import gauss_newton


def test_the_baseline_reaches_the_minimum_of_the_papers_cost_from_its_start():
    crust = observe(model([3, 5], [200, 30, 500], [2.8, 3.2, 3.8]))
    sounding, curve = crust.sounding, crust.curve

    def residuals(logarithms):
        thickness_km, rho, vs = np.split(10.0**logarithms, [2, 5])
        rho_a, phase = wait_recursion(thickness_km, rho, sounding.periods_s)
        velocity = disba_velocity(poisson_solid(thickness_km, vs), curve.periods_s)
        data = np.r_[
            np.log(rho_a / sounding.rho_a_ohm_m) / 0.05,
            (phase - sounding.phase_deg) / 5,
            (velocity - curve.velocity_km_s) / 0.02,
        ]
        steps = [np.diff(np.log10(values)) for values in (thickness_km, rho, vs)]
        return np.r_[data * np.sqrt(0.5 / 20), np.sqrt(0.1) * steps[0], 0.5 * np.ravel(steps[1:])]

    start = np.log10([2, 2, 100, 100, 100, 3, 3, 3])
    baseline = gauss_newton(crust.setup(layers=3).problem())
    assert baseline.history[0] == pytest.approx((residuals(start) ** 2).sum(), rel=1e-3)
    least = 2 * least_squares(residuals, start, diff_step=1e-3).cost
    assert baseline.history[-1] == pytest.approx(least, rel=2e-3)
