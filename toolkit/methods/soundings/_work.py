"""What the tasks and loaders of both methods do with a file's soundings."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeVar

from toolkit._core import Location, ToolkitError, did_you_mean, disk_key, listed, safe_name
from toolkit.contract import for_each
from toolkit.engine import Job, Outcome
from toolkit.layered import DataSet, Observations
from toolkit.methods.soundings._plan import SoundingFacts
from toolkit.methods.soundings._settings import Position
from toolkit.tables import Table, write_table

BY_USER = "by the user"
FEWEST_POINTS = 3


class Sounding(Protocol):
    """What both kinds of sounding have."""

    @property
    def name(self) -> str: ...
    @property
    def location(self) -> Location | None: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def reasons(self) -> tuple[str, ...]: ...


_Sounding = TypeVar("_Sounding", bound=Sounding)


def full_names(stem: str, own_names: Sequence[str]) -> list[str]:
    """Name a file's only sounding as the file, and each of several <file>-<its own name>."""
    if len(own_names) == 1:
        return [stem]
    names, uses = [], Counter[str]()
    for number, own in enumerate(own_names, start=1):
        name = f"{stem}-{own or number}"
        uses[key := disk_key(name)] += 1
        names.append(f"{name}-{uses[key]}" if uses[key] > 1 else name)
    return names


def site_values(settings: Mapping[str, Any], stem: str, name: str) -> dict[str, Any]:
    """Merge a task's settings for one sounding: the survey's, then its file's, then its own."""
    return {
        **settings["stated"],
        **settings["sites"].get(stem, {}),
        **settings["sites"].get(name, {}),
    }


def write_soundings(
    job: Job, soundings: Sequence[_Sounding], columns: Callable[[_Sounding], Mapping[str, Any]]
) -> Outcome:
    """Write each sounding's table, and give each note once."""
    facts, notes = {}, {}
    for each in soundings:
        table = f"{job.settings['folder']}{safe_name(each.name)}.csv"
        write_table(job.output(table), columns(each), digits=8)
        stated = site_values(job.settings, job.name, each.name)
        position = Position(**{key: stated.get(key) for key in Position.model_fields})
        own = SoundingFacts(table=table, location=position.location or each.location)
        facts[each.name] = own.model_dump(mode="json")
        notes[each.name] = list(each.notes)
        if each.reasons.count("") < FEWEST_POINTS:
            notes[each.name].append("Too few points are good to invert. See the column reason.")
    errors = tuple(
        f"survey.toml: {name!r} names no sounding of {job.inputs['file'][0].name}. "
        + (did_you_mean(name, facts, quoted=True) or f"They are {listed(facts)}.")
        for name in job.settings["sites"]
        if name not in (job.name, *facts)
    )
    return Outcome({"soundings": facts}, tuple(for_each(notes)), errors)


def only_sounding(path: Path, soundings: Sequence[_Sounding]) -> _Sounding:
    """Refuse a loose file of several soundings, which would be taken for one place."""
    if len(soundings) > 1:
        raise ToolkitError(
            f"{path} holds {len(soundings)} soundings ({listed(s.name for s in soundings)}). "
            "Split it with `toolkit prep-soundings`, and name one of the tables."
        )
    return soundings[0]


def trust_no_further(data: DataSet, others: Sequence[Observations]) -> None:
    """Keep a smooth curve from outweighing other data on the same resistivities.

    They feel different volumes of ground, and the errors must cover that, whatever the scatter.
    """
    if any(other.key in ("mt", "tdem", "dc") for other in others):
        data.least_noise_scale = 1.0


def stated_reasons(table: Table) -> tuple[str, ...]:
    """Say why each row is left out, by a table's own columns `selected` and `reason`."""
    reasons = table["reason"] if "reason" in table else [""] * len(table)
    flags = table.array("selected", 1)
    return tuple("" if on else why or BY_USER for on, why in zip(flags, reasons, strict=True))


def stated_location(table: Table, row: int = 0) -> Location | None:
    """Return the position that a table's row states."""
    values = [float(table.array(name)[row]) for name in ("latitude", "longitude")]
    return Location(values[0], values[1]) if all(map(math.isfinite, values)) else None
