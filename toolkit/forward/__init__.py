"""Forward physics: what a model of the earth predicts."""

from toolkit.methods.dc import dc_response
from toolkit.methods.dispersion import rayleigh_phase_velocity, surface_wave_velocity
from toolkit.methods.gravity import prism_gravity
from toolkit.methods.lithosphere import lithosphere_column, mt_response_3d
from toolkit.methods.mt import mt_response
from toolkit.methods.mt2d import mt_response_2d
from toolkit.methods.receiver_functions import receiver_function
from toolkit.methods.tdem import tdem_response

__all__ = [
    "dc_response",
    "lithosphere_column",
    "mt_response",
    "mt_response_2d",
    "mt_response_3d",
    "prism_gravity",
    "rayleigh_phase_velocity",
    "receiver_function",
    "surface_wave_velocity",
    "tdem_response",
]
