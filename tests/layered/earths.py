"""Small earths with a known answer."""

from dataclasses import replace

import numpy as np

from benchmarks._crusts import observe
from toolkit._core.types import LayeredModel

QUICK = {"particles": 30, "iterations": 40, "trials": 2}


def model(thickness_km, resistivity_ohm_m=None, vs_km_s=None):
    columns = (thickness_km, resistivity_ohm_m, vs_km_s)
    return LayeredModel(*(None if c is None else np.array(c, dtype=float) for c in columns))


def as_models(earth, static_shift=None):
    """A batch of one."""
    models = {name: values[None] for name, values in vars(earth).items() if values is not None}
    return models | ({"static_shift": np.array([[static_shift]])} if static_shift else {})


def cap_rock():
    """A geothermal sounding: lava, a clay cap and the reservoir."""
    return observe(model([0.3, 0.6], [120, 4, 60]), np.geomspace(1e-3, 30, 28))


def two_layer_crust(vs_km_s=(3.0, 3.7, 4.5)):
    return observe(model([8, 22], None, vs_km_s), wave_periods_s=np.geomspace(4, 60, 22))


def scaled(crust, factor):
    """The same sounding under a static shift."""
    sounding = crust.sounding
    shifted = replace(
        sounding,
        rho_a_ohm_m=sounding.rho_a_ohm_m * factor,
        rho_a_err_ohm_m=sounding.rho_a_err_ohm_m * factor,
    )
    return replace(crust, sounding=shifted)
