"""Finite volumes for div(a grad u) = iωμ b u, solved by eliminating one column of nodes at a time.

The system is complex symmetric and block tridiagonal. Keeping the inverse of each column's block
makes every further right-hand side, such as a site's adjoint field, two matrix products a column.
"""

from typing import Any

import numpy as np

from toolkit._core import ComplexArray, FloatArray, IntArray, inline_kernel, kernel
from toolkit.methods.mt2d._forward.lanes import LANES, subtract_products

_Index = Any
_SELF, _BELOW, _RIGHT = 0, 1, 3  # a node's links; _RIGHT ± 1 are the diagonal neighbours


@kernel
def assemble(
    fluxes: FloatArray, areas: FloatArray, a: FloatArray, b: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return each node's links, (columns + 1, 5, rows + 1), and its volume weighted by b."""
    columns, rows = a.shape
    links, volumes = np.zeros((columns + 1, 5, rows + 1)), np.zeros((columns + 1, rows + 1))
    for i in range(columns):
        for j in range(rows):
            for corner in range(4):
                across, down = corner // 2, corner % 2
                links[i + across, _SELF, j + down] += a[i, j] * fluxes[i, j, corner, corner]
                volumes[i + across, j + down] += b[i, j] * areas[i, j, corner]
            for side in range(2):
                links[i + side, _BELOW, j] += a[i, j] * fluxes[i, j, 2 * side, 2 * side + 1]
                for down in range(2):
                    links[i, _RIGHT + down - side, j + side] += (
                        a[i, j] * fluxes[i, j, side, 2 + down]
                    )
    return links, volumes


@kernel
def factorise(links: FloatArray, diagonal: ComplexArray) -> ComplexArray:
    """Return the inverse of each column's block, once the columns before it are eliminated."""
    count, size = diagonal.shape
    padded = -(-size // LANES) * LANES
    inverses = np.empty((count, size, size), np.complex128)
    block, pivots = np.zeros((size + size % 2, 2, padded)), np.zeros((2, 2, padded))
    half = np.zeros((size, size + 2), np.complex128)
    for i in range(count):
        block.fill(0.0)
        block[-1, 0, len(block) - 1] = size % 2  # an idle unknown makes the size even
        if i:
            _subtract_previous(block, links[i - 1], inverses[i - 1], half)
        for j in range(size):
            block[j, 0, j] += links[i, _SELF, j] + diagonal[i, j].real
            block[j, 1, j] += diagonal[i, j].imag
            if j:
                block[j, 0, j - 1] += links[i, _BELOW, j - 1]
        _sweep(block, pivots)
        for j in range(size):
            for k in range(j + 1):
                inverses[i, j, k] = inverses[i, k, j] = complex(-block[j, 0, k], -block[j, 1, k])
    return inverses


@kernel
def _subtract_previous(
    block: FloatArray, links: FloatArray, inverse: ComplexArray, half: ComplexArray
) -> None:
    """Set the lower triangle to −Cᵀ·inverse·C, where C links the previous column to this one."""
    size = len(inverse)
    for j in range(size):
        above, below = max(j - 1, 0), min(j + 1, size - 1)
        down, up = links[_RIGHT + 1, above] * (j > 0), links[_RIGHT - 1, below] * (j < size - 1)
        level = links[_RIGHT, j]
        for k in range(min(j + 2, size)):
            first, second, third = inverse[above, k], inverse[j, k], inverse[below, k]
            half[j, k + 1] = complex(
                down * first.real + level * second.real + up * third.real,
                down * first.imag + level * second.imag + up * third.imag,
            )
    for k in range(size):
        down, level = links[_RIGHT + 1, max(k - 1, 0)], links[_RIGHT, k]
        up = links[_RIGHT - 1, min(k + 1, size - 1)]
        for j in range(k, size):
            first, second, third = half[j, k], half[j, k + 1], half[j, k + 2]
            block[j, 0, k] = -(down * first.real + level * second.real + up * third.real)
            block[j, 1, k] = -(down * first.imag + level * second.imag + up * third.imag)


@kernel
def _sweep(block: FloatArray, pivots: FloatArray) -> None:
    """Turn the lower triangle of a symmetric matrix of even size into that of minus its inverse.

    It takes two pivots at a time. Unsigned indices spare the checks for negative ones.
    """
    size, one, two = np.uint64(len(block)), np.uint64(1), np.uint64(2)
    for k in range(np.uint64(0), size, two):
        after = k + one
        for part in range(two):
            for j in range(after):
                pivots[0, part, j], pivots[1, part, j] = block[k, part, j], block[after, part, j]
            for j in range(after, size):
                pivots[0, part, j], pivots[1, part, j] = block[j, part, k], block[j, part, after]
        first, cross, second = _get(pivots, 0, k), _get(pivots, 1, k), _get(pivots, 1, after)
        scale = 1.0 / (first * second - cross * cross)
        first, cross, second = second * scale, -cross * scale, first * scale
        for j in range(size):
            if j != k and j != after:
                p, q = _get(pivots, 0, j), _get(pivots, 1, j)
                f, g = p * first + q * cross, p * cross + q * second
                for lanes in range(j // np.uint64(LANES) + one):
                    subtract_products(block, j, pivots, lanes * np.uint64(LANES), f, g)
                _set(block, max(j, k), min(j, k), f)
                _set(block, max(j, after), min(j, after), g)
        _set(block, k, k, -first)
        _set(block, after, k, -cross)
        _set(block, after, after, -second)


@inline_kernel
def _get(block: FloatArray, row: _Index, column: _Index) -> complex:
    return complex(block[row, 0, column], block[row, 1, column])


@inline_kernel
def _set(block: FloatArray, row: _Index, column: _Index, value: complex) -> None:
    block[row, 0, column], block[row, 1, column] = value.real, value.imag


@kernel
def solve(links: FloatArray, inverses: ComplexArray, fields: ComplexArray) -> None:
    """Replace the sources, (columns + 1, rows + 1, sources), by their fields."""
    count, size, _ = fields.shape
    work = np.empty_like(fields[0])
    for i in range(count - 1):
        np.dot(inverses[i], fields[i], work)
        for j in range(size):
            for k in range(max(j - 1, 0), min(j + 2, size)):
                _subtract(fields[i + 1], k, links[i, _RIGHT + k - j, j], work, j)
    for i in range(count - 1, -1, -1):
        for j in range(size):
            for n in range(work.shape[1]):
                work[j, n] = fields[i, j, n]
            for k in range(max(j - 1, 0), min(j + 2, size) if i < count - 1 else 0):
                _subtract(work, j, links[i, _RIGHT + k - j, j], fields[i + 1], k)
        np.dot(inverses[i], work, fields[i])


@kernel
def _subtract(target: ComplexArray, j: int, factor: float, source: ComplexArray, k: int) -> None:
    if factor != 0.0:
        for n in range(target.shape[1]):
            target[j, n] -= complex(factor * source[k, n].real, factor * source[k, n].imag)


@kernel
def contract(
    changes: ComplexArray, adjoints: ComplexArray, parameters: IntArray, jacobian: ComplexArray
) -> None:
    """Subtract each cell's change of its corners' equations, times the adjoint fields there."""
    columns, rows = parameters.shape
    skipped = adjoints.shape[1] - 1 - rows
    for i in range(columns):
        for j in range(rows):
            target = jacobian[parameters[i, j]]
            for corner in range(4):
                change = changes[i, j, corner]
                source = adjoints[i + corner // 2, skipped + j + corner % 2]
                for n in range(len(target)):
                    target[n] -= change * source[n]
