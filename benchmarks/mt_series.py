"""Time and memory of the MT estimator: beside aurora, and on runs of 48 hours and longer.

    python -m benchmarks.mt_series [--hours 48 480]

The first table needs aurora, of the `dev` extra. The second needs 9 MB of scratch space for each
hour. Every measurement has a process of its own, and times leave out imports.
"""

import argparse
import importlib.util
import multiprocessing
import resource
import struct
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

_RATE_HZ = 128
_HEADER_BYTES = 1024


class Cost(NamedTuple):
    """What one estimate took, and a result to show that the work was done."""

    cpu_s: float
    wall_s: float
    peak_mb: float
    median_rho_xy_ohm_m: float


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="*", default=[48, 480])
    hours = parser.parse_args().hours
    if importlib.util.find_spec("aurora"):
        _compare_with_aurora()
    else:
        print("aurora is not installed, so there is no comparison.")
    print(f"\n{'5 channels at 128 Hz':<22}{'CPU, s':>9}{'wall, s':>9}{'peak, MB':>10}")
    for length_h in hours:
        with tempfile.TemporaryDirectory() as scratch:
            paths = _apart(_write_long_run, Path(scratch), length_h)
            cost = _apart(_ours, paths, "GURE", None)
        print(f"{f'{length_h:g} h':<22}{cost.cpu_s:9.1f}{cost.wall_s:9.1f}{cost.peak_mb:10.0f}")


def _compare_with_aurora() -> None:
    print(f"{'MTH5, 100 Ω·m':<34}{'CPU, s':>8}{'aurora':>8}{'ratio':>7}{'ρxy':>7}{'aurora':>8}")
    for repeats, remote in ((1, None), (1, "test2"), (25, "test2")):
        with tempfile.TemporaryDirectory() as scratch:
            path = _apart(_write_mth5, Path(scratch), repeats)
            ours = _apart(_ours, [path], "test1", remote)
            theirs = _apart(_aurora, path, "test1", remote)
        label = f"{40_000 * repeats:,} samples, {'remote' if remote else 'single site'}"
        print(
            f"{label:<34}{ours.cpu_s:8.2f}{theirs.cpu_s:8.2f}{theirs.cpu_s / ours.cpu_s:7.0f}"
            f"{ours.median_rho_xy_ohm_m:7.1f}{theirs.median_rho_xy_ohm_m:8.1f}",
            flush=True,
        )


def _apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _measure(estimate: Callable[[], tuple[Any, Any]]) -> Cost:
    import numpy as np

    cpu_s, wall_s = time.process_time(), time.perf_counter()
    periods_s, z_xy = estimate()
    cpu_s, wall_s = time.process_time() - cpu_s, time.perf_counter() - wall_s
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    rho_ohm_m = float(np.nanmedian(0.2 * periods_s * np.abs(z_xy) ** 2))
    return Cost(cpu_s, wall_s, peak / (1e6 if sys.platform == "darwin" else 1e3), rho_ohm_m)


def _ours(paths: list[Path], site: str, remote: str | None) -> Cost:
    from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
    from toolkit.methods.mt_series._read.time_series import open_recording

    if paths[0].suffix == ".h5":
        _import_quietly("mth5.groups")

    def estimate() -> tuple[Any, Any]:
        with (
            open_recording(paths, site) as local,
            open_recording(paths if remote else [], remote or "", ("hx", "hy")) as reference,
        ):
            result = estimate_transfer_function(local.runs, reference.runs)
        return result.periods_s, result.impedance[:, 0, 1]

    return _measure(estimate)


def _aurora(path: Path, site: str, remote: str | None) -> Cost:
    configs = _import_quietly("aurora.config.config_creator")
    pipeline = _import_quietly("aurora.pipelines.process_mth5")
    processing = _import_quietly("mth5.processing")

    def estimate() -> tuple[Any, Any]:
        summary = processing.RunSummary()
        summary.from_mth5s([path])
        dataset = processing.KernelDataset()
        dataset.from_run_summary(summary, site, remote)
        config = configs.ConfigCreator().create_from_kernel_dataset(dataset)
        result = pipeline.process_mth5(config, dataset)
        return result.period, result.impedance.data[:, 0, 1]

    return _measure(estimate)


def _import_quietly(name: str) -> Any:
    from loguru import logger

    logger.disable("")
    return importlib.import_module(name)


def _write_mth5(folder: Path, repeats: int) -> Path:
    """Write the mth5 package's two synthetic stations, repeated to make a longer run."""
    maker = _import_quietly("mth5.data.make_mth5_from_asc")
    for name in ("test1.asc", "test2.asc"):
        (folder / name).write_text((Path(maker.__file__).parent / name).read_text() * repeats)
    return Path(maker.create_test12rr_h5(target_folder=folder, source_folder=folder))


def _write_long_run(folder: Path, length_h: float) -> list[Path]:
    """Lengthen the demo's slowest run, with its hum and spikes, by repeating it."""
    from toolkit.demo._mt_runs import simulate_mt

    simulate_mt(folder, seed=0)
    paths = sorted((folder / "raw/mt/GURE").glob(f"*/*_{_RATE_HZ}H.*"))
    count = round(length_h * 3600 * _RATE_HZ)
    for path in (path for path in paths if path.suffix == ".ats"):
        content = path.read_bytes()
        header, samples = bytearray(content[:_HEADER_BYTES]), content[_HEADER_BYTES:]
        struct.pack_into("<I", header, 4, count)
        with path.open("wb") as file:
            file.write(header)
            for written in range(0, 4 * count, len(samples)):
                file.write(samples[: 4 * count - written])
    return paths


if __name__ == "__main__":
    main()
