"""The data beside the model: costs, and full solutions spread over periods."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.engine import Executor
from toolkit.methods.lithosphere._data import ArrayData
from toolkit.methods.lithosphere._fit.curves import CurveFit
from toolkit.methods.lithosphere._fit.grid import Grid
from toolkit.methods.lithosphere._fit.impedances import ImpedanceFit
from toolkit.methods.lithosphere._fit.likelihood import Likelihood
from toolkit.methods.lithosphere._fit.model import Model
from toolkit.methods.lithosphere._forward.response import Earth, Solution
from toolkit.methods.lithosphere._settings import LithosphereSettings


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model, and the factors by which its misfit says that the errors are too small."""

    position: FloatArray
    mt_scale: float = 1.0
    curve_scale: float = 1.0


class Problem:
    """A cost is minus the logarithm of a density."""

    def __init__(self, data: ArrayData, grid: Grid, settings: LithosphereSettings) -> None:
        self.data, self.grid, self.settings = data, grid, settings
        self.likelihood = Likelihood(settings.likelihood == "laplace")
        self.model = Model(grid, settings, seismic=bool(data.curves))
        self.curves = CurveFit(data.curves, self.model) if data.curves else None
        self.impedances = ImpedanceFit(data, self.likelihood, distorted=settings.distortion)

    def cheap_cost(
        self, models: FloatArray, curve_scale: float, *, learnt: bool
    ) -> tuple[FloatArray, FloatArray]:
        """Return the cost of the prior and the curves, and its gradient."""
        costs, slopes = self.model.prior_cost(models, learnt=learnt)
        if self.curves:
            residuals, pull_back = self.curves.residuals(models)
            residuals /= curve_scale
            costs += self.likelihood.costs(residuals).sum(axis=1)
            slopes += pull_back(self.likelihood.weights(residuals) * residuals / curve_scale)
        return costs, slopes

    def curve_scale(self, position: FloatArray) -> float:
        """Return the factor on the curves' errors that a model's misfit calls for."""
        if not self.curves:
            return 1.0
        residuals = self.curves.residuals(position[None])[0]
        return self.likelihood.scale(residuals, residuals.size)

    def mt_scale(self, transfer: ComplexArray, earlier: float) -> float:
        """Return the same for MT."""
        fit = self.impedances
        residuals = fit.residuals(transfer, fit.best_distortion(transfer, earlier))
        return self.likelihood.scale(residuals, fit.counts.sum())

    def respond(self, conductivities: FloatArray, executor: Executor) -> ComplexArray:
        """Solve some models in full, and return (models, periods, sites, 3, 2)."""
        earths, periods_s = map(self.grid.earth, conductivities), self.data.periods_s
        calls = [(earth, period_s) for earth in earths for period_s in periods_s]
        return np.reshape(executor.map(_transfer, calls), (-1, *self.data.transfer.shape))


def _transfer(call: tuple[Earth, float]) -> ComplexArray:
    return Solution(*call).transfer
