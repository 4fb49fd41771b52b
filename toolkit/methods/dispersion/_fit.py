"""A Rayleigh dispersion curve, of phase or group velocity, as a data set."""

from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from toolkit._core import DispersionCurve, FloatArray
from toolkit.layered import (
    VS,
    DataSet,
    Models,
    Panel,
    Reach,
    RockRelations,
    RuleOfThumb,
    Wording,
    scatter,
)
from toolkit.methods.dispersion._data_kind import DispersionFitSettings
from toolkit.methods.dispersion._forward.rayleigh_roots import lowest_roots
from toolkit.methods.dispersion._forward.rayleigh_sensitivity import root_sensitivities

_LEAKY_RESIDUAL = 30.0  # the least that a period with no trapped mode costs, in errors
_FREQUENCY_STEP = 1e-3
_FASTEST_ROCK_KM_S = 5.0


class DispersionData(DataSet):
    """A curve whose errors are already floored."""

    name, label, quantity = "rwd", "dispersion", VS
    band_key = "dispersion_periods_s"
    observations: DispersionCurve

    def __init__(self, curve: DispersionCurve, settings: DispersionFitSettings) -> None:
        self.observations, self.points = curve, curve.periods_s
        self._settings, self._rocks = settings, RockRelations.of(settings)
        self.observed, self.errors = curve.velocity_km_s, curve.velocity_err_km_s
        self._omegas = 2.0 * np.pi / curve.periods_s

    def response(self, models: Models) -> FloatArray:
        """Predict velocities, with NaN where no mode is trapped."""
        if self.observations.kind == "group":
            return self._phase(models, self._omegas)[1]
        return lowest_roots(*self._rocks.earth(models).layers, self._omegas)

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its derivatives, which are 0 where no mode is trapped."""
        velocity, group, derivatives = self._phase(models, self._omegas)
        if self.observations.kind == "group":
            velocity, derivatives = (
                group,
                self._group_kernels(models, group / velocity, derivatives),
            )
        for values in derivatives.values():
            if not np.isfinite(values.sum()):
                values[~np.isfinite(values)] = 0.0
        return velocity, derivatives

    def residuals(self, models: Models, response: FloatArray) -> FloatArray:
        """Return residuals, graded where the mode leaks so that they lead back to trapping."""
        residuals = super().residuals(models, response)
        leaky = np.isnan(residuals)
        if not leaky.any():
            return residuals
        half_space = models[VS][:, -1:]
        lid_excess = np.maximum(models[VS] - half_space, 0.0).mean(axis=1, keepdims=True)
        shortfall = np.maximum(self.observed - half_space, 0.0)
        return np.where(leaky, _LEAKY_RESIDUAL + (lid_excess + shortfall) / self.errors, residuals)

    def reach(self) -> Reach:
        """Span an eighth of the shortest wavelength to half of the longest."""
        wavelengths_km = self.observed * self.points
        slowest, fastest = float(self.observed.min()), float(self.observed.max())
        return Reach(
            depths_km=(float(wavelengths_km.min()) / 8.0, float(wavelengths_km.max()) / 2.0),
            limits=(0.5 * slowest, min(3.0 * fastest, max(_FASTEST_ROCK_KM_S, 1.3 * fastest))),
            typical=1.1 * float(self.observed.mean()),
        )

    def rule_of_thumb(self) -> RuleOfThumb:
        """Span a third of the shortest wavelength to half of the longest."""
        wavelengths_km = self.observed * self.points
        span_km = float(wavelengths_km.min()) / 3.0, float(wavelengths_km.max()) / 2.0
        return RuleOfThumb("wavelength_depth_km", "the waves sample", span_km)

    def panels(self) -> list[Panel]:
        """Show the velocities."""
        label = f"{self.observations.kind.capitalize()} velocity ({{length}}/s)"
        return [Panel("velocity_km_s", "velocity_err_km_s", label, self.observed, self.errors)]

    @property
    def table_name(self) -> str:
        """The table goes by the kind's key, not by the misfit's name."""
        return super().table_name.replace(DispersionData.name, "dispersion", 1)

    def details(self) -> dict[str, Any]:
        """Keep whether they are phase or group velocities."""
        return {"velocity_kind": self.observations.kind}

    def with_noise(self, level: float, generator: np.random.Generator) -> Self:
        """Scatter the logarithm of velocity."""
        noisy = copy(self)
        noisy.observed = self.observed * np.exp(scatter(np.log(self.observed), level, generator))
        noisy.observations = replace(self.observations, velocity_km_s=noisy.observed)
        return noisy

    def wording(self) -> Wording:
        """Name the floors."""
        floor = self._settings.velocity_error_floor_percent
        floors = [f"{floor:g} %"] * bool(floor)
        floors += ["the scatter about a smooth curve"] * (self._settings.preset == "paper")
        errors = [f"Velocity errors were floored at {each}." for each in floors]
        return Wording(f"Rayleigh {self.observations.kind} velocities", errors=errors)

    def _phase(
        self, models: Models, omegas: FloatArray
    ) -> tuple[FloatArray, FloatArray, dict[str, FloatArray]]:
        """Return the phase and group velocities, and the derivatives of the former."""
        earth = self._rocks.earth(models)
        phase = lowest_roots(*earth.layers, omegas)
        by_thickness, *by_property = root_sensitivities(*earth.layers, omegas, phase)
        by_thickness = by_thickness[..., :-1]
        # Raising the frequency is the same as thickening every layer, so dc/dlnω = Σ dc/dln h.
        group = phase / (1.0 - by_thickness.sum(axis=-1) / phase)
        return phase, group, earth.derivatives(by_thickness, *by_property)

    def _group_kernels(
        self, models: Models, group_over_phase: FloatArray, derivatives: dict[str, FloatArray]
    ) -> dict[str, FloatArray]:
        """Turn the analytic phase kernels at nearby frequencies into group kernels (Rodi 1975)."""
        ratio = group_over_phase[..., None]
        *_, above = self._phase(models, self._omegas * np.exp(_FREQUENCY_STEP))
        *_, below = self._phase(models, self._omegas * np.exp(-_FREQUENCY_STEP))
        return {
            name: ratio * (2.0 - ratio) * values
            + ratio**2 * (above[name] - below[name]) / (2.0 * _FREQUENCY_STEP)
            for name, values in derivatives.items()
        }
