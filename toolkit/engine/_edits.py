"""Carrying a user's deleted rows and `selected` cells from a table into its successor."""

import csv
import math
import shutil
from bisect import bisect_left
from dataclasses import dataclass, field
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.engine._hashes import hash_file
from toolkit.engine._records import Record, RowEdit
from toolkit.engine._tasks import STATE_DIR
from toolkit.tables import (
    MISSING,
    PERIOD,
    Column,
    Table,
    fold,
    number_readings,
    read_table,
    read_text,
)

# A table is editable if its first column is one of these, which tells its rows apart.
_KEYS = (PERIOD, Column("gate", positive=True), Column("geometric_factor_m", positive=True))
_SELECTED = Column("selected", kind="flag", required=False)
# Spreadsheets round to the digits they show, while measured periods lie percents apart.
_SAME_PERIOD = 1e-3
_SAME_VALUE = 1e-6


@dataclass(frozen=True)
class Carried:
    """What became of the edits of one table."""

    applied: bool = False  # the staged table now holds some
    idle: list[RowEdit] = field(default_factory=list)  # those to remember for later tables
    expendable_hash: str = ""  # of the user's file, if nothing in it would be lost


def original_name(relative: str) -> str:
    """Name the copy of a table as it was made, against which edits are found."""
    return f"{STATE_DIR}/originals/{relative}"


def carry_edits(relative: str, out_dir: Path, staging_dir: Path, earlier: Record) -> Carried:
    """Apply the edits of a published table to the staged one, and stage the latter's original."""
    staged, published = staging_dir / relative, out_dir / relative
    if not (key := _key_of(staged)):
        return Carried()
    (staging_dir / original_name(relative)).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(staged, staging_dir / original_name(relative))
    if relative not in earlier.outputs or not published.is_file():
        return Carried()  # deleting a table is how a user drops all its edits

    published_hash = hash_file(published)
    edits: list[RowEdit] = []
    complete = True
    if published_hash != earlier.outputs[relative]:
        edits, complete = _find_edits(out_dir / original_name(relative), published, key)
    idle = earlier.idle_edits.get(relative, [])
    if complete and hash_file(staged) == earlier.outputs[relative]:
        shutil.copyfile(published, staged)  # the same table again: the user's bytes stand
        return Carried(bool(edits), _merge(idle, edits, keep_new=False), published_hash)

    merged = _merge(idle, edits, keep_new=True)
    unused, unmatched = _apply_edits(staged, merged)
    complete = complete and not set(edits).intersection(unmatched)
    return Carried(len(unused) < len(merged), unused, published_hash if complete else "")


def _merge(idle: list[RowEdit], new: list[RowEdit], *, keep_new: bool) -> list[RowEdit]:
    """Let the latest edit of a period override a remembered one."""
    periods = _Periods([period for period, _ in new])
    standing = [edit for edit in idle if periods.find(edit[0]) is None]
    return [*standing, *new] if keep_new else standing


def _key_of(path: Path) -> Column | None:
    if path.suffix != ".csv":
        return None
    with path.open("rb") as stream:
        first = stream.readline().partition(b",")[0]
    return next((key for key in _KEYS if key.name.encode() == first), None)


class _Periods:
    """Finds a table's rows by period."""

    def __init__(self, periods_s: list[float]) -> None:
        self._rows = sorted(range(len(periods_s)), key=periods_s.__getitem__)
        self._sorted = sorted(periods_s)

    def nearest(self, period_s: float) -> tuple[int | None, float]:
        """Return the row closest to a period, and how far off it is as a fraction."""
        after = bisect_left(self._sorted, period_s)
        around = range(max(after - 1, 0), min(after + 1, len(self._sorted)))
        offsets = [(abs(math.log(self._sorted[i] / period_s)), self._rows[i]) for i in around]
        offset, row = min(offsets) if offsets else (math.inf, None)
        return row, offset

    def find(self, period_s: float) -> int | None:
        """Return the row at a period, if there is one."""
        row, offset = self.nearest(period_s)
        return row if offset <= _SAME_PERIOD else None


def _find_edits(original_path: Path, edited_path: Path, key: Column) -> tuple[list[RowEdit], bool]:
    """Return the edits that can be carried over, and whether they are the only changes."""
    try:
        original = read_table(original_path, (key, _SELECTED), allow_empty=True)
        edited = read_table(edited_path, (key, _SELECTED), allow_empty=True)
    except ToolkitError:
        return [], False
    periods = _Periods(original[key.name])
    edits: list[RowEdit] = []
    present = set()
    complete = _same_headings(original, edited) and not _has_notes(edited_path, edited)
    for row, period_s in enumerate(edited[key.name]):
        source, offset = periods.nearest(period_s)
        known = source is not None and offset <= _SAME_PERIOD and source not in present
        present.add(source)  # a row whose period was retyped is not a deleted one
        if source is None or not known:
            complete = False
            continue
        complete = complete and _same_cells(original, source, edited, row)
        flagged = "selected" in original and "selected" in edited
        if flagged and edited["selected"][row] != original["selected"][source]:
            edits.append((original[key.name][source], int(edited["selected"][row])))
    edits += [(at, None) for row, at in enumerate(original[key.name]) if row not in present]
    return edits, complete


def _same_headings(original: Table, edited: Table) -> bool:
    return list(map(fold, original.grid.headings)) == list(map(fold, edited.grid.headings))


def _has_notes(path: Path, table: Table) -> bool:
    """Tell whether a file has lines, such as a title or comments, that its table leaves out."""
    lines = [line for line in read_text(path).splitlines() if line.strip(",; \t")]
    return len(lines) > len(table) + 1


def _same_cells(original: Table, source: int, edited: Table, row: int) -> bool:
    cells = zip(
        original.grid.headings, original.grid.rows[source], edited.grid.rows[row], strict=True
    )
    return all(heading == "selected" or _same_cell(old, new) for heading, old, new in cells)


def _same_cell(old: str, new: str) -> bool:
    if old == new or {old.lower(), new.lower()} <= {"", *MISSING}:
        return True
    try:
        readings = number_readings(new).values()
        return any(math.isclose(float(old), value, rel_tol=_SAME_VALUE) for value in readings)
    except ValueError:
        return False


def _apply_edits(path: Path, edits: list[RowEdit]) -> tuple[list[RowEdit], list[RowEdit]]:
    """Edit a table that we wrote. Returns the edits that changed nothing, and those with no row."""
    with path.open(encoding="utf-8", newline="") as stream:
        headings, *rows = csv.reader(stream)
    periods = _Periods([float(row[0]) for row in rows])
    unused, unmatched, deleted = [], [], set()
    for edit in edits:
        row, selected = periods.find(edit[0]), edit[1]
        if row is None or (selected is not None and "selected" not in headings):
            unmatched.append(edit)
        elif selected is None:
            deleted.add(row)
        elif rows[row][headings.index("selected")] == str(selected):
            unused.append(edit)
        else:
            rows[row][headings.index("selected")] = str(selected)
    if len(unused) + len(unmatched) < len(edits):
        with path.open("w", encoding="utf-8", newline="") as stream:
            kept = (cells for row, cells in enumerate(rows) if row not in deleted)
            csv.writer(stream, lineterminator="\n").writerows([headings, *kept])
    return unused + unmatched, unmatched
