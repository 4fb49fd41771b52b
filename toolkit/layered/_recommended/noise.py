"""The noise of each observed curve, as a multiple of its stated errors, from its residuals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.layered._data_set import DataSet

_TRUST = 2.0  # degrees of freedom by which χ² must miss its due before the stated errors yield
_LEAST_SCALE = 0.002
_MOST_CHANGE = 3.0


@dataclass(frozen=True, eq=False)
class Noise:
    """One scale for each curve, such as an MT sounding's phase."""

    curves: IntArray  # of each residual
    scales: FloatArray

    @classmethod
    def stated(cls, data_sets: Sequence[DataSet]) -> Self:
        """Take the errors as they are."""
        sizes = [size for data_set in data_sets for size in curve_sizes(data_set)]
        return cls(np.repeat(np.arange(len(sizes)), sizes), np.ones(len(sizes)))

    @cached_property
    def weights(self) -> FloatArray:
        """What turns residuals in stated errors into residuals in this noise."""
        return 1.0 / self.scales[self.curves]

    @property
    def cost(self) -> float:
        """What the scales add to −2 ln evidence."""
        logs = 2.0 * np.log(self.scales)
        return float(logs[self.curves].sum() + _TRUST * np.abs(logs).sum())

    def estimated(self, residuals: FloatArray, leverages: FloatArray) -> Self:
        """Move towards the scales of most evidence, given what a model leaves and absorbs."""
        chi2 = np.bincount(self.curves, residuals**2)
        freedom = np.bincount(self.curves, 1.0 - leverages)
        variances = np.clip(
            1.0, chi2 / (freedom + _TRUST), chi2 / np.maximum(freedom - _TRUST, 1e-9)
        )
        scales = np.clip(np.sqrt(variances), self.scales / _MOST_CHANGE, self.scales * _MOST_CHANGE)
        return replace(self, scales=np.maximum(scales, _LEAST_SCALE))


def curve_sizes(data_set: DataSet) -> list[int]:
    """Split a data set's residuals into its curves. Whitened ones belong to no one curve."""
    points = len(data_set.points)
    return [points] * (data_set.size // points) if data_set.whitener is None else [data_set.size]
