"""Pekeris's recursion for the resistivity transform, and its derivatives."""

import numpy as np

from toolkit._core import FloatArray, inline_kernel, kernel

_OPAQUE = 20.0  # λh beyond which tanh is 1 to rounding


@inline_kernel
def _tanh(x: float) -> float:
    """Return tanh x from a series for exp(−x/32) − 1 and six doublings, which vectorise."""
    y = min(x, _OPAQUE) * (-1 / 32)
    less = y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (
        1 / 720 + y * (1 / 5040 + y * (1 / 40320))))))))  # fmt: skip
    for _ in range(6):
        less *= 2.0 + less
    return -less / (2.0 + less)


@kernel
def apparent_resistivities(
    thickness_km: FloatArray, resistivity: FloatArray, wavenumbers: FloatArray, weights: FloatArray
) -> FloatArray:
    """Return (models, readings), for weights of (wavenumbers, readings)."""
    out = np.zeros((resistivity.shape[0], weights.shape[1]))
    transform = np.empty(wavenumbers.size)
    for model in range(resistivity.shape[0]):
        transform[:] = resistivity[model, -1]
        for j in range(thickness_km.shape[1] - 1, -1, -1):
            rho, h_m = resistivity[model, j], 1000.0 * thickness_km[model, j]
            for i in range(wavenumbers.size):
                tanh = _tanh(wavenumbers[i] * h_m)
                transform[i] = rho * (transform[i] + rho * tanh) / (rho + transform[i] * tanh)
        for i in range(wavenumbers.size):
            value = transform[i]
            for n in range(weights.shape[1]):
                out[model, n] += value * weights[i, n]
    return out


@kernel
def one_curve(
    thickness_km: FloatArray, resistivity: FloatArray, wavenumbers: FloatArray, weights: FloatArray
) -> FloatArray:
    """Check one model and return its curve, or nothing if the model is impossible."""
    valid = resistivity.size == thickness_km.size + 1
    for values in (thickness_km, resistivity):
        for value in values:
            valid &= 0.0 < value < np.inf
    if not valid:
        return np.empty(0)
    batch = thickness_km.reshape(1, thickness_km.size), resistivity.reshape(1, resistivity.size)
    return apparent_resistivities(batch[0], batch[1], wavenumbers, weights)[0]


@kernel
def sensitivities(
    thickness_km: FloatArray, resistivity: FloatArray, wavenumbers: FloatArray, weights: FloatArray
) -> FloatArray:
    """Return (models, parameters, readings): the derivatives by each ln h, then by each ln ρ."""
    models, bottom = thickness_km.shape
    out = np.zeros((models, 2 * bottom + 1, weights.shape[1]))
    by_below = np.empty((bottom, wavenumbers.size))
    partials = np.empty((2 * bottom + 1, wavenumbers.size))
    transform, chain = np.empty(wavenumbers.size), np.empty(wavenumbers.size)
    for model in range(models):
        transform[:] = resistivity[model, bottom]
        partials[2 * bottom, :] = resistivity[model, bottom]
        for j in range(bottom - 1, -1, -1):
            rho, h_m = resistivity[model, j], 1000.0 * thickness_km[model, j]
            for i in range(wavenumbers.size):
                below, tanh = transform[i], _tanh(wavenumbers[i] * h_m)
                ratio = rho / (rho + below * tanh)
                transform[i] = (below + rho * tanh) * ratio
                slope = (1.0 - tanh * tanh) * ratio * ratio
                by_below[j, i] = slope
                partials[j, i] = slope * (rho - below * below / rho) * wavenumbers[i] * h_m
                partials[bottom + j, i] = transform[i] - below * slope  # it is homogeneous
        chain[:] = 1.0
        for j in range(bottom + 1):
            for i in range(wavenumbers.size):
                partials[bottom + j, i] *= chain[i]
                if j < bottom:
                    partials[j, i] *= chain[i]
                    chain[i] *= by_below[j, i]
        for p in range(2 * bottom + 1):
            for i in range(wavenumbers.size):
                value = partials[p, i]
                for n in range(weights.shape[1]):
                    out[model, p, n] += value * weights[i, n]
    return out
