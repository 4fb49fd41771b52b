"""A receiver function as a data set."""

from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.layered import (
    VS,
    Axis,
    DataSet,
    Models,
    Nuisance,
    Panel,
    Reach,
    RockRelations,
    Wording,
)
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._forward.ratio import surface_ratios
from toolkit.methods.receiver_functions._forward.sensitivity import ratio_sensitivities
from toolkit.methods.receiver_functions._synthesis import Frequencies
from toolkit.methods.receiver_functions._types import ReceiverFunction

_LEAST_POWER = 0.05  # below this share of the filter's power, a pattern of noise is not fitted
_SURFACE_VS_KM_S = 3.0  # what the nuisance factor of an SV trace multiplies
_MULTIPLE_DELAY_S_KM = 0.42  # of PpPs, for each km of crust
_SYMBOLS = {"radial": "R/Z", "q": "Q/L", "sv": "SV/P"}


class ReceiverFunctionData(DataSet):
    """A receiver function that is already cut, thinned and floored.

    Its noise is white noise that passed the Gaussian filter, so samples τ apart correlate by
    exp(−a²τ²/2). The residuals are that noise's independent patterns, less those that the filter
    has all but removed: about 0.8 a of them for each second, whatever the sampling.
    """

    name, label, quantity = "rf", "receiver function", VS
    axis = Axis("time_s", "time", "s", logarithmic=False)
    band_key = "rf_times_s"
    observations: ReceiverFunction
    whitener: FloatArray

    def __init__(self, function: ReceiverFunction, settings: FitSettings) -> None:
        self.observations, self.points = function, function.times_s
        self.observed, self.errors = function.amplitude, function.amplitude_err
        self._rocks, self._floor = RockRelations.of(settings), settings.rf_error_floor
        a = function.gaussian_a
        powers, patterns = np.linalg.eigh(self._correlation())
        kept = powers > _LEAST_POWER * powers[-1]
        self.whitener = np.ascontiguousarray((patterns[:, kept] / np.sqrt(powers[kept])).T)
        self.whitener /= self.errors
        period_s = 1.25 * max(float(np.abs(self.points).max()), 25.0) + 8.0 / a
        frequencies = Frequencies.over(period_s, a, wrapped=0.01, cut=3e-4)
        self._wave = (function.slowness_s_km, *frequencies.grid)
        self._synthesis = frequencies.synthesis(self.points)

    def response(self, models: Models) -> FloatArray:
        """Predict the amplitudes."""
        return np.einsum("mk,dk->md", self._spectra(models), self._synthesis)

    def misfit(self, models: Models) -> FloatArray:
        """Go from spectra straight to residuals, which are fewer than the samples."""
        residuals = np.einsum("mk,rk->mr", self._spectra(models), self.whitener @ self._synthesis)
        residuals -= self.whitener @ self.observed
        return np.einsum("mr,mr->m", residuals, residuals) / self.chi2_per_misfit

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its analytic derivatives."""
        earth = self._rocks.earth(models)
        ratios = surface_ratios(*earth.layers, *self._wave)
        spectra, slopes = self._rotated(ratios, models)
        by_layer = ratio_sensitivities(*earth.layers, *self._wave)
        if slopes is not None:
            by_layer *= slopes[:, None]
        by_thickness, *by_property = by_layer.view(np.float64).swapaxes(-1, -2)
        derivatives = earth.derivatives(by_thickness[..., :-1], *by_property)
        for name in self.nuisances().keys() & models.keys():
            changed = self._rotated(ratios, {name: models[name] * np.exp(1e-6)})[0]
            derivatives[name] = ((changed - spectra) / 1e-6).view(np.float64)[..., None]
        response = np.einsum("mk,dk->md", spectra.view(np.float64), self._synthesis)
        return response, {name: self._synthesis @ values for name, values in derivatives.items()}

    def nuisances(self) -> dict[str, Nuisance]:
        """Solve for the surface velocity with which P and SV were parted, as no file states it."""
        if self.observations.component != "sv":
            return {}
        return {f"surface_vs_factor{self.suffix}": Nuisance((0.2, 1.4))}

    def reach(self) -> Reach:
        """Span what the pulse resolves to the deepest interface whose multiple is in the window."""
        function = self.observations
        top_km = 2.5 / function.gaussian_a
        slowest_km_s = 1.5
        if function.component == "radial":  # the direct wave's angle shows a soft cover
            slowest_km_s = float(np.clip(0.5 * apparent_vs_km_s(function), 0.3, slowest_km_s))
        base_km = max(float(self.points[-1]) / _MULTIPLE_DELAY_S_KM, 50.0)
        return Reach((top_km, base_km), (slowest_km_s, 5.0), 3.6)

    def panels(self) -> list[Panel]:
        """Show the amplitudes."""
        function = self.observations
        label = f"{_SYMBOLS[function.component]}, a = {function.gaussian_a:.3g}"
        return [Panel("amplitude", "amplitude_err", label, self.observed, self.errors)]

    @property
    def table_name(self) -> str:
        """The table goes by the kind's key, not by the misfit's name."""
        return super().table_name.replace(ReceiverFunctionData.name, "receiver-function", 1)

    def details(self) -> dict[str, Any]:
        """Keep what the table does not hold."""
        keys = ("slowness_s_km", "gaussian_a", "component", "incidence_deg")
        return {key: getattr(self.observations, key) for key in keys}

    def with_noise(self, level: float, generator: np.random.Generator) -> Self:
        """Add noise that has passed the filter."""
        noise = filtered_noise(self.points, self.observations.gaussian_a, generator)
        noisy = copy(self)
        noisy.observed = self.observed + level * self.observed.std() * noise
        noisy.observations = replace(self.observations, amplitude=noisy.observed)
        return noisy

    def wording(self) -> Wording:
        """Name the model of the noise."""
        errors = (
            f"Errors of receiver functions were floored at {self._floor:g}, and their noise was "
            "taken to be correlated over the width of the Gaussian filter."
        )
        return Wording("P receiver functions", errors=[errors])

    def _correlation(self) -> FloatArray:
        lags_s = self.points[:, None] - self.points
        return np.exp(-0.5 * (self.observations.gaussian_a * lags_s) ** 2)

    def _spectra(self, models: Models) -> FloatArray:
        ratios = surface_ratios(*self._rocks.earth(models).layers, *self._wave)
        return self._rotated(ratios, models)[0].view(np.float64)

    def _rotated(
        self, ratios: ComplexArray, models: Models
    ) -> tuple[ComplexArray, ComplexArray | None]:
        """Turn R/Z into the data's own component, and return its slope by R/Z too."""
        function, p = self.observations, self.observations.slowness_s_km
        if function.component == "radial":
            return ratios, None
        angle = np.radians(function.incidence_deg)
        s_r, s_z, p_r, p_z = np.cos(angle), -np.sin(angle), np.sin(angle), np.cos(angle)
        for name in self.nuisances():  # Kennett (1991), for a Poisson solid
            sine_s = p * _SURFACE_VS_KM_S * models.get(name, np.ones(1))
            half_cosine = 0.5 - sine_s**2
            s_r, s_z = half_cosine / np.sqrt(1.0 - sine_s**2), -sine_s
            p_r, p_z = sine_s / np.sqrt(3.0), half_cosine / np.sqrt(1.0 - 3.0 * sine_s**2)
        below = p_r * ratios + p_z
        return (s_r * ratios + s_z) / below, (s_r * p_z - s_z * p_r) / below**2


def apparent_vs_km_s(function: ReceiverFunction) -> float:
    """Return the Vs of the half-space that gives the radial direct wave its amplitude."""
    direct = np.interp(0.0, function.times_s, function.amplitude)
    return float(np.sin(0.5 * np.arctan(direct))) / function.slowness_s_km


def filtered_noise(times_s: FloatArray, a: float, generator: np.random.Generator) -> FloatArray:
    """Draw white noise that has passed the Gaussian filter, with a standard deviation of 1."""
    spikes_s = np.arange(times_s.min() - 4.0 / a, times_s.max() + 4.0 / a, 0.25 / a)
    pulses = np.exp(-((a * (times_s[:, None] - spikes_s)) ** 2))
    return pulses @ generator.standard_normal(len(spikes_s)) / np.linalg.norm(pulses, axis=1)
