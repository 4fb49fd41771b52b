"""The actions that map a survey and its data."""

from collections.abc import Callable
from typing import Any

import numpy as np

from toolkit._core import Location, distance_km, listed, path_axis
from toolkit.engine import Job, Outcome
from toolkit.interpretation import (
    default_tensor_period_s,
    default_velocity_period_s,
    location_of,
    nearest_period,
    segments_of,
    velocity_at,
)
from toolkit.maps._content import MappedPoint, SurveyContent
from toolkit.maps._plot.survey import draw_survey_map
from toolkit.maps._plot.tensors import MappedTensor, draw_tensor_map
from toolkit.maps._plot.velocities import MappedVelocity, draw_velocity_map
from toolkit.maps._sheet.backdrop import LayerNotes
from toolkit.maps._sheet.sheet import Page
from toolkit.methods.dispersion import read_dispersion
from toolkit.methods.mt import read_phase_tensors
from toolkit.tables import line_feature, point_feature, write_geojson


def map_survey(job: Job) -> Outcome:
    """Draw the survey map and write its GeoJSON. This task alone reports on the user's layers."""
    content = SurveyContent.model_validate(job.settings["content"])
    notes = LayerNotes()
    figure = draw_map(job, "survey", lambda page: draw_survey_map(page, content), notes)
    _write_points(job, content)
    _write_lines(job, content)
    warnings = [
        f"{path}: nothing of this layer lies on the map. Check its coordinate system, and that "
        "longitude comes before latitude."
        for path in notes.off_the_map
    ]
    unplaced = [point.name for point in (*content.stations, *content.sites) if not point.location]
    if unplaced:
        warnings.append(f"Left off the maps, for lack of a position: {listed(unplaced, 8)}.")
    return Outcome({"figures": [figure]}, tuple(warnings), tuple(notes.errors))


def map_velocities(job: Job) -> Outcome:
    """Draw the phase velocities at one period."""
    curves = [read_dispersion(path) for path in job.inputs["curves"]]
    period_s = job.settings["period_s"] or default_velocity_period_s(curves)
    mapped = [
        MappedVelocity(
            each["name"],
            velocity_at(curve, period_s),
            segments_of(each),
            location_of(each),
            each["combined"],
        )
        for each, curve in zip(job.settings["curves"], curves, strict=True)
    ]
    if all(np.isnan(each.velocity_km_s) for each in mapped):
        return _no_data_at(period_s, "velocity_period_s", [curve.periods_s for curve in curves])
    stations = [MappedPoint.model_validate(each) for each in job.settings["stations"]]
    figure = draw_map(
        job, "velocities", lambda page: draw_velocity_map(page, period_s, mapped, stations)
    )
    return Outcome({"figures": [figure], "period_s": period_s})


def map_tensors(job: Job) -> Outcome:
    """Draw the phase-tensor ellipses at one period."""
    tables = [read_phase_tensors(path) for path in job.inputs["sites"]]
    periods_s = [table.periods_s for table in tables if len(table.periods_s)]
    if not periods_s:
        return Outcome({"figures": []})
    period_s = job.settings["period_s"] or default_tensor_period_s(periods_s)
    tensors, lacking = [], []
    for site, table in zip(job.settings["sites"], tables, strict=True):
        place, row = Location(**site["location"]), nearest_period(table.periods_s, period_s)
        if row is None:
            lacking.append(place)
            continue
        angles = (table.phi_min_deg, table.phi_max_deg, table.azimuth_deg, table.skew_deg)
        tensors.append(MappedTensor(site["name"], place, *(float(each[row]) for each in angles)))
    if not tensors:
        return _no_data_at(period_s, "phase_tensor_period_s", periods_s)
    figure = draw_map(
        job, "phase-tensors", lambda page: draw_tensor_map(page, period_s, tensors, lacking)
    )
    return Outcome({"figures": [figure], "period_s": period_s})


def draw_map(
    job: Job, stem: str, draw: Callable[[Page], str], notes: LayerNotes | None = None
) -> dict[str, str]:
    """Draw one map in every format, and return its entry among a result's figures."""
    settings = job.settings["page"]
    page = Page(
        paths=[job.output(f"maps/{stem}{suffix}") for suffix in settings["suffixes"]],
        survey=settings["survey"],
        synthetic=job.synthetic,
        width_in=settings["width_mm"] / 25.4,
        layers=job.inputs.get("layers", ()),
        notes=notes or LayerNotes(),
    )
    caption = draw(page)
    return {"file": f"maps/{stem}.png", "caption": caption + " Synthetic data." * job.synthetic}


def _no_data_at(period_s: float, key: str, periods_s: list[Any]) -> Outcome:
    measured = np.concatenate(periods_s)
    error = (
        f"survey.toml: there are no data at [map] {key} = {period_s:g}. Choose a measured period, "
        f"from {measured.min():.3g} to {measured.max():.4g} s, or remove the key."
    )
    return Outcome({"figures": []}, errors=(error,))


def _write_points(job: Job, content: SurveyContent) -> None:
    features = [
        point_feature(
            point.location,
            {
                "name": point.name,
                "kind": kind,
                "elevation_m": point.location and point.location.elevation_m,
                "accepted": not point.reason,
                "reason": point.reason,
                "synthetic": job.synthetic,
            },
        )
        for kind, points in (("station", content.stations), ("mt", content.sites))
        for point in points
    ]
    write_geojson(job.output("maps/sites.geojson"), features)


def _write_lines(job: Job, content: SurveyContent) -> None:
    features = []
    kinds = {"pair": content.pairs, "path": content.paths, "profile": content.profiles}
    for kind, lines in kinds.items():
        for line in lines:
            measured = line.segments if kind == "profile" else [path_axis(line.segments)]
            properties = {
                "name": line.name,
                "kind": kind,
                "length_km": round(sum(distance_km(*segment) for segment in measured), 3),
                "accepted": not line.reason,
                "reason": line.reason,
                "synthetic": job.synthetic,
            }
            features.append(line_feature(line.segments, properties))
    write_geojson(job.output("maps/paths.geojson"), features)
