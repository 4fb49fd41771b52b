"""Clock errors, which move both sides of a correlation the same way (Stehly et al. 2007).

A change in the earth, or in the sources, moves the two sides as mirror images or not at all.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from toolkit._core import FloatArray
from toolkit.methods.earthquakes import ramp
from toolkit.methods.noise._process.correlation import Stack
from toolkit.methods.noise._settings import NoiseSettings

_UPSAMPLING = 8
_LEAST_LIKENESS = 0.3
_LEAST_EVIDENCE = 8.0  # log-likelihood of a shift, over none
_LEAST_LEAD = 3.0  # and over a shift by another cycle
_LEAST_PERIODS = 0.04  # of the mean period: uneven sources explain a smaller shift
_SIGMAS = 4.0
_ODD = -0.5  # likeness of the sides


@dataclass(frozen=True)
class _Match:
    """How one trace resembles another that is delayed."""

    delay_s: float
    delay_err_s: float
    likeness: float
    unshifted: float
    unique: bool
    evidence: float  # log-likelihood of the delay, over none

    @property
    def significant(self) -> bool:
        return self.unique and self.evidence >= _LEAST_EVIDENCE


@dataclass(frozen=True, eq=False)
class Clock:
    """By how much the second station's clock is ahead of the first's, in each part of a stack."""

    ahead_s: FloatArray
    named: list[int]  # the parts whose error is beyond doubt
    absolute: bool  # the sides fix the zero; else most parts are taken as right


class _Comparer:
    """Compares the wave trains of one stack, with each period weighted by how clear it is."""

    def __init__(self, stack: Stack, settings: NoiseSettings) -> None:
        slowest_km_s, fastest_km_s = settings.group_velocity_km_s
        earliest_s, latest_s = stack.distance_km / fastest_km_s, stack.distance_km / slowest_km_s
        lags_s, self._interval_s = np.abs(stack.lags_s), stack.interval_s
        self._window = ramp(3 * lags_s / earliest_s - 1) * ramp(6 - 5 * lags_s / latest_s)
        self._reach_s = earliest_s
        self._length = fft.next_fast_len(2 * len(lags_s), real=True)
        hz = fft.rfftfreq(self._length, stack.interval_s)
        after = ramp(5 * lags_s / latest_s - 6) * ramp(10 * (1 - lags_s / lags_s[-1]))
        width = max(round(8 / latest_s / hz[1]), 1)

        def power(window: FloatArray) -> FloatArray:
            """Return the whole's and the parts': a clock error blurs one, and noise the other."""
            spectra = fft.rfft(stack.parts * window, self._length)
            both = [np.abs(spectra.sum(axis=0)) ** 2, np.sum(np.abs(spectra) ** 2, axis=0)]
            smooth = ndimage.uniform_filter1d(both, width) / max(np.sum(window**2), 1e-9)
            return np.asarray(np.maximum(smooth, 0))

        signal = power(self._window)
        floor = 1e-3 * signal.max() + 1e-300
        share = np.max(1 - (power(after) + floor) / (signal + floor), axis=0)
        band = ramp(hz * earliest_s - 1) * ramp(5 * (1.2 - hz * settings.periods_s[0]))
        clarity = band * np.maximum(share, 0) ** 2 + 1e-12
        self._gain = clarity / np.sqrt(signal.max(axis=0) + floor)
        self.period_s = float(np.sum(clarity**2) / np.sum(clarity**2 * hz))
        bandwidth_hz = hz[1] * np.sum(clarity**2) ** 2 / np.sum(clarity**4)
        self._freedoms = float(bandwidth_hz * stack.interval_s * np.sum(self._window**2))  # a side

    def match(self, trace: FloatArray, reference: FloatArray, sides: int = 2) -> _Match:
        """Find the delay at which a trace best resembles another."""
        one, other = fft.rfft(np.array([trace, reference]) * self._window, self._length)
        one, other = one * self._gain, other * self._gain
        length, step_s = _UPSAMPLING * self._length, self._interval_s / _UPSAMPLING
        scale = length / 2 / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-300)
        half = max(int(self._reach_s / sides / step_s), 2)
        likeness = np.roll(fft.irfft(one * other.conj(), length), half)[: 2 * half + 1] * scale
        inner = likeness[1:-1]
        peaks = np.sort(inner[(inner > likeness[:-2]) & (inner >= likeness[2:])])
        best = int(likeness.argmax())

        def evidence(rival: float) -> float:
            misfits = 1.02 - np.clip([rival, likeness[best]], 0, 1) ** 2
            return float(sides * self._freedoms / 2 * np.log(misfits[0] / misfits[1]))

        unique = likeness[best] >= _LEAST_LIKENESS and evidence(0) >= _LEAST_EVIDENCE
        unique = unique and 0 < best < 2 * half
        unique = unique and evidence(peaks[-2] if len(peaks) > 1 else 0) >= _LEAST_LEAD
        peak = np.clip(likeness[best], 0.01, 0.99)
        error_s = self.period_s / (2 * np.pi) * np.sqrt((peak**-2 - 1) / (sides * self._freedoms))
        unshifted = likeness[half]
        return _Match((best - half) * step_s, error_s, peak, unshifted, unique, evidence(unshifted))

    def sides(self, stack: Stack) -> _Match:
        """Match the positive lags to the mirrored negative ones: twice the clock's error."""
        positive = stack.lags_s > 0
        return self.match(stack.total * positive, stack.total[::-1] * positive, sides=1)


def find_clock_error(stack: Stack, settings: NoiseSettings) -> Clock | None:
    """Set the parts against each other, and then the two sides of their aligned sum."""
    if stack.is_folded:
        return None
    comparer, count = _Comparer(stack, settings), len(stack.parts)
    least_s = _LEAST_PERIODS * comparer.period_s
    ahead_s, errors_s = _drift(stack, comparer, least_s) if count > 1 else np.zeros((2, 1))
    if named := np.flatnonzero(np.abs(ahead_s) > np.maximum(_SIGMAS * errors_s, least_s)).tolist():
        comparer = _Comparer(stack.advanced(ahead_s), settings)
    sides = comparer.sides(stack.advanced(ahead_s))
    if sides.significant and abs(sides.delay_s) / 2 > least_s:
        ahead_s += sides.delay_s / 2
        doubt_s = np.maximum(_SIGMAS * np.hypot(errors_s, sides.delay_err_s / 2), least_s)
        named = np.flatnonzero(np.abs(ahead_s) > doubt_s).tolist()
    return Clock(ahead_s, named, sides.unique) if named else None


def _drift(stack: Stack, comparer: _Comparer, least_s: float) -> FloatArray:
    """Align the parts on the one that most resembles the rest, then on the sum of the others.

    Return their delays and the errors of those, or zeros if none has clearly moved.
    """
    parts = stack.parts
    typical = max(parts, key=lambda p: comparer.match(p, stack.total - p).unshifted)
    matches = [comparer.match(part, typical) for part in parts]
    for _ in range(2):
        aligned = stack.advanced(np.array([each.delay_s * each.unique for each in matches]))
        others = aligned.total - aligned.parts
        # Two parts would only swap places.
        references = others if len(parts) > 2 else [typical, typical]
        matches = [comparer.match(*two) for two in zip(parts, references, strict=True)]
    sure = np.array([each.unique for each in matches])
    if not any(each.significant and abs(each.delay_s) > least_s for each in matches):
        return np.zeros((2, len(parts)))
    delays_s = np.array([each.delay_s for each in matches])
    errors_s = np.array([each.delay_err_s for each in matches])
    from_middle_s = np.abs(delays_s - np.quantile(delays_s[sure], 0.5, method="nearest"))
    zero_s = delays_s[sure & (from_middle_s <= _SIGMAS * errors_s)].mean()
    return np.array([(delays_s - zero_s) * sure, errors_s])


def suspected_error_s(stack: Stack, settings: NoiseSettings) -> float:
    """Return a clock error that the sides hint at and cannot prove, or else zero."""
    comparer = _Comparer(stack, settings)
    sides = comparer.sides(stack)
    is_large = abs(sides.delay_s) / 2 > _LEAST_PERIODS * comparer.period_s
    return sides.delay_s / 2 if is_large and sides.evidence >= _LEAST_EVIDENCE / 2 else 0.0


def is_odd(stack: Stack, settings: NoiseSettings) -> bool:
    """Tell whether the sides have opposite signs, as those of a correlation's derivative do."""
    sides = _Comparer(stack, settings).sides(stack)
    return sides.unshifted < min(_ODD, -sides.likeness)
