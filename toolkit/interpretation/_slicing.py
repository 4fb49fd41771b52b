"""One number from each curve or model, for a map: at a period, at a depth, or down to one."""

from collections.abc import Sequence

import numpy as np

from toolkit._core import DispersionCurve, FloatArray, LayeredModel

_WIDEST_GAP = 2.0  # a curve is not interpolated between periods further apart than this factor
_NEAREST_WITHIN = 1.35  # half the step of a sounding with four periods to a decade
_MOST_SLICES = 6


def velocity_at(curve: DispersionCurve, period_s: float) -> float:
    """Interpolate a curve in log period; NaN beyond its ends and within a wide gap."""
    periods_s = curve.periods_s
    below = periods_s[periods_s <= period_s * (1 + 1e-6)]
    above = periods_s[periods_s >= period_s * (1 - 1e-6)]
    if not (len(below) and len(above)) or above[0] > _WIDEST_GAP * below[-1]:
        return np.nan
    return float(np.interp(np.log(period_s), np.log(periods_s), curve.velocity_km_s))


def nearest_period(periods_s: FloatArray, period_s: float) -> int | None:
    """Return the index of the nearest period, or None where none is near."""
    gaps = np.abs(np.log(periods_s / period_s))
    return int(np.argmin(gaps)) if np.any(gaps <= np.log(_NEAREST_WITHIN)) else None


def round_numbers(low: float, high: float, digits: Sequence[float]) -> FloatArray:
    """Return the given digits times every power of ten, from `low` to `high`."""
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    numbers = np.array([float(f"{digit}e{power}") for power in powers for digit in digits])
    return numbers[(numbers >= low) & (numbers <= high)]


def best_covered(candidates: FloatArray, counts: Sequence[int]) -> float:
    """Return the middle one of the candidates that the most data cover."""
    best = candidates[np.array(counts) == max(counts)]
    return float(best[len(best) // 2])


def default_velocity_period_s(curves: Sequence[DispersionCurve]) -> float:
    """Choose a period that the most curves cover, a round one where that loses none."""
    measured = np.unique(np.concatenate([curve.periods_s for curve in curves]))
    rounded = round_numbers(measured[0], measured[-1], (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
    options = []
    for periods_s in (rounded, measured[:: 1 + len(measured) // 100]):
        counts = [sum(not np.isnan(velocity_at(c, each)) for c in curves) for each in periods_s]
        if counts:
            options.append((max(counts), best_covered(periods_s, counts)))
    return max(options, key=lambda option: option[0])[1]


def default_tensor_period_s(soundings: Sequence[FloatArray]) -> float:
    """Choose a round period near to one that the most sites have."""
    measured = np.concatenate(soundings)
    low, high = measured.min() / _NEAREST_WITHIN, measured.max() * _NEAREST_WITHIN
    periods_s = round_numbers(low, high, (1, 2, 3, 5))
    if not len(periods_s):
        return float(measured[0])
    counts = [sum(nearest_period(s, each) is not None for s in soundings) for each in periods_s]
    return best_covered(periods_s, counts)


def default_depths_km(ranges_km: Sequence[tuple[float, float]]) -> list[float]:
    """Choose up to six round depths between the median top and the median base of some ranges."""
    top_km, base_km = np.median(ranges_km, axis=0)
    if base_km <= 0:
        return []
    top_km = max(top_km, base_km / 60)
    for digits in ((1, 2, 5), (1, 2, 3, 5), (1, 1.5, 2, 3, 4, 5, 7)):
        depths_km = round_numbers(top_km, base_km, digits)
        if len(depths_km) >= _MOST_SLICES:
            break
    return depths_km[-_MOST_SLICES:].tolist() or [float(f"{(top_km + base_km) / 2:.3g}")]


def conductance_s(model: LayeredModel, depth_km: float) -> float:
    """Return the integral of conductivity from the surface to a depth, in siemens."""
    if model.resistivity_ohm_m is None:
        return np.nan
    interfaces_km = np.append(np.minimum(model.tops_km, depth_km), depth_km)
    return float(np.sum(1e3 * np.diff(interfaces_km) / model.resistivity_ohm_m))
