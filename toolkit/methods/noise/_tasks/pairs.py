"""The action of the phase "noise-pairs": stack, check the clocks, measure and draw."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from toolkit._core import Location, joined, rounded, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.dispersion import read_dispersion
from toolkit.methods.noise._plot.pair import draw_pair
from toolkit.methods.noise._process.clocks import Clock, find_clock_error, suspected_error_s
from toolkit.methods.noise._process.correlation import Stack
from toolkit.methods.noise._process.measurement import Measurement, Picks, measure
from toolkit.methods.noise._read.finished import write_correlation
from toolkit.methods.noise._settings import NoiseSettings
from toolkit.methods.noise._tasks.facts import ClockFacts, PairFacts
from toolkit.methods.noise._tasks.stacks import stack_days, stack_finished
from toolkit.tables import write_table

_WAVES = {"ZZ": "rayleigh", "RR": "rayleigh", "TT": "love"}
_APART_SIGMAS = 3.0


def measure_pair(job: Job) -> Outcome:
    """Write a pair's stacks as SAC, all its picks, and its figure."""
    settings, stations = NoiseSettings(**job.settings["noise"]), job.settings["stations"]
    ends = [Location(**end) for end in job.settings["ends"]]
    facts = PairFacts(stations=stations, ends=ends or None, distance_km=job.settings["distance_km"])
    warnings = list(job.settings["warnings"])
    if job.inputs["days"]:
        stacks, facts.days = stack_days(job, settings)
    else:
        stacks, notes = stack_finished(job, settings)
        warnings += notes
    if not stacks:
        facts.reasons = {"ZZ": "the stations share no window of time"}
        return Outcome(facts.model_dump(mode="json"), (f"no curve: {facts.reasons['ZZ']}.",))

    labels, clock = _clock_error(stacks, settings)
    if clock:
        stacks = {name: _corrected(stack, labels, clock) for name, stack in stacks.items()}
        facts.clock = _described(clock, labels, stations)
        warnings.append(facts.clock.text)
    reference = next(map(read_dispersion, job.inputs["reference"]), None)
    measured = {name: measure(stack, name, settings, reference) for name, stack in stacks.items()}
    used = _sources(measured)
    facts.reasons = {name: each.reason for name, each in measured.items() if each.reason}
    for (wave, kind), component in used.items():
        picks = measured[component].picks[kind]
        facts.bands_s[f"{wave}-{kind}"] = tuple(picks.periods_s[picks.kept][[0, -1]].tolist())
    warnings += _warnings(measured, used)
    if used and (suspect_s := suspected_error_s(stacks[next(iter(used.values()))], settings)):
        warnings.append(
            f"the sides match better if the clock of {stations[1]} is {rounded(abs(suspect_s))} s "
            f"{'ahead' if suspect_s > 0 else 'behind'}, but too weakly to correct it. If so, the "
            "velocities are wrong: check the clocks, or add days."
        )

    folder = f"noise/{safe_name(job.name)}"
    for name, stack in stacks.items():
        path = job.output(f"{folder}/{name}.sac")
        write_correlation(path, stack, name, stations, ends, job.synthetic)
    facts.picks = f"{folder}/picks.csv"
    _write_picks(job.output(facts.picks), measured, used)
    if job.settings["drawn"]:
        facts.figure = f"{folder}/picks.png"
        source = f"{facts.days} day{'s' * (facts.days > 1)}" if facts.days else "finished stack"
        draw_pair(
            job.output(facts.figure),
            stacks,
            measured,
            (labels, clock) if clock else None,
            settings,
            title=f"Noise correlation {job.name}: {facts.distance_km:.1f} km, {source}",
            synthetic=job.synthetic,
        )
    return Outcome(facts.model_dump(mode="json"), tuple(warnings))


def _clock_error(
    stacks: Mapping[str, Stack], settings: NoiseSettings
) -> tuple[tuple[str, ...], Clock | None]:
    """Ask the vertical, where only one kind of wave arrives, or else the transverse."""
    stack = stacks.get("ZZ") or stacks.get("TT") or stacks["RR"]
    return stack.labels, find_clock_error(stack, settings)


def _corrected(stack: Stack, labels: Sequence[str], clock: Clock) -> Stack:
    """Move each part as the part of the same place in time was found to need."""
    if len(labels) == len(stack.labels):
        return stack.advanced(clock.ahead_s)
    places = np.searchsorted(labels, [f"{label}~" for label in stack.labels]) - 1
    return stack.advanced(clock.ahead_s[np.maximum(places, 0)])


def _described(clock: Clock, labels: Sequence[str], stations: Sequence[str]) -> ClockFacts:
    errors_s = clock.ahead_s[clock.named]
    largest_s = float(errors_s[np.abs(errors_s).argmax()])
    steady = np.ptp(errors_s) < 0.25 * abs(largest_s)
    size = rounded(abs(np.median(errors_s))) if steady else f"up to {rounded(abs(largest_s))}"
    first, last = (labels[at].split(" to ") for at in (clock.named[0], clock.named[-1]))
    when = f"in {first[0]}" if first[0] == last[-1] else f"between {first[0]} and {last[-1]}"
    text = (
        f"clock error: {stations[1]} runs {size} s {'ahead of' if largest_s > 0 else 'behind'} "
        f"{stations[0]} {'throughout' if len(clock.named) == len(labels) else when}. The stack is "
        "corrected"
        + ("" if clock.absolute else ", taking the other days as right")
        + "; earthquake records of that time are not."
    )
    return ClockFacts(ahead_s=largest_s, text=text)


def _sources(measured: Mapping[str, Measurement]) -> dict[tuple[str, str], str]:
    """Choose each curve's component. RR, which holds more of the higher modes, only stands in."""
    used: dict[tuple[str, str], str] = {}
    for component, each in measured.items():
        for kind, picks in each.picks.items():
            if picks.kept.any():
                used.setdefault((_WAVES[component], kind), component)
    return used


def _warnings(
    measured: Mapping[str, Measurement], used: Mapping[tuple[str, str], str]
) -> Iterator[str]:
    if not used:
        yield f"no curve: {'; '.join(f'on {c}, {each.reason}' for c, each in measured.items())}."
    for component, each in measured.items():
        if each.branch_doubt and (_WAVES[component], "phase") not in used:
            yield (
                f"{component} gives no phase velocity: {each.branch_doubt}. Check the sensors' "
                "polarity, or give a reference_curve in [seismic]."
            )
    vertical, radial = (measured[c].picks if c in measured else {} for c in ("ZZ", "RR"))
    if kinds := [k for k in vertical if k in radial and _differ(vertical[k], radial[k])]:
        yield f"ZZ and RR disagree in {joined(kinds)} velocity. ZZ is used; look at the figure."


def _differ(one: Picks, other: Picks) -> bool:
    _, here, there = np.intersect1d(one.periods_s, other.periods_s, return_indices=True)
    errors_km_s = np.hypot(one.velocity_err_km_s[here], other.velocity_err_km_s[there])
    sigmas = np.abs(one.velocity_km_s[here] - other.velocity_km_s[there]) / errors_km_s
    sigmas = sigmas[one.kept[here] & other.kept[there]]
    return bool(len(sigmas) and np.mean(sigmas > _APART_SIGMAS) > 1 / 3)


def _write_picks(
    path: Path, measured: Mapping[str, Measurement], used: Mapping[tuple[str, str], str]
) -> None:
    headings = "component wave kind period_s velocity_km_s velocity_err_km_s signal_to_noise"
    rows = []
    for component, each in measured.items():
        for kind, picks in each.picks.items():
            source = used.get((_WAVES[component], kind))
            numbers = picks.periods_s, picks.velocity_km_s, picks.velocity_err_km_s
            for *values, reason in zip(*numbers, picks.signal_to_noise, picks.reasons, strict=True):
                reason = reason or ("" if source == component else f"{source} is used")
                rows.append((component, _WAVES[component], kind, *values, not reason, reason))
    names = [*headings.split(), "kept", "reason"]
    write_table(path, {name: [row[at] for row in rows] for at, name in enumerate(names)}, digits=6)
