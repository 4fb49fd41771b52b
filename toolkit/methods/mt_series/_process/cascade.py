"""Stream a run through cascade decimation into calibrated Fourier coefficients, band by band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import firwin, get_window

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.mt_series._process.alignment import E_ROWS, H_ROWS, AlignedRun
from toolkit.methods.mt_series._process.cleaning import MARGIN_SAMPLES, bridge_gaps, remove_glitches
from toolkit.methods.mt_series._process.mains import LineWatch, notched, resolving_window_s

BANDS_PER_DECADE = 8
MIN_WINDOWS = 8

_BLOCK_SAMPLES = 2**16
_FACTOR = 4
_TAPS = 64
_TOP_OF_RATE = 0.28  # a level's bands end here; what would alias into them is down by 120 dB
_SHORTEST_WINDOW = 64
_FINEST_WINDOW = 2048
_LOWEST_BIN = 4
_MAX_MISSING = 0.01  # of a window

_Fractions = NDArray[np.float32]


def band_frequency_hz(band: int) -> float:
    """Return the centre of a band. All runs and sites share the one grid."""
    return float(10 ** (band / BANDS_PER_DECADE))


@dataclass(frozen=True, eq=False)
class BandSpectra:
    """The coefficients of successive windows within one band; NaN where a channel has a gap.

    Fields are in mV/km and nT, with the magnetic axes north and east. The electric ones are
    divided by √(f/centre), so that a half-space has one impedance across the band.
    """

    band: int
    coefficients: ComplexArray  # (rows, windows, bins)
    log_offsets: FloatArray  # (bins,), ln(f/centre)
    lowest_bin: int  # cycles in a window


def band_spectra(
    run: AlignedRun, supplies_hz: Sequence[float], brief: bool = False
) -> Iterator[BandSpectra]:
    """Yield all of a run's coefficients, holding only a block of samples at a time.

    `brief` asks for the shortest windows, which fit between disturbances but leak more.
    """
    levels: list[_Level] = []
    rate_hz, count = run.sample_rate_hz, run.sample_count - 1
    while count >= _SHORTEST_WINDOW and not (levels and levels[-1].is_last):
        levels.append(_Level(run, rate_hz, count, supplies_hz, brief))
        rate_hz, count = rate_hz / _FACTOR, _decimated_count(count)
    for samples, missing in _clean_differences(run):
        for level in levels:
            yield from level.spectra(samples, missing)
            samples, missing = level.decimate(samples, missing)
            if samples.shape[1] == 0:
                break


def _clean_differences(run: AlignedRun) -> Iterator[tuple[FloatArray, _Fractions]]:
    """Yield blocks of differences between samples, and where data were missing.

    Differencing removes drift and flattens a red spectrum. It cancels in every ratio.
    """
    for first in range(0, run.sample_count - 1, _BLOCK_SAMPLES):
        low = max(0, first - MARGIN_SAMPLES)
        block = run.read(low, min(run.sample_count, first + _BLOCK_SAMPLES + MARGIN_SAMPLES) - low)
        missing = bridge_gaps(block)
        remove_glitches(block)
        inner = slice(first - low, first - low + _BLOCK_SAMPLES + 1)
        yield np.diff(block[:, inner]), missing[:, inner][:, 1:].astype(np.float32)


class _Frames:
    """Cut a stream into overlapping frames, keeping what the next block still needs."""

    def __init__(self, rows: int, length: int, step: int) -> None:
        self.length, self.step = length, step
        self.samples = np.empty((rows, 0))
        self.missing = np.empty((rows, 0), dtype=np.float32)

    def extend(
        self, samples: FloatArray, missing: _Fractions
    ) -> tuple[FloatArray, _Fractions, int]:
        """Return the stream from the first unused frame on, and its number of whole frames."""
        samples = np.concatenate([self.samples, samples], axis=1)
        missing = np.concatenate([self.missing, missing], axis=1)
        count = max(0, (samples.shape[1] - self.length) // self.step + 1)
        self.samples = samples[:, count * self.step :].copy()
        self.missing = missing[:, count * self.step :].copy()
        return samples, missing, count


def _decimation_matrix() -> FloatArray:
    """Lay the low-pass filter out so that a matrix product turns two frames into their outputs."""
    taps = firwin(_TAPS, 0.115, window=("kaiser", 12.5), fs=1.0)
    matrix = np.zeros((2 * _TAPS, _TAPS // _FACTOR))
    for output in range(matrix.shape[1]):
        matrix[output * _FACTOR : output * _FACTOR + _TAPS, output] = taps
    return matrix


_DECIMATION = _decimation_matrix()


class _Level:
    """One rate of the cascade, which supplies the two octaves below 0.28 of that rate.

    The last level also supplies whatever lower bands its windows resolve.
    """

    def __init__(
        self,
        run: AlignedRun,
        rate_hz: float,
        sample_count: int,
        supplies_hz: Sequence[float],
        brief: bool,
    ) -> None:
        self.is_last = not _holds_enough(_decimated_count(sample_count), _SHORTEST_WINDOW)
        self.window = _window_samples(sample_count, rate_hz, supplies_hz, brief)
        self.taper = get_window("hann", self.window).astype(np.float32)
        rows = len(run.channels)
        self.windows = _Frames(rows, self.window, self.window // 2)
        self.filter = _Frames(rows, _TAPS, _FACTOR)

        bin_hz = rate_hz / self.window
        bins = np.arange(_LOWEST_BIN, self.window // 2)
        self.lines = LineWatch(bins[bins < 0.35 * self.window])
        bins = bins[~notched(bins.astype(float) * bin_hz, bin_hz, supplies_hz)]
        bands = np.round(BANDS_PER_DECADE * np.log10(bins * bin_hz)).astype(int)
        top_of_rate = 10 ** ((bands + 0.5) / BANDS_PER_DECADE) / rate_hz
        ours = (top_of_rate <= _TOP_OF_RATE) & (
            self.is_last | (top_of_rate > _TOP_OF_RATE / _FACTOR)
        )
        bins, bands = bins[ours], bands[ours]
        responses = run.responses(bins * bin_hz)
        known = np.isfinite(responses[H_ROWS]).all(axis=0) & (responses[H_ROWS] != 0).all(axis=0)
        self.bins, self.bands = bins[known], bands[known]
        self.log_offsets = np.log(self.bins * bin_hz) - self.bands * np.log(10) / BANDS_PER_DECADE
        with np.errstate(divide="ignore", invalid="ignore"):
            # Spectral densities, so that windows of different lengths can share a regression.
            self.scale = 1 / (responses[:, known] * np.sqrt(self.window * rate_hz))
            self.scale[E_ROWS] *= np.exp(-self.log_offsets / 2)
        self.to_geographic = to_geographic([c.azimuth_deg for c in run.channels[H_ROWS] if c])

    def spectra(self, samples: FloatArray, missing: _Fractions) -> Iterator[BandSpectra]:
        """Transform the windows that this block completes."""
        samples, missing, count = self.windows.extend(samples, missing)
        if count == 0 or len(self.bins) == 0:
            return
        step = self.windows.step
        halves = missing[:, : (count + 1) * step].reshape(len(missing), -1, step).mean(axis=2)
        gaps = (halves[:, 1:] + halves[:, :-1]) / 2 > _MAX_MISSING
        # Single precision spans 140 dB, as much as a logger does, at twice the speed.
        frames = sliding_window_view(samples.astype(np.float32), self.window, axis=1)[:, ::step]
        spectra = fft.rfft(frames * self.taper)
        clear = ~np.isin(self.bins, self.lines.spoilt_bins(spectra, gaps))
        bins, bands, log_offsets = self.bins[clear], self.bands[clear], self.log_offsets[clear]
        with np.errstate(invalid="ignore"):
            coefficients = spectra.take(bins, axis=2) * self.scale[:, None, clear]
        coefficients[gaps] = np.nan
        coefficients[H_ROWS] = np.tensordot(self.to_geographic, coefficients[H_ROWS], axes=1)
        for band in np.unique(bands).tolist():
            within = slice(*np.searchsorted(bands, [band, band + 1]))
            yield BandSpectra(
                band, coefficients[:, :, within], log_offsets[within], bins[within.start]
            )

    def decimate(self, samples: FloatArray, missing: _Fractions) -> tuple[FloatArray, _Fractions]:
        """Return the next level's samples that this block completes."""
        samples, missing, count = self.filter.extend(samples, missing)
        rows, length = samples.shape
        frames = np.pad(samples, ((0, 0), (0, -length % _TAPS + _TAPS))).reshape(rows, -1, _TAPS)
        filtered = frames[:, :-1] @ _DECIMATION[:_TAPS] + frames[:, 1:] @ _DECIMATION[_TAPS:]
        centre = (_TAPS - _FACTOR) // 2
        thinned = np.zeros((rows, count), dtype=np.float32)
        for phase in range(_FACTOR if missing.any() else 0):
            thinned += missing[:, centre + phase :: _FACTOR][:, :count] / _FACTOR
        return filtered.reshape(rows, -1)[:, :count], thinned


def to_geographic(azimuths_deg: Sequence[float]) -> FloatArray:
    """Return the matrix that turns two sensors' components into north and east ones."""
    azimuths_rad = np.radians(azimuths_deg)
    directions = np.column_stack([np.cos(azimuths_rad), np.sin(azimuths_rad)])
    return np.linalg.inv(directions).round(12).astype(float)


def _decimated_count(sample_count: int) -> int:
    return (sample_count - _TAPS) // _FACTOR + 1


def _holds_enough(sample_count: int, window: float) -> bool:
    return sample_count >= window * (MIN_WINDOWS + 1) / 2


def _window_samples(
    sample_count: int, rate_hz: float, supplies_hz: Sequence[float], brief: bool
) -> int:
    """Choose long windows, which leak less, only where there are enough of them."""
    window = 256 if sample_count >= 2**15 else 128
    if brief or not _holds_enough(sample_count, window):
        window = _SHORTEST_WINDOW
    resolving = resolving_window_s(supplies_hz, rate_hz) * rate_hz
    if resolving == 0:
        return window
    wanted = resolving * np.ceil(window / resolving)
    # The first harmonics are the strongest, and their skirts need finer bins still.
    while wanted < min(4 * resolving, _FINEST_WINDOW) and _holds_enough(sample_count, 4 * wanted):
        wanted *= 2
    while wanted / 2 >= window and not _holds_enough(sample_count, wanted):
        wanted /= 2
    return 2 * round(wanted / 2)
