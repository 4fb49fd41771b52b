"""What a dispersion curve's task tells later phases.

Files are named relative to the output folder. These records are stored, so a new field needs a
default.
"""

from typing import Literal

from pydantic import BaseModel

from toolkit._core import Location


class CurveFacts(BaseModel):
    """Phases "pair-curves", "path-curves" and "imported-curves": one dispersion curve."""

    table: str | None  # None where quality control left no point
    kind: Literal["phase", "group"] = "phase"
    segments: list[tuple[Location, Location]] = []  # the pairs behind it, near station first
