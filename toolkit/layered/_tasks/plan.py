"""Plan the phases "models" and "model-figures": which site is inverted with which curve."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from toolkit._core import ToolkitError, disk_key
from toolkit.engine import Survey, Task
from toolkit.layered._settings import InversionSettings, ModelSettings, merge_settings
from toolkit.layered._tasks.facts import ModelFacts
from toolkit.methods.dispersion import CURVE_PHASES, CurveFacts
from toolkit.methods.mt import SiteFacts

_WORK = "toolkit.layered._tasks.invert"
_SITE_PHASES = ("impedances", "sites")


@dataclass(frozen=True)
class _Data:
    """The survey's sites and curves, and the names of those that could not be made."""

    sites: dict[str, SiteFacts]
    curves: dict[str, CurveFacts]
    paths: list[str]  # the curves that stand for a place, rather than being part of a path
    failed_sites: set[str]
    failed_curves: set[str]


def plan_models(survey: Survey) -> list[Task]:
    """Plan the [models] tables, or else a model for each site and for each path left over."""
    data = _gather(survey)
    if survey.config.models:
        return [_task(survey, data, name, table) for name, table in survey.config.models.items()]
    reach_km = survey.config.inversion.max_path_distance_km
    partners = {name: _partner(name, data, reach_km) for name in data.sites}
    tables = {name: ModelSettings(mt=name, dispersion=curve) for name, curve in partners.items()}
    taken = {disk_key(name) for name in (*tables, *data.failed_sites)}
    for name in data.paths:
        if name not in partners.values() and disk_key(name) not in taken:
            tables[name] = ModelSettings(dispersion=name)
    # Data that failed were reported once already, and a model without them would mislead.
    return [
        _task(survey, data, name, table)
        for name, table in sorted(tables.items())
        if table.dispersion not in data.failed_curves
    ]


def plan_model_figures(survey: Survey) -> list[Task]:
    """Plan each model's figures. Only these may see a simulation's true model."""
    return [
        Task(
            name,
            f"{_WORK}:draw_model",
            {
                "model": tuple(survey.out_dir / output for output in result.outputs),
                "truth": survey.truth("models", name),
            },
            {"folder": folder, "suffixes": survey.config.map.suffixes},
        )
        for name, result in survey.results("models").items()
        if (folder := ModelFacts(**result.outcome.facts).folder)
    ]


def prior_file(root: Path, settings: InversionSettings) -> tuple[Path, ...]:
    """Find `prior_model`, which is named from the survey's folder."""
    if settings.prior_model is None:
        return ()
    path = root / settings.prior_model
    if not path.is_file():
        raise ToolkitError(f"survey.toml: prior_model names {path}, which is no file. Correct it.")
    return (path,)


def _gather(survey: Survey) -> _Data:
    curves = {
        name: CurveFacts(**result.outcome.facts)
        for phase in CURVE_PHASES
        for name, result in survey.results(phase).items()
    }
    parts = set(survey.results("pair-curves")) if survey.config.paths else set()
    return _Data(
        sites={name: SiteFacts(**r.outcome.facts) for name, r in survey.results("sites").items()},
        curves=curves,
        paths=[name for name, facts in curves.items() if facts.table and name not in parts],
        failed_sites={name for phase in _SITE_PHASES for name in survey.failed.get(phase, {})},
        failed_curves={name for phase in CURVE_PHASES for name in survey.failed.get(phase, {})},
    )


def _partner(site: str, data: _Data, reach_km: float) -> str | None:
    """Return the curve of the site's own name, else the nearest path within reach."""
    made = [name for name, facts in data.curves.items() if facts.table]
    for name in (*made, *sorted(data.failed_curves)):
        if disk_key(name) == disk_key(site):
            return name
    location = data.sites[site].location
    placed = {name: data.curves[name].segments for name in data.paths if data.curves[name].segments}
    if location is None or not placed:
        return None
    from toolkit._core import distance_km, place_on_geodesic, point_along

    distances = []
    for name, segments in placed.items():
        for segment in segments:
            foot = place_on_geodesic(location, segment)
            nearest = point_along(segment, min(max(foot.along_km, 0.0), foot.length_km))
            distances.append((distance_km(location, nearest), name))
    least_km, name = min(distances)
    return name if least_km <= reach_km else None


def _task(survey: Survey, data: _Data, name: str, table: ModelSettings) -> Task:
    action, settings = f"{_WORK}:invert_model", merge_settings(survey.config.inversion, table)
    try:
        if table.mt is None and table.dispersion is None:
            raise ToolkitError(f"survey.toml: [models.{name}] has no data. Set mt or dispersion.")
        inputs = {"prior": prior_file(survey.root, settings)}
        if table.mt is not None:
            _require(name, "mt", table.mt, set(data.sites), data.failed_sites)
            inputs["mt"] = (survey.out_dir / data.sites[table.mt].table,)
        if table.dispersion is not None:
            _require(name, "dispersion", table.dispersion, set(data.curves), data.failed_curves)
            if (curve := data.curves[table.dispersion].table) is None:
                raise ToolkitError(
                    f"The curve {table.dispersion} has no accepted point, so there is no model. "
                    "processed/seismic/<event>/pairs.csv says why."
                )
            inputs["dispersion"] = (survey.out_dir / curve,)
    except ToolkitError as error:
        return Task(name, action, error=str(error))
    described = {"site": table.mt, "curve": table.dispersion, "chosen": bool(survey.config.models)}
    return Task(name, action, inputs, described | settings.model_dump(mode="json"))


def _require(model: str, key: str, name: str, known: set[str], failed: set[str]) -> None:
    if name in failed:
        raise ToolkitError(f"There is no model {model} until {name} can be processed.")
    if name not in known:
        folded = {disk_key(each): each for each in sorted(known)}
        close = get_close_matches(disk_key(name), folded, n=1)
        what = "site in raw/mt/" if key == "mt" else "path, measured pair or imported curve"
        remedy = f"Did you mean {folded[close[0]]!r}?" if close else "Add its data."
        raise ToolkitError(
            f"survey.toml: {key} = {name!r} in [models.{model}] names no {what}. {remedy}"
        )
