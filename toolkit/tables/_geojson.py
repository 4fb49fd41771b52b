"""Writing GeoJSON as RFC 7946 defines it."""

import json
import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from toolkit._core import Location, Segment, distance_km, geodesic_points

Feature = dict[str, Any]

_DECIMALS = 6  # about 0.1 m
_STEP_KM = 20  # GeoJSON joins points in longitude and latitude, so a geodesic needs many


def point_feature(place: Location | None, properties: Mapping[str, Any]) -> Feature:
    """Return a point, or a feature with no geometry where the position is unknown."""
    if place is None:
        return _feature(None, properties)
    position = _position(math.remainder(place.longitude_deg, 360), place.latitude_deg)
    return _feature({"type": "Point", "coordinates": position}, properties)


def line_feature(segments: Iterable[Segment], properties: Mapping[str, Any]) -> Feature:
    """Return geodesics as one multi-line, cut where they cross 180°."""
    lines = [line for segment in segments for line in _cut_at_antimeridian(segment)]
    return _feature(
        {"type": "MultiLineString", "coordinates": lines} if lines else None, properties
    )


def write_geojson(path: Path, features: Iterable[Feature]) -> None:
    """Write a feature collection, one feature to a line."""
    rows = ",\n".join(json.dumps(each, ensure_ascii=False, allow_nan=False) for each in features)
    text = f'{{"type": "FeatureCollection", "features": [\n{rows}\n]}}\n'
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def _feature(geometry: dict[str, Any] | None, properties: Mapping[str, Any]) -> Feature:
    plain = {name: _plain(value) for name, value in properties.items()}
    return {"type": "Feature", "properties": plain, "geometry": geometry}


def _plain(value: Any) -> Any:
    """Turn a NumPy scalar into Python's, and NaN, which JSON lacks, into null."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _position(longitude: float, latitude: float) -> list[float]:
    return [round(float(longitude), _DECIMALS), round(float(latitude), _DECIMALS)]


def _cut_at_antimeridian(segment: Segment) -> list[list[list[float]]]:
    points = geodesic_points(segment, 2 + int(distance_km(*segment) / _STEP_KM))
    lines = [[_position(*points[0])]]
    for (longitude, latitude), (next_longitude, next_latitude) in pairwise(points):
        if abs(next_longitude - longitude) > 180:
            edge = math.copysign(180, longitude)
            span = next_longitude + 2 * edge - longitude
            share = (edge - longitude) / span if span else 0
            crossing = latitude + share * (next_latitude - latitude)
            lines[-1].append(_position(edge, crossing))
            lines.append([_position(-edge, crossing)])
        lines[-1].append(_position(next_longitude, next_latitude))
    return lines
