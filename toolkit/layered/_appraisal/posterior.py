"""The posterior of a model's parameters, sampled from starts in its Pareto archive."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
from pydantic import Field

from toolkit._core import FloatArray, Positive, Settings, ToolkitError
from toolkit.layered._data_set import THICKNESS, VS, DataSet
from toolkit.layered._inversion import Inversion
from toolkit.layered._problem import Problem
from toolkit.layered._profiles import depth_grid_km, depth_profiles, percentile_table
from toolkit.layered._search import Progress
from toolkit.optimize import Chains, Target, effective_sample_size, r_hat, sample

CONVERGED_R_HAT = 1.05
ENOUGH_SAMPLES = 100
_MOST_DRAWS = 200_000
_FIRST_DRAWS, _FURTHER_DRAWS, _LAST_DRAWS = 400, 200, 1200  # a chain, unless a number is stated
_WARM_UP_SHARE = 0.4  # of the draws first planned
_CHECKED_EVERY = 4  # depths of the grid, whose neighbours are all but the same


class PosteriorSettings(Settings):
    """The likelihood, the prior beyond the inversion's bounds, and the chains' length."""

    likelihood: Literal["gaussian", "l1"] = "gaussian"
    rho_step_decades: Positive = 0.75  # standard deviation of a step from layer to layer
    vs_step_percent: Positive = 12.0
    thickness_factor: float = Field(1.5, gt=1)  # that of a thickness about its nominal value
    chains: int = Field(16, ge=2, le=256)
    draws: int | None = Field(None, ge=10, le=20_000)  # None: until the chains converge
    seed: int = Field(0, ge=0)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The chains, and what they show."""

    problem: Problem
    chains: Chains
    depths_km: FloatArray

    @cached_property
    def models(self) -> dict[str, FloatArray]:
        """Every draw, chain after chain."""
        draws = self.chains.draws
        return self.problem.space.decode(draws.reshape(-1, draws.shape[-1]))

    @cached_property
    def table(self) -> dict[str, FloatArray]:
        """The columns of posterior.csv."""
        return percentile_table(self.models, self.depths_km)

    @cached_property
    def convergence(self) -> tuple[float, float]:
        """The largest R-hat and the least effective sample size, over the depth profiles."""
        profiles = depth_profiles(self.models, self.depths_km[::_CHECKED_EVERY])
        values = np.hstack(list(profiles.values())).reshape(*self.chains.draws.shape[:2], -1)
        return float(r_hat(values).max()), float(effective_sample_size(values).min())

    @property
    def converged(self) -> bool:
        """Whether the percentiles can be trusted."""
        return self.convergence[0] < CONVERGED_R_HAT and self.convergence[1] >= ENOUGH_SAMPLES


@dataclass(frozen=True, eq=False)
class Density:
    """The logarithms of the prior and of each likelihood, and the gradient of their sum."""

    problem: Problem
    settings: PosteriorSettings

    @cached_property
    def _precision(self) -> FloatArray:
        """The inverse covariance that the prior's steps give."""
        steps = self.problem.step_matrix / self.settings.rho_step_decades
        return np.einsum("si,sj->ij", steps, steps)

    @cached_property
    def _anchors(self) -> FloatArray:
        anchors = np.zeros(len(self.problem.space.lower))
        anchors[self.problem.space.blocks[THICKNESS]] = np.log(self.settings.thickness_factor) ** -2
        return anchors

    def log_prior(self, positions: FloatArray) -> FloatArray:
        """Gaussian steps and log thicknesses, and no fall of Vs where that is forbidden."""
        space = self.problem.space
        steps = self.problem.steps(positions) / self.settings.rho_step_decades
        offsets = positions - space.reference
        logs = -0.5 * ((steps**2).sum(axis=1) + (self._anchors * offsets**2).sum(axis=1))
        if space.vs_increases:
            logs[(np.diff(positions[:, space.blocks[VS]]) < 0).any(axis=1)] = -np.inf
        return logs

    def log_likelihood(self, data_set: DataSet, positions: FloatArray) -> FloatArray:
        """Each error is a standard deviation, in the L1 likelihood too."""
        models = self.problem.space.decode(positions)
        residuals = data_set.residuals(models, data_set.response(models))
        if self.settings.likelihood == "l1":
            return -np.sqrt(2.0) * np.abs(residuals).sum(axis=1)
        return -0.5 * (residuals**2).sum(axis=1)

    def gradient(self, positions: FloatArray) -> FloatArray:
        """Return the analytic gradient of the log posterior."""
        space = self.problem.space
        slopes = -np.einsum("ci,ij->cj", positions, self._precision)
        slopes -= self._anchors * (positions - space.reference)
        models = space.decode(positions)
        for data_set in self.problem.data_sets:
            response, derivatives = data_set.linearise(models)
            pulls = data_set.residuals(models, response)
            if self.settings.likelihood == "l1":
                pulls = np.sqrt(2.0) * np.sign(pulls)
            pulls = data_set.by_response(pulls)
            for name, values in derivatives.items():
                slopes[:, space.blocks[name]] -= np.einsum("cd,cdl->cl", pulls, values)
        return slopes

    def target(self) -> Target:
        """Cascade the prior, then the data sets from the cheapest on."""
        likelihoods = [partial(self.log_likelihood, d) for d in self.problem.data_sets]
        space = self.problem.space
        return Target([self.log_prior, *likelihoods], self.gradient, space.lower, space.upper)


def archive_starts(inversion: Inversion, count: int) -> FloatArray:
    """Spread the starts from the simplest model to the best-fitting one."""
    rms = inversion.problem.overall_rms(inversion.front.costs)
    fitting = np.flatnonzero(rms <= 1.2 * rms[inversion.chosen[inversion.plainest_name]])
    return inversion.front.positions[fitting[np.linspace(0, len(fitting) - 1, count).astype(int)]]


def sample_posterior(
    inversion: Inversion, settings: PosteriorSettings, progress: Progress = lambda _: None
) -> Posterior:
    """Sample within the bounds with which the model was inverted."""
    draws = settings.draws or _FIRST_DRAWS
    if settings.chains * draws > _MOST_DRAWS:
        raise ToolkitError(f"The chains may hold {_MOST_DRAWS:,} draws in all. Ask for fewer.")
    vs_step_decades = float(np.log10(1.0 + settings.vs_step_percent / 100.0))
    problem = replace(inversion.problem, vs_weight=settings.rho_step_decades / vs_step_decades)
    depths_km = depth_grid_km(problem.data_sets)
    most_draws = settings.draws or min(_LAST_DRAWS, _MOST_DRAWS // settings.chains)

    def further_draws(chains: Chains) -> int:
        left = most_draws - chains.draws.shape[1]
        done = not left or Posterior(problem, chains, depths_km).converged
        return 0 if done else min(_FURTHER_DRAWS, left)

    chains = sample(
        Density(problem, settings).target(),
        archive_starts(inversion, settings.chains),
        warm_up=round(_WARM_UP_SHARE * draws),
        draws=draws,
        seed=settings.seed,
        further_draws=further_draws,
        progress=progress,
    )
    return Posterior(problem, chains, depths_km)
