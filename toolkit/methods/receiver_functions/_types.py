"""A receiver function, and one earthquake's trace on its way into a stack."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray, Location

KM_PER_DEGREE = 111.195
SLOWNESS_RANGE_S_KM = (0.02, 0.13)  # of P waves from 2° to beyond the core's shadow
GAUSSIAN_RANGE = (0.2, 20.0)

Component = Literal["radial", "q", "sv"]


@dataclass(frozen=True, eq=False)
class ReceiverFunction:
    """A P receiver function, filtered by exp(−ω²/4a²) and scaled so that a unit spike peaks at 1.

    Times count from the direct P wave. An error of 0 is one that is not known. The component is
    "radial" over vertical, "q" over L after a rotation by `incidence_deg`, or "sv" over P after
    the free surface's effect was removed.
    """

    times_s: FloatArray
    amplitude: FloatArray
    amplitude_err: FloatArray
    slowness_s_km: float
    gaussian_a: float
    component: Component = "radial"
    incidence_deg: float = 0.0

    def select(self, rows: BoolArray | IntArray) -> Self:
        """Keep some of the samples."""
        return replace(
            self,
            times_s=self.times_s[rows],
            amplitude=self.amplitude[rows],
            amplitude_err=self.amplitude_err[rows],
        )

    def at(self, times_s: FloatArray) -> FloatArray:
        """Interpolate, with 0 beyond the ends."""
        if self.gaussian_a * np.diff(self.times_s).max() < 0.15:
            return np.interp(times_s, self.times_s, self.amplitude, left=0.0, right=0.0)
        from scipy.interpolate import CubicSpline

        return np.nan_to_num(CubicSpline(self.times_s, self.amplitude, extrapolate=False)(times_s))


@dataclass(frozen=True, eq=False)
class Trace:
    """A receiver function with what is known of its origin."""

    name: str  # of its earthquake or file
    function: ReceiverFunction
    station: str = ""
    location: Location | None = None
    back_azimuth_deg: float = np.nan
    transverse: FloatArray | None = None
    finished: bool = False  # a stack already, which is never stacked with others
