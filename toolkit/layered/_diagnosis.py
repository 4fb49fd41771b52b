"""Plain words about a result: what does not fit, what rests on a bound, and what conflicts."""

from itertools import combinations
from typing import Any

import numpy as np

from toolkit._core import BoolArray, FloatArray
from toolkit.layered._data_set import (
    LAYER_QUANTITIES,
    RESISTIVITY,
    THICKNESS,
    VP_VS,
    VS,
    DataSet,
    Models,
)
from toolkit.layered._investigation import PROPERTY_NAMES
from toolkit.layered._problem import Problem
from toolkit.layered._settings import InversionSettings
from toolkit.optimize import deviation_angle_deg, hypervolume, normalised, spacing

_BADLY_FITTED = 2.0  # errors
_ON_BOUND = 0.002  # of a parameter's range
_MOST_RANGES_LISTED = 5
_SUSPECT_ROUGHNESS = 1.5  # times that of the smoothest model that passes the χ² test
_SLIGHT_STEPS = 0.3  # decades in all, which no one would interpret


def misfit_warning(
    problem: Problem, costs: FloatArray, best: Models, settings: InversionSettings
) -> str:
    """Say which data and points the best model misses, and what to try."""
    sentences = ["No model fits the data within their errors."]
    for column, data_set in enumerate(problem.data_sets):
        misfit = float(data_set.misfit(best)[0])
        if misfit <= data_set.tolerable_misfit:
            continue
        response = data_set.response(best)
        residuals = data_set.residuals(best, response)
        if data_set.whitener is not None:  # whitened residuals belong to no one point
            residuals = np.nan_to_num((response - data_set.observed) / data_set.errors, nan=np.inf)
        by_point = np.abs(residuals).reshape(-1, len(data_set.points)).max(axis=0)
        worst = by_point >= min(_BADLY_FITTED, by_point.max())
        sentences.append(
            f"The {data_set.label} data have a normalised RMS of "
            f"{np.sqrt(misfit / data_set.noise_misfit):.2f} at best, and are missed most at "
            f"{point_ranges(data_set.points, worst)} {data_set.axis.unit}."
        )
        sentences.append(_remedy(data_set, float(costs[:, column].min()), settings))
    return " ".join(dict.fromkeys(sentences))


def _remedy(data_set: DataSet, least_misfit: float, settings: InversionSettings) -> str:
    points, band = f"{data_set.axis.word}s", data_set.band_key
    if (limit := data_set.least_possible_misfit()) > data_set.tolerable_misfit:
        return (
            f"No layered earth can do better than {np.sqrt(limit / data_set.noise_misfit):.2f}: "
            f"deselect those {points}{f', or narrow {band}' if band else ''}."
        )
    if not settings.refine:
        return "The swarm alone often stops short: use the default preset, or set refine = true."
    if least_misfit <= data_set.tolerable_misfit:
        return "Each can be fitted alone, so try more layers, or invert the data sets apart."
    narrow = f" narrow {band}," if band else ""
    return f"Check those {points} and their errors,{narrow} or try more layers."


def overfit_warnings(problem: Problem, costs: FloatArray, simplest: int) -> list[str]:
    """Warn where reaching an RMS of 1 took much more structure than passing the χ² test."""
    tolerable = (costs[:, :-1] <= problem.tolerable_misfits).all(axis=1)
    needed, roughness = costs[tolerable, -1].min(), costs[simplest, -1]
    interfaces = len(problem.step_matrix) / len(problem.space.properties)
    if roughness <= _SUSPECT_ROUGHNESS * needed + _SLIGHT_STEPS / interfaces:
        return []
    return [
        f"The simplest model (roughness {roughness:.2g}) may hold fitted noise: one of roughness "
        f"{needed:.2g} passes the χ² test. Interpret the recommended model."
    ]


def point_ranges(points: FloatArray, marked: BoolArray) -> str:
    """Write the unbroken ranges of the marked points."""
    order = np.argsort(points)
    edges = np.flatnonzero(np.diff(np.r_[0, marked[order], 0])).reshape(-1, 2)
    ends = [points[order][[first, last - 1]] for first, last in edges]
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
        sensed_with = PROPERTY_NAMES.get(VS if name == VP_VS else name, "")
        base_km = investigation_km.get(sensed_with, [0, deepest_km])[1]
        layered = name in LAYER_QUANTITIES
        sensed = tops_km[: block.stop - block.start] < base_km if layered else True
        for side, marked in at_bound.items():
            layers = np.flatnonzero(marked[block] & sensed)
            if len(layers) and (name != THICKNESS or thickness_matters):
                where = f" in layer {', '.join(map(str, layers + 1))}" if layered else ""
                value = np.exp(position[block][layers[0]])
                warnings.append(
                    f"{name} rests on its {side} bound ({value:.3g}){where}, so the bound and not "
                    "the data decides it there. Widen the bound if the value is possible."
                )
    return warnings


def scale_warnings(problem: Problem) -> list[str]:
    """Warn where nothing but the bounds fixes the scale of resistivity and depth."""
    space = problem.space
    causes = [d.loose_scale for d in problem.data_sets if d.quantity == RESISTIVITY]
    if not causes or not all(causes):
        return []
    if (space.lower == space.upper)[space.blocks[RESISTIVITY]].any():
        return []
    return [
        f"{causes[0]} does not fix the scale: resistivities times k at depths times √k fit as "
        "well. Fix one layer's resistivity from other data to settle it."
    ]


def describe_front(problem: Problem, costs: FloatArray, population: int) -> dict[str, Any]:
    """Measure the front, and say whether the data sets are compatible (Pace et al. 2021)."""
    scaled = normalised(costs)
    front: dict[str, Any] = {
        "members": len(costs),
        "repository_index_percent": 100.0 * len(costs) / population,
        "spacing": spacing(scaled),
        "hypervolume": hypervolume(scaled, np.ones(costs.shape[1])),
    }
    if len(problem.data_sets) > 1:
        rms = np.sqrt(costs[:, :-1] / problem.noise_misfits).T
        angles = {
            (one.label, other.label): angle
            for (one, first), (other, second) in combinations(
                zip(problem.data_sets, rms, strict=True), 2
            )
            if (angle := deviation_angle_deg(first, second)) is not None
        }
        verdict = _compatibility(costs[:, :-1] <= problem.tolerable_misfits)
        if angles:
            pair = max(angles, key=angles.__getitem__)
            who = "they" if len(rms) == 2 else f"the least alike, {' and '.join(pair)},"
            trend = "improve together" if angles[pair] < 45 else "improve at each other's cost"
            verdict += (
                f" Along the front {who} mostly {trend} (deviation angle {angles[pair]:.0f}°)."
            )
        front |= {
            "deviation_angle_deg": max(angles.values(), default=None),
            "compatibility": verdict,
        }
    return front


def rivals(problem: Problem, costs: FloatArray, data_set: DataSet) -> list[DataSet]:
    """List the data sets that can be fitted, as this one can, but never by the same model."""
    fitted = dict(
        zip(problem.data_sets, (costs[:, :-1] <= problem.tolerable_misfits).T, strict=True)
    )
    own = fitted[data_set]
    return [d for d, its in fitted.items() if own.any() and its.any() and not (own & its).any()]


def _compatibility(fitted: BoolArray) -> str:
    every = "both" if fitted.shape[1] == 2 else "them all"
    if fitted.all(axis=1).any():
        return f"The data sets are compatible: one model fits {every}."
    if fitted.any(axis=0).all():
        return f"The data sets conflict: each can be fitted, but no model found fits {every}."
    return "Compatibility cannot be judged, since one data set is not fitted even alone."
