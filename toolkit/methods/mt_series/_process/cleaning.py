"""Bridge gaps and remove glitches, which decimation would spread over every long period."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from toolkit._core import BoolArray, FloatArray, IntArray
from toolkit.methods.mt_series._process.alignment import E_ROWS, H_ROWS

# How far beyond a block its repairs look.
MARGIN_SAMPLES = 1024

_LARGEST_SAMPLE = 1e20  # beyond this are the fill values that some writers use for NaN
_DEAD_SAMPLES = 64  # this many equal samples are a dropout or a clipped stretch
_DISTURBED_SIGMAS = 5
_GLITCH_SIGMAS = 10
_BURST_SIGMAS = 30
_MAX_SPIKE_SAMPLES = 4
_NEAR_SAMPLES = 8
_TESTABLE_SAMPLES = 48
_LAGS = 2

# The columns of a table of disturbances: first and last sample, and peak in standard deviations.
_FIRST, _LAST, _PEAK = range(3)


def bridge_gaps(block: FloatArray) -> BoolArray:
    """Draw straight lines across missing and dead samples, in place, and return where they are."""
    missing = ~(np.abs(block) < _LARGEST_SAMPLE)
    for samples, gaps in zip(block, missing, strict=True):
        gaps |= _dead(samples)
        if gaps.all():
            samples[:] = 0
        elif gaps.any():
            good = np.flatnonzero(~gaps)
            samples[gaps] = np.interp(np.flatnonzero(gaps), good, samples[good])
    return missing


def remove_glitches(block: FloatArray) -> None:
    """Take out spikes, steps and bursts, in place.

    Lightning is signal: it shows in both fields at once, and has passed the logger's anti-alias
    filter, so it is wider than one sample. Such an impulse is left alone.
    """
    found = [_disturbances(samples) for samples in block]
    electric, magnetic = np.concatenate(found[E_ROWS]), np.concatenate(found[H_ROWS])
    pairs = (electric, magnetic), (magnetic, electric)
    lightning = np.concatenate([one[_meets(one, two) & (_widths(one) > 1)] for one, two in pairs])
    for samples, spans in zip(block, found, strict=True):
        narrow = (_widths(spans) <= _MAX_SPIKE_SAMPLES) & (spans[:, _PEAK] >= _GLITCH_SIGMAS)
        for first, last, _ in spans[narrow & ~_meets(spans, lightning)]:
            _repair(samples, first, last)
    bursts = [
        (first - 2, last + 2)
        for one, two in pairs
        for (first, last, peak), is_shared in zip(one, _meets(one, two), strict=True)
        if peak >= _BURST_SIGMAS
        and last - first - 1 > _MAX_SPIKE_SAMPLES
        and (not is_shared or _is_incoherent(block[:, first : last + 1]))
    ]
    for first, last in bursts:
        _blank(block, first, last)


def _is_incoherent(burst: FloatArray) -> bool:
    """Tell whether a burst is long enough to show that its two fields are unrelated."""
    if burst.shape[1] < _TESTABLE_SAMPLES:
        return False
    steps = np.diff(burst)
    lagged = np.hstack(list(sliding_window_view(steps[H_ROWS], 2 * _LAGS + 1, axis=1)))
    electric = steps[E_ROWS, _LAGS:-_LAGS].T
    residuals = electric - lagged @ np.linalg.lstsq(lagged, electric)[0]
    return bool((residuals**2).sum() > 0.6 * (electric**2).sum())


def _repair(samples: FloatArray, first: int, last: int) -> None:
    """Join two good samples across a spike, after levelling any step that lasts."""
    jump = samples[last] - samples[first]
    before = samples[max(0, first - _NEAR_SAMPLES) : first + 1]
    after = samples[last : last + _NEAR_SAMPLES + 1]
    if abs(jump) > _DISTURBED_SIGMAS * (before.std() + after.std()) / 2:
        lasting = after.mean() - before.mean()
        if abs(lasting - jump) < abs(jump) / 2:
            # Smooth data are best continued from their ends, rough data from their means.
            is_smooth = np.diff(after).std() < after.std()
            samples[last:] -= jump if is_smooth else lasting
    samples[first : last + 1] = np.linspace(samples[first], samples[last], last - first + 1)


def _blank(block: FloatArray, first: int, last: int) -> None:
    """Replace a burst by a line in every channel: a loss in one field alone would bias ratios."""
    reach = _NEAR_SAMPLES + (last - first) // 8
    if first >= 1 and last < block.shape[1] - 1:
        before = block[:, max(0, first - reach) : first].mean(axis=1)
        after = block[:, last + 1 : last + 1 + reach].mean(axis=1)
        line = np.linspace(before, after, last - first + 2 * (reach // 2) + 1, axis=1)
        block[:, first : last + 1] = line[:, reach // 2 : -(reach // 2)]


def _dead(samples: FloatArray) -> BoolArray:
    probes = samples[:: _DEAD_SAMPLES // 4]
    equal = probes[1:] == probes[:-1]
    if not (equal[2:] & equal[1:-1] & equal[:-2]).any():
        return np.zeros(len(samples), dtype=bool)
    changes = np.flatnonzero(samples[1:] != samples[:-1]) + 1
    lengths = np.diff(changes, prepend=0, append=len(samples))
    return np.repeat(lengths >= _DEAD_SAMPLES, lengths)


def _disturbances(samples: FloatArray) -> IntArray:
    """Tabulate the stretches of outlying curvature."""
    curvature = np.abs(np.diff(samples, 2))
    probes = curvature[:: max(1, len(curvature) // 2048) | 1]
    # Bridged gaps are straight, and would make everything else look disturbed.
    probes = probes[probes > 1e-13 * np.abs(samples[::256]).max()]
    sigma = 1.4826 * np.median(probes) if len(probes) else np.inf
    outliers = np.flatnonzero(curvature > _DISTURBED_SIGMAS * sigma)
    if len(outliers) == 0:
        return np.empty((0, 3), dtype=np.int64)
    starts = np.flatnonzero(np.diff(outliers, prepend=-np.inf) > _NEAR_SAMPLES)
    ends = np.append(starts[1:], len(outliers)) - 1
    peaks = np.minimum(np.maximum.reduceat(curvature[outliers], starts) / sigma, 1e9)
    return np.column_stack([outliers[starts] + 1, outliers[ends] + 1, peaks.astype(np.int64)])


def _widths(spans: IntArray) -> IntArray:
    """Count the displaced samples: a spike also bends the curve at both its neighbours."""
    return spans[:, _LAST] - spans[:, _FIRST] - 1


def _meets(spans: IntArray, others: IntArray) -> BoolArray:
    """Tell which spans come close to any of the others."""
    begun = np.searchsorted(np.sort(others[:, _FIRST]), spans[:, _LAST] + _NEAR_SAMPLES, "right")
    ended = np.searchsorted(np.sort(others[:, _LAST]), spans[:, _FIRST] - _NEAR_SAMPLES, "left")
    return begun > ended
