"""What summary.json says of a section's fit."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from toolkit._core import counted, listed
from toolkit.methods.mt2d._data import TIPPER
from toolkit.methods.mt2d._fit.outcome import Solution
from toolkit.methods.mt2d._fit.problem import SectionProblem
from toolkit.methods.mt2d._fit.search import Start
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.methods.mt2d._settings import MODES

_FITS = 1.1  # times the target
_POOR_SITE = 2.0  # times the RMS of all
_COARSE_MESH = 1.0  # errors; the refined mesh's own error is about a third of the change
_WIDE_SPREAD_DECADES = 0.3


def summarise(
    problem: SectionProblem, starts: Sequence[Start], solution: Solution
) -> dict[str, Any]:
    """Return the fit, the starts, the shifts and the warnings that they call for."""
    data, grid = problem.data, problem.grid
    squares, known = problem.residuals(solution.response) ** 2, problem.weights > 0

    def rms(rows: Any) -> float:
        return float(np.sqrt(squares[rows].sum() / known[rows].sum()))

    shifts: dict[str, dict[str, float]] = {site: {} for site in data.sites_m}
    for curve in problem.curves:
        if curve.shift:
            shifts[curve.site][MODES[curve.mode]] = float(np.exp(solution.position[curve.shift]))
    x_m = centres(grid.edges_m)
    under_sites = (x_m >= grid.sites_m[0]) & (x_m <= grid.sites_m[-1])
    sensed = under_sites[:, None] & (grid.depths_m[:-1] <= solution.sensed_m[:, None])
    used_sites = set(data.site[data.used])
    summary = {
        "fits": rms(data.used) <= _FITS * problem.target_rms,
        "rms": rms(data.used),
        "target_rms": problem.target_rms,
        "rms_by_mode": {MODES[m]: rms(data.mode == m) for m in np.unique(data.mode[data.used])},
        "rms_by_site": {s: rms(data.site == s) for s in data.sites_m if s in used_sites},
        "values": problem.count,
        "rows": len(data.mode),
        "left_out": data.left_out(),
        "cells": list(grid.shape),
        "mesh_change_rms": solution.mesh_change,
        "sensed_depth_km": float(np.median(solution.sensed_m[under_sites])) / 1e3,
        "spread_decades": float(np.sqrt(np.mean(solution.spread_decades[sensed] ** 2))),
        "starts": [
            {
                "origin": start.origin,
                "rms": float(start.rms[-1]),
                "roughness": float(start.roughness[-1]),
                "chosen": at == solution.chosen,
                "in_spread": at in solution.compared,
            }
            for at, start in enumerate(starts)
        ],
        "shifts": shifts,
    }
    return summary | {"warnings": list(_warnings(summary, problem))}


def _warnings(summary: dict[str, Any], problem: SectionProblem) -> Iterator[str]:
    rms, target = summary["rms"], summary["target_rms"]
    if not summary["fits"]:
        yield (
            f"The section does not fit: its RMS is {rms:.2f}, against a target of {target:g}. "
            "Look at the residuals; check the strike and the errors, or narrow the band."
        )
    limit = _POOR_SITE * max(rms, target)
    if poor := [
        f"{site} ({own:.1f})" for site, own in summary["rms_by_site"].items() if own > limit
    ]:
        yield f"The RMS is high at {listed(poor, 6)}, so the section is in doubt there."
    if problem.settings.sea_ohm_m and not problem.grid.mesh.sea_ohm_m.size:
        yield (
            "There is no sea in the model, though sea_ohm_m is set: the ground stays above sea "
            "level. Give the sea floor in topography (--topography), as negative elevations."
        )
    if summary["mesh_change_rms"] > _COARSE_MESH:
        yield (
            f"Refining the mesh moved the response by {summary['mesh_change_rms']:.1f} errors. The "
            "fit is that of the refined mesh, but the errors are near its accuracy. Raise them."
        )
    if sum(start["in_spread"] for start in summary["starts"]) < 2:
        yield "Only one start reached this misfit, so a spread of 0 means that it is not known."
    elif summary["spread_decades"] > _WIDE_SPREAD_DECADES:
        yield (
            f"Sections that fit alike differ by {summary['spread_decades']:.1f} decades (RMS over "
            "the sensed cells). Trust a feature only where the spread is small."
        )
    curves = [curve for curve in problem.curves if curve.mode != TIPPER]
    if all(curve.shift for curve in curves):
        factors = [factor for own in summary["shifts"].values() for factor in own.values()]
        yield (
            f"Static shifts of {min(factors):.2g} to {max(factors):.2g} were solved for on all "
            f"{counted(len(curves), 'curve')}. A shift that they share cannot be seen: it would "
            "scale all resistivities, and depths by its root."
        )
