"""The actions of the phase "receiver-functions": stack one station's traces, and draw them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from toolkit._core import Location, ToolkitError, counted, listed, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._plot import draw_stack
from toolkit.methods.receiver_functions._process.stacking import Stack, stack_traces
from toolkit.methods.receiver_functions._read.files import read_traces
from toolkit.methods.receiver_functions._read.table import parse_functions, write_function
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._tasks.facts import (
    FOLDER,
    StackFacts,
    StationFacts,
    TraceFacts,
)
from toolkit.methods.receiver_functions._types import Trace
from toolkit.tables import read_text, write_table

_EXCLUDED = "is excluded in survey.toml"
_FEWEST_TRACES, _MOST_TURN_DEG = 3, 15.0
_LISTED = (
    "back_azimuth_deg",
    "distance_deg",
    "slowness_s_km",
    "signal_to_noise",
    "fit_percent",
    "turn_deg",
    "reason",
)
_Row = dict[str, Any]  # of traces.csv


def import_station(job: Job) -> Outcome:
    """Read what other programs made. A bad file is reported, and the others are used."""
    settings = FitSettings(**job.settings["reading"])
    traces: list[Trace] = []
    warnings: list[str] = []
    errors: list[str] = []
    passed_over: dict[str, list[str]] = {}
    for path in job.inputs["files"]:
        try:
            read = read_traces(path, settings)
        except ToolkitError as error:
            errors.append(str(error))
            continue
        traces += read.traces
        warnings += read.warnings
        if read.passed_over and not read.companion:
            passed_over.setdefault(read.passed_over, []).append(path.name)
    warnings += [f"{listed(names)}: not used, as {why}" for why, names in passed_over.items()]
    place = f"raw/{FOLDER}/{job.name}"
    if not traces:
        nothing = f"{place}: there is no radial P receiver function. Add one, or remove it."
        raise ToolkitError(errors[0] if errors else " ".join([nothing, *warnings]))
    if len(codes := sorted({trace.station for trace in traces} - {""})) > 1:
        raise ToolkitError(
            f"{place}: its files are of the stations {listed(codes)}. Give each its own folder."
        )
    if job.settings["replaces"]:
        warnings.append(f"{place} is used, and not the station's P waves in raw/seismic/.")
    rows = [
        {
            "trace": trace.name,
            "back_azimuth_deg": None
            if np.isnan(trace.back_azimuth_deg)
            else trace.back_azimuth_deg,
            "slowness_s_km": trace.function.slowness_s_km,
            "gaussian_a": trace.function.gaussian_a,
            "reason": "",
        }
        for trace in traces
    ]
    location = next((trace.location for trace in traces if trace.location), None)
    facts = _deliver(job, traces, rows, location)
    return Outcome(facts.model_dump(mode="json"), tuple(dict.fromkeys(warnings)), tuple(errors))


def stack_station(job: Job) -> Outcome:
    """Stack what the phase "p-waves" measured."""
    events = {name: TraceFacts(**each) for name, each in sorted(job.settings["traces"].items())}
    accepted = {name: each for name, each in events.items() if each.table}
    traces = [
        replace(trace, name=name, back_azimuth_deg=each.back_azimuth_deg, finished=False)
        for (name, each), path in zip(accepted.items(), job.inputs["tables"], strict=True)
        for trace in parse_functions(read_text(path), path, None, None)
    ]
    rows = [
        {"trace": name} | {key: getattr(each, key) for key in _LISTED}
        for name, each in events.items()
    ]
    facts = _deliver(job, traces, rows, next(iter(events.values())).location)
    count = sum(stack.traces for stack in facts.stacks)
    facts.measured = True
    warnings = _orientation_doubts([e.turn_deg for e in events.values() if e.turn_deg is not None])
    if count < _FEWEST_TRACES:
        # Too few to tell noise from structure, so only a model that names it takes it.
        facts.provisional = True
        warnings.append(
            f"{count} of {counted(len(events), 'P wave')} gave a receiver function, and a sound "
            f"stack needs {_FEWEST_TRACES}. See processed/{facts.listing}, and add "
            "distant earthquakes."
        )
    if any(each.gains_assumed for each in accepted.values()):
        warnings.append(
            "its three components are taken to have one gain, as they have no responses. Add them "
            "to stations/, or set remove_response = false in [seismic] if that is so."
        )
    return Outcome(facts.model_dump(mode="json"), tuple(warnings))


def _orientation_doubts(turns_deg: Sequence[float]) -> list[str]:
    """Warn where the P waves agree that the sensor is not oriented as stated."""
    if len(turns_deg) < _FEWEST_TRACES:
        return []
    mean = np.exp(1j * np.radians(turns_deg)).mean()
    turn_deg = float(np.degrees(np.angle(mean)))
    error_deg = np.degrees(np.sqrt(2.0 * max(1.0 - abs(mean), 0.0) / (len(turns_deg) - 1)))
    if abs(mean) < 0.8 or abs(turn_deg) < max(_MOST_TURN_DEG, 3.0 * error_deg):
        return []
    return [
        f"its P waves move {turn_deg:+.0f}° ± {max(error_deg, 1):.0f}° off the radial. Unless "
        f"the rock dips, the sensor is turned: add {-turn_deg:+.0f}° to its horizontals' azimuths."
        + " Or its vertical is upside down."
        * (abs(turn_deg) > 150)
    ]


def _deliver(
    job: Job, traces: Sequence[Trace], rows: Sequence[_Row], location: Location | None
) -> StationFacts:
    """Write the stacks, their figures and the list of traces."""
    settings = ReceiverFunctionSettings(**job.settings["stacking"])
    reasons = dict.fromkeys(settings.exclude, _EXCLUDED)
    stacks = stack_traces([trace for trace in traces if trace.name not in reasons], settings)
    reasons |= {trace.name: why for stack in stacks for trace, why in stack.rejected}
    rows = [row | {"reason": reasons.get(row["trace"], row["reason"])} for row in rows]
    stem = f"{FOLDER}/{safe_name(job.name)}"
    listing = f"{stem}/traces.csv"
    write_table(job.output(listing), {key: [row[key] for row in rows] for key in rows[0]}, digits=5)
    # The stem may hold a dot, so a further stack goes into the station's own folder.
    stems = [stem, *(f"{stem}/stack-{number}" for number in range(2, len(stacks) + 1))]
    written = [_write(job, own, stack) for own, stack in zip(stems, stacks, strict=False)]
    return StationFacts(
        table=written[0].table if written else None,
        stacks=written,
        listing=listing,
        location=location,
        rejected=sum(bool(row["reason"]) for row in rows),
    )


def _write(job: Job, stem: str, stack: Stack) -> StackFacts:
    write_function(job.output(f"{stem}.csv"), stack.function)
    draw_stack(job.output(f"{stem}.png"), stack, station=job.name, synthetic=job.synthetic)
    return StackFacts(
        table=f"{stem}.csv",
        traces=len(stack.traces),
        slowness_s_km=stack.function.slowness_s_km,
        gaussian_a=stack.function.gaussian_a,
        crust=stack.search.crust if stack.search else None,
    )
