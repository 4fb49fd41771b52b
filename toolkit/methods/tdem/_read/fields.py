"""What the instruments' text formats have in common."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.tables import parse_number

PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
FOOT_M = 0.3048
_MOST_OBLONG = 1.2


def number(text: str, path: Path, what: str) -> float:
    """Read one number. `what` is its key or its line."""
    try:
        return parse_number(text)
    except ValueError as cause:
        raise ToolkitError(f"{path}, {what}: {text[:40]!r} {cause}. Correct it.") from None


def row_of_numbers(cells: Sequence[str], count: int, path: Path, line: int) -> list[float]:
    """Read a row, which must be whole."""
    if len(cells) != count:
        raise ToolkitError(
            f"{path}, line {line}: {len(cells)} values stand under {count} headings. "
            "The file is cut short or damaged: export it again."
        )
    return [number(cell, path, f"line {line}") for cell in cells]


def square_side_m(sides_m: Sequence[float], notes: list[str]) -> float | None:
    """Return the side of the square that has a loop's area, if its size is stated."""
    if not sides_m or min(sides_m) <= 0:
        return None
    if max(sides_m) > _MOST_OBLONG * min(sides_m):
        notes.append(
            f"The loop of {sides_m[0]:g} m by {sides_m[-1]:g} m is modelled as a square of the "
            "same area, which changes the earliest gates."
        )
    return math.sqrt(sides_m[0] * sides_m[-1])


def receiver_of(array: str) -> str | None:
    """Name the receiver of an array as instruments and people call it."""
    if re.search("single|coincident", array, re.I):
        return "coincident"
    return "central" if re.search(r"cent(ral|re|er)|\bin.?loop", array, re.I) else None
