"""The residuals of MT, with each site's galvanic distortion.

Off-diagonal impedances are fitted as logarithms, and each diagonal one as a ratio to the other in
its row, so that a site's gains only add. A site's distortion is the real matrix
diag(exp g) [[1, a], [b, 1]], held as (gx, gy, a, b) over the prior's deviations.
"""

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.lithosphere._data import ArrayData
from toolkit.methods.lithosphere._fit.likelihood import Likelihood

_PRIOR = np.array([0.35, 0.35, 0.25, 0.25])
_MAIN = (..., (0, 1), (1, 0))
_DIAGONAL = (..., (0, 1), (0, 1))
_DISTORTION_STEPS = 12


def distortion_matrices(distortion: FloatArray) -> FloatArray:
    """Return each site's matrix, bordered so that it leaves the tipper alone."""
    values, matrices = distortion * _PRIOR, np.tile(np.eye(3), (len(distortion), 1, 1))
    matrices[:, (0, 1), (1, 0)] = values[:, 2:]
    matrices[:, :2] *= np.exp(values[:, :2, None])
    return matrices


class ImpedanceFit:
    """Residuals are real, as (sites, periods × rows × 4), with 0 where a datum is absent."""

    def __init__(self, data: ArrayData, likelihood: Likelihood, *, distorted: bool) -> None:
        self._observed, self._likelihood, self.distorted = data.transfer, likelihood, distorted
        self.rows = 3 if np.isfinite(data.transfer[..., 2, :]).any() else 2
        errors = data.errors.copy()
        errors[..., :2, :] /= np.abs(data.transfer[_MAIN])[..., None]
        known = np.isfinite(data.transfer) & (errors > 0)
        self._weights = np.where(known, 1 / errors, 0.0)[..., : self.rows, :]
        self.counts = self._flat((1 + 1j) * known[..., : self.rows, :])

    def residuals(self, transfer: ComplexArray, distortion: FloatArray) -> FloatArray:
        """Return those of a response as (periods, sites, 3, 2), in errors."""
        seen, observed = distortion_matrices(distortion) @ transfer, self._observed
        misses = seen - observed
        with np.errstate(invalid="ignore"):
            misses[_MAIN] = np.log(seen[_MAIN] / observed[_MAIN])
            misses[_DIAGONAL] = (
                seen[_DIAGONAL] / seen[_MAIN] - observed[_DIAGONAL] / observed[_MAIN]
            )
        return self._flat(
            np.where(self._weights > 0, misses[..., : self.rows, :], 0) * self._weights
        )

    def slopes(
        self, period: int, transfer: ComplexArray, distortion: FloatArray, changes: ComplexArray
    ) -> np.ndarray:
        """Turn one period's (sites, rows, 2, n) derivatives into (sites, rows × 4, n) real ones."""
        matrices = distortion_matrices(distortion)[:, : self.rows, : self.rows]
        seen = (matrices @ transfer[:, : self.rows]).astype(changes.dtype)[..., None]
        by_row = changes.reshape(len(changes), self.rows, -1)
        slopes = (matrices.astype(changes.dtype) @ by_row).reshape(changes.shape)
        for row in range(2):
            slopes[:, row] /= seen[:, row, 1 - row, None]
            slopes[:, row, row] -= (
                slopes[:, row, 1 - row] * seen[:, row, row] / seen[:, row, 1 - row]
            )
        slopes *= self._weights[period, ..., None]
        return np.stack([slopes.real, slopes.imag], axis=3).reshape(len(slopes), self.rows * 4, -1)

    def distortion_slopes(self, transfer: ComplexArray, distortion: FloatArray) -> FloatArray:
        """Differentiate the residuals by each site's own four unknowns."""
        steps = 1e-5 * np.eye(4)[:, None]
        here = self.residuals(transfer, distortion)
        moved = [self.residuals(transfer, distortion + step) - here for step in steps]
        return np.stack(moved, axis=-1) / 1e-5

    def best_distortion(self, transfer: ComplexArray, scale: float) -> FloatArray:
        """Fit each site's distortion to a response, with errors that are `scale` times larger."""
        distortion = np.zeros((transfer.shape[1], 4))
        for _ in range(_DISTORTION_STEPS * self.distorted):
            residuals = self.residuals(transfer, distortion) / scale
            slopes = self.distortion_slopes(transfer, distortion) / scale
            weighted = slopes.mT * self._likelihood.weights(residuals)[:, None]
            downhill = -(weighted @ residuals[..., None]) - distortion[..., None]
            step = np.linalg.solve(weighted @ slopes + np.eye(4), downhill)[..., 0]
            distortion += step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1.0)
        return distortion

    def _flat(self, values: np.ndarray) -> FloatArray:
        by_site = np.ascontiguousarray(values.swapaxes(0, 1))
        return by_site.reshape(len(by_site), -1).view(float)
