"""How often zones are found where one was planted, and where none was.

Run as `python -m benchmarks.zones [SEEDS]`. Each case is a default joint inversion of simulated
data with noise as large as their errors.
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks._crusts import set_up_objects
from toolkit._core.types import DispersionCurve, LayeredModel, MTSounding
from toolkit.forward import mt_response, rayleigh_phase_velocity
from toolkit.interpretation._settings import InterpretationSettings
from toolkit.interpretation._zone_tasks import smoothest_allowed_model
from toolkit.interpretation._zones import Zone, find_zones
from toolkit.layered._inversion import Inversion, run_inversion

_MT_PERIODS_S, _RWD_PERIODS_S = np.geomspace(1e-3, 100, 31), np.geomspace(2, 60, 25)
_RHO_ERROR, _PHASE_ERROR_DEG, _VELOCITY_ERROR = 0.05, 1.43, 0.005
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


def invert(crust: LayeredModel, seed: int, **settings: object) -> Inversion:
    """Invert a crust's noisy data."""
    assert crust.resistivity_ohm_m is not None and crust.vs_km_s is not None
    normal, vp_km_s = np.random.default_rng(seed).standard_normal, 3**0.5 * crust.vs_km_s
    rho, phase = mt_response(crust.thickness_km, crust.resistivity_ohm_m, _MT_PERIODS_S)
    rho = rho * np.exp(_RHO_ERROR * normal(len(rho)))
    phase = phase + _PHASE_ERROR_DEG * normal(len(rho))
    velocity = rayleigh_phase_velocity(
        crust.thickness_km, vp_km_s, crust.vs_km_s, 0.32 * vp_km_s + 0.77, _RWD_PERIODS_S
    )
    velocity = velocity * (1 + _VELOCITY_ERROR * normal(len(velocity)))
    chosen = {"seed": seed, "phase_error_floor_deg": _PHASE_ERROR_DEG, **settings}
    setup = set_up_objects(
        [
            MTSounding(_MT_PERIODS_S, rho, 0 * rho, phase, 0 * phase),
            DispersionCurve(_RWD_PERIODS_S, velocity, _VELOCITY_ERROR * velocity),
        ],
        **chosen,
    )
    return run_inversion(setup)


def zones_of(inversion: Inversion) -> list[Zone]:
    """Interpret an inversion as a survey would."""
    sensed_km = inversion.findings()["depths"]["investigation_km"]
    return find_zones(
        inversion.models["simplest"],
        sensed_km,
        InterpretationSettings(),
        smoothest_allowed_model(inversion),
    )


def main(seeds: int) -> None:
    """Print, for each crust, what was found."""
    crusts = {
        "uniform": UNIFORM,
        "layered": LAYERED,
        "conductive": planted(resistivity_ohm_m=20),
        "slow": planted(vs_km_s=2.75),
        "conductive and slow": planted(20, 2.75),
    }
    print(f"{'crust':20} fitted  conductive  slow  joined  false  warned  median depths (km)")
    for name, crust in crusts.items():
        fitted = [each for seed in range(seeds) if (each := invert(crust, seed)).fits]
        zones = [zone for each in fitted for zone in zones_of(each)]
        true = [
            zone
            for zone in zones
            if zone.character in name
            and zone.top_km < _PLANTED_KM[1]
            and zone.base_km > _PLANTED_KM[0]
        ]
        false = [zone for zone in zones if zone not in true]
        found = [sum(word in z.character for z in true) for word in ("conductive", "slow", "and")]
        depths = np.median([(z.top_km, z.base_km) for z in true], axis=0).round(1) if true else ""
        print(
            f"{name:20} {len(fitted):6} {found[0]:11} {found[1]:5} {found[2]:7} "
            f"{len(false):6} {sum(z.rests_on_longest_periods for z in false):7}  {depths}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
