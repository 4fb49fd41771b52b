"""The action that draws and exports the sections along one path or profile."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from toolkit._core import Location, distance_km, path_axis, place_on_geodesic
from toolkit.drawing import Line, Sheet, survey_scales
from toolkit.engine import Job, Outcome
from toolkit.interpretation import (
    SectionModel,
    ZoneRecord,
    build_section,
    grid_axes,
    local_reach_km,
    open_model,
    section_depth_km,
    segments_of,
    write_sections,
)
from toolkit.layered import SavedModel
from toolkit.maps._plot.pseudosection import draw_data_pseudosection, draw_tensor_pseudosection
from toolkit.maps._plot.section import SectionPanel, draw_section
from toolkit.methods.mt import read_phase_tensors

_CONTOURS = {"resistivity": "contours_ohm_m", "vs": "contours_km_s"}


def draw_line(job: Job) -> Outcome:
    """Draw a line's section and, where it has several sites, its pseudo-sections."""
    saved = {
        role.removeprefix("model "): open_model(files)
        for role, files in job.inputs.items()
        if role.startswith("model ")
    }
    line, figures = lay_out(job), []
    if job.settings["models"]:
        figures.append(_section(job, line, saved))
    fitted: dict[str, SavedModel] = {}
    for model in sorted(job.settings["models"], key=lambda m: not saved[m["name"]].preferred_fits):
        if model["site"] in line.sites_km and saved[model["name"]].setup.first("mt"):
            fitted.setdefault(model["site"], saved[model["name"]])
    if len(fitted) > 1:
        draw = partial(draw_data_pseudosection, line=line, models=fitted)
        figures.append(_figure(job, "pseudosection", "fits", draw))
    tables = zip(line.sites_km, map(read_phase_tensors, job.inputs["sites"]), strict=True)
    if len(tensors := {site: table for site, table in tables if len(table.periods_s)}) > 1:
        draw = partial(draw_tensor_pseudosection, line=line, tensors=tensors)
        figures.append(_figure(job, "phase-tensors", "data", draw))
    return Outcome({"figures": figures})


def lay_out(job: Job) -> Line:
    """Project a path's sites onto its axis; measure a profile from site to site."""
    kind, name = job.settings["kind"], job.settings["name"]
    sites = {site["name"]: Location(**site["location"]) for site in job.settings["sites"]}
    if kind == "path":
        vertices = list(axis := path_axis(segments_of(job.settings["models"][0])))
        sites_km = {key: place_on_geodesic(site, axis).along_km for key, site in sites.items()}
        stations_km = {
            code: place_on_geodesic(Location(**place), axis).along_km
            for code, place in job.settings["stations"].items()
        }
        return Line(kind, name, vertices, [0.0, distance_km(*axis)], sites_km, stations_km)
    vertices = list(sites.values())
    vertices_km = [0.0, *accumulate(distance_km(*leg) for leg in pairwise(vertices))]
    return Line(kind, name, vertices, vertices_km, dict(zip(sites, vertices_km, strict=True)))


def _section(job: Job, line: Line, saved: Mapping[str, SavedModel]) -> dict[str, str]:
    planned = {model["name"]: model for model in job.settings["models"]}
    along = [_place(model, saved[name], line) for name, model in planned.items()]
    placed = [model for model in along if planned[model.name]["site"] in line.sites_km]
    depth_km = job.settings["section_depth_km"] or section_depth_km(along)
    axes, scales = grid_axes(along, line.span_km, depth_km), survey_scales(saved.values())
    zones = {name: [ZoneRecord(**z) for z in model["zones"]] for name, model in planned.items()}
    panels = {}
    for name, key in _CONTOURS.items():
        along_path = name == "vs" and line.kind == "path"
        shown = [model for model in placed if name in model.investigation_km]
        if not (shown := shown or along * along_path):
            continue
        reach_km = job.settings["reach_km"] or local_reach_km(shown, name, line.length_km)
        section = build_section(shown, name, axes, np.inf if along_path else reach_km)
        if along_path:
            section.values[:, (axes[0] < 0) | (axes[0] > line.length_km)] = np.nan
        averaged = name == "vs" and any(planned[model.name]["segments"] for model in shown)
        panels[name] = SectionPanel(section, scales[name], job.settings[key], averaged)
    write_sections(
        job.output(f"{job.settings['stem']}-section.nc"),
        {name: panel.section for name, panel in panels.items()},
        line.positions(axes[0]),
        {"kind": line.kind, "name": line.name, "synthetic": int(job.synthetic)},
    )
    draw = partial(draw_section, line=line, panels=panels, zones=zones)
    return _figure(job, "section", "findings", draw)


def _place(planned: Mapping[str, Any], saved: SavedModel, line: Line) -> SectionModel:
    """Hang a model from its site; one with no place, from the middle of the path's stations."""
    site = planned["location"]
    places = [Location(**site)] if site else line.vertices
    known_m = [place.elevation_m for place in places if place.elevation_m is not None]
    return SectionModel(
        name=planned["name"],
        distance_km=line.sites_km[planned["site"]] if site else line.length_km / 2,
        elevation_km=float(np.mean(known_m)) / 1e3 if known_m else None,
        preferred=saved.preferred,
        investigation_km=saved.investigation_km,
        fits=saved.preferred_fits,
    )


def _figure(job: Job, what: str, topic: str, draw: Callable[[Sheet], str]) -> dict[str, str]:
    """Draw one figure in every format, and return its entry among the result's figures."""
    settings, stem = job.settings, f"{job.settings['stem']}-{what}"
    paths = [job.output(stem + suffix) for suffix in settings["suffixes"]]
    caption = draw(Sheet(paths, settings["survey"], job.synthetic, settings["width_mm"] / 25.4))
    caption += " Synthetic data." * job.synthetic
    return {"file": f"{stem}.png", "caption": caption, "topic": topic}
