"""`toolkit invert-3d`, as a user runs it."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.cli.test_main import toolkit
from tests.methods.lithosphere.simulated import CRUST, LAB_KM, simulate
from toolkit.engine._choose_executor import open_executor
from toolkit.engine._phases import Goal
from toolkit.engine._run import run_survey
from toolkit.engine._tasks import Outcome
from toolkit.methods.lithosphere._fit import chains
from toolkit.methods.lithosphere._tasks import draw
from toolkit.methods.lithosphere._tasks.plan import plan_model
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS

SHORT = CRUST + "steps = 20\nchains = 2\ncells_per_column = 1\n"


@pytest.fixture(scope="module", autouse=True)
def _no_figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(draw, "draw", lambda _: Outcome({"figures": []}))
        yield


def invert(root, *flags):
    return toolkit("invert-3d", root, "--workers", 1, *flags)


def summary_of(root):
    return json.loads((root / "processed/lithosphere/summary.json").read_text("utf-8"))


def said(result):
    return " ".join(result.output.split())


def test_a_step_in_the_lab_and_a_static_shift_come_back(tmp_path):
    settings = CRUST + "steps = 200\nchains = 4\nimpedance_floor_percent = 2\n"
    simulate(tmp_path, settings, distortions={"A2": np.diag([1.6, 0.7])})
    result = invert(tmp_path)
    assert result.exit_code == 0
    assert re.search(r"Expect about \d+ minute.* GB of memory", said(result))
    sites = pd.read_csv(tmp_path / "processed/lithosphere/sites.csv")
    np.testing.assert_allclose(sites.lab_km_p50, LAB_KM, rtol=0.15)
    assert ((sites.lab_km_p10 < sites.lab_km_p50) & (sites.lab_km_p50 < sites.lab_km_p90)).all()
    np.testing.assert_allclose(
        sites.loc[1, ["distortion_xx", "distortion_yy"]].tolist(), [1.6, 0.7], rtol=0.12
    )
    summary = summary_of(tmp_path)
    assert summary["fits"] and summary["synthetic"] and summary["input_hashes"]
    assert 0 < summary["surrogate_error"] < 0.2
    model = xr.load_dataset(tmp_path / "processed/lithosphere/model.nc")
    assert model.lab_km_p50.dims == ("northing_km", "easting_km")
    np.testing.assert_allclose(model.lab_km_p50.values.ravel(), sites.lab_km_p50, atol=0.1)
    lid = model.sel(depth_km=60, method="nearest")
    np.testing.assert_allclose(lid.temperature_c, 10 + 1240 * lid.depth_km / lid.lab_km_p50, 0.01)
    assert (tmp_path / "processed/lithosphere/model.vtk").read_bytes().count(b"synthetic") == 1
    fit = pd.read_csv(tmp_path / "processed/lithosphere/fit.csv").query("component == 'xy'")
    assert (np.sign(fit.residual_1) == np.sign(fit.rho_a_ohm_m - fit.model_rho_a_ohm_m)).all()


def test_mt_alone_and_chains_that_are_too_short_are_said(tmp_path):
    simulate(tmp_path, SHORT, curves=False)
    assert invert(tmp_path, "--likelihood", "laplace").exit_code == 0
    warnings = " ".join(summary_of(tmp_path)["warnings"])
    assert "MT alone" in warnings and "have not converged" in warnings


def test_dask_workers_find_the_same_model(tmp_path):
    simulate(tmp_path, SHORT.replace("chains = 2", "chains = 8"))
    goal = replace(GOALS["invert-3d"], phases=GOALS["invert-3d"].phases[:1])
    for workers in (1, 2):
        survey = open_survey(tmp_path, tmp_path / str(workers))
        run_survey(survey, Goal(goal.before))
        with open_executor(workers) as executor:
            assert not run_survey(survey, goal, executor=executor).errors
    here, there = (xr.load_dataset(tmp_path / f"{n}/lithosphere/model.nc") for n in (1, 2))
    np.testing.assert_allclose(there.lab_km_best, here.lab_km_best, atol=0.1)
    np.testing.assert_allclose(there.lab_km_p50, here.lab_km_p50, rtol=0.05)


def test_data_that_no_lithosphere_gives_do_not_fit(tmp_path):
    simulate(tmp_path, SHORT)
    assert invert(tmp_path, "--crust-vs-km-s", 2.9).exit_code == 0
    summary = summary_of(tmp_path)
    assert not summary["fits"] and summary["error_factors"]["curves"] > 2
    assert any("does not fit the curves" in text for text in summary["warnings"])


def test_the_papers_chain_finds_the_step_on_a_basis_that_grows(tmp_path):
    simulate(tmp_path, SHORT + "nodes = false\n")
    assert invert(tmp_path, "--preset", "paper", "--steps", 1200).exit_code == 0
    sites = pd.read_csv(tmp_path / "processed/lithosphere/sites.csv")
    np.testing.assert_allclose(sites.lab_km_p50, LAB_KM, rtol=0.15)
    summary = summary_of(tmp_path)
    assert summary["basis_size"] > 1 and summary["surrogate_error"] < 0.2


def test_run_leaves_it_alone_without_its_table_but_keeps_a_result(tmp_path):
    toolkit("init", tmp_path)
    assert not plan_model(open_survey(tmp_path))
    simulate(tmp_path, None, curves=False)
    flags = ("--steps", 20, "--chains", 2, "--crust-resistivity-ohm-m", 2000)
    assert invert(tmp_path, *flags).exit_code == 0
    goal = GOALS["invert-3d"]  # as `run` has it: with no flags, and free to redo the model
    report = run_survey(open_survey(tmp_path), goal)
    assert report.survey.results("lithosphere") and not report.made
    (tmp_path / "raw/mt/A1.edi").unlink()
    report = run_survey(open_survey(tmp_path), goal)
    assert not report.survey.results("lithosphere") and not report.made
    assert any("toolkit invert-3d" in text for text in report.warnings)


def test_an_interrupted_run_goes_on_from_its_draws(tmp_path, monkeypatch):
    simulate(tmp_path, SHORT)
    keys, real = [], chains._run

    def run(posterior, root, starts, steps, key, executor):
        keys.append(key)
        if keys.count((1, 20)) == 1 and key == (1, 20):
            raise KeyboardInterrupt
        return real(posterior, root, starts, steps, key, executor)

    monkeypatch.setattr(chains, "_SEGMENT_STEPS", 20)
    monkeypatch.setattr(chains, "_run", run)
    assert [invert(tmp_path, "--steps", 40).exit_code for _ in range(2)] == [130, 0]
    assert keys[-3:] == [(1, 0), (1, 20), (1, 20)]
    assert summary_of(tmp_path)["steps"] == 40
    assert not list(tmp_path.glob("processed/.state/unfinished/*"))


@pytest.mark.parametrize(
    ("sites", "flags", "message"),
    [
        (3, (), "needs 5 or more MT sites with a position and impedances, and the survey has 3"),
        (6, ("--periods-s", 1, 30, "--moho-km", 80), "too short to reach the mantle"),
        (6, ("--column-km", 900), "one column"),
        (
            6,
            ("--column-km", 10, "--memory-gb", 2),
            r"21 × 41 columns of 10 km need .* Columns of \d+ km would fit",
        ),
    ],
)
def test_what_cannot_be_inverted_gets_one_message(tmp_path, sites, flags, message):
    simulate(tmp_path, "", sites=sites, curves=False)
    result = invert(tmp_path, *flags)
    assert result.exit_code == 1
    assert re.search(message, said(result))
    assert not (tmp_path / "processed/lithosphere").exists()
