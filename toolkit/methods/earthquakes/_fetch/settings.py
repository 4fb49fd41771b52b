"""Settings of the download of earthquake records."""

from datetime import UTC, date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from toolkit._core import NonNegativeRange, Positive, Settings

_Code = Annotated[str, Field(pattern=r"^[A-Za-z0-9?*]{1,8}$")]


class FetchSettings(Settings):
    """The [fetch] table."""

    data_centre: str | None = Field(
        None, description='The FDSN centre that holds the records: a name such as "KOERI", or a URL'
    )
    event_centre: str | None = Field(
        None, description='Where to look for earthquakes, such as "USGS"; by default data_centre'
    )
    start: datetime | None = Field(None, description="Earliest origin time, in UTC")
    end: datetime | None = Field(None, description="Latest origin time, in UTC; by default now")
    min_magnitude: float = Field(6, ge=-2, le=10, description="Least magnitude")
    max_magnitude: float = Field(10, ge=-2, le=10, description="Greatest magnitude")
    max_depth_km: Positive = Field(100, description="Deeper earthquakes excite few surface waves")
    distance_km: NonNegativeRange = Field(
        (200, 13_000), description="Least and greatest epicentral distance of both stations"
    )
    networks: tuple[_Code, ...] = Field(
        (), description="Network codes; by default those in stations/, else any"
    )
    channels: tuple[_Code, ...] = Field(
        ("BHZ", "HHZ", "LHZ"), min_length=1, description="Vertical channels, the preferred first"
    )
    records: tuple[Literal["surface-waves", "p-waves", "noise"], ...] = Field(
        ("surface-waves",), min_length=1, description="Any of surface-waves, p-waves and noise"
    )
    three_components: bool = Field(
        False, description="Horizontals too, for Love waves. P waves always get them"
    )
    timeout_s: float = Field(60, gt=0, le=3600, description="How long to wait for a silent server")

    @field_validator("networks", "channels", "records", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [code.strip() for code in value.split(",")] if isinstance(value, str) else value

    @field_validator("start", "end", mode="before")
    @classmethod
    def _as_time(cls, value: object) -> datetime | None:
        if value is None:
            return None
        try:
            # pydantic would take a bare year for seconds since 1970.
            time = datetime.fromisoformat(value if isinstance(value, str) else _iso(value))
        except ValueError:
            raise ValueError("write a date like 2016-10-30, or 2016-10-30T06:40:00Z") from None
        if not 1900 <= time.year <= 2200:
            raise ValueError("give a year from 1900 to 2200")
        return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start >= self.end:
            raise ValueError(
                "end must be later than start; a date alone means the start of its day"
            )
        if self.min_magnitude > self.max_magnitude:
            raise ValueError("min_magnitude must not be above max_magnitude")
        return self


def _iso(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else ""
