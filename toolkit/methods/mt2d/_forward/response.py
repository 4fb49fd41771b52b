"""TE, TM and tipper at the sites of a mesh, and their derivatives by the adjoint method.

Strike is x, the profile y, and z is down; time goes as exp(+iωt). An impedance is given as
ln(Z / √(ωμ)), which is ½ ln ρa + i·phase with both modes in the first quadrant. The tipper is
Hz / Hy. Magnetic fields are horizontal, and TM's electric field lies along the ground.
"""

from collections.abc import Collection, Iterator

import numpy as np

from toolkit._core import MU0_H_M, ComplexArray, FloatArray, IntArray
from toolkit.methods.mt2d._data import TE, TIPPER, TM
from toolkit.methods.mt2d._forward.mesh import Mesh
from toolkit.methods.mt2d._forward.solver import assemble, contract, factorise, solve

_FIXED = 1e40  # on the diagonal, it holds a node at its value


def respond(
    mesh: Mesh, ground_ohm_m: FloatArray, periods_s: FloatArray, modes: Collection[int] = (TE, TM)
) -> ComplexArray:
    """Return (mode, period, site) for the ground's (columns, rows); 0 for a mode not asked for."""
    values = np.zeros((3, len(periods_s), len(mesh.sites)), complex)
    omegas_mu = 2 * np.pi * MU0_H_M / periods_s
    for field in _fields(mesh, ground_ohm_m, modes):
        patches = np.array([field.solve(omega_mu)[1][field.patch] for omega_mu in omegas_mu])
        for mode, (above, below) in field.ratios(omegas_mu[:, None, None, None]).items():
            ratio = (above * patches).sum(axis=(2, 3)) / (below * patches).sum(axis=(2, 3))
            values[mode] = ratio if mode == TIPPER else np.log(ratio)
    return values


def derivatives(
    mesh: Mesh,
    ground_ohm_m: FloatArray,
    periods_s: FloatArray,
    parameters: IntArray,
    modes: Collection[int],
) -> Iterator[tuple[int, int, ComplexArray]]:
    """Yield a mode, a period's index and (parameter, site): the change with ln resistivity.

    `parameters` numbers the ground's cells; those that share a number change together.
    """
    for field in _fields(mesh, ground_ohm_m, modes):
        for index, period_s in enumerate(periods_s):
            for mode, jacobian in field.derivatives(2 * np.pi * MU0_H_M / period_s, parameters):
                yield mode, index, jacobian


def _fields(mesh: Mesh, ground_ohm_m: FloatArray, modes: Collection[int]) -> Iterator["_Field"]:
    for own in ([mode for mode in (TE, TIPPER) if mode in modes], [TM] * (TM in modes)):
        if own:
            yield _Field(mesh, ground_ohm_m, own)


class _Field:
    """The field along strike: electric for TE and the tipper, magnetic for TM.

    No flux crosses the sides, a half-space continues the last row, and the magnetic field is
    uniform at the top: that of the air for TE, and of the ground or the sea for TM.
    """

    def __init__(self, mesh: Mesh, ground_ohm_m: FloatArray, modes: list[int]) -> None:
        self._mesh, self._modes, self._magnetic = mesh, modes, TM in modes
        resistivity = np.hstack([mesh.sea_ohm_m, ground_ohm_m])
        first = mesh.air_rows if self._magnetic else 0
        self._fluxes, self._areas = (part[:, first:] for part in mesh.elements)
        if self._magnetic:
            self._a, self._b = resistivity, np.ones_like(resistivity)
        else:
            self._b = np.hstack([np.zeros((len(resistivity), mesh.air_rows)), 1 / resistivity])
            self._a = np.ones_like(self._b)
        self._links, self._volumes = assemble(self._fluxes, self._areas, self._a, self._b)
        half_widths = np.diff(mesh.x_m) / 2
        self._leaks = half_widths * np.sqrt(self._a[:, -1] * self._b[:, -1])
        self._node_leaks = np.convolve(self._leaks, [1, 1])
        self._source = _FIXED if self._magnetic else np.convolve(half_widths, [1, 1])
        self._row = mesh.ground_row - first
        # The six nodes of the two cells under each site.
        self.patch = (
            mesh.sites[:, None, None] + np.arange(-1, 2)[:, None],
            self._row + np.arange(2),
        )

    def solve(self, omega_mu: float) -> tuple[ComplexArray, ComplexArray]:
        """Return the factorised system, and the field at each node."""
        diagonal = np.asarray(1j * omega_mu * self._volumes, complex)
        diagonal[:, -1] += (1j * omega_mu) ** 0.5 * self._node_leaks
        if self._magnetic:
            diagonal[:, 0] = _FIXED
        inverses = factorise(self._links, diagonal)
        field = np.zeros((*diagonal.shape, 1), complex)
        field[:, 0, 0] = self._source
        solve(self._links, inverses, field)
        return inverses, field[..., 0]

    def ratios(self, omega_mu: FloatArray) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """Give each mode as the ratio of two weighted sums over a site's patch."""
        sites, row = self._mesh.sites, self._row
        width, slope, weights = self._mesh.tangents
        here, along, inflow, volume = np.zeros((4, len(sites), 3, 2))
        here[:, 1, 0], along[:, :, 0] = 1.0, weights
        # What enters the ground at a site leaves the lower half of its volume, or is stored there.
        for side, (cells, corner) in enumerate(((sites - 1, 2), (sites, 0))):
            flux = self._a[cells, row, None] * self._fluxes[cells, row, corner]
            inflow[:, side : side + 2] += flux.reshape(-1, 2, 2)
            volume[:, 1, 0] += self._b[cells, row] * self._areas[cells, row, corner]
        width, slope = width[:, None, None], slope[:, None, None]
        flux, stretch = (inflow + 1j * omega_mu * volume) / width, 1 + slope**2
        if self._magnetic:
            return {TM: (flux / np.sqrt(stretch * omega_mu), here)}
        both = {TE: 1j * np.sqrt(omega_mu) * stretch * here, TIPPER: along + slope * flux}
        return {mode: (both[mode], flux - slope * along) for mode in self._modes}

    def derivatives(
        self, omega_mu: float, parameters: IntArray
    ) -> Iterator[tuple[int, ComplexArray]]:
        """Yield each mode's (parameter, site)."""
        inverses, field = self.solve(omega_mu)
        changes, patch = self._changes(omega_mu, field), field[self.patch]
        sites, own = self._mesh.sites, np.arange(len(patch))
        width, slope, _ = self._mesh.tangents
        for mode, (above, below) in self.ratios(np.array(omega_mu)).items():
            top, bottom = (above * patch).sum(axis=(1, 2)), (below * patch).sum(axis=(1, 2))
            by_top, by_bottom = 1 / top, -1 / bottom
            if mode == TIPPER:
                by_top, by_bottom = 1 / bottom, -top / bottom**2
            adjoints = np.zeros((*field.shape, len(sites)), complex)
            adjoints[*self.patch, own[:, None, None]] = (
                by_top[:, None, None] * above + by_bottom[:, None, None] * below
            )
            solve(self._links, inverses, adjoints)
            # The flux at a site depends on the two cells under it directly, too.
            by_flux = {
                TE: by_bottom,
                TM: by_top / np.sqrt((1 + slope**2) * omega_mu),
                TIPPER: by_bottom + slope * by_top,
            }[mode]
            adjoints[sites, self._row, own] -= by_flux / width
            jacobian = np.zeros((parameters.max() + 1, len(sites)), complex)
            contract(changes, adjoints, parameters, jacobian)
            yield mode, jacobian

    def _changes(self, omega_mu: float, field: ComplexArray) -> ComplexArray:
        """Return what each ground cell's ln resistivity adds to the equations of its corners."""
        ground, nodes = np.s_[:, self._row :], field[:, self._row :]
        corners = np.stack(
            [nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]], axis=-1
        )
        if self._magnetic:
            flows = np.einsum("xzab,xzb->xza", self._fluxes[ground], corners)
            changes = self._a[ground][..., None] * flows
        else:
            changes = -1j * omega_mu * self._b[ground][..., None] * self._areas[ground] * corners
        leaks = (0.5 if self._magnetic else -0.5) * (1j * omega_mu) ** 0.5 * self._leaks
        changes[:, -1, 1::2] += leaks[:, None] * corners[:, -1, 1::2]
        return changes
