"""The cells of a section and the mesh beneath them, made from the sites and the skin depths."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from toolkit._core import FloatArray, IntArray
from toolkit.methods.mt2d._data import TIPPER, ProfileData
from toolkit.methods.mt2d._forward.mesh import Mesh, centres, quartered, skin_depth_m

_STEEPEST = 0.5  # between sites: they lie off the line, so a steeper slope is seldom real
_MOST_IN_GAP = 9  # columns between two sites


@dataclass(frozen=True)
class Fineness:
    """How finely a section is cut."""

    columns_per_site: int
    rows_in_skin_depth: float  # at the surface and the shortest period
    row_growth: float
    padding_growth: float
    periods_per_decade: float  # that are solved; the others are interpolated


WORKING = Fineness(2, 10, 1.2, 1.7, 3.0)
COARSE = Fineness(1, 3, 1.9, 3.0, 1.2)  # for a swarm on knots
PAPER = Fineness(1, 5, 1.6, 1.8, 3.0)  # about the paper's 34 by 10 cells on its data


@dataclass(frozen=True, eq=False)
class Terrain:
    """The elevation of the ground along the line, level beyond its ends."""

    x_m: FloatArray
    elevation_m: FloatArray
    sea_ohm_m: float | None = None

    @classmethod
    def of(
        cls,
        data: ProfileData,
        surveyed: tuple[FloatArray, FloatArray] | None = None,
        sea_ohm_m: float | None = None,
    ) -> "Terrain":
        """Take a surveyed line, or else go from site to site."""
        if surveyed is not None:
            order = np.argsort(surveyed[0])
            return cls(surveyed[0][order], surveyed[1][order], sea_ohm_m)
        known = np.isfinite(data.elevation_m)
        if not known.any():
            return cls(np.zeros(1), np.zeros(1), sea_ohm_m)
        x_m, first = np.unique(data.x_m[known], return_index=True)
        heights, rises = data.elevation_m[known][first], _STEEPEST * np.abs(x_m[:, None] - x_m)
        limited = ((heights + rises).min(axis=1) + (heights - rises).max(axis=1)) / 2
        return cls(x_m, limited, sea_ohm_m)

    def at(self, x_m: FloatArray) -> FloatArray:
        """Return the elevation at these distances."""
        return np.interp(x_m, self.x_m, self.elevation_m)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells, numbered down each column in turn. Depth is below the ground."""

    edges_m: FloatArray
    depths_m: FloatArray
    sites_m: FloatArray  # each within a column, so that no contact lies under a site
    mesh: Mesh
    cells: IntArray  # the cell in which each of the mesh's ground cells lies

    @classmethod
    def build(cls, data: ProfileData, terrain: Terrain, fineness: Fineness = WORKING) -> "Grid":
        """Cut the ground under these rows of data."""
        sites_m = _distinct(data.x_m)
        spacing_m = float(np.median(np.diff(sites_m)))
        shortest_m, longest_m = skin_depth_range_m(data)
        inner = [sites_m[:1] - spacing_m / fineness.columns_per_site / 2]
        for left, right in pairwise(sites_m):
            count = round(fineness.columns_per_site * (right - left) / spacing_m)
            count = int(np.clip(count, 1, _MOST_IN_GAP if fineness is WORKING else 3))
            inner.append(left + (right - left) * (np.arange(count) + 0.5) / count)
        inner.append(sites_m[-1:] + spacing_m / fineness.columns_per_site / 2)
        core = np.concatenate(inner)
        first_m = spacing_m / fineness.columns_per_site * fineness.padding_growth**0.5
        reach_m = max(2 * longest_m, np.ptp(sites_m))
        padding = _growing(first_m, fineness.padding_growth, reach_m)[1:]
        edges_m = np.concatenate([core[0] - padding[::-1], core, core[-1] + padding])
        first_m = min(shortest_m, 2 * spacing_m) / fineness.rows_in_skin_depth
        # More decades of depth than this would make the rows, whose cube is the cost, too many.
        growth = fineness.row_growth ** max(1.0, np.log10(longest_m / first_m) / 3.5)
        depths_m = _growing(first_m, growth, 1.5 * longest_m)
        return cls.of_cells(edges_m, depths_m, sites_m, terrain)

    @classmethod
    def of_cells(
        cls, edges_m: FloatArray, depths_m: FloatArray, sites_m: FloatArray, terrain: Terrain
    ) -> "Grid":
        """Lay the mesh under given cells."""
        x_m = _follow(np.union1d(edges_m, sites_m), terrain, float(np.median(np.diff(sites_m))))
        mesh = Mesh.build(x_m, depths_m, sites_m, terrain.at(x_m), terrain.sea_ohm_m)
        rows, columns = len(depths_m) - 1, edges_m.searchsorted(centres(x_m)) - 1
        return cls(edges_m, depths_m, sites_m, mesh, rows * columns[:, None] + np.arange(rows))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.edges_m) - 1, len(self.depths_m) - 1

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def spacing_m(self) -> float:
        return float(np.median(np.diff(self.sites_m)))

    def refined(self) -> "Grid":
        """Keep the cells, and halve the mesh in both directions."""
        return replace(self, mesh=self.mesh.refined(), cells=quartered(self.cells))

    def differences(self) -> tuple[sparse.sparray, sparse.sparray]:
        """Return the steps between neighbouring cells, across and down."""
        across, down = (
            sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count))
            for count in self.shape
        )
        return (
            sparse.kron(across, sparse.eye_array(self.shape[1]), format="csr"),
            sparse.kron(sparse.eye_array(self.shape[0]), down, format="csr"),
        )

    def smoothness(self) -> sparse.sparray:
        """Return the matrix whose quadratic form is the roughness.

        That is the integral of the squared gradient where cells are taller than wide. Flatter
        cells count as square, or the shallow part would come apart into one column a site.
        """
        usual_m = self.spacing_m / 2
        heights = np.maximum(np.diff(self.depths_m) / usual_m, 1.0)
        gaps = np.clip(np.diff(centres(self.edges_m)) / usual_m, 0.25, 3.0)
        widths = np.clip(np.diff(self.edges_m) / usual_m, 0.25, 3.0)
        weights = np.outer(1 / gaps, heights), np.outer(widths, np.ones(len(heights) - 1))
        across, down = (
            steps.T @ sparse.diags_array(weight.ravel()) @ steps
            for steps, weight in zip(self.differences(), weights, strict=True)
        )
        return across + down


def skin_depth_range_m(data: ProfileData) -> tuple[float, float]:
    """Return the least and the greatest skin depth, of which a few shifted sites decide neither."""
    rows = data.select((data.mode != TIPPER) & np.isfinite(data.values[:, 0]))
    skins_m = skin_depth_m(np.exp(2 * rows.values[:, 0]), rows.period_s)
    by_site = [skins_m[rows.x_m == x] for x in np.unique(rows.x_m)]
    least, most = [each.min() for each in by_site], [each.max() for each in by_site]
    return float(np.percentile(least, 15)), float(np.percentile(most, 75))


def _distinct(x_m: FloatArray) -> FloatArray:
    """Let sites that all but coincide share a node."""
    places = np.unique(x_m)
    least_m, kept = 0.02 * np.percentile(np.diff(places), 75), [places[0]]
    for place in places[1:]:
        if place - kept[-1] > least_m:
            kept.append(place)
    return np.array(kept)


def _growing(first_m: float, growth: float, reach_m: float) -> FloatArray:
    count = max(int(np.ceil(np.log1p(reach_m / first_m * (growth - 1)) / np.log(growth))), 3)
    return np.append(0.0, np.cumsum(first_m * growth ** np.arange(count)))


def _follow(x_m: FloatArray, terrain: Terrain, spacing_m: float) -> FloatArray:
    """Add a node on each shore, which the wide cells beyond the sites would move."""
    if terrain.sea_ohm_m is None:
        return x_m
    before, after = terrain.elevation_m[:-1], terrain.elevation_m[1:]
    crossed = np.flatnonzero((before < 0) != (after < 0))
    shares = before[crossed] / (before - after)[crossed]
    for shore_m in terrain.x_m[crossed] + shares * np.diff(terrain.x_m)[crossed]:
        for node_m in shore_m + spacing_m * np.array([0, -0.25, 0.25]):
            if x_m[0] < node_m < x_m[-1] and np.abs(x_m - node_m).min() > spacing_m / 20:
                x_m = np.union1d(x_m, [node_m])
    return x_m
