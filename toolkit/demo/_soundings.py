"""Simulate TDEM, DC and statically shifted MT over one layered earth with a clay cap."""

from pathlib import Path

import numpy as np

from toolkit._core import LayeredModel, Location
from toolkit.demo._finished_data import field_impedance, marked_folder, offset, write_site
from toolkit.layered import write_model
from toolkit.methods.dc import dc_response
from toolkit.methods.mt import mt_response
from toolkit.methods.tdem import tdem_response
from toolkit.tables import write_table

THICKNESS_KM, RESISTIVITY_OHM_M = np.array([0.008, 0.04, 0.1]), np.array([300.0, 60, 6, 150])
# Metres north and east, and observed over true resistivity for xy and yx.
SITES = {
    "S1": (0, 0, 0.45, 1.6),
    "S2": (500, 600, 1.3, 0.8),
    "S3": (-400, 900, 0.7, 1.1),
    "S4": (100, 1600, 2.0, 1.5),
    "S5": (700, 2000, 1.1, 0.6),
}
_WITH_SOUNDINGS = ("S1", "S4")
_ORIGIN = Location(39.57, 26.17)
_NOISE_SHARE = 0.03
_LOOP_SIDE_M, _RAMP_S = 100.0, 2e-5
_SEGMENT_FACTOR = 1.25  # the jump of the DC curve where the potential electrodes are moved


def simulate_soundings(survey_dir: Path, seed: int) -> None:
    """Write raw/mt/, raw/tdem/, raw/dc/, and the true earth and shifts in raw/truth/."""
    random, periods_s = np.random.default_rng(seed), np.geomspace(1e-4, 1, 21)
    curve = field_impedance(*mt_response(THICKNESS_KM, RESISTIVITY_OHM_M, periods_s), periods_s)
    mt, tdem, dc, truth = (marked_folder(survey_dir, f) for f in ("mt", "tdem", "dc", "truth"))
    (truth / "models").mkdir()
    for name, (north_m, east_m, xy, yx) in SITES.items():
        place = offset(_ORIGIN, north_m, east_m)
        impedance = curve[:, None, None] * np.array([[0, xy**0.5], [-(yx**0.5), 0]])
        write_site(mt / f"{name}.edi", place, periods_s, impedance, _NOISE_SHARE / 2, random)
        if name in _WITH_SOUNDINGS:
            _write_tdem(tdem / f"{name}.csv", place, random)
            _write_dc(dc / f"{name}.csv", random)
            write_model(truth / f"models/{name}.csv", LayeredModel(THICKNESS_KM, RESISTIVITY_OHM_M))
    *_, xy_shifts, yx_shifts = zip(*SITES.values(), strict=True)
    shifts = {"static_shift_xy": xy_shifts, "static_shift_yx": yx_shifts}
    write_table(truth / "static-shifts.csv", {"site": list(SITES), **shifts})


def _write_tdem(path: Path, place: Location, random: np.random.Generator) -> None:
    times_s = np.geomspace(2e-5, 1e-2, 24)
    voltage = tdem_response(THICKNESS_KM, RESISTIVITY_OHM_M, times_s, _LOOP_SIDE_M, _RAMP_S)
    errors = _NOISE_SHARE * voltage
    constants = {
        "loop_side_m": _LOOP_SIDE_M,
        "ramp_s": _RAMP_S,
        "latitude": place.latitude_deg,
        "longitude": place.longitude_deg,
    }
    columns = {
        "time_after_ramp_end_s": times_s,
        "voltage_V_per_A_m2": random.normal(voltage, errors),
        "voltage_err_V_per_A_m2": errors,
        **{key: np.full(len(times_s), value) for key, value in constants.items()},
    }
    write_table(path, columns, digits=7)


def _write_dc(path: Path, random: np.random.Generator) -> None:
    short_m = [1.5, 2, 3, 4, 6, 8, 10, 15, 20, 25, 30, 40]
    long_m = [30, 40, 60, 80, 100, 150, 200, 300]
    ab2_m, mn2_m = np.r_[short_m, long_m], np.repeat([0.5, 5.0], [len(short_m), len(long_m)])
    rho_a_ohm_m = dc_response(THICKNESS_KM, RESISTIVITY_OHM_M, ab2_m, mn2_m)
    rho_a_ohm_m[len(short_m) :] *= _SEGMENT_FACTOR
    noisy = random.normal(rho_a_ohm_m, _NOISE_SHARE * rho_a_ohm_m)
    write_table(path, {"ab2_m": ab2_m, "mn2_m": mn2_m, "rho_a_ohm_m": noisy}, digits=4)
