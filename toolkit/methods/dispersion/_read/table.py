"""Dispersion curves in tables: one below another, or side by side."""

import math
import re
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.dispersion._naming import CurveType
from toolkit.methods.dispersion._read.headings import STEMS, curve_columns
from toolkit.methods.dispersion._read.labels import (
    Labels,
    assumed_type,
    cell_labels,
    component_labels,
    mode_labels,
)
from toolkit.methods.dispersion._read.points import Pick
from toolkit.tables import Table, parse_table

# Each column of labels, with its reader and what to write in it.
_LABELS = {
    "kind": (cell_labels, "phase or group"),
    "wave": (cell_labels, "Rayleigh or Love"),
    "mode": (mode_labels, "0 for the fundamental"),
    "component": (component_labels, "ZZ or RR for Rayleigh waves, and TT for Love waves"),
}
_PLAIN_LABEL = re.compile(
    r"((love|rayleigh|phase|group)([ _-]?(wave|velocity))?[ _-]*)+|tt|zz|rr|transverse", re.I
)


def table_picks(text: str, source: Path) -> tuple[list[Pick], list[str]]:
    """Read a table's points, and say what was assumed or passed over."""
    table = parse_table(text, source, curve_columns(text))
    stems = [stem for stem in STEMS if f"{stem}_km_s" in table]
    if not stems:
        raise ToolkitError(
            f"{source}: there is no velocity among the headings {table.grid.headings[:12]}. "
            "Name its column velocity_km_s or velocity_m_s."
        )
    rows = [row for row in range(len(table)) if "selected" not in table or table["selected"][row]]
    by_row = _row_labels(table, rows)
    stated = {key for labels in (*by_row.values(), *map(cell_labels, stems)) for key in labels}
    title = " ".join(table.grid.preamble)
    assumed, notes = assumed_type(source, title, stated)
    picks: list[Pick] = []
    for stem in stems:
        velocity_km_s = table.array(f"{stem}_km_s")
        error_km_s = _errors(table, stem, len(stems) == 1)
        taken, headed = {pick.type for pick in picks}, cell_labels(stem)
        for row, labels in by_row.items():
            # Where curves stand side by side, their headings tell them apart.
            own = assumed._replace(**(headed | labels if len(stems) == 1 else labels | headed))
            if own not in taken and not math.isnan(velocity_km_s[row]):
                values = table["period_s"][row], float(velocity_km_s[row]), float(error_km_s[row])
                picks.append(Pick(f"line {table.grid.lines[row]}", *values, own))
    notes += _doubts(table, picks, stems[0], f"{title} {source.stem}".lower(), stated)
    if skipped := len(rows) - len({pick.place for pick in picks}):
        notes.append(f"rows with no velocity were passed over ({skipped} of {len(table)}).")
    return picks, notes


def _errors(table: Table, stem: str, alone: bool) -> FloatArray:
    """Return a stem's errors in km/s. With no unit stated, they have the velocity's."""
    velocity_km_s, unit_km_s = table.array(f"{stem}_km_s"), table.readings[f"{stem}_km_s"].factor
    names = [f"{stem}_err_km_s"]
    # Beside two velocities, a plain "error" could belong to either.
    if alone:
        own = CurveType(**cell_labels(stem))
        names += ["velocity_err_km_s", "error_km_s", f"{own.kind}_velocity_err_km_s"]
        names += [f"{each}_err_km_s" for each in STEMS if CurveType(**cell_labels(each)) == own]
    if name := next((name for name in names if name in table), None):
        error_km_s = table.array(name, 0) * (1 if table.readings[name].unit_stated else unit_km_s)
    else:
        error_km_s = np.nan_to_num(velocity_km_s) * (
            table.array("errors_in_percent", 0) * alone / 100
        )
    too_large = error_km_s >= velocity_km_s
    if too_large.sum() > np.count_nonzero(error_km_s) / 2:
        raise table.error(
            int(too_large.argmax()),
            "the error is larger than the velocity, here and in most rows. Give the errors' own "
            "unit in their heading, as in velocity_err_m_s or velocity_err_percent.",
        )
    return error_km_s


def _row_labels(table: Table, rows: list[int]) -> dict[int, Labels]:
    """Gather what each row says of its curve, also under a heading that is not known."""
    found: dict[int, Labels] = {row: {} for row in rows}
    for cells in zip(*table.grid.rows, strict=True):
        if all(not cell or _PLAIN_LABEL.fullmatch(cell[:40]) for cell in cells):
            for row in rows:
                found[row] |= cell_labels(cells[row])
    for name, (read, choices) in _LABELS.items():
        for row in rows if name in table else ():
            cell = table[name][row]
            if not cell or (name == "component" and ("wave" in found[row] or cell.isdigit())):
                continue
            if not (labels := read(cell)):
                raise table.error(row, f"the {name} {cell[:40]!r} is not known. Write {choices}.")
            found[row] |= labels
    return found


def _doubts(table: Table, picks: list[Pick], stem: str, title: str, stated: set[str]) -> list[str]:
    notes, types = [], {pick.type for pick in picks}
    if "kind" not in stated and types == {CurveType()} and re.search(r"\bgro?up", title):
        notes.append(
            "the title or name mentions a group, but the column is read as phase velocities. "
            "If it holds group velocities, start its heading with group_."
        )
    if "wave" not in stated and types == {CurveType()} and re.search(r"\blove\b", title):
        notes.append("the title mentions Love waves, but the curve is read as a Rayleigh wave's.")
    used = {heading for name, heading in table.headings.items() if name != "error_km_s"}
    unused = [heading for heading in table.grid.headings if heading and heading not in used]
    with_errors = {pick.type for pick in picks if pick.error_km_s}
    if unused and not with_errors:
        notes.append(
            f"no errors were read. If one of {unused[:8]} holds them, name it {stem}_err_km_s."
        )
    if bare := sum(not pick.error_km_s for pick in picks if pick.type in with_errors):
        notes.append(f"some points have no error ({bare} of {len(picks)}). Is the file whole?")
    return notes
