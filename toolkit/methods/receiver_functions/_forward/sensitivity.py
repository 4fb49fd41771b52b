"""Derivatives of the surface ratio by every layer's properties, in the symbols of `ratio`.

The row goes up, and the motion that it allows goes down again. A change in a layer then needs only
their products at its top and base, so all derivatives together cost a few forward passes.
"""

import cmath

import numpy as np

from toolkit._core import ComplexArray, FloatArray, inline_kernel, kernel
from toolkit.methods.receiver_functions._forward.ratio import times, vertical_slowness

_Four = tuple[complex, complex, complex, complex]  # on P₊, P₋, S₊, S₋, or on ux, uz, τxz, τzz


@inline_kernel
def _cross(
    even: complex, odd: complex, q: float, inverse_q: float, down: complex, up: complex
) -> tuple[complex, complex]:
    """Delay the two waves of one type. A motion takes q and 1/q the other way round."""
    odd = times(q, odd)
    down, up = (even + odd) * down, (even - odd) * up
    return times(0.5, down + up), times(0.5 * inverse_q, down - up)


@inline_kernel
def _products(row: _Four, waves: _Four, p: float) -> _Four:
    """Return a face's share of the derivatives by ln ξ, ln η, m/ρ and ln ρ at fixed m."""
    on_xz, on_zz = times(p, row[1]) + row[2], row[0] - times(p, row[3])
    ux, uz = times(p, waves[0]) + waves[3], waves[1] - times(p, waves[2])
    by_m, by_rho = on_xz * uz - on_zz * ux, on_zz * waves[0] + on_xz * waves[2]
    return row[1] * waves[1], row[3] * waves[3], by_m, by_rho


@inline_kernel
def _four(values: ComplexArray, layer: int, face: int) -> _Four:
    return (
        values[layer, face, 0],
        values[layer, face, 1],
        values[layer, face, 2],
        values[layer, face, 3],
    )


@kernel
def ratio_sensitivities(
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    p: float,
    step: float,
    damping: float,
    count: int,
) -> ComplexArray:
    """Return (4, models, layers, frequencies): by ln of thickness, Vp, Vs and density."""
    models, layers = vs.shape
    found = np.empty((4, models, layers, count), np.complex128)
    rows = np.zeros((layers, 2, 4), np.complex128)  # at each layer's top and base
    delays = np.empty((layers, 4), np.complex128)  # early and late, then what advances each
    rock = np.empty((layers, 9))
    for model in range(models):
        for j in range(layers):
            xi, eta = vertical_slowness(vp[model, j], p), vertical_slowness(vs[model, j], p)
            rho, h = density[model, j], thickness[model, j] if j < layers - 1 else 0.0
            rock[j, 0], rock[j, 1], rock[j, 2], rock[j, 3] = xi, 1.0 / xi, eta, 1.0 / eta
            rock[j, 4], rock[j, 5], rock[j, 6] = rho, 1.0 / rho, 2.0 * rho * vs[model, j] ** 2 * p
            rock[j, 7], rock[j, 8] = -1.0 - (p / xi) ** 2, -1.0 - (p / eta) ** 2  # d ln q / d ln V
            for which, delay in enumerate(((eta - xi) * h, (eta + xi) * h)):
                delays[j, which] = cmath.exp(complex(-damping * delay, -0.5 * step * delay))
                delays[j, 2 + which] = cmath.rect(1.0, -step * delay)
        for k in range(count):
            on_x, on_z = _rise(rock, delays, p, rows)
            # The ratio is on_z/on_x, and it changes by (row · change of the motion)/on_x.
            motion = (-on_z / (on_x * on_x), 1.0 / on_x, 0j, 0j)
            minus_i_omega = complex(-damping, -(k + 0.5) * step)
            for j in range(layers):
                h = thickness[model, j] if j < layers - 1 else 0.0
                motion, changes = _sink(rock, delays, rows, j, p, times(h, minus_i_omega), motion)
                for which in range(4):
                    found[which, model, j, k] = changes[which]
                delays[j, 0] *= delays[j, 2]
                delays[j, 1] *= delays[j, 3]
    return found


@inline_kernel
def _rise(
    rock: FloatArray, delays: ComplexArray, p: float, rows: ComplexArray
) -> tuple[complex, complex]:
    """Fill `rows`, and return the weights on ux and uz at the surface."""
    last = len(rock) - 1
    a, b, c, d = 0j, 0j, complex(rock[last, 2]), -1 + 0j
    on_x = on_z = on_xz = on_zz = 0j
    for j in range(last, -1, -1):
        m, lightness = rock[j, 6], rock[j, 5]
        g = rock[j, 4] - m * p
        if j < last:
            a, d = times(p, on_x) + times(g, on_zz), on_x - times(m, on_zz)
            b, c = on_z + times(m, on_xz), times(g, on_xz) - times(p, on_z)
            rows[j, 1, 0], rows[j, 1, 1], rows[j, 1, 2], rows[j, 1, 3] = a, b, c, d
            early, late = delays[j, 0], delays[j, 1]
            a, b = _cross(a, b, rock[j, 0], rock[j, 1], late, early)
            c, d = _cross(c, d, rock[j, 2], rock[j, 3], early * late, 1 + 0j)
        rows[j, 0, 0], rows[j, 0, 1], rows[j, 0, 2], rows[j, 0, 3] = a, b, c, d
        on_x = times(lightness, times(m, a) + times(g, d))
        on_z = times(lightness, times(g, b) - times(m, c))
        on_xz, on_zz = times(lightness, times(p, b) + c), times(lightness, a - times(p, d))
    return on_x, on_z


@inline_kernel
def _sink(
    rock: FloatArray,
    delays: ComplexArray,
    rows: ComplexArray,
    j: int,
    p: float,
    phase: complex,
    motion: _Four,
) -> tuple[_Four, _Four]:
    """Return the motion at a layer's base, and its four derivatives. `phase` is −iωh."""
    xi, inverse_xi, eta, inverse_eta = rock[j, 0], rock[j, 1], rock[j, 2], rock[j, 3]
    m, lightness = rock[j, 6], rock[j, 5]
    g = rock[j, 4] - m * p
    ux, uz, xz, zz = motion
    p_sum = times(lightness, times(m, ux) + zz)
    p_odd = times(lightness, times(g, uz) + times(p, xz))
    s_sum = times(lightness, xz - times(m, uz))
    s_odd = times(lightness, times(g, ux) - times(p, zz))
    row = _four(rows, j, 0)
    top = _products(row, (p_sum, p_odd, s_sum, s_odd), p)
    p_delay = phase * (row[0] * p_odd + times(xi * xi, row[1] * p_sum))
    s_delay = phase * (row[2] * s_odd + times(eta * eta, row[3] * s_sum))
    early, late = delays[j, 0], delays[j, 1]
    p_sum, p_odd = _cross(p_sum, p_odd, inverse_xi, xi, late, early)
    s_sum, s_odd = _cross(s_sum, s_odd, inverse_eta, eta, early * late, 1 + 0j)
    base = _products(_four(rows, j, 1), (p_sum, p_odd, s_sum, s_odd), p)  # 0 in the half-space
    by_m = times(m * lightness, base[2] - top[2])
    return (
        times(p, p_sum) + s_odd,
        p_odd - times(p, s_sum),
        times(m, p_odd) + times(g, s_sum),
        times(g, p_sum) - times(m, s_odd),
    ), (
        p_delay + s_delay,
        times(rock[j, 7], base[0] - top[0] + p_delay),
        times(rock[j, 8], base[1] - top[1] + s_delay) + times(2.0, by_m),
        base[3] - top[3] + by_m,
    )
