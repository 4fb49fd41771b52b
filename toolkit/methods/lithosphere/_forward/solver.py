"""The electric field of one period, by conjugate gradients preconditioned with a layered earth.

The system is (curl curl + iωμσ) e = f. For a layered σ, the mesh's modes split it into tridiagonal
TE and TM systems, so that it is solved exactly by four matrix products. Only the secondary field
is left to iterate on, in steps that grow as the root of the contrast within a layer (Zaslavsky et
al. 2011). The curl is never applied: the layered operator's image follows by recurrence.
"""

import numpy as np

from toolkit._core import MU0_H_M, ComplexArray, FloatArray, ToolkitError
from toolkit.methods.lithosphere._forward import kernels
from toolkit.methods.lithosphere._forward.mesh import Mesh

_MOST_ITERATIONS = 20_000
_SINGLE_PRECISION_TOLERANCE = 1e-4  # which is twice as quick, and good to about 1e-6
_AT_REST = 1e-5  # a layer whose conductivity varies by less is uniform


def induction_per_km2(period_s: FloatArray | float) -> FloatArray:
    """Return ωμ0, for conductivities in S/m and lengths in km."""
    return np.divide(2e6 * np.pi * MU0_H_M, period_s)


def split(values: ComplexArray) -> FloatArray:
    """Lay complex values by (..., x, y) out as the kernels want them."""
    planes = values.reshape(*values.shape[:-2], -1)
    return np.stack([planes.real, planes.imag], axis=-2)


def joined_parts(field: np.ndarray) -> ComplexArray:
    """Return a field's complex values, with each plane still flat."""
    return field[..., 0, :] + np.complex128(1j) * field[..., 1, :]


def layering(conductivity: FloatArray) -> FloatArray:
    """Return the conductivity of each layer that keeps its contrasts least, as (z, 1, 1)."""
    return np.sqrt(conductivity.min(axis=(1, 2)) * conductivity.max(axis=(1, 2)))[:, None, None]


class Solver:
    """One earth at one period, with the walls of one polarisation (0 along x, 1 along y)."""

    def __init__(
        self,
        mesh: Mesh,
        conductivity: FloatArray,
        basement: float,
        period_s: float,
        polarisation: int,
        tolerance: float,
        *,
        double: bool = False,
    ) -> None:
        self._mesh, self._polarisation, self._tolerance = mesh, polarisation, tolerance
        self._single = single = tolerance >= _SINGLE_PRECISION_TOLERANCE and not double
        self.kind = kind = np.float32 if single else np.float64
        self.iterations = 0
        self._arguments = (mesh, conductivity, basement, period_s, polarisation, tolerance)
        induction, layers = induction_per_km2(period_s), layering(conductivity)
        x, y = mesh.modes[polarisation]
        self._to_x = np.stack([x.on_cells.T, x.on_nodes.T, x.on_nodes.T]).astype(kind)
        self._to_y = np.stack([y.on_nodes, y.on_cells, y.on_nodes]).astype(kind)
        self._from_x, self._from_y = self._to_x.mT.copy(), self._to_y.mT.copy()
        angles = np.arctan2(y.wavenumbers, x.wavenumbers[:, None])
        self._turns = np.stack([np.cos(angles), np.sin(angles)]).reshape(2, -1).astype(kind)
        wavenumbers = np.hypot(x.wavenumbers[:, None], y.wavenumbers)
        factors = _factorise(wavenumbers, mesh.z_km, 1j * induction * np.append(layers, basement))
        self._factors = np.ascontiguousarray(split(factors), kind)
        excess = conductivity - layers
        excess[np.abs(excess) < _AT_REST * conductivity] = 0.0
        anomaly = induction * mesh.on_edges(excess)
        self._anomaly = anomaly.reshape(-1, angles.size).astype(kind)
        weights = residual_weights(mesh, np.sqrt(conductivity * layers), polarisation) / induction
        self._weights = weights.reshape(self._anomaly.shape).astype(kind)

    def plane_wave(self) -> np.ndarray:
        """Return the field of a uniform source, scaled so that its slope at the surface is −1."""
        surface = np.zeros(self._mesh.surface_areas.shape, complex)
        surface[self._polarisation] = self._mesh.surface_areas[self._polarisation]
        return self.field_of(surface)

    def field_of(self, surface: ComplexArray) -> np.ndarray:
        """Return the field of sources on the surface's edges, as (3, z, 2, plane)."""
        shape = (3, *self._factors.shape[1:])
        field, scratch = np.zeros(shape, self.kind), np.empty(shape, self.kind)
        field[:2, 0] = split(surface)
        self._layered(field, field, scratch)
        rows = field.reshape(-1, *shape[-2:])
        residual = self._anomaly[:, None] * rows[:, ::-1]
        residual[:, 1] *= -1
        first = float(np.linalg.norm(self._weights[:, None] * residual))
        if not first:
            return field
        # At unit size, so that single precision neither overflows nor underflows.
        secondary = self._secondary(residual / self.kind(first), scratch)
        if secondary is not None:
            rows += self.kind(first) * secondary
            return field
        if self._single:
            return Solver(*self._arguments, double=True).field_of(surface).astype(self.kind)
        raise ToolkitError(
            "The 3-D MT solver did not converge, as resistivities differ too much within one "
            "layer. Keep them within a factor of a million."
        )

    def _secondary(self, residual: np.ndarray, scratch: np.ndarray) -> np.ndarray | None:
        """Iterate by COCG (van der Vorst and Melissen 1990), or return None if that breaks down."""
        field, direction, image, smoothed = np.zeros((4, *residual.shape), self.kind)
        previous = np.inf + 0j
        for _ in range(_MOST_ITERATIONS // (10 if self._single else 1)):
            self.iterations += 1
            self._layered(residual, smoothed.reshape(scratch.shape), scratch)
            product = kernels.bilinear(residual, smoothed)
            beta, previous = self._parts(product / previous), product
            curvature = kernels.next_direction(
                direction, image, smoothed, residual, self._anomaly, beta
            )
            if not (curvature and product):
                break
            alpha = self._parts(product / curvature)
            square = kernels.advance(
                field, residual, direction, image, self._anomaly, self._weights, alpha
            )
            if square < self._tolerance**2:
                return field
            if not np.isfinite(square):
                break
        return None

    def _parts(self, value: complex) -> np.ndarray:
        return np.array([value.real, value.imag], self.kind)

    def _layered(self, source: np.ndarray, field: np.ndarray, scratch: np.ndarray) -> None:
        by_x = (3, -1, len(self._mesh.x_km), len(self._mesh.y_km))
        by_y = (3, -1, by_x[-1])
        np.matmul(self._to_x[:, None], source.reshape(by_x), out=scratch.reshape(by_x))
        np.matmul(scratch.reshape(by_y), self._to_y, out=field.reshape(by_y))
        kernels.solve_modes(field, self._factors, self._turns)
        np.matmul(field.reshape(by_y), self._from_y, out=scratch.reshape(by_y))
        np.matmul(self._from_x[:, None], scratch.reshape(by_x), out=field.reshape(by_x))


def residual_weights(mesh: Mesh, conductivity: FloatArray, polarisation: int) -> FloatArray:
    """Weigh a residual as a current density, or the huge outer cells would drown the others."""
    sizes = mesh.on_edges(np.sqrt(conductivity))
    free = mesh.free_edges(polarisation) & (sizes > 0)  # a grounded wall takes up any current
    return np.divide(1.0, sizes, out=np.zeros_like(sizes), where=free)


def _factorise(wavenumbers: FloatArray, z_km: FloatArray, squares: ComplexArray) -> ComplexArray:
    """Eliminate each mode's TM and TE systems downwards. `squares` is iωμσ, the basement's last."""
    k, thickness = wavenumbers, np.append(np.diff(z_km), np.inf)[:, None, None]
    squares = squares[:, None, None]
    vertical = 1 / (thickness[:-1] * (k**2 + squares[:-1]))  # Ez of a unit source
    vertical = np.pad(vertical, ((0, 1), (0, 0), (0, 0)))
    below = np.sqrt(wavenumbers**2 + squares[-1])
    halves = np.append(np.diff(z_km), 0.0)[:, None, None] / 2
    factors = []
    for links, masses, air, basement in (
        (squares * vertical, squares + 0 * k, 0.0, squares[-1] / below),
        (1 / thickness + 0 * k, squares + k**2, wavenumbers, below),
    ):
        masses = masses * halves
        masses[-1] = basement
        carries, inverses, above = np.empty_like(masses), np.empty_like(masses), air
        for z in range(len(z_km)):
            # As a sum of admittances, which loses nothing in cells far thinner than a skin depth.
            load = above + masses[z]
            inverses[z] = 1 / (load + links[z])
            carries[z] = links[z] * inverses[z]
            above = load * carries[z] + masses[z]
        factors += [carries, inverses]
    return np.stack([*factors, k * vertical, vertical])
