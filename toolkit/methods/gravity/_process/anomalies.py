"""From stations' values to the anomalies that are mapped and inverted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import FloatArray, ToolkitError, counted
from toolkit.methods.gravity._process.places import geographic, in_metres, projection
from toolkit.methods.gravity._read.tables import VALUE_COLUMNS, Listing
from toolkit.methods.gravity._read.terrain import Terrain
from toolkit.methods.gravity._settings import GravitySettings
from toolkit.methods.gravity._stations import UNITS, Stations
from toolkit.methods.gravity._tasks.facts import LEAST_STATIONS

_SLAB_MGAL = 2 * np.pi * 6.6743e-6  # for 1 m of 1 kg/m³
_ON_EARTH_MGAL = (970_000, 985_000)
_LARGEST_ANOMALY_MGAL = 1000
_ASSUMED_ERROR = 0.01  # of the anomalies' range
_REDUCTION_ERROR_MGAL = 0.02  # what a height that is good to 0.1 m brings
_SECTORS, _RING_RATIO = 48, 1.1

TerrainSource = Callable[[str, FloatArray], Terrain]  # from a system and the points in it


@dataclass(frozen=True, eq=False)
class Anomalies:
    """The stations to invert, with each step that led to them."""

    stations: Stations
    names: list[str]
    steps: dict[str, FloatArray]  # columns, by heading
    crs: str | None
    regional: str


def reduce(
    listing: Listing, settings: GravitySettings, terrain: TerrainSource | None, notes: list[str]
) -> Anomalies:
    """Apply the corrections that the values still lack, and remove the regional field."""
    if not listing.has("value"):
        raise ToolkitError(f"{listing.source}: no station has a value. Fill in {listing.kind}.")
    if missing := int(np.isnan(listing["value"]).sum()):
        notes.append(f"Left out, for lack of a value: {counted(missing, 'station')}.")
        listing = listing.taking(np.flatnonzero(np.isfinite(listing["value"])))
    x, y, crs = in_metres(listing, settings.crs)
    values, steps = listing["value"], dict[str, FloatArray]()
    is_gravity = listing.field == "gravity"
    is_absolute = is_gravity and np.abs(values).max() > _ON_EARTH_MGAL[0] / 2
    is_raw = is_absolute or listing.kind in ("observed_mgal", "free_air_mgal")
    stations = Stations(x, y, listing["elevation_m"], values, listing["error"], listing.field)
    if is_raw or "elevation_m" in listing.columns or (is_gravity and not stations.axis):
        listing.require("elevation_m", "height")
    else:
        stations = replace(stations, elevation_m=np.zeros(len(x)))
    latitude, longitude = geographic(listing, crs)
    if np.isfinite(latitude).all() and np.isfinite(longitude).all():
        steps |= {"longitude": longitude, "latitude": latitude}
    if is_gravity:
        _check_size(listing, is_absolute, is_raw)
    if is_raw:
        if listing.kind != "free_air_mgal":
            steps["observed_mgal"] = values
            values = _free_air(listing, latitude, is_absolute)
        steps["free_air_mgal"] = values
        steps |= _bouguer(replace(stations, values=values), crs, settings, terrain, notes)
        stations = replace(stations, values=steps["bouguer_mgal"])

    regional = _regional_kind(stations, settings.regional if is_gravity else "none", is_raw, notes)
    if regional != "none":
        steps["regional_mgal"] = _regional(stations, regional)
        stations = replace(stations, values=stations.values - steps["regional_mgal"])
    errors = _errors(listing, stations.values, settings.error_mgal if is_gravity else None, notes)
    if is_raw:
        errors = np.hypot(errors, np.nan_to_num(listing["height_error"], nan=_REDUCTION_ERROR_MGAL))
    return Anomalies(replace(stations, errors=errors), listing.names, steps, crs, regional)


def _check_size(listing: Listing, is_absolute: bool, is_raw: bool) -> None:
    values = listing["value"]
    low, high = _ON_EARTH_MGAL if is_absolute else (-_LARGEST_ANOMALY_MGAL, _LARGEST_ANOMALY_MGAL)
    wild = np.flatnonzero((values < low) | (values > high))
    if len(wild) and (is_absolute or not is_raw):
        place = f", line {listing.lines[wild[0]]}" if listing.lines else ""
        raise ToolkitError(
            f"{listing.source}{place}: {values[wild[0]]:.10g} mGal is neither an anomaly nor the "
            "earth's gravity, or the table mixes the two. Give mGal, delete marks for no data, "
            "and name a column of relative gravity observed_mgal."
        )


def _free_air(listing: Listing, latitude: FloatArray, is_absolute: bool) -> FloatArray:
    """Subtract GRS80's gravity at the station. Relative values are 0 at the first station."""
    import boule

    if np.isnan(latitude).any():
        raise ToolkitError(
            f"{listing.source}: observed gravity needs latitudes. Add the columns longitude and "
            'latitude, or name the system of the eastings, as in crs = "EPSG:32635".'
        )
    # The closed form holds above the ellipsoid only.
    above_m, below_m = np.maximum(listing["elevation_m"], 0), np.minimum(listing["elevation_m"], 0)
    normal = boule.GRS80.normal_gravity((None, latitude, above_m)) - 0.3086 * below_m
    anomaly = listing["value"] - normal
    return anomaly if is_absolute else anomaly - anomaly[0]


def _bouguer(
    free_air: Stations,
    crs: str | None,
    settings: GravitySettings,
    source: TerrainSource | None,
    notes: list[str],
) -> dict[str, FloatArray]:
    density = settings.reduction_density_kg_m3
    simple = free_air.values - _SLAB_MGAL * density * free_air.elevation_m
    if source is None:
        is_hilly = np.ptp(free_air.elevation_m) > 0.02 * free_air.width_m
        if is_hilly and len(free_air) >= LEAST_STATIONS:
            notes.append("The ground is hilly, and with no elevation grid it is not corrected for.")
        return {"bouguer_mgal": simple}
    if crs is None:
        raise ToolkitError('the elevation grid cannot be placed. Set crs, such as "EPSG:32635".')
    projection(crs)
    terrain = source(crs, free_air.points)
    misfit_m = terrain(free_air.easting_m, free_air.northing_m) - free_air.elevation_m
    if outside := int(np.isnan(misfit_m).sum()):
        raise ToolkitError(
            f"the elevation grid does not cover {counted(outside, 'station')}. "
            "Give one that covers them all, or none."
        )
    if np.median(np.abs(misfit_m)) > 15:
        notes.append(
            f"The elevation grid is typically {np.median(np.abs(misfit_m)):.0f} m from the "
            "stations' heights. Check that both are metres above sea level."
        )
    correction, reach_m = terrain_correction(free_air, terrain, settings.terrain_radius_m)
    if reach_m < 0.9 * settings.terrain_radius_m:
        notes.append(
            f"The elevation grid ends or has a gap {reach_m:,.0f} m from a station. "
            "Ground that it lacks counts as level with the station."
        )
    return {"terrain_mgal": density * correction, "bouguer_mgal": simple + density * correction}


def terrain_correction(
    stations: Stations, terrain: Terrain, radius_m: float
) -> tuple[FloatArray, float]:
    """Sum the sectors of rings about each station, for 1 kg/m³; and say how far all are whole."""
    inner_m = min(terrain.pixel_m / 20, radius_m / 20)
    edges = np.geomspace(inner_m, radius_m, int(np.log(radius_m / inner_m) / np.log(_RING_RATIO)))
    near, far = edges[:-1, None], edges[1:, None]
    radii = np.sqrt(near * far)
    offsets = radii * np.exp(2j * np.pi * (np.arange(_SECTORS) + 0.5) / _SECTORS)
    # The grid is bent to pass through the station, which would else stand in a pit or on a mast.
    bend = np.clip(1 - radii / (3 * terrain.pixel_m), 0, 1)
    off_m = terrain(stations.easting_m, stations.northing_m) - stations.elevation_m
    correction, reach_m = np.empty(len(stations)), radius_m
    for at, (x, y) in enumerate(stations.points):
        relief = terrain(x + offsets.real, y + offsets.imag) - stations.elevation_m[at]
        relief -= bend * off_m[at]
        reach_m = near[np.isnan(relief).any(axis=1)].min(initial=reach_m)
        sectors = far - near + np.hypot(near, relief) - np.hypot(far, relief)
        correction[at] = _SLAB_MGAL * np.nansum(sectors) / _SECTORS
    return correction, float(reach_m)


def _regional_kind(stations: Stations, asked: str, is_raw: bool, notes: list[str]) -> str:
    if len(stations) < LEAST_STATIONS:
        return "none"
    if asked != "auto":
        return asked
    if not is_raw and np.abs(stations.values).min() <= np.ptp(stations.values):
        return "none"
    notes.append("A plane was removed as the regional field. Set regional to choose another.")
    return "plane"


def _regional(stations: Stations, kind: str) -> FloatArray:
    """Fit a polynomial by least absolute misfit, so that a local anomaly hardly drags it."""
    terms, weights = stations.trend_terms(kind), np.ones(len(stations))
    for _ in range(30):
        fitted = terms @ np.linalg.lstsq(terms * weights[:, None], stations.values * weights)[0]
        off = np.abs(stations.values - fitted)
        weights = (off + 0.05 * off.mean() + 1e-12) ** -0.5
    return fitted


def _errors(
    listing: Listing, values: FloatArray, least: float | None, notes: list[str]
) -> FloatArray:
    errors, name = listing["error"], VALUE_COLUMNS[listing.field][1]
    for at in np.flatnonzero(errors < 0)[:1]:
        raise ToolkitError(
            f"{listing.source}, line {listing.lines[at]}: {name} cannot be negative. Correct it."
        )
    if least:
        return np.fmax(errors, least)
    stated = errors > 0
    if stated.all() or "known" in listing.columns:  # a network's base has no error
        return errors
    assumed = np.median(errors[stated]) if stated.any() else _ASSUMED_ERROR * (np.ptp(values) or 1)
    notes.append(
        f"{assumed:.2g} {UNITS[listing.field]} is assumed for "
        f"{counted(int((~stated).sum()), 'station')} with no error. "
        f"The errors set how closely a model fits: give {name}."
    )
    return np.where(stated, errors, assumed)
