"""The public functions: surface-wave velocities of a layered half-space."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray, as_batch, check_solid
from toolkit.methods.dispersion._forward.roots import mode_roots
from toolkit.methods.dispersion._forward.waves import SurfaceWave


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
    check_solid(vp, vs)
    return mode_roots(thickness, vp, vs, density, omegas).reshape(shape)


def surface_wave_velocity(
    thickness_km: ArrayLike,
    vp_km_s: ArrayLike,
    vs_km_s: ArrayLike,
    density_g_cm3: ArrayLike,
    periods_s: ArrayLike,
    wave: str = "rayleigh",
    kind: str = "phase",
    mode: int = 0,
) -> FloatArray:
    """Compute the phase or group velocity of any Rayleigh or Love mode of flat layers.

    Mode n is the root with n slower ones below it, as a count of them shows (Wittrick & Williams
    1971). Group velocity is analytic, by Rayleigh's principle.

    Parameters
    ----------
    thickness_km : array_like, shape (..., layers - 1)
        From the top down. The half-space has no entry. Leading axes are a batch of models.
    vp_km_s, vs_km_s, density_g_cm3 : array_like, shape (..., layers)
        Vs = 0 in the top layer makes it water. Vp is more than √(4/3) Vs.
    periods_s : array_like, shape (periods,)
        In any order.
    wave : {"rayleigh", "love"}
    kind : {"phase", "group"}
    mode : int
        0 is the fundamental.

    Returns
    -------
    velocity_km_s : ndarray, shape (..., periods)
        NaN where the mode does not exist, as beyond an overtone's cut-off period.

    Raises
    ------
    ValueError
        If the shapes disagree or a value is impossible.

    Examples
    --------
    >>> crust = [30], [6.1, 8.0], [3.5, 4.5], [2.7, 3.3]
    >>> surface_wave_velocity(*crust, [5, 40], wave="love", mode=1).round(2)
    array([3.82,  nan])
    """
    if wave not in ("rayleigh", "love"):
        raise ValueError(f'wave must be "rayleigh" or "love", not {wave!r}.')
    if kind not in ("phase", "group"):
        raise ValueError(f'kind must be "phase" or "group", not {kind!r}.')
    if not isinstance(mode, Integral) or not 0 <= mode < 2**31:
        raise ValueError(f"mode must be a whole number, 0 for the fundamental, not {mode!r}.")
    solid_vs = np.array(vs_km_s, np.float64, ndmin=1)
    water = (solid_vs[..., :1] == 0.0) & (solid_vs.shape[-1] > 1)
    solid_vs[..., :1] += water  # to pass the check that all values are positive
    (thickness, vp, vs, density), omegas, shape = as_batch(
        thickness_km, periods_s, vp_km_s=vp_km_s, vs_km_s=solid_vs, density_g_cm3=density_g_cm3
    )
    batch = shape[: len(shape) - max(np.ndim(periods_s), 1)]
    wet = np.broadcast_to(water[..., 0], batch).ravel()
    vs[wet, 0] = 0.0
    check_solid(vp, vs)
    velocities = np.empty((len(vs), len(omegas)))
    for rows in (rows for rows in (wet, ~wet) if rows.any()):
        layers = thickness[rows], vp[rows], vs[rows], density[rows]
        velocities[rows] = SurfaceWave(wave, kind, mode).velocities(layers, omegas)
    return velocities.reshape(shape)
