"""Plan `toolkit export`: the sites as other programs read them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from toolkit.engine import Goal, Phase, Survey, Task
from toolkit.methods.mt._tasks.plan import plan_sites

LINE_FORMATS = ("mare2dem", "occam2d")

_ACTION = "toolkit.methods.mt._tasks.export:export_sites"


def export_goal(
    preparation: Goal, file_format: str, strike_deg: float | None, error_floor_percent: float
) -> Goal:
    """Make the goal that writes one format, after the sites of `preparation` are up to date."""
    options = {"format": file_format, "strike_deg": strike_deg, "floor": error_floor_percent}
    phase = Phase(f"export-{file_format}", "export of", partial(_plan, options), gathers=("sites",))
    names = [it.name for it in preparation.phases]
    before = preparation.phases[: names.index("sites") + 1]
    lack = "there is no MT site with impedances. Put transfer functions in raw/mt/."
    return replace(preparation, phases=(phase,), before=before, products=(phase.name,), lack=lack)


def _plan(options: Mapping[str, Any], survey: Survey) -> list[Task]:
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
        lacking = ", ".join(name for name in names if name not in sites)
        error = (
            f"survey.toml: [profiles.{group}] names {lacking}, with no usable data. Mend either."
        )
        if names:
            settings = {**options, "sites": members}
            tasks.append(Task(group, _ACTION, inputs, settings, error if lacking else None))
    return tasks
