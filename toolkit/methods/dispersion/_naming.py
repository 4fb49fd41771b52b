"""What a curve is called, in words and in the names of files."""

from typing import TYPE_CHECKING, Literal, NamedTuple, Self

if TYPE_CHECKING:
    from toolkit._core import DispersionCurve

Wave = Literal["rayleigh", "love"]
Kind = Literal["phase", "group"]
HIGHEST_MODE = 999


class CurveType(NamedTuple):
    """What a curve measures. The default is the fundamental Rayleigh phase velocity."""

    kind: Kind = "phase"
    wave: Wave = "rayleigh"
    mode: int = 0

    @classmethod
    def of(cls, curve: "DispersionCurve") -> Self:
        """Return a curve's type."""
        return cls(curve.kind, curve.wave, curve.mode)

    @property
    def tag(self) -> str:
        """As in "love-group" and "rayleigh-phase-1"."""
        return f"{self.wave}-{self.kind}" + (f"-{self.mode}" if self.mode else "")

    @property
    def words(self) -> str:
        """As in "Love group" and "Rayleigh mode 1 phase", which "velocity" may follow."""
        mode = f" mode {self.mode}" if self.mode else ""
        return f"{self.wave.capitalize()}{mode} {self.kind}"

    @property
    def rank(self) -> tuple[bool, bool, int, bool]:
        """The order of curves: fundamental before higher modes, Rayleigh and phase first."""
        return self.mode > 0, self.wave == "love", self.mode, self.kind == "group"

    @property
    def is_fundamental_rayleigh(self) -> bool:
        """Whether it is, in phase or in group velocity."""
        return (self.wave, self.mode) == ("rayleigh", 0)
