"""The best response that any layered earth can give, and how far a sounding lies from it.

The admittance of every layered earth is c(ω) = a₀ + Σ aₖ / (λₖ + iω) with no negative aₖ or λₖ
(Parker 1980). On a fixed grid of λ the fit is a non-negative least-squares problem, so it needs
no starting model and no choice of smoothness.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from toolkit._core import ComplexArray, FloatArray, MTSounding

# The inversion's default floors: a period that it could fit is never called an outlier.
_RESISTIVITY_FLOOR = 0.05
_PHASE_FLOOR_DEG = 5.0

_PASSES, _LIMIT_PASSES = 12, 30
_HALF_WEIGHT_SIGMAS = 2.0


def layered_residuals(sounding: MTSounding) -> FloatArray:
    """Return each period's larger residual, of resistivity or phase, in floored errors."""
    omega = 2 * np.pi / sounding.periods_s
    log_rho, phase = np.log(sounding.rho_a_ohm_m), np.radians(sounding.phase_deg)
    observed = _admittance(omega, log_rho, phase)
    errors = _errors(sounding, _RESISTIVITY_FLOOR, _PHASE_FLOOR_DEG)
    basis = _basis(omega, margin_decades=2, poles_a_decade=8)
    fitted = _admittance(omega, _running_median(log_rho), _running_median(phase))
    for step in range(_PASSES):
        misfit = _parts(np.log(observed / fitted))
        # Huber's weights find the bulk of the data; Cauchy's then let go of the rest.
        ratio = np.tile(_larger(misfit / errors), 2) / _HALF_WEIGHT_SIGMAS
        weights = 1 / np.maximum(ratio, 1) if step < _PASSES // 3 else 1 / (1 + ratio**2)
        fitted = _refit(basis, fitted, np.clip(misfit, -0.5, 1), np.sqrt(weights) / errors)
    return _larger(_parts(np.log(observed / fitted)) / errors)


def least_possible_misfit(sounding: MTSounding) -> float:
    """Return the least φ of all layered earths, however rough."""
    omega = 2 * np.pi / sounding.periods_s
    observed = _admittance(omega, np.log(sounding.rho_a_ohm_m), np.radians(sounding.phase_deg))
    errors, basis = _errors(sounding), _basis(omega, margin_decades=3, poles_a_decade=12)
    about, least = observed, np.inf
    for _ in range(_LIMIT_PASSES):
        fitted = _refit(basis, about, _parts(np.log(observed / about)), 1 / errors)
        least = min(least, float(((_parts(np.log(observed / fitted)) / errors) ** 2).sum()))
        about = (about + fitted) / 2
    return least / len(omega)


def _refit(
    basis: ComplexArray, fitted: ComplexArray, misfit: FloatArray, scale: FloatArray
) -> ComplexArray:
    """Take a Gauss-Newton step in log c, which treats wild points above and below alike."""
    from scipy.optimize import nnls  # slow to load, and a table's inversion never comes here

    design = _parts(basis / fitted[:, None]) * scale[:, None]
    target = (_parts(np.ones_like(fitted)) + misfit) * scale
    design_norms = np.linalg.norm(design, axis=0)
    amplitudes, _ = nnls(design / design_norms, target, maxiter=100 * basis.shape[1])
    return basis @ (amplitudes / design_norms) if amplitudes.any() else fitted


def _errors(
    sounding: MTSounding, rho_floor: float = 0.0, phase_floor_deg: float = 0.0
) -> FloatArray:
    """Return those of the real, then the imaginary part of log c."""
    relative = np.maximum(sounding.rho_a_err_ohm_m / sounding.rho_a_ohm_m, rho_floor)
    return np.r_[relative / 2, np.radians(np.maximum(sounding.phase_err_deg, phase_floor_deg))]


def _admittance(omega: FloatArray, log_rho: FloatArray, phase: FloatArray) -> ComplexArray:
    """Return c, but for a constant factor."""
    return np.sqrt(np.exp(log_rho) / omega) * (np.sin(phase) - 1j * np.cos(phase))


def _basis(omega: FloatArray, margin_decades: int, poles_a_decade: int) -> ComplexArray:
    low, high = np.log10(omega.min()) - margin_decades, np.log10(omega.max()) + margin_decades
    poles = np.append(0, np.logspace(low, high, round((high - low) * poles_a_decade)))
    return np.column_stack([np.ones_like(omega), 1 / (poles + 1j * omega[:, None])])


def _running_median(values: FloatArray) -> FloatArray:
    return np.median(sliding_window_view(np.pad(values, 2, mode="reflect"), 5), axis=1)


def _parts(values: ComplexArray) -> FloatArray:
    return np.concatenate([values.real, values.imag])


def _larger(parts: FloatArray) -> FloatArray:
    return np.abs(parts).reshape(2, -1).max(axis=0)
