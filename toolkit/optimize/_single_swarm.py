"""HPSO-TVAC for one costly objective: a swarm that can be stopped and taken up at any iteration.

It follows equations 5–8 of Pace et al. (2021), without the archive and mutation of `Swarm`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray
from toolkit.optimize._swarm import schedule


@dataclass(frozen=True, eq=False)
class Flock:
    """The particles, and the best place that each has seen."""

    positions: FloatArray
    velocities: FloatArray
    bests: FloatArray
    best_costs: FloatArray
    number: int = 0  # of iterations done

    @classmethod
    def scattered(
        cls, lower: FloatArray, upper: FloatArray, particles: int, seed: Sequence[int]
    ) -> "Flock":
        """Place the particles at random, at rest."""
        positions = np.random.default_rng(seed).uniform(lower, upper, (particles, len(lower)))
        return cls(positions, np.zeros_like(positions), positions, np.full(particles, np.inf))

    @property
    def leader(self) -> FloatArray:
        return self.bests[self.best_costs.argmin()]


def fly(
    cost: Callable[[FloatArray], float],
    flock: Flock,
    lower: FloatArray,
    upper: FloatArray,
    iterations: int,
    seed: Sequence[int],
) -> Iterator[Flock]:
    """Yield the flock after each iteration that it has yet to make."""
    for inertia, own, social, *_ in schedule("hpso-tvac", iterations)[flock.number :]:
        positions, number = flock.positions, flock.number + 1
        costs = np.array([cost(position) for position in positions])
        better = costs < flock.best_costs
        bests = np.where(better[:, None], positions, flock.bests)
        costs = np.where(better, costs, flock.best_costs)
        first, second = np.random.default_rng([*seed, number]).random((2, *positions.shape))
        velocities = (
            inertia * flock.velocities
            + own * first * (bests - positions)
            + social * second * (bests[costs.argmin()] - positions)
        )
        moved = np.clip(positions + velocities, lower, upper)
        flock = Flock(moved, moved - positions, bests, costs, number)
        yield flock
