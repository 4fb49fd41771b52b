"""Elevation grids, resampled into the stations' own coordinates."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

from toolkit._core import FloatArray, ToolkitError

_MOST_PIXELS_ACROSS = 3000
_HEIGHTS_M = (-9998, 9000)  # outside lie the usual marks of a void
# GDAL must not open side files, since they can name another file or a URL.
_GDAL_OPTIONS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights in rows from north to south, from a north-western corner."""

    heights_m: FloatArray
    west_m: float
    north_m: float
    pixel_m: float

    def __call__(self, easting_m: FloatArray, northing_m: FloatArray) -> FloatArray:
        """Interpolate heights; NaN where there are none."""
        pixels = np.array([self.north_m - northing_m, easting_m - self.west_m]) / self.pixel_m - 0.5
        return map_coordinates(self.heights_m, pixels, np.float64, order=1, cval=np.nan)


def read_terrain(paths: Sequence[Path], crs: str, points: FloatArray, reach_m: float) -> Terrain:
    """Join GeoTIFFs and SRTM tiles about some points. Where they overlap, the finer one counts."""
    import rasterio
    from rasterio.warp import Resampling, calculate_default_transform, reproject

    def opened(path: Path) -> rasterio.DatasetReader:
        return rasterio.open(path, driver="SRTMHGT" if path.suffix.lower() == ".hgt" else "GTiff")

    low, high = points.min(axis=0) - reach_m, points.max(axis=0) + reach_m
    pixels_m, path = {}, paths[0]
    try:
        with warnings.catch_warnings(), rasterio.Env(**_GDAL_OPTIONS):
            warnings.simplefilter("ignore")
            for path in paths:
                with opened(path) as raster:
                    if raster.count > 2 or not raster.crs:
                        raise ValueError
                    grid = (raster.crs, crs, raster.width, raster.height, *raster.bounds)
                    pixels_m[path] = abs(calculate_default_transform(*grid)[0].a)
            pixel_m = max(min(pixels_m.values()), float((high - low).max()) / _MOST_PIXELS_ACROSS)
            heights = np.full(np.ceil((high - low)[::-1] / pixel_m).astype(int), np.nan, np.float32)
            for path in sorted(paths, key=pixels_m.__getitem__):
                with opened(path) as raster:
                    part = np.full_like(heights, np.nan)
                    reproject(
                        rasterio.band(raster, 1),
                        part,
                        dst_transform=rasterio.Affine(pixel_m, 0, low[0], 0, -pixel_m, high[1]),
                        dst_crs=crs,
                        src_nodata=-32768 if raster.nodata is None else raster.nodata,
                        dst_nodata=np.nan,
                        resampling=Resampling.bilinear,
                    )
                    part = part * raster.scales[0] + raster.offsets[0]
                usable = np.isnan(heights) & (part > _HEIGHTS_M[0]) & (part < _HEIGHTS_M[1])
                heights[usable] = part[usable]
    except (rasterio.errors.RasterioError, ValueError):
        raise ToolkitError(
            f"{path}: this is no elevation grid. Give a GeoTIFF of heights with its coordinate "
            "system inside, or an SRTM tile under its own name, such as N39E026.hgt."
        ) from None
    return Terrain(heights, float(low[0]), float(high[1]), pixel_m)
