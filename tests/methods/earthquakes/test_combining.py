from itertools import combinations

import numpy as np
import pytest

from toolkit._core.types import DispersionCurve
from toolkit.methods.earthquakes._process.combining import (
    PairCurve,
    combine_earthquakes,
    stack_array,
)

ALONG_KM = np.array([0.0, 90, 150, 260, 400])


def curve(velocity_km_s, error_km_s, period_s=20.0):
    return DispersionCurve(*np.array([[period_s], [velocity_km_s], [error_km_s]]))


def pairs(times_s, aside_km=0 * ALONG_KM, station_error_s=0.3):
    made = []
    for i, j in combinations(range(len(times_s)), 2):
        spacing_km, delay_s = ALONG_KM[j] - ALONG_KM[i], times_s[j] - times_s[i]
        error_km_s = spacing_km / delay_s**2 * station_error_s * np.sqrt(2)
        picks = curve(spacing_km / delay_s, error_km_s)
        made.append(PairCurve(str(i), str(j), spacing_km, aside_km[j] - aside_km[i], picks))
    return made


def test_all_pairs_give_the_line_fitted_to_their_stations():
    times_s = ALONG_KM / 3.5 + [0.1, -0.2, 0.15, 0.2, -0.1]
    (slowness, _), covariance = np.polyfit(ALONG_KM, times_s, 1, w=[1 / 0.3] * 5, cov="unscaled")
    stacked = stack_array(pairs(times_s), 0)
    assert stacked.velocity_km_s == pytest.approx(1 / slowness, rel=1e-6)
    # Ten pairs of five stations are not ten independent measurements.
    assert stacked.velocity_err_km_s == pytest.approx(covariance[0, 0] ** 0.5 * 3.5**2, rel=0.06)


def test_an_array_with_width_corrects_for_a_wave_off_the_great_circle():
    aside_km = np.array([0.0, 60, -20, 70, 60])
    times_s = (ALONG_KM + np.radians(3) * aside_km) / 3.5
    blind, aware = (stack_array(pairs(times_s, aside_km, 0.05), angle) for angle in (0, 2))
    assert abs(aware.velocity_km_s - 3.5) < 0.001 < abs(blind.velocity_km_s - 3.5) / 5


def test_each_earthquake_that_agrees_tightens_the_error():
    combined = combine_earthquakes([curve(3.5, 0.04), curve(3.51, 0.04)] * 2)
    assert combined.velocity_km_s == pytest.approx(3.505)
    assert combined.velocity_err_km_s == pytest.approx(0.02)


def test_earthquakes_that_disagree_give_the_error_of_their_scatter():
    assert combine_earthquakes([curve(3.4, 0.01), curve(3.6, 0.01)]).velocity_err_km_s == (
        pytest.approx(0.1)
    )


def test_a_confident_outlier_is_outvoted():
    combined = combine_earthquakes([curve(3.5, 0.02), curve(3.51, 0.02), curve(4.2, 0.005)])
    assert combined.velocity_km_s == pytest.approx(3.505, abs=0.005)


def test_periods_of_one_earthquake_alone_are_kept():
    combined = combine_earthquakes([curve(3.8, 0.03, 40), curve(3.5, 0.02, 20)])
    assert combined.periods_s.tolist() == [20, 40]
    assert combined.velocity_err_km_s == pytest.approx([0.02, 0.03])
