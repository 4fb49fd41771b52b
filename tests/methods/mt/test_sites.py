import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.earths import layered, site, tensor
from tests.methods.mt.mt_files import FILES, edi
from toolkit._core.location import Location
from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Job, Outcome, Result
from toolkit.methods.mt._read.sounding_table import read_sounding_table
from toolkit.methods.mt._tasks.facts import SiteFacts
from toolkit.methods.mt._tasks.plan import plan_site_figures, plan_sites
from toolkit.methods.mt._tasks.sites import (
    analyse_file,
    draw_site,
    prepare_loose_file,
    prepare_site,
    selected_periods,
)
from toolkit.methods.mt._write.edi import write_edi
from toolkit.survey._config import SurveyConfig


def make_survey(root, files, **config):
    (root / "raw/mt").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (root / "raw/mt" / name).write_text(text, encoding="utf-8")
    return Survey(root, root / "processed", SurveyConfig.model_validate(config))


def run(action, task, survey):
    return action(Job(task.name, task.inputs, task.settings, survey.out_dir))


def test_notes_and_pictures_are_no_sites_and_one_form_of_a_site_is_read(tmp_path):
    files = {"A.j": FILES["a.j"], "A.EDI": edi(), "B.txt": FILES["a.j"], "notes_1.edi": edi()}
    strays = dict.fromkeys(["README.txt", "A.png", "._A.edi", "A.edi~", "SYNTHETIC.txt"], "words")
    survey = make_survey(tmp_path, files | strays)
    tasks = plan_sites(survey)
    assert [task.name for task in tasks] == ["A", "B", "notes_1"]
    assert tasks[0].inputs["marker"][0].name == "SYNTHETIC.txt"
    assert run(prepare_site, tasks[0], survey).warnings == ("A.EDI was read, and not A.j.",)


def test_a_link_to_an_unplugged_disk_is_not_passed_over(tmp_path):
    survey = make_survey(tmp_path, {})
    (tmp_path / "raw/mt/A.edi").symlink_to(tmp_path / "disk/A.edi")
    assert [task.name for task in plan_sites(survey)] == ["A"]


def test_clashing_and_misspelt_names_are_reported(tmp_path):
    survey = make_survey(tmp_path, {"a1.edi": "", "A1.j": "", "GURE.edi": ""}, sites={"GURR": {}})
    survey.finished["impedances"] = {"GURE": Result("GURE", ("mt/GURE.edi",), Outcome())}
    errors = {task.name: task.error for task in plan_sites(survey)}
    assert "share one file" in errors["a1"]
    assert "time series" in errors["GURE"]
    assert "Did you mean 'GURE'?" in errors["GURR"]


def test_a_sites_settings_override_its_file_and_touch_no_other_site(tmp_path):
    files = {"A.edi": edi(), "B.edi": edi()}
    before = plan_sites(make_survey(tmp_path, files))
    own = {"latitude": 1, "longitude": 350, "periods_s": [0.1, 10], "component": "yx"}
    survey = make_survey(tmp_path, files, sites={"A": own})
    first, second = plan_sites(survey)
    assert second == before[1]
    facts = SiteFacts.model_validate(run(prepare_site, first, survey).facts)
    assert (facts.location, facts.component) == (Location(1, -10, 120), "yx")
    sounding, selected = read_sounding_table(survey.out_dir / facts.table)
    assert_allclose(sounding.periods_s[selected], [0.1, 1, 10])


def test_a_site_with_nothing_to_select_still_gets_a_table_a_reason_and_a_figure(tmp_path):
    survey = make_survey(tmp_path, {})
    write_edi(tmp_path / "raw/mt/$A$.edi", "A", site(tensor(layered(), 10, 15)))
    outcome = run(prepare_site, plan_sites(survey)[0], survey)
    assert "3-D: 37" in outcome.facts["reason"]
    assert "no position" in outcome.warnings[-1]
    survey.finished["sites"] = {"$A$": Result("$A$", ("mt/$A$.csv",), outcome)}
    run(draw_site, plan_site_figures(survey)[0], survey)
    assert (survey.out_dir / "mt/$A$.png").read_bytes().startswith(b"\x89PNG")


def test_a_plain_table_keeps_its_authors_choice(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(
        "period,rho,phase,selected\n1,90,45,1\n2,90,45,0\n3,90,120,1\n4,,45,1\n5,9,45,1"
    )
    table = selected_periods(analyse_file(path, {}).analysis)
    assert table.sounding.periods_s[table.selected].tolist() == [1, 5]
    prepare_loose_file(path, tmp_path / "out")
    with (tmp_path / "out/t.csv").open() as stream:
        reasons = [row["reason"] for row in csv.DictReader(stream)]
    assert reasons[1:4] == ["set aside by the user", "phase out of quadrant", "missing element"]
    assert (tmp_path / "out/t.png").is_file()


@pytest.mark.parametrize(("name", "count"), [("snake-river", 29), ("gabbs-valley", 59)])
def test_real_surveys_reproduce_the_reference_determinants(shared, tmp_path, name, count):
    reference = np.genfromtxt(
        shared / "reference/determinants.csv", delimiter=",", names=True, dtype=None
    )
    survey = Survey(shared / "surveys" / name, tmp_path, SurveyConfig())
    tasks = plan_sites(survey)
    assert len(tasks) == count
    for task in tasks:
        outcome = run(prepare_site, task, survey)
        sounding, selected = read_sounding_table(tmp_path / outcome.facts["table"])
        rows = reference[reference["file_"] == f"{task.name}.edi"]
        rows = rows[np.isfinite(rows["rho_a_ohm_m"])]
        # SR250 was recorded with one sensor reversed, which the reference leaves as it is.
        reversed_sensor = task.name == "SR250"
        assert any("reversed sensor" in text for text in outcome.warnings) == reversed_sensor
        phase_deg = (rows["phase_deg"] + 90 * reversed_sensor + 90) % 180 - 90
        assert_allclose(sounding.rho_a_ohm_m, rows["rho_a_ohm_m"], rtol=1e-5)
        assert_allclose(sounding.phase_deg, phase_deg, atol=1e-4)
        assert selected.sum() >= 5
