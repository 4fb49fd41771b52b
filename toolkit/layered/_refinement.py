"""The memetic half of the search: damped least squares at many levels of roughness.

Each level minimises Σ weight × (normalised RMS)² + total step size, which lands on the Pareto
front. The weights sweep the whole front, so none is the user's to choose.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.layered._data_set import THICKNESS, VP_VS, VS
from toolkit.layered._problem import Problem
from toolkit.layered._space import ModelSpace, nuisances_of
from toolkit.optimize import descend

_ENTRY_WEIGHTS = (0.3, 3.0, 30.0)
_LEAST_WEIGHT, _BLOCKY_WEIGHT = 3e-3, 100.0
_RUNGS, _ROUNDS, _APPROACHES = 12, 5, 12
_IMBALANCE = 30.0  # the weight ratio that traces the trade-off between data sets
_CLOSE_WEIGHTS = np.geomspace(300.0, 1e6, 9)
_CLOSE_CHAINS = 4
_NOISE_FLOOR = 30.0  # once weight × RMS² passes this, what is left of the misfit is noise
STAGES = 1 + _ROUNDS + _APPROACHES + len(_CLOSE_WEIGHTS)

_ANCHORS = {THICKNESS: 0.1, VP_VS: 1.0}  # a slight pull towards the reference, in ln units
# A step costs √(step² + softness²) + spreading × step². The blocky cost is roughness, smoothed at
# zero. Beyond the noise level Vs is spread out, since waves cannot place its steps.
_BLOCKY, _GRADUAL = (0.03, 0.1), (1.0, 1.0)


@dataclass(frozen=True, eq=False)
class _Regulariser:
    """The cost of structure, and weights that give squared steps the same gradient."""

    problem: Problem
    strength: float
    vs_style: tuple[float, float]

    @cached_property
    def anchor_weights(self) -> FloatArray:
        space = self.problem.space
        weights = np.zeros(len(space.lower))
        pulls = {name: each.pull for name, each in nuisances_of(self.problem.data_sets).items()}
        for name, block in space.blocks.items():
            weights[block] = (_ANCHORS | pulls).get(name, 0.0)
        return weights * self.strength

    @cached_property
    def _styles(self) -> FloatArray:
        names = self.problem.space.properties
        styles = [self.vs_style if name == VS else _BLOCKY for name in names]
        return np.repeat(styles, len(self.problem.step_matrix) // len(names), axis=0).T

    def cost(self, positions: FloatArray, steps: FloatArray) -> FloatArray:
        softness, spreading = self._styles
        offsets = positions - self.problem.space.reference
        structure = (np.hypot(steps, softness) - softness + spreading * steps**2).sum(axis=1)
        return self.strength * structure + (self.anchor_weights * offsets**2).sum(axis=1)

    def step_weights(self, steps: FloatArray) -> FloatArray:
        softness, spreading = self._styles
        return self.strength * (0.5 / np.hypot(steps, softness) + spreading)


class _Refiner:
    """A growing pool of models, from which each descent takes the best start for its weights."""

    def __init__(self, problem: Problem, smoothing: bool, vs_style: tuple[float, float]) -> None:
        self.problem = problem
        self.regulariser = _Regulariser(problem, 1.0 if smoothing else 1e-6, vs_style)
        self.positions = np.empty((0, len(problem.space.lower)))
        self.levels = np.empty((0, len(problem.data_sets)))  # squared normalised RMS
        self.structure = np.empty(0)

    def best_for(self, weights: FloatArray) -> FloatArray:
        costs = np.einsum("wd,pd->wp", weights, self.levels) + self.structure
        return self.positions[costs.argmin(axis=1)]

    def descend(
        self, starts: FloatArray, weights: FloatArray, iterations: int
    ) -> tuple[FloatArray, FloatArray]:
        """Refine the starts, add them to the pool, and return them with their misfit levels."""
        problem, space = self.problem, self.problem.space

        def linearise(x: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
            x[:] = space.repair(x)
            return self._linearise(x, weights[rows])

        positions = descend(linearise, starts, space.lower, space.upper, iterations).positions
        levels = problem.objectives(positions)[:, :-1] / problem.noise_misfits
        self.positions = np.vstack([self.positions, positions])
        self.levels = np.vstack([self.levels, levels])
        structure = self.regulariser.cost(positions, problem.steps(positions))
        self.structure = np.concatenate([self.structure, structure])
        return positions, levels

    def _linearise(
        self, positions: FloatArray, weights: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        problem, space = self.problem, self.problem.space
        anchor_weights = self.regulariser.anchor_weights
        anchored = np.flatnonzero(anchor_weights)
        sizes = [data_set.size for data_set in problem.data_sets]
        ends = np.cumsum([0, *sizes, len(problem.step_matrix), len(anchored)])
        *data_rows, step_rows, anchor_rows = map(slice, ends[:-1], ends[1:])
        residuals = np.empty((len(positions), ends[-1]))
        jacobians = np.zeros((*residuals.shape, positions.shape[1]))

        models = space.decode(positions)
        for data_set, rows, weight in zip(problem.data_sets, data_rows, weights.T, strict=True):
            scale = np.sqrt(weight / data_set.size)[:, None]
            residuals[:, rows] = scale * problem.linearise(data_set, models, jacobians[:, rows])
            jacobians[:, rows] *= scale[..., None]
        costs = (residuals[:, : step_rows.start] ** 2).sum(axis=1)

        steps = problem.steps(positions)
        scales = np.sqrt(self.regulariser.step_weights(steps))
        residuals[:, step_rows] = scales * steps
        np.multiply(scales[..., None], problem.step_matrix, out=jacobians[:, step_rows])
        pulls = np.sqrt(anchor_weights[anchored])
        residuals[:, anchor_rows] = pulls * (positions - space.reference)[:, anchored]
        jacobians[:, np.arange(anchor_rows.start, anchor_rows.stop), anchored] = pulls
        return costs + self.regulariser.cost(positions, steps), residuals, jacobians


def refine(
    problem: Problem,
    starts: FloatArray,
    smoothing: bool,
    seed: int,
    tick: Callable[[], None] = lambda: None,
) -> FloatArray:
    """Return positions along the whole front, from the smoothest to the best-fitting."""
    blocky, gradual = (_Refiner(problem, smoothing, style) for style in (_BLOCKY, _GRADUAL))
    generator = np.random.default_rng([seed, 2**32])
    entry = np.tile(_ENTRY_WEIGHTS, len(starts))[:, None] * np.ones(len(problem.data_sets))
    blocky.descend(np.repeat(starts, len(_ENTRY_WEIGHTS), axis=0), entry, 40)
    tick()
    _climb_ladder(blocky, generator, tick)
    _approach_noise_level(blocky, tick)
    best = blocky.best_for(np.full_like(entry[:1], _BLOCKY_WEIGHT))
    _fit_closely(gradual, np.repeat(best, _CLOSE_CHAINS, axis=0), generator, tick)
    return np.vstack([blocky.positions, gradual.positions])


def _shaken(positions: FloatArray, space: ModelSpace, generator: np.random.Generator) -> FloatArray:
    """Scatter the thicknesses, since interfaces get caught between two places."""
    shaken, block = positions.copy(), space.blocks[THICKNESS]
    shaken[:, block] += generator.normal(0.0, 0.4, shaken[:, block].shape)
    return shaken


def _climb_ladder(
    refiner: _Refiner, generator: np.random.Generator, tick: Callable[[], None]
) -> None:
    """Refine at evenly spaced weights. Each round's rungs lie between those of the others."""
    count = len(refiner.problem.data_sets)
    all_rungs = np.geomspace(_LEAST_WEIGHT, _BLOCKY_WEIGHT, _RUNGS * _ROUNDS)
    for rungs in all_rungs.reshape(_RUNGS, _ROUNDS).T:
        ladder = rungs[:, None] * np.ones(count)
        upper = ladder[_RUNGS // 2 :]
        if count > 1:
            lopsided = (upper[::2] / np.where(row, _IMBALANCE, 1.0) for row in np.eye(count))
            ladder = np.vstack([ladder, *lopsided])
        twins = _shaken(refiner.best_for(upper), refiner.problem.space, generator)
        starts = np.vstack([refiner.best_for(ladder), twins])
        refiner.descend(starts, np.vstack([ladder, upper]), 30)
        tick()


def _approach_noise_level(refiner: _Refiner, tick: Callable[[], None]) -> None:
    """Adjust each data set's weight until it is only just fitted: there lies the simplest model."""
    problem = refiner.problem
    tolerable = problem.tolerable_misfits / problem.noise_misfits
    targets = np.vstack([np.outer([0.9, 0.99], np.ones(len(tolerable))), 0.98 * tolerable])
    weights = np.ones_like(targets)
    for _ in range(_APPROACHES):
        _, levels = refiner.descend(refiner.best_for(weights), weights, 10)
        factors = np.clip(levels / targets, 0.3, 3.0) ** 0.8
        weights = np.clip(weights * factors, 1e-4, _CLOSE_WEIGHTS[0])
        tick()


def _fit_closely(
    refiner: _Refiner, starts: FloatArray, generator: np.random.Generator, tick: Callable[[], None]
) -> None:
    """Raise the weights for as long as the data hold signal, which gives the utopia model."""
    positions = np.vstack([starts[:1], _shaken(starts[1:], refiner.problem.space, generator)])
    shape = (len(positions), len(refiner.problem.data_sets))
    for weight in _CLOSE_WEIGHTS:
        positions, levels = refiner.descend(positions, np.full(shape, weight), 50)
        tick()
        if weight * levels.mean(axis=1).min() > _NOISE_FLOOR:
            return
