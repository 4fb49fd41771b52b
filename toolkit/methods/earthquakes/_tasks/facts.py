"""What the measurement of an earthquake tells later phases.

Files are named relative to the output folder. These records are stored, so a new field needs a
default.
"""

from pydantic import BaseModel

from toolkit._core import Location


class StationFacts(BaseModel):
    """One station's record of one earthquake."""

    code: str
    location: Location | None
    reason: str = ""  # why the record was rejected; empty if it was used


class PairFacts(BaseModel):
    """Two aligned stations, the one nearer the epicentre first."""

    first: str
    second: str
    reason: str = ""  # why the pair was rejected; empty if it was used
    spacing_km: float = 0.0  # along the ray
    offset_km: float = 0.0  # across it
    table: str | None = None  # its picks, kept and dropped; the p-ω image is the .png beside it
    love_table: str | None = None  # its Love picks, if any was kept
    paths: list[str] = []  # that ask for it


class EventFacts(BaseModel):
    """Phase "events": one earthquake."""

    epicentre: Location
    origin_time: str | None = None
    magnitude: float | None = None
    stations: list[StationFacts] = []
    pairs: list[PairFacts] = []
    figures: list[str] = []  # the record section, then the p-ω image of each path's array
