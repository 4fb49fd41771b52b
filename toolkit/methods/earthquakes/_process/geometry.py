"""Where stations lie with respect to an epicentre, on the WGS84 ellipsoid."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

from pyproj import Geod

from toolkit._core import Location
from toolkit.methods.earthquakes._settings import PathSettings

WGS84 = Geod(ellps="WGS84")
EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class Bearing:
    """A station as the epicentre sees it."""

    distance_km: float
    azimuth_deg: float


@dataclass(frozen=True)
class Pair:
    """Two stations, the one nearer the epicentre first."""

    first: str
    second: str
    spacing_km: float  # the difference of the epicentral distances
    azimuth_difference_deg: float
    offset_km: float  # how far the second lies to the right of the ray through the first
    limit_deg: float

    @property
    def name(self) -> str:
        """The name of the pair's curve."""
        return f"{self.first}-{self.second}"

    @property
    def aligned(self) -> bool:
        """Whether the azimuths agree within the limit."""
        return self.azimuth_difference_deg <= self.limit_deg


def bearing(epicentre: Location, station: Location) -> Bearing:
    """Return a station's epicentral distance and its azimuth from the epicentre."""
    azimuth_deg, _, distance_m = WGS84.inv(
        epicentre.longitude_deg, epicentre.latitude_deg, station.longitude_deg, station.latitude_deg
    )
    return Bearing(distance_m / 1000, azimuth_deg % 360)


def make_pair(codes: Iterable[str], bearings: Mapping[str, Bearing], limit_deg: float) -> Pair:
    """Order two stations by epicentral distance and measure how well they line up."""
    first, second = sorted(codes, key=lambda code: (bearings[code].distance_km, code))
    near, far = bearings[first], bearings[second]
    turn_deg = (far.azimuth_deg - near.azimuth_deg + 180) % 360 - 180
    middle_rad = (near.distance_km + far.distance_km) / 2 / EARTH_RADIUS_KM
    offset_km = EARTH_RADIUS_KM * math.sin(middle_rad) * math.radians(turn_deg)
    spacing_km = far.distance_km - near.distance_km
    return Pair(first, second, spacing_km, abs(turn_deg), offset_km, limit_deg)


def path_pairs(path: PathSettings, bearings: Mapping[str, Bearing], limit_deg: float) -> list[Pair]:
    """Return the pairs that a path asks for among these stations, aligned or not."""
    limit_deg = path.max_azimuth_difference_deg or limit_deg
    return [
        make_pair(codes, bearings, limit_deg)
        for codes in path.pairs
        if all(code in bearings for code in codes)
    ]


def wanted_pairs(
    bearings: Mapping[str, Bearing], paths: Mapping[str, PathSettings], limit_deg: float
) -> list[Pair]:
    """Return the pairs that the paths ask for, aligned or not; with no paths, all aligned ones."""
    if not paths:
        every = (make_pair(codes, bearings, limit_deg) for codes in combinations(bearings, 2))
        return sorted((pair for pair in every if pair.aligned), key=lambda pair: pair.name)
    asked = [pair for path in paths.values() for pair in path_pairs(path, bearings, limit_deg)]
    # A pair in several paths is measured under the widest of their limits.
    widest = {pair.name: pair for pair in sorted(asked, key=lambda pair: pair.limit_deg)}
    return [widest[name] for name in sorted(widest)]


def aligned_pairs(
    epicentre: Location,
    locations: Mapping[str, Location],
    paths: Mapping[str, PathSettings],
    limit_deg: float,
) -> list[Pair]:
    """Return the pairs that an earthquake at this epicentre would let us measure."""
    bearings = {code: bearing(epicentre, location) for code, location in locations.items()}
    return [pair for pair in wanted_pairs(bearings, paths, limit_deg) if pair.aligned]
