"""Simulated noise: plane Rayleigh and Love waves from all sides, stronger from one."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime
from scipy import fft
from scipy.interpolate import CubicSpline

from toolkit._core import WGS84, ComplexArray, DispersionCurve, FloatArray, Location, distance_km
from toolkit.engine import SYNTHETIC_MARKER
from toolkit.methods.earthquakes import ramp
from toolkit.methods.noise._process.correlation import Stack, StationDay, correlate
from toolkit.methods.noise._process.spectra import DAY_S, whiten, window_spectra
from toolkit.methods.noise._read.finished import write_correlation
from toolkit.methods.noise._settings import NoiseSettings

_ELLIPTICITY = 0.8  # of the Rayleigh wave: radial over vertical
_VELOCITY = 7  # SAC's code


@dataclass(frozen=True, eq=False)
class NoiseField:
    """Noise over one crust, within the periods of its two curves of phase velocity."""

    rayleigh: DispersionCurve
    love: DispersionCurve
    local_noise: float = 0.5  # amplitude at each station of what no other records, over the waves'
    unevenness: float = 0.5  # power varies with direction by this share
    strongest_deg: float = 60.0  # the direction in which most power travels
    interval_s: float = 0.5

    def record(
        self, stations: Mapping[str, Location], seconds: float, rng: np.random.Generator
    ) -> dict[str, FloatArray]:
        """Return each station's ground velocity: up, north and east.

        Each frequency comes from one random direction. A window averages many of them, which
        gives the sum over directions at the cost of one wave.
        """
        count = round(seconds / self.interval_s)
        hz = fft.rfftfreq(count, self.interval_s)
        waves = [self._wave(curve, hz, rng) for curve in (self.rayleigh, self.love)]
        origin, motions = next(iter(stations.values())), {}
        for code, place in stations.items():
            out_deg, back_deg, range_m = WGS84.inv(
                origin.longitude_deg, origin.latitude_deg, place.longitude_deg, place.latitude_deg
            )
            north_turn = np.radians(back_deg + 180 - out_deg) if range_m else 0.0
            (rayleigh, first), (love, second) = (
                (
                    amplitude * np.exp(-1j * k * range_m / 1e3 * np.cos(to - np.radians(out_deg))),
                    to + north_turn,
                )
                for amplitude, k, to in waves
            )
            radial = 1j * _ELLIPTICITY * rayleigh
            north = radial * np.cos(first) - love * np.sin(second)
            east = radial * np.sin(first) + love * np.cos(second)
            local = self.local_noise * _gaussian(rng, 3, len(hz))
            microseism = 1 + 5 * np.exp(-(((hz - 0.15) / 0.05) ** 2))
            spectra = (np.array([rayleigh, north, east]) + local) * microseism
            motions[code] = 1e-7 * np.sqrt(count) * fft.irfft(spectra, count)
        return motions

    def _wave(
        self, curve: DispersionCurve, hz: FloatArray, rng: np.random.Generator
    ) -> tuple[ComplexArray, FloatArray, FloatArray]:
        """Return each frequency's amplitude, wavenumber in 1/km and direction in radians."""
        low_hz, high_hz = 1 / curve.periods_s[-1], 1 / curve.periods_s[0]
        velocity = CubicSpline(-np.log(curve.periods_s[::-1]), curve.velocity_km_s[::-1])
        wavenumber = 2 * np.pi * hz / velocity(np.log(np.clip(hz, low_hz, high_hz)))
        to = rng.uniform(0, 2 * np.pi, len(hz))
        angle = to - np.radians(self.strongest_deg)
        power = 1 + self.unevenness * (2 * np.cos(angle) + np.cos(2 * angle)) / 3
        band = ramp(4 * (hz / low_hz - 1)) * ramp(6 * (1 - hz / high_hz))
        return band * np.sqrt(power) * _gaussian(rng, len(hz)), wavenumber, to


def _gaussian(rng: np.random.Generator, *shape: int) -> ComplexArray:
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def write_noise_days(
    folder: Path,
    field: NoiseField,
    stations: Mapping[str, Location],
    days: range,
    seed: int = 0,
) -> None:
    """Write SAC files of ground velocity for days counted from 1 January 2020."""
    _mark(folder)
    for day in days:
        start = UTCDateTime(2020, 1, 1) + day * DAY_S
        motions = field.record(stations, DAY_S, np.random.default_rng([seed, day]))
        for code, motion in motions.items():
            place = stations[code]
            sac = {"stla": place.latitude_deg, "stlo": place.longitude_deg, "idep": _VELOCITY}
            for letter, samples in zip("ZNE", motion, strict=True):
                header = {"network": "XX", "station": code, "channel": f"MH{letter}", "sac": sac}
                trace = Trace(samples, header | {"starttime": start, "delta": field.interval_s})
                trace.write(str(folder / f"{trace.id}.{start.date}.sac"), format="SAC")


def simulated_stacks(
    field: NoiseField, stations: Mapping[str, Location], days: int, seed: int = 0
) -> dict[str, Stack]:
    """Simulate days at two stations and correlate them, with no file between."""
    settings, parts = NoiseSettings(), defaultdict(list)
    for day in range(days):
        both = []
        motions = field.record(stations, DAY_S, np.random.default_rng([seed, day]))
        for code, motion in motions.items():
            windows = [window_spectra(each, 0, field.interval_s, None, settings) for each in motion]
            vertical, north_east = whiten(windows[:1], settings), whiten(windows[1:], settings)
            both.append(StationDay(stations[code], vertical, north_east))
        for component, trace in correlate(both[0], both[1], settings):
            parts[component].append(trace)
    labels = tuple(f"day {day + 1}" for day in range(days))
    spacing_km = distance_km(*stations.values())
    return {
        component: Stack(np.array(traces, dtype=float), labels, settings.interval_s, spacing_km)
        for component, traces in parts.items()
    }


def write_noise_correlations(
    folder: Path, field: NoiseField, stations: Mapping[str, Location], days: int, seed: int = 0
) -> None:
    """Write two stations' finished correlations. Each pair may so have a crust of its own."""
    _mark(folder)
    codes, ends = list(stations), list(stations.values())
    for component, stack in simulated_stacks(field, stations, days, seed).items():
        path = folder / f"{'_'.join(codes)}.{component}.sac"
        write_correlation(path, stack, component, codes, ends, synthetic=True)


def _mark(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    note = "Simulated ambient noise. Nothing here was recorded.\n"
    (folder / SYNTHETIC_MARKER).write_text(note, encoding="utf-8")
