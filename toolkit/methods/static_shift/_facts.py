"""What is known of a site's static shift. These records are stored: a new field needs a default."""

from typing import Literal

from pydantic import BaseModel

from toolkit._core import Location

FOLDER = "static-shift"
MEDIAN_ASSUMES = (
    "The median assumes that the shifts scatter at random about 1, and that the earth changes "
    "little between neighbours. A shift that they share stays, and a real body under one site is "
    "taken for a shift."
)


class Shift(BaseModel):
    """Observed over true resistivity."""

    sounding: float  # of the curve that the site is inverted with
    xy: float | None = None
    yx: float | None = None
    error_percent: float
    source: Literal["tdem", "median"]
    basis: str  # the TDEM sounding, or the neighbours
    location: Location | None = None
    x_azimuth_deg: float | None = None
    table: str = ""  # the corrected files, within the output folder
    edi: str | None = None
