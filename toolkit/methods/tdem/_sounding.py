"""A TDEM sounding: as an instrument recorded it, and as it is inverted."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from toolkit._core import MU0_H_M, BoolArray, FloatArray, Location


@dataclass(frozen=True)
class Gate:
    """When a voltage is measured, and the current and the filters that shape it."""

    time_s: float  # of its middle, after the ramp's end
    ramp_s: float = 0.0
    width_s: float = 0.0
    on_time_s: float = 0.0  # from the start of the turn-on to that of the ramp; 0 is for ever
    ramp_on_s: float = 0.0
    frequency_hz: float = 0.0  # of the whole cycle of two opposite pulses; 0 is one pulse
    low_pass_hz: tuple[float, ...] = ()  # filters of the first order

    @property
    def opens_s(self) -> float:
        """When it opens, after the ramp's end."""
        return self.time_s - self.width_s / 2


@dataclass(frozen=True, eq=False)
class Sweep:
    """One decay, with its gates' times as the file counts them. An error of 0 is unstated."""

    gates: list[Gate]
    voltage: FloatArray
    voltage_err: FloatArray
    masked: BoolArray
    channel: str = ""  # sweeps of one channel are stacked
    current_a: float = 0.0  # 0 is unstated


@dataclass(eq=False)
class Recording:
    """What a file says of one sounding. Voltages are in V/(A m²), for one turn."""

    name: str
    sweeps: list[Sweep]
    loop_side_m: float | None
    receiver: str
    time_zero: str  # the "start" or the "end" of the ramp
    lacks_area: bool = False  # its voltages are in V/A, of a single loop
    lacks_ramp: bool = False
    time_zero_by: str = ""  # whose convention that is, where the file does not say
    location: Location | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Transient:
    """A sounding's gates, moment after moment. An error of 0 is unstated."""

    gates: tuple[Gate, ...]
    voltage: FloatArray  # V/(A m²)
    voltage_err: FloatArray
    loop_side_m: float
    receiver: str
    reasons: tuple[str, ...]  # why a gate is not used; empty if it is
    name: str = ""
    location: Location | None = None
    notes: tuple[str, ...] = ()

    @property
    def times_s(self) -> FloatArray:
        """After the ramp's end."""
        return np.array([gate.time_s for gate in self.gates])

    @property
    def selected(self) -> BoolArray:
        """The gates to invert."""
        return np.array([not reason for reason in self.reasons], dtype=bool)

    @property
    def step_times_s(self) -> FloatArray:
        """After the ramp's middle, where a step would have much the same effect."""
        return np.array([gate.time_s + gate.ramp_s / 2 for gate in self.gates])

    def select(self, keep: BoolArray) -> Self:
        """Return these gates, by ascending time."""
        rows = np.flatnonzero(keep)[np.argsort(self.times_s[keep], kind="stable")]
        return replace(
            self,
            gates=tuple(self.gates[row] for row in rows),
            voltage=self.voltage[rows],
            voltage_err=self.voltage_err[rows],
            reasons=tuple(self.reasons[row] for row in rows),
        )

    def late_resistivity(self, voltage: FloatArray) -> FloatArray:
        """Return the late-time apparent resistivity (Spies and Eggers 1986); NaN if none."""
        times_s = np.where((self.times_s > 0) & (voltage > 0), self.step_times_s, np.nan)
        ratio = 2.0 * MU0_H_M * self.loop_side_m**2 / (5.0 * times_s * voltage)
        return MU0_H_M / (4.0 * np.pi * times_s) * ratio ** (2 / 3)
