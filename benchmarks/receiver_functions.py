"""Receiver functions beside other programs: speed, and a stack of real records.

The peers are pyhk, pyrf96, python-seispy and rf. Those that are not installed are passed over.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks._timing import best_times_s
from toolkit._core import FloatArray
from toolkit.engine import run_survey
from toolkit.forward import receiver_function
from toolkit.survey import GOALS, open_survey
from toolkit.tables import Column, read_table

MODELS, LAYERS, SLOWNESS_S_KM, GAUSSIAN_A, VP_VS = 200, 16, 0.06, 2.5, 3**0.5
# The coarsest sampling that holds this filter, and the shortest transform that hardly wraps.
STEP_S, SAMPLES, LEAD_S = 0.2, 256, 2.0
TIMES_S = STEP_S * np.arange(136) - LEAD_S

Peer = Callable[[FloatArray, FloatArray], Any]


def peers() -> Iterator[tuple[str, Peer]]:
    """Yield each installed program, as a function of thicknesses (the last is 0) and Vs."""
    ratios = np.full(LAYERS, VP_VS)
    with suppress(ImportError):
        pyhk = import_module("pyhk")
        wave = (SLOWNESS_S_KM, (SAMPLES - 1) * STEP_S, STEP_S, GAUSSIAN_A, LEAD_S)
        yield "pyhk (C)", lambda h, vs: pyhk.rfcalc(0, h, vs, ratios, *wave)
    with suppress(ImportError):
        pyrf96 = import_module("pyrf96")
        options = {"mtype": 1, "fs": 1 / STEP_S, "ndatar": len(TIMES_S), "time_shift": LEAD_S}
        options["angle"] = np.degrees(np.arcsin(SLOWNESS_S_KM * 8.043))
        yield "pyrf96 (Fortran)", lambda h, vs: pyrf96.rfcalc(np.c_[h, vs, ratios], **options)[1]
    with suppress(ImportError):
        seispy = import_module("seispy.seisfwd")

        def of_seispy(h: FloatArray, vs: FloatArray) -> FloatArray:
            rock = (VP_VS * vs, vs, 0.32 * VP_VS * vs + 0.77)
            radial, vertical = seispy.fwd_seis(SLOWNESS_S_KM, STEP_S, SAMPLES, 1, *rock, h)
            omegas = 2 * np.pi * np.fft.fftfreq(SAMPLES, STEP_S)
            half = slice(1, SAMPLES // 2 + 1)
            pulse = np.exp(-((omegas / (2 * GAUSSIAN_A)) ** 2) - 1j * omegas * LEAD_S)[half]
            return np.fft.irfft(np.r_[0, -np.conj(radial[half] / vertical[half]) * pulse])

        yield "seispy (numba)", of_seispy


def compare_speed() -> None:
    """Time one batch of rough crusts on one core."""
    generator = np.random.default_rng(0)
    thickness = np.c_[generator.uniform(1, 4, (MODELS, LAYERS - 1)), np.zeros(MODELS)]
    vs = np.linspace(2.8, 4.5, LAYERS) + generator.normal(0, 0.15, (MODELS, LAYERS))
    layers = (thickness[:, :-1], VP_VS * vs, vs, 0.32 * VP_VS * vs + 0.77)

    def ours() -> FloatArray:
        return receiver_function(*layers, TIMES_S, SLOWNESS_S_KM, GAUSSIAN_A)

    for name, peer in peers():

        def theirs(peer: Peer = peer) -> list[Any]:
            return [peer(*model)[: len(TIMES_S)] for model in zip(thickness, vs, strict=True)]

        with threadpool_limits(1):
            own_s, peer_s = best_times_s(ours, theirs, repeats=3, clock=time.process_time)
        alike = np.median([np.corrcoef(*pair)[0, 1] for pair in zip(ours(), theirs(), strict=True)])
        print(
            f"{name}: {1e6 * peer_s / MODELS:.0f} µs a model against {1e6 * own_s / MODELS:.1f}, "
            f"{peer_s / own_s:.0f} times; the traces correlate at {alike:.4f}"
        )


def lay_out_example(root: Path) -> None:
    """Make a survey of the rf package's 13 earthquakes at the station PB01."""
    import obspy

    example = files("rf") / "example"
    (root / "stations").mkdir(parents=True)
    (root / "stations/PB01.xml").write_bytes((example / "example_inventory.xml").read_bytes())
    records = obspy.read(str(example / "example_data.mseed"))
    for event in obspy.read_events(str(example / "example_events.xml")):
        origin = event.origins[0].time
        folder = root / "raw/seismic" / origin.strftime("%Y%m%dT%H%M")
        folder.mkdir(parents=True)
        obspy.Catalog([event]).write(str(folder / "event.xml"), "QUAKEML")
        records.slice(origin, origin + 1200).write(str(folder / "records.mseed"), "MSEED")


def compare_stacks(name: str, lay_out: Callable[[Path], None], theirs: Any) -> None:
    """Correlate our default stack with the rf package's, which is made with the same filter."""
    with tempfile.TemporaryDirectory() as folder:
        lay_out(root := Path(folder))
        run_survey(open_survey(root), GOALS["prep-seismic"])
        columns = [Column(column) for column in ("time_s", "amplitude", "slowness_s_km")]
        table = read_table(root / "processed/receiver-functions/PB01.csv", columns)
    times_s, ours, slowness_s_km = (table.array(column.name) for column in columns)
    # It remembers the delays of the first reference slowness that it is given.
    import_module("rf.simple_model").load_model().t_ref.clear()
    theirs = theirs.detrend().filter("highpass", freq=0.05, corners=2).trim2(-25, 75, "onset")
    for method in ("iterative", "waterlevel"):
        gauss_hz = GAUSSIAN_A / np.pi / 2**0.5
        radial = theirs.copy().rf(rotate="NE->RT", deconvolve=method, gauss=gauss_hz)
        stream = radial.select(component="R").moveout(ref=111.195 * slowness_s_km[0])
        stack = stream.trim2(-5, 40, "onset").stack()[0]
        lags_s = stack.times() - (stack.stats.onset - stack.stats.starttime)
        other = np.interp(times_s, lags_s, stack.data)
        whole, coda = (
            np.corrcoef(ours[part], other[part])[0, 1]
            for part in ((times_s >= first_s) & (times_s <= 30) for first_s in (-5, 1))
        )
        print(
            f"{name}, rf {method}: correlation {whole:.3f}, or {coda:.3f} without the direct wave"
        )


def _example_records(rf: Any) -> Any:
    import obspy

    example = files("rf") / "example"
    records = obspy.read(str(example / "example_data.mseed"))

    def cut(starttime: Any, endtime: Any, **_: Any) -> Any:
        return records.slice(starttime, endtime).copy()

    events = obspy.read_events(str(example / "example_events.xml"))
    inventory = obspy.read_inventory(str(example / "example_inventory.xml"))
    return rf.RFStream([t for each in rf.iter_event_data(events, inventory, cut) for t in each])


def _lay_out_minimal(root: Path) -> None:
    for trace in import_module("rf").read_rf():
        folder = root / "raw/seismic" / str(trace.stats.starttime.date)
        folder.mkdir(parents=True, exist_ok=True)
        trace.write(str(folder / f"{trace.id}.sac"), "SAC")


if __name__ == "__main__":
    compare_speed()
    with suppress(ImportError):
        package = import_module("rf")
        compare_stacks("13 earthquakes", lay_out_example, _example_records(package))
        compare_stacks("3 earthquakes", _lay_out_minimal, package.rfstats(package.read_rf()))
