import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks._crusts import CASES, reference
from benchmarks._peers import wait_recursion
from toolkit.forward import mt_response
from toolkit.methods.mt._forward.impedance import mt_data, mt_sensitivities

PERIODS_S = np.geomspace(1e-5, 1e5, 31)


def wild_earths(count, layers=12):
    """From centimetres to 300 km thick, and from brine to dry granite."""
    generator = np.random.default_rng(0)
    thickness_km = 10.0 ** generator.uniform(-5, 2.5, (count, layers - 1))
    return thickness_km, 10.0 ** generator.uniform(-2, 7, (count, layers))


@pytest.mark.parametrize("case", CASES)
def test_reference_cases(case):
    crust = reference(case)
    truth, sounding = crust.truth, crust.sounding
    rho_a, phase = mt_response(truth.thickness_km, truth.resistivity_ohm_m, sounding.periods_s)
    assert_allclose(rho_a, sounding.rho_a_ohm_m, rtol=1e-5)
    assert_allclose(phase, sounding.phase_deg, rtol=1e-5)


def test_wild_models_agree_with_the_textbook_recursion():
    earths = wild_earths(301)
    assert_allclose(mt_response(*earths, PERIODS_S), wait_recursion(*earths, PERIODS_S), rtol=1e-8)


def test_a_thin_sheet_over_an_insulator_gives_its_conductance():
    # Z = 1/S, so ρa = 1/(ωμ0 S²) and the phase vanishes.
    rho_a, phase = mt_response([0.01], [0.1, 1e12], [10.0])
    assert rho_a[0] == pytest.approx(1 / (0.2 * np.pi * 4e-7 * np.pi * 100.0**2), rel=1e-3)
    assert phase[0] == pytest.approx(0.0, abs=0.05)


def test_a_result_does_not_depend_on_the_batch_or_the_order_of_periods():
    thickness_km, resistivity = wild_earths(70)
    order = np.random.default_rng(1).permutation(len(PERIODS_S))
    batch = np.array(mt_response(thickness_km, resistivity, PERIODS_S))
    alone = mt_response(thickness_km[67], resistivity[67], PERIODS_S[order])
    assert_array_equal(alone, batch[:, 67, order])


def test_sensitivities_agree_with_differences_of_the_textbook_recursion():
    truth, omegas, step = reference("coupled").truth, 2 * np.pi / PERIODS_S, 1e-5
    earth = [truth.thickness_km, truth.resistivity_ohm_m]
    analytic = mt_sensitivities(earth[0][None], earth[1][None], omegas)
    for which, values in enumerate(earth):
        ends = []
        for sign in (1, -1):
            moved = [np.tile(each, (len(values), 1)) for each in earth]
            moved[which] *= np.exp(sign * step * np.eye(len(values)))
            rho_a, phase = wait_recursion(*moved, PERIODS_S)
            ends.append(np.c_[np.log10(rho_a), phase])
        assert_allclose(analytic[which][0].T, (ends[0] - ends[1]) / (2 * step), atol=1e-6)


def test_an_empty_batch_gives_no_data():
    assert mt_data(np.empty((0, 2)), np.empty((0, 3)), np.ones(4)).shape == (0, 8)
