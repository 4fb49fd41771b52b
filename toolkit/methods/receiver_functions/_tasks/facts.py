"""What the tasks tell later phases.

Files are named relative to the output folder. These records are stored, so a new field needs a
default.
"""

from pydantic import BaseModel

from toolkit._core import Location

EVENTS, STATIONS = "p-waves", "receiver-functions"  # the phases
FOLDER = "receiver-functions"
VP_ERROR_KM_S = 0.2  # what the errors of a `Crust` allow for its assumed Vp


class Crust(BaseModel):
    """The best single layer of H–κ stacking. Errors need three traces."""

    thickness_km: float
    thickness_err_km: float | None
    vp_vs: float
    vp_vs_err: float | None
    vp_km_s: float
    doubt: str = ""  # why it should not be trusted

    @property
    def thickness_text(self) -> str:
        """Such as "30.2 ± 0.4"."""
        error = self.thickness_err_km
        return f"{self.thickness_km:.1f}" + (f" ± {error:.1f}" if error else "")

    @property
    def vp_vs_text(self) -> str:
        """Such as "1.73 ± 0.02"."""
        error = self.vp_vs_err
        return f"{self.vp_vs:.2f}" + (f" ± {max(error, 0.01):.2f}" if error else "")


class StackFacts(BaseModel):
    """One receiver function of a station."""

    table: str
    traces: int
    slowness_s_km: float
    gaussian_a: float
    crust: Crust | None = None


class StationFacts(BaseModel):
    """Phase "receiver-functions": a station's stacks, the sharpest first."""

    table: str | None  # the first stack's; None where no trace was accepted
    stacks: list[StackFacts]
    listing: str  # every trace, and why it was rejected
    location: Location | None = None
    rejected: int = 0
    measured: bool = False  # from the survey's own records
    provisional: bool = False  # from too few of them


class TraceFacts(BaseModel):
    """One station's P wave of one earthquake."""

    station: str
    location: Location
    distance_deg: float
    back_azimuth_deg: float
    slowness_s_km: float | None = None
    signal_to_noise: float | None = None
    fit_percent: float | None = None
    turn_deg: float | None = None  # of the P wave's motion, clockwise from the radial
    recorded: bool = False  # whether three components hold the P wave, sampled fast enough
    gains_assumed: bool = False  # to be alike, for lack of responses
    table: str | None = None  # its receiver function, unless it was rejected
    reason: str = ""


class PWaveFacts(BaseModel):
    """Phase "p-waves": one earthquake, at each three-component station that is far enough."""

    traces: list[TraceFacts] = []
