"""Which gates of a decay show the earth, and not the instrument or the noise."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.methods.tdem._sounding import Sweep

MASKED, IN_RAMP, SATURATED = "rejected in the file", "too near the ramp", "saturated"
DISTORTED, NOISE, REVERSED = "distorted", "noise", "sign reversal"

# What a layered earth allows of d ln V / d ln t, and of its own change with ln t.
_SLOPES, _MOST_BEND = (-6.0, 1.0), {"central": 4.0, "coincident": 2.0}
_MOST_BEND_NEAR_RAMP = 2.0  # the ramp smooths the gates within half its length
_SHARP_BEND = 5.0  # spoils the gate at the bend too
_FLAT = 3e-3
_EARLY_GATES = 8
_LATE_GATES = 5


def choose_gates(
    moment: Sweep, receiver: str, earliest_s: float, notes: list[str]
) -> tuple[Sweep, list[str]]:
    """Keep the longest smooth decay above twice its errors. Return why each other gate goes."""
    times_s = np.array([gate.time_s for gate in moment.gates])
    reasons = np.full(len(times_s), "", dtype=object)
    reasons[
        [gate.opens_s <= 0.01 * gate.time_s or gate.time_s <= earliest_s for gate in moment.gates]
    ] = IN_RAMP
    reasons[moment.masked] = MASKED
    rows = np.flatnonzero(reasons == "")
    may_turn = receiver == "central" or not moment.masked.any()  # an overload can be negative too
    if may_turn and len(rows) and (moment.voltage[rows[: len(rows) // 2 + 1]] < 0).all():
        moment = replace(moment, voltage=-moment.voltage)
        notes.append("The voltages are negative from the first gate, so their sign was turned.")
    voltage, errors, ramp_s = moment.voltage, moment.voltage_err, moment.gates[0].ramp_s
    reasons[rows[: _saturated(times_s[rows], voltage[rows], receiver)]] = SATURATED
    rows = np.flatnonzero(reasons == "")
    if not errors.any():
        errors = _noise_from_scatter(
            times_s, voltage, _longest_decay(times_s, voltage, errors, rows)
        )
        moment = replace(moment, voltage_err=errors)
    decay = _longest_decay(times_s, voltage, errors, rows)
    if len(decay) > _LATE_GATES and (np.abs(voltage) > 2 * errors)[rows[rows < decay[0]]].any():
        decay = decay[1:]  # the receiver rang just before
    allowed = np.where(times_s < ramp_s / 2, _MOST_BEND_NEAR_RAMP, _MOST_BEND[receiver])
    decay = decay[_distorted(*(each[decay] for each in (times_s, voltage, errors, allowed))) :]
    reasons[rows] = NOISE
    if len(decay):
        reasons[rows[rows < decay[0]]] = DISTORTED
        reasons[decay] = ""
        late = rows[rows > decay[-1]]
        negative = voltage[late] < -3 * errors[late]
        if (negative[1:] & negative[:-1])[:_LATE_GATES].any():
            reasons[late[negative]] = REVERSED
            reasons[decay] = DISTORTED if len(decay) <= _LATE_GATES else ""
            notes.append(
                "The voltage changes sign, which points to induced polarisation or to an "
                "overloaded receiver. Neither is modelled, and the gates before it suffer too."
            )
    return moment, reasons.tolist()


def _saturated(times_s: FloatArray, voltage: FloatArray, receiver: str) -> int:
    """Count the first gates that hold one value. A central loop's own plateau ends gently."""
    flat = np.abs(np.diff(voltage)) <= _FLAT * np.abs(voltage[1:])
    count = int(np.argmin(np.r_[flat, False])) + 1
    if count == 1 or count == len(voltage):
        return 0 if count == 1 else count
    abrupt = voltage[count] * times_s[count] < voltage[count - 1] * times_s[count - 1]
    return count if abrupt or receiver == "coincident" else 0


def _longest_decay(
    times_s: FloatArray, voltage: FloatArray, errors: FloatArray, rows: IntArray
) -> IntArray:
    good = voltage > 2 * errors
    runs = [[row] for row in rows[:1] if good[row]] or [[]]
    for before, row in pairwise(rows):
        joined = good[before] and good[row]
        if joined:
            fall, step = (
                np.log(voltage[row] / voltage[before]),
                np.log(times_s[row] / times_s[before]),
            )
            slack = 3 * np.hypot(errors[row] / voltage[row], errors[before] / voltage[before])
            slack = slack or 0.15  # for errors that are not known yet
            joined = _SLOPES[0] * step - slack <= fall <= _SLOPES[1] * step + slack
        if joined:
            runs[-1].append(row)
        elif good[row]:
            runs.append([row])
    return np.array(max(runs, key=len), dtype=np.int64)


def _bends(times_s: FloatArray, voltage: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the curve's second derivative in logarithms, and the matrix that gives it."""
    x = np.log(times_s)
    slopes = np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None]
    matrix = np.diff(slopes, axis=0) / ((x[2:] - x[:-2]) / 2)[:, None]
    return matrix @ np.log(voltage), matrix


def _distorted(
    times_s: FloatArray, voltage: FloatArray, errors: FloatArray, allowed: FloatArray
) -> int:
    """Count the first gates, up to the last bend that is too sharp for any earth."""
    early = min(_EARLY_GATES, len(times_s) // 2)
    if early < 2:
        return 0
    bends, matrix = _bends(times_s, voltage)
    excess = np.abs(bends) - 3.5 * np.linalg.norm(matrix * errors / voltage, axis=1)
    sharp = np.flatnonzero((excess > allowed[1:-1])[: early - 1])
    return int(sharp[-1] + 1 + (abs(bends[sharp[-1]]) > _SHARP_BEND)) if len(sharp) else 0


def _noise_from_scatter(times_s: FloatArray, voltage: FloatArray, decay: IntArray) -> FloatArray:
    """Estimate unstated errors: a share of each voltage, and noise that falls as 1/√t."""
    if len(decay) < 2 * _LATE_GATES:
        return np.zeros(len(voltage))
    bends, matrix = _bends(times_s[decay], voltage[decay])
    # The change of the bend from gate to gate leaves next to nothing of a smooth curve.
    shares = np.abs(np.diff(bends)) / np.linalg.norm(np.diff(matrix, axis=0), axis=1)
    middles = decay[1:-2]
    late = (shares * voltage[middles] * np.sqrt(times_s[middles]))[-_LATE_GATES // 2 :]
    noise = np.sqrt(np.mean(late**2) / np.maximum(times_s, times_s[decay[0]]))
    # A low quantile, scaled to a Gaussian's, is not raised by ringing or by the late noise.
    return np.maximum(np.quantile(shares, 0.3) / 0.385 * np.abs(voltage), noise)
