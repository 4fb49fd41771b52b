"""How often dispersion picks are right, over seeded simulations: python -m benchmarks.seismic_study

Each trial draws two crusts (before and under the array), a distance, spacings, a noise level, and
perhaps spectral holes and a second arrival from another direction.
"""

import sys
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from toolkit._core.types import ComplexArray, DispersionCurve, FloatArray, LayeredModel
from toolkit.demo._rayleigh_waves import (
    Wave,
    crust_velocity_km_s,
    ground_noise,
    source_spectrum,
    travelled,
)
from toolkit.methods.earthquakes._process.combining import stack_array
from toolkit.methods.earthquakes._process.conditioning import condition
from toolkit.methods.earthquakes._process.geometry import Bearing, wanted_pairs
from toolkit.methods.earthquakes._process.measurement import (
    Measurement,
    analysis_band_s,
    arrival_times_s,
    measure,
)
from toolkit.methods.earthquakes._process.periods import periods_within
from toolkit.methods.earthquakes._process.records import Recording
from toolkit.methods.earthquakes._settings import SeismicSettings

SETTINGS = SeismicSettings()
_COUNT, _BEFORE_S = 4096, 500.0  # one sample a second
_FREQUENCIES_HZ = np.linspace(0, 0.5, _COUNT // 2 + 1)


@dataclass(frozen=True)
class Trial:
    """A simulated earthquake on a line of stations, with the right answers."""

    recordings: dict[str, Recording]
    bearings: dict[str, Bearing]
    slowness_s_km: CubicSpline  # under the array, by frequency
    signal_to_noise: dict[str, FloatArray]  # of the direct wave, in a window of three periods

    def velocity_km_s(self, periods_s: FloatArray) -> FloatArray:
        """Return the true phase velocity."""
        return 1 / self.slowness_s_km(1 / periods_s)

    def measure(self, settings: SeismicSettings = SETTINGS) -> Measurement:
        """Run the measurement."""
        seismograms = {
            code: condition(
                recording,
                0.0,
                arrival_times_s(self.bearings[code].distance_km, settings),
                analysis_band_s(settings),
            )
            for code, recording in self.recordings.items()
        }
        return measure(seismograms, self.bearings, wanted_pairs(self.bearings, {}, 2), settings)

    def with_fault(self, code: str, sign: int = 1, late_s: float = 0.0) -> "Trial":
        """Reverse a station, or set its clock wrong."""
        old = self.recordings[code]
        new = replace(old, counts=sign * old.counts, start_s=old.start_s + late_s)
        return replace(self, recordings={**self.recordings, code: new})


def random_slowness(random: np.random.Generator, wave: Wave = "rayleigh") -> CubicSpline:
    """Draw a crust, and return its phase slowness by frequency."""
    moho_km = random.uniform(22, 55)
    thickness_km = np.array([random.uniform(0.2, 3), *[moho_km / 3] * 3, 80])
    vs_km_s = random.uniform([1.8, 3.1, 3.1, 3.6, 4.2, 4.6], [3.0, 3.6, 3.8, 4.0, 4.6, 4.7])
    knots_hz = np.geomspace(1 / 400, 0.5, 120)
    crust = LayeredModel(thickness_km, vs_km_s=vs_km_s)
    return CubicSpline(knots_hz, 1 / crust_velocity_km_s(crust, 1 / knots_hz, wave))


def _hole(random: np.random.Generator) -> ComplexArray:
    """A zero of the spectrum close to the real axis, across which the phase turns by π."""
    distance = np.log(_FREQUENCIES_HZ.clip(1e-4) * random.uniform(8, 50))
    return (distance + 1j * random.normal(0, 0.02)) / np.hypot(distance, 0.2)


def simulate(
    seed: int,
    stations: int | None = None,
    *,
    holes: bool | None = None,
    echo: bool | None = None,
    noise: float | None = None,
) -> Trial:
    """Draw a trial. What is left as None is drawn too."""
    random = np.random.default_rng(seed)
    before, under = random_slowness(random), random_slowness(random)
    first_km = np.exp(random.uniform(np.log(500), np.log(4000)))
    steps_km = np.exp(
        random.uniform(np.log(40), np.log(400), (stations or random.integers(2, 5)) - 1)
    )
    noise = noise or float(np.exp(random.uniform(np.log(1e-4), np.log(2e-2))))
    holes = random.random() < 0.5 if holes is None else holes
    echo = random.random() < 0.5 if echo is None else echo
    source = source_spectrum(_FREQUENCIES_HZ) * np.exp(2j * np.pi * random.random())
    if holes:
        source = source * _hole(random)
    echo_size, echo_late_s = echo * random.uniform(0.1, 0.7), random.uniform(20, 200)
    echo_slant, turn_rad = np.cos(random.uniform(0.1, 0.7)), np.radians(random.normal(0, 2))

    in_band_hz = _FREQUENCIES_HZ.clip(1 / 400)
    recordings, bearings, ratios = {}, {}, {}
    for index, along_km in enumerate(np.cumsum([0, *steps_km])):
        code, distance_km = f"S{index}", first_km + along_km
        bearings[code] = Bearing(distance_km, random.uniform(-0.5, 0.5) % 360)
        aside_km = distance_km * np.sin(np.radians(bearings[code].azimuth_deg))
        way_km = along_km * np.cos(turn_rad) + aside_km * np.sin(turn_rad)
        early_s = _BEFORE_S + random.random()
        entry_s = early_s + first_km * before(in_band_hz)
        direct, second = (
            source * travelled(_FREQUENCIES_HZ, entry_s + delay_s, distance_km)
            for delay_s in (
                way_km * under(in_band_hz),
                echo_late_s + echo_slant * way_km * under(in_band_hz),
            )
        )
        ground = noise / 10 * ground_noise(_COUNT, 1.0, random)
        counts = np.fft.irfft(direct + echo_size * second + ground)
        recordings[code] = Recording(code, -early_s, 1.0, counts)
        density = np.convolve(np.abs(ground) ** 2 / _COUNT, np.ones(41) / 41, mode="same")
        ratios[code] = np.abs(direct) / np.sqrt(density * 3 / in_band_hz)
    return Trial(recordings, bearings, under, ratios)


def _score_curve(trial: Trial, curve: DispersionCurve, label: str) -> dict[str, int]:
    sigmas = (curve.velocity_km_s - trial.velocity_km_s(curve.periods_s)) / curve.velocity_err_km_s
    return {
        label: len(sigmas),
        f"{label} within 1": int(np.sum(np.abs(sigmas) <= 1)),
        f"{label} within 2": int(np.sum(np.abs(sigmas) <= 2)),
    }


def score_picks(trial: Trial) -> Counter[str]:
    """Count a trial's picks: usable, kept, on a wrong branch, and within their errors."""
    counts, measured = Counter[str](), trial.measure()
    counts.update(stations=len(trial.bearings), accused=_accused(measured))
    periods_s = np.array(periods_within(SETTINGS.periods_s))
    true_km_s = trial.velocity_km_s(periods_s)
    for pair in wanted_pairs(trial.bearings, {}, 2):
        # Usable by the truth alone: half a wavelength of spacing, and a wave above the noise.
        usable = pair.spacing_km >= true_km_s * periods_s / 2
        for code in (pair.first, pair.second):
            usable &= np.interp(1 / periods_s, _FREQUENCIES_HZ, trial.signal_to_noise[code]) >= 5
        counts.update(usable=usable.sum())
        if picks := measured.picks.get(pair.name):
            cycles = pair.spacing_km / periods_s * np.abs(1 / picks.velocity_km_s - 1 / true_km_s)
            counts.update(usable_kept=np.sum(usable & picks.kept))
            counts.update(wrong=np.sum(picks.kept & (cycles > 0.5)))
            curve = DispersionCurve(periods_s, picks.velocity_km_s, picks.velocity_err_km_s)
            counts.update(_score_curve(trial, curve.select(picks.kept), "picks"))
    if curves := [picks.as_curve() for picks in measured.picks.values() if picks.kept.any()]:
        array = stack_array(curves, SETTINGS.direction_error_deg)
        counts.update(_score_curve(trial, array, "path points"))
    return counts


def _accused(measured: Measurement) -> int:
    return sum("polarity" in why or "timing" in why for why in measured.rejected.values())


def score_fault(seed: int, stations: int, kind: str) -> Counter[str]:
    """Plant one fault, and count whether its station was named and whether a pick stayed."""
    random = np.random.default_rng([seed, stations])
    code, late_s = f"S{random.integers(stations)}", random.uniform(2, 30) * random.choice([-1, 1])
    trial = simulate(seed, stations)
    faulty = trial.with_fault(code, -1) if kind == "reversed" else trial.with_fault(code, 1, late_s)
    measured = faulty.measure()
    stayed = any(
        picks.kept.any() and code in (picks.pair.first, picks.pair.second)
        for picks in measured.picks.values()
    )
    named = _accused(replace(measured, rejected={code: measured.rejected.get(code, "")}))
    return Counter(trials=1, named=named, kept_out=not stayed, others=_accused(measured) - named)


def main(trials: int = 300) -> None:
    """Print the study."""
    total = sum(
        (score_picks(simulate(seed)) for seed in range(1000, 1000 + trials)), Counter[str]()
    )
    print(f"{trials} trials, {total['picks']} kept picks")
    for label, part, whole in (
        ("on a wrong branch", "wrong", "picks"),
        ("picks within one error", "picks within 1", "picks"),
        ("picks within two errors", "picks within 2", "picks"),
        ("path points within two errors", "path points within 2", "path points"),
        ("usable band kept", "usable_kept", "usable"),
        ("sound stations accused", "accused", "stations"),
    ):
        print(f"{label:32}{100 * total[part] / total[whole]:6.2f} %")
    print(f"\n{'fault':12}{'stations':>9}{'trials':>8}{'named':>7}{'kept out':>10}{'others':>8}")
    for kind in ("reversed", "mistimed"):
        for stations in (3, 5):
            scores = (score_fault(seed, stations, kind) for seed in range(1000, 1000 + trials // 6))
            row = sum(scores, Counter[str]())
            print(
                f"{kind:12}{stations:9}{row['trials']:8}{row['named']:7}"
                f"{row['kept_out']:10}{row['others']:8}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
