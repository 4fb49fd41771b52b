"""Time series as text: the rows of a LEMI-424, and plain columns."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, IntArray, Location, ToolkitError
from toolkit.methods.mt_series._process.pieces import Piece, held, join_pieces
from toolkit.methods.mt_series._process.recording import ELECTRIC, NOMINAL_AZIMUTH_DEG, Recording
from toolkit.methods.mt_series._read.binary import reported
from toolkit.methods.mt_series._read.file_names import LEMI_424, is_heading, numbers_in, text_format
from toolkit.methods.mt_series._read.metronix_channels import known_location, time_ns
from toolkit.methods.mt_series._read.units import field_per_unit
from toolkit.methods.mt_series._settings import Layout
from toolkit.tables import is_comment, iso_dates, parse_number, read_text

_MAX_BYTES = 200_000_000
_LEMI_FIELDS = 24
_LEMI_COLUMNS = {"hx": 6, "hy": 7, "hz": 8, "ex": 11, "ey": 12}
_CHANNEL = re.compile(r"([ehb])_?([xyz])(?![a-z])(.*)", re.I)
_TIME = re.compile(r"(t|time|datetime|timestamp|utc)[\W_]*(s|sec|seconds|utc)?\W*", re.I)
_VALUE = re.compile(r"[-+]?(nan|inf|\.?\d[-+\d.:etz ]*)", re.I)
_YEAR_NS = 365 * 86_400 * 10**9


def read_text_series(paths: Sequence[Path], components: Sequence[str], layout: Layout) -> Recording:
    """Read those of a site's files that hold rows of samples."""
    pieces: list[Piece] = []
    warnings: list[str] = []
    errors: list[str] = []
    for path in paths:
        with reported(path, errors):
            kind = text_format(path, bool(layout.columns))
            if kind == LEMI_424:
                pieces += _lemi_pieces(path, layout, warnings)
            elif kind:
                # Files without times are separate runs: nothing says that they join.
                earlier = len({piece.source for piece in pieces})
                pieces += _column_pieces(path, layout, earlier * _YEAR_NS, warnings)
    return join_pieces((it for it in pieces if it.component in components), warnings, errors)


def _lemi_pieces(path: Path, layout: Layout, warnings: list[str]) -> Iterator[Piece]:
    times_ns, rows, last, damaged = [], [], [], 0
    for words in filter(None, map(str.split, read_text(path, _MAX_BYTES).split("\n"))):
        try:
            if len(words) != _LEMI_FIELDS:
                raise ValueError
            stamp = np.datetime64("{}-{}-{}T{}:{}:{}".format(*words), "ns")
            rows.append([float(words[column]) for column in _LEMI_COLUMNS.values()])
        except ValueError:
            damaged += 1
        else:
            times_ns.append(stamp.astype(np.int64))
            last = words
    if not rows:
        raise ToolkitError(f"{path}: no row has a LEMI-424's 24 values. Copy it again.")
    if damaged:
        warnings.append(f"{path}: {damaged} damaged rows are left out")
    fields = dict(zip(_LEMI_COLUMNS, np.array(rows).T, strict=True))
    if layout.dipoles_m:
        fields |= {it: fields[it] / layout.dipole_m(it, 0.0, path) for it in ELECTRIC}
    else:
        warnings.append(
            "a LEMI-424 writes µV/m, by the dipole lengths that were entered in it. If those were "
            "left at 1 m, resistivity is far too high: give dipoles_m in [time_series.layouts]"
        )
    return _stretches(path, np.array(times_ns), 1.0, fields, _lemi_location(last))


def _lemi_location(words: Sequence[str]) -> Location | None:
    def degrees(text: str, side: str) -> float:
        whole, minutes = divmod(float(text), 100)
        return (whole + minutes / 60) * (-1 if side in "SW" else 1)

    try:
        return known_location(degrees(*words[17:19]), degrees(*words[19:21]), float(words[16]))
    except ValueError:
        return None


def _column_pieces(
    path: Path, layout: Layout, undated_ns: int, warnings: list[str]
) -> Iterator[Piece]:
    headings, rows = _cells(path, layout, warnings)
    fields, times = {}, None
    for index, heading in enumerate(headings):
        if named := _CHANNEL.fullmatch(heading):
            component = (named[1] + named[2]).lower().replace("b", "h")
            if component in fields:
                raise ToolkitError(f"{path}: two columns are {component}. Rename one.")
            if component in NOMINAL_AZIMUTH_DEG:
                size = field_per_unit(component, named[3], layout, str(path))
                fields[component] = size * _numbers(path, rows, index)
        elif _TIME.fullmatch(heading):
            times = index
    start_ns = 0
    if layout.start:
        start_ns = time_ns(layout.start.replace(tzinfo=layout.start.tzinfo or UTC).isoformat())
    if times is not None:
        times_ns = _times_ns(path, rows, times, start_ns)
        rate_hz = layout.sample_rate_hz or _rate_hz(path, times_ns)
        if not layout.sample_rate_hz and _may_be_days(
            headings[times], times_ns - start_ns, rate_hz
        ):
            raise ToolkitError(
                f"{path}: its times may be a spreadsheet's dates, which count days. Write them "
                "like 2020-06-01T09:00:00 or, if they are seconds, head the column time_s."
            )
        if np.median(np.abs(np.diff(times_ns) * 1e-9 * rate_hz - 1)) > 0.25:
            raise ToolkitError(f"{path}: its times do not step at {rate_hz:g} Hz. Correct either.")
    elif layout.sample_rate_hz:
        rate_hz = layout.sample_rate_hz
        times_ns = start_ns + undated_ns + (np.arange(len(rows)) * 1e9 / rate_hz).astype(np.int64)
    else:
        raise ToolkitError(
            f"{path}: its sampling rate is unknown. Add a column time_s, or give sample_rate_hz "
            "under [time_series.layouts.<site>]."
        )
    if others := [it for it in headings if not (_CHANNEL.fullmatch(it) or _TIME.fullmatch(it))]:
        warnings.append(f"{path}: not used: columns {', '.join(others)[:80]}")
    return _stretches(path, times_ns, rate_hz, fields, None)


def _cells(
    path: Path, layout: Layout, warnings: list[str]
) -> tuple[list[str], dict[int, list[str]]]:
    """Return the headings, and the rows by their lines' numbers."""
    lines = read_text(path, _MAX_BYTES).replace('"', "").replace("−", "-").split("\n")
    first = next(
        (n for n, line in enumerate(lines) if numbers_in(line) > 2 and line[0] not in "#%!/"), 0
    )
    mark = next((mark for mark in ";\t" if mark in lines[first].strip()), None)
    is_spaced = re.fullmatch(r"\s*([^\s,]+(,\d\S*)?\s+){3,}\S+\s*", lines[first])
    if mark is None and (not is_spaced or re.search(r"\d,[-+]?\d+\.\d", lines[first])):
        mark = ","
    above = next((n for n in reversed(range(first)) if is_heading(lines[n])), -1)
    heading = lines[above].lstrip("#%!/ ") if above >= 0 else ""
    if mark is None or mark not in heading:
        heading = re.sub(r"\s+(?=[(\[])", "", heading)
    split = heading.split(mark if mark and mark in heading else None)
    headings = list(layout.columns) or [name.strip() for name in split if name.strip()]
    rows: dict[int, list[str]] = {}
    skipped = []
    for number, line in enumerate(lines[above + 1 :], start=above + 2):
        if line.strip(" \t,;") and not is_comment(line):
            cells = (line if mark == "," else line.replace(",", ".")).split(mark)
            # A damaged first row must count, or every later sample would be taken too early.
            if number <= first and not (rows or _is_row(cells, len(headings))):
                skipped.append(number)
                continue
            if len(cells) < len(headings) or any(map(str.strip, cells[len(headings) :])):
                raise ToolkitError(
                    f"{path}, line {number}: {len(cells)} values stand under {len(headings)} "
                    "headings. Correct the line or the headings."
                )
            rows[number] = cells
    if len(rows) < 2:
        raise ToolkitError(f"{path}: it holds no samples. Copy it again, or remove it.")
    if skipped:
        warnings.append(
            f"{path}, line {skipped[-1]}: {lines[skipped[-1] - 1].strip()[:30]!r} is taken for a "
            "remark. Put # before it, or write nan in each column if it is a damaged sample."
        )
    return headings, rows


def _is_row(cells: list[str], columns: int) -> bool:
    """Tell a row with few numbers from a remark."""
    is_value = [bool(_VALUE.fullmatch(cell.strip())) for cell in cells]
    return len(cells) == columns and (is_value[0] or is_value[-1])


def _numbers(path: Path, rows: dict[int, list[str]], column: int) -> FloatArray:
    values = np.empty(len(rows))
    for index, (number, cells) in enumerate(rows.items()):
        try:
            values[index] = _number(cells[column])
        except ValueError:
            raise ToolkitError(
                f"{path}, line {number}: {cells[column][:30]!r} is not a number. Correct it, or "
                "write nan."
            ) from None
    return np.where(np.isfinite(values), values, np.nan)


def _number(cell: str) -> float:
    try:
        return float(cell.strip() or "nan")
    except ValueError:
        return parse_number(cell)  # slower, but it knows more spellings


def _times_ns(path: Path, rows: dict[int, list[str]], column: int, start_ns: int) -> IntArray:
    try:
        if ":" in next(iter(rows.values()))[column]:
            stamps = iso_dates([cells[column] for cells in rows.values()])
            return np.array([time_ns(stamp) for stamp in stamps], np.int64)
        seconds = _numbers(path, rows, column)
        if not (np.abs(seconds) < 4e9).all():
            raise ValueError("one is missing, or is not in seconds")
    except (ValueError, OverflowError) as error:
        raise ToolkitError(
            f"{path}: its times cannot be read ({error}). Give seconds, or 2020-06-01T09:00:00."
        ) from None
    return start_ns + np.round(seconds * 1e9).astype(np.int64)


def _may_be_days(heading: str, times_ns: IntArray, rate_hz: float) -> bool:
    """Tell whether bare numbers would also make sense as days since 1900, from 1970 to 2100."""
    unit = _TIME.fullmatch(heading)
    is_seconds = bool(unit and (unit[2] or "").lower().startswith("s"))
    return not is_seconds and 25_569 < times_ns[0] / 1e9 < 73_051 and rate_hz > 1000


def _rate_hz(path: Path, times_ns: IntArray) -> float:
    """Average the usual steps, since written times are rounded."""
    steps = np.diff(times_ns)
    usual = steps[np.abs(steps - np.median(steps)) < 0.5 * np.median(steps)]
    if len(usual) < 0.9 * len(steps):
        raise ToolkitError(f"{path}: its times do not rise evenly. Give them more digits.")
    return float(f"{1e9 / usual.mean():.5g}")


def _stretches(
    path: Path,
    times_ns: IntArray,
    rate_hz: float,
    fields: dict[str, FloatArray],
    location: Location | None,
) -> Iterator[Piece]:
    """Cut the rows wherever the time jumps."""
    jumps = np.flatnonzero(np.abs(np.diff(times_ns) * 1e-9 * rate_hz - 1) > 0.5) + 1
    for low, high in zip([0, *jumps], [*jumps, len(times_ns)], strict=True):
        for name, samples in fields.items():
            channel = held(samples[low:high], int(times_ns[low]), NOMINAL_AZIMUTH_DEG[name])
            yield Piece(str(path), str(path.parent), name, rate_hz, channel, location)
