"""Finite volumes for div(a grad u) = iωμ b u, solved by eliminating one column of nodes at a time.

The system is complex symmetric and block tridiagonal. Keeping the inverse of each column's block
makes every further right-hand side, such as a site's adjoint field, two matrix products a column.
"""

import numpy as np

from toolkit._core import ComplexArray, FloatArray, IntArray, kernel

_LANES = 8  # rows are padded to a multiple, so that the inner loop has no scalar remainder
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
    padded = -(-size // _LANES) * _LANES
    inverses = np.empty((count, size, size), np.complex128)
    block, pivots = np.zeros((2, size, padded)), np.zeros((2, padded))
    half = np.zeros((size, size + 2), np.complex128)
    for i in range(count):
        block[:] = 0.0
        if i:
            _subtract_previous(block, links[i - 1], inverses[i - 1], half)
        for j in range(size):
            block[0, j, j] += links[i, _SELF, j] + diagonal[i, j].real
            block[1, j, j] += diagonal[i, j].imag
            if j:
                block[0, j, j - 1] += links[i, _BELOW, j - 1]
        _sweep(block[0], block[1], pivots[0], pivots[1])
        for j in range(size):
            for k in range(j + 1):
                inverses[i, j, k] = inverses[i, k, j] = complex(-block[0, j, k], -block[1, j, k])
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
            block[0, j, k] = -(down * first.real + level * second.real + up * third.real)
            block[1, j, k] = -(down * first.imag + level * second.imag + up * third.imag)


@kernel
def _sweep(real: FloatArray, imag: FloatArray, by_real: FloatArray, by_imag: FloatArray) -> None:
    """Turn the lower triangle of a symmetric matrix into that of minus its inverse."""
    size = len(real)
    for k in range(size):
        for j in range(k):
            by_real[j], by_imag[j] = real[k, j], imag[k, j]
        for j in range(k, size):
            by_real[j], by_imag[j] = real[j, k], imag[j, k]
        reciprocal = 1.0 / complex(by_real[k], by_imag[k])
        for j in range(size):
            factor = complex(by_real[j], by_imag[j]) * reciprocal
            for n in range(np.uint64((j // _LANES + 1) * _LANES)):
                x, y = by_real[n], by_imag[n]
                real[j, n] -= factor.real * x - factor.imag * y
                imag[j, n] -= factor.real * y + factor.imag * x
        for j in range(size):
            factor = -reciprocal if j == k else complex(by_real[j], by_imag[j]) * reciprocal
            real[max(j, k), min(j, k)], imag[max(j, k), min(j, k)] = factor.real, factor.imag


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
