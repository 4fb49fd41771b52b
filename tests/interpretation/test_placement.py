import math

import numpy as np
import pytest
from pyproj import Geod

from toolkit._core.geodesy import distance_km, place_on_geodesic
from toolkit._core.location import Location
from toolkit._core.types import DispersionCurve
from toolkit.interpretation._placement import (
    fresnel_outline,
    fresnel_width_km,
    median_wavelength_km,
    place_on_path,
)

# WGS84: a degree of the equator, and the first degree of a meridian.
EQUATOR_DEGREE_KM = 6378.137 * math.pi / 180
MERIDIAN_DEGREE_KM = 110.574389


@pytest.mark.parametrize("west", [10.0, 179.0, -1.0])
@pytest.mark.parametrize("east_by", [-0.5, 1.5, 4.0])
def test_a_site_north_of_the_equator_projects_down_its_meridian(west, east_by):
    line = Location(0, west), Location(0, (west + 183) % 360 - 180)
    placed = place_on_geodesic(Location(1, west + east_by), line)
    assert placed.along_km == pytest.approx(east_by * EQUATOR_DEGREE_KM, abs=1e-5)
    assert placed.off_km == pytest.approx(-MERIDIAN_DEGREE_KM, abs=1e-5)
    assert placed.length_km == pytest.approx(3 * EQUATOR_DEGREE_KM)
    assert placed.foot.latitude_deg == pytest.approx(0, abs=1e-9)


def test_the_foot_is_the_nearest_point_of_a_long_southern_geodesic():
    geod = Geod(ellps="WGS84")
    points = np.array(geod.npts(165, -60, -160, -48, 49_999, initial_idx=0, terminus_idx=0))
    gaps_m = geod.inv(*points.T, np.full(len(points), 178.0), np.full(len(points), -59.0))[2]
    placed = place_on_geodesic(Location(-59, 178), (Location(-60, 165), Location(-48, -160)))
    assert placed.off_km == pytest.approx(gaps_m.min() / 1e3, abs=1e-4)
    assert placed.along_km == pytest.approx(
        placed.length_km * gaps_m.argmin() / (len(points) - 1), abs=0.05
    )


def test_fresnel_width_follows_the_detour_of_half_a_wavelength():
    # A 3-4-5 triangle: 80 km by way of a point 30 km aside is 100 km, a detour of 20 km.
    assert fresnel_width_km(40, 80, 40) == pytest.approx(60)
    assert fresnel_width_km(-10.01, 80, 40) == 0
    near, far = Location(39.84, 26.05), Location(39.04, 28.70)
    for longitude, latitude in fresnel_outline((near, far), 40):
        edge = Location(latitude, longitude)
        detour_km = distance_km(near, edge) + distance_km(edge, far) - distance_km(near, far)
        assert detour_km == pytest.approx(20, abs=0.02)


@pytest.mark.parametrize(("north_km", "inside"), [(29, True), (31, False)])
def test_a_site_is_inside_within_half_the_width(north_km, inside):
    end = 80 / EQUATOR_DEGREE_KM
    pairs = [(Location(0, 0), Location(0, end / 4)), (Location(0, 0), Location(0, end))]
    placed = place_on_path(Location(north_km / MERIDIAN_DEGREE_KM, end / 2), pairs, 40)
    assert placed.inside is inside
    assert (placed.along_km, placed.fresnel_width_km) == pytest.approx((40, 60))


def test_the_median_wavelength_stands_for_a_curve():
    curve = DispersionCurve(np.array([5.0, 10, 60]), np.array([2.8, 3.0, 4.0]), np.zeros(3))
    assert median_wavelength_km(curve) == 30
