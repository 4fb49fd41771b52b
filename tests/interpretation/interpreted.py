"""A small survey that is run once, for the tests of zones, sections and the report."""

import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.maps.maps import ODD_NAME
from tests.methods.mt import earths
from toolkit._core.location import Location
from toolkit._core.types import DispersionCurve
from toolkit.engine._run import run_survey
from toolkit.engine._run_report import RunReport
from toolkit.engine._tasks import Job
from toolkit.forward import rayleigh_phase_velocity
from toolkit.methods.dispersion._read.curves import write_dispersion
from toolkit.methods.mt._write.edi import write_edi
from toolkit.report._sources import SurveySources
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS, PHASES

ODD_SITE = "Güre <b>x $^$"  # a file's name cannot hold the slash
EQUATOR_DEGREE_KM = 111.3195

# The first model has a 10 Ω·m layer at 4–8 km, the second none, and the third cannot fit.
CONFIG = f"""
name = "{ODD_NAME}"
[map]
formats = ["png"]
[interpretation]
contours_ohm_m = [50]
section_depth_km = 20
[inversion]
layers = 8
trials = 1
iterations = 10
phase_error_floor_deg = 1.5
[models."{ODD_NAME}"]
mt = "{ODD_SITE}"
dispersion = "crust"
[models.plain]
mt = "MID"
[models.unfit]
mt = "EAST"
resistivity_ohm_m = [1, 2]
[profiles."{ODD_NAME}"]
sites = ["{ODD_SITE}", "MID", "EAST"]
"""


@dataclass
class Interpreted:
    root: Path
    report: RunReport
    figures: dict[str, Figure]  # by "folder/stem"

    @property
    def out_dir(self):
        return self.root / "processed"

    @property
    def odd_folder(self):
        return self.out_dir / self.report.survey.results("models")[ODD_NAME].outcome.facts["folder"]

    def copy(self, folder):
        root = shutil.copytree(self.root, folder / "copy")
        return Interpreted(root, self.report, {})

    def sources(self):
        (task,) = PHASES[-1].plan(self.report.survey)
        return SurveySources(Job(task.name, task.inputs, task.settings, self.out_dir))

    def rerun(self, goal="report"):
        return run_survey(open_survey(self.root), GOALS[goal])


@pytest.fixture
def interpreted(tmp_path_factory):
    """The survey after a whole run. Change only a copy."""
    return _run_once(tmp_path_factory.getbasetemp() / "interpreted")


@cache
def _run_once(root):
    figures, save = {}, Figure.savefig
    _write_inputs(root)

    def keep(figure, path, **options):
        figures[f"{path.parent.name}/{path.stem}"] = figure
        save(figure, path, **options)

    with patch.object(Figure, "savefig", keep):
        report = run_survey(open_survey(root), GOALS["run"])
    assert report.errors == []
    return Interpreted(root, report, figures)


def _write_inputs(root):
    root.mkdir(exist_ok=True)
    (root / "survey.toml").write_text(CONFIG, encoding="utf-8")
    for folder in ("mt", "dispersion"):
        (root / "raw" / folder).mkdir(parents=True)
        (root / "raw" / folder / "SYNTHETIC.txt").write_text("Simulated.")
    sites = {ODD_SITE: (10.0, 2000, 10), "MID": (10.1, 1000, 500), "EAST": (10.3, 0, 500)}
    for name, (longitude, elevation_m, rho) in sites.items():
        impedance = earths.layered(resistivities=(500, rho, 500), thicknesses_m=(4000, 4000))
        tensor = earths.tensor(impedance, split_deg=2, strike_deg=30)
        site = earths.site(tensor, location=Location(0, longitude, elevation_m))
        write_edi(root / "raw" / "mt" / f"{name}.edi", "site", site)
    periods_s, vs = np.geomspace(1, 30, 20), np.array([3.4, 2.7, 3.6])
    velocity = rayleigh_phase_velocity(
        [4, 4], 3**0.5 * vs, vs, 0.32 * 3**0.5 * vs + 0.77, periods_s
    )
    curve = DispersionCurve(periods_s, velocity, 0.003 * velocity)
    write_dispersion(root / "raw" / "dispersion" / "crust.csv", curve)
