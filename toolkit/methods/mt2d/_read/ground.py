"""The elevation of the ground or the sea floor along a line."""

from dataclasses import replace
from pathlib import Path

from toolkit._core import FloatArray, Location, ToolkitError
from toolkit.methods.mt2d._process.line import Frame
from toolkit.methods.mt2d._read.table import DISTANCE
from toolkit.tables import ELEVATION, LATITUDE, LONGITUDE, read_table


def read_ground(path: Path, frame: Frame | None = None) -> tuple[FloatArray, FloatArray]:
    """Return distances and elevations. Places on the map need the line's frame."""
    places = [replace(column, required=False) for column in (DISTANCE, LATITUDE, LONGITUDE)]
    table = read_table(path, [replace(ELEVATION, required=True, blank=False), *places])
    if frame and "latitude" in table and "longitude" in table:
        points = list(map(Location, table["latitude"], table["longitude"]))
        return frame.place(points)[0], table.array("elevation_m")
    if "x_m" not in table:
        remedy = "x_m, or latitude and longitude" if frame else "x_m, as the data have it"
        raise ToolkitError(f"{path}: the elevations have no positions. Add {remedy}.")
    return table.array("x_m"), table.array("elevation_m")
