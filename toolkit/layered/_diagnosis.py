"""Plain words about a result: what does not fit, what rests on a bound, and what conflicts."""

from typing import Any

import numpy as np

from toolkit._core import BoolArray, FloatArray
from toolkit.layered._data_set import RESISTIVITY, SHIFT, THICKNESS, DataSet, Models
from toolkit.layered._investigation import PROPERTY_NAMES
from toolkit.layered._problem import Problem
from toolkit.layered._settings import InversionSettings
from toolkit.methods.mt import MTData, least_possible_misfit
from toolkit.optimize import deviation_angle_deg, hypervolume, normalised, spacing

_BADLY_FITTED = 2.0  # errors
_ON_BOUND = 0.002  # of a parameter's range
_MOST_RANGES_LISTED = 5
_SUSPECT_ROUGHNESS = 1.5  # times that of the smoothest model that passes the χ² test
_SLIGHT_STEPS = 0.3  # decades in all, which no one would interpret


def misfit_warning(
    problem: Problem, costs: FloatArray, best: Models, settings: InversionSettings
) -> str:
    """Say which data and periods the best model misses, and what to try."""
    sentences = ["No model fits the data within their errors."]
    for column, data_set in enumerate(problem.data_sets):
        misfit = float(data_set.misfit(best)[0])
        if misfit <= data_set.tolerable_misfit:
            continue
        residuals = np.abs(data_set.residuals(best, data_set.response(best))[0])
        by_period = residuals.reshape(-1, len(data_set.periods_s)).max(axis=0)
        worst = by_period >= min(_BADLY_FITTED, by_period.max())
        sentences.append(
            f"The {data_set.label} data have a normalised RMS of "
            f"{np.sqrt(misfit / data_set.noise_misfit):.2f}, and are missed most at "
            f"{_period_ranges(data_set.periods_s, worst)} s."
        )
        sentences.append(_remedy(data_set, float(costs[:, column].min()), settings))
    return " ".join(dict.fromkeys(sentences))


def _remedy(data_set: DataSet, least_misfit: float, settings: InversionSettings) -> str:
    band = "mt_periods_s" if isinstance(data_set, MTData) else "dispersion_periods_s"
    if isinstance(data_set, MTData) and not settings.phase_only:
        limit = least_possible_misfit(data_set.sounding)
        if limit > data_set.tolerable_misfit:
            return (
                f"No layered earth can do better than {np.sqrt(limit / 2):.2f}: deselect those "
                f"periods, or narrow {band}."
            )
    if not settings.refine:
        return "The swarm alone often stops short: use the default preset, or set refine = true."
    if least_misfit <= data_set.tolerable_misfit:
        return "Each can be fitted alone, so try more layers, or invert the data sets apart."
    return f"Check those periods and their errors, narrow {band}, or try more layers."


def overfit_warnings(problem: Problem, costs: FloatArray, simplest: int) -> list[str]:
    """Warn where reaching an RMS of 1 took much more structure than passing the χ² test."""
    tolerable = (costs[:, :-1] <= problem.tolerable_misfits).all(axis=1)
    needed, roughness = costs[tolerable, -1].min(), costs[simplest, -1]
    interfaces = len(problem.step_matrix) / len(problem.space.properties)
    if roughness <= _SUSPECT_ROUGHNESS * needed + _SLIGHT_STEPS / interfaces:
        return []
    return [
        f"The simplest model (roughness {roughness:.2g}) may hold fitted noise: one of roughness "
        f"{needed:.2g} passes the χ² test. Test its zones with `toolkit appraise zone`."
    ]


def _period_ranges(periods_s: FloatArray, marked: BoolArray) -> str:
    order = np.argsort(periods_s)
    edges = np.flatnonzero(np.diff(np.r_[0, marked[order], 0])).reshape(-1, 2)
    ends = [periods_s[order][[first, last - 1]] for first, last in edges]
    ranges = ["–".join(dict.fromkeys(f"{float(f'{end:.3g}'):g}" for end in pair)) for pair in ends]
    if len(ranges) > _MOST_RANGES_LISTED:
        ranges[_MOST_RANGES_LISTED - 1 : -1] = ["…"]
    return ", ".join(ranges)


def bound_warnings(
    problem: Problem,
    position: FloatArray,
    investigation_km: dict[str, list[float]],
    settings: InversionSettings,
) -> list[str]:
    """Name the parameters that rest on a bound, at depths where the data have a say."""
    space = problem.space
    margin = _ON_BOUND * (space.upper - space.lower)
    at_bound = {"lower": position < space.lower + margin, "upper": position > space.upper - margin}
    at_bound = {side: marked & (margin > 0) for side, marked in at_bound.items()}
    tops_km = np.r_[0.0, np.cumsum(np.exp(position[space.blocks[THICKNESS]]))]
    deepest_km = max(base for _, base in investigation_km.values())
    # With many layers, one at its automatic thickness limit just hands the work to the next.
    thickness_matters = settings.thickness_km is not None or settings.layers <= 6
    warnings = []
    for name, block in space.blocks.items():
        base_km = investigation_km.get(PROPERTY_NAMES.get(name, ""), [0, deepest_km])[1]
        for side, marked in at_bound.items():
            layers = np.flatnonzero(marked[block] & (tops_km[: block.stop - block.start] < base_km))
            if len(layers) and (name != THICKNESS or thickness_matters):
                where = "" if name == SHIFT else f" in layer {', '.join(map(str, layers + 1))}"
                value = np.exp(position[block][layers[0]])
                warnings.append(
                    f"{name} rests on its {side} bound ({value:.3g}){where}, so the bound and not "
                    "the data decides it there. Widen the bound if the value is possible."
                )
    return warnings


def scale_warnings(problem: Problem, settings: InversionSettings) -> list[str]:
    """Warn where nothing but the bounds fixes the scale of resistivity and depth."""
    space = problem.space
    if RESISTIVITY not in space.blocks or not (settings.phase_only or SHIFT in space.blocks):
        return []
    if (space.lower == space.upper)[space.blocks[RESISTIVITY]].any():
        return []
    cause = "The phase alone" if settings.phase_only else "With a free static shift, the sounding"
    return [
        f"{cause} does not fix the scale: resistivities times k at depths times √k fit as well. "
        "Fix one layer's resistivity from other data to settle it."
    ]


def describe_front(problem: Problem, costs: FloatArray, population: int) -> dict[str, Any]:
    """Measure the front, and say whether two data sets are compatible (Pace et al. 2021)."""
    scaled = normalised(costs)
    front: dict[str, Any] = {
        "members": len(costs),
        "repository_index_percent": 100.0 * len(costs) / population,
        "spacing": spacing(scaled),
        "hypervolume": hypervolume(scaled, np.ones(costs.shape[1])),
    }
    if len(problem.data_sets) == 2:
        angle = deviation_angle_deg(*np.sqrt(costs[:, :2] / problem.noise_misfits).T)
        fitted = costs[:, :2] <= problem.tolerable_misfits
        front |= {"deviation_angle_deg": angle, "compatibility": _compatibility(fitted, angle)}
    return front


def _compatibility(fitted: BoolArray, angle_deg: float | None) -> str:
    if fitted.all(axis=1).any():
        verdict = "The data sets are compatible: one model fits both."
    elif fitted.any(axis=0).all():
        verdict = "The data sets conflict: each can be fitted, but no model found fits both."
    else:
        verdict = "Compatibility cannot be judged, since one data set is not fitted even alone."
    if angle_deg is None:
        return verdict
    trend = "improve together" if angle_deg < 45 else "improve at each other's cost"
    return f"{verdict} Along the front they mostly {trend} (deviation angle {angle_deg:.0f}°)."
