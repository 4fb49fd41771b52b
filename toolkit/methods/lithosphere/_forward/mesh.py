"""A staggered grid, and the horizontal modes that make a layered earth tridiagonal on it.

Lengths are in km, x is north, y east and z down. Cells go by (z, x, y). A value on the edges is
an array (3, nz + 1, nx + 1, ny + 1) for those along x, y and z, with zeros where there is none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray
from toolkit.methods.mt2d import centres, halved


@dataclass(frozen=True, eq=False)
class Modes:
    """Orthonormal functions of one axis. The slope of each on nodes is k times that on cells."""

    wavenumbers: FloatArray
    on_nodes: FloatArray  # (nodes, modes)
    on_cells: FloatArray  # likewise; its last row is empty

    @classmethod
    def of(cls, nodes_km: FloatArray, *, grounded: bool) -> "Modes":
        """Between grounded walls the functions on nodes vanish at the ends; else their slopes."""
        widths, shares = np.diff(nodes_km), _node_widths(nodes_km)
        count = len(widths)
        free = slice(1, count) if grounded else slice(None)
        slope = np.diff(np.eye(count + 1), axis=0) / np.sqrt(np.outer(widths, shares))
        left, values, right = np.linalg.svd(slope[:, free])
        wavenumbers, (on_nodes, on_cells) = np.zeros(count + 1), np.zeros((2, count + 1, count + 1))
        wavenumbers[: len(values)] = values
        on_nodes[free, : len(right)] = right.T / np.sqrt(shares[free, None])
        on_cells[:count, :count] = left / np.sqrt(widths[:, None])
        return cls(wavenumbers, on_nodes, on_cells)


@dataclass(frozen=True, eq=False)
class Mesh:
    """The ground alone: the air above it and the half-space below are solved exactly."""

    x_km: FloatArray
    y_km: FloatArray
    z_km: FloatArray

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.z_km) - 1, len(self.x_km) - 1, len(self.y_km) - 1

    @property
    def edge_count(self) -> int:
        return 3 * len(self.x_km) * len(self.y_km) * len(self.z_km)

    @cached_property
    def volumes(self) -> FloatArray:
        return np.einsum("z,x,y->zxy", *map(np.diff, (self.z_km, self.x_km, self.y_km)))

    @cached_property
    def surface_areas(self) -> FloatArray:
        """The area that each edge along x and along y stands for, as (2, nx + 1, ny + 1)."""
        x, y = (np.append(np.diff(nodes), 0.0) for nodes in (self.x_km, self.y_km))
        return np.stack(
            [np.outer(x, _node_widths(self.y_km)), np.outer(_node_widths(self.x_km), y)]
        )

    @cached_property
    def modes(self) -> tuple[tuple[Modes, Modes], ...]:
        """Those of x and y, for the polarisation along x and for that along y.

        Walls across the current are grounded and the others insulate. Both act as mirrors, so a
        1-D or 2-D earth meets no boundary.
        """
        return tuple(
            (Modes.of(self.x_km, grounded=along_x), Modes.of(self.y_km, grounded=not along_x))
            for along_x in (True, False)
        )

    def on_edges(self, cells: FloatArray) -> FloatArray:
        """Integrate a value of the cells over the volume of each edge."""
        quarters = np.pad(cells * self.volumes / 4, 1)
        by_z, by_x = quarters[1:] + quarters[:-1], quarters[1:, 1:] + quarters[1:, :-1]
        return np.stack(
            [
                by_z[:, 1:, 1:] + by_z[:, 1:, :-1],
                by_z[:, 1:, 1:] + by_z[:, :-1, 1:],
                by_x[..., 1:] + by_x[..., :-1],
            ]
        )

    def free_edges(self, polarisation: int) -> BoolArray:
        """Mark the edges that are not in a grounded wall, as (3, 1, nx + 1, ny + 1)."""
        x, y = self.modes[polarisation]
        along_x = np.stack([x.on_cells, x.on_nodes, x.on_nodes])
        along_y = np.stack([y.on_nodes, y.on_cells, y.on_nodes])
        return np.einsum("axi,ayj->axy", abs(along_x), abs(along_y))[:, None] > 0

    def cells_at(self, x_km: FloatArray, y_km: FloatArray) -> tuple[IntArray, IntArray]:
        """Return the indices along x and y of the cells that hold some places."""
        return self.x_km[1:-1].searchsorted(x_km), self.y_km[1:-1].searchsorted(y_km)

    def refined(self) -> "Mesh":
        """Halve every cell. An axis of one cell, along which nothing varies, stays."""
        x, y = (halved(nodes) if len(nodes) > 2 else nodes for nodes in (self.x_km, self.y_km))
        return Mesh(x, y, halved(self.z_km))


def interpolation(nodes_km: FloatArray, places_km: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the weights, as (places, nodes), of values on the nodes and of values on the cells."""
    unit = np.eye(len(nodes_km))
    on_nodes = [np.interp(places_km, nodes_km, row) for row in unit]
    on_cells = [np.interp(places_km, centres(nodes_km), row[:-1]) for row in unit]
    return np.transpose(on_nodes), np.transpose(on_cells)


def _node_widths(nodes_km: FloatArray) -> FloatArray:
    return np.convolve(np.diff(nodes_km), [0.5, 0.5])
