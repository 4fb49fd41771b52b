"""The loops of the solver.

A field is real, as (3, z, 2, plane): a plane of real parts, then one of imaginary parts. So the
transforms are real matrix products, and these loops vectorise. They serve both precisions.
"""

import numpy as np

from toolkit._core import inline_kernel, kernel


@inline_kernel
def _times(a_re: float, a_im: float, b_re: float, b_im: float) -> tuple[float, float]:
    return a_re * b_re - a_im * b_im, a_re * b_im + a_im * b_re


@kernel
def solve_modes(field: np.ndarray, factors: np.ndarray, turns: np.ndarray) -> None:
    """Turn the sources of each horizontal mode into its field in a layered earth, in place.

    `factors` are those of `solver._factorise`. `turns` are the cosine and the sine of the
    direction of each mode's wavenumber.
    """
    along, across, down = field[0], field[1], field[2]
    coupling, last = factors[4], field.shape[1] - 1
    for z in range(last + 1):
        for part in range(2):
            _turn(along[z, part], across[z, part], turns[0], turns[1], False)
    for z in range(last):
        _add_product(along[z + 1], coupling[z], down[z])
        _subtract_product(along[z], coupling[z], down[z])
    _tridiagonal(along, factors[0], factors[1])
    _tridiagonal(across, factors[2], factors[3])
    for z in range(last):
        _scale(down[z], factors[5, z])
        _add_product(down[z], coupling[z], along[z + 1])
        _subtract_product(down[z], coupling[z], along[z])
    for z in range(last + 1):
        for part in range(2):
            _turn(along[z, part], across[z, part], turns[0], turns[1], True)


@inline_kernel
def _turn(a: np.ndarray, b: np.ndarray, cos: np.ndarray, sin: np.ndarray, back: bool) -> None:
    for i in range(a.size):
        s = -sin[i] if back else sin[i]
        a[i], b[i] = cos[i] * a[i] + s * b[i], cos[i] * b[i] - s * a[i]


@inline_kernel
def _tridiagonal(values: np.ndarray, carries: np.ndarray, inverse_pivots: np.ndarray) -> None:
    last = values.shape[0] - 1
    for z in range(last):
        _add_product(values[z + 1], carries[z], values[z])
    _scale(values[last], inverse_pivots[last])
    for z in range(last - 1, -1, -1):
        _scale(values[z], inverse_pivots[z])
        _add_product(values[z], carries[z], values[z + 1])


@inline_kernel
def _add_product(target: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    for i in range(target.shape[1]):
        re, im = _times(a[0, i], a[1, i], b[0, i], b[1, i])
        target[0, i] += re
        target[1, i] += im


@inline_kernel
def _subtract_product(target: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    for i in range(target.shape[1]):
        re, im = _times(a[0, i], a[1, i], b[0, i], b[1, i])
        target[0, i] -= re
        target[1, i] -= im


@inline_kernel
def _scale(target: np.ndarray, a: np.ndarray) -> None:
    for i in range(target.shape[1]):
        target[0, i], target[1, i] = _times(a[0, i], a[1, i], target[0, i], target[1, i])


@kernel
def bilinear(a: np.ndarray, b: np.ndarray) -> complex:
    """Return the sum of a·b, without a conjugate. Fields are (rows, 2, plane) from here on."""
    sums = np.zeros((2, a.shape[2]), a.dtype)
    for row in range(a.shape[0]):
        _add_product(sums, a[row], b[row])
    return complex(sums[0].sum(), sums[1].sum())


@kernel
def next_direction(
    direction: np.ndarray,
    image: np.ndarray,
    smoothed: np.ndarray,
    residual: np.ndarray,
    anomaly: np.ndarray,
    beta: np.ndarray,
) -> complex:
    """Renew the direction p and its image under the layered operator; return p·Ap."""
    sums = np.zeros((2, direction.shape[2]), direction.dtype)
    for row in range(direction.shape[0]):
        p, w, delta = direction[row], image[row], anomaly[row]
        _renew(p, smoothed[row], beta[0], beta[1])
        _renew(w, residual[row], beta[0], beta[1])
        for i in range(delta.size):
            q_re, q_im = w[0, i] - delta[i] * p[1, i], w[1, i] + delta[i] * p[0, i]
            re, im = _times(p[0, i], p[1, i], q_re, q_im)
            sums[0, i] += re
            sums[1, i] += im
    return complex(sums[0].sum(), sums[1].sum())


@inline_kernel
def _renew(target: np.ndarray, source: np.ndarray, beta_re: float, beta_im: float) -> None:
    for i in range(target.shape[1]):
        re, im = _times(beta_re, beta_im, target[0, i], target[1, i])
        target[0, i], target[1, i] = source[0, i] + re, source[1, i] + im


@kernel
def advance(
    field: np.ndarray,
    residual: np.ndarray,
    direction: np.ndarray,
    image: np.ndarray,
    anomaly: np.ndarray,
    weights: np.ndarray,
    alpha: np.ndarray,
) -> float:
    """Step along the direction, and return the square of the weighted residual."""
    sums, a_re, a_im = np.zeros(field.shape[2], field.dtype), alpha[0], alpha[1]
    for row in range(field.shape[0]):
        e, r, p, w = field[row], residual[row], direction[row], image[row]
        delta, weight = anomaly[row], weights[row]
        for i in range(delta.size):
            re, im = _times(a_re, a_im, p[0, i], p[1, i])
            e[0, i] += re
            e[1, i] += im
        for i in range(delta.size):
            q_re, q_im = w[0, i] - delta[i] * p[1, i], w[1, i] + delta[i] * p[0, i]
            re, im = _times(a_re, a_im, q_re, q_im)
            r[0, i] -= re
            r[1, i] -= im
        for i in range(delta.size):
            re, im = weight[i] * r[0, i], weight[i] * r[1, i]
            sums[i] += re * re + im * im
    return float(sums.sum())


@kernel
def gather_products(
    sums: np.ndarray, a: np.ndarray, b: np.ndarray, weights: np.ndarray, groups: np.ndarray
) -> None:
    """Add a·b over each cell's twelve edges, times its weight, to `sums[group]` as (re, im).

    Fields have their four axes here. A cell whose group is negative is left out.
    """
    nz, nx, ny = weights.shape
    products = np.empty((3, 2, a.shape[3]), a.dtype)
    for z in range(nz):
        products.fill(0.0)
        for axis in range(3):
            _add_product(products[axis], a[axis, z], b[axis, z])
            if axis < 2:
                _add_product(products[axis], a[axis, z + 1], b[axis, z + 1])
        for x in range(nx):
            for y in range(ny):
                group, here = groups[z, x, y], x * (ny + 1) + y
                there = here + ny + 1
                for part in range(2 * (group >= 0)):
                    total = products[0, part, here] + products[0, part, here + 1]
                    total += products[1, part, here] + products[1, part, there]
                    total += products[2, part, here] + products[2, part, here + 1]
                    total += products[2, part, there] + products[2, part, there + 1]
                    sums[group, part] += weights[z, x, y] * total
