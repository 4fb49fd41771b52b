import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tests.cli.test_main import toolkit
from tests.methods.small_survey import start_survey
from tests.methods.static_shift.simulated import simulate, true_impedance, write_site
from tests.methods.tdem.simulated import EARTH, TIMES_S, usf
from tests.methods.test_contract import blank_figure, check_sensitivities
from toolkit.forward import mt_response
from toolkit.layered import inversion_table, merge_settings, set_up
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.survey import KINDS


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(Figure, "savefig", blank_figure)


def run(*arguments):
    done = toolkit(*arguments, "--workers", 1)
    assert done.exit_code == 0, done.stderr
    return done.stderr


def factors(folder):
    return pd.read_csv(folder / "factors.csv", index_col="site")[
        ["static_shift_xy", "static_shift_yx"]
    ]


def test_tdem_finds_the_planted_shifts_with_no_settings(shared, tmp_path):
    folder = shared / "reference/soundings/static-shift"
    run("static-shift", folder / "site.edi", "--tdem", folder / "site.usf", "--out", tmp_path)
    np.testing.assert_allclose(factors(tmp_path).loc["site"], [0.45, 1.6], rtol=0.05)
    site = read_transfer_function(tmp_path / "corrected/site.edi")
    ratios = np.abs(site.impedance[:, 0, 1] / site.impedance[:, 1, 0])
    assert np.median(ratios) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("way", "tolerance"), [("physics", 0.02), ("off", None)])
def test_a_model_with_tdem_nearby_frees_the_shift_of_each_mode(tmp_path, way, tolerance):
    simulate(tmp_path)
    (tmp_path / "raw/tdem/A.usf").rename(tmp_path / "raw/tdem/near.usf")
    settings = (tmp_path / "survey.toml").read_text()
    settings = settings.replace("[inversion]", f'[inversion]\ntdem_static_shift = "{way}"')
    place = "[tdem_sites.near]\nlatitude = 39.602\nlongitude = 26.9\n"
    (tmp_path / "survey.toml").write_text(settings + place)
    run("invert", tmp_path)
    summary = json.loads((tmp_path / "processed/models/A/summary.json").read_text("utf-8"))
    scores = summary["models"][summary["preferred"]]
    assert summary["data_sets"][1]["details"] == {}
    if tolerance is None:
        assert "static_shift" not in scores
        assert not (tmp_path / "processed/static-shift").exists()
        return
    found = [scores["static_shift_xy"], scores["static_shift_yx"]]
    np.testing.assert_allclose(found, [0.5, 1.5], rtol=tolerance)
    np.testing.assert_allclose(
        factors(tmp_path / "processed/static-shift").loc["A"], [0.5, 1.5], tolerance
    )


def test_the_median_corrects_sites_and_their_models_and_says_what_it_assumes(tmp_path):
    planted = [(0.2, 0.4), (1, 1), (3, 1.5), (1, 1), (0.5, 2)]
    folder = start_survey(tmp_path, "raw/mt")
    for at, shift in enumerate(planted):
        write_site(folder / f"S{at}.edi", *shift, east_deg=0.01 * at, azimuth_deg=30)
    assert toolkit("static-shift", tmp_path, "--workers", 1).exit_code == 1
    with (tmp_path / "survey.toml").open("a") as file:
        file.write("[static_shift]\nmedian = true\n")
    assert "The median assumes" in run("invert", tmp_path, "--only", "S0")
    out = tmp_path / "processed"
    np.testing.assert_allclose(factors(out / "static-shift"), planted, rtol=1e-4)
    corrected = read_transfer_function(out / "static-shift/corrected/S0.edi")
    np.testing.assert_allclose(corrected.impedance, true_impedance(), rtol=1e-4)
    assert corrected.rotation_deg[0] == 30
    inverted, true = (
        pd.read_csv(out / f).rho_a_ohm_m for f in ("models/S0/mt-fit.csv", "mt/S1.csv")
    )
    np.testing.assert_allclose(inverted, true, rtol=1e-4)
    assert "divided by a static shift of 0.28" in (out / "models/S0/summary.json").read_text(
        "utf-8"
    )


def test_loose_sites_need_tdem_or_neighbours(tmp_path):
    sites = [write_site(tmp_path / f"{name}.edi", 1, 1, at / 100) for at, name in enumerate("AB")]
    assert toolkit("static-shift", *sites).exit_code == 2
    done = toolkit("static-shift", *sites, "--median", "--out", tmp_path / "out")
    assert (done.exit_code, "two neighbours" in done.stderr) == (1, True)
    done = toolkit("static-shift", *sites, "--tdem", tmp_path / "C.usf", "--out", tmp_path / "out")
    assert (done.exit_code, "no MT file has its name" in done.stderr) == (1, True)


def test_the_paper_takes_late_time_resistivity_for_that_of_a_plane_wave(tmp_path):
    (tmp_path / "A.usf").write_text(usf())
    files = {"mt": write_site(tmp_path / "A.edi", 1, 1), "tdem": tmp_path / "A.usf"}
    settings = merge_settings(inversion_table(KINDS)(preset="paper"))
    given = [
        replace(kind.load().read_loose(files[kind.key], settings)[0], key=kind.key)
        for kind in KINDS
        if kind.key in files
    ]
    setup = set_up(given, settings)
    assert setup.problem().space.limits["thickness_km"][0, 0] < 0.01  # not a crust's bounds
    data = setup.first("tdem")
    earth = {"thickness_km": np.array([EARTH[0]]), "resistivity_ohm_m": np.array([EARTH[1]], float)}
    expected, _ = mt_response(*EARTH, (TIMES_S + 1e-5) * 1e3 / 194)
    np.testing.assert_allclose(data.predict(earth)["late_rho_a_ohm_m"], expected, rtol=1e-4)
    check_sensitivities(data, earth)


def test_export_corrects_the_shifts_and_says_where(tmp_path):
    simulate(tmp_path)
    write_site(tmp_path / "raw/mt/B.edi", 2, 2, east_deg=0.5)

    def factors_left(name):
        site = read_transfer_function(tmp_path / f"processed/export/{name}.edi")
        return np.abs(site.impedance[:, [0, 1], [1, 0]] / true_impedance()[:, :1, 1]) ** 2

    said = " ".join(run("export", tmp_path).split())
    assert "corrected by TDEM at A." in said and "factors, at B." in said
    np.testing.assert_allclose(factors_left("A"), 1, rtol=0.02)
    np.testing.assert_allclose(factors_left("B"), 2, rtol=1e-4)
    assert "corrected" not in run("export", tmp_path, "--no-static-shift")
    np.testing.assert_allclose(factors_left("A") / [0.5, 1.5], 1, rtol=1e-4)
    run("export", tmp_path)
    np.testing.assert_allclose(factors_left("A"), 1, rtol=0.02)
