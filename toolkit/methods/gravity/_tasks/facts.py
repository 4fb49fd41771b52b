"""What the gravity phases tell later ones. It loads nothing heavy."""

from pydantic import BaseModel

LEAST_STATIONS = 10  # for a regional field, a grid or a model


class AnomalyFacts(BaseModel):
    """One data set. A meter's file that lacks positions or heights has no `anomalies`."""

    name: str
    field: str
    prefix: str  # of its files within the output folder
    stations: int
    anomalies: str | None = None
    crs: str | None = None
    is_profile: bool = False
    corrections: list[str] = []
    regional: str = "none"

    @property
    def can_be_modelled(self) -> bool:
        return bool(self.anomalies) and self.stations >= LEAST_STATIONS


class GravityModelFacts(BaseModel):
    """One inversion."""

    model: str
    prefix: str
    rms: float
    fits: bool
    finding: str  # in one clause
