"""Tell the coherent stretches of one band's coefficients from the noisy ones.

Every limit here is relative to the other stretches. A fixed one would keep the stretches where
noise happens to agree with the signal, and so inflate the impedance of steady, noisy data.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from toolkit._core import BoolArray, ComplexArray, FloatArray, IntArray
from toolkit.methods.mt_series._process.cascade import MIN_WINDOWS

MIN_COEFFICIENTS = 16
OVERLAP_REDUNDANCY = 1.09  # Hann windows that overlap by half are not quite independent

_SEGMENT_COEFFICIENTS = 64
_SEGMENT_SHORTFALL = 0.55  # in atanh(coherency): about four standard deviations of a segment
_GOOD_COHERENCE = 0.8
_STANDING_OUT_SIGMAS = 4.5
_FALLING_SHORT_SIGMAS = 3.0


def coherent_segments(fields: ComplexArray, weights: FloatArray) -> BoolArray:
    """Drop the stretches that are clearly less coherent than the best quarter.

    The rows of `fields` are hx, hy and the output.
    """
    count = len(weights) // _SEGMENT_COEFFICIENTS
    if count < 4:
        return np.ones(len(weights), dtype=bool)
    starts = np.arange(count) * _SEGMENT_COEFFICIENTS
    coherence = _coherence(_cross_powers(fields, weights, starts))
    fisher = _fisher(coherence)
    better = np.partition(fisher, 3 * count // 4)[3 * count // 4]
    keep = (fisher > better - _SEGMENT_SHORTFALL) | (coherence > _GOOD_COHERENCE)
    return np.repeat(keep, np.diff(starts, append=len(weights)))


def quiet_stretches(fields: ComplexArray, weights: FloatArray, windows: IntArray) -> BoolArray:
    """Mark the stretches, however few, that are more coherent than the rest beyond all chance."""
    starts = window_starts(windows)
    bins = len(windows) / len(starts)
    ample = min(MIN_WINDOWS // 2, np.ceil(_SEGMENT_COEFFICIENTS / bins))
    length = int(max(np.ceil(MIN_COEFFICIENTS / bins), ample))
    if len(starts) < 2 * length:
        return np.zeros(len(windows), dtype=bool)
    by_window = _cross_powers(fields, weights, starts)
    fisher = _fisher(_coherence(sliding_window_view(by_window, length, axis=1).sum(axis=2)))
    sigma = 1 / np.sqrt(2 * (length * bins / redundancy(windows) - 2))
    usual = np.median(fisher)
    outstanding = fisher[fisher > usual + _STANDING_OUT_SIGMAS * sigma]
    if len(outstanding) == 0:
        return np.zeros(len(windows), dtype=bool)
    # The limit lies well below the quiet level, so that it does not pick the lucky among them.
    level = np.median(outstanding)
    quiet = fisher > min(level - _FALLING_SHORT_SIGMAS * sigma, (level + usual) / 2)
    spell = np.cumsum(~quiet)
    quiet &= np.isin(spell, spell[fisher >= outstanding.min()])
    keep = np.convolve(quiet, np.ones(length)) > 0
    return np.repeat(keep, np.diff(starts, append=len(windows)))


def window_starts(windows: IntArray) -> IntArray:
    """Return the index of each window's first coefficient."""
    return np.concatenate([[0], np.flatnonzero(windows[1:] != windows[:-1]) + 1])


def redundancy(windows: IntArray) -> float:
    """Return how many coefficients make one independent one.

    Under a Hann taper, a bin's squared correlation is 4/9 with the next bin and 1/36 beyond.
    """
    bins = len(windows) / len(window_starts(windows))
    within = 1 + 2 * (4 / 9 * (bins - 1) + max(bins - 2, 0) / 36) / bins
    return within * OVERLAP_REDUNDANCY


def _cross_powers(fields: ComplexArray, weights: FloatArray, starts: IntArray) -> ComplexArray:
    weighted = fields.conj() * weights
    pairs = (0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)
    return np.array([np.add.reduceat(weighted[i] * fields[j], starts) for i, j in pairs])


def _coherence(cross_powers: ComplexArray) -> FloatArray:
    xx, yy, ee, xy, xe, ye = cross_powers
    explained = yy * abs(xe) ** 2 + xx * abs(ye) ** 2 - 2 * xe.conj() * xy * ye
    total = ((xx * yy - abs(xy) ** 2) * ee).real
    return np.divide(explained.real, total, out=np.zeros(len(total)), where=total > 0)


def _fisher(coherence: FloatArray) -> FloatArray:
    """Transform squared coherences so that their scatter no longer depends on their size."""
    return np.arctanh(np.sqrt(np.clip(coherence, 0, 0.9999)))
