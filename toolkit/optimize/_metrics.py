"""Measures of a Pareto front. Rows are solutions and columns are objectives to minimise."""

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.optimize._archive import non_dominated

_MOST_EXACT_OBJECTIVES = 5


def generational_distance(front: FloatArray, reference: FloatArray) -> float:
    """Return the mean distance from each member to the nearest of the reference front."""
    from scipy.spatial import KDTree

    return float(KDTree(reference).query(front)[0].mean())


def spacing(front: FloatArray) -> float:
    """Return the standard deviation of city-block distances between neighbours (Schott 1995)."""
    if len(front) < 2:
        return 0.0
    nearest = [np.partition(np.abs(front - member).sum(axis=1), 1)[1] for member in front]
    return float(np.std(nearest))


def hypervolume(front: FloatArray, reference_point: FloatArray) -> float:
    """Return the volume that the front dominates, up to a reference point.

    The exact volume costs a further power of the members with each objective, so that of many
    objectives is integrated by a fixed quasi-random rule.
    """
    import moocore

    front = front[(front < reference_point).all(axis=1)]
    if not len(front):
        return 0.0
    if front.shape[1] > _MOST_EXACT_OBJECTIVES:
        return float(moocore.hv_approx(front, ref=reference_point, nsamples=2**16))
    return float(moocore.hypervolume(front, ref=reference_point))


def deviation_angle_deg(first: FloatArray, second: FloatArray) -> float | None:
    """Return the angle between the Theil-Sen line through two objectives and the line of slope 1.

    Under 45° the two improve together. There is none if the first objective does not vary.
    """
    runs, rises = first[:, None] - first, second[:, None] - second
    if not (runs > 0).any():
        return None
    slope = np.median(rises[runs > 0] / runs[runs > 0])
    return float(np.degrees(np.arctan2(abs(slope - 1.0), abs(slope + 1.0))))


def l_curve(misfits: FloatArray, roughness: FloatArray) -> tuple[IntArray, int]:
    """Return the members that trade misfit against roughness, smoothest first, and the corner.

    The corner lies farthest from the chord between the curve's ends.
    """
    members = non_dominated(np.column_stack([misfits, roughness]))
    members = members[np.argsort(roughness[members])]
    return members, int(members[normalised(np.c_[misfits, roughness][members]).sum(1).argmin()])


def normalised(costs: FloatArray, like: FloatArray | None = None) -> FloatArray:
    """Scale each objective so that it runs from 0 to 1, here or in another front."""
    like = costs if like is None else like
    ranges = np.ptp(like, axis=0)
    return (costs - like.min(axis=0)) / np.where(ranges > 0, ranges, 1.0)
