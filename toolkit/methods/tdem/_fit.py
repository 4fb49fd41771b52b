"""A TDEM sounding as a data set: the logarithm of each gate's voltage."""

from functools import cached_property
from typing import Any

import numpy as np

from toolkit._core import MU0_H_M, FloatArray
from toolkit.layered import RESISTIVITY, THICKNESS, Axis, DataSet, Models, Panel, Reach, Wording
from toolkit.methods.mt import mt_data, mt_sensitivities
from toolkit.methods.tdem._read.table import ERROR, TIME, VOLTAGE, gate_columns
from toolkit.methods.tdem._sounding import Transient
from toolkit.methods.tdem._system import System, build_system

_FAINTEST = 1e-9  # of the observed voltage: below it a response is rounding
_TIME_PER_PERIOD = 0.194  # Sternberg et al. (1988): t in ms is 194 times T in s
_RHO = "late_rho_a_ohm_m"


class TDEMData(DataSet):
    """Selected gates, whose errors are already floored."""

    name, label, quantity = "tdem", "TDEM", RESISTIVITY
    axis = Axis(TIME, "time after the ramp", "s")
    band_key = "tdem_times_s"
    shallow = True
    observations: Transient

    def __init__(self, sounding: Transient, floor_percent: float) -> None:
        self.observations, self._floor_percent = sounding, floor_percent
        self.points, self.observed = sounding.times_s, np.log(sounding.voltage)
        self.errors = sounding.voltage_err / sounding.voltage
        self._rho_a = sounding.late_resistivity(sounding.voltage)

    @cached_property
    def _system(self) -> System:
        sounding = self.observations
        return build_system(sounding.gates, sounding.loop_side_m, sounding.receiver)

    def response(self, models: Models) -> FloatArray:
        """Predict ln voltage."""
        voltage = self._system.voltages(models[THICKNESS], models[RESISTIVITY])
        return np.log(np.maximum(voltage, _FAINTEST * self.observations.voltage))

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its analytic derivatives."""
        voltage, by_h, by_rho = self._system.linearise(models[THICKNESS], models[RESISTIVITY])
        held = np.maximum(voltage, _FAINTEST * self.observations.voltage)
        scale = ((held == voltage) / held)[..., None]
        return np.log(held), {THICKNESS: by_h * scale, RESISTIVITY: by_rho * scale}

    def reach(self) -> Reach:
        """Span the diffusion depths. The first resistivities are too high, so take the least."""
        times_s, rho_a = self.observations.step_times_s, self._rho_a
        first_km, last_km = np.sqrt(2 * times_s[[0, -1]] * [rho_a.min(), rho_a[-1]] / MU0_H_M) / 1e3
        return Reach(
            depths_km=(0.25 * float(first_km), 0.75 * float(last_km)),
            limits=(float(rho_a.min()) / 30.0, float(rho_a.max()) * 30.0),
            typical=float(np.median(rho_a)),
        )

    def panels(self) -> list[Panel]:
        """Show the apparent resistivity too: six decades of voltage would hide a misfit."""
        voltage, errors = np.exp(self.observed), self.errors
        rho_a = self.observations.late_resistivity(voltage)
        label = "Late-time resistivity (Ω·m)"
        return [
            Panel(VOLTAGE, ERROR, "Voltage (V/(A m²))", voltage, errors * voltage, True),
            Panel(_RHO, "late_rho_a_err_ohm_m", label, rho_a, 2 / 3 * errors * rho_a, True),
        ]

    def predict(self, model: Models) -> dict[str, FloatArray]:
        """Return the voltage and its apparent resistivity."""
        voltage = np.exp(self.response(model)[0])
        return {VOLTAGE: voltage, _RHO: self.observations.late_resistivity(voltage)}

    def columns(self) -> dict[str, Any]:
        """Add the loop and each gate's waveform."""
        return gate_columns(self.observations) | super().columns()

    def wording(self) -> Wording:
        """Name the physics and the floor."""
        return Wording("TDEM soundings", [self._physics], [self._floor])

    @property
    def _physics(self) -> str:
        return (
            "TDEM voltages were computed for a square loop (Ward and Hohmann 1988), with its ramp "
            "and all that the file states of the waveform and the filters."
        )

    @property
    def _floor(self) -> str:
        return f"TDEM errors were floored at {self._floor_percent:g} % of the voltage."


class ConvertedTDEMData(TDEMData):
    """The paper's way: late-time resistivity is taken for MT's, at a matching period."""

    def _mt_arguments(self, models: Models) -> tuple[FloatArray, FloatArray, FloatArray]:
        omegas = 2.0 * np.pi * _TIME_PER_PERIOD / self.observations.step_times_s
        return models[THICKNESS], models[RESISTIVITY], omegas

    def response(self, models: Models) -> FloatArray:
        """Predict the ln voltage whose late-time resistivity is that of a plane wave."""
        log10_rho_a = mt_data(*self._mt_arguments(models))[:, : len(self.points)]
        ln_voltage = np.log(self.observations.voltage)
        return ln_voltage - 1.5 * (np.log(10.0) * log10_rho_a - np.log(self._rho_a))

    def linearise(self, models: Models) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Return the response and its analytic derivatives."""
        by_h, by_rho = (
            -1.5 * np.log(10.0) * each[:, : len(self.points)]
            for each in mt_sensitivities(*self._mt_arguments(models))
        )
        return self.response(models), {THICKNESS: by_h, RESISTIVITY: by_rho}

    def details(self) -> dict[str, Any]:
        """Record that the times were converted."""
        return {"converted": True}

    @property
    def _physics(self) -> str:
        return (
            "Late-time TDEM resistivities were fitted as MT ones, at periods in s of the times in "
            "ms over 194 (Sternberg et al. 1988)."
        )
