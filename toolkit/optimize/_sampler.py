"""Markov chain Monte Carlo within bounds, with all chains advanced as one batch.

Each sweep makes a few cascaded adaptive Metropolis steps, then one Hamiltonian move on the same
adapted covariance. Adaptation ends with the warm-up, so the kept draws are a true Markov chain.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from toolkit._core import FloatArray

_METROPOLIS_ACCEPTANCE, _HAMILTONIAN_ACCEPTANCE = 0.234, 0.7
_WINDOW_ENDS = (0.1, 0.25, 0.5, 0.85)  # shares of the warm-up, at which the covariance is renewed
_START_MARGIN = 0.01  # of a range, since a bound itself is infinitely far in the chain's space


@dataclass(frozen=True, eq=False)
class Target:
    """A density that is a product of factors, on positions as (chains, parameters)."""

    factors: Sequence[Callable[[FloatArray], FloatArray]]  # logarithms, the cheapest first
    gradient: Callable[[FloatArray], FloatArray]  # of their sum
    lower: FloatArray  # all finite, or all infinite for a density close to a unit normal
    upper: FloatArray


@dataclass(frozen=True, eq=False)
class Chains:
    """Draws as (chains, draws, parameters), and the log density of each."""

    draws: FloatArray
    log_density: FloatArray
    evaluations: list[int]  # of each factor in Metropolis steps: later ones are often spared


class _Walkers:
    """The chains, in logit coordinates that have no bounds. Fixed parameters are left out."""

    def __init__(self, target: Target, starts: FloatArray, generator: np.random.Generator) -> None:
        self.target, self.generator = target, generator
        self.free = target.upper > target.lower
        self.ranges = (target.upper - target.lower)[self.free]
        self.strides, self.leap = np.full(len(starts), 0.01), 0.01
        self.start(starts)
        self.logs = self._factors(self.points)
        self.evaluations = [0] * len(target.factors)

    def start(self, starts: FloatArray) -> None:
        shares = (starts - self.target.lower)[:, self.free] / self.ranges
        self.points = logit(np.clip(shares, _START_MARGIN, 1.0 - _START_MARGIN))
        self.root: FloatArray = np.eye(self.points.shape[1])  # of the proposal's covariance

    def log_jacobian(self, points: FloatArray) -> FloatArray:
        return -(np.logaddexp(0.0, points) + np.logaddexp(0.0, -points)).sum(axis=1)

    def positions(self, points: FloatArray) -> FloatArray:
        positions = np.tile(self.target.lower, (len(points), 1))
        positions[:, self.free] += self.ranges * expit(points)
        return positions

    def metropolis(self, adaptation: float) -> None:
        """Let each factor in turn reject a proposal, so that the costly ones see few."""
        noise = self.generator.standard_normal(self.points.shape)
        proposals = self.points + self.strides[:, None] * _times(noise, self.root.T)
        thresholds = -self.generator.standard_exponential(self.logs.shape)
        positions, logs = self.positions(proposals), np.empty_like(self.logs)
        alive = np.arange(len(proposals))
        for stage, factor in enumerate(self.target.factors):
            self.evaluations[stage] += len(alive)
            logs[alive, stage] = factor(positions[alive])
            if stage == 0:
                logs[:, 0] += self.log_jacobian(proposals)
            with np.errstate(invalid="ignore"):
                gains = logs[alive, stage] - self.logs[alive, stage]
            alive = alive[gains > thresholds[alive, stage]]
            if not len(alive):
                break
        self.points[alive], self.logs[alive] = proposals[alive], logs[alive]
        self.strides *= np.exp(-adaptation * _METROPOLIS_ACCEPTANCE)
        self.strides[alive] *= np.exp(adaptation)

    def hamiltonian(self, steps: int, adaptation: float) -> None:
        """Follow a leapfrog trajectory, and accept its end by the change in energy."""
        # Some short leaps, so that a chain in a narrow place can leave it.
        leaps = self.leap * self.generator.uniform(0.2, 1.0, (len(self.points), 1))
        launched = self.generator.standard_normal(self.points.shape)
        points = self.points
        momenta = launched + 0.5 * leaps * self._force(points)
        for step in range(steps):
            points = points + leaps * _times(momenta, self.root.T)
            momenta += (0.5 if step == steps - 1 else 1.0) * leaps * self._force(points)
        logs = self._factors(points)
        with np.errstate(invalid="ignore"):
            gains = (logs - self.logs).sum(axis=1) + 0.5 * (launched**2 - momenta**2).sum(axis=1)
        chances = np.nan_to_num(np.exp(np.minimum(gains, 0.0)))
        accepted = self.generator.random(len(chances)) < chances
        self.points[accepted], self.logs[accepted] = points[accepted], logs[accepted]
        excess = chances.mean() - _HAMILTONIAN_ACCEPTANCE
        self.leap = min(self.leap * np.exp(adaptation * excess), 1.0)

    def learn_covariance(self, history: FloatArray) -> None:
        """Pool the chains' own covariances, from points as (sweeps, chains, parameters)."""
        deviations = (history - history.mean(axis=0)).reshape(-1, history.shape[-1])
        covariance = np.einsum("ni,nj->ij", deviations, deviations) / len(deviations)
        # Few draws give a singular matrix, which would shut directions off for good.
        ridge = np.diag(covariance) * len(covariance) / len(deviations) * 0.01 + 1e-10
        self.root = np.linalg.cholesky(covariance + np.diag(ridge))

    def _factors(self, points: FloatArray) -> FloatArray:
        positions = self.positions(points)
        logs = np.column_stack([factor(positions) for factor in self.target.factors])
        logs[:, 0] += self.log_jacobian(points)
        return logs

    def _force(self, points: FloatArray) -> FloatArray:
        shares = expit(points)
        slopes = self.target.gradient(self.positions(points))[:, self.free]
        return _times(slopes * self.ranges * shares * (1 - shares) + 1.0 - 2.0 * shares, self.root)


class _StandardWalkers(_Walkers):
    """For a target with no bounds, which its maker has brought close to a unit normal.

    Only each coordinate's scale is learnt: hundreds of them would need more draws than there are.
    """

    def start(self, starts: FloatArray) -> None:
        self.points, self.root, self.leap = starts.copy(), np.ones(starts.shape[1]), 0.1

    def log_jacobian(self, points: FloatArray) -> FloatArray:
        return np.zeros(len(points))

    def positions(self, points: FloatArray) -> FloatArray:
        return points

    def learn_covariance(self, history: FloatArray) -> None:
        count = history.shape[0] * history.shape[1]
        self.root = np.sqrt((count * history.var(axis=(0, 1)) + 50) / (count + 50))

    def _force(self, points: FloatArray) -> FloatArray:
        return self.target.gradient(points) * self.root


def _times(rows: FloatArray, matrix: FloatArray) -> FloatArray:
    if matrix.ndim == 1:  # its diagonal
        return rows * matrix
    # Not BLAS, whose rounding may depend on the number of threads.
    return np.einsum("ci,ij->cj", rows, matrix)


def sample(
    target: Target,
    starts: FloatArray,
    *,
    warm_up: int,
    draws: int,
    seed: int,
    metropolis_steps: int = 4,
    leapfrog_steps: int = 60,
    further_draws: Callable[[Chains], int] = lambda _: 0,
    progress: Callable[[float], None] = lambda _: None,
) -> Chains:
    """Run one chain from each start, and keep one draw a sweep after the warm-up.

    The chains then go on for as long as `further_draws` asks for more.
    """
    kind = _Walkers if np.isfinite(target.lower).any() else _StandardWalkers
    walkers = kind(target, starts, np.random.default_rng(seed))
    points, log_density = [], []
    window_ends, window_start = {round(share * warm_up) for share in _WINDOW_ENDS}, 0
    sweep, planned = 0, warm_up + draws
    while sweep < planned:
        adaptation = 2.0 / np.sqrt(sweep - window_start + 2.0) if sweep < warm_up else 0.0
        for _ in range(metropolis_steps):
            walkers.metropolis(0.5 * adaptation)
        if leapfrog_steps:
            walkers.hamiltonian(leapfrog_steps, adaptation)
        points.append(walkers.points.copy())
        log_density.append(walkers.logs.sum(axis=1) - walkers.log_jacobian(walkers.points))
        sweep += 1
        if sweep in window_ends and sweep - window_start > 4:
            walkers.learn_covariance(np.array(points[window_start:]))
            window_start = sweep
        if sweep == planned:
            kept = np.stack([walkers.positions(draw) for draw in points[warm_up:]], axis=1)
            chains = Chains(kept, np.column_stack(log_density[warm_up:]), walkers.evaluations)
            planned += further_draws(chains)
        progress(sweep / planned)
    return chains
