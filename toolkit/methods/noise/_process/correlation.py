"""Correlations of a station pair: of one day, and stacked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from toolkit._core import WGS84, BoolArray, FloatArray, Location, distance_km
from toolkit.methods.noise._process.spectra import Spectra
from toolkit.methods.noise._settings import NoiseSettings

COMPONENTS = ("ZZ", "RR", "TT")


@dataclass(frozen=True, eq=False)
class StationDay:
    """A station's whitened spectra by channel, window and frequency, and the windows in use."""

    place: Location
    vertical: tuple[Spectra, BoolArray] | None
    north_east: tuple[Spectra, BoolArray] | None


@dataclass(frozen=True, eq=False)
class Stack:
    """One component's correlation, in parts that add up to it. Zero lag is the middle sample.

    A wave from the first station to the second has positive lags.
    """

    parts: FloatArray  # by part, in the order of time, and lag
    labels: tuple[str, ...]  # the days of each part, or its file
    interval_s: float
    distance_km: float

    @property
    def lags_s(self) -> FloatArray:
        """The lag of each sample."""
        return self.interval_s * (np.arange(self.parts.shape[1]) - self.parts.shape[1] // 2)

    @property
    def total(self) -> FloatArray:
        """The whole stack."""
        return np.asarray(self.parts.sum(axis=0))

    @property
    def is_folded(self) -> bool:
        """Whether one side only mirrors the other."""
        total = self.total
        return bool(np.abs(total - total[::-1]).max() < 0.02 * np.abs(total).max())

    def advanced(self, seconds: FloatArray) -> Self:
        """Move each part to earlier lags."""
        count = self.parts.shape[1]
        turns = np.outer(seconds, fft.rfftfreq(2 * count, self.interval_s))
        spectra = fft.rfft(self.parts, 2 * count) * np.exp(2j * np.pi * turns)
        return replace(self, parts=fft.irfft(spectra)[:, :count])


def longest_lag_s(spacing_km: float, settings: NoiseSettings) -> float:
    """Return the lag that holds the slowest wave, and enough after it to measure the noise."""
    wanted_s = 2 * spacing_km / settings.group_velocity_km_s[0] + 10 * settings.periods_s[1]
    return min(wanted_s, 0.4 * settings.window_s)


def correlate(
    first: StationDay, second: StationDay, settings: NoiseSettings
) -> Iterator[tuple[str, FloatArray]]:
    """Yield each component's correlation, summed over the shared windows."""
    length = round(settings.window_s / settings.interval_s)
    half = int(
        longest_lag_s(distance_km(first.place, second.place), settings) / settings.interval_s
    )

    def summed(one: Spectra, other: Spectra) -> FloatArray:
        count = min(one.shape[1], other.shape[1])
        cross = (one[:, :count].conj() * other[:, :count]).sum(axis=0)
        return np.roll(fft.irfft(cross, length), half)[: 2 * half + 1]

    if first.vertical and second.vertical and np.any(first.vertical[1] & second.vertical[1]):
        yield "ZZ", summed(first.vertical[0][0], second.vertical[0][0])
    if first.north_east and second.north_east and any(first.north_east[1] & second.north_east[1]):
        start, end = first.place, second.place
        azimuth_deg, back_deg, _ = WGS84.inv(
            start.longitude_deg, start.latitude_deg, end.longitude_deg, end.latitude_deg
        )
        for component, turn_deg in (("RR", 0), ("TT", 90)):
            one = _along(first.north_east[0], azimuth_deg + turn_deg)
            other = _along(second.north_east[0], back_deg + 180 + turn_deg)
            yield component, summed(one, other)


def _along(north_east: Spectra, azimuth_deg: float) -> Spectra:
    angle = np.float32(np.radians(azimuth_deg))
    turned: Spectra = np.cos(angle) * north_east[0] + np.sin(angle) * north_east[1]
    return turned


def with_half_length(trace: FloatArray, half: int) -> FloatArray:
    """Cut or pad a correlation to so many samples on each side."""
    extra = len(trace) // 2 - half
    return trace[extra : len(trace) - extra] if extra >= 0 else np.pad(trace, -extra)
