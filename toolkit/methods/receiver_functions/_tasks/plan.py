"""Plan the phases "p-waves", a task for each earthquake, and "receiver-functions", by station."""

import unicodedata
from pathlib import Path

from toolkit._core import disk_key, name_collisions
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.receiver_functions._read.names import BAYHUNTER_NAME, STRAY_NAME
from toolkit.methods.receiver_functions._settings import STACKING_KEYS
from toolkit.methods.receiver_functions._tasks.facts import EVENTS, FOLDER, PWaveFacts, TraceFacts

RAW = f"raw/{FOLDER}"
_TASKS = "toolkit.methods.receiver_functions._tasks"
_READING_KEYS = {"rf_gaussian_a", "rf_slowness_s_km", "rf_scale"}


def plan_stations(survey: Survey) -> list[Task]:
    """Plan one task for each station with finished receiver functions, or with P waves."""
    imported, measured = _imported(survey), _measured(survey)
    given = {disk_key(name) for name in imported}
    settings = {
        "stacking": survey.config.receiver_functions.model_dump(mode="json", include=STACKING_KEYS)
    }
    tasks = []
    collisions = name_collisions(imported)
    for name, paths in imported.items():
        markers = {survey.root / RAW / SYNTHETIC_MARKER}
        markers |= {path.with_name(SYNTHETIC_MARKER) for path in paths}
        own = {
            "reading": survey.config.inversion.model_dump(mode="json", include=_READING_KEYS),
            "replaces": disk_key(name) in map(disk_key, measured),
        }
        inputs = {"files": tuple(paths), "marker": tuple(sorted(filter(Path.is_file, markers)))}
        error = f"{RAW}: {collisions[name]}" if name in collisions else None
        tasks.append(Task(name, f"{_TASKS}.station:import_station", inputs, settings | own, error))
    for name, traces in measured.items():
        if disk_key(name) not in given:
            tables = tuple(survey.out_dir / each.table for each in traces.values() if each.table)
            stated = {event: each.model_dump(mode="json") for event, each in traces.items()}
            action = f"{_TASKS}.station:stack_station"
            tasks.append(Task(name, action, {"tables": tables}, settings | {"traces": stated}))
    return tasks


def _imported(survey: Survey) -> dict[str, list[Path]]:
    """Name a station by its folder, or by its lone file."""
    stations: dict[str, list[Path]] = {}
    for path in survey.files(RAW):
        if STRAY_NAME.match(path.name):
            continue
        name, *inside = path.relative_to(survey.root / RAW).parts
        if not inside:
            named = BAYHUNTER_NAME.match(path.stem)
            name = (named and named["station"]) or path.stem
        stations.setdefault(unicodedata.normalize("NFC", name), []).append(path)
    return stations


def _measured(survey: Survey) -> dict[str, dict[str, TraceFacts]]:
    stations: dict[str, dict[str, TraceFacts]] = {}
    for event, result in sorted(survey.results(EVENTS).items()):
        for trace in PWaveFacts(**result.outcome.facts).traces:
            stations.setdefault(trace.station, {})[event] = trace
    return stations
