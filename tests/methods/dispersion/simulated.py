"""One imported curve of a crust of two layers."""

import numpy as np

from tests.methods.small_survey import start_survey
from toolkit._core.types import DispersionCurve
from toolkit.forward import rayleigh_phase_velocity
from toolkit.methods.dispersion._read.curves import write_dispersion


def simulate(root):
    folder = start_survey(root, "raw/dispersion")
    periods_s, vs_km_s = np.geomspace(5, 60, 10), np.array([3.0, 3.6, 4.5])
    vp_km_s = 3**0.5 * vs_km_s
    km_s = rayleigh_phase_velocity([5, 25], vp_km_s, vs_km_s, 0.32 * vp_km_s + 0.77, periods_s)
    write_dispersion(folder / "CRUST.csv", DispersionCurve(periods_s, km_s, 0.01 * km_s))
