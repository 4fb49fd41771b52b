"""A small array over a step in the lithosphere, with a curve at each site."""

from functools import cache

import numpy as np

from tests.methods.small_survey import start_survey
from toolkit._core.geodesy import WGS84
from toolkit._core.location import Location
from toolkit._core.types import DispersionCurve
from toolkit.forward import lithosphere_column, mt_response_3d, surface_wave_velocity
from toolkit.methods.dispersion._read.curves import write_dispersion
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._write.edi import write_edi

MOHO_KM, CRUST_OHM_M, CRUST_VS_KM_S = 40.0, 2000.0, 3.6
WEST_KM, EAST_KM = 100.0, 200.0
X_KM, Y_KM = np.reshape(
    np.meshgrid([-100.0, 100.0], [-300.0, -100.0, 100.0], indexing="ij"), (2, -1)
)
LAB_KM = np.where(Y_KM < 0, WEST_KM, EAST_KM)
PERIODS_S = np.array([20.0, 150.0, 1200.0])
CURVE_PERIODS_S = np.array([20.0, 30, 45, 65, 90])
CRUST = f"""\
moho_km = {MOHO_KM}
crust_resistivity_ohm_m = {CRUST_OHM_M}
crust_vs_km_s = {CRUST_VS_KM_S}
"""
_TOPS_KM = np.arange(MOHO_KM, 411, 10)


def column(lab_km):
    return lithosphere_column(lab_km, _TOPS_KM + 5)


@cache
def impedances():
    """In field units, by site, period, row and column."""
    blocks = [[-np.inf, np.inf, -np.inf, np.inf, 0, np.inf, CRUST_OHM_M]]
    for lab_km, sides in ((WEST_KM, (-np.inf, 0)), (EAST_KM, (0, np.inf))):
        resistivities = column(lab_km).resistivity_ohm_m.values.clip(max=2e4)
        blocks += [
            [-np.inf, np.inf, *sides, 1e3 * top_km, np.inf, ohm_m]
            for top_km, ohm_m in zip(_TOPS_KM, resistivities, strict=True)
        ]
    response = mt_response_3d(blocks, 1e3 * X_KM, 1e3 * Y_KM, PERIODS_S)
    return response.impedance_ohm.values.swapaxes(0, 1) / (4e-4 * np.pi)


def phase_velocity(lab_km, periods_s=CURVE_PERIODS_S):
    own = column(lab_km)
    return surface_wave_velocity(
        np.diff(_TOPS_KM, prepend=0),
        np.append(1.75 * CRUST_VS_KM_S, own.vp_km_s),
        np.append(CRUST_VS_KM_S, own.vs_km_s),
        np.append(2.8, own.density_kg_m3 / 1e3),
        periods_s,
    )


def simulate(
    root, settings=CRUST + "steps = 20\nchains = 4\n", *, sites=6, distortions=None, curves=True
):
    table = "" if settings is None else f"[lithosphere]\nearth_curvature = false\n{settings}"
    folder, generator = start_survey(root, "raw/mt", table), np.random.default_rng(0)
    for at, impedance in enumerate(impedances()[:sites]):
        name, azimuth_deg = f"A{at + 1}", np.degrees(np.arctan2(Y_KM[at], X_KM[at]))
        longitude, latitude, _ = WGS84.fwd(24.0, 0.0, azimuth_deg, 1e3 * np.hypot(X_KM, Y_KM)[at])
        impedance = (distortions or {}).get(name, np.eye(2)) @ impedance
        errors = 0.02 * np.abs(impedance).max(axis=2, keepdims=True) * np.ones(2)
        noisy = impedance + errors * (generator.normal(size=(*errors.shape, 2)) @ [1, 1j])
        place = Location(latitude, longitude)
        site = TransferFunction(PERIODS_S, noisy, np.sqrt(2) * errors, 0 * PERIODS_S, place)
        write_edi(folder / f"{name}.edi", name, site, synthetic=True)
        if curves:
            velocity = phase_velocity(LAB_KM[at]) * (1 + 0.002 * generator.normal(size=5))
            curve = DispersionCurve(CURVE_PERIODS_S, velocity, 0.002 * velocity)
            write_dispersion(start_survey(root, "raw/dispersion", table) / f"{name}.csv", curve)
