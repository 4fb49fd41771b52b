"""Grids of the anomaly, its derivatives and tilt, and Euler's depths."""

import warnings

import numpy as np
import xarray as xr
from scipy import ndimage
from scipy.spatial import KDTree

from toolkit._core import FloatArray
from toolkit.methods.gravity._stations import Stations

DIMENSIONS = ("northing_m", "easting_m")
DERIVATIVES = ("d_east_mgal_m", "d_north_mgal_m", "d_down_mgal_m")
EULER_COLUMNS = (
    *("easting_m", "northing_m", "depth_m", "depth_err_m", "below_ground_m"),
    "structural_index",
)
_MOST_NODES_ACROSS, _MOST_SPLINE_POINTS = 500, 2500
_REACH_SPACINGS = 2.5
_TILT_SIGNAL = 5.0  # times the noise of a derivative, which keeps the tilt within about 10°
_PEAK_SIGNAL = 30.0
_WINDOW_NODES = 11
_EULER_DOUBT = 0.15  # of the depth


def make_grids(stations: Stations, continuation_m: float | None) -> xr.Dataset:
    """Grid a map's stations. Derivatives are taken as little above them as the noise allows."""
    step_m = stations.grid_step_m or float(f"{stations.spacing_m / 2:.2g}")
    step_m *= np.ceil(stations.width_m / step_m / _MOST_NODES_ACROSS)
    axes = [a.min() + step_m * np.arange(round(np.ptp(a) / step_m) + 1) for a in stations.points.T]
    nodes = np.stack(np.meshgrid(*axes), axis=-1)
    distance_m, nearest = KDTree(stations.points).query(nodes)
    on_nodes = distance_m.max() < 1e-3 * step_m and nearest.size == len(stations)
    gravity = stations.values[nearest] if on_nodes else _interpolate(stations, nodes, step_m)
    covered = distance_m <= _REACH_SPACINGS * max(stations.spacing_m, step_m)

    # The transforms of a unit impulse say how much of the stations' noise each one passes.
    impulse = np.zeros((33, 33))
    impulse[16, 16] = 1
    spacing_m = max(stations.spacing_m, step_m)
    for lift_m in spacing_m * np.array(
        [0, 0.5, 1, 2][not on_nodes :]
    ):  # interpolation is noise too
        gain = np.linalg.norm(_transforms(impulse, spacing_m, lift_m)[3])
        noise = gain * np.sqrt(ndimage.uniform_filter(stations.errors[nearest] ** 2, 3))
        lifted, *slopes = _transforms(gravity, step_m, lift_m)
        amplitude = np.linalg.norm(slopes, axis=0)
        if (amplitude / noise)[covered].max() > _PEAK_SIGNAL:
            break
    tilt = np.degrees(np.arctan2(slopes[2], np.hypot(slopes[0], slopes[1])))
    continuation_m = 4 * spacing_m if continuation_m is None else continuation_m
    variables = {
        "gravity_mgal": gravity,
        "continued_mgal": _transforms(gravity, step_m, continuation_m)[0],
        "lifted_mgal": lifted,
        **dict(zip(DERIVATIVES, slopes, strict=True)),
        "total_gradient_mgal_m": amplitude,
        "gradient_noise_mgal_m": noise,
        "tilt_deg": np.where(amplitude > _TILT_SIGNAL * noise, tilt, np.nan),
        "elevation_m": stations.elevation_m[nearest],
    }
    return xr.Dataset(
        {name: (DIMENSIONS, np.where(covered, each, np.nan)) for name, each in variables.items()},
        dict(zip(DIMENSIONS, axes[::-1], strict=True)),
        {"continuation_m": float(continuation_m), "derivative_height_m": float(lift_m)},
    )


def _interpolate(stations: Stations, nodes: FloatArray, step_m: float) -> FloatArray:
    """Return the surface of least curvature, or for many stations a piecewise cubic one."""
    import verde

    origin = stations.points.mean(axis=0)
    points, targets = (tuple((each - origin).T / step_m) for each in (stations.points, nodes))
    points, values = verde.BlockReduce(np.mean, spacing=1).filter(points, stations.values)
    if len(values) <= _MOST_SPLINE_POINTS:
        spline = verde.Chain([("trend", verde.Trend(1)), ("spline", verde.Spline(damping=1e-10))])
        return spline.fit(points, values).predict(targets).T
    inside = verde.Cubic().fit(points, values).predict(targets)
    outside = verde.KNeighbors(k=4).fit(points, values).predict(targets)
    return np.where(np.isnan(inside), outside, inside).T


def _transforms(grid: FloatArray, step_m: float, lift_m: float) -> list[FloatArray]:
    """Return a grid continued upward, and its derivatives there: east, north and down."""
    import harmonica

    # A plane through the rim is set aside, and the rest ramps to 0, so that no edge rings.
    rows, columns = np.indices(grid.shape)
    terms = np.stack([np.ones(grid.shape), columns * step_m, rows * step_m], axis=-1)
    rim = np.pad(np.zeros(np.subtract(grid.shape, 2), bool), 1, constant_values=True)
    plane = np.linalg.lstsq(terms[rim], grid[rim])[0]
    pad = max(grid.shape) // 2
    padded = np.pad(grid - terms @ plane, pad, "linear_ramp")
    axes = [step_m * np.arange(size) for size in padded.shape]
    field = xr.DataArray(padded, dict(zip(("northing", "easting"), axes, strict=True)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        field = harmonica.upward_continuation(field, lift_m) if lift_m else field
        results = (
            field,
            harmonica.derivative_easting(field, method="fft"),
            harmonica.derivative_northing(field, method="fft"),
            -harmonica.derivative_upward(field),
        )
    restored = (terms @ plane, plane[1], plane[2], 0.0)
    return [r.values[pad:-pad, pad:-pad] + p for r, p in zip(results, restored, strict=True)]


def euler_solutions(grids: xr.Dataset, index: float) -> FloatArray:
    """Solve Euler's equation about each clear peak of the gradient, the strongest first."""
    import harmonica

    amplitude = grids["total_gradient_mgal_m"].fillna(0).values
    peaks = amplitude == ndimage.maximum_filter(amplitude, 5)
    peaks &= amplitude > 2 * _TILT_SIGNAL * grids["gradient_noise_mgal_m"].values
    peaks &= amplitude > 0.05 * amplitude.max()
    half, lift_m = _WINDOW_NODES // 2, grids.attrs["derivative_height_m"]
    step_m, solutions = float(grids["easting_m"][1] - grids["easting_m"][0]), []
    for row, column in np.argwhere(peaks)[np.argsort(-amplitude[peaks])]:
        window = grids.isel(
            northing_m=slice(max(row - half, 0), row + half + 1),
            easting_m=slice(max(column - half, 0), column + half + 1),
        )
        known = np.isfinite(window["lifted_mgal"].values)
        if known.sum() < 0.6 * _WINDOW_NODES**2:
            continue
        x, y = grids["easting_m"].values[column], grids["northing_m"].values[row]
        east, north = np.meshgrid(window["easting_m"] - x, window["northing_m"] - y)
        field, d_east, d_north, d_down = (
            window[name].values[known] for name in ("lifted_mgal", *DERIVATIVES)
        )
        try:
            fit = harmonica.EulerDeconvolution(index).fit(
                (east[known], north[known], np.full(known.sum(), lift_m)),
                (field, d_east, d_north, -d_down),
            )
        except np.linalg.LinAlgError:  # a plane has no source
            continue
        (dx, dy, up), doubt_m = fit.location_, np.sqrt(fit.covariance_[2, 2])
        if doubt_m < -_EULER_DOUBT * up and max(abs(dx), abs(dy)) < half * step_m:
            ground_m = float(window["elevation_m"].mean())
            solutions.append((x + dx, y + dy, -up - ground_m, doubt_m, -up, index))
    return np.reshape(solutions, (-1, len(EULER_COLUMNS)))
