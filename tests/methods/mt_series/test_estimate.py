import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.methods.mt_series.metronix_sites import RATE_HZ, SENSORS, write_site
from tests.methods.mt_series.simulated_series import Earth, ratios
from toolkit.demo._metronix_files import write_calibration
from toolkit.engine._run import run_survey
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.methods.mt_series._tasks.plan import plan_impedances
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS


def run(root, config=""):
    (root / "survey.toml").write_text(config)
    goal = GOALS["prep-mt"]
    return run_survey(open_survey(root), replace(goal, phases=goal.phases[:1], products=()))


def median_ratio(root, site):
    result = read_transfer_function(root / f"processed/mt/{site}.edi")
    return np.median(np.abs(ratios(result, RATE_HZ)))


@pytest.mark.parametrize("shelf", ["stations", "raw/mt/cal", "raw/mt/A/coils"])
def test_tables_are_found_wherever_they_are_kept(tmp_path, shelf):
    write_site(tmp_path / "raw/mt/A", calibrated=False)
    (error,) = run(tmp_path).errors
    assert "MFS06e #11" in error
    for serial in (11, 12, 13):
        write_calibration(tmp_path / shelf, serial)
    assert not run(tmp_path).errors
    assert median_ratio(tmp_path, "A") == pytest.approx(1, abs=0.02)
    coherence = (tmp_path / "processed/mt/A.coherence.csv").read_text()
    assert coherence.startswith("period_s,coherence_ex,coherence_ey\n")


def test_a_broken_run_is_reported_and_the_others_are_used(tmp_path):
    write_site(tmp_path / "raw/mt/A")
    (tmp_path / "raw/mt/A/empty.ats").touch()
    (error,) = run(tmp_path).errors
    assert "raw/mt/A/empty.ats: it ends within its header" in error
    assert median_ratio(tmp_path, "A") == pytest.approx(1, abs=0.02)


def test_remote_reference_that_has_only_coils(tmp_path):
    earth = Earth(2**15, RATE_HZ)
    write_site(tmp_path / "raw/mt/A", earth.fields(0.1, 0.5))
    write_site(tmp_path / "raw/mt/base", earth.fields(), (None, None, *SENSORS[2:4], None))
    assert "no electric channel" in run(tmp_path).errors[0]
    assert median_ratio(tmp_path, "A") < 0.85
    assert not run(tmp_path, '[time_series]\nremote = { A = "base" }').errors
    assert median_ratio(tmp_path, "A") == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("entry", ['north = "sotuh"', 'sotuh = "north"'])
def test_misspelt_site_is_suggested(tmp_path, entry):
    write_site(tmp_path / "raw/mt/north")
    shutil.copytree(tmp_path / "raw/mt/north", tmp_path / "raw/mt/south")
    (error,) = run(tmp_path, f"[time_series.remote]\n{entry}").errors
    assert "Did you mean 'south'?" in error


def test_only_what_a_site_depends_on_is_planned(tmp_path):
    for name in "AB":
        write_site(tmp_path / "raw/mt" / name)
    before = plan_impedances(open_survey(tmp_path))
    (tmp_path / "stations").mkdir()
    for stray in ("stations/net2.xml", "stations/README.txt", "raw/mt/A/photo.jpg"):
        (tmp_path / stray).touch()
    (tmp_path / "survey.toml").write_text('[time_series.remote]\nB = "A"')
    after = plan_impedances(open_survey(tmp_path))
    assert after[0].inputs == before[0].inputs
    assert after[1].inputs["remote"] == after[0].inputs["series"]


@pytest.mark.parametrize(("name", "remedy"), [("1690C16C.TS3", "mth5"), ("A.edi", "up into")])
def test_a_folder_of_other_data_is_not_passed_over(tmp_path, name, remedy):
    (tmp_path / "raw/mt/A").mkdir(parents=True)
    (tmp_path / "raw/mt/A" / name).touch()
    (task,) = plan_impedances(open_survey(tmp_path))
    assert remedy in task.error
