"""The frozen data types that pass between the stages."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.int64]

MU0_H_M = 4e-7 * np.pi


@dataclass(frozen=True, eq=False)
class MTSounding:
    """Apparent resistivity and first-quadrant phase, with one-sigma errors; periods ascend.

    An error of 0 means that none was stated.
    """

    periods_s: FloatArray
    rho_a_ohm_m: FloatArray
    rho_a_err_ohm_m: FloatArray
    phase_deg: FloatArray
    phase_err_deg: FloatArray

    def select(self, keep: BoolArray) -> Self:
        """Return the periods where `keep` is true."""
        return replace(self, **{name: values[keep] for name, values in vars(self).items()})


@dataclass(frozen=True, eq=False)
class DispersionCurve:
    """Velocities of one surface wave, with one-sigma errors; periods ascend.

    An error of 0 means that none was stated. Mode 0 is the fundamental.
    """

    periods_s: FloatArray
    velocity_km_s: FloatArray
    velocity_err_km_s: FloatArray
    kind: Literal["phase", "group"] = "phase"
    wave: Literal["rayleigh", "love"] = "rayleigh"
    mode: int = 0

    def select(self, keep: BoolArray) -> Self:
        """Return the periods where `keep` is true."""
        return replace(
            self,
            periods_s=self.periods_s[keep],
            velocity_km_s=self.velocity_km_s[keep],
            velocity_err_km_s=self.velocity_err_km_s[keep],
        )


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """Layers over a half-space, which has no entry in `thickness_km`.

    A property that was not inverted is None. So is `vp_vs`, where one value was set for all layers.
    """

    thickness_km: FloatArray
    resistivity_ohm_m: FloatArray | None = None
    vs_km_s: FloatArray | None = None
    vp_vs: FloatArray | None = None

    @property
    def tops_km(self) -> FloatArray:
        """Depth to the top of each layer and of the half-space."""
        return np.concatenate([[0.0], np.cumsum(self.thickness_km)])

    def layer_at(self, depths_km: FloatArray) -> IntArray:
        """Return the index of the layer that holds each depth."""
        return np.searchsorted(np.cumsum(self.thickness_km), depths_km, side="right")
