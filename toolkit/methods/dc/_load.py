"""DC soundings on their way into a layered model: read, cut to a band and floored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit.layered import Band, DataSet, Loader, Observations
from toolkit.methods.dc._data_kind import DCFitSettings
from toolkit.methods.dc._fit import DCData
from toolkit.methods.dc._read import read_dc
from toolkit.methods.dc._sounding import DCSounding
from toolkit.methods.soundings import only_sounding, trust_no_further


class DCLoader(Loader):
    """Makes one data set of each sounding."""

    def read(self, path: Path, settings: DCFitSettings) -> list[Observations]:
        """Read our table, or anyone's."""
        sounding = only_sounding(path, read_dc(path))
        lack = _band(settings).shortage(sounding.ab2_m[sounding.selected])
        notes = tuple(f"{path.name}: {note}" for note in sounding.notes)
        return [Observations(sounding, notes, lack and f"{path.name}: {lack} Select or add more.")]

    def take(self, value: object) -> list[Observations]:
        """Take a sounding that was read."""
        return [Observations(value)] if isinstance(value, DCSounding) else []

    def build(
        self, value: DCSounding, settings: DCFitSettings, others: Sequence[Observations]
    ) -> list[DataSet]:
        """Apply `dc_ab2_m` and the error floor."""
        rows = np.flatnonzero(value.selected)
        rows = rows[_band(settings).select(value.ab2_m[rows])]
        sounding = value.take(rows[np.argsort(value.ab2_m[rows], kind="stable")])
        least = settings.dc_error_floor_percent / 100.0 * sounding.rho_a_ohm_m
        errors = np.maximum(sounding.rho_a_err_ohm_m, least)
        data = DCData(replace(sounding, rho_a_err_ohm_m=errors), settings)
        trust_no_further(data, others)
        return [data]

    def restore(self, table: Path, details: Mapping[str, Any], settings: DCFitSettings) -> DataSet:
        """Read dc-fit.csv."""
        return DCData(read_dc(table)[0], settings)


def _band(settings: DCFitSettings) -> Band:
    return Band(DCData.band_key, settings.dc_ab2_m, "DC spacings")
