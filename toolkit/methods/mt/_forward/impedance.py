"""Wait's impedance recursion and its derivatives, vectorised across models.

The recursion is in z = Z/√(iωμ0), which is √ρ for a half-space, so that ρa = |z|² and the phase is
45° + arg z. Data are log10 ρa at every period, then the phase in degrees at every period.
"""

import math

import numpy as np

from toolkit._core import (
    MU0_H_M,
    FloatArray,
    inline_kernel,
    kernel,
    parallel_kernel,
    prange,
    share,
    signed,
)

_LANES = 16
_TWO_WAY_DECAY = 1000.0 * math.sqrt(2.0 * MU0_H_M)  # 2h/δ is this times h_km √(ω/ρ)
_OPAQUE = 40.0  # e⁻⁴⁰ is below rounding


@inline_kernel
def _attenuation(decay: float) -> complex:
    """Return exp(−(1 + i) decay), as a series and five squarings: libm would not vectorise."""
    y = min(decay, _OPAQUE) / 32.0
    real = 1 + y * (-1 + y * y * (1 / 3 + y * (-1 / 6 + y * (1 / 30 + y * y * (
        -1 / 630 + y * (1 / 2520 - y * (1 / 22680)))))))  # fmt: skip
    imaginary = y * (-1 + y * (1 + y * (-1 / 3 + y * y * (1 / 30 + y * (-1 / 90 + y * (
        1 / 630 + y * y * (-1 / 22680 + y * (1 / 113400))))))))  # fmt: skip
    value = complex(real, imaginary)
    value *= value
    value *= value
    value *= value
    value *= value
    return value * value


@inline_kernel
def _reciprocal(value: complex) -> complex:
    scale = 1.0 / (value.real * value.real + value.imag * value.imag)
    return complex(value.real * scale, -value.imag * scale)


@inline_kernel
def _impedance_above(below: complex, root_rho: float, attenuation: complex) -> complex:
    down, up = root_rho + below, (root_rho - below) * attenuation
    return root_rho * (down - up) * _reciprocal(down + up)


@kernel
def _recurse(state: FloatArray, medium: FloatArray, decay_rate: float) -> None:
    """Leave each lane's Re z, then its Im z, in `state`. Rows of `medium` hold √ρ, then h/√ρ."""
    for i in range(_LANES):
        state[i], state[_LANES + i] = medium[0, i], 0.0
    for j in range(1, medium.shape[0]):
        for i in range(_LANES):
            attenuation = _attenuation(decay_rate * medium[j, _LANES + i])
            z = _impedance_above(complex(state[i], state[_LANES + i]), medium[j, i], attenuation)
            state[i], state[_LANES + i] = z.real, z.imag


@kernel
def _respond(
    part: int,
    parts: int,
    thickness: FloatArray,
    resistivity: FloatArray,
    omegas: FloatArray,
    data: FloatArray,
) -> None:
    models, layers = resistivity.shape
    state, medium = np.empty(2 * _LANES), np.empty((layers, 2 * _LANES))
    for first in range(part * _LANES, models, parts * _LANES):
        for i in range(_LANES):
            model = min(first + i, models - 1)
            for j in range(layers):  # from the half-space up
                root_rho = math.sqrt(resistivity[model, layers - 1 - j])
                medium[j, i] = root_rho
                medium[j, _LANES + i] = thickness[model, layers - 1 - j] / root_rho if j else 0.0
        for n in range(omegas.size):
            _recurse(state, medium, _TWO_WAY_DECAY * math.sqrt(omegas[n]))
            for i in range(min(_LANES, models - first)):
                real, imaginary = state[i], state[_LANES + i]
                data[first + i, n] = math.log(real**2 + imaginary**2) * (1 / math.log(10.0))
                data[first + i, omegas.size + n] = 45.0 + math.degrees(math.atan(imaginary / real))


@parallel_kernel
def _respond_in_parallel(parts: int, *arguments: FloatArray) -> None:
    for part in prange(parts):
        _respond(signed(part), parts, *arguments)


@kernel
def _differentiate(
    part: int,
    parts: int,
    thickness: FloatArray,
    resistivity: FloatArray,
    omegas: FloatArray,
    by_thickness: FloatArray,
    by_resistivity: FloatArray,
) -> None:
    count, bottom = omegas.size, thickness.shape[1]
    # Each layer's derivatives of z at its top: by z at its base, by ln h and by ln ρ.
    partials = np.empty((bottom + 1, 3), np.complex128)
    for model in range(part, resistivity.shape[0], parts):
        root_rhos = np.sqrt(resistivity[model])
        for n in range(count):
            z, decay_rate = complex(root_rhos[bottom]), _TWO_WAY_DECAY * math.sqrt(omegas[n])
            partials[bottom, 2] = 0.5 * z
            for j in range(bottom - 1, -1, -1):
                root_rho, below = root_rhos[j], z
                decay = decay_rate * thickness[model, j] / root_rho
                attenuation = _attenuation(decay)
                z = _impedance_above(below, root_rho, attenuation)
                inverse = _reciprocal(root_rho + below + (root_rho - below) * attenuation)
                shared = 2.0 * root_rho * attenuation * inverse * inverse
                by_below = 2.0 * root_rho * shared
                by_ln_h = shared * (root_rho**2 - below * below) * complex(decay, decay)
                partials[j, 0], partials[j, 1] = by_below, by_ln_h
                partials[j, 2] = 0.5 * (z - below * by_below - by_ln_h)  # z is homogeneous
            chain = _reciprocal(z)
            for j in range(bottom + 1):
                change = chain * partials[j, 2]
                by_resistivity[model, n, j] = change.real * (2.0 / math.log(10.0))
                by_resistivity[model, count + n, j] = math.degrees(change.imag)
                if j < bottom:
                    change = chain * partials[j, 1]
                    by_thickness[model, n, j] = change.real * (2.0 / math.log(10.0))
                    by_thickness[model, count + n, j] = math.degrees(change.imag)
                    chain *= partials[j, 0]


@parallel_kernel
def _differentiate_in_parallel(parts: int, *arguments: FloatArray) -> None:
    for part in prange(parts):
        _differentiate(signed(part), parts, *arguments)


def mt_data(thickness_km: FloatArray, resistivity: FloatArray, omegas: FloatArray) -> FloatArray:
    """Return (models, data) for valid, contiguous, batched models."""
    data = np.empty((len(resistivity), 2 * len(omegas)))
    arguments = (thickness_km, resistivity, omegas, data)
    share(_respond, _respond_in_parallel, len(data) // _LANES, *arguments)
    return data


def mt_sensitivities(
    thickness_km: FloatArray, resistivity: FloatArray, omegas: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the data's derivatives by ln thickness and by ln ρ, as (models, data, layers)."""
    shape = (len(resistivity), 2 * len(omegas))
    by_thickness = np.empty((*shape, thickness_km.shape[1]))
    by_resistivity = np.empty((*shape, resistivity.shape[1]))
    arguments = (thickness_km, resistivity, omegas, by_thickness, by_resistivity)
    share(_differentiate, _differentiate_in_parallel, len(resistivity) // 2, *arguments)
    return by_thickness, by_resistivity
