"""Plan the phase "maps": one task for each kind of map that the results allow."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from toolkit._core import Location
from toolkit.engine import Survey, Task
from toolkit.layered import ModelFacts, model_places
from toolkit.maps._content import MappedEvent, MappedLine, MappedPoint, SurveyContent
from toolkit.maps._tasks.gravity_plan import plan_gravity_maps
from toolkit.methods.dispersion import CURVE_PHASES, CurveFacts
from toolkit.methods.earthquakes import EventFacts
from toolkit.methods.mt import SiteFacts
from toolkit.methods.noise import PairFacts

MANY_SITES = 8  # from here on, models are gridded

_LAYER_SUFFIXES = (
    ".geojson",
    ".json",
    ".shp",
    ".shx",
    ".dbf",
    ".prj",
    ".cpg",
    ".tif",
    ".tiff",
    ".hgt",
)
_DATA_WORK, _MODEL_WORK = "toolkit.maps._tasks.data_maps", "toolkit.maps._tasks.model_maps"

_Files = dict[str, tuple[Path, ...]]


def plan_maps(survey: Survey) -> list[Task]:
    """Plan the survey map, the maps of the data and the maps of the models."""
    content = survey_content(survey)
    stations = [MappedPoint(name=s.name, location=s.location) for s in content.stations]
    named = {"stations": [station.model_dump(mode="json") for station in stations]}
    layers = tuple(p for p in survey.files("stations") if p.suffix.lower() in _LAYER_SUFFIXES)
    page = {
        "survey": survey.config.name,
        "suffixes": list(survey.config.map.suffixes),
        "width_mm": survey.config.map.width_mm,
    }
    gravity = plan_gravity_maps(survey, layers, page)
    if not content.places:
        return gravity

    def task(name: str, action: str, inputs: _Files, settings: dict[str, Any]) -> Task:
        return Task(name, action, {**inputs, "layers": layers}, {**settings, "page": page})

    whole = {"content": content.model_dump(mode="json")}
    tasks = [task("survey", f"{_DATA_WORK}:map_survey", _synthetic_witness(survey), whole)]
    inputs, settings = _velocity_sources(survey)
    if inputs["curves"]:
        tasks.append(task("velocities", f"{_DATA_WORK}:map_velocities", inputs, settings | named))
    inputs, settings = _tensor_sources(survey)
    if inputs["sites"]:
        tasks.append(task("phase-tensors", f"{_DATA_WORK}:map_tensors", inputs, settings))
        action = "toolkit.maps._tasks.induction:map_induction"
        tasks.append(task("induction", action, inputs, settings))
    inputs, models = _model_sources(survey)
    if any(model["location"] or model["segments"] for model in models):
        tasks.append(
            task("models", f"{_MODEL_WORK}:map_models", inputs, {"models": models} | named)
        )
    if len({str(model["location"]) for model in models if model["location"]}) >= MANY_SITES:
        settings = {"models": models, "reach_km": survey.config.map.blank_beyond_km}
        depths = {"depths_km": sorted(set(survey.config.map.depths_km))}
        tasks.append(task("slices", f"{_MODEL_WORK}:map_slices", inputs, settings | depths))
        if zones := _zones(survey):
            tops = settings | {"zones": zones}
            tasks.append(task("zone-tops", f"{_MODEL_WORK}:map_zone_tops", inputs, tops))
    return tasks + gravity


def survey_content(survey: Survey) -> SurveyContent:
    """Gather the stations, sites and lines. What any earthquake or the noise used is used."""
    stations: dict[str, MappedPoint] = {}
    pairs: dict[str, MappedLine] = {}
    events = []
    for name, result in survey.results("events").items():
        event = EventFacts.model_validate(result.outcome.facts)
        details = event.model_dump(include={"origin_time", "magnitude"})
        events.append(MappedEvent(name=name, location=event.epicentre, **details))
        places = {station.code: station.location for station in event.stations}
        for station in event.stations:
            known = stations.get(station.code)
            if known is None or known.location is None or (known.reason and not station.reason):
                stations[station.code] = MappedPoint(
                    name=station.code, location=station.location, reason=station.reason
                )
        for pair in event.pairs:
            label, near, far = (
                f"{pair.first}-{pair.second}",
                places.get(pair.first),
                places.get(pair.second),
            )
            if near and far and (label not in pairs or not pair.reason):
                pairs[label] = MappedLine(name=label, segments=[(near, far)], reason=pair.reason)
    _add_noise(survey, stations, pairs)
    sites = _sites(survey)
    return SurveyContent(
        stations=list(stations.values()),
        sites=[MappedPoint(name=k, location=v.location, reason=v.reason) for k, v in sites.items()],
        events=events,
        pairs=list(pairs.values()),
        paths=[
            MappedLine(name=name, segments=curve.segments)
            for name, curve in _curves(survey, "path-curves").items()
            if curve.segments
        ],
        profiles=_profiles(survey, sites),
    )


def _add_noise(
    survey: Survey, stations: dict[str, MappedPoint], pairs: dict[str, MappedLine]
) -> None:
    for name, result in survey.results("noise-pairs").items():
        pair = PairFacts.model_validate(result.outcome.facts)
        reason = "" if pair.bands_s else "the noise gives no curve"
        for code, place in zip(pair.stations, pair.ends or (None, None), strict=True):
            known = stations.get(code)
            if known is None or known.location is None:
                stations[code] = MappedPoint(name=code, location=place, reason=reason)
            elif not reason:
                known.reason = ""
        # The earthquakes name a pair from the nearer station, and the noise by the alphabet.
        labels = [it for it in (name, "-".join(pair.stations[::-1])) if it in pairs]
        if not labels and pair.ends:
            pairs[name] = MappedLine(name=name, segments=[pair.ends], reason=reason)
        elif labels and not reason:
            pairs[labels[0]].reason = ""


def _sites(survey: Survey) -> dict[str, SiteFacts]:
    results = survey.results("sites").items()
    return {name: SiteFacts.model_validate(result.outcome.facts) for name, result in results}


def _curves(survey: Survey, *phases: str) -> dict[str, CurveFacts]:
    return {
        name: CurveFacts.model_validate(result.outcome.facts)
        for phase in phases
        for name, result in survey.results(phase).items()
    }


def _profiles(survey: Survey, sites: dict[str, SiteFacts]) -> list[MappedLine]:
    lines = []
    for name, profile in survey.config.profiles.items():
        places = [sites[site].location for site in profile.sites if site in sites]
        if legs := list(pairwise(place for place in places if place)):
            lines.append(MappedLine(name=name, segments=legs))
    return lines


def _synthetic_witness(survey: Survey) -> _Files:
    """Name one synthetic result, if there is any: the map is drawn from facts, not from files."""
    for phase in ("events", "sites", "noise-pairs"):
        for result in survey.results(phase).values():
            if result.synthetic and result.outputs:
                return {"synthetic": (survey.out_dir / min(result.outputs),)}
    return {}


def _velocity_sources(survey: Survey) -> tuple[_Files, dict[str, Any]]:
    """List the phase-velocity curves that lie between stations, or at the site of their name."""
    sites, tables, curves = _sites(survey), [], []
    for name, curve in _curves(survey, *CURVE_PHASES).items():
        location = sites[name].location if name in sites and not curve.segments else None
        if curve.table and curve.kind == "phase" and (curve.segments or location):
            tables.append(survey.out_dir / curve.table)
            combined = name in survey.results("path-curves")
            curves.append({"name": name, "combined": combined, **_geometry(location, curve)})
    period_s = survey.config.map.velocity_period_s
    return {"curves": tuple(tables)}, {"curves": curves, "period_s": period_s}


def _tensor_sources(survey: Survey) -> tuple[_Files, dict[str, Any]]:
    sites = {name: site for name, site in _sites(survey).items() if site.location}
    tables = tuple(survey.out_dir / site.table for site in sites.values())
    listed = [{"name": name, **_geometry(site.location)} for name, site in sites.items()]
    return {"sites": tables}, {"sites": listed, "period_s": survey.config.map.phase_tensor_period_s}


def _model_sources(survey: Survey) -> tuple[_Files, list[dict[str, Any]]]:
    """List every model, placed or not, since all of them set the colour scales."""
    places, curves = model_places(survey), _curves(survey, *CURVE_PHASES)
    inputs, models = {}, []
    for name, result in survey.results("models").items():
        model = ModelFacts.model_validate(result.outcome.facts)
        if model.folder:
            inputs[f"model {name}"] = tuple(survey.out_dir / path for path in result.outputs)
            site, location = places[name]
            geometry = _geometry(location, curves.get(model.first("curve") or ""))
            known = {"site": site, "curve": model.first("curve")}
            models.append({"name": name, **known, **geometry})
    return inputs, models


def _zones(survey: Survey) -> dict[str, list[dict[str, Any]]]:
    keys = ("top_km", "resistivity", "velocity")
    return {
        name: [{key: zone[key] for key in keys} for zone in result.outcome.facts.get("zones", [])]
        for name, result in survey.results("zones").items()
    }


def _geometry(location: Location | None, curve: CurveFacts | None = None) -> dict[str, Any]:
    segments = curve.model_dump(mode="json")["segments"] if curve else []
    return {"location": location and dict(vars(location)), "segments": segments}
