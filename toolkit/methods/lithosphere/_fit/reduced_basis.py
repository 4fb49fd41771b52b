"""The paper's surrogate: each period and polarisation, projected on its own earlier solutions.

A field is the layered earth's plus a mix of snapshots, whose weights solve the Galerkin system
(Manassero et al. 2021, eqs 9 to 11). The matrix is linear in conductivity, so a step projects only
the edges that it changes.
"""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.lithosphere._forward.response import Earth, Receivers, ratios, row_scales
from toolkit.methods.lithosphere._forward.solver import (
    Solver,
    induction_per_km2,
    joined_parts,
    layering,
    residual_weights,
)

MOST_SNAPSHOTS = 60
_TOLERANCE = 1e-7  # orthogonalising magnifies a snapshot's error
_SLIGHT = 1e-9  # of an edge's conductance: a smaller change is none


class _Basis:
    """Row 0 is the layered earth's field, and the others are orthonormal secondary fields."""

    def __init__(self, layered: Earth, period_s: float, polarisation: int) -> None:
        self._period_s, self._polarisation = period_s, polarisation
        self._induction = 1j * induction_per_km2(period_s)
        mesh = layered.mesh
        self._receivers = Receivers(mesh, layered.sites_km, polarisation)
        self._weights = residual_weights(mesh, layered.conductivity, polarisation).ravel()
        self._shape = (3, len(mesh.z_km), -1)
        primary = self._solve(layered)
        self.fields, self._images = primary[None], 0 * primary[None]
        self._readings = self._read(primary)[None]

    def matrix(self, excess: FloatArray) -> ComplexArray:
        """Project the system, whose edges conduct `excess` more than the layered earth's."""
        return self.fields @ (self._images + self._induction * excess * self.fields).T

    def change(self, edges: np.ndarray, amounts: FloatArray) -> ComplexArray:
        """Return what more conductance on some edges adds to the matrix."""
        own = self.fields[:, edges]
        return (own * (self._induction * amounts)) @ own.T

    def read(self, matrix: ComplexArray) -> ComplexArray:
        """Return the five fields at each site."""
        return np.tensordot(_mixture(matrix), self._readings, 1)

    def residual(self, matrix: ComplexArray, excess: FloatArray) -> float:
        """Return |K U − F| / |F|."""
        mixture = _mixture(matrix)
        missed = mixture @ self._images + self._induction * excess * (mixture @ self.fields)
        source = np.linalg.norm(self._weights * self._induction * excess * self.fields[0])
        return float(np.linalg.norm(self._weights * missed) / source) if source else 0.0

    def grow(self, earth: Earth, excess: FloatArray) -> None:
        """Add a full solution. Its image under the layered operator follows from its equation."""
        total = self._solve(earth)
        field, image = total - self.fields[0], -self._induction * excess * total
        for _ in range(2):
            overlaps = self.fields[1:].conj() @ field
            field, image = field - overlaps @ self.fields[1:], image - overlaps @ self._images[1:]
        size = np.linalg.norm(field)
        self.fields = np.vstack([self.fields, field / size])
        self._images = np.vstack([self._images, image / size])
        self._readings = np.concatenate([self._readings, self._read(field / size)[None]])

    def _solve(self, earth: Earth) -> ComplexArray:
        arguments = (earth.mesh, earth.conductivity, earth.basement, self._period_s)
        return joined_parts(Solver(*arguments, self._polarisation, _TOLERANCE).plane_wave()).ravel()

    def _read(self, field: ComplexArray) -> ComplexArray:
        return self._receivers.read(field.reshape(self._shape)[:2, 0])


def _mixture(matrix: ComplexArray) -> ComplexArray:
    return np.append(1.0, -np.linalg.solve(matrix[1:, 1:], matrix[1:, 0]))


@dataclass(frozen=True, eq=False)
class Projection:
    """One earth, in the bases as they were when it was made."""

    earth: Earth
    excess: FloatArray
    matrices: list[ComplexArray]


class ReducedBasis:
    """The bases of all the periods and both polarisations."""

    def __init__(self, earth: Earth, periods_s: FloatArray) -> None:
        layers = layering(earth.conductivity) + 0 * earth.conductivity
        self._layered, self._periods_s = replace(earth, conductivity=layers), periods_s
        self._conductance = earth.mesh.on_edges(layers).ravel()
        self._bases = [_Basis(self._layered, period, at) for period in periods_s for at in range(2)]

    @property
    def size(self) -> int:
        """The number of snapshots in the largest basis."""
        return max(len(basis.fields) for basis in self._bases) - 1

    def project(self, earth: Earth, near: Projection | None = None) -> Projection:
        """Project an earth, from one that differs in few cells where that is given."""
        excess = earth.mesh.on_edges(earth.conductivity).ravel() - self._conductance
        if near is None:
            return Projection(earth, excess, [basis.matrix(excess) for basis in self._bases])
        amounts = excess - near.excess
        edges = np.flatnonzero(np.abs(amounts) > _SLIGHT * self._conductance)
        pairs = zip(self._bases, near.matrices, strict=True)
        matrices = [matrix + basis.change(edges, amounts[edges]) for basis, matrix in pairs]
        return Projection(earth, excess, matrices)

    def transfer(self, projection: Projection) -> ComplexArray:
        """Return the transfer functions, as (periods, sites, 3, 2)."""
        pairs = zip(self._bases, projection.matrices, strict=True)
        readings = np.stack([basis.read(matrix) for basis, matrix in pairs])
        by_period = np.moveaxis(readings.reshape(-1, 2, *readings.shape[1:]), 1, -1)
        return row_scales(projection.earth, self._periods_s) * ratios(by_period)[0]

    def enrich(self, projection: Projection, tolerance: float) -> bool:
        """Add a full solution to each basis whose residual is too large, and tell if any was."""
        poor = [
            basis
            for basis, matrix in zip(self._bases, projection.matrices, strict=True)
            if len(basis.fields) <= MOST_SNAPSHOTS
            and basis.residual(matrix, projection.excess) > tolerance
        ]
        for basis in poor:
            basis.grow(projection.earth, projection.excess)
        return bool(poor)
