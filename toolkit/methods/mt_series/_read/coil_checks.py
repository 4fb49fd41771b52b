"""Tests of whether a calibration table can be a coil's true response."""

from itertools import pairwise

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.mt_series._process.response_table import ResponseTable

# The maker's plateau in mV/nT and corner in Hz. Real coils keep within a few per cent of them.
_NOMINAL = {"mfs06": (800.0, 4.0), "mfs07": (640.0, 32.0)}
_CHOPPER_OFF_CORNER_HZ = 0.72
_SMOOTH_BELOW_HZ = 1000.0  # above, delays and resonances part the amplitude from the phase
_MEASURED_FROM_HZ = 1.0  # at the latest; rows far below that were added by someone


class StepError(ValueError):
    """A table's magnitude jumps, and it is not clear which side is right."""


def without_step(rows: FloatArray) -> tuple[FloatArray, str]:
    """Drop the low-frequency rows that do not join the rest, and say so.

    A sensor's amplitude rises as f^(phase/90°), or a power less if it was divided by frequency.
    Raises StepError for a step among the measured rows.
    """
    sound = rows[np.isfinite(rows).all(axis=1) & (rows[:, :2] > 0).all(axis=1)]
    low = sound[np.unique(sound[:, 0], return_index=True)[1]]
    low = low[low[:, 0] <= _SMOOTH_BELOW_HZ]
    if len(low) < 4:
        return rows, ""
    widths, rises = np.diff(np.log(low[:, :2]), axis=0).T
    quarter_turns = ((low[:, 2] + 180) % 360 - 180) / 90
    excess = rises - widths * quarter_turns[1:]
    excess -= widths * np.round(np.median(excess / widths))
    # The rise is limited too, so that a phase of another convention is not taken for a step.
    steps = np.flatnonzero(np.minimum(np.abs(excess), np.abs(rises)) > np.log(1.3) + widths)
    if len(steps) == 0:
        return rows, ""
    above_hz = low[steps[-1] + 1, 0]
    factor = np.exp(abs(excess[steps[-1]]))
    step = f"its magnitude jumps by a factor of {factor:.2g} at {above_hz:g} Hz"
    if above_hz > _MEASURED_FROM_HZ:
        raise StepError(f"{step}, which no coil's does")
    return rows[rows[:, 0] >= above_hz], f"{step}, so the rows below that are not used"


def check_repeats(rows: FloatArray) -> None:
    """Raise ValueError if one frequency has two magnitudes, as where two tables run together."""
    ordered = rows[np.argsort(rows[:, 0], kind="stable")]
    for (hz, size, _), (next_hz, next_size, _) in pairwise(ordered):
        if hz == next_hz and abs(size - next_size) > 0.1 * abs(size):
            raise ValueError(f"it gives two magnitudes at {hz:g} Hz for one chopper state")


def departure_from_model(table: ResponseTable, family: str, chopper_on: bool) -> str:
    """Describe how a table departs from its coil's model, if by more than a real coil does."""
    if family not in _NOMINAL:
        return ""
    plateau, corner_hz = _NOMINAL[family]
    lowest_hz = 0.0 if chopper_on else 10.0
    known = (table.frequencies_hz >= lowest_hz) & (table.frequencies_hz <= 300)
    frequencies_hz = table.frequencies_hz[known]
    s = 1j * frequencies_hz
    nominal = (
        plateau * s / (s + corner_hz) * (1 if chopper_on else s / (s + _CHOPPER_OFF_CORNER_HZ))
    )
    ratios = (table.amplitudes * np.exp(1j * table.phases_rad))[known] / nominal
    if not (np.abs(ratios - 1) > 0.25).any():
        return ""
    worst = np.abs(np.log(ratios)).argmax()
    return (
        f"it is unlike an {family.upper()}: at {frequencies_hz[worst]:g} Hz it gives "
        f"{abs(ratios[worst]):.2g} times that model's magnitude, with the phase "
        f"{abs(np.angle(ratios[worst], deg=True)):.0f}° apart. Check that it is this coil's"
    )


def difference(table: ResponseTable, other: ResponseTable) -> float:
    """Return the largest relative difference of two tables, where coils are smooth."""
    frequencies_hz = table.frequencies_hz[table.frequencies_hz <= _SMOOTH_BELOW_HZ]
    differences = np.abs(other(frequencies_hz) / table(frequencies_hz) - 1)
    return float(differences[np.isfinite(differences)].max(initial=0))
