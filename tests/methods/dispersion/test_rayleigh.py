import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks._crusts import CASES, REFERENCE, reference
from benchmarks._peers import disba_velocity, poisson_solid, rough_earths, wrong_roots
from toolkit.forward import rayleigh_phase_velocity
from toolkit.methods.dispersion._forward.rayleigh_sensitivity import root_sensitivities

PERIODS_S = np.array([2.0, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 45, 60])
POISSON_RAYLEIGH_RATIO = np.sqrt(2 - 2 / np.sqrt(3))


@pytest.mark.parametrize("case", CASES)
def test_reference_cases(case):
    crust = reference(case)
    earth = poisson_solid(crust.truth.thickness_km, crust.truth.vs_km_s)
    velocities = rayleigh_phase_velocity(*earth, crust.curve.periods_s)
    assert_allclose(velocities, crust.curve.velocity_km_s, rtol=1e-5)


def test_hard_models_give_every_root_and_no_other():
    table = np.loadtxt(REFERENCE / "rayleigh-hard.csv", delimiter=",", skiprows=1)
    thickness_km, vs_km_s, expected = np.split(table, [15, 31], axis=1)
    velocities = rayleigh_phase_velocity(*poisson_solid(thickness_km, vs_km_s), PERIODS_S)
    assert_allclose(velocities, expected, rtol=1e-5, equal_nan=True)


def test_rough_models_against_a_fine_scan():
    earths = rough_earths(1500, seed=2)
    columns = np.random.default_rng(2).integers(len(PERIODS_S), size=(1500, 1))
    velocities = np.take_along_axis(rayleigh_phase_velocity(*earths, PERIODS_S), columns, axis=1)
    assert wrong_roots(earths, PERIODS_S[columns], velocities) == 0


def test_the_scan_refutes_a_higher_mode_and_a_missed_root():
    vs_km_s = np.array([[2.0, 1.8, 2.5, 2.5, 3.7, 4.5]])
    earth = (np.array([[9.0, 7, 6, 10, 7]]), 1.73 * vs_km_s, vs_km_s, 0.32 * 1.73 * vs_km_s + 0.77)
    period_s = np.array([17.08])
    assert rayleigh_phase_velocity(*earth, period_s)[0, 0] == pytest.approx(1.870, abs=5e-4)
    for wrong in (4.061, np.nan):
        assert wrong_roots(earth, period_s, np.array([[wrong]])) == 1


def test_soils_in_metres_up_to_500_hz_with_any_poisson_ratio():
    generator = np.random.default_rng(3)
    vs_km_s = generator.uniform(0.08, 1.2, (150, 6))
    earths = (
        10.0 ** generator.uniform(-3.5, -1.5, (150, 5)),
        vs_km_s * generator.uniform(1.4, 9.0, vs_km_s.shape),
        vs_km_s,
        generator.uniform(1.4, 2.6, vs_km_s.shape),
    )
    periods_s = 1 / np.array([5.0, 40.0, 500.0])
    velocities = rayleigh_phase_velocity(*earths, periods_s)
    assert np.isfinite(velocities).mean() > 0.7
    assert wrong_roots(earths, periods_s, velocities) == 0


def test_twin_wave_guides_have_close_roots_and_the_lower_is_found():
    vs_km_s = np.array([[4.0, 2.0, 4.0, 2.0, 4.0]])
    earth, periods_s = poisson_solid(np.array([[9.0, 3, 6, 3]]), vs_km_s), np.array([1.0, 1.5, 2])
    twins = rayleigh_phase_velocity(*earth, periods_s)
    # Two guides split the root of one into a slightly lower and a slightly higher.
    vs_km_s[0, 3] = 4.0
    single = disba_velocity(poisson_solid(earth[0][0], vs_km_s[0]), periods_s[:1], 1e-4)
    assert twins[0, 0] == pytest.approx(single[0], rel=1e-5)


@pytest.mark.parametrize("thickness_km", [[], [1e-4], [3.0], [5000.0]])
def test_a_uniform_earth_gives_the_rayleigh_velocity(thickness_km):
    earth = poisson_solid(np.array(thickness_km), np.full(len(thickness_km) + 1, 3.0))
    velocities = rayleigh_phase_velocity(*earth, [0.002, 1.0, 300.0])
    assert_allclose(velocities, 3.0 * POISSON_RAYLEIGH_RATIO, rtol=1e-8)


def test_a_thick_fast_lid_traps_only_long_waves():
    earth = poisson_solid(np.array([30.0]), np.array([4.5, 3.0]))
    assert np.isnan(rayleigh_phase_velocity(*earth, [1.0, 2000.0])).tolist() == [True, False]


def test_the_docstring_example_agrees_with_disba():
    earth = tuple(map(np.array, ([30.0], [6.1, 8.0], [3.5, 4.5], [2.7, 3.3])))
    periods_s = np.array([5.0, 40.0])
    assert_allclose(
        rayleigh_phase_velocity(*earth, periods_s), disba_velocity(earth, periods_s), rtol=1e-5
    )


def test_a_result_does_not_depend_on_the_batch_or_the_order_of_periods():
    earths, order = rough_earths(50, seed=4), np.random.default_rng(4).permutation(13)
    alone = rayleigh_phase_velocity(*(values[41] for values in earths), PERIODS_S[order])
    assert_array_equal(alone, rayleigh_phase_velocity(*earths, PERIODS_S)[41, order])


def test_sensitivities_agree_with_differences_even_for_buried_modes():
    earths, step = rough_earths(40, seed=5), 1e-5
    velocities = rayleigh_phase_velocity(*earths, PERIODS_S)
    analytic = root_sensitivities(*earths, 2 * np.pi / PERIODS_S, velocities)
    for which, values in enumerate(earths):
        for layer in range(values.shape[1]):
            ends = []
            for sign in (1, -1):
                moved = [each.copy() for each in earths]
                moved[which][:, layer] *= np.exp(sign * step)
                ends.append(rayleigh_phase_velocity(*moved, PERIODS_S))
            difference = (ends[0] - ends[1]) / (2 * step)
            known = np.isfinite(difference)
            assert known.mean() > 0.5
            assert_allclose(analytic[which, ..., layer][known], difference[known], atol=2e-3)
