"""Plan the phases "models" and "model-figures": each model's data and settings."""

from collections.abc import Sequence
from pathlib import Path

from toolkit._core import Location, ToolkitError, did_you_mean, joined
from toolkit.engine import Survey, Task
from toolkit.layered._settings import InversionSettings, merge_settings, model_table
from toolkit.layered._tasks.facts import ModelFacts, as_names, as_stated, input_role
from toolkit.layered._tasks.pairing import Holdings, pair_up


def plan_models(action: str, survey: Survey) -> list[Task]:
    """Plan the [models] tables, or else pair the data by name and place."""
    kinds = survey.config.inversion.kinds
    holdings = [Holdings.of(kind, survey) for kind in kinds]
    tables = survey.config.models or {
        name: model_table(kinds).model_validate(data)
        for name, data in pair_up(holdings, survey.config.inversion).items()
    }
    return [_task(action, survey, holdings, name, table) for name, table in tables.items()]


def plan_model_figures(action: str, survey: Survey) -> list[Task]:
    """Plan each model's figures. Only these may see a simulation's true model."""
    return [
        Task(
            name,
            action,
            {
                "model": tuple(survey.out_dir / output for output in result.outputs),
                "truth": survey.truth("models", name),
            },
            {"folder": folder, "suffixes": survey.config.map.suffixes},
        )
        for name, result in survey.results("models").items()
        if (folder := ModelFacts(**result.outcome.facts).folder)
    ]


def model_places(survey: Survey) -> dict[str, tuple[str | None, Location | None]]:
    """Return, by model, the name and position of its first data that were measured at a point."""
    offers = {kind.role: kind.offers(survey) for kind in survey.config.inversion.kinds}
    places: dict[str, tuple[str | None, Location | None]] = {}
    for model, result in survey.results("models").items():
        facts = ModelFacts(**result.outcome.facts)
        held = [(n, own[n]) for role, own in offers.items() for n in facts.names(role) if n in own]
        places[model] = next(((n, o.location) for n, o in held if o.location), (None, None))
    return places


def prior_file(root: Path, settings: InversionSettings) -> tuple[Path, ...]:
    """Find `prior_model`, which is named from the survey's folder."""
    if settings.prior_model is None:
        return ()
    path = root / settings.prior_model
    if not path.is_file():
        raise ToolkitError(f"survey.toml: prior_model names {path}, which is no file. Correct it.")
    return (path,)


def _task(
    action: str, survey: Survey, holdings: Sequence[Holdings], name: str, table: InversionSettings
) -> Task:
    settings = merge_settings(survey.config.inversion, table)
    stated = {kind.key: as_names(getattr(table, kind.key)) for kind in settings.kinds}
    try:
        if not any(stated.values()):
            keys = joined(list(stated), "or")
            raise ToolkitError(f"survey.toml: [models.{name}] has no data. Set {keys}.")
        inputs = {"prior": prior_file(survey.root, settings)}
        for own in holdings:
            for index, offer in enumerate(stated[own.kind.key]):
                files = tuple(survey.out_dir / file for file in _files(name, offer, own))
                inputs[input_role(own.kind.key, index)] = files
    except ToolkitError as error:
        return Task(name, action, error=str(error))
    roles = {k.role: stated[k.key] for k in settings.kinds if stated[k.key] or k.format_1_role}
    described = as_stated(roles) | {"chosen": bool(survey.config.models)}
    return Task(name, action, inputs, described | settings.stored([k for k in stated if stated[k]]))


def _files(model: str, name: str, holdings: Holdings) -> tuple[str, ...]:
    kind = holdings.kind
    if name in holdings.failed:
        raise ToolkitError(f"There is no model {model} until {name} can be processed.")
    if name not in holdings.offers:
        remedy = did_you_mean(name, holdings.offers, quoted=True) or "Add its data."
        raise ToolkitError(
            f"survey.toml: {kind.key} = {name!r} in [models.{model}] names no {kind.origin}. "
            f"{remedy}"
        )
    offer = holdings.offers[name]
    if not offer.files:
        raise ToolkitError(offer.lack or f"The {kind.noun} {name} has no usable data.")
    return offer.files
