"""Shifted MT sites over one earth, the first with TDEM."""

import numpy as np

from tests.methods.small_survey import start_survey
from tests.methods.tdem.simulated import EARTH, usf
from toolkit._core.location import Location
from toolkit.forward import mt_response
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._write.edi import write_edi

PERIODS_S = np.geomspace(0.001, 1, 10)


def true_impedance():
    rho_a_ohm_m, phase_deg = mt_response(*EARTH, PERIODS_S)
    z_xy = np.sqrt(5 * rho_a_ohm_m / PERIODS_S) * np.exp(1j * np.radians(phase_deg))
    return z_xy[:, None, None] * np.array([[0, 1], [-1, 0]])


def write_site(path, xy, yx, east_deg=0.0, azimuth_deg=0.0):
    impedance = true_impedance() * np.sqrt([[xy], [yx]])
    errors = 0.02 * np.abs(impedance).max(axis=2, keepdims=True) * np.ones(2)
    place = Location(39.6, 26.9 + east_deg, 0)
    site = TransferFunction(PERIODS_S, impedance, errors, 0 * PERIODS_S + azimuth_deg, place)
    write_edi(path, path.stem, site, synthetic=True)
    return path


def simulate(root):
    write_site(start_survey(root, "raw/mt") / "A.edi", 0.5, 1.5)
    (start_survey(root, "raw/tdem") / "A.usf").write_text(usf())
