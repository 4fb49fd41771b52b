"""From densities on a mesh to gravity at the stations, and back, in single precision."""

import numpy as np
from scipy import fft, sparse

from toolkit._core import FloatArray, IntArray
from toolkit.methods.gravity._fit.mesh import (
    MATRIX_BYTES,
    NEAR_CELLS,
    Mesh,
    is_level_grid,
    level_count,
)
from toolkit.methods.gravity._forward.mesh_kernels import interpolated_fields
from toolkit.methods.gravity._forward.prisms import cell_fields
from toolkit.methods.gravity._stations import Stations


def exact_row(mesh: Mesh, stations: Stations, at: int) -> FloatArray:
    """Return one station's gravity from each cell, for 1 kg/m³."""
    return cell_fields(
        mesh.easting_m - stations.easting_m[at],
        mesh.northing_m - stations.northing_m[at],
        mesh.depth_m + stations.elevation_m[at],
    )


class Matrix:
    """Every cell's exact field at every station."""

    def __init__(self, mesh: Mesh, stations: Stations) -> None:
        self._shape = mesh.active.shape
        self._matrix = np.empty((len(stations), mesh.active.size), np.float32)
        for at in range(len(stations)):
            self._matrix[at] = exact_row(mesh, stations, at).ravel()

    def forward(self, model: FloatArray) -> FloatArray:
        return self._matrix @ model.ravel()

    def adjoint(self, values: FloatArray) -> FloatArray:
        return (values @ self._matrix).reshape(self._shape)


class Convolution:
    """Each layer's field on level grids by FFT, which is exact over the cells' centres.

    Other stations are interpolated between the grids. That fails for cells near a station, so
    their share is replaced by the exact one (the precorrected FFT of Phillips & White 1997).
    """

    def __init__(self, mesh: Mesh, stations: Stations) -> None:
        self._shape = _, rows, columns = mesh.active.shape
        self._padded = tuple(fft.next_fast_len(2 * n - 1, real=True) for n in (rows, columns))
        depths_m = -stations.elevation_m
        levels_m = np.linspace(depths_m.min(), depths_m.max(), level_count(stations, mesh.cell_m))
        x, y = (mesh.cell_m * (np.arange(n + 1) - 0.5) for n in (columns, rows))
        table = np.array([cell_fields(x, y, mesh.depth_m - level) for level in levels_m])
        self._spectra = np.array([self._even_spectrum(level) for level in table])
        self._grids = (len(levels_m), rows, columns)

        order = 1 if is_level_grid(stations, mesh.cell_m) else 4
        axes = (levels_m, *mesh.centres[1:])
        places = (depths_m, stations.northing_m, stations.easting_m)
        nodes, weights = _stencils(axes, places, order)
        flat = np.ravel_multi_index(tuple(nodes.T), self._grids).T
        self._sampling = _rows(list(weights), list(flat), int(np.prod(self._grids)))
        self._near = None if order == 1 else _corrections(mesh, stations, table, nodes, weights)

    def _even_spectrum(self, quarter: FloatArray) -> FloatArray:
        rows, columns = (
            np.minimum(np.minimum(np.arange(n), n - np.arange(n)), size - 1)
            for n, size in zip(self._padded, quarter.shape[1:], strict=True)
        )
        spectrum = fft.rfft2(quarter[:, rows[:, None], columns]).real
        return np.repeat(spectrum.astype(np.float32), 2, axis=-1)  # for real and imaginary parts

    def _convolve(self, grids: FloatArray, pattern: str) -> FloatArray:
        # One axis at a time, so that rows of padding are never transformed.
        spectra = fft.fft(fft.rfft(grids, self._padded[1]), self._padded[0], axis=1)
        summed = np.einsum(pattern, self._spectra, spectra.view(np.float32)).view(np.complex64)
        rows = fft.ifft(summed, axis=1, overwrite_x=True)[:, : self._shape[1]]
        return fft.irfft(rows, self._padded[1])[..., : self._shape[2]]

    def forward(self, model: FloatArray) -> FloatArray:
        values = self._sampling @ self._convolve(model, "lkji,kji->lji").ravel()
        return values if self._near is None else values + self._near @ model.ravel()

    def adjoint(self, values: FloatArray) -> FloatArray:
        model = self._convolve((self._sampling.T @ values).reshape(self._grids), "lkji,lji->kji")
        return model if self._near is None else model + (self._near.T @ values).reshape(self._shape)


Operator = Matrix | Convolution


def make_operator(mesh: Mesh, stations: Stations) -> Operator:
    """Choose the quickest operator that is exact, or else the one that fits in memory."""
    is_small = 4 * len(stations) * mesh.active.size <= MATRIX_BYTES
    if mesh.is_profile or (is_small and not is_level_grid(stations, mesh.cell_m)):
        return Matrix(mesh, stations)
    return Convolution(mesh, stations)


def _stencils(
    axes: tuple[FloatArray, ...], places: tuple[FloatArray, ...], order: int
) -> tuple[IntArray, FloatArray]:
    """Return Lagrange's nodes by (station, node, axis) and their weights by (station, node)."""
    nodes, weights = [], []
    for axis, place in zip(axes, places, strict=True):
        count, at = min(order, len(axis)), np.interp(place, axis, np.arange(len(axis)))
        first = np.clip(np.floor(at + 1 - count / 2).astype(int), 0, len(axis) - count)
        nodes.append(first[:, None] + np.arange(count))
        weight = np.ones((len(place), count))
        for own, other in np.argwhere(~np.eye(count, dtype=bool)):
            weight[:, own] *= (at - first - other) / (own - other)
        weights.append(weight)
    picks = np.indices([each.shape[1] for each in nodes]).reshape(3, -1)
    return (
        np.stack([each[:, pick] for each, pick in zip(nodes, picks, strict=True)], axis=-1),
        np.prod([each[:, pick] for each, pick in zip(weights, picks, strict=True)], axis=0),
    )


def _corrections(
    mesh: Mesh, stations: Stations, table: FloatArray, nodes: IntArray, weights: FloatArray
) -> sparse.csr_array:
    """Return the exact field less the interpolated one, for the cells near each station."""
    numbers = np.arange(mesh.active.size, dtype=np.int32).reshape(mesh.active.shape)
    places = np.column_stack([-stations.elevation_m, stations.northing_m, stations.easting_m])
    reach_m = (NEAR_CELLS + 0.5) * mesh.cell_m * np.array([-1, 1])
    edges = (mesh.depth_m, mesh.northing_m, mesh.easting_m)
    nodes, weights = np.ascontiguousarray(nodes), np.ascontiguousarray(weights)
    values, cells = [], []
    for at, place in enumerate(places):
        box = np.array([mesh.centres[a].searchsorted(place[a] + reach_m) for a in range(3)])
        z, y, x = (edges[a][box[a, 0] : box[a, 1] + 1] - place[a] for a in range(3))
        error = cell_fields(x, y, z) - interpolated_fields(table, nodes[at], weights[at], box)
        within = tuple(slice(*ends) for ends in box)
        values.append(error[mesh.active[within]].astype(np.float32))
        cells.append(numbers[within][mesh.active[within]])
    return _rows(values, cells, numbers.size)


def _rows(values: list[np.ndarray], columns: list[np.ndarray], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, values)]).astype(np.int32)
    entries = np.concatenate(values, dtype=np.float32), np.concatenate(columns, dtype=np.int32)
    return sparse.csr_array((*entries, starts), shape=(len(values), width))
