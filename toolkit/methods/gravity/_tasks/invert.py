"""The actions that invert a data set, and what every kind of model writes."""

import json
from pathlib import Path

import numpy as np

from toolkit import __version__
from toolkit._core import ToolkitError
from toolkit.engine import Job, Outcome
from toolkit.methods.gravity._plot.data import draw_fit
from toolkit.methods.gravity._read.tables import VALUE_COLUMNS, read_stations
from toolkit.methods.gravity._read.terrain import read_terrain
from toolkit.methods.gravity._settings import settings_of
from toolkit.methods.gravity._stations import Stations
from toolkit.methods.gravity._tasks.facts import LEAST_STATIONS, AnomalyFacts, GravityModelFacts
from toolkit.methods.gravity._tasks.model_basement import model_basement
from toolkit.methods.gravity._tasks.model_body import model_body
from toolkit.methods.gravity._tasks.model_cells import model_cells
from toolkit.methods.gravity._tasks.modelling import Modelling
from toolkit.methods.gravity._tasks.prepare import blaming, reduce_source
from toolkit.tables import write_table

FORMAT = 1
_FITTING_RMS = 1.2
_MODELS = {"cells": model_cells, "basement": model_basement, "body": model_body}


def invert(job: Job) -> Outcome:
    """Invert a survey's table of anomalies."""
    facts, (path,) = AnomalyFacts(**job.settings["facts"]), job.inputs["anomalies"]
    return _invert(job, path, read_stations(path, facts.field), facts, [])


def invert_loose(job: Job) -> Outcome:
    """Reduce a file and invert it."""
    notes, (path,) = list[str](), job.inputs["source"]
    reduced = reduce_source(job, notes)
    if reduced.anomalies is None:
        raise ToolkitError(f"{path}: {notes[-1]}")
    return _invert(job, path, reduced.anomalies.stations, reduced.facts(job), notes)


def _invert(
    job: Job, path: Path, stations: Stations, facts: AnomalyFacts, notes: list[str]
) -> Outcome:
    settings = settings_of(job.settings)
    kind = settings.model if stations.field == "gravity" else "body"
    with blaming(path):
        if (places := len(np.unique(stations.points, axis=0))) < LEAST_STATIONS:
            raise ToolkitError(
                f"a model needs {LEAST_STATIONS} places or more, and there are {places}."
            )
        if stations.field != "gravity" and not stations.axis:
            raise ToolkitError(
                f"{stations.field} data must lie on one line. Give each line a file."
            )
        if not np.ptp(stations.values):
            raise ToolkitError("every station has the same value, so there is nothing to model.")
        if settings.preset == "paper" and settings.model != "cells":
            raise ToolkitError(
                "the paper's swarm inverts for cells. Choose them, or drop the preset."
            )
        ground = None
        if job.inputs.get("terrain") and facts.crs and kind != "body":
            ground = read_terrain(
                job.inputs["terrain"], facts.crs, stations.points, stations.width_m / 4
            )
        work = Modelling(job, facts, settings, stations, ground, notes)
        made = _MODELS[kind](work)
    rms = stations.rms(made.response)
    if rms > _FITTING_RMS:
        notes.append(f"The model does not fit the data: the RMS is {rms:.2f}, not 1. {made.remedy}")
    value, error = VALUE_COLUMNS[stations.field]
    unit = value.rpartition("_")[2]
    fit = {name: getattr(stations, name) for name in ("easting_m", "northing_m", "elevation_m")}
    fit |= {value: stations.values, error: stations.errors, f"response_{unit}": made.response}
    write_table(work.output("fit.csv"), fit | {f"trend_{unit}": made.trend.round(6)})
    draw_fit(work.canvas("fit.png"), stations, made.response)
    verdict = {"model": kind, "rms": round(rms, 4), "fits": rms <= _FITTING_RMS}
    summary = {
        "format": FORMAT,
        "name": facts.name,
        "synthetic": job.synthetic,
        **verdict,
        "warnings": list(dict.fromkeys(notes)),
        **made.details,
        "crs": facts.crs,
        "profile": stations.axis and vars(stations.axis),
        "seed": settings.seed,
        "settings": job.settings["gravity"],
        "input_hashes": dict(job.input_hashes),
        "versions": {"toolkit": __version__},
    }
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    work.output("summary.json").write_text(text + "\n", encoding="utf-8")
    told = GravityModelFacts.model_validate(
        verdict | {"prefix": facts.prefix, "finding": made.finding}
    )
    return Outcome(told.model_dump(), tuple(summary["warnings"]))
