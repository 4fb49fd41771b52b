import pytest

from toolkit._core.location import Location
from toolkit.methods.earthquakes._process.geometry import Bearing, aligned_pairs, make_pair
from toolkit.methods.earthquakes._settings import PathSettings

ORIGIN = Location(0, 0)


def test_spacing_is_the_difference_of_distances_on_the_ellipsoid():
    (pair,) = aligned_pairs(ORIGIN, {"FAR": Location(0, 11), "NEAR": Location(0, 10)}, {}, 2)
    assert pair.name == "NEAR-FAR"
    assert pair.spacing_km == pytest.approx(111.3195, abs=1e-3)  # a degree of the WGS84 equator


def test_azimuths_wrap_at_north():
    pair = make_pair("AB", {"A": Bearing(900, 359.98), "B": Bearing(1100, 0.53)}, 2)
    assert pair.aligned
    assert pair.azimuth_difference_deg == pytest.approx(0.55)
    assert pair.offset_km == pytest.approx(9.6, abs=0.1)


def test_a_path_sets_its_own_limit_and_leaves_other_stations_out():
    places = {"A": Location(0, 10), "B": Location(1, 12), "C": Location(0, 14)}
    assert [pair.name for pair in aligned_pairs(ORIGIN, places, {}, 2)] == ["A-C"]
    wide = {"p": PathSettings(stations=["B", "A"], max_azimuth_difference_deg=7)}
    assert [pair.name for pair in aligned_pairs(ORIGIN, places, wide, 2)] == ["A-B"]
