"""The actions that reduce a data set, and grid and draw its anomalies."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import ToolkitError, listed
from toolkit.engine import Job, Outcome
from toolkit.methods.gravity._plot.data import draw_anomalies, draw_grids, draw_ties
from toolkit.methods.gravity._plot.panels import Canvas
from toolkit.methods.gravity._process.anomalies import Anomalies, reduce
from toolkit.methods.gravity._process.grids import EULER_COLUMNS, euler_solutions, make_grids
from toolkit.methods.gravity._process.network import observe
from toolkit.methods.gravity._process.ties import Network
from toolkit.methods.gravity._read.readings import holds_readings, parse_readings
from toolkit.methods.gravity._read.tables import (
    VALUE_COLUMNS,
    Listing,
    parse_listing,
    read_marks,
    read_stations,
)
from toolkit.methods.gravity._read.terrain import read_terrain
from toolkit.methods.gravity._settings import settings_of
from toolkit.methods.gravity._tasks.facts import LEAST_STATIONS, AnomalyFacts
from toolkit.tables import read_text, write_netcdf, write_table

_CORRECTIONS = {"observed_mgal": "free-air", "bouguer_mgal": "Bouguer", "terrain_mgal": "terrain"}


@dataclass(frozen=True)
class Reduced:
    """All that came of one data set."""

    listing: Listing
    network: Network | None
    anomalies: Anomalies | None

    def facts(self, job: Job) -> AnomalyFacts:
        """Sum it up for later phases."""
        name, prefix = job.settings["name"], job.settings["prefix"]
        corrections = ["tide", "drift"] if self.network else []
        if self.anomalies is None:
            count = len(self.listing.names)
            return AnomalyFacts(
                name=name, field="gravity", prefix=prefix, stations=count, corrections=corrections
            )
        stations = self.anomalies.stations
        return AnomalyFacts(
            name=name,
            field=stations.field,
            prefix=prefix,
            stations=len(np.unique(stations.points, axis=0)),
            anomalies=f"{prefix}anomaly.csv",
            crs=self.anomalies.crs,
            is_profile=stations.axis is not None,
            corrections=corrections
            + [v for k, v in _CORRECTIONS.items() if k in self.anomalies.steps],
            regional=self.anomalies.regional,
        )


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the file's name before a message that names none."""
    try:
        yield
    except ToolkitError as error:
        if Path(str(error).split()[0]).is_absolute():
            raise
        raise ToolkitError(f"{path}: {error}") from None


def reduce_source(job: Job, notes: list[str]) -> Reduced:
    """Read a task's files and reduce them as far as they allow."""
    paths, settings = job.inputs["source"], settings_of(job.settings)
    texts, network = [read_text(path) for path in paths], None
    with blaming(paths[0]):
        if all(map(holds_readings, texts)):
            files = [parse_readings(t, path, notes) for t, path in zip(texts, paths, strict=True)]
            lists = job.inputs.get("marks")
            marks = read_marks(lists[0]) if lists else Listing(str(paths[0]), [], {})
            network, listing = observe(files, marks, settings, notes)
            if not _has_places(listing, notes):
                return Reduced(listing, network, None)
            placed = _listed_only(listing, marks, notes)
        elif len(paths) > 1:
            raise ToolkitError(
                f"it shares a name or a folder with {listed(path.name for path in paths[1:])}, and "
                "only a meter's files are joined. Give each table a name of its own."
            )
        else:
            listing = placed = parse_listing(texts[0], paths[0])
        if job.settings.get("field", listing.field) != listing.field:
            raise ToolkitError(f"it holds {listing.kind}. Move it to raw/{listing.field}/.")
        grids = job.inputs.get("terrain")
        terrain = partial(read_terrain, grids, reach_m=settings.terrain_radius_m) if grids else None
        return Reduced(listing, network, reduce(placed, settings, terrain, notes))


def _listed_only(listing: Listing, marks: Listing, notes: list[str]) -> Listing:
    """Leave out stations that a list lacks: they may serve only to tie the others."""
    is_listed = np.isin(listing.names, marks.names or listing.names)
    if not is_listed.all():
        absent = listed(np.array(listing.names)[~is_listed])
        notes.append(f"Not in {Path(marks.source).name}, and so without an anomaly: {absent}.")
    return listing.taking(np.flatnonzero(is_listed))


def _has_places(listing: Listing, notes: list[str]) -> bool:
    """Tell whether a meter's stations can have anomalies."""
    from_meter = "height_error" in listing.columns
    has_position = listing.has("latitude", "longitude") or listing.has("easting_m", "northing_m")
    lacking = np.isnan(listing["elevation_m"])
    if not has_position or lacking.all() or (from_meter and lacking.any()):
        notes.append(
            "The stations lack positions or heights, so they have gravity (stations.csv) but no "
            "anomalies. List them in stations/gravity.csv, or with --stations."
        )
        return False
    if from_meter:
        notes.append(
            "Heights are the meter's own, which leaves anomalies uncertain by 1 mGal or more. "
            "List surveyed ones in stations/gravity.csv, or with --stations."
        )
    return True


def prepare(job: Job) -> Outcome:
    """Write a data set's tables."""
    notes, prefix = list[str](), job.settings["prefix"]
    reduced = reduce_source(job, notes)
    if reduced.network:
        _write_network(job, prefix, reduced.network, reduced.listing)
    if anomalies := reduced.anomalies:
        stations, (value, error) = anomalies.stations, VALUE_COLUMNS[anomalies.stations.field]
        columns: dict[str, Any] = {"station": anomalies.names} if any(anomalies.names) else {}
        columns |= {
            name: getattr(stations, name) for name in ("easting_m", "northing_m", "elevation_m")
        }
        columns |= {value: stations.values, error: stations.errors, **anomalies.steps}
        write_table(job.output(f"{prefix}anomaly.csv"), columns, digits=12)
    return Outcome(reduced.facts(job).model_dump(), tuple(dict.fromkeys(notes)))


def _write_network(job: Job, prefix: str, network: Network, listing: Listing) -> None:
    visits = network.visits
    stations: dict[str, Any] = {
        "station": network.stations,
        "gravity_mgal": listing["value"].round(4),
        "gravity_err_mgal": network.error_mgal.round(4),
        "relative_mgal": network.gravity_mgal.round(4),
        "known_mgal": [None if np.isnan(known) else known for known in listing["known"]],
        "visits": [sum(visit.station == name for visit in visits) for name in network.stations],
    }
    write_table(job.output(f"{prefix}stations.csv"), stations, digits=12)
    ties: dict[str, Any] = {
        "station": [visit.station for visit in visits],
        "time_utc": [f"{datetime.fromtimestamp(v.time_s, UTC):%Y-%m-%d %H:%M:%S}" for v in visits],
        "loop": [visit.loop for visit in visits],
        "readings": [visit.readings for visit in visits],
        "sensor_height_m": [round(visit.height_m, 4) for visit in visits],
        "visit_mgal": [round(visit.gravity_mgal, 4) for visit in visits],
        "drift_mgal": network.drift_mgal.round(4),
        "residual_mgal": network.residual_mgal.round(4),
    }
    write_table(job.output(f"{prefix}ties.csv"), ties)
    draw_ties(Canvas(job.output(f"{prefix}ties.png"), job.settings["name"], job.synthetic), network)


def look(job: Job) -> Outcome:
    """Draw the anomalies and, for a map, write its grids and Euler's depths."""
    facts, settings = AnomalyFacts(**job.settings["facts"]), settings_of(job.settings)
    stations = read_stations(job.inputs["anomalies"][0], facts.field)

    def canvas(name: str) -> Canvas:
        return Canvas(job.output(facts.prefix + name), facts.name, job.synthetic)

    draw_anomalies(canvas("anomaly.png"), stations)
    if stations.axis or facts.field != "gravity" or len(stations) < LEAST_STATIONS:
        return Outcome()
    grids = make_grids(stations, settings.continuation_m)
    grids.attrs |= {"format": 1, "synthetic": int(job.synthetic), "crs": facts.crs or ""}
    solutions = euler_solutions(grids, settings.structural_index)
    write_netcdf(job.output(f"{facts.prefix}grids.nc"), {"/": grids})
    columns = dict(zip(EULER_COLUMNS, solutions.T.round(2), strict=True))
    write_table(job.output(f"{facts.prefix}euler.csv"), columns)
    draw_grids(canvas("grids.png"), grids, columns)
    return Outcome({"grids": f"{facts.prefix}grids.nc", "euler": len(solutions)})
