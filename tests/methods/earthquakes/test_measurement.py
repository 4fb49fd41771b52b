from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.seismic_study import score_picks, simulate
from toolkit._core.types import DispersionCurve
from toolkit.demo._rayleigh_waves import source_spectrum
from toolkit.methods.earthquakes._process.conditioning import condition
from toolkit.methods.earthquakes._process.geometry import Bearing, wanted_pairs
from toolkit.methods.earthquakes._process.measurement import analysis_band_s, measure
from toolkit.methods.earthquakes._process.records import Recording
from toolkit.methods.earthquakes._process.ridge import Drop
from toolkit.methods.earthquakes._process.slant_stack import slant_stack
from toolkit.methods.earthquakes._settings import SeismicSettings

FREQUENCIES_HZ = np.linspace(0, 0.5, 1025)


def true_km_s(periods_s):
    return 2.9 + 1.1 * periods_s**2 / (periods_s**2 + 20**2)


def record(distance_km, shape=1.0, late_s=0.0, scale=1.0):
    delay_s = late_s + distance_km / (scale * true_km_s(1 / FREQUENCIES_HZ.clip(1e-4)))
    wave = source_spectrum(FREQUENCIES_HZ) * np.exp(-2j * np.pi * FREQUENCIES_HZ * delay_s)
    noise = np.random.default_rng(int(distance_km)).normal(0, 2e-5, 2048)
    return np.fft.irfft(wave * shape) + noise


def measured(records, azimuths_deg=(0,) * 9, settings=SeismicSettings(), **options):  # noqa: B008
    codes = dict(zip("ABCDE", records, strict=False))
    bearings = {code: Bearing(km, azimuths_deg[i]) for i, (code, km) in enumerate(codes.items())}
    seismograms = {
        code: condition(Recording(code, 0, 1, records[km]), 0, None, analysis_band_s(settings))
        for code, km in codes.items()
    }
    return measure(seismograms, bearings, wanted_pairs(bearings, {}, 2), settings, **options)


def relative_errors(picks, scale=1.0):
    return np.abs(picks.velocity_km_s / (scale * true_km_s(picks.periods_s)) - 1)[picks.kept]


@pytest.mark.parametrize("origin_known", [True, False])
def test_a_long_pair_stays_on_its_branch_at_every_period(origin_known):
    records = {1200: record(1200), 1900: record(1900)}
    picks = measured(records, origin_known=origin_known).picks["A-B"]
    assert picks.kept.all()
    assert relative_errors(picks).max() < 0.002


def test_picks_stop_at_half_a_wavelength_and_errors_grow_towards_it():
    picks = measured({1200: record(1200), 1290: record(1290)}).picks["A-B"]
    assert 44 <= picks.periods_s[picks.kept].max() <= 47  # 180 km at 3.83 km/s
    assert set(picks.drops[~picks.kept]) == {Drop.SPACING}
    errors = picks.noise_err_km_s[picks.kept]
    assert errors[-1] > 4 * errors[0]


def test_misalignment_adds_its_offset_over_the_spacing_to_the_error():
    picks = measured({1200: record(1200), 1300: record(1300)}, (0, 1.9)).picks["A-B"]
    expected = np.radians(2) * np.hypot(1250 * np.radians(1.9) / 100, np.tan(np.radians(15)))
    assert (picks.velocity_err_km_s / picks.velocity_km_s)[5] == pytest.approx(expected, rel=0.03)


def test_the_reference_chooses_a_branch_and_never_pulls_a_value():
    records, periods_s = {1200: record(1200), 1500: record(1500)}, np.array([5.0, 20, 40, 100])
    own = DispersionCurve(periods_s, 0.97 * true_km_s(periods_s), 0 * periods_s)
    first, second = (measured(records, reference_curve=c).picks["A-B"] for c in (None, own))
    assert first.kept.all() and second.kept.all()
    assert first.velocity_km_s == pytest.approx(second.velocity_km_s, rel=1e-12)


def test_a_crust_far_from_the_built_in_curve_needs_the_users_reference():
    records = {km: record(km, scale=0.78) for km in (1200, 1400)}
    assert not measured(records).picks["A-B"].kept.any()
    periods_s = np.array([5.0, 20, 40, 100])
    own = DispersionCurve(periods_s, 0.8 * true_km_s(periods_s), 0 * periods_s)
    errors = relative_errors(measured(records, reference_curve=own).picks["A-B"], 0.78)
    assert len(errors) > 60 and errors.max() < 0.005


def test_a_hole_at_one_station_is_dropped_and_slips_no_cycle():
    # An echo a little stronger than the wave: past its hole at 16 s the phase has gained a turn.
    notch = 1 - 1.05 * np.exp(-2j * np.pi * FREQUENCIES_HZ * 16) * np.exp(
        -((np.log(16 * FREQUENCIES_HZ.clip(1e-4)) / 0.2) ** 2)
    )
    picks = measured({1200: record(1200), 1400: record(1400, notch)}).picks["A-B"]
    assert not picks.kept[picks.periods_s == 16].any()
    assert picks.kept.sum() > 45
    stated = (picks.velocity_err_km_s / picks.velocity_km_s)[picks.kept]
    assert np.all(relative_errors(picks) < np.minimum(3 * stated, 0.05))  # a slip is 25 %


def test_noise_alone_gives_no_pick():
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(size=(2, 2048))
        result = measured({1200: noise[0], 1400: noise[1]})
        assert not any(picks.kept.any() for picks in result.picks.values())


def test_a_reversed_station_spoils_no_curve_even_with_no_third():
    picks = measured({1200: record(1200), 1400: -record(1400)}).picks["A-B"]
    assert not picks.kept.any()
    assert "polarity" in picks.summary


@pytest.mark.parametrize("code", ["S0", "S1", "S2"])
def test_a_third_station_shows_which_is_reversed(code):
    trial = simulate(3, 3, holes=False, echo=False, noise=1e-3)
    assert trial.with_fault(code, sign=-1).measure().rejected == {code: "has reversed polarity"}


@pytest.mark.parametrize("late_s", [-2, 7, 40])
def test_a_mistimed_station_is_named_with_its_error(late_s):
    records = {km: record(km, late_s=late_s * (km == 1450)) for km in (1200, 1300, 1450, 1600)}
    result = measured(records)
    assert result.rejected == {"C": f"has a timing error of {late_s:+.1f} s"}
    assert sorted(result.picks) == ["A-B", "A-D", "B-D"]


def test_a_clock_so_wrong_that_the_wave_runs_backwards_is_named():
    records = {km: record(km, late_s=60 * (km == 1200)) for km in (1200, 1260, 1400)}
    assert measured(records).rejected == {"A": "has a timing error of +60.0 s"}


def test_a_station_in_every_witnessing_pair_shares_an_uncertain_blame():
    # The records share too narrow a band to tell S3 from S4.
    assert "S3" in simulate(1029, 5).with_fault("S3", sign=-1).measure().rejected


def test_three_stations_that_cannot_tell_whose_clock_is_wrong_keep_nothing():
    records = {km: record(km, late_s=2 * (km == 1600)) for km in (1200, 1400, 1600)}
    result = measured(records)
    assert sorted(result.rejected) == ["A", "B", "C"] and not result.picks


def test_a_change_of_crust_is_not_taken_for_a_fault():
    slower_s = 200 / 3 * 0.06 / (1 + (1 / FREQUENCIES_HZ.clip(1e-4) / 15) ** 2)
    records = {km: record(km) for km in (1200, 1400)} | {1600: record(1600, late_s=slower_s)}
    result = measured(records)
    assert not result.rejected
    assert all(picks.kept.mean() > 0.9 for picks in result.picks.values())


def test_several_spacings_leave_one_peak_in_the_image():
    distances_km = (1200, 1230, 1310, 1500)
    arrivals = measured({km: record(km) for km in distances_km}).arrivals
    stack = slant_stack(list(arrivals.values()), distances_km, np.linspace(2.6, 4.6, 2001))
    band = (stack.periods_s > 8) & (stack.periods_s < 60)
    peaks_km_s = stack.velocities_km_s[stack.amplitude.argmax(axis=0)]
    assert peaks_km_s[band] == pytest.approx(true_km_s(stack.periods_s[band]), rel=0.003)


def test_a_record_that_ends_in_the_wave_loses_those_periods():
    trial = simulate(3, 2, holes=False, echo=False, noise=1e-3)
    far = trial.recordings["S1"]
    end = int(trial.bearings["S1"].distance_km / 3.0 - far.start_s)
    short = {**trial.recordings, "S1": replace(far, counts=far.counts[:end])}
    for picks in replace(trial, recordings=short).measure().picks.values():
        assert not picks.kept[picks.periods_s < 12].any()
        sigmas = (
            picks.velocity_km_s - trial.velocity_km_s(picks.periods_s)
        ) / picks.velocity_err_km_s
        assert np.all(np.abs(sigmas[picks.kept]) < 3)


def test_seeded_study():
    total = sum((score_picks(simulate(seed)) for seed in range(1000, 1040)), Counter())
    assert total["wrong"] < 0.01 * total["picks"]
    assert total["picks within 2"] >= 0.9 * total["picks"]
    # Errors are not merely large, though they allow for a bent wave that few trials have.
    assert total["picks within 1"] < 0.93 * total["picks"]
    assert total["usable_kept"] >= 0.5 * total["usable"]
