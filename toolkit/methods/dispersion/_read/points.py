"""Points of a dispersion file, whatever its format, and how they become curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toolkit._core import DispersionCurve, ToolkitError, counted
from toolkit.methods.dispersion._naming import HIGHEST_MODE, CurveType
from toolkit.methods.dispersion._read.labels import split_name

# From peat to the mantle at the longest periods. They also tell m/s from km/s.
MIN_VELOCITY_KM_S, MAX_VELOCITY_KM_S = 0.01, 10.0
MIN_PERIOD_S, MAX_PERIOD_S = 1e-7, 1e4
# Real SURF96 files hold errors larger than the velocity, for points of almost no weight.
_MAX_ERROR_KM_S = 1e3
_RAYLEIGH_PHASE = CurveType()


@dataclass(frozen=True)
class Pick:
    """One measurement. An error of 0 means that none was stated."""

    place: str  # such as "line 12"
    period_s: float
    velocity_km_s: float
    error_km_s: float
    type: CurveType = _RAYLEIGH_PHASE  # mode −1 where the file leaves the mode open


@dataclass(frozen=True)
class CurveFile:
    """A file's curves in the order of their ranks, with what the user should know of them."""

    curves: tuple[DispersionCurve, ...]
    warnings: tuple[str, ...]

    @property
    def curve(self) -> DispersionCurve:
        """The first: that of the fundamental Rayleigh mode, if the file has it."""
        return self.curves[0]


def assemble_curves(
    picks: list[Pick], source: Path, notes: Sequence[str] = (), max_spread: float = math.inf
) -> CurveFile:
    """Make one curve of each wave, kind and mode, with one point a period.

    Velocities at one period may differ by the fraction `max_spread` at most. A fault in the first
    curve is an error; one in a later curve costs only that curve.
    """
    by_type: dict[CurveType, list[Pick]] = {}
    for pick in picks:
        if 0 <= pick.type.mode <= HIGHEST_MODE:
            by_type.setdefault(pick.type, []).append(pick)
    if not by_type:
        held = "only points of no one mode" if picks else "no points"
        raise ToolkitError(f"{source}: it holds {held}. Give the velocities of a stated mode.")
    warnings = [f"{source.name}: {note}" for note in notes]
    if unassigned := len(picks) - sum(map(len, by_type.values())):
        warnings.append(f"{source.name}: left out {counted(unassigned, 'point')} of no one mode.")
    curves: list[DispersionCurve] = []
    for own in sorted(by_type, key=lambda own: own.rank):
        try:
            curves.append(curve := _assemble(by_type[own], source, max_spread))
        except ToolkitError as error:
            if not curves:
                raise
            cause = str(error).replace(str(source), source.name)
            warnings.append(f"{cause} Its {own.words} velocities were left out.")
            continue
        if len(curve.periods_s) < len(by_type[own]):
            which = f" of {own.words} velocity" * (len(by_type) > 1)
            warnings.append(
                f"{source.name}: repeated periods were averaged, "
                f"so {len(by_type[own])} points{which} became {len(curve.periods_s)}."
            )
    is_named = bool(split_name(source)[1])
    if [CurveType.of(curve) for curve in curves] == [CurveType("group")] and not is_named:
        warnings.append(f"{source.name}: these are group velocities, not phase velocities.")
    if curves[0].mode and not is_named:
        warnings.append(
            f"{source.name}: it holds only higher modes. If its mode 1 is the fundamental, "
            "number the modes from 0."
        )
    return CurveFile(tuple(curves), tuple(warnings))


def _assemble(picks: list[Pick], source: Path, max_spread: float) -> DispersionCurve:
    by_period: dict[float, list[Pick]] = {}
    for pick in picks:
        _check(pick, source)
        # Periods that would be written alike are one period.
        by_period.setdefault(float(f"{pick.period_s:.9e}"), []).append(pick)
    rows = [_average(by_period[period], source, max_spread) for period in sorted(by_period)]
    periods_s, velocity_km_s, error_km_s = np.array(rows).T.copy()
    return DispersionCurve(periods_s, velocity_km_s, error_km_s, *picks[0].type)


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
            "several curves. Keep one, or tell them apart in columns named wave, kind and mode."
        )
    stated = bool(error.all())
    weights = (error.min() / error) ** 2 if stated else np.ones_like(error)
    mean = np.average(velocity, weights=weights)
    scatter = np.sqrt(np.average((velocity - mean) ** 2, weights=weights) / (len(velocity) - 1))
    formal = error.min() / np.sqrt(weights.sum()) if stated else error.max()
    return period_s, float(mean), float(max(formal, scatter)) if error.any() else 0.0
