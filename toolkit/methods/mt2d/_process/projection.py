"""Rotate sites to their strike, project them along it, and leave out what is not 2-D."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import BoolArray, FloatArray, Location, joined
from toolkit.methods.mt import (
    PART_OF_ERROR,
    TransferFunction,
    invariant_errors,
    invariants,
    rotate_to,
)
from toolkit.methods.mt2d._data import TE, THREE_D, TIPPER, TM, ProfileData, UnsuitableError, parts
from toolkit.methods.mt2d._process.line import Frame, fit_line
from toolkit.methods.mt2d._process.screening import in_band, require_sites, wild_points
from toolkit.methods.mt2d._process.strike import AnalysedSite, Strike, find_strike
from toolkit.methods.mt2d._settings import SectionSettings

_OBLIQUE_DEG, _PARALLEL_DEG = 30.0, 70.0  # between the line and the normal to the strike
_WEAK_AGREEMENT = 0.3
_MOST_ERROR = 0.25  # of |Z|, and of the tipper
_MOST_TIPPER_ALONG = 0.1  # or else as much as across the strike
_FIELD_UNITS = 0.2  # ρa = 0.2 T |Z|²


@dataclass(frozen=True, eq=False)
class Projection:
    """A profile's data, and how they came from the sites."""

    data: ProfileData
    frame: Frame  # whose azimuth is across the strike
    strike: Strike
    line_deg: float
    warnings: list[str]


def project(
    functions: Mapping[str, TransferFunction], settings: SectionSettings, ordered: bool
) -> Projection:
    """Make the data of sites that all have a position."""
    places = {name: each.location for name, each in functions.items() if each.location}
    require_sites(len({(place.latitude_deg, place.longitude_deg) for place in places.values()}))
    line, strays = fit_line(places, ordered)
    warnings = [f"Left out, as far from the line of the others: {joined(strays)}."] * bool(strays)
    sites = {name: _analyse(functions[name], settings) for name in places if name not in strays}
    if settings.strike_deg is None:
        strike = find_strike(list(sites.values()), line.azimuth_deg)
    else:
        strike = Strike(settings.strike_deg % 180, "set by the user")
    turn_deg = (strike.azimuth_deg + 180 - line.azimuth_deg) % 180 - 90
    warnings += _judge(strike, abs(turn_deg), line.azimuth_deg)
    frame = replace(line, azimuth_deg=(line.azimuth_deg + turn_deg) % 360)
    x_m = frame.place([places[name] for name in sites])[0]
    data = ProfileData.joined(
        rows
        for name, x in zip(sites, x_m - x_m.min(), strict=True)
        for rows in _rows(name, x, places[name], sites[name], frame.azimuth_deg - 90, settings)
    )
    frame = replace(frame, origin_m=float(x_m.min()))
    return Projection(data, frame, strike, line.azimuth_deg, warnings)


def _analyse(function: TransferFunction, settings: SectionSettings) -> AnalysedSite:
    tensor = invariants(function.impedance, function.rotation_deg)
    errors = invariant_errors(function)
    usable = ~_skewed(tensor.skew_deg, errors.skew_deg, settings)
    return AnalysedSite(function, tensor, errors, usable & in_band(function.periods_s, settings))


def _skewed(skew_deg: FloatArray, error_deg: FloatArray, settings: SectionSettings) -> BoolArray:
    return np.abs(skew_deg) - 2 * np.nan_to_num(error_deg) > settings.max_skew_deg


def _judge(strike: Strike, oblique_deg: float, line_deg: float) -> list[str]:
    stated = f"strike, N{strike.azimuth_deg:.0f}°E"
    if oblique_deg > _PARALLEL_DEG:
        raise UnsuitableError(
            f"the line, N{line_deg % 180:.0f}°E, runs nearly along the {stated} ({strike.source}), "
            "so its sites would all fall together. Choose a line across it, or set strike_deg."
        )
    warnings = []
    if oblique_deg > _OBLIQUE_DEG:
        warnings.append(
            f"The line meets the {stated}, at only {90 - oblique_deg:.0f}°. Distances are across "
            f"the strike, {np.cos(np.radians(oblique_deg)):.2f} of those along the line."
        )
    if strike.agreement is not None and strike.agreement < _WEAK_AGREEMENT:
        warnings.append(
            f"The sites agree poorly on the {stated} (agreement {strike.agreement:.2f} of 1), so "
            "the ground is not truly 2-D. Try strike_deg from the geology, and compare."
        )
    return warnings


def _rows(
    name: str,
    x_m: float,
    place: Location,
    site: AnalysedSite,
    strike_deg: float,
    settings: SectionSettings,
) -> list[ProfileData]:
    turned = rotate_to(site.function, strike_deg)
    periods_s, count = turned.periods_s, len(turned.periods_s)
    skewed = _skewed(site.tensor.skew_deg, site.tensor_err.skew_deg, settings)
    curves = {}
    for mode, row, sign in ((TE, 0, 1), (TM, 1, -1)):
        impedance = sign * turned.impedance[:, row, 1 - row]
        impedance = np.where(impedance == 0, np.nan, impedance)
        errors = PART_OF_ERROR * turned.impedance_err[:, row, 1 - row] / np.abs(impedance)
        curves[mode] = np.log(impedance * np.sqrt(_FIELD_UNITS * periods_s)), errors, skewed
    if turned.tipper is not None and turned.tipper_err is not None:
        along, across = np.abs(turned.tipper).T
        along_err, across_err = turned.tipper_err.T
        askew = along - 2 * np.nan_to_num(along_err) > np.maximum(across, _MOST_TIPPER_ALONG)
        if (across > 0).any():  # some files fill an absent tipper with zeros
            curves[TIPPER] = turned.tipper[:, 1], PART_OF_ERROR * across_err, skewed | askew
    found = []
    for mode, (values, errors, three_d) in curves.items():
        rows = ProfileData.of(
            np.full(count, name, object),
            np.full(count, x_m),
            np.full(count, np.nan if place.elevation_m is None else place.elevation_m),
            np.full(count, mode),
            periods_s,
            parts(values),
            np.column_stack([errors, errors]),
        ).select(np.isfinite(values))
        rows = rows.leave_out(rows.errors[:, 0] > _MOST_ERROR, "large error")
        rows = rows.leave_out(three_d[np.isfinite(values)], THREE_D)
        found.append(rows.leave_out(wild_points(rows), "outlier"))
    return found
