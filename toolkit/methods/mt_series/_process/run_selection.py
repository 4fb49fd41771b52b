"""Decide which of a site's runs enter the estimate, and which of them together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.mt_series._process.alignment import overlap_ns
from toolkit.methods.mt_series._process.recording import (
    ELECTRIC,
    HORIZONTAL_MAGNETIC,
    NOMINAL_AZIMUTH_DEG,
    Run,
)

_MIN_SENSOR_ANGLE_DEG = 20.0
_BURST_S = 60
_BURST_SAMPLES = 4096


@dataclass(frozen=True, eq=False)
class Setup:
    """Runs of one rate and layout, in order of time, that share their regressions."""

    runs: list[Run]
    dipole_azimuths_deg: tuple[float, ...]

    @property
    def name(self) -> str:
        """What a message calls these runs."""
        first = self.runs[0]
        which = f"run {first.name}" if len(self.runs) == 1 else f"the {len(self.runs)} short runs"
        return f"{which} at {first.sample_rate_hz:g} Hz"

    def lies_within(self, other: "Setup") -> bool:
        """Tell whether most of this setup's time is the other's too."""
        start_ns, end_ns = self.runs[0].span_ns[0], self.runs[-1].span_ns[1]
        shared_ns = min(end_ns, other.runs[-1].span_ns[1]) - max(start_ns, other.runs[0].span_ns[0])
        return shared_ns > (end_ns - start_ns) / 2


def group_setups(runs: Sequence[Run]) -> list[Setup]:
    """Pool short bursts. A long run stands alone, since the site may be rewired between two."""
    setups: dict[object, Setup] = {}
    for run in runs:
        azimuths_deg = _dipole_azimuths_deg(run)
        is_burst = _duration_ns(run) / 1e9 < max(_BURST_S, _BURST_SAMPLES / run.sample_rate_hz)
        key = (run.sample_rate_hz, azimuths_deg) if is_burst else run
        setups.setdefault(key, Setup([], azimuths_deg)).runs.append(run)
    return list(setups.values())


def usable_runs(runs: Sequence[Run]) -> tuple[list[Run], list[str]]:
    """Return the usable runs in order of time, and a warning for each that is left out."""
    faults = {run: _fault(run) for run in runs}
    warnings = [f"run {run.name} is left out: {fault}" for run, fault in faults.items() if fault]
    sound = [run for run in runs if not faults[run]]
    if not sound:
        detail = warnings[0] if warnings else "there is no run"
        raise ToolkitError(f"{detail}. A site needs a run with hx, hy and a dipole")
    kept: list[Run] = []
    for run in sorted(sound, key=lambda run: (-_duration_ns(run), -len(run.channels))):
        # Counting the same samples twice would shrink the errors.
        original = next((other for other in kept if _repeats(run, other)), None)
        if original is None:
            kept.append(run)
        else:
            warnings.append(f"run {run.name} is left out: it repeats the time of {original.name}")
    return sorted(kept, key=lambda run: run.span_ns), warnings


def _dipole_azimuths_deg(run: Run) -> tuple[float, ...]:
    """Return both azimuths; an absent dipole is taken to be square to the other."""
    turns = {
        name: run.channels[name].azimuth_deg - NOMINAL_AZIMUTH_DEG[name]
        for name in ELECTRIC
        if name in run.channels
    }
    other = next(iter(turns.values()))
    return tuple(round(NOMINAL_AZIMUTH_DEG[name] + turns.get(name, other), 2) for name in ELECTRIC)


def _fault(run: Run) -> str:
    absent = [name for name in HORIZONTAL_MAGNETIC if name not in run.channels]
    if absent:
        return f"it has no {' or '.join(absent)}"
    if not any(name in run.channels for name in ELECTRIC):
        return "it has no electric channel"
    if _duration_ns(run) <= 0:
        return "its hx and hy share no time"
    for first, second in (ELECTRIC, HORIZONTAL_MAGNETIC):
        if first in run.channels and second in run.channels:
            azimuths_deg = run.channels[first].azimuth_deg, run.channels[second].azimuth_deg
            sine = abs(np.sin(np.radians(azimuths_deg[1] - azimuths_deg[0])))
            if not sine >= np.sin(np.radians(_MIN_SENSOR_ANGLE_DEG)):
                return (
                    f"the azimuths of {first} and {second}, {azimuths_deg[0]:g}° and "
                    f"{azimuths_deg[1]:g}°, are nearly parallel; correct them in the run's files"
                )
    return ""


def _duration_ns(run: Run) -> int:
    start_ns, end_ns = run.span_ns
    return end_ns - start_ns


def _repeats(run: Run, other: Run) -> bool:
    same_rate = run.sample_rate_hz == other.sample_rate_hz
    return same_rate and overlap_ns(run, other) > _duration_ns(run) / 2
