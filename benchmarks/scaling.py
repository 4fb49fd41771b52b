"""Time and memory of `toolkit run` on 29 simulated sites, and on ten times as many.

The search is kept small, so that the rest of the run is what shows. Memory is the peak of the sum
over the command and its workers. An argument sets another number of sites: `... scaling 5`.
"""

import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from toolkit._core.location import Location
from toolkit._core.types import DispersionCurve
from toolkit.demo._biga import GURE_CRUST
from toolkit.forward import mt_response, rayleigh_phase_velocity
from toolkit.methods.dispersion._read.curves import write_dispersion
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._write.edi import write_edi

SETTINGS = """\
synthetic = true

[inversion]
layers = 6
particles = 20
iterations = 10
trials = 1
"""
MT_PERIODS_S = np.geomspace(0.01, 1000, 26)
RAYLEIGH_PERIODS_S = np.geomspace(5, 60, 12)


@dataclass(frozen=True)
class Cost:
    """What one command took."""

    wall_s: float
    cpu_s: float
    memory_mb: float


def write_site(root: Path, number: int, rng: np.random.Generator) -> None:
    """Write the transfer function and the curve of a crust that varies about that of GURE."""
    thickness_km = GURE_CRUST.thickness_km
    resistivity = np.asarray(GURE_CRUST.resistivity_ohm_m) * rng.lognormal(0, 0.3, 6)
    vs = np.asarray(GURE_CRUST.vs_km_s) * rng.normal(1, 0.02, 6)

    rho_a, phase_deg = mt_response(thickness_km, resistivity, MT_PERIODS_S)
    z_xy = np.sqrt(5 * rho_a / MT_PERIODS_S) * np.exp(1j * np.radians(phase_deg))
    impedance = z_xy[:, None, None] * np.array([[0, 1], [-1, 0]])
    errors = 0.02 * np.abs(z_xy)[:, None, None] * np.ones((2, 2))
    place = Location(rng.uniform(39.3, 40.0), rng.uniform(26.5, 28.0), 0.0)
    site = TransferFunction(MT_PERIODS_S, impedance, errors, 0 * MT_PERIODS_S, place)
    write_edi(root / f"raw/mt/S{number:03}.edi", f"S{number:03}", site, synthetic=True)

    vp = np.sqrt(3) * vs
    velocity = rayleigh_phase_velocity(thickness_km, vp, vs, 0.32 * vp + 0.77, RAYLEIGH_PERIODS_S)
    curve = DispersionCurve(RAYLEIGH_PERIODS_S, velocity, 0.01 * velocity)
    write_dispersion(root / f"raw/dispersion/S{number:03}.csv", curve)


def write_survey(root: Path, sites: int) -> None:
    """Lay out a survey of so many sites, each with a curve of its own."""
    for folder in ("raw/mt", "raw/dispersion"):
        (root / folder).mkdir(parents=True)
    (root / "survey.toml").write_text(SETTINGS)
    rng = np.random.default_rng(0)
    for number in range(sites):
        write_site(root, number, rng)


def measure(root: Path) -> Cost:
    """Run a survey in a new process."""
    command = [sys.executable, "-m", "toolkit_cli", "run", str(root), "--quiet"]
    cpu_s, start, peak = -_children_cpu_s(), time.perf_counter(), 0
    with (root / "log").open("w") as log, psutil.Popen(command, stderr=log) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
    if process.returncode:
        raise subprocess.SubprocessError((root / "log").read_text())
    return Cost(time.perf_counter() - start, cpu_s + _children_cpu_s(), peak / 1e6)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    """Print the costs of both surveys, and their ratios beside the limits."""
    few = int(sys.argv[1]) if sys.argv[1:] else 29
    costs = []
    with tempfile.TemporaryDirectory() as scratch:
        write_survey(Path(scratch, "warm-up"), 1)
        measure(Path(scratch, "warm-up"))  # compilation would flatter the ratio
        print(f"{'sites':>6} {'wall, s':>9} {'CPU, s':>9} {'memory, MB':>11} {'rerun, s':>9}")
        for sites in (few, 10 * few):
            root = Path(scratch, str(sites))
            write_survey(root, sites)
            cost, rerun = measure(root), measure(root)
            assert len(list(root.glob("processed/models/*/summary.json"))) == sites
            costs.append(cost)
            print(
                f"{sites:6} {cost.wall_s:9.1f} {cost.cpu_s:9.1f} {cost.memory_mb:11.0f} "
                f"{rerun.wall_s:9.1f}",
                flush=True,
            )
    small, large = costs
    print(
        f"{'ratio':>6} {large.wall_s / small.wall_s:9.2f} {large.cpu_s / small.cpu_s:9.2f} "
        f"{large.memory_mb / small.memory_mb:11.2f}"
    )
    print(f"{'limit':>6} {11:9} {11:9} {1.5:11}")


if __name__ == "__main__":
    main()
