import numpy as np
import pytest
from pyproj import Geod

from tests.maps import maps
from tests.maps.maps import geographic, page, tagged
from toolkit._core.location import Location
from toolkit.maps._plot.tensors import MappedTensor, draw_tensor_map

figures = maps.figures


def test_an_ellipse_points_along_its_azimuth_where_meridians_converge(figures):
    tensors = [
        MappedTensor("west", Location(70, 10), 30, 60, 30, 0),
        MappedTensor("east", Location(70, 30), 60, 75, 120, 0),
    ]
    draw_tensor_map(page(), 1, tensors, [])
    axes = figures["map"].axes[0]
    (ellipses,) = tagged(axes, "ellipses")
    for tensor, path in zip(tensors, ellipses.get_paths(), strict=True):
        edge = np.vstack([curve(np.linspace(0, 1, 200)) for curve, _ in path.iter_bezier()])
        longitudes, latitudes = geographic(axes, edge).T
        place = tensor.location
        centre = np.full(len(edge), place.longitude_deg), np.full(len(edge), place.latitude_deg)
        azimuths_deg, _, radii_m = Geod(ellps="WGS84").inv(*centre, longitudes, latitudes)
        assert azimuths_deg[radii_m.argmax()] % 180 == pytest.approx(tensor.azimuth_deg, abs=0.5)
        minor, major = np.tan(np.radians([tensor.phi_min_deg, tensor.phi_max_deg]))
        assert radii_m.min() / radii_m.max() == pytest.approx(minor / major, rel=0.01)
    (low_red, _, low_blue, _), (high_red, _, high_blue, _) = ellipses.get_facecolors()
    assert low_red < low_blue and high_red > high_blue
