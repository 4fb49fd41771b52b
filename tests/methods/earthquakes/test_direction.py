"""Waves that arrive off the great circle."""

import numpy as np
import pytest

from toolkit.methods.earthquakes._process.combining import stack_array
from toolkit.methods.earthquakes._process.geometry import Bearing, make_pair
from toolkit.methods.earthquakes._process.isolation import Arrival
from toolkit.methods.earthquakes._process.measurement import analysis_band_s, measure_arrivals
from toolkit.methods.earthquakes._process.smoothing import fine_periods_s
from toolkit.methods.earthquakes._settings import SeismicSettings

SETTINGS = SeismicSettings(periods_s=(15, 60))
PAIR = {"A": (0, 0), "B": (200, 30)}  # km along the great circle, and to the right of it
ARRAY = PAIR | {"C": (90, 160), "D": (120, -140), "E": (10, -90), "F": (210, 130)}


def true_km_s(periods_s):
    return 3.5 + 0.4 * np.log(periods_s / 20)


def measured(places_km, turn_deg, late_s=None):
    """Measure A-B under a plane wave, a quarter of the way round the Earth from its source."""
    periods_s, arrivals, bearings = fine_periods_s(analysis_band_s(SETTINGS)), {}, {}
    ones, turn_rad = np.ones(len(periods_s)), np.radians(turn_deg)
    for code, (along_km, right_km) in places_km.items():
        bearings[code] = Bearing(10_000 + along_km, 90 + np.degrees(right_km / 6371))
        way_km = along_km * np.cos(turn_rad) + right_km * np.sin(turn_rad)
        time_s = way_km / true_km_s(periods_s) + (late_s or {}).get(code, 0)
        phase_rad = 2 * np.pi * (time_s / periods_s + ord(code) % 3)
        quality = 50 * ones, 0.01 * ones, ones > 0, ones < 0
        arrivals[code] = Arrival(periods_s, phase_rad, 0 * ones, time_s, ones, *quality)
    found = measure_arrivals(arrivals, bearings, [make_pair("AB", bearings, 2)], SETTINGS, None)
    curve = stack_array([found.picks["A-B"].as_curve()], SETTINGS.direction_error_deg)
    assert len(curve.periods_s) > 40
    miss_km_s = curve.velocity_km_s - true_km_s(curve.periods_s)
    return (
        found,
        np.abs(miss_km_s / curve.velocity_km_s),
        np.abs(miss_km_s / curve.velocity_err_km_s),
    )


@pytest.mark.parametrize("turn_deg", [-8, 0, 12])
def test_an_array_measures_the_turn_and_corrects_for_it(turn_deg):
    found, misses, _ = measured(ARRAY, turn_deg)
    assert not found.rejected
    assert found.picks["A-B"].turn_deg == pytest.approx(turn_deg, abs=0.3)
    assert misses.max() < 0.002


def test_three_stations_suffice_unless_they_lie_in_a_line():
    found, misses, _ = measured(PAIR | {"C": (100, 220)}, -8)
    assert found.picks["A-B"].turn_deg[15:] == pytest.approx(-8, abs=0.5)
    assert misses[15:].max() < 0.003
    found, _, sigmas = measured(PAIR | {"C": (100, 15)}, -4)
    assert not found.picks["A-B"].turn_deg.any() and sigmas.max() < 2


def test_a_third_stations_wrong_clock_stays_within_the_errors():
    assert measured(PAIR | {"C": (100, 220)}, 0, {"C": 8})[2].max() < 2
