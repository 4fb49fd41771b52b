"""Loops over a mesh: exact fields near stations, sensitivity, and the swarm's image filters."""

import numpy as np

from toolkit._core import FloatArray, IntArray, kernel
from toolkit.methods.gravity._forward.prisms import G_MGAL


@kernel
def interpolated_fields(
    table: FloatArray, nodes: IntArray, weights: FloatArray, box: IntArray
) -> FloatArray:
    """Return what interpolation between some nodes makes of the field of each cell in a box.

    `table` is by (level, layer, rows apart, columns apart). Nodes are rows of level, row and
    column. `box` holds the start and the stop of the layers, the rows and the columns.
    """
    (k0, k1), (j0, j1), (i0, i1) = box
    fields = np.zeros((k1 - k0, j1 - j0, i1 - i0))
    for n in range(len(nodes)):
        level, row, column = nodes[n]
        for k in range(k0, k1):
            for j in range(j0, j1):
                line, out = table[level, k, abs(j - row)], fields[k - k0, j - j0]
                for i in range(i0, i1):
                    out[i - i0] += weights[n] * line[abs(i - column)]
    return fields


@kernel
def point_sensitivity(
    x: FloatArray, y: FloatArray, z: FloatArray, stations: FloatArray, least_m: float
) -> FloatArray:
    """Return the χ² that 1 kg gives at each point. Stations are east, north, depth and error."""
    total = np.zeros((z.size, y.size, x.size))
    for s in stations:
        for k in range(z.size):
            down = (z[k] - s[2]) ** 2
            for j in range(y.size):
                across, line = (y[j] - s[1]) ** 2 + down + least_m**2, total[k, j]
                for i in range(x.size):
                    line[i] += down / s[3] ** 2 / ((x[i] - s[0]) ** 2 + across) ** 3
    return G_MGAL**2 * total


@kernel
def _repeat_edges(a: FloatArray) -> None:
    for k in range(1, a.shape[0] - 1):
        for j in range(1, a.shape[1] - 1):
            a[k, j, 0], a[k, j, -1] = a[k, j, 1], a[k, j, -2]
        for i in range(a.shape[2]):
            a[k, 0, i], a[k, -1, i] = a[k, 1, i], a[k, -2, i]
    for j in range(a.shape[1]):
        for i in range(a.shape[2]):
            a[0, j, i], a[-1, j, i] = a[1, j, i], a[-2, j, i]


@kernel
def _blur(source: FloatArray, target: FloatArray, weights: FloatArray) -> None:
    """Apply the 7-point stencil to padded arrays, a layer at a time so that the loop is long."""
    row, layer = source.shape[2], source.shape[1] * source.shape[2]
    a, b = source.reshape(-1), target.reshape(-1)
    for k in range(1, source.shape[0] - 1):
        at, half = k * layer, np.float32(0.5)
        down, north, east = weights[k - 1]
        out, own, above, below = b[at:], a[at:], a[at - layer :], a[at + layer :]
        south_of, north_of, west_of, east_of = (
            a[at - row :],
            a[at + row :],
            a[at - 1 :],
            a[at + 1 :],
        )
        for i in range(layer):
            level = north * (south_of[i] + north_of[i]) + east * (west_of[i] + east_of[i])
            out[i] = half * own[i] + down * (above[i] + below[i]) + level


@kernel
def _two_largest(first: FloatArray, second: FloatArray, step: int) -> None:
    """Merge each entry's two largest values with those one and two steps on, in place."""
    count = first.size - 2 * step
    b, c, b2, c2 = first[step:], first[2 * step :], second[step:], second[2 * step :]
    top, runner_up = np.empty(count, first.dtype), np.empty(count, first.dtype)
    for i in range(count):
        high, low = max(first[i], b[i]), min(first[i], b[i])
        top[i] = max(high, c[i])
        runner_up[i] = max(max(low, min(high, c[i])), max(second[i], max(b2[i], c2[i])))
    for i in range(count):
        first[i], second[i] = top[i], runner_up[i]


@kernel
def filtered(model: FloatArray, weights: FloatArray, blurs: int) -> FloatArray:
    """Blur a model, then take the 95th percentile, the second largest, of each 27 cells.

    `weights` holds each layer's vertical, northward and eastward weight. Edges repeat.
    """
    layers, rows, columns = model.shape
    a = np.zeros((layers + 2, rows + 2, columns + 2), np.float32)
    b = np.zeros_like(a)
    _copy(model, 0, a, 1, model.shape)
    for _ in range(blurs):
        _repeat_edges(a)
        _blur(a, b, weights)
        a, b = b, a
    _repeat_edges(a)
    b.fill(-np.inf)
    for step in (1, columns + 2, (rows + 2) * (columns + 2)):
        _two_largest(a.reshape(-1), b.reshape(-1), step)
    result = np.empty_like(model)
    _copy(b, 0, result, 0, model.shape)
    return result


@kernel
def _copy(
    source: FloatArray, start: int, target: FloatArray, to: int, shape: tuple[int, ...]
) -> None:
    for k in range(shape[0]):
        for j in range(shape[1]):
            line, out = source[k + start, j + start, start:], target[k + to, j + to, to:]
            for i in range(shape[2]):
                out[i] = line[i]
