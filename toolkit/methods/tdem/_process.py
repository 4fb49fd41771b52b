"""From an instrument's sweeps to one sounding, in our units and with times from the ramp's end."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from toolkit._core import ToolkitError, joined
from toolkit.methods.tdem._gates import choose_gates
from toolkit.methods.tdem._settings import TDEMSettings
from toolkit.methods.tdem._sounding import Recording, Sweep, Transient

# Aigner et al. (2024) give 0.06–0.10 µs for each metre of a loop's side, at 4 A.
_RAMP_S_PER_M = 0.09e-6
_RAMPS_IN_DOUBT = 1.5  # so long after an assumed ramp, a gate depends on it too much
_SAME_RAMP = 0.1
MOST_GATES = 2000


def prepare_recording(recording: Recording, settings: TDEMSettings, path: Path) -> Transient:
    """Settle what the file leaves open, stack each moment and choose its gates."""
    side_m = settings.loop_side_m or recording.loop_side_m
    if not side_m:
        raise ToolkitError(
            f"{path}: the size of the loop is missing. Add it to the file, or state loop_side_m "
            "under [tdem], or give --loop-side-m to `toolkit prep-soundings`."
        )
    notes, time_zero = list(recording.notes), settings.time_zero or recording.time_zero
    if recording.time_zero_by and not settings.time_zero:
        notes.append(
            f"Times were counted from the {time_zero} of the ramp, as is usual in "
            f"{recording.time_zero_by}. Set time_zero if they are not."
        )
    receiver = settings.receiver or recording.receiver
    moments, reasons, assumed = [], [], []
    for sweeps in _moments(recording.sweeps):
        moment, ramp_s, earliest_s = _stack(sweeps), settings.ramp_s, 0.0
        if ramp_s is None and recording.lacks_ramp and not moment.gates[0].ramp_s:
            ramp_s = _likely_ramp_s(side_m, sweeps[0].current_a) if time_zero == "start" else 0.0
            earliest_s = _RAMPS_IN_DOUBT * ramp_s
            assumed.append(f"{ramp_s * 1e6:.2g}")
        gates = [gate if ramp_s is None else replace(gate, ramp_s=ramp_s) for gate in moment.gates]
        if time_zero == "start":
            gates = [replace(gate, time_s=gate.time_s - gate.ramp_s) for gate in gates]
        area_m2 = side_m**2 if recording.lacks_area else 1.0
        moment = Sweep(gates, moment.voltage / area_m2, moment.voltage_err / area_m2, moment.masked)
        moment, own_reasons = choose_gates(moment, receiver, earliest_s, notes)
        moments.append(moment)
        reasons += own_reasons
    if assumed:
        notes.append(
            f"The file states no ramp, so one of {joined(list(dict.fromkeys(assumed)))} µs was "
            "assumed. It matters for the first gates: set ramp_s if you know it."
        )
    if len(reasons) > MOST_GATES:
        raise ToolkitError(
            f"{path}: its {len(reasons):,} gates are over the limit of {MOST_GATES:,}. "
            "Average them into wider gates."
        )
    return Transient(
        tuple(gate for moment in moments for gate in moment.gates),
        np.concatenate([moment.voltage for moment in moments]),
        np.concatenate([moment.voltage_err for moment in moments]),
        side_m,
        receiver,
        tuple(reasons),
        location=recording.location,
        notes=tuple(dict.fromkeys(notes)),
    )


def _likely_ramp_s(side_m: float, current_a: float) -> float:
    """Guess a ramp, which grows with the loop and, slowly, with the current."""
    return float(_RAMP_S_PER_M * side_m * (current_a / 4.0 if current_a > 0 else 1.0) ** 0.25)


def _moments(sweeps: list[Sweep]) -> list[list[Sweep]]:
    """Group the sweeps of one channel and one ramp."""
    groups: list[list[Sweep]] = []
    for sweep in sweeps:
        ramp_s = sweep.gates[0].ramp_s
        for group in groups:
            same_ramp = abs(group[0].gates[0].ramp_s - ramp_s) <= _SAME_RAMP * ramp_s
            if same_ramp and group[0].channel == sweep.channel:
                group.append(sweep)
                break
        else:
            groups.append([sweep])
    return groups


def _stack(sweeps: list[Sweep]) -> Sweep:
    """Average the readings of each gate. Its error is as stated, or more if they scatter."""
    gates = [gate for sweep in sweeps for gate in sweep.gates]
    voltage, errors, masked = (
        np.concatenate([getattr(sweep, name) for sweep in sweeps])
        for name in ("voltage", "voltage_err", "masked")
    )
    _, firsts, gate_of = np.unique([g.time_s for g in gates], True, True)
    rejected = np.bincount(gate_of, ~masked) == 0
    used = ~masked | rejected[gate_of]
    counts = np.bincount(gate_of, used)
    means = np.bincount(gate_of, voltage * used) / counts
    scatter = np.bincount(gate_of, (voltage - means[gate_of]) ** 2 * used)
    stated = np.bincount(gate_of, errors**2 * used) / counts
    variances = np.maximum(stated, scatter / np.maximum(counts - 1, 1)) / counts
    ramp_s = float(np.mean([sweep.gates[0].ramp_s for sweep in sweeps]))
    stacked = [replace(gates[first], ramp_s=ramp_s) for first in firsts]
    return Sweep(stacked, means, np.sqrt(variances), rejected)
