"""Join the pieces of one channel into a recording, each timed by its own start and rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from toolkit._core import FloatArray
from toolkit.methods.earthquakes._process.records import Recording, RejectedError

MAX_SAMPLES = 50_000_000  # of one channel: over two days at 200 Hz

_SAME_RATE = 0.01
_SLOWEST_FILLER_S = 1.01  # a slower piece would pass for periods that it does not hold
_LONGEST_DISPUTE_S = 2.0


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken samples."""

    start_s: float  # POSIX time
    interval_s: float
    samples: FloatArray
    # Where the clock drifts from the stated rate: places among the samples, and how late each is.
    drift: tuple[Sequence[float], Sequence[float]] = ((0.0,), (0.0,))

    @property
    def end_s(self) -> float:
        """The time of its last sample."""
        return self.start_s + (len(self.samples) - 1) * self.interval_s + self.drift[1][-1]

    def seconds_within(self, span_s: tuple[float, float]) -> float:
        """Return how much of a span it covers."""
        return max(min(self.end_s, span_s[1]) - max(self.start_s, span_s[0]), 0)


def join(
    seed_id: str, stretches: Sequence[Stretch], wave_s: tuple[float, float] | None
) -> Recording:
    """Put all on the sampling instants of the one that holds most of the wave, with NaN in gaps."""
    if not stretches:
        raise RejectedError("is dead: its samples are missing or constant")
    span_s = wave_s or (-np.inf, np.inf)
    base = max(stretches, key=lambda one: (round(one.seconds_within(span_s), -1), len(one.samples)))
    interval_s = base.interval_s
    slowest_s = max(interval_s * (1 + _SAME_RATE), _SLOWEST_FILLER_S)
    stretches = [one for one in stretches if one.interval_s <= slowest_s]
    ends = [
        [round((time_s - base.start_s) / interval_s) for time_s in (one.start_s, one.end_s)]
        for one in stretches
    ]
    first, last = int(np.min(ends)), int(np.max(ends))
    if last - first >= MAX_SAMPLES:
        raise RejectedError(f"spans over {MAX_SAMPLES:,} samples: cut it to the earthquake")
    if len(stretches) == 1 and np.abs(base.drift[1]).max() < 0.01 * interval_s:
        return Recording(seed_id, base.start_s, interval_s, base.samples)
    counts = np.full(last - first + 1, np.nan)
    fillers = counts.copy()  # from pieces of another rate
    disputed = np.zeros(len(counts), dtype=bool)
    for one, (begin, end) in zip(stretches, ends, strict=True):
        after_s = base.start_s - one.start_s + interval_s * np.arange(begin, end + 1)
        samples, where = _sample(one, after_s, interval_s), slice(begin - first, end - first + 1)
        if abs(one.interval_s / interval_s - 1) > _SAME_RATE:
            fillers[where] = samples
        else:
            disputed[where] |= np.abs(counts[where] - samples) > 0.01 * np.ptp(samples)
            counts[where] = samples
    np.copyto(counts, fillers, where=np.isnan(counts))
    counts[disputed] = np.nan
    start_s = base.start_s + first * interval_s
    disputed_s = start_s + interval_s * np.flatnonzero(disputed)
    in_wave_s = interval_s * np.sum((disputed_s > span_s[0]) & (disputed_s < span_s[1]))
    if (wave_s and in_wave_s > _LONGEST_DISPUTE_S) or disputed.mean() > 0.5:
        raise RejectedError("has two records of the same time that differ: keep one")
    return Recording(seed_id, start_s, interval_s, counts)


def _sample(stretch: Stretch, after_s: FloatArray, interval_s: float) -> FloatArray:
    """Return a stretch's values at these times after its start, which are an interval apart."""
    late_s = np.interp(after_s / stretch.interval_s, *stretch.drift)
    places, samples = (after_s - late_s) / stretch.interval_s, stretch.samples
    if len(places) == len(samples) and np.abs(places - np.arange(len(places))).max() < 0.01:
        return samples
    known = np.isfinite(samples)
    samples = np.where(known, samples, samples[known].mean() if known.any() else 0)
    if (ratio := interval_s / stretch.interval_s) > 1.5:  # against aliasing; it shifts no phase
        lags = np.arange(-round(8 * ratio), round(8 * ratio) + 1)
        kernel = np.sinc(lags / ratio) * np.hanning(len(lags))
        samples = ndimage.convolve1d(samples, kernel / kernel.sum(), mode="nearest")
    values = ndimage.map_coordinates(samples, [places], order=3, mode="nearest")
    return np.where(np.interp(places, np.arange(len(known)), known * 1.0) < 1, np.nan, values)
