"""Users' elevation models: GeoTIFF in any coordinate system, and SRTM tiles."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from toolkit._core import FloatArray, ToolkitError
from toolkit.maps._read.overlay import offline_transformer
from toolkit.tables import read_bytes

_TILE_NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_UNDECLARED_VOIDS_M = (-9999, -32767, -32768)
_LARGEST_RELIEF_M = 40_000  # room for feet
# GDAL must not open side files or overviews, since either can name another file or a URL.
_GDAL_OPTIONS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


def sample_elevation(path: Path, longitudes: FloatArray, latitudes: FloatArray) -> FloatArray:
    """Return heights on a two-dimensional grid of WGS84 positions; NaN where there are none."""
    sample = _sample_tile if path.suffix.lower() == ".hgt" else _sample_geotiff
    return sample(path, longitudes, latitudes)


def _sample_tile(path: Path, longitudes: FloatArray, latitudes: FloatArray) -> FloatArray:
    corner = _TILE_NAME.search(path.name)
    if corner is None:
        raise ToolkitError(
            f"{path}: an SRTM tile is placed by its name. Restore it, as in N39E026.hgt."
        )
    south = int(corner[2]) * (1 if corner[1].upper() == "N" else -1)
    west = int(corner[4]) * (1 if corner[3].upper() == "E" else -1)
    data = read_bytes(path)
    side = math.isqrt(len(data) // 2)
    if side < 2 or 2 * side**2 != len(data):
        raise ToolkitError(f"{path}: this is not a whole SRTM tile. Unzip or copy it again.")
    # The outer samples lie on the whole degrees.
    rows = (south + 1 - latitudes) * (side - 1)
    columns = ((longitudes - west + 180) % 360 - 180) * (side - 1)
    heights = np.frombuffer(data, ">i2").reshape(side, side)
    return _interpolate(heights, rows, columns)


def _sample_geotiff(path: Path, longitudes: FloatArray, latitudes: FloatArray) -> FloatArray:
    import rasterio  # slow to load, and most surveys have no GeoTIFF

    try:
        with warnings.catch_warnings(), rasterio.Env(**_GDAL_OPTIONS):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver="GTiff", OVERVIEW_LEVEL="NONE") as raster:
                rows, columns = _pixels(raster, path, longitudes, latitudes)
                return _sample_raster(raster, rows, columns)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
        raise ToolkitError(
            f"{path}: this is not a whole GeoTIFF. Export or copy it again."
        ) from None


def _pixels(
    raster: Any, path: Path, longitudes: FloatArray, latitudes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return rows and columns, counted from the raster's outer corner."""
    if raster.count > 2:
        raise ToolkitError(
            f"{path}: its {raster.count} bands make it a picture, not an elevation model. "
            "Give one band of heights, or move the file out of stations/."
        )
    if not raster.crs or raster.transform.is_identity or raster.transform.is_degenerate:
        raise ToolkitError(
            f"{path}: the file does not say where it lies. Export it as a GeoTIFF with its "
            "coordinate system inside; a .tfw file is not read."
        )
    with offline_transformer("EPSG:4326", raster.crs.to_wkt(), path) as transformer:
        x, y = transformer.transform(longitudes, latitudes)
    with np.errstate(invalid="ignore"):  # infinite outside the system's domain
        if raster.crs.is_geographic:
            middle = (raster.bounds.left + raster.bounds.right) / 2
            x = (x - middle + 180) % 360 - 180 + middle
        a, b, c, d, e, f = (~raster.transform)[:6]
        return d * x + e * y + f, a * x + b * y + c


def _sample_raster(raster: Any, rows: FloatArray, columns: FloatArray) -> FloatArray:
    """Read only the window that is wanted, averaged down to about the grid's own spacing."""
    from rasterio.enums import Resampling

    inside = (rows >= 0) & (rows <= raster.height) & (columns >= 0) & (columns <= raster.width)
    if not inside.any():
        return np.full(rows.shape, np.nan)
    window = [
        (max(0, int(pixels[inside].min()) - 1), min(size, int(pixels[inside].max()) + 2))
        for pixels, size in ((rows, raster.height), (columns, raster.width))
    ]
    (top, bottom), (left, right) = window
    step = max(1, int(math.sqrt((bottom - top) * (right - left) / max(inside.sum(), 400))))
    shape = (math.ceil((bottom - top) / step), math.ceil((right - left) / step))
    heights = raster.read(
        1, window=tuple(window), out_shape=shape, masked=True, resampling=Resampling.average
    )
    sampled = _interpolate(
        heights.astype(np.float64).filled(np.nan) * raster.scales[0] + raster.offsets[0],
        (rows - top) * shape[0] / (bottom - top) - 0.5,
        (columns - left) * shape[1] / (right - left) - 0.5,
    )
    return np.where(inside, sampled, np.nan)


def _interpolate(heights: np.ndarray, rows: FloatArray, columns: FloatArray) -> FloatArray:
    """Interpolate between samples at whole rows and columns, to half a pixel beyond the last."""
    height, width = heights.shape
    inside = (rows >= -0.5) & (rows <= height - 0.5) & (columns >= -0.5) & (columns <= width - 0.5)
    sampled = np.full(rows.shape, np.nan)
    if not inside.any():
        return sampled
    void = np.isin(heights, _UNDECLARED_VOIDS_M) | (np.abs(heights) > _LARGEST_RELIEF_M)
    values = np.where(void, np.float32(np.nan), heights)
    sampled[inside] = map_coordinates(
        values, [rows[inside], columns[inside]], order=1, mode="nearest"
    )
    return sampled
