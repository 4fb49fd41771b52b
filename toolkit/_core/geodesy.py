"""Distances and positions along WGS84 geodesics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyproj import Geod

from toolkit._core.location import Location
from toolkit._core.types import FloatArray

Segment = tuple[Location, Location]
WGS84 = Geod(ellps="WGS84")
_MEAN_RADIUS_KM = 6371.0088
_CONVERGED_KM = 1e-7


@dataclass(frozen=True)
class Placement:
    """A site's perpendicular projection onto a line."""

    along_km: float  # from the line's start; negative before it, over `length_km` past its end
    off_km: float  # positive to the right, looking from the start
    length_km: float
    foot: Location


def distance_km(first: Location, second: Location) -> float:
    """Return the length of the geodesic between two places."""
    return _bearing(first, second)[1]


def point_along(segment: Segment, along_km: float, off_km: float = 0.0) -> Location:
    """Return the place at given distances along a geodesic and to its right."""
    start, end = segment
    foot, heading_deg = _travel(start, _bearing(start, end)[0], along_km)
    return _travel(foot, heading_deg + 90, off_km)[0]


def geodesic_points(segment: Segment, count: int = 33) -> FloatArray:
    """Return evenly spaced (longitude, latitude) rows from one end of a geodesic to the other."""
    start, end = segment
    azimuth_deg, length_km = _bearing(start, end)
    longitudes, latitudes, _ = WGS84.fwd(
        np.full(count, start.longitude_deg),
        np.full(count, start.latitude_deg),
        np.full(count, azimuth_deg),
        np.linspace(0, 1e3 * length_km, count),
    )
    return np.column_stack([longitudes, latitudes])


def path_axis(segments: Sequence[Segment]) -> Segment:
    """Return the longest of a path's station pairs, along which its distances are measured."""
    return max(segments, key=lambda segment: distance_km(*segment))


def place_on_geodesic(site: Location, segment: Segment) -> Placement:
    """Project a site onto the geodesic through two places, which continues beyond both."""
    start, end = segment
    azimuth_deg, length_km = _bearing(start, end)
    along_km = 0.0
    # Each step solves the right triangle on a sphere; the fixed point is exact on the ellipsoid.
    for _ in range(50):
        foot, heading_deg = _travel(start, azimuth_deg, along_km)
        bearing_deg, range_km = _bearing(foot, site)
        turn, arc = math.radians(bearing_deg - heading_deg), range_km / _MEAN_RADIUS_KM
        step_km = _MEAN_RADIUS_KM * math.atan2(math.sin(arc) * math.cos(turn), math.cos(arc))
        if abs(step_km) < _CONVERGED_KM:
            break
        along_km += step_km
    return Placement(along_km, math.copysign(range_km, math.sin(turn)), length_km, foot)


def _bearing(start: Location, end: Location) -> tuple[float, float]:
    """Return the azimuth in degrees and the distance in km."""
    azimuth_deg, _, distance_m = WGS84.inv(
        start.longitude_deg, start.latitude_deg, end.longitude_deg, end.latitude_deg
    )
    return azimuth_deg, distance_m / 1e3


def _travel(start: Location, azimuth_deg: float, range_km: float) -> tuple[Location, float]:
    """Return the place reached, and the geodesic's forward azimuth there."""
    longitude, latitude, back_deg = WGS84.fwd(
        start.longitude_deg, start.latitude_deg, azimuth_deg, 1e3 * range_km
    )
    return Location(latitude, longitude), back_deg + 180
