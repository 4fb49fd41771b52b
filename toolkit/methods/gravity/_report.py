"""Gravity, magnetic and self-potential data sets in the report."""

import json
from collections.abc import Iterator

from pyproj import Transformer

from toolkit._core import Location, counted, joined
from toolkit.contract import (
    DASH,
    MOST_UNFOLDED,
    Cues,
    Harm,
    Headline,
    ReportPart,
    Sources,
    anchor,
    chapter_if_any,
    for_each,
    position_text,
)
from toolkit.drawing import Cell, Group, Paragraph, Part, Rank, Table
from toolkit.methods.gravity._settings import GravitySettings
from toolkit.methods.gravity._tasks.facts import AnomalyFacts, GravityModelFacts

_DATA_FIGURES = {
    "ties.png": "The drift of each loop, and the errors of the ties.",
    "anomaly.png": "The anomalies at the stations.",
    "grids.png": "The gridded anomaly, its transforms and Euler's depths.",
}
_MODEL_FIGURES = {
    "model.png": ("The model.", Rank.OVERVIEW),
    "body.png": ("The best body, and the answers for other draws of the noise.", Rank.OVERVIEW),
    "fit.png": ("The data beside the model's response.", Rank.FITS),
}
_METHODS = {
    "compact": "Density was solved for in cells under the ground, within bounds and with depth "
    "weighting (Li & Oldenburg 1998), and reweighted to the least volume (Last & Kubik 1983).",
    "swarm": "Density was searched for by a filtered particle swarm (Tekkeli et al. 2022).",
    "basement": "The basement is the smoothest relief of vertical columns that fits the anomalies.",
    "body": "A simple body was found by particle swarms; its spread comes from refitting the "
    "data with fresh noise.",
}
_LIMITS = {
    "cells": "Mass and centre hold better than shape.",
    "basement": "Depths go with the contrast taken.",
    "body": "It holds only for this shape.",
}
CUES: Cues = {
    Harm.MISFIT: ("The model does not fit the data",),
    Harm.BIAS: (
        "No contrast was given",
        "against the mesh's sides or floor",
        "fits about as well as the",
        "has the opposite sign to the one given",
        "ran to the limit of the search",
        "would stand out of the ground",
        "it is not corrected for",
        "Heights are the meter's own",
        "are taken as two stations",
        "Search ties.csv for a tare",
        "from the stations' heights",
    ),
    Harm.LIMIT: (
        "No contrasts were given",
        "The errors set how closely",
        "its drift is not measured",
        "removed as the regional field",
        "regional plane was solved for",
    ),
    Harm.ROUTINE: ("all values are relative to it",),
}
_WORKS = {
    "Last & Kubik 1983": "Last, B. J. and Kubik, K. (1983). Compact gravity inversion. "
    "Geophysics 48, 713–721.",
    "Li & Oldenburg 1998": "Li, Y. and Oldenburg, D. W. (1998). 3-D inversion of gravity data. "
    "Geophysics 63, 109–119.",
    "Tekkeli et al. 2022": "Tekkeli, A. B., Tarhan Bal, O. and Karcıoğlu, G. (2022). "
    "Application of Gaussian and Percentile filters in Particle Swarm Optimisation for 3D gravity "
    "modelling and its implementation on Sinanpaşa graben gravity data in SW Turkey.",
}


def report_part(sources: Sources) -> ReportPart:
    """List the data sets and their models."""
    data = {n: AnomalyFacts(**r.outcome.facts) for n, r in sources.results("anomalies").items()}
    if not data:
        return ReportPart()
    results = sources.results("gravity-models")
    models = {name: GravityModelFacts(**r.outcome.facts) for name, r in results.items()}
    fields = list(dict.fromkeys(facts.field for facts in data.values()))
    title = joined(fields).capitalize()
    views = [
        *sources.map_pictures(*(f"gravity {n}" for n in data)),
        *sources.section_pictures("gravity"),
    ]
    groups = [_model(sources, name, facts, len(models)) for name, facts in models.items()]
    return ReportPart(
        counts={
            f"{field} station": sum(
                facts.stations for facts in data.values() if facts.field == field
            )
            for field in fields
        },
        headlines=[_headline(sources, data[name], facts) for name, facts in models.items()],
        cues=CUES,
        findings=chapter_if_any("gravity-models", title, [*views, *groups]),
        data=chapter_if_any("gravity-data", f"{title} data", _data(sources, data)),
        methods=list(_methods(sources, data, models)),
        works=_WORKS,
    )


def _summary(sources: Sources, facts: GravityModelFacts) -> dict:
    return json.loads(sources.files[f"{facts.prefix}summary.json"].read_bytes())


def _headline(sources: Sources, data: AnomalyFacts, facts: GravityModelFacts) -> Headline:
    summary = _summary(sources, facts)
    bodies = summary.get("bodies") or [{}]
    point = summary.get("deepest") or summary.get("body") or bodies[0]
    where = counted(data.stations, "station")
    if {"easting_m", "northing_m"} <= point.keys():
        where = f"{_position(point['easting_m'], point['northing_m'], data.crs)}, from {where}"
    found = f"{facts.finding[0].upper()}{facts.finding[1:]}."
    return Headline(
        subject=f"{data.field.capitalize()} model of {data.name}",
        anchor=anchor("gravity-model", data.name),
        found=found if facts.fits else f"Nothing to rely on. In the attempt, {facts.finding}.",
        where=where,
        sure=f"RMS {facts.rms:.2f}. {_LIMITS[facts.model]}",
        fits=facts.fits,
        rests_on=[("gravity-models", data.name), ("anomalies", data.name)],
    )


def _position(easting_m: float, northing_m: float, crs: str | None) -> str:
    if not crs:
        return f"Easting {easting_m:,.0f} m, northing {northing_m:,.0f} m"
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    longitude, latitude = to_degrees.transform(easting_m, northing_m)
    return position_text(Location(latitude, longitude))


def _model(sources: Sources, name: str, facts: GravityModelFacts, count: int) -> Part:
    verdict = "fits" if facts.fits else "does not fit"
    text = (
        f"{facts.finding[0].upper()}{facts.finding[1:]}. The model {verdict}: RMS {facts.rms:.2f}."
    )
    parts: list[Part] = [Paragraph(text, alert=not facts.fits)]
    if bodies := _summary(sources, facts).get("bodies"):
        mass = "mass_kg" if "mass_kg" in bodies[0] else "mass_kg_per_m"
        keys = ("easting_m", "northing_m", "below_ground_m", "density_kg_m3")
        rows = [[*(f"{body[key]:.0f}" for key in keys), f"{body[mass]:.2g}"] for body in bodies]
        headings = ("Easting (m)", "Northing (m)", "Under the ground (m)", "Contrast (kg/m³)")
        unit = "kg" if mass == "mass_kg" else "kg/m"
        caption = "The bodies' centres and masses, which hold better than their outlines."
        parts.append(Table(caption, (*headings, f"Mass ({unit})"), rows, range(5)))
    synthetic = sources.results("gravity-models")[name].synthetic
    for file, (caption, rank) in _MODEL_FIGURES.items():
        parts += sources.picture(facts.prefix + file, caption, rank, synthetic)
    return Group(anchor("gravity-model", name), name, facts.model, parts, count > MOST_UNFOLDED)


def _data(sources: Sources, data: dict[str, AnomalyFacts]) -> list[Part]:
    rows: list[list[str | Cell]] = []
    groups: list[Part] = []
    for name, facts in data.items():
        link, synthetic = anchor("gravity", name), sources.results("anomalies")[name].synthetic
        corrections = ", ".join(facts.corrections) or DASH
        rows.append([Cell(name, link), str(facts.stations), corrections, facts.regional])
        pictures = [
            picture
            for file, caption in _DATA_FIGURES.items()
            for picture in sources.picture(facts.prefix + file, caption, Rank.DATA, synthetic)
        ]
        groups.append(Group(link, name, facts.field, pictures, len(data) > MOST_UNFOLDED))
    headings = ("Data set", "Stations", "Corrections", "Regional field removed")
    return [Table("The data sets.", headings, rows, (1,)), *groups]


def _methods(
    sources: Sources, data: dict[str, AnomalyFacts], models: dict[str, GravityModelFacts]
) -> Iterator[str]:
    density = sources.settings("gravity", GravitySettings).reduction_density_kg_m3
    steps = {
        "drift": "Ties were adjusted by least squares, with a linear drift in each loop.",
        "free-air": "Normal gravity is that of GRS80 at each station's height.",
        "Bouguer": f"Bouguer anomalies assume {density:g} kg/m³.",
        "terrain": "They were corrected for the terrain.",
    }
    sentences = {
        n: [steps[c] for c in facts.corrections if c in steps] for n, facts in data.items()
    }
    for name, facts in models.items():
        sentences[name].append(_METHODS[_summary(sources, facts).get("preferred", facts.model)])
    yield from for_each(sentences)
