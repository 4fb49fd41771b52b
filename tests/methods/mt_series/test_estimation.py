import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from tests.methods.mt_series.simulated_series import (
    TIPPER,
    Earth,
    channel,
    least_squares_ratios,
    normalised_misfits,
    ratios,
    run_of,
)
from toolkit._core.errors import ToolkitError
from toolkit.methods.mt_series._process import cascade as _cascade
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.methods.mt_series._process.recording import Run
from toolkit.methods.mt_series._settings import TimeSeriesSettings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def estimate(fields, rate_hz=1.0, remote=(), **settings):
    runs = [run_of(fields, rate_hz)]
    return estimate_transfer_function(runs, remote, TimeSeriesSettings(**settings))


def assert_true_within_errors(result, rate_hz=1.0, periods=15):
    misfits = np.abs(normalised_misfits(result, rate_hz))
    assert np.isfinite(misfits).all(axis=(1, 2)).sum() >= periods
    assert np.sqrt(np.nanmean(misfits**2)) < 1.35
    assert np.nanmax(misfits) < 4


def test_impedance_and_tipper_of_a_layered_earth():
    result = estimate(Earth().fields(electric_noise=0.01))
    assert_true_within_errors(result)
    assert np.abs(ratios(result) - 1)[result.periods_s < 100].max() < 0.005
    assert np.abs(result.tipper - TIPPER).max() < 0.03
    assert np.all(np.diff(result.periods_s) > 0)
    assert result.warnings == ()


def test_electric_field_that_leads_in_time_has_a_positive_phase():
    rng = np.random.default_rng(0)
    times_s = np.arange(4096.0)[:, None]
    frequencies_hz = rng.uniform(0.02, 0.3, (2, 1, 800))
    angles = 2 * np.pi * (frequencies_hz * times_s + rng.random((2, 1, 800)))
    hx, hy = np.cos(angles).sum(axis=2)
    # Over 20 Ω·m, |Z| = √(5 ρ f) and E leads by 30° here.
    leading = (np.sqrt(100 * frequencies_hz) * np.cos(angles + np.radians(30))).sum(axis=2)
    result = estimate([leading[1], -leading[0], hx, hy])
    z_xy, periods_s = result.impedance[:7, 0, 1], result.periods_s[:7]
    assert 0.2 * periods_s * np.abs(z_xy) ** 2 == pytest.approx(20, rel=0.02)
    assert np.angle(z_xy, deg=True) == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize(
    ("electric_noise", "magnetic_noise"), [(0.1, 0), (1.0, 0), (0.2, 0.4)], ids=str
)
def test_95_percent_lie_within_two_standard_errors(electric_noise, magnetic_noise):
    misfits = []
    for seed in range(10):
        earth = Earth(12_000 + 1500 * seed, seed=seed)
        local, remote = (earth.fields(electric_noise, magnetic_noise) for _ in range(2))
        result = estimate(local, remote=[run_of(remote)] if magnetic_noise else [])
        misfits += list(normalised_misfits(result).ravel())
    parts = np.array(misfits).view(float)
    # Each part has half of the complex variance.
    within = np.abs(parts[np.isfinite(parts)]) < 2 / np.sqrt(2)
    assert 0.93 < within.mean() < 0.98


def spoilt(fields, rows, width, rng):
    """Disturb a tenth of the 256-sample windows by 200 times the signal's steps."""
    size = 200 * np.diff(fields[rows]).std(axis=1)[:, None]
    windows = fields.shape[1] // 256
    for start in 256 * rng.choice(windows, windows // 10, replace=False):
        first = start + rng.integers(257 - width)
        fields[rows, first : first + width] += size * rng.standard_normal((len(rows), width))
    return fields


@pytest.mark.parametrize("width", [1, 256])
@pytest.mark.parametrize("rows", [[0, 1], [2, 3], [0, 1, 2, 3]], ids=["E", "H", "both"])
def test_a_tenth_of_the_windows_spiked(rows, width):
    fields = spoilt(Earth(2**16).fields(0.05), rows, width, np.random.default_rng(1))
    result = estimate(fields)
    assert_true_within_errors(result, periods=18)
    assert np.abs(ratios(result) - 1)[result.periods_s < 150].max() < 0.05
    assert np.median(np.abs(least_squares_ratios(fields) - 1)) > 0.05


@pytest.mark.parametrize("rows", [[0, 1], [2, 3], [0, 1, 2, 3]], ids=["E", "H", "both"])
def test_the_regression_alone_withstands_spikes(rows, monkeypatch):
    monkeypatch.setattr(_cascade, "remove_glitches", lambda block: None)
    result = estimate(spoilt(Earth().fields(0.05), rows, 1, np.random.default_rng(2)))
    assert np.abs(ratios(result) - 1)[:8].max() < 0.02


def test_coherent_noise_of_high_leverage_does_not_capture_the_fit():
    fields, rng = Earth().fields(0.05), np.random.default_rng(3)
    for start in 1024 * rng.choice(32, 4, replace=False):
        source = 30 * np.diff(fields[2]).std() * rng.standard_normal((2, 1024))
        fields[2:4, start : start + 1024] += source
        fields[:2, start : start + 1024] += 40 * source[::-1]
    assert np.abs(ratios(estimate(fields)) - 1)[:8].max() < 0.03


def test_lightning_is_used_as_signal():
    earth, rng = Earth(2**16, redness=0), np.random.default_rng(4)
    strokes = 60 * (rng.random(earth.count) < 1 / 400) * rng.standard_t(3, (2, earth.count))
    anti_alias = 1 / (1 + (earth.frequencies_hz / 0.4) ** 24)
    earth.source = anti_alias * (0.3 * earth.source + np.fft.rfft(strokes)[:, 1:])
    # Between the strokes, magnetic noise is as strong as the signal and would halve Z.
    assert np.abs(ratios(estimate(earth.fields(0.3, 0.3))) - 1)[:8].max() < 0.05


def test_noisy_hours_are_passed_over():
    earth = Earth(2**16)
    fields = earth.fields(0.05)
    fields[:, :40_000] = earth.fields(0.5, 1.0)[:, :40_000]
    assert np.abs(ratios(estimate(fields)) - 1)[:8].max() < 0.05


def test_remote_reference_removes_the_bias_of_noisy_magnetics():
    earth = Earth(2**16)
    local, remote = earth.fields(0.1, 0.5), earth.fields(0.1, 0.5)
    single = estimate(local)
    assert np.median(np.abs(ratios(single))) == pytest.approx(1 / (1 + 0.5**2), abs=0.02)
    referenced = estimate(local, remote=[run_of(remote)])
    assert np.nanmedian(np.abs(ratios(referenced))) == pytest.approx(1, abs=0.015)
    assert_true_within_errors(referenced)
    assert not any("single-site" in text or "too low" in text for text in referenced.warnings)


def test_remote_is_matched_by_absolute_time_across_its_runs():
    earth = Earth()
    local, remote = earth.fields(0.1, 0.5), earth.fields(0.1, 0.2, delay_s=0.4)
    pieces = [run_of(remote[:, a:b], start_s=a + 0.4) for a, b in ((0, 15_001), (15_777, 32_000))]
    result = estimate_transfer_function([run_of(local[:, 1234:], start_s=1234)], pieces)
    assert_true_within_errors(result)


@pytest.mark.parametrize("local_step", [1, 4])
def test_remote_at_another_rate(local_step):
    earth = Earth(2**16)
    earth.level = earth.level * (earth.frequencies_hz < 0.1)
    local, remote_step = earth.fields(0.1, 0.5)[:, ::local_step], 4 // local_step
    remote = run_of(earth.fields(0.1, 0.2)[:, ::remote_step], 1 / remote_step)
    result = estimate(local, 1 / local_step, [remote])
    shared = (result.periods_s > 15) & (result.periods_s < 200)
    assert np.median(np.abs(ratios(result)[shared])) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("start_s", [5000, 1e6], ids=["wrong clock", "another day"])
def test_useless_remote_falls_back_with_a_warning(start_s):
    earth = Earth()
    result = estimate(earth.fields(), remote=[run_of(earth.fields(), start_s=start_s)])
    assert_true_within_errors(result)
    assert any("single-site" in warning for warning in result.warnings)


def test_channels_that_start_and_end_apart():
    earth = Earth()
    fields, late = earth.fields(0.01), earth.fields(0.01, delay_s=0.3)
    channels = dict(run_of(fields).channels)
    channels["ex"] = channel(late[0, 7:-3], start_s=7.3)
    channels["hy"] = channel(fields[3, 2:-11], start_s=2, azimuth_deg=90)
    assert_true_within_errors(estimate_transfer_function([Run("run", 1.0, channels)]))


def test_gaps_fill_values_and_dropouts_stay_local():
    fields = Earth().fields() + 50_000
    fields[2, 100::3000] = np.nan
    fields[0, 5000:5400] = np.inf
    fields[1, 20_000] = 1e32
    fields[:, 9000:12_000] = 0
    assert_true_within_errors(estimate(fields))


def test_mostly_zero_run_uses_what_there_is():
    fields = Earth().fields()
    fields[:, 5000:] = 0
    assert_true_within_errors(estimate(fields), periods=10)


@pytest.mark.parametrize("fault", ["zero", "noise", "absent"])
def test_dead_dipole_costs_only_its_row(fault):
    fields = Earth().fields()
    fields[1] = np.random.default_rng(5).standard_normal(fields.shape[1]) * (fault == "noise")
    channels = {k: v for k, v in run_of(fields).channels.items() if (k, fault) != ("ey", "absent")}
    result = estimate_transfer_function([Run("run", 1.0, channels)])
    assert np.isnan(result.impedance[:, 1]).all()
    assert np.abs(normalised_misfits(result)[:, 0]).max() < 4
    assert result.warnings[0].startswith("ey is absent, dead")


def test_dead_vertical_coil_gives_no_tipper():
    fields = Earth().fields()
    fields[4] = 3.0
    result = estimate(fields)
    assert result.tipper is None
    assert "hz was recorded but is dead" in result.warnings[0]


@pytest.mark.parametrize("fault", ["dead coil", "same coil twice", "all zero", "too short"])
def test_hopeless_run_is_refused(fault):
    fields = Earth(4096).fields()
    fields = {
        "dead coil": fields * np.array([1, 1, 1, 0, 1])[:, None],
        "same coil twice": fields[[0, 1, 2, 2, 4]],
        "all zero": 0 * fields,
        "too short": fields[:, :200],
    }[fault]
    with pytest.raises(ToolkitError, match="no period has 8 windows"):
        estimate(fields)


def test_longest_period_leaves_enough_cycles():
    assert 8192 / 100 < estimate(Earth(8192).fields()).periods_s[-1] < 8192 / 15


def test_skew_layout_is_turned_to_north():
    fields, azimuths_deg = Earth().fields(0.01), (25, 100, -12, 78, 0)
    angles = np.radians(azimuths_deg[:4])[:, None]
    fields[:4] = np.cos(angles) * fields[[0, 0, 2, 2]] + np.sin(angles) * fields[[1, 1, 3, 3]]
    result = estimate_transfer_function([run_of(fields, azimuths_deg=azimuths_deg)])
    assert_true_within_errors(result)
    assert np.abs(result.tipper - TIPPER).max() < 0.03


def test_parallel_sensors_are_refused():
    with pytest.raises(ToolkitError, match="hx and hy, 0° and 5°, are nearly parallel"):
        estimate_transfer_function([run_of(Earth(512).fields(), azimuths_deg=(0, 90, 0, 5, 0))])


@pytest.mark.parametrize("signs", [(-1, 1), (1, -1), (-1, -1)], ids=str)
def test_reversed_dipoles_are_turned_with_a_warning(signs):
    fields = Earth().fields()
    fields[:2] *= np.array(signs)[:, None]
    result = estimate(fields)
    assert_true_within_errors(result)
    assert sum("reversed polarity" in warning for warning in result.warnings) == signs.count(-1)


def test_dipole_rewired_between_two_runs():
    fields = Earth().fields()
    fields[0, 16_000:] *= -1
    runs = [run_of(fields[:, :16_000]), run_of(fields[:, 16_000:], start_s=16_000)]
    result = estimate_transfer_function(runs)
    assert_true_within_errors(result)
    assert "reversed polarity" in result.warnings[0]


def test_many_short_runs_count_as_a_long_one():
    fields = Earth().fields()
    runs = [run_of(fields[:, a : a + 200], start_s=a) for a in range(0, 32_000, 400)]
    assert_true_within_errors(estimate_transfer_function(runs), periods=4)


def test_a_copy_of_a_run_does_not_shrink_the_errors():
    run = run_of(Earth().fields())
    once = estimate_transfer_function([run])
    twice = estimate_transfer_function([run, replace(run, name="copy")])
    np.testing.assert_array_equal(twice.impedance_err, once.impedance_err)
    assert twice.warnings == ("run copy is left out: it repeats the time of run",)


def test_a_decimated_copy_does_not_shrink_the_errors():
    earth = Earth(2**16)
    earth.level = earth.level * (earth.frequencies_hz < 0.12)
    fields = earth.fields()
    once = estimate(fields[:, ::4], 0.25)
    both = estimate_transfer_function([run_of(fields), run_of(fields[:, ::4], 0.25)])
    shared = both.impedance_err[np.isin(both.periods_s, once.periods_s)]
    assert np.median(shared / once.impedance_err) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("supply_hz", [49.97, 60.03, 16.7])
@pytest.mark.parametrize("rate_hz", [128, 1024])
def test_power_lines_are_found_and_notched(supply_hz, rate_hz):
    fields = Earth(2**16, rate_hz).fields(0.05)
    phases = 2 * np.pi * supply_hz * np.arange(fields.shape[1]) / rate_hz
    size = 3 * np.diff(fields).std(axis=1)[:, None]
    for order in (order for order in (1, 3, 5) if order * supply_hz < rate_hz / 2):
        fields += size / order * np.sin(order * phases + np.arange(5)[:, None])
    assert_true_within_errors(estimate(fields, rate_hz), rate_hz, periods=20)


def test_a_line_of_unknown_origin_is_left_out():
    fields = Earth(2**16, 128).fields()
    phases = 2 * np.pi * 7.3 * np.arange(fields.shape[1]) / 128 + np.arange(5)[:, None]
    fields += 3 * np.diff(fields).std(axis=1)[:, None] * np.sin(phases)
    assert_true_within_errors(estimate(fields, 128), 128, periods=18)


def test_blocks_leave_no_seam(monkeypatch):
    fields = Earth(2**13).fields()
    whole = estimate(fields)
    monkeypatch.setattr(_cascade, "_BLOCK_SAMPLES", 777)
    np.testing.assert_allclose(estimate(fields).impedance, whole.impedance, rtol=1e-4)


def test_memory_does_not_follow_the_length(monkeypatch):
    monkeypatch.setattr("toolkit.methods.mt_series._process.pooling._BATCH_COEFFICIENTS", 1024)
    monkeypatch.setattr(_cascade, "_BLOCK_SAMPLES", 2**14)
    fields, peaks = Earth(2**19).fields(), []
    for count in (2**17, 2**19):
        tracemalloc.start()
        estimate(fields[:, :count])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]  # each further decimation level adds its buffers
