"""The mesh of cells under the stations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit._core import BoolArray, FloatArray, ToolkitError, rounded
from toolkit.methods.gravity._stations import Stations

Ground = Callable[[FloatArray, FloatArray], FloatArray]  # elevation, or NaN where unknown

STRIKE_M = 1e7  # of a profile's cells to either side, which is as good as endless
MATRIX_BYTES = 5e7  # a larger matrix gives way to convolution
NEAR_CELLS = 5  # within which convolution is corrected to the exact field
_BYTES_PER_CELL, _BASE_BYTES = 400, 4e8
_USUAL_MOST_CELLS = 500_000
_DEPTH_SHARE, _PADDING_SHARE, _GROWTH = 0.4, 0.1, 1.08


@dataclass(frozen=True, eq=False)
class Mesh:
    """The edges of the cells. Models are arrays by (depth, north, east)."""

    depth_m: FloatArray
    northing_m: FloatArray
    easting_m: FloatArray
    ground_m: FloatArray  # elevation by (north, east)
    active: BoolArray  # the cells under the ground

    @property
    def cell_m(self) -> float:
        return float(self.easting_m[1] - self.easting_m[0])

    @property
    def is_profile(self) -> bool:
        return len(self.northing_m) == 2

    @cached_property
    def centres(self) -> list[FloatArray]:
        """Depths, northings and eastings."""
        return [middles(edges) for edges in (self.depth_m, self.northing_m, self.easting_m)]

    @property
    def volumes_m3(self) -> FloatArray:
        """Of each layer's cells, shaped to broadcast. On a profile, for one metre of strike."""
        return np.diff(self.depth_m)[:, None, None] * self.cell_m ** (1 if self.is_profile else 2)


def middles(edges: FloatArray) -> FloatArray:
    """Return the centres between some edges."""
    return (edges[1:] + edges[:-1]) / 2


def level_edges(stations: Stations, cell_m: float, padding: int) -> tuple[FloatArray, FloatArray]:
    """Return northings and eastings of edges, with the first station's at a cell's centre."""
    northing_m, easting_m = (
        along.min() + cell_m * (np.arange(-padding, _count(along, cell_m) + padding + 1) - 0.5)
        for along in (stations.northing_m, stations.easting_m)
    )
    if stations.axis:
        northing_m = stations.northing_m[0] + np.array([-STRIKE_M, STRIKE_M])
    return northing_m, easting_m


def _count(along: FloatArray, cell_m: float) -> int:
    return round(float(np.ptp(along)) / cell_m) + 1


def ground_at(
    stations: Stations, y: FloatArray, x: FloatArray, ground: Ground | None
) -> FloatArray:
    """Return elevations by (north, east): the elevation grid's, or else the stations'."""
    from scipy.interpolate import griddata

    if np.ptp(stations.elevation_m) == 0 and ground is None:
        return np.full((len(y), len(x)), stations.elevation_m[0])
    if stations.axis:
        order = np.argsort(stations.easting_m)
        return np.interp(x, stations.easting_m[order], stations.elevation_m[order])[None]
    east, north = np.meshgrid(x, y)
    heights = ground(east, north) if ground else np.full(east.shape, np.nan)
    for method in ("linear", "nearest"):
        between = griddata(stations.points, stations.elevation_m, (east, north), method)
        heights = np.where(np.isnan(heights), between, heights)
    return heights


def is_level_grid(stations: Stations, cell_m: float) -> bool:
    """Tell whether all stations stand at one height over cells' centres."""
    steps = (stations.grid_step_m or math.nan) / cell_m
    is_whole = steps > 0.5 and abs(steps - round(steps)) < 1e-6
    return is_whole and np.ptp(stations.elevation_m) == 0 and stations.axis is None


def level_count(stations: Stations, cell_m: float) -> int:
    """Return how many level grids it takes to interpolate to the stations' heights."""
    relief_m = float(np.ptp(stations.elevation_m))
    return max(4, math.ceil(1.5 * relief_m / cell_m) + 1) if relief_m else 1


def design_mesh(
    stations: Stations,
    cell_m: float | None = None,
    depth_m: float | None = None,
    *,
    ground: Ground | None = None,
    memory_gb: float = 4.0,
    padded: bool = True,
    models: int = 0,
) -> Mesh:
    """Lay a mesh under straightened stations. `models` is how many a swarm holds at once."""
    depth_m = depth_m or _DEPTH_SHARE * (stations.width_m + stations.spacing_m)

    def padding(size_m: float) -> int:
        share = round(_PADDING_SHARE * stations.width_m / size_m) if padded else 0
        return share if is_level_grid(stations, size_m) else max(share, 2)

    def demands(size_m: float) -> tuple[int, float]:
        rows, columns = (_count(a, size_m) + 2 * padding(size_m) for a in stations.points.T[::-1])
        layers = len(_layers(stations, size_m, depth_m, stations.elevation_m.max())) - 1
        cells = layers * columns * (1 if stations.axis else rows)
        operator = 4.0 * cells * len(stations)
        if is_level_grid(stations, size_m):
            operator = 0
        elif operator > MATRIX_BYTES and not stations.axis:
            near = 16 * len(stations) * (2 * NEAR_CELLS + 1) ** 2 * min(layers, 4 * NEAR_CELLS)
            operator = near + 30 * cells * level_count(stations, size_m)
        return cells, (_BASE_BYTES + operator + cells * (_BYTES_PER_CELL + 24 * models)) / 1e9

    size_m = cell_m or _usual_cell_m(stations)
    if cell_m and cell_m < 1e-5 * max(stations.width_m, depth_m):
        size_m = 1e-5 * max(stations.width_m, depth_m)  # far too many already, and quick to count
    cells, needed_gb = demands(size_m)
    while (now := demands(size_m))[1] > memory_gb or (not cell_m and now[0] > _USUAL_MOST_CELLS):
        size_m = float(f"{1.1 * size_m:.2g}")
        if size_m > stations.width_m:
            break
    if size_m > stations.width_m / 2 or depth_m < size_m:
        raise ToolkitError(
            f"cells of {size_m:g} m are too coarse for stations that span "
            f"{rounded(stations.width_m)} m and a mesh {rounded(depth_m)} m deep. "
            "Lower cell_m, or raise depth_m or memory_gb."
        )
    if cell_m and size_m != cell_m:
        raise ToolkitError(
            f"cells of {cell_m:g} m make a mesh of at least {cells:,} cells, which needs "
            f"{rounded(needed_gb)} GB of memory, and the limit is {memory_gb:g} GB. "
            f"Cells of {size_m:g} m would fit: set cell_m to that, or raise memory_gb."
        )
    northing_m, easting_m = level_edges(stations, size_m, padding(size_m))
    ground_m = ground_at(stations, middles(northing_m), middles(easting_m), ground)
    depths_m = _layers(stations, size_m, depth_m, ground_m.max())
    active = middles(depths_m)[:, None, None] > -ground_m
    # A station inside a cell would feel part of it from above.
    rows = np.searchsorted(northing_m, stations.northing_m) - 1
    columns = np.searchsorted(easting_m, stations.easting_m) - 1
    layer, station = np.nonzero(depths_m[:-1, None] < -stations.elevation_m - 1e-3 * size_m)
    active[layer, rows[station], columns[station]] = False
    return Mesh(depths_m, northing_m, easting_m, ground_m, active)


def _usual_cell_m(stations: Stations) -> float:
    """Return the stations' spacing, divided where few stations would leave the mesh too coarse."""
    least_m = stations.width_m / 200 if stations.axis else 0.0
    if stations.grid_step_m:
        return max(
            stations.spacing_m / math.ceil(24 * stations.spacing_m / stations.width_m), least_m
        )
    return float(f"{max(min(stations.spacing_m, stations.width_m / 40), least_m):.2g}")


def _layers(stations: Stations, cell_m: float, depth_m: float, summit_m: float) -> FloatArray:
    """Return the depths of edges: cubes under level ground, and thinner cells through relief."""
    lowest_m = stations.elevation_m.min()
    if summit_m - lowest_m < 1e-3 * cell_m:
        return cell_m * np.arange(max(round(depth_m / cell_m), 2) + 1) - lowest_m
    thick_m = cell_m / 3
    edges = list(
        -lowest_m - thick_m * np.arange(math.ceil((summit_m - lowest_m) / thick_m), -1, -1)
    )
    while edges[-1] < depth_m - lowest_m:
        edges.append(edges[-1] + thick_m)
        thick_m = min(thick_m * _GROWTH, cell_m)
    return np.array(edges)
