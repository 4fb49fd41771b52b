"""Users' vector layers: GeoJSON and shapefiles, in any coordinate system."""

import json
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import shapefile
import shapely
from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError
from shapely.geometry import shape

from toolkit._core import FloatArray, ToolkitError
from toolkit.tables import decode_text, read_bytes, read_text

MAX_LAYER_BYTES = 300_000_000

_GEOMETRY_TYPES = (
    *(prefix + name for prefix in ("", "Multi") for name in ("Point", "LineString", "Polygon")),
    "GeometryCollection",
)
_MALFORMED = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError)

_Record = tuple[Any, dict[str, Any]]  # a GeoJSON geometry and its attributes


@dataclass(frozen=True)
class Overlay:
    """A layer's single points, lines and polygons in WGS84, each with its feature's attributes.

    A shape across 180° has longitudes above 180. Attribute names are in lower case.
    """

    name: str
    shapes: list[shapely.Geometry]
    attributes: list[dict[str, Any]]


def read_overlay(path: Path) -> Overlay | None:
    """Read a GeoJSON file or a shapefile. A .json file that is not GeoJSON gives None."""
    source = _read_shapefile(path) if path.suffix.lower() == ".shp" else _read_geojson(path)
    if source is None:
        return None
    records, system = source
    shapes, attributes = [], []
    for number, (geometry, values) in enumerate(records, start=1):
        try:
            parts = single_parts([shape(geometry)]) if geometry else []
            if not np.isfinite(shapely.get_coordinates(parts)).all():
                raise ValueError
        except _MALFORMED:
            raise ToolkitError(
                f"{path}: the geometry of feature {number} is damaged. Repair or delete it."
            ) from None
        shapes += parts
        attributes += [{str(key).lower(): value for key, value in values.items()}] * len(parts)
    return Overlay(path.stem, _to_wgs84(shapes, system, path), attributes)


def single_parts(shapes: Any) -> list[shapely.Geometry]:
    """Break collections, however nested, into their points, lines and polygons."""
    parts = np.asarray(shapes, dtype=object)
    while np.any(shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT):
        parts = shapely.get_parts(parts)
    return list(parts[~shapely.is_empty(parts)])


@contextmanager
def offline_transformer(source: Any, target: Any, path: Path) -> Iterator[Transformer]:
    """Yield an easting-first transformer that fetches no datum grid, whatever PROJ is set to."""
    enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise _unknown_system(path) from None
    finally:
        network.set_network_enabled(enabled)


def _read_geojson(path: Path) -> tuple[list[_Record], CRS | None] | None:
    try:
        document = json.loads(read_text(path, MAX_LAYER_BYTES))
    except (ValueError, RecursionError) as error:
        raise ToolkitError(f"{path}: this is not valid JSON ({error}). Export it again.") from None
    kind = document.get("type") if isinstance(document, dict) else None
    if kind in _GEOMETRY_TYPES:
        features: Any = [{"geometry": document}]
    elif kind in ("Feature", "FeatureCollection"):
        features = [document] if kind == "Feature" else document.get("features")
    elif path.suffix.lower() == ".json":
        return None
    else:
        features = None
    try:
        records = [(each.get("geometry"), dict(each.get("properties") or {})) for each in features]
    except _MALFORMED:
        raise ToolkitError(
            f"{path}: there is no list of GeoJSON features. Export the layer as GeoJSON."
        ) from None
    return records, _declared_system(document.get("crs"), path)


def _declared_system(member: Any, path: Path) -> CRS | None:
    """Read the "crs" member of the 2008 specification, which GIS programs still write."""
    if not member:
        return None
    try:
        named = member if isinstance(member, str) else member["properties"]
        if isinstance(named, dict):
            named = named.get("name") or f"EPSG:{named['code']}"
        return CRS.from_user_input(named)
    except (ProjError, *_MALFORMED):
        raise _unknown_system(path) from None


def _read_shapefile(path: Path) -> tuple[list[_Record], CRS | None]:
    beside = {
        other.suffix.lower(): other for other in path.parent.iterdir() if other.stem == path.stem
    }
    # Given bytes, the library opens nothing by itself. Latin-1 hands text back unchanged.
    parts = {
        name: BytesIO(read_bytes(beside.get(f".{name}", path), MAX_LAYER_BYTES))
        for name in ("shp", "shx", "dbf")
        if name == "shp" or f".{name}" in beside
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", shapefile.PossiblyCorruptFileHeader)
            reader = shapefile.Reader(**parts, encoding="latin-1")
            shapes = [each.__geo_interface__ if each.points else None for each in reader.shapes()]
            rows = [reader.record(index) for index in range(len(shapes))] if "dbf" in parts else []
    except Exception as error:  # the library raises many kinds, and not all are its own
        cause = "is cut short" if isinstance(error, struct.error) else "is damaged"
        raise ToolkitError(
            f"{path}: the shapefile {cause}. Copy it again, with its .shx, .dbf and .prj."
        ) from None
    code_page = read_text(beside[".cpg"]).strip() if ".cpg" in beside else ""
    records: list[_Record] = [(each, {}) for each in shapes]
    if rows:
        records = [
            (each, {key: _decode(value, code_page, path) for key, value in row.as_dict().items()})
            for each, row in zip(shapes, rows, strict=True)
            if row is not None  # a deleted record
        ]
    if ".prj" not in beside:
        return records, None
    try:
        return records, CRS.from_user_input(read_text(beside[".prj"]).strip())
    except ProjError:
        raise _unknown_system(beside[".prj"]) from None


def _decode(value: Any, code_page: str, path: Path) -> Any:
    if not isinstance(value, str):
        return value
    data = value.encode("latin-1").replace(b"\x00", b"")
    try:
        return data.decode(code_page.upper().removeprefix("ANSI "))
    except (LookupError, ValueError):
        return decode_text(data, path)


def _to_wgs84(
    shapes: list[shapely.Geometry], system: CRS | None, path: Path
) -> list[shapely.Geometry]:
    if not shapes:
        return []
    moved = np.asarray(shapes, dtype=object)
    if system is not None:
        with offline_transformer(system, "EPSG:4326", path) as transformer:
            moved = shapely.transform(
                moved, lambda points: np.column_stack(transformer.transform(*points.T))
            )
    if not np.all(np.abs(shapely.get_coordinates(moved)) <= (360.001, 90.001)):
        wanted = "a .prj file" if path.suffix.lower() == ".shp" else 'a "crs" member'
        cause = (
            f"the coordinates do not fit the declared system, {system.name}"
            if system is not None
            else f"the coordinates are not longitude, latitude, and {wanted} does not name a system"
        )
        raise ToolkitError(f"{path}: {cause}. Export the layer again in WGS84 (EPSG:4326).")
    bounds = shapely.bounds(moved)
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        moved[index] = shapely.transform(moved[index], _across_antimeridian)
    return list(moved)


def _across_antimeridian(points: FloatArray) -> FloatArray:
    """Take a leap from near 180° to near -180° the short way, unless it is a world map's edge."""
    steps = np.abs(np.diff(points[:, 0]))
    if np.any((steps > 180) & (steps < 359.999)):
        return np.column_stack([points[:, 0] % 360, points[:, 1]])
    return points


def _unknown_system(path: Path) -> ToolkitError:
    return ToolkitError(
        f"{path}: its coordinate system cannot be related to WGS84. "
        "Export the layer again with an EPSG code."
    )
