"""`toolkit invert-2d` and `toolkit appraise zone`, as a user runs them."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

from tests.cli.test_main import toolkit
from tests.methods.mt2d.simulated import line_of_sites, response, simulate
from tests.methods.test_contract import blank_figure
from toolkit.engine import _journal as journal
from toolkit.engine._run import run_survey
from toolkit.methods.mt._write.edi import write_edi
from toolkit.methods.mt2d._fit import search
from toolkit.methods.mt2d._section import read_section
from toolkit.methods.mt2d._settings import MT2DSettings
from toolkit.methods.mt2d._tasks.loose import loose_profile

QUICK = ("--starts", 1, "--workers", 1)


@pytest.fixture(scope="module", autouse=True)
def _blank_figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", blank_figure)
        yield


def noisy_table(path, rows):
    generator = np.random.default_rng(1)
    rows = rows[["mode", "period_s", "x_m", "rho_a_ohm_m", "phase_deg"]].copy()
    rows["rho_a_ohm_m"] *= 1 + 0.05 * generator.normal(size=len(rows))
    rows["phase_deg"] += 1.43 * generator.normal(size=len(rows))
    rows.assign(rho_a_err_ohm_m=0.05 * rows.rho_a_ohm_m, phase_err_deg=1.43).to_csv(
        path, index=False
    )
    return path


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def within(folder, distances_km, depths_km):
    model = xr.load_dataset(folder / "model.nc").resistivity_ohm_m
    assert model.dims == ("depth_km", "distance_km")
    return model.sel(distance_km=slice(*distances_km), depth_km=slice(*depths_km)).values


def mean_ohm_m(*box):
    return np.exp(np.log(within(*box)).mean())


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("line") / "line.csv"
    return noisy_table(path, response().to_dataframe().reset_index())


@pytest.fixture(scope="module")
def section(table):
    assert toolkit("invert-2d", table, "--out", table.parent / "out", *QUICK).exit_code == 0
    return table.parent / "out"


def test_two_blocks_are_found_in_place(shared, tmp_path):
    rows = pd.read_csv(shared / "reference/soundings/mt2d-two-block.csv")
    toolkit("invert-2d", noisy_table(tmp_path / "two.csv", rows), "--out", tmp_path / "out", *QUICK)
    assert summary_of(out := tmp_path / "out")["rms"] < 1.1
    assert mean_ohm_m(out, (-6, -2), (1, 4)) < 20
    assert mean_ohm_m(out, (2, 6), (0.5, 3)) > 300
    assert mean_ohm_m(out, (-1, 1), (0, 4)) == pytest.approx(100, rel=0.2)
    assert list(pd.read_csv(out / "zones.csv").label) == ["C1", "R1"]


def test_coprod2_keeps_its_conductors_and_gets_no_shifts(shared, tmp_path):
    data = shared / "field/mt/coprod2/coprod2data.dat"
    toolkit("invert-2d", data, "--periods-s", 10, 1000, "--out", tmp_path, *QUICK)
    summary = summary_of(tmp_path)
    assert (summary["values"], any(summary["shifts"].values())) == (396, False)
    assert summary["rms"] < 1.5
    for distances_km in ((65, 85), (105, 125), (140, 165)):
        assert within(tmp_path, distances_km, (12, 35)).min() < 4
    assert mean_ohm_m(tmp_path, (180, 220), (12, 35)) > 100


def test_the_saved_section_gives_the_saved_fit(section):
    fit = pd.read_csv(section / "fit.csv")
    residuals = [
        np.log(fit.rho_a_ohm_m / fit.response_rho_a_ohm_m) * fit.rho_a_ohm_m / fit.rho_a_err_ohm_m,
        (fit.phase_deg - fit.response_phase_deg) / fit.phase_err_deg,
    ]
    summary = summary_of(section)
    assert np.sqrt(np.mean(np.square(residuals))) == pytest.approx(summary["rms"], rel=1e-6)
    assert {"format", "fits", "warnings", "seed", "settings", "input_hashes"} <= set(summary)
    assert any(name.endswith("line.csv") for name in summary["input_hashes"])
    problem, position = read_section(section).problem()
    assert problem.rms(problem.misfit(position)) == pytest.approx(summary["rms"], abs=0.1)


def test_a_half_space_is_sensed_to_about_a_skin_depth_and_has_no_zones(tmp_path):
    rows = response().to_dataframe().reset_index().assign(rho_a_ohm_m=100.0, phase_deg=45.0)
    rows[["mode", "period_s", "x_m", "rho_a_ohm_m", "phase_deg"]].to_csv(tmp_path / "flat.csv")
    toolkit("invert-2d", tmp_path / "flat.csv", "--out", out := tmp_path / "out", *QUICK)
    np.testing.assert_allclose(within(out, (-5, 5), (0, 20)), 100, rtol=0.02)
    assert 0.4 < summary_of(out)["sensed_depth_km"] / 15.9 < 1.5
    assert pd.read_csv(out / "zones.csv").empty


def test_an_interrupted_search_goes_on_to_the_same_section(table, section, tmp_path, monkeypatch):
    numbers, real = [], search.smoothest_fit

    def steps(*arguments):
        for step in real(*arguments):
            numbers.append(step.number)
            yield step
            if numbers == [1, 2]:
                raise KeyboardInterrupt

    monkeypatch.setattr(journal, "PAUSE_S", 0)
    monkeypatch.setattr(search, "smoothest_fit", steps)
    codes = [toolkit("invert-2d", table, "--out", tmp_path, *QUICK).exit_code for _ in range(2)]
    assert (codes, numbers[:4]) == ([130, 0], [1, 2, 3, 4])
    everywhere = (-9, 9), (0, 99)
    np.testing.assert_allclose(within(tmp_path, *everywhere), within(section, *everywhere), 1e-9)
    assert not list(tmp_path.glob(".state/unfinished/*"))


def test_the_papers_preset_gives_an_l_curve(table, tmp_path):
    swarm = ("--preset", "paper", "--particles", 5, "--iterations", 6, "--workers", 1)
    assert toolkit("invert-2d", table, "--out", tmp_path, *swarm).exit_code == 0
    starts = summary_of(tmp_path)["starts"]
    assert [start["origin"] for start in starts] == [f"λ = {w}" for w in (0.001, 0.01, 0.1, 1, 10)]
    assert starts[-1]["roughness"] < starts[0]["roughness"]
    assert not summary_of(tmp_path)["fits"]


@pytest.mark.parametrize(
    ("rectangle", "verdict"),
    [((-3, 3, 0.3, 5, 100), "is required"), ((-1, 1, 9, 14, 1000), "is not required")],
)
def test_the_true_conductor_is_required_unlike_deep_ground(section, tmp_path, rectangle, verdict):
    folder = shutil.copytree(section, tmp_path / "section")
    flags = zip(("--from", "--to", "--top", "--base", "--resistivity"), rectangle, strict=True)
    result = toolkit("appraise", "zone", folder, *(word for pair in flags for word in pair))
    assert verdict in " ".join(result.stdout.split())
    assert {path.suffix for path in folder.glob("zone-*")} == {".csv", ".json", ".pdf", ".png"}


def test_a_rectangle_beside_the_section_or_without_sides_is_refused(section):
    depths = ("--top", 1, "--base", 2)
    result = toolkit("appraise", "zone", section, "--from", 500, "--to", 900, *depths)
    assert result.exit_code == 1 and "holds no cell" in result.stderr
    assert toolkit("appraise", "zone", section, *depths).exit_code == 2


def test_a_survey_finds_planted_shifts_and_maps_its_section(tmp_path):
    settings = "starts = 1\ntarget_rms = 0.3\n"  # the data have no noise
    simulate(tmp_path, {"A2": np.diag([2.0, 1.0]), "A6": np.diag([0.6, 0.5])}, settings)
    with (tmp_path / "survey.toml").open("a") as file:
        file.write('[profiles.short]\nsites = ["A1", "A2"]\n')
    result = toolkit("run", tmp_path, "--workers", 1)
    assert result.exit_code == 0
    assert "profile short: There is no 2-D section: it needs 5 sites" in result.stderr
    folder = tmp_path / "processed/sections/east"
    shifts = pd.read_csv(folder / "static-shifts.csv", index_col="site").iloc[:, 1:]
    np.testing.assert_allclose(shifts.loc[["A1", "A2", "A6"]], [[1, 1], [4, 1], [0.36, 0.25]], 0.2)
    assert mean_ohm_m(folder, (3, 6), (0.8, 2.5)) < 25
    assert summary_of(folder)["synthetic"]
    assert (tmp_path / "processed/maps/profile-east-2d.png").exists()
    assert "The 2-D section of resistivity" in (tmp_path / "processed/report.html").read_text(
        "utf-8"
    )


def test_too_few_loose_sites_are_an_error(tmp_path):
    for name, site in list(line_of_sites().items())[:3]:
        write_edi(tmp_path / f"{name}.edi", name, site)
    result = toolkit("invert-2d", *tmp_path.glob("*.edi"), "--out", tmp_path / "out", *QUICK)
    assert result.exit_code == 1
    assert result.stderr.count("error") == 1 and "at 3 positions" in result.stderr


def test_every_exported_format_gives_the_same_profile(tmp_path):
    simulate(tmp_path)
    for name in ("modem", "mare2dem", "occam2d"):
        assert toolkit("export", tmp_path, "--format", name, "--workers", 1).exit_code == 0
    files = [path for path in tmp_path.glob("processed/export/**/*.*") if "dat" in path.suffix]
    assert len(files) >= 3
    for number, path in enumerate(files):
        survey, goal = loose_profile([path], tmp_path / str(number), MT2DSettings())
        assert not run_survey(survey, replace(goal, phases=goal.phases[:1])).errors
        data = pd.read_csv(survey.out_dir / "data.csv").sort_values(["mode", "period_s", "x_m"])
        modes, tipper = data[data["mode"] != "tipper"], data[data["mode"] == "tipper"]
        np.testing.assert_allclose(np.ptp(data.x_m), 9000, rtol=0.01)
        np.testing.assert_allclose(modes.rho_a_ohm_m, response().rho_a_ohm_m.values.ravel(), 0.02)
        np.testing.assert_allclose(modes.phase_deg, response().phase_deg.values.ravel(), atol=0.3)
        np.testing.assert_allclose(
            tipper.tipper_imag, response().tipper_imag.values.ravel(), 0, 0.01
        )
