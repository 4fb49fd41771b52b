"""Tables of DC soundings as people keep them, and dc/<site>.csv."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import FloatArray, ToolkitError, joined
from toolkit.methods.dc._process import prepare_readings
from toolkit.methods.dc._sounding import DCSounding, geometric_factor_m
from toolkit.methods.soundings import full_names, stated_location, stated_reasons
from toolkit.tables import LATITUDE, LONGITUDE, Column, Table, fold, parse_table, read_text

MOST_READINGS = 500
_RHO = (
    *("rho_a", "rho", "ro_a", "ro", "rho_app", "app_res", "app_rho", "res", "ra", "pa"),
    *("resistivity", "apparent_resistivity", "app_resistivity", "resistividad", "özdirenç"),
    *("resistividad_aparente", "resistivite", "resistivite_apparente", "görünür_özdirenç"),
)
_MARKS = ("err", "error", "std", "sd", "stdev", "dev", "sigma")
_ERRORS = (*_MARKS, *(f"{word}_{mark}" for word in _RHO[:8] for mark in _MARKS))
_LOGS = tuple(f"{log}_{word}" for log in ("log10", "log") for word in _RHO)
_NO_SOUNDING = re.compile(r"|no?|nr|id|index|readings?|points?|[xyz]|(elev|east|north|date|time).*")
_AGREE = 0.05


def _optional(name: str, *aliases: str, **limits: Any) -> Column:
    return Column(name, aliases, required=False, **limits)


_SPACINGS = (
    _optional("ab2_m", "l2", "half_ab", "oa", positive=True),
    _optional("ab_m", positive=True),
    _optional("a_m", "spacing_a", "a_spacing", "wenner_a", positive=True),
)
_COLUMNS = (
    *_SPACINGS,
    _optional("mn2_m", "half_mn", "om", blank=True, minimum=0),
    _optional("mn_m", blank=True, minimum=0),
    _optional("rho_a_ohm_m", *_RHO, blank=True, maximum=1e9),
    _optional("log10_rho_a", *_LOGS, blank=True, minimum=-9, maximum=9),
    _optional("rho_a_err_ohm_m", *_ERRORS, blank=True, minimum=0),
    _optional("percent", *(f"{word}_percent" for word in _ERRORS), blank=True, minimum=0),
    _optional("geometric_factor_m", "k", blank=True),
    _optional("resistance", "v/i", "r", "r_ohm", "v/i_ohm", "resistance_ohm", blank=True),
    _optional("v_mv", "u_mv", "dv_mv", "δv_mv", "vp_mv", "voltage_mv", blank=True),
    _optional("i_ma", "in_ma", "current_ma", blank=True),
    _optional("site", "sounding", "station", "ves", "sev", kind="text", blank=True),
    _optional("segment", positive=True),
    _optional("selected", kind="flag"),
    _optional("reason", kind="text", blank=True),
    *(replace(column, required=False, blank=True) for column in (LATITUDE, LONGITUDE)),
)
_HEADING = re.compile(r"(?<![a-z])(ab ?[/_]? ?2|ab|mn|el-array)(?![a-z])", re.I)


def looks_like_dc(path: Path) -> bool:
    """Tell whether a file's first lines name electrode spacings."""
    try:
        head = "\n".join(read_text(path).split("\n")[:30])
    except ToolkitError:
        return False
    if re.search(r"TEM-FAST|TEMAVG|^/\w+:", head, re.M):
        return False
    try:
        return bool(_HEADING.search(head) or parse_table(head, path, _SPACINGS[2:]).values)
    except ToolkitError:
        return False


def read_dc(path: Path, stem: str = "", mn: str | None = None) -> list[DCSounding]:
    """Read each sounding: one, or one for each column of values, or for each name under `site`."""
    text, stem = read_text(path), stem or path.stem
    table, notes = _parse(text, path), list[str]()
    ab2_m, mn2_m = _spacings(table, mn, notes)
    curves = _curves(table, text, geometric_factor_m(ab2_m, mn2_m) * (mn2_m > 0), notes)
    sites = np.array(table["site"] if "site" in table else [""] * len(table))
    for row in np.flatnonzero(sites == "")[1:] if sites[0] else ():
        sites[row] = sites[row - 1]  # a name that is written once holds for the rows below
    soundings = []
    for label, rho_a in curves.items():
        for row in np.flatnonzero(rho_a <= 0).tolist():
            raise table.error(row, "a resistivity must be above 0. Correct it, or delete the row.")
        segment = table.array("segment", 1).astype(np.int64)
        whole = DCSounding(
            ab2_m, mn2_m, rho_a, _errors(table, rho_a, notes), segment, stated_reasons(table)
        )
        for site in dict.fromkeys(sites.tolist()):
            if len(rows := np.flatnonzero((sites == site) & np.isfinite(rho_a))):
                place, name = stated_location(table, rows[0]), "-".join(filter(None, (site, label)))
                soundings.append(
                    replace(
                        whole.take(rows),
                        name=name,
                        location=place,
                        notes=tuple(dict.fromkeys(notes)),
                    )
                )
    if not soundings:
        raise ToolkitError(f"{path}: no row has an apparent resistivity. Add the values.")
    if max(len(each.ab2_m) for each in soundings) > MOST_READINGS:
        raise ToolkitError(
            f"{path}: a sounding has over {MOST_READINGS} readings. If it is a whole line, name "
            "each sounding in a column site."
        )
    names = full_names(stem, [each.name for each in soundings])
    return [
        replace(each if "segment" in table else prepare_readings(each), name=name)
        for name, each in zip(names, soundings, strict=True)
    ]


def _parse(text: str, path: Path) -> Table:
    if not text.strip():
        raise ToolkitError(f"{path}: the file is empty. Add the readings.")
    if re.search(r"El-array|Spa\.1", text[:2000]):
        raise ToolkitError(
            f"{path}: this is a Syscal line of many electrodes, not one sounding. Take the "
            "readings about one midpoint, and save them under ab2_m, mn2_m and rho_a_ohm_m."
        )
    try:
        table = parse_table(text, path, _COLUMNS)
    except ToolkitError as error:
        if "no header names" not in str(error):
            raise
        table = None
    if table is None or not any(column.name in table for column in _SPACINGS):
        raise ToolkitError(
            f"{path}: no heading names the spacing AB/2, AB or Wenner's a. "
            "Put the values under a line such as 'ab2_m,mn2_m,rho_a_ohm_m'."
        )
    return table


def _spacings(table: Table, mn: str | None, notes: list[str]) -> tuple[FloatArray, FloatArray]:
    if "ab2_m" in table or "ab_m" in table:
        ab2_m = table.array("ab2_m") if "ab2_m" in table else table.array("ab_m") / 2
    elif {"b", "m", "n"} <= {fold(heading)[:1] for heading in table.grid.headings}:
        raise ToolkitError(
            f"{table.source}: A, B, M and N seem to be positions. Give ab2_m and mn2_m instead."
        )
    else:
        return 1.5 * table.array("a_m"), 0.5 * table.array("a_m")
    if "mn2_m" in table:
        mn2_m = _filled_down(table, "mn2_m")
    elif "mn_m" in table:
        mn_m, stated_m = _filled_down(table, "mn_m"), table.array("geometric_factor_m")
        fits_half = np.isclose(geometric_factor_m(ab2_m, mn_m), stated_m, rtol=_AGREE)
        half = mn == "half" if mn else fits_half.mean() > 0.5
        if not mn and half:
            notes.append("The column MN holds half the spacing, as its geometric factors show.")
        elif not mn and np.isnan(stated_m).all():
            notes.append('MN was read as the full spacing. Set mn = "half" if it is not.')
        mn2_m = mn_m if half else mn_m / 2
    elif "a_m" in table and np.allclose(ab2_m, 1.5 * table.array("a_m"), rtol=0.01):
        mn2_m = ab2_m / 3
    else:
        notes.append("There is no column MN/2, so the array was taken as ideal Schlumberger.")
        mn2_m = np.zeros(len(table))
    for row in np.flatnonzero(mn2_m >= ab2_m).tolist():
        raise table.error(
            row, f"MN/2 = {mn2_m[row]:g} m is not less than AB/2 = {ab2_m[row]:g} m. Check both."
        )
    return ab2_m, mn2_m


def _filled_down(table: Table, name: str) -> FloatArray:
    """Let a value hold for the empty cells below it, as on a field sheet."""
    values = table.array(name)
    if np.isnan(values[0]):
        raise table.error(0, f"{table.headings[name]} has no value. Fill it in.")
    last = np.maximum.accumulate(np.arange(len(values)) * np.isfinite(values))
    return values[last]


def _curves(
    table: Table, text: str, factor_m: FloatArray, notes: list[str]
) -> dict[str, FloatArray]:
    """Return each column of apparent resistivities by its name."""
    current_ma = table.array("i_ma")
    ohms = table.array("v_mv") / np.where(current_ma != 0, current_ma, np.nan)
    ohms = np.abs(np.where(np.isnan(ohms), table.array("resistance"), ohms))
    computed = ohms * np.where(factor_m > 0, factor_m, table.array("geometric_factor_m"))
    if "rho_a_ohm_m" in table:
        rho_a = table.array("rho_a_ohm_m")
        if (differ := np.abs(computed - rho_a) > _AGREE * rho_a).any():
            lines = [str(table.grid.lines[row]) for row in np.flatnonzero(differ)]
            where = f"line {joined(lines)}" if len(lines) < 6 else f"{len(lines)} lines"
            notes.append(f"K V/I is not the stated resistivity, which was kept, on {where}.")
        return {"": rho_a}
    if "log10_rho_a" in table:
        return {"": 10.0 ** table.array("log10_rho_a")}
    if np.isfinite(computed).any():
        return {"": computed}
    others = [
        heading
        for heading in table.grid.headings
        if heading not in table.headings.values() and not _NO_SOUNDING.fullmatch(fold(heading))
    ]
    # Soundings side by side are numbered, as SE1 and SE2 are. Any other column could be anything.
    if not (numbered := [heading for heading in others if re.search(r"\d", heading)]):
        raise ToolkitError(
            f"{table.source}: no heading names the apparent resistivity, or V in mV and I in mA. "
            "Name its column rho_a_ohm_m."
        )
    columns = [Column(f"curve {at}", (heading,), blank=True) for at, heading in enumerate(numbered)]
    values = parse_table(text, table.source, [*_SPACINGS, *columns])
    notes.append(f"Read as soundings in Ω·m: the columns {joined(numbered)}.")
    names = [re.sub(r"\s*[(\[].*", "", heading) for heading in numbered]
    return {name: values.array(column.name) for name, column in zip(names, columns, strict=True)}


def _errors(table: Table, rho_a: FloatArray, notes: list[str]) -> FloatArray:
    if "percent" in table:
        return table.array("percent", 0) / 100 * rho_a
    errors = table.array("rho_a_err_ohm_m", 0)
    if "rho_a_err_ohm_m" not in table or table.readings["rho_a_err_ohm_m"].unit_stated:
        return errors
    if "rho_a_ohm_m" not in table and "log10_rho_a" in table:
        return errors * np.log(10.0) * rho_a
    notes.append(
        f"The errors under {table.headings['rho_a_err_ohm_m']!r} were read as Ω·m. "
        "If they are per cent, name the column rho_a_err_percent."
    )
    return errors
