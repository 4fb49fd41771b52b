"""Do the data require what a rectangle of a section holds? Forbid it, and invert again."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from toolkit._core import BoolArray, FloatArray, ToolkitError, rounded
from toolkit.engine import publishing
from toolkit.layered import Appraisal
from toolkit.methods.mt2d._fit.outcome import EQUAL_FIT, correct_for_mesh
from toolkit.methods.mt2d._fit.problem import SectionProblem
from toolkit.methods.mt2d._fit.search import MOST_STEPS
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.methods.mt2d._section import SavedSection, read_section
from toolkit.optimize import SmoothProblem, first_step, smoothest_fit
from toolkit.tables import read_text, write_table

_MUCH_ROUGHER = 1.5
_LEAST_CONTRAST = 1.2


@dataclass(frozen=True)
class Rectangle:
    """Distances along the section, and depths below the ground."""

    from_km: float
    to_km: float
    top_km: float
    base_km: float


def appraise_rectangle(
    folder: Path,
    rectangle: Rectangle,
    resistivity_ohm_m: float | None,
    warn: Callable[[str], None],
    progress: Callable[[float], None],
) -> Appraisal:
    """Write a test's record, table and figure into a section's folder.

    A conductor's cells must be at least as resistive as the given value, by default that of the
    ground around it, and a resistor's at most. All else is free to make up for that.
    """
    from toolkit.methods.mt2d._plot.zone_test import draw_zone_test

    section = read_section(folder)
    inside = _cells(section, rectangle)
    problem, position = section.problem()
    logs, areas = np.log(section.resistivity_ohm_m), _areas(section)
    mean = float(np.average(logs[inside], weights=areas[inside]))
    limit = np.log(resistivity_ohm_m) if resistivity_ohm_m else _surroundings(section, rectangle)
    if abs(limit - mean) < np.log(_LEAST_CONTRAST):
        raise ToolkitError(
            f"{folder}: the rectangle holds {rounded(np.exp(mean))} Ω·m, so "
            f"{rounded(np.exp(limit))} would not change it. Fit it closer to the body (see "
            "zones.csv), or give --resistivity."
        )
    correct_for_mesh(problem, position)
    free, conductor = problem.smooth(), mean < limit
    held = problem.position(inside.ravel().astype(float)).astype(bool)
    lower = np.where(held, limit if conductor else np.minimum(free.lower, limit), free.lower)
    upper = np.where(held, np.maximum(free.upper, limit) if conductor else limit, free.upper)
    saved = first_step(free, position)
    bounded = replace(free, lower=lower, upper=upper, target=max(saved.misfit, free.target))
    positions = {"section": position, "replaced": position.clip(lower, upper)}
    positions["inverted again"] = _invert(problem, bounded, positions["replaced"], progress)
    rms, roughness = {}, {name: free.roughness(each) for name, each in positions.items()}
    for name, each in positions.items():
        correct_for_mesh(problem, each)
        rms[name] = problem.rms(problem.misfit(each))
    kind = "conductor" if conductor else "resistor"
    ratio = roughness["inverted again"] / max(roughness["section"], 1e-9)
    verdict, reasons = _verdict(rms, problem.rms(bounded.target), ratio)
    bound = f"{'at least' if conductor else 'at most'} {rounded(np.exp(limit))} Ω·m"
    span = "{from_km:g} to {to_km:g} km along, {top_km:g}–{base_km:g} km deep".format(
        **asdict(rectangle)
    )
    stem = "zone-" + "_".join(
        f"{v:g}" for v in (*asdict(rectangle).values(), float(f"{np.exp(limit):.3g}"))
    )
    appraisal = Appraisal(
        kind="zone",
        model=_fingerprint(section),
        synthetic=section.summary["synthetic"],
        title=f"The {kind} at {span}, is {verdict}",
        statements=[
            f"It averages {rounded(np.exp(mean))} Ω·m. Making it {bound} takes the RMS from "
            f"{rms['section']:.2f} to {rms['replaced']:.2f}.",
            *reasons,
        ],
        warnings=list(_cautions(section, inside)),
        tables=[f"{stem}.csv"],
        figures=[f"{stem}.png"],
        details={
            "rectangle": asdict(rectangle),
            "limit_ohm_m": float(np.exp(limit)),
            "verdict": verdict,
            "required": verdict == "required",
            "rms": rms,
            "roughness": roughness,
        },
    )
    again = np.exp(positions["inverted again"][: logs.size]).reshape(logs.shape)
    with publishing(folder, stem, warn) as staging_dir:
        table = {"model": rms, "rms": rms.values(), "roughness": roughness.values()}
        write_table(staging_dir / f"{stem}.csv", table, 5)
        draw_zone_test(staging_dir / f"{stem}.png", section, again, appraisal, bound)
        text = appraisal.model_dump_json(indent=2) + "\n"
        (staging_dir / f"{stem}.appraisal.json").write_text(text, encoding="utf-8", newline="\n")
    return appraisal


def _invert(
    problem: SectionProblem,
    bounded: SmoothProblem,
    replaced: FloatArray,
    progress: Callable[[float], None],
) -> FloatArray:
    """Search from the altered section and, lest that be a trap, from a half-space."""
    ends = []
    for done, start in enumerate((replaced, bounded.centre)):
        step = first_step(bounded, start)
        if not done:
            step = first_step(bounded, start, step.misfit / max(step.roughness, 1.0))
        for step in smoothest_fit(bounded, step, MOST_STEPS):  # noqa: B020
            progress((done + step.number / MOST_STEPS) / 2)
        ends.append(step)
    enough = EQUAL_FIT**2 * bounded.target
    best = min(ends, key=lambda end: (max(end.misfit, enough), end.roughness))
    correct_for_mesh(problem, best.position)
    step = first_step(bounded, best.position, best.weight, settling=True)
    return [step, *smoothest_fit(bounded, step, 6)][-1].position


def _verdict(rms: dict[str, float], target_rms: float, ratio: float) -> tuple[str, list[str]]:
    again = f"Inverted again under that limit, the section reaches {rms['inverted again']:.2f}"
    if min(rms["inverted again"], rms["replaced"]) > EQUAL_FIT * target_rms:
        return "required", [f"{again} at best: nothing outside the rectangle makes up for it."]
    moved = "See in the figure whether the body has only moved outside the rectangle."
    if ratio > _MUCH_ROUGHER and rms["replaced"] > EQUAL_FIT * target_rms:
        return "favoured, but not required", [f"{again}, but is {ratio:.1f} times as rough.", moved]
    return "not required", [f"{again}, and is {ratio:.1f} times as rough.", moved]


def _areas(section: SavedSection) -> FloatArray:
    return np.outer(np.diff(section.edges_m), np.diff(section.depths_m))


def _within(section: SavedSection, rectangle: Rectangle) -> BoolArray:
    x_km, z_km = centres(section.edges_m)[:, None] / 1e3, centres(section.depths_m) / 1e3
    across = (x_km >= rectangle.from_km) & (x_km <= rectangle.to_km)
    return across & (z_km >= rectangle.top_km) & (z_km <= rectangle.base_km)


def _cells(section: SavedSection, rectangle: Rectangle) -> BoolArray:
    first_km, last_km = section.nodes_m[[0, -1]] / 1e3
    inside = _within(section, rectangle)
    if not inside.any() or rectangle.to_km < first_km or rectangle.from_km > last_km:
        raise ToolkitError(
            f"{section.folder}: the rectangle holds no cell under the sites, which run from "
            f"{first_km:.4g} to {last_km:.4g} km. Move or widen it; all four limits are in km."
        )
    return inside


def _surroundings(section: SavedSection, rectangle: Rectangle) -> float:
    """Return the median ln resistivity in a frame as wide and as tall as the rectangle."""
    left, right, top, base = asdict(rectangle).values()
    frame = _within(
        section, Rectangle(2 * left - right, 2 * right - left, 2 * top - base, 2 * base - top)
    )
    frame &= ~_within(section, rectangle)
    if not frame.any():
        raise ToolkitError(
            f"{section.folder}: no cell surrounds the rectangle. Give --resistivity."
        )
    logs, areas = np.log(section.resistivity_ohm_m[frame]), _areas(section)[frame]
    return float(np.quantile(logs, 0.5, weights=areas, method="inverted_cdf"))


def _cautions(section: SavedSection, inside: BoolArray) -> list[str]:
    cautions = []
    if (centres(section.depths_m) > section.sensed_m[:, None])[inside].mean() > 0.5:
        cautions.append("Most of the rectangle lies below the depth that is sensed.")
    if not section.summary["fits"]:
        cautions.append("The section itself does not fit, so the test says little.")
    return cautions


def _fingerprint(section: SavedSection) -> str:
    return hashlib.sha256(section.resistivity_ohm_m.tobytes()).hexdigest()[:16]


def read_zone_tests(section: SavedSection, paths: Sequence[Path]) -> list[Appraisal]:
    """Read the records, without those of a section that this one has replaced."""
    tests = []
    for path in paths:
        try:
            tests.append(Appraisal.model_validate_json(read_text(path)))
        except ValidationError:
            raise ToolkitError(f"{path} is damaged. Delete it, or appraise again.") from None
    return [test for test in tests if test.model == _fingerprint(section)]
