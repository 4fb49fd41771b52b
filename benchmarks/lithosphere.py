"""3-D MT beside SimPEG and emg3d, and the joint inversion of synthetic arrays.

Name the parts to run: response, array, presets. `example_1`, of the size of the paper's first
example, takes up to an hour and runs only when named. A folder after them keeps the surveys.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from benchmarks._arrays import CURVE_PERIODS_S, Truth, write_survey
from benchmarks._peers_3d import Peers
from benchmarks._timing import best_times_s
from toolkit.engine import Executor, Goal, Job, run_survey
from toolkit.methods.lithosphere._fit.reduced_basis import ReducedBasis
from toolkit.methods.lithosphere._fit.surrogate import Posterior, linearise
from toolkit.methods.lithosphere._forward.mesh import Mesh
from toolkit.methods.lithosphere._forward.response import Earth, Solution
from toolkit.methods.lithosphere._tasks.invert import pose
from toolkit.methods.lithosphere._tasks.plan import plan_model
from toolkit.methods.mt2d import centres
from toolkit.survey import GOALS, open_survey

_CURVE_ERRORS = np.full(len(CURVE_PERIODS_S), 0.01)
_CONDUCTOR = (-160, 0, 0, 160, 70, 120, 10)


def response(_: Path) -> None:
    """Solve COMMEMI 3D-2 at 100 s on one core, on a mesh that a direct solver can take."""
    padding = 20 + np.cumsum([5.0, 10, 20, 40])
    x, y = (np.r_[-padding[::-1], np.linspace(-20, 20, n + 1), padding] for n in (8, 16))
    mesh = Mesh(
        x, y, np.array([0, 0.3, 1, 2, 3.5, 5, 7.5, 10, 14, 20, 26, 30, 30.5, 31, 32, 34, 40])
    )
    layers = np.array([0.1, 0.01, 10])[np.searchsorted([10, 30], centres(mesh.z_km))]
    cells = layers[:, None, None] + np.zeros(mesh.shape)
    cells[:7, 4:-4, 4:12], cells[:7, 4:-4, 12:-4] = 1.0, 0.01
    earth = Earth(mesh, cells, 10.0, np.stack([np.zeros(14), centres(y)[5:-5]]))
    peers = Peers(earth, layers, 100.0)
    with threadpool_limits(1):
        ours_s, simpeg_s, multigrid_s = best_times_s(
            lambda: Solution(earth, 100.0),
            peers.simpeg,
            peers.multigrid,
            repeats=1,
            clock=time.process_time,
        )
    ours = Solution(earth, 100.0).transfer[:, (0, 1), (1, 0)].T
    apart = np.median(np.abs(np.abs(ours / peers.simpeg()) ** 2 - 1))
    print(
        f"{np.prod(mesh.shape):,} cells in {ours_s:.3f} s: {simpeg_s / ours_s:.0f} times as fast "
        f"as SimPEG with SuperLU, whose resistivities differ by {100 * apart:.1f} % (median), and "
        f"{multigrid_s / ours_s:.0f} times as fast as emg3d"
    )


def invert(root: Path, truth: Truth, label: str, settings: str = "") -> xr.Dataset:
    """Run the command as a user would, and set its result beside the truth."""
    config, out = root / "survey.toml", root / label.replace(" ", "-")
    usual, began = config.read_text(), time.perf_counter()
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    config.write_text(usual + settings)
    try:
        command = [str(Path(sys.executable).with_name("toolkit")), "invert-3d", str(root)]
        with (root / f"{out.name}.log").open("w") as log:
            subprocess.run([*command, "--out", str(out)], check=True, stdout=log, stderr=log)
    finally:
        config.write_text(usual)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    model = xr.load_dataset(out / "lithosphere/model.nc")
    summary: dict[str, Any] = json.loads((out / "lithosphere/summary.json").read_text())
    held = (model.lab_km_p10 < truth.lab_km) & (truth.lab_km < model.lab_km_p90)
    print(
        f"{label}: LAB {np.sqrt(((model.lab_km_p50 - truth.lab_km) ** 2).mean()):.1f} km off, "
        f"bands {summary['lab_km']['band']:.0f} km wide hold {100 * held.mean():.0f} %; RMS "
        f"{summary['rms']:.2f}, R-hat {summary['r_hat']:.3f}, surrogate off by "
        f"{summary['surrogate_error'] or 0:.2f}; conductors in {summary['conductors']['columns']} "
        f"columns; {time.perf_counter() - began:.0f} s, {after.ru_utime - before.ru_utime:.0f} s "
        f"of processor, largest process {after.ru_maxrss / 1e6:.1f} GB",
        flush=True,
    )
    return model


def array(folder: Path) -> None:
    """Invert 8 × 8 columns: jointly, each data set alone, and with a planted conductor."""
    truth, plain, planted = Truth.drawn(8, 2), folder / "plain", folder / "planted"
    write_survey(plain, truth, 2, _CURVE_ERRORS)
    joint = invert(plain, truth, "joint")
    invert(plain, truth, "curves alone", "use_mt = false\n")
    invert(plain, truth, "MT alone", "use_curves = false\n")
    write_survey(planted, replace(truth, conductor=_CONDUCTOR), 2, _CURVE_ERRORS)
    model = invert(planted, truth, "with a conductor")
    inside = {"northing_km": slice(*_CONDUCTOR[:2]), "easting_km": slice(*_CONDUCTOR[2:4])}
    chance = model.conductor_probability.sel(depth_km=slice(*_CONDUCTOR[4:6])).max("depth_km")
    moved_km = (model.lab_km_p50 - joint.lab_km_p50).sel(inside)
    print(
        f"In its four columns the conductor has a probability of {chance.sel(inside).min():.2f} or "
        f"more, and the LAB moves by {moved_km.mean():.1f} km, at most {abs(moved_km).max():.1f}"
    )


def presets(folder: Path) -> None:
    """Time a step of each surrogate, and give the paper's chain a hundredth of its steps."""
    truth, root = Truth.drawn(8, 2), folder / "plain"
    if not root.exists():
        write_survey(root, truth, 2, _CURVE_ERRORS)
    survey = run_survey(open_survey(root), Goal(GOALS["invert-3d"].before)).survey
    (task,) = plan_model(survey)
    problem, _ = pose(Job(task.name, task.inputs, task.settings, root))
    near = np.random.default_rng(0).normal(0, 0.3, (21, problem.model.size))
    cells = problem.model.conductivity(near)
    with threadpool_limits(1):
        (transfer,) = problem.respond(cells[:1], Executor())
        surrogate = linearise(problem, cells[0], transfer, 1.0, Executor(), rough=True)
        posterior, earths = Posterior(problem, surrogate, 1.0), [*map(problem.grid.earth, cells)]
        basis = ReducedBasis(earths[0], problem.data.periods_s)
        for earth in earths[1:]:
            basis.enrich(basis.project(earth), 0.05)
        here, moved = basis.project(earths[0]), cells[0].copy()
        moved[:, 27] = cells[1, :, 27]
        full_s, step_s, basis_s = best_times_s(
            lambda: problem.respond(cells[1:2], Executor()),
            lambda: posterior.cost(near[1:2]),
            lambda: basis.transfer(basis.project(problem.grid.earth(moved), here)),
        )
    print(
        f"A full solution takes {full_s:.2f} s. A step with its gradient is {full_s / step_s:.0f} "
        f"times as quick, and one on the paper's basis of {basis.size} snapshots "
        f"{full_s / basis_s:.0f} times"
    )
    invert(root, truth, "paper", 'preset = "paper"\nnodes = false\nsteps = 6000\n')


def example_1(folder: Path) -> None:
    """Invert 18 × 18 columns under 400 sites, with noise at the paper's errors."""
    truth, root = Truth.drawn(18, 3), folder / "example-1"
    write_survey(
        root, truth, 3, 2e-4 * CURVE_PERIODS_S / 4.0, cells=3, sites=20, more="column_km = 80\n"
    )
    invert(root, truth, "example 1")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (response, array, presets, example_1)}
    kept = [word for word in sys.argv[1:] if word not in parts]
    with tempfile.TemporaryDirectory() as scratch:
        for name in [word for word in sys.argv[1:] if word in parts] or list(parts)[:-1]:
            parts[name](Path(kept[0] if kept else scratch))
