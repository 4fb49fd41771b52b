"""An MT sounding as a data set: log10 apparent resistivity and phase."""

import numpy as np

from toolkit._core import MU0_H_M, FloatArray, MTSounding
from toolkit.layered import RESISTIVITY, SHIFT, THICKNESS, DataSet, Models, Reach
from toolkit.methods.mt._forward.impedance import mt_data, mt_sensitivities


class MTData(DataSet):
    """A sounding whose errors are already floored."""

    name, label, quantity = "mt", "MT", RESISTIVITY

    def __init__(self, sounding: MTSounding, phase_only: bool = False) -> None:
        self.sounding, self.periods_s = sounding, sounding.periods_s
        self._omegas = 2.0 * np.pi / sounding.periods_s
        count = len(self.periods_s)
        self._used = slice(count if phase_only else 0, None)
        self._is_resistivity = (np.arange(2 * count) < count)[self._used].astype(float)
        log10_errors = sounding.rho_a_err_ohm_m / sounding.rho_a_ohm_m / np.log(10.0)
        self.observed = np.r_[np.log10(sounding.rho_a_ohm_m), sounding.phase_deg][self._used]
        self.errors = np.r_[log10_errors, sounding.phase_err_deg][self._used]

    def response(self, models: Models) -> FloatArray:
        """Predict log10 ρa, shifted if the models say so, then the phase."""
        data = mt_data(models[THICKNESS], models[RESISTIVITY], self._omegas)[:, self._used]
        if SHIFT in models:
            data += np.log10(models[SHIFT]) * self._is_resistivity
        return data

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its analytic derivatives."""
        response = self.response(models)
        by_thickness, by_rho = mt_sensitivities(
            models[THICKNESS], models[RESISTIVITY], self._omegas
        )
        derivatives = {THICKNESS: by_thickness[:, self._used], RESISTIVITY: by_rho[:, self._used]}
        if SHIFT in models:
            by_shift = self._is_resistivity[:, None] / np.log(10.0)
            derivatives[SHIFT] = np.broadcast_to(by_shift, (*response.shape, 1))
        return response, derivatives

    def reach(self) -> Reach:
        """Span the Bostick depths, and two decades beyond the apparent resistivities."""
        depths_km, rho_a = self.bostick_depths_km(), self.sounding.rho_a_ohm_m
        return Reach(
            depths_km=(0.5 * float(depths_km.min()), float(depths_km.max())),
            limits=(float(rho_a.min()) / 100.0, float(rho_a.max()) * 100.0),
            typical=float(np.exp(np.log(rho_a).mean())),
        )

    def bostick_depths_km(self) -> FloatArray:
        """Return √(ρa/ωμ0), which is the skin depth over √2."""
        return np.sqrt(self.sounding.rho_a_ohm_m / (self._omegas * MU0_H_M)) / 1000.0

    def bostick_resistivities_ohm_m(self) -> FloatArray:
        """Return ρa (90°/φ − 1)."""
        return self.sounding.rho_a_ohm_m * (90.0 / np.clip(self.sounding.phase_deg, 2, 88) - 1.0)
