"""Plan each profile's data, the starts of its search, its section and its figures."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from toolkit._core import did_you_mean, joined, safe_name
from toolkit.engine import Job, Outcome, Result, Survey, Task
from toolkit.methods.mt import AS_WRITTEN, SiteFacts, plan_sites
from toolkit.methods.mt2d._settings import DATA_KEYS, LEAST_SITES, PAPER_WEIGHTS, SectionSettings
from toolkit.methods.mt2d._tasks.facts import (
    PROFILES,
    SECTIONS,
    STARTS,
    ZONE_TESTS,
    ProfileFacts,
    SectionFacts,
)

_TASKS = "toolkit.methods.mt2d._tasks"
_PREPARE = f"{_TASKS}.prepare:prepare_profile"


def plan_profiles(survey: Survey) -> list[Task]:
    """Plan the data of each [profiles] entry that has enough sites."""
    names = [name for name in _enabled(survey) if not _obstacle(survey, name)]
    sources = {task.name: task for task in plan_sites(survey)} if names else {}
    return [_profile(survey, name, sources) for name in names]


def plan_declined(survey: Survey) -> list[Task]:
    """Plan a warning for each of the others, and an error for settings that name no profile."""
    action, tasks = f"{_TASKS}.plan:decline", []
    if not hasattr(survey.config, "profiles"):  # loose files
        return []
    for name in _enabled(survey):
        if cause := _obstacle(survey, name):
            tasks.append(Task(name, action, settings={"cause": cause}))
    for name in survey.config.mt2d.profile:
        if name not in survey.config.profiles:
            remedy = did_you_mean(name, survey.config.profiles, quoted=True) or "Add it."
            error = f"survey.toml: [mt2d.profile.{name}] names no [profiles] entry. {remedy}"
            tasks.append(Task(name, action, error=error))
    return tasks


def _enabled(survey: Survey) -> list[str]:
    return [name for name in survey.config.profiles if survey.config.mt2d.of(name).enabled]


def _placed(survey: Survey, name: str) -> dict[str, SiteFacts]:
    placed = placed_sites(survey)
    return {site: placed[site] for site in survey.config.profiles[name].sites if site in placed}


def placed_sites(survey: Survey) -> dict[str, SiteFacts]:
    """Return the MT sites that have a position and a tensor."""
    sites = {name: SiteFacts(**r.outcome.facts) for name, r in survey.results("sites").items()}
    return {name: facts for name, facts in sites.items() if facts.location and facts.component}


def _obstacle(survey: Survey, name: str) -> str:
    failed = (survey.failed.get(phase, {}) for phase in ("sites", "impedances"))
    known = set(survey.results("sites")).union(*failed)
    if unknown := [repr(site) for site in survey.config.profiles[name].sites if site not in known]:
        return f"raw/mt/ gives no site {joined(unknown, 'or')}. Correct [profiles.{name}]."
    if (count := len(_placed(survey, name))) < LEAST_SITES:
        return f"it needs {LEAST_SITES} sites with a position and impedances, and has {count}."
    return ""


def _profile(survey: Survey, name: str, sources: dict[str, Task]) -> Task:
    listed, placed = survey.config.profiles[name].sites, _placed(survey, name)
    inputs, sites = tensor_inputs(survey, placed, sources)
    settings = {
        "folder": f"sections/{safe_name(name)}",
        "absent": [site for site in listed if site not in placed],
        "sites": sites,
    }
    return with_data_settings(Task(name, _PREPARE, inputs, settings), survey)


def tensor_inputs(
    survey: Survey, placed: dict[str, SiteFacts], sources: dict[str, Task]
) -> tuple[dict[str, tuple[Path, ...]], list[dict[str, Any]]]:
    """Return the inputs, and the setting "sites", of a task that calls `load_planned_sites`."""
    inputs = {f"source {site}": sources[site].inputs["source"] for site in placed}
    # A corrected tensor stands for the site's own file: factors hold only before rotation.
    factors = survey.results("static-shift").get("factors")
    shifts = factors.outcome.facts["sites"] if factors else {}
    corrected = {site: shifts[site] for site in placed if shifts.get(site, {}).get("edi")}
    inputs |= {f"source {site}": (survey.out_dir / own["edi"],) for site, own in corrected.items()}
    inputs["tables"] = tuple(survey.out_dir / facts.table for facts in placed.values())
    return inputs, [
        {
            "name": site,
            "location": facts.model_dump(mode="json")["location"],
            "reading": AS_WRITTEN if site in corrected else sources[site].settings,
            "shift_known": corrected.get(site, {}).get("source") == "tdem",
        }
        for site, facts in placed.items()
    ]


def with_data_settings(task: Task, survey: Survey) -> Task:
    """Give a task the settings that shape its data, and the file of its topography."""
    settings: SectionSettings = survey.config.mt2d.of(task.name)
    ground = (survey.root / settings.topography,) if settings.topography else ()
    if ground and not ground[0].is_file():
        return replace(task, error=f"topography names {ground[0]}, which is no file. Correct it.")
    stated = settings.model_dump(mode="json", include=DATA_KEYS)
    inputs = {**task.inputs, "topography": ground}
    return replace(task, inputs=inputs, settings={**task.settings, "mt2d": stated})


def decline(job: Job) -> Outcome:
    """Say why a profile has no 2-D section."""
    return no_section(job.settings["cause"])


def no_section(cause: str) -> Outcome:
    """Warn, and let the run go on."""
    text = f"There is no 2-D section: {cause} Its 1-D models are still stitched."
    return Outcome(ProfileFacts().model_dump(), (text,))


def _prepared(survey: Survey) -> dict[str, Result]:
    return {name: r for name, r in survey.results(PROFILES).items() if r.outcome.facts["folder"]}


def _files(survey: Survey, *results: Result) -> tuple[Path, ...]:
    return tuple(survey.out_dir / output for result in results for output in result.outputs)


def _start_names(survey: Survey, name: str) -> list[str]:
    settings = survey.config.mt2d.of(name)
    count = len(PAPER_WEIGHTS) if settings.preset == "paper" else settings.starts
    return [f"{name}, start {number + 1}" for number in range(count)]


def _starts(survey: Survey, name: str) -> tuple[Path, ...]:
    results = survey.results(STARTS)
    return _files(
        survey, *(results[each] for each in _start_names(survey, name) if each in results)
    )


def plan_starts(survey: Survey) -> list[Task]:
    """Plan each start as a task of its own, so that they run abreast and are kept as they end."""
    tasks = []
    for name, result in _prepared(survey).items():
        # More starts leave the earlier ones current.
        stated = survey.config.mt2d.of(name).model_dump(mode="json", exclude={"starts", *DATA_KEYS})
        for number, start in enumerate(_start_names(survey, name)):
            settings = {"folder": result.outcome.facts["folder"], "number": number, "mt2d": stated}
            inputs = {"data": _files(survey, result)}
            tasks.append(Task(start, f"{_TASKS}.invert:search", inputs, settings))
    return tasks


def plan_2d_sections(survey: Survey) -> list[Task]:
    """Plan the choice among each profile's starts."""
    return [
        Task(
            name,
            f"{_TASKS}.invert:finish",
            {"data": _files(survey, result), "starts": starts},
            {**result.outcome.facts, "mt2d": survey.config.mt2d.of(name).model_dump(mode="json")},
        )
        for name, result in _prepared(survey).items()
        if (starts := _starts(survey, name))
    ]


def section_files(survey: Survey, name: str) -> dict[str, tuple[Path, ...]]:
    """Return a section's files, and the records of the zones that were tested on it."""
    result = survey.results(SECTIONS)[name]
    folder = survey.out_dir / SectionFacts(**result.outcome.facts).folder
    return {"section": _files(survey, result), "tests": tuple(sorted(folder.glob(ZONE_TESTS)))}


def plan_figures(survey: Survey) -> list[Task]:
    """Plan each section's figures and its table of zones."""
    config = survey.config
    shared = {"survey": config.name, "suffixes": [".png", ".pdf"], "ratio": 3.0, "depth_km": None}
    if hasattr(config, "interpretation"):  # loose files have no such tables
        shared["suffixes"] = config.map.suffixes
        shared["ratio"] = config.interpretation.min_resistivity_ratio
        shared["depth_km"] = config.interpretation.section_depth_km
    return [
        Task(
            name,
            f"{_TASKS}.draw:draw",
            {**section_files(survey, name), "starts": _starts(survey, name)},
            {**shared, "folder": result.outcome.facts["folder"]},
        )
        for name, result in survey.results(SECTIONS).items()
    ]
