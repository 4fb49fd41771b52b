"""Frequency–time analysis: follow a wave's arrival through narrow filters (Levshin et al. 1989)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from toolkit._core import BoolArray, ComplexArray, FloatArray
from toolkit.methods.earthquakes import ramp, runs

_PERIOD_STEP = 0.025  # in ln(period)
_VELOCITIES = 160
_FAINTEST = 3.0  # signal-to-noise ratio through which a ridge is still followed
_STEEPEST = 2.0  # of ln(group time) against ln(period); a steeper ridge has jumped
_LEAST_CYCLES = 1.2  # between zero lag and the arrival, below which the two sides overlap
_OFF_CENTRE = 0.15  # a filter whose output is further from its period holds only leakage
_LEAST_FILTERS = 8


@dataclass(frozen=True, eq=False)
class Image:
    """A correlation's envelope by period and group velocity, in units of the noise."""

    periods_s: FloatArray
    velocities_km_s: FloatArray
    signal_to_noise: FloatArray


@dataclass(frozen=True, eq=False)
class Ridge:
    """The unbroken part of a wave's arrival; frequencies ascend."""

    frequencies_hz: FloatArray
    times_s: FloatArray
    amplitudes: FloatArray
    signal_to_noise: FloatArray


class Filters:
    """Gaussian filters for the correlations of one pair, as narrow as its spacing allows."""

    def __init__(self, lags_s: FloatArray, distance_km: float, slowest_km_s: float) -> None:
        self.lags_s, self.distance_km = lags_s, distance_km
        self.interval_s = float(lags_s[1] - lags_s[0])
        self.latest_s = distance_km / slowest_km_s
        self.length = fft.next_fast_len(int(1.5 * len(lags_s)))
        self.frequencies_hz: FloatArray = fft.rfftfreq(self.length, self.interval_s)

    def spectrum(self, traces: FloatArray) -> ComplexArray:
        """Transform, with time counted from zero lag."""
        taper = ramp(20 * (1 - np.abs(self.lags_s) / self.lags_s[-1]))
        turn = np.exp(-2j * np.pi * self.frequencies_hz * self.lags_s[0])
        return np.asarray(fft.rfft(traces * taper, self.length) * turn)

    def sharpness(self, periods_s: FloatArray) -> FloatArray:
        """Return α of exp(−α (Δf / f)²). It grows with the number of wavelengths."""
        return np.clip(4 * self.distance_km / (3 * periods_s), 12, 60)

    def gains(self, periods_s: FloatArray, sharpness: FloatArray) -> FloatArray:
        """Return the filters, by period and frequency."""
        detuning = np.outer(periods_s, self.frequencies_hz) - 1
        return np.exp(-np.minimum(sharpness[:, None] * detuning**2, 200))

    def analytic(self, spectra: ComplexArray) -> ComplexArray:
        """Return the complex traces of filtered spectra. Negative lags wrap to the end."""
        return np.asarray(fft.ifft(spectra, self.length) * self.length)

    def noise(self, filtered: ComplexArray, periods_s: FloatArray) -> FloatArray:
        """Return the root mean square of each filter's real trace, after the slowest wave."""
        lags_s, end_s = self.interval_s * np.arange(self.length // 2), 0.95 * self.lags_s[-1]
        first_s = np.minimum(self.latest_s + periods_s, (self.latest_s + end_s) / 2)[:, None]
        last_s = np.minimum(first_s + self.latest_s + 30 * periods_s[:, None], end_s)
        after = (lags_s >= first_s) & (lags_s <= last_s)
        power = np.sum(np.abs(filtered[:, : len(lags_s)]) ** 2 * after, axis=1) / after.sum(axis=1)
        return np.sqrt(power / 2) + 1e-30


def follow(
    filters: Filters, spectrum: ComplexArray, band_s: tuple[float, float], fastest_km_s: float
) -> tuple[Image, Ridge | None]:
    """Find the strongest unbroken ridge, if there is one."""
    periods_s = np.exp(np.arange(np.log(band_s[0]), np.log(band_s[1]), _PERIOD_STEP))
    filtered = filters.gains(periods_s, filters.sharpness(periods_s)) * spectrum
    traces = filters.analytic(filtered)
    times_s = np.geomspace(filters.distance_km / fastest_km_s, filters.latest_s, _VELOCITIES)
    envelopes = np.array(
        [
            ndimage.map_coordinates(np.abs(trace), [times_s / filters.interval_s], mode="wrap")
            for trace in traces
        ]
    )
    ratios = envelopes / filters.noise(traces, periods_s)[:, None]
    image = Image(periods_s, filters.distance_km / times_s, ratios)

    time_step = np.log(times_s[1] / times_s[0])
    path = _climbed(ratios, _best_path(ratios, time_step))
    rows, arrivals_s = np.arange(len(path)), times_s[path]
    terms = filtered * np.exp(2j * np.pi * np.outer(arrivals_s, filters.frequencies_hz))
    own_hz = np.real(terms @ filters.frequencies_hz / (terms.sum(axis=1) + 1e-300))
    good = (ratios[rows, path] >= _FAINTEST) & (path > 0) & (path < _VELOCITIES - 1)
    good &= (arrivals_s >= _LEAST_CYCLES * periods_s) & (abs(own_hz * periods_s - 1) < _OFF_CENTRE)
    good[1:] &= np.abs(np.diff(path)) * time_step <= _STEEPEST * _PERIOD_STEP
    if (best := _strongest_run(good, ratios[rows, path])) is None:
        return image, None
    # Sorted, as a hole in the spectrum can turn the filters' own frequencies back.
    own_hz = np.sort(own_hz[best])
    along = (arrivals_s, envelopes[rows, path], ratios[rows, path])
    return image, Ridge(own_hz, *(values[best][::-1] for values in along))


def _best_path(ratios: FloatArray, time_step: float) -> list[int]:
    """Trade strength against jumps over all periods at once, by dynamic programming."""
    columns = np.arange(ratios.shape[1])
    slopes = np.abs(columns[:, None] - columns) * time_step / _PERIOD_STEP
    costs = 0.1 * np.minimum(slopes**2, 4 * slopes)
    peaks = ratios.max(axis=1, keepdims=True)
    gains = ratios / (peaks + 1e-30) * np.minimum(peaks / (2 * _FAINTEST), 1)
    score, choices = gains[0], []
    for gain in gains[1:]:
        options = score - costs
        choices.append(options.argmax(axis=1))
        score = gain + options.max(axis=1)
    path = [int(score.argmax())]
    for choice in reversed(choices):
        path.append(int(choice[path[-1]]))
    return path[::-1]


def _climbed(ratios: FloatArray, path: list[int]) -> np.ndarray:
    """Move each point up to the top of its own peak."""
    columns, rows = np.array(path), np.arange(len(path))
    for _ in range(ratios.shape[1]):
        near = np.clip(columns + np.array([[0], [-1], [1]]), 0, ratios.shape[1] - 1)
        columns = near[ratios[rows, near].argmax(axis=0), rows]
    return columns


def _strongest_run(good: BoolArray, ratios: FloatArray) -> slice | None:
    long = [run for run in runs(good) if run.stop - run.start >= _LEAST_FILTERS]
    return max(long, key=lambda run: np.log(ratios[run] / 2).sum(), default=None)
