"""What a station file says of one channel during one epoch."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from toolkit._core import Location
from toolkit.methods.earthquakes._process.records import Response

ANY = "*"

_LENGTH = r"(?:[NUµΜCM]?M|(?:NANO|MICRO|CENTI|MILLI)?MET(?:ER|RE)S?)"
_PER_SECOND = r"(?:/|PER)\(?S(?:EC(?:OND)?S?)?"
_MOTIONS = (
    _LENGTH,
    rf"{_LENGTH}{_PER_SECOND}",
    rf"{_LENGTH}{_PER_SECOND}(?:{_PER_SECOND}|(?:\*\*|\^)?[2²]|SQUARED)\)?",
)


@dataclass(frozen=True)
class ChannelEpoch:
    """One epoch of a channel. A code that the file does not give is `ANY`."""

    source: Path
    network: str
    station: str
    location_code: str = ANY
    channel: str = ANY
    start_s: float = -math.inf  # POSIX time
    end_s: float = math.inf
    position: Location | None = None
    dip_deg: float | None = None  # -90 is up
    response: Response | None = None
    azimuth_deg: float | None = None  # clockwise from north

    def describes(self, seed_id: str) -> bool:
        """Tell whether this is the channel NET.STA.LOC.CHA. Records may lack a network."""
        network, station, location_code, channel = seed_id.upper().split(".")
        return (
            self.station.upper() == station
            and (not network or self.network.upper() in (ANY, "", network))
            and self.location_code.upper() in (ANY, location_code)
            and self.channel.upper() in (ANY, channel)
        )

    def covers(self, time_s: float) -> bool:
        """Tell whether the epoch holds this time."""
        return self.start_s <= time_s < self.end_s


def blank_dashes(location_code: str) -> str:
    """Undo the ways of writing an empty location code."""
    return location_code.strip("-_? ")


def time_derivatives(units: str) -> int | None:
    """Return 0 for a unit of displacement, 1 of velocity, 2 of acceleration, and else None."""
    name = "".join(units.upper().partition(" - ")[0].split())
    return next((order for order, form in enumerate(_MOTIONS) if re.fullmatch(form, name)), None)
