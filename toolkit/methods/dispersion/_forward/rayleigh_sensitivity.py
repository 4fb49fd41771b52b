"""Analytic derivatives of a Rayleigh root, by Rayleigh's principle.

At a root the mode's shape u makes E = uᵀKu vanish and stationary, so dc/dm = −(∂E/∂m)/(∂E/∂c).
The symbols are those of `stiffness`. One root is one SIMD lane.
"""

import math

import numpy as np

from toolkit._core import FloatArray, inline_kernel, kernel, parallel_kernel, prange, share, signed
from toolkit.methods.dispersion._forward.stiffness import (
    Symmetric,
    condense,
    determinant,
    folded,
    half_space_stiffness,
    layer_stiffness,
    tangent,
)

# Just below the lowest root K is positive definite, so its factors are stable even for a mode
# trapped at depth, and inverse iteration finds the shape at once. Below an overtone it is not,
# but a pivot is all but singular only where the mode itself resonates.
BELOW_ROOT = 1.0 - 1e-8
_INVERSE_ITERATIONS = 2

_LANES = 16
# One row a layer. The pivot, and the horizontal and vertical motion U and W, are those at its top.
(
    _HALF_THICKNESS, _R2, _S2, _RIGIDITY, _P, _COUPLING, _, _, _PIVOT, _, _, _U, _W,
    _BY_THICKNESS, _BY_VP, _BY_VS, _BY_DENSITY, _P_LENGTH, _S_LENGTH, _ROW_SIZE,
) = range(0, 20 * _LANES, _LANES)  # fmt: skip


@inline_kernel
def _load(row: FloatArray, at: int) -> Symmetric:
    return row[at], row[at + _LANES], row[at + 2 * _LANES]


@inline_kernel
def _solve(matrix: Symmetric, x: float, z: float) -> tuple[float, float]:
    inverse = 1.0 / determinant(matrix)
    return (matrix[2] * x - matrix[1] * z) * inverse, (matrix[0] * z - matrix[1] * x) * inverse


@kernel
def _eliminate(row: FloatArray, under: FloatArray) -> None:
    """Complete the pivot at a layer's base, and start the one at its top."""
    for i in range(_LANES):
        direct, coupling, _, _ = layer_stiffness(
            row[_P_LENGTH + i],
            row[_S_LENGTH + i],
            row[_R2 + i],
            row[_S2 + i],
            row[_RIGIDITY + i],
            row[_P + i],
        )
        below = _load(under, _PIVOT + i)
        pivot = (direct[0] + below[0], direct[1] + below[1], direct[2] + below[2])
        top = condense(direct, coupling, pivot)
        for element in range(3):
            under[_PIVOT + element * _LANES + i] = pivot[element]
            row[_PIVOT + element * _LANES + i] = top[element]
            row[_COUPLING + element * _LANES + i] = coupling[element]


@kernel
def _find_shape(rows: FloatArray, load: FloatArray) -> None:
    """Factorise K from the half-space up, then apply its inverse to an arbitrary force.

    `load` is the vertical stiffness of any water above.
    """
    bottom = rows.shape[0] - 1
    row = rows[bottom]
    for i in range(_LANES):
        top, _ = half_space_stiffness(row[_R2 + i], row[_S2 + i], row[_RIGIDITY + i], row[_P + i])
        row[_PIVOT + i], row[_PIVOT + _LANES + i], row[_PIVOT + 2 * _LANES + i] = top
    for j in range(bottom - 1, -1, -1):
        _eliminate(rows[j], rows[j + 1])
    for i in range(_LANES):
        rows[0, _PIVOT + 2 * _LANES + i] += load[i]
    for j in range(bottom + 1):
        for i in range(_LANES):
            rows[j, _U + i], rows[j, _W + i] = 0.3, 1.0
    for _ in range(_INVERSE_ITERATIONS):
        for j in range(bottom - 1, -1, -1):
            row, under = rows[j], rows[j + 1]
            for i in range(_LANES):
                xx, xz, zz = _load(row, _COUPLING + i)
                u, w = _solve(_load(under, _PIVOT + i), under[_U + i], under[_W + i])
                row[_U + i] -= xx * u + xz * w
                row[_W + i] += xz * u + zz * w
        row = rows[0]
        for i in range(_LANES):
            row[_U + i], row[_W + i] = _solve(_load(row, _PIVOT + i), row[_U + i], row[_W + i])
        for j in range(bottom):
            row, under = rows[j], rows[j + 1]
            for i in range(_LANES):
                xx, xz, zz = _load(row, _COUPLING + i)
                u, w = row[_U + i], -row[_W + i]
                under[_U + i], under[_W + i] = _solve(
                    _load(under, _PIVOT + i),
                    under[_U + i] - xx * u - xz * w,
                    under[_W + i] - xz * u - zz * w,
                )


@inline_kernel
def _motion_energy(
    a: float, b: float, slope2: float, t_own: float, t_other: float
) -> tuple[float, float, float, float]:
    """Return G = (σ t₁ t₂ a² − 2 t₂ a b + b²)/(t₂ − σ t₁), and its derivatives by σ, t₁ and t₂.

    Symmetric motion stores 4μUW + pG with (a, b, σ, t₁, t₂) = (U, W, r², t_P, t_S), and
    antisymmetric motion with (W, U, s², t_S, t_P).
    """
    inverse = 1.0 / (t_other - slope2 * t_own)
    energy = (slope2 * t_own * t_other * a * a - 2.0 * t_other * a * b + b * b) * inverse
    by_product = (t_other * a * a + energy) * inverse
    by_other = (slope2 * t_own * a * a - 2.0 * a * b - energy) * inverse
    return energy, by_product * t_own, by_product * slope2, by_other


@inline_kernel
def _store_derivatives(
    row: FloatArray, i: int, shear: float, inertia: float, by_r2: float, by_s2: float
) -> None:
    """Store the derivatives of E = μ `shear` + p `inertia` by ln Vp, ln Vs and ln density."""
    rigidity, p = row[_RIGIDITY + i], row[_P + i]
    row[_BY_VP + i] = 2.0 * p * by_r2 * (1.0 - row[_R2 + i])
    row[_BY_VS + i] = 2.0 * (p * by_s2 * (1.0 - row[_S2 + i]) + rigidity * shear)
    row[_BY_DENSITY + i] = rigidity * shear + p * inertia


@kernel
def _differentiate_layer(row: FloatArray, under: FloatArray) -> None:
    for i in range(_LANES):
        r2, s2 = row[_R2 + i], row[_S2 + i]
        t_p, t_p_by_length, t_p_by_r2 = tangent(r2, row[_HALF_THICKNESS + i], row[_P_LENGTH + i])
        t_s, t_s_by_length, t_s_by_s2 = tangent(s2, row[_HALF_THICKNESS + i], row[_S_LENGTH + i])
        u_even, w_even = under[_U + i] + row[_U + i], under[_W + i] - row[_W + i]
        u_odd, w_odd = under[_U + i] - row[_U + i], under[_W + i] + row[_W + i]
        even, by_r2, even_by_p, even_by_s = _motion_energy(u_even, w_even, r2, t_p, t_s)
        odd, by_s2, odd_by_s, odd_by_p = _motion_energy(w_odd, u_odd, s2, t_s, t_p)
        by_p, by_s = 0.5 * (even_by_p + odd_by_p), 0.5 * (even_by_s + odd_by_s)
        row[_BY_THICKNESS + i] = row[_P + i] * (by_p * t_p_by_length + by_s * t_s_by_length)
        _store_derivatives(
            row,
            i,
            2.0 * (u_even * w_even + u_odd * w_odd),
            0.5 * (even + odd),
            0.5 * by_r2 + by_p * t_p_by_r2,
            0.5 * by_s2 + by_s * t_s_by_s2,
        )


@kernel
def _differentiate_half_space(row: FloatArray) -> None:
    for i in range(_LANES):
        r, s, u, w = math.sqrt(row[_R2 + i]), math.sqrt(row[_S2 + i]), row[_U + i], row[_W + i]
        inverse = 1.0 / (1.0 - r * s)
        inertia = (r * u * u + 2.0 * u * w + s * w * w) * inverse
        by_r2 = 0.5 * (u * u + s * inertia) * inverse / r
        by_s2 = 0.5 * (w * w + r * inertia) * inverse / s
        row[_BY_THICKNESS + i] = 0.0
        _store_derivatives(row, i, -4.0 * u * w, inertia, by_r2, by_s2)


@kernel
def _weigh_water(row: FloatArray, load: FloatArray) -> None:
    """Find the stiffness −p tanh(rkh)/r of the water, and its derivatives for a unit motion."""
    for i in range(_LANES):
        r2, p, length = row[_R2 + i], row[_P + i], 2.0 * row[_HALF_THICKNESS + i]
        t, by_length, by_r2 = tangent(r2, length, folded(r2, length)[0])
        load[i] = row[_BY_DENSITY + i] = -p * t
        row[_BY_THICKNESS + i], row[_BY_VS + i] = -p * by_length, 0.0
        row[_BY_VP + i] = -2.0 * p * by_r2 * (1.0 - r2)


@kernel
def _fold(row: FloatArray) -> None:
    for i in range(_LANES):
        row[_P_LENGTH + i] = folded(row[_R2 + i], row[_HALF_THICKNESS + i])[0]
        row[_S_LENGTH + i] = folded(row[_S2 + i], row[_HALF_THICKNESS + i])[0]


@kernel
def _differentiate(
    part: int,
    parts: int,
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    velocities: FloatArray,
    derivatives: FloatArray,
) -> None:
    layers, roots = vs.shape[1], velocities.size
    rows, load = np.empty((layers, _ROW_SIZE)), np.zeros(_LANES)
    top = int(roots > 0 and vs[0, 0] == 0.0)  # the first solid layer
    for first in range(part * _LANES, roots, parts * _LANES):
        for i in range(_LANES):
            model, n = divmod(min(first + i, roots - 1), omegas.size)
            c = velocities[model, n] * BELOW_ROOT
            half_wavenumber = 0.5 * omegas[n] / c
            for j in range(layers):
                if j < layers - 1:
                    rows[j, _HALF_THICKNESS + i] = half_wavenumber * thickness[model, j]
                rows[j, _R2 + i] = 1.0 - (c / vp[model, j]) ** 2
                rows[j, _S2 + i] = 1.0 - (c / vs[model, j]) ** 2
                rows[j, _RIGIDITY + i] = density[model, j] * vs[model, j] ** 2
                rows[j, _P + i] = density[model, j] * c * c
        for j in range(top, layers - 1):
            _fold(rows[j])
        if top:
            _weigh_water(rows[0], load)
        _find_shape(rows[top:], load)
        for kind in range(4 * top):
            for i in range(_LANES):
                rows[0, _BY_THICKNESS + kind * _LANES + i] *= rows[1, _W + i] ** 2
        for j in range(top, layers - 1):
            _differentiate_layer(rows[j], rows[j + 1])
        _differentiate_half_space(rows[layers - 1])
        for i in range(min(_LANES, roots - first)):
            model, n = divmod(first + i, omegas.size)
            # Scaling c with every velocity and thickness leaves the root in place.
            against_c = 0.0
            for j in range(layers):
                against_c += rows[j, _BY_THICKNESS + i] + rows[j, _BY_VP + i] + rows[j, _BY_VS + i]
            scale = velocities[model, n] / against_c
            for kind in range(4):
                for j in range(layers):
                    derivatives[kind, model, n, j] = (
                        scale * rows[j, _BY_THICKNESS + kind * _LANES + i]
                    )


@parallel_kernel
def _differentiate_in_parallel(parts: int, *arguments: FloatArray) -> None:
    for part in prange(parts):
        _differentiate(signed(part), parts, *arguments)


def root_sensitivities(
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    velocities: FloatArray,
) -> FloatArray:
    """Return the roots' derivatives by ln thickness, ln Vp, ln Vs and ln density.

    The shape is (4, models, frequencies, layers), with NaN where there is no root.
    """
    derivatives = np.empty((4, *velocities.shape, vs.shape[1]))
    arguments = (thickness, vp, vs, density, omegas, velocities, derivatives)
    share(_differentiate, _differentiate_in_parallel, velocities.size // (2 * _LANES), *arguments)
    return derivatives
