"""Curves on their way into a layered model: read, checked, cut to a band and floored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import DispersionCurve, ToolkitError, listed
from toolkit.layered import Band, DataSet, Loader, Observations, check_columns, read_columns
from toolkit.methods.dispersion._data_kind import DispersionFitSettings
from toolkit.methods.dispersion._doubts import on_a_lower_mode, unstated_water
from toolkit.methods.dispersion._fit import DispersionData
from toolkit.methods.dispersion._naming import HIGHEST_MODE, CurveType
from toolkit.methods.dispersion._read.curves import read_curve_file
from toolkit.methods.dispersion._read.labels import split_name

_COLUMNS = ("period_s", "velocity_km_s", "velocity_err_km_s")
_UNSTATED_VELOCITY_ERROR = 0.01
_FASTEST_WAVE_KM_S = 20.0


class CurveLoader(Loader):
    """Makes one data set of each curve."""

    def read(self, path: Path, settings: DispersionFitSettings) -> list[Observations]:
        """Read a file in any known format. A curve that is too short yields to its companions."""
        read = read_curve_file(path)
        lacks = {curve: _band(settings).shortage(curve.periods_s) for curve in read.curves}
        is_companion = bool(split_name(path)[1])
        if all(lacks.values()) and not is_companion:
            return [Observations(read.curve, read.warnings, f"{path.name}: {lacks[read.curve]}")]
        warnings = read.warnings + tuple(
            f"{path.name}: its {CurveType.of(curve).words} velocities were left out. {lack}"
            for curve, lack in lacks.items()
            if lack
        )
        return [Observations(read.curve, warnings), *map(Observations, read.curves[1:])]

    def take(self, value: object) -> list[Observations]:
        """Take a `DispersionCurve`, which may hold lists."""
        if not isinstance(value, DispersionCurve):
            return []
        arrays: dict[str, Any] = {k: np.array(v, np.float64) for k, v in _columns(value).items()}
        _check_type(value)
        return [Observations(replace(value, mode=int(value.mode), **arrays))]

    def build(
        self,
        value: DispersionCurve,
        settings: DispersionFitSettings,
        others: Sequence[Observations],
    ) -> list[DataSet]:
        """Apply `dispersion_periods_s` and the error floors."""
        check_columns("dispersion curve", _columns(value), ("periods_s", "velocity_km_s"))
        if (value.velocity_km_s > _FASTEST_WAVE_KM_S).any():
            raise ToolkitError("The curve's velocities look like m/s. Give them in km/s.")
        band = _band(settings)
        curves = [other.value for other in others if isinstance(other.value, DispersionCurve)]
        curves = [other for other in curves if not band.shortage(other.periods_s)]
        was_read = any(other.source for other in others)  # so `read` has warned of it
        if curves and was_read and band.shortage(value.periods_s):
            return []
        curve = value.select(band.select(value.periods_s))
        warnings = unstated_water(curve, settings)
        curve = _above_lower_modes(curve, curves, band, warnings)
        floor = settings.velocity_error_floor_percent / 100.0 * curve.velocity_km_s
        errors = np.maximum(curve.velocity_err_km_s, floor)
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
        data_set = DispersionData(
            replace(curve, velocity_err_km_s=errors), settings, settings.curved
        )
        own = CurveType.of(curve)
        types = [CurveType.of(other) for other in curves]
        # A Rayleigh group curve with no phase curve beside it keeps the names of format 1.
        if own != CurveType() and (not own.is_fundamental_rayleigh or CurveType() in types):
            data_set.name, data_set.label = own.tag.replace("-", "_"), own.words
        elif set(types) - {own}:
            data_set.label = own.words
        data_set.warnings = tuple(warnings)
        return [data_set]

    def restore(
        self, table: Path, details: Mapping[str, Any], settings: DispersionFitSettings
    ) -> DataSet:
        """Read a fit table. Folders that do not say otherwise were made on a flat Earth."""
        periods_s, velocities, errors = read_columns(table, _COLUMNS)
        own = details["velocity_kind"], details.get("wave", "rayleigh"), details.get("mode", 0)
        curve = DispersionCurve(periods_s, velocities, errors, *own)
        _check_type(curve)
        return DispersionData(curve, settings, bool(details.get("earth_curvature")))


def _above_lower_modes(
    curve: DispersionCurve, others: list[DispersionCurve], band: Band, warnings: list[str]
) -> DispersionCurve:
    """Drop an overtone's points that belong to a lower mode, as picks beyond its cut-off do."""
    if not (stray := on_a_lower_mode(curve, others)).any():
        return curve
    if band.shortage(curve.periods_s[~stray]):
        raise ToolkitError(
            f"The {CurveType.of(curve).words} velocities are no faster than those of a lower "
            "mode. Check the numbers of the modes: 0 is the fundamental."
        )
    where = listed(f"{period_s:.3g}" for period_s in curve.periods_s[stray])
    warnings.append(f"The points at {where} s lie on or below a lower mode, and were left out.")
    return curve.select(~stray)


def _check_type(curve: DispersionCurve) -> None:
    if curve.kind not in ("phase", "group"):
        raise ToolkitError(f'A curve\'s kind is "phase" or "group", not {curve.kind!r}.')
    if curve.wave not in ("rayleigh", "love"):
        raise ToolkitError(f'A curve\'s wave is "rayleigh" or "love", not {curve.wave!r}.')
    if not isinstance(curve.mode, Integral) or not 0 <= curve.mode <= HIGHEST_MODE:
        raise ToolkitError(f"A curve's mode is a whole number from 0, not {curve.mode!r}.")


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
