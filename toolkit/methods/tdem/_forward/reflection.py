"""The field that a layered earth returns to a loop, and its derivatives.

With u² = λ² + iωμ0/ρ in each layer, the admittance Y = u of the half-space is carried up to the
surface, where (λ − Y)/(λ + Y) is reflected (Ward and Hohmann 1988, section 4). The loops over
wavenumbers vectorise.
"""

import math

import numpy as np

from toolkit._core import (
    MU0_H_M,
    FloatArray,
    IntArray,
    inline_kernel,
    kernel,
    parallel_kernel,
    prange,
    share,
    signed,
)

_OPAQUE = 36.0  # e⁻³⁶ is below rounding
_FAINT = 16.0  # a wavenumber that decays by e⁻¹⁶ on its way down and up sees nothing deeper
# In inverse diffusion lengths: what lies outside has died away, or holds no weight.
_HIGHEST, _LOWEST = 4.5, 0.05
_LANES = 4
MOST_WAVENUMBERS = 96
# Blocks of complex lanes, one lane a wavenumber: those kept for each layer, and the running ones.
_U, _DECAY, _BELOW, _ROOM = range(0, 8 * MOST_WAVENUMBERS, 2 * MOST_WAVENUMBERS)
_CARRIED, _BY_H, _BY_RHO = _U, _DECAY, _BELOW


@inline_kernel
def _reciprocal(value: complex) -> complex:
    scale = 1.0 / (value.real * value.real + value.imag * value.imag)
    return complex(value.real * scale, -value.imag * scale)


@inline_kernel
def _get(lanes: FloatArray, block: int, i: int) -> complex:
    return complex(lanes[block + i], lanes[block + MOST_WAVENUMBERS + i])


@inline_kernel
def _put(lanes: FloatArray, block: int, i: int, value: complex) -> None:
    lanes[block + i] = value.real
    lanes[block + MOST_WAVENUMBERS + i] = value.imag


@inline_kernel
def _attenuation(u: complex, thickness_m: float) -> complex:
    """Return exp(−2uh), as a series and six squarings: libm would not vectorise."""
    x = min(thickness_m * u.real, _OPAQUE) * (-1 / 32)
    y = min(thickness_m * u.imag, _OPAQUE) * (-1 / 32)
    size = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (
        1 / 720 + x * (1 / 5040 + x * (1 / 40320))))))))  # fmt: skip
    yy = y * y
    cosine = 1 - yy * (1 / 2 - yy * (1 / 24 - yy * (1 / 720 - yy * (1 / 40320))))
    sine = y * (1 - yy * (1 / 6 - yy * (1 / 120 - yy * (1 / 5040))))
    value = complex(size * cosine, size * sine)
    value *= value
    value *= value
    value *= value
    value *= value
    value *= value
    return value * value


@inline_kernel
def _climb(
    state: FloatArray,
    layer: FloatArray,
    grid: FloatArray,
    through: int,
    count: int,
    induction: float,
    h_m: float,
) -> None:
    """Carry the admittance to a layer's top. To all but `through` lanes it is a half-space.

    One loop would be a chain of steps too long for the processor to overlap.
    """
    for i in range(count):
        square = grid[i] * grid[i]
        real = math.sqrt(0.5 * (math.sqrt(square * square + induction * induction) + square))
        _put(layer, _U, i, complex(real, 0.5 * induction / real))
    for i in range(through):
        _put(layer, _DECAY, i, _attenuation(_get(layer, _U, i), h_m))
    for i in range(through):
        u, below = _get(layer, _U, i), _get(state, _CARRIED, i)
        down, up = u + below, (u - below) * _get(layer, _DECAY, i)
        _put(layer, _BELOW, i, below)
        _put(state, _CARRIED, i, u * (down - up) * _reciprocal(down + up))
    for i in range(through, count):
        _put(state, _CARRIED, i, _get(layer, _U, i))


@kernel
def _descend(
    state: FloatArray, layer: FloatArray, through: int, count: int, induction: float, h_m: float
) -> tuple[complex, complex]:
    """Carry the field's derivative by the admittance down, and return those by ln h and ln ρ."""
    for i in range(through):
        chain, u, below = _get(state, _CARRIED, i), _get(layer, _U, i), _get(layer, _BELOW, i)
        down, up = u + below, (u - below) * _get(layer, _DECAY, i)
        inverse = _reciprocal(down + up)
        shared = 4.0 * u * u * inverse * inverse
        by_below, by_ln_h = shared * _get(layer, _DECAY, i), shared * down * up * h_m
        # The admittance is homogeneous in u, the admittance below and 1/h.
        by_ln_u = u * (down - up) * inverse - below * by_below + by_ln_h
        _put(state, _BY_RHO, i, chain * by_ln_u * _reciprocal(u * u))
        _put(state, _BY_H, i, chain * by_ln_h)
        _put(state, _CARRIED, i, chain * by_below)
    by_h = by_rho = 0j
    for i in range(through):
        by_h += _get(state, _BY_H, i)
        by_rho += _get(state, _BY_RHO, i)
    for i in range(through, count):
        by_rho += _get(state, _CARRIED, i) * _reciprocal(_get(layer, _U, i))
    return by_h, by_rho * complex(0.0, -0.5 * induction)


@kernel
def _window(
    h_m: FloatArray, rho: FloatArray, grid: FloatArray, span_s: FloatArray, counts: IntArray
) -> int:
    """Return the first wavenumber that matters, and count those that reach each layer."""
    lowest = _LOWEST * math.sqrt(MU0_H_M / (rho.max() * span_s[1]))
    first = min(int(np.searchsorted(grid, lowest)), grid.size - _LANES)
    top_m, highest = 0.0, 0.0
    for j in range(rho.size):
        reaching = 0.5 * _FAINT / top_m if j else np.inf
        highest = max(highest, min(reaching, _HIGHEST * math.sqrt(MU0_H_M / (rho[j] * span_s[0]))))
        counts[j] = np.searchsorted(grid, reaching) - first
        top_m += h_m[j]
    most = max(int(np.searchsorted(grid, highest)) - first, 1)
    for j in range(rho.size):
        whole_lanes = (max(min(int(counts[j]), most), 0) + _LANES - 1) // _LANES * _LANES
        counts[j] = min(whole_lanes, grid.size - first)
    return first


@kernel
def _deepest(h_m: FloatArray, rho: FloatArray, counts: IntArray, omega: float) -> int:
    """Return the last layer that a frequency reaches."""
    decay = 0.0
    for j in range(rho.size - 1):
        decay += h_m[j] * math.sqrt(2.0 * omega * MU0_H_M / rho[j])
        if decay > _OPAQUE or counts[j + 1] == 0:
            return j
    return rho.size - 1


@kernel
def _respond(
    part: int,
    parts: int,
    thickness_km: FloatArray,
    resistivity: FloatArray,
    wavenumbers: FloatArray,
    loop_weights: FloatArray,
    omegas: FloatArray,
    gate_weights: FloatArray,
    span_s: FloatArray,
    out: FloatArray,
) -> None:
    """Fill (models, columns, gates): the voltage, then any derivatives by ln h and by ln ρ."""
    layers, gates = resistivity.shape[1], out.shape[2]
    counts, field = np.empty(layers, np.int64), np.empty(out.shape[1], np.complex128)
    state, work = np.empty(_ROOM), np.empty((layers, _ROOM))
    for model in range(part, resistivity.shape[0], parts):
        h_m, rho = np.append(1000.0 * thickness_km[model], 0.0), resistivity[model]
        first = _window(h_m, rho, wavenumbers, span_s, counts)
        grid, weights = wavenumbers[first:], loop_weights[first:]
        for n in range(omegas.size):
            last, omega_mu = _deepest(h_m, rho, counts, omegas[n]), omegas[n] * MU0_H_M
            for j in range(last, -1, -1):
                through = counts[j + 1] if j < last else 0
                _climb(state, work[j], grid, through, counts[j], omega_mu / rho[j], h_m[j])
            field[:] = 0.0
            for i in range(counts[0]):
                admittance = _get(state, _CARRIED, i)
                inverse = _reciprocal(admittance + grid[i])
                weighted = weights[i] * inverse
                field[0] += (grid[i] - admittance) * weighted
                _put(state, _CARRIED, i, -2.0 * grid[i] * inverse * weighted)
            for j in range(last + 1 if field.size > 1 else 0):
                through = counts[j + 1] if j < last else 0
                by_h, field[layers + j] = _descend(
                    state, work[j], through, counts[j], omega_mu / rho[j], h_m[j]
                )
                if through:
                    field[1 + j] = by_h
            for column in range(field.size):
                a, b = field[column].real, field[column].imag
                for gate in range(gates):
                    out[model, column, gate] += (
                        a * gate_weights[0, n, gate] + b * gate_weights[1, n, gate]
                    )


@parallel_kernel
def _respond_in_parallel(parts: int, *arguments: FloatArray) -> None:
    for part in prange(parts):
        _respond(signed(part), parts, *arguments)


def secondary_voltages(
    thickness_km: FloatArray, resistivity: FloatArray, *system: FloatArray, derivatives: bool
) -> FloatArray:
    """Return (models, columns, gates), for a system as `_respond` takes it."""
    columns = 2 * resistivity.shape[1] if derivatives else 1
    out = np.zeros((len(resistivity), columns, system[3].shape[2]))
    share(_respond, _respond_in_parallel, len(out) // 2, thickness_km, resistivity, *system, out)
    return out
