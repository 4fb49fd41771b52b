import csv
import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from tests.methods.gravity.simulated import CENTRE, MASS_KG, simulate, toolkit, write_sphere
from toolkit.forward import prism_gravity
from toolkit.methods.gravity._process.places import projection
from toolkit.tables import write_table

MT = "period_s,rho_a_ohm_m,phase_deg\n1,100,45\n3,100,45\n10,100,45\n30,100,45\n100,100,45\n"


def first_row(path):
    return next(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module", autouse=True)
def coarse_figures():
    """Draw every figure, but spare the time of laying it out and filling its pixels."""
    save = Figure.savefig

    def quickly(figure, path, **options):
        figure.set_layout_engine("none")
        save(figure, path, dpi=30, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", quickly)
        yield


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    root = tmp_path_factory.mktemp("survey")
    simulate(root)
    (root / "raw/self-potential").mkdir()
    x = np.arange(0, 400, 10.0)
    values = -900 * 30 / ((x - 180) ** 2 + 30**2) + np.random.default_rng(0).normal(0, 0.3, 40)
    write_table(root / "raw/self-potential/line.csv", {"distance_m": x, "SP (mV)": values})
    status, said = toolkit("run", root)
    assert status == 0, said
    return root


def test_a_survey_runs_to_a_map_and_a_report(survey):
    folder = survey / "processed/gravity/dome"
    summary = json.loads((folder / "summary.json").read_bytes())
    assert (summary["fits"], summary["synthetic"], summary["seed"]) == (True, True, 0)
    assert summary["bodies"][0]["mass_kg"] == pytest.approx(MASS_KG, rel=0.3)
    assert float(first_row(folder / "euler.csv")["depth_m"]) == pytest.approx(200, rel=0.15)
    body = first_row(survey / "processed/self-potential/line/body.csv")
    assert float(body["depth_m"]) == pytest.approx(30, rel=0.1)
    report = (survey / "processed/report.html").read_text(encoding="utf-8")
    for words in ("144 gravity stations", "an excess of", "anomaly of dome", "Kubik, K."):
        assert words in report
    assert "All is up to date" in toolkit("invert-gravity", survey)[1]


def test_the_ubc_and_vtk_files_hold_the_model(survey):
    import discretize

    folder = survey / "processed/gravity/dome"
    density = xr.load_dataset(folder / "model.nc")["density_kg_m3"]
    assert density.dims == ("depth_m", "northing_m", "easting_m")
    mesh = discretize.TensorMesh.read_UBC(str(folder / "model.msh"))
    x, y, z = (xr.DataArray(each) for each in mesh.cell_centers.T)
    expected = density.sel(easting_m=x, northing_m=y, depth_m=-z, method="nearest").values
    np.testing.assert_allclose(1e3 * mesh.read_model_UBC(str(folder / "model.den")), expected, 1e-5)
    # VTK orders cells as discretize does.
    block = (folder / "model.vtk").read_bytes().split(b" float\n", 1)[1]
    np.testing.assert_allclose(np.frombuffer(block, ">f4", mesh.n_cells), expected)


def test_the_model_is_cut_along_a_profile_that_crosses_it(survey):
    (survey / "raw/mt").mkdir()
    lines = ['[profiles.over]\nsites = ["A", "B"]\n[profiles.beside]\nsites = ["B", "C"]\n']
    for site, east_m in {"A": -900, "B": 1500, "C": 3000}.items():
        (survey / f"raw/mt/{site}.csv").write_text(MT)
        longitude, latitude = projection("EPSG:32635")(CENTRE[0] + east_m, CENTRE[1], inverse=True)
        lines.append(f"[sites.{site}]\nlatitude = {latitude}\nlongitude = {longitude}\n")
    settings = survey / "survey.toml"
    settings.write_text(settings.read_text() + "".join(lines))
    status, said = toolkit("map", survey)
    assert status == 0, said
    (section,) = (survey / "processed/maps").glob("*-gravity-dome.nc")
    mass = xr.load_dataset(section)["density_kg_m3"].sum("depth_m")
    assert float((mass * mass["distance_km"]).sum() / mass.sum()) == pytest.approx(0.9, abs=0.03)


def test_a_deleted_station_stays_out_of_the_model(survey):
    table = survey / "processed/gravity/dome/anomaly.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    assert toolkit("invert-gravity", survey, "--only", "dome", "--shape", "sphere")[0] == 0
    assert len(table.with_name("fit.csv").read_text().splitlines()) == 144
    body = first_row(table.with_name("body.csv"))
    centre = [float(body[key]) for key in ("easting_m", "northing_m", "depth_m")]
    assert centre == pytest.approx(CENTRE, abs=3)
    assert float(body["radius_m"]) == pytest.approx(np.cbrt(0.75 * MASS_KG / 800 / np.pi), rel=0.02)


def test_a_loose_oblique_profile_gives_a_basin_and_cells(tmp_path):
    along = np.arange(0, 6001, 200.0)
    field = prism_gravity([[1900, 4100, -1e6, 1e6, 0, 300, -400]], along, 0, 0)
    columns = {"x": 1000 + 0.6 * along, "y": 5000 + 0.8 * along, "gravity": field}
    write_table(path := tmp_path / "line.csv", columns)
    options = ["--model", "basement", "--density", -500, -300, "--out", tmp_path / "out"]
    assert toolkit("invert-gravity", path, *options)[0] == 0
    middle = xr.load_dataset(tmp_path / "out/model.nc").sel(easting_m=3000, method="nearest")
    assert middle["basement_depth_m"].item() == pytest.approx(300, rel=0.08)
    assert middle["thickness_min_m"].item() < 260 < 380 < middle["thickness_max_m"].item()
    path = path.rename(tmp_path / "other.csv")
    assert toolkit("invert-gravity", path, "--density", -400, 0, "--out", tmp_path / "out")[0] == 0
    body = first_row(tmp_path / "out/bodies.csv")
    centre = [float(body["easting_m"]), float(body["northing_m"])]
    assert centre == pytest.approx([2800, 7400], abs=30)
    assert float(body["mass_kg_per_m"]) == pytest.approx(-400 * 2200 * 300, rel=0.1)


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("--cell-m 0.2", 1, "would fit"),
        ("--model basement --cell-m 0.05", 1, "would fit"),
        ("--density 2400 2900", 1, "leave out the host rock"),
        ("--density -0.6 0.3", 2, "0.3 g/cm³ is 300"),
        ("--model basement --density -400 -400 --trend none", 1, "contrast's sign"),
        ("--shape cube", 2, "'sphere'"),
        ("--crs EPSG:4326", 1, "not in metres"),
    ],
)
def test_a_bad_request_gets_one_message(tmp_path, options, status, cause):
    path = write_sphere(tmp_path / "dome.csv", 8)
    found, said = toolkit("invert-gravity", path, *options.split(), "--out", tmp_path / "out")
    assert (found, said.lower().count("error:")) == (status, 1)
    assert cause in said


def test_a_loose_file_is_never_overwritten(tmp_path):
    before = write_sphere(tmp_path / "anomaly.csv", 4).read_bytes()
    assert toolkit("prep-gravity", tmp_path / "anomaly.csv", "--out", tmp_path)[0] == 1
    assert (tmp_path / "anomaly.csv").read_bytes() == before


def test_another_loose_file_leaves_none_of_the_last_ones_model(tmp_path):
    for name, model in (("first", "cells"), ("second", "body")):
        path = write_sphere(tmp_path / f"{name}.csv", 4, 250)
        options = [
            "--model",
            model,
            "--shape",
            "sphere",
            "--cell-m",
            125,
            "--out",
            tmp_path / "out",
        ]
        assert toolkit("invert-gravity", path, *options)[0] == 0
        assert (tmp_path / "out/model.nc").exists() == (model == "cells")
