"""The best model of a given structure, and the evidence for that structure (MacKay 1992)."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.layered._problem import Problem
from toolkit.layered._recommended.noise import Noise
from toolkit.layered._recommended.prior import Prior, Structure
from toolkit.optimize import descend, quadratic_forms

_HELD = 1e3  # the weight of a row that keeps a fixed parameter in place


@dataclass(frozen=True, eq=False)
class Fit:
    """A structure's best model under some noise. A lower score is better: it is −2 ln evidence."""

    structure: Structure
    noise: Noise
    position: FloatArray
    residuals: FloatArray  # in stated errors
    jacobian: FloatArray  # of those, by the prior's coordinates
    score: float


class Evidence:
    """Fits and scores structures, by Laplace's approximation."""

    def __init__(self, problem: Problem, prior: Prior) -> None:
        self.problem, self.prior = problem, prior
        fixed = problem.space.lower == problem.space.upper
        self._holds = prior.by_coordinates(_HELD * np.eye(len(fixed))[fixed])

    def fit(
        self, structures: list[Structure], starts: FloatArray, noise: Noise, iterations: int
    ) -> list[Fit]:
        """Fit each structure from its start."""
        prior, space = self.prior, self.problem.space
        rising, falling = prior.precisions(structures)
        count, least = len(noise.curves), np.full(len(starts), np.inf)
        best: dict[int, tuple[FloatArray, FloatArray, FloatArray]] = {}

        def linearise(x: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
            misfits, slopes = linearise_all(self.problem, x)
            offsets = prior.coordinates(x)
            pulls = np.sqrt(np.where(offsets < 0, falling[rows], rising[rows]))
            residuals = np.hstack([noise.whiten(misfits[..., None])[..., 0], pulls * offsets])
            jacobians = np.empty((*residuals.shape, x.shape[1]))
            jacobians[:, :count] = noise.whiten(slopes)
            np.multiply(pulls[..., None], prior.matrix, out=jacobians[:, count:])
            costs = np.nan_to_num((residuals**2).sum(axis=1), nan=np.inf)
            for at in np.flatnonzero(costs <= least[rows]):
                least[rows[at]], best[rows[at]] = costs[at], (x[at].copy(), misfits[at], slopes[at])
            return costs, residuals, jacobians

        descend(linearise, starts, space.lower, space.upper, iterations, damping=3, tolerance=5e-4)
        fits, costs = [], least + prior.costs(structures) + noise.cost
        for row, structure in enumerate(structures):
            position, misfits, slopes = best[row]
            jacobian, precisions = prior.by_coordinates(slopes), rising[[row]]
            no_vectors = np.empty((1, len(position), 0))
            volume = quadratic_forms(self._weighted(jacobian, noise), precisions, no_vectors)[0][0]
            score = costs[row] + volume - np.log(precisions).sum()
            fits.append(Fit(structure, noise, position, misfits, jacobian, float(score)))
        return fits

    def forecast(self, fit: Fit, structures: list[Structure]) -> FloatArray:
        """Score other structures as if the problem were linear about a fit."""
        rising, falling = self.prior.precisions(structures)
        offsets = self.prior.coordinates(fit.position)
        precisions = np.where(offsets < 0, falling, rising)
        jacobian = self._weighted(fit.jacobian, fit.noise)
        residuals = fit.noise.whiten(fit.residuals[:, None])[:, 0]
        pull = np.einsum("d,da->a", residuals, jacobian[: len(residuals)])
        gradients = (pull + precisions * offsets)[..., None]
        volumes, gains = quadratic_forms(jacobian, precisions, gradients)
        costs = (precisions * offsets**2 - np.log(precisions)).sum(axis=1) + volumes - gains[:, 0]
        return costs + self.prior.costs(structures) + (residuals**2).sum() + fit.noise.cost

    def noise_of(self, fit: Fit) -> Noise:
        """Move the noise towards that of most evidence."""
        noises = [fit.noise, *fit.noise.neighbours()]
        scores = [self.forecast(replace(fit, noise=each), [fit.structure])[0] for each in noises]
        fit = replace(fit, noise=noises[np.argmin(scores)])
        return fit.noise.rescaled(fit.residuals, self._leverages(fit))

    def _leverages(self, fit: Fit) -> FloatArray:
        """Return the share of each datum's noise that the model absorbs."""
        jacobian = self._weighted(fit.jacobian, fit.noise)
        rows = jacobian[: len(fit.residuals)].T[None]
        return quadratic_forms(jacobian, self.prior.precisions([fit.structure])[0], rows)[1][0]

    def _weighted(self, jacobian: FloatArray, noise: Noise) -> FloatArray:
        return np.vstack([noise.whiten(jacobian), self._holds])


def linearise_all(problem: Problem, positions: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the residuals of all data sets, and their derivatives by the position."""
    models = problem.space.decode(positions)
    ends = np.cumsum([0, *(data_set.size for data_set in problem.data_sets)])
    residuals = np.empty((len(positions), ends[-1]))
    jacobians = np.zeros((*residuals.shape, positions.shape[1]))
    for data_set, rows in zip(problem.data_sets, map(slice, ends, ends[1:]), strict=False):
        residuals[:, rows] = problem.linearise(data_set, models, jacobians[:, rows])
    return residuals, jacobians
