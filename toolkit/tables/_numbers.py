"""Numbers and coordinates as people type them. These raise ValueError with the cause."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "—", "–"))

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?) ?{_PART}"
    rf"(?:(?: ?[°D:] ?| ){_PART}(?:(?: ?['M:] ?| ){_PART} ?\"?| ?')?| ?°)? ?([NSEW]?)"
)
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "’": "'", "´": "'", "″": '"', "”": '"'}
)


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    return " ".join(text.split()).removeprefix("'")


def number_readings(cell: str) -> dict[str, float]:
    """Return a cell's value by the decimal mark it implies: ".", "," or "" for none.

    Only the likes of 1,234 and 1.234 have two readings.
    """
    text = _tidy(cell)
    if _EITHER.fullmatch(text):
        mark, other = (",", ".") if "," in text else (".", ",")
        return {mark: float(text.replace(",", ".")), other: float(text.replace(mark, ""))}
    mark = "," if "," in text else "." if "." in text else ""
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[3][0] if grouped[3] else {",": ".", ".": ","}.get(grouped[1], "")
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number")
    value = float(text.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError("is too large")
    return {mark: value}


def parse_number(cell: str) -> float:
    """Read a number from a format that never groups digits: a lone comma is a decimal mark."""
    return next(iter(number_readings(cell).values()))


def split_fields(line: str) -> list[str]:
    """Cut a line at spaces and semicolons, or at commas where they cannot be decimal marks."""
    words = line.replace('"', " ").replace(";", " ").strip().strip(",").split()
    if len(words) == 1 or any(word.endswith(",") for word in words):
        return " ".join(words).replace(",", " ").split()
    return words


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Collect the decimal marks that these cells prove to be in use."""
    marks: set[str] = set()
    for cell in cells:
        try:
            readings = number_readings(cell)
        except ValueError:
            continue
        if len(readings) == 1:
            marks.update(readings)
    return marks - {""}


def parse_coordinate(cell: str, kind: str) -> float:
    """Read a "latitude" or "longitude": 39.84, -0:07:28.8, 39°50.4'N or W 26 03 00."""
    text = _tidy(cell).upper().replace("''", '"')
    if _PLAIN.fullmatch(text.replace(",", ".")) and "D" not in text:
        return parse_number(text)
    match = _ANGLE.fullmatch(text) if len(text) < 60 else None
    if not match:
        raise ValueError("is not an angle such as 39.84 or 39°50'24\"N")
    before, sign, *written, after = match.groups()
    side = before + after
    if side not in (("", "N", "S") if kind == "latitude" else ("", "E", "W")):
        raise ValueError(f"has a compass letter that no {kind} has")
    if sign and side:
        raise ValueError("has both a sign and a compass letter")
    parts = [float(part.replace(",", ".")) for part in written if part]
    if any(part >= 60 for part in parts[1:]):
        raise ValueError("has 60 or more minutes or seconds")
    if any(part % 1 for part in parts[:-1]):
        raise ValueError("has a fraction before its last part")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or side in ("S", "W") else degrees
