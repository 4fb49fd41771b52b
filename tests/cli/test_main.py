import os
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from toolkit import __version__
from toolkit.methods.dispersion._tasks import import_curve
from toolkit_cli._main import app

CURVE = "period_s,velocity_km_s,velocity_err_km_s\n10,3.1,0.03\n20,3.4,0.03\n40,3.8,0.04\n"
HEAVY = {"numpy", "numba", "scipy", "pandas", "matplotlib", "obspy", "mtpy", "pyproj", "dask"}


def toolkit(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def modules_loaded(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "toolkit_cli", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, (*path, name))


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "raw/dispersion").mkdir(parents=True)
    (tmp_path / "raw/dispersion/[red]a.csv").write_text(CURVE)
    return tmp_path


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_every_help_has_an_example(path):
    _, _, example = toolkit(*path, "--help").stdout.partition("Example")
    assert " ".join(["toolkit", *path]) in example


def test_version():
    assert toolkit("--version").stdout == f"toolkit {__version__}\n"


def test_the_shell_completes_commands():
    words = {"_TOOLKIT_COMPLETE": "complete_bash", "COMP_WORDS": "toolkit pre", "COMP_CWORD": "1"}
    command = [sys.executable, "-m", "toolkit_cli"]
    done = subprocess.run(command, env=os.environ | words, capture_output=True, text=True)
    assert done.stdout.split() == ["prep-seismic", "prep-mt", "prep-soundings", "prep-gravity"]


def test_help_and_an_unchanged_rerun_load_no_heavy_library(survey):
    loaded = modules_loaded("--help")
    assert "typer" in loaded
    assert not loaded & (HEAVY | {"pydantic"})
    assert toolkit("prep-seismic", survey).exit_code == 0
    assert not modules_loaded("prep-seismic", survey) & HEAVY
    assert not modules_loaded("status", survey) & HEAVY


def test_logs_go_to_standard_error_and_names_are_not_markup(survey):
    done = toolkit("prep-seismic", survey, "--verbose")
    assert (done.exit_code, done.stdout) == (0, "")
    assert "[red]a: not made yet" in done.stderr
    assert "imported-curves [red]a current" in " ".join(toolkit("status", survey).stdout.split())


def test_quiet_works_before_and_after_the_command(survey):
    assert toolkit("-q", "prep-seismic", survey).stderr == ""
    assert toolkit("prep-seismic", survey, "--force", "--quiet").stderr == ""


def test_one_bad_input_gives_one_message_and_status_1_while_the_others_are_made(survey):
    (survey / "raw/dispersion/bad.csv").write_text(CURVE.replace("0.04", "-0.04"))
    done = toolkit("prep-seismic", survey, "-q", "--out", survey / "elsewhere")
    assert done.exit_code == 1
    (line,) = done.stderr.splitlines()
    assert line.startswith("error: raw/dispersion/bad.csv, line 4")
    assert (survey / "elsewhere/dispersion/[red]a.csv").exists()
    assert not (survey / "processed").exists()


def test_a_fault_of_ours_shows_its_traceback_only_when_asked(survey, monkeypatch):
    monkeypatch.setattr(import_curve, "read_curve_file", None)
    assert "Traceback" not in toolkit("prep-seismic", survey).stderr
    assert "Traceback" in toolkit("prep-seismic", survey, "-v").stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "absent"], 1, "absent does not exist"),
        (["prep-mt", "absent.edi"], 1, "absent.edi: there is no such file"),
        (["prep-mt"], 1, "there is no MT site"),
        (["prep-mt", "raw", "a.edi"], 2, "is a folder"),
        (["run", "--workers", "0"], 2, "--workers"),
        (["run", "--workers", "2", "--scheduler", "unused"], 2, "not both"),
        (["run", "-q", "-v"], 2, "not both"),
        (["rnu"], 2, "No such command"),
    ],
)
def test_exit_status(survey, monkeypatch, arguments, status, message):
    monkeypatch.chdir(survey)
    done = toolkit(*arguments)
    assert done.exit_code == status
    assert message in done.stderr


def test_a_misspelt_key_stops_the_run_before_anything_is_written(survey):
    (survey / "survey.toml").write_text("[seismic]\nremove_responce = false")
    done = toolkit("run", survey)
    assert done.exit_code == 1
    (line,) = done.stderr.splitlines()
    assert line.endswith("Did you mean remove_response?")
    assert not (survey / "processed").exists()
