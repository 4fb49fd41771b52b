"""Radial over vertical motion at the surface, for a plane P wave from below (Haskell 1962).

No S wave rises in the half-space. That condition is a row of four weights on a layer's waves, and
it is carried up to the surface, where it fixes the ratio. The waves vary as exp(iω(t − px ∓ qz)),
with z down and q = ξ for P or η for S. Their sums and differences (down ± up, the latter times q)
give displacement and stress over −iω, with m = 2μp and g = ρ − mp:

    ux = p P₊ + S₋      τzz = g P₊ − m S₋      uz = P₋ − p S₊      τxz = m P₋ + g S₊

Frequencies are ω = (k + ½) step − i damping, for k = 0, 1, ...
"""

import cmath
import math

import numpy as np

from toolkit._core import ComplexArray, FloatArray, inline_kernel, kernel

_Weights = tuple[float, float, float, float]

_GRAZING = 1e-6  # the least q², in s²/km², which keeps a search's wildest models finite
# Every run of numbers lies in one array at a constant offset. Only then can the compiler see that
# they do not overlap, and vectorise across frequencies.
_BLOCK, _AHEAD = 256, 8
_RUN = 2 * (_BLOCK + _AHEAD) + 8
_P_SUM, _P_DIFFERENCE, _S_SUM, _S_DIFFERENCE, _EARLY, _LATE = range(0, 6 * _RUN, _RUN)


@inline_kernel
def vertical_slowness(velocity: float, p: float) -> float:
    """Return q in s/km."""
    return math.sqrt(max(1.0 / (velocity * velocity) - p * p, _GRAZING))


@inline_kernel
def times(factor: float, value: complex) -> complex:
    """Multiply in two operations, where numba would make the factor complex and take six."""
    return complex(factor * value.real, factor * value.imag)


@inline_kernel
def _get(work: FloatArray, run: int, k: int) -> complex:
    # Unsigned, since the test for a negative index would stop the vectoriser.
    return complex(work[np.uint64(run + k)], work[np.uint64(run + _RUN // 2 + k)])


@inline_kernel
def _put(work: FloatArray, run: int, k: int, value: complex) -> None:
    work[np.uint64(run + k)], work[np.uint64(run + _RUN // 2 + k)] = value.real, value.imag


@inline_kernel
def _seed(
    work: FloatArray, run: int, delay: float, first: int, step: float, damp: float
) -> complex:
    """Start a run of exp(−iω delay), and return what advances it by `_AHEAD` frequencies."""
    half = cmath.rect(1.0, -0.5 * step * delay)
    turn, value = half * half, times(math.exp(-damp * delay), half)
    if first:
        value *= cmath.rect(1.0, -first * step * delay)
    for k in range(_AHEAD):
        _put(work, run, k, value)
        value *= turn
    turn *= turn
    turn *= turn
    return turn * turn


@inline_kernel
def _raise_row(
    work: FloatArray, count: int, mixing: tuple[_Weights, _Weights], turns: tuple[complex, complex]
) -> None:
    """Carry the row across an interface and up through the layer above it."""
    (pp, ps, pp_odd, ps_odd), (sp, ss, sp_odd, ss_odd) = mixing
    for k in range(count):
        a, b = _get(work, _P_SUM, k), _get(work, _P_DIFFERENCE, k)
        c, d = _get(work, _S_SUM, k), _get(work, _S_DIFFERENCE, k)
        early, late = _get(work, _EARLY, k), _get(work, _LATE, k)
        p_even, p_odd = times(pp, a) + times(ps, d), times(pp_odd, b) + times(ps_odd, c)
        s_even, s_odd = times(sp, b) + times(ss, c), times(sp_odd, a) + times(ss_odd, d)
        # Delays count from the rising S wave, so no factor grows with the damping.
        p_down, p_up = (p_even + p_odd) * late, (p_even - p_odd) * early
        s_down, s_up = (s_even + s_odd) * (early * late), s_even - s_odd
        _put(work, _P_SUM, k, p_down + p_up)
        _put(work, _P_DIFFERENCE, k, p_down - p_up)
        _put(work, _S_SUM, k, s_down + s_up)
        _put(work, _S_DIFFERENCE, k, s_down - s_up)
        _put(work, _EARLY + _AHEAD, k, early * turns[0])
        _put(work, _LATE + _AHEAD, k, late * turns[1])


@kernel
def surface_ratios(
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    p: float,
    step: float,
    damping: float,
    count: int,
) -> ComplexArray:
    """Return (models, frequencies): motion away from the source over upward motion."""
    models, layers = vs.shape
    ratios, work = np.empty((models, count), np.complex128), np.empty(6 * _RUN)
    for model in range(models):
        for first in range(0, count, _BLOCK):
            size = min(count - first, _BLOCK)
            # In `work`, the weights of the differences are kept times q.
            work[: 4 * _RUN] = 0.0
            work[_S_SUM : _S_SUM + size], work[_S_DIFFERENCE : _S_DIFFERENCE + size] = 1.0, -1.0
            xi, eta = vertical_slowness(vp[model, -1], p), vertical_slowness(vs[model, -1], p)
            rho = density[model, -1]
            m = 2.0 * rho * vs[model, -1] ** 2 * p
            for layer in range(layers - 2, -1, -1):
                xi_below, eta_below, rho_below, m_below = xi, eta, rho, m
                xi = vertical_slowness(vp[model, layer], p)
                eta, rho = vertical_slowness(vs[model, layer], p), density[model, layer]
                m = 2.0 * rho * vs[model, layer] ** 2 * p
                jump = 0.5 * (m_below - m) / rho_below
                upper, lower = 0.5 * rho / rho_below + p * jump, 0.5 - p * jump
                cross = p * (0.5 - upper)
                mixing = (
                    (upper, cross / eta_below, lower * xi / xi_below, -jump * xi),
                    (-cross / xi_below, upper, jump * eta, lower * eta / eta_below),
                )
                h = thickness[model, layer]
                early = _seed(work, _EARLY, (eta - xi) * h, first, step, damping)
                late = _seed(work, _LATE, (eta + xi) * h, first, step, damping)
                _raise_row(work, size, mixing, (early, late))
            g = rho - m * p
            for k in range(size):
                on_x = times(m, _get(work, _P_SUM, k)) + times(
                    g / eta, _get(work, _S_DIFFERENCE, k)
                )
                on_z = times(g / xi, _get(work, _P_DIFFERENCE, k)) - times(m, _get(work, _S_SUM, k))
                size2 = on_x.real * on_x.real + on_x.imag * on_x.imag
                ratios[model, first + k] = times(1.0 / size2, on_z * on_x.conjugate())
    return ratios
