"""Tables of apparent resistivity and phase: a processed mt/<site>.csv, or anyone's."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray, MTSounding, ToolkitError
from toolkit.methods.mt._read.records import MAX_PERIODS
from toolkit.tables import PERIOD, Column, Table, parse_table, read_table, read_text

_RHO_WORDS = (
    *("rho_a", "rho", "rho_app", "app_res", "app_rho", "ares", "res", "resistivity"),
    *("apparent_resistivity", "rho_det", "görünür_özdirenç"),
)
_PHASE_WORDS = ("phase", "phs", "pha", "phi", "ph", "phase_det", "faz")
_LOG_WORDS = tuple(
    f"{log}_{word}{unit}"
    for log in ("log10", "log")
    for word in _RHO_WORDS
    for unit in ("", "_ohm_m")
)


def _error_words(words: tuple[str, ...]) -> tuple[str, ...]:
    marks = ("err", "error", "std", "sd", "sigma", "uncertainty")
    forms = [f"{word}_{mark}" for word in words for mark in marks]
    return (*forms, *(f"{mark}_{word}" for word in words for mark in (*marks, "e", "d")))


def _optional(name: str, aliases: tuple[str, ...] = (), minimum: float = -np.inf) -> Column:
    return Column(name, aliases, required=False, blank=True, minimum=minimum)


_SELECTED = Column("selected", kind="flag", required=False)
_RHO = Column("rho_a_ohm_m", _RHO_WORDS, blank=True, maximum=1e15)
_OTHER_COLUMNS = (
    replace(_optional("log10_rho_a", _LOG_WORDS, -15), maximum=15),
    _optional("rho_a_err_ohm_m", _error_words(_RHO_WORDS), 0),
    _optional("rho_a_err_percent", _error_words(_RHO_WORDS), 0),
    _optional("log10_rho_a_err", _error_words(_LOG_WORDS), 0),
    Column("phase_deg", _PHASE_WORDS, blank=True, minimum=-360, maximum=360),
    _optional("phase_err_deg", _error_words(_PHASE_WORDS), 0),
    _SELECTED,
    Column("reason", kind="text", required=False, blank=True),
)
_TENSOR_NAMES = ("phi_min_deg", "phi_max_deg", "strike_deg", "skew_deg")
_MAX_LOGARITHM = 7.0
_CLEARLY_BETTER = 3.0


@dataclass(frozen=True, eq=False)
class SoundingTable:
    """Every row of a table by ascending period, with NaN where a value is missing."""

    sounding: MTSounding
    selected: BoolArray  # all that are usable, where the table has no such column
    reasons: list[str]
    warnings: tuple[str, ...]

    @property
    def usable(self) -> BoolArray:
        return np.isfinite(self.sounding.rho_a_ohm_m)


@dataclass(frozen=True, eq=False)
class PhaseTensorTable:
    """The periods of a processed table that have a phase tensor, ascending."""

    periods_s: FloatArray
    phi_min_deg: FloatArray
    phi_max_deg: FloatArray
    azimuth_deg: FloatArray  # of the major axis, clockwise from geographic north
    skew_deg: FloatArray
    selected: BoolArray


def read_sounding_table(path: Path) -> tuple[MTSounding, BoolArray]:
    """Read every period that has a resistivity and a phase, and which of them are selected."""
    table = read_sounding_rows(path)
    return table.sounding.select(table.usable), table.selected[table.usable]


def read_sounding_rows(path: Path) -> SoundingTable:
    """Read a table whose resistivities are in Ω·m or are logarithms, with or without errors."""
    text = read_text(path)
    rho_column = replace(_RHO, required="log" not in text.lower())
    table = parse_table(text, path, [PERIOD, rho_column, *_OTHER_COLUMNS])
    order = _period_order(table)
    warnings: list[str] = []
    phase_deg = _phases(table, warnings)
    rho, rho_err = _resistivities(table, phase_deg, warnings)
    usable = np.isfinite(rho) & np.isfinite(phase_deg)
    columns = np.where(usable, [rho, rho_err, phase_deg, table.array("phase_err_deg", 0)], np.nan)
    selected = usable & (table.array("selected", 1) == 1)
    reasons = table["reason"] if "reason" in table else [""] * len(table)
    return SoundingTable(
        MTSounding(table.array("period_s")[order], *columns[:, order]),
        selected[order],
        [reasons[row] for row in order],
        tuple(warnings),
    )


def read_columns(path: Path, names: tuple[str, ...]) -> dict[str, FloatArray]:
    """Read period_s and other numbers by ascending period. An absent column is all NaN."""
    table = read_table(path, [PERIOD, _SELECTED, *map(_optional, names)])
    order = _period_order(table)
    columns = {name: table.array(name)[order] for name in ("period_s", *names)}
    return columns | {"selected": table.array("selected", 1)[order]}


def read_phase_tensors(path: Path) -> PhaseTensorTable:
    """Read the ellipses of a processed table; none, if it was not made from impedances."""
    columns = read_columns(path, _TENSOR_NAMES)
    known = np.isfinite([columns[name] for name in _TENSOR_NAMES]).all(axis=0)
    periods_s, phi_min, phi_max, azimuth, skew, selected = (v[known] for v in columns.values())
    return PhaseTensorTable(periods_s, phi_min, phi_max, azimuth, skew, selected == 1)


def _period_order(table: Table) -> IntArray:
    if len(table) > MAX_PERIODS:
        raise ToolkitError(
            f"{table.source}: its {len(table):,} periods are over the limit of {MAX_PERIODS:,}. "
            "Average them into bands."
        )
    periods_s = table.array("period_s")
    order = np.argsort(periods_s, kind="stable")
    for row in order[1:][np.diff(periods_s[order]) == 0]:
        raise table.error(
            row,
            f"the period {periods_s[row]:g} s occurs twice. Keep one sounding in the table, "
            "and save its periods with all their digits.",
        )
    return order


def _phases(table: Table, warnings: list[str]) -> FloatArray:
    phase_deg = table.array("phase_deg")
    known = phase_deg[np.isfinite(phase_deg)]
    if "reason" in table or not known.size:
        return phase_deg  # ours, whose phases are as they were measured
    if not table.readings["phase_deg"].unit_stated and np.abs(known).max() <= np.pi:
        raise ToolkitError(
            f"{table.source}: the phases could be in degrees or radians. "
            "Name the column phase_deg or phase_rad."
        )
    for sign, shift, cause in ((-1, 0, "fourth"), (1, 180, "third"), (-1, 180, "second")):
        turned = (sign * phase_deg + shift + 180) % 360 - 180
        if np.count_nonzero((turned > 0) & (turned < 90)) >= 2 / 3 * known.size:
            warnings.append(f"The phases lie in the {cause} quadrant, and were moved to the first.")
            return turned
    return phase_deg


def _resistivities(
    table: Table, phase_deg: FloatArray, warnings: list[str]
) -> tuple[FloatArray, FloatArray]:
    """Return resistivities and their errors in Ω·m."""
    if "rho_a_ohm_m" in table:
        rho = table.array("rho_a_ohm_m")
        logarithms = _holds_logarithms(table, phase_deg)
        if logarithms:
            warnings.append(
                f"The column {table.headings['rho_a_ohm_m']!r} and its errors were read as log10 "
                "of Ω·m, as their values suggest. Name it log10_rho_a to confirm this."
            )
    elif "log10_rho_a" in table:
        rho, logarithms = table.array("log10_rho_a"), True
    else:
        raise ToolkitError(
            f"{table.source}: there is no column rho_a_ohm_m. Add it, or correct its heading."
        )
    rho = 10**rho if logarithms else rho
    for row in np.flatnonzero(rho <= 0).tolist():
        raise table.error(row, "a resistivity must be above 0. Correct it, or delete the row.")
    linear, percent = (table.readings.get(f"rho_a_err_{unit}") for unit in ("ohm_m", "percent"))
    if linear and (linear.unit_stated or not (percent and percent.unit_stated)):
        in_decades = logarithms and not linear.unit_stated
        return rho, table.array("rho_a_err_ohm_m", 0) * (rho * np.log(10) if in_decades else 1)
    if percent:
        return rho, rho * table.array("rho_a_err_percent", 0) / 100
    return rho, rho * np.log(10) * table.array("log10_rho_a_err", 0)


def _holds_logarithms(table: Table, phase_deg: FloatArray) -> bool:
    """Decide on small numbers with no unit, by d log ρ / d log T ≈ 1 − φ / 45°."""
    values = table.array("rho_a_ohm_m")
    known = np.flatnonzero(np.isfinite(values) & np.isfinite(phase_deg))
    if table.readings["rho_a_ohm_m"].unit_stated or not len(known) > 0:
        return False
    if np.nanmax(np.abs(values)) > _MAX_LOGARITHM:
        return False
    known = known[np.argsort(table.array("period_s")[known])]
    values, slopes = values[known], 1 - phase_deg[known] / 45
    steps = np.diff(np.log10(table.array("period_s")[known])) * (slopes[1:] + slopes[:-1]) / 2
    expected = np.append(0, np.cumsum(steps))
    positive = values > 0
    if positive.sum() < 2 / 3 * len(values):
        return True
    as_logarithms = np.std((values - expected)[positive])
    as_ohm_m = np.std(np.log10(values[positive]) - expected[positive])
    if as_ohm_m < as_logarithms / _CLEARLY_BETTER:
        return False
    if as_logarithms < as_ohm_m / _CLEARLY_BETTER or not positive.all():
        return True
    raise ToolkitError(
        f"{table.source}: the column {table.headings['rho_a_ohm_m']!r} could hold Ω·m or their "
        "logarithms. Name it rho_a_ohm_m or log10_rho_a."
    )
