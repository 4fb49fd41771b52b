import numpy as np
import pytest

from benchmarks._crusts import set_up_objects
from toolkit.inversion import DispersionCurve, MTSounding
from toolkit.layered._residuals import residual_warnings, swinging_curves

PERIODS_S, ONES = np.geomspace(5, 50, 20), np.ones(20)
HALF_SPACE = {
    "thickness_km": np.array([[10.0]]),
    "resistivity_ohm_m": np.full((1, 2), 100.0),
    "vs_km_s": np.full((1, 2), 3.0),
}
RAYLEIGH_KM_S = 3.0 * np.sqrt(2 - 2 / np.sqrt(3))  # of a Poisson solid


def warnings_of(data):
    return residual_warnings(set_up_objects([data]).data_sets, HALF_SPACE, fits=False)


def test_a_phase_missed_to_one_side_is_named_even_within_its_errors():
    def sounding(offsets_deg):
        return MTSounding(PERIODS_S, 100 * ONES, 5 * ONES, 45 + offsets_deg, 5 * ONES)

    (warning,) = warnings_of(sounding(3 * ONES))
    assert "too low in phase at 5–50 s" in warning
    assert not warnings_of(sounding(3 * (-1.0) ** np.arange(20)))


@pytest.mark.parametrize(("offset_km_s", "count"), [(0.01, 0), (0.03, 1)])
def test_a_waves_run_must_pass_its_errors(offset_km_s, count):
    curve = DispersionCurve(PERIODS_S, (RAYLEIGH_KM_S + offset_km_s) * ONES, 0.02 * ONES)
    assert len(warnings_of(curve)) == count


def test_a_smooth_swing_within_the_errors_is_told_from_scatter():
    def swinging(offsets):
        curve = DispersionCurve(PERIODS_S, RAYLEIGH_KM_S + 0.04 * offsets, 0.05 * ONES)
        return swinging_curves(set_up_objects([curve]).data_sets, HALF_SPACE)

    assert swinging(np.sin(np.linspace(0, 2 * np.pi, 20)))
    assert not swinging((-1.0) ** np.arange(20))
