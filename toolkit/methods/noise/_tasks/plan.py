"""Plan the phases "noise-files", "noise-days" and "noise-pairs"."""

import re
from collections import Counter
from dataclasses import asdict, dataclass, field
from itertools import combinations
from pathlib import Path

from toolkit._core import Location, disk_key, name_collisions
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.noise._tasks.facts import DayFacts, FinishedFacts, IndexFacts

FOLDER = "raw/noise"
_WORK = "toolkit.methods.noise._tasks"
_NOT_DATA = re.compile(
    r"(read_?me|licen[cs]e|synthetic)(\W|_|$)"
    r"|.*\.(md|rst|pdf|docx?|html?|png|jpe?g|svg|e?ps|km[lz]|log|bak|py|sh|(geo)?json)$",
    re.I,
)
_DATE = re.compile(r"(?<!\d)(19|20)\d\d[._/-]?([01]\d[._/-]?[0-3]\d|[0-3]\d\d)(?!\d)")
_DAY_KEYS = {"periods_s", "group_velocity_km_s", "window_s", "max_distance_km"}
_SAME_PLACE_KM = 0.5


@dataclass
class _Pair:
    """What is known of two stations, in alphabetical order."""

    ends: tuple[Location | None, Location | None]
    distance_km: float | None = None
    days: list[str] = field(default_factory=list)
    finished: dict[str, FinishedFacts] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def plan_files(survey: Survey) -> list[Task]:
    """Index files by the date in their names, else by folder: a new day rereads no other."""
    batches: dict[str, list[str]] = {}
    for path in survey.files(FOLDER):
        if not _NOT_DATA.match(path.name):
            name = path.relative_to(survey.root).as_posix()
            dates = [found[0] for found in _DATE.finditer(name)]
            batches.setdefault(dates[-1] if dates else name.rpartition("/")[0], []).append(name)
    tasks = []
    for batch, names in sorted(batches.items()):
        files = _paths(survey, names)
        inputs = {"files": files, "marker": _markers(survey, files)}
        tasks.append(Task(batch, f"{_WORK}.days:index_files", inputs, {"files": names}))
    return tasks


def plan_days(survey: Survey) -> list[Task]:
    """Plan one task for each UTC day on which two stations recorded."""
    indexes = _indexes(survey)
    files: dict[str, list[str]] = {}
    stations: dict[str, set[str]] = {}
    for index in indexes:
        for name, days in index.days.items():
            for day in days:
                files.setdefault(day, []).append(name)
        for day, codes in index.stations.items():
            stations.setdefault(day, set()).update(codes)
    names = _station_names(survey, set().union(*stations.values()))
    described = (
        *(path for path in survey.files("stations") if not _NOT_DATA.match(path.name)),
        *_paths(survey, [name for index in indexes for name in index.station_files]),
    )
    shared = {
        "noise": survey.config.noise.model_dump(mode="json", include=_DAY_KEYS),
        "remove_response": survey.config.seismic.remove_response,
    }
    tasks = []
    for day in sorted(files):
        own = {code: names[code] for code in sorted(stations[day]) if code in names}
        if len(set(own.values())) >= 2:
            records = _paths(survey, sorted(files[day]))
            inputs = {
                "records": records,
                "stations": described,
                "marker": _markers(survey, records),
            }
            tasks.append(Task(day, f"{_WORK}.days:correlate_day", inputs, shared | {"names": own}))
    if files and not tasks:
        cause = (
            "no two stations recorded on the same day. Add another's records, or check the dates."
        )
        return [Task(FOLDER, "", error=f"{FOLDER}: {cause}")]
    return tasks


def _indexes(survey: Survey) -> list[IndexFacts]:
    return [IndexFacts(**result.outcome.facts) for result in survey.results("noise-files").values()]


def _paths(survey: Survey, names: list[str]) -> tuple[Path, ...]:
    return tuple(survey.root / name for name in names)


def _markers(survey: Survey, files: tuple[Path, ...]) -> tuple[Path, ...]:
    top = survey.root / FOLDER
    folders = {folder for path in files for folder in path.parents if folder.is_relative_to(top)}
    return tuple(sorted(path for f in folders if (path := f / SYNTHETIC_MARKER).is_file()))


def _station_names(survey: Survey, codes: set[str]) -> dict[str, str]:
    """Name each NET.STA by its station code, unless two networks use that code."""
    networks = Counter(code.partition(".")[2] for code in codes if not code.startswith("."))
    names = {code: code.partition(".")[2] for code in codes}
    return {
        code: code.lstrip(".") if networks[station] > 1 else station
        for code, station in names.items()
        if not _is_excluded(survey, code, station)
    }


def _is_excluded(survey: Survey, *names: str) -> bool:
    return not {*map(disk_key, names)}.isdisjoint(map(disk_key, survey.config.seismic.exclude))


def plan_pairs(survey: Survey) -> list[Task]:
    """Plan one task for each pair with shared days or finished correlations."""
    pairs = _pairs_of_days(survey)
    for index in _indexes(survey):
        for name, finished in index.finished.items():
            if not _is_excluded(survey, *finished.stations):
                first, second = sorted(finished.stations)
                ends = finished.ends if first == finished.stations[0] else finished.ends[::-1]
                pair = pairs.setdefault((first, second), _Pair(ends, _spacing_km(ends)))
                pair.distance_km = pair.distance_km or finished.distance_km
                pair.finished[name] = finished
    if not pairs and survey.results("noise-files") and not _has_failed(survey):
        return [Task(FOLDER, "", error=_no_pair(survey))]
    collisions = name_collisions("-".join(codes) for codes in pairs)
    nearest = sorted(pairs, key=lambda codes: (pairs[codes].distance_km or 0, codes))
    drawn = set(nearest[: survey.config.noise.max_pair_figures])
    return [
        _pair_task(survey, codes, pairs[codes], codes in drawn, collisions.get("-".join(codes)))
        for codes in sorted(pairs)
    ]


def _has_failed(survey: Survey) -> bool:
    phases = ("noise-files", "noise-days")
    results = (result for phase in phases for result in survey.results(phase).values())
    return any(map(survey.failed.get, phases)) or any(each.outcome.errors for each in results)


def _no_pair(survey: Survey) -> str:
    if survey.results("noise-days"):
        return (
            f"{FOLDER}: no two usable stations lie {_SAME_PLACE_KM:g} to "
            f"{survey.config.noise.max_distance_km:g} km apart. Check their positions, or raise "
            "max_distance_km in [noise]."
        )
    return f"{FOLDER}: nothing there is a continuous record, or a ZZ, RR or TT correlation as SAC."


def _spacing_km(ends: tuple[Location | None, Location | None]) -> float | None:
    from geographiclib.geodesic import Geodesic  # pyproj's algorithm, without loading NumPy

    degrees = [value for end in ends if end for value in (end.latitude_deg, end.longitude_deg)]
    return Geodesic.WGS84.Inverse(*degrees)["s12"] / 1000 if all(ends) else None


def _pairs_of_days(survey: Survey) -> dict[tuple[str, str], _Pair]:
    """Pair the stations of each day. One that moved keeps only its days at the usual place."""
    days = [DayFacts(**r.outcome.facts) for _, r in sorted(survey.results("noise-days").items())]
    counts = Counter(item for day in days for item in day.places.items())
    usual = {name: place for (name, place), _ in reversed(counts.most_common())}
    moved = {
        (name, place)
        for name, place in counts
        if (_spacing_km((place, usual[name])) or 0) > _SAME_PLACE_KM
    }
    pairs = {}
    for first, second in combinations(sorted(usual), 2):
        ends = usual[first], usual[second]
        spacing_km = _spacing_km(ends) or 0
        shared = [day for day in days if first in day.places and second in day.places]
        if shared and _SAME_PLACE_KM < spacing_km <= survey.config.noise.max_distance_km:
            pair = pairs[first, second] = _Pair(ends, spacing_km)
            for name in {first, second} & {name for name, _ in moved}:
                shared = [day for day in shared if (name, day.places[name]) not in moved]
                pair.warnings.append(f"{name} stood elsewhere on some days, which are left out.")
            pair.days = [str(day.file) for day in shared]
    return pairs


def _pair_task(
    survey: Survey, codes: tuple[str, str], pair: _Pair, drawn: bool, collision: str | None
) -> Task:
    error = collision and f"{FOLDER}: {collision}"
    if not pair.distance_km and pair.finished:
        error = (
            f"{next(iter(pair.finished))}: it gives no spacing. Set the SAC headers evla, evlo, "
            "stla and stlo, or dist."
        )
    reference = survey.config.seismic.reference_curve
    if reference and not (survey.root / reference).is_file():
        error = f"survey.toml: there is no file {reference}, which [seismic] reference_curve names."
    if pair.days and pair.finished:
        pair.warnings.append(
            "its finished correlations are not used, as it has continuous records."
        )
        pair.finished = {}
    finished = _paths(survey, sorted(pair.finished))
    inputs = {
        "days": tuple(survey.out_dir / file for file in pair.days),
        "finished": finished,
        "marker": _markers(survey, finished),
        "reference": _paths(survey, [reference] if reference else []),
    }
    settings = {
        "noise": survey.config.noise.model_dump(mode="json", exclude={"max_pair_figures"}),
        "stations": codes,
        "ends": [asdict(end) for end in pair.ends if end and all(pair.ends)],
        "distance_km": pair.distance_km,
        "finished": [
            {"component": each.component, "reversed": each.stations != codes}
            for _, each in sorted(pair.finished.items())
        ],
        "drawn": drawn,
        "warnings": sorted(pair.warnings),
    }
    return Task("-".join(codes), f"{_WORK}.pairs:measure_pair", inputs, settings, error)
