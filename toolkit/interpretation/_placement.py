"""Where a site lies against a path or a profile, measured along WGS84 geodesics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from toolkit._core import (
    DispersionCurve,
    FloatArray,
    Location,
    Placement,
    Segment,
    distance_km,
    path_axis,
    place_on_geodesic,
    point_along,
)


@dataclass(frozen=True)
class PathPlacement(Placement):
    """A site on a path's axis, with the first Fresnel zone at one wavelength."""

    wavelength_km: float
    fresnel_width_km: float  # the whole width of the axis's zone, level with the site
    inside: bool  # whether the zone of any of the path's pairs holds the site


def median_wavelength_km(curve: DispersionCurve) -> float:
    """Return the wavelength that stands for a curve in its Fresnel zone."""
    return float(np.median(curve.periods_s * curve.velocity_km_s))


def fresnel_width_km(along_km: float, length_km: float, wavelength_km: float) -> float:
    """Return the width of the ellipse within which a detour is under half a wavelength."""
    semi_major_km = length_km / 2 + wavelength_km / 4
    widest_km = math.sqrt(wavelength_km * length_km + wavelength_km**2 / 4)
    position = (along_km - length_km / 2) / semi_major_km
    return widest_km * math.sqrt(max(0.0, 1 - position**2))


def fresnel_outline(segment: Segment, wavelength_km: float) -> FloatArray:
    """Return the closed edge of a pair's first Fresnel zone, as (longitude, latitude) rows."""
    length_km = distance_km(*segment)
    semi_major_km = length_km / 2 + wavelength_km / 4
    semi_minor_km = fresnel_width_km(length_km / 2, length_km, wavelength_km) / 2
    edge = (
        point_along(
            segment,
            length_km / 2 + semi_major_km * math.cos(angle),
            semi_minor_km * math.sin(angle),
        )
        for angle in np.linspace(0, 2 * np.pi, 97)
    )
    return np.array([(place.longitude_deg, place.latitude_deg) for place in edge])


def place_on_path(
    site: Location, segments: Sequence[Segment], wavelength_km: float
) -> PathPlacement:
    """Place a site on the axis of a path's station pairs, and test it against their zones."""
    placed = place_on_geodesic(site, path_axis(segments))
    least_detour_km = min(
        distance_km(near, site) + distance_km(site, far) - distance_km(near, far)
        for near, far in segments
    )
    return PathPlacement(
        **vars(placed),
        wavelength_km=wavelength_km,
        fresnel_width_km=fresnel_width_km(placed.along_km, placed.length_km, wavelength_km),
        inside=least_detour_km <= wavelength_km / 2,
    )


def location_of(planned: Mapping[str, Any]) -> Location | None:
    """Return the position that the plan gave to a curve or a model."""
    return Location(**planned["location"]) if planned["location"] else None


def segments_of(planned: Mapping[str, Any]) -> list[Segment]:
    """Return the station pairs that the plan gave to a curve or a model."""
    return [(Location(**near), Location(**far)) for near, far in planned["segments"]]
