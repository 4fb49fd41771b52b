import contextlib
import json

import pytest
import shapefile
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS

from toolkit._core.errors import ToolkitError
from toolkit.maps._read.overlay import read_overlay

# UTM: the central meridian of zone 35 is 27°E, and 0.9996 of the meridian arc to 40°N.
UTM_35N_AT_27E_40N = [500_000, 4_427_757.22]


def geojson(folder, geometry, name="layer.geojson", encoding="utf-8", **members):
    feature = {"type": "Feature", "properties": {"NAME": "Kazdağ"}, "geometry": geometry}
    document = {"type": "FeatureCollection", "features": [feature], **members}
    (folder / name).write_text(json.dumps(document, ensure_ascii=False), encoding=encoding)
    return folder / name


def point(*coordinates):
    return {"type": "Point", "coordinates": list(coordinates)}


def wells(folder, encoding="utf-8", system=32635):
    with shapefile.Writer(folder / "wells", shapefile.POINT, encoding=encoding) as writer:
        writer.field("NAME", "C")
        writer.null()
        writer.record("planned")
        writer.point(*UTM_35N_AT_27E_40N)
        writer.record("Kazdağ")
    if system:
        (folder / "wells.prj").write_text(CRS(system).to_wkt("WKT1_ESRI"))
    return folder / "wells.shp"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1254"])
def test_geojson_in_any_encoding(tmp_path, encoding):
    overlay = read_overlay(geojson(tmp_path, point(27, 40, 120), encoding=encoding))
    assert shapely.get_coordinates(overlay.shapes).tolist() == [[27, 40]]
    assert overlay.attributes == [{"name": "Kazdağ"}]


@pytest.mark.parametrize(
    ("name", "coordinates"),
    [
        ("urn:ogc:def:crs:EPSG::32635", UTM_35N_AT_27E_40N),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", [27, 40]),
        ("EPSG:4326", [27, 40]),
        ("EPSG:3857", [3_005_626.25, 4_865_942.28]),
    ],
)
def test_geojson_with_a_declared_system(tmp_path, name, coordinates):
    system = {"type": "name", "properties": {"name": name}}
    overlay = read_overlay(geojson(tmp_path, point(*coordinates), crs=system))
    assert shapely.get_coordinates(overlay.shapes)[0] == pytest.approx([27, 40], abs=1e-6)


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-8", None), ("cp1254", None), ("cp857", "857")]
)
def test_a_projected_shapefile_with_turkish_names(tmp_path, encoding, declared):
    path = wells(tmp_path, encoding)
    (tmp_path / "wells.cpg").unlink(missing_ok=True)
    if declared:
        (tmp_path / "wells.cpg").write_text(declared)
    overlay = read_overlay(path)
    assert shapely.get_coordinates(overlay.shapes)[0] == pytest.approx([27, 40], abs=1e-6)
    assert overlay.attributes == [{"name": "Kazdağ"}]


def test_a_shapefile_in_capitals_and_with_no_index_or_table(tmp_path):
    wells(tmp_path).rename(tmp_path / "WELLS.SHP")
    (tmp_path / "wells.prj").rename(tmp_path / "WELLS.PRJ")
    for suffix in ("shx", "dbf"):
        (tmp_path / f"wells.{suffix}").unlink()
    overlay = read_overlay(tmp_path / "WELLS.SHP")
    assert shapely.get_coordinates(overlay.shapes)[0] == pytest.approx([27, 40], abs=1e-6)


def test_metres_with_no_system_are_refused(tmp_path):
    with pytest.raises(ToolkitError, match=r"wells\.shp.*\.prj"):
        read_overlay(wells(tmp_path, system=None))
    with pytest.raises(ToolkitError, match=r'layer\.geojson.*"crs"'):
        read_overlay(geojson(tmp_path, point(*UTM_35N_AT_27E_40N)))


def test_a_linked_system_is_not_followed(tmp_path):
    (tmp_path / "utm.wkt").write_text(CRS(32635).to_wkt())
    system = {"type": "link", "properties": {"href": (tmp_path / "utm.wkt").as_uri()}}
    with pytest.raises(ToolkitError, match="coordinate system"):
        read_overlay(geojson(tmp_path, point(*UTM_35N_AT_27E_40N), crs=system))


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_shapefile_cut_short_is_refused(tmp_path, suffix):
    part = wells(tmp_path).with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-30])
    with pytest.raises(ToolkitError, match="Copy it again"):
        read_overlay(part.with_suffix(".shp"))


def test_a_line_across_180_degrees_takes_the_short_way(tmp_path):
    line = {"type": "LineString", "coordinates": [[179, -17], [-179, -17]]}
    assert read_overlay(geojson(tmp_path, line)).shapes[0].bounds == (179, -17, 181, -17)


def test_other_json_is_passed_over_but_not_under_the_geojson_ending(tmp_path):
    for name in ("notes.json", "notes.geojson"):
        (tmp_path / name).write_text('{"operator": "x"}')
    assert read_overlay(tmp_path / "notes.json") is None
    with pytest.raises(ToolkitError, match="no list of GeoJSON features"):
        read_overlay(tmp_path / "notes.geojson")


NESTED = st.recursive(st.floats() | st.none() | st.text(max_size=2), st.lists, max_leaves=12)
KINDS = st.sampled_from(["Point", "LineString", "Polygon", "MultiPolygon", "GeometryCollection", 1])


@given(kind=KINDS, coordinates=NESTED, system=NESTED)
def test_any_geometry_gives_a_layer_or_our_error(tmp_path_factory, kind, coordinates, system):
    geometry = {"type": kind, "coordinates": coordinates, "geometries": coordinates}
    with contextlib.suppress(ToolkitError):
        overlay = read_overlay(geojson(tmp_path_factory.getbasetemp(), geometry, crs=system))
        assert (abs(shapely.get_coordinates(overlay.shapes)) <= 361).all()
