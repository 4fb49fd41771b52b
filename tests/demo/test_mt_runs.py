from dataclasses import replace

import numpy as np
import pytest

from toolkit.demo._biga import SITE_CRUSTS
from toolkit.demo._metronix_files import coil_mv_per_nt
from toolkit.demo._mt_runs import simulate_mt
from toolkit.engine._run import run_survey
from toolkit.forward import mt_response
from toolkit.methods.mt_series._read.coil_calibration import read_calibrations
from toolkit.methods.mt_series._read.metronix_channels import read_ats
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS


@pytest.fixture(scope="module")
def survey_dir(tmp_path_factory):
    folder = tmp_path_factory.mktemp("biga")
    simulate_mt(folder, seed=1)
    goal = GOALS["prep-mt"]
    report = run_survey(open_survey(folder), replace(goal, phases=goal.phases[:2]))
    assert not report.errors
    assert not report.warnings
    return folder


def columns(path):
    return np.genfromtxt(path, delimiter=",", names=True, usecols=range(5))


@pytest.mark.parametrize("site", SITE_CRUSTS)
def test_true_sounding_is_recovered_within_errors(survey_dir, site):
    table, crust = columns(survey_dir / f"processed/mt/{site}.csv"), SITE_CRUSTS[site]
    rho_ohm_m, phase_deg = mt_response(
        crust.thickness_km, crust.resistivity_ohm_m, table["period_s"]
    )
    misfits = np.concatenate(
        [
            (table["rho_a_ohm_m"] - rho_ohm_m) / table["rho_a_err_ohm_m"],
            (table["phase_deg"] - phase_deg) / table["phase_err_deg"],
        ]
    )
    # Stated error over actual misfit, which holds the small bias from magnetic noise too.
    assert 0.85 < 1 / np.sqrt(np.mean(misfits**2)) < 1.15
    assert table["period_s"][0] < 2e-4 < 30 < table["period_s"][-1]


@pytest.mark.parametrize("site", SITE_CRUSTS)
def test_periods_up_to_one_second_are_selected(survey_dir, site):
    path = survey_dir / f"processed/mt/{site}.csv"
    table = np.genfromtxt(path, delimiter=",", names=True, usecols=("period_s", "selected"))
    assert table["selected"][table["period_s"] <= 1].all()
    assert not table["selected"][table["period_s"] > 1.5].any()


def test_runs_have_the_six_rates_and_are_marked(survey_dir):
    rates_hz = {read_ats(path).sample_rate_hz for path in survey_dir.glob("raw/mt/GURE/*/*.ats")}
    assert rates_hz == {65536, 16384, 4096, 1024, 512, 128}
    assert "synthetic" in (survey_dir / "processed/mt/GURE.edi").read_text().lower()


def test_simulated_coil_behaves_like_a_real_one(shared):
    for real in read_calibrations(shared / "formats/metronix/302.TXT"):
        frequencies_hz = np.geomspace(0.1 if real.chopper_on else 10, 1000, 30)
        simulated = coil_mv_per_nt(frequencies_hz, 2, real.chopper_on)
        np.testing.assert_allclose(simulated, real.table(frequencies_hz), rtol=0.1)
