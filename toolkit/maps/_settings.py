"""Settings of the maps and figures."""

from typing import Annotated, Literal

from pydantic import Field

from toolkit._core import Positive, Settings


class MapSettings(Settings):
    """The [map] table."""

    formats: Annotated[tuple[Literal["png", "pdf", "svg"], ...], Field(min_length=1)] = Field(
        default=("png", "pdf"),
        description="File types of maps and sections. PNG is always written, for the report.",
    )
    width_mm: Annotated[float, Field(ge=80, le=400)] = Field(
        default=175, description="Printed width of the maps: 175 is two columns, 85 is one."
    )
    velocity_period_s: Positive | None = Field(
        default=None,
        description="Period of the velocity map. Default: one that the most curves cover.",
    )
    phase_tensor_period_s: Positive | None = Field(
        default=None,
        description="Period of the phase-tensor map. Default: one that the most sites cover.",
    )
    depths_km: Annotated[tuple[Positive, ...], Field(max_length=12)] = Field(
        default=(),
        description="Depths of the slices, below the surface. Default: up to six that the "
        "models resolve.",
    )
    blank_beyond_km: Positive | None = Field(
        default=None,
        description="Gridded maps are blank farther than this from a site. Default: from the "
        "spacing of the sites.",
    )

    @property
    def suffixes(self) -> tuple[str, ...]:
        """The endings of each figure's files, with ".png" first."""
        return tuple(f".{name}" for name in dict.fromkeys(("png", *self.formats)))
