"""Settings of the zones and sections."""

from typing import Annotated

from pydantic import Field, field_validator

from toolkit._core import Positive, Settings
from toolkit.contract import SettingsTable

Contours = Annotated[tuple[Positive, ...], Field(max_length=12)]


class InterpretationSettings(Settings):
    """The [interpretation] table."""

    min_resistivity_ratio: float = Field(
        3.0, gt=1, description="Least factor by which a zone differs from the unit above it."
    )
    min_vs_contrast_percent: Positive = Field(
        4.0, description="Least difference in Vs between a zone and the unit above it."
    )
    contours_ohm_m: Contours = Field(
        (10.0,), description="Resistivities to outline on sections, such as that of a cap rock."
    )
    contours_km_s: Contours = Field((), description="Shear velocities to outline on sections.")
    section_depth_km: Positive | None = Field(
        None, description="Depth of the sections. Default: from the depths of investigation."
    )


class ProfileSettings(Settings):
    """A [profiles.<name>] table."""

    sites: tuple[str, ...] = Field(description="The MT sites, in their order along the line.")

    @field_validator("sites")
    @classmethod
    def _form_a_line(cls, sites: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(sites)) < max(len(sites), 2):
            raise ValueError("name at least two sites, and each only once")
        return sites


INTERPRETATION_TABLES = (
    SettingsTable(
        "profiles",
        ProfileSettings,
        "A section through MT sites.",
        example=("north", {"sites": ["A01", "A02", "A03"]}),
    ),
    SettingsTable(
        "interpretation", InterpretationSettings, "Finding zones in the models.", "zones"
    ),
)
