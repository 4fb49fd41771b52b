"""The actions of the phase "receiver-functions": stack one station's traces, and draw them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from toolkit._core import Location, ToolkitError, listed, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._plot import draw_stack
from toolkit.methods.receiver_functions._process.stacking import Stack, stack_traces
from toolkit.methods.receiver_functions._read.files import read_traces
from toolkit.methods.receiver_functions._read.table import write_function
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._tasks.facts import FOLDER, StackFacts, StationFacts
from toolkit.methods.receiver_functions._types import Trace
from toolkit.tables import write_table

_EXCLUDED = "is excluded in survey.toml"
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
