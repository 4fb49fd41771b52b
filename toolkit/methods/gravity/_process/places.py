"""Stations' positions, in metres and on the earth."""

import numpy as np
from pyproj import CRS, Proj
from pyproj.exceptions import CRSError

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.gravity._read.tables import Listing

_SAME_PLACE_M = 30.0
_WIDEST_M = 2e6


def projection(crs: str) -> Proj:
    """Return the map from longitude and latitude to metres. It fetches no datum grid."""
    try:
        system = CRS.from_user_input(crs)
    except CRSError:
        raise ToolkitError(f'crs {crs!r} is not known. Give a code such as "EPSG:32635".') from None
    if not system.is_projected or system.axis_info[0].unit_conversion_factor != 1:
        raise ToolkitError(f"crs {crs!r} is not in metres. Give a projected one, such as UTM.")
    return Proj(system)


def geographic(listing: Listing, crs: str | None) -> tuple[FloatArray, FloatArray]:
    """Return latitudes and longitudes; NaN where they cannot be known."""
    if crs and not listing.has("latitude", "longitude") and listing.has("easting_m", "northing_m"):
        longitude, latitude = projection(crs)(listing["easting_m"], listing["northing_m"], True)
        return np.where(np.isinf(latitude), np.nan, latitude), longitude
    return listing["latitude"], listing["longitude"]


def in_metres(listing: Listing, crs: str | None) -> tuple[FloatArray, FloatArray, str | None]:
    """Return eastings, northings and their system. Degrees go to UTM unless `crs` is given."""
    is_geographic = listing.has("latitude", "longitude")
    if listing.has("easting_m", "northing_m"):
        listing.require("easting_m", "position")
        listing.require("northing_m", "position")
        x, y = listing["easting_m"], listing["northing_m"]
        _refuse_degrees(x, y, listing.source)
        if is_geographic and not crs:
            crs = _utm(listing)
            there = projection(crs)(listing["longitude"], listing["latitude"])
            crs = crs if np.nanmax(np.hypot(there[0] - x, there[1] - y)) < _SAME_PLACE_M else None
        elif crs:
            projection(crs)
        return x, y, crs
    if is_geographic:
        listing.require("longitude", "position")
        listing.require("latitude", "position")
        crs = crs or _utm(listing)
        x, y = projection(crs)(listing["longitude"], listing["latitude"])
        if not np.isfinite([x, y]).all() or max(np.ptp(x), np.ptp(y)) > _WIDEST_M:
            raise ToolkitError(
                f"{listing.source}: the stations span over {_WIDEST_M / 1e3:,.0f} km, too much for "
                "a flat earth. Look for a wrong sign or swapped coordinates, or split the table."
            )
        return x, y, crs
    for name in ("distance_m", "easting_m"):
        if listing.has(name):
            listing.require(name, "position")
            return listing[name], np.zeros(len(listing.names)), None
    raise ToolkitError(
        f"{listing.source}: the stations have no position. Add the columns easting_m and "
        "northing_m, or longitude and latitude, or distance_m for a profile."
    )


def _utm(listing: Listing) -> str:
    longitude = np.angle(np.nanmean(np.exp(1j * np.radians(listing["longitude"]))), deg=True)
    hemisphere = 326 if np.nanmean(listing["latitude"]) >= 0 else 327
    return f"EPSG:{hemisphere}{int((longitude + 180) // 6) % 60 + 1:02d}"


def _refuse_degrees(x: FloatArray, y: FloatArray, source: str) -> None:
    """Refuse coordinates that could be degrees, and as metres would put stations a foot apart."""
    from scipy.spatial import KDTree

    places = np.unique(np.column_stack([x, y]), axis=0)
    if len(places) < 2 or np.abs(places).max() > 360 or np.abs(places).max(axis=0).min() > 90:
        return
    if np.median(KDTree(places).query(places, 2)[0][:, 1]) < 0.45:
        raise ToolkitError(
            f"{source}: as metres, the stations would span only "
            f"{np.ptp(places, axis=0).max():.2g} m, so easting and northing look like degrees. "
            "Name the columns longitude and latitude, or "
            "easting_km and northing_km if they are kilometres."
        )
