"""Plan the maps of gravity, and its sections along the survey's paths and profiles."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from toolkit._core import safe_name
from toolkit.engine import Survey, Task
from toolkit.methods.gravity import AnomalyFacts, anomaly_facts

_WORK = "toolkit.maps._tasks.gravity"


def plan_gravity_maps(survey: Survey, layers: tuple[Path, ...], page: dict[str, Any]) -> list[Task]:
    """Plan a sheet for each data set whose place on the earth is known."""
    return [
        Task(
            f"gravity {name}",
            f"{_WORK}:map_gravity",
            _files(survey, name, facts) | {"layers": layers},
            {"name": name, "crs": facts.crs, "page": page},
        )
        for name, facts in _placed(survey).items()
    ]


def plan_gravity_sections(survey: Survey, lines: Sequence[Task]) -> list[Task]:
    """Plan a section of each mapped model along each of the other sections' lines."""
    tasks = []
    for name, facts in _placed(survey).items():
        files = _files(survey, name, facts)
        for line in lines if files["model"] and not facts.is_profile else ():
            if line.action.endswith(":draw_line") and not line.error:
                own = {"stem": f"{line.settings['stem']}-gravity-{safe_name(name)}"}
                settings = {**line.settings, **own, "data_set": name, "crs": facts.crs}
                tasks.append(Task(f"{line.name}, gravity {name}", f"{_WORK}:cut", files, settings))
    return tasks


def _placed(survey: Survey) -> dict[str, AnomalyFacts]:
    found = anomaly_facts(survey).items()
    return {name: facts for name, facts in found if facts.crs and facts.field == "gravity"}


def _files(survey: Survey, name: str, facts: AnomalyFacts) -> dict[str, tuple[Path, ...]]:
    def made(phase: str, file: str) -> tuple[Path, ...]:
        result = survey.results(phase).get(name)
        is_made = result and facts.prefix + file in result.outputs
        return (survey.out_dir / (facts.prefix + file),) if is_made else ()

    return {
        "anomalies": made("anomalies", "anomaly.csv"),
        "grids": made("gravity-grids", "grids.nc"),
        "model": made("gravity-models", "model.nc"),
        "fit": made("gravity-models", "fit.csv"),
    }
