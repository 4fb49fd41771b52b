"""The actions of the phases "noise-curves" and "joined-curves"."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from toolkit._core import DispersionCurve, Location, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.dispersion import CurveType, draw_curve, publish_curves, read_curve_file
from toolkit.methods.noise._process.joining import disagreement, join
from toolkit.methods.noise._tasks.facts import JoinFacts
from toolkit.tables import PERIOD, Column, read_table

_NUMBERS = (PERIOD, Column("velocity_km_s", blank=True), Column("velocity_err_km_s", blank=True))
_LABELS = (Column("wave", kind="text"), Column("kind", kind="text"), Column("kept", kind="flag"))
_UNSTATED_ERROR = 0.01


def publish_pair(job: Job) -> Outcome:
    """Write a pair's kept picks as curves."""
    curves = []
    for path in job.inputs["picks"]:
        table = read_table(path, (*_NUMBERS, *_LABELS), allow_empty=True)
        rows = list(zip(*(table[column.name] for column in _LABELS), strict=True))
        numbers = np.array([table.array(column.name) for column in _NUMBERS])
        for wave, kind in {(wave, kind) for wave, kind, kept in rows if kept}:
            periods_s, velocities, errors = numbers[:, [row == (wave, kind, 1) for row in rows]]
            curves.append(DispersionCurve(periods_s, velocities, errors, kind, wave))
    segments = _segments([job.settings["ends"]] if job.settings["ends"] else [])
    facts = publish_curves(replace(job, name=job.settings["stem"]), map(_rounded, curves), segments)
    return Outcome(facts.model_dump(mode="json") | {"undrawn": job.settings["undrawn"]})


def join_curves(job: Job) -> Outcome:
    """Join a path's noise pairs, and those with its earthquake curves, as the user left them."""
    noise: dict[CurveType, dict[str, DispersionCurve]] = {}
    for label, path in zip(job.settings["labels"], job.inputs["noise"], strict=True):
        for curve in _read(path):
            noise.setdefault(CurveType.of(curve), {})[f"noise {label}"] = curve
    earthquakes = {CurveType.of(c): c for path in job.inputs["earthquakes"] for c in _read(path)}
    truths = {CurveType.of(c): c for path in job.inputs["truth"] for c in _read(path)}
    facts, curves = JoinFacts(parts=job.settings["parts"]), []
    for own in sorted({*noise, *earthquakes}, key=lambda own: own.rank):
        parts = noise.get(own, {})
        sources = [join(list(parts.values()))] if parts else []
        if own in earthquakes:
            sources.append(earthquakes[own])
            parts = {"earthquakes": earthquakes[own], **parts}
        curves.append(join(sources))
        if len(sources) == 2 and (apart := disagreement(*sources)):
            facts.conflicts.append(_conflict(own, *apart))
        if len(parts) > 1:
            file = facts.figures[own.words] = f"noise/joined/{safe_name(job.name)}.{own.tag}.png"
            title, truth = f"Joined curve {job.name}", truths.get(own)
            draw_curve(
                job.output(file), curves[-1], parts, truth, title=title, synthetic=job.synthetic
            )
    named = replace(job, name=job.settings["stem"])
    published = publish_curves(named, map(_rounded, curves), _segments(job.settings["segments"]))
    return Outcome(published.model_dump(mode="json") | facts.model_dump(), tuple(facts.conflicts))


def _conflict(own: CurveType, shortest_s: float, longest_s: float, share: float) -> str:
    return (
        f"noise and earthquakes disagree at {shortest_s:g}–{longest_s:g} s, where the noise's "
        f"{own.words} velocity is {100 * abs(share):.1f} % {'higher' if share > 0 else 'lower'}. "
        "The joined errors are widened there. Check clocks, responses and the 2π branch, and "
        "delete the wrong rows from either table."
    )


def _read(path: Path) -> list[DispersionCurve]:
    """Read a table that the user may have emptied, or cleared of errors."""
    if not len(read_table(path, [PERIOD], allow_empty=True)):
        return []
    curves = []
    for curve in read_curve_file(path).curves:
        stated = curve.velocity_err_km_s
        errors = np.where(stated > 0, stated, _UNSTATED_ERROR * curve.velocity_km_s)
        curves.append(replace(curve, periods_s=curve.periods_s.round(4), velocity_err_km_s=errors))
    return curves


def _rounded(curve: DispersionCurve) -> DispersionCurve:
    velocities, errors = curve.velocity_km_s.round(5), curve.velocity_err_km_s.round(5)
    return replace(curve, velocity_km_s=velocities, velocity_err_km_s=errors)


def _segments(stored: Iterable[list[dict[str, float]]]) -> list[tuple[Location, Location]]:
    return [(Location(**start), Location(**end)) for start, end in stored]
