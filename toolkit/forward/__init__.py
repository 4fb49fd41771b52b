"""Forward physics of a layered earth."""

from toolkit.methods.dispersion import rayleigh_phase_velocity
from toolkit.methods.mt import mt_response

from toolkit.methods.dispersion import surface_wave_velocity  # isort: skip
from toolkit.methods.tdem import tdem_response  # isort: skip
from toolkit.methods.dc import dc_response  # isort: skip
from toolkit.methods.mt2d import mt_response_2d  # isort: skip
from toolkit.methods.gravity import prism_gravity  # isort: skip

__all__ = ["mt_response", "rayleigh_phase_velocity"]
__all__ += ["surface_wave_velocity"]
from toolkit.methods.receiver_functions import receiver_function  # isort: skip

__all__ += ["receiver_function"]
__all__ += ["tdem_response"]
__all__ += ["dc_response"]
__all__ += ["mt_response_2d"]
__all__ += ["prism_gravity"]
