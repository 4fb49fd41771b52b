"""What each kind of model is given, and what it hands back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from toolkit._core import FloatArray
from toolkit.engine import Job
from toolkit.methods.gravity._fit.mesh import Ground
from toolkit.methods.gravity._plot.panels import Canvas
from toolkit.methods.gravity._settings import GravitySettings
from toolkit.methods.gravity._stations import Stations
from toolkit.methods.gravity._tasks.facts import AnomalyFacts
from toolkit.tables import write_netcdf


@dataclass(frozen=True, eq=False)
class Made:
    """A finished model, whose own files are written."""

    response: FloatArray
    trend: FloatArray  # the part of the response that is regional
    finding: str
    remedy: str  # for a poor fit
    details: dict[str, Any]  # for summary.json


@dataclass(frozen=True, eq=False)
class Modelling:
    """One inversion under way."""

    job: Job
    facts: AnomalyFacts
    settings: GravitySettings
    stations: Stations
    ground: Ground | None
    notes: list[str]

    def output(self, name: str) -> Path:
        return self.job.output(self.facts.prefix + name)

    def canvas(self, name: str) -> Canvas:
        return Canvas(self.output(name), self.facts.name, self.job.synthetic)

    def trend(self, sign: float = 0) -> str:
        """Choose the trend: by default a plane, only if a model of this sign needs one."""
        if self.settings.trend != "auto":
            return self.settings.trend
        if np.mean(sign * self.stations.values < -3 * self.stations.errors) < 0.05:
            return "none"
        self.notes.append(
            "Some anomalies have the sign that this contrast cannot give, so a regional plane was "
            "solved for with the model. Set trend to choose another."
        )
        return "plane"

    def on_the_map(self, row: dict[str, Any]) -> dict[str, Any]:
        """Turn a profile's distance, which its model holds as easting, into a position."""
        if not self.stations.axis:
            return row
        easting_m, northing_m = self.stations.axis.place(row["easting_m"])
        return row | {
            "easting_m": easting_m,
            "northing_m": northing_m,
            "distance_m": row["easting_m"],
        }

    def save(self, model: xr.Dataset) -> None:
        """Write model.nc."""
        model.attrs |= {
            "format": 1,
            "synthetic": int(self.job.synthetic),
            "crs": self.facts.crs or "",
        }
        if axis := self.stations.axis:
            model.attrs |= {f"profile_{key}": value for key, value in vars(axis).items()}
        write_netcdf(self.output("model.nc"), {"/": model})
