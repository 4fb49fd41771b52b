"""The real stages, from the simulated recordings to the report, with a small search."""

import shutil
import subprocess

import pytest

from tests.cli.test_main import HEAVY, modules_loaded, toolkit
from tests.engine.toys import REPOSITORY, contents
from toolkit.demo._earthquake import simulate_earthquake
from toolkit.demo._install import demo_config_text
from toolkit.engine._run import run_survey
from toolkit.engine._status import survey_status
from toolkit.survey import GOALS, PHASES
from toolkit.survey._config_file import open_survey

QUICK = """
[inversion]
particles = 12
iterations = 5
trials = 1
refine = false

[map]
formats = ["png"]
"""
PAIRS = {"BOZC-BUHA", "BOZC-STEP", "BOZC-DEMI", "ECEA-STEP", "ECEA-DEMI"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    root = tmp_path_factory.mktemp("biga")
    (root / "survey.toml").write_text(demo_config_text() + QUICK)
    done = toolkit("demo", root, "--workers", "1")
    assert done.exit_code == 0, done.stderr
    return root, done


def test_the_demo_gives_both_models_marked_synthetic_and_ends_with_their_fits(demo):
    root, done = demo
    title, _, *rows = done.stdout.splitlines()
    assert title == "Fits (synthetic data)"
    assert [row.split()[:3] for row in rows if not row.startswith(" ")] == [
        ["GBp", "GURE", "BOZC"],
        ["KEp", "KULC", "ECEA"],
    ]
    survey = run_survey(open_survey(root), GOALS["run"]).survey
    assert set(survey.results("pair-curves")) == PAIRS
    assert survey.results("maps")
    assert (root / "processed/report.html").is_file()
    results = [result for phase in survey.finished.values() for result in phase.values()]
    # zones.geojson is made from no data file, and carries the mark in each of its features.
    assert {result.name for result in results if not result.synthetic} <= {"zones"}


def test_an_unchanged_demo_loads_no_heavy_library(demo):
    root, _ = demo
    assert not modules_loaded("demo", root) & HEAVY


def test_no_result_holds_a_path_of_this_machine(demo):
    root, _ = demo
    paths = (str(root).encode(), str(REPOSITORY).encode())
    files = contents(root / "processed")
    assert [name for name, data in files.items() if any(path in data for path in paths)] == []


def test_git_ignores_all_that_the_demo_generates(demo):
    root, _ = demo
    git = ["git", "--git-dir", REPOSITORY / ".git", "--work-tree", root]
    if not (REPOSITORY / ".git").exists():
        pytest.skip("not a checkout")
    command = [*git, "ls-files", "--others", "--exclude-from", REPOSITORY / ".gitignore"]
    assert subprocess.run(command, cwd=root, capture_output=True, check=True).stdout == b""


def test_a_new_earthquake_redoes_what_follows_from_it_and_no_mt(demo, tmp_path):
    root = shutil.copytree(demo[0], tmp_path / "copy")
    assert {status.state for status in survey_status(open_survey(root), PHASES)} == {"current"}
    curve = root / "processed/dispersion/BOZC.csv"
    header, deleted, *rows = curve.read_text().splitlines(keepends=True)
    curve.write_text("".join([header, *rows]))

    # Recorded at BOZC and BUHA alone, so the path ECEA and its model are not concerned.
    simulate_earthquake(tmp_path / "new", 1, "second", "2017-01-18T10:14:09Z")
    others = shutil.ignore_patterns("*ECEA*", "*STEP*", "*DEMI*")
    shutil.copytree(tmp_path / "new/raw/seismic/second", root / "raw/seismic/second", ignore=others)
    stale = {
        (s.phase, s.name) for s in survey_status(open_survey(root), PHASES) if s.state == "stale"
    }
    report = run_survey(open_survey(root), GOALS["run"])

    assert report.errors == []
    made = {phase: set(names) for phase, names in report.made.items()}
    assert {(phase, name) for phase in made for name in made[phase]} <= stale
    assert "models" in made.pop("maps")
    assert made.pop("sections")
    assert {"BOZC-BUHA", "BOZC"} <= made.pop("other-curve-figures")
    assert made == {
        "events": {"second"},
        "pair-curves": {"BOZC-BUHA"},
        "path-curves": {"BOZC"},
        "curve-figures": {"BOZC-BUHA", "BOZC"},
        "models": {"GBp"},
        "model-figures": {"GBp"},
        "zones": {"GBp"},
        "report": {"report"},
    }
    assert not {phase for phase, _ in stale} & {"impedances", "sites", "site-figures"}
    periods = [line.split(",")[0] for line in curve.read_text().splitlines()]
    assert deleted.split(",")[0] not in periods
