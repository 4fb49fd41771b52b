from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import pytest
import xarray as xr

from tests.interpretation import interpreted as shared_run
from tests.interpretation.interpreted import EQUATOR_DEGREE_KM, ODD_SITE
from tests.maps import maps
from tests.maps.mapped import add, add_site, new_survey
from tests.maps.maps import ODD_NAME, tagged, words
from toolkit._core.location import Location
from toolkit._core.names import safe_name
from toolkit.drawing._section_axes import Line
from toolkit.engine._tasks import Job
from toolkit.layered import SavedModel
from toolkit.maps._tasks.section_plan import plan_sections
from toolkit.methods.dispersion._tasks.facts import CurveFacts

interpreted, figures = shared_run.interpreted, maps.figures
STEM = f"maps/profile-{safe_name(ODD_NAME)}"
SITES_KM = np.array([0, 0.1, 0.3]) * EQUATOR_DEGREE_KM


def test_sites_are_drawn_at_their_distances_and_elevations(interpreted):
    figure = interpreted.figures[f"{STEM}-section"]
    (sites,) = tagged(figure.axes[0], "MT site")
    assert sites.get_xdata() == pytest.approx(SITES_KM, abs=1e-3)
    assert sites.get_ydata() == pytest.approx([-2, -1, 0], abs=0.01)
    assert {ODD_SITE, "A", "50 Ω·m", "model does not fit", "Distance, W to E (km)"} <= set(
        words(figure)
    )


def test_the_netcdf_holds_the_conductor_beneath_its_site(interpreted):
    section = xr.load_dataset(interpreted.out_dir / f"{STEM}-section.nc")
    assert section.longitude.values == pytest.approx(10 + section.distance_km / EQUATOR_DEGREE_KM)
    assert section.latitude.values == pytest.approx(0, abs=1e-9)

    def at(site, elevation_km):
        return section.sel(distance_km=SITES_KM[site], elevation_km=elevation_km, method="nearest")

    assert at(0, 1.5).resistivity_ohm_m == pytest.approx(500, rel=0.2)
    assert at(0, 2 - 6).resistivity_ohm_m < 30
    assert np.isnan(at(1, 1.5).resistivity_ohm_m)
    assert (at(1, -5).resistivity_fits, at(2, -5).resistivity_fits) == (1, 0)
    assert section.attrs["synthetic"] == 1


def test_ellipses_point_along_their_strike(interpreted):
    (ellipses,) = interpreted.figures[f"{STEM}-phase-tensors"].axes[0].collections
    assert np.unique(ellipses.get_offsets()[:, 0].tolist()) == pytest.approx(SITES_KM, abs=1e-3)
    assert ellipses.get_angles() == pytest.approx(90 - 30, abs=0.1)
    assert (ellipses.get_widths() > ellipses.get_heights()).all()


def test_the_pseudosection_shows_data_and_the_sign_of_their_residuals(interpreted):
    panels = {a.get_title("left"): a for a in interpreted.figures[f"{STEM}-pseudosection"].axes}

    def beneath_the_last_site(title):
        (cells,) = panels[title].collections
        boxes = [path.get_extents() for path in cells.get_paths()]
        values = cells.get_array()[[box.x0 < SITES_KM[2] < box.x1 for box in boxes]]
        assert len(values) > 3
        return values.compressed()

    assert beneath_the_last_site("(a) observed") == pytest.approx(500, rel=0.01)
    # Layers of 1–2 Ω·m, whose apparent resistivity may overshoot them a little.
    assert beneath_the_last_site("(d) calculated") == pytest.approx(1.5, abs=0.8)
    assert (beneath_the_last_site("(g) residual") > 3).all()


def test_on_a_path_resistivity_is_local_and_vs_spans_it(interpreted, tmp_path, figures):
    earlier = interpreted.report.survey
    survey = replace(earlier, finished={k: dict(v) for k, v in earlier.finished.items()})
    ends = Location(0, 9), Location(0, 13)
    add(survey, "imported-curves", "crust", CurveFacts(table="", segments=[ends]))
    (task,) = [task for task in plan_sections(survey) if task.name == "path crust"]
    settings = {**task.settings, "reach_km": 10}
    resolve_name(task.action)(Job(task.name, task.inputs, settings, tmp_path))

    section = xr.load_dataset(tmp_path / "maps" / "path-crust-section.nc")
    for name, span_km in (("resistivity_ohm_m", (101.3, 121.3)), ("vs_km_s", (0, 445.3))):
        drawn_km = section.distance_km[section[name].notnull().any("elevation_km")].values
        assert drawn_km[[0, -1]] == pytest.approx(span_km, abs=0.8)
    assert "Path-average Vs (km/s)" in words(figures["path-crust-section"])


def test_a_bent_profile_with_a_repeated_place_crosses_the_antimeridian():
    corner = Location(0, -179.5)
    vertices = [Location(0, 179.5), corner, corner, Location(1, -179.5)]
    line = Line("profile", "p", vertices, [0, 111.3195, 111.3195, 221.894], {})
    places = line.positions(np.array([27.8299, 166.6067]))
    assert [(p.latitude_deg, p.longitude_deg) for p in places] == [
        pytest.approx(place, abs=1e-4) for place in ((0, 179.75), (0.5, -179.5))
    ]


@pytest.mark.parametrize(
    ("sites", "message"),
    [(["A01", "a02"], "Did you mean 'A02'"), (["A01", "A03"], "at two positions")],
)
def test_a_faulty_profile_gets_one_message(tmp_path, sites, message):
    survey = new_survey(tmp_path, profiles={"north": {"sites": sites}})
    for name, place in (("A01", Location(1, 1)), ("A02", Location(1, 2)), ("A03", None)):
        add_site(survey, name, place)
    (task,) = plan_sections(survey)
    assert message in task.error


def test_a_shown_model_that_does_not_fit_is_marked_although_others_of_its_front_do(
    interpreted, figures, monkeypatch, tmp_path
):
    assert interpreted.report.survey.results("models")["plain"].outcome.facts["fits"]
    monkeypatch.setattr(SavedModel, "preferred_fits", False)
    (task,) = [t for t in plan_sections(interpreted.report.survey) if ODD_NAME in t.name]
    outcome = resolve_name(task.action)(Job(task.name, task.inputs, task.settings, tmp_path))
    assert xr.load_dataset(tmp_path / f"{STEM}-section.nc").resistivity_fits.max() == 0
    assert "MID" in str(outcome.facts).partition("does not fit at")[2]
