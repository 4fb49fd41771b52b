"""A new layered method is one folder and one line."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.engine.toys import REPOSITORY
from tests.methods.small_survey import start_survey

MOST_MODULES = 22
# With the compiled kernels, but not the files that another test is writing.
UNFINISHED = shutil.ignore_patterns("*.tmp*", "*.pyc.*")


def test_one_folder_and_one_line_take_a_raw_file_to_the_report(tmp_path):
    shutil.copytree(REPOSITORY / "cli", tmp_path / "toolkit_cli", ignore=UNFINISHED)
    package = shutil.copytree(REPOSITORY / "toolkit", tmp_path / "toolkit", ignore=UNFINISHED)
    shutil.copytree(REPOSITORY / "tests/methods/toy", package / "methods/toy")
    listing = package / "methods/__init__.py"
    listing.write_text(listing.read_text().replace("_FOLDERS = (\n", '_FOLDERS = (\n    "toy",\n'))

    settings = "[meter]\nohm_m_per_count = 0.5\n"
    root = tmp_path / "survey"
    spacings_m = np.geomspace(5, 2000, 12)
    rho_ohm_m = 200 + (20 - 200) * np.exp(-100 / spacings_m)  # 100 m of 200 Ω·m over 20 Ω·m
    rows = "".join(f"{m},{2 * rho}\n" for m, rho in zip(spacings_m, rho_ohm_m, strict=True))
    (start_survey(root, "raw/meter", settings) / "WELL.csv").write_text("spacing_m,counts\n" + rows)
    config = root / "survey.toml"
    config.write_text(
        config.read_text().replace("layers = 3", "layers = 2\nmeter_error_percent = 1")
    )
    command = [sys.executable, "-m", "toolkit_cli", "run", "survey", "--workers", "1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    folder = root / "processed/models/WELL"
    assert (
        json.loads((folder / "summary.json").read_text())["models"]["simplest"]["rms_meter"] <= 1.4
    )
    model = np.genfromtxt(folder / "simplest.csv", delimiter=",", names=True)
    assert model["resistivity_ohm_m"] == pytest.approx([200, 20], rel=0.1)
    assert model["thickness_km"][0] == pytest.approx(0.1, rel=0.1)
    assert (folder / "meter-fit.csv").exists() and (folder / "model.png").exists()
    report = (root / "processed/report.html").read_text(encoding="utf-8")
    for words in ("1 meter station", "were scaled to", "RMS toy meter", "meter.ohm_m_per_count"):
        assert words in report


def test_no_folder_has_many_more_than_twenty_modules():
    folders = {
        path.parent for top in ("toolkit", "cli") for path in REPOSITORY.glob(f"{top}/**/*.py")
    }
    sizes = {folder: len(list(folder.glob("*.py"))) - 1 for folder in folders}  # but __init__
    assert len(sizes) > 20
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}
