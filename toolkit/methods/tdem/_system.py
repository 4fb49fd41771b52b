"""A loop, its current and its gates, folded into weights before any model is tried.

Whatever the layers, the earth answers with a sum of decays exp(−αt), and what the instrument makes
of each is known in closed form. So each gate gets the weights on a few frequencies that reproduce
this for every α, by least squares. Ramp, turn-on, repetition, filters and gate width then cost
nothing.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lstsq
from scipy.special import exprel

from toolkit._core import MU0_H_M, FloatArray
from toolkit.methods.soundings import gauss_points, j1_weights
from toolkit.methods.tdem._forward.reflection import MOST_WAVENUMBERS, secondary_voltages
from toolkit.methods.tdem._sounding import Gate

_WAVENUMBER_STEP, _FREQUENCY_STEP = 0.2, 0.55  # in their logarithms
_LEAST_WAVENUMBER = 1e-7  # per metre
_BAND = (0.1, 100.0)  # the frequencies that a gate draws on, as ωt
_BIAS = 1.0  # evens out the kernel between late times and early ones
_EMPHASIS = 0.8
_WIRE_RADIUS_M = 1e-3


@dataclass(frozen=True, eq=False)
class System:
    """All of the response that does not depend on the earth."""

    weights: tuple[FloatArray, ...]
    primary: FloatArray  # what the filters let linger of the loop's own field

    def voltages(self, thickness_km: FloatArray, resistivity: FloatArray) -> FloatArray:
        """Return (models, gates) in V/(A m²), for valid, contiguous, batched models."""
        out = secondary_voltages(thickness_km, resistivity, *self.weights, derivatives=False)
        return out[:, 0] + self.primary

    def linearise(
        self, thickness_km: FloatArray, resistivity: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the voltages, and their (models, gates, layers) derivatives by ln h and ln ρ."""
        out = secondary_voltages(thickness_km, resistivity, *self.weights, derivatives=True)
        out, layers = out.transpose(0, 2, 1), resistivity.shape[1]
        return out[..., 0] + self.primary, out[..., 1:layers], out[..., layers:]


@lru_cache(maxsize=64)
def build_system(gates: tuple[Gate, ...], loop_side_m: float, receiver: str) -> System:
    """Fold a square loop on the surface and its gates into weights."""
    earliest_s = min(gate.opens_s for gate in gates)
    latest_s = max(gate.time_s + gate.ramp_s for gate in gates)
    limits = np.log([_BAND[0] / latest_s, _BAND[1] / earliest_s])
    omegas = np.exp(np.arange(limits[0], limits[1] + _FREQUENCY_STEP, _FREQUENCY_STEP))
    rows = np.array([_gate_weights(gate, omegas) for gate in gates])
    gate_weights = np.ascontiguousarray(MU0_H_M * rows.T.reshape(2, len(omegas), len(gates)))
    wavenumbers = _LEAST_WAVENUMBER * np.exp(_WAVENUMBER_STEP * np.arange(MOST_WAVENUMBERS))
    radii, shares, own_field = _circles(loop_side_m, receiver)
    loop_weights = j1_weights(wavenumbers, radii, shares / radii**2, _BIAS)
    primary = MU0_H_M * own_field * np.array([_lingering(gate) for gate in gates])
    # A slow filter carries the very start of the decay into the first gates.
    lags_s = [1 / (2 * np.pi * hz) for gate in gates for hz in gate.low_pass_hz]
    starts_s = [lag_s / 30 for lag_s in lags_s if earliest_s < 15 * lag_s]
    span_s = np.array([min([earliest_s, *starts_s]), latest_s])
    return System((wavenumbers, loop_weights, omegas, gate_weights, span_s), primary)


def _circles(side_m: float, receiver: str) -> tuple[FloatArray, FloatArray, float]:
    """Write the field as Σ share ∫ r λ J1(λ radius) dλ. The last value is the field in air."""
    points, weights = gauss_points(32)
    if receiver == "central":
        radii = side_m / 2 * np.hypot(1.0, points)
        return radii, side_m**2 / (2 * np.pi) * weights / radii, 8**0.5 / (np.pi * side_m)
    # The mean over the area couples each wire with itself, and with the one opposite.
    near, far = points**2, np.hypot(1.0, points)
    shares = np.r_[2 * points * (near - near**2 / 2), points / far * (1 - points) ** 2 / 2]
    inductance = 2 / (np.pi * side_m) * (np.log(side_m / _WIRE_RADIUS_M) - 0.774)
    return side_m * np.r_[near, far], 2 / np.pi * side_m * shares * np.tile(weights, 2), inductance


def _gate_weights(gate: Gate, omegas: FloatArray) -> FloatArray:
    """Return the weights on the field's real parts, then on its imaginary parts."""
    rates = np.geomspace(omegas[0] / 30, omegas[-1] * 1000, 6 * len(omegas) + 60)
    spectra = -1j * omegas / (1j * omegas + rates[:, None])
    # A late gate is a faint remainder of fast decays, so these must cancel the more closely.
    emphasis = (1.0 + rates * gate.opens_s) ** _EMPHASIS
    design = np.hstack([spectra.real, spectra.imag]) * emphasis[:, None]
    scale = np.linalg.norm(design, axis=0)
    wanted = (_recorded(gate, rates) - _lingering(gate)) * emphasis
    return lstsq(design / scale, wanted, cond=1e-13, lapack_driver="gelsy")[0] / scale


def _recorded(gate: Gate, rates: FloatArray) -> FloatArray:
    """Return what the gate records of fields that decay at these rates after a step."""
    poles, residues = _filter(gate)
    lags = poles / (poles - rates[:, None])
    ringing = (residues * _unfiltered(gate, poles) / (poles - rates[:, None])).sum(axis=1)
    return rates * (_unfiltered(gate, rates) * lags.prod(axis=1) - ringing)


def _lingering(gate: Gate) -> float:
    """Return what the gate records of a field that vanishes with the current."""
    poles, residues = _filter(gate)
    return float(residues @ _unfiltered(gate, poles))


def _filter(gate: Gate) -> tuple[FloatArray, FloatArray]:
    """Return the filters' impulse response as decays. Equal poles are parted by 0.1 %."""
    count = len(gate.low_pass_hz)
    poles = 2 * np.pi * np.sort(gate.low_pass_hz) * 1.001 ** (np.arange(count) - (count - 1) / 2)
    gaps = poles - poles[:, None] + np.eye(count)
    return poles, poles.prod() / gaps.prod(axis=1)


def _unfiltered(gate: Gate, rates: FloatArray) -> FloatArray:
    """Return exp(−rate t), summed over the current's ramps and averaged over the gate."""
    pulse = exprel(-rates * gate.ramp_s)
    if gate.on_time_s:
        since_s = max(gate.on_time_s - gate.ramp_on_s, 0.0) + gate.ramp_s
        pulse -= np.exp(-rates * since_s) * exprel(-rates * gate.ramp_on_s)
    if gate.frequency_hz:
        pulse /= 1.0 + np.exp(-rates / (2.0 * gate.frequency_hz))
    return pulse * np.exp(-rates * gate.opens_s) * exprel(-rates * gate.width_s)
