"""A finished model, as its figures read it."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from toolkit._core import FloatArray, Location
from toolkit.methods.lithosphere._data import Plane

MODEL_FILE, SITES_FILE, MT_FILE, CURVES_FILE = "model.nc", "sites.csv", "fit.csv", "curves.csv"
BANDS = ("lab_km_p10", "lab_km_p50", "lab_km_p90")
UNSENSED = 0.5  # of the prior's band: a wider one says little
AT_LIMIT_KM = 10.0  # from a limit of the prior, which then holds the LAB
LIKELY = 0.9  # the probability at which a conductor is shown
_TEXT = ("site", "component", "curve", "wave", "kind")

Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Saved:
    model: xr.Dataset
    summary: dict[str, Any]
    sites: Columns
    mt: Columns  # empty where it was not inverted
    curves: Columns

    @classmethod
    def read(cls, paths: tuple[Path, ...]) -> "Saved":
        """Read the files of one result."""
        files = {path.name: path for path in paths}
        return cls(
            xr.load_dataset(files[MODEL_FILE], engine="h5netcdf"),
            json.loads(files["summary.json"].read_text("utf-8")),
            *(_columns(files.get(name)) for name in (SITES_FILE, MT_FILE, CURVES_FILE)),
        )

    @property
    def plane(self) -> Plane:
        return Plane(Location(self.model.centre_latitude, self.model.centre_longitude))

    @property
    def lab_unsensed(self) -> np.ndarray:
        """Mark the columns where the prior's width or its limits, and not the data, set the LAB."""
        apart_km = np.abs(self.model.lab_km_p50.values[..., None] - self.summary["lab_limits_km"])
        return (self.model.lab_band_share.values > UNSENSED) | (apart_km.min(axis=2) < AT_LIMIT_KM)

    def sides_km(self, axis: str) -> FloatArray:
        """Return the columns' sides along "northing_km" or "easting_km"."""
        middles, half = self.model[axis].values, self.model.column_km / 2
        return np.append(middles - half, middles[-1] + half)


def _columns(path: Path | None) -> Columns:
    if path is None:
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        columns = zip(*csv.reader(file), strict=True)
    return {
        name: np.array(cells if name in _TEXT else [float(cell or "nan") for cell in cells])
        for name, *cells in columns
    }
