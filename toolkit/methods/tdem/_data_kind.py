"""TDEM soundings as a kind of data in a layered model."""

from typing import Literal

from pydantic import Field

from toolkit._core import NonNegativeRange, Positive
from toolkit.layered import DataKind, InversionSettings
from toolkit.methods.soundings import SoundingFiles

TDEM_FILES = SoundingFiles("tdem", "TDEM")


class TDEMFitSettings(InversionSettings):
    """The keys that TDEM adds to [inversion]."""

    tdem_times_s: NonNegativeRange | None = Field(
        None, description="Times after the ramp to invert; by default all selected gates"
    )
    tdem_error_floor_percent: Positive = Field(3.0, description="Least error of the voltage")
    tdem_static_shift: Literal["physics", "converted", "off"] = Field(
        "physics",
        description='Find the shift of MT from the voltages ("physics"), from times turned into '
        'periods ("converted"), or not at all ("off")',
    )
    max_tdem_distance_km: Positive = Field(
        0.5, description="With no [models], a site takes the nearest TDEM within this distance"
    )


TRANSIENTS = DataKind(
    key="tdem",
    noun="TDEM sounding",
    origin="sounding in raw/tdem/",
    loader="toolkit.methods.tdem._load:TransientLoader",
    lister=f"{__name__}:TDEM_FILES.offers",
    phases=("tdem",),
    settings=TDEMFitSettings,
    presets={"paper": {"tdem_static_shift": "converted"}},
    order=20,
    reach_key="max_tdem_distance_km",
)
