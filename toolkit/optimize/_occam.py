"""Occam's search for the smoothest of many thousand parameters that fit, by Gauss–Newton steps.

It minimises χ² + weight · roughness, and lowers the weight until χ² meets its target or no longer
repays the roughness. Steps are solved in the space of the data (Siripunvaraporn and Egbert 2000),
where another weight or damping costs one Cholesky factorisation.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cho_factor, cho_solve, cho_solve_banded, cholesky_banded, lapack

from toolkit._core import FloatArray

_FIRST_ROUGHNESS = 30.0  # the first weight prices this much roughness at the whole misfit
_COOLING = 2.5  # the most by which the weight changes in a step
_WORTHWHILE = 0.15  # least −d ln χ² / d ln roughness at which the weight goes on falling
_TOLERANCE = 0.01
_CORNER = 0.05  # below this size, a sparse parameter's cost is rounded off
_HELD = 1e3  # the precision that keeps a parameter at its bound
_ATTEMPTS = 5


@dataclass(frozen=True, eq=False)
class SmoothProblem:
    """What is fitted, and what counts as rough.

    `linearise` gives residuals r and their Jacobian J, so that a step δ changes χ² by about
    |r − Jδ|² − |r|². J may be overwritten.
    """

    misfit: Callable[[FloatArray], float]  # χ²
    linearise: Callable[[FloatArray], tuple[FloatArray, FloatArray]]
    target: float
    precision: sparse.sparray  # narrowly banded: the roughness is its quadratic form about `centre`
    centre: FloatArray
    sparsity: FloatArray  # adds twice this times each parameter's distance from `centre`
    lower: FloatArray
    upper: FloatArray

    def roughness(self, position: FloatArray) -> float:
        """Return the penalty of a position."""
        offset = position - self.centre
        sizes = np.hypot(offset, _CORNER) - _CORNER
        return float(offset @ (self.precision @ offset) + 2 * self.sparsity @ sizes)


@dataclass(frozen=True, eq=False)
class OccamStep:
    """All that the search needs to go on."""

    position: FloatArray
    misfit: float
    roughness: float
    weight: float
    history: FloatArray  # the misfit and the roughness of each step so far
    damping: float = 0.0  # as a multiple of the weight
    cooling: bool = True
    number: int = 0
    converged: bool = False

    @property
    def cost(self) -> float:
        return self.misfit + self.weight * self.roughness

    @property
    def slope(self) -> float:
        """The steepness of the L-curve here, in logarithms."""
        return self.weight * self.roughness / max(self.misfit, 1e-300)


def first_step(
    problem: SmoothProblem, start: FloatArray, weight: float | None = None, settling: bool = False
) -> OccamStep:
    """Evaluate a start. One that is `settling` is near its end, and is moved gently."""
    position = np.clip(start, problem.lower, problem.upper)
    misfit, roughness = problem.misfit(position), problem.roughness(position)
    weight = weight or max(misfit, problem.target) / _FIRST_ROUGHNESS
    return OccamStep(
        position, misfit, roughness, weight, np.array([[misfit, roughness]]), 4.0 * settling
    )


def smoothest_fit(problem: SmoothProblem, step: OccamStep, steps: int) -> Iterator[OccamStep]:
    """Yield each step after this one, up to the number `steps`."""
    while not step.converged and step.number < steps:
        step = _advance(problem, step)
        yield step


def _advance(problem: SmoothProblem, old: OccamStep) -> OccamStep:
    linear = _Linearised(problem, old)
    # After a step that needed much damping, the position has yet to catch up with the weight.
    least = old.weight / (_COOLING if old.cooling and old.damping < 10 else 1.0)
    weight = linear.weight_for(problem.target, least, old.weight * _COOLING)
    before, damping = replace(old, weight=weight, number=old.number + 1), old.damping / 4
    for _ in range(_ATTEMPTS):
        position = np.clip(linear.minimum(weight, damping), problem.lower, problem.upper)
        misfit, roughness = problem.misfit(position), problem.roughness(position)
        new = replace(
            before, position=position, misfit=misfit, roughness=roughness, damping=damping
        )
        if new.cost < before.cost:
            break
        damping = 5 * damping + 1
    else:
        return replace(old, number=before.number, converged=True)
    futile = weight < old.weight and new.slope < min(old.slope, _WORTHWHILE) and old.number > 1
    cooling = old.cooling and not (futile and new.misfit > 1.2 * problem.target)
    on_target = abs(new.misfit / problem.target - 1) < 2 * _TOLERANCE
    featureless = new.misfit < problem.target and new.roughness < _TOLERANCE
    steady = new.cost > (1 - _TOLERANCE / 2) * before.cost
    converged = featureless or (steady and (on_target or (weight == old.weight and not cooling)))
    history = np.vstack([old.history, [new.misfit, new.roughness]])
    return replace(new, history=history, cooling=cooling, converged=converged)


class _Linearised:
    """The problem about one position, with its sparse costs and bounds made quadratic."""

    def __init__(self, problem: SmoothProblem, step: OccamStep) -> None:
        self._position = position = step.position
        pull = problem.sparsity / np.hypot(position - problem.centre, _CORNER)
        held = _HELD * ((position <= problem.lower) | (position >= problem.upper))
        self._factor = _banded_factor(problem.precision + sparse.diags_array(pull + held))
        self._centre = problem.centre + cho_solve_banded(
            (self._factor, True), held * (position - problem.centre)
        )
        self._residuals, jacobian = problem.linearise(position)
        self._beyond_reach = step.misfit - self._residuals @ self._residuals
        self._of_offset = jacobian @ (position - self._centre)
        self._whitened = lapack.dtbtrs(self._factor, jacobian.T, uplo="L", overwrite_b=True)[0]
        self._gram = blas.dsyrk(1.0, self._whitened, trans=1, lower=1)
        self._factored: tuple[float, tuple[FloatArray, bool]] | None = None

    def weight_for(self, target: float, least: float, most: float) -> float:
        """Return the weight within limits whose minimum is predicted to have this χ²."""
        weight = least
        for _ in range(4):  # Newton's method on ln χ² against ln weight
            coefficients = self._solve(weight, self._residuals + self._of_offset)
            reachable = weight**2 * coefficients @ coefficients
            misfit = max(float(self._beyond_reach + reachable), 1e-300)
            rise = 2 * (reachable - weight**3 * coefficients @ self._solve(weight, coefficients))
            change = np.clip(np.log(target / misfit) * misfit / max(float(rise), 1e-300), -9, 9)
            new = float(np.clip(weight * np.exp(change), least, most))
            if abs(new / weight - 1) < _TOLERANCE:
                break
            weight = new
        return weight

    def minimum(self, weight: float, damping: float) -> FloatArray:
        """Return the best position, where a step's own roughness costs `damping` times more."""
        share = 1 / (1 + damping)
        coefficients = self._solve(weight / share, self._residuals + share * self._of_offset)
        whitened = (self._whitened @ coefficients)[:, None]
        offset = lapack.dtbtrs(self._factor, whitened, uplo="L", trans="T")[0][:, 0]
        return share * self._centre + (1 - share) * self._position + offset

    def _solve(self, weight: float, right: FloatArray) -> FloatArray:
        if self._factored is None or self._factored[0] != weight:
            self._factored = None  # free it first: it is as large as the Gram matrix
            system = self._gram.copy(order="F")
            system[np.diag_indices_from(system)] += weight + 1e-13 * system.trace()
            self._factored = weight, cho_factor(system, True, overwrite_a=True, check_finite=False)
        return cho_solve(self._factored[1], right, check_finite=False)


def _banded_factor(matrix: sparse.sparray) -> FloatArray:
    lower = sparse.tril(matrix, format="coo")
    bands = np.zeros(((lower.row - lower.col).max() + 1, lower.shape[0]))
    bands[lower.row - lower.col, lower.col] = lower.data
    return cholesky_banded(bands, lower=True)
