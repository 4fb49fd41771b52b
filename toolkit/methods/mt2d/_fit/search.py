"""One start of the search: from a half-space or a swarm on knots, or the paper's swarm."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.mt2d._data import TIPPER, ProfileData
from toolkit.methods.mt2d._fit.grid import COARSE, PAPER, WORKING, Grid, Terrain, skin_depth_range_m
from toolkit.methods.mt2d._fit.problem import SectionProblem
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.methods.mt2d._settings import PAPER_WEIGHTS, SectionSettings
from toolkit.optimize import Flock, OccamStep, first_step, fly, smoothest_fit

MOST_STEPS = 40
_KNOTS = (8, 5)  # across and down
_SWARM_SITES = 12  # enough for so few knots
_SWARM, _PAPER_SWARM = (24, 40), (2500, 6000)  # particles and iterations
_KNOT_WEIGHT = 0.02  # of the knots' steps in decades, against the RMS
_BEYOND_DATA = np.log(10)  # how far a swarm may go past the apparent resistivities
_FIRST_SLOPE = 0.5  # a heavier first weight would smooth the swarm's model away

_State = TypeVar("_State", Flock, OccamStep)


class Journal(Protocol):
    """Shows a long search, and keeps it through an interruption."""

    def recall(self, kind: type[_State]) -> _State | None:
        """Return the last state of this kind that an interrupted run kept."""

    def keep(self, state: Flock | OccamStep, news: str) -> None:
        """Take note of a state."""


@dataclass(frozen=True, eq=False)
class Start:
    """Where one start ended."""

    origin: str
    position: FloatArray
    rms: FloatArray  # after each step; the last is that of `position`
    roughness: FloatArray
    weight: float


def pose(data: ProfileData, terrain: Terrain, settings: SectionSettings) -> SectionProblem:
    """Return the problem that every start shares."""
    fineness = PAPER if settings.preset == "paper" else WORKING
    return SectionProblem(data, Grid.build(data.select(data.used), terrain, fineness), settings)


def run_start(problem: SectionProblem, terrain: Terrain, number: int, journal: Journal) -> Start:
    """Run the start of this number, counted from 0."""
    if problem.settings.preset == "paper":
        return _paper_swarm(problem, number, journal)
    smooth = problem.smooth()
    if not (step := journal.recall(OccamStep)):
        if number:
            step = first_step(smooth, _knot_swarm(problem, terrain, number, journal))
            weight = _FIRST_SLOPE * step.misfit / max(step.roughness, 1e-9)
            step = first_step(smooth, step.position, min(weight, step.weight))
        else:
            step = first_step(smooth, smooth.centre)
    for step in smoothest_fit(smooth, step, MOST_STEPS):  # noqa: B020
        journal.keep(step, f"Gauss–Newton step {step.number}, RMS {problem.rms(step.misfit):.2f}")
    misfits, roughness = step.history.T
    origin = f"swarm {number}" if number else "half-space"
    return Start(origin, step.position, np.sqrt(misfits / problem.count), roughness, step.weight)


def _knot_swarm(
    problem: SectionProblem, terrain: Terrain, number: int, journal: Journal
) -> FloatArray:
    """Search a few knots on a coarse mesh, and return the survivor on the problem's own cells."""
    places_m = np.unique(problem.data.x_m[problem.data.used])
    places_m = places_m[np.linspace(0, len(places_m) - 1, _SWARM_SITES).round().astype(int)]
    data = problem.data.select(problem.data.used & np.isin(problem.data.x_m, places_m))
    grid = Grid.build(data, terrain, COARSE)
    coarse = SectionProblem(data, grid, problem.settings, COARSE.periods_per_decade, problem.limits)
    shortest_m, longest_m = skin_depth_range_m(data)
    across_m = np.linspace(grid.sites_m[0], grid.sites_m[-1], min(_KNOTS[0], len(grid.sites_m)))
    down = np.linspace(np.log(shortest_m / 4), np.log(longest_m), _KNOTS[1])

    def basis(on: Grid) -> Callable[[FloatArray], FloatArray]:
        left, right = (
            _hats(centres(on.edges_m), across_m),
            _hats(np.log(centres(on.depths_m)), down),
        )
        return lambda knots: (left @ knots.reshape(len(across_m), -1) @ right.T).ravel()

    def cost(knots: FloatArray) -> float:
        decades = knots.reshape(len(across_m), -1) / np.log(10)
        rms = coarse.rms(coarse.with_best_shifts(spread(knots))[1])
        return rms * (1 + _KNOT_WEIGHT * _step_sizes(decades))

    spread = basis(grid)
    *_, flock = _flight(problem, cost, len(across_m) * len(down), _SWARM, number, journal)
    return problem.with_best_shifts(basis(problem.grid)(flock.leader))[0]


def _paper_swarm(problem: SectionProblem, number: int, journal: Journal) -> Start:
    """Minimise equation 10 of Pace et al. (2021) over every cell, for one of its multipliers."""
    weight = PAPER_WEIGHTS[number]

    def steps(position: FloatArray) -> float:
        return _step_sizes(position.reshape(problem.grid.shape) / np.log(10))

    def cost(position: FloatArray) -> float:
        return problem.rms(problem.misfit(position)) + weight * steps(position)

    roughness, costs = [], []
    for flock in _flight(problem, cost, problem.size, _PAPER_SWARM, number, journal):
        roughness.append(steps(flock.leader))
        costs.append(flock.best_costs.min())
    rms = np.array(costs) - weight * np.array(roughness)
    return Start(f"λ = {weight:g}", flock.leader, rms, np.array(roughness), weight)


def _flight(
    problem: SectionProblem,
    cost: Callable[[FloatArray], float],
    size: int,
    usual: tuple[int, int],
    number: int,
    journal: Journal,
) -> Iterator[Flock]:
    settings, data = problem.settings, problem.data
    particles, iterations = settings.particles or usual[0], settings.iterations or usual[1]
    seen = np.nanpercentile(2 * data.values[data.used & (data.mode != TIPPER), 0], [5, 95])
    limits = np.clip(seen + np.array([-1, 1]) * _BEYOND_DATA, *np.log(settings.resistivity_ohm_m))
    lower, upper, seed = np.full(size, limits[0]), np.full(size, limits[1]), (settings.seed, number)
    if recalled := journal.recall(Flock):
        yield recalled
    start = recalled or Flock.scattered(lower, upper, particles, seed)
    for flock in fly(cost, start, lower, upper, iterations, seed):
        journal.keep(flock, f"swarm {flock.number}/{iterations}, cost {flock.best_costs.min():.2f}")
        yield flock


def _hats(points: FloatArray, knots: FloatArray) -> FloatArray:
    return np.column_stack([np.interp(points, knots, unit) for unit in np.eye(len(knots))])


def _step_sizes(cells: FloatArray) -> float:
    return float(sum(np.linalg.norm(np.diff(cells, axis=axis)) for axis in (0, 1)))
