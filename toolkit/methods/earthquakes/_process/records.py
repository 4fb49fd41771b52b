"""An earthquake and its recordings, as the measurement takes them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from toolkit._core import ComplexArray, FloatArray, Location

# From frequencies in Hz to counts per metre of ground displacement.
Response = Callable[[FloatArray], ComplexArray]


@dataclass(frozen=True)
class Earthquake:
    """An epicentre, with the origin time (POSIX seconds), magnitude and depth where known."""

    epicentre: Location
    origin_s: float | None = None
    magnitude: float | None = None
    depth_km: float | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """One vertical channel as it was recorded, with up positive and NaN in its gaps."""

    channel: str  # NET.STA.LOC.CHA
    start_s: float  # POSIX time
    interval_s: float
    counts: FloatArray
    response: Response | None = None  # None leaves the counts as they are


@dataclass(frozen=True, eq=False)
class Seismogram:
    """Band-limited ground motion, on a clock that all of an earthquake's stations share.

    The samples run on past the end of the record, as padding for Fourier transforms.
    """

    start_s: float  # after the origin, or after the earliest record where no origin is known
    end_s: float
    interval_s: float
    motion: FloatArray
    shortest_period_s: float  # that the original sampling holds

    @property
    def times_s(self) -> FloatArray:
        """The time of each sample, padding included."""
        return self.start_s + self.interval_s * np.arange(len(self.motion))


class RejectedError(Exception):
    """Quality control turned a record down. The message is the reason."""


class UnusableResponseError(Exception):
    """A response cannot be evaluated. The message is the cause."""


def iso_time(time_s: float) -> str:
    """Write a POSIX time in UTC, to the second."""
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_s)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")
