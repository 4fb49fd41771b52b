"""The chain of Manassero et al. (2021, section 5): few unknowns a step, in four stages.

First the LAB alone, then the other unknowns too, then adapted proposals for the one and for the
other. Surface waves judge a step first. The stages end at the shares of the run that they have in
the paper's Example 2, scaled to the warm-up.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from toolkit._core import FloatArray, IntArray
from toolkit.engine import Executor, TaskJournal
from toolkit.methods.lithosphere._fit.chains import CHECKED_DRAWS, Draws, spread_draws
from toolkit.methods.lithosphere._fit.model import NODE_DECADES
from toolkit.methods.lithosphere._fit.problem import Fitted, Problem
from toolkit.methods.lithosphere._fit.reduced_basis import Projection, ReducedBasis

PAPER_STEPS = 600_000
_START_KM, _STRIDE_KM, _NODE_STRIDE_DECADES = 180.0, 20.0, 0.8
_STAGE_ENDS = (0.02, 0.15, 0.25)  # shares of the run
_WARM_UP = 1 / 3
_TOLERANCES = (0.07, 0.05)  # β, in the first twelfth of the run and after it
_SECOND_STRIDE = 0.3  # of the first, in delayed rejection
_EARLY_MOVES = 500
_KEPT_DRAWS = 1500


@dataclass(frozen=True, eq=False)
class _Walked:
    """A chain so far, thinned. Here the LAB is in km, where its proposals are symmetric."""

    points: FloatArray
    costs: FloatArray


@dataclass(frozen=True, eq=False)
class _State:
    point: FloatArray
    cheap: float
    projection: Projection | None
    mt: float


def draw_as_in_paper(
    problem: Problem, executor: Executor, journal: TaskJournal
) -> tuple[Fitted, Draws]:
    """Run each chain as a call of its own, and return the likeliest draw with the others."""
    settings = problem.settings
    calls = [(problem, at, journal.part(f"chain{at}")) for at in range(settings.chains)]
    values, costs, errors, sizes = map(np.array, zip(*executor.map(_run, calls), strict=True))
    best = values.reshape(costs.size, -1)[costs.argmin()]
    error = float(np.sqrt(np.mean(errors**2)))
    return Fitted(best), Draws(values, error, settings.steps or PAPER_STEPS, int(sizes.max()))


def _run(call: tuple[Problem, int, TaskJournal]) -> tuple[FloatArray, FloatArray, float, int]:
    problem, number, journal = call
    steps = problem.settings.steps or PAPER_STEPS
    thinning = -(-steps // _KEPT_DRAWS)
    start = np.zeros(problem.model.size)
    low, high = problem.model.limits["lab"]
    start[problem.model.parts["lab"]] = _START_KM if low < _START_KM < high else (low + high) / 2
    walked = journal.recall(_Walked) or _Walked(start[None], np.array([np.inf]))
    chain = _Chain(problem, walked.points[-1], (number, len(walked.points)))
    while (done := (len(walked.points) - 1) * thinning) < steps:
        share = done / steps
        chain.adapt(sum(share >= end for end in _STAGE_ENDS), walked.points, share < _WARM_UP)
        for _ in range(thinning):
            chain.step(_TOLERANCES[share > 1 / 12])
        cost = chain.state.cheap + chain.state.mt
        walked = _Walked(
            np.vstack([walked.points, chain.state.point]), np.append(walked.costs, cost)
        )
        journal.keep(walked, f"chain {number + 1}: step {done + thinning:,} of {steps:,}")
    first = int(_WARM_UP * len(walked.points))
    values = chain.unknowns(walked.points[first:])
    size = chain.basis.size if chain.basis else 0
    return values, walked.costs[first:], chain.error(values), size


class _Chain:
    def __init__(self, problem: Problem, point: FloatArray, key: tuple[int, int]) -> None:
        self._problem, model = problem, problem.model
        self._random = np.random.default_rng([problem.settings.seed, *key])
        self._lab, self._others = np.arange(model.columns), np.arange(model.columns, model.size)
        strides = np.full(model.size, _NODE_STRIDE_DECADES / NODE_DECADES)
        strides[self._lab] = _STRIDE_KM
        self._first_covariance = self._covariance = np.diag(strides**2)
        self._stage, self._moves = 0, 0
        self._distortion = np.zeros((len(problem.data.names), 4))
        self.basis: ReducedBasis | None = None
        if problem.settings.use_mt:
            earth = problem.grid.earth(model.conductivity(self.unknowns(point[None]))[0])
            self.basis = ReducedBasis(earth, problem.data.periods_s)
        self.state = self._with_mt(point, self._cheap(point), None)

    def unknowns(self, points: FloatArray) -> FloatArray:
        """Turn the LAB from km into the model's own unknown."""
        (low, high), values = self._problem.model.limits["lab"], points.copy()
        values[:, self._lab] = ndtri((points[:, self._lab] - low) / (high - low))
        return values

    def adapt(self, stage: int, history: FloatArray, warming: bool) -> None:
        """Enter a stage, counted from 0, and learn from the later half of the chain."""
        self._stage = stage
        if stage >= 2 and (warming or self._covariance is self._first_covariance):
            learnt = np.atleast_2d(np.cov(history[len(history) // 2 :].T))
            self._covariance = learnt + 1e-3 * self._first_covariance

    def step(self, tolerance: float) -> None:
        """Propose a move. Where it made a basis grow and was rejected, try a shorter one."""
        chosen, root = self._choose()
        noise = self._random.standard_normal((2, len(chosen)))
        point = self._moved(chosen, root @ noise[0])
        if not self._accepts(self.state.cheap - (cheap := self._cheap(point))):
            return
        trial = self._with_mt(point, cheap, self.state)
        # The residual costs as much as the mesh is large, so it is looked at ever more rarely.
        self._moves += 1
        looked = self._random.random() < (1 + self._moves / _EARLY_MOVES) ** -0.5
        grew = False
        if self.basis and trial.projection and looked:
            grew = self.basis.enrich(trial.projection, tolerance)
        if grew:
            self.state = self._with_mt(self.state.point, self.state.cheap, None)
            trial = self._with_mt(point, cheap, self.state)
        if self._accepts(self.state.mt - trial.mt):
            self.state = trial
        elif grew:
            point = self._moved(chosen, _SECOND_STRIDE * root @ noise[1])
            if np.isfinite(cheap := self._cheap(point)):
                second = self._with_mt(point, cheap, self.state)
                costs = np.array([(each.cheap, each.mt) for each in (self.state, trial, second)])
                if self._accepts(delayed_gain(costs, noise[0], _SECOND_STRIDE * noise[1])):
                    self.state = second

    def error(self, values: FloatArray) -> float:
        """Return the RMS, in errors, by which the basis misses full solutions at some draws."""
        if not self.basis:
            return 0.0
        problem, fit, squares = self._problem, self._problem.impedances, []
        conductivities = problem.model.conductivity(spread_draws(values, CHECKED_DRAWS // 2))
        for own, full in zip(
            conductivities, problem.respond(conductivities, Executor()), strict=True
        ):
            reduced = self.basis.transfer(self.basis.project(problem.grid.earth(own)))
            misses = fit.residuals(reduced, self._distortion) - fit.residuals(
                full, self._distortion
            )
            squares.append((misses**2).sum() / fit.counts.sum())
        return float(np.sqrt(np.mean(squares)))

    def _choose(self) -> tuple[IntArray, FloatArray]:
        """Pick the unknowns of a step, and return the root of their proposal's covariance."""
        lab = self._stage == 0 or not len(self._others) or self._random.random() < 0.5
        adapted = self._stage >= (2 if lab else 3)
        pool, count = (self._lab, 1 + adapted) if lab else (self._others, 10 if adapted else 2)
        chosen = self._random.choice(pool, min(count, len(pool)), replace=False)
        covariance = self._covariance * 2.38**2 / len(chosen) if adapted else self._first_covariance
        return chosen, np.linalg.cholesky(covariance[np.ix_(chosen, chosen)])

    def _moved(self, chosen: IntArray, move: FloatArray) -> FloatArray:
        point = self.state.point.copy()
        point[chosen] += move
        return point

    def _accepts(self, gain: float) -> bool:
        return bool(gain > -self._random.standard_exponential())

    def _cheap(self, point: FloatArray) -> float:
        values = self.unknowns(point[None])
        if not np.isfinite(values).all():
            return np.inf
        return float(
            self._problem.cheap_cost(values, 1.0, learnt=False)[0][0]
            - (values[0, self._lab] ** 2).sum() / 2
        )

    def _with_mt(self, point: FloatArray, cheap: float, near: _State | None) -> _State:
        problem, state = self._problem, _State(point, cheap, None, 0.0)
        if not self.basis:
            return state
        earth = problem.grid.earth(problem.model.conductivity(self.unknowns(point[None]))[0])
        projection = self.basis.project(earth, near.projection if near else None)
        transfer = self.basis.transfer(projection)
        distortion = problem.impedances.best_distortion(transfer, 1.0)
        costs = problem.likelihood.costs(problem.impedances.residuals(transfer, distortion))
        return replace(state, projection=projection, mt=costs.sum() + (distortion**2).sum() / 2)


def delayed_gain(costs: FloatArray, first: FloatArray, second: FloatArray) -> float:
    """Return the logarithm of Mira's (2001) ratio for a second try, after a cascade's rejection.

    `costs` are the two stages' at the present state and at both tries. The moves are in
    deviations of the first proposal.
    """

    def rejected_late(start: FloatArray, move: FloatArray) -> float:
        early, late = np.minimum(start - costs[1], 0.0)
        with np.errstate(divide="ignore"):
            return float(early + np.log(-np.expm1(late)) - move @ move / 2)

    gain = costs[0].sum() - costs[2].sum()
    return gain + rejected_late(costs[2], first - second) - rejected_late(costs[0], first)
