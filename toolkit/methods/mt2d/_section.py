"""A section's folder: model.nc, fit.csv, static-shifts.csv and summary.json."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.mt2d._data import ProfileData
from toolkit.methods.mt2d._fit.grid import Grid, Terrain
from toolkit.methods.mt2d._fit.outcome import Solution
from toolkit.methods.mt2d._fit.problem import SectionProblem
from toolkit.methods.mt2d._fit.search import Start
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.methods.mt2d._read.table import profile_columns, read_profile_table, read_response
from toolkit.methods.mt2d._settings import MODES, SectionSettings
from toolkit.methods.mt2d._tasks.facts import FIT, MODEL, SUMMARY
from toolkit.tables import read_text, write_netcdf, write_table

FORMAT = 1
_BEYOND_SITES = 2  # columns of padding that model.nc shows on either side
_KM = {"units": "km"}


@dataclass(frozen=True, eq=False)
class SavedSection:
    """A section as it was written. Arrays over cells are (columns, rows), padding included."""

    folder: Path
    summary: dict[str, Any]
    data: ProfileData
    response: FloatArray
    terrain: Terrain
    edges_m: FloatArray
    depths_m: FloatArray
    nodes_m: FloatArray  # where the mesh has the sites
    resistivity_ohm_m: FloatArray
    spread_decades: FloatArray
    sensed_m: FloatArray

    @property
    def settings(self) -> SectionSettings:
        return SectionSettings(**self.summary["settings"])

    @property
    def sites_km(self) -> dict[str, float]:
        return {name: x_m / 1e3 for name, x_m in self.data.sites_m.items()}

    @property
    def shown_depth_m(self) -> float:
        """As deep as most columns are sensed, but no more than half the line's length."""
        x_m = centres(self.edges_m)
        under_sites = (x_m >= self.nodes_m[0]) & (x_m <= self.nodes_m[-1])
        sensed_m = 1.15 * np.percentile(self.sensed_m[under_sites], 75)
        return float(max(min(sensed_m, np.ptp(self.nodes_m) / 2), self.depths_m[3]))

    def problem(self) -> tuple[SectionProblem, FloatArray]:
        """Pose the inversion again, and return the section's position in it."""
        grid = Grid.of_cells(self.edges_m, self.depths_m, self.nodes_m, self.terrain)
        problem, factors = SectionProblem(self.data, grid, self.settings), self.summary["shifts"]
        shifts = [factors[c.site].get(MODES[c.mode], 1.0) for c in problem.curves if c.shift]
        return problem, problem.position(np.log(self.resistivity_ohm_m).ravel(), np.log(shifts))


def write_section(
    folder: Path,
    problem: SectionProblem,
    terrain: Terrain,
    solution: Solution,
    summary: Mapping[str, Any],
) -> None:
    """Write all but the figures."""
    grid, data = problem.grid, problem.data
    resistivity = np.exp(solution.position[: grid.size]).reshape(grid.shape)
    whole = xr.Dataset(
        {
            "resistivity_ohm_m": (("column", "row"), resistivity),
            "spread_decades": (("column", "row"), solution.spread_decades),
            "sensed_m": ("column", solution.sensed_m),
            "edges_m": ("edge", grid.edges_m),
            "depths_m": ("depth", grid.depths_m),
            "nodes_m": ("node", grid.sites_m),
            "ground_m": (("quantity", "point"), [terrain.x_m, terrain.elevation_m]),
        }
    )
    first, last = grid.edges_m.searchsorted(grid.sites_m[[0, -1]]) - 1
    core = slice(first - _BEYOND_SITES, last + _BEYOND_SITES + 1)
    x_m, axes = centres(grid.edges_m)[core], ("depth_km", "distance_km")
    model = xr.Dataset(
        {
            "resistivity_ohm_m": (axes, resistivity[core].T, {"units": "ohm m"}),
            "spread_decades": (axes, solution.spread_decades[core].T),
            "sensed_depth_km": ("distance_km", solution.sensed_m[core] / 1e3, _KM),
            "surface_km": ("distance_km", terrain.at(x_m) / 1e3, _KM),
        },
        {
            "depth_km": ("depth_km", centres(grid.depths_m) / 1e3, _KM | {"positive": "down"}),
            "distance_km": ("distance_km", x_m / 1e3, _KM),
        },
        {"format": FORMAT, "name": summary["name"], "synthetic": int(summary["synthetic"])},
    )
    write_netcdf(folder / MODEL, {"/": model, "/cells": whole})
    # The response is not extrapolated to a mode or a period that was not inverted.
    inverted = np.isin(data.mode, data.mode[data.used])
    inverted &= np.isclose(data.period_s, data.period_s.clip(*problem.periods_s[[0, -1]]))
    response = np.where(inverted[:, None], solution.response, np.nan)
    write_table(folder / FIT, profile_columns(data, response))
    sites_m, shifts = data.sites_m, summary["shifts"]
    factors = {f"{m.lower()}_factor": [shifts[s].get(m, 1.0) for s in sites_m] for m in MODES[:2]}
    write_table(
        folder / "static-shifts.csv", {"site": sites_m, "x_m": sites_m.values(), **factors}, 6
    )
    text = json.dumps({"format": FORMAT, **summary}, indent=2, ensure_ascii=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="replace", newline="\n")


def read_section(folder: Path) -> SavedSection:
    """Open a folder that `toolkit invert-2d` wrote."""
    if not (folder / MODEL).is_file():
        raise ToolkitError(
            f"{folder} has no {MODEL}, so it is no 2-D section. Give a folder that "
            "`toolkit invert-2d` wrote, such as processed/sections/NAME."
        )
    try:
        summary = json.loads(read_text(folder / SUMMARY))
        if summary["format"] > FORMAT:
            raise ToolkitError(f"{folder} was written by a later version. Upgrade toolkit.")
        cells = xr.load_dataset(folder / MODEL, group="cells", engine="h5netcdf")
        data = read_profile_table(folder / FIT)
        x_m, elevation_m = cells.ground_m.values
        names = (
            "edges_m",
            "depths_m",
            "nodes_m",
            "resistivity_ohm_m",
            "spread_decades",
            "sensed_m",
        )
        return SavedSection(
            folder,
            summary,
            data,
            read_response(folder / FIT, data),
            Terrain(x_m, elevation_m, summary["settings"]["sea_ohm_m"]),
            *(cells[name].values for name in names),
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise ToolkitError(
            f"{folder}: {MODEL} or {SUMMARY} is missing or damaged. Run `toolkit invert-2d` again."
        ) from None


def write_start(path: Path, start: Start) -> None:
    """Write where one start ended, and its way there."""
    steps = {"rms": ("step", start.rms), "roughness": ("step", start.roughness)}
    attributes = {"origin": start.origin, "weight": start.weight}
    dataset = xr.Dataset({"position": ("parameter", start.position), **steps}, attrs=attributes)
    write_netcdf(path, {"/": dataset})


def read_starts(paths: Sequence[Path]) -> list[Start]:
    """Read what `write_start` wrote."""
    return [
        Start(
            each.origin, each.position.values, each.rms.values, each.roughness.values, each.weight
        )
        for each in (xr.load_dataset(path, engine="h5netcdf") for path in paths)
    ]
