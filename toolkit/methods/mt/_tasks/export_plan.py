"""Plan `toolkit export`: the sites as other programs read them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from toolkit.engine import Goal, Phase, Survey, Task
from toolkit.methods.mt._tasks.plan import plan_sites

LINE_FORMATS = ("mare2dem", "occam2d")

_ACTION = "toolkit.methods.mt._tasks.export:export_sites"
_SHIFTS = "static-shift"


def export_goal(
    preparation: Goal,
    file_format: str,
    strike_deg: float | None,
    error_floor_percent: float,
    corrections: Sequence[Goal] = (),
) -> Goal:
    """Make the goal that writes one format, after the sites and any static shifts are found."""
    options = {"format": file_format, "strike_deg": strike_deg, "floor": error_floor_percent}
    planner = partial(_plan, options, bool(corrections))
    phase = Phase(f"export-{file_format}", "export of", planner, gathers=("sites", _SHIFTS))
    names = [it.name for it in preparation.phases]
    before = preparation.phases[: names.index("sites") + 1]
    before += tuple(it for goal in corrections for it in goal.phases)
    lack = "there is no MT site with impedances. Put transfer functions in raw/mt/."
    return replace(preparation, phases=(phase,), before=before, products=(phase.name,), lack=lack)


def _plan(options: Mapping[str, Any], correct: bool, survey: Survey) -> list[Task]:
    factors = survey.results(_SHIFTS).get("factors") if correct else None
    shifts = factors.outcome.facts["sites"] if factors else {}
    results = survey.results("sites")
    sites = {task.name: task for task in plan_sites(survey) if task.name in results}
    groups = {"survey": tuple(sites)}
    if options["format"] in LINE_FORMATS and survey.config.profiles:
        groups = {name: profile.sites for name, profile in survey.config.profiles.items()}
    if options["strike_deg"] is None:
        options = {**options, "strike_deg": survey.config.mt.x_azimuth_deg}
    tasks = []
    for group, names in groups.items():
        inputs: dict[str, tuple[Path, ...]] = {}
        for name in (name for name in names if name in sites):
            inputs[f"source {name}"] = sites[name].inputs["source"]
            inputs[f"table {name}"] = (survey.out_dir / results[name].outcome.facts["table"],)
        members = {name: dict(sites[name].settings) for name in names if name in sites}
        for name in sorted(members.keys() & shifts.keys()):
            members[name]["shift_source"] = shifts[name]["source"]
            if shifts[name].get("edi"):
                inputs[f"corrected {name}"] = (survey.out_dir / shifts[name]["edi"],)
        lacking = ", ".join(name for name in names if name not in sites)
        error = (
            f"survey.toml: [profiles.{group}] names {lacking}, with no usable data. Mend either."
        )
        if names:
            settings = {**options, "sites": members}
            tasks.append(Task(group, _ACTION, inputs, settings, error if lacking else None))
    return tasks
