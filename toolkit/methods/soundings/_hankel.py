"""Hankel transforms at many radii from one coarse grid of wavenumbers.

A published digital filter needs hundreds of samples for each radius. Here the kernel is
interpolated between samples that all radii share, and each interpolating function is transformed
exactly through the Mellin transform of J1 (Johansen and Sørensen 1979).
"""

import numpy as np
from scipy.special import erfc, loggamma

from toolkit._core import FloatArray

_PERIOD = 60.0  # in ln(wavenumber × radius), after which the weights would repeat
_TAPER = 0.2  # of the Nyquist frequency


def j1_weights(
    wavenumbers: FloatArray, radii: FloatArray, shares: FloatArray, bias: float = 0.0
) -> FloatArray:
    """Return w, such that w · f(λ) = Σ share R² ∫ f(λ) λ J1(λR) dλ over the last axis of `radii`.

    The wavenumbers rise in even ratios. What is interpolated is f λ^bias.
    """
    step = np.log(wavenumbers[1] / wavenumbers[0])
    nyquist, spacing = np.pi / step, 2.0 * np.pi / _PERIOD
    k = np.arange(0.5 * spacing, (1.0 + 6.0 * _TAPER) * nyquist, spacing)
    z = 2.0 - bias - 1j * k
    mellin = 2.0 ** (z - 1.0) * np.exp(loggamma((1.0 + z) / 2.0) - loggamma((3.0 - z) / 2.0))
    spectrum = mellin * erfc((k / nyquist - 1.0) / _TAPER) / 2.0
    mixed = np.einsum("...r,...rk->...k", shares, np.exp(np.log(radii)[..., None] * (2.0 - z)))
    waves = np.exp(1j * np.outer(k, np.log(wavenumbers)))
    weights = np.einsum("...k,kj->...j", spectrum * mixed, waves).real
    return weights * wavenumbers**bias * step * spacing / np.pi


def gauss_points(count: int) -> tuple[FloatArray, FloatArray]:
    """Return Gauss–Legendre points and weights between 0 and 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1.0) / 2.0, weights / 2.0
