"""The memory and time that a run will need."""

import os
import time

import numpy as np

from toolkit._core import ToolkitError, counted, rounded
from toolkit.methods.lithosphere._data import ArrayData
from toolkit.methods.lithosphere._fit.cascade import PAPER_STEPS
from toolkit.methods.lithosphere._fit.chains import LEAPFROG_STEPS, USUAL_STEPS
from toolkit.methods.lithosphere._fit.grid import CRUST_LAYERS, Grid, column_counts, usual_width_km
from toolkit.methods.lithosphere._fit.problem import Problem
from toolkit.methods.lithosphere._fit.reduced_basis import MOST_SNAPSHOTS
from toolkit.methods.lithosphere._forward.solver import Solver
from toolkit.methods.lithosphere._settings import LithosphereSettings

_PROCESS_BYTES = 2.5e8
_USABLE, _USUAL_MACHINE_GB = 0.7, 8.0
_LAYERS, _MESH_LAYERS, _PADDING_CELLS = 15, 26, 10
# What runs have taken: Jacobians, full solutions, and iterations of an adjoint and a forward field.
_JACOBIANS, _SOLUTIONS, _ADJOINT_ITERATIONS, _FORWARD_ITERATIONS = 7, 50, 15, 45
_USUAL_STEPS_TAKEN = 800
_PRODUCTS_A_SECOND = 5e9  # of the chains' matrix, in single precision


def memory_gb(
    data: ArrayData, settings: LithosphereSettings, width_km: float, workers: int
) -> float:
    """Estimate what this process and its workers hold at once, without laying out a mesh."""
    counts = column_counts(data.sites_km, width_km).astype(float)
    columns, (periods, sites) = counts.prod(), data.transfer.shape[:2]
    edges = 3 * _MESH_LAYERS * (settings.cells_per_column * counts + _PADDING_CELLS).prod()
    cells = columns * (_LAYERS + CRUST_LAYERS * (not settings.crust_resistivity_ohm_m))
    unknowns = columns * (4 if settings.crust_resistivity_ohm_m else 9)
    own, each = 40 * unknowns**2 + 24 * settings.chains * USUAL_STEPS * unknowns, 16 * unknowns**2
    if settings.use_mt and settings.preset == "paper":
        workers = min(workers, settings.chains)
        each += 64 * periods * MOST_SNAPSHOTS * edges
    elif settings.use_mt:
        period = 4 * cells * sites * (12 if settings.tipper_floor else 8)
        own += (periods + 4) * period + 16 * cells**2
        sent = periods * period if settings.likelihood == "laplace" else 4 * cells**2
        each += max(200 * edges + 3 * period, 2 * sent)
    return float(own + _PROCESS_BYTES + workers * (each + _PROCESS_BYTES)) / 1e9


def affordable_grid(data: ArrayData, settings: LithosphereSettings, workers: int) -> Grid:
    """Lay out the grid, or refuse it and name one that fits in memory."""
    limit_gb = settings.memory_gb or _USABLE * _machine_gb()
    asked_km = width_km = settings.column_km or usual_width_km(data.sites_km)
    needed_gb, widest_km = memory_gb(data, settings, asked_km, workers), np.ptp(data.sites_km)
    while memory_gb(data, settings, width_km, workers) > limit_gb and width_km < widest_km:
        width_km = float(np.ceil(1.05 * width_km / 5) * 5)
    if needed_gb <= limit_gb:
        return Grid.under(data, settings)
    north, east = column_counts(data.sites_km, asked_km)
    remedy = "Raise memory_gb, or lower --workers, cells_per_column or most_periods."
    if width_km < widest_km:
        remedy = f"Columns of {width_km:g} km would fit: set column_km to that, or raise memory_gb."
    raise ToolkitError(
        f"{north} × {east} columns of {asked_km:g} km need about {rounded(needed_gb)} GB of "
        f"memory, and the limit is {rounded(limit_gb)} GB. {remedy}"
    )


def _machine_gb() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        return _USUAL_MACHINE_GB


def forecast(problem: Problem, workers: int) -> str:
    """Say what the run will take, from the speed of this machine's solver."""
    data, settings, grid = problem.data, problem.settings, problem.grid
    periods, sites = data.transfer.shape[:2]
    iteration_s, unknowns = _iteration_s(problem), problem.model.size
    cells = problem.model.columns * (len(grid.depths_km) - problem.model.first_layer)
    if settings.preset == "paper":
        step_s = 5e-4 + settings.use_mt * 3 * periods * iteration_s
        seconds = (settings.steps or PAPER_STEPS) * step_s * -(-settings.chains // workers)
    else:
        harder = 1 + (not problem.model.first_layer) + 2 * bool(settings.sea_depth_km)
        adjoints = _JACOBIANS * sites * problem.impedances.rows * _ADJOINT_ITERATIONS
        iterations = harder * periods * (adjoints + _SOLUTIONS * 2 * _FORWARD_ITERATIONS)
        width = 16 * periods * sites if settings.likelihood == "laplace" else cells
        products = settings.use_mt * cells * width + 6 * unknowns**2
        gradient_s = 5e-4 + 2e-8 * len(data.curves) * unknowns + products / _PRODUCTS_A_SECOND
        steps = min(settings.steps or USUAL_STEPS, _USUAL_STEPS_TAKEN) + 300
        groups = -(-settings.chains // 4)
        seconds = settings.use_mt * iterations * iteration_s / min(workers, periods)
        seconds += steps * (LEAPFROG_STEPS + 4) * gradient_s * -(-groups // workers)
    minutes = max(1, round(seconds / 60))
    duration = counted(minutes, "minute") if minutes < 120 else counted(round(minutes / 60), "hour")
    z, x, y = grid.mesh.shape
    return (
        f"{counted(sites, 'site')} at {counted(periods, 'period')} and "
        f"{counted(len(data.curves), 'curve')}, on {grid.shape[0]} × {grid.shape[1]} columns of "
        f"{grid.width_km:g} km and {x} × {y} × {z} cells. Expect about {duration}, within a factor "
        f"of two, and {rounded(memory_gb(data, settings, grid.width_km, workers))} GB of memory. "
        "A run that is interrupted goes on from its last message."
    )


def _iteration_s(problem: Problem) -> float:
    mesh = problem.grid.mesh
    rough = np.exp(np.random.default_rng(0).normal(-5, 1, mesh.shape))
    solver = Solver(mesh, rough, 0.01, 100.0, 0, 1e-2)
    solver.plane_wave()  # compiles the kernels
    began, earlier = time.perf_counter(), solver.iterations
    solver.plane_wave()
    return (time.perf_counter() - began) / (solver.iterations - earlier + 1)
