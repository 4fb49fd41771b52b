"""How often Love and group picks are right: python -m benchmarks.seismic_three_components

Each trial draws two crusts, a distance, spacings, a noise level, the waves' relative strength, a
turn off the great circle, each sensor's small error in azimuth, and perhaps a second arrival.
"""

import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.seismic_study import SETTINGS, random_slowness
from toolkit._core.types import FloatArray
from toolkit.demo._rayleigh_waves import Wave, ground_noise, source_spectrum, travelled
from toolkit.methods.earthquakes._process.combining import stack_array
from toolkit.methods.earthquakes._process.conditioning import condition
from toolkit.methods.earthquakes._process.geometry import Bearing, wanted_pairs
from toolkit.methods.earthquakes._process.group_velocity import group_velocity
from toolkit.methods.earthquakes._process.love import MISORIENTED_DEG, Motion, measure_love
from toolkit.methods.earthquakes._process.measurement import (
    analysis_band_s,
    arrival_times_s,
    measure,
)
from toolkit.methods.earthquakes._process.records import Recording

_COUNT, _BEFORE_S = 4096, 500.0  # one sample a second
_HZ = np.linspace(0, 0.5, _COUNT // 2 + 1)
_WAVES: tuple[Wave, Wave] = ("rayleigh", "love")


@dataclass(frozen=True)
class Trial:
    """A simulated earthquake at three-component stations on a line."""

    motions: dict[str, Motion]
    bearings: dict[str, Bearing]
    slowness_s_km: dict[Wave, CubicSpline]  # under the line, by frequency

    def velocity_km_s(self, wave: Wave, kind: str, periods_s: FloatArray) -> FloatArray:
        """Return the true velocity."""
        slowness, hz = self.slowness_s_km[wave], 1 / periods_s
        return 1 / (slowness(hz) + (kind == "group") * hz * slowness(hz, 1))


def simulate(seed: int) -> Trial:
    """Draw a trial."""
    before, under = (
        {wave: random_slowness(np.random.default_rng([seed, part]), wave) for wave in _WAVES}
        for part in (1, 2)
    )
    random, hz = np.random.default_rng(seed), _HZ.clip(1 / 400)
    first_km, noise, love_size = np.exp(
        random.uniform(np.log([500, 1e-5, 0.05]), np.log([4000, 2e-3, 4]))
    )
    steps_km = np.exp(random.uniform(np.log(40), np.log(400), random.integers(1, 4)))
    sources = np.exp(2j * np.pi * random.random(2)) * [1, love_size]
    echo, late_s = (random.random() < 0.5) * random.uniform(0.1, 0.7), random.uniform(20, 200)
    slant, turn_rad = np.cos(random.uniform(0.1, 0.7)), np.radians(random.normal(0, 2))
    motions, bearings = {}, {}
    for index, along_km in enumerate(np.cumsum([0, *steps_km])):
        code, distance_km = f"S{index}", first_km + along_km
        bearings[code] = Bearing(distance_km, random.uniform(-0.5, 0.5) % 360)
        aside_km = distance_km * np.sin(np.radians(bearings[code].azimuth_deg))
        way_km, spectra = along_km * np.cos(turn_rad) + aside_km * np.sin(turn_rad), []
        for wave, source in zip(_WAVES, sources, strict=True):
            entry_s, way_s = _BEFORE_S + first_km * before[wave](hz), way_km * under[wave](hz)
            both = travelled(_HZ, entry_s + way_s, distance_km)
            both += echo * travelled(_HZ, entry_s + late_s + slant * way_s, distance_km)
            spectra.append(source * source_spectrum(_HZ) * both)
        up, love = spectra
        angles_deg = random.uniform(0, 360) + np.array([0, 90])
        true_rad = np.radians(angles_deg + random.normal(0, 4)) - turn_rad
        vertical, *horizontals = (
            condition(
                Recording(code, -_BEFORE_S, 1.0, np.fft.irfft(spectrum + ground)),
                0.0,
                arrival_times_s(distance_km, SETTINGS),
                analysis_band_s(SETTINGS),
            )
            for spectrum in (up, *(0.8j * up * np.cos(to) + love * np.sin(to) for to in true_rad))
            for ground in [noise * ground_noise(_COUNT, 1.0, random)]
        )
        motions[code] = Motion.rotate(vertical, horizontals, angles_deg.tolist())
    return Trial(motions, bearings, under)


def score(trial: Trial) -> Counter[str]:
    """Count each curve's kept picks, those on a wrong branch and those within two errors."""
    bearings, pairs = trial.bearings, wanted_pairs(trial.bearings, {}, 2)
    verticals = {code: motion.vertical for code, motion in trial.motions.items()}
    rayleigh, counts, arrivals = measure(verticals, bearings, pairs, SETTINGS), Counter[str](), {}
    for code in sorted(trial.motions.keys() - rayleigh.rejected.keys()):
        motion = trial.motions[code]
        off_deg = motion.misorientation_deg(rayleigh.arrivals[code], SETTINGS.min_signal_to_noise)
        accused = abs(off_deg or 0) > MISORIENTED_DEG
        counts.update(stations=1, oriented=off_deg is not None, accused=accused)
        if not accused:
            arrivals[code] = motion.love_wave(bearings[code].distance_km, SETTINGS, True)
    love = measure_love(arrivals, bearings, pairs, SETTINGS, None, rayleigh.picks)
    for wave, measured in zip(_WAVES, (rayleigh, love), strict=True):
        for picks in measured.picks.values():
            for pair in (picks.as_curve(), group_velocity(picks.as_curve())):
                if not len(pair.curve.periods_s):
                    continue
                curve, kind = stack_array([pair], SETTINGS.direction_error_deg), pair.curve.kind
                found, true = curve.velocity_km_s, trial.velocity_km_s(wave, kind, curve.periods_s)
                cycles = pair.spacing_km / curve.periods_s * np.abs(1 / found - 1 / true)
                counts[f"{wave} {kind}"] += len(found)
                counts[f"{wave} {kind} wrong"] += int(np.sum(cycles > 0.5))
                within = np.abs(found - true) <= 2 * curve.velocity_err_km_s
                counts[f"{wave} {kind} within 2"] += int(within.sum())
    return counts


def main(trials: int = 100) -> None:
    """Print the study."""
    total = sum((score(simulate(seed)) for seed in range(1000, 1000 + trials)), Counter[str]())
    print(f"{'':16}{'kept':>8}{'half a cycle off':>18}{'within two errors':>19}")
    for label in (f"{wave} {kind}" for wave in _WAVES for kind in ("phase", "group")):
        share = 100 * total[f"{label} within 2"] / total[label]
        print(f"{label:16}{total[label]:8}{total[f'{label} wrong']:18}{share:17.1f} %")
    print(
        f"Of {total['stations']} sound sensors, {total['oriented']} had their azimuth measured, "
        f"and {total['accused']} were called misoriented."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
