"""A profile's data: one row for each site, mode and period."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from toolkit._core import BoolArray, ComplexArray, FloatArray, IntArray

TE, TM, TIPPER = range(3)
THREE_D = "3-D"


class UnsuitableError(Exception):
    """Sound data that allow no 2-D section. The message gives the cause and the remedy."""


@dataclass(frozen=True, eq=False)
class ProfileData:
    """Values are ½ ln ρa + i·phase in radians, or the tipper; see `_forward.response`."""

    site: np.ndarray  # names
    x_m: FloatArray
    elevation_m: FloatArray  # NaN where unknown
    mode: IntArray
    period_s: FloatArray
    values: FloatArray  # (rows, 2): the real and the imaginary part; NaN where missing
    errors: FloatArray  # (rows, 2); NaN where none is stated
    reason: np.ndarray  # why a row is left out; empty if it is used
    shift_known: BoolArray  # its static shift has been measured and removed

    @classmethod
    def of(cls, *columns: np.ndarray) -> "ProfileData":
        """Take the columns from `site` to `errors`, with every row used."""
        count = len(columns[0])
        whole = (*columns, np.full(count, "", object), np.zeros(count, bool))
        return cls(*whole)

    @classmethod
    def joined(cls, parts: Iterable["ProfileData"]) -> "ProfileData":
        """Put rows together."""
        parts = list(parts)
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def used(self) -> BoolArray:
        return self.reason == ""

    @property
    def sites_m(self) -> dict[str, float]:
        """Each site's position, in order along the line."""
        order = np.argsort(self.x_m, kind="stable")
        return dict(zip(self.site[order].tolist(), self.x_m[order].tolist(), strict=True))

    def select(self, rows: BoolArray | IntArray) -> "ProfileData":
        """Keep some rows."""
        return ProfileData(*(getattr(self, field.name)[rows] for field in fields(self)))

    def leave_out(self, rows: BoolArray, reason: str) -> "ProfileData":
        """Give a reason to those of these rows that have none yet."""
        return replace(self, reason=np.where(rows & self.used, reason, self.reason).astype(object))

    def left_out(self) -> dict[str, int]:
        """Count the unused rows by their reason, the commonest first."""
        return dict(Counter(self.reason[~self.used]).most_common())


def parts(values: ComplexArray) -> FloatArray:
    """Return the real and the imaginary part along a last axis."""
    return np.stack([values.real, values.imag], axis=-1)


def from_sounding(rho_a_ohm_m: FloatArray, phase_deg: FloatArray) -> FloatArray:
    """Return apparent resistivities and phases as values."""
    return np.column_stack([np.log(rho_a_ohm_m) / 2, np.radians(phase_deg)])


def to_sounding(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return values as apparent resistivities and phases in degrees."""
    return np.exp(2 * values[..., 0]), np.degrees(values[..., 1])
