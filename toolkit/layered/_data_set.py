"""What the inverter needs of one set of observations. A method supplies a subclass."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from toolkit._core import FloatArray
from toolkit.optimize import chi2_95th_percentile

THICKNESS, RESISTIVITY, VS, VP_VS = "thickness_km", "resistivity_ohm_m", "vs_km_s", "vp_vs"
LAYER_QUANTITIES = (THICKNESS, RESISTIVITY, VS, VP_VS)  # any other is a nuisance parameter
# A batch of models: each quantity as a contiguous (models, layers) array.
Models = Mapping[str, FloatArray]


@dataclass(frozen=True)
class Reach:
    """What a data set suggests for the model: its depths, and the limits of its property."""

    depths_km: tuple[float, float]
    limits: tuple[float, float]
    typical: float


@dataclass(frozen=True)
class RuleOfThumb:
    """The depths that a method's users expect it to sample."""

    key: str  # under "depths" in summary.json
    words: str  # followed by the range, in a sentence
    depths_km: tuple[float, float]


@dataclass(frozen=True)
class Nuisance:
    """Positive factors that belong to the measurement, and are solved for beside the layers."""

    limits: tuple[float, float]
    count: int = 1
    pull: float = 0.01  # what the refinement charges for ln² of a factor
    dimension: str = ""  # in pareto.nc; by default one of its own


@dataclass(frozen=True)
class Axis:
    """What the observations are sampled along."""

    column: str
    word: str
    unit: str
    logarithmic: bool = True


PERIODS = Axis("period_s", "period", "s")


@dataclass(frozen=True, eq=False)
class Panel:
    """One observed curve: two columns of the fit table, and a panel of the model's figure."""

    column: str
    error_column: str
    label: str  # "{length}" stands for km or m, and scales the values to match
    values: FloatArray
    errors: FloatArray
    logarithmic: bool = False


@dataclass(frozen=True)
class Wording:
    """A data set in the report's methods."""

    data: str  # a plural that opens a sentence
    model: Sequence[str] = ()  # sentences on what it adds to the model
    errors: Sequence[str] = ()


class DataSet(ABC):
    """Observations with errors, and the physics that predicts them. Each is one objective."""

    name: str  # as in phi_<name>
    label: str  # as in "the <label> data"
    quantity: str  # the property that it senses: RESISTIVITY or VS
    axis: Axis = PERIODS
    points: FloatArray  # along the axis
    observed: FloatArray  # one or more runs of a value for each point
    errors: FloatArray
    # For correlated noise: the (residuals, data) matrix that is used in place of 1/errors.
    whitener: FloatArray | None = None
    observations: Any = None  # as inverted, in the method's own type
    band_key: str = ""  # the setting that narrows the points
    loose_scale: str = ""  # why it cannot fix the level of resistivity, as a sentence's subject
    shallow = False  # it senses metres, so the crustal thicknesses of a preset do not bind it
    least_noise_scale = 0.002  # of its errors: the recommended model trusts it no further
    warnings: tuple[str, ...] = ()
    # Set as it joins a model: its kind's key, its site or file, and "_2" for a name's second use.
    key: str = ""
    source: str = ""
    suffix: str = ""

    @abstractmethod
    def response(self, models: Models) -> FloatArray:
        """Predict the data, as (models, data)."""

    @abstractmethod
    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response, and its (models, data, layers) derivatives by each ln quantity."""

    @abstractmethod
    def reach(self) -> Reach:
        """Suggest default depths and bounds."""

    @abstractmethod
    def panels(self) -> list[Panel]:
        """Return the observations as users see them."""

    def roughly(self) -> Self:
        """Return it with a quicker `response`, if it has one that serves to find starts."""
        return self

    def predict(self, model: Models) -> dict[str, FloatArray]:
        """Return one model's curve for each panel, by its column."""
        columns = [panel.column for panel in self.panels()]
        return dict(zip(columns, np.split(self.response(model)[0], len(columns)), strict=True))

    @property
    def table_name(self) -> str:
        """The file of the data beside each model's response."""
        return f"{self.name.replace('_', '-')}-fit.csv"

    def columns(self) -> dict[str, Any]:
        """Return the observed columns of that table. With `details`, they must restore it."""
        columns = {self.axis.column: self.points}
        for panel in self.panels():
            columns |= {panel.column: panel.values, panel.error_column: panel.errors}
        return columns

    def details(self) -> dict[str, Any]:
        """Return what summary.json keeps of it besides."""
        return {}

    def nuisances(self) -> dict[str, Nuisance]:
        """Declare its own parameters. End a name with `suffix`, unless data sets share it."""
        return {}

    def derived(self, model: Models) -> dict[str, float]:
        """Return what follows from one model's nuisance parameters, to be saved beside them."""
        return {}

    def limits(self, thickness_km: FloatArray) -> FloatArray:
        """Return its property's (lower, reference, upper) values on these nominal layers."""
        reach = self.reach()
        column = [[reach.limits[0]], [reach.typical], [reach.limits[1]]]
        return np.tile(column, len(thickness_km) + 1)

    def rule_of_thumb(self) -> RuleOfThumb:
        """Say which depths it samples, before any model is known."""
        words = f"the {self.label} data sample"
        return RuleOfThumb(f"{self.name}_depth_km", words, self.reach().depths_km)

    def with_noise(self, level: float, generator: np.random.Generator) -> Self:
        """Return a copy with Gaussian noise, as a share of the curve's own spread."""
        noisy = copy(self)
        noisy.observed = self.observed + scatter(self.observed, level, generator)
        return noisy

    def least_possible_misfit(self) -> float:
        """Return a φ that no layered earth can beat, where theory gives one."""
        return 0.0

    def doubts(
        self, model: Models, sensed_km: tuple[float, float], rivals: Sequence["DataSet"]
    ) -> list[str]:
        """Warn of what its method knows about the preferred model. `rivals` conflict with it."""
        return []

    def wording(self) -> Wording:
        """Describe it for the report."""
        return Wording(f"{self.label} data")

    def residuals(self, models: Models, response: FloatArray) -> FloatArray:
        """Return predicted − observed in independent errors, always finite."""
        if self.whitener is None:
            return (response - self.observed) / self.errors
        return np.einsum("rd,md->mr", self.whitener, response - self.observed)

    def whiten(self, derivatives: FloatArray, out: FloatArray | None = None) -> FloatArray:
        """Turn (..., data, parameters) derivatives of the response into those of the residuals."""
        if self.whitener is None:
            return np.divide(derivatives, self.errors[:, None], out=out)
        return np.matmul(self.whitener, derivatives, out=out)

    def by_response(self, slopes: FloatArray) -> FloatArray:
        """Turn (models, residuals) slopes of a cost into its slopes by each predicted datum."""
        if self.whitener is None:
            return slopes / self.errors
        return np.einsum("rd,mr->md", self.whitener, slopes)

    def misfit(self, models: Models) -> FloatArray:
        """Return φ: χ² over the number of points (Büyük et al. 2026, equations 5 and 6)."""
        residuals = self.residuals(models, self.response(models))
        return np.einsum("ij,ij->i", residuals, residuals) / self.chi2_per_misfit

    @property
    def size(self) -> int:
        """The number of residuals."""
        return len(self.observed if self.whitener is None else self.whitener)

    @property
    def chi2_per_misfit(self) -> int:
        """The number of independent points."""
        return min(len(self.points), self.size)

    @property
    def noise_misfit(self) -> float:
        """φ at a normalised RMS of 1."""
        return self.size / self.chi2_per_misfit

    @property
    def tolerable_misfit(self) -> float:
        """φ at the 95th percentile of χ²."""
        return chi2_95th_percentile(self.size) / self.chi2_per_misfit


def scatter(values: FloatArray, level: float, generator: np.random.Generator) -> FloatArray:
    """Draw noise whose standard deviation is a share of the values' own."""
    return level * values.std() * generator.standard_normal(len(values))


def by_quantity(data_sets: Sequence[DataSet]) -> dict[str, list[DataSet]]:
    """Group data sets by the property that they sense."""
    groups: dict[str, list[DataSet]] = {}
    for data_set in data_sets:
        groups.setdefault(data_set.quantity, []).append(data_set)
    return groups
