"""The smoothest basement relief that fits the data, on a profile or a map."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.gravity._fit.mesh import STRIKE_M, Ground, ground_at, level_edges, middles
from toolkit.methods.gravity._forward.columns import column_fields
from toolkit.methods.gravity._stations import Stations
from toolkit.optimize import bounded_step

_USUAL_COLUMNS, _PROFILE_COLUMNS = 2500, 200
_ITERATIONS, _PRODUCTS = 40, 300
_THINNEST = 1e-4  # weight of thickness itself, beside that of its roughness
_THINNEST_WITH_TREND = 3e-3  # a trend can pass for a slab, so more is needed to settle it


@dataclass(frozen=True, eq=False)
class Basement:
    """Thickness of the fill under the ground, by (north, east)."""

    northing_m: FloatArray
    easting_m: FloatArray
    ground_m: FloatArray
    thickness_m: FloatArray
    response: FloatArray  # with the trend
    trend: FloatArray


def column_width_m(stations: Stations, cell_m: float | None, memory_gb: float) -> float:
    """Return the stations' spacing, or more for many stations; refuse what would not fit."""

    def count(width_m: float) -> float:
        across = np.ptp(stations.points, axis=0) / width_m + 1
        return float(across[0] if stations.axis else across.prod())

    most = (memory_gb - 0.4) * 1e9 / 32 / len(stations)
    if not cell_m:
        most = min(most, _PROFILE_COLUMNS if stations.axis else _USUAL_COLUMNS)
    width_m = cell_m or stations.spacing_m
    while count(width_m) > most and width_m < stations.width_m:
        width_m = float(f"{1.1 * width_m:.2g}")
    if cell_m and width_m != cell_m:
        raise ToolkitError(
            f"cells of {cell_m:g} m make {count(cell_m):,.0f} columns, too many for "
            f"{memory_gb:g} GB of memory. Cells of {width_m:g} m would fit: set cell_m to that, "
            "or raise memory_gb."
        )
    if width_m > stations.width_m / 3:
        raise ToolkitError(f"cells of {width_m:g} m are too coarse for the stations. Lower cell_m.")
    return width_m


def invert_basement(
    stations: Stations,
    width_m: float,
    law: tuple[float, float, float | None],
    trend: str,
    ground: Ground | None = None,
) -> Basement:
    """Fit straightened stations. `law` is the contrast at the top, at depth, and its fading length.

    The outer columns go on without end, since a basin need not close within the survey.
    """
    y, x = level_edges(stations, width_m, 0)
    northing_m, easting_m = middles(y), middles(x)
    ground_m = ground_at(stations, northing_m, easting_m, ground)
    for edges in (x, y):
        edges[[0, -1]] += -STRIKE_M, STRIKE_M
    (west, south), (east, north) = np.meshgrid(x[:-1], y[:-1]), np.meshgrid(x[1:], y[1:])
    columns = np.stack([west, east, south, north, -ground_m], axis=-1).reshape(-1, 5)
    places = np.column_stack([stations.points, -stations.elevation_m])
    fading = np.array([law[0], law[1], 1 / law[2] if law[2] else 0.0], dtype=float)
    basis = stations.trend_basis(trend)
    penalty = _roughness(ground_m.shape, _THINNEST_WITH_TREND if basis.size else _THINNEST)

    def linearise(thickness_m: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        field, derivatives = column_fields(columns, thickness_m, fading, places)
        residuals = (field - stations.values) / stations.errors
        derivatives /= stations.errors
        if basis.size:
            derivatives -= (derivatives @ basis) @ basis.T
        return field, residuals - basis @ (residuals @ basis), derivatives

    thickness_m: FloatArray = np.zeros(len(columns))
    field, residuals, derivatives = linearise(thickness_m)
    trade_off = 10 * np.median(np.sum(derivatives**2, axis=1))
    least, stalls, path = 1e-6 * trade_off, 0, []
    for _ in range(_ITERATIONS):
        gradient = derivatives @ residuals + trade_off * (penalty @ thickness_m)
        diagonal = np.einsum("ij,ij->i", derivatives, derivatives) + trade_off * penalty.diagonal()
        times = partial(_hessian_times, derivatives.astype(np.float32), trade_off * penalty)
        bounds = (0.0, stations.width_m)
        step = bounded_step(times, gradient, diagonal, thickness_m, bounds, _PRODUCTS) - thickness_m
        before = residuals @ residuals
        cost = before + trade_off * thickness_m @ (penalty @ thickness_m)
        for share in (1, 0.5, 0.2, 0.05, 0):
            trial = thickness_m + share * step
            field, residuals, derivatives = linearise(trial)
            if residuals @ residuals + trade_off * trial @ (penalty @ trial) <= cost:
                break
        thickness_m, rms = trial, math.sqrt(np.mean(residuals**2))
        path.append((rms, thickness_m, field, residuals))
        is_settled = np.abs(share * step).max() <= 0.01 * thickness_m.max()
        stalls = stalls + 1 if rms > 1.02 and residuals @ residuals > 0.97 * before else 0
        if (is_settled and abs(rms - 1) < 0.02) or stalls == 3 or not thickness_m.any():
            break
        trade_off = max(trade_off * float(np.clip(max(rms, 0.1) ** -2.5, 0.3, 2)), least)
    if rms > 1.05:  # the last gains of a fit that fails are bought with wild relief
        _, thickness_m, field, residuals = next(each for each in path if each[0] <= 1.2 * rms)
    response = stations.values + residuals * stations.errors
    thickness_m = thickness_m.reshape(ground_m.shape)
    return Basement(northing_m, easting_m, ground_m, thickness_m, response, response - field)


def _hessian_times(
    derivatives: FloatArray, penalty: sparse.sparray, step: FloatArray
) -> FloatArray:
    return derivatives @ (step.astype(np.float32) @ derivatives) + penalty @ step


def _roughness(shape: tuple[int, ...], smallness: float) -> sparse.sparray:
    """Return the matrix of the summed squares of slopes, with a little of the thickness."""
    rows, columns = (sparse.eye_array(n).tocsr() for n in shape)
    steps = (
        sparse.kron(rows[1:] - rows[:-1], columns),
        sparse.kron(rows, columns[1:] - columns[:-1]),
    )
    size = smallness * (40 / max(shape)) ** 2 * sparse.eye_array(math.prod(shape))
    return sparse.csr_array(sum(step.T @ step for step in steps) + size)
