"""The search for the Pareto front: swarms, then refinement, merged into one archive."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from toolkit._core import BoolArray, FloatArray, LayeredModel
from toolkit.layered import _refinement
from toolkit.layered._data_set import THICKNESS, VS
from toolkit.layered._problem import Problem
from toolkit.layered._settings import InversionSettings
from toolkit.optimize import Swarm, Trial, non_dominated, normalised, run_trials, spread_evenly

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
Progress = Callable[[float], None]  # is told the share of the work that is done

SWARM_SHARE = 0.5  # of the progress, where a refinement follows
_MOST_STARTS = 12
_MOST_VALUES_AT_ONCE = 2_000_000  # in the positions and archives of the trials flown together


@dataclass(frozen=True, eq=False)
class Front:
    """The merged archive. Costs are the misfits, then roughness."""

    positions: FloatArray
    costs: FloatArray
    trial_bests: FloatArray  # each swarm's best-fitting position
    histories: list[FloatArray]  # each swarm's best √Σφ² at each iteration
    stopped_by: list[str]


@dataclass(frozen=True, eq=False)
class _Coordinates:
    """What a swarm moves: logarithms, except that the paper moves Vs and thickness themselves."""

    problem: Problem
    linear: bool
    objectives: int

    @cached_property
    def _mask(self) -> BoolArray:
        space = self.problem.space
        mask = np.zeros(len(space.lower), dtype=bool)
        for name in space.blocks.keys() & {THICKNESS, VS}:
            mask[space.blocks[name]] = self.linear
        return mask

    def from_positions(self, positions: FloatArray) -> FloatArray:
        return np.where(self._mask, np.exp(positions), positions)

    def to_positions(self, coordinates: FloatArray) -> FloatArray:
        positions = coordinates.copy()
        if self.linear:
            np.log(coordinates, out=positions, where=self._mask)
        return self.problem.space.repair(positions)

    def costs(self, coordinates: FloatArray) -> FloatArray:
        costs = self.problem.objectives(self.to_positions(coordinates))
        return np.ascontiguousarray(costs[:, : self.objectives])


def representatives(problem: Problem, costs: FloatArray) -> dict[str, int]:
    """Find the utopia and compromise members, and the simplest if any fits the data."""
    misfits, scores = costs[:, :-1], normalised(costs).sum(axis=1)
    chosen = {"utopia": _best_fitting(misfits), "compromise": int(scores.argmin())}
    for limits in (problem.noise_misfits, problem.tolerable_misfits):
        if (fitting := (misfits <= limits).all(axis=1)).any():
            return chosen | {"simplest": int(np.where(fitting, costs[:, -1], np.inf).argmin())}
    return chosen


def search(
    problem: Problem,
    settings: InversionSettings,
    prior: LayeredModel | None = None,
    *,
    progress: Progress = lambda _: None,
    mapper: Mapper | None = None,
) -> Front:
    """Run the search. With a `mapper`, each trial is a task of its own; the result is the same."""
    goals, space = len(problem.data_sets), problem.space
    flown = problem
    if settings.refine:  # the swarms then only find starts, and all is costed anew
        flown = replace(problem, data_sets=tuple(each.roughly() for each in problem.data_sets))
    coordinates = _Coordinates(flown, settings.preset == "paper", goals + settings.smoothing)
    prior_position = None if prior is None else space.nearest_position(prior)
    swarm = _build_swarm(coordinates, settings, prior_position)
    swarm_share = SWARM_SHARE if settings.refine else 1.0
    trials = _run_swarms(swarm, settings, mapper, lambda done: progress(swarm_share * done))

    archives = [coordinates.to_positions(trial.positions) for trial in trials]
    bests = np.array(
        [a[_best_fitting(t.costs[:, :goals])] for a, t in zip(archives, trials, strict=True)]
    )
    if settings.refine:
        ranking = np.argsort([np.linalg.norm(trial.history[-1, :goals]) for trial in trials])
        starts = [*bests[ranking[:_MOST_STARTS]], space.repair(space.reference)]
        starts += [] if prior_position is None else [prior_position]
        tick = ticker(
            lambda done: progress(SWARM_SHARE + (1 - SWARM_SHARE) * done), _refinement.STAGES
        )
        archives.append(
            _refinement.refine(problem, np.array(starts), settings.smoothing, settings.seed, tick)
        )
    positions, costs = _merge(problem, np.vstack(archives), settings)
    histories = [np.linalg.norm(trial.history[:, :goals], axis=1) for trial in trials]
    return Front(positions, costs, bests, histories, [trial.stopped_by for trial in trials])


def _best_fitting(misfits: FloatArray) -> int:
    return int((misfits**2).sum(axis=1).argmin())


def ticker(progress: Progress, total: int) -> Callable[[], None]:
    """Return a function that reports one more of `total` steps each time that it is called."""
    shares = iter(np.arange(1, total + 1) / total)
    return lambda: progress(next(shares))


def _build_swarm(
    coordinates: _Coordinates, settings: InversionSettings, prior: FloatArray | None
) -> Swarm:
    problem, targets = coordinates.problem, None
    iterations = settings.iterations
    if settings.refine and len(problem.data_sets) > 2:
        # Among many objectives hardly a model dominates another, so a swarm only finds starts.
        iterations = max(2 * iterations // len(problem.data_sets), 1)
    if settings.stop_at_rms is not None:
        targets = np.r_[problem.noise_misfits * settings.stop_at_rms**2, np.inf]
    return Swarm(
        costs=coordinates.costs,
        lower=coordinates.from_positions(problem.space.lower),
        upper=coordinates.from_positions(problem.space.upper),
        objectives=coordinates.objectives,
        goals=len(problem.data_sets),
        particles=settings.particles,
        iterations=iterations,
        archive_size=settings.archive_size,
        variant=settings.swarm,
        targets=None if targets is None else targets[: coordinates.objectives],
        patience=settings.stop_after_stagnant,
        prior=None if prior is None else coordinates.from_positions(prior),
        prior_share=settings.prior_share,
    )


def _run_swarms(
    swarm: Swarm, settings: InversionSettings, mapper: Mapper | None, progress: Progress
) -> list[Trial]:
    values = (swarm.particles + swarm.archive_size) * len(swarm.lower)
    size = 1 if mapper else max(_MOST_VALUES_AT_ONCE // values, 1)
    groups = [range(settings.trials)[at : at + size] for at in range(0, settings.trials, size)]
    if mapper:
        flown = mapper(partial(run_trials, swarm, settings.seed), groups)
    else:
        tick = ticker(progress, len(groups) * swarm.iterations)
        flown = (run_trials(swarm, settings.seed, group, tick) for group in groups)
    return [trial for group in flown for trial in group]


def _merge(
    problem: Problem, positions: FloatArray, settings: InversionSettings
) -> tuple[FloatArray, FloatArray]:
    costs = problem.objectives(positions)
    kept = non_dominated(costs if settings.smoothing else costs[:, :-1])
    positions, costs = positions[kept], costs[kept]
    # The extremes stay too, since the compromise is measured against them.
    keep = [*representatives(problem, costs).values(), *costs.argmin(0), *costs.argmax(0)]
    scaled = normalised(np.column_stack([np.log(costs[:, :-1] + 1e-3), costs[:, -1]]))
    kept = spread_evenly(scaled, settings.archive_size, keep)
    kept = kept[np.argsort(costs[kept, -1], kind="stable")]
    return positions[kept], costs[kept]
