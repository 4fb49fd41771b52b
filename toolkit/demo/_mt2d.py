"""Simulate a line of MT sites across a conductive and a resistive block."""

from pathlib import Path

import numpy as np

from toolkit._core import Location
from toolkit.demo._finished_data import field_impedance, marked_folder, offset, write_site
from toolkit.methods.mt2d import mt_response_2d
from toolkit.tables import write_table

# Distances count from the first site.
BLOCKS: dict[str, list[float]] = {
    "x_min_m": [-np.inf, 3000, 11_000],
    "x_max_m": [np.inf, 7000, 15_000],
    "top_m": [0, 1000, 500],
    "bottom_m": [np.inf, 4000, 3000],
    "resistivity_ohm_m": [100, 10, 1000],
}
STRIKE_DEG = 20.0
_SITES_M = np.linspace(0, 18_000, 11)
_ORIGIN = Location(39.75, 26.75)
_NOISE_SHARE = 0.025  # 5 % of resistivity


def simulate_mt2d(survey_dir: Path, seed: int) -> None:
    """Write raw/mt/, with x to the north, and the true blocks in raw/truth/."""
    random, periods_s = np.random.default_rng(seed), np.geomspace(0.01, 100, 13)
    response = mt_response_2d(np.transpose(list(BLOCKS.values())), _SITES_M, periods_s)
    te, tm = field_impedance(
        response.rho_a_ohm_m.values, response.phase_deg.values, periods_s[:, None]
    )
    tipper = response.tipper_real.values + 1j * response.tipper_imag.values
    cosine, sine = np.cos(np.radians(STRIKE_DEG)), np.sin(np.radians(STRIKE_DEG))
    to_strike = np.array([[cosine, sine], [-sine, cosine]])
    across, folder = to_strike[1], marked_folder(survey_dir, "mt")
    for at, x_m in enumerate(_SITES_M):
        impedance = np.zeros((len(periods_s), 2, 2), complex)
        impedance[:, 0, 1], impedance[:, 1, 0] = te[:, at], -tm[:, at]
        write_site(
            folder / f"L{at + 1:02}.edi",
            offset(_ORIGIN, *x_m * across),
            periods_s,
            to_strike.T @ impedance @ to_strike,
            _NOISE_SHARE,
            random,
            np.outer(tipper[:, at], across),
        )
    write_table(marked_folder(survey_dir, "truth") / "blocks.csv", BLOCKS)
