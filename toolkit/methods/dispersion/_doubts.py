"""What surface waves betray of the ground that the settings leave out: water and anisotropy."""

from collections.abc import Sequence

import numpy as np

from toolkit._core import BoolArray, DispersionCurve
from toolkit.layered import POISSON_VP_VS
from toolkit.methods.dispersion._data_kind import DispersionFitSettings

FASTEST_MANTLE_KM_S, UPPERMOST_MANTLE_KM = 4.9, 200.0
SET_WATER = "If it lies under water, set water_km (--water-km); if not, set it to 0."

_SOIL_KM_S = 0.8  # in slower ground, a Vp of √3 Vs is less than that of water
_OCEANIC_KM_S, _OCEANIC_PERIOD_S = 3.8, 20.0  # continents are slower up to this period
# Water holds a wave near 1.5 km/s, and lets go of it within a small range of periods.
_HELD_KM_S, _FREED_KM_S, _FREEING_RATIO, _SEA_PERIOD_S = 2.1, 3.0, 2.5, 1.0


def unstated_water(curve: DispersionCurve, settings: DispersionFitSettings) -> list[str]:
    """Warn where a Rayleigh curve looks like that of a sea bed, or of soil that may be wet."""
    if curve.wave == "love" or curve.mode:
        return []
    periods_s, velocities = curve.periods_s, curve.velocity_km_s
    held = periods_s[(velocities < _HELD_KM_S) & (periods_s > _SEA_PERIOD_S)]
    freed = periods_s[velocities > _FREED_KM_S]
    steep = len(held) and len(freed) and freed.min() < _FREEING_RATIO * held.max()
    oceanic = (velocities[periods_s <= _OCEANIC_PERIOD_S] > _OCEANIC_KM_S).any()
    warnings = []
    if settings.water_km is None and (steep or oceanic):
        warnings.append(
            "The curve looks like one measured at sea, but the model has no water, which would "
            f"falsify Vs at every depth. {SET_WATER}"
        )
    told = bool(settings.water_km) or settings.water_table_km is not None
    told |= settings.vp_vs != POISSON_VP_VS or any(layer.vp_vs for layer in settings.layer.values())
    if not told and velocities.min() < _SOIL_KM_S:
        warnings.append(
            "The curve is that of soil, and Vp/Vs = 1.73 suits it only if it is dry. Below a water "
            "table that makes Vs too high, by 10 % or more. Set water_table_km (--water-table-km), "
            "and search vp_vs (--vp-vs 1.5 4) if the soil above it may be damp."
        )
    return warnings


def on_a_lower_mode(curve: DispersionCurve, others: Sequence[DispersionCurve]) -> BoolArray:
    """Mark the phase velocities of an overtone that are no faster than a lower mode's."""
    marked = np.zeros(len(curve.periods_s), dtype=bool)
    for other in others:
        alike = (other.wave, other.kind, curve.kind) == (curve.wave, "phase", "phase")
        if alike and other.mode < curve.mode and len(other.periods_s):
            order = np.argsort(other.periods_s)
            lower = np.interp(
                curve.periods_s, other.periods_s[order], other.velocity_km_s[order], np.nan, np.nan
            )
            marked |= curve.velocity_km_s < 1.001 * lower
    return marked
