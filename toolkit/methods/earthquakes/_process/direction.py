"""The direction in which a wave really arrives, from the phases of stations near one another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from toolkit._core import FloatArray, IntArray
from toolkit.methods.earthquakes._process.geometry import EARTH_RADIUS_KM, Bearing, Pair
from toolkit.methods.earthquakes._process.isolation import Arrival
from toolkit.methods.earthquakes._process.reference import Guide
from toolkit.methods.earthquakes._process.smoothing import LOG_STEP

_NEAREST, _REACH_KM = 40, 300.0  # the stations to which one plane wave is fitted
_STRIDE = 4  # of the fine periods
_CRUST_SHARE = 0.3  # of the reference's spread: a sideways change of crust looks like a turn
_LOOSE_RAD = 0.15  # holds the fit where the stations lie in a line
_MOST_TURN_RAD = np.radians(25)
_SELF_CHECKING = 5  # with fewer stations, a wrong clock looks like a turn
# A second wave from an angle α turns the first and changes its apparent velocity, in the ratio
# 1 : tan(α/2). No array parts the latter from the crust, so it is an error. Here α is 30°.
BENDING = 0.27


@dataclass(frozen=True, eq=False)
class Direction:
    """How a wave crosses a pair, by period. Where it is not measured, the turn is 0."""

    turn_rad: FloatArray  # clockwise from the great circle
    turn_err_rad: FloatArray
    slowness_s_km: FloatArray

    def excess_s(self, pair: Pair) -> FloatArray:
        """Return how much the turn adds to the delay between the pair's stations."""
        way_km = pair.spacing_km * np.cos(self.turn_rad) + pair.offset_km * np.sin(self.turn_rad)
        excess_s: FloatArray = self.slowness_s_km * (way_km - pair.spacing_km)
        return excess_s


@dataclass(frozen=True, eq=False)
class Wavefront:
    """The plane wave around each station (rows), by period (columns)."""

    rows: dict[str, int]
    apart_km: FloatArray  # between stations
    turn_rad: FloatArray
    turn_err_rad: FloatArray
    slowness_s_km: FloatArray

    @classmethod
    def measure(
        cls,
        arrivals: Mapping[str, Arrival],
        bearings: Mapping[str, Bearing],
        sound: FloatArray,
        reference: Guide,
        direction_error_deg: float,
    ) -> Self:
        """Fit plane waves. `sound` is 1 at the periods at which a station's phase counts."""
        along_km, across_km = _offsets_km([bearings[code] for code in arrivals])
        apart_km = np.hypot(along_km, across_km)
        rows = {code: row for row, code in enumerate(arrivals)}
        assumed_rad = np.radians(direction_error_deg)
        turn_rad, slowness = np.zeros(sound.shape), np.ones(sound.shape) / reference.velocity_km_s
        if len(rows) < 3 or not assumed_rad:
            return cls(rows, apart_km, turn_rad, turn_rad + assumed_rad, slowness)

        nearest = np.argsort(apart_km, axis=1, kind="stable")[:, :_NEAREST]
        places_km = np.stack(
            [np.take_along_axis(km, nearest, 1) for km in (along_km, across_km)], 2
        )
        along, across, error_rad, count = _follow(
            list(arrivals.values()), sound, nearest, places_km, reference
        )
        turn_rad = np.arctan2(across, 1 + along)
        # A measurement counts in full where it is well within what would be assumed without it.
        share = np.clip(3 * (1 - error_rad / assumed_rad), 0, 1)
        share *= (count >= 3) & (np.abs(turn_rad) < _MOST_TURN_RAD)
        error_rad = np.hypot(error_rad, (count < _SELF_CHECKING) * turn_rad / 2)
        # What is seen of a turn, and not corrected, must lie within the error.
        left_rad2 = np.maximum(assumed_rad**2, (share > 0) * turn_rad**2)
        variance = share * error_rad**2 + (1 - share) * left_rad2
        ratio = 1 + share * (np.hypot(1 + along, across) - 1)
        turn_rad, variance, ratio = (
            gaussian_filter1d(values.repeat(_STRIDE, 1), 0.06 / LOG_STEP, mode="nearest")[
                :, _STRIDE // 2 : _STRIDE // 2 + sound.shape[1]
            ]
            for values in (share * turn_rad, variance, ratio)
        )
        return cls(rows, apart_km, turn_rad, np.sqrt(variance), slowness * ratio)

    def across(self, pair: Pair) -> Direction:
        """Average the plane waves of a pair's stations and of those between them."""
        first, second = self.rows[pair.first], self.rows[pair.second]
        way_km = self.apart_km[first] + self.apart_km[second]
        on_way = way_km <= 1.02 * self.apart_km[first, second]
        turns_rad = self.turn_rad[on_way]
        variance = np.mean(self.turn_err_rad[on_way] ** 2, axis=0) + turns_rad.var(axis=0)
        slowness = self.slowness_s_km[on_way].mean(axis=0)
        return Direction(turns_rad.mean(axis=0), np.sqrt(variance), slowness)


def _offsets_km(bearings: list[Bearing]) -> tuple[FloatArray, FloatArray]:
    """Return how far each station (columns) lies beyond, and to the right of, each (rows)."""
    distances_km = np.array([seen.distance_km for seen in bearings])
    azimuths_deg = np.array([seen.azimuth_deg for seen in bearings])
    turns_rad = np.radians((azimuths_deg - azimuths_deg[:, None] + 180) % 360 - 180)
    middles_rad = (distances_km + distances_km[:, None]) / 2 / EARTH_RADIUS_KM
    return distances_km - distances_km[:, None], EARTH_RADIUS_KM * np.sin(middles_rad) * turns_rad


def _follow(
    arrivals: list[Arrival],
    sound: FloatArray,
    nearest: IntArray,
    places_km: FloatArray,
    reference: Guide,
) -> FloatArray:
    """Fit from the longest period down, so that each fit settles the next one's whole cycles.

    Returns the slowness along and across the great circle, less the reference's and as a share of
    it, the error of the latter, and the number of stations that agree.
    """
    phases_rad = np.array([arrival.phase_rad for arrival in arrivals])
    errors_rad = np.array([arrival.phase_err_rad for arrival in arrivals])
    periods_s, within = arrivals[0].periods_s, np.linalg.norm(places_km, axis=2) < _REACH_KM
    columns = np.arange(0, len(periods_s) + _STRIDE, _STRIDE).clip(max=len(periods_s) - 1)
    found, slopes = np.zeros((4, len(arrivals), len(columns))), np.zeros((len(arrivals), 2))
    for index, at in reversed(list(enumerate(columns))):
        used = within * sound[nearest, at]
        total = used.sum(axis=1).clip(1)[:, None]
        centred_km = places_km - (np.sum(places_km * used[..., None], axis=1) / total)[:, None]
        ways_rad = 2 * np.pi / periods_s[at] / reference.velocity_km_s[at] * centred_km
        size_rad2 = np.sum(used[..., None] * ways_rad**2, axis=(1, 2))[:, None] / total
        crust_rad2 = (_CRUST_SHARE * reference.spread[at]) ** 2 * size_rad2
        weights = np.where(used, 1 / (errors_rad[nearest, at] ** 2 + crust_rad2 + 1e-6), 0)
        reduced_rad = phases_rad[nearest, at] - ways_rad[..., 0]
        slopes, error_rad, count = _fit_plane(reduced_rad, ways_rad, weights, slopes)
        found[:, :, index] = *slopes.T, error_rad, count
    return found


def _fit_plane(
    phases_rad: FloatArray, ways_rad: FloatArray, weights: FloatArray, slopes: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Improve each row's two slopes by least squares, with outlying stations weighted down."""
    design = np.dstack([ways_rad, np.ones(weights.shape)])
    prior = np.diag([_LOOSE_RAD**-2, _LOOSE_RAD**-2, 1e-6])
    trust = np.ones(weights.shape)
    for _ in range(4):
        plane_rad = (ways_rad @ slopes[..., None])[..., 0]
        turned = np.exp(1j * (phases_rad - plane_rad))
        left_rad = np.angle(turned * np.sum(weights * trust * turned, 1, keepdims=True).conj())
        weighted = (design * (weights * trust)[..., None]).transpose(0, 2, 1)
        covariance = np.linalg.inv(weighted @ design + prior)
        solution = covariance @ weighted @ (plane_rad + left_rad)[..., None]
        slopes, left_rad = solution[:, :2, 0], plane_rad + left_rad - (design @ solution)[..., 0]
        trust = 1 / (1 + weights * left_rad**2 / 4)
    count = np.sum((weights > 0) & (np.abs(left_rad) < 1), axis=1)
    chi2 = np.sum(weights * trust * left_rad**2, axis=1) / np.maximum(count - 3, 1)
    # A plane that a third of the stations miss is no measurement.
    count *= 3 * count > 2 * np.sum(weights > 0, axis=1)
    return slopes, np.sqrt(covariance[:, 1, 1] * np.maximum(chi2, 1)), count.astype(float)
