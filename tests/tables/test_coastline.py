import numpy as np
import pytest
import shapely

from toolkit.tables._coastline import read_rivers, read_shores


def is_land(longitude, latitude, resolution):
    box = (longitude - 0.1, latitude - 0.1, longitude + 0.1, latitude + 0.1)
    shores = read_shores(box, resolution)
    place = (longitude + 180) % 360 - 180, latitude
    levels = (shores.land, shores.lakes, shores.lake_islands)
    return sum(shapely.contains_xy(level, *place).any() for level in levels if level) % 2 == 1


@pytest.mark.parametrize("resolution", ["h", "f"])
@pytest.mark.parametrize(
    ("longitude", "latitude", "land"),
    [
        pytest.param(26.03, 39.82, True, id="Bozcaada"),
        pytest.param(25.6, 39.5, False, id="Aegean"),
        pytest.param(42.9, 38.6, False, id="Lake Van"),
        pytest.param(98.8, 2.6, True, id="Samosir in Lake Toba"),
        pytest.param(180.06, -16.82, True, id="Taveuni east of 180"),
        pytest.param(106.8, -78.5, True, id="Vostok"),
    ],
)
def test_known_places_are_land_or_water(longitude, latitude, land, resolution):
    assert is_land(longitude, latitude, resolution) == land


def test_the_cut_along_180_degrees_is_not_a_shoreline():
    inland_chukotka = shapely.box(179.5, 66.5, 180, 67.5)
    shores = read_shores(inland_chukotka.bounds, "h", least_area_km2=1e4)
    assert shapely.intersects(shores.land, inland_chukotka).any()
    assert not shapely.intersects(shores.shorelines, inland_chukotka).any()


def test_the_nile_passes_luxor():
    rivers = read_rivers((32, 25, 33, 26))
    assert np.min(shapely.distance(rivers, shapely.Point(32.64, 25.70))) < 0.05
