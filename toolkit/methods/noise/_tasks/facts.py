"""What the noise tasks tell later phases. These records are stored: a new field needs a default."""

from pydantic import BaseModel

from toolkit._core import Location


class FinishedFacts(BaseModel):
    """One finished correlation."""

    stations: tuple[str, str]
    component: str
    ends: tuple[Location | None, Location | None]
    distance_km: float | None


class IndexFacts(BaseModel):
    """Phase "noise-files": what some files hold, by their names in the survey."""

    days: dict[str, list[str]] = {}  # of each continuous record
    stations: dict[str, list[str]] = {}  # NET.STA, by day
    finished: dict[str, FinishedFacts] = {}
    station_files: list[str] = []


class DayFacts(BaseModel):
    """Phase "noise-days": one day's correlations."""

    file: str | None = None  # relative to the output folder
    places: dict[str, Location] = {}  # of the stations that gave spectra


class ClockFacts(BaseModel):
    """A clock error between two stations."""

    ahead_s: float  # the second station's clock, of the first's; the largest of the parts
    text: str


class PairFacts(BaseModel):
    """Phase "noise-pairs": a pair's stacks and picks."""

    stations: tuple[str, str]
    ends: tuple[Location, Location] | None = None
    distance_km: float
    days: int = 0  # none for finished correlations
    picks: str | None = None  # the table of all picks, kept and dropped
    bands_s: dict[str, tuple[float, float]] = {}  # of each curve, as in "love-group"
    reasons: dict[str, str] = {}  # why a component gave nothing
    clock: ClockFacts | None = None
    figure: str | None = None


class JoinFacts(BaseModel):
    """Phase "joined-curves", beside its `CurveFacts`: what was joined, and how well it agrees."""

    parts: list[str] = []  # the noise pairs
    figures: dict[str, str] = {}  # the parts of each curve, by what it measures
    conflicts: list[str] = []
