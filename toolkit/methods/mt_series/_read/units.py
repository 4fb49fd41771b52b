"""The units in which a channel's samples may be stated."""

import re

from toolkit._core import ToolkitError
from toolkit.methods.mt_series._process.recording import ELECTRIC
from toolkit.methods.mt_series._read.mth5_response import (
    ELECTRIC_UNITS,
    MAGNETIC_UNITS,
    VOLTAGE_UNITS,
    plain_unit,
)
from toolkit.methods.mt_series._settings import Layout


def field_per_unit(component: str, unit: str, layout: Layout, place: str) -> float:
    """Return what one unit is in mV/km or nT. A dipole's voltage needs its length."""
    letters = re.sub(r"[^a-z]", "", plain_unit(unit))
    known = ELECTRIC_UNITS if component in ELECTRIC else MAGNETIC_UNITS
    for name, size in known.items():
        if letters == name.replace("/", ""):
            return size
    if component in ELECTRIC and letters in VOLTAGE_UNITS:
        return VOLTAGE_UNITS[letters] * 1000 / layout.dipole_m(component, 0.0, place)
    stated = f"is in {unit.strip()[:30]!r}" if letters else "has no unit"
    wanted = "mV/km or mV, as in ex_mv_km" if component in ELECTRIC else "nT, as in hx_nt"
    raise ToolkitError(
        f"{place}: {component} {stated}, so its calibration is unknown. Give it in {wanted}."
    )
