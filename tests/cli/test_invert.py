import json
import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from benchmarks._crusts import REFERENCE, reference
from benchmarks._peers import disba_velocity, poisson_solid
from tests.cli.test_main import toolkit

MT, CURVE = (REFERENCE / "coupled" / name for name in ("mt.csv", "dispersion.csv"))
QUICK = ("--layers", 8, "--particles", 20, "--iterations", 20, "--trials", 1)


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_loose_files_give_one_model_whose_saved_misfit_can_be_reproduced(tmp_path):
    files = ("--mt", MT, "--dispersion", CURVE, "--flat-earth")  # as disba's is
    result = toolkit("invert", *files, "--out", tmp_path, "--seed", 3)
    summary, curve = summary_in(tmp_path), reference("coupled").curve
    assert (result.exit_code, summary["format"], summary["seed"], summary["fits"]) == (
        0,
        1,
        3,
        True,
    )
    assert len(summary["input_hashes"]) == 2
    simplest = table(tmp_path / "simplest.csv")
    assert simplest.dtype.names == ("thickness_km", "resistivity_ohm_m", "vs_km_s")
    assert (len(simplest), simplest["thickness_km"][-1]) == (16, 0)
    earth = poisson_solid(simplest["thickness_km"][:-1], simplest["vs_km_s"].copy())
    phi = np.mean(((disba_velocity(earth, curve.periods_s) - curve.velocity_km_s) / 0.02) ** 2)
    assert summary["models"]["simplest"]["phi_rwd"] == pytest.approx(phi, rel=1e-3)

    archive, envelope = xr.load_dataset(tmp_path / "pareto.nc"), table(tmp_path / "envelope.csv")
    at_surface = [envelope[f"vs_p{percent}_km_s"][0] for percent in (10, 50, 90)]
    assert_allclose(at_surface, np.percentile(archive.vs_km_s[:, 0], [10, 50, 90]), rtol=1e-5)
    assert all((tmp_path / name).is_file() for name in ("model.png", "model.pdf", "pareto.png"))


def test_a_model_that_does_not_fit_replaces_the_simplest_of_one_that_did(tmp_path):
    toolkit("invert", "--dispersion", CURVE, "--out", tmp_path, *QUICK)
    assert table(tmp_path / "simplest.csv").dtype.names == ("thickness_km", "vs_km_s")
    result = toolkit("invert", "--mt", MT, "--out", tmp_path, "--preset", "paper", *QUICK)
    assert (result.exit_code, summary_in(tmp_path)["fits"]) == (0, False)
    assert "No model fits" in result.stderr
    assert not (tmp_path / "simplest.csv").exists()
    assert (tmp_path / "trials.png").is_file()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("--mt", "absent.edi"), 1, "absent.edi does not exist"),
        (("--mt", MT, "--layers", 1000), 2, "--layers"),
        (("--mt", MT, "--only", "A"), 2, "--only"),
    ],
)
def test_mistakes_get_one_message(arguments, status, message, tmp_path):
    result = toolkit("invert", *arguments, "--out", tmp_path / "out")
    assert result.exit_code == status
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.fixture
def survey(tmp_path):
    for source, target in ((MT, "mt/A"), (CURVE, "dispersion/A"), (CURVE, "dispersion/B")):
        (tmp_path / "raw" / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, tmp_path / "raw" / f"{target}.csv")
    return tmp_path


def test_a_site_takes_the_curve_of_its_name_and_a_curve_left_over_goes_alone(survey):
    assert toolkit("invert", survey, "--workers", 1, *QUICK).exit_code == 0
    scores = [summary_in(survey / "processed/models" / name)["models"]["utopia"] for name in "AB"]
    assert [(s["phi_mt"] is None, s["phi_rwd"] is None) for s in scores] == [(0, 0), (1, 0)]


def test_flags_overrule_a_models_table_which_overrules_the_inversion_table(survey):
    (survey / "survey.toml").write_text(
        "[inversion]\nseed = 1\nvp_vs = 1.8\nlayers = 30\n"
        '[models.M]\ndispersion = "B"\nseed = 2\nlayers = 20\ndispersion_periods_s = [10, 20]\n'
        '[models.Lost]\nmt = "a1"\n'
    )
    result = toolkit("invert", survey, "--workers", 1, *QUICK)
    assert result.exit_code == 1
    assert "Did you mean 'A'?" in result.stderr
    settings = summary_in(survey / "processed/models/M")["settings"]
    assert (settings["vp_vs"], settings["seed"], settings["layers"]) == (1.8, 2, 8)
    assert len(table(survey / "processed/models/M/dispersion-fit.csv")) == 10
