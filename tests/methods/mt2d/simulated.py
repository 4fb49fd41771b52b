"""A line of EDI files across a buried conductor."""

from functools import cache

import numpy as np

from tests.methods.small_survey import start_survey
from toolkit._core.geodesy import WGS84
from toolkit._core.location import Location
from toolkit.forward import mt_response_2d
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._write.edi import write_edi

CONDUCTOR = [[-np.inf, np.inf, 0, np.inf, 100], [-1500, 1500, 800, 2500, 5]]
SITES_M = np.linspace(-4500, 4500, 7)
PERIODS_S = np.array([0.01, 0.1, 1.0, 10.0])


@cache
def response():
    return mt_response_2d(CONDUCTOR, SITES_M, PERIODS_S)


def line_of_sites(strike_deg=30.0, line_deg=120.0, distortions=None):
    """Return transfer functions with x to the north. Distortions are in the axes of strike."""
    sizes = np.sqrt(5 * response().rho_a_ohm_m.values / PERIODS_S[:, None])
    te, tm = sizes * np.exp(1j * np.radians(response().phase_deg.values))
    tipper = (response().tipper_real + 1j * response().tipper_imag).values
    cos, sin = np.cos(np.radians(strike_deg)), np.sin(np.radians(strike_deg))
    to_strike, sites = np.array([[cos, sin], [-sin, cos]]), {}
    for at, x_m in enumerate(SITES_M):
        name, along_m = f"A{at + 1}", x_m / np.sin(np.radians(line_deg - strike_deg))
        longitude, latitude, _ = WGS84.fwd(27.0, 39.5, line_deg, along_m)
        impedance = np.zeros((len(PERIODS_S), 2, 2), complex)
        impedance[:, 0, 1], impedance[:, 1, 0] = te[:, at], -tm[:, at]
        impedance = to_strike.T @ (distortions or {}).get(name, np.eye(2)) @ impedance @ to_strike
        sites[name] = TransferFunction(
            PERIODS_S,
            impedance,
            0.005 * np.abs(impedance).max(axis=(1, 2), keepdims=True) * np.ones((2, 2)),
            0 * PERIODS_S,
            Location(latitude, longitude, 100.0),
            np.outer(tipper[:, at], to_strike[1]),
            np.full((len(PERIODS_S), 2), 0.005),
        )
    return sites


def simulate(root, distortions=None, settings="starts = 2\nparticles = 4\niterations = 3\n"):
    sites = line_of_sites(distortions=distortions)
    tables = f"[profiles.east]\nsites = {list(sites)}\n\n[mt2d]\n{settings}"
    folder = start_survey(root, "raw/mt", tables)
    for name, site in sites.items():
        write_edi(folder / f"{name}.edi", name, site, synthetic=True)
