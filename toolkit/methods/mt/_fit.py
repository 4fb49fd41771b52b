"""An MT sounding as a data set: log10 apparent resistivity and phase."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from toolkit._core import FloatArray, MTSounding
from toolkit.layered import (
    RESISTIVITY,
    THICKNESS,
    DataSet,
    Models,
    Nuisance,
    Panel,
    Reach,
    RuleOfThumb,
    Wording,
    scatter,
)
from toolkit.methods.mt._data_kind import MTFitSettings
from toolkit.methods.mt._forward.impedance import mt_data, mt_sensitivities
from toolkit.methods.mt._process.soundings import bostick

_SHIFT = Nuisance(limits=(0.1, 10.0), dimension="site")


class MTData(DataSet):
    """A sounding whose errors are already floored.

    `mode_ratios` is given where TDEM fixes the level: how far xy and yx lie from the sounding.
    """

    name, label, quantity = "mt", "MT", RESISTIVITY
    band_key = "mt_periods_s"
    observations: MTSounding

    def __init__(
        self,
        sounding: MTSounding,
        settings: MTFitSettings,
        mode_ratios: Mapping[str, float] | None = None,
    ) -> None:
        self._settings, self.points = settings, sounding.periods_s
        self._shifted = (
            settings.static_shift or mode_ratios is not None
        ) and not settings.phase_only
        self._mode_ratios = mode_ratios if self._shifted else None
        if settings.phase_only:
            self.loose_scale = "The phase alone"
        elif self._shifted:
            self.loose_scale = "With a free static shift, the sounding"
        self._omegas = 2.0 * np.pi / sounding.periods_s
        count = len(self.points)
        self._used = slice(count if settings.phase_only else 0, None)
        self._is_resistivity = (np.arange(2 * count) < count)[self._used].astype(float)
        self._observe(sounding)

    def _observe(self, sounding: MTSounding) -> None:
        self.observations = sounding
        log10_errors = sounding.rho_a_err_ohm_m / sounding.rho_a_ohm_m / np.log(10.0)
        self.observed = np.r_[np.log10(sounding.rho_a_ohm_m), sounding.phase_deg][self._used]
        self.errors = np.r_[log10_errors, sounding.phase_err_deg][self._used]

    @property
    def _shift(self) -> str:
        return f"static_shift{self.suffix}"

    def nuisances(self) -> dict[str, Nuisance]:
        """Declare the static shift, if it is solved for."""
        return {self._shift: _SHIFT} if self._shifted else {}

    def derived(self, model: Models) -> dict[str, float]:
        """Return the static shift of each mode."""
        ratios = (self._mode_ratios or {}).items()
        return {
            f"{self._shift}_{mode}": ratio * float(model[self._shift][0, 0])
            for mode, ratio in ratios
        }

    def details(self) -> dict[str, Any]:
        """Record that TDEM freed the shift."""
        return {} if self._mode_ratios is None else {"mode_ratios": dict(self._mode_ratios)}

    def response(self, models: Models) -> FloatArray:
        """Predict log10 ρa, shifted if the models say so, then the phase."""
        data = mt_data(models[THICKNESS], models[RESISTIVITY], self._omegas)[:, self._used]
        if self._shift in models:
            data += np.log10(models[self._shift]) * self._is_resistivity
        return data

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its analytic derivatives."""
        response = self.response(models)
        by_thickness, by_rho = mt_sensitivities(
            models[THICKNESS], models[RESISTIVITY], self._omegas
        )
        derivatives = {THICKNESS: by_thickness[:, self._used], RESISTIVITY: by_rho[:, self._used]}
        if self._shift in models:
            by_shift = self._is_resistivity[:, None] / np.log(10.0)
            derivatives[self._shift] = np.broadcast_to(by_shift, (*response.shape, 1))
        return response, derivatives

    def reach(self) -> Reach:
        """Span the Bostick depths, and two decades beyond the apparent resistivities."""
        depths_km, rho_a = self._depths_km(), self.observations.rho_a_ohm_m
        return Reach(
            depths_km=(0.5 * float(depths_km.min()), float(depths_km.max())),
            limits=(float(rho_a.min()) / 100.0, float(rho_a.max()) * 100.0),
            typical=float(np.exp(np.log(rho_a).mean())),
        )

    def limits(self, thickness_km: FloatArray) -> FloatArray:
        """On request, keep within 2 times the Bostick curve at the top and 4 below (Büyük 2024)."""
        if not self._settings.bostick_bounds:
            return super().limits(thickness_km)
        in_quadrant = np.clip(self.observations.phase_deg, 2, 88)
        _, resistivities = bostick(replace(self.observations, phase_deg=in_quadrant))
        order = np.argsort(self._depths_km())
        depths, values = np.log(self._depths_km()[order]), np.log(resistivities[order])
        # Interfaces move, so a layer may lie anywhere between its neighbours' nominal middles.
        bases = np.log(np.cumsum(thickness_km))
        edges = np.r_[min(depths[0], bases[0]), bases, max(depths[-1], bases[-1])]
        middles = np.r_[edges[0], (edges[:-1] + edges[1:]) / 2, edges[-1]]
        within = np.exp(np.interp(np.linspace(middles[:-2], middles[2:], 50), depths, values))
        within[:, 0] = np.exp(np.interp(np.linspace(edges[0], edges[1], 50), depths, values))
        factors = np.r_[2.0, np.full(len(thickness_km), 4.0)]
        return np.array(
            [within.min(axis=0) / factors, np.median(within, axis=0), within.max(axis=0) * factors]
        )

    def rule_of_thumb(self) -> RuleOfThumb:
        """Span the skin depths."""
        skin_km = np.sqrt(2.0) * self._depths_km()
        return RuleOfThumb(
            "skin_depth_km", "skin depths are", (float(skin_km.min()), float(skin_km.max()))
        )

    def panels(self) -> list[Panel]:
        """Show the apparent resistivity too where only the phase is fitted."""
        data = self.observations
        label = "App. resistivity (Ω·m)" + ", not fitted" * self._settings.phase_only
        return [
            Panel(
                "rho_a_ohm_m",
                "rho_a_err_ohm_m",
                label,
                data.rho_a_ohm_m,
                data.rho_a_err_ohm_m,
                True,
            ),
            Panel("phase_deg", "phase_err_deg", "Phase (°)", data.phase_deg, data.phase_err_deg),
        ]

    def predict(self, model: Models) -> dict[str, FloatArray]:
        """Return apparent resistivity and phase."""
        data = mt_data(model[THICKNESS], model[RESISTIVITY], self._omegas)[0]
        log10_rho_a, phase_deg = np.split(data, 2)
        if self._shift in model:
            log10_rho_a += np.log10(model[self._shift][0])
        return {"rho_a_ohm_m": 10.0**log10_rho_a, "phase_deg": phase_deg}

    def with_noise(self, level: float, generator: np.random.Generator) -> Self:
        """Scatter ln ρa and the phase, each by a share of its own spread."""
        data, noisy = self.observations, copy(self)
        factors = np.exp(scatter(np.log(data.rho_a_ohm_m), level, generator))
        noisy._observe(
            replace(
                data,
                rho_a_ohm_m=data.rho_a_ohm_m * factors,
                rho_a_err_ohm_m=data.rho_a_err_ohm_m * factors,
                phase_deg=data.phase_deg + scatter(data.phase_deg, level, generator),
            )
        )
        return noisy

    def least_possible_misfit(self) -> float:
        """Return Parker's limit, which needs both curves."""
        from toolkit.methods.mt._process.layered_fit import least_possible_misfit

        return 0.0 if self._settings.phase_only else least_possible_misfit(self.observations)

    def wording(self) -> Wording:
        """Name the floors, the bounds and the shift."""
        settings = self._settings
        model = [
            "The Bostick transform (Bostick 1977) bounded the resistivities."
        ] * settings.bostick_bounds
        model += ["A static shift was solved for."] * self._shifted
        rho = f"{settings.rho_error_floor_percent:g} % in apparent resistivity and "
        floors = f"{'' if settings.phase_only else rho}{settings.phase_error_floor_deg:g}° in phase"
        data = "MT phases" if settings.phase_only else "MT soundings"
        return Wording(data, model, [f"MT errors were floored at {floors}."])

    def _depths_km(self) -> FloatArray:
        return bostick(self.observations)[0]
