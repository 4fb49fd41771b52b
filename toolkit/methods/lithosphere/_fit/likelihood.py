"""Gaussian and Laplace errors, for residuals in standard deviations."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray

_ROUNDING = 0.1  # of Laplace's corner, so that it has a slope


@dataclass(frozen=True)
class Likelihood:
    laplace: bool

    @property
    def information(self) -> float:
        """The expected curvature of one datum's cost."""
        return 2.0 if self.laplace else 1.0

    def costs(self, residuals: FloatArray) -> FloatArray:
        """Return minus the logarithm of each datum's density, less a constant."""
        if self.laplace:
            return np.sqrt(2) * (np.hypot(residuals, _ROUNDING) - _ROUNDING)
        return residuals**2 / 2

    def weights(self, residuals: FloatArray) -> FloatArray:
        """Return each cost's slope over its residual."""
        if self.laplace:
            return np.sqrt(2) / np.hypot(residuals, _ROUNDING)
        return np.ones_like(residuals)

    def scale(self, residuals: FloatArray, count: float) -> float:
        """Return the factor, 1 or more, on the errors that makes the residuals likeliest."""
        if self.laplace:
            return max(1.0, float(np.sqrt(2) * np.abs(residuals).sum() / count))
        return max(1.0, float(np.sqrt((residuals**2).sum() / count)))
