"""DC soundings as a kind of data in a layered model."""

from pydantic import Field

from toolkit._core import NonNegativeRange, Positive
from toolkit.layered import DataKind, InversionSettings
from toolkit.methods.soundings import SoundingFiles

DC_FILES = SoundingFiles("dc", "DC")


class DCFitSettings(InversionSettings):
    """The keys that DC soundings add to [inversion]."""

    dc_ab2_m: NonNegativeRange | None = Field(
        None, description="Spacings AB/2 to invert; by default all selected readings"
    )
    dc_error_floor_percent: Positive = Field(3.0, description="Least error of DC resistivity")
    dc_segment_factors: bool = Field(True, description="Solve for a factor where a curve jumps")
    max_dc_distance_km: Positive = Field(
        0.3, description="With no [models], a site takes the nearest DC sounding within this"
    )


DC_SOUNDINGS = DataKind(
    key="dc",
    noun="DC sounding",
    origin="sounding in raw/dc/",
    loader="toolkit.methods.dc._load:DCLoader",
    lister=f"{__name__}:DC_FILES.offers",
    phases=("dc",),
    settings=DCFitSettings,
    order=25,
    reach_key="max_dc_distance_km",
)
