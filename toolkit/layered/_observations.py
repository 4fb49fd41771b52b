"""The observations as they are inverted: checked, cut to their band, with errors floored."""

from dataclasses import replace

import numpy as np

from toolkit._core import BoolArray, DispersionCurve, FloatArray, MTSounding, ToolkitError
from toolkit.layered._data_set import DataSet
from toolkit.layered._rocks import RockRelations
from toolkit.layered._settings import InversionSettings
from toolkit.methods.dispersion import DispersionData
from toolkit.methods.mt import MTData

FEWEST_PERIODS, MOST_PERIODS = 3, 2000
_UNSTATED_VELOCITY_ERROR = 0.01
_FASTEST_WAVE_KM_S = 20.0
_LABELS = {"mt": "MT", "dispersion": "dispersion"}


class TooFewPeriodsError(ToolkitError):
    """A data set is too short to invert."""


def in_band(periods_s: FloatArray, band_s: tuple[float, float] | None) -> BoolArray:
    """Mark the periods within the band, allowing for their rounding in a file."""
    low, high = band_s or (0.0, np.inf)
    return (periods_s >= low * (1 - 1e-6)) & (periods_s <= high * (1 + 1e-6))


def period_shortage(
    periods_s: FloatArray, band_s: tuple[float, float] | None, key: str
) -> str | None:
    """Say so if the band holds too few periods of "mt" or "dispersion" to invert."""
    count = len(np.unique(periods_s[in_band(periods_s, band_s)]))
    if count >= FEWEST_PERIODS:
        return None
    remedy = f" within {key}_periods_s = {list(band_s)}. Widen it" if band_s else ""
    return (
        f"An inversion needs {FEWEST_PERIODS} {_LABELS[key]} periods, "
        f"and there are {count}{remedy}."
    )


def prepare_sounding(sounding: MTSounding, settings: InversionSettings) -> MTSounding:
    """Apply `mt_periods_s` and the error floors."""
    _check("MT sounding", vars(sounding), ("periods_s", "rho_a_ohm_m"))
    sounding = sounding.select(_usable(sounding.periods_s, settings.mt_periods_s, "mt"))
    least_rho_error = settings.rho_error_floor_percent / 100.0 * sounding.rho_a_ohm_m
    return replace(
        sounding,
        rho_a_err_ohm_m=np.maximum(sounding.rho_a_err_ohm_m, least_rho_error),
        phase_err_deg=np.maximum(sounding.phase_err_deg, settings.phase_error_floor_deg),
    )


def prepare_curve(
    curve: DispersionCurve, settings: InversionSettings
) -> tuple[DispersionCurve, list[str]]:
    """Apply `dispersion_periods_s` and the error floors; also return any warning."""
    if curve.kind not in ("phase", "group"):
        raise ToolkitError(f'A curve\'s kind is "phase" or "group", not {curve.kind!r}.')
    columns = {name: values for name, values in vars(curve).items() if name != "kind"}
    _check("dispersion curve", columns, ("periods_s", "velocity_km_s"))
    if (curve.velocity_km_s > _FASTEST_WAVE_KM_S).any():
        raise ToolkitError("The curve's velocities look like m/s. Give them in km/s.")
    curve = curve.select(_usable(curve.periods_s, settings.dispersion_periods_s, "dispersion"))
    floor = settings.velocity_error_floor_percent / 100.0 * curve.velocity_km_s
    errors, warnings = np.maximum(curve.velocity_err_km_s, floor), []
    if (unstated := errors == 0).any():
        assumed = np.maximum(_UNSTATED_VELOCITY_ERROR * curve.velocity_km_s, scatter_km_s(curve))
        errors = np.where(unstated, assumed, errors)
        warnings.append(
            f"{unstated.sum()} velocities have no error, so 1 % or the curve's scatter is assumed, "
            "whichever is more. State the errors, or set velocity_error_floor_percent."
        )
    if settings.preset == "paper":
        errors = np.maximum(errors, scatter_km_s(curve))
    return replace(curve, velocity_err_km_s=errors), warnings


def scatter_km_s(curve: DispersionCurve) -> float:
    """Return 1.4826 × the median absolute deviation about a polynomial in log period."""
    log_periods = np.log(curve.periods_s)
    degree = min(len(np.unique(log_periods)) // 2, 6)
    smooth = np.polynomial.Polynomial.fit(log_periods, curve.velocity_km_s, degree)
    residuals = curve.velocity_km_s - smooth(log_periods)
    return 1.4826 * float(np.median(np.abs(residuals - np.median(residuals))))


def data_sets(
    sounding: MTSounding | None, curve: DispersionCurve | None, settings: InversionSettings
) -> tuple[DataSet, ...]:
    """Wrap prepared observations, the cheaper one first."""
    found: list[DataSet] = []
    if sounding is not None:
        found.append(MTData(sounding, settings.phase_only))
    if curve is not None:
        found.append(DispersionData(curve, RockRelations(settings.vp_vs, settings.density_law)))
    return tuple(found)


def _check(what: str, columns: dict[str, FloatArray], positive: tuple[str, ...]) -> None:
    for name, values in columns.items():
        if np.ndim(values) != 1 or len(values) != len(columns["periods_s"]):
            raise ToolkitError(f"The {what} needs one value of {name} for each period.")
        negative = values <= 0 if name in positive else (values < 0) & ("_err_" in name)
        if not np.isfinite(values).all() or negative.any():
            raise ToolkitError(f"The {what} has an impossible {name}. Remove those periods.")


def _usable(periods_s: FloatArray, band_s: tuple[float, float] | None, key: str) -> BoolArray:
    if shortage := period_shortage(periods_s, band_s, key):
        raise TooFewPeriodsError(shortage)
    keep = in_band(periods_s, band_s)
    if keep.sum() > MOST_PERIODS:
        raise ToolkitError(
            f"There are {keep.sum()} {_LABELS[key]} periods, and the limit is {MOST_PERIODS}. "
            f"Resample the data, or narrow {key}_periods_s."
        )
    return keep
