"""The one reader and writer of tables. NumPy loads only when an array is asked for."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from toolkit._core import ToolkitError
from toolkit.tables._columns import (
    Column,
    Reading,
    fold,
    has_unknown_unit,
    match_heading,
    named_columns,
    without_unit,
)
from toolkit.tables._grid import Grid, split_grid
from toolkit.tables._numbers import (
    MISSING,
    decimal_marks,
    number_readings,
    parse_coordinate,
    parse_number,
)
from toolkit.tables._text import read_text

if TYPE_CHECKING:
    from toolkit._core import FloatArray

_TRUE = ("1", "true", "yes", "y", "dogru", "evet", "wahr", "vrai", "verdadero", "vero")
_FALSE = ("0", "false", "no", "n", "yanlis", "hayir", "falsch", "faux", "falso")

_HUNDREDS = re.compile(r"[-+]?[1-9]\d\d")
_UNGROUPED = re.compile(r"[-+]?\d{4}")
_ROUND_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d\d0")

# Where a spreadsheet would start a formula, also one that splits lines at semicolons.
_FORMULA = re.compile(r"(^|;)(?=[ \"']*[=+\-@])|^(?=[ \"']*(?:[#%!]|//))")
_DEFUSED = re.compile(r"(^|;)'(?=[ \"']*[=+\-@])|^'(?=[ \"']*(?:[#%!]|//))")


@dataclass(frozen=True)
class Table:
    """The columns that were asked for and found, converted and checked, in the file's order."""

    source: Path | str
    grid: Grid  # every heading and cell as text, with line numbers
    values: dict[str, list[Any]]  # by column name: floats, or str for text and bool for flags
    headings: dict[str, str]  # by column name: as the file spells it
    readings: dict[str, Reading]

    def __len__(self) -> int:
        return len(self.grid.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> list[Any]:
        return self.values[name]

    def array(self, name: str, default: float = math.nan) -> "FloatArray":
        """Return a column as floats, with `default` for empty cells or an absent column."""
        import numpy as np

        values = np.array(self.values.get(name, [default] * len(self)), dtype=np.float64)
        return np.where(np.isnan(values), default, values)

    def error(self, row: int, message: str) -> ToolkitError:
        """Make an error that names the file and the line of a row, counted from 0."""
        return ToolkitError(f"{self.source}, line {self.grid.lines[row]}: {message}")


def read_table(path: Path, columns: Sequence[Column] = (), *, allow_empty: bool = False) -> Table:
    """Read these columns from a table as people save it. Others are in `.grid`, as text."""
    return parse_table(read_text(path), path, columns, allow_empty=allow_empty)


def parse_table(
    text: str, source: Path | str, columns: Sequence[Column] = (), *, allow_empty: bool = False
) -> Table:
    """Read a table from decoded text, as `read_table` does."""
    grid = split_grid(text, source, columns)
    found = {column: place for column in columns if (place := _locate(column, grid, source))}
    unclaimed = [heading for heading in grid.headings if not named_columns(columns, [heading])]
    for column in columns:
        if column not in found:
            _check_absent(column, unclaimed, grid, source)
    if not grid.rows and not allow_empty:
        raise ToolkitError(f"{source}: there are no rows under the header. Add the values.")
    table, cells = Table(source, grid, {}, {}, {}), {}
    for column, (index, reading) in found.items():
        cells[column] = [row[index] for row in grid.rows]
        if column.may_be_m_s and not reading.unit_stated:
            reading = _velocity_reading(cells[column], column)
        if column.kind == "number":
            cells[column] = [without_unit(cell, column, reading) for cell in cells[column]]
        table.headings[column.name], table.readings[column.name] = grid.headings[index], reading
    marks = _marks(table, {key: own for key, own in cells.items() if key.kind != "text"})
    for column, own in cells.items():
        table.values[column.name] = _read_column(table, column, own, marks)
    return table


def _locate(column: Column, grid: Grid, source: Path | str) -> tuple[int, Reading] | None:
    """Find a column: under its own name if that is there, and directly rather than inverted."""
    ranked: dict[tuple[bool, ...], list[tuple[int, Reading]]] = {}
    for index, heading in enumerate(grid.headings):
        if reading := match_heading(column, heading):
            word = fold(column.name.partition("_")[0])
            rank = (
                fold(heading) == fold(column.name),
                not reading.reciprocal,
                fold(heading).startswith(word),
            )
            ranked.setdefault(rank, []).append((index, reading))
    if ranked:
        first, *others = ranked[max(ranked)]
        for index, _ in others:
            if any(row[index] != row[first[0]] for row in grid.rows):
                raise ToolkitError(
                    f"{source}: both {grid.headings[first[0]]!r} and {grid.headings[index]!r} "
                    f"could be the column {column.name}. Remove or rename one."
                )
        return first
    return None


def _check_absent(column: Column, unclaimed: list[str], grid: Grid, source: Path | str) -> None:
    for heading in unclaimed:
        if column.kind != "text" and has_unknown_unit(column, heading):
            raise ToolkitError(
                f"{source}: the unit in the heading {heading!r} is not known. "
                f"Convert the values and name the column {column.name}."
            )
    if column.required:
        raise ToolkitError(
            f"{source}: there is no column {column.name} among "
            f"{', '.join(repr(heading[:40]) for heading in grid.headings[:12])}. "
            "Add it, or correct its heading."
        )


def _velocity_reading(cells: list[str], column: Column) -> Reading:
    too_fast = []
    for cell in cells:
        with suppress(ValueError):
            too_fast.append(parse_number(cell) > column.maximum)
    return Reading(1e-3 if sum(too_fast) > len(too_fast) / 2 else 1.0, unit_stated=False)


def _marks(table: Table, columns: dict[Column, list[str]]) -> set[str]:
    """Return the marks that are decimal beyond doubt."""
    separator = table.grid.separator
    if proven := decimal_marks(cell for cells in columns.values() for cell in cells):
        return proven
    # What writes 750 with no decimals does not write one as 1.000.
    for cells in columns.values():
        if separator != "," and any(map(_HUNDREDS.fullmatch, cells)):
            for grouped in filter(None, map(_ROUND_THOUSANDS.fullmatch, cells)):
                return {".", ","} - {grouped[1]}
    if separator != ";":
        return set()  # with no proof, a point is a decimal mark
    # Semicolons go with decimal commas, so 47.125 needs a sign that thousands are not grouped.
    for column, cells in columns.items():
        if any(map(_UNGROUPED.match, cells)):
            return {".", ","}
        for cell in (cell for cell in cells if "." in cell):
            try:
                _read_cell(cell.replace(".", ""), column, table.readings[column.name], set())
            except ValueError:
                return {".", ","}
    return {","}


def _read_column(table: Table, column: Column, cells: list[str], marks: set[str]) -> list[Any]:
    reading = table.readings[column.name]
    values = []
    for row, cell in enumerate(cells):
        try:
            values.append(_read_cell(cell, column, reading, marks))
        except ValueError as cause:
            shown = f" {cell[:40]!r}" if cell else ""
            raise table.error(row, f"{table.headings[column.name]}{shown} {cause}") from None
    return values


def _read_cell(cell: str, column: Column, reading: Reading, marks: set[str]) -> Any:
    if not cell or (column.kind != "text" and cell.lower() in MISSING):
        if not column.blank:
            raise ValueError("has no value. Fill it in, or delete the row.")
        return "" if column.kind == "text" else math.nan
    if column.kind == "text":
        return _DEFUSED.sub(r"\1", cell)
    if column.kind == "flag":
        return _read_flag(cell)
    try:
        if column.kind == "number":
            readings = number_readings(cell)
        else:
            readings = {"": parse_coordinate(cell, column.kind)}
    except ValueError as cause:
        raise ValueError(f"{cause}. Correct it, or start the line with # to skip it.") from None
    return _choose_reading(readings, column, reading, marks)


def _read_flag(cell: str) -> bool:
    word = re.sub(r"[.,]0*$", "", cell) if cell[0] in "01+-." else fold(cell)
    if word not in _TRUE + _FALSE:
        raise ValueError("is neither 0 nor 1. Write one of them.")
    return word in _TRUE


def _choose_reading(
    readings: dict[str, float], column: Column, reading: Reading, marks: set[str]
) -> float:
    """Settle whether 1,234 is about one or about a thousand, from the other cells or the limits."""
    (mark, written), *others = readings.items()
    if not others or mark in marks or (mark == "." and not marks):
        return _convert(written, column, reading)
    try:
        grouped = _convert(others[0][1], column, reading)
    except ValueError:
        return _convert(written, column, reading)
    try:
        _convert(written, column, reading)
    except ValueError:
        return grouped
    raise ValueError(
        f"could be {written:g} or {others[0][1]:g}. "
        "Use one decimal mark throughout, and no thousands separator."
    )


def _convert(written: float, column: Column, reading: Reading) -> float:
    value = written * reading.factor
    if reading.factor < 0 and written < 0:
        raise ValueError("is negative under a heading that says south or west. Keep one of them.")
    if (column.positive or reading.reciprocal) and value <= 0:
        raise ValueError("is impossible: it must be above 0. Correct it, or delete the row.")
    if reading.reciprocal:
        value = 1 / value
    if not (math.isfinite(value) and column.minimum <= value <= column.maximum):
        if value < 0 == column.minimum:
            raise ValueError("is impossible: it cannot be negative. Correct it, or delete the row.")
        limit = f"at most {column.maximum:g}"
        if value < column.minimum:
            limit = f"at least {column.minimum:g}"
        remedy = "Check the value, and the unit in the heading."
        if column.name.endswith("_km_s") and reading.factor == 1 and value > column.maximum:
            remedy = f"If the values are in m/s, name the column {column.name[:-5]}_m_s."
        if column.name.endswith("_km_s") and reading.factor < 1 and value < column.minimum:
            remedy = f"If the values are in km/s, name the column {column.name}."
        raise ValueError(f"is impossible: {column.name} must be {limit}. {remedy}")
    return value - 360 if column.kind == "longitude" and value > 180 else value


def write_table(path: Path, columns: Mapping[str, Iterable[Any]], digits: int = 10) -> None:
    """Write plain UTF-8 CSV: floats to `digits` figures, booleans as 0 and 1, None as empty."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_format_cell(name, digits) for name in columns)
        for row in zip(*columns.values(), strict=True):
            writer.writerow(_format_cell(value, digits) for value in row)


def _format_cell(value: Any, digits: int) -> str:
    if hasattr(value, "item"):
        value = value.item()
    if value is None:
        return ""
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return f"{float(value) + 0.0:.{digits}g}"
    return _FORMULA.sub(r"\1'", " ".join(str(value).split()))
