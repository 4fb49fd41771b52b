"""A pair's stacks, from the days' files or from finished correlations."""

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.engine import Job
from toolkit.methods.noise._process.clocks import is_odd
from toolkit.methods.noise._process.correlation import (
    COMPONENTS,
    Stack,
    longest_lag_s,
    with_half_length,
)
from toolkit.methods.noise._read.finished import read_correlation, undifferentiated
from toolkit.methods.noise._settings import NoiseSettings
from toolkit.methods.noise._tasks.days import day_key

MOST_PARTS = 24


class _Parts:
    """Sums runs of neighbouring traces as they come, so that memory does not grow with them."""

    def __init__(self, expected: int) -> None:
        self._size = -(-expected // MOST_PARTS)
        self._sums: list[FloatArray] = []
        self._labels: list[list[str]] = []

    def add(self, label: str, trace: FloatArray) -> None:
        if self._sums:
            trace = with_half_length(trace, len(self._sums[0]) // 2)
        if self._sums and len(self._labels[-1]) < self._size:
            self._sums[-1] += trace
            self._labels[-1].append(label)
        else:
            self._sums.append(trace.astype(float))
            self._labels.append([label])

    def stack(self, interval_s: float, distance_km: float) -> Stack:
        labels = (" to ".join(dict.fromkeys([run[0], run[-1]])) for run in self._labels)
        return Stack(np.array(self._sums), tuple(labels), interval_s, distance_km)


def stack_days(job: Job, settings: NoiseSettings) -> tuple[dict[str, Stack], int]:
    """Return the stack of each component, and how many days gave any."""
    paths, (first, second) = job.inputs["days"], job.settings["stations"]
    parts: dict[str, _Parts] = {}
    days = set()
    for path in paths:
        with np.load(path) as stored:
            for component in COMPONENTS:
                if (key := day_key(first, second, component)) in stored:
                    parts.setdefault(component, _Parts(len(paths))).add(path.stem, stored[key])
                    days.add(path)
    distance_km = job.settings["distance_km"]
    return {c: own.stack(settings.interval_s, distance_km) for c, own in parts.items()}, len(days)


def stack_finished(job: Job, settings: NoiseSettings) -> tuple[dict[str, Stack], list[str]]:
    """Return the stack of each component, whose parts are its files, and any warnings."""
    distance_km, stacks, warnings = job.settings["distance_km"], {}, []
    lag_s = longest_lag_s(distance_km, settings)
    files = list(zip(job.inputs["finished"], job.settings["finished"], strict=True))
    for component in COMPONENTS:
        own = [(path, each["reversed"]) for path, each in files if each["component"] == component]
        if not own:
            continue
        parts, intervals_s = _Parts(len(own)), []
        for path, is_reversed in own:
            trace, interval_s = read_correlation(path, settings.interval_s, lag_s)
            intervals_s.append(interval_s)
            if not np.isclose(interval_s, intervals_s[0]):
                raise ToolkitError(
                    f"{path}: it is sampled unlike {own[0][0].name}, of the same pair and "
                    "component. Keep one, or resample them alike."
                )
            alone = Stack(trace[None], (), interval_s, distance_km)
            odd = is_odd(alone, settings)
            if odd or settings.greens_functions:
                trace = undifferentiated(trace, odd)
            if odd and not settings.greens_functions:
                warnings.append(
                    f"the sides of {component} have opposite signs, so it is taken as a Green's "
                    "function, −dC/dt. Confirm it with greens_functions = true in [noise]."
                )
            parts.add(path.name, trace[::-1] if is_reversed else trace)
        stacks[component] = parts.stack(intervals_s[0], distance_km)
    return stacks, list(dict.fromkeys(warnings))
