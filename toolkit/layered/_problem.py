"""The objectives of a joint inversion: one misfit a data set, then roughness."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.layered._data_set import VS, DataSet, Models
from toolkit.layered._space import ModelSpace

# Crustal log ρ spans about ten times the range of log Vs: 5 decades against log10(5/1.5).
BALANCED_VS_WEIGHT = 10.0


@dataclass(frozen=True, eq=False)
class Problem:
    """Data sets over one model space."""

    data_sets: tuple[DataSet, ...]
    space: ModelSpace
    vs_weight: float = BALANCED_VS_WEIGHT

    @cached_property
    def step_matrix(self) -> FloatArray:
        """What turns a position into its weighted steps in log10 of each property."""
        identity = np.eye(len(self.space.lower)) / np.log(10.0)
        return np.vstack(
            [
                np.diff(identity[self.space.blocks[name]], axis=0)
                * (self.vs_weight if name == VS else 1.0)
                for name in self.space.properties
            ]
        )

    @cached_property
    def _step_weights(self) -> FloatArray:
        weights = np.zeros(len(self.space.lower) - 1)
        weights[self.step_matrix.argmin(axis=1)] = self.step_matrix.max(axis=1)
        return weights

    @cached_property
    def _step_places(self) -> IntArray:
        return np.flatnonzero(self._step_weights)

    def steps(self, positions: FloatArray) -> FloatArray:
        """Return each position's weighted steps, as `step_matrix` would without BLAS."""
        above = self._step_places
        return (positions[:, 1:] - positions[:, :-1]).take(above, 1) * self._step_weights[above]

    def roughness(self, positions: FloatArray) -> FloatArray:
        """Return the mean absolute step, summed over the properties (equation 7)."""
        steps = np.abs(positions[:, 1:] - positions[:, :-1])
        interfaces = len(self.step_matrix) / len(self.space.properties)
        return np.einsum("ij,j->i", steps, self._step_weights) / interfaces

    def objectives(self, positions: FloatArray) -> FloatArray:
        """Return (positions, data sets + 1), for repaired positions."""
        models = self.space.decode(positions)
        costs = np.empty((len(positions), len(self.data_sets) + 1))
        for column, data_set in enumerate(self.data_sets):
            costs[:, column] = data_set.misfit(models)
        costs[:, -1] = self.roughness(positions)
        return costs

    def linearise(self, data_set: DataSet, models: Models, jacobian: FloatArray) -> FloatArray:
        """Return a data set's residuals, and fill a zeroed `jacobian` with their derivatives."""
        response, derivatives = data_set.linearise(models)
        for name, values in derivatives.items():
            data_set.whiten(values, out=jacobian[..., self.space.blocks[name]])
        return data_set.residuals(models, response)

    @property
    def noise_misfits(self) -> FloatArray:
        """Each φ at a normalised RMS of 1."""
        return np.array([data_set.noise_misfit for data_set in self.data_sets])

    @property
    def tolerable_misfits(self) -> FloatArray:
        """Each φ at the 95th percentile of χ²."""
        return np.array([data_set.tolerable_misfit for data_set in self.data_sets])

    def overall_rms(self, costs: FloatArray) -> FloatArray:
        """Return the normalised RMS over all data, for each row of objectives."""
        points = [data_set.chi2_per_misfit for data_set in self.data_sets]
        count = sum(data_set.size for data_set in self.data_sets)
        return np.sqrt((costs[:, :-1] * points).sum(axis=1) / count)
