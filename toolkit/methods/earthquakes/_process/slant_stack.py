"""The p-ω image of McMechan and Yedlin (1981)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.earthquakes._process.isolation import Arrival


@dataclass(frozen=True, eq=False)
class SlantStack:
    """The stack's amplitude, from 0 to 1, by velocity (rows) and period (columns)."""

    periods_s: FloatArray
    velocities_km_s: FloatArray
    amplitude: FloatArray


def slant_stack(
    arrivals: Sequence[Arrival], distances_km: Sequence[float], velocities_km_s: FloatArray
) -> SlantStack:
    """Sum the stations' unit spectra along each slowness p: |Σ exp(iωpx - iφ)| / N."""
    periods_s = arrivals[0].periods_s
    wavenumbers = 2 * np.pi / periods_s / velocities_km_s[:, None]
    total = np.zeros(wavenumbers.shape, dtype=np.complex128)
    for arrival, distance_km in zip(arrivals, distances_km, strict=True):
        total += np.exp(1j * (wavenumbers * distance_km - arrival.phase_rad))
    return SlantStack(periods_s, velocities_km_s, np.abs(total) / len(arrivals))
