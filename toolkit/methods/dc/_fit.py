"""A DC sounding as a data set: the logarithm of each apparent resistivity."""

from typing import Any

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered import (
    RESISTIVITY,
    THICKNESS,
    Axis,
    DataSet,
    Models,
    Nuisance,
    Panel,
    Reach,
    Wording,
)
from toolkit.methods.dc._data_kind import DCFitSettings
from toolkit.methods.dc._forward.transform import apparent_resistivities, sensitivities
from toolkit.methods.dc._response import array_weights
from toolkit.methods.dc._sounding import DCSounding

_FAINTEST = 1e-9  # of the observed value: below it a response is rounding


class DCData(DataSet):
    """Selected readings by ascending AB/2, whose errors are already floored."""

    name, label, quantity = "dc", "DC", RESISTIVITY
    axis = Axis("ab2_m", "spacing AB/2", "m")
    band_key = "dc_ab2_m"
    shallow = True
    observations: DCSounding

    def __init__(self, sounding: DCSounding, settings: DCFitSettings) -> None:
        self.observations, self._settings = sounding, settings
        self.points, self.observed = sounding.ab2_m, np.log(sounding.rho_a_ohm_m)
        self.errors = sounding.rho_a_err_ohm_m / sounding.rho_a_ohm_m
        self._weights = array_weights(sounding.ab2_m, sounding.mn2_m)
        numbers, counts = np.unique(sounding.segment, return_counts=True)
        free = np.delete(numbers, counts.argmax()) if settings.dc_segment_factors else numbers[:0]
        self._free = free.tolist()
        self._members = (sounding.segment[:, None] == free).astype(np.float64)

    @property
    def _factors(self) -> str:
        return f"segment_factors{self.suffix}"

    def nuisances(self) -> dict[str, Nuisance]:
        """Declare a factor on each segment but the longest."""
        return {self._factors: Nuisance((0.04, 25.0), len(self._free))} if self._free else {}

    def response(self, models: Models) -> FloatArray:
        """Predict ln ρa, with each segment's factor."""
        return self._shifted(self._rho_a(models), models)

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its analytic derivatives."""
        rho_a, count = self._rho_a(models), models[THICKNESS].shape[1]
        slopes = sensitivities(models[THICKNESS], models[RESISTIVITY], *self._weights)
        slopes = slopes.transpose(0, 2, 1) / rho_a[..., None]
        derivatives = {THICKNESS: slopes[..., :count], RESISTIVITY: slopes[..., count:]}
        if self._factors in models:
            shape = (len(rho_a), *self._members.shape)
            derivatives[self._factors] = np.broadcast_to(self._members, shape)
        return self._shifted(rho_a, models), derivatives

    def _rho_a(self, models: Models) -> FloatArray:
        rho_a = apparent_resistivities(models[THICKNESS], models[RESISTIVITY], *self._weights)
        return np.maximum(rho_a, _FAINTEST * self.observations.rho_a_ohm_m)

    def _shifted(self, rho_a: FloatArray, models: Models) -> FloatArray:
        if self._factors not in models:
            return np.log(rho_a)
        return np.log(rho_a) + np.einsum("ms,ds->md", np.log(models[self._factors]), self._members)

    def reach(self) -> Reach:
        """Span a third of the first AB/2 to half the last."""
        rho_a = self.observations.rho_a_ohm_m
        return Reach(
            depths_km=(float(self.points[0]) / 3e3, float(self.points[-1]) / 2e3),
            limits=(float(rho_a.min()) / 30.0, float(rho_a.max()) * 30.0),
            typical=float(np.exp(self.observed.mean())),
        )

    def panels(self) -> list[Panel]:
        """Show the readings as they were measured, jumps and all."""
        rho_a, label = np.exp(self.observed), "App. resistivity (Ω·m)"
        return [Panel("rho_a_ohm_m", "rho_a_err_ohm_m", label, rho_a, self.errors * rho_a, True)]

    def predict(self, model: Models) -> dict[str, FloatArray]:
        """Return the apparent resistivity."""
        return {"rho_a_ohm_m": np.exp(self.response(model)[0])}

    def columns(self) -> dict[str, Any]:
        """Add each reading's MN/2 and segment."""
        own = {"mn2_m": self.observations.mn2_m, "segment": self.observations.segment}
        return {"ab2_m": self.points} | own | super().columns()

    def details(self) -> dict[str, Any]:
        """Say which segments the factors belong to."""
        return {"segments_with_factors": self._free}

    def wording(self) -> Wording:
        """Name the physics, the factors and the floor."""
        model = ["DC responses were computed at the electrodes' real positions (Pekeris 1940)."]
        model += ["Where a DC curve jumps, a factor was solved for."] * bool(self._free)
        floor = f"DC errors were floored at {self._settings.dc_error_floor_percent:g} %."
        return Wording("DC soundings", model, [floor])
