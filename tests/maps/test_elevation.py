import numpy as np
import pytest
import rasterio
from rasterio import Affine

from toolkit._core.errors import ToolkitError
from toolkit.maps._read.elevation import sample_elevation


def from_origin(west, north, width, height):
    return Affine(width, 0, west, 0, -height, north)


def geotiff(path, heights, system, transform, **options):
    bands = np.asarray(heights, dtype="float32").reshape(-1, *np.shape(heights)[-2:])
    count, height, width = bands.shape
    profile = {"count": count, "height": height, "width": width, "dtype": "float32", **options}
    with rasterio.open(path, "w", "GTiff", crs=system, transform=transform, **profile) as raster:
        raster.write(bands)
    return path


def sample(path, *places):
    longitudes, latitudes = np.array(places, dtype=float).T
    return sample_elevation(path, longitudes[None], latitudes[None])[0]


def test_an_srtm_tile_is_placed_by_its_name(tmp_path):
    rows, columns = np.indices((121, 121))
    heights = 10 * (120 - rows) + columns
    heights[30, 30] = -32768
    (tmp_path / "S17W180.hgt").write_bytes(heights.astype(">i2").tobytes())
    places = (-180, -17), (180.5, -16.25), (-179, -16), (-179.75, -16.25), (179.9, -16.5)
    expected = [0, 960, 1320, np.nan, np.nan]
    assert sample(tmp_path / "S17W180.hgt", *places) == pytest.approx(expected, nan_ok=True)


def test_a_projected_geotiff_is_read_at_pixel_centres(tmp_path):
    # 27°E, 40°N is at easting 500,000 m and northing 4,427,757.22 m in UTM zone 35.
    rows, columns = np.indices((40, 40))
    heights = (499_005 + 50 * columns + 25 - 500_000) + (4_428_700 - 50 * rows - 25 - 4_427_000)
    path = geotiff(tmp_path / "a.tif", heights, 32635, from_origin(499_005, 4_428_700, 50, 50))
    assert sample(path, (27, 40), (28, 40)) == pytest.approx(
        [757.22, np.nan], abs=0.01, nan_ok=True
    )


def test_a_fine_grid_past_180_degrees_is_averaged_down_with_its_voids_left_out(tmp_path):
    heights = np.tile(np.arange(400) + 0.5, (400, 1))
    heights[:100] = -1
    path = geotiff(tmp_path / "a.tif", heights, 4326, from_origin(178, -15, 0.01, 0.01), nodata=-1)
    longitudes, latitudes = np.meshgrid(
        np.linspace(178.2, 181.8, 19), np.linspace(-18.8, -15.2, 19)
    )
    sampled = sample_elevation(path, (longitudes + 180) % 360 - 180, latitudes)
    inner = np.s_[1:12, 1:-1]
    assert sampled[inner] == pytest.approx(100 * (longitudes[inner] - 178), abs=0.3)
    assert np.isnan(sampled[-2:]).all()


def test_no_file_that_a_geotiff_names_is_opened(tmp_path):
    grid = from_origin(26, 40, 0.01, 0.01)
    other = geotiff(
        tmp_path / "other.tif", np.full((25, 25), 999), 4326, from_origin(26, 40, 0.04, 0.04)
    )
    path = geotiff(tmp_path / "a.tif", np.full((100, 100), 5), 4326, grid)
    (tmp_path / "a.tif.ovr").write_bytes(other.read_bytes())
    with rasterio.open(path, "r+") as raster:
        raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(other))
    assert sample(path, (26.1, 39.1), (26.9, 39.9)).tolist() == [5, 5]

    (tmp_path / "virtual.tif").write_text(
        '<VRTDataset rasterXSize="25" rasterYSize="25"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>26,0.04,0,40,0,-0.04</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>{other}'
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(ToolkitError, match="not a whole GeoTIFF"):
        sample(tmp_path / "virtual.tif", (26.5, 39.5))


def test_what_is_not_an_elevation_model_is_refused_with_its_cause(tmp_path):
    grid = from_origin(26, 40, 0.01, 0.01)
    geotiff(tmp_path / "scan.tif", np.ones((3, 9, 9)), 4326, grid)
    geotiff(tmp_path / "lost.tif", np.ones((9, 9)), None, grid)
    whole = geotiff(tmp_path / "cut.tif", np.ones((100, 100)), 4326, grid).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "relief.hgt").write_bytes(bytes(18))
    (tmp_path / "N39E026.hgt").write_bytes(bytes(20))
    causes = {
        "scan.tif": "picture",
        "lost.tif": "where it lies",
        "cut.tif": "not a whole GeoTIFF",
        "relief.hgt": "placed by its name",
        "N39E026.hgt": "not a whole SRTM tile",
    }
    for name, cause in causes.items():
        with pytest.raises(ToolkitError, match=f"{name}.*{cause}"):
            sample(tmp_path / name, (26.5, 39.1))
