"""Find a table's header and separator, and cut its lines into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.tables._columns import Column, fold, match_heading, named_columns

MAX_ROWS = 200_000
MAX_CELLS = 5_000_000
MAX_LINE_CHARACTERS = 100_000
MAX_LINES_ABOVE_HEADER = 200
_MAX_HEADER_CHARACTERS = 10_000
_MAX_LINES_IN_CELL = 20

_WIDE_GAP, _GAP = "  ", " "
_SEPARATORS = ("\t", ";", ",", "|", _WIDE_GAP, _GAP)
_COMMENT = re.compile(r'\s*"?(#(?!N/A|(DIV/0|VALUE|REF|NUM|NAME)[!?]|#+\s*[,;])|%|!|//)')
_COMMENT_MARK = re.compile(r'^(\s*"?)[#%!/]+[ \t]*(columns?:)?', re.I)
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,20}[)\]])?')
# What a spreadsheet's last row is called. "Sum" and "mean" could be the codes of stations.
_SUMMARIES = ("total", "totals", "grandtotal", "average", "toplam", "geneltoplam", "ortalama")
_NUMERIC = re.compile(r"[-+]?[.,]?\d")


@dataclass(frozen=True)
class Grid:
    """A table's cells, each row as long as the header."""

    headings: list[str]
    rows: list[list[str]]
    lines: list[int]  # of each row in the file, from 1
    separator: str
    preamble: list[str]  # the lines above the header


@dataclass(frozen=True)
class _Header:
    index: int
    cells: list[str]
    separator: str
    score: tuple[int, int, int]
    complete: bool  # it names enough columns to be the header


def split_grid(text: str, source: Path | str, columns: Sequence[Column]) -> Grid:
    """Cut out the table whose header names these columns."""
    lines = limited_lines(text, source)
    header = _find_header(lines, source, columns)
    start, headings, separator = header.index, header.cells, header.separator
    # A header in a comment is often not separated as the numbers are.
    first = next((line for line in lines[start + 1 :] if _is_content(line)), None)
    if first and len(_split(first, separator)) < len(headings):
        fitting = (other for other in _SEPARATORS if len(_split(first, other)) == len(headings))
        if _COMMENT.match(lines[start]) or len(_split(first, separator)) == 1:
            separator = next(fitting, separator)
    rows: list[list[str]] = []
    numbers = []
    # Unless bars frame the table, as in Markdown, one that opens a row follows an empty cell.
    is_unframed = separator == "|" and not _uncommented(lines[start]).lstrip().startswith("|")
    repeated = [fold(heading) for heading in headings]
    for number, cells in _records(lines, start + 1, separator, source):
        if is_unframed and lines[number - 1].lstrip().startswith("|"):
            cells = ["", *cells]
        if fold(cells[0]) == repeated[0] and [fold(cell) for cell in cells] == repeated:
            continue
        if not rows and (with_units := _join_units(headings, cells, columns)):
            headings = with_units
            continue
        rows.append(_fit_row(cells, len(headings), separator, f"{source}, line {number}"))
        numbers.append(number)
        if len(rows) * len(headings) > MAX_CELLS:
            raise _too_large(source)
    if len(rows) > 1 and fold(next(filter(None, rows[-1]), "")) in _SUMMARIES:
        del rows[-1], numbers[-1]
    return Grid(headings, rows, numbers, separator, lines[:start])


def limited_lines(text: str, source: Path | str) -> list[str]:
    """Split a text into lines, unless it is over the limits on rows."""
    # Spreadsheets pad a table with empty rows, up to a million of them.
    if text.count("\n") > 10 * MAX_ROWS:
        raise _too_large(source)
    lines = text.split("\n")
    if sum(map(_is_content, lines)) > MAX_ROWS + 1:
        raise _too_large(source)
    if max(map(len, lines)) > MAX_LINE_CHARACTERS:
        raise ToolkitError(
            f"{source}: a line is over the limit of {MAX_LINE_CHARACTERS:,} characters. "
            "Save the table with one row on each line."
        )
    return lines


def _too_large(source: Path | str) -> ToolkitError:
    return ToolkitError(
        f"{source}: the table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
        "Check that it is the right file, or thin it out."
    )


def is_comment(line: str) -> bool:
    """Tell a remark from a row, which may start with a spreadsheet's #N/A or #DIV/0!."""
    return bool(_COMMENT.match(line))


def _uncommented(line: str) -> str:
    return _COMMENT_MARK.sub(r"\1", line) if is_comment(line) else line


def _is_content(line: str) -> bool:
    return bool(line.strip(' \t,;|"\xa0')) and not _COMMENT.match(line)


def _split(line: str, separator: str) -> list[str]:
    if separator == _WIDE_GAP:
        return re.split(r"\s{2,}|\t", line.strip())
    if separator == _GAP:
        return [word.strip('"') if word[0] == '"' else word for word in _WORD.findall(line)]
    if separator == "|":
        line = line.strip().removeprefix("|").removesuffix("|")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _find_header(lines: list[str], source: Path | str, columns: Sequence[Column]) -> _Header:
    """Take the line above the values that names the most columns, the required ones first."""
    best: _Header | None = None
    for index, line in enumerate(lines[: MAX_LINES_ABOVE_HEADER + 1]):
        if best and best.complete and _is_content(line) and _is_data(line, best.separator):
            break
        if len(line) > _MAX_HEADER_CHARACTERS or line.lower().startswith("sep="):
            continue
        readings = [_as_header(index, line, separator, columns) for separator in _SEPARATORS]
        # Spaces would cut "phase velocity" in two, so the first separator that serves is taken.
        header = next((reading for reading in readings if reading.complete), None)
        header = header or max(readings, key=lambda reading: reading.score)
        if any(header.score[:2]) and (best is None or header.score > best.score):
            best = header
    if best is None:
        raise _no_header(lines, source, columns)
    return best


def _as_header(index: int, line: str, separator: str, columns: Sequence[Column]) -> _Header:
    plain = not _COMMENT.match(line)
    cells = _split(_uncommented(line), separator)
    if not columns:
        named = sum(bool(cell) and not _NUMERIC.match(cell) for cell in cells)
        is_delimited = named > 1 and bool(separator.strip(" "))
        score = (is_delimited and plain, named * plain, named)
        return _Header(index, cells, separator, score, complete=score[0])
    found = named_columns(columns, cells)
    required = sum(column.required for column in found)
    complete = required == sum(column.required for column in columns)
    complete &= len(found) >= min(2, len(columns))
    return _Header(index, cells, separator, (required, len(found), plain), complete)


def _is_data(line: str, separator: str) -> bool:
    return sum(bool(_NUMERIC.match(cell)) for cell in _split(line, separator)) >= 2


def _no_header(lines: list[str], source: Path | str, columns: Sequence[Column]) -> ToolkitError:
    cause = "no header names the columns" if any(map(_is_content, lines)) else "the file is empty"
    required = [column for column in columns if column.required]
    header = ",".join(column.name for column in (required if len(required) > 1 else columns[:2]))
    return ToolkitError(f"{source}: {cause}. Put the values under a line such as {header!r}.")


def _records(
    lines: list[str], start: int, separator: str, source: Path | str
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with its line number; a quoted cell may run over a few lines."""
    opening = re.compile(rf'(^|{re.escape(separator)}) ?"([^"]|"")*$')
    index = start
    while index < len(lines):
        record, number = lines[index], index + 1
        index += 1
        if not _is_content(record) or not record.strip("-=+|:,; \t"):
            continue
        while record.count('"') % 2 and opening.search(record):
            if index == len(lines) or index - number == _MAX_LINES_IN_CELL:
                raise ToolkitError(
                    f"{source}, line {number}: a quotation mark is never closed. Remove it."
                )
            record += " " + lines[index]
            index += 1
        if separator in (_GAP, _WIDE_GAP):
            record = record.partition(" #")[0]
        yield number, _split(record, separator)


def _join_units(
    headings: list[str], cells: list[str], columns: Sequence[Column]
) -> list[str] | None:
    """Return the headings with their units, if this row holds the units."""
    if any(_NUMERIC.match(cell) and fold(cell) != "1s" for cell in cells):
        return None
    cells = cells + [""] * len(headings)
    joined = [
        heading
        if not fold(cell) or (_states_unit(heading, columns) and fold(heading).endswith(fold(cell)))
        else f"{heading} ({cell.strip('()[]')})"
        for heading, cell in zip(headings, cells, strict=False)
    ]
    pairs = zip(joined, cells, strict=False)
    return joined if any(fold(cell) and _states_unit(new, columns) for new, cell in pairs) else None


def _states_unit(heading: str, columns: Sequence[Column]) -> bool:
    readings = (match_heading(column, heading) for column in columns)
    return any(reading and reading.unit_stated for reading in readings)


def _fit_row(cells: list[str], width: int, separator: str, place: str) -> list[str]:
    surplus = [cell for cell in cells[width:] if cell]
    if surplus and not surplus[0].startswith("#"):
        remedy = "Give every column a heading."
        if separator == ",":
            remedy = "If some commas are decimal marks, save with semicolons or decimal points."
        raise ToolkitError(f"{place}: {len(cells)} cells stand under {width} headings. {remedy}")
    if len(cells) < width and separator in (_GAP, _WIDE_GAP):
        raise ToolkitError(
            f"{place}: {len(cells)} values stand under {width} headings, and spaces do not show "
            "which is missing. Write nan in its place, or start a remark with #."
        )
    return cells[:width] + [""] * (width - len(cells))
