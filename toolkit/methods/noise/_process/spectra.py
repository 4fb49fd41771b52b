"""One whitened spectrum for each channel and window of a day (Bensen et al. 2007)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from toolkit._core import BoolArray, ComplexArray, FloatArray
from toolkit.methods.earthquakes import ramp
from toolkit.methods.noise._settings import NoiseSettings

DAY_S = 86400
Spectra = NDArray[np.complex64]
_Float = TypeVar("_Float", np.float32, np.float64)

_LEAST_COVER = 0.5  # of a window, that must hold samples
_USABLE_NYQUIST = 0.8  # above it, a logger's anti-alias filter has taken the signal
_FLAT_S = 20.0  # samples that stand still for so long are another program's filling
_WHITENING_HZ = 0.005  # amplitudes are smoothed over this, so that the phase keeps its weights
_LOUD = 1.5  # times the day's median amplitude: beyond it, the louder the less weight


@dataclass(frozen=True, eq=False)
class Windows:
    """Spectra of ground velocity by window and frequency, each timed from its window's start."""

    spectra: Spectra  # at multiples of 1 / window_s
    present: BoolArray  # by window and second


def window_spectra(
    counts: FloatArray,
    start_s: float,
    interval_s: float,
    response: Callable[[FloatArray], ComplexArray] | None,
    settings: NoiseSettings,
) -> Windows:
    """Transform a channel that starts `start_s` after midnight and has NaN in its gaps.

    Cutting the spectrum resamples it, and a turn of its phase moves it by a part of a sample.
    """
    window_s, length = settings.window_s, round(settings.window_s / interval_s)
    samples, missing, late_s = _one_day(counts, start_s, interval_s, window_s / length)
    windows = samples.reshape(-1, length)
    position = np.linspace(-1, 1, length, dtype=np.float32)
    for window in windows:
        window -= window.mean()
        window -= position * (window @ position / (position @ position))
    edge = round(settings.periods_s[1] / interval_s)
    rise = ramp(np.arange(edge) / edge)
    windows[:, :edge] *= rise
    windows[:, -edge:] *= rise[::-1]

    highest_hz = min(_USABLE_NYQUIST / 2 / interval_s, 1.4 / settings.periods_s[0])
    highest_hz = min(highest_hz, 0.5 / settings.interval_s)
    frequencies_hz = np.arange(int(highest_hz * window_s)) / window_s
    gain = np.exp(-2j * np.pi * frequencies_hz * late_s) * interval_s
    if response:
        # A response is smooth, and slow to evaluate.
        knots_hz = np.geomspace(frequencies_hz[1], highest_hz, 300)
        values = response(knots_hz) / (2j * np.pi * knots_hz)
        logarithm = np.log(np.abs(values)) + 1j * np.unwrap(np.angle(values))
        gain /= np.exp(np.interp(frequencies_hz, knots_hz, logarithm))
    spectra = fft.rfft(windows)[:, : len(gain)] * gain.astype(np.complex64)
    seconds = (np.arange(DAY_S) / DAY_S * len(missing)).astype(int)
    return Windows(spectra, ~missing[seconds].reshape(-1, window_s))


def _one_day(
    counts: FloatArray, start_s: float, interval_s: float, step_s: float
) -> tuple[NDArray[np.float32], BoolArray, float]:
    """Return a day's samples with the gaps bridged, the gaps, and the first sample's time."""
    day = np.full(round(DAY_S / step_s), np.nan, dtype=np.float32)  # exact for 24-bit counts
    if abs(step_s / interval_s - 1) * len(day) < 0.01:
        first = round(start_s / step_s)
        late_s = start_s - first * step_s
        within = counts[max(-first, 0) : max(len(day) - first, 0)]
        day[max(first, 0) :][: len(within)] = within
    else:  # a rate that fits no whole number of samples into a window
        late_s, known = 0.0, np.isfinite(counts)
        places = (step_s * np.arange(len(day)) - start_s) / interval_s
        held = np.interp(places, np.arange(len(counts)), known * 1.0, left=0, right=0) == 1
        day[held] = ndimage.map_coordinates(
            _bridged(counts, ~known), [places[held]], mode="nearest"
        )
    block = max(round(_FLAT_S / step_s), 10)
    blocks = day[: len(day) // block * block].reshape(-1, block)
    flat = blocks.min(axis=1) == blocks.max(axis=1)
    blocks[ndimage.binary_dilation(flat)] = np.nan
    missing = ~np.isfinite(day)
    return _bridged(day, missing), missing, late_s


def _bridged(samples: NDArray[_Float], missing: BoolArray) -> NDArray[_Float]:
    """Join the two edges of each gap by a line, so that no step rings."""
    if missing.all():
        return np.zeros_like(samples)
    if missing.any():
        changes = np.flatnonzero(missing[1:] != missing[:-1])
        edges = np.unique(changes + missing[changes])
        samples = samples.copy()
        samples[missing] = np.interp(np.flatnonzero(missing), edges, samples[edges])
    return samples


def whiten(channels: Sequence[Windows], settings: NoiseSettings) -> tuple[Spectra, BoolArray]:
    """Even out the amplitudes in time and frequency; also return which windows hold data.

    The channels share their weights, so that two horizontals can be rotated afterwards.
    """
    count = min(channel.spectra.shape[1] for channel in channels)
    spectra = np.array([channel.spectra[:, :count] for channel in channels])
    present = np.logical_and.reduce([channel.present for channel in channels])
    used = (present.mean(axis=1) >= _LEAST_COVER) & spectra.any(axis=2).all(axis=0)
    whitened = np.zeros_like(spectra)
    if not used.any():
        return whitened, used
    frequencies_hz = np.arange(count) / settings.window_s
    band = ramp(4 * frequencies_hz * settings.periods_s[1] - 1.5)
    band = (band * ramp(8 * (1 - np.arange(count) / count))).astype(np.float32)

    # Flattened first, or the microseism would hide an earthquake at other periods.
    spectra = spectra[:, used]
    spectra *= band / np.median(_smooth_amplitude(spectra, settings.window_s), axis=0)
    length = fft.next_fast_len(2 * count, real=True)
    motion = fft.irfft(spectra, length)
    reach = max(round(settings.periods_s[1] / settings.window_s * length), 1)
    level = ndimage.uniform_filter1d(np.abs(motion).mean(axis=0), reach)
    live = present[used][:, np.arange(length) * settings.window_s // length]
    motion *= _weights(level, np.median(level[live])) * live
    spectra = fft.rfft(motion)[..., :count]

    amplitude = _smooth_amplitude(spectra, settings.window_s)
    whitened[:, used] = spectra * (band * _weights(amplitude, np.median(amplitude, axis=0)))
    return whitened, used


def _smooth_amplitude(spectra: Spectra, window_s: int) -> NDArray[np.float32]:
    width = 2 * round(_WHITENING_HZ * window_s / 2) + 1
    amplitude = ndimage.uniform_filter1d(np.abs(spectra).mean(axis=0), max(width, 9))
    floored: NDArray[np.float32] = np.maximum(amplitude, 1e-12 * amplitude.max())
    return floored


def _weights(level: NDArray[np.float32], usual: NDArray[np.float32]) -> NDArray[np.float32]:
    """Bring each level to one, and a loud one lower still: an earthquake comes from one side."""
    floored = np.maximum(level, usual / 2)
    return np.asarray(np.minimum(1, _LOUD * usual / floored) / floored, dtype=np.float32)


def to_north_east(first: Windows, second: Windows, azimuths_deg: Sequence[float]) -> list[Windows]:
    """Turn two horizontals, which need not be at right angles."""
    angles = np.radians(azimuths_deg)
    turn = np.linalg.inv(np.column_stack([np.cos(angles), np.sin(angles)])).astype(np.float32)
    count = min(first.spectra.shape[1], second.spectra.shape[1])
    present = first.present & second.present
    return [
        Windows(a * first.spectra[:, :count] + b * second.spectra[:, :count], present)
        for a, b in turn
    ]
