"""One EDI file over a buried conductor."""

import numpy as np

from tests.methods.small_survey import start_survey
from toolkit._core.location import Location
from toolkit.forward import mt_response
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._write.edi import write_edi


def simulate(root):
    periods_s = np.geomspace(0.01, 1000, 16)
    rho_a_ohm_m, phase_deg = mt_response([2, 10], [300, 10, 500], periods_s)
    z_xy = np.sqrt(5 * rho_a_ohm_m / periods_s) * np.exp(1j * np.radians(phase_deg))
    impedance = z_xy[:, None, None] * np.array([[0, 1], [-1, 0]])
    errors = 0.02 * np.abs(z_xy)[:, None, None] * np.ones((2, 2))
    site = TransferFunction(periods_s, impedance, errors, 0 * periods_s, Location(39.6, 26.9, 0))
    write_edi(start_survey(root, "raw/mt") / "HILL.edi", "HILL", site, synthetic=True)
