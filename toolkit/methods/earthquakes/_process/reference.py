"""What velocity to expect, and how firmly. It chooses a 2π branch and never enters a value."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import DispersionCurve, FloatArray

# Period in s, phase velocity of an average continent in km/s, and how much regions differ from it.
_CONTINENT = np.array(
    [
        (1, 2.50, 0.25),
        (5, 2.95, 0.13),
        (10, 3.15, 0.09),
        (15, 3.35, 0.075),
        (20, 3.53, 0.07),
        (30, 3.75, 0.06),
        (40, 3.86, 0.05),
        (60, 3.96, 0.04),
        (100, 4.09, 0.035),
        (150, 4.30, 0.03),
        (200, 4.57, 0.03),
        (300, 5.28, 0.03),
        (400, 5.93, 0.03),
    ]
).T
_LEAST_SPREAD = 0.02
# Period in s, and an average continent's Love over its Rayleigh phase velocity.
_LOVE_RATIO = np.array(
    [(5, 1.10), (20, 1.085), (40, 1.10), (100, 1.12), (200, 1.07), (400, 0.94)]
).T
_LOVE_SPREAD = 0.025


@dataclass(frozen=True, eq=False)
class Guide:
    """Expected velocities on the fine grid of periods, with their relative one-sigma spread."""

    velocity_km_s: FloatArray
    spread: FloatArray

    def where_firmer(self, other: "Guide") -> "Guide":
        """Take the other guide's values wherever its spread is the smaller."""
        firmer = other.spread < self.spread
        return Guide(
            np.where(firmer, other.velocity_km_s, self.velocity_km_s),
            np.where(firmer, other.spread, self.spread),
        )


def love_guide(periods_s: FloatArray, rayleigh: Guide) -> Guide:
    """Return what to expect of Love waves, where this is expected of Rayleigh waves."""
    ratio = np.interp(periods_s, _LOVE_RATIO[0], _LOVE_RATIO[1])
    return Guide(ratio * rayleigh.velocity_km_s, np.hypot(rayleigh.spread, _LOVE_SPREAD))


def reference_guide(periods_s: FloatArray, curve: DispersionCurve | None = None) -> Guide:
    """Return the built-in curve, or the user's, which beyond its ends runs parallel to it."""
    log_periods = np.log(periods_s)
    velocity_km_s, spread = (
        np.interp(log_periods, np.log(_CONTINENT[0]), column) for column in _CONTINENT[1:]
    )
    if curve is None:
        return Guide(velocity_km_s, spread)
    known = np.log(curve.periods_s)
    inside = np.clip(log_periods, known[0], known[-1])
    parallel = velocity_km_s / np.interp(inside, np.log(_CONTINENT[0]), _CONTINENT[1])
    stated = np.interp(inside, known, curve.velocity_err_km_s / curve.velocity_km_s)
    # A local curve is trusted twice as far as the built-in one, unless its errors are larger.
    local = np.maximum(np.maximum(stated, spread / 2), _LEAST_SPREAD)
    return Guide(
        np.interp(inside, known, curve.velocity_km_s) * parallel,
        local + 0.1 * np.abs(log_periods - inside),
    )
