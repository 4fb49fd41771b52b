"""A site's static shift from its neighbours: how far it lies off their median at short periods."""

from collections.abc import Mapping, Sequence

import numpy as np

from toolkit._core import FloatArray, distance_km, rounded
from toolkit.methods.static_shift._facts import Shift
from toolkit.methods.static_shift._settings import StaticShiftSettings
from toolkit.methods.static_shift._sites import CURVES, Site

_BAND = np.log(10.0)  # above the shortest period that enough sites share
_FEWEST_SITES = 3  # with the site itself: the median of two is their mean
_ERROR_OF_MEDIAN = 1.2533 * 1.4826  # from the median deviation of Gaussian values, times √n


def shift_from_median(
    site: Site, sites: Sequence[Site], known: Mapping[str, Shift], settings: StaticShiftSettings
) -> Shift | None:
    """Compare a site with the nearest ones, of which those with TDEM count as corrected."""
    if not (place := site.location):
        return None
    gaps_km = sorted(
        (distance_km(place, other.location), at)
        for at, other in enumerate(sites)
        if other.location and other is not site
    )
    limit_km = settings.max_distance_km or np.inf
    near = [(km, sites[at]) for km, at in gaps_km[: settings.neighbours] if km <= limit_km]
    x = site.logarithms("sounding")[0]
    levels = np.array([_level(each, x, known) for each in (site, *(other for _, other in near))])
    counts = np.isfinite(levels).sum(axis=0)
    shared = counts >= max(_FEWEST_SITES, counts.max(initial=0) / 2)
    if not shared.any():
        return None
    band = shared & (x <= x[shared][0] + _BAND)
    x, levels = x[band], levels[:, band]
    median = np.nanmedian(levels, axis=0)
    factors = {}
    for curve in CURVES:
        offsets = _at(site, curve, x) - median
        if np.isfinite(offsets).any():
            factors[curve] = float(np.exp(np.nanmedian(offsets)))
    count = int(counts[band].max())
    return Shift(
        **factors,
        error_percent=100 * _ERROR_OF_MEDIAN * np.nanmedian(np.abs(levels - median)) / count**0.5,
        source="median",
        basis=f"{count - 1} sites within {rounded(near[-1][0])} km",
    )


def _at(site: Site, curve: str, x: FloatArray) -> FloatArray:
    own_x, own_y = site.logarithms(curve)
    return np.interp(x, own_x, own_y, np.nan, np.nan) if len(own_x) else np.full(len(x), np.nan)


def _level(site: Site, x: FloatArray, known: Mapping[str, Shift]) -> FloatArray:
    """Return ln of the modes' geometric mean, or of the sounding where there are no modes."""
    shift = known.get(site.name)
    own = {c: _at(site, c, x) - np.log(getattr(shift, c, None) or 1.0) for c in CURVES}
    both = (own["xy"] + own["yx"]) / 2
    return np.where(np.isfinite(both), both, own["sounding"])
