"""The vertical attraction of right prisms (Nagy et al. 2000)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray, ToolkitError, inline_kernel, kernel

G_MGAL = 6.6743e-6  # the constant of gravitation, for kg and m into mGal


@inline_kernel
def _times_log(a: float, b: float, z: float, r: float) -> float:
    """Return a ln(b + r), with no cancellation where b is near −r."""
    across = a * a + z * z
    if a == 0.0 or across == 0.0:
        return 0.0
    return a * math.log(b + r if b >= 0.0 else across / (r - b))


@inline_kernel
def _corner(x: float, y: float, z: float) -> float:
    """Return the triple integral of z/r³ up to a corner, as seen from the station."""
    r = math.sqrt(x * x + y * y + z * z)
    angle = z * math.atan(x * y / (z * r)) if z * r != 0.0 else 0.0
    return angle - _times_log(x, y, z, r) - _times_log(y, x, z, r)


@kernel
def face(west: float, east: float, south: float, north: float, z: float) -> float:
    """Sum the corners of a level face. A prism's field is its bottom's less its top's."""
    northern = _corner(east, north, z) - _corner(west, north, z)
    return northern - _corner(east, south, z) + _corner(west, south, z)


@kernel
def _summed(prisms: FloatArray, x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
    field = np.zeros(x.size)
    for i in range(x.size):
        for p in prisms:
            sides = (p[0] - x[i], p[1] - x[i], p[2] - y[i], p[3] - y[i])
            field[i] += p[6] * (face(*sides, p[5] - z[i]) - face(*sides, p[4] - z[i]))
    return G_MGAL * field


@kernel
def cell_fields(x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
    """Return mGal per kg/m³ of each cell, by (depth, north, east), from edges about the station."""
    corners = np.empty((z.size, y.size, x.size))
    for k in range(z.size):
        for j in range(y.size):
            for i in range(x.size):
                corners[k, j, i] = _corner(x[i], y[j], z[k])
    fields = np.empty((z.size - 1, y.size - 1, x.size - 1))
    for k in range(z.size - 1):
        for j in range(y.size - 1):
            for i in range(x.size - 1):
                total = 0.0
                for side in range(2):
                    c = corners[k + side]
                    total = c[j + 1, i + 1] - c[j + 1, i] - c[j, i + 1] + c[j, i] - total
                fields[k, j, i] = G_MGAL * total
    return fields


def prism_gravity(
    prisms: ArrayLike, easting_m: ArrayLike, northing_m: ArrayLike, elevation_m: ArrayLike
) -> FloatArray:
    """Compute the vertical gravity of right prisms, anywhere: also on corners and inside.

    Parameters
    ----------
    prisms : (prisms, 7) or (models, prisms, 7)
        Rows of west_m, east_m, south_m, north_m, top_depth_m, bottom_depth_m, density_kg_m3.
    easting_m, northing_m, elevation_m
        The stations, broadcast together. Elevation is up and depth is down, both from 0.

    Returns
    -------
    Gravity in mGal, positive down, in the stations' shape, after the models' axis if there is one.

    Examples
    --------
    A wide plate gives the Bouguer slab, 2πGρt:

    >>> plate = [[-1e6, 1e6, -1e6, 1e6, 0, 100, 2670]]
    >>> round(float(prism_gravity(plate, 0, 0, 0)), 2)
    11.2
    """
    rows = np.atleast_2d(np.asarray(prisms, dtype=np.float64))
    if rows.ndim > 3 or rows.shape[-1] != 7 or not np.isfinite(rows).all():
        raise ToolkitError(
            "Each prism needs seven finite numbers: west_m, east_m, south_m, north_m, "
            "top_depth_m, bottom_depth_m and density_kg_m3."
        )
    if (rows[..., 0:6:2] > rows[..., 1:6:2]).any():
        raise ToolkitError(
            "A prism's sides are in the wrong order. Give west before east, south before north, "
            "and the top before the bottom, with depth positive down."
        )
    try:
        stations = np.array(np.broadcast_arrays(easting_m, northing_m, elevation_m), np.float64)
    except ValueError:
        raise ToolkitError("Give as many eastings as northings and elevations.") from None
    x, y, up = stations.reshape(3, -1)
    models = rows if rows.ndim == 3 else rows[None]
    fields = [_summed(np.ascontiguousarray(model), x, y, -up) for model in models]
    return np.reshape(fields, rows.shape[:-2] + stations.shape[1:])
