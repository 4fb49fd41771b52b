"""Curves on their way into a layered model: read, checked, cut to a band and floored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import DispersionCurve, ToolkitError
from toolkit.layered import Band, DataSet, Loader, Observations, check_columns, read_columns
from toolkit.methods.dispersion._data_kind import DispersionFitSettings
from toolkit.methods.dispersion._fit import DispersionData
from toolkit.methods.dispersion._read.curves import read_curve_file

_COLUMNS = ("period_s", "velocity_km_s", "velocity_err_km_s")
_UNSTATED_VELOCITY_ERROR = 0.01
_FASTEST_WAVE_KM_S = 20.0


class CurveLoader(Loader):
    """Makes one data set of each curve."""

    def read(self, path: Path, settings: DispersionFitSettings) -> list[Observations]:
        """Read a curve in any known format."""
        read = read_curve_file(path)
        lack = _band(settings).shortage(read.curve.periods_s)
        return [Observations(read.curve, tuple(read.warnings), lack and f"{path.name}: {lack}")]

    def take(self, value: object) -> list[Observations]:
        """Take a `DispersionCurve`, which may hold lists."""
        if not isinstance(value, DispersionCurve):
            return []
        arrays: dict[str, Any] = {k: np.array(v, np.float64) for k, v in _columns(value).items()}
        return [Observations(replace(value, **arrays))]

    def build(
        self,
        value: DispersionCurve,
        settings: DispersionFitSettings,
        others: Sequence[Observations],
    ) -> list[DataSet]:
        """Apply `dispersion_periods_s` and the error floors."""
        if value.kind not in ("phase", "group"):
            raise ToolkitError(f'A curve\'s kind is "phase" or "group", not {value.kind!r}.')
        check_columns("dispersion curve", _columns(value), ("periods_s", "velocity_km_s"))
        if (value.velocity_km_s > _FASTEST_WAVE_KM_S).any():
            raise ToolkitError("The curve's velocities look like m/s. Give them in km/s.")
        if settings.water_km:
            raise ToolkitError("Surface waves under water cannot be modelled. Remove water_km.")
        curve = value.select(_band(settings).select(value.periods_s))
        floor = settings.velocity_error_floor_percent / 100.0 * curve.velocity_km_s
        errors, warnings = np.maximum(curve.velocity_err_km_s, floor), []
        if (unstated := errors == 0).any():
            assumed = np.maximum(
                _UNSTATED_VELOCITY_ERROR * curve.velocity_km_s, scatter_km_s(curve)
            )
            errors = np.where(unstated, assumed, errors)
            warnings.append(
                f"{unstated.sum()} velocities have no error, so 1 % or the curve's scatter is "
                "assumed, whichever is more. State the errors, or set velocity_error_floor_percent."
            )
        if settings.preset == "paper":
            errors = np.maximum(errors, scatter_km_s(curve))
        data_set = DispersionData(replace(curve, velocity_err_km_s=errors), settings)
        data_set.warnings = tuple(warnings)
        return [data_set]

    def restore(
        self, table: Path, details: Mapping[str, Any], settings: DispersionFitSettings
    ) -> DataSet:
        """Read dispersion-fit.csv."""
        periods_s, velocities, errors = read_columns(table, _COLUMNS)
        curve = DispersionCurve(periods_s, velocities, errors, details["velocity_kind"])
        return DispersionData(curve, settings)


def scatter_km_s(curve: DispersionCurve) -> float:
    """Return 1.4826 × the median absolute deviation about a polynomial in log period."""
    log_periods = np.log(curve.periods_s)
    degree = min(len(np.unique(log_periods)) // 2, 6)
    smooth = np.polynomial.Polynomial.fit(log_periods, curve.velocity_km_s, degree)
    residuals = curve.velocity_km_s - smooth(log_periods)
    return 1.4826 * float(np.median(np.abs(residuals - np.median(residuals))))


def _band(settings: DispersionFitSettings) -> Band:
    return Band(DispersionData.band_key, settings.dispersion_periods_s, "dispersion periods")


def _columns(curve: DispersionCurve) -> dict[str, Any]:
    return {name: getattr(curve, name) for name in ("periods_s", *_COLUMNS[1:])}
