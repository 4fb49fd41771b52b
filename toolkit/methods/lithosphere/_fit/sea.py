"""The sea beside an array, from the coastline and one depth."""

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from toolkit._core import BoolArray, FloatArray
from toolkit.methods.lithosphere._data import ArrayData, Plane
from toolkit.methods.lithosphere._forward.mesh import Mesh
from toolkit.methods.mt2d import centres
from toolkit.tables import read_shores

NEAR_KM = 200.0
_SEA_S_M = 3.3
_SLOPE_KM = 100.0  # from the shore to the full depth
_STEP_KM = 10.0
_LEAST_ISLAND_KM2 = 100.0


def sea_conductance_s(mesh: Mesh, data: ArrayData, depth_km: float) -> FloatArray:
    """Return the mean conductance of the water over each cell. Cells with a site stay dry."""
    if not depth_km:
        return np.zeros(mesh.shape[1:])
    x_km, y_km = (
        centres(np.linspace(nodes[0], nodes[-1], int(np.ptp(nodes) / _STEP_KM) + 1))
        for nodes in (mesh.x_km, mesh.y_km)
    )
    wet = is_sea(data.plane, *np.meshgrid(x_km, y_km, indexing="ij"))
    offshore_km = distance_transform_edt(wet, _STEP_KM) if not wet.all() else np.inf + wet
    depths_km = depth_km * np.minimum(offshore_km / _SLOPE_KM, 1.0)
    north, east = (
        np.eye(len(nodes) - 1)[cells].T
        for nodes, cells in zip((mesh.x_km, mesh.y_km), mesh.cells_at(x_km, y_km), strict=True)
    )
    means = north @ depths_km @ east.T / np.outer(north.sum(axis=1), east.sum(axis=1)).clip(min=1)
    means[mesh.cells_at(*data.sites_km)] = 0.0
    return 1e3 * _SEA_S_M * means


def is_coastal(data: ArrayData) -> bool:
    """Tell whether there is sea near any site."""
    ring = NEAR_KM * np.outer([0.5, 1.0], np.exp(2j * np.pi * np.arange(12) / 12)).ravel()
    x_km, y_km = data.sites_km[:, :, None]
    return bool(is_sea(data.plane, x_km + ring.real, y_km + ring.imag).any())


def is_sea(plane: Plane, x_km: FloatArray, y_km: FloatArray) -> BoolArray:
    """Mark the places that are on no land."""
    longitude, latitude = plane.locate(x_km, y_km)
    box = (longitude.min(), latitude.min(), longitude.max(), latitude.max())
    wet = np.ones(x_km.shape, bool)
    for land in read_shores(box, "h", _LEAST_ISLAND_KM2).land:
        for turn in (0, 360):
            wet &= ~shapely.contains_xy(land, longitude + turn, latitude)
    return wet
