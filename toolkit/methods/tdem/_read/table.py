"""Tables of gates: anyone's, and tdem/<site>.csv, which is written here too."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.soundings import stated_location, stated_reasons
from toolkit.methods.tdem._read.fields import PREFIXES, number, receiver_of
from toolkit.methods.tdem._sounding import Gate, Recording, Sweep, Transient
from toolkit.tables import LATITUDE, LONGITUDE, Column, Table, parse_table

TIME, VOLTAGE, ERROR = "time_after_ramp_end_s", "voltage_V_per_A_m2", "voltage_err_V_per_A_m2"
_GATE_KEYS = ("ramp_s", "width_s", "on_time_s", "ramp_on_s", "frequency_hz")
_VOLTAGES = ("voltage", "v", "u", "e/i", "dbdt", "dbzdt", "signal", "response", "magnitude")
_MARKS = ("err", "error", "std", "st_dev", "sd", "sigma", "error_bar")
_ERRORS = (*_MARKS, *(f"{word}_{mark}" for word in _VOLTAGES for mark in _MARKS))
_LATEST_S = 10.0


def _optional(name: str, *aliases: str, **limits: Any) -> Column:
    return Column(name, aliases, required=False, **limits)


def _seconds(name: str, *words: str, **limits: Any) -> dict[Column, float]:
    """List a time's columns, with the size of each one's unit."""
    micro = [f"{word}_{unit}" for word in (name, *words) for unit in ("us", "μs", "usec")]
    return {_optional(f"{name}_s", *words, **limits): 1.0, _optional(*micro, **limits): 1e-6}


def _volts(name: str, words: tuple[str, ...], **limits: Any) -> dict[Column, tuple[float, bool]]:
    """List a voltage's columns, with the size of each one's unit and whether that is per m²."""
    return {
        _optional(
            f"{name}_{prefix}V_per_A{area}",
            *(f"{word}_{prefix}V{per}A{area}" for word in words for per in ("", "per")),
            **limits,
        ): (size, bool(area))
        for prefix, size in PREFIXES.items()
        for area in ("_m2", "")
    }


_TIMES = {
    "end": _seconds("time_after_ramp_end"),
    "start": _seconds("time_after_ramp_start"),
    "": _seconds("time", "t", "times", "gate_time", "delay"),
}
_RAMPS = _seconds("ramp", "ramp_time", "turn_off", minimum=0)
_VALUES = _volts("voltage", _VOLTAGES, blank=True)
_VALUE_ERRORS = _volts("voltage_err", _ERRORS, blank=True, minimum=0)
_COLUMNS = (
    *chain(*_TIMES.values()),
    *_RAMPS,
    *_VALUES,
    *_VALUE_ERRORS,
    _optional("error", *_ERRORS, blank=True, minimum=0),
    _optional("percent", *(f"{word}_percent" for word in _ERRORS), blank=True, minimum=0),
    _optional("loop_side_m", "loop", "side", "loop_size", blank=True, positive=True),
    _optional("receiver_area_m2", "coil_size_m2", "rx_area_m2", blank=True, positive=True),
    *(_optional(key, minimum=0) for key in _GATE_KEYS[1:]),
    _optional("low_pass_hz", kind="text", blank=True),
    _optional("receiver", "array", kind="text", blank=True),
    _optional("site", "sounding", "station", kind="text", blank=True),
    _optional("selected", "mask", kind="flag"),
    _optional("reason", kind="text", blank=True),
    *(replace(column, required=False, blank=True) for column in (LATITUDE, LONGITUDE)),
)


def parse_gates(text: str, path: Path) -> Table:
    """Read a table that has times."""
    try:
        table = parse_table(text, path, _COLUMNS)
    except ToolkitError as error:
        if "no header names" not in str(error) and re.search(r"volt|v ?/ ?a", text, re.I):
            raise
        table = None
    if table is None or not any(c.name in table for each in _TIMES.values() for c in each):
        raise ToolkitError(
            f"{path}: this is not USF, TEM-FAST text or Zonge AVG, and no column holds times. "
            f"A table needs the columns {TIME}, {VOLTAGE} and loop_side_m."
        )
    return table


def recordings_of(table: Table) -> list[Recording]:
    """Make a recording of each site in a table. Each waveform is a sweep of its own."""
    zero, gates = _gates(table)
    voltage, errors, per_area = _voltages(table)
    masked = (table.array("selected", 1) == 0) | np.isnan(voltage)
    sites = np.array(table["site"] if "site" in table else [""] * len(table))
    recordings = []
    for site in dict.fromkeys(sites.tolist()):
        rows = np.flatnonzero(sites == site)
        side_m, receiver = _loop(table, rows.tolist())
        area_m2 = 1.0 if per_area else table.array("receiver_area_m2", 0)[rows].max()
        if not area_m2 and receiver != "coincident":
            raise ToolkitError(
                f"{table.source}: voltages per ampere need the receiver's area. Add a column "
                "receiver_area_m2, or a column receiver that says coincident."
            )
        moments: dict[Gate, list[int]] = {}
        for row in rows.tolist():
            moments.setdefault(replace(gates[row], time_s=0, width_s=0), []).append(row)
        values = np.nan_to_num([voltage, errors]) / (area_m2 or 1.0)
        sweeps = [
            Sweep([gates[r] for r in own], values[0, own], values[1, own], masked[own], str(moment))
            for moment, own in moments.items()
        ]
        recording = Recording(site, sweeps, side_m, receiver, zero or "end", not area_m2)
        recording.lacks_ramp = not any(column.name in table for column in _RAMPS)
        recording.time_zero_by = "" if zero else "tables"
        recording.location = stated_location(table, rows[0])
        recordings.append(recording)
    return recordings


def is_prepared(table: Table) -> bool:
    """Tell whether a table is one of ours, whose choice of gates stands as it is."""
    return all(name in table for name in (TIME, VOLTAGE, "selected", "reason", "loop_side_m"))


def transient_of(table: Table) -> Transient:
    """Take one of our tables as it stands."""
    (_, gates), (voltage, errors, _) = _gates(table), _voltages(table)
    side_m, receiver = _loop(table, list(range(len(table))))
    if side_m is None:
        raise ToolkitError(f"{table.source}: the column loop_side_m is empty. Fill it in.")
    reasons = stated_reasons(table)
    for row, gate in enumerate(gates):
        if not reasons[row] and not (voltage[row] > 0 and gate.opens_s > 0):
            raise table.error(
                row, "a gate within the ramp, or not above 0, cannot be fitted. Set selected to 0."
            )
    return Transient(tuple(gates), voltage, errors, side_m, receiver, reasons)


def gate_columns(sounding: Transient) -> dict[str, Any]:
    """Return the columns that describe the gates and what they measured."""
    gates = sounding.gates
    return {
        TIME: sounding.times_s,
        VOLTAGE: sounding.voltage,
        ERROR: np.where(sounding.voltage_err > 0, sounding.voltage_err, np.nan),
        "late_rho_a_ohm_m": sounding.late_resistivity(sounding.voltage),
        "loop_side_m": [sounding.loop_side_m] * len(gates),
        "receiver": [sounding.receiver] * len(gates),
        **{key: [getattr(gate, key) for gate in gates] for key in _GATE_KEYS},
        "low_pass_hz": [" ".join(f"{hz:.12g}" for hz in gate.low_pass_hz) for gate in gates],
    }


def _gates(table: Table) -> tuple[str, list[Gate]]:
    zero, column, unit_s = next(
        (zero, column, unit_s)
        for zero, columns in _TIMES.items()
        for column, unit_s in columns.items()
        if column.name in table
    )
    times_s = table.array(column.name) * unit_s
    bare = unit_s == 1 and not table.readings[column.name].unit_stated
    if times_s.max() > (1.0 if bare else _LATEST_S):
        raise ToolkitError(
            f"{table.source}: times of up to {times_s.max():g} s are no transient's. "
            "State their unit in the heading, as in time_ms or time_us."
        )
    ramps_s = sum(table.array(column.name, 0) * unit for column, unit in _RAMPS.items())
    rows = np.column_stack([times_s, ramps_s, *(table.array(key, 0) for key in _GATE_KEYS[1:])])
    filters = table["low_pass_hz"] if "low_pass_hz" in table else [""] * len(table)
    corners = [[number(hz, Path(table.source), "low_pass_hz") for hz in f.split()] for f in filters]
    return zero, [
        replace(Gate(*row), low_pass_hz=tuple(hz for hz in own if hz > 0))
        for row, own in zip(rows.tolist(), corners, strict=True)
    ]


def _voltages(table: Table) -> tuple[FloatArray, FloatArray, bool]:
    found = [(column.name, *unit) for column, unit in _VALUES.items() if column.name in table]
    if not found:
        raise ToolkitError(
            f"{table.source}: no heading names a voltage with a known unit. Name it {VOLTAGE}, "
            "or as in voltage_uV_per_A."
        )
    name, size, per_area = found[0]
    voltage = table.array(name) * size
    errors = table.array("error", 0) * size + table.array("percent", 0) * np.abs(voltage) / 100
    for column, (own_size, own_per_area) in _VALUE_ERRORS.items():
        if column.name in table:
            if own_per_area != per_area:
                raise ToolkitError(f"{table.source}: give voltages and errors in the same unit.")
            errors = table.array(column.name, 0) * own_size
    return voltage, errors, per_area


def _loop(table: Table, rows: list[int]) -> tuple[float | None, str]:
    sides_m = set(table.array("loop_side_m", 0)[rows].tolist()) - {0}
    arrays = {table["receiver"][row] for row in rows} - {""} if "receiver" in table else set()
    receivers = {receiver_of(array) for array in arrays}
    if None in receivers:
        raise ToolkitError(f"{table.source}: the receiver must be central or coincident.")
    if len(sides_m) > 1 or len(receivers) > 1:
        raise ToolkitError(
            f"{table.source}: the loop or the receiver changes from row to row. Give each its own "
            "file, or its own name in a column site."
        )
    return next(iter(sides_m), None), next(iter(receivers), None) or "central"
