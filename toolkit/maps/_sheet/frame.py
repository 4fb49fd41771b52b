"""The part of the earth that a map shows, and its projection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from cartopy import crs
from pyproj import Proj

from toolkit._core import WGS84, FloatArray, Location
from toolkit.maps._read.overlay import single_parts
from toolkit.tables import Box

ANTIPODE_M = 20_000e3
_GLOBAL_BEYOND_M = 9_000e3
_LEAST_HALF_WIDTH_M = 50.0
_LONE_SITE_HALF_WIDTH_M = 10e3


@dataclass(frozen=True)
class MapFrame:
    """A rectangle of the azimuthal equidistant projection about its own centre, in metres.

    A projection centred on the survey has no seam near it, at any latitude or longitude.
    """

    centre: Location
    half_width_m: float
    half_height_m: float

    @classmethod
    def around(
        cls,
        places: Sequence[Location],
        aspects: tuple[float, float] = (0.55, 0.95),
        margin: float = 0.25,
    ) -> Self:
        """Frame some places, with a ratio of height to width between the two `aspects`."""
        frame = cls(_mean_place(places), 1, 1)
        for _ in range(2):
            points = frame.project_places(places)
            longitude, latitude = frame.locate((points.min(axis=0) + points.max(axis=0)) / 2)
            frame = cls(Location(float(latitude), float(longitude)), 1, 1)
        width, height = (1 + margin) * np.abs(frame.project_places(places)).max(axis=0)
        least = _LEAST_HALF_WIDTH_M if max(width, height) > 1 else _LONE_SITE_HALF_WIDTH_M
        width = max(width, height / aspects[1], least)
        return cls(frame.centre, float(width), float(max(height, width * aspects[0])))

    def scaled(self, factor: float) -> Self:
        """Return a frame that shows more, about the same centre."""
        return replace(
            self, half_width_m=factor * self.half_width_m, half_height_m=factor * self.half_height_m
        )

    @cached_property
    def projection(self) -> crs.Projection:
        """The projection, for cartopy."""
        return crs.AzimuthalEquidistant(self.centre.longitude_deg, self.centre.latitude_deg)

    @cached_property
    def _proj(self) -> Proj:
        return Proj(self.projection.proj4_init)

    @property
    def half_size_m(self) -> FloatArray:
        """Half the width and half the height."""
        return np.array([self.half_width_m, self.half_height_m])

    @property
    def is_global(self) -> bool:
        """Whether the corners come near the far side of the earth."""
        return bool(np.hypot(*self.half_size_m) > _GLOBAL_BEYOND_M)

    def project(self, positions: FloatArray) -> FloatArray:
        """Turn (longitude, latitude) along the last axis into (x, y)."""
        return np.stack(self._proj(positions[..., 0], positions[..., 1]), axis=-1)

    def project_places(self, places: Sequence[Location]) -> FloatArray:
        """Return one (x, y) row for each place."""
        positions = [(place.longitude_deg, place.latitude_deg) for place in places]
        return self.project(np.array(positions, dtype=float).reshape(-1, 2))

    def locate(self, points: FloatArray) -> FloatArray:
        """Turn (x, y) along the last axis into (longitude, latitude)."""
        return np.stack(self._proj(points[..., 0], points[..., 1], inverse=True), axis=-1)

    def direction_deg(self, place: Location, azimuth_deg: float = 0) -> float:
        """Return how a geographic azimuth points on the page, anticlockwise from the x axis."""
        ahead = WGS84.fwd(place.longitude_deg, place.latitude_deg, azimuth_deg, 10)[:2]
        x, y = self.project(np.array(ahead)) - self.project_places([place])[0]
        return float(np.degrees(np.arctan2(y, x)))

    def edge(self, count: int = 50) -> FloatArray:
        """Return points round the frame: along the bottom, right, top and left, `count` each."""
        corners = self.half_size_m * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        return np.concatenate([np.linspace(corners[i], corners[i + 1], count) for i in range(4)])

    def unwrap(self, longitudes: FloatArray) -> FloatArray:
        """Bring longitudes within 180° of the centre's."""
        middle = self.centre.longitude_deg
        return (longitudes - middle + 180) % 360 - 180 + middle

    @cached_property
    def box(self) -> Box:
        """Longitudes and latitudes that hold the frame with a little to spare."""
        if self.is_global:
            return (-180, -90, 180, 90)
        longitudes, latitudes = self.locate(1.04 * self.edge()).T
        for pole in (-90.0, 90.0):
            if np.all(np.abs(self.project(np.array([0, pole]))) <= 1.04 * self.half_size_m):
                return (-180, min(pole, latitudes.min()), 180, max(pole, latitudes.max()))
        longitudes = self.unwrap(longitudes)
        return (longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max())

    def clip(self, shapes: Sequence[shapely.Geometry], detail_m: float) -> list[shapely.Geometry]:
        """Cut geographic shapes to the frame, drop what is finer than `detail_m`, and project."""
        return [part for part, _ in self.clip_indexed(shapes, detail_m)]

    def clip_indexed(
        self, shapes: Sequence[shapely.Geometry], detail_m: float
    ) -> list[tuple[shapely.Geometry, int]]:
        """Do as `clip`, and give with each piece the index of the shape that it came from."""
        west, south, east, north = self.box
        whole = np.asarray(shapes, dtype=object)
        bounds = shapely.bounds(whole).reshape(-1, 4)
        pieces = []
        for turn in (-360, 0, 360):
            meets = (bounds[:, 2] > west + turn) & (bounds[:, 0] < east + turn)
            indices = np.flatnonzero(meets & (bounds[:, 3] >= south) & (bounds[:, 1] <= north))
            cut = shapely.clip_by_rect(whole[indices], west + turn, south, east + turn, north)
            cut = shapely.simplify(cut, detail_m / 111e3, preserve_topology=False)
            if self.is_global:
                cut = shapely.difference(shapely.make_valid(cut), self._antipode())
            cut = shapely.segmentize(cut, min(0.5, (east - west) / 50))
            for index, shape in zip(indices, shapely.transform(cut, self.project), strict=True):
                pieces += [(part, int(index)) for part in single_parts([shape])]
        return pieces

    def _antipode(self) -> shapely.Geometry:
        """Return a patch over the point that projects to the whole rim."""
        latitude = -self.centre.latitude_deg
        longitudes = self.centre.longitude_deg + np.array([-180, 180])
        return shapely.union_all(shapely.buffer(shapely.points(longitudes, latitude), 4))


def _mean_place(places: Sequence[Location]) -> Location:
    """Average directions from the earth's centre, which is safe across 180°."""
    latitude, longitude = np.radians([(p.latitude_deg, p.longitude_deg) for p in places]).T
    equatorial = np.mean(np.cos(latitude) * np.exp(1j * longitude))
    mean_latitude = np.arctan2(np.mean(np.sin(latitude)), abs(equatorial))
    return Location(float(np.degrees(mean_latitude)), float(np.angle(equatorial, deg=True)))
