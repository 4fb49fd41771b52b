"""Cut the fundamental mode out of one record, with a phase-matched filter."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from toolkit._core import BoolArray, ComplexArray, FloatArray, IntArray
from toolkit.methods.earthquakes._process.conditioning import ramp
from toolkit.methods.earthquakes._process.records import Seismogram
from toolkit.methods.earthquakes._process.smoothing import LOG_STEP, local_mean, local_trend

_FILTER_STRIDE = 4  # narrow-band filters stand at every fourth period
_WINDOW_PERIODS = 2.2  # half the window's length; its inner 40 % is flat
_WINDOW_S_PER_KM = 0.006  # the group time is less sure on a long path
_STEP_COST = 0.3  # of the longest step between two filters, where an envelope's peak is worth 1
_HOLE_DEPTH = 0.45  # of the lower of the two flanks
_FASTEST_KM_S = 8.0
# Near the source, no window parts the Rayleigh wave from body waves. This is their effect on the
# phase one wavelength away; it falls as the inverse of the distance.
_BODY_WAVE_RAD = 0.2


@dataclass(frozen=True, eq=False)
class Arrival:
    """The surface wave at one station, on the fine grid of periods."""

    periods_s: FloatArray
    phase_rad: FloatArray  # the delay in phase; continuous, but for a whole number of cycles
    log_amplitude: FloatArray
    group_time_s: FloatArray
    half_window_s: FloatArray
    signal_to_noise: FloatArray  # against the quieter side of the window
    phase_err_rad: FloatArray  # from the noise and coda on both sides, and from body waves
    recorded: BoolArray  # the record is long enough and sampled fast enough
    in_hole: BoolArray


def isolate(
    seismogram: Seismogram,
    periods_s: FloatArray,
    distance_km: float,
    arrivals_s: tuple[float, float] | None,
) -> Arrival:
    """Follow the group arrival through the periods, undo its dispersion and window it."""
    times_s, coarse_s = seismogram.times_s, periods_s[::_FILTER_STRIDE]
    sharpness = float(np.clip(20 * np.sqrt(distance_km / 1000), 12, 40))
    envelopes = _envelopes(seismogram, coarse_s, sharpness)
    earliest_s, latest_s = arrivals_s or (-np.inf, np.inf)
    allowed = np.flatnonzero((times_s >= earliest_s) & (times_s <= min(latest_s, seismogram.end_s)))
    if not len(allowed):
        allowed = np.array([np.abs(times_s - earliest_s).argmin()])
    step_scale = (coarse_s / 2 + 0.012 * distance_km) / seismogram.interval_s
    ridge = allowed[_follow_ridge(envelopes[:, allowed], step_scale)]

    def refine(values: FloatArray) -> FloatArray:
        return np.interp(np.log(periods_s), np.log(coarse_s), values)

    group_time_s = local_trend(refine(times_s[ridge]), 0.06, 1)
    # An envelope's peak over its filter's bandwidth is the spectral amplitude, near enough.
    level = local_mean(refine(np.log(envelopes[np.arange(len(ridge)), ridge] * coarse_s)), 0.2)
    half_window_s = _WINDOW_PERIODS * periods_s + _WINDOW_S_PER_KM * distance_km
    phase_rad, amplitude, group_time_s = _match_phase(
        seismogram, periods_s, group_time_s, level, half_window_s
    )

    sides = _noise_density(seismogram, envelopes, coarse_s, times_s[ridge], sharpness, distance_km)
    known = np.where(np.isfinite(np.fmin(*sides)), 1.0, 0.0)
    quiet, loud = (
        local_mean(refine(np.where(known, side, 0)), 0.12, refine(known))
        for side in (np.fmin(*sides), np.fmax(*sides))
    )
    # The window passes noise for the integral of its square, 1.25 half-lengths.
    signal = np.log(amplitude**2 / (1.25 * half_window_s))
    noise_rad = np.exp(((quiet + loud) / 2 - signal) / 2) / np.sqrt(2)
    begins = group_time_s - 1.5 * periods_s >= seismogram.start_s
    if arrivals_s and seismogram.start_s <= distance_km / _FASTEST_KM_S:
        begins[:] = True
    return Arrival(
        periods_s,
        phase_rad,
        np.log(amplitude),
        group_time_s,
        half_window_s,
        signal_to_noise=np.exp((signal - quiet) / 2),
        phase_err_rad=np.hypot(noise_rad, _BODY_WAVE_RAD * 3.6 * periods_s / distance_km),
        recorded=begins
        & (group_time_s + 1.5 * periods_s <= seismogram.end_s)
        & (refine(known) > 0.5)
        & (periods_s >= seismogram.shortest_period_s),
        in_hole=_holes(amplitude / np.exp(level)),
    )


def narrow_bands(seismogram: Seismogram, periods_s: FloatArray, sharpness: float) -> ComplexArray:
    """Return the analytic signal behind each Gaussian filter, exp(-α (f T - 1)²)."""
    count = len(seismogram.motion)
    relative = fft.rfftfreq(count, seismogram.interval_s) * periods_s[:, None]
    filtered = fft.rfft(seismogram.motion) * np.exp(-sharpness * (relative - 1) ** 2)
    signals: ComplexArray = fft.ifft(filtered, count)
    return signals


def _envelopes(seismogram: Seismogram, periods_s: FloatArray, sharpness: float) -> FloatArray:
    envelopes: FloatArray = np.abs(narrow_bands(seismogram, periods_s, sharpness))
    return envelopes + 1e-12 * envelopes.max()


def _follow_ridge(envelopes: FloatArray, step_scale: FloatArray) -> IntArray:
    """Find the strongest path through the envelopes. A step in time has a cost and a limit."""
    samples = np.arange(envelopes.shape[1])
    strength = envelopes / envelopes.max(axis=1, keepdims=True)
    halves = np.ceil(step_scale / 2).astype(int)
    totals = [strength[0]]
    for row, half in zip(strength[1:], halves[1:], strict=True):
        cost = _STEP_COST * samples / (2 * half)
        from_earlier = _running_maximum(totals[-1] + cost, half, 1) - cost
        from_later = _running_maximum(totals[-1] - cost, half, -1) + cost
        totals.append(row + np.maximum(from_earlier, from_later))
    ridge = [int(totals[-1].argmax())]
    for total, half in zip(totals[-2::-1], halves[:0:-1], strict=True):
        steps = np.abs(samples - ridge[-1]) / (2 * half)
        ridge.append(int(np.where(steps <= 1, total - _STEP_COST * steps, -np.inf).argmax()))
    return np.array(ridge[::-1])


def _running_maximum(values: FloatArray, half: int, side: int) -> FloatArray:
    """Return the maximum of each value and the 2 × half before it (side 1) or after it (-1)."""
    maxima: FloatArray = maximum_filter1d(values, 2 * half + 1, origin=side * half, mode="nearest")
    return maxima


def _match_phase(
    seismogram: Seismogram,
    periods_s: FloatArray,
    group_time_s: FloatArray,
    level: FloatArray,
    half_window_s: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the windowed phase, amplitude and group time, improving the filter once."""
    omega = 2 * np.pi / periods_s
    count, interval_s = len(seismogram.motion), seismogram.interval_s
    bins = 2 * np.pi * fft.rfftfreq(count, interval_s)
    spectrum = fft.rfft(seismogram.motion) * np.exp(-1j * bins * seismogram.start_s)
    # Whitened, so that strong periods do not leak through the window into weak ones.
    spectrum *= np.exp(-np.interp(bins, omega[::-1], level[::-1]))
    reach = min(int(half_window_s.max() / interval_s), count // 2 - 1)
    lags = np.arange(-reach, reach + 1)
    lags_s = lags * interval_s
    window = ramp((1 - np.abs(lags_s) / half_window_s[:, None]) / 0.6)
    transform = window * np.exp(-1j * omega[:, None] * lags_s) * interval_s

    def windowed(group_time_s: FloatArray) -> tuple[FloatArray, ComplexArray]:
        delays_s = np.interp(bins, omega[::-1], group_time_s[::-1])
        matched = np.concatenate([[0], np.cumsum(delays_s[1:] + delays_s[:-1]) * bins[1] / 2])
        pulse = fft.irfft(spectrum * np.exp(1j * matched), count)
        return np.interp(omega, bins, matched), transform @ pulse[lags]

    _, rest = windowed(group_time_s)
    late_s = np.clip(-np.gradient(np.unwrap(np.angle(rest)), omega), -half_window_s, half_window_s)
    power = np.abs(rest) ** 2
    group_time_s = group_time_s + local_mean(late_s, 0.06, power / power.max())
    matched, rest = windowed(group_time_s)
    return matched - np.unwrap(np.angle(rest)), np.abs(rest) * np.exp(level), group_time_s


def _noise_density(
    seismogram: Seismogram,
    envelopes: FloatArray,
    periods_s: FloatArray,
    group_time_s: FloatArray,
    sharpness: float,
    distance_km: float,
) -> FloatArray:
    """Return the log power density before and after the wave; NaN where there is no room."""
    times_s = seismogram.times_s
    density = np.full((2, len(periods_s)), np.nan)
    ring_s = 2.5 * np.sqrt(2 * sharpness) / (2 * np.pi) * periods_s + 0.02 * distance_km
    for index, period_s in enumerate(periods_s):
        bandwidth_hz = np.sqrt(np.pi / (2 * sharpness)) / period_s
        inside = (times_s > seismogram.start_s + period_s / 2) & (
            times_s < seismogram.end_s - period_s / 2
        )
        for side, sign in enumerate((-1, 1)):
            beyond_s = sign * (times_s - group_time_s[index]) - ring_s[index]
            noise = envelopes[index, inside & (beyond_s > 0) & (beyond_s < 25 * period_s)]
            if len(noise) * seismogram.interval_s >= period_s / 2:
                # The median of a Gaussian noise's squared envelope is ln 2 of its mean.
                density[side, index] = np.log(np.median(noise) ** 2 / np.log(2) / bandwidth_hz)
    return density


def _holes(amplitude: FloatArray) -> BoolArray:
    """Mark periods far weaker than the spectrum on both sides of them."""
    flanks = [_running_maximum(amplitude, int(0.15 / LOG_STEP), side) for side in (1, -1)]
    holes: BoolArray = amplitude < _HOLE_DEPTH * np.minimum(*flanks)
    return holes
