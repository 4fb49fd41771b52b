"""Settings of the static shift."""

from pydantic import Field

from toolkit._core import Positive, Settings


class StaticShiftSettings(Settings):
    """The [static_shift] table."""

    median: bool = Field(
        False, description="Correct each site that has no TDEM to the median of its neighbours."
    )
    neighbours: int = Field(6, ge=2, le=100, description="How many of the nearest sites count.")
    max_distance_km: Positive | None = Field(
        None, description="No farther site counts as a neighbour. By default there is no limit."
    )
