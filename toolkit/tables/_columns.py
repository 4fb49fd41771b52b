"""What a reader asks of a table's columns, and how headings are matched to them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Literal

_PER_SECOND = ("s", "sec", "s1", "ps", "pers", "persecond", "sn")

# For the ending of a column's name: each folded spelling of a unit, and its size in that unit.
_UNITS: dict[str, dict[str, float]] = {
    "_km_s": {
        length + time: size for length, size in (("km", 1), ("m", 1e-3)) for time in _PER_SECOND
    },
    "_s_km": {"skm": 1, "sm": 1e3, "msm": 1},
    "_g_cm3": {"gcm3": 1, "gcc": 1, "kgm3": 1e-3},
    "_ohm_m": {"ohmm": 1, "ohmmetre": 1, "ohmmeter": 1},
    "_km": {"km": 1, "m": 1e-3},
    "_m": {"m": 1, "metres": 1, "meters": 1, "masl": 1, "km": 1e3, "ft": 0.3048, "feet": 0.3048},
    "_s": {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "sn": 1, "ms": 1e-3},
    "_hz": {"hz": 1, "1s": 1, "khz": 1e3},
    "_deg": {"deg": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi, "mrad": 0.18 / math.pi},
    "_percent": {"percent": 1, "pct": 1},
}
_COORDINATE_UNITS = ("deg", "degree", "degrees", "dd", "dms", "decimaldegrees", "wgs84")
_WITH_UNIT = re.compile(r"(.*\d) ?((?:[^\W\d]|[°%])\D*[123]?)")
_SYMBOLS = str.maketrans(
    {"ı": "i", "ω": "ohm", "ρ": "rho", "φ": "phi", "σ": "sigma", "°": "deg", "%": "percent"}
)


@dataclass(frozen=True)
class Column:
    """A column to read. Its name ends in its unit, to which a heading's own unit is converted."""

    name: str  # such as "velocity_km_s", which also finds "Velocity (m/s)" and "velocity"
    aliases: tuple[str, ...] = ()  # other words for it, without a unit
    kind: Literal["number", "text", "flag", "latitude", "longitude"] = "number"
    required: bool = True
    blank: bool = False  # whether a cell may be empty or "nan": NaN for numbers, "" for text
    positive: bool = False
    minimum: float = -math.inf
    maximum: float = math.inf
    reciprocals: tuple[str, ...] = ()  # words for its inverse, in Hz
    may_be_m_s: bool = False  # with no unit stated, values mostly over `maximum` km/s are m/s


@dataclass(frozen=True)
class Reading:
    """How the numbers under one heading become a column's values."""

    factor: float = 1.0
    reciprocal: bool = False
    unit_stated: bool = True


PERIOD = Column(
    "period_s",
    ("period", "periods", "per", "t", "periyot"),
    positive=True,
    minimum=1e-7,
    maximum=1e9,
    reciprocals=("frequency", "frequencies", "freq", "f", "frekans"),
)
LATITUDE = Column("latitude", ("lat", "stla", "enlem"), "latitude", minimum=-90, maximum=90)
LONGITUDE = Column(
    "longitude", ("lon", "long", "lng", "stlo", "boylam"), "longitude", minimum=-180, maximum=360
)
ELEVATION = Column(
    "elevation_m",
    ("elev", "altitude", "alt", "height", "stel", "yükseklik", "rakım"),
    required=False,
    blank=True,
    minimum=-12_000,
    maximum=9_000,
)


def fold(heading: str) -> str:
    """Reduce a heading to its letters and digits, whatever their case and accents."""
    text = unicodedata.normalize("NFKD", heading).casefold().translate(_SYMBOLS)
    return "".join(filter(str.isalnum, text))


def match_heading(column: Column, heading: str) -> Reading | None:
    """Say how to read a column from under this heading, if it is one of its headings."""
    return _spellings(column).get(fold(heading))


def without_unit(cell: str, column: Column, reading: Reading) -> str:
    """Drop a unit that is typed after a number, if it is the one in which the column is read."""
    if typed := _WITH_UNIT.fullmatch(cell):
        parts = column.name.split("_")
        stems = ["_".join(parts[:end]) for end in range(1, len(parts))]
        for word in column.reciprocals if reading.reciprocal else stems:
            own = match_heading(column, f"{word} {typed[2]}")
            if own and own.factor == reading.factor:
                return typed[1]
    return cell


def named_columns(columns: Iterable[Column], headings: Iterable[str]) -> list[Column]:
    """Return the columns that any of these headings names."""
    folded = {fold(heading) for heading in set(headings)}
    return [column for column in columns if not _spellings(column).keys().isdisjoint(folded)]


def has_unknown_unit(column: Column, heading: str) -> bool:
    """Tell whether a heading names this column, with something in brackets that is not its unit."""
    word = re.split(r"[(\[]", heading)[0]
    return bool(match_heading(column, word)) and not match_heading(column, heading)


@cache
def _spellings(column: Column) -> dict[str, Reading]:
    ending = next((ending for ending in _UNITS if column.name.endswith(ending)), "")
    words = (column.name.removesuffix(ending), *column.aliases)
    units = _UNITS.get(ending, {})
    if column.kind in ("latitude", "longitude"):
        units = _coordinate_units(column.kind)
    spellings: dict[str, Reading] = {}
    for names, sizes, reciprocal in (
        (column.reciprocals, _UNITS["_hz"], True),
        (words, units, False),
    ):
        folded = [fold(word) for word in names]
        endings = {
            joint + unit: Reading(size, reciprocal)
            for unit, size in sizes.items()
            for joint in ("", "in")
        }
        spellings |= {word + end: reading for word in folded for end, reading in endings.items()}
        spellings |= dict.fromkeys(folded, Reading(1.0, reciprocal, unit_stated=False))
    return spellings


def _coordinate_units(kind: str) -> dict[str, float]:
    sides = {"n": 1, "north": 1, "s": -1, "south": -1}
    if kind == "longitude":
        sides = {"e": 1, "east": 1, "w": -1, "west": -1}
    return {
        unit + side: sign
        for unit in ("", *_COORDINATE_UNITS)
        for side, sign in {"": 1, **sides}.items()
    }
