"""Simulate an array of MT sites and dispersion curves over the edge of a craton."""

from pathlib import Path

import numpy as np

from toolkit._core import MU0_H_M, DispersionCurve, FloatArray, Location
from toolkit.demo._finished_data import marked_folder, offset, write_site
from toolkit.methods.dispersion import surface_wave_velocity, write_dispersion
from toolkit.methods.lithosphere import lithosphere_column, mt_response_3d
from toolkit.tables import write_table

LAB_KM = (100.0, 130.0, 180.0, 220.0)  # of four belts that run north, from west to east
_SPACING_KM = 150.0
_ROWS = "ABC"
_ORIGIN = Location(48.0, 68.0)
_MOHO_KM, _CRUST_OHM_M, _CRUST_VS_KM_S = 40.0, 2000.0, 3.6
_MOST_OHM_M = 2e4
_TOPS_KM = np.arange(_MOHO_KM, 411, 10)
_MT_NOISE_SHARE, _CURVE_NOISE_SHARE = 0.04, 0.004


def simulate_lithosphere(survey_dir: Path, seed: int) -> None:
    """Write raw/mt/, raw/dispersion/, and the true base of the lithosphere in raw/truth/."""
    random, periods_s = np.random.default_rng(seed), np.geomspace(20, 5000, 6)
    curve_periods_s = np.array([15.0, 20, 25, 30, 40, 50, 60, 80, 100, 125, 150])
    rows, belts = np.indices((len(_ROWS), len(LAB_KM))).reshape(2, -1)
    names = [f"{_ROWS[row]}{belt + 1}" for row, belt in zip(rows, belts, strict=True)]
    north_m, east_m = (1e3 * _SPACING_KM * (each - each.mean()) for each in (rows, belts))
    response = mt_response_3d(_blocks(), north_m, east_m, periods_s)
    impedances = response.impedance_ohm.values.swapaxes(0, 1) / (1e3 * MU0_H_M)
    velocities = [_phase_velocity_km_s(lab_km, curve_periods_s) for lab_km in LAB_KM]
    mt, curves, truth = (marked_folder(survey_dir, f) for f in ("mt", "dispersion", "truth"))
    for at, name in enumerate(names):
        place = offset(_ORIGIN, north_m[at], east_m[at])
        write_site(mt / f"{name}.edi", place, periods_s, impedances[at], _MT_NOISE_SHARE, random)
        errors = _CURVE_NOISE_SHARE * (velocity := velocities[belts[at]])
        curve = DispersionCurve(curve_periods_s, random.normal(velocity, errors), errors)
        write_dispersion(curves / f"{name}.csv", curve)
    write_table(truth / "lab.csv", {"site": names, "lab_km": np.take(LAB_KM, belts)})


def _blocks() -> list[list[float]]:
    inner_m = 1e3 * _SPACING_KM * (np.arange(1, len(LAB_KM)) - len(LAB_KM) / 2)
    edges_m, everywhere = [-np.inf, *inner_m, np.inf], (-np.inf, np.inf)
    blocks = [[*everywhere, *everywhere, 0, np.inf, _CRUST_OHM_M]]
    for belt, lab_km in enumerate(LAB_KM):
        column = lithosphere_column(lab_km, _TOPS_KM + 5)
        resistivities = column.resistivity_ohm_m.values.clip(max=_MOST_OHM_M)
        blocks += [
            [*everywhere, *edges_m[belt : belt + 2], 1e3 * top_km, np.inf, resistivity_ohm_m]
            for top_km, resistivity_ohm_m in zip(_TOPS_KM, resistivities, strict=True)
        ]
    return blocks


def _phase_velocity_km_s(lab_km: float, periods_s: FloatArray) -> FloatArray:
    column = lithosphere_column(lab_km, _TOPS_KM + 5)
    return surface_wave_velocity(
        np.diff(_TOPS_KM, prepend=0),
        np.append(1.75 * _CRUST_VS_KM_S, column.vp_km_s),
        np.append(_CRUST_VS_KM_S, column.vs_km_s),
        np.append(2.8, column.density_kg_m3 / 1e3),
        periods_s,
    )
