"""Stations with their values, and the lie of their positions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from toolkit._core import FloatArray

UNITS = {"gravity": "mGal", "magnetic": "nT", "self-potential": "mV"}
_PROFILE_WIDTH = 0.03  # of its length: stations that stray less from one line are a profile
_TREND_DEGREES = {"none": -1, "constant": 0, "plane": 1, "quadratic": 2, "cubic": 3}


@dataclass(frozen=True)
class Axis:
    """The line of a profile. Along one that runs due east, distance is the easting itself."""

    easting_m: float
    northing_m: float
    azimuth_deg: float

    def place(self, distance_m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the easting and northing at some distances."""
        angle = np.radians(self.azimuth_deg)
        east, north = np.round([np.sin(angle), np.cos(angle)], 15)
        return self.easting_m + distance_m * east, self.northing_m + distance_m * north


@dataclass(frozen=True, eq=False)
class Stations:
    """Anomalies of one field, in its unit."""

    easting_m: FloatArray
    northing_m: FloatArray
    elevation_m: FloatArray
    values: FloatArray
    errors: FloatArray
    field: str = "gravity"

    def __len__(self) -> int:
        return len(self.values)

    @property
    def points(self) -> FloatArray:
        """Rows of easting and northing."""
        return np.column_stack([self.easting_m, self.northing_m])

    @property
    def width_m(self) -> float:
        """The longer side of the box about the stations."""
        return float(np.ptp(self.points, axis=0).max())

    @cached_property
    def axis(self) -> Axis | None:
        """The line that the stations lie on; None if they cover an area."""
        centre = self.points.mean(axis=0)
        along, across = np.linalg.eigh(np.cov((self.points - centre).T, bias=True))[1].T[::-1]
        if np.ptp(self.points @ across) > _PROFILE_WIDTH * np.ptp(self.points @ along):
            return None
        if np.ptp(self.northing_m) == 0:
            return Axis(0.0, float(centre[1]), 90.0)
        along = along * np.sign(along[np.argmax(np.abs(along))])
        start = centre + along * ((self.points - centre) @ along).min()
        return Axis(float(start[0]), float(start[1]), float(np.degrees(np.arctan2(*along))))

    def straightened(self) -> Self:
        """Return a profile's stations with their distance as easting, and a map's as they are."""
        if self.axis is None or np.ptp(self.northing_m) == 0:
            return self
        angle, origin = np.radians(self.axis.azimuth_deg), self.axis.place(np.zeros(()))
        distance_m = (self.points - origin) @ [np.sin(angle), np.cos(angle)]
        return replace(self, easting_m=distance_m, northing_m=np.zeros(len(self)))

    @cached_property
    def grid_step_m(self) -> float | None:
        """The step of the square grid that the stations fill at least half of, if there is one."""
        offsets = self.points - self.points.min(axis=0)
        gaps = np.concatenate([np.diff(np.unique(each.round(3))) for each in offsets.T])
        if not len(gaps):
            return None
        step = offsets.max() / round(offsets.max() / np.median(gaps))
        places = offsets / step
        is_filled = np.prod(places.max(axis=0) + 1) <= 2 * len(self)
        return float(step) if is_filled and np.abs(places - places.round()).max() < 1e-4 else None

    @cached_property
    def spacing_m(self) -> float:
        """The usual distance between stations, also where they crowd along roads."""
        from scipy.spatial import ConvexHull, KDTree

        if self.grid_step_m:
            return self.grid_step_m
        places = np.unique(self.points, axis=0)
        nearest_m = float(np.median(KDTree(places).query(places, 2)[0][:, 1]))
        if self.axis:
            return max(nearest_m, self.width_m / len(places) / 2)
        return max(nearest_m, 0.6 * float(np.sqrt(ConvexHull(places).volume / len(places))))

    def trend_terms(self, trend: str) -> FloatArray:
        """Return the terms of a polynomial at the stations, by (station, term)."""
        straight, degree = self.straightened(), _TREND_DEGREES[trend]
        x, y = ((straight.points - straight.points.mean(axis=0)) / (straight.width_m or 1)).T
        powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
        terms = [x**i * y**j for i, j in powers if not (j and self.axis)]
        return np.reshape(terms, (len(terms), len(self))).T

    def trend_basis(self, trend: str) -> FloatArray:
        """Return orthonormal columns that span a polynomial's values over their errors."""
        return np.linalg.qr(self.trend_terms(trend) / self.errors[:, None])[0]

    def rms(self, response: FloatArray) -> float:
        """Return the misfit of a response, in errors."""
        return float(np.sqrt(np.mean(((self.values - response) / self.errors) ** 2)))
