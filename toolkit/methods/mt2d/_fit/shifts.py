"""Which curves may be statically shifted, and by how much.

Free factors on every curve can stand in for a broad conductor: on COPROD2, which has been
corrected, they remove its main one. True shifts jump from site to site at the shortest periods,
so factors are allowed only as far as the data show such jumps.
"""

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.mt2d._data import TIPPER, ProfileData

_NEIGHBOURS = 4  # sites, besides the other mode at the site itself
_START_RATIO = 3.2  # longer periods than this times the shortest begin to see structure
_LEAST_JUMP = 0.25  # in ln resistivity
_WIDESPREAD = 0.1  # a larger scatter of the jumps frees every curve
_ALLOWANCE = 3.0
_MOST = np.log(1e3)


def shift_limits(data: ProfileData) -> dict[tuple[str, int], float]:
    """Return the largest |ln factor| of each site and mode that may be shifted."""
    rows = data.select(data.used & (data.mode != TIPPER) & np.isfinite(data.values[:, 0]))
    rows = rows.select(np.argsort(rows.period_s))
    keys = sorted(set(zip(rows.site.tolist(), rows.mode.tolist(), strict=True)))
    curves = [rows.select((rows.site == site) & (rows.mode == mode)) for site, mode in keys]
    places_m = np.array([curve.x_m[0] for curve in curves])
    jumps = np.array([_jump(curve, curves, places_m) for curve in curves])
    noise = np.array([2 * curve.errors[0, 0] for curve in curves])
    scatter = 1.48 * float(np.median(jumps))
    # Floors overstate the noise, so they excuse only half of their size.
    common = scatter if scatter > max(_WIDESPREAD, np.median(noise) / 2) else 0.0
    own = np.where(jumps > np.maximum(_LEAST_JUMP, 3 * noise), jumps, 0.0)
    limits = np.minimum(_ALLOWANCE * np.maximum(own, common), _MOST)
    limits[[curve.shift_known.all() for curve in curves]] = 0.0
    return {key: float(limit) for key, limit in zip(keys, limits, strict=True) if limit}


def _jump(curve: ProfileData, curves: list[ProfileData], places_m: FloatArray) -> float:
    """Return how far the start of a curve lies from the median of the curves around it."""
    distances_m = np.abs(places_m - curve.x_m[0])
    reach_m = np.unique(distances_m)[: _NEIGHBOURS + 1][-1]
    differences = []
    for other in (curves[at] for at in np.flatnonzero(distances_m <= reach_m)):
        shared = np.flatnonzero(curve.period_s >= other.period_s[0] / 1.5)[:3]
        shared = shared[curve.period_s[shared] <= _START_RATIO * curve.period_s[shared[:1]]]
        if other is not curve and len(shared):
            there = np.interp(
                np.log(curve.period_s[shared]), np.log(other.period_s), other.values[:, 0]
            )
            differences.append(2 * np.mean(curve.values[shared, 0] - there))
    return abs(float(np.median(differences))) if differences else 0.0
