"""Vp and density from Vs."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray


@dataclass(frozen=True)
class RockRelations:
    """A constant Vp/Vs, and density by Berteussen (1977), Gardner et al. (1974) or as a number."""

    vp_vs: float = 3**0.5
    density_law: str | float = "berteussen"

    def vp_and_density(self, vs_km_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return Vp in km/s and density in g/cm³."""
        vp_km_s = self.vp_vs * vs_km_s
        if self.density_law == "berteussen":
            return vp_km_s, 0.32 * vp_km_s + 0.77
        if self.density_law == "gardner":
            return vp_km_s, 1.74 * vp_km_s**0.25
        return vp_km_s, np.full_like(vp_km_s, float(self.density_law))

    def density_exponent(self, density_g_cm3: FloatArray) -> FloatArray:
        """Return d ln density / d ln Vs."""
        if self.density_law == "berteussen":
            return 1.0 - 0.77 / density_g_cm3
        return np.full_like(density_g_cm3, 0.25 if self.density_law == "gardner" else 0.0)
