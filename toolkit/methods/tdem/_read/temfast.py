"""The text that TEM-FAST 48 exports: times in µs, and voltages in V/A."""

import re
from pathlib import Path

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.tdem._read.fields import number, row_of_numbers
from toolkit.methods.tdem._sounding import Gate, Recording, Sweep
from toolkit.tables import limited_lines, split_fields

_KEYS = {
    "T-LOOP": r"T-LOOP\s*\(m\)",
    "R-LOOP": r"R-LOOP\s*\(m\)",
    "TURN": "TURN=",
    "I": r"\bI=",
}


def read_temfast(text: str, path: Path) -> list[Recording]:
    """Read every sounding of a file."""
    headers: list[str] = []
    tables: list[list[list[float]]] = []
    for at, line in enumerate(limited_lines(text, path), start=1):
        cells = split_fields(line)
        if "TEM-FAST" in line.upper() and (not tables or tables[-1]):
            headers.append("")
            tables.append([])
        elif tables and cells and cells[0].isdigit() and "channel" in headers[-1].lower():
            tables[-1].append(row_of_numbers(cells, 5, path, at))
        elif tables:
            headers[-1] += line + "\n"
    if not (tables and all(tables)):
        raise ToolkitError(f"{path}: a sounding has no gates. The file is cut short: export it.")
    return [_recording(header, rows, path) for header, rows in zip(headers, tables, strict=True)]


def _recording(header: str, rows: list[list[float]], path: Path) -> Recording:
    side_m, receiver_m, turns, current_a = (
        number(found[1], path, key)
        if (found := re.search(rf"{mark}[\s;]*([\d.,]+)", header))
        else 0
        for key, mark in _KEYS.items()
    )
    single = receiver_m in (0, side_m) or not side_m
    _, times_us, voltage, errors, _ = np.array(rows).T
    # TURN is the product of both loops' turns, as the file's own resistivities show.
    scale = 1.0 / max(turns, 1) / (1.0 if single else receiver_m**2)
    gates = [Gate(time_us * 1e-6) for time_us in times_us.tolist()]
    dead = (voltage == 0) & (errors == 0)  # overloaded, and so are the gates before
    overloads = np.flatnonzero(dead[:-1] & ~dead[1:])
    dead[: overloads.max(initial=0)] = True
    name = re.search(r"#Set[ \t;]*(.*)", header)
    return Recording(
        name[1].strip(" \t;") if name else "",
        [Sweep(gates, voltage * scale, np.abs(errors) * scale, dead, "", current_a)],
        side_m or None,
        "coincident" if single else "central",
        "start",
        lacks_area=single,
        lacks_ramp=True,
        time_zero_by="TEM-FAST",
    )
