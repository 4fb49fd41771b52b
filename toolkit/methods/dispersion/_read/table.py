"""Dispersion curves in tables."""

import math
import re
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.dispersion._read.points import MAX_VELOCITY_KM_S, MIN_VELOCITY_KM_S, Pick
from toolkit.tables import PERIOD, Column, Table, fold, parse_table

_PLAIN_WORDS = ("velocity", "vel", "v", "hız", "vr", "rayleigh velocity", "mean velocity")
_PHASE_WORDS = (
    *("phase velocity", "phase vel", "c", "cr", "vph", "vphase", "phv", "phvel", "faz hızı"),
    "rayleigh phase velocity",
)
_GROUP_WORDS = (
    *("group velocity", "group vel", "u", "vg", "vgroup", "grv", "grvel", "grup hızı"),
    "rayleigh group velocity",
)
_ERROR_WORDS = (
    *("err", "error", "errors", "std", "stdev", "stddev", "sd", "sigma", "unc", "uncertainty"),
    *("standard deviation", "standard error", "stderr", "hata", "1sigma"),
)


def _velocity_columns(stem: str, words: tuple[str, ...]) -> list[Column]:
    errors = [
        spelling
        for word in (*words, stem.partition("_")[0])
        for error in _ERROR_WORDS
        for spelling in (word + error, error + word, f"d{word}", f"e{word}")
    ]
    aliases = tuple(dict.fromkeys(errors))
    return [
        Column(
            f"{stem}_km_s",
            words,
            required=False,
            blank=True,
            positive=True,
            minimum=MIN_VELOCITY_KM_S,
            maximum=MAX_VELOCITY_KM_S,
            may_be_m_s=True,
        ),
        Column(f"{stem}_err_km_s", aliases, required=False, blank=True, minimum=0),
    ]


_STEMS = {"velocity": _PLAIN_WORDS, "phase_velocity": _PHASE_WORDS, "group_velocity": _GROUP_WORDS}
_PERCENT_WORDS = (*_ERROR_WORDS, *(f"velocity {word}" for word in _ERROR_WORDS), "relative error")
_COLUMNS = (
    PERIOD,
    *(column for stem, words in _STEMS.items() for column in _velocity_columns(stem, words)),
    Column("error_km_s", _ERROR_WORDS, required=False, blank=True, minimum=0),
    Column(
        "errors_in_percent",
        tuple(f"{word} {unit}" for word in _PERCENT_WORDS for unit in ("%", "pct")),
        required=False,
        blank=True,
        minimum=0,
    ),
    Column("selected", kind="flag", required=False),
    Column("mode", ("mode number",), kind="text", required=False, blank=True),
    Column("wave", ("wave type", "polarization", "polarisation"), "text", False, blank=True),
    Column("kind", ("type", "velocity type"), kind="text", required=False, blank=True),
)
_LABELS = {
    "kind": {"phase": "phase", "c": "phase", "group": "group", "u": "group"},
    "wave": {"rayleigh": "Rayleigh", "r": "Rayleigh", "love": "Love", "l": "Love"},
}


def table_picks(text: str, source: Path) -> tuple[list[Pick], list[str]]:
    """Read a table's points, and say what was assumed or passed over."""
    table = parse_table(text, source, _COLUMNS)
    stems = [stem for stem in _STEMS if f"{stem}_km_s" in table]
    if "phase_velocity" in stems:
        stems.sort(key=lambda stem: stem != "phase_velocity")
    if not stems:
        raise ToolkitError(
            f"{source}: there is no velocity among the headings {table.grid.headings[:12]}. "
            "Name its column velocity_km_s or velocity_m_s."
        )
    velocity_km_s = table.array(f"{stems[0]}_km_s")
    error_km_s = _errors(table, stems, velocity_km_s)
    too_large = error_km_s >= velocity_km_s
    if too_large.sum() > np.count_nonzero(error_km_s) / 2:
        raise table.error(
            int(too_large.argmax()),
            "the error is larger than the velocity, here and in most rows. Give the errors' own "
            "unit in their heading, as in velocity_err_m_s or velocity_err_percent.",
        )
    picks, skipped = [], 0
    for row, line in enumerate(table.grid.lines):
        if math.isnan(velocity_km_s[row]):
            skipped += 1
        elif "selected" not in table or table["selected"][row]:
            values = table["period_s"][row], float(velocity_km_s[row]), float(error_km_s[row])
            picks.append(Pick(f"line {line}", *values, *_labels(table, row, stems[0])))
    notes = _doubts(table, stems[0], has_errors=bool(error_km_s.any()))
    if 0 < (bare := sum(not pick.error_km_s for pick in picks)) < len(picks):
        notes.append(f"some points have no error ({bare} of {len(picks)}). Is the file whole?")
    if skipped:
        notes.append(f"rows with no velocity were passed over ({skipped} of {len(table)}).")
    return picks, [f"{source.name}: {note}" for note in notes]


def _errors(table: Table, stems: list[str], velocity_km_s: FloatArray) -> FloatArray:
    """Return the first stem's errors in km/s. With no unit stated, they have the velocity's."""
    unit_km_s = table.readings[f"{stems[0]}_km_s"].factor
    names = [f"{stems[0]}_err_km_s"]
    # Beside two velocities, a plain "error" could belong to either.
    if len(stems) == 1:
        names += ["velocity_err_km_s", "error_km_s"]
        names += ["phase_velocity_err_km_s"] if stems[0] == "velocity" else []
    for name in names:
        if name in table:
            return table.array(name, 0) * (1 if table.readings[name].unit_stated else unit_km_s)
    percent = table.array("errors_in_percent", 0) * (len(stems) == 1)
    return np.nan_to_num(velocity_km_s) * (percent / 100)


def _labels(table: Table, row: int, stem: str) -> tuple[str, str, int]:
    """Return a row's kind of velocity, wave and mode."""
    labels = {"kind": "group" if stem == "group_velocity" else "phase", "wave": "Rayleigh"}
    known = _LABELS["kind"] | _LABELS["wave"]
    for name in _LABELS:
        cell = table[name][row] if name in table else ""
        words = [fold(word) for word in re.split(r"[\s_-]+", cell)]
        meanings = [known[word] for word in words if word in known]
        if cell and not meanings:
            choices = " or ".join(dict.fromkeys(_LABELS[name].values()))
            raise table.error(row, f"the {name} {cell[:40]!r} is not known. Write {choices}.")
        for meaning in meanings:
            labels["kind" if meaning in _LABELS["kind"] else "wave"] = meaning
    mode = table["mode"][row].lower() if "mode" in table else ""
    number = re.fullmatch(r"r?(\d{1,3})([.,]0*)?", "0" if mode in ("", "fundamental") else mode)
    if not number:
        raise table.error(row, f"the mode {mode[:40]!r} is not known. Write 0 for the fundamental.")
    return labels["kind"], labels["wave"], int(number[1])


def _doubts(table: Table, stem: str, has_errors: bool) -> list[str]:
    notes = []
    title = " ".join(table.grid.preamble).lower()
    if stem == "velocity" and "kind" not in table and re.search(r"\bgroup|\bgrup", title):
        notes.append(
            "the title mentions group velocities, but the column is read as phase velocities. "
            "If it holds group velocities, start its heading with group_."
        )
    if "wave" not in table and re.search(r"\blove\b", title):
        notes.append("the title mentions Love waves, but the curve is read as a Rayleigh wave's.")
    used = {heading for name, heading in table.headings.items() if name != "error_km_s"}
    unused = [heading for heading in table.grid.headings if heading and heading not in used]
    if unused and not has_errors:
        notes.append(
            f"no errors were read. If one of {unused[:8]} holds them, name it {stem}_err_km_s."
        )
    return notes
