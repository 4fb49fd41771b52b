"""What a model of cells holds, and where the data can see it."""

import numpy as np
from scipy import ndimage

from toolkit._core import FloatArray
from toolkit.methods.gravity._fit.mesh import Mesh
from toolkit.methods.gravity._forward.mesh_kernels import point_sensitivity
from toolkit.methods.gravity._stations import Stations

_BODY_SHARE = 0.25  # of the strongest contrast of its sign
_LEAST_MASS = 0.03  # of the heaviest body's
_SAMPLED_STATIONS = 500
_PROBE_SHARE = 0.1  # of the survey's width
_SEEN_CHI2 = 9.0


def bodies_in(mesh: Mesh, model: FloatArray) -> list[dict[str, float]]:
    """List the connected bodies, the heaviest first. On a profile, masses are per metre."""
    found, per = [], "_per_m" * mesh.is_profile
    for sign in (1, -1):
        signed = sign * model
        floor = max(_BODY_SHARE * signed.max(), 0.1 * np.abs(model).max())
        labels, _ = ndimage.label(signed > floor)
        for label, box in enumerate(ndimage.find_objects(labels), start=1):
            layer, row, column = (
                within + side.start
                for within, side in zip(np.nonzero(labels[box] == label), box, strict=True)
            )
            volumes = mesh.volumes_m3[layer, 0, 0]
            masses = volumes * model[layer, row, column]
            depth_m, northing_m, easting_m = (
                float(np.average(centres[at], weights=masses))
                for centres, at in zip(mesh.centres, (layer, row, column), strict=True)
            )
            ground_m = np.average(mesh.ground_m[row, column], weights=masses)
            # A thread of cells must not pass for the body's top or bottom.
            top, bottom = np.percentile(
                layer, [1, 99], weights=sign * masses, method="inverted_cdf"
            )
            found.append(
                {
                    "easting_m": easting_m,
                    "northing_m": northing_m,
                    "depth_m": depth_m,
                    "below_ground_m": float(depth_m + ground_m),
                    "top_depth_m": float(mesh.depth_m[int(top)]),
                    "bottom_depth_m": float(mesh.depth_m[int(bottom) + 1]),
                    f"mass_kg{per}": float(masses.sum()),
                    f"volume_m3{per}": float(volumes.sum()),
                    "density_kg_m3": float(masses.sum() / volumes.sum()),
                }
            )
    sizes = [abs(body[f"mass_kg{per}"]) for body in found]
    return [found[at] for at in np.argsort(sizes)[::-1] if sizes[at] >= _LEAST_MASS * max(sizes)]


def sensed(mesh: Mesh, stations: Stations, contrast_kg_m3: float) -> np.ndarray:
    """Mark where a cube a tenth of the survey wide would show at three errors, under the stations.

    Beside them a body is felt, but cannot be placed.
    """
    from scipy.spatial import KDTree

    chosen = np.random.default_rng(0).permutation(len(stations))[:_SAMPLED_STATIONS]
    rows = np.column_stack([stations.points, -stations.elevation_m, stations.errors])[chosen]
    z, y, x = mesh.centres
    side_m = _PROBE_SHARE * stations.width_m
    chi2 = point_sensitivity(x, y, z, rows, side_m / 2) * len(stations) / len(chosen)
    distance_m = KDTree(stations.points).query(np.stack(np.meshgrid(x, y), axis=-1))[0]
    below_m = z[:, None, None] + mesh.ground_m
    is_under = distance_m <= 1.5 * stations.spacing_m + below_m / 2
    return mesh.active & is_under & (chi2 * (contrast_kg_m3 * side_m**3) ** 2 >= _SEEN_CHI2)
