"""Bring a station's traces to one slowness, reject the odd ones, and average the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import FloatArray, counted, listed
from toolkit.methods.receiver_functions._process.h_kappa import CrustSearch, delays_s, search_crust
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._types import ReceiverFunction, Trace

_SPAN_S = (-5.0, 40.0)
_COMPARED_S = (-2.0, 25.0)
_USUAL_CRUST = (35.0, 1.75)  # thickness in km and Vp/Vs, until the station's own are known
_ONLY_PS = (400.0, 1.75)  # so thick that no multiple comes within the span
_USUAL_SLOWNESS_S_KM = 0.06
_LEAST_VARIANCE = (0.01 / _USUAL_SLOWNESS_S_KM) ** 2
_FEWEST_TO_COMPARE = 3
_MOST_MISFIT = 3.0  # times the median trace's
_SAME_FILTER = 1.05


@dataclass(frozen=True, eq=False)
class Stack:
    """A station's receiver function for one filter, and the traces behind it."""

    function: ReceiverFunction
    traces: Sequence[Trace]  # accepted, as they were before the moveout correction
    corrected: FloatArray  # (traces, times)
    rejected: Sequence[tuple[Trace, str]]
    search: CrustSearch | None

    @property
    def summary(self) -> str:
        """Say what was stacked."""
        names = [trace.name for trace, _ in self.rejected]
        return (
            f"The receiver function with a = {self.function.gaussian_a:.3g} is a stack of "
            f"{counted(len(self.traces), 'trace')}."
            + f" Left out, as unlike the others: {listed(names)}."
            * bool(names)
        )


def stack_traces(traces: Sequence[Trace], settings: ReceiverFunctionSettings) -> list[Stack]:
    """Make one stack for each filter and component, the sharpest first."""
    groups: list[list[Trace]] = []
    for trace in sorted(traces, key=lambda each: (-each.function.gaussian_a, each.name)):
        group = next((group for group in groups if _belong_together(group[0], trace)), None)
        if group is None:
            groups.append([trace])
        else:
            group.append(trace)
    return [_stack(group, settings) for group in groups]


def _belong_together(first: Trace, second: Trace) -> bool:
    return (
        not (first.finished or second.finished)
        and first.function.component == second.function.component
        and first.function.gaussian_a < _SAME_FILTER * second.function.gaussian_a
    )


def _stack(traces: list[Trace], settings: ReceiverFunctionSettings) -> Stack:
    reasons = _oddities([trace.function for trace in traces], settings)
    rejected = [(trace, why) for trace, why in zip(traces, reasons, strict=True) if why]
    traces = [trace for trace, why in zip(traces, reasons, strict=True) if not why]
    functions = [trace.function for trace in traces]
    weights, vp_km_s = _weights(functions), settings.crust_vp_km_s
    search, crusts = None, [_ONLY_PS]
    if min(function.times_s[-1] for function in functions) >= 20.0:
        search = search_crust(functions, weights, vp_km_s, settings.moho_km)
        crusts.insert(0, (search.crust.thickness_km, search.crust.vp_vs))
    if len(traces) == 1:
        return Stack(functions[0], traces, functions[0].amplitude[None], rejected, search)
    reference = float(weights @ [function.slowness_s_km for function in functions])
    # Where the search has not found true multiples, aligning them only scatters the traces.
    times_s, corrected = min(
        (_correct_moveout(functions, reference, crust, vp_km_s) for crust in crusts),
        key=lambda found: float((weights @ (found[1] - weights @ found[1]) ** 2).sum()),
    )
    a = float(np.median([function.gaussian_a for function in functions]))
    amplitude = weights @ corrected
    # No one stretch aligns every interface's waves. What is smeared does not average out, and
    # grows with the spread of the slownesses and the size of those waves.
    spread = np.sqrt(weights @ [(each.slowness_s_km / reference - 1) ** 2 for each in functions])
    waves = amplitude[(times_s > 2.0 / a) & (times_s < _COMPARED_S[1])]
    smear = spread * np.linalg.norm(waves) / np.sqrt(max(len(waves), 1))
    function = replace(
        functions[0],
        times_s=times_s,
        amplitude=amplitude,
        amplitude_err=np.hypot(_standard_errors(times_s, corrected, weights, a), smear),
        slowness_s_km=reference,
        gaussian_a=a,
        incidence_deg=float(weights @ [function.incidence_deg for function in functions]),
    )
    return Stack(function, traces, corrected, rejected, search)


def _weights(functions: Sequence[ReceiverFunction]) -> FloatArray:
    """Weigh by the noise before the direct wave, plus as much as is usual for the earth's own."""
    variances = np.zeros(len(functions))
    for at, function in enumerate(functions):
        before = (function.times_s > -10.0) & (function.times_s < -3.0 / function.gaussian_a)
        if before.any():
            variances[at] = np.mean(function.amplitude[before] ** 2) / function.slowness_s_km**2
    weights = 1.0 / (variances + max(float(np.median(variances)), _LEAST_VARIANCE))
    return weights / weights.sum()


def _correct_moveout(
    functions: Sequence[ReceiverFunction],
    reference_s_km: float,
    crust: tuple[float, float],
    vp_km_s: float,
) -> tuple[FloatArray, FloatArray]:
    """Return common times, and each trace as it would be at the reference slowness.

    Ps comes later at a greater slowness and its multiples earlier, so a correction for Ps alone
    would smear the multiples. Time is stretched between all three.
    """
    a = functions[0].gaussian_a
    step_s = 0.1 if a <= 5.0 else 0.025
    first_s = max(_SPAN_S[0], *(function.times_s[0] for function in functions))
    last_s = min(_SPAN_S[1], *(function.times_s[-1] for function in functions))
    times_s = step_s * np.arange(np.ceil(first_s / step_s), np.floor(last_s / step_s) + 1)
    pins_s = np.r_[0.0, delays_s(*crust, vp_km_s, reference_s_km)]
    # Each pulse is moved whole, where the gaps between them leave room.
    half_s = min(1.0 / a, 0.25 * float(np.diff(pins_s).min()))
    knots_s = (pins_s[:, None] + [-half_s, half_s]).ravel()
    corrected = []
    for function in functions:
        shifts_s = np.r_[0.0, delays_s(*crust, vp_km_s, function.slowness_s_km)] - pins_s
        own_s = times_s + np.interp(times_s, knots_s, np.repeat(shifts_s, 2))
        # The direct wave and the conversions all grow about in proportion to slowness.
        corrected.append(function.at(own_s) * reference_s_km / function.slowness_s_km)
    return times_s, np.array(corrected)


def _oddities(
    functions: Sequence[ReceiverFunction], settings: ReceiverFunctionSettings
) -> list[str]:
    """Say of each trace why it does not belong with the others, if so."""
    if len(functions) < _FEWEST_TO_COMPARE:
        return [""] * len(functions)
    times_s, corrected = _correct_moveout(
        functions, _USUAL_SLOWNESS_S_KM, _USUAL_CRUST, settings.crust_vp_km_s
    )
    corrected = corrected[:, (times_s >= _COMPARED_S[0]) & (times_s <= _COMPARED_S[1])]
    median = np.median(corrected, axis=0)
    sizes = np.linalg.norm(corrected, axis=1) * np.linalg.norm(median)
    correlations = corrected @ median / np.maximum(sizes, 1e-30)
    misfits = np.linalg.norm(corrected - median, axis=1)
    usual = max(float(np.median(misfits)), 0.15 * float(np.linalg.norm(median)), 1e-30)
    # Without the direct wave, as on Q, even good traces correlate poorly.
    least = min(settings.least_correlation, 0.75 * float(np.median(correlations)))
    least = min(least, float(correlations[misfits.argmin()]))
    reasons = []
    for correlation, misfit in zip(correlations, misfits / usual, strict=True):
        if correlation < least:
            reasons.append(f"correlates with the station's median at only {correlation:.2f}")
        elif misfit > _MOST_MISFIT and settings.least_correlation > -1:
            reasons.append(f"differs from the station's median {misfit:.1f} times as much as most")
        else:
            reasons.append("")
    return reasons


def _standard_errors(
    times_s: FloatArray, corrected: FloatArray, weights: FloatArray, a: float
) -> FloatArray:
    """Return the error of the weighted mean. Few traces borrow from their neighbours in time."""
    variances = (weights**2 / (1.0 - weights)) @ (corrected - weights @ corrected) ** 2
    width_s = float(np.clip(12.0 / (len(weights) - 1), 1.0, 12.0)) / a
    nearness = np.exp(-0.5 * ((times_s[:, None] - times_s) / width_s) ** 2)
    return np.sqrt(nearness @ variances / nearness.sum(axis=1))
