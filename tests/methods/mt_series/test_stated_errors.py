"""The errors in a site's table against the scatter of repeated estimates."""

import numpy as np
import pytest

from tests.methods.mt_series.simulated_series import Earth, impedance, run_of
from toolkit.engine._tasks import Job
from toolkit.methods.mt._process.soundings import determinant_sounding
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.methods.mt._tasks.plan import plan_sites
from toolkit.methods.mt._tasks.sites import prepare_site
from toolkit.methods.mt._write.edi import write_edi
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.survey._config_file import open_survey

COLUMNS = ("rho_a_ohm_m", "rho_a_err_ohm_m", "phase_deg", "phase_err_deg")
PERIODS = 10


def test_stated_error_over_scatter_is_one_in_resistivity_and_phase(tmp_path):
    path, rows = tmp_path / "raw/mt/A.edi", []
    path.parent.mkdir(parents=True)
    for seed in range(200):
        run = run_of(Earth(4096, seed=seed).fields(0.2)[:4])
        write_edi(path, "A", estimate_transfer_function([run]), synthetic=True)
        sounding = determinant_sounding(read_transfer_function(path))
        rows.append([getattr(sounding, column)[:PERIODS] for column in COLUMNS])
    rho, rho_err, phase, phase_err = np.moveaxis(rows, 1, 0)
    periods_s = sounding.periods_s[:PERIODS]
    true = np.sqrt(np.linalg.det(impedance(periods_s)))
    for misfits, errors in (
        (rho - 0.2 * periods_s * np.abs(true) ** 2, rho_err),
        (phase - np.angle(true, deg=True), phase_err),
    ):
        ratios = np.sqrt((errors**2).mean(axis=0) / (misfits**2).mean(axis=0))
        assert 0.85 < ratios.mean() < 1.15

    # Those are the numbers that the table holds.
    survey = open_survey(tmp_path)
    (task,) = plan_sites(survey)
    prepare_site(Job(task.name, task.inputs, task.settings, survey.out_dir))
    table = np.genfromtxt(survey.out_dir / "mt/A.csv", delimiter=",", names=True, usecols=COLUMNS)
    for column, values in zip(COLUMNS, rows[-1], strict=True):
        assert table[column][:PERIODS] == pytest.approx(values, rel=1e-3)
