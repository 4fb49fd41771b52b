"""Love waves from the horizontal components, and the sensor's azimuth from the Rayleigh wave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import make_interp_spline

from toolkit._core import DispersionCurve, FloatArray
from toolkit.methods.earthquakes._process.conditioning import runs
from toolkit.methods.earthquakes._process.geometry import Bearing, Pair
from toolkit.methods.earthquakes._process.isolation import Arrival, narrow_bands
from toolkit.methods.earthquakes._process.measurement import (
    Measurement,
    find_arrival,
    measure_arrivals,
)
from toolkit.methods.earthquakes._process.picks import Picks
from toolkit.methods.earthquakes._process.records import RejectedError, Seismogram
from toolkit.methods.earthquakes._process.ridge import Drop, drop, record_drops
from toolkit.methods.earthquakes._settings import SeismicSettings

MISORIENTED_DEG = 20.0  # waves themselves seldom arrive farther off the great circle
_SHARPNESS, _STRIDE = 20.0, 8
_POLARISED_S = (10.0, 70.0)
_LEAST_CORRELATION, _LEAST_BANDS, _MOST_SCATTER_DEG = 0.8, 4, 10.0
_LEAK = 0.15  # of the radial motion, which an error of 9° in direction puts on the transverse
_OVER_RAYLEIGH = (1.0, 1.25)  # the ratio of the two phase velocities in any usual crust
_LEAST_PICKS = 5


@dataclass(frozen=True, eq=False)
class Motion:
    """Three components on one clock. The transverse is 90° clockwise of the radial."""

    vertical: Seismogram
    radial: Seismogram  # away from the epicentre
    transverse: Seismogram

    @classmethod
    def rotate(
        cls, vertical: Seismogram, horizontals: Sequence[Seismogram], angles_deg: Sequence[float]
    ) -> Self:
        """Rotate two horizontals, which point at these angles clockwise of the radial."""
        three = (vertical, *horizontals)
        clock = replace(
            vertical,
            start_s=max(one.start_s for one in three),
            end_s=min(one.end_s for one in three),
            shortest_period_s=max(one.shortest_period_s for one in three),
        )
        inside = clock.times_s <= clock.end_s
        if inside.sum() < 32:
            raise RejectedError("has components that do not overlap in time")
        angles_rad = np.radians(angles_deg)
        if abs(np.cos(angles_rad[1] - angles_rad[0])) > 0.3:
            raise RejectedError("has horizontals whose azimuths are not at right angles")
        samples = np.zeros((3, len(inside)))
        for row, one in zip(samples, three, strict=True):
            row[inside] = make_interp_spline(one.times_s, one.motion, 5)(clock.times_s[inside])
        axes = np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
        samples[1:] = np.linalg.solve(axes, samples[1:])
        return cls(*(replace(clock, motion=row) for row in samples))

    def misorientation_deg(self, rayleigh: Arrival, min_signal_to_noise: float) -> float | None:
        """Return how far clockwise of its stated azimuth the sensor points; None if unclear.

        A Rayleigh wave moves the ground along its way, a quarter of a cycle before it lifts it.
        """
        sound = record_drops([rayleigh], min_signal_to_noise) == Drop.KEPT
        sound &= (rayleigh.periods_s >= _POLARISED_S[0]) & (rayleigh.periods_s <= _POLARISED_S[1])
        bands = np.flatnonzero(sound)[::_STRIDE]
        periods_s = rayleigh.periods_s[bands, None]
        if len(bands) < _LEAST_BANDS:
            return None
        window = (
            np.abs(self.vertical.times_s - rayleigh.group_time_s[bands, None]) < 1.5 * periods_s
        )
        up, radial, transverse = (
            window * narrow_bands(one, periods_s[:, 0], _SHARPNESS)
            for one in (self.vertical, self.radial, self.transverse)
        )
        along, across = (np.sum(one * up.conj(), axis=1).imag for one in (radial, transverse))
        angles_rad = np.arctan2(across, along)
        turned = np.cos(angles_rad)[:, None] * radial + np.sin(angles_rad)[:, None] * transverse
        whole = np.linalg.norm(turned, axis=1) * np.linalg.norm(up, axis=1)
        angles_rad = angles_rad[np.hypot(along, across) > _LEAST_CORRELATION * whole]
        if len(angles_rad) < _LEAST_BANDS:
            return None
        mean = np.exp(1j * angles_rad).sum()
        apart_deg = np.angle(np.exp(1j * angles_rad) / mean, deg=True)
        if np.median(np.abs(apart_deg - np.median(apart_deg))) > _MOST_SCATTER_DEG / 1.4826:
            return None
        return float((180 - np.angle(mean, deg=True) - np.median(apart_deg)) % 360 - 180)

    def love_wave(self, distance_km: float, settings: SeismicSettings, timed: bool) -> Arrival:
        """Cut out the Love wave. What may have leaked from the radial counts as its noise."""
        arrival = find_arrival(self.transverse, distance_km, settings, timed)
        periods_s, times_s = arrival.periods_s[::_STRIDE], arrival.group_time_s[::_STRIDE]
        window = np.abs(self.radial.times_s - times_s[:, None]) < periods_s[:, None]
        radial, transverse = (
            np.linalg.norm(window * narrow_bands(one, periods_s, _SHARPNESS), axis=1) + 1e-30
            for one in (self.radial, self.transverse)
        )
        leak: FloatArray = _LEAK * np.interp(arrival.periods_s, periods_s, radial / transverse)
        return replace(
            arrival,
            signal_to_noise=np.minimum(arrival.signal_to_noise, 1 / leak),
            phase_err_rad=np.hypot(arrival.phase_err_rad, leak / 2),
        )


def measure_love(
    arrivals: dict[str, Arrival],
    bearings: Mapping[str, Bearing],
    pairs: Sequence[Pair],
    settings: SeismicSettings,
    reference_curve: DispersionCurve | None,
    rayleigh: Mapping[str, Picks],
) -> Measurement:
    """Measure the pairs as for Rayleigh waves, and hold each against its Rayleigh picks."""
    love = measure_arrivals(arrivals, bearings, pairs, settings, reference_curve, wave="love")
    picks = {name: _checked(own, rayleigh.get(name)) for name, own in love.picks.items()}
    return replace(love, picks=picks)


def _checked(love: Picks, rayleigh: Picks | None) -> Picks:
    odd = np.zeros(len(love.drops), dtype=bool)
    if rayleigh:
        ratio = love.velocity_km_s / rayleigh.velocity_km_s
        odd = (
            love.kept & rayleigh.kept & ((ratio < _OVER_RAYLEIGH[0]) | (ratio > _OVER_RAYLEIGH[1]))
        )
        for run in runs(love.kept):  # a stretch shares its branch
            odd[run] |= 3 * odd[run].sum() > rayleigh.kept[run].sum()
    drops = drop(love.drops, odd, Drop.UNLIKE_RAYLEIGH)
    for run in runs(drops == Drop.KEPT):
        if run.stop - run.start < _LEAST_PICKS:
            drops[run] = Drop.FRAGMENT
    return replace(love, drops=drops)
