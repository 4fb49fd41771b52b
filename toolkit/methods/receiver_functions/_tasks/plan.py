"""Plan the phases "p-waves", a task for each earthquake, and "receiver-functions", by station."""

import math
import re
import unicodedata
from dataclasses import asdict
from pathlib import Path

from toolkit._core import Location, disk_key, name_collisions
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.earthquakes import EventFacts
from toolkit.methods.earthquakes import plan_events as plan_earthquakes
from toolkit.methods.receiver_functions._read.names import BAYHUNTER_NAME, STRAY_NAME
from toolkit.methods.receiver_functions._settings import STACKING_KEYS
from toolkit.methods.receiver_functions._tasks.facts import EVENTS, FOLDER, PWaveFacts, TraceFacts

RAW = f"raw/{FOLDER}"
_TASKS = "toolkit.methods.receiver_functions._tasks"
_READING_KEYS = {"rf_gaussian_a", "rf_slowness_s_km", "rf_scale"}
_CHANNEL_IN_NAME = re.compile(r"(?<![A-Z0-9])[BHLMES][HLN]([ZNE123RT])(?![A-Z0-9])", re.I)
_NO_WAVEFORM = re.compile(r".*\.(xml|qml|toml|csv|txt|pz)$|RESP|SAC_?PZ", re.I)


def plan_events(survey: Survey) -> list[Task]:
    """Plan one task for each earthquake that is far enough from a station.

    The phase "events" has placed the earthquake and the stations, so a near one is never opened.
    """
    settings, seismic = survey.config.receiver_functions, survey.config.seismic
    least_deg, most_deg = settings.distance_deg
    excluded = {name.upper().rpartition(".")[2] for name in seismic.exclude}
    far = {}
    for name, result in survey.results("events").items():
        facts = EventFacts(**result.outcome.facts)
        far[name] = {
            station.code: {"location": asdict(station.location), "distance_deg": round(apart, 4)}
            for station in facts.stations
            if station.location and facts.origin_time
            if station.code.upper().rpartition(".")[2] not in excluded
            if least_deg <= (apart := _distance_deg(facts.epicentre, station.location)) <= most_deg
        }
    shared = {
        "measuring": settings.model_dump(mode="json", exclude={*STACKING_KEYS, "distance_deg"}),
        "equalise": seismic.remove_response,
    }
    return [
        Task(
            task.name,
            f"{_TASKS}.event:measure_event",
            {role: task.inputs[role] for role in ("records", "stations")},
            shared | {"stations": far[task.name]},
        )
        for task in (plan_earthquakes(survey) if any(far.values()) else ())
        if far.get(task.name) and not task.error and not _named_vertical(task.inputs["records"])
    ]


def _distance_deg(first: Location, second: Location) -> float:
    one, other = math.radians(first.latitude_deg), math.radians(second.latitude_deg)
    across = math.cos(math.radians(first.longitude_deg - second.longitude_deg))
    cosine = math.sin(one) * math.sin(other) + math.cos(one) * math.cos(other) * across
    return math.degrees(math.acos(min(max(cosine, -1.0), 1.0)))


def _named_vertical(paths: tuple[Path, ...]) -> bool:
    """Tell whether every record's name says that it holds a vertical channel."""
    names = (path.name for path in paths if not _NO_WAVEFORM.match(path.name))
    return all([*map(str.upper, _CHANNEL_IN_NAME.findall(name))] == ["Z"] for name in names)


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
    # Records cut or sampled for surface waves alone were never meant for this.
    return {code: own for code, own in stations.items() if any(t.recorded for t in own.values())}
