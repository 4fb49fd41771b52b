"""What a model predicts, under the names of the observed columns."""

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._data_set import Models
from toolkit.layered._inversion import Setup
from toolkit.layered._observations import data_sets


def predicted_columns(setup: Setup, model: Models) -> dict[str, FloatArray]:
    """Return rho_a_ohm_m, phase_deg and velocity_km_s, as far as observed and modelled."""
    settings = setup.settings.model_copy(update={"phase_only": False})
    columns: dict[str, FloatArray] = {}
    for data_set in data_sets(setup.sounding, setup.curve, settings):
        if data_set.quantity not in model:
            continue
        response = data_set.response(model)[0]
        if data_set.name == "mt":
            log10_rho_a, phase_deg = np.split(response, 2)
            columns |= {"rho_a_ohm_m": 10.0**log10_rho_a, "phase_deg": phase_deg}
        else:
            columns["velocity_km_s"] = response
    return columns
