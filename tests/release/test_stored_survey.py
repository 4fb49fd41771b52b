"""What a user stored with version 0.1.0 opens whole, and their edits outlive the upgrade."""

import csv
import html
import json
import shutil
from pathlib import Path

import pytest
import xarray as xr
from typer.testing import CliRunner

from tests.release.private import app

STORED = Path(__file__).parent / "0.1.0" / "survey"
MODELS = ("joint", "cap")
APPRAISALS = sorted(STORED.glob("processed/models/*/*.appraisal.json"))
EDITED = ("dispersion/BOZC.csv", "dispersion/ECEA.csv", "mt/GURE.csv", "mt/KULC.csv")


def toolkit(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


def rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def by_period(path):
    return {round(float(row["period_s"]), 6): row for row in rows(path)}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def assert_edits_hold(processed):
    path, imported, edi_site, series_site = (by_period(processed / name) for name in EDITED)
    assert {11, 14, 21} <= path.keys() and not {12, 13, 20, 50} & path.keys()
    assert 15 in imported and 12 not in imported
    assert 0.001 in edi_site and 0.01 not in edi_site
    for site in (edi_site, series_site):
        assert (site[0.1]["selected"], site[0.133352]["selected"]) == ("0", "1")


@pytest.fixture
def survey(tmp_path):
    return shutil.copytree(STORED, tmp_path / "survey")


def test_status_knows_every_result_and_edit(survey):
    said = toolkit("status", survey)
    for name in (*MODELS, "norcia", "BOZC-STEP", "profile north", "made by version 0.1.0"):
        assert name in said
    for table in EDITED:
        assert f"you edited {table}" in said
    assert "failed" not in said and "input is gone" not in said
    assert contents(survey) == contents(STORED)


def test_a_stored_model_can_be_appraised(survey):
    folder = survey / "processed/models/joint"
    shutil.rmtree(survey / "raw")
    toolkit("appraise", "gauss-newton", folder)
    then, now = (
        json.loads((root / "processed/models/joint/gauss-newton.appraisal.json").read_bytes())
        for root in (STORED, survey)
    )
    assert now["model"] == then["model"]
    stored = json.loads((folder / "summary.json").read_bytes())["models"]["utopia"]
    (utopia,) = (row for row in rows(folder / "gauss-newton.csv") if row["model"] == "utopia")
    for misfit in ("phi_mt", "phi_rwd"):
        assert float(utopia[misfit]) == pytest.approx(stored[misfit], rel=1e-4)


def test_stored_tables_can_be_inverted(survey, tmp_path):
    data = {"--mt": "mt/GURE.csv", "--dispersion": "dispersion/BOZC.csv"}
    flags = [word for flag, name in data.items() for word in (flag, survey / "processed" / name)]
    quick = ("--layers", 4, "--particles", 20, "--iterations", 10, "--trials", 1, "--workers", 1)
    toolkit("invert", *flags, *quick, "--out", tmp_path / "loose")
    for fit, table in zip(("mt-fit.csv", "dispersion-fit.csv"), data.values(), strict=True):
        stored = by_period(survey / "processed" / table)
        chosen = {period for period, row in stored.items() if row.get("selected", "1") == "1"}
        assert by_period(tmp_path / "loose" / fit).keys() == chosen


def test_an_upgrade_shows_the_stored_models_then_redoes_them_and_loses_nothing(survey):
    processed, stored = survey / "processed", contents(STORED / "processed")
    toolkit("prep-seismic", survey, "--workers", 1)
    toolkit("prep-mt", survey, "--workers", 1)
    assert_edits_hold(processed)

    # A corrected table rightly outdates its models, so give these the data that they were made of.
    for table in EDITED:
        (processed / table).write_bytes(stored[table])
    said = toolkit("report", survey, "--workers", 1)
    assert "Left out" not in said and "version 0.1.0" in said
    page = html.unescape((processed / "report.html").read_text(encoding="utf-8"))
    assert len(APPRAISALS) == 5
    for path in APPRAISALS:
        assert all(text in page for text in json.loads(path.read_bytes())["statements"])
    now = contents(processed)
    models = [name for name in stored if name.startswith("models/") and name.count("/") == 2]
    assert [name for name in models if now[name] != stored[name] and "zones" not in name] == []
    assert [name for name in stored if name not in now and ".state" not in name] == []
    for name in (name for name in stored if name.endswith(".csv") and ".state" not in name):
        headings = (version[name].decode().splitlines()[0].split(",") for version in (stored, now))
        assert set(next(headings)) <= set(next(headings)), name
    for name in (name for name in stored if name.endswith("-section.nc")):
        with xr.open_dataset(STORED / "processed" / name) as old:
            assert set(old.variables) <= set(xr.load_dataset(processed / name).variables)

    # The row at 50 s was deleted before the band was narrowed: that is remembered too.
    settings = survey / "survey.toml"
    settings.write_bytes(settings.read_bytes().replace(b"[10, 45]", b"[10, 52]"))
    toolkit("invert", survey, "--workers", 1)
    assert_edits_hold(processed)
    assert {49, 51} <= by_period(processed / "dispersion/BOZC.csv").keys()
    now = contents(processed)
    for model in MODELS:
        old, new = (json.loads(files[f"models/{model}/summary.json"]) for files in (stored, now))
        assert new["versions"]["toolkit"] != "0.1.0"
        for part in ("settings", "models", "depths", "front"):
            assert old[part].keys() <= new[part].keys()
        assert old.keys() <= new.keys()
    assert [name for name in models if name not in now] == []
    for name in (name for name in models if "zones" not in name):
        assert now[f"kept/0.1.0/{name}"] == stored[name]
    assert now["kept/dispersion/BOZC.1.csv"] == stored["kept/dispersion/BOZC.1.csv"]
