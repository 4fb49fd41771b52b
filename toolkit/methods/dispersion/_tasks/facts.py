"""What a dispersion curve's task tells later phases.

Files are named relative to the output folder. These records are stored, so a new field needs a
default.
"""

from pydantic import BaseModel

from toolkit._core import Location
from toolkit.methods.dispersion._naming import CurveType, Kind, Wave


class OtherCurve(BaseModel):
    """A curve that shares its name with the fundamental Rayleigh mode's phase velocity."""

    table: str
    kind: Kind
    wave: Wave
    mode: int


class CurveFacts(BaseModel):
    """Phases "pair-curves", "path-curves" and "imported-curves": the curves of one name."""

    table: str | None  # of the fundamental Rayleigh mode; None where it has no point
    kind: Kind = "phase"
    segments: list[tuple[Location, Location]] = []  # the pairs behind it, near station first
    others: list[OtherCurve] = []

    @property
    def tables(self) -> dict[str, CurveType]:
        """Every table, with what it holds."""
        first = {self.table: CurveType(self.kind)} if self.table else {}
        return first | {o.table: CurveType(o.kind, o.wave, o.mode) for o in self.others}
