"""A dispersion curve, of any wave, kind and mode, as a data set."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from toolkit._core import DispersionCurve, FloatArray
from toolkit.layered import (
    THICKNESS,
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
from toolkit.methods.dispersion._doubts import FASTEST_MANTLE_KM_S, SET_WATER, UPPERMOST_MANTLE_KM
from toolkit.methods.dispersion._forward.waves import SurfaceWave
from toolkit.methods.dispersion._naming import CurveType

_LEAKY_RESIDUAL = 30.0  # the least that a period with no trapped mode costs, in errors
_FASTEST_ROCK_KM_S = 5.0


class DispersionData(DataSet):
    """A curve whose errors are already floored."""

    name, label, quantity = "rwd", "dispersion", VS
    band_key = "dispersion_periods_s"
    observations: DispersionCurve

    def __init__(
        self, curve: DispersionCurve, settings: DispersionFitSettings, curved: bool
    ) -> None:
        self.observations, self.points = curve, curve.periods_s
        self._settings, self._rocks = settings, RockRelations.of(settings)
        self.observed, self.errors = curve.velocity_km_s, curve.velocity_err_km_s
        self._omegas = 2.0 * np.pi / curve.periods_s
        self._type = CurveType.of(curve)
        self._wave = SurfaceWave(curve.wave, curve.kind, curve.mode, curved)

    def response(self, models: Models) -> FloatArray:
        """Predict velocities, with NaN where the mode is not trapped."""
        return self._wave.velocities(self._rocks.earth(models).layers, self._omegas)

    def roughly(self) -> Self:
        """Return a copy that narrows its roots less."""
        rough = copy(self)
        rough._wave = replace(self._wave, rough=True)
        return rough

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its derivatives, which are 0 where the mode is not trapped."""
        earth = self._rocks.earth(models)
        velocity, (by_thickness, *by_property) = self._wave.linearise(earth.layers, self._omegas)
        derivatives = earth.derivatives(by_thickness[..., :-1], *by_property)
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

    def doubts(
        self, model: Models, sensed_km: tuple[float, float], rivals: Sequence[DataSet]
    ) -> list[str]:
        """Warn of a Vs that no rock has, and of Love and Rayleigh waves that conflict."""
        warnings = []
        tops_km = np.r_[0.0, np.cumsum(model[THICKNESS][0])]
        fastest = model[VS][0][tops_km < min(sensed_km[1], UPPERMOST_MANTLE_KM)].max(initial=0.0)
        if fastest > FASTEST_MANTLE_KM_S and self._type == CurveType():
            warnings.append(
                f"Vs reaches {fastest:.2f} km/s, more than the uppermost mantle has. Check what "
                f"the curve measures. {SET_WATER * (self._settings.water_km is None)}".strip()
            )
        if fastest > FASTEST_MANTLE_KM_S and self._type == CurveType(wave="love"):
            warnings.append(
                "Vs is too high for the uppermost mantle where the Love waves sense it. If they "
                "were inverted with Rayleigh waves, fast and slow layers may be standing in for "
                "radial anisotropy. Invert them apart and compare the models."
            )
        waves = {each.observations.wave for each in rivals if isinstance(each, DispersionData)}
        if waves - {self._type.wave}:
            warnings.append(
                "The Love and Rayleigh waves conflict: each can be fitted, but no plain isotropic "
                "model fits both. Radial anisotropy does that, as Love waves sense Vsh and "
                "Rayleigh waves Vsv. Invert them apart and compare the models."
            )
        return warnings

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
        words = self._type.words.removeprefix("Rayleigh ").capitalize()  # a panel is low
        label = f"{words} velocity ({{length}}/s)"
        return [Panel("velocity_km_s", "velocity_err_km_s", label, self.observed, self.errors)]

    @property
    def table_name(self) -> str:
        """The table goes by the kind's key, not by the misfit's name."""
        return super().table_name.replace(DispersionData.name, "dispersion", 1)

    def details(self) -> dict[str, Any]:
        """Keep what the curve measures, and on which Earth it was modelled."""
        kind, wave, mode = self._type
        curved = self._wave.curved
        return {"velocity_kind": kind, "wave": wave, "mode": mode, "earth_curvature": curved}

    def with_noise(self, level: float, generator: np.random.Generator) -> Self:
        """Scatter the logarithm of velocity."""
        noisy = copy(self)
        noisy.observed = self.observed * np.exp(scatter(np.log(self.observed), level, generator))
        noisy.observations = replace(self.observations, velocity_km_s=noisy.observed)
        return noisy

    def wording(self) -> Wording:
        """Name the floors, the curvature and the water."""
        floor = self._settings.velocity_error_floor_percent
        floors = [f"{floor:g} %"] * bool(floor)
        floors += ["the scatter about a smooth curve"] * (self._settings.preset == "paper")
        errors = [f"Velocity errors were floored at {each}." for each in floors]
        model = ["Surface waves were corrected for the Earth's curvature."] * self._wave.curved
        if water_km := self._settings.water_km:
            model.append(f"Depths count from the bed of {water_km:g} km of water.")
        if (table_km := self._settings.water_table_km) is not None:
            model.append(f"Below {1000 * table_km:g} m, Vp was at least that of water.")
        return Wording(f"{self._type.words} velocities", model, errors)
