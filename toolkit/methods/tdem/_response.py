"""The transient that a square loop measures over a layered earth."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray
from toolkit.methods.soundings import as_models
from toolkit.methods.tdem._sounding import Gate
from toolkit.methods.tdem._system import System, build_system


def tdem_response(
    thickness_km: ArrayLike,
    resistivity_ohm_m: ArrayLike,
    times_s: ArrayLike,
    loop_side_m: float,
    ramp_s: float = 0.0,
    receiver: str = "central",
) -> FloatArray:
    """Compute −dBz/dt after 1 A is turned off in a square loop of one turn on the surface.

    The fields are those of Ward and Hohmann (1988), without displacement currents. The first call
    with a loop and its times prepares weights that later calls reuse.

    Parameters
    ----------
    thickness_km : array_like, shape (..., layers - 1)
        From the top down. The half-space has no entry. Leading axes are a batch of models.
    resistivity_ohm_m : array_like, shape (..., layers)
    times_s : array_like, shape (times,)
        Counted from the end of the ramp, in any order.
    loop_side_m : float
    ramp_s : float
        How long the current takes to fall, linearly.
    receiver : {"central", "coincident"}
        A small coil at the centre, or the loop itself: the mean over its area.

    Returns
    -------
    voltage_V_per_A_m2 : ndarray, shape (..., times)

    Raises
    ------
    ValueError
        If the shapes disagree or a value is impossible.

    Examples
    --------
    >>> print(f"{tdem_response([], [100], [1e-5], 40)[0]:.2e}")
    7.14e-05
    """
    thickness, resistivity, batch = as_models(thickness_km, resistivity_ohm_m)
    times = np.array(times_s, np.float64, ndmin=1)
    system = _known_system(times.tobytes(), float(loop_side_m), float(ramp_s), receiver)
    return system.voltages(thickness, resistivity).reshape(batch + times.shape)


@lru_cache(maxsize=64)
def _known_system(times_bytes: bytes, loop_side_m: float, ramp_s: float, receiver: str) -> System:
    times_s = np.frombuffer(times_bytes)
    if not (times_s.size and np.all((times_s > 0) & np.isfinite(times_s))):
        raise ValueError("times_s must be positive and finite.")
    if not (0 < loop_side_m < np.inf and 0 <= ramp_s < np.inf):
        raise ValueError("loop_side_m must be positive, and ramp_s cannot be negative.")
    if receiver not in ("central", "coincident"):
        raise ValueError('receiver must be "central" or "coincident".')
    return build_system(tuple(Gate(t, ramp_s) for t in times_s.tolist()), loop_side_m, receiver)
