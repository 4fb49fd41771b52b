"""Plan the phase "sections": one task for each path and profile, and the export of the zones."""

from pathlib import Path
from typing import Any

from toolkit._core import did_you_mean, safe_name
from toolkit.engine import Survey, Task
from toolkit.interpretation import causes_file, model_files
from toolkit.layered import ModelFacts, model_places
from toolkit.maps._tasks.gravity_plan import plan_gravity_sections
from toolkit.maps._tasks.map_plan import survey_content
from toolkit.methods.dispersion import CURVE_PHASES, CurveFacts
from toolkit.methods.mt import SiteFacts
from toolkit.methods.mt2d import SECTIONS

_ACTION = "toolkit.maps._tasks.sections:draw_line"
_SETTINGS = {"contours_ohm_m", "contours_km_s", "section_depth_km"}

_Planned = dict[str, Any]


def plan_sections(survey: Survey) -> list[Task]:
    """Plan the profiles, and the paths that are named in survey.toml or have a site."""
    sites = {name: SiteFacts(**r.outcome.facts) for name, r in survey.results("sites").items()}
    models, located = _models(survey), {name for name, site in sites.items() if site.location}
    tasks = [_profile_2d(survey, name, models) for name in survey.results(SECTIONS)]
    tasks += [_profile(survey, name, sites, models) for name in survey.config.profiles]
    for name in dict.fromkeys(model["curve"] for model in models if model["segments"]):
        own = [model for model in models if model["curve"] == name]
        placed = {model["site"]: sites[model["site"]] for model in own if model["site"] in located}
        if placed or name in survey.config.paths:
            tasks.append(_line(survey, "path", name, placed, own, models))
    if models:
        action, inputs = "toolkit.interpretation._zone_tasks:export_zones", (causes_file(survey),)
        tasks.append(Task("zones", action, {"causes": inputs}, {"models": models}))
    return tasks + plan_gravity_sections(survey, tasks)


def _models(survey: Survey) -> list[_Planned]:
    curves = {
        name: CurveFacts(**result.outcome.facts).model_dump(mode="json")["segments"]
        for phase in CURVE_PHASES
        for name, result in survey.results(phase).items()
    }
    models, places = [], model_places(survey)
    for name, result in survey.results("models").items():
        facts, zones = ModelFacts(**result.outcome.facts), survey.results("zones").get(name)
        if facts.folder:
            site, location = places[name]
            models.append(
                {
                    "name": name,
                    "site": site,
                    "curve": facts.first("curve"),
                    "location": location and dict(vars(location)),
                    "segments": curves.get(facts.first("curve") or "", []),
                    "zones": zones.outcome.facts["zones"] if zones else [],
                    "synthetic": result.synthetic,
                }
            )
    return models


def _profile(
    survey: Survey, name: str, sites: dict[str, SiteFacts], models: list[_Planned]
) -> Task:
    listed = survey.config.profiles[name].sites
    known = {*sites, *survey.failed.get("sites", {}), *survey.failed.get("impedances", {})}
    for site in (site for site in listed if site not in known):
        remedy = did_you_mean(site, known, quoted=True) or "Add its data, or remove it."
        error = f"survey.toml: [profiles.{name}] lists {site!r}, which is no site in raw/mt/. "
        return Task(f"profile {name}", _ACTION, error=error + remedy)
    placed = {site: sites[site] for site in listed if site in sites and sites[site].location}
    if (
        len(
            {
                (site.location.latitude_deg, site.location.longitude_deg)
                for site in placed.values()
                if site.location
            }
        )
        < 2
    ):
        error = (
            f"survey.toml: [profiles.{name}] needs usable sites at two positions or more. "
            "Give latitude and longitude under [sites.<name>]."
        )
        return Task(f"profile {name}", _ACTION, error=error)
    own = [model for model in models if model["site"] in placed]
    return _line(survey, "profile", name, placed, own, models)


def _profile_2d(survey: Survey, name: str, models: list[_Planned]) -> Task:
    """Plan a profile's 2-D section, under the Vs of its sites' models."""
    listed, outputs = survey.config.profiles[name].sites, survey.results(SECTIONS)[name].outputs
    own = [model for model in models if model["site"] in listed]
    task = _line(survey, "profile", name, {}, own, own)
    inputs = {**task.inputs, "section": tuple(survey.out_dir / output for output in outputs)}
    settings = {**task.settings, "ratio": survey.config.interpretation.min_resistivity_ratio}
    return Task(
        f"2-D profile {name}", "toolkit.maps._tasks.section_2d:draw_profile", inputs, settings
    )


def _stations(survey: Survey, segments: list[list[_Planned]]) -> dict[str, _Planned]:
    """Name the ends of a path's pairs."""
    ends = [end for segment in segments for end in segment]
    places = {each.name: each.model_dump()["location"] for each in survey_content(survey).stations}
    return {code: place for code, place in places.items() if place in ends}


def _line(
    survey: Survey,
    kind: str,
    name: str,
    sites: dict[str, SiteFacts],
    own: list[_Planned],
    models: list[_Planned],
) -> Task:
    """Plan one line. Every model is an input, since all of them set the colour scales."""
    inputs: dict[str, tuple[Path, ...]] = {
        f"model {model['name']}": model_files(survey, survey.results("models")[model["name"]])
        for model in models
    }
    inputs["sites"] = tuple(survey.out_dir / site.table for site in sites.values())
    settings = {
        "kind": kind,
        "name": name,
        "stem": f"maps/{kind}-{safe_name(name)}",
        "sites": [
            {"name": key, "location": site.model_dump(mode="json")["location"]}
            for key, site in sites.items()
        ],
        "stations": _stations(survey, own[0]["segments"]) if kind == "path" else {},
        "models": own,
        "survey": survey.config.name,
        "suffixes": survey.config.map.suffixes,
        "width_mm": survey.config.map.width_mm,
        "reach_km": survey.config.map.blank_beyond_km,
        **survey.config.interpretation.model_dump(mode="json", include=_SETTINGS),
    }
    return Task(f"{kind} {name}", _ACTION, inputs, settings)
