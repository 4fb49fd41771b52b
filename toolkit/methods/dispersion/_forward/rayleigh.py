"""Rayleigh-wave phase velocity of a layered half-space."""

from numpy.typing import ArrayLike

from toolkit._core import FloatArray, as_batch, kernel
from toolkit.methods.dispersion._forward.rayleigh_roots import lowest_roots


def rayleigh_phase_velocity(
    thickness_km: ArrayLike,
    vp_km_s: ArrayLike,
    vs_km_s: ArrayLike,
    density_g_cm3: ArrayLike,
    periods_s: ArrayLike,
) -> FloatArray:
    """Compute the phase velocity of the fundamental Rayleigh mode.

    It is the lowest root c of det K(ω, ω/c) = 0 below the half-space Vs, where K is the dynamic
    stiffness of the flat, elastic, isotropic layers. A count of the slower modes (Wittrick &
    Williams 1971) shows that none was skipped.

    Parameters
    ----------
    thickness_km : array_like, shape (..., layers - 1)
        From the top down. The half-space has no entry. Leading axes are a batch of models.
    vp_km_s, vs_km_s, density_g_cm3 : array_like, shape (..., layers)
        Solid layers only: Vs is positive, and Vp is more than √(4/3) Vs.
    periods_s : array_like, shape (periods,)
        In any order.

    Returns
    -------
    velocity_km_s : ndarray, shape (..., periods)
        NaN where no mode is trapped, as under a lid that is faster than the half-space.

    Raises
    ------
    ValueError
        If the shapes disagree or a value is impossible.

    Examples
    --------
    >>> rayleigh_phase_velocity([30], [6.1, 8.0], [3.5, 4.5], [2.7, 3.3], [5, 40]).round(2)
    array([3.22, 3.95])
    """
    (thickness, vp, vs, density), omegas, shape = as_batch(
        thickness_km, periods_s, vp_km_s=vp_km_s, vs_km_s=vs_km_s, density_g_cm3=density_g_cm3
    )
    if not _all_solid(vp, vs):
        raise ValueError("vp_km_s must be more than 1.155 times vs_km_s. Are the two swapped?")
    return lowest_roots(thickness, vp, vs, density, omegas).reshape(shape)


@kernel
def _all_solid(vp: FloatArray, vs: FloatArray) -> bool:
    """Check the bulk modulus. Compiled, since NumPy's overhead would show in a single call."""
    solid = True
    for model in range(vp.shape[0]):
        for layer in range(vp.shape[1]):
            solid &= 3.0 * vp[model, layer] ** 2 > 4.0 * vs[model, layer] ** 2
    return solid
