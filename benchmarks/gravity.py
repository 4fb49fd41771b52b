"""Gravity inversion on synthetic data: beside SimPEG and the paper's swarm, and ten times as large.

    python -m benchmarks.gravity [CASE ...] [--data FILE]

Each case runs in a process of its own, on one thread. FILE replaces the simulated stations.
"""

import argparse
import contextlib
import io
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.gravity._fit.cells import invert_cells
from toolkit.methods.gravity._fit.mesh import design_mesh
from toolkit.methods.gravity._fit.operator import make_operator
from toolkit.methods.gravity._fit.paper import invert_by_swarm
from toolkit.methods.gravity._forward.prisms import prism_gravity
from toolkit.methods.gravity._stations import Stations

BOUNDS = (0.0, 1000.0)
# Two slabs that dip toward each other at 45°.
TRUTH = np.array(
    [
        [west + way * step, west + 250 + way * step, 700, 1300, 100 + step, 150 + step, 1000]
        for west, way, steps in ((350, 1, 6), (1450, -1, 7))
        for step in 50 * np.arange(steps)
    ],
    dtype=float,
)
Found = tuple[list[FloatArray], FloatArray, FloatArray]  # centres, model, response


def simulate(across: int, hilly: bool = False, width_m: float = 2000) -> Stations:
    """Observe the slabs with 5 % and 0.01 mGal of noise, on a grid or scattered over hills."""
    generator = np.random.default_rng(0)
    axis = 1000 + width_m / across * (np.arange(across) + 0.5) - width_m / 2
    x, y = (each.ravel() for each in np.meshgrid(axis, axis))
    if hilly:
        x, y = 1000 + width_m * (generator.random((2, across**2)) - 0.5)
    z = hilly * (30 + 30 * np.sin(x / 300) * np.cos(y / 400))
    field = prism_gravity(TRUTH, x, y, z)
    errors = np.hypot(0.05 * field, 0.01)
    return Stations(x, y, z, field + errors * generator.normal(size=len(x)), errors)


def compact(stations: Stations, cell_m: float = 50) -> Found:
    """Run the default inversion."""
    mesh = design_mesh(stations, cell_m, 800)
    found = invert_cells(mesh, stations, make_operator(mesh, stations), BOUNDS)
    return mesh.centres, found.models["compact"], found.responses["compact"]


def paper(stations: Stations, cell_m: float = 50) -> Found:
    """Run the paper's swarm, to an RMS of 1 or 3,500 iterations."""
    mesh = design_mesh(stations, cell_m, padded=False)
    iterations = 3500 if cell_m == 50 else 1
    found = invert_by_swarm(mesh, stations, make_operator(mesh, stations), BOUNDS, iterations, 0)
    return mesh.centres, found.models["swarm"], found.responses["swarm"]


def simpeg(stations: Stations, cell_m: float = 50, enough: float = 1.0) -> Found:
    """Run SimPEG's sparse inversion with norms 0, 2, 2, 2, on a mesh with no padding.

    It is stopped once it fits with an overlap of `enough`, which no user could know.
    """
    import discretize
    import simpeg as peer
    from simpeg.potential_fields import gravity

    shape = (round(2000 / cell_m), round(2000 / cell_m), round(800 / cell_m))
    mesh = discretize.TensorMesh([np.full(n, cell_m) for n in shape], (0, 0, -cell_m * shape[2]))
    places = np.column_stack([stations.points, stations.elevation_m])
    survey = gravity.Survey(gravity.SourceField([gravity.Point(places, "gz")]))
    physics = gravity.Simulation3DIntegral(
        mesh, survey=survey, rhoMap=peer.maps.IdentityMap(mesh), engine="choclo"
    )
    data = peer.data.Data(survey, -stations.values, standard_deviation=stations.errors)
    search = peer.optimization.ProjectedGNCG(
        maxIter=100, lower=0.0, upper=1.0, cg_maxiter=10, cg_rtol=1e-3
    )
    problem = peer.inverse_problem.BaseInvProblem(
        peer.data_misfit.L2DataMisfit(data, physics),
        peer.regularization.Sparse(mesh, norms=[0, 2, 2, 2], reference_model=np.zeros(mesh.nC)),
        search,
    )
    centres = [-mesh.cell_centers_z, mesh.cell_centers_y, mesh.cell_centers_x]

    class Stop(peer.directives.InversionDirective):
        def endIter(self) -> None:
            is_close = overlap(centres, 1e3 * problem.model.reshape(shape[::-1])) >= enough
            if is_close and problem.phi_d <= 1.1**2 * len(stations):
                search.stopNextIteration = True

    steps = [
        peer.directives.UpdateSensitivityWeights(every_iteration=False),
        peer.directives.UpdateIRLS(
            max_irls_iterations=30, f_min_change=1e-4, misfit_tolerance=0.02
        ),
        peer.directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
        peer.directives.UpdatePreconditioner(),
        Stop(),
    ]
    search.maxIter = 100 if cell_m == 50 else 1
    with contextlib.redirect_stdout(io.StringIO()):
        model = peer.inversion.BaseInversion(problem, steps).run(np.full(mesh.nC, 1e-4))
    return centres, 1e3 * model.reshape(shape[::-1]), -physics.dpred(model)


CASES: dict[str, tuple[Callable[..., Found], Callable[[], Stations], float]] = {
    "compact": (compact, partial(simulate, 40), 50),
    "simpeg": (simpeg, partial(simulate, 40), 50),
    "simpeg-stopped": (partial(simpeg, enough=0.66), partial(simulate, 40), 50),
    "paper": (paper, partial(simulate, 40), 50),
    "large-grid": (compact, partial(simulate, 128, width_m=6400), 50),
    "large-hills": (compact, partial(simulate, 128, hilly=True, width_m=6400), 50),
}


def overlap(centres: list[FloatArray], model: FloatArray) -> float:
    """Return the intersection over the union of the truth and the cells above half its contrast."""
    z, y, x = np.meshgrid(*centres, indexing="ij")
    true = np.zeros(z.shape, bool)
    for west, east, south, north, top, bottom, _ in TRUTH:
        true |= (west <= x) & (x < east) & (south <= y) & (y < north) & (top <= z) & (z < bottom)
    weights = np.broadcast_to(np.abs(np.gradient(centres[0]))[:, None, None], z.shape)
    return float(weights[true & (model > 500)].sum() / weights[true | (model > 500)].sum())


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def measure(case: str, data: str | None) -> None:
    """Print one case's row, after a tiny run that loads and compiles everything."""
    invert, simulated, cell_m = CASES[case]
    stations = Stations(*np.loadtxt(data, delimiter=",", skiprows=1).T) if data else simulated()
    invert(simulate(8), 250)
    loaded_mb, start = _peak_mb(), time.process_time()
    centres, model, response = invert(stations, cell_m)
    seconds = time.process_time() - start
    print(
        f"| {case} | {len(stations):,} | {model.size:,} | {stations.rms(response):.2f} | "
        f"{overlap(centres, model):.2f} | {seconds:.1f} | {_peak_mb() - loaded_mb:.0f} | "
        f"{_peak_mb():.0f} |",
        flush=True,
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--data", metavar="FILE")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.here:
        measure(given.cases[0], given.data)
        return
    print(
        "| Case | Stations | Cells | RMS | Overlap | Processor s | MB added | MB in all |",
        flush=True,
    )
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
    for case in given.cases or CASES:
        command = [sys.executable, "-m", "benchmarks.gravity", "--here", case]
        command += ["--data", given.data] if given.data else []
        subprocess.run(command, env=os.environ | threads, check=True)


if __name__ == "__main__":
    main()
