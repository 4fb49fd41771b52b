"""What summary.json says of the fit and the chains, and the warnings that they call for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from toolkit._core import counted, listed
from toolkit.methods.lithosphere._fit.sea import NEAR_KM, is_coastal
from toolkit.methods.lithosphere._results import Results
from toolkit.methods.lithosphere._saved import AT_LIMIT_KM, BANDS, LIKELY, UNSENSED
from toolkit.methods.lithosphere._settings import MOST_R_HAT, MOST_SURROGATE_ERROR
from toolkit.optimize import effective_sample_size, r_hat

FORMAT = 1
_FITS = 1.5
_WIDENED = 1.1
_POOR_SITE = 2.0  # times the RMS of all
_LINE = 0.12  # the array's width over its length
_ONE_SIDED = 1.0  # the mean residual at a period, in errors


def summarise(results: Results) -> dict[str, Any]:
    """Return the fit of the best model, the state of the chains, and the LAB under the sites."""
    problem, draws, dataset = results.problem, results.draws, results.dataset
    sets = {
        "mt": (results.mt_residuals, problem.impedances.counts.sum()),
        "curves": (results.curve_residuals, results.curve_residuals.size),
    }
    sums = {name: ((own**2).sum(), count) for name, (own, count) in sets.items() if own.size}
    rms = {name: float(np.sqrt(total / count)) for name, (total, count) in sums.items()}
    total, count = np.sum(list(sums.values()), axis=0)
    low, median, high = (dataset[name].values.ravel()[results.site_columns] for name in BANDS)
    scales = {"mt": results.best.mt_scale, "curves": results.best.curve_scale}
    likely = (dataset.conductor_probability > LIKELY).values
    depths_km = [dataset[edge].values[likely.any(axis=(1, 2))] for edge in ("top_km", "bottom_km")]
    summary = {
        "format": FORMAT,
        "fits": max(rms.values()) <= _FITS,
        "rms": float(np.sqrt(total / count)),
        "rms_by_data": rms,
        "error_factors": {name: scales[name] for name in rms},
        "values": int(count),
        "sites": len(problem.data.names),
        "periods_s": problem.data.periods_s.tolist(),
        "curves": len(problem.data.curves),
        "columns": list(problem.grid.shape),
        "column_km": problem.grid.width_km,
        "cells": [problem.grid.mesh.shape[axis] for axis in (1, 2, 0)],
        "unknowns": problem.model.size,
        "lab_km": {
            "least": float(median.min()),
            "median": float(np.median(median)),
            "greatest": float(median.max()),
            "band": float(np.median(high - low)),
        },
        "lab_limits_km": list(problem.model.limits["lab"]),
        "conductors": {
            "columns": int(likely.any(axis=0).sum()),
            "depth_km": [depths_km[0].min(), depths_km[1].max()] if likely.any() else None,
        },
        "chains": len(draws.values),
        "steps": draws.steps,
        "r_hat": float(r_hat(draws.values).max()),
        "effective_draws": float(effective_sample_size(draws.values).min()),
        "surrogate_error": draws.surrogate_error if "mt" in rms else None,
        "basis_size": draws.basis_size or None,
    }
    warnings = [*_of_fit(summary, results), *_of_chains(summary), *_of_reach(results)]
    return summary | {"warnings": warnings}


def _of_fit(summary: dict[str, Any], results: Results) -> Iterator[str]:
    problem, words = results.problem, {"mt": "MT", "curves": "the curves"}
    for name, rms in summary["rms_by_data"].items():
        factor = summary["error_factors"][name]
        widened = f" Their errors were multiplied by {factor:.1f} for the bands."
        widened = widened if factor > _WIDENED else ""
        if rms > _FITS:
            yield (
                f"The model does not fit {words[name]}: the RMS is {rms:.2f}.{widened} A misfit "
                "that is not noise makes the bands too narrow all the same, and may bias the LAB. "
                "Look at the residuals."
            )
        elif widened:
            yield f"The RMS of {words[name]} is {rms:.2f}.{widened}"
    if results.mt_residuals.size:
        limit = _POOR_SITE * max(summary["rms_by_data"]["mt"], 1.0)
        pairs = zip(problem.data.names, results.site_rms, strict=True)
        if poor := [f"{site} ({rms:.1f})" for site, rms in pairs if rms > limit]:
            yield f"MT's RMS is high at {listed(poor, 6)}, so the model is in doubt there."
        if not problem.settings.sea_depth_km and is_coastal(problem.data):
            yield (
                f"There is sea within {NEAR_KM:g} km of the sites, and the model has none. A deep "
                "sea bends long periods far inland: set sea_depth_km."
            )
    if results.curve_residuals.size:
        periods_s = np.concatenate([each.curve.periods_s for each in problem.data.curves])
        bands = np.split(results.curve_residuals[np.argsort(periods_s)], _thirds(len(periods_s)))
        for which, band in zip(("shortest", "middle", "longest"), bands, strict=True):
            if len(band) >= 9 and abs(band.mean()) > _ONE_SIDED:
                yield (
                    f"The model is too {'fast' if band.mean() > 0 else 'slow'} at the curves' "
                    f"{which} periods, by {abs(band.mean()):.1f} errors on average."
                )
    model = problem.model
    if "mantle_vs" in model.parts:
        level = results.draws.values[..., model.parts["mantle_vs"].start].mean()
        if abs(level) > 2.5:
            percent = abs(level) * problem.settings.mantle_vs_error_percent
            yield (
                f"The curves need a mantle {percent:.1f} % {'faster' if level > 0 else 'slower'} "
                "than the dry laws give. Temperature alone does not explain them, so the LAB and "
                "the temperatures are in doubt."
            )


def _thirds(count: int) -> list[int]:
    return [count // 3, 2 * count // 3]


def _of_chains(summary: dict[str, Any]) -> Iterator[str]:
    if not summary["r_hat"] < MOST_R_HAT:
        yield (
            f"The chains have not converged: R-hat is {summary['r_hat']:.3f}, and should be under "
            f"{MOST_R_HAT:g}. Do not quote the bands; raise steps."
        )
    if not (summary["surrogate_error"] or 0.0) < MOST_SURROGATE_ERROR:
        yield (
            f"The chains' stand-in for MT misses full solutions by "
            f"{summary['surrogate_error']:.2f} errors, and should miss by under "
            f"{MOST_SURROGATE_ERROR:g}. The bands are only approximate. Wider columns or a fixed "
            "crust make it better."
        )


def _of_reach(results: Results) -> Iterator[str]:
    problem, columns = results.problem, np.unique(results.site_columns)
    median, share = (
        results.dataset[name].values.ravel()[columns] for name in ("lab_km_p50", "lab_band_share")
    )
    under = f"of the {counted(len(columns), 'column')} with sites"
    for limit_km in problem.model.limits["lab"]:
        if count := int((np.abs(median - limit_km) < AT_LIMIT_KM).sum()):
            yield (
                f"The LAB is at its limit of {limit_km:g} km in {count} {under}. Read it there as "
                "a bound: the limit, and not the data, makes its band narrow."
            )
    if (count := int((share > UNSENSED).sum())) > len(columns) / 4:
        yield f"The data hardly narrow the LAB's prior in {count} {under}."
    likely = (results.dataset.conductor_probability.values > LIKELY).sum(axis=0) > 0
    if outer := int(likely.sum() - likely[1:-1, 1:-1].sum()):
        yield (
            f"There are conductors in {counted(outer, 'outer column')}. Those columns stand for "
            "all that lies beyond the array too, so the conductors may be outside it."
        )
    if problem.settings.use_curves and not problem.curves:
        yield (
            "There are no surface-wave curves, so this is MT alone. It cannot tell hot mantle from "
            "wet, and its Vs only follows from the temperature."
        )
    narrow, long = np.linalg.eigvalsh(np.cov(problem.data.sites_km))
    if narrow < _LINE**2 * long:
        yield "The sites lie along one line. Away from it, the model is mostly the prior."
