"""Files of bare numbers, whose names tell the wave: those of AFTAN and of BayHunter.

AFTAN's rows hold a count, the central and the observed period, the group and the phase velocity,
and then amplitudes. BayHunter's hold a period, a velocity and perhaps its error.
"""

import re
from pathlib import Path

from toolkit.methods.dispersion._naming import CurveType
from toolkit.methods.dispersion._read.labels import BAYHUNTER_STEM, mentioned, split_name
from toolkit.methods.dispersion._read.points import MAX_VELOCITY_KM_S, Pick
from toolkit.tables import is_comment, parse_number, split_fields

# Headings or a damaged row, either of which is for the reader of tables.
_NO_TITLE = re.compile(r"\b(per|freq|vel|[tfcuv]\b)|[(\[_]|\d[.,]\d|^\W*\d", re.I)
_Rows = dict[str, list[float]]  # by place in the file


def bare_picks(lines: list[str], source: Path) -> tuple[list[Pick], list[str]] | None:
    """Read the points, with notes on them, if the file is of either program."""
    rows: _Rows = {}
    for number, line in enumerate(lines, 1):
        try:
            if fields := split_fields(_without_remark(line)):
                rows[f"line {number}"] = [parse_number(field) for field in fields]
        except ValueError:
            if rows or not BAYHUNTER_STEM.fullmatch(source.stem) or _NO_TITLE.search(line):
                return None
    widths = {len(row) for row in rows.values()}
    if BAYHUNTER_STEM.fullmatch(source.stem) and widths in ({2}, {3}):
        own = CurveType(**split_name(source)[1])
        return [Pick(at, row[0], row[1], sum(row[2:]), own) for at, row in rows.items()], []
    is_headed = any("#" in line and "per" in line.lower() for line in lines)
    if len(widths) == 1 and min(widths) >= 6 and _is_aftan(rows, source.name, is_headed):
        return _aftan_picks(rows, source)
    return None


def _without_remark(line: str) -> str:
    is_error_cell = line.lstrip().startswith("#") and not is_comment(line)
    return line if is_error_cell else line.partition("#")[0]


def _is_aftan(rows: _Rows, name: str, is_headed: bool) -> bool:
    counted = all(row[0] % 1 == 0 for row in rows.values())
    alike = sum(0.7 * row[1] < row[2] < 1.4 * row[1] for row in rows.values()) > len(rows) / 2
    return counted and ("_DISP." in name.upper() or (alike and not is_headed))


def _aftan_picks(rows: _Rows, source: Path) -> tuple[list[Pick], list[str]]:
    stated = mentioned(source.name).get("wave")
    group, phase = (
        CurveType("group", stated or "rayleigh"),
        CurveType("phase", stated or "rayleigh"),
    )
    # The observed period is the wave's; the central one is only the filter's.
    rows = {at: row for at, row in rows.items() if row[2] > 0}
    picks = [Pick(at, row[2], row[3], 0.0, group) for at, row in rows.items()]
    # With no reference curve, that column holds zeros or the amplitude in dB.
    if all(0 < row[4] < MAX_VELOCITY_KM_S for row in rows.values()):
        picks += [Pick(at, row[2], row[4], 0.0, phase) for at, row in rows.items()]
    notes = [
        "AFTAN writes every period, however weak its signal or short the path. Delete the rows "
        "that you do not trust, or narrow dispersion_periods_s."
    ]
    if not stated:
        notes.append(
            "it is read as a Rayleigh wave's. Put ZZ in its name to say so, or TT for a Love wave."
        )
    return picks, notes
