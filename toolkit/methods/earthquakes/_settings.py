"""Settings of the dispersion measurement."""

from itertools import combinations
from typing import Annotated, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from toolkit._core import NonNegative, Positive, PositiveRange, Settings
from toolkit.methods.earthquakes._process.periods import PERIOD_GRID_S, periods_within

AzimuthLimit = Annotated[float, Field(gt=0, le=45)]


class SeismicSettings(Settings):
    """The [seismic] table."""

    periods_s: PositiveRange = Field((5, 100), description="Shortest and longest period to measure")
    max_azimuth_difference_deg: AzimuthLimit = Field(
        2, description="Two stations are aligned if their azimuths from the epicentre are so close"
    )
    remove_response: bool = Field(
        True, description="false declares that the instruments are identical or already corrected"
    )
    reference_curve: str | None = Field(
        None, description="A curve file, relative to the survey, that chooses the 2π branch"
    )
    group_velocity_km_s: PositiveRange = Field(
        (1.8, 4.6), description="Slowest and fastest arrival to take for the Rayleigh wave"
    )
    min_signal_to_noise: Positive = Field(
        5, description="Least ratio of the windowed wave to the noise, at each period"
    )
    min_spacing_wavelengths: Positive = Field(
        0.5, description="Least spacing of a pair, in wavelengths"
    )
    direction_error_deg: NonNegative = Field(
        2, description="How far waves may arrive off the great circle (one sigma), if not measured"
    )
    love_waves: bool = Field(True, description="Measure Love waves where there are horizontals")
    group_curves: bool = Field(True, description="Derive group velocities too")
    exclude: tuple[str, ...] = Field((), description="Stations to leave out")
    max_pair_figures: int = Field(
        100, ge=0, description="Most pairs to draw, the longest first. All get their tables"
    )

    @field_validator("periods_s")
    @classmethod
    def _on_the_grid(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if not periods_within(limits):
            raise ValueError(
                f"no period is measured in this range: widen it, within {PERIOD_GRID_S[0]:g} "
                f"to {PERIOD_GRID_S[-1]:g} s"
            )
        return limits


class PathSettings(Settings):
    """A [paths.<name>] table: `from` and `to`, or `stations`."""

    model_config = ConfigDict(populate_by_name=True, serialize_by_alias=True)

    from_: str | None = Field(None, alias="from", description="The station that every pair shares")
    to: tuple[str, ...] = Field((), description="The stations to pair it with")
    stations: tuple[str, ...] = Field((), description="Or: take every aligned pair among these")
    max_azimuth_difference_deg: AzimuthLimit | None = Field(
        None, description="Replaces the limit in [seismic] for this path"
    )

    @field_validator("to", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.from_) != bool(self.to) or bool(self.to) == bool(self.stations):
            raise ValueError('give either from = "A" with to = ["B"], or stations = ["A", "B"]')
        if len(set(self.codes)) < max(len(self.codes), 2):
            raise ValueError("name at least two stations, and each only once")
        return self

    @property
    def codes(self) -> tuple[str, ...]:
        """Every station that the path names."""
        return (self.from_, *self.to) if self.from_ else self.stations

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The pairs that the path asks for. An earthquake decides which station is the nearer."""
        if self.from_:
            return [(self.from_, other) for other in self.to]
        return list(combinations(self.stations, 2))
