"""Find where a sounding's curve jumps as MN changes, and the readings that no earth could give."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from toolkit._core import FloatArray, IntArray, joined
from toolkit.methods.dc._sounding import DCSounding

OUTLIER = "outlier"
_LEAST_JUMP = 0.03  # in ln ρa
_LEAST_SPIKE = 0.2
_STEEPEST_RISE = 1.2  # d ln ρa / d ln AB; a layered earth allows 1
_MOST_BEND = 2.0


def prepare_readings(sounding: DCSounding) -> DCSounding:
    """Order the readings as they were measured, number the segments and set outliers aside."""
    sounding = sounding.take(np.lexsort((sounding.ab2_m, sounding.mn2_m)))
    x, y = np.log(sounding.ab2_m), np.log(sounding.rho_a_ohm_m)
    groups = [
        np.flatnonzero((sounding.mn2_m == mn2_m) & sounding.selected)
        for mn2_m in np.unique(sounding.mn2_m[sounding.selected])
    ]
    steps, jumps = np.zeros(len(x)), []
    for before, after in pairwise(groups):
        if jump := _jump(sounding, before, after):
            steps[after[0]] = jump
            jumps.append(f"{np.exp(jump):.2f} at AB/2 = {sounding.ab2_m[after[0]]:g} m")
    reasons, notes = np.array(sounding.reasons, dtype=object), list(sounding.notes)
    if jumps:
        notes.append(
            f"Where MN changes, the curve jumps by {joined(jumps)}. The inversion solves for a "
            "factor on each segment, and takes the longest as true."
        )
    y -= np.cumsum(steps)
    while (row := _worst_spike(x, y, np.flatnonzero(reasons == ""))) is not None:
        reasons[row] = OUTLIER
    if spikes := [f"{ab2_m:g}" for ab2_m in sounding.ab2_m[reasons == OUTLIER]]:
        notes.append(f"Left out as too sharp for a layered earth: AB/2 = {joined(spikes)} m.")
    segment = 1 + np.cumsum(steps != 0)
    return replace(sounding, segment=segment, reasons=tuple(reasons), notes=tuple(notes))


def _jump(sounding: DCSounding, before: IntArray, after: IntArray) -> float:
    """Return the step in ln ρa between two MN that their lengths do not explain, or 0."""
    x, y = np.log(sounding.ab2_m), np.log(sounding.rho_a_ohm_m)
    shared = after[(x[after] >= x[before[0]]) & (x[after] <= x[before[-1]])]
    if not len(shared) or len(np.unique(x[before])) < 2:
        return 0.0
    # A long MN averages the ideal curve, by its slope and bend, to second order in MN/AB.
    points, rows = np.unique(x[before], return_index=True)
    slopes = np.gradient(y[before][rows], points)
    slope, bend = (np.interp(x[shared], points, v) for v in (slopes, np.gradient(slopes, points)))
    widening = sounding.mn2_m[after[0]] ** 2 - sounding.mn2_m[before[0]] ** 2
    expected = np.log1p(np.maximum(
        widening / (6 * sounding.ab2_m[shared] ** 2) * (slope**2 - 5 * slope + bend), -0.5
    ))  # fmt: skip
    jump = float(np.mean(y[shared] - np.interp(x[shared], x[before], y[before]) - expected))
    error = np.mean((sounding.rho_a_err_ohm_m / sounding.rho_a_ohm_m)[shared])
    doubt = max(_LEAST_JUMP, 2 * error * np.sqrt(2 / len(shared)), np.abs(expected).max())
    return jump if abs(jump) > doubt else 0.0


def _worst_spike(x: FloatArray, y: FloatArray, rows: IntArray) -> int | None:
    """Find the reading farthest off its neighbours, of those beside an impossible rise."""
    worst, found = _LEAST_SPIKE, None
    for row in rows.tolist():
        left, right = rows[x[rows] < x[row]], rows[x[rows] > x[row]]
        if not (len(left) and len(right)):
            continue
        sides = [left[x[left].argmax()], right[x[right].argmin()]]
        gaps = np.abs(x[sides] - x[row])
        offset = y[row] - np.interp(x[row], x[sides], y[sides])
        rise = (y[row] - y[sides[0]]) / gaps[0] if offset > 0 else (y[sides[1]] - y[row]) / gaps[1]
        excess = abs(offset) - _MOST_BEND * gaps.prod() / 2
        if rise > _STEEPEST_RISE and excess > worst:
            worst, found = excess, row
    return found
