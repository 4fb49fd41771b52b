"""The action that inverts an array."""

from dataclasses import replace

import numpy as np

from toolkit import __version__
from toolkit._core import Location, ToolkitError, geodesic_points, listed
from toolkit.engine import Job, Outcome, TaskJournal
from toolkit.methods.dispersion import read_curve_file
from toolkit.methods.lithosphere._data import ArrayData, PlacedCurve, gather_sites
from toolkit.methods.lithosphere._fit.best import best_model
from toolkit.methods.lithosphere._fit.budget import affordable_grid, forecast
from toolkit.methods.lithosphere._fit.cascade import draw_as_in_paper
from toolkit.methods.lithosphere._fit.chains import draw_posterior
from toolkit.methods.lithosphere._fit.grid import Grid
from toolkit.methods.lithosphere._fit.problem import Problem
from toolkit.methods.lithosphere._results import Results
from toolkit.methods.lithosphere._settings import LithosphereSettings
from toolkit.methods.lithosphere._summary import summarise
from toolkit.methods.lithosphere._tasks.plan import FOLDER, SUMMARY
from toolkit.methods.mt2d import load_planned_sites

_UNSTATED_ERROR = 0.01  # of a velocity
_LEAST_INSIDE = 0.7  # of a path, that must lie over the columns
_FACTS = ("fits", "rms", "sites", "curves", "columns", "r_hat", "surrogate_error", "lab_km")


def invert(job: Job) -> Outcome:
    """Write the model, its tables and its summary."""
    problem, warnings = pose(job)
    journal, executor = TaskJournal(job), job.executor
    journal.tell(forecast(problem, executor.width))
    if problem.settings.preset == "paper":
        best, draws = draw_as_in_paper(problem, executor, journal)
    else:
        best, made = best_model(problem, executor, journal.part("best"))
        draws = draw_posterior(problem, best, made, executor, journal)
    results = Results(problem, best, draws, executor)
    found = summarise(results)
    summary = {
        "synthetic": job.synthetic,
        **found,
        "warnings": [*found["warnings"], *warnings],
        "seed": problem.settings.seed,
        "settings": problem.settings.model_dump(mode="json"),
        "input_hashes": dict(job.input_hashes),
        "versions": {"toolkit": __version__},
    }
    results.write(job.output(SUMMARY), summary)
    journal.close()
    facts = {"folder": FOLDER, **{key: summary[key] for key in _FACTS}}
    return Outcome(facts, tuple(summary["warnings"]))


def pose(job: Job) -> tuple[Problem, list[str]]:
    """Read the data and lay out the model, and say what was left out."""
    settings = LithosphereSettings(**job.settings["lithosphere"])
    data, warnings = gather_sites(load_planned_sites(job), settings)
    if absent := job.settings["absent"]:
        warnings.append(f"Left out, with no position or no impedances: {listed(absent, 10)}.")
    grid = affordable_grid(data, settings, job.executor.width)
    if settings.use_curves:
        curves, notes = _curves(job, data, grid, settings)
        data, warnings = replace(data, curves=curves), warnings + notes
    if not (data.curves or settings.use_mt):
        raise ToolkitError("There is no curve to invert, and use_mt is false. Add curves, or MT.")
    return Problem(data, grid, settings), warnings


def _curves(
    job: Job, data: ArrayData, grid: Grid, settings: LithosphereSettings
) -> tuple[list[PlacedCurve], list[str]]:
    """Place each curve along its stations' paths, or else at the MT site of its name."""
    curves, (low_s, high_s) = [], settings.curve_periods_s
    left_out: dict[str, dict[str, None]] = {}
    unstated: dict[str, None] = {}
    for entry in job.settings["curves"]:
        name, paths = entry["name"], job.inputs[f"curve {entry['name']}"]
        if entry["segments"]:
            ends = [(Location(**near), Location(**far)) for near, far in entry["segments"]]
            track_km = data.plane.project(*np.vstack([geodesic_points(each) for each in ends]).T)[0]
        else:
            track_km = data.sites_km[:, [site == name for site in data.names]]
        for curve in (curve for path in paths for curve in read_curve_file(path).curves):
            curve = curve.select((curve.periods_s >= low_s) & (curve.periods_s <= high_s))
            obstacles = {
                "with neither stations nor the name of an MT site in use": not track_km.size,
                "whose paths lie outside the array": grid.share_over(track_km) < _LEAST_INSIDE,
                f"with no period of {low_s:g}–{high_s:g} s": not len(curve.periods_s),
                "of higher modes": curve.mode > 0,
            }
            if reason := next((text for text, holds in obstacles.items() if holds), ""):
                left_out.setdefault(reason, {})[name] = None
                continue
            errors = curve.velocity_err_km_s
            if not (errors > 0).all():
                unstated[name] = None
            errors = np.where(errors > 0, errors, _UNSTATED_ERROR * curve.velocity_km_s)
            curves.append(PlacedCurve(name, replace(curve, velocity_err_km_s=errors), track_km))
    notes = [f"Curves {why} are left out: {listed(own, 10)}." for why, own in left_out.items()]
    if unstated:
        notes.append(f"An error of 1 % was taken where none is stated: {listed(unstated, 10)}.")
    return curves, notes
