"""Simulate the noise correlations of each path's shortest pair."""

from pathlib import Path

import numpy as np

from toolkit._core import DispersionCurve
from toolkit.demo._biga import PATH_CRUSTS, STATIONS
from toolkit.demo._rayleigh_waves import crust_velocity_km_s
from toolkit.methods.noise import NoiseField, write_noise_correlations

_PAIRS = (("BOZC", "BUHA"), ("ECEA", "STEP"))
_DAYS = 4


def simulate_noise(survey_dir: Path, seed: int) -> None:
    """Write finished correlations into raw/noise/biga/."""
    periods_s = np.geomspace(1.5, 70, 60)
    for index, codes in enumerate(_PAIRS):
        rayleigh, love = (
            DispersionCurve(
                periods_s,
                crust_velocity_km_s(PATH_CRUSTS[codes[0]], periods_s, wave),
                0 * periods_s,
            )
            for wave in ("rayleigh", "love")
        )
        places = {code: STATIONS[code] for code in codes}
        folder = survey_dir / "raw/noise/biga"
        write_noise_correlations(folder, NoiseField(rayleigh, love), places, _DAYS, seed + index)
