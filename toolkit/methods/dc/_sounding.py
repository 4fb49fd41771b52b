"""A DC sounding."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray, Location

_IDEAL_MN2_M = 1e-3  # stands for an unstated MN/2 in the geometric factor


def geometric_factor_m(ab2_m: FloatArray, mn2_m: FloatArray) -> FloatArray:
    """Return what turns V/I into apparent resistivity."""
    return np.pi * (ab2_m**2 - mn2_m**2) / (2.0 * np.where(mn2_m > 0, mn2_m, _IDEAL_MN2_M))


@dataclass(frozen=True, eq=False)
class DCSounding:
    """Readings of a symmetric array. An error of 0 is unstated, and so is an MN/2 of 0."""

    ab2_m: FloatArray
    mn2_m: FloatArray
    rho_a_ohm_m: FloatArray
    rho_a_err_ohm_m: FloatArray
    segment: IntArray  # rises by one at each jump
    reasons: tuple[str, ...]  # why a reading is not used; empty if it is
    name: str = ""
    location: Location | None = None
    notes: tuple[str, ...] = ()

    @property
    def selected(self) -> BoolArray:
        """The readings to invert."""
        return np.array([not reason for reason in self.reasons], dtype=bool)

    @property
    def array(self) -> str:
        """The array's name."""
        wenner = np.isclose(self.ab2_m, 3 * self.mn2_m, rtol=0.05)
        return "Wenner" if wenner.mean() > 0.8 else "Schlumberger"

    def take(self, rows: IntArray) -> Self:
        """Return these readings, in this order."""
        arrays = {key: v[rows] for key, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays, reasons=tuple(self.reasons[row] for row in rows))  # type: ignore[arg-type]
