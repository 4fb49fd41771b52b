"""Invert for basement relief, and write it."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from toolkit._core import ToolkitError, rounded
from toolkit.methods.gravity._fit.basement import column_width_m, invert_basement
from toolkit.methods.gravity._plot.models import draw_basement
from toolkit.methods.gravity._tasks.modelling import Made, Modelling

_USUAL_KG_M3 = -400.0


def model_basement(work: Modelling) -> Made:
    """Invert with the middle contrast, and with both ends if a range is given."""
    settings, stations = work.settings, work.stations.straightened()
    low, high = settings.density_kg_m3 or (_USUAL_KG_M3, _USUAL_KG_M3)
    if not settings.density_kg_m3:
        work.notes.append(
            f"No contrast was given, so {low:g} kg/m³ is assumed. Depths go roughly with its "
            "inverse. Give --density MIN MAX, or density_kg_m3."
        )
    if low * high <= 0 or low * settings.deep_density_kg_m3 < 0:
        raise ToolkitError(
            "the fill's contrasts must share one sign and not be 0 at the top. "
            "Give them as in --density -500 -300, or -400 -400 to fix it."
        )
    if settings.deep_density_kg_m3 and not settings.fade_m:
        raise ToolkitError("a contrast at depth needs the length over which it fades. Set fade_m.")
    width_m, trend = (
        column_width_m(stations, settings.cell_m, settings.memory_gb),
        work.trend(np.sign(low)),
    )
    contrasts = list(dict.fromkeys([(low + high) / 2, low, high]))
    found, *others = (
        invert_basement(
            stations,
            width_m,
            (top, settings.deep_density_kg_m3, settings.fade_m),
            trend,
            work.ground,
        )
        for top in contrasts
    )
    if not found.thickness_m.any():
        raise ToolkitError(
            f"no fill of {contrasts[0]:g} kg/m³ helps to fit these anomalies. "
            "Check the contrast's sign."
        )
    nodes = np.stack(np.meshgrid(found.easting_m, found.northing_m), axis=-1)
    reach_m = 1.5 * max(stations.spacing_m, width_m) + found.thickness_m / 2
    grids = {
        "basement_depth_m": found.thickness_m - found.ground_m,
        "thickness_m": found.thickness_m,
        "elevation_m": found.ground_m,
        "sensed": (KDTree(stations.points).query(nodes)[0] <= reach_m).astype(np.int8),
    }
    if others:
        each = [found.thickness_m, *(other.thickness_m for other in others)]
        grids |= {"thickness_min_m": np.min(each, axis=0), "thickness_max_m": np.max(each, axis=0)}
    dataset = xr.Dataset(
        {name: (("northing_m", "easting_m"), values) for name, values in grids.items()},
        {"northing_m": found.northing_m, "easting_m": found.easting_m},
    )
    work.save(dataset)
    draw_basement(work.canvas("model.png"), dataset, stations, found.response)
    at = np.unravel_index(np.argmax(found.thickness_m * grids["sensed"]), found.thickness_m.shape)
    deepest = {"easting_m": found.easting_m[at[1]], "northing_m": found.northing_m[at[0]]}
    deepest |= {name: values[at] for name, values in grids.items() if name != "sensed"}
    details = {
        "density_kg_m3": contrasts[0],
        "cell_m": width_m,
        "trend": trend,
        "deepest": {name: float(value) for name, value in work.on_the_map(deepest).items()},
    }
    finding = (
        f"a fill of {contrasts[0]:g} kg/m³{' at the top' * bool(settings.fade_m)} is up to "
        f"{rounded(deepest['thickness_m'])} m thick"
    )
    remedy = "Check the errors and the trend, or try a stronger contrast."
    return Made(found.response, found.trend.round(9), finding, remedy, details)
