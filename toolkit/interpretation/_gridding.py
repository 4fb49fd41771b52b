"""Values between sites, on a plane: how far each site speaks, and what lies between."""

import numpy as np
import shapely
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from toolkit._core import FloatArray

_REACH_IN_SPACINGS = 1.25


def default_reach(points: FloatArray) -> float:
    """Return how far from a site to fill a map: 1.25 median gaps to the second neighbour.

    The second neighbour is used because sites often come in close pairs.
    """
    gaps = KDTree(points).query(points, k=min(3, len(points)))[0]
    return _REACH_IN_SPACINGS * float(np.median(gaps[:, -1]))


def site_areas(points: FloatArray, reach: float) -> list[shapely.Geometry]:
    """Return, for each of some distinct points, the area within reach that is nearest to it."""
    sites = shapely.points(points)
    discs = shapely.buffer(sites, reach, quad_segs=12)
    window = shapely.box(*shapely.total_bounds(discs))
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=window)
    )
    owners, found = shapely.STRtree(cells).query(sites, predicate="within")
    return list(shapely.intersection(discs, cells[found[np.argsort(owners)]]))


def interpolate(
    points: FloatArray, values: FloatArray, targets: FloatArray, reach: float
) -> FloatArray:
    """Interpolate between distinct points; NaN at targets with none within reach.

    The radial basis function is the distance itself: it honours every value, is linear between
    sites on one line, and needs no tuning. The result is held within the range of the values.
    """
    result = np.full(len(targets), np.nan)
    near = np.isfinite(KDTree(points).query(targets, distance_upper_bound=reach)[0])
    surface = RBFInterpolator(points / reach, values, kernel="linear", degree=0)
    result[near] = np.clip(surface(targets[near] / reach), values.min(), values.max())
    return result
