"""A Rayleigh dispersion curve, of phase or group velocity, as a data set."""

import numpy as np

from toolkit._core import DispersionCurve, FloatArray
from toolkit.layered import THICKNESS, VS, DataSet, Models, Reach, RockRelations
from toolkit.methods.dispersion._forward.rayleigh_roots import lowest_roots
from toolkit.methods.dispersion._forward.rayleigh_sensitivity import root_sensitivities

_LEAKY_RESIDUAL = 30.0  # the least that a period with no trapped mode costs, in errors
_FREQUENCY_STEP = 1e-3
_FASTEST_ROCK_KM_S = 5.0


class DispersionData(DataSet):
    """A curve whose errors are already floored."""

    name, label, quantity = "rwd", "dispersion", VS

    def __init__(self, curve: DispersionCurve, rocks: RockRelations) -> None:
        self.curve, self.rocks, self.periods_s = curve, rocks, curve.periods_s
        self.observed, self.errors = curve.velocity_km_s, curve.velocity_err_km_s
        self._omegas = 2.0 * np.pi / curve.periods_s

    def response(self, models: Models) -> FloatArray:
        """Predict velocities, with NaN where no mode is trapped."""
        if self.curve.kind == "group":
            return _group_velocity(*self._phase(models, self._omegas))
        vp, density = self.rocks.vp_and_density(models[VS])
        return lowest_roots(models[THICKNESS], vp, models[VS], density, self._omegas)

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its derivatives, which are 0 where no mode is trapped."""
        velocity, derivatives = self._phase(models, self._omegas)
        if self.curve.kind == "group":
            velocity, derivatives = self._group(models, velocity, derivatives)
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
        wavelengths_km = self.observed * self.periods_s
        slowest, fastest = float(self.observed.min()), float(self.observed.max())
        return Reach(
            depths_km=(float(wavelengths_km.min()) / 8.0, float(wavelengths_km.max()) / 2.0),
            limits=(0.5 * slowest, min(3.0 * fastest, max(_FASTEST_ROCK_KM_S, 1.3 * fastest))),
            typical=1.1 * float(self.observed.mean()),
        )

    def _phase(
        self, models: Models, omegas: FloatArray
    ) -> tuple[FloatArray, dict[str, FloatArray]]:
        vp, density = self.rocks.vp_and_density(models[VS])
        earth = (models[THICKNESS], vp, models[VS], density, omegas)
        velocity = lowest_roots(*earth)
        by_thickness, by_vp, by_vs, by_density = root_sensitivities(*earth, velocity)
        by_vs += by_vp + by_density * self.rocks.density_exponent(density)[:, None, :]
        return velocity, {THICKNESS: by_thickness[..., :-1], VS: by_vs}

    def _group(
        self, models: Models, phase: FloatArray, derivatives: dict[str, FloatArray]
    ) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Turn the analytic phase kernels at nearby frequencies into group kernels (Rodi 1975)."""
        group = _group_velocity(phase, derivatives)
        ratio = (group / phase)[..., None]
        _, above = self._phase(models, self._omegas * np.exp(_FREQUENCY_STEP))
        _, below = self._phase(models, self._omegas * np.exp(-_FREQUENCY_STEP))
        return group, {
            name: ratio * (2.0 - ratio) * values
            + ratio**2 * (above[name] - below[name]) / (2.0 * _FREQUENCY_STEP)
            for name, values in derivatives.items()
        }


def _group_velocity(phase: FloatArray, derivatives: dict[str, FloatArray]) -> FloatArray:
    # Raising the frequency is the same as thickening every layer, so dc/dlnω = Σ dc/dln h.
    return phase / (1.0 - derivatives[THICKNESS].sum(axis=-1) / phase)
