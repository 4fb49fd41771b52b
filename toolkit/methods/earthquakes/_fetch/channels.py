"""Which of a data centre's channels belong to the survey's stations."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from toolkit._core import Location, ToolkitError
from toolkit.engine import BaseConfig
from toolkit.methods.earthquakes._fetch.client import DataCentre
from toolkit.methods.earthquakes._process.geometry import bearing
from toolkit.methods.earthquakes._read.channel import blank_dashes

Positions = dict[tuple[str, str], Location]  # by network, which may be empty, and station

# Two positions further apart than this are not the same station's.
SAME_SITE_KM = 1.0

_CODE = re.compile(r"[A-Z0-9_-]{1,8}")
_SEED_ID = re.compile(r"[\w-]{1,8}\.[\w-]{1,8}\.[\w-]{0,8}\.[\w-]{1,8}", re.ASCII)
_STATIONS_PER_REQUEST = 100  # keeps the URL short
_SENSOR_ORDER = "HLPNXG"  # seismometers before accelerometers
_BROADBAND = "BHLMCF"


@dataclass(frozen=True)
class Channel:
    """One epoch of a channel that the centre lists."""

    seed_id: str  # NET.STA.LOC.CHA
    position: Location
    start_s: float
    end_s: float
    restricted: bool

    @property
    def selection(self) -> dict[str, str]:
        """The channel, as the parameters of a request."""
        keys = ("network", "station", "location", "channel")
        return dict(zip(keys, self.seed_id.split("."), strict=True))


def fewest_stations(config: BaseConfig) -> int:
    """Return how many stations it takes: only receiver functions need no pair."""
    return 1 if set(config.fetch.records) == {"p-waves"} else 2


def wanted_stations(config: BaseConfig, known: Positions) -> list[str]:
    """Name the stations of the paths or, with no paths, those in stations/."""
    codes = [code for path in config.paths.values() for code in path.codes]
    codes = codes or [station for _, station in known]
    excluded = {code.upper() for code in config.seismic.exclude}
    wanted = sorted({code for code in codes if code.upper() not in excluded})
    if len(wanted) < fewest_stations(config):
        raise ToolkitError(
            "The survey names fewer than two stations. Add a [paths.<name>] table to survey.toml, "
            "or station files to stations/."
        )
    return wanted


def find_channels(
    centre: DataCentre, codes: list[str], known: Positions, config: BaseConfig, end_s: float
) -> dict[str, list[Channel]]:
    """Return each station's channels, the preferred first. A code may be written NET.STA."""
    settings = config.fetch
    assert settings.start
    patterns = [pattern.upper() for pattern in settings.channels]
    networks = {code: _networks(code, known, settings.networks) for code in codes}
    stations = sorted(filter(_CODE.fullmatch, {_station(code) for code in codes}))
    listed: list[Channel] = []
    for first in range(0, len(stations), _STATIONS_PER_REQUEST):
        inventory = centre.inventory(
            settings.start.timestamp(),
            end_s,
            network=",".join(sorted(set().union(*networks.values()))),
            station=",".join(stations[first : first + _STATIONS_PER_REQUEST]),
            channel=",".join(patterns),
            level="channel",
        )
        listed += _channels(inventory or [], _is_vertical)
    listed.sort(key=_preference)
    excluded = tuple(f"{code.upper()}." for code in config.seismic.exclude if "." in code)
    shut_out = {c.selection["station"] for c in listed if c.seed_id.startswith(excluded)}
    listed = [channel for channel in listed if not channel.seed_id.startswith(excluded)]
    shut_out -= {channel.selection["station"] for channel in listed}
    return {
        code: list(
            dict.fromkeys(
                channel
                for pattern in patterns
                for channel in listed
                if channel.selection["station"].upper() == _station(code)
                and fnmatchcase(channel.selection["channel"], pattern)
                and any(fnmatchcase(channel.selection["network"], net) for net in networks[code])
            )
        )
        for code in codes
        if _station(code) not in shut_out
    }


def find_horizontals(
    centre: DataCentre, channels: dict[str, list[Channel]], start_s: float, end_s: float
) -> list[Channel]:
    """List the horizontal channels that may share a sensor with these vertical ones."""
    found: list[Channel] = []
    stations = [listed for listed in channels.values() if listed]
    for first in range(0, len(stations), _STATIONS_PER_REQUEST):
        part = [
            one.selection for own in stations[first : first + _STATIONS_PER_REQUEST] for one in own
        ]
        codes = {key: {one[key] for one in part} for key in ("network", "station")}
        codes["channel"] = {one["channel"][:-1] + "?" for one in part}
        query = {key: ",".join(sorted(values)) for key, values in codes.items()}
        inventory = centre.inventory(start_s, end_s, **query, level="channel")
        found += _channels(inventory or [], lambda channel: not _is_vertical(channel))
    return found


def horizontals_of(seed_id: str, listed: list[Channel], time_s: float) -> list[Channel]:
    """Return the two horizontals of a vertical channel's sensor, or none."""
    own = {
        one.seed_id[-1]: one
        for one in listed
        if one.seed_id[:-1].upper().endswith(seed_id[:-1].upper())
        if one.start_s <= time_s < one.end_s
    }
    pairs = (letters for letters in ("NE", "12") if set(letters) <= own.keys())
    return [own[letter] for letter in next(pairs, "")]


def _preference(channel: Channel) -> tuple[bool, int, bool, str]:
    """Order the channels that one pattern matches."""
    code = channel.selection["channel"]
    sensor = _SENSOR_ORDER.find(code[1:2]) % (len(_SENSOR_ORDER) + 1)
    return channel.restricted, sensor, code[0] not in _BROADBAND, channel.seed_id


def _station(code: str) -> str:
    return code.rpartition(".")[2].upper()


def _networks(code: str, known: Positions, chosen: tuple[str, ...]) -> set[str]:
    if prefix := code.rpartition(".")[0]:
        return {prefix.upper()}
    on_file = [network for network, station in known if station.upper() == _station(code)]
    return {network.upper() for network in chosen or on_file if network} or {"*"}


def _channels(inventory: Any, wanted: Callable[[Any], bool]) -> Iterator[Channel]:
    for network in inventory:
        for station in network:
            for channel in filter(wanted, station):
                location_code = blank_dashes(channel.location_code)
                seed_id = f"{network.code}.{station.code}.{location_code}.{channel.code}"
                # What a channel does not state, it has from its station.
                start = channel.start_date or station.start_date
                end = channel.end_date or station.end_date
                access = (item.restricted_status for item in (channel, station, network))
                if _SEED_ID.fullmatch(seed_id):  # the codes become file names
                    yield Channel(
                        seed_id,
                        Location(float(channel.latitude), float(channel.longitude)),
                        start.timestamp if start else -math.inf,
                        end.timestamp if end else math.inf,
                        next(filter(None, access), None) == "closed",
                    )


def _is_vertical(channel: Any) -> bool:
    """Tell vertical ground motion from what else a wildcard matches, such as a mass position."""
    code = channel.code.upper()
    if len(code) == 3 and code[1].isalpha() and code[1] not in _SENSOR_ORDER:
        return False
    steep = channel.dip is not None and abs(channel.dip) > 80
    return bool(code.endswith("Z") or (steep and not code.endswith(tuple("NERT"))))


def open_channels(code: str, channels: list[Channel], time_s: float) -> list[Channel]:
    """Return a station's channels at one time, unless two networks have one of its name."""
    found = [channel for channel in channels if channel.start_s <= time_s < channel.end_s]
    for other in found[1:]:
        networks = sorted({found[0].selection["network"], other.selection["network"]})
        apart_km = bearing(found[0].position, other.position).distance_km
        if len(networks) > 1 and apart_km > SAME_SITE_KM:
            raise ToolkitError(
                f"The networks {' and '.join(networks)} each have a station {code}, "
                f"{apart_km:.0f} km apart. Set networks in [fetch] of survey.toml."
            )
    return found


def station_doubts(channels: dict[str, list[Channel]], known: Positions) -> list[str]:
    """Name the stations that the centre lacks, or has elsewhere than stations/ says."""
    doubts = []
    for code, listed in channels.items():
        if not listed:
            doubts.append(
                f"{code}: the data centre lists no such station with a vertical channel in this "
                "time range. Check its code, and networks and channels in [fetch]."
            )
            continue
        places = [place for (_, name), place in known.items() if name.upper() == _station(code)]
        if not places:
            continue
        distances_km = [
            min(bearing(place, channel.position).distance_km for place in places)
            for channel in listed
        ]
        if min(distances_km) > SAME_SITE_KM:
            doubts.append(
                f"{code}: stations/ puts it {min(distances_km):.1f} km from where the data centre "
                "does. A wrong position gives wrong velocities: check it."
            )
        elif max(distances_km) > SAME_SITE_KM:
            doubts.append(
                f"{code}: the data centre also lists it {max(distances_km):.1f} km from where "
                "stations/ puts it. If it was moved, check that stations/ gives its position at "
                "the time of each earthquake."
            )
    return doubts
