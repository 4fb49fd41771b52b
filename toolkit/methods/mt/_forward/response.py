"""Magnetotelluric response of a layered half-space."""

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray, as_batch
from toolkit.methods.mt._forward.impedance import mt_data


def mt_response(
    thickness_km: ArrayLike, resistivity_ohm_m: ArrayLike, periods_s: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Compute apparent resistivity and phase for a plane wave.

    Wait's (1954) recursion gives the surface impedance Z. Then ρa = |Z|²/(ωμ0), and the phase is
    arg Z: 45° over a half-space, and more where resistivity falls with depth.

    Parameters
    ----------
    thickness_km : array_like, shape (..., layers - 1)
        From the top down. The half-space has no entry. Leading axes are a batch of models.
    resistivity_ohm_m : array_like, shape (..., layers)
    periods_s : array_like, shape (periods,)
        In any order.

    Returns
    -------
    rho_a_ohm_m, phase_deg : ndarray, shape (..., periods)

    Raises
    ------
    ValueError
        If the shapes disagree or a value is impossible.

    Examples
    --------
    >>> rho_a_ohm_m, phase_deg = mt_response([], [100], [0.1, 10])
    >>> rho_a_ohm_m.round(6), phase_deg.round(6)
    (array([100., 100.]), array([45., 45.]))
    """
    (thickness, resistivity), omegas, shape = as_batch(
        thickness_km, periods_s, resistivity_ohm_m=resistivity_ohm_m
    )
    log10_rho_a, phase_deg = np.split(mt_data(thickness, resistivity, omegas), 2, axis=1)
    return (10.0**log10_rho_a).reshape(shape), phase_deg.reshape(shape).copy()
