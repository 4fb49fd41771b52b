"""The best fit that any layered earth could give to an MT sounding (after Parker 1980).

Every 1-D response is Z/iωμ0 = a₀ + Σ aₙ/(λₙ + iω) with no negative term, which makes the search
for the best one a non-negative least-squares problem.
"""

import numpy as np
from scipy.optimize import nnls

from toolkit._core import MTSounding

_POLES_A_DECADE = 12
_RELINEARISATIONS = 30


def least_possible_misfit(sounding: MTSounding) -> float:
    """Return the least φ_MT of all layered earths, however rough."""
    omegas = 2.0 * np.pi / sounding.periods_s
    low, high = np.log10(omegas.min()) - 3, np.log10(omegas.max()) + 3
    poles = np.r_[0.0, np.logspace(low, high, int(_POLES_A_DECADE * (high - low)))]
    observed = np.sqrt(sounding.rho_a_ohm_m / omegas) * np.exp(
        1j * np.radians(sounding.phase_deg - 90.0)
    )
    terms = np.c_[np.ones(len(omegas)), 1.0 / (poles + 1j * omegas[:, None])] / observed[:, None]
    terms /= np.abs(terms).max(axis=0)
    relative_errors = 0.5 * sounding.rho_a_err_ohm_m / sounding.rho_a_ohm_m
    errors = np.r_[relative_errors, np.radians(sounding.phase_err_deg)]

    ratio, least = np.ones(len(omegas), dtype=complex), np.inf  # predicted over observed
    for _ in range(_RELINEARISATIONS):
        design, target = terms / ratio[:, None], 1.0 - np.log(ratio)
        amounts, _ = nnls(
            np.vstack([design.real, design.imag]) / errors[:, None],
            np.r_[target.real, target.imag] / errors,
            maxiter=50 * terms.shape[1],
        )
        predicted = terms @ amounts
        residuals = np.r_[np.log(np.abs(predicted)), np.angle(predicted)] / errors
        least = min(least, float(residuals @ residuals))
        ratio = 0.5 * (ratio + predicted)
    return least / len(omegas)
