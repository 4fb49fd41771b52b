"""How often zones are found where one was planted, and where none was.

Run as `python -m benchmarks.zones [SEEDS] [--every-kind]`. Each case is a joint
inversion of simulated data with noise as large as their errors.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks._crusts import Crust, set_up_objects
from benchmarks._peers import poisson_solid
from toolkit._core.types import DispersionCurve, LayeredModel, MTSounding
from toolkit.forward import mt_response, receiver_function, surface_wave_velocity
from toolkit.interpretation._settings import InterpretationSettings
from toolkit.interpretation._zone_tasks import smoothest_allowed_model
from toolkit.interpretation._zones import Zone, find_zones
from toolkit.layered._inversion import Inversion, run_inversion
from toolkit.methods.receiver_functions._fit import filtered_noise
from toolkit.methods.receiver_functions._types import ReceiverFunction

_MT_PERIODS_S, _WAVE_PERIODS_S = np.geomspace(1e-3, 100, 31), np.geomspace(2, 60, 25)
_OVERTONE_PERIODS_S = _WAVE_PERIODS_S[_WAVE_PERIODS_S < 9]
_RHO_ERROR, _PHASE_ERROR_DEG = 0.05, 1.43
_CURVES: list[tuple[Any, Any, int, float]] = [  # wave, kind, mode and relative error
    ("rayleigh", "phase", 0, 0.005),
    ("rayleigh", "group", 0, 0.01),
    ("love", "phase", 0, 0.005),
    ("love", "group", 0, 0.01),
    ("rayleigh", "phase", 1, 0.005),
]
_TIMES_S, _SLOWNESS_S_KM, _GAUSSIAN_A, _AMPLITUDE_ERROR = np.arange(-20, 251) / 10, 0.06, 2.5, 0.015
_THICKNESS_KM = np.array([1.0, 2.0, 3.0, 4.0, 10.0, 12.0])
_VS_KM_S = np.array([2.6, 3.0, 3.3, 3.45, 3.6, 3.8, 4.4])
_PLANTED_KM, _PLANTED_LAYER = (6.0, 10.0), 3

LAYERED = LayeredModel(_THICKNESS_KM, np.array([100.0, 400, 1e3, 1e3, 1e3, 1e3, 500]), _VS_KM_S)
UNIFORM = LayeredModel(_THICKNESS_KM, np.full(7, 300.0), np.r_[np.full(6, 3.5), 4.4])


def planted(resistivity_ohm_m: float = 1e3, vs_km_s: float = 3.45) -> LayeredModel:
    """Return the layered crust with other values at 6–10 km."""
    here = np.arange(7) == _PLANTED_LAYER
    assert LAYERED.resistivity_ohm_m is not None
    return replace(
        LAYERED,
        resistivity_ohm_m=np.where(here, resistivity_ohm_m, LAYERED.resistivity_ohm_m),
        vs_km_s=np.where(here, vs_km_s, _VS_KM_S),
    )


CRUSTS = {
    "uniform": UNIFORM,
    "layered": LAYERED,
    "conductive": planted(resistivity_ohm_m=20),
    "slow": planted(vs_km_s=2.75),
    "conductive and slow": planted(20, 2.75),
}


def simulate(crust: LayeredModel, seed: int, every_kind: bool = False) -> list[object]:
    """Return MT and Rayleigh phase velocities, or every kind of data, with noise at its errors."""
    assert crust.resistivity_ohm_m is not None and crust.vs_km_s is not None
    generator, earth = np.random.default_rng(seed), poisson_solid(crust.thickness_km, crust.vs_km_s)
    normal = generator.standard_normal
    rho, phase = mt_response(crust.thickness_km, crust.resistivity_ohm_m, _MT_PERIODS_S)
    rho = rho * np.exp(_RHO_ERROR * normal(len(rho)))
    phase = phase + _PHASE_ERROR_DEG * normal(len(rho))
    data: list[object] = [MTSounding(_MT_PERIODS_S, rho, 0 * rho, phase, 0 * phase)]
    for wave, kind, mode, error in _CURVES if every_kind else _CURVES[:1]:
        periods_s = _OVERTONE_PERIODS_S if mode else _WAVE_PERIODS_S
        velocity = surface_wave_velocity(*earth, periods_s, wave, kind, mode)
        velocity = velocity * (1 + error * normal(len(velocity)))
        curve = DispersionCurve(periods_s, velocity, error * velocity, kind, wave, mode)
        data.append(curve.select(np.isfinite(velocity)))
    if every_kind:
        amplitude = receiver_function(*earth, _TIMES_S, _SLOWNESS_S_KM, _GAUSSIAN_A)
        amplitude += _AMPLITUDE_ERROR * filtered_noise(_TIMES_S, _GAUSSIAN_A, generator)
        errors = np.full_like(amplitude, _AMPLITUDE_ERROR)
        data.append(ReceiverFunction(_TIMES_S, amplitude, errors, _SLOWNESS_S_KM, _GAUSSIAN_A))
    return data


def invert(crust: LayeredModel, seed: int, every_kind: bool = False, **settings: Any) -> Inversion:
    """Invert a crust's noisy data."""
    chosen = {"seed": seed, "phase_error_floor_deg": _PHASE_ERROR_DEG, **settings}
    return run_inversion(set_up_objects(simulate(crust, seed, every_kind), **chosen))


def zones_of(inversion: Inversion) -> list[Zone]:
    """Interpret an inversion as a survey would."""
    sensed_km = inversion.findings()["depths"]["investigation_km"]
    model, smoother = inversion.models["recommended"], smoothest_allowed_model(inversion)
    return find_zones(model, sensed_km, InterpretationSettings(), smoother, resistors_only=True)


def report(name: str, inversions: Sequence[Inversion]) -> None:
    """Print what was found in one crust. As in a survey, data that no search fits give no zones."""
    fitted = [each for each in inversions if each.fits]
    zones = [zone for each in fitted for zone in zones_of(each)]
    true = [
        zone
        for zone in zones
        if zone.character in name and zone.top_km < _PLANTED_KM[1] and zone.base_km > _PLANTED_KM[0]
    ]
    found = [sum(word in z.character for z in true) for word in ("conductive", "slow", "and")]
    depths = np.median([(z.top_km, z.base_km) for z in true], axis=0).round(1) if true else ""
    truth = Crust(CRUSTS[name], None, None)
    decades, km_s = np.median([truth.errors(e.models["recommended"]) for e in inversions], axis=0)
    print(
        f"{name:20} {len(fitted):6} {found[0]:11} {found[1]:5} {found[2]:7} "
        f"{len(zones) - len(true):6} {decades:8.2f} {km_s:5.2f}  {depths}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="?", default=20)
    parser.add_argument("--every-kind", action="store_true", help="add the other seismic data")
    options = parser.parse_args()
    print(f"{'crust':20} fitted  conductive  slow  joined  false  decades  km/s  depths (km)")
    for name, crust in CRUSTS.items():
        report(name, [invert(crust, s, options.every_kind) for s in range(options.seeds)])
