"""Simulate a grid of gravity stations over a dipping slab and a block."""

from pathlib import Path

import numpy as np

from toolkit.demo._finished_data import marked_folder
from toolkit.methods.gravity import prism_gravity
from toolkit.tables import write_table

_CORNER_M = np.array([500_000.0, 4_400_000.0])
_STEP_M, _ACROSS = 50.0, 31
_NOISE_MGAL = 0.02
_COLUMNS = "west_m east_m south_m north_m top_depth_m bottom_depth_m density_kg_m3"
_SLAB = [[250 + 50 * n, 450 + 50 * n, 750, 1200, 50 + 50 * n, 100 + 50 * n, 800] for n in range(5)]
_BLOCK = [950, 1200, 300, 550, 75, 250, 800]
PRISMS = np.array([*_SLAB, _BLOCK]) + np.r_[np.repeat(_CORNER_M, 2), 0, 0, 0]


def simulate_gravity(survey_dir: Path, seed: int) -> None:
    """Write raw/gravity/ore.csv, and the true prisms in raw/truth/."""
    axes = _CORNER_M[:, None] + _STEP_M * np.arange(_ACROSS)
    easting_m, northing_m = (each.ravel() for each in np.meshgrid(*axes))
    gravity_mgal = prism_gravity(PRISMS, easting_m, northing_m, 0)
    columns = {
        "easting_m": easting_m,
        "northing_m": northing_m,
        "elevation_m": 0 * easting_m,
        "gravity_mgal": np.random.default_rng(seed).normal(gravity_mgal, _NOISE_MGAL).round(3),
        "gravity_err_mgal": np.full(len(easting_m), _NOISE_MGAL),
    }
    write_table(marked_folder(survey_dir, "gravity") / "ore.csv", columns)
    truth = dict(zip(_COLUMNS.split(), PRISMS.T, strict=True))
    write_table(marked_folder(survey_dir, "truth") / "prisms.csv", truth)
