"""MT time series as the readers deliver them: described in full, but read only on demand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit._core import ComplexArray, FloatArray, Location

ELECTRIC = ("ex", "ey")
HORIZONTAL_MAGNETIC = ("hx", "hy")
NOMINAL_AZIMUTH_DEG = {"ex": 0.0, "ey": 90.0, "hx": 0.0, "hy": 90.0, "hz": 0.0}

Response = Callable[[FloatArray], ComplexArray]


def flat_response(frequencies_hz: FloatArray, gain: float = 1.0) -> ComplexArray:
    """Return the response of a channel whose samples are in proportion to the field."""
    return np.full(len(frequencies_hz), gain, dtype=complex)


@dataclass(frozen=True, eq=False)
class Channel:
    """One component of one run.

    `read(first, count)` returns samples that lie within the channel. `response(frequencies_hz)`
    is the samples' unit per mV/km or per nT, for exp(+iωt), and NaN where it is not known.
    """

    start_ns: int  # since 1970; a float of seconds is too coarse for the highest rates
    sample_count: int
    read: Callable[[int, int], FloatArray]
    azimuth_deg: float = 0.0
    response: Response = flat_response


@dataclass(frozen=True, eq=False)
class Run:
    """Channels recorded together at one rate, by component: ex, ey, hx, hy and hz."""

    name: str
    sample_rate_hz: float
    channels: Mapping[str, Channel]
    location: Location | None = None

    @property
    def has_horizontal_magnetics(self) -> bool:
        """Whether both hx and hy were recorded."""
        return all(component in self.channels for component in HORIZONTAL_MAGNETIC)

    @cached_property
    def span_ns(self) -> tuple[int, int]:
        """The start and end of the time that hx and hy both cover."""
        coils = [self.channels[component] for component in HORIZONTAL_MAGNETIC]
        ends = [c.start_ns + round(c.sample_count * 1e9 / self.sample_rate_hz) for c in coils]
        return max(coil.start_ns for coil in coils), min(ends)


@dataclass(frozen=True)
class Recording:
    """The runs of a site, with what was wrong with its files."""

    runs: tuple[Run, ...] = ()
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()  # files or channels that could not be used
