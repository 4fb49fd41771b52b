"""The apparent resistivity that four electrodes in a line measure over a layered earth."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray
from toolkit.methods.dc._forward.transform import apparent_resistivities, one_curve
from toolkit.methods.soundings import as_models, gauss_points, j1_weights

_STEP = 0.2  # in ln wavenumber
_BAND = (3e-4, 400.0)  # the wavenumbers that a reading draws on, times its electrodes' distances


def array_weights(ab2_m: FloatArray, mn2_m: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return wavenumbers, and the (wavenumbers, readings) weights on the resistivity transform."""
    near_m, far_m = ab2_m - mn2_m, ab2_m + mn2_m
    limits = np.log([_BAND[0] / far_m.max(), _BAND[1] / near_m.min()])
    wavenumbers = np.exp(np.arange(limits[0], limits[1], _STEP))
    # The voltage is the field summed from M to N, and the field falls as ρ(r)/r².
    spans = np.log(far_m / near_m)
    points, weights = gauss_points(6 + int(8 * spans.max()))
    radii = near_m[:, None] * np.exp(spans[:, None] * points)
    shares = weights / radii
    rows = j1_weights(wavenumbers, radii, shares / shares.sum(axis=1, keepdims=True))
    rows[:, 0] += 1.0 - rows.sum(axis=1)  # for all the wavenumbers below the first
    return wavenumbers, np.ascontiguousarray(rows.T)


def dc_response(
    thickness_km: ArrayLike, resistivity_ohm_m: ArrayLike, ab2_m: ArrayLike, mn2_m: ArrayLike
) -> FloatArray:
    """Compute the apparent resistivity of a symmetric array, such as Schlumberger's or Wenner's.

    The potential is the Hankel transform of Pekeris's (1940) recursion, taken at the electrodes'
    real positions. The first call with a set of spacings prepares weights that later calls reuse.

    Parameters
    ----------
    thickness_km : array_like, shape (..., layers - 1)
        From the top down. The half-space has no entry. Leading axes are a batch of models.
    resistivity_ohm_m : array_like, shape (..., layers)
    ab2_m, mn2_m : array_like, shape (readings,)
        Half the distance between the current electrodes, and between the potential electrodes.
        Wenner's spacing a has 1.5 a and 0.5 a. An `mn2_m` of 0 is Schlumberger's limit.

    Returns
    -------
    rho_a_ohm_m : ndarray, shape (..., readings)

    Raises
    ------
    ValueError
        If the shapes disagree or a value is impossible.

    Examples
    --------
    >>> dc_response([0.01], [100, 10], [1, 1000], 0.5).round(1)
    array([100.,  10.])
    """
    ab2, mn2 = np.asarray(ab2_m, np.float64), np.asarray(mn2_m, np.float64)
    weights = _known_weights(ab2.tobytes(), mn2.tobytes())
    thickness = np.array(thickness_km, np.float64)
    resistivity = np.array(resistivity_ohm_m, np.float64)
    # For one model, the general checks would take longer than the physics.
    single = thickness.ndim == resistivity.ndim == 1
    if single and (curve := one_curve(thickness, resistivity, *weights)).size:
        return curve
    thickness, resistivity, batch = as_models(thickness, resistivity)
    rho_a = apparent_resistivities(thickness, resistivity, *weights)
    return rho_a.reshape(*batch, rho_a.shape[1])


@lru_cache(maxsize=64)
def _known_weights(ab2_bytes: bytes, mn2_bytes: bytes) -> tuple[FloatArray, FloatArray]:
    try:
        ab2_m, mn2_m = np.broadcast_arrays(np.frombuffer(ab2_bytes), np.frombuffer(mn2_bytes))
    except ValueError:
        raise ValueError("Give one mn2_m for each ab2_m, or one for all.") from None
    if not (ab2_m.size and np.all((mn2_m >= 0) & (mn2_m < ab2_m) & np.isfinite(ab2_m))):
        raise ValueError("ab2_m must be finite and above mn2_m, which cannot be negative.")
    return array_weights(ab2_m, mn2_m)
