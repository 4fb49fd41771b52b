"""MT soundings on their way into a layered model: read, checked, cut to a band and floored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import MTSounding
from toolkit.layered import Band, DataSet, Loader, Observations, check_columns, read_columns
from toolkit.methods.mt._data_kind import MTFitSettings
from toolkit.methods.mt._fit import MTData
from toolkit.methods.mt._process.selection import OUTSIDE, THREE_D, TWO_D
from toolkit.methods.mt._read.sounding_table import SoundingTable, read_sounding_rows

_COLUMNS = ("period_s", "rho_a_ohm_m", "rho_a_err_ohm_m", "phase_deg", "phase_err_deg")


class SoundingLoader(Loader):
    """Makes one data set of each sounding."""

    def read(self, path: Path, settings: MTFitSettings) -> list[Observations]:
        """Read a site's table, whose warnings the site has given already."""
        return [_chosen(read_sounding_rows(path), path, settings)]

    def read_loose(self, path: Path, settings: MTFitSettings) -> list[Observations]:
        """Read any transfer function or table, and choose its periods as for a site."""
        from toolkit.methods.mt._tasks.sites import load_sounding

        table = load_sounding(path)
        return [replace(_chosen(table, path, settings), warnings=table.warnings)]

    def take(self, value: object) -> list[Observations]:
        """Take an `MTSounding`, which may hold lists."""
        if not isinstance(value, MTSounding):
            return []
        columns = {name: np.array(values, dtype=np.float64) for name, values in vars(value).items()}
        return [Observations(replace(value, **columns))]

    def build(
        self, value: MTSounding, settings: MTFitSettings, others: Sequence[Observations]
    ) -> list[DataSet]:
        """Apply `mt_periods_s` and the error floors."""
        check_columns("MT sounding", vars(value), ("periods_s", "rho_a_ohm_m"))
        sounding = value.select(_band(settings).select(value.periods_s))
        least_rho_error = settings.rho_error_floor_percent / 100.0 * sounding.rho_a_ohm_m
        floored = replace(
            sounding,
            rho_a_err_ohm_m=np.maximum(sounding.rho_a_err_ohm_m, least_rho_error),
            phase_err_deg=np.maximum(sounding.phase_err_deg, settings.phase_error_floor_deg),
        )
        return [MTData(floored, settings)]

    def restore(self, table: Path, details: Mapping[str, Any], settings: MTFitSettings) -> DataSet:
        """Read mt-fit.csv."""
        return MTData(MTSounding(*read_columns(table, _COLUMNS, signed=["phase_deg"])), settings)


def _band(settings: MTFitSettings) -> Band:
    return Band(MTData.band_key, settings.mt_periods_s, "MT periods")


def _chosen(table: SoundingTable, path: Path, settings: MTFitSettings) -> Observations:
    """Take the selected periods. A stated band overrules dimensionality, not flaws or edits."""
    overruled = np.isin(table.reasons, (TWO_D, THREE_D, OUTSIDE)) & bool(settings.mt_periods_s)
    sounding = table.sounding.select(table.usable & (table.selected | overruled))
    lack = _band(settings).shortage(sounding.periods_s)
    remedy = "Select more, or state mt_periods_s."
    return Observations(sounding, shortage=lack and f"{path.name}: {lack} {remedy}")
