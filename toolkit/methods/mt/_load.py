"""MT soundings on their way into a layered model: read, checked, cut to a band and floored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import FloatArray, MTSounding
from toolkit.layered import Band, DataSet, Loader, Observations, check_columns, read_columns
from toolkit.methods.mt._data_kind import MTFitSettings
from toolkit.methods.mt._fit import MTData
from toolkit.methods.mt._process.selection import OUTSIDE, THREE_D, TWO_D
from toolkit.methods.mt._process.soundings import bostick
from toolkit.methods.mt._read.sounding_table import SoundingTable, read_sounding_rows
from toolkit.methods.mt._read.sounding_table import read_columns as read_site_columns

_COLUMNS = ("period_s", "rho_a_ohm_m", "rho_a_err_ohm_m", "phase_deg", "phase_err_deg")
MODE_COLUMNS = {"xy": "rho_xy_ohm_m", "yx": "rho_yx_ohm_m"}
SHIFT_COLUMN = "removed_static_shift"
_MODE_BAND = 100.0  # times the shortest period: below, the modes may part for other reasons


@dataclass(frozen=True, eq=False)
class SiteCurve:
    """A site's sounding, and the factors by which its modes lie above that at short periods."""

    sounding: MTSounding
    mode_ratios: dict[str, float] = field(default_factory=dict)


class SoundingLoader(Loader):
    """Makes one data set of each sounding."""

    def read(self, path: Path, settings: MTFitSettings) -> list[Observations]:
        """Read a site's table, whose warnings the site has given already."""
        columns = read_site_columns(path, (*MODE_COLUMNS.values(), SHIFT_COLUMN))
        chosen = _chosen(read_sounding_rows(path), columns, path, settings)
        if np.isfinite(shift := columns[SHIFT_COLUMN][0]):
            note = (
                f"The MT resistivities were divided by a static shift of {shift:.2f}, found from "
            )
            chosen = replace(
                chosen, warnings=(note + "the neighbours, whose median is taken as true.",)
            )
        return [chosen]

    def read_loose(self, path: Path, settings: MTFitSettings) -> list[Observations]:
        """Read any transfer function or table, and choose its periods as for a site."""
        from toolkit.methods.mt._tasks.sites import analyse_file, selected_periods

        table = selected_periods(analysis := analyse_file(path, {}).analysis)
        modes = {column: getattr(analysis, m).rho_a_ohm_m for m, column in MODE_COLUMNS.items()}
        return [replace(_chosen(table, modes, path, settings), warnings=table.warnings)]

    def take(self, value: object) -> list[Observations]:
        """Take an `MTSounding`, which may hold lists."""
        if not isinstance(value, MTSounding):
            return []
        columns = {name: np.array(values, dtype=np.float64) for name, values in vars(value).items()}
        return [Observations(SiteCurve(replace(value, **columns)))]

    def build(
        self, value: SiteCurve, settings: MTFitSettings, others: Sequence[Observations]
    ) -> list[DataSet]:
        """Apply `mt_periods_s` and the error floors. Beside TDEM, free the static shift."""
        check_columns("MT sounding", vars(value.sounding), ("periods_s", "rho_a_ohm_m"))
        sounding = value.sounding.select(_band(settings).select(value.sounding.periods_s))
        least_rho_error = settings.rho_error_floor_percent / 100.0 * sounding.rho_a_ohm_m
        floored = replace(
            sounding,
            rho_a_err_ohm_m=np.maximum(sounding.rho_a_err_ohm_m, least_rho_error),
            phase_err_deg=np.maximum(sounding.phase_err_deg, settings.phase_error_floor_deg),
        )
        by_tdem = getattr(settings, "tdem_static_shift", "off") != "off"
        by_tdem &= any(other.key == "tdem" for other in others)
        return [MTData(floored, settings, value.mode_ratios if by_tdem else None)]

    def restore(self, table: Path, details: Mapping[str, Any], settings: MTFitSettings) -> DataSet:
        """Read mt-fit.csv."""
        sounding = MTSounding(*read_columns(table, _COLUMNS, signed=["phase_deg"]))
        return MTData(sounding, settings, details.get("mode_ratios"))


def shallowest_km(site: SiteCurve) -> float:
    """Return the Bostick depth of a site's shortest period."""
    return float(bostick(site.sounding)[0].min())


def _band(settings: MTFitSettings) -> Band:
    return Band(MTData.band_key, settings.mt_periods_s, "MT periods")


def _chosen(
    table: SoundingTable, modes: Mapping[str, FloatArray], path: Path, settings: MTFitSettings
) -> Observations:
    """Take the selected periods. A stated band overrules dimensionality, not flaws or edits."""
    overruled = np.isin(table.reasons, (TWO_D, THREE_D, OUTSIDE)) & bool(settings.mt_periods_s)
    used = table.usable & (table.selected | overruled)
    sounding = table.sounding.select(used)
    short = sounding.periods_s <= _MODE_BAND * sounding.periods_s.min(initial=np.inf)
    ratios = {}
    for mode, column in MODE_COLUMNS.items():
        own = (modes[column][used] / sounding.rho_a_ohm_m)[short]
        if (own > 0).any():
            ratios[mode] = float(np.median(own[own > 0]))
    lack = _band(settings).shortage(sounding.periods_s)
    remedy = "Select more, or state mt_periods_s."
    return Observations(
        SiteCurve(sounding, ratios), shortage=lack and f"{path.name}: {lack} {remedy}"
    )
