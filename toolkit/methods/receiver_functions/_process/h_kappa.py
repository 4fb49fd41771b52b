"""Crustal thickness and Vp/Vs from the Moho's conversion and multiples (Zhu & Kanamori 2000)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray, IntArray
from toolkit.methods.receiver_functions._tasks.facts import VP_ERROR_KM_S, Crust
from toolkit.methods.receiver_functions._types import ReceiverFunction

_WEIGHTS = (0.6, 0.3, -0.1)  # of Ps, PpPs and PpSs + PsPs
_RATIOS = np.linspace(1.55, 2.1, 111)
_DEPTHS = 451
_RESAMPLES = 200
_FEWEST_FOR_ERRORS = 3


@dataclass(frozen=True, eq=False)
class CrustSearch:
    """The stack over thickness and Vp/Vs, and its peak."""

    thickness_km: FloatArray
    vp_vs: FloatArray
    amplitude: FloatArray  # (thicknesses, ratios)
    crust: Crust


def delays_s(thickness_km: ArrayLike, vp_vs: ArrayLike, vp_km_s: float, p: ArrayLike) -> FloatArray:
    """Return the times of Ps, PpPs and PpSs along a new first axis."""
    xi = np.sqrt(vp_km_s**-2.0 - np.square(p))
    eta = np.sqrt(np.square(np.divide(vp_vs, vp_km_s)) - np.square(p))
    return np.array([np.multiply(thickness_km, q) for q in (eta - xi, eta + xi, 2.0 * eta)])


def search_crust(
    functions: Sequence[ReceiverFunction],
    weights: FloatArray,
    vp_km_s: float,
    moho_km: tuple[float, float],
) -> CrustSearch:
    """Stack every trace at its own slowness. Errors come from resampling them, and from Vp."""
    depths_km = np.linspace(*moho_km, _DEPTHS)
    grids = np.zeros((len(functions), _DEPTHS, len(_RATIOS)), np.float32)
    for grid, function, weight in zip(grids, functions, weights, strict=True):
        fine_s = np.arange(0.0, function.times_s[-1], 0.02)
        arrivals_s = delays_s(depths_km[:, None], _RATIOS, vp_km_s, function.slowness_s_km)
        amplitudes = np.interp(arrivals_s, fine_s, function.at(fine_s), right=0.0)
        grid[:] = weight * np.einsum("p,phk->hk", _WEIGHTS, amplitudes)
    amplitude = grids.sum(axis=0, dtype=np.float64)
    row, column = np.unravel_index(amplitude.argmax(), amplitude.shape)
    crust = Crust(
        thickness_km=depths_km[row],
        thickness_err_km=None,
        vp_vs=_RATIOS[column],
        vp_vs_err=None,
        vp_km_s=vp_km_s,
    )
    if (count := len(functions)) >= _FEWEST_FOR_ERRORS:
        draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        peaks = (draws.astype(np.float32) @ grids.reshape(count, -1)).argmax(axis=1)
        rows, columns = np.unravel_index(peaks, amplitude.shape)
        crust.thickness_err_km = _spread(depths_km, rows, count)
        crust.vp_vs_err = _spread(_RATIOS, columns, count)
    if row in (0, _DEPTHS - 1) or column in (0, len(_RATIOS) - 1):
        crust.doubt = "its peak lies on the edge of the search"
    elif crust.thickness_err_km is None:
        crust.doubt = f"it rests on fewer than {_FEWEST_FOR_ERRORS} traces"
    elif crust.thickness_err_km > 0.1 * crust.thickness_km:
        crust.doubt = "the traces favour different peaks"
    if crust.thickness_err_km and crust.vp_vs_err:
        # The crust that gives the same delays if its Vp is one error higher.
        p = float(weights @ [function.slowness_s_km for function in functions])
        ps_s, ppps_s, _ = delays_s(crust.thickness_km, crust.vp_vs, vp_km_s, p)
        faster_km_s = vp_km_s + VP_ERROR_KM_S
        thickness_km = 0.5 * (ppps_s - ps_s) / np.sqrt(faster_km_s**-2 - p**2)
        vp_vs = faster_km_s * np.hypot(0.5 * (ppps_s + ps_s) / thickness_km, p)
        crust.thickness_err_km = math.hypot(
            crust.thickness_err_km, thickness_km - crust.thickness_km
        )
        crust.vp_vs_err = math.hypot(crust.vp_vs_err, vp_vs - crust.vp_vs)
    return CrustSearch(depths_km, _RATIOS, amplitude, crust)


def _spread(grid: FloatArray, places: IntArray, count: int) -> float:
    """Return the resamples' standard deviation, which is no less than the grid's step."""
    spread = grid[places].std() * np.sqrt(count / (count - 1))
    return float(max(spread, grid[1] - grid[0]))
