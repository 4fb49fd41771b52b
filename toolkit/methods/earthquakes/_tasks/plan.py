"""Plan the phases "events", "pair-curves", "path-curves" and "curve-figures"."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from toolkit._core import did_you_mean, disk_key, listed, name_collisions, safe_name
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.dispersion import CurveFacts
from toolkit.methods.earthquakes._settings import PathSettings
from toolkit.methods.earthquakes._tasks.facts import EventFacts, PairFacts

_FOLDER = "raw/seismic"
_WORK = "toolkit.methods.earthquakes._tasks.curves"
_MANY_PAIRS = 1000

# Notes, pictures and map layers: a change in these makes no earthquake stale.
_NOT_DATA = re.compile(
    r"(read_?me|licen[cs]e)(\W|_|$)|.*\.(md|rst|pdf|docx?|odt|html?|png|jpe?g|gif|svg|e?ps|km[lz]"
    r"|log|bak|py|sh|(geo)?json|shp|shx|dbf|prj|cpg|sb[nx]|qix|qmd|(shp|aux)\.xml|tiff?|tfw|ovr"
    r"|hgt)$",
    re.I,
)
_WAVEFORM_SUFFIXES = (".mseed", ".miniseed", ".seed", ".sac")
_MAY_HOLD_RECORDS = re.compile(
    r"(?P<packed>.*?)(\.(zip|tar|tgz|gz|bz2|xz|7z|rar))+$"
    r"|.*\.(msd|ms|gse2?|gcf|xml|qml|[BHLMES][HLN][ZNE123](\.D\.\d{4}\.\d{3})?)$|event\.toml$",
    re.I,
)


@dataclass(frozen=True)
class _EventPair:
    """One aligned pair in one earthquake."""

    event: str
    facts: EventFacts
    pair: PairFacts

    @property
    def name(self) -> str:
        return f"{self.pair.first}-{self.pair.second}"

    def describe(self) -> dict[str, Any]:
        codes = self.pair.first, self.pair.second
        places = {one.code: one for one in self.facts.stations if one.code in codes}
        ends = [places[code].model_dump()["location"] for code in codes]
        geometry = self.pair.model_dump(include={"first", "second", "spacing_km", "offset_km"})
        return {"event": self.event, "ends": ends, **geometry}


def plan_events(survey: Survey) -> list[Task]:
    """Plan one task for each folder of raw/seismic/."""
    folders: dict[str, list[Path]] = {}
    tasks: list[Task] = []
    loose: list[Path] = []
    for path in _data_files(survey, _FOLDER):
        folder, *inside = path.relative_to(survey.root / _FOLDER).parts
        if inside:
            folders.setdefault(folder, []).append(path)
        elif path.suffix.lower() in _WAVEFORM_SUFFIXES and not tasks:
            remedy = f"Move each earthquake's files into a folder of its own, {_FOLDER}/<event>/."
            tasks.append(
                Task(path.name, "", error=f"{path}: this is in no event's folder. {remedy}")
            )
        elif path.suffix.lower() not in _WAVEFORM_SUFFIXES:
            loose.append(path)

    seismic = survey.config.seismic
    inputs = {"stations": _data_files(survey, "stations"), "reference": ()}
    error = None
    if seismic.reference_curve:
        inputs["reference"] = (survey.root / seismic.reference_curve,)
        if not inputs["reference"][0].is_file():
            error = (
                f"survey.toml: there is no file {seismic.reference_curve}, which [seismic] "
                "reference_curve names. Give its path from the survey's folder."
            )
    # At their defaults, newer keys are left out: results made before they existed stay current.
    unstated = {"max_pair_figures", "love_waves"} - seismic.model_fields_set
    unstated |= {"reference_curve", "group_curves"}
    settings: dict[str, Any] = {
        "seismic": seismic.model_dump(mode="json", exclude=unstated),
        "paths": {name: path.model_dump(mode="json") for name, path in survey.config.paths.items()},
    }
    if unread := _unread(loose, folders):
        settings["warnings"] = [unread]
        if not folders and not tasks:
            return [Task(loose[0].name, "", error=unread)]
    collisions = name_collisions(folders)
    return tasks + [
        Task(
            name,
            "toolkit.methods.earthquakes._tasks.event:measure_event",
            {"records": tuple(paths), **inputs},
            settings,
            error=f"{_FOLDER}: {collisions[name]}" if name in collisions else error,
        )
        for name, paths in folders.items()
        if any(path.name != SYNTHETIC_MARKER for path in paths)
    ]


def _unread(loose: list[Path], folders: Collection[str]) -> str:
    """Tell of what may be data, and lies in no event's folder. An unpacked archive may stay."""
    found = (_MAY_HOLD_RECORDS.match(path.name) for path in loose)
    names = [f"{_FOLDER}/{name.string}" for name in found if name and name["packed"] not in folders]
    remedy = f"Move or unpack each earthquake's files into {_FOLDER}/<event>/."
    return f"{listed(names)}: not read, as only folders are. {remedy}" if names else ""


def _data_files(survey: Survey, folder: str) -> tuple[Path, ...]:
    return tuple(path for path in survey.files(folder) if not _NOT_DATA.match(path.name))


def _event_pairs(survey: Survey) -> Iterator[_EventPair]:
    for event, result in sorted(survey.results("events").items()):
        facts = EventFacts.model_validate(result.outcome.facts)
        for pair in facts.pairs:
            yield _EventPair(event, facts, pair)


def _combination(
    survey: Survey,
    name: str,
    event_pairs: list[_EventPair],
    pair_tables: Mapping[str, str],
    warnings: Sequence[str] = (),
    group: bool = True,
) -> Task:
    """Plan one curve from the accepted among these pairs, less what their tables have lost."""
    used = [event_pair for event_pair in event_pairs if not event_pair.pair.reason]
    love = {at: seen.pair.love_table for at, seen in enumerate(used) if seen.pair.love_table}
    others = [
        (pair, other)
        for pair in pair_tables
        if (facts := _curve(survey, "pair-curves", pair))
        for other in facts.others
    ]
    inputs = {
        "love_picks": tuple(survey.out_dir / table for table in love.values()),
        "other_pairs": tuple(survey.out_dir / other.table for _, other in others),
        "picks": tuple(survey.out_dir / str(event_pair.pair.table) for event_pair in used),
        "pairs": tuple(survey.out_dir / table for table in pair_tables.values()),
    }
    settings = {
        # Stored records hold this key, and would go stale under another.
        "sightings": [event_pair.describe() for event_pair in used],
        "pairs": list(pair_tables),
        "direction_error_deg": survey.config.seismic.direction_error_deg,
        "warnings": list(warnings),
        "love": list(love),
        "other_pairs": [[pair, other.wave, other.kind] for pair, other in others],
        "group": group and survey.config.seismic.group_curves,
    }
    return Task(name, f"{_WORK}:combine_curve", inputs, settings)


def _pair_tables(survey: Survey, path: str, event_pairs: list[_EventPair]) -> dict[str, str]:
    """Find the tables of the pairs that a path uses."""
    names = {seen.name for seen in event_pairs if path in seen.pair.paths and not seen.pair.reason}
    curves = {name: _curve(survey, "pair-curves", name) for name in sorted(names)}
    return {name: facts.table for name, facts in curves.items() if facts and facts.table}


def _curve(survey: Survey, phase: str, name: str) -> CurveFacts | None:
    result = survey.results(phase).get(name)
    return CurveFacts.model_validate(result.outcome.facts) if result else None


def plan_pair_curves(survey: Survey) -> list[Task]:
    """Plan one task for each aligned pair. A path that bears its one pair's name stands for it."""
    by_pair: dict[str, list[_EventPair]] = {}
    for event_pair in _event_pairs(survey):
        by_pair.setdefault(event_pair.name, []).append(event_pair)
    if len(by_pair) > _MANY_PAIRS:  # a rejected pair then needs a task only to remove an old curve
        by_pair = {
            name: event_pairs
            for name, event_pairs in by_pair.items()
            if not all(event_pair.pair.reason for event_pair in event_pairs)
            or (survey.out_dir / f"dispersion/{safe_name(name)}.csv").exists()
        }
    taken = {disk_key(name) for name, path in survey.config.paths.items() if len(path.pairs) == 1}
    # Every group curve is drawn, so in a dense array only the longest pairs have one.
    accepted = (name for name, own in by_pair.items() if not all(seen.pair.reason for seen in own))
    longest = sorted(accepted, key=lambda name: -by_pair[name][0].pair.spacing_km)
    drawn = set(longest[: survey.config.seismic.max_pair_figures])
    return [
        _combination(survey, name, event_pairs, {}, group=name in drawn)
        for name, event_pairs in sorted(by_pair.items())
        if disk_key(name) not in taken & {disk_key(path) for path in event_pairs[0].pair.paths}
    ]


def plan_path_curves(survey: Survey) -> list[Task]:
    """Plan one task for each [paths.<name>], once there is an earthquake."""
    events = [EventFacts.model_validate(r.outcome.facts) for r in survey.results("events").values()]
    if not events:
        return []
    recorded = {station.code for event in events for station in event.stations}
    event_pairs = list(_event_pairs(survey))
    collisions = name_collisions(survey.config.paths)
    pairs = {disk_key(name) for name in survey.results("pair-curves")}
    tasks = []
    for name, path in survey.config.paths.items():
        own = [event_pair for event_pair in event_pairs if name in event_pair.pair.paths]
        warnings = _unrecorded(name, path, recorded)
        cause = collisions.get(name)
        if disk_key(name) in pairs:
            cause = f"the path {name} and a pair of that name would share a file. Rename the path."
        error = cause and f"survey.toml: {cause}"
        if warnings and not any(set(codes) <= recorded for codes in path.pairs):
            error = warnings[0]
        elif all(event_pair.pair.reason for event_pair in own):
            warnings.append(
                f"path {name} has no curve: processed/seismic/<event>/pairs.csv gives the reasons."
            )
        task = _combination(survey, name, own, _pair_tables(survey, name, own), warnings)
        tasks.append(replace(task, error=error))
    return tasks


def _unrecorded(name: str, path: PathSettings, recorded: set[str]) -> list[str]:
    warnings = []
    for code in path.codes:
        if code not in recorded:
            remedy = (
                did_you_mean(code, recorded - set(path.codes))
                or "Check the code, or add its records."
            )
            warnings.append(
                f"survey.toml: [paths.{name}] names {code}, of which no earthquake has a record. "
                + remedy
            )
    return warnings


def plan_curve_figures(survey: Survey) -> list[Task]:
    """Plan each curve's figure and exports, from its table as the user may have edited it."""
    event_pairs = [event_pair for event_pair in _event_pairs(survey) if not event_pair.pair.reason]
    by_pair: dict[str, list[_EventPair]] = {}
    for event_pair in sorted(event_pairs, key=lambda event_pair: -event_pair.pair.spacing_km):
        by_pair.setdefault(event_pair.name, []).append(event_pair)
    undrawn = set(list(by_pair)[survey.config.seismic.max_pair_figures :])
    tasks = []
    for phase in ("pair-curves", "path-curves", "imported-curves"):
        for name in survey.results(phase):
            if not (facts := _curve(survey, phase, name)) or not facts.table:
                continue
            own = sorted(by_pair.get(name, []), key=lambda event_pair: event_pair.event)
            parts = _parts(survey, phase, name, own if phase == "pair-curves" else event_pairs)
            inputs = {
                "curve": (survey.out_dir / facts.table,),
                "parts": tuple(survey.out_dir / table for table in parts.values()),
                "truth": survey.truth("dispersion", name),
            }
            settings: dict[str, Any] = {"parts": list(parts), "kind": facts.kind, "phase": phase}
            if phase == "pair-curves" and name in undrawn:
                settings["undrawn"] = True
            tasks.append(Task(name, f"{_WORK}:draw_and_export", inputs, settings))
    return tasks


def _parts(survey: Survey, phase: str, name: str, event_pairs: list[_EventPair]) -> dict[str, str]:
    """Find the tables behind a curve, by label: a path's pairs, or a pair's earthquakes."""
    if phase == "path-curves" and (tables := _pair_tables(survey, name, event_pairs)):
        return tables
    own = [event_pair for event_pair in event_pairs if event_pair.name == name]
    if phase == "imported-curves" or len(own) < 2:
        return {}
    return {event_pair.event: str(event_pair.pair.table) for event_pair in own}
