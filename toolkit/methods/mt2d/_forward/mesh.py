"""A mesh of quadrilaterals whose rows follow the ground, and the grading of its axes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from toolkit._core import MU0_H_M, BoolArray, FloatArray, IntArray

_AIR_GROWTH = 2.5
_SEA_ROWS = 6
_FILM_M = 0.01  # to which the rows of the sea thin out over land
_FILM_OHM_M = 1e4


def skin_depth_m(resistivity_ohm_m: FloatArray | float, period_s: FloatArray | float) -> FloatArray:
    """Return the depth at which a plane wave has fallen to 1/e."""
    return np.sqrt(np.multiply(resistivity_ohm_m, period_s) / (np.pi * MU0_H_M))


def graded(points: FloatArray, sizes: FloatArray, growth: float) -> FloatArray:
    """Return nodes on all these ascending points, with cells that grow from their sizes there."""
    sizes = (sizes + growth * np.abs(points[:, None] - points)).min(axis=1)
    nodes = [points[:1]]
    for (start, end), (first, last) in zip(pairwise(points), pairwise(sizes), strict=True):
        widest = (first + last + growth * (end - start)) / 2
        rising, falling = np.log(widest / first) / growth, np.log(widest / last) / growth
        steps = np.linspace(0, rising + falling, int(np.ceil(rising + falling - 1e-6)) + 1)[1:-1]
        from_start = start + first * np.expm1(growth * steps) / growth
        from_end = end - last * np.expm1(growth * (rising + falling - steps)) / growth
        nodes += [np.where(steps < rising, from_start, from_end), np.array([end])]
    return np.concatenate(nodes)


def halved(nodes: FloatArray) -> FloatArray:
    """Put a node in the middle of each cell of the first axis."""
    finer = np.repeat(nodes, 2, axis=0)[:-1]
    finer[1::2] = (nodes[1:] + nodes[:-1]) / 2
    return finer


def centres(nodes: FloatArray) -> FloatArray:
    """Return the middle of each cell."""
    return (nodes[1:] + nodes[:-1]) / 2


@dataclass(frozen=True, eq=False)
class Mesh:
    """Rows of air, then of sea if there is any, then of ground. Sites are nodes on the ground."""

    x_m: FloatArray  # (columns + 1,)
    z_m: FloatArray  # (columns + 1, rows + 1), downwards
    air_rows: int
    sea_ohm_m: FloatArray  # (columns, rows of sea)
    sites: IntArray  # into x_m

    @classmethod
    def build(
        cls,
        x_m: FloatArray,
        depths_m: FloatArray,
        sites_m: FloatArray,
        elevations_m: FloatArray | None = None,
        sea_ohm_m: float | None = None,
    ) -> "Mesh":
        """Hang the depths from each node's elevation. With a sea, it fills what is below 0."""
        ground = np.zeros_like(x_m) if elevations_m is None else -elevations_m
        sea = np.empty((len(x_m) - 1, 0))
        rows, top = [ground[:, None] + depths_m], ground
        if sea_ohm_m is not None and (wet := ground > _FILM_M).any():
            water_m = np.maximum(ground, _FILM_M)
            rows.insert(
                0, ground[:, None] - np.outer(water_m, np.linspace(1, 0, _SEA_ROWS + 1)[:-1])
            )
            top = ground - water_m
            sea = np.tile(_flooded(wet, sea_ohm_m)[:, None], _SEA_ROWS)
        first_m, height_m = np.diff(x_m).min() / 2, np.ptp(x_m) / 2
        count = int(np.ceil(np.log(height_m / first_m) / np.log(_AIR_GROWTH))) + 1
        rows.insert(0, top[:, None] - np.geomspace(height_m, first_m, count))
        return cls(x_m, np.hstack(rows), count, sea, np.abs(sites_m[:, None] - x_m).argmin(axis=1))

    @property
    def ground_row(self) -> int:
        return self.air_rows + self.sea_ohm_m.shape[1]

    def refined(self) -> "Mesh":
        """Cut each cell in four."""
        z_m = np.ascontiguousarray(halved(halved(self.z_m).T).T)
        sea = quartered(self.sea_ohm_m)
        return Mesh(halved(self.x_m), z_m, 2 * self.air_rows, sea, 2 * self.sites)

    @cached_property
    def elements(self) -> tuple[FloatArray, FloatArray]:
        """Each cell's fluxes between its corners, (columns, rows, 4, 4), and the corners' areas.

        Corner 2i + j is i nodes to the right and j down. Each takes the gradient in its own
        triangle, which is exact for a linear field and gives the five-point rule on rectangles.
        """
        width = np.diff(self.x_m)[:, None]
        shape = (len(width), self.z_m.shape[1] - 1)
        heights, slopes = np.diff(self.z_m, axis=1), np.diff(self.z_m, axis=0) / width
        fluxes, areas = np.zeros((*shape, 4, 4)), np.empty((*shape, 4))
        unit = np.eye(4)
        for i, j in np.ndindex(2, 2):
            height, slope = heights[i : i + shape[0]], slopes[:, j : j + shape[1]]
            by_z = (unit[2 * i + 1] - unit[2 * i]) / height[..., None]
            by_x = (unit[2 + j] - unit[j]) / width[..., None] - slope[..., None] * by_z
            areas[..., 2 * i + j] = area = width * height / 4
            for gradient in (by_x, by_z):
                fluxes += np.einsum("xz,xza,xzb->xzab", area, gradient, gradient)
        return fluxes, areas

    @cached_property
    def tangents(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each site's width and slope, and the weights of three nodes in d/dx along the ground."""
        nodes = self.sites[:, None] + np.arange(-1, 2)
        left, right = np.diff(self.x_m[nodes]).T
        weights = np.column_stack([-right / left, right / left - left / right, left / right])
        span = left + right
        rise = self.z_m[nodes[:, 2], self.ground_row] - self.z_m[nodes[:, 0], self.ground_row]
        return span / 2, rise / span, weights / span[:, None]


def quartered(cells: np.ndarray) -> np.ndarray:
    """Give the values of a mesh's cells to those of the refined mesh."""
    return cells.repeat(2, axis=0).repeat(2, axis=1)


def _flooded(wet: BoolArray, sea_ohm_m: float) -> FloatArray:
    return np.where(wet[1:] | wet[:-1], sea_ohm_m, _FILM_OHM_M)
