"""Find the mains and other spectral lines, and the Fourier coefficients that they spoil."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_dilation, percentile_filter
from scipy.signal import welch

from toolkit._core import BoolArray, ComplexArray, FloatArray, IntArray
from toolkit.methods.mt_series._process.alignment import HZ_ROW, AlignedRun

_RAILWAY_HZ = 50 / 3
# Harmonics that belong to one supply alone; the higher ones survive a logger's high-pass filter.
_TELLTALE_HARMONICS = {50.0: (1, 3, 5, 7, 11, 13), 60.0: (1, 3, 7, 9, 11, 13), _RAILWAY_HZ: (1,)}
# Windows of these lengths hold whole cycles, so a steady line leaks into two neighbours only.
_WINDOW_S = {50.0: 0.5, 60.0: 0.5, _RAILWAY_HZ: 1.5}
_PROMINENCE = 6.0
_DRIFT = 0.001  # of the frequency: what a grid wanders by
_LINE_WINDOWS = 32  # what the memory of the spectrum reaches back over
_BACKGROUND_BINS = 25
_SEARCH_S = 32.0
_MAX_SEARCH_SAMPLES = 2**18


def find_supplies_hz(run: AlignedRun) -> tuple[float, ...]:
    """Return the supplies (50 Hz, 60 Hz, a railway's 16.7 Hz) that show in a stretch of the run."""
    rate_hz = run.sample_rate_hz
    count = min(run.sample_count, round(_SEARCH_S * rate_hz), _MAX_SEARCH_SAMPLES)
    segment = min(count // 4, round(2 * rate_hz))
    if rate_hz < 2.5 * _RAILWAY_HZ or segment < rate_hz / 8:
        return ()
    block = np.nan_to_num(run.read((run.sample_count - count) // 2, count)[:HZ_ROW], posinf=0)
    frequencies_hz, power = welch(np.diff(block), rate_hz, nperseg=segment)
    return tuple(
        supply_hz
        for supply_hz, harmonics in _TELLTALE_HARMONICS.items()
        if any(_stands_out(frequencies_hz, power, order * supply_hz) for order in harmonics)
    )


def resolving_window_s(supplies_hz: Sequence[float], rate_hz: float) -> float:
    """Return the window length that parts the harmonics, or 0 if none is below Nyquist."""
    return max((_WINDOW_S[hz] for hz in supplies_hz if hz < rate_hz / 2), default=0.0)


def notched(frequencies_hz: FloatArray, bin_hz: float, supplies_hz: Sequence[float]) -> BoolArray:
    """Mark the frequencies beside a harmonic, where the window is long enough to part them."""
    spoilt = np.zeros(len(frequencies_hz), dtype=bool)
    for supply_hz in supplies_hz:
        if bin_hz <= supply_hz / 6:
            harmonic_hz = np.maximum(np.round(frequencies_hz / supply_hz), 1) * supply_hz
            half_width_hz = np.minimum(2.2 * bin_hz + _DRIFT * harmonic_hz, supply_hz / 3)
            spoilt |= np.abs(frequencies_hz - harmonic_hz) < half_width_hz
    return spoilt


class LineWatch:
    """Follows a level's typical spectrum, to find a pump's line or the skirts of strong hum."""

    def __init__(self, bins: IntArray) -> None:
        self._bins = bins
        self._log_power = np.empty((HZ_ROW, 0, len(bins)))

    def spoilt_bins(self, spectra: ComplexArray, gaps: BoolArray) -> IntArray:
        """Take in new (rows, windows, bins) spectra, and return the bins that stand out."""
        probes = np.s_[:HZ_ROW, :: 1 + spectra.shape[1] // _LINE_WINDOWS]
        sizes = np.abs(spectra[probes].take(self._bins, axis=2))
        # The spectrum of a bridged or blanked window is mere rounding, which is full of lines.
        floor = 1e-2 * np.median(sizes, axis=(1, 2), keepdims=True) + 1e-30
        latest = np.where(gaps[probes][..., None], 0, 2 * np.log(np.maximum(sizes, floor)))
        self._log_power = np.concatenate([self._log_power, latest], axis=1)[:, -_LINE_WINDOWS:]
        typical = self._log_power.mean(axis=1)
        log_bins = np.log(self._bins) - np.log(self._bins).mean()
        typical -= np.outer(typical @ log_bins / (log_bins @ log_bins), log_bins)
        background = percentile_filter(typical, 30, (1, _BACKGROUND_BINS), mode="nearest")
        # The logarithm of one window's power scatters by 1.28.
        limit = np.log(_PROMINENCE) + 3 * 1.28 / np.sqrt(self._log_power.shape[1])
        return self._bins[binary_dilation((typical - background > limit).any(axis=0))]


def _stands_out(frequencies_hz: FloatArray, power: FloatArray, line_hz: float) -> bool:
    if line_hz >= frequencies_hz[-1]:
        return False
    distance_hz = np.abs(frequencies_hz - line_hz)
    on_line = distance_hz <= 0.6 * frequencies_hz[1] + _DRIFT * line_hz
    background = np.median(power[:, distance_hz <= 10 * frequencies_hz[1]], axis=1)
    return bool((power[:, on_line].max(axis=1) > _PROMINENCE * background).any())
