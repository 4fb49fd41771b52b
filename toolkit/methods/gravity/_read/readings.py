"""A relative gravimeter's readings: Scintrex CG-5 and CG-6 files, and tables."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.tables import MISSING, Column, iso_dates, parse_number, parse_table, split_fields

_CG5_SENSOR_BELOW_TOP_M = 0.211
_CG5_FIELDS = 15
_CG5_MARK = re.compile(r"^/\s*CG-5\b|^/-+(LINE|LAT)-+", re.M)
_CG6_HEADER = re.compile(r"^/?\s*Station\W+Date\W+Time\W+CorrGrav.*", re.M)
_TABLE_HEADER = re.compile(r"^(?!.*(bouguer|anomal|grav))(?=.*time).*\breading", re.M | re.I)

STATION = Column("station", ("name", "site", "point", "id", "istasyon"), "text")
_TABLE = (
    STATION,
    Column("time", ("time_utc", "datetime"), "text"),
    Column("reading_mgal", ("reading",)),
    Column("tide_mgal", ("tide",), required=False, minimum=-1, maximum=1),
    Column("instrument_height_m", required=False, minimum=-3, maximum=3),
)


@dataclass(frozen=True)
class Reading:
    """One reading, with every correction that the meter made."""

    station: str
    time: datetime
    gravity_mgal: float
    tide_mgal: float | None  # the correction that it holds; None if it holds none
    height_m: float  # of the sensor above the station's mark
    latitude: float = math.nan
    longitude: float = math.nan
    elevation_m: float = math.nan
    is_placed: bool = False  # the position is the station's own, not the whole survey's


def station_name(text: str) -> str:
    """Give one name to a station that is written as 12, 0012 or 12.000."""
    text = unicodedata.normalize("NFC", text.strip())
    return f"{float(text):.12g}" if re.fullmatch(r"-?\d+(\.\d*)?", text) else text


def holds_readings(text: str) -> bool:
    """Tell a meter's readings from a table of stations."""
    head = text[:20_000]
    rows = "\n".join(line for line in head.split("\n") if not line.startswith("#"))
    return bool(_CG5_MARK.search(head) or _CG6_HEADER.search(head) or _TABLE_HEADER.search(rows))


def parse_readings(text: str, path: Path, notes: list[str]) -> list[Reading]:
    """Read a file that `holds_readings`, in the order of time."""
    if _CG6_HEADER.search(text):
        readings = list(_cg6(text, path))
    elif _CG5_MARK.search(text):
        readings = list(_cg5(text, path, notes))
    else:
        readings = list(_table(text, path))
    if not readings:
        raise ToolkitError(f"{path}: there are no readings under the header. Dump the meter again.")
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(reading.station for reading in readings):
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := spellings.setdefault(key, name)) != name:
            notes.append(
                f"{other!r} and {name!r} are taken as two stations. If one, spell them alike."
            )
    return sorted(dict.fromkeys(readings), key=lambda reading: reading.time)


def _damaged(path: Path, number: int) -> ToolkitError:
    return ToolkitError(
        f"{path}, line {number}: this is not a whole reading. "
        "Correct it, or start the line with # to skip it."
    )


def _dates(cells: list[str], path: Path) -> list[str]:
    try:
        return iso_dates(cells)
    except ValueError as cause:
        raise ToolkitError(f"{path}: {cause}. Write the dates like 2024-05-31.") from None


def _degrees(value: str) -> float:
    return parse_number(value.split()[0]) * (-1 if value.upper().endswith(("S", "W")) else 1)


def _cg5(text: str, path: Path, notes: list[str]) -> Iterator[Reading]:
    header: dict[str, str] = {}
    layout, noted, heights_used = "", None, False
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if match := re.match(r"/-+(LINE|LAT)-", line):
            layout = match[1]
        elif line.startswith("/"):
            key, _, value = (part.strip() for part in line[1:].partition(":"))
            header[key.upper()] = value
            if key == "Note":
                noted = _noted_station(value) or noted
        elif line and not line.startswith(("#", "Line")):
            fields = split_fields(re.sub(r"/ ", "/", line))
            try:
                if len(fields) != _CG5_FIELDS:
                    raise ValueError
                first, second, altitude, gravity = map(parse_number, fields[:4])
                tide, terrain = parse_number(fields[8]), parse_number(fields[13])
                time = datetime.strptime(f"{fields[14]} {fields[11]}", "%Y/%m/%d %H:%M:%S")
                time += timedelta(hours=parse_number(header.get("GMT DIFF.", "0")))
                home = [_degrees(header.get(key) or "0") for key in ("LAT", "LONG")]
            except ValueError:
                raise _damaged(path, number) from None
            if "TIDE CORRECTION" not in header and tide:
                raise ToolkitError(
                    f"{path}: the header does not say whether the meter corrected for the tide. "
                    'Restore its line "/ Tide Correction: YES" or NO.'
                )
            # With no column header, only positions have fractions in both of the first columns.
            is_placed = layout == "LAT" if layout else bool(first % 1 and second % 1)
            name, height_m = station_name(f"{second:.7f}"), 0.0
            if is_placed:
                name, height_m = noted or (f"{first:.4f} {second:.4f}", 0.0)
                heights_used |= bool(height_m)
            elif noted and noted[0] == name:
                height_m, heights_used = noted[1], True
            latitude, longitude = (first, second) if is_placed else home
            yield Reading(
                name,
                time.replace(tzinfo=UTC),
                gravity - terrain * (header.get("TERRAIN CORR.", "").upper() == "YES"),
                tide if header.get("TIDE CORRECTION", "").upper() == "YES" else None,
                height_m,
                *((latitude, longitude) if latitude or longitude else (math.nan, math.nan)),
                (altitude or math.nan) if is_placed else math.nan,
                is_placed,
            )
    if heights_used:
        notes.append(
            "The last number of each station's note was read as the height of the meter's top "
            "above the mark: in cm, or in m if it is under 3."
        )


def _noted_station(note: str) -> tuple[str, float] | None:
    """Read "name [height above the ground] [height above the mark]". A lone number is no name."""
    name, *rest = note.split() or [""]
    try:
        heights = [parse_number(word) for word in rest]
    except ValueError:
        return None
    if not name or len(heights) > 2 or (not heights and re.fullmatch(r"[\d.,]+", name)):
        return None
    if not heights:
        return name, 0.0
    top_m = heights[-1] / (1 if max(map(abs, heights)) < 3 else 100)
    return station_name(name), top_m - _CG5_SENSOR_BELOW_TOP_M


def _cg6(text: str, path: Path) -> Iterator[Reading]:
    headings: list[str] = []
    separator: str | None = None
    rows: dict[int, dict[str, str]] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if _CG6_HEADER.match(line):
            separator = next((mark for mark in "\t;," if mark in line.strip()), None)
            headings = [word.strip() for word in line.strip("/ \t").split(separator)]
        elif headings and line.strip(" \t,;") and not line.lstrip().startswith(("/", "#")):
            cells = [cell.strip() for cell in line.strip().split(separator)]
            if len(cells) != len(headings):
                raise _damaged(path, number)
            rows[number] = dict(zip(headings, cells, strict=True))
    times = _dates([f"{row.get('Date')} {row.get('Time')}" for row in rows.values()], path)
    for (number, row), time in zip(rows.items(), times, strict=True):
        try:
            yield _cg6_reading(row, time)
        except (ValueError, KeyError):
            raise _damaged(path, number) from None


def _cg6_reading(row: dict[str, str], time: str) -> Reading:
    def number(key: str) -> float:
        return math.nan if row.get(key, "").lower() in MISSING else parse_number(row[key])

    gravity, tide = parse_number(row["CorrGrav"]), parse_number(row["TideCorr"])
    has_tide = True
    for heading, flags in row.items():
        if names := re.fullmatch(r"Corrections\[(.*)\]", heading):
            order = names[1].split("-")
            has_tide = flags.zfill(len(order))[order.index("tide")] == "1"
    source = "User" if math.isnan(number("LatGPS")) else "GPS"
    return Reading(
        station_name(row["Station"]),
        datetime.fromisoformat(time).replace(tzinfo=UTC),
        gravity,
        tide if has_tide else None,
        0.0 if math.isnan(number("InstrHeight")) else number("InstrHeight"),
        number(f"Lat{source}"),
        number(f"Lon{source}"),
        number(f"Elev{source}"),
        is_placed=True,
    )


def _table(text: str, path: Path) -> Iterator[Reading]:
    table = parse_table(text, path, _TABLE)
    heights_m = table.array("instrument_height_m", 0.0)
    for row, (written, iso) in enumerate(
        zip(table["time"], _dates(table["time"], path), strict=True)
    ):
        try:
            if ":" not in written:
                raise ValueError
            time = datetime.fromisoformat(iso)
        except ValueError:
            cause = f"the time {written!r} is not like 2024-05-31 14:05. Write it so, in UTC."
            raise table.error(row, cause) from None
        tide = table["tide_mgal"][row] if "tide_mgal" in table else None
        yield Reading(
            station_name(table["station"][row]),
            time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC),
            table["reading_mgal"][row] + (tide or 0.0),
            tide,
            float(heights_m[row]),
        )
