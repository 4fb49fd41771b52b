import numpy as np
import pytest

from tests.methods.mt_series.metronix_sites import write_site
from tests.methods.mt_series.test_estimate import median_ratio, run
from toolkit.demo._metronix_files import write_calibration
from toolkit.engine._status import survey_status
from toolkit.methods.mt_series._tasks.plan import plan_impedances
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import PHASES


def put(root, name, content=""):
    path = root / "raw/mt" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("1.B423", "", "LEMI-423 recordings"),
        ("test1.asc", "1 2 3 4 5\n" * 20, "text files of numbers"),
        ("rho.txt", "1.0,100,45\n" * 20, "text files of numbers"),
        ("a.raw", bytes(range(256)), "format of a.raw is not known"),
        ("a.zip", "", "Unpack a.zip"),
        ("a.xml", "<EM_TF>", "up into raw/mt/"),
    ],
    ids=range(6),
)
def test_a_folder_of_unread_data_fails_by_name_also_in_the_status(tmp_path, name, content, words):
    put(tmp_path, f"A/{name}", content)
    (error,) = run(tmp_path).errors
    assert "raw/mt/A/" in error
    assert words in error
    (status,) = [s for s in survey_status(open_survey(tmp_path), PHASES) if s.phase == "impedances"]
    assert status.state == "failed"
    assert words in status.reason


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("photos/a.jpg", "only a.jpg"),
        ("A/.keep", "no files"),
        ("A/a.json", "a.json"),
        ("A.zip", "A.zip"),
    ],
)
def test_a_folder_without_data_gets_a_warning(tmp_path, name, words):
    put(tmp_path, name)
    report = run(tmp_path)
    assert not report.errors
    assert words in report.warnings[0]


def test_strays_in_a_sites_folder_are_named_and_the_site_is_estimated(tmp_path):
    write_site(tmp_path / "raw/mt/A")
    put(tmp_path, "A/run 2.zip")
    assert "not read: run 2.zip" in run(tmp_path).warnings[0]
    put(tmp_path, "A/long/1.B423")
    assert "LEMI-423" in run(tmp_path).errors[0]
    assert median_ratio(tmp_path, "A") == pytest.approx(1, abs=0.02)


def test_tables_notes_and_masks_are_no_strays(tmp_path):
    mask = next(write_site(tmp_path / "raw/mt/A").glob("*.ats")).with_suffix(".atmm")
    np.array([0, 9], "<u8").tofile(mask)
    write_calibration(tmp_path / "raw/mt/cal", 11)
    unnumbered = (tmp_path / "raw/mt/cal/MFS06e11.TXT").rename(tmp_path / "raw/mt/cal/north.txt")
    for name in ("A/notes.txt", "A/site.jpg", "cal/README"):
        put(tmp_path, name, "2 cows near Ex")
    (task,) = plan_impedances(open_survey(tmp_path))
    assert {mask, unnumbered} <= set(task.inputs["series"])
