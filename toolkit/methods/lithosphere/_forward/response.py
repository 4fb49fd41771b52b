"""Impedances and tippers at sites on the surface, and their derivatives by adjoint fields.

A site's transfer functions are (3, 2): the rows of Z in ohms, then the tipper, for exp(+iωt).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import ComplexArray, FloatArray, IntArray
from toolkit.methods.lithosphere._forward.kernels import gather_products
from toolkit.methods.lithosphere._forward.mesh import Mesh, interpolation
from toolkit.methods.lithosphere._forward.solver import Solver, induction_per_km2, joined_parts

TOLERANCE = 1e-4
_NUDGE = 1e-5
_SOURCES = ((0.0, 1.0), (-1.0, 0.0))  # the uniform Hx and Hy of each polarisation

Parties = Sequence[IntArray]  # for each party of sites, the one that owns each group of cells


@dataclass(frozen=True, eq=False)
class Earth:
    """Conductivities in S/m on a mesh, with sites."""

    mesh: Mesh
    conductivity: FloatArray  # (z, x, y)
    basement: float  # of the half-space under the mesh
    sites_km: FloatArray  # (2, sites): x and y


class Receivers:
    """Ex, Ey, Hx, Hy and Hz at the sites, as linear maps of one polarisation's surface field."""

    def __init__(self, mesh: Mesh, sites_km: FloatArray, polarisation: int) -> None:
        x, y = mesh.modes[polarisation]
        self._areas = mesh.surface_areas
        self._bases = np.stack([x.on_cells, x.on_nodes]), np.stack([y.on_nodes, y.on_cells])
        kx, ky = np.meshgrid(x.wavenumbers, y.wavenumbers, indexing="ij")
        k, one, zero = np.hypot(kx, ky), np.ones_like(kx), np.zeros_like(kx)
        # In the air, H is the gradient of a potential that the TE part of E fixes.
        transverse = np.stack([-ky, kx]) / np.where(k > 0, k, 1.0)
        self._gains = np.stack(
            [[one, zero], [zero, one], kx * transverse, ky * transverse, -k * transverse]
        )
        (x_nodes, x_cells), (y_nodes, y_cells) = (
            interpolation(nodes, places)
            for nodes, places in zip((mesh.x_km, mesh.y_km), sites_km, strict=True)
        )
        self._x = np.stack([x_cells @ x.on_cells, x_nodes @ x.on_nodes])[[0, 1, 1, 0, 0]]
        self._y = np.stack([y_nodes @ y.on_nodes, y_cells @ y.on_cells])[[0, 1, 1, 0, 1]]

    def read(self, surface: ComplexArray) -> ComplexArray:
        """Return the five fields as (sites, 5), without the source's own H."""
        modes = (
            self._bases[0].mT @ (self._areas * surface.reshape(self._areas.shape)) @ self._bases[1]
        )
        return ((self._x @ (self._gains * modes).sum(axis=1)) * self._y).sum(axis=2).T

    def source(self, site: int, weights: ComplexArray) -> ComplexArray:
        """Return the transpose of `read`, for a weighted sum of one site's fields."""
        shapes = (weights[:, None] * self._x[:, site])[:, :, None] * self._y[:, site, None]
        modes = (self._gains * shapes[:, None]).sum(axis=0)
        return self._areas * (self._bases[0] @ modes @ self._bases[1].mT)


class Solution:
    """Both polarisations of one period."""

    def __init__(self, earth: Earth, period_s: float, tolerance: float = TOLERANCE) -> None:
        self._earth, self._period_s = earth, period_s
        self._fields = [self._solver(at, tolerance).plane_wave() for at in range(2)]
        self._receivers = [Receivers(earth.mesh, earth.sites_km, at) for at in range(2)]
        pairs = zip(self._receivers, self._fields, strict=True)
        readings = np.stack([own.read(joined_parts(e[:2, 0])) for own, e in pairs], axis=-1)
        self._raw, self._inverse = ratios(readings)
        self._scales = row_scales(earth, np.array(period_s))
        self.transfer = self._scales * self._raw

    def sensitivities(
        self,
        groups: IntArray,
        shares: FloatArray,
        rows: int,
        tolerance: float,
        parties: Parties = (),
    ) -> np.ndarray:
        """Differentiate the first rows by ln σ of groups of cells, as (sites, rows, 2, groups).

        `shares` is the part of each cell's conductivity that its group sets. An adjoint field
        fades long before the walls, so one serves both polarisations. For the same reason, a party
        of distant sites can share one, roughly: each group goes to the site that owns it.
        """
        earth, solver = self._earth, self._solver(0, tolerance)
        fields = [field.astype(solver.kind) for field in self._fields]
        weights = shares * earth.mesh.volumes / 4
        sums = np.zeros((len(self._raw), rows, 2, groups.max() + 1, 2), np.float32)
        every = np.arange(sums.shape[3])
        for owners in parties or [np.full(len(every), site) for site in range(len(sums))]:
            for row in range(rows):
                sources = [self._source(site, row) for site in np.unique(owners)]
                adjoint = solver.field_of(np.sum(sources, axis=0))
                for at, field in enumerate(fields):
                    own = np.zeros(sums.shape[3:], sums.dtype)
                    gather_products(own, adjoint, field, weights, groups)
                    sums[owners, row, at, every] = own
        factors = -1j * induction_per_km2(self._period_s) * self._scales[:, :rows, :, None]
        mixing = (factors * self._inverse.mT[:, None]).astype(np.complex64)
        slopes = mixing @ sums.view(np.complex64)[..., 0]
        x, y = earth.mesh.cells_at(*earth.sites_km)
        for z in range(len(groups)):  # `row_scales` too depends on the cells under a site
            nudged = earth.conductivity.copy()
            nudged[z] += _NUDGE * shares[z]
            scales = row_scales(replace(earth, conductivity=nudged), np.array(self._period_s))
            change = ((scales - self._scales) * self._raw)[:, :rows] / _NUDGE
            own = np.flatnonzero(groups[z, x, y] >= 0)
            slopes[own, :, :, groups[z, x, y][own]] += change[own]
        return slopes

    def _source(self, site: int, row: int) -> ComplexArray:
        combination = np.eye(5, dtype=complex)[(0, 1, 4)[row]]
        combination[2:4] = -self._raw[site, row]
        return self._receivers[0].source(site, combination)

    def _solver(self, polarisation: int, tolerance: float) -> Solver:
        earth = self._earth
        return Solver(
            earth.mesh, earth.conductivity, earth.basement, self._period_s, polarisation, tolerance
        )


def ratios(readings: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Turn fields as (..., 5, polarisations) into unscaled transfer functions, and 1/H."""
    inverse = np.linalg.inv(readings[..., 2:4, :] + np.transpose(_SOURCES))
    return readings[..., (0, 1, 4), :] @ inverse, inverse


def row_scales(earth: Earth, periods_s: FloatArray) -> ComplexArray:
    """Return what brings `ratios` to ohms, as (..., sites, 3, 1).

    It also takes out the error that the mesh's layers make in the 1-D earth under each site.
    """
    x, y = earth.mesh.cells_at(*earth.sites_km)
    induction = 1j * induction_per_km2(periods_s)[..., None]
    exact = meshed = np.sqrt(induction * earth.basement)  # admittances
    layers = zip(np.diff(earth.mesh.z_km), earth.conductivity[:, x, y], strict=True)
    for thickness, conductivity in reversed(list(layers)):
        square = induction * conductivity
        root, half = np.sqrt(square), square * thickness / 2
        tanh = np.tanh(root * thickness)
        exact = root * (exact + root * tanh) / (root + exact * tanh)
        meshed = half + 1 / (thickness + 1 / (half + meshed))
    to_ohms = 1e-3 * induction * meshed / exact
    return np.stack([to_ohms, to_ohms, np.ones_like(to_ohms)], axis=-1)[..., None]
