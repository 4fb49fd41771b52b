"""Settings of the estimate of impedances from time series."""

from datetime import UTC, datetime
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from toolkit._core import Positive, Settings, ToolkitError

_Windows = tuple[tuple[datetime, datetime], ...]


def _as_pairs(value: Any) -> Any:
    """Take a lone window for a list of one, and refuse what is plainly no date and time."""
    is_nested = isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple)
    windows = value if is_nested else [value]
    for window in windows:
        is_pair = isinstance(window, list | tuple) and len(window) == 2
        if not is_pair or not all(isinstance(time, datetime | str) for time in window):
            raise ValueError(
                "give a start and an end, as in [2020-06-01T22:00:00, 2020-06-02T04:00:00]"
            )
    return windows


def _in_order(windows: _Windows) -> _Windows:
    def in_utc(time: datetime) -> datetime:
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)

    ordered = sorted((in_utc(start), in_utc(end)) for start, end in windows)
    if any(start >= end for start, end in ordered):
        raise ValueError("give the start first, then a later end")
    if any(earlier[1] > later[0] for earlier, later in pairwise(ordered)):
        raise ValueError("two windows overlap; join them")
    return tuple(ordered)


TimeWindows = Annotated[_Windows, BeforeValidator(_as_pairs), AfterValidator(_in_order)]


class Layout(Settings):
    """A [time_series.layouts.<site>] table: what a site's files do not say."""

    dipoles_m: tuple[Positive, Positive] | None = Field(
        default=None, description="The lengths of Ex and Ey, in place of the files'."
    )
    azimuth_deg: float = Field(
        default=0.0, ge=-360, le=360, description="Added to every sensor's azimuth."
    )
    columns: tuple[str, ...] = Field(
        default=(), description='Headings for columns of text, as in ["hx_nt", "ex_mv_km"].'
    )
    sample_rate_hz: Positive | None = Field(default=None, description="Of columns of text.")
    start: datetime | None = Field(default=None, description="Of columns of text, in UTC.")

    def dipole_m(self, component: str, noted_m: float, place: object) -> float:
        """Return the length that the user states, or else the file."""
        length_m = self.dipoles_m[component == "ey"] if self.dipoles_m else noted_m
        if not 0 < length_m < 1e6:
            raise ToolkitError(
                f"{place}: the length of the dipole {component} is unknown. Give dipoles_m under "
                "[time_series.layouts.<site>]."
            )
        return length_m


class TimeSeriesSettings(Settings):
    """The [time_series] table."""

    mains_hz: Literal["auto", 50, 60] = Field(
        default="auto",
        description='Mains frequency to notch out: 50, 60, or "auto" to find it in each run.',
    )
    min_coherence: float = Field(
        default=0.3,
        ge=0,
        lt=1,
        description="Without a remote reference, periods of lower squared coherence are dropped.",
    )
    remote: dict[str, str] = Field(
        default={},
        description='Each site\'s remote reference, as in { GURE = "KULC" }.',
    )
    windows: dict[str, TimeWindows] = Field(
        default={},
        description="Each site's times to use, in UTC, as in "
        "{ GURE = [2020-06-01T22:00:00, 2020-06-02T04:00:00] }.",
    )
    layouts: dict[str, Layout] = Field(
        default={},
        description="What each site's files do not say, as in { GURE = { dipoles_m = [80, 95] } }.",
    )

    @field_validator("remote")
    @classmethod
    def _names_another_site(cls, remote: dict[str, str]) -> dict[str, str]:
        for site, reference in remote.items():
            if site == reference:
                raise ValueError(f"{site} cannot be its own reference; name another site")
        return remote
