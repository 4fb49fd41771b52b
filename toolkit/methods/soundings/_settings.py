"""Where a sounding lies."""

from typing import Self

from pydantic import Field, model_validator

from toolkit._core import Location, Settings


class Position(Settings):
    """The keys that place one sounding."""

    latitude: float | None = Field(
        None, ge=-90, le=90, description="Degrees north, in place of the file's position."
    )
    longitude: float | None = Field(
        None, ge=-180, le=180, description="Degrees east, in place of the file's position."
    )

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if [self.latitude, self.longitude].count(None) == 1:
            raise ValueError("give both latitude and longitude, or neither")
        return self

    @property
    def location(self) -> Location | None:
        """The place, if it is stated."""
        if self.latitude is None or self.longitude is None:
            return None
        return Location(self.latitude, self.longitude)
