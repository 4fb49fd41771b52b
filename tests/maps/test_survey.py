import json
import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from pyproj import Geod

from tests.maps import maps
from tests.maps.maps import ODD_NAME, colour_at, geographic, page, scattered, tagged, words
from toolkit._core.location import Location
from toolkit.maps._content import MappedEvent, MappedPoint, SurveyContent
from toolkit.maps._plot.survey import draw_survey_map
from toolkit.maps._sheet.backdrop import LAND, WATER, shadow

figures = maps.figures
WGS84 = Geod(ellps="WGS84")
EXTENTS = {
    "5 km": scattered(39.83, 26.05, 0.02, 12),
    "2000 km, 500 southern sites": scattered(-25, 135, 9, 500),
    "crowded, inland": scattered(43, -113, 0.5, 110),
    "across 180": scattered(-16.7, 179.9, 0.8, 30),
    "arctic": scattered(78, 15, 2, 8),
}


def degrees(label):
    number, hemisphere = re.fullmatch(r"([\d.]+)°([NSEW]?)", label.get_text()).groups()
    return float(number) * (-1 if hemisphere in ("S", "W") else 1)


@pytest.fixture(scope="module", params=EXTENTS)
def drawn(request):
    kept, sites = [], EXTENTS[request.param]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(maps.Figure, "savefig", lambda self, *_, **__: kept.append(self))
        draw_survey_map(page(), SurveyContent(sites=sites))
    return kept[0].axes, sites


def test_sites_are_at_their_coordinates_and_in_view(drawn):
    (axes, inset), sites = drawn
    (symbols,) = [each for each in axes.collections if isinstance(each, PathCollection)]
    expected = [(site.location.longitude_deg, site.location.latitude_deg) for site in sites]
    assert geographic(axes, symbols.get_offsets()) == pytest.approx(np.array(expected), abs=1e-6)
    pixels = axes.transData.transform(symbols.get_offsets())
    assert axes.bbox.count_contains(pixels) == len(sites)
    assert inset.bbox.count_contains(pixels) == 0


def test_the_graticule_is_labelled_truly(drawn):
    axes = drawn[0][0]
    left, bottom = axes.get_xlim()[0], axes.get_ylim()[0]
    assert len(axes.get_xticks()) >= 2 and len(axes.get_yticks()) >= 2
    for x, label in zip(axes.get_xticks(), axes.get_xticklabels(), strict=True):
        error = geographic(axes, (x, bottom))[0, 0] - degrees(label)
        assert (error + 180) % 360 - 180 == pytest.approx(0, abs=1e-3)
    for y, label in zip(axes.get_yticks(), axes.get_yticklabels(), strict=True):
        assert geographic(axes, (left, y))[0, 1] == pytest.approx(degrees(label), abs=1e-3)


def test_the_scale_bar_and_the_north_arrow_are_true(drawn):
    axes = drawn[0][0]
    black, white = tagged(axes, "scale")
    ends = geographic(axes, [black.get_xy(), white.get_corners()[1]])
    (stated,) = [text for text in words(axes) if re.fullmatch(r"\d+ k?m", text)]
    stated_m = float(stated.split()[0]) * (1e3 if stated.endswith("km") else 1)
    assert WGS84.inv(*ends.ravel())[2] == pytest.approx(stated_m, rel=0.01)
    tip, _, notch = geographic(axes, tagged(axes, "north")[0].get_xy()[:3])
    assert WGS84.inv(*notch, *tip)[0] == pytest.approx(0, abs=0.5)


def test_labels_meet_neither_each_other_nor_a_site_nor_the_inset(drawn):
    (axes, inset), sites = drawn
    boxes = [label.get_window_extent() for label in tagged(axes, "label")]
    assert len(boxes) >= 0.95 * len(sites) or (len(sites) == 500 and not boxes)
    assert not any(a.overlaps(b) for a, b in combinations([*boxes, inset.bbox], 2))
    (symbols,) = [each for each in axes.collections if isinstance(each, PathCollection)]
    pixels = axes.transData.transform(symbols.get_offsets())
    assert not any(box.count_contains(pixels) for box in boxes)


def test_one_oddly_named_site_stands_on_a_true_coast(figures):
    site = MappedPoint(name=ODD_NAME, location=Location(39.82, 26.07))
    draw_survey_map(page(synthetic=True, width_in=85 / 25.4), SurveyContent(sites=[site]))
    figure = figures["map"]
    assert {ODD_NAME, f"{ODD_NAME} (synthetic data)"} <= set(words(figure))
    assert figure.get_figwidth() * 25.4 == pytest.approx(85)
    bozcaada, strait = (26.03, 39.812), (26.11, 39.79)
    assert colour_at(figure, figure.axes[0], *bozcaada) == pytest.approx(to_rgb(LAND), abs=0.01)
    assert colour_at(figure, figure.axes[0], *strait) == pytest.approx(to_rgb(WATER), abs=0.01)


def test_the_inset_holds_an_earthquake_whose_land_covers_the_antipode(figures):
    kaikoura = MappedEvent(name="Kaikōura", location=Location(-42.7, 173), magnitude=7.8)
    draw_survey_map(page(), SurveyContent(stations=scattered(40, -4, 1, 4), events=[kaikoura]))
    figure = figures["map"]
    inset = figure.axes[1]
    star = [each for each in inset.collections if isinstance(each, PathCollection)][-1]
    assert geographic(inset, star.get_offsets())[0] == pytest.approx([173, -42.7], abs=1e-4)
    assert inset.bbox.count_contains(inset.transData.transform(star.get_offsets())) == 1
    assert colour_at(figure, inset, -45, 25) == pytest.approx(to_rgb(WATER), abs=0.01)


def test_layers_lie_where_they_belong_and_faults_in_them_are_noted(figures, tmp_path):
    ring = [[-112.9, 43.1], [-112.7, 43.1], [-112.7, 43.3], [-112.9, 43.3], [-112.9, 43.1]]
    layers = {
        "geology": ({"type": "Polygon", "coordinates": [ring]}, {"UNIT_NAME": "_Basalt $^$"}),
        "wells": ({"type": "Point", "coordinates": [-113.1, 42.8]}, {"name": "W-1"}),
        "elsewhere": ({"type": "Point", "coordinates": [10, 50]}, {}),
        "broken": ({"type": "Polygon", "coordinates": [[1]]}, {}),
    }
    for name, (geometry, properties) in layers.items():
        feature = {"type": "Feature", "geometry": geometry, "properties": properties}
        (tmp_path / f"{name}.geojson").write_text(json.dumps(feature))
    falling_eastwards = np.tile(np.arange(2000, 790, -10), (121, 1))
    (tmp_path / "N42W114.hgt").write_bytes(falling_eastwards.astype(">i2").tobytes())
    sheet = page(layers=sorted(tmp_path.iterdir()))
    draw_survey_map(sheet, SurveyContent(sites=scattered(43, -113, 0.5, 6)))
    figure = figures["map"]
    assert {"W-1", "wells", "\u200b_Basalt $^$"} <= set(words(figure))
    assert [path.stem for path in sheet.notes.off_the_map] == ["elsewhere"]
    assert ["broken.geojson" in error for error in sheet.notes.errors] == [True]
    bare, basalt, shaded = (
        colour_at(figure, figure.axes[0], *place)
        for place in ((-112.93, 43.17), (-112.87, 43.17), (-113.07, 42.93))
    )
    assert bare == pytest.approx(to_rgb(LAND), abs=0.01)
    assert basalt[2] < bare[2] - 0.1 and shaded[0] < bare[0] - 0.05


def test_the_sun_stands_in_the_north_west():
    north, east = np.indices((5, 5)) + 1.0
    facing_north_west, facing_south_east = 100 + east - north, 100 + north - east
    assert shadow(facing_north_west, 10).max() < 0.01 < 0.2 < shadow(facing_south_east, 10).min()
