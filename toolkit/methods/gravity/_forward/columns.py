"""Columns of sediment whose contrast fades with depth."""

import math

import numpy as np

from toolkit._core import FloatArray, inline_kernel, kernel
from toolkit.methods.gravity._forward.prisms import G_MGAL, face

_SLICES = 12
_FAR_WIDTHS = 4.0  # from here on a column is a line of mass, to better than 0.1 %
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@inline_kernel
def _contrast(law: FloatArray, below_m: float) -> float:
    if law[2] == 0.0:
        return law[0]
    return law[1] + (law[0] - law[1]) * math.exp(-law[2] * below_m)


@inline_kernel
def _solid_angle(west: float, east: float, south: float, north: float, z: float) -> float:
    total = 0.0
    for x, y, sign in ((east, north, 1), (west, north, -1), (east, south, -1), (west, south, 1)):
        total += sign * math.atan2(x * y, abs(z) * math.sqrt(x * x + y * y + z * z))
    return total if z >= 0.0 else -total


@inline_kernel
def _far_angle(x: float, y: float, z: float, width: float, length: float) -> float:
    """Return a distant rectangle's solid angle, with its second moments."""
    inverse = 1.0 / (x * x + y * y + z * z)
    moments = 15.0 * inverse * ((width * x) ** 2 + (length * y) ** 2) - 3.0 * (width**2 + length**2)
    return width * length * z * inverse * math.sqrt(inverse) * (1.0 + moments * inverse / 24.0)


@kernel
def column_fields(
    columns: FloatArray, thickness_m: FloatArray, law: FloatArray, stations: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the stations' gravity, and its derivatives by (column, station) for thickness.

    Columns are rows of west, east, south, north and top depth; stations of east, north and depth.
    `law` is the contrast at the top, that at great depth, and the rate of fading per metre.
    """
    field, derivatives = np.zeros(len(stations)), np.empty((len(columns), len(stations)))
    slices = 1 if law[2] == 0.0 else _SLICES
    for c in range(len(columns)):
        west, east, south, north, top = columns[c]
        width, length, thick = east - west, north - south, thickness_m[c]
        far_m = max(_FAR_WIDTHS * max(width, length), thick)
        cuts = thick * np.linspace(0.0, 1.0, slices + 1) ** 1.5
        means = np.array([_contrast(law, (cuts[k] + cuts[k + 1]) / 2) for k in range(slices)])
        nodes = thick * (_NODES + 1.0) / 2
        masses = np.array([_contrast(law, node) for node in nodes]) * _WEIGHTS * thick / 2
        deepest = G_MGAL * _contrast(law, thick)
        for s in range(len(stations)):
            x, y, z = stations[s, 0], stations[s, 1], top - stations[s, 2]
            dx, dy = (west + east) / 2 - x, (south + north) / 2 - y
            if dx * dx + dy * dy > far_m * far_m:
                derivatives[c, s] = deepest * _far_angle(dx, dy, z + thick, width, length)
                for k in range(nodes.size):
                    field[s] += masses[k] * _far_angle(dx, dy, z + nodes[k], width, length)
                continue
            sides = (west - x, east - x, south - y, north - y)
            # A column that has yet to grow past a station on a slope must still want to grow.
            derivatives[c, s] = deepest * _solid_angle(*sides, max(z + thick, 1e-6))
            above = face(*sides, z)
            for k in range(slices):
                below = face(*sides, z + cuts[k + 1])
                field[s] += means[k] * (below - above)
                above = below
    return G_MGAL * field, derivatives
