"""What the inverter needs of a geophysical method. A new method is one more subclass."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from toolkit._core import FloatArray

THICKNESS, RESISTIVITY, VS, SHIFT = "thickness_km", "resistivity_ohm_m", "vs_km_s", "static_shift"
# A batch of models: each quantity as a contiguous (models, layers) array.
Models = Mapping[str, FloatArray]


@dataclass(frozen=True)
class Reach:
    """What a data set suggests for the model: its depths, and the limits of its property."""

    depths_km: tuple[float, float]
    limits: tuple[float, float]
    typical: float


class DataSet(ABC):
    """Observations with errors, and the physics that predicts them."""

    name: str  # as in phi_<name>
    label: str  # as in a sentence
    quantity: str  # the property that it senses
    periods_s: FloatArray
    observed: FloatArray  # one or more values a period, period by period for each kind
    errors: FloatArray

    @abstractmethod
    def response(self, models: Models) -> FloatArray:
        """Predict the data, as (models, data)."""

    @abstractmethod
    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response, and its (models, data, layers) derivatives by each ln quantity."""

    @abstractmethod
    def reach(self) -> Reach:
        """Suggest default depths and bounds."""

    def residuals(self, models: Models, response: FloatArray) -> FloatArray:
        """Return (predicted − observed)/error, always finite."""
        return (response - self.observed) / self.errors

    def misfit(self, models: Models) -> FloatArray:
        """Return φ: χ² over the number of periods (Büyük et al. 2026, equations 5 and 6)."""
        residuals = self.residuals(models, self.response(models))
        return np.einsum("ij,ij->i", residuals, residuals) / len(self.periods_s)

    @property
    def noise_misfit(self) -> float:
        """φ at a normalised RMS of 1."""
        return len(self.observed) / len(self.periods_s)

    @property
    def tolerable_misfit(self) -> float:
        """φ at the 95th percentile of χ²."""
        return float(chdtri(len(self.observed), 0.05)) / len(self.periods_s)
