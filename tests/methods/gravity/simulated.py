"""Synthetic gravity, made with formulas of the tests' own."""

from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from toolkit.tables import write_table
from toolkit_cli._main import app

G = 6.6743e-6
CENTRE = (500_430.0, 4_400_610.0, 200.0)
MASS_KG = 4e9


def toolkit(*arguments):
    done = CliRunner().invoke(app, [*map(str, arguments), "--workers", "1"], catch_exceptions=False)
    return done.exit_code, " ".join(done.output.split())


def point_mass(x, y, elevation_m):
    down = CENTRE[2] + elevation_m
    return G * MASS_KG * down / ((x - CENTRE[0]) ** 2 + (y - CENTRE[1]) ** 2 + down**2) ** 1.5


def write_sphere(path, across, step_m=50.0):
    axis = step_m * np.arange(across)
    x, y = (each.ravel() for each in np.meshgrid(500_000 + axis, 4_400_100 + axis))
    noisy = point_mass(x, y, 0) + np.random.default_rng(0).normal(0, 0.003, x.size)
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = {"easting_m": x, "northing_m": y, "elevation_m": 0 * x, "gravity_mgal": noisy}
    write_table(path, columns | {"gravity_err_mgal": 0 * x + 0.003})
    path.with_name("SYNTHETIC.txt").write_text("A simulated point mass.\n")
    return path


def simulate(root: Path) -> None:
    write_sphere(root / "raw/gravity/dome.csv", 12, 100.0)
    (root / "survey.toml").write_text(
        '[gravity]\ncrs = "EPSG:32635"\ndensity_kg_m3 = [0, 800]\n[map]\nformats = ["png"]\n'
    )
