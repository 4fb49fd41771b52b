"""The table of a profile's data, as users give it and as data.csv keeps it."""

from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.mt2d._data import TE, TIPPER, TM, ProfileData, from_sounding, to_sounding
from toolkit.methods.mt2d._settings import MODES
from toolkit.tables import ELEVATION, PERIOD, Column, Table, fold, read_table

BY_USER = "set aside by the user"
DISTANCE = Column("x_m", ("distance", "offset", "position"), minimum=-2e7, maximum=2e7)
_MODES = {"te": TE, "tm": TM, "tipper": TIPPER}
_RHO = ("rho", "rhoa", "rho_app", "app_res", "apparent_resistivity", "resistivity")
_ERROR = ("err", "error", "std", "sigma")
_OPTIONAL: dict[str, Any] = {"required": False, "blank": True}


def _error(name: str, words: tuple[str, ...]) -> Column:
    aliases = tuple(f"{word}_{ending}" for word in words for ending in _ERROR)
    return Column(name, aliases, minimum=0, **_OPTIONAL)


_COLUMNS = (
    Column("mode", ("polarisation", "polarization"), "text"),
    PERIOD,
    DISTANCE,
    Column("rho_a_ohm_m", _RHO, blank=True, positive=True, minimum=1e-6, maximum=1e10),
    Column("phase_deg", ("phi", "phs"), blank=True, minimum=-360, maximum=360),
    _error("rho_a_err_ohm_m", _RHO),
    _error("rho_a_err_percent", _RHO),
    _error("phase_err_deg", ("phase", "phi", "phs")),
    Column("tipper_real", minimum=-100, maximum=100, **_OPTIONAL),
    Column("tipper_imag", minimum=-100, maximum=100, **_OPTIONAL),
    _error("tipper_err", ("tipper",)),
    Column("site", ("station", "name"), "text", **_OPTIONAL),
    ELEVATION,
    Column("selected", kind="flag", required=False),
    Column("shift_known", kind="flag", required=False),
    Column("reason", kind="text", **_OPTIONAL),
)


def read_profile_table(path: Path) -> ProfileData:
    """Read the rows as they are written."""
    table = read_table(path, _COLUMNS)
    for row, word in enumerate(table["mode"]):
        if fold(word) not in _MODES:
            raise table.error(
                row, f"the mode {word!r} is not known. Write TE (E along strike), TM or tipper."
            )
    mode = np.array([_MODES[fold(word)] for word in table["mode"]])
    rho_a = table.array("rho_a_ohm_m")
    relative = table.array("rho_a_err_ohm_m") / rho_a
    if table.headings.get("rho_a_err_percent") != table.headings.get("rho_a_err_ohm_m"):
        relative = np.where(np.isnan(relative), table.array("rho_a_err_percent") / 100, relative)
    tipper = (mode == TIPPER)[:, None]
    values = np.where(
        tipper,
        np.column_stack([table.array("tipper_real"), table.array("tipper_imag")]),
        from_sounding(rho_a, table.array("phase_deg")),
    )
    errors = np.where(
        tipper,
        table.array("tipper_err")[:, None],
        np.column_stack([relative / 2, np.radians(table.array("phase_err_deg"))]),
    )
    selected = table.values.get("selected", [True] * len(table))
    stated = table.values.get("reason", [""] * len(table))
    reasons = ["" if on else why or BY_USER for on, why in zip(selected, stated, strict=True)]
    return ProfileData(
        _site_names(table),
        table.array("x_m"),
        table.array("elevation_m"),
        mode,
        table.array("period_s"),
        values,
        errors,
        np.array(reasons, object),
        table.array("shift_known", 0).astype(bool),
    )


def _site_names(table: Table) -> np.ndarray:
    """Name a site that has no name after its place."""
    stated, places = table.values.get("site", [""] * len(table)), dict[str, float]()
    names = [name or place_name(x_m) for name, x_m in zip(stated, table["x_m"], strict=True)]
    for row, (name, x_m) in enumerate(zip(names, table["x_m"], strict=True)):
        if abs(places.setdefault(name, x_m) - x_m) > 0.01:
            raise table.error(
                row, f"the site {name} is at x_m = {places[name]:g} above. Give it one position."
            )
    return np.array(names, object)


def place_name(x_m: float) -> str:
    """Such as "12.6 km"."""
    return f"{round(x_m, 3) / 1e3 + 0.0:.10g} km"


def profile_columns(data: ProfileData, response: FloatArray | None = None) -> dict[str, Any]:
    """Return the columns that `read_profile_table` reads back, and those of a model's response."""
    tipper = data.mode == TIPPER

    def measured(values: FloatArray, prefix: str = "") -> dict[str, FloatArray]:
        rho_a, phase = to_sounding(np.where(tipper[:, None], np.nan, values))
        real, imag = np.where(tipper, values.T, np.nan)
        names = ("rho_a_ohm_m", "phase_deg", "tipper_real", "tipper_imag")
        return {prefix + n: v for n, v in zip(names, (rho_a, phase, real, imag), strict=True)}

    columns: dict[str, Any] = {
        "site": data.site,
        "x_m": data.x_m,
        "elevation_m": data.elevation_m,
        "mode": np.array(MODES)[data.mode],
        "period_s": data.period_s,
        **measured(data.values),
    }
    columns |= {
        "rho_a_err_ohm_m": 2 * data.errors[:, 0] * columns["rho_a_ohm_m"],
        "phase_err_deg": np.where(tipper, np.nan, np.degrees(data.errors[:, 1])),
        "tipper_err": np.where(tipper, data.errors.max(axis=1), np.nan),
        "selected": data.used,
        "reason": data.reason,
        "shift_known": data.shift_known,
    }
    return columns if response is None else columns | measured(response, "response_")


def read_response(path: Path, data: ProfileData) -> FloatArray:
    """Read the response beside the data of fit.csv."""
    names = ("rho_a_ohm_m", "phase_deg", "tipper_real", "tipper_imag")
    table = read_table(path, [Column(f"response_{name}", blank=True) for name in names])
    rho_a, phase, real, imag = (table.array(f"response_{name}") for name in names)
    if len(table) != len(data.mode):
        raise ToolkitError(f"{path} is damaged. Invert again with --force.")
    tipper = (data.mode == TIPPER)[:, None]
    return np.where(tipper, np.column_stack([real, imag]), from_sounding(rho_a, phase))
