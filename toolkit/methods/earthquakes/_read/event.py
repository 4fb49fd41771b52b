"""An earthquake's epicentre and time, from event.toml, QuakeML or SAC headers."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError, field_validator

from toolkit._core import Location, Settings, ToolkitError, did_you_mean
from toolkit.methods.earthquakes._process.geometry import bearing
from toolkit.methods.earthquakes._process.records import Earthquake
from toolkit.methods.earthquakes._read.obspy_formats import file_head, is_xml, read_format
from toolkit.tables import read_text

_TOML_NAME = "event.toml"
_ALIASES = {
    "lat": "latitude",
    "latitude_deg": "latitude",
    "lon": "longitude",
    "longitude_deg": "longitude",
    "origin_time": "time",
    "depth": "depth_km",
}
# Two agencies' solutions of one earthquake differ by less than this.
_SAME_PLACE_KM, _SAME_TIME_S = 50.0, 30.0
_NOTABLE_KM = 20.0  # turns the ray by over a degree at 1,000 km
_REVIEW_ORDER = {"final": 0, "reviewed": 1, "confirmed": 2, "rejected": 4}

Solution = tuple[Path, Earthquake]


class _EventFile(Settings):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=360)
    time: datetime | None = None
    magnitude: float | None = None
    depth_km: float | None = None
    name: str | None = None

    @field_validator("time", mode="before")
    @classmethod
    def _has_a_clock(cls, value: object) -> object:
        if ":" not in str(value):
            raise ValueError("give the date and the time, like 2016-10-30T06:40:18Z")
        return value


def read_earthquake(paths: Iterable[Path]) -> Earthquake | None:
    """Read event.toml if it is among these files, else the QuakeML; None if there is neither."""
    return choose_earthquake(list(paths))[0]


def choose_earthquake(
    paths: Sequence[Path], headers: Sequence[Solution] = ()
) -> tuple[Earthquake | None, list[str]]:
    """Take event.toml, else the QuakeML, else SAC headers. Warn of what contradicts the choice."""
    typed = [(path, _read_toml(path)) for path in paths if path.name.lower() == _TOML_NAME]
    events: list[list[Solution]] = []
    for path in paths:
        with suppress(*[ToolkitError] if typed else []):
            events += [[(path, origin) for origin in event] for event in _read_xml(path)]
    listed = [origins[0] for origins in events if origins]
    if not (best := typed or listed or list(headers)):
        return None, []
    source, chosen = _agreed(best)
    others = [*(origin for origins in events for origin in origins), *headers]
    alike = [other for _, other in others if not _differ(chosen, other, _SAME_PLACE_KM)]
    if chosen.depth_km is None:
        depths_km = (other.depth_km for other in alike if other.depth_km is not None)
        chosen = replace(chosen, depth_km=next(depths_km, None))
    # An event.toml is there to choose among the others, and is doubted only if it is none of them.
    for path, other in typed if typed and alike else (*typed, *others):
        if _differ(chosen, other, _NOTABLE_KM):
            apart_km, apart_s = _apart(chosen, other)
            return chosen, [
                f"{source}: its origin is used, but {path.name} gives one {apart_km:.0f} km and "
                f"{apart_s:.0f} s from it. Check which is right, and put that in {_TOML_NAME}."
            ]
    return chosen, []


def one_earthquake(found: list[Solution]) -> Earthquake | None:
    """Return the earthquake that all these files describe."""
    return _agreed(found)[1] if found else None


def _agreed(found: list[Solution]) -> Solution:
    source, first = min(found, key=lambda item: item[1].origin_s is None)
    for path, other in found:
        if _differ(first, other, _SAME_PLACE_KM):
            name = source if source.name == path.name else source.name
            where = f"it and {name} describe" if path != source else "it holds"
            raise ToolkitError(
                f"{path}: {where} different earthquakes. Give each earthquake its own folder, "
                f"or name the right one in {_TOML_NAME}."
            )
    return source, first


def _apart(one: Earthquake, other: Earthquake) -> tuple[float, float]:
    """Return the distance in km and the time in s between two origins."""
    apart_s = abs(other.origin_s - one.origin_s) if other.origin_s and one.origin_s else 0
    return bearing(one.epicentre, other.epicentre).distance_km, apart_s


def _differ(one: Earthquake, other: Earthquake, limit_km: float) -> bool:
    apart_km, apart_s = _apart(one, other)
    return apart_km > limit_km or apart_s > _SAME_TIME_S


def _read_toml(path: Path) -> Earthquake:
    try:
        table = tomllib.loads(read_text(path).replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise ToolkitError(
            f"{path}: this is not valid TOML ({error}). Write lines like latitude = 42.83."
        ) from None
    if list(table) == ["event"] and isinstance(table["event"], dict):
        table = table["event"]
    try:
        event = _EventFile.model_validate(
            {_ALIASES.get(key.lower(), key.lower()): value for key, value in table.items()}
        )
    except ValidationError as error:
        raise ToolkitError(f"{path}: {_explain(error)}") from None
    time = event.time and event.time.replace(tzinfo=event.time.tzinfo or UTC)
    longitude = event.longitude - 360 * (event.longitude > 180)
    origin_s = time.timestamp() if time else None
    return Earthquake(
        Location(event.latitude, longitude), origin_s, event.magnitude, event.depth_km
    )


def _explain(error: ValidationError) -> str:
    fault = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    key, known = str(fault["loc"][0]), list(_EventFile.model_fields)
    if fault["type"] == "extra_forbidden":
        remedy = did_you_mean(key, known) or f"The keys are {', '.join(known)}."
        return f"the key {key} is not known. {remedy}"
    if fault["type"] == "missing":
        return f"the epicentre's {key} is missing. Add it, in degrees."
    return f"{key} = {fault['input']}: {fault['msg'].removeprefix('Value error, ')}. Correct it."


def _read_xml(path: Path) -> list[list[Earthquake]]:
    head = file_head(path)
    narrow = head.replace(b"\x00", b"")
    is_seiscomp = b"<seiscomp" in narrow and b"<EventParameters" in narrow
    if not is_xml(head) or not (is_seiscomp or re.search(rb"<(\w+:)?quakeml", narrow, re.I)):
        return []
    catalog = read_format(path, "event", "SCML" if is_seiscomp else "QUAKEML")
    return [_solutions(event) for event in catalog if event.event_type != "not existing"]


def from_obspy_event(event: Any) -> Earthquake | None:
    """Take an event's preferred origin, or else its best reviewed. None if it is not located."""
    return next(iter(_solutions(event)), None)


def _solutions(event: Any) -> list[Earthquake]:
    """List the preferred origin alone, or else all: the best reviewed, then the newest, first."""
    located = [
        origin
        for origin in event.origins
        if origin.latitude is not None and origin.longitude is not None
        if abs(origin.latitude) <= 90
    ]
    magnitudes = _preferred(event.magnitudes, event.preferred_magnitude_id)
    return [
        Earthquake(
            Location(float(origin.latitude), float(origin.longitude)),
            origin.time.timestamp if origin.time else None,
            magnitudes[0].mag if magnitudes else None,
            None if origin.depth is None else origin.depth / 1000,
        )
        for origin in sorted(_preferred(located, event.preferred_origin_id), key=_standing)
    ]


def _standing(origin: Any) -> tuple[int, bool, float]:
    made = origin.creation_info and origin.creation_info.creation_time
    review = _REVIEW_ORDER.get(origin.evaluation_status, 3)
    return review, origin.evaluation_mode == "automatic", -made.timestamp if made else 0


def _preferred(items: list[Any], preferred_id: Any) -> list[Any]:
    # ObsPy's own look-up is global, and can return an object of another file with the same id.
    return [item for item in items if str(item.resource_id) == str(preferred_id)] or items
