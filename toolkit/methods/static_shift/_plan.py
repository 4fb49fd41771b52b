"""Plan a fit for each MT site that has TDEM, then one task for all the factors."""

from collections.abc import Iterator

from toolkit.engine import Survey, Task
from toolkit.layered import Holdings, InversionSettings, as_names, merge_settings, pair_up
from toolkit.methods.mt import SOUNDINGS, SiteFacts, plan_sites
from toolkit.methods.tdem import TRANSIENTS

_WORK = "toolkit.methods.static_shift._tasks"
KINDS = (SOUNDINGS, TRANSIENTS)


def plan_fits(survey: Survey) -> list[Task]:
    """Pair as the layered models do: by a [models] table, else by name, else by distance."""
    soundings, sites = TRANSIENTS.offers(survey), survey.results("sites")
    tasks = {}
    for site, names, settings in _pairs(survey) if soundings else ():
        if site not in sites or not soundings.keys() >= set(names):
            continue
        if getattr(settings, "tdem_static_shift", "") != "off":
            inputs = {
                "mt": (survey.out_dir / sites[site].outcome.facts["table"],),
                "tdem": tuple(survey.out_dir / soundings[name].files[0] for name in names),
            }
            stored = settings.stored([kind.key for kind in KINDS])
            tasks[site] = Task(site, f"{_WORK}:fit_site", inputs, fit_values(stored))
    return list(tasks.values())


def fit_values(stored: dict[str, object]) -> dict[str, object]:
    """Keep the settings that bear on the data. A model's layers and bounds are its own affair."""
    keys = {key for kind in KINDS if kind.settings for key in kind.settings.model_fields}
    keys -= InversionSettings.model_fields.keys() | {"phase_only", "bostick_bounds"}
    return {key: stored[key] for key in (*sorted(keys), "seed")}


def _pairs(survey: Survey) -> Iterator[tuple[str, list[str], InversionSettings]]:
    config = survey.config
    for data in pair_up([Holdings.of(kind, survey) for kind in KINDS], config.inversion).values():
        if data.keys() >= {"mt", "tdem"}:
            yield data["mt"], [data["tdem"]], merge_settings(config.inversion)
    for table in config.models.values():
        for site in as_names(table.mt) if table.tdem else ():
            yield site, as_names(table.tdem), merge_settings(config.inversion, table)


def plan_factors(survey: Survey) -> list[Task]:
    """Plan the table, the map and the corrected files, if any site can have a factor."""
    fits = {name: r for name, r in survey.results("shift-fits").items() if r.outcome.facts}
    settings, results = survey.config.static_shift, survey.results("sites")
    if not (results and (fits or settings.median)):
        return []
    inputs, sites = {}, {}
    for task in plan_sites(survey):
        if task.name in results:
            facts = SiteFacts(**results[task.name].outcome.facts)
            inputs[f"site {task.name}"] = (survey.out_dir / facts.table, *task.inputs["source"])
            sites[task.name] = {
                "location": facts.model_dump(mode="json")["location"],
                "reading": dict(task.settings),
                "fit": dict(fits[task.name].outcome.facts) if task.name in fits else None,
            }
    values = {"sites": sites, "title": survey.config.name, **settings.model_dump(mode="json")}
    return [Task("factors", f"{_WORK}:write_survey_factors", inputs, values)]
