"""Dynamic stiffness of elastic layers in P-SV motion, as branch-free scalar functions.

Lengths are in units of 1/k. With phase velocity c, r² = 1 − c²/Vp², s² = 1 − c²/Vs² and
p = ρc². A symmetric 2 × 2 matrix is the tuple (xx, xz, zz).
"""

import math

import numpy as np

from toolkit._core import inline_kernel

Symmetric = tuple[float, float, float]

_SATURATED = 17.0**2  # beyond this squared argument, tanh is 1 to rounding


@inline_kernel
def hyperbolic_pair(slope2: float, length: float) -> tuple[float, float, float]:
    """Return cosh(aL), sinh(aL)/a and their scale, for a² = `slope2` ≥ −(π/L)².

    The first two share a positive factor that cancels in every stiffness. Lambert's continued
    fraction at half the argument is rational in a², so it serves both signs without a branch.
    """
    argument2 = slope2 * length * length
    x = 0.25 * min(argument2, _SATURATED)
    even = 13749310575.0 + x * (
        6547290750.0 + x * (413513100.0 + x * (7567560.0 + x * (45045.0 + x * 66.0)))
    )
    odd = 13749310575.0 + x * (1964187225.0 + x * (64324260.0 + x * (675675.0 + x * (2145.0 + x))))
    even2, odd2 = even * even, x * odd * odd
    cosh = even2 + odd2
    saturated_sinh = cosh / math.sqrt(abs(slope2))
    sinh = saturated_sinh if argument2 > _SATURATED else even * odd * length
    return cosh, sinh, even2 + abs(odd2)


@inline_kernel
def folded(slope2: float, length: float) -> tuple[float, float]:
    """Take whole half wavelengths off a length, which changes no stiffness, and count them."""
    rate = math.sqrt(abs(slope2)) * (1.0 / math.pi)
    turns = np.floor(rate * length) if slope2 < 0.0 else 0.0
    return (max(length - turns / rate, 0.0) if turns > 0.0 else length), turns


@inline_kernel
def tangent(slope2: float, length: float, folded_length: float) -> tuple[float, float, float]:
    """Return t = tanh(aL)/a, with its derivatives by ln L and by a² = `slope2`."""
    cosh, sinh, _ = hyperbolic_pair(slope2, folded_length)
    t, argument2 = sinh / cosh, slope2 * length * length
    by_length = length * (1.0 - slope2 * t * t)
    series = length * length * length * (4 / 15 * argument2 - 1 / 3)
    exact = 0.5 * (by_length - t) / slope2
    return t, by_length, series if abs(argument2) < 1e-4 else exact


@inline_kernel
def layer_stiffness(
    p_length: float, s_length: float, r2: float, s2: float, rigidity: float, p: float
) -> tuple[Symmetric, Symmetric, float, float]:
    """Return a layer's stiffness at its base, its coupling to the top, and two determinants.

    They are the half sum and half difference of the stiffnesses in symmetric and antisymmetric
    motion. Each determinant changes sign at a resonance of the layer with both faces clamped.
    The two lengths are half the thickness, `folded` for P and for S waves.
    """
    cosh_p, sinh_p, scale_p = hyperbolic_pair(r2, p_length)
    cosh_s, sinh_s, scale_s = hyperbolic_pair(s2, s_length)
    cc, cs, sc, ss = cosh_p * cosh_s, cosh_p * sinh_s, sinh_p * cosh_s, sinh_p * sinh_s
    symmetric, antisymmetric = cs - r2 * sc, sc - s2 * cs
    shared = 0.5 * p / (symmetric * antisymmetric)
    even, odd = shared * antisymmetric, shared * symmetric
    even_xx, even_xz, even_zz = even * r2 * ss, even * cs, even * cc
    odd_xx, odd_xz, odd_zz = odd * cc, odd * sc, odd * s2 * ss
    direct = (even_xx + odd_xx, 2.0 * rigidity - even_xz - odd_xz, even_zz + odd_zz)
    coupling = (even_xx - odd_xx, odd_xz - even_xz, even_zz - odd_zz)
    scale = 1.0 / (scale_p * scale_s * p)
    return direct, coupling, symmetric * scale, antisymmetric * scale


@inline_kernel
def half_space_stiffness(
    r2: float, s2: float, rigidity: float, p: float
) -> tuple[Symmetric, float]:
    """Return the stiffness at the top of a half-space, and the determinant that it divides by."""
    r, s = math.sqrt(r2), math.sqrt(max(s2, 0.0))
    factor = p / (1.0 - r * s)
    return (factor * r, factor - 2.0 * rigidity, factor * s), 1.0 / factor


@inline_kernel
def condense(direct: Symmetric, coupling: Symmetric, pivot: Symmetric) -> Symmetric:
    """Return the stiffness at a layer's top, where `pivot` is `direct` plus all that lies below."""
    xx, xz, zz = coupling
    inverse = 1.0 / determinant(pivot)
    xx_solved, zx_solved = pivot[2] * xx - pivot[1] * xz, pivot[0] * xz - pivot[1] * xx
    xz_solved, zz_solved = pivot[2] * xz - pivot[1] * zz, pivot[0] * zz - pivot[1] * xz
    return (
        direct[0] - (xx * xx_solved + xz * zx_solved) * inverse,
        (xx * xz_solved + xz * zz_solved) * inverse - direct[1],
        direct[2] - (xz * xz_solved + zz * zz_solved) * inverse,
    )


@inline_kernel
def determinant(matrix: Symmetric) -> float:
    """Return the determinant."""
    return matrix[0] * matrix[2] - matrix[1] * matrix[1]


@inline_kernel
def negative_eigenvalues(matrix: Symmetric) -> float:
    """Count the eigenvalues that are not positive."""
    definite = 0.0 if matrix[0] > 0.0 else 2.0
    return definite if determinant(matrix) > 0.0 else 1.0
