"""The actions of the phases "pair-curves", "path-curves" and "curve-figures"."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from toolkit._core import DispersionCurve, Location, ToolkitError
from toolkit.engine import Job, Outcome
from toolkit.methods.dispersion import (
    draw_curve,
    export_curve,
    publish_curves,
    read_dispersion,
)
from toolkit.methods.earthquakes._process.combining import (
    PairCurve,
    combine_earthquakes,
    stack_array,
)
from toolkit.methods.earthquakes._process.geometry import bearing
from toolkit.methods.earthquakes._process.group_velocity import MAX_GROUP_ERROR, group_velocity
from toolkit.methods.earthquakes._read.pick_table import read_accepted, read_turns

Wave = Literal["rayleigh", "love"]

_LEAST_GROUP_POINTS = 5
_SAME_STATION_KM = 5.0
_TITLES = {"pair-curves": "Pair", "path-curves": "Path", "imported-curves": "Imported curve"}


def combine_curve(job: Job) -> Outcome:
    """Stack each earthquake's pairs as an array, then combine the earthquakes."""
    settings, sightings = job.settings, job.settings["sightings"]
    _check_places(sightings)
    # A pick that the user deleted from a pair's table leaves the path too.
    keys = [(name, "rayleigh", "phase") for name in settings["pairs"]]
    keys += map(tuple, settings["other_pairs"])
    tables = (*job.inputs["pairs"], *job.inputs["other_pairs"])
    standing_s = {
        key: read_accepted(path).periods_s for key, path in zip(keys, tables, strict=True)
    }

    def standing(pair: PairCurve) -> PairCurve:
        curve = pair.curve
        key = f"{pair.first}-{pair.second}", curve.wave, curve.kind
        left_s = standing_s.get(key, curve.periods_s)
        return pair.select(np.isin(curve.periods_s.round(3), left_s.round(3)))

    waves: dict[Wave, Iterable[tuple[int, Path]]] = {
        "rayleigh": enumerate(job.inputs["picks"]),
        "love": zip(settings["love"], job.inputs["love_picks"], strict=True),
    }
    curves, angle_deg = [], settings["direction_error_deg"]
    segments: dict[frozenset[str], tuple[Location, Location]] = {}
    for wave, picks in waves.items():
        found = [
            (sightings[at], standing(_read_pair(sightings[at], path, wave))) for at, path in picks
        ]
        for seen, pair in found:
            if len(pair.curve.periods_s):
                near, far = (Location(**end) for end in seen["ends"])
                segments.setdefault(frozenset((pair.first, pair.second)), (near, far))
        curves += _combined([(seen["event"], pair) for seen, pair in found], angle_deg)
        if settings["group"]:
            groups = [(seen["event"], standing(group_velocity(pair))) for seen, pair in found]
            for curve in _combined(groups, angle_deg):
                sure = curve.velocity_err_km_s <= MAX_GROUP_ERROR * curve.velocity_km_s
                curves += [curve.select(sure)] if sure.sum() >= _LEAST_GROUP_POINTS else []
    facts = publish_curves(job, curves, list(segments.values()))
    return Outcome(facts.model_dump(mode="json"), tuple(settings["warnings"]))


def _read_pair(seen: dict[str, Any], path: Path, wave: Wave) -> PairCurve:
    curve = replace(read_accepted(path, "noise_err_km_s"), wave=wave)
    place = seen["first"], seen["second"], seen["spacing_km"], seen["offset_km"]
    return PairCurve(*place, curve, *read_turns(path))


def _combined(pairs: list[tuple[str, PairCurve]], angle_deg: float) -> list[DispersionCurve]:
    """Return the one curve of these earthquakes' pairs, unless they have no pick."""
    by_event: dict[str, list[PairCurve]] = {}
    for event, pair in pairs:
        if len(pair.curve.periods_s):
            by_event.setdefault(event, []).append(pair)
    if not by_event:
        return []
    curve = combine_earthquakes([stack_array(own, angle_deg) for own in by_event.values()])
    values = curve.velocity_km_s.round(5), curve.velocity_err_km_s.round(5)
    like = pairs[0][1].curve
    return [DispersionCurve(curve.periods_s, *values, like.kind, like.wave)]


def _check_places(sightings: list[dict[str, Any]]) -> None:
    """Refuse to average over different places that share a station code."""
    first_seen: dict[str, tuple[str, Location]] = {}
    for seen in sightings:
        for code, end in zip((seen["first"], seen["second"]), seen["ends"], strict=True):
            event, place = first_seen.setdefault(code, (seen["event"], Location(**end)))
            if (apart_km := bearing(place, Location(**end)).distance_km) > _SAME_STATION_KM:
                raise ToolkitError(
                    f"raw/seismic: station {code} lies {apart_km:.0f} km apart in {event} and in "
                    f"{seen['event']}. Correct its position, or name it NET.{code} in [paths]."
                )


def draw_and_export(job: Job) -> Outcome:
    """Draw a curve over its parts, and write it as SURF96 and as Geopsy text."""
    (table,) = job.inputs["curve"]
    if not len(read_accepted(table).periods_s):
        return Outcome()
    curve = replace(read_dispersion(table), kind=job.settings["kind"])
    parts = zip(job.settings["parts"], job.inputs["parts"], strict=True)
    stem = f"dispersion/{table.stem}"
    export_curve(job, stem, curve)
    if job.settings.get("undrawn"):
        return Outcome(warnings=("not drawn, being beyond max_pair_figures in [seismic].",))
    draw_curve(
        job.output(f"{stem}.png"),
        curve,
        {label: read_accepted(path) for label, path in parts},
        next(map(read_dispersion, job.inputs["truth"]), None),
        title=f"{_TITLES[job.settings['phase']]} {job.name}",
        synthetic=job.synthetic,
    )
    return Outcome({"figure": f"{stem}.png"})
