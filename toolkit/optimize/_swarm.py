"""Pareto multi-objective particle swarms, for any number of objectives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from toolkit._core import FloatArray, share
from toolkit.optimize._swarm_step import step, step_in_parallel

_EXPLORING_SHARE = 0.4
_STAGNANT_GAIN = 1e-3  # a smaller relative gain counts as none
_PRIOR_SCATTER = 0.02  # of a parameter's range


@dataclass(frozen=True, eq=False)
class Swarm:
    """A search within bounds. `costs` maps (solutions, parameters) to (solutions, objectives).

    Progress is the distance from the origin in the first `goals` objectives.
    """

    costs: Callable[[FloatArray], FloatArray]
    lower: FloatArray
    upper: FloatArray
    objectives: int
    goals: int
    particles: int = 100
    iterations: int = 150
    archive_size: int = 500
    variant: Literal["constriction", "inertia", "hpso-tvac"] = "constriction"
    crowding: float = 1.0  # a grid cell leads with weight members^crowding
    targets: FloatArray | None = None  # stop once a member is within all of these
    patience: int | None = None  # stop after this many iterations with no progress
    prior: FloatArray | None = None
    prior_share: float = 0.0


@dataclass(frozen=True, eq=False)
class Trial:
    """One swarm's archive, and the costs of its leading member at each iteration."""

    positions: FloatArray
    costs: FloatArray
    history: FloatArray
    stopped_by: str


def schedule(variant: str, iterations: int) -> FloatArray:
    """Return each iteration's inertia, two accelerations, speed limit and mutation probability."""
    progress = np.linspace(0.0, 1.0, iterations)
    ones, falling_inertia = np.ones(iterations), 0.9 - 0.5 * progress
    coefficients = {
        "constriction": (0.7298 * ones, 0.7298 * 2.05 * ones, 0.7298 * 2.05 * ones),
        "inertia": (falling_inertia, 2.0 * ones, 2.0 * ones),
        "hpso-tvac": (falling_inertia, 2.0 - 1.5 * progress, 0.5 + 1.5 * progress),
    }[variant]
    elapsed = np.arange(1, iterations + 1) / iterations
    exploring = elapsed <= _EXPLORING_SHARE
    mutation = np.where(
        exploring,
        np.maximum(0.04, 0.12 * (1.0 - elapsed / _EXPLORING_SHARE)),
        np.maximum(0.01, 0.06 * (1.0 - elapsed) / (1.0 - _EXPLORING_SHARE)),
    )
    return np.column_stack([*coefficients, np.where(exploring, 0.25, 0.1), mutation])


def run_trials(
    swarm: Swarm, seed: int, trials: Sequence[int], tick: Callable[[], None] = lambda: None
) -> list[Trial]:
    """Fly the numbered trials as one batch. Each depends only on the seed and its number."""
    generators = [np.random.default_rng([seed, trial]) for trial in trials]
    positions = np.array([_launch(swarm, generator) for generator in generators])
    # Three streams an iteration: for memory, for leaders and for moves.
    streams = np.stack(
        [g.integers(2**64, size=(swarm.iterations, 3), dtype=np.uint64) for g in generators], axis=1
    )
    count, particles, size = positions.shape
    room = swarm.archive_size + particles
    members = np.empty((count, room, size))
    member_costs = np.empty((count, swarm.objectives, room))
    counts = np.zeros(count, dtype=np.int64)
    best_costs = np.full((count, particles, swarm.objectives), np.inf)
    state = (positions, np.zeros_like(positions), positions.copy(), best_costs)
    archives = (members, member_costs, counts)
    bounds = np.array([swarm.lower, swarm.upper])
    history = np.empty((swarm.iterations, count, swarm.objectives))
    endings = [(swarm.iterations, "iterations")] * count
    active = np.arange(count)
    for done, rule in enumerate(schedule(swarm.variant, swarm.iterations), start=1):
        flying = positions if len(active) == count else positions[active]
        costs = swarm.costs(flying.reshape(-1, size)).reshape(len(active), particles, -1)
        guidance = (streams[done - 1], bounds, rule, swarm.crowding, swarm.goals, history[done - 1])
        share(step, step_in_parallel, len(active), active, costs, *state, *archives, *guidance)
        tick()
        if swarm.targets is None and swarm.patience is None:
            continue
        for t in active:
            if reason := _reason_to_stop(swarm, member_costs[t, :, : counts[t]], history[:done, t]):
                endings[t], active = (done, reason), active[active != t]
        if not len(active):
            break
    return [
        Trial(
            members[t, : counts[t]].copy(),
            member_costs[t, :, : counts[t]].T.copy(),
            history[:done, t].copy(),
            reason,
        )
        for t, (done, reason) in enumerate(endings)
    ]


def _launch(swarm: Swarm, generator: np.random.Generator) -> FloatArray:
    positions = generator.uniform(swarm.lower, swarm.upper, (swarm.particles, len(swarm.lower)))
    if swarm.prior is not None and swarm.prior_share > 0:
        seeded = max(round(swarm.prior_share * swarm.particles), 1)
        scatter = generator.normal(0.0, _PRIOR_SCATTER, (seeded, len(swarm.lower)))
        scatter[0] = 0.0
        positions[:seeded] = swarm.prior + scatter * (swarm.upper - swarm.lower)
    return np.clip(positions, swarm.lower, swarm.upper)


def _reason_to_stop(swarm: Swarm, member_costs: FloatArray, history: FloatArray) -> str | None:
    if swarm.targets is not None and (swarm.targets >= member_costs.T).all(axis=1).any():
        return "target"
    if swarm.patience is not None and len(history) > swarm.patience:
        before, now = np.linalg.norm(history[[-1 - swarm.patience, -1], : swarm.goals], axis=1)
        if now >= before * (1.0 - _STAGNANT_GAIN):
            return "stagnation"
    return None
