"""Our own table of receiver functions."""

from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import FloatArray, Location
from toolkit.methods.receiver_functions._types import (
    GAUSSIAN_RANGE,
    SLOWNESS_RANGE_S_KM,
    ReceiverFunction,
    Trace,
)
from toolkit.tables import Column, Table, parse_table, write_table

COLUMN_NAMES = ("time_s", "amplitude", "amplitude_err")
_COMPONENTS: dict[str, Any] = {
    "": "radial",
    "r": "radial",
    "radial": "radial",
    "q": "q",
    "sv": "sv",
}
_COLUMNS = (
    Column("time_s", ("t", "lag", "delay"), minimum=-1e3, maximum=1e3),
    Column("amplitude", ("amp", "rf"), minimum=-100, maximum=100),
    Column(
        "amplitude_err",
        ("amplitude error", "err", "error", "std", "sigma"),
        required=False,
        blank=True,
        minimum=0,
    ),
    Column("slowness_s_km", ("ray parameter", "rayp", "p"), required=False, blank=True),
    Column("gaussian_a", required=False, blank=True),
    Column("transverse", required=False, blank=True),
    Column("component", kind="text", required=False, blank=True),
    Column("incidence_deg", required=False, blank=True, minimum=0, maximum=80),
    Column(
        "latitude", ("lat", "stla"), "latitude", required=False, blank=True, minimum=-90, maximum=90
    ),
    Column(
        "longitude",
        ("lon", "stlo"),
        "longitude",
        required=False,
        blank=True,
        minimum=-180,
        maximum=360,
    ),
)


def parse_functions(
    text: str, path: Path, slowness_s_km: float | None, gaussian_a: float | None
) -> list[Trace]:
    """Read one receiver function for each slowness, filter and component.

    A value that is given once holds for the rows below it.
    """
    table = parse_table(text, path, _COLUMNS)
    slownesses = _parameter(table, "slowness_s_km", slowness_s_km, SLOWNESS_RANGE_S_KM)
    widths = _parameter(table, "gaussian_a", gaussian_a, GAUSSIAN_RANGE)
    groups: dict[tuple[float, float, Any], list[int]] = {}
    component = ""
    for row in range(len(table)):
        component = (table["component"][row].lower() if "component" in table else "") or component
        if component not in _COMPONENTS:
            raise table.error(row, f"the component {component!r} is none of radial, q and sv.")
        groups.setdefault((slownesses[row], widths[row], _COMPONENTS[component]), []).append(row)
    times_s, amplitude, errors, angles_deg = (
        table.array(name, 0.0) for name in (*COLUMN_NAMES, "incidence_deg")
    )
    latitudes, longitudes = table.array("latitude"), table.array("longitude")
    placed = np.flatnonzero(np.isfinite(latitudes + longitudes))[:1]
    location = next((Location(float(latitudes[k]), float(longitudes[k])) for k in placed), None)
    traces = []
    for key, members in groups.items():
        rows = np.array(members)[np.argsort(times_s[members], kind="stable")]
        if len(rows) < 3:
            raise table.error(
                rows[0], "fewer than 3 rows have this slowness_s_km and gaussian_a. Correct them."
            )
        if len(repeats := np.flatnonzero(np.diff(times_s[rows]) == 0)):
            raise table.error(rows[repeats[0] + 1], "this time is there already. Keep one row.")
        angle_deg = float(angles_deg[rows].max())
        if key[2] == "q" and not angle_deg:
            raise table.error(rows[0], "the component q needs incidence_deg. Add that column.")
        function = ReceiverFunction(times_s[rows], amplitude[rows], errors[rows], *key, angle_deg)
        transverse = table.array("transverse", 0.0)[rows] if "transverse" in table else None
        traces.append(Trace(path.name, function, "", location, np.nan, transverse, finished=True))
    return traces


def _parameter(
    table: Table, name: str, fallback: float | None, limits: tuple[float, float]
) -> list[float]:
    values, value = [], fallback
    for row, stated in enumerate(table.array(name).tolist()):
        value = value if np.isnan(stated) else stated
        if value is None:
            raise table.error(
                row, f"{name} is not stated. Add it, or set rf_{name} in [inversion]."
            )
        if not limits[0] <= value <= limits[1]:
            remedy = "Divide s/degree by 111.19." if "slowness" in name else "Correct it."
            raise table.error(row, f"{name} is {value:g}, not {limits[0]} to {limits[1]}. {remedy}")
        values.append(value)
    return values


def write_function(
    path: Path, function: ReceiverFunction, transverse: FloatArray | None = None
) -> None:
    """Write the table that `parse_functions` reads."""
    constants: dict[str, Any] = {
        "slowness_s_km": function.slowness_s_km,
        "gaussian_a": function.gaussian_a,
    }
    if function.component != "radial":
        constants |= {"component": function.component, "incidence_deg": function.incidence_deg}
    samples = (function.times_s, function.amplitude, function.amplitude_err)
    repeated = {name: [value] * len(function.times_s) for name, value in constants.items()}
    columns = dict(zip(COLUMN_NAMES, samples, strict=True)) | repeated
    write_table(
        path, columns | ({} if transverse is None else {"transverse": transverse}), digits=7
    )
