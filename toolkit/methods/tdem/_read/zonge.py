"""Zonge's TEMAVG files: times in ms after the ramp, and voltages in µV/A."""

import re
from pathlib import Path

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.tdem._read.fields import (
    FOOT_M,
    number,
    receiver_of,
    row_of_numbers,
    square_side_m,
)
from toolkit.methods.tdem._sounding import Gate, Recording, Sweep
from toolkit.tables import limited_lines, split_fields

_NEEDED = ("skp", "station", "freq", "cmp", "time", "magnitude")
_KEY = re.compile(r"\$\s*TEM:\s*(\w+)\s*=\s*(.*)", re.I)
_UNITS = {"us": 1e-6, "usec": 1e-6, "ms": 1e-3, "ft": FOOT_M, "ft^2": FOOT_M**2}
_GOOD = 2  # in the column skp

_Row = dict[str, float]


def read_zonge(text: str, path: Path) -> list[Recording]:
    """Read the vertical component of every station."""
    keys: dict[str, str] = {}
    headings: list[str] = []
    stations: dict[tuple[float, float], tuple[dict[str, str], list[_Row]]] = {}
    for at, line in enumerate(limited_lines(text, path), start=1):
        cells = split_fields(line.lower())
        if match := _KEY.match(line.strip()):
            keys = keys | {match[1].lower(): match[2].strip()}
        elif set(_NEEDED) <= set(cells):
            headings = [cell for cell in cells if cell != "cmp"]
        elif headings and cells and cells[0].isdigit() and not {"hx", "hy"} & set(cells):
            values = row_of_numbers([c for c in cells if c != "hz"], len(headings), path, at)
            row = dict(zip(headings, values, strict=True))
            stations.setdefault((row.get("tx", 0), row["station"]), (keys, []))[1].append(row)
    if not stations:
        raise ToolkitError(
            f"{path}: this Zonge TEM file has no rows of Hz under {', '.join(_NEEDED)}. "
            "Export it in TEMAVG's classic layout, or as USF."
        )
    return [_recording(own, rows, path) for own, rows in stations.values()]


def _recording(keys: dict[str, str], rows: list[_Row], path: Path) -> Recording:
    def value(key: str, unit: str = "") -> float:
        size, unit = [*keys.get(key, "0").split(), unit, unit][:2]
        return number(size, path, key) * _UNITS.get(unit.lower(), 1.0)

    if not (receiver := receiver_of(keys.get("array", ""))):
        raise ToolkitError(
            f"{path}: the array {keys.get('array', '')[:40]!r} is not modelled. "
            "Give in-loop or coincident-loop soundings."
        )
    if value("rxarea") <= 0:
        raise ToolkitError(f"{path}: µV/A need the receiver's area. Add $ TEM: RXarea= in m^2.")
    notes: list[str] = []
    side_m = square_side_m([value("txdx"), value("txdy")], notes)
    turns = max(round(value("txarea") / side_m**2), 1) if side_m else 1
    sweeps, ramp_s = [], value("txramp", "us")
    for frequency_hz in dict.fromkeys(row["freq"] for row in rows):
        own = [row for row in rows if row["freq"] == frequency_hz]
        on_time_s = 0.25 / frequency_hz if frequency_hz > 0 else 0.0
        gates = [Gate(r["time"] * 1e-3, ramp_s, 0.0, on_time_s, 0.0, frequency_hz) for r in own]
        voltage = np.array([row["magnitude"] for row in own]) * 1e-6 / value("rxarea") / turns
        errors = np.abs(voltage * [row.get("%mag", 0) for row in own]) / 100
        masked = np.array([row["skp"] != _GOOD for row in own])
        sweeps.append(Sweep(gates, voltage, errors, masked, str(frequency_hz)))
    name = f"{rows[0]['station']:.10g}"
    return Recording(
        name, sweeps, side_m, receiver, "end", False, ramp_s <= 0, "Zonge", notes=notes
    )
