import json

import numpy as np
import pytest

from toolkit._core.location import Location
from toolkit.tables._geojson import line_feature, point_feature, write_geojson


def test_points_are_longitude_first_and_properties_are_plain_json(tmp_path):
    properties = {"name": 'Güre "x"', "depth_km": np.float64("nan"), "fits": np.True_}
    features = [point_feature(Location(39.6, 241.5), properties), point_feature(None, {})]
    write_geojson(tmp_path / "a.geojson", features)
    first, second = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    assert first["geometry"] == {"type": "Point", "coordinates": [-118.5, 39.6]}
    assert first["properties"] == {"name": 'Güre "x"', "depth_km": None, "fits": True}
    assert second["geometry"] is None


def test_a_geodesic_bows_polewards_and_is_cut_at_180_degrees():
    feature = line_feature([(Location(-45, 170), Location(-45, -170))], {})
    west, east = feature["geometry"]["coordinates"]
    # On a sphere, tan(vertex latitude) = tan(45°) / cos(10°).
    assert west[-1] == pytest.approx([180, -45.4385], abs=0.005)
    assert east[0] == [-180, west[-1][1]]
    assert (west[0], east[-1]) == ([170, -45], [-170, -45])
