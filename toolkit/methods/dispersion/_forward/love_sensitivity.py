"""Analytic derivatives of a Love root, found as those of a Rayleigh root are.

With t = tanh(sL)/s over half its thickness, a layer whose faces move by v₁ and v₂ stores
E = μ (s² t (v₁ + v₂)² + (v₁ − v₂)²/t)/2, and the half-space μ s v².
"""

import math

import numpy as np

from toolkit._core import FloatArray, kernel
from toolkit.methods.dispersion._forward.rayleigh_sensitivity import BELOW_ROOT
from toolkit.methods.dispersion._forward.stiffness import folded, tangent


@kernel
def _find_shape(pivots: FloatArray, ratios: FloatArray, motion: FloatArray) -> None:
    """Apply the inverse of the factorised stiffness twice to an arbitrary force."""
    layers, count = motion.shape
    for j in range(layers):
        for n in range(count):
            motion[j, n] = 1.0 + 0.37 * j
    for _ in range(2):
        for j in range(layers - 2, -1, -1):
            for n in range(count):
                motion[j, n] -= ratios[j, n] * motion[j + 1, n]
        for n in range(count):
            motion[0, n] /= pivots[0, n]
        for j in range(1, layers):
            for n in range(count):
                motion[j, n] = motion[j, n] / pivots[j, n] - ratios[j - 1, n] * motion[j - 1, n]


@kernel
def _differentiate(
    thickness: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    roots: FloatArray,
    derivatives: FloatArray,
) -> None:
    """Fill one model's (4, frequencies, layers) derivatives."""
    bottom, count = vs.size - 1, omegas.size
    work = np.empty((7, vs.size, count))
    s2, t, t_by_length, t_by_s2 = work[0], work[1], work[2], work[3]
    pivots, ratios, motion = work[4], work[5], work[6]
    for j in range(bottom, -1, -1):
        rigidity = density[j] * vs[j] ** 2
        for n in range(count):
            s2[j, n] = 1.0 - (roots[n] * BELOW_ROOT / vs[j]) ** 2
        if j == bottom:
            for n in range(count):
                pivots[j, n] = rigidity * math.sqrt(s2[j, n])
            continue
        for n in range(count):
            length = 0.5 * omegas[n] * thickness[j] / (roots[n] * BELOW_ROOT)
            t[j, n], t_by_length[j, n], t_by_s2[j, n] = tangent(
                s2[j, n], length, folded(s2[j, n], length)[0]
            )
        for n in range(count):
            even, odd, below = rigidity * s2[j, n] * t[j, n], rigidity / t[j, n], pivots[j + 1, n]
            pivots[j + 1, n] = pivot = 0.5 * (even + odd) + below
            ratios[j, n] = 0.5 * (even - odd) / pivot
            pivots[j, n] = (even * odd + 0.5 * (even + odd) * below) / pivot
    _find_shape(pivots, ratios, motion)
    for n in range(count):
        against_c = 0.0
        for j in range(bottom + 1):
            if j == bottom:
                energy = math.sqrt(s2[j, n]) * motion[j, n] ** 2
                by_length, by_s2 = 0.0, 0.5 * energy / s2[j, n]
            else:
                even = 0.5 * (motion[j, n] + motion[j + 1, n]) ** 2
                odd = 0.5 * ((motion[j, n] - motion[j + 1, n]) / t[j, n]) ** 2
                energy, by_t = (s2[j, n] * even + odd) * t[j, n], s2[j, n] * even - odd
                by_length, by_s2 = by_t * t_by_length[j, n], by_t * t_by_s2[j, n] + t[j, n] * even
            rigidity = density[j] * vs[j] ** 2
            derivatives[0, n, j], derivatives[3, n, j] = rigidity * by_length, rigidity * energy
            derivatives[2, n, j] = 2.0 * rigidity * (energy + by_s2 * (1.0 - s2[j, n]))
            against_c += derivatives[0, n, j] + derivatives[2, n, j]
        scale = roots[n] / against_c
        for kind in range(4):
            for j in range(bottom + 1):
                derivatives[kind, n, j] *= scale


@kernel
def love_sensitivities(
    thickness: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    roots: FloatArray,
) -> FloatArray:
    """Return derivatives as `root_sensitivities` does. Those by Vp are 0."""
    derivatives = np.zeros((4, vs.shape[0], omegas.size, vs.shape[1]))
    for m in range(vs.shape[0]):
        _differentiate(thickness[m], vs[m], density[m], omegas, roots[m], derivatives[:, m])
    return derivatives
