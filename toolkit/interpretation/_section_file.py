"""A section as NetCDF."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from toolkit._core import Location
from toolkit.interpretation._sections import Section
from toolkit.interpretation._zones import FIELDS
from toolkit.tables import write_netcdf

FORMAT = 1
_UNITS = {"resistivity": "ohm m", "vs": "km s-1"}
_GRID, _ALONG = ("elevation_km", "distance_km"), "distance_km"


def write_sections(
    path: Path,
    sections: Mapping[str, Section],
    positions: Sequence[Location],
    attributes: Mapping[str, Any],
) -> None:
    """Write "resistivity" and "vs", which share a grid, with the position of each distance."""
    grid = next(iter(sections.values()))
    variables: dict[str, Any] = {"surface_km": (_ALONG, grid.surface_km, {"units": "km"})}
    for name, section in sections.items():
        drawn = np.isfinite(section.values)
        fits = np.array([model.fits for model in section.models])[section.nearest]
        variables |= {
            FIELDS[name]: (_GRID, section.values.astype("f4"), {"units": _UNITS[name]}),
            f"{name}_sensed": (_GRID, (section.sensed & drawn).astype("i1")),
            f"{name}_fits": (_ALONG, (fits & drawn.any(axis=0)).astype("i1")),
        }
    hung = any(m.elevation_km is not None for each in sections.values() for m in each.models)
    vertical = {"units": "km", "positive": "up", "datum": "sea level" if hung else "surface"}
    coordinates = {
        "distance_km": (_ALONG, grid.distances_km, {"units": "km"}),
        "elevation_km": ("elevation_km", grid.elevations_km, vertical),
        "latitude": (_ALONG, [p.latitude_deg for p in positions], {"units": "degrees_north"}),
        "longitude": (_ALONG, [p.longitude_deg for p in positions], {"units": "degrees_east"}),
    }
    dataset = xr.Dataset(variables, coordinates, {"format": FORMAT, **attributes})
    for variable in dataset.data_vars.values():
        variable.encoding["zlib"] = True
    write_netcdf(path, {"/": dataset})
