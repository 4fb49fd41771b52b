"""The actions of the phases "pair-curves", "path-curves" and "curve-figures"."""

from dataclasses import replace
from typing import Any

import numpy as np

from toolkit._core import Location, ToolkitError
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
from toolkit.methods.earthquakes._read.pick_table import read_accepted

_SAME_STATION_KM = 5.0
_TITLES = {"pair-curves": "Pair", "path-curves": "Path", "imported-curves": "Imported curve"}


def combine_curve(job: Job) -> Outcome:
    """Stack each earthquake's pairs as an array, then combine the earthquakes."""
    standing_s = {
        name: read_accepted(path).periods_s
        for name, path in zip(job.settings["pairs"], job.inputs["pairs"], strict=True)
    }
    by_event: dict[str, list[PairCurve]] = {}
    segments: dict[frozenset[str], tuple[Location, Location]] = {}
    _check_places(job.settings["sightings"])
    for seen, path in zip(job.settings["sightings"], job.inputs["picks"], strict=True):
        curve = read_accepted(path, "noise_err_km_s")
        # A pick that the user deleted from the pair's table leaves the path too.
        periods_s = standing_s.get(f"{seen['first']}-{seen['second']}", curve.periods_s)
        curve = curve.select(np.isin(curve.periods_s.round(3), periods_s.round(3)))
        if len(curve.periods_s):
            codes = seen["first"], seen["second"]
            pair = PairCurve(*codes, seen["spacing_km"], seen["offset_km"], curve)
            by_event.setdefault(seen["event"], []).append(pair)
            near, far = (Location(**end) for end in seen["ends"])
            segments.setdefault(frozenset(codes), (near, far))
    curves = []
    if by_event:
        angle_deg = job.settings["direction_error_deg"]
        curve = combine_earthquakes([stack_array(pairs, angle_deg) for pairs in by_event.values()])
        rounded = replace(
            curve,
            velocity_km_s=curve.velocity_km_s.round(5),
            velocity_err_km_s=curve.velocity_err_km_s.round(5),
        )
        curves.append(rounded)
    facts = publish_curves(job, curves, list(segments.values()))
    return Outcome(facts.model_dump(mode="json"), tuple(job.settings["warnings"]))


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
