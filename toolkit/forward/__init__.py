"""Forward physics of a layered earth."""

from toolkit.methods.dispersion import rayleigh_phase_velocity
from toolkit.methods.mt import mt_response

__all__ = ["mt_response", "rayleigh_phase_velocity"]
