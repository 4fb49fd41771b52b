"""The model's columns and layers, and the MT mesh that holds them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from toolkit._core import FloatArray, IntArray, ToolkitError, rounded
from toolkit.methods.lithosphere._column import BASE_KM
from toolkit.methods.lithosphere._data import ArrayData
from toolkit.methods.lithosphere._fit.sea import sea_conductance_s
from toolkit.methods.lithosphere._forward.mesh import Mesh
from toolkit.methods.lithosphere._forward.response import Earth
from toolkit.methods.lithosphere._settings import LithosphereSettings
from toolkit.methods.mt2d import centres, graded, skin_depth_m

CRUST_LAYERS = 3
DEEP_S_M = 1 / 30  # the transition zone, between the dry laws and what long periods find there
_MANTLE_LAYERS = 14
_MANTLE_GROWTH = 3.5  # of the thickness, from the Moho to 410 km
_COVER_KM = 3.0
_NARROWEST_KM = 40.0
_USUAL_MOST_COLUMNS = 400
_UNSEEN = 0.07  # of the least admittance that sites show, as a layer's conductance
_PARTY_KM = 300.0
_PADDING_KM = 1200.0


def usual_width_km(sites_km: FloatArray) -> float:
    """Return the spacing of the sites, unless that would make very many or narrow columns."""
    distinct = np.unique(sites_km.T.round(1), axis=0)
    spacing = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]) if len(distinct) > 1 else 0
    width_km = max(round(spacing), _NARROWEST_KM)
    while np.prod(column_counts(sites_km, width_km)) > _USUAL_MOST_COLUMNS:
        width_km = round(1.05 * width_km)
    return float(width_km)


def column_counts(sites_km: FloatArray, width_km: float) -> IntArray:
    """Count the columns to the north and to the east that hold every site."""
    return np.floor(np.ptp(sites_km, axis=1) / width_km + 1.25).astype(int)


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns go by north, then east. Layers are the crust's, the mantle's, and all below."""

    north_km: FloatArray  # the columns' sides
    east_km: FloatArray
    depths_km: FloatArray  # the layers' tops
    mesh: Mesh
    sites_km: FloatArray
    sea_s_m: FloatArray  # what water adds to the top layer, by (x, y) of the mesh
    least_crust_s_m: FloatArray  # by layer

    @classmethod
    def under(cls, data: ArrayData, settings: LithosphereSettings) -> "Grid":
        """Lay columns under the sites, and a mesh that suits their periods."""
        sites_km = data.sites_km
        width_km = settings.column_km or usual_width_km(sites_km)
        if (counts := column_counts(sites_km, width_km)).max() < 2:
            raise ToolkitError(
                f"The sites span only {rounded(np.ptp(sites_km, axis=1).max())} km, and so lie in "
                f"one column of {width_km:g} km. Add distant sites, or use `toolkit invert`."
            )
        middles = (sites_km.min(axis=1) + sites_km.max(axis=1)) / 2
        north, east = (
            middle + width_km * (np.arange(count + 1) - count / 2)
            for middle, count in zip(middles, counts, strict=True)
        )
        cover_km, moho_km = max(_COVER_KM, settings.sea_depth_km), settings.crust_km
        thickness = np.geomspace(1, _MANTLE_GROWTH, _MANTLE_LAYERS)
        mantle = moho_km + (BASE_KM - moho_km) * np.cumsum(thickness) / thickness.sum()
        depths = np.array([0, cover_km, 0.6 * cover_km + 0.4 * moho_km, moho_km, *mantle])
        x_km, y_km = (_padded(sides, settings.cells_per_column) for sides in (north, east))
        mesh = Mesh(x_km, y_km, _depth_nodes(depths, data, settings))
        sea = sea_conductance_s(mesh, data, settings.sea_depth_km) / (1e3 * cover_km)
        # Contrasts that no site could tell from insulation would only slow the solver.
        admittances_s = 1 / np.abs(data.transfer[..., (0, 1), (1, 0)])
        unseen_s = _UNSEEN * np.percentile(np.nanmin(admittances_s, axis=(0, 2)), 10)
        least = unseen_s / (1e3 * np.diff(depths[: CRUST_LAYERS + 1]))
        return cls(north, east, depths, mesh, sites_km, sea, least)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.north_km) - 1, len(self.east_km) - 1

    @property
    def width_km(self) -> float:
        return float(self.north_km[1] - self.north_km[0])

    @cached_property
    def centres_km(self) -> FloatArray:
        """x and y of each column, as two rows."""
        axes = np.meshgrid(centres(self.north_km), centres(self.east_km), indexing="ij")
        return np.reshape(axes, (2, -1))

    def columns_at(self, x_km: FloatArray, y_km: FloatArray) -> IntArray:
        """Return the column of each place. The outer ones go on for ever."""
        north, east = self.north_km[1:-1].searchsorted(x_km), self.east_km[1:-1].searchsorted(y_km)
        return north * self.shape[1] + east

    def share_over(self, places_km: FloatArray) -> float:
        """Return the share of some places, as rows of x and y, that lie over the columns."""
        sides = np.array([self.north_km[[0, -1]], self.east_km[[0, -1]]])
        inside = ((places_km >= sides[:, :1]) & (places_km <= sides[:, 1:])).all(axis=0)
        return float(inside.sum() / max(inside.size, 1))

    @cached_property
    def groups(self) -> IntArray:
        """For each cell of the mesh, its index among the model's (layers, columns)."""
        mesh = self.mesh
        columns = self.columns_at(centres(mesh.x_km)[:, None], centres(mesh.y_km))
        layers = self.depths_km.searchsorted(centres(mesh.z_km)) - 1
        return layers[:, None, None] * self.centres_km.shape[1] + columns

    @cached_property
    def parties(self) -> list[IntArray]:
        """Sort the sites into parties that lie far apart, and give each column to the nearest."""
        places, parties = self.sites_km.T, list[list[int]]()
        near = cdist(places, places) < max(_PARTY_KM, 3 * self.width_km)
        for site in np.lexsort(np.round(self.sites_km / self.width_km * 2 + 0.25)):
            if (party := next((p for p in parties if not near[site, p].any()), None)) is None:
                parties.append(party := [])
            party.append(site)
        distances = cdist(places, self.centres_km.T)
        return [np.array(party)[distances[party].argmin(axis=0)] for party in parties]

    def earth(self, conductivity: FloatArray) -> Earth:
        """Spread a model's (layers, columns) over the mesh, and add the sea."""
        cells = conductivity.ravel()[self.groups]
        cells[self.mesh.z_km[:-1] < self.depths_km[1]] += self.sea_s_m
        return Earth(self.mesh, cells, DEEP_S_M, self.sites_km)


def _padded(sides_km: FloatArray, cells: int) -> FloatArray:
    core = np.linspace(sides_km[0], sides_km[-1], cells * (len(sides_km) - 1) + 1)
    count = max(2, int(np.ceil(np.log2(_PADDING_KM / (2 * (core[1] - core[0])) + 1))))
    padding = np.cumsum((core[1] - core[0]) * 2.0 ** np.arange(1, count + 1))
    return np.concatenate([core[0] - padding[::-1], core, core[-1] + padding])


def _depth_nodes(
    depths_km: FloatArray, data: ArrayData, settings: LithosphereSettings
) -> FloatArray:
    """Split the crust's layers by the least skin depth, and go on under the deepest one."""
    least_ohm_m = settings.crust_resistivity_ohm_m or np.nanpercentile(data.rho_a_ohm_m[0], 10)
    least_ohm_m = 1.0 if settings.sea_depth_km else np.nan_to_num(least_ohm_m, nan=100.0)
    first_km = skin_depth_m(least_ohm_m, data.periods_s[0]) / 3e3
    crust = graded(
        depths_km[: CRUST_LAYERS + 1], first_km + 0.8 * depths_km[: CRUST_LAYERS + 1], 0.8
    )
    deep = BASE_KM + np.cumsum(np.geomspace(55, 330, 4))
    return np.concatenate([crust, depths_km[CRUST_LAYERS + 1 :], deep])
