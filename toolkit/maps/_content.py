"""What stands on a survey map. It loads nothing heavy, so that a run can plan with it."""

from pydantic import BaseModel

from toolkit._core import Location


class MappedPoint(BaseModel):
    """A seismic station or an MT site."""

    name: str
    location: Location | None
    reason: str = ""  # why none of its data are used; empty if some are


class MappedEvent(BaseModel):
    """An earthquake."""

    name: str
    location: Location
    origin_time: str | None = None
    magnitude: float | None = None


class MappedLine(BaseModel):
    """A station pair, a path's pairs or a profile's legs."""

    name: str
    segments: list[tuple[Location, Location]]
    reason: str = ""


class SurveyContent(BaseModel):
    """All that the survey map shows."""

    stations: list[MappedPoint] = []
    sites: list[MappedPoint] = []
    events: list[MappedEvent] = []
    pairs: list[MappedLine] = []
    paths: list[MappedLine] = []
    profiles: list[MappedLine] = []

    @property
    def places(self) -> list[Location]:
        """Every position that the main map must hold."""
        points = [point.location for point in (*self.stations, *self.sites) if point.location]
        return points + [end for path in self.paths for pair in path.segments for end in pair]
