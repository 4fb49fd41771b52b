"""MT near one model, at a cost that does not depend on the mesh.

The residuals are linear in a power of each cell's conductivity, with the slopes that adjoint
fields give. The sites' distortions follow at their best, and so are integrated out. Full
solutions at other models then fix the power and an offset.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg.blas import dsyrk

from toolkit._core import ComplexArray, FloatArray, IntArray
from toolkit.engine import Executor
from toolkit.methods.lithosphere._fit.likelihood import Likelihood
from toolkit.methods.lithosphere._fit.problem import Problem
from toolkit.methods.lithosphere._forward.response import Earth, Parties, Solution

ADJOINT_TOLERANCE = 2e-2
_POWERS = np.linspace(0.05, 0.95, 10)  # 0 would be the logarithm, and 1 Born's approximation
_ROWS_AT_ONCE = 2000
_LARGEST_CHANGE = 25.0  # of ln σ, so that a wild proposal stays finite


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Rows go by site: its residuals over `scale`, then the four unknowns of its distortion."""

    likelihood: Likelihood
    scale: float
    centre: FloatArray  # ln σ of the free cells
    offset: FloatArray  # (sites, rows)
    jacobian: np.ndarray  # (sites, rows, cells), in single precision
    normal: np.ndarray  # JᵀJ, likewise
    power: float = 0.35

    def features(self, logs: FloatArray) -> FloatArray:
        """Return ((σ/σ0)^power − 1) / power."""
        return np.expm1(self.power * (logs - self.centre).clip(max=_LARGEST_CHANGE)) / self.power

    def rows(self, logs: FloatArray) -> FloatArray:
        """Predict them, as (models, sites, rows)."""
        changes = self._matrix @ self.features(logs).astype(np.float32).T
        return self.offset + changes.T.reshape(-1, *self.offset.shape)

    def cost_of(self, rows: FloatArray) -> FloatArray:
        """Return the cost of rows, whether predicted or solved for."""
        costs = self.likelihood.costs(rows[..., :-4]).sum(axis=(-2, -1))
        return costs + (rows[..., -4:] ** 2).sum(axis=(-2, -1)) / 2

    def cost(self, logs: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the cost of each model, and its slope by ln σ."""
        features = self.features(logs)
        if self.likelihood.laplace:
            rows = self.rows(logs)
            costs = self.cost_of(rows)
            rows[..., :-4] *= self.likelihood.weights(rows[..., :-4])
            slopes = rows.reshape(len(rows), -1).astype(np.float32) @ self._matrix
        else:
            constant, linear = self._expansion
            curved = features.astype(np.float32) @ self.normal
            costs, slopes = (
                constant + (features * (linear + curved / 2)).sum(axis=1),
                linear + curved,
            )
        return costs, slopes * (1 + self.power * features)

    def for_chains(self) -> "Surrogate":
        """Leave out the large matrix that the likelihood does not need, before it is sent."""
        if self.likelihood.laplace:
            return replace(self, normal=self.normal[:0])
        light = replace(self, jacobian=self.jacobian[:0])
        vars(light)["_expansion"] = self._expansion
        return light

    def corrected(self, logs: FloatArray, rows: FloatArray) -> "Surrogate":
        """Take the power and the offset that best give the rows of some full solutions."""
        tried = [replace(self, power=power) for power in _POWERS]
        misses = [rows - each.rows(logs) for each in tried]
        best = int(np.argmin([each.var(axis=0).sum() for each in misses]))
        return replace(tried[best], offset=self.offset + misses[best].mean(axis=0))

    def through(self, logs: FloatArray, rows: FloatArray) -> "Surrogate":
        """Move it so that it gives the rows of one full solution."""
        return replace(self, offset=self.offset + rows - self.rows(logs)[0])

    @property
    def _matrix(self) -> np.ndarray:
        return self.jacobian.reshape(-1, len(self.centre))

    @cached_property
    def _expansion(self) -> tuple[float, FloatArray]:
        by_site = self.offset.astype(np.float32)[:, None] @ self.jacobian
        return float(self.cost_of(self.offset)), by_site.sum(axis=(0, 1), dtype=float)


def solved_rows(problem: Problem, transfer: ComplexArray, scale: float) -> FloatArray:
    """Return the rows of a full solution."""
    distortion = problem.impedances.best_distortion(transfer, scale)
    return np.hstack([problem.impedances.residuals(transfer, distortion) / scale, distortion])


def surrogate_error(
    problem: Problem, surrogate: Surrogate, logs: FloatArray, transfers: ComplexArray
) -> float:
    """Return the RMS, in errors, by which it misses full solutions with the same distortions."""
    fit = problem.impedances
    misses = [
        rows[:, :-4] - fit.residuals(transfer, rows[:, -4:]) / surrogate.scale
        for rows, transfer in zip(surrogate.rows(logs), transfers, strict=True)
    ]
    return float(np.sqrt(np.square(misses).sum() / (len(misses) * fit.counts.sum())))


def linearise(
    problem: Problem,
    conductivity: FloatArray,
    transfer: ComplexArray,
    scale: float,
    executor: Executor,
    *,
    rough: bool = False,
) -> Surrogate:
    """Make the surrogate about some (layers, columns), whose response is known.

    A `rough` one is far quicker, since distant sites share their adjoint fields.
    """
    fit, grid, first = problem.impedances, problem.grid, problem.model.first_layer
    offset, centre = solved_rows(problem, transfer, scale), np.log(conductivity[first:]).ravel()
    distortion, width = offset[:, -4:], 4 * fit.rows
    earth, groups = grid.earth(conductivity), grid.groups - first * problem.model.columns
    shares = conductivity.ravel()[grid.groups]
    parties = [np.tile(owners, len(conductivity) - first) for owners in grid.parties if rough]
    calls = [
        (earth, period_s, groups, shares, fit.rows, parties) for period_s in problem.data.periods_s
    ]
    jacobian = np.zeros((*offset.shape, len(centre)), np.float32)
    for at, changes in executor.each(_sensitivities, calls):
        if isinstance(changes, Exception):
            raise changes
        slopes = fit.slopes(at, transfer[at], distortion, changes)
        np.divide(slopes, scale, out=jacobian[:, at * width : (at + 1) * width])
    weights = np.append(np.full(offset.shape[1] - 4, problem.likelihood.information), np.ones(4))
    if fit.distorted:
        for own, slopes in zip(jacobian, fit.distortion_slopes(transfer, distortion), strict=True):
            design = np.vstack([slopes / scale, np.eye(4)])
            follows = np.linalg.solve(design.T * weights @ design, design.T * weights)
            own -= design.astype(np.float32) @ (follows.astype(np.float32) @ own)
    normal = np.zeros((len(centre), len(centre)), order="F")
    for chunk in np.array_split(jacobian, min(len(jacobian), offset.size // _ROWS_AT_ONCE + 1)):
        weighted = (chunk * np.sqrt(weights)[:, None]).reshape(-1, len(centre))
        normal = dsyrk(1.0, weighted.T, 1.0, normal, overwrite_c=True)
    upper = normal.astype(np.float32)
    normal = np.ascontiguousarray(upper + np.triu(upper, 1).T)
    return Surrogate(problem.likelihood, scale, centre, offset, jacobian, normal)


def _sensitivities(call: tuple[Earth, float, IntArray, FloatArray, int, Parties]) -> np.ndarray:
    earth, period_s, groups, shares, rows, parties = call
    return Solution(earth, period_s).sensitivities(groups, shares, rows, ADJOINT_TOLERANCE, parties)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The whole cost, with the surrogate for MT. Without MT there is none."""

    problem: Problem
    surrogate: Surrogate | None
    curve_scale: float
    learnt: bool = False  # as in `Model.prior_cost`, whose peak is too smooth for a best model

    def cheap_cost(self, models: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the cost of the prior and the curves, and its gradient."""
        return self.problem.cheap_cost(models, self.curve_scale, learnt=self.learnt)

    def mt_cost(self, models: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return that of MT."""
        if not self.surrogate:
            return np.zeros(len(models)), np.zeros_like(models)
        logs, pull_back = self.problem.model.log_conductivity(models)
        costs, slopes = self.surrogate.cost(logs)
        return costs, pull_back(slopes)

    def cost(self, models: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the sum of the two."""
        (costs, slopes), (more, steeper) = self.cheap_cost(models), self.mt_cost(models)
        return costs + more, slopes + steeper

    def curvature(self, position: FloatArray) -> FloatArray:
        """Return the Gauss-Newton Hessian."""
        hessian = self.problem.model.prior_curvature(position, learnt=self.learnt)
        if self.problem.curves:
            weight = self.problem.likelihood.information / self.curve_scale**2
            hessian += weight * self.problem.curves.normal_matrix(position)
        if self.surrogate:
            logs, pull_back = self.problem.model.log_conductivity(position[None])
            gains = 1 + self.surrogate.power * self.surrogate.features(logs)[0]
            blocks = np.array_split(self.surrogate.normal, len(gains) // 500 + 1)
            half = np.vstack([pull_back(block * gains) for block in blocks])
            hessian += pull_back(half.T * gains)
        return hessian
