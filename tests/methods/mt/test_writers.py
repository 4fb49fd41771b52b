import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.earths import MU0, layered, site, tensor
from tests.methods.mt.test_sites import make_survey, run
from toolkit.engine._run import run_survey
from toolkit.methods.mt._read import transfer_functions as _transfer_functions
from toolkit.methods.mt._read.sounding_table import read_sounding_table
from toolkit.methods.mt._tasks.loose import loose_mt_survey
from toolkit.methods.mt._tasks.plan import plan_sites
from toolkit.methods.mt._tasks.sites import prepare_site
from toolkit.methods.mt._write.edi import write_edi

PERIODS = site(tensor(layered())).periods_s
OHM = 1e3 * MU0


def half_space(ohm_m):
    return tensor(np.sqrt(5j * ohm_m / PERIODS))


def write_sites(root, **impedances):
    (root / "raw/mt").mkdir(parents=True, exist_ok=True)
    for name, impedance in impedances.items():
        write_edi(root / f"raw/mt/{name}.edi", name, site(impedance))
    return sorted((root / "raw/mt").iterdir())


def last_site(root, **config):
    survey = make_survey(root, {}, **config)
    outcome = run(prepare_site, plan_sites(survey)[-1], survey)
    return *read_sounding_table(survey.out_dir / outcome.facts["table"]), " ".join(outcome.warnings)


@pytest.mark.parametrize(
    ("others", "own", "expected_ohm_m", "said"),
    [
        (half_space(2), half_space(0.003), 0.003, "shifted or distorted"),
        (half_space(2e3) * OHM, half_space(5e4) * OHM, 5e4, "other files of its writer"),
        (half_space(50) * 1e3, half_space(0.5) * 1e3, 0.5, "read as (V/m)/T"),
        (half_space(100), half_space(80) * OHM, 80, "read as ohm"),
    ],
)
def test_units_belong_to_the_writer(tmp_path, others, own, expected_ohm_m, said):
    write_sites(tmp_path, A=others, B=others, C=own)
    sounding, selected, warnings = last_site(tmp_path)
    assert_allclose(sounding.rho_a_ohm_m, expected_ohm_m, rtol=1e-6)
    assert selected.all()
    assert said in warnings


def test_one_sites_phases_do_not_change_its_writers_sign_of_time(tmp_path):
    write_sites(tmp_path, A=half_space(9), B=half_space(9), C=half_space(9).conj())
    sounding, _, warnings = last_site(tmp_path)
    assert_allclose(sounding.phase_deg, -45)
    assert "time_sign" in warnings
    assert_allclose(last_site(tmp_path, sites={"C": {"time_sign": "-"}})[0].phase_deg, 45)


def test_another_writers_files_have_no_vote(tmp_path):
    *_, path = write_sites(tmp_path, A=half_space(9), B=half_space(9), C=half_space(9).conj())
    path.write_text(path.read_text().replace("FILEBY=", "FILEBY=other"))
    assert_allclose(last_site(tmp_path)[0].phase_deg, 45)


def test_repairs_can_be_turned_off(tmp_path):
    write_sites(tmp_path, A=-half_space(0.003))
    stated = {"impedance_units": "(mV/km)/nT", "repair_polarity": False, "component": "xy"}
    sounding, *_ = last_site(tmp_path, mt=stated)
    assert_allclose(sounding.rho_a_ohm_m, 0.003, rtol=1e-6)
    assert_allclose(sounding.phase_deg, -135)


def test_nothing_is_selected_while_the_units_are_in_doubt(tmp_path):
    write_sites(tmp_path, A=half_space(0.5) * 1e3)
    _, selected, warnings = last_site(tmp_path)
    assert not selected.any()
    assert "Set impedance_units" in warnings
    sounding, selected, _ = last_site(tmp_path, mt={"impedance_units": "(V/m)/T"})
    assert_allclose(sounding.rho_a_ohm_m[selected], np.full(len(PERIODS), 0.5), rtol=1e-6)


def test_loose_files_are_judged_together_and_not_parsed_again(tmp_path, monkeypatch):
    files = write_sites(tmp_path, A=half_space(2), C=half_space(0.003))
    run_survey(*loose_mt_survey(files, tmp_path / "out"))
    assert_allclose(read_sounding_table(tmp_path / "out/C.csv")[0].rho_a_ohm_m, 0.003, rtol=1e-6)
    monkeypatch.delattr(_transfer_functions, "read_site_file")
    assert not run_survey(*loose_mt_survey(files, tmp_path / "out")).made
