"""TDEM soundings on their way into a layered model: read, cut to a band and floored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit.layered import Band, DataSet, Loader, Observations
from toolkit.methods.mt import shallowest_km
from toolkit.methods.soundings import only_sounding, trust_no_further
from toolkit.methods.tdem._data_kind import TDEMFitSettings
from toolkit.methods.tdem._fit import ConvertedTDEMData, TDEMData
from toolkit.methods.tdem._read.files import read_transients
from toolkit.methods.tdem._read.table import parse_gates, transient_of
from toolkit.methods.tdem._sounding import Transient
from toolkit.tables import read_text


class TransientLoader(Loader):
    """Makes one data set of each sounding, with all its moments."""

    def read(self, path: Path, settings: TDEMFitSettings) -> list[Observations]:
        """Read a sounding's table, or an instrument's file."""
        sounding = only_sounding(path, read_transients(path))
        lack = _band(settings).shortage(sounding.times_s[sounding.selected])
        remedy = "`toolkit prep-soundings` shows why the others are left out."
        notes = tuple(f"{path.name}: {note}" for note in sounding.notes)
        return [Observations(sounding, notes, lack and f"{path.name}: {lack} {remedy}")]

    def take(self, value: object) -> list[Observations]:
        """Take a sounding that was read."""
        return [Observations(value)] if isinstance(value, Transient) else []

    def build(
        self, value: Transient, settings: TDEMFitSettings, others: Sequence[Observations]
    ) -> list[DataSet]:
        """Apply `tdem_times_s` and the floor. Beside MT, see that the two meet in depth."""
        sounding = value.select(value.selected)
        sounding = sounding.select(_band(settings).select(sounding.times_s))
        floor = settings.tdem_error_floor_percent
        errors = np.maximum(sounding.voltage_err, floor / 100.0 * sounding.voltage)
        sites = [o.value for o in others if o.key == "mt" and settings.tdem_static_shift != "off"]
        converted = sites and settings.tdem_static_shift == "converted"
        kind = ConvertedTDEMData if converted else TDEMData
        data = kind(replace(sounding, voltage_err=errors), floor)
        trust_no_further(data, others)
        base_km = data.reach().depths_km[1]
        if sites and (top_km := min(map(shallowest_km, sites))) > base_km:
            data.warnings = (
                f"TDEM reaches about {1e3 * base_km:.0f} m, and MT begins at {1e3 * top_km:.0f} m. "
                "The static shift rests on the earth being smooth between them: distrust it.",
            )
        return [data]

    def restore(
        self, table: Path, details: Mapping[str, Any], settings: TDEMFitSettings
    ) -> DataSet:
        """Read tdem-fit.csv."""
        kind = ConvertedTDEMData if details.get("converted") else TDEMData
        sounding = transient_of(parse_gates(read_text(table), table))
        return kind(sounding, settings.tdem_error_floor_percent)


def _band(settings: TDEMFitSettings) -> Band:
    return Band(TDEMData.band_key, settings.tdem_times_s, "good TDEM gates")
