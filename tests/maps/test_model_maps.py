from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.collections import LineCollection

from tests.maps import maps
from tests.maps.mapped import add, add_curve, add_site, flat_curve, new_survey, run_map
from tests.maps.maps import ODD_NAME, geographic, projected, words
from toolkit._core.location import Location
from toolkit._core.types import LayeredModel
from toolkit.layered._tasks.facts import ModelFacts
from toolkit.maps._tasks import model_maps
from toolkit.tables._columns import Column
from toolkit.tables._table import read_table

figures = maps.figures
EQUATOR_DEGREE_KM, MERIDIAN_DEGREE_KM = 111.3195, 110.574
PATH = [(Location(0, 10), Location(0, 12))]


@pytest.fixture
def add_model(monkeypatch):
    """Add a model with a 10 Ω·m layer from 1 to 3 km, and a median wavelength of 45 km."""
    saved = {}
    monkeypatch.setattr(model_maps, "open_model", lambda files: saved[files[0].parent.name])

    def add_one(survey, name, site=None, curve=None, fits=True, base_km=8):
        layers = LayeredModel(
            np.array([1.0, 2.0]),
            np.array([100.0, 10.0, 1000.0]) if site else None,
            np.array([2.5, 3.0, 3.5]) if curve else None,
        )
        resolved = {
            key: (0.2, base_km) for key, has in (("resistivity", site), ("vs", curve)) if has
        }
        folder = f"m{len(saved)}"
        waves = {"dispersion": SimpleNamespace(observations=flat_curve(3))} if curve else {}
        saved[folder] = SimpleNamespace(
            preferred=layers,
            preferred_fits=fits,
            investigation_km=resolved,
            setup=SimpleNamespace(first=waves.get),
        )
        facts = ModelFacts(folder=folder, site=site, curve=curve, fits=True)
        add(survey, "models", name, facts, [f"{folder}/summary.json"])

    return add_one


def gridded_survey(root, add_model, **config):
    """Nine sites in the Sahara. The last has a shallow depth of investigation."""
    survey = new_survey(root, **config)
    add_curve(survey, "path-curves", "P", 3, segments=PATH)
    for index in range(9):
        name = f"S{index}"
        add_site(survey, name, Location(23 + 0.1 * (index // 3), 10 + 0.1 * (index % 3)))
        add_model(survey, name, site=name, curve="P", base_km=8 if index < 8 else 1.5)
    return survey


def value_at(axes, longitude, latitude):
    (image,) = axes.images
    left, right, bottom, top = image.get_extent()
    x, y = projected(axes, longitude, latitude)
    rows, columns = image.get_array().shape
    if (
        not image.get_clip_path()
        .get_fully_transformed_path()
        .contains_point(axes.transData.transform((x, y)))
    ):
        return None
    row, column = (y - bottom) / (top - bottom) * rows, (x - left) / (right - left) * columns
    return float(image.get_array()[int(row), int(column)])


def test_models_are_tied_to_their_feet_and_doubts_are_stated(tmp_path, add_model, figures):
    survey = new_survey(tmp_path)
    add_curve(survey, "path-curves", "P", 3, segments=PATH)
    add_site(survey, "near", Location(0.1, 11))
    add_site(survey, "far", Location(-0.6, 10.5))
    add_model(survey, ODD_NAME, site="near", curve="P")
    add_model(survey, "doubtful", site="far", curve="P", fits=False)
    outcome = run_map(survey, "models")

    names = ("along_km", "off_km", "fresnel_width_km", "inside")
    table = read_table(tmp_path / "processed/maps/placements.csv", [Column(n) for n in names])
    assert table["along_km"] == pytest.approx([EQUATOR_DEGREE_KM, EQUATOR_DEGREE_KM / 2], abs=1e-3)
    assert table["off_km"] == pytest.approx(MERIDIAN_DEGREE_KM * np.array([-0.1, 0.6]), abs=1e-3)
    semi_minor_km = np.sqrt((EQUATOR_DEGREE_KM + 45 / 4) ** 2 - EQUATOR_DEGREE_KM**2)
    assert table["fresnel_width_km"][0] == pytest.approx(2 * semi_minor_km, abs=1e-2)
    assert table["inside"] == [1, 0]
    (warning,) = outcome.warnings
    assert warning.startswith("doubtful: site far lies outside the Fresnel zone of P, 66.3 km off")

    axes = figures["models"].axes[0]
    assert ODD_NAME in words(axes)
    assert words(axes).count("Does not fit its data") == 1
    leaders = [c.get_segments()[0][0] for c in axes.findobj(LineCollection) if not c.get_clip_on()]
    assert geographic(axes, leaders) == pytest.approx(np.array([[10.5, 0], [11, 0]]), abs=1e-6)


def test_models_of_one_property_are_drawn_and_those_with_no_place_are_not(
    tmp_path, add_model, figures
):
    survey = new_survey(tmp_path, map={"width_mm": 85})
    add_curve(survey, "path-curves", "P", 3, segments=PATH)
    add_curve(survey, "imported-curves", "loose", 3)
    for name, location in {"A": Location(1, 11), "B": Location(1, 12), "lost": None}.items():
        add_site(survey, name, location)
        add_model(survey, name, site=name)
    add_model(survey, "path alone", curve="P")
    add_model(survey, "loose", curve="loose")
    files = [figure["file"] for figure in run_map(survey, "models").facts["figures"]]
    assert files == ["maps/models.png", "maps/models-2.png"]
    written = {*words(figures["models"]), *words(figures["models-2"])}
    assert {"A", "B", "path alone"} <= written and not {"lost", "loose"} & written


def test_slices_stop_at_the_depth_of_investigation_and_leave_out_path_averages(
    tmp_path, add_model, figures
):
    survey = gridded_survey(tmp_path, add_model, map={"depths_km": [5, 0.5, 50]})
    add_model(survey, "A twin", site="S0", fits=False, base_km=0.3)
    outcome = run_map(survey, "slices")
    assert set(figures) == {"resistivity-slices", "conductance"}
    assert outcome.warnings == ("No model resolves resistivity at 50 km: no slice.",)
    shallow, deep = figures["resistivity-slices"].axes[:2]
    assert [value_at(shallow, 10, 23), value_at(shallow, 10.2, 23.2)] == pytest.approx([100, 100])
    assert value_at(deep, 10, 23) == pytest.approx(1000)
    assert value_at(deep, 10.2, 23.2) is None
    assert value_at(figures["conductance"].axes[0], 10, 23) == pytest.approx(10 + 200 + 2)


def test_the_shallowest_conductive_zone_is_mapped(tmp_path, add_model, figures):
    survey = gridded_survey(tmp_path, add_model)
    for index in range(9):
        kinds = {0.1: "resistive", 1 + index: "conductive", 20: "conductive"} if index else {}
        zones = [
            {"top_km": top, "resistivity": kind, "velocity": ""} for top, kind in kinds.items()
        ]
        add(survey, "zones", f"S{index}", {"zones": zones})
    run_map(survey, "zone-tops")
    assert set(figures) == {"conductive-zone-top"}
    axes = figures["conductive-zone-top"].axes[0]
    assert value_at(axes, 10.1, 23.1) == pytest.approx(5, abs=0.05)
    assert value_at(axes, 10, 23) is None


def test_zones_at_very_unlike_depths_are_gridded_by_ratio(tmp_path, add_model, figures):
    survey = gridded_survey(tmp_path, add_model)
    for index in range(9):
        zone = {"top_km": 0.1 * 10 ** (index % 3), "resistivity": "conductive", "velocity": ""}
        add(survey, "zones", f"S{index}", {"zones": [zone]})
    run_map(survey, "zone-tops")
    axes = figures["conductive-zone-top"].axes[0]
    assert list(axes.images[0].norm(np.array([0.1, 1, 10]))) == pytest.approx([0, 0.5, 1])
    assert value_at(axes, 10.1, 23.1) == pytest.approx(1, rel=0.05)


def test_models_that_resolve_nothing_give_columns_and_no_slice(tmp_path, add_model, figures):
    survey = new_survey(tmp_path)
    add_curve(survey, "path-curves", "P", 3, segments=PATH)
    for index in range(8):
        add_site(survey, f"S{index}", Location(0.1, 10 + index / 9))
        add_model(survey, f"S{index}", f"S{index}", None if index else "P", base_km=0)
    assert run_map(survey, "slices").facts["figures"] == []
    assert len(run_map(survey, "models").facts["figures"]) == 1
