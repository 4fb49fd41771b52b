"""Noise correlation: python -m benchmarks.noise [accuracy] [speed] [memory]

The peer is MSNoise's whitening and correlation behind ObsPy's preparation, as MSNoise itself runs
them. Where msnoise is not installed, ObsPy correlates too.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

import numpy as np
import obspy
from obspy.signal.cross_correlation import correlate
from scipy import fft, signal

from benchmarks._timing import best_times_s
from tests.methods.noise.fields import CRUST, field_of, misses, true_curves, two_stations
from tests.methods.noise.records import write_counts, write_inventory
from toolkit._core.location import Location
from toolkit.engine._run import run_survey
from toolkit.engine._tasks import Job
from toolkit.methods.noise._process.clocks import find_clock_error
from toolkit.methods.noise._process.measurement import measure
from toolkit.methods.noise._settings import NoiseSettings
from toolkit.methods.noise._simulate import simulated_stacks, write_noise_days
from toolkit.methods.noise._tasks.days import correlate_day
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS


def accuracy(cases: int = 60, seed: int = 100) -> None:
    """Measure random crusts, 30–400 km long, in 1–6 days of uneven noise."""
    rng, settings = np.random.default_rng(seed), NoiseSettings()
    found, false_clocks = defaultdict(list), 0
    for case in range(cases):
        truth = true_curves(
            rng.uniform((0.5, 3, 3, 5, 10), (4, 6, 5, 12, 22)),
            rng.uniform((1.8, 3.1, 2.8, 3.4, 3.7, 4.3), (3.0, 3.5, 3.5, 3.7, 3.9, 4.6)),
        )
        spacing_km = np.exp(rng.uniform(np.log(30), np.log(400)))
        local, uneven, direction_deg = rng.uniform((0.3, 0, 0), (2, 0.95, 360))
        field = field_of(truth, local_noise=local, unevenness=uneven, strongest_deg=direction_deg)
        days = int(rng.choice([1, 3, 6]))
        stacks = simulated_stacks(field, two_stations(spacing_km), days, seed + case)
        false_clocks += find_clock_error(stacks["ZZ"], settings) is not None
        for component, stack in stacks.items():
            wave = "love" if component == "TT" else "rayleigh"
            for kind, picks in measure(stack, component, settings).picks.items():
                if picks.kept.any():
                    found[component, kind].append(misses(picks, truth[wave, kind], spacing_km))
    print(f"{'':9}{'curves':>7}{'picks':>7}{'rms %':>7}{'in 2σ %':>9}{'wrong branch':>14}")
    for (component, kind), curves in sorted(found.items()):
        shares, sigmas, cycles = np.hstack(curves)
        print(
            f"{component} {kind:6}{len(curves):7}{len(shares):7}"
            f"{100 * np.sqrt(np.mean(shares**2)):7.2f}{100 * np.mean(np.abs(sigmas) <= 2):9.1f}"
            f"{np.sum(np.abs(cycles) > 0.5) if kind == 'phase' else '':>14}"
        )
    print(f"clock errors named in {cases} pairs that have none: {false_clocks}")


def _peer_day(root: Path, settings: NoiseSettings) -> None:
    """One spectrum a channel and window; ZZ, and the four horizontals that rotation needs."""
    inventory = obspy.read_inventory(root / "stations/network.xml")
    rate_hz = 1 / settings.interval_s
    length, lag = int(settings.window_s * rate_hz), int(600 * rate_hz)
    ids, windows = [], []
    for path in sorted(root.glob("raw/noise/*.mseed")):
        trace = obspy.read(path)[0].detrend("linear").taper(None, max_length=50)
        trace.filter("lowpass", freq=1.4, corners=8, zerophase=True)
        trace.decimate(round(trace.stats.sampling_rate / rate_hz), no_filter=True)
        trace.remove_response(inventory, pre_filt=(0.008, 0.012, 1.2, 1.4))
        ids.append((trace.stats.station, trace.stats.channel[-1] == "Z"))
        windows.append(trace.data[: 24 * length].reshape(24, length))
    pairs = [
        (f"{a}-{b}", a, b)
        for a, b in combinations(range(len(ids)), 2)
        if ids[a][0] != ids[b][0] and ids[a][1] == ids[b][1]
    ]
    stacks: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2 * lag + 1))
    low, high = (int(hz * settings.window_s) for hz in (0.02, 1.0))
    for data in np.swapaxes(windows, 0, 1):
        limits = 3 * data.std(axis=1, keepdims=True)
        data = np.clip(data, -limits, limits) * signal.windows.tukey(length, 0.04)
        spectra = fft.fft(data)
        if find_spec("msnoise"):
            from msnoise.move2obspy import myCorr2, whiten2

            whiten2(spectra, length, low // 2, high + 100, low, high, None, "B")
            traces = myCorr2(spectra, lag, np.ones(len(ids)), pairs, nfft=length)
        else:
            data = fft.ifft(spectra / (np.abs(spectra) + 1e-30)).real
            traces = {name: correlate(data[a], data[b], lag) for name, a, b in pairs}
        for name, trace in traces.items():
            stacks[name] += trace


def speed(count: int = 10) -> None:
    """Time a day of three-component miniSEED at 20 Hz, from the files to all pairs' stacks."""
    rng, settings = np.random.default_rng(0), NoiseSettings()
    stations = {f"S{n}": Location(*rng.uniform((39, 26), (40.5, 28))) for n in range(count)}
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        write_inventory(root, stations, dict.fromkeys(stations, (120, 0)))
        for code in stations:
            for letter in "ZNE":
                write_counts(root, f"{code}..BH{letter}", rng.normal(0, 300, 1728000), 0.05)
        inputs = {
            "records": tuple(root.glob("raw/noise/*")),
            "stations": tuple(root.glob("stations/*")),
        }
        names = {f"XX.{code}": code for code in stations}
        job = Job(
            "2020-01-01", inputs, {"noise": {}, "remove_response": True, "names": names}, root
        )
        if errors := correlate_day(job).errors:
            raise RuntimeError(errors)
        ours_s, peer_s = best_times_s(
            lambda: correlate_day(job),
            lambda: _peer_day(root, settings),
            repeats=1,
            clock=time.process_time,
        )
    peer = "MSNoise" if find_spec("msnoise") else "ObsPy"
    print(f"{count} stations: {ours_s:.1f} s a day, {peer} {peer_s:.1f} s: {peer_s / ours_s:.1f}×")


def _simulate(root: Path, days: int) -> None:
    stations = two_stations(80) | {"C": Location(39.0, 27.0)}
    write_noise_days(root / "raw/noise", field_of(true_curves(*CRUST)), stations, range(days))
    (root / "survey.toml").touch()


def _run(root: Path) -> tuple[float, float]:
    if errors := run_survey(open_survey(root), GOALS["prep-seismic"]).errors:
        raise RuntimeError(errors)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3)


def memory(days: int = 4) -> None:
    """Run prep-seismic on three stations, each size in a process of its own."""
    context = multiprocessing.get_context("spawn")
    for count in (days, 10 * days):
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
        ):
            pool.submit(_simulate, Path(folder), count).result()
            seconds, megabytes = pool.submit(_run, Path(folder)).result()
        print(f"{count} days: {seconds:.1f} processor seconds, peak {megabytes:.0f} MB")


if __name__ == "__main__":
    for part in (accuracy, speed, memory):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
