import pytest

from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Job, Outcome, Result
from toolkit.methods.dispersion._tasks.import_curve import import_curve
from toolkit.methods.dispersion._tasks.plan import plan_imported_curves
from toolkit.survey._config import SurveyConfig

CURVE = "frequency_hz,velocity_m_s\n5,250\n10,200\n"


@pytest.fixture
def plan(tmp_path):
    def plan(files, finished=None):
        for name, text in files.items():
            path = tmp_path / "raw" / "dispersion" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        survey = Survey(tmp_path, tmp_path / "out", SurveyConfig(), finished or {})
        return {task.name: task for task in plan_imported_curves(survey)}

    return plan


def test_stray_files_are_not_curves(plan):
    strays = ["README.md", "readme.txt", "A.png", "A.xlsx", "A.csv~", "~$A.xlsx", ".A", "old/B.csv"]
    files = dict.fromkeys(["A.csv", "B.1.TXT", "SYNTHETIC.txt", *strays], CURVE)
    tasks = plan(files | {"notes.txt": "Picked in 2016.\n2 stations were noisy."})
    assert {name: task.error for name, task in tasks.items()} == {"A": None, "B.1": None}
    assert [path.name for path in tasks["A"].inputs["marker"]] == ["SYNTHETIC.txt"]


def test_what_may_be_a_damaged_curve_is_tried(plan):
    assert list(plan({"A.txt": "", "B.csv": "words", "C.xlsx": "PK\x03\x04"})) == ["A", "B", "C"]


def test_files_that_would_share_a_table_are_reported(plan):
    measured = {"path-curves": {"LINE": Result("LINE", (), Outcome())}}
    names = ["A.csv", "A.txt", "b.csv", "B.dat", "line.csv", "good.csv"]
    tasks = plan(dict.fromkeys(names, CURVE), measured)
    assert "raw/dispersion/A.csv and raw/dispersion/A.txt" in tasks["A"].error
    assert "share one file" in tasks["b"].error
    assert "share one file" in tasks["B"].error
    assert "also measures a curve named 'LINE'" in tasks["line"].error
    assert tasks["good"].error is None


def test_a_curve_becomes_our_table(plan, tmp_path):
    task = plan({"Güre.csv": CURVE})["Güre"]
    outcome = import_curve(Job(task.name, task.inputs, task.settings, tmp_path / "out"))
    assert outcome.facts["table"] == "dispersion/Güre.csv"
    written = (tmp_path / "out" / outcome.facts["table"]).read_text()
    assert written == "period_s,velocity_km_s,velocity_err_km_s\n0.1,0.2,0\n0.2,0.25,0\n"
