"""A sensor's response, measured at a list of frequencies."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import PchipInterpolator

from toolkit._core import ComplexArray, FloatArray

# A table is continued downwards only if its first phase is this close to an asymptote.
_ASYMPTOTE_RAD = np.radians(20.0)


@dataclass(frozen=True, eq=False)
class ResponseTable:
    """Amplitude and phase, for exp(+iωt), at two or more ascending frequencies."""

    frequencies_hz: FloatArray
    amplitudes: FloatArray
    phases_rad: FloatArray
    extends_down: bool = True  # false where a second corner lies below, as with the chopper off
    flaw: str = ""  # what was wrong with the rows, to be told to whoever uses the table

    @classmethod
    def from_rows(cls, rows: FloatArray, extends_down: bool = True) -> Self:
        """Build from rows of frequency, amplitude and phase in degrees, in any order."""
        rows = rows[np.isfinite(rows).all(axis=1) & (rows[:, 0] > 0) & (rows[:, 1] > 0)]
        frequencies_hz, first = np.unique(rows[:, 0], return_index=True)
        if len(frequencies_hz) < 2:
            raise ValueError("it has fewer than two rows with a positive frequency and amplitude")
        phases_rad = np.unwrap(np.radians(rows[first, 2]))
        return cls(frequencies_hz, rows[first, 1], phases_rad, extends_down)

    def in_mv_per_nt(self) -> Self:
        """Convert a Metronix table that is in V/(nT·Hz); leave one in mV/nT as it is.

        Labels are not to be trusted, but a sensor's amplitude rises as f^(phase/90°), and a table
        that was divided by frequency falls short of that by a whole power.
        """
        low = self.frequencies_hz <= max(10 * self.frequencies_hz[0], self.frequencies_hz[1])
        slope = np.polyfit(np.log(self.frequencies_hz[low]), np.log(self.amplitudes[low]), 1)[0]
        phase_rad = (self.phases_rad[low].mean() + np.pi / 2) % (2 * np.pi) - np.pi / 2
        if slope > phase_rad / (np.pi / 2) - 0.5:
            return self
        return replace(self, amplitudes=1000 * self.frequencies_hz * self.amplitudes)

    def __call__(self, frequencies_hz: FloatArray) -> ComplexArray:
        """Interpolate the response; NaN where the table says nothing."""
        logarithm = np.column_stack([np.log(self.amplitudes), self.phases_rad])
        curve = PchipInterpolator(np.log(self.frequencies_hz), logarithm, extrapolate=False)
        response = np.exp(curve(np.log(frequencies_hz)) @ np.array([1, 1j]))
        below = frequencies_hz < self.frequencies_hz[0]
        if self.extends_down:
            response[below] = self._below_table(frequencies_hz[below] / self.frequencies_hz[0])
        return response

    def _below_table(self, ratio: FloatArray) -> ComplexArray:
        """Continue as a coil (∝ f) or a flat sensor with one corner, fixed by the first phase."""
        quarter_turns = round(self.phases_rad[0] / (np.pi / 2))
        lag_rad = quarter_turns * np.pi / 2 - self.phases_rad[0]
        if abs(lag_rad) > _ASYMPTOTE_RAD:
            return np.full(len(ratio), np.nan, dtype=complex)
        first = self.amplitudes[0] * np.exp(1j * self.phases_rad[0])
        corner = (1 + 1j * np.tan(lag_rad)) / (1 + 1j * np.tan(lag_rad) * ratio)
        return first * ratio ** (quarter_turns % 2) * corner
