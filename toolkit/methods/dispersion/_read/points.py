"""Points of a dispersion file, whatever its format, and how they become one curve."""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toolkit._core import DispersionCurve, ToolkitError

# From peat to the mantle at the longest periods. They also tell m/s from km/s.
MIN_VELOCITY_KM_S, MAX_VELOCITY_KM_S = 0.01, 10.0
MIN_PERIOD_S, MAX_PERIOD_S = 1e-7, 1e4
# Real SURF96 files hold errors larger than the velocity, for points of almost no weight.
_MAX_ERROR_KM_S = 1e3


@dataclass(frozen=True)
class Pick:
    """One measurement. An error of 0 means that none was stated."""

    place: str  # such as "line 12"
    period_s: float
    velocity_km_s: float
    error_km_s: float
    kind: str = "phase"  # or "group"
    wave: str = "Rayleigh"
    mode: int = 0


@dataclass(frozen=True)
class CurveFile:
    """A file's curve, with what the user should know about how it was read."""

    curve: DispersionCurve
    warnings: tuple[str, ...]


def assemble_curve(picks: list[Pick], source: Path, max_spread: float = math.inf) -> CurveFile:
    """Keep the fundamental Rayleigh mode, phase rather than group, with one point a period.

    Velocities at one period may differ by the fraction `max_spread` at most.
    """
    kept = [pick for pick in picks if (pick.wave, pick.mode) == ("Rayleigh", 0)]
    if not kept:
        held = f"only {_census(picks)}" if picks else "no points"
        raise ToolkitError(
            f"{source}: it holds {held}. Give the phase or group velocities of the "
            "fundamental Rayleigh mode."
        )
    is_phase = any(pick.kind == "phase" for pick in kept)
    kept = [pick for pick in kept if (pick.kind == "phase") == is_phase]
    warnings = []
    if others := list((Counter(picks) - Counter(kept)).elements()):
        warnings.append(f"{source.name}: left out {_census(others)}.")
    if not is_phase:
        warnings.append(f"{source.name}: these are group velocities, not phase velocities.")
    by_period: dict[float, list[Pick]] = {}
    for pick in kept:
        _check(pick, source)
        # Periods that would be written alike are one period.
        by_period.setdefault(float(f"{pick.period_s:.9e}"), []).append(pick)
    if len(by_period) < len(kept):
        warnings.append(
            f"{source.name}: repeated periods were averaged, "
            f"so {len(kept)} points became {len(by_period)}."
        )
    rows = [_average(by_period[period], source, max_spread) for period in sorted(by_period)]
    periods_s, velocity_km_s, error_km_s = np.array(rows).T.copy()
    curve = DispersionCurve(periods_s, velocity_km_s, error_km_s, "phase" if is_phase else "group")
    return CurveFile(curve, tuple(warnings))


def _census(picks: list[Pick]) -> str:
    counts = Counter(
        f"{'higher-mode ' if pick.mode else ''}{pick.wave} {pick.kind}" for pick in picks
    )
    return ", ".join(
        f"{count} {label} {'velocity' if count == 1 else 'velocities'}"
        for label, count in counts.items()
    )


def _check(pick: Pick, source: Path) -> None:
    if not MIN_PERIOD_S <= pick.period_s <= MAX_PERIOD_S:
        cause = f"a period of {pick.period_s:g} s is impossible for a surface wave"
    elif not MIN_VELOCITY_KM_S <= pick.velocity_km_s <= MAX_VELOCITY_KM_S:
        cause = (
            f"a velocity of {pick.velocity_km_s:g} km/s is outside "
            f"{MIN_VELOCITY_KM_S:g}–{MAX_VELOCITY_KM_S:g} km/s"
        )
    elif pick.error_km_s < 0:
        cause = "the error is negative"
    elif not pick.error_km_s < _MAX_ERROR_KM_S:
        cause = f"an error of {pick.error_km_s:g} km/s is impossible"
    else:
        return
    raise ToolkitError(
        f"{source}, {pick.place}: {cause}. Check the value and its unit, or delete the point."
    )


def _average(picks: list[Pick], source: Path, max_spread: float) -> tuple[float, float, float]:
    """Weight one period's points by their errors; their scatter sets the least error."""
    # A row that was pasted twice is not a second measurement.
    distinct = sorted({(pick.velocity_km_s, pick.error_km_s) for pick in picks})
    period_s = min(pick.period_s for pick in picks)
    if len(distinct) == 1:
        return period_s, *distinct[0]
    velocity, error = np.array(distinct).T
    if velocity[-1] > velocity[0] * (1 + max_spread):
        raise ToolkitError(
            f"{source}, {picks[0].place} and {picks[-1].place}: the period {period_s:g} s has "
            f"velocities from {velocity[0]:g} to {velocity[-1]:g} km/s, so the file seems to hold "
            "several curves. Keep one, or tell them apart in columns named mode and wave."
        )
    stated = bool(error.all())
    weights = (error.min() / error) ** 2 if stated else np.ones_like(error)
    mean = np.average(velocity, weights=weights)
    scatter = np.sqrt(np.average((velocity - mean) ** 2, weights=weights) / (len(velocity) - 1))
    formal = error.min() / np.sqrt(weights.sum()) if stated else error.max()
    return period_s, float(mean), float(max(formal, scatter)) if error.any() else 0.0
