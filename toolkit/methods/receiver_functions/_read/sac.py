"""Receiver functions as SAC. Each program has its own headers, scale and meaning of the width."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import Location, ToolkitError
from toolkit.methods.earthquakes import read_sac
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._process.checks import pulse_gaussian_a
from toolkit.methods.receiver_functions._types import (
    GAUSSIAN_RANGE,
    KM_PER_DEGREE,
    SLOWNESS_RANGE_S_KM,
    ReceiverFunction,
    Trace,
)


@dataclass(frozen=True)
class Reading:
    """What a file holds."""

    traces: tuple[Trace, ...] = ()
    warnings: tuple[str, ...] = ()
    passed_over: str = ""  # why a sound file gives none
    companion: bool = False  # another component of a trace, which needs no word


class _Record:
    """A file's samples and headers."""

    def __init__(self, path: Path) -> None:
        trace = read_sac(path)[0]
        self.path, self.headers = path, dict[str, Any](trace.stats.sac)
        self.amplitude = trace.data.astype(np.float64)
        self.times_s = (self.number("b") or 0.0) + trace.stats.delta * np.arange(len(trace.data))
        if len(self.amplitude) < 3 or not np.isfinite(self.amplitude).all():
            raise ToolkitError(f"{path}: it has gaps or no samples. Make it again, or remove it.")

    def number(self, name: str) -> float | None:
        value = self.headers.get(name)
        # By way of text, so that 0.06 in single precision stays 0.06.
        return None if value is None or not np.isfinite(value) else float(str(value))

    def word(self, name: str) -> str:
        return str(self.headers.get(name, "")).strip().upper()

    def within(self, name: str, limits: tuple[float, float], unit: float = 1.0) -> float | None:
        value = self.number(name)
        return value * unit if value and limits[0] <= value * unit <= limits[1] else None

    def function(self, onset_s: float, scale: float, p: float, a: float) -> ReceiverFunction:
        times_s = np.round(self.times_s - onset_s, 6)
        if not times_s[0] <= 0 < times_s[-1]:
            raise ToolkitError(
                f"{self.path}: its times run from {times_s[0]:g} to {times_s[-1]:g} s, without "
                "the direct P wave at 0. Correct the header b."
            )
        return ReceiverFunction(times_s, scale * self.amplitude, np.zeros(len(times_s)), p, a)

    def trace(self, function: ReceiverFunction) -> Trace:
        latitude, longitude, azimuth = (self.number(name) for name in ("stla", "stlo", "baz"))
        location = None
        if latitude is not None and longitude is not None and (latitude or longitude):
            location = Location(latitude, longitude - 360 * (longitude > 180), self.number("stel"))
        azimuth = np.nan if azimuth is None else azimuth % 360
        return Trace(self.path.name, function, self.word("kstnm"), location, azimuth)


def is_sac(head: bytes) -> bool:
    """Look for the version number, in either byte order."""
    version = head[304:308]
    return len(version) == 4 and any(
        int.from_bytes(version, o) in (6, 7) for o in ("big", "little")
    )


def read_sac_function(path: Path, settings: FitSettings) -> Reading:
    """Read a file of the rf package or of Herrmann's programs, or one that settings explain."""
    record = _Record(path)
    letter = record.word("kcmpnm")[-1:]
    if letter == "T" or path.suffix.lower() in (".eqt", ".itt"):
        return Reading(passed_over="it is a transverse component.", companion=True)
    if record.word("kuser0") == "RF":
        return _of_rf_package(record, letter, settings)
    labelled = "RFTN" in (record.word("kuser0"), record.word("kevnm"))
    a, p = record.within("user0", GAUSSIAN_RANGE), record.within("user4", SLOWNESS_RANGE_S_KM)
    scale, warnings = "area" if labelled else settings.rf_scale, []
    if not labelled and not (a and p):  # other programs use these headers for other things
        a = p = None
    if a and p and not scale:
        scale = "area"
        warnings.append(
            "SAC files with the Gaussian a in user0 and the slowness in user4 are taken to have "
            'pulses of unit area, as Herrmann\'s do. If they peak at 1, set rf_scale = "peak".'
        )
    a, p = a or settings.rf_gaussian_a, p or settings.rf_slowness_s_km
    if not (a and p and scale):
        lacking = {"rf_gaussian_a": a, "rf_slowness_s_km": p, "rf_scale": scale}
        keys = ", ".join(key for key, value in lacking.items() if not value)
        raise ToolkitError(
            f"{path}: its headers do not say how this receiver function was made. Put the Gaussian "
            f"a in user0 and the slowness in s/km in user4, or set in [inversion]: {keys}."
        )
    function = record.function(0.0, np.sqrt(np.pi) / a if scale == "area" else 1.0, p, a)
    return Reading((record.trace(function),), tuple(warnings))


def _of_rf_package(record: _Record, letter: str, settings: FitSettings) -> Reading:
    """Read its onset in a, incidence in user0 and slowness in s/degree in user1."""
    if record.word("kuser1").endswith("S"):
        return Reading(passed_over="it is an S receiver function, and only P is modelled.")
    if letter not in ("R", "Q"):
        return Reading(passed_over="it is neither the R nor the Q component.", companion=True)
    p = record.within("user1", SLOWNESS_RANGE_S_KM, 1 / KM_PER_DEGREE) or settings.rf_slowness_s_km
    onset_s, incidence_deg = record.number("a"), record.number("user0")
    if p is None or onset_s is None or (letter == "Q" and incidence_deg is None):
        raise ToolkitError(
            f"{record.path}: the onset, slowness or inclination is missing from the headers a, "
            "user1 and user0. Write it again with the rf package, after rfstats."
        )
    a, scale, warnings = settings.rf_gaussian_a, 1.0, []
    if source := _source_pulse(record.path, letter, onset_s, p):
        scale = 1.0 / float(source.amplitude[np.abs(source.times_s) < 1.0].max())
        if a is None:
            a = round(pulse_gaussian_a(source), 2)
            warnings.append(
                "The rf package does not save its filter, so the Gaussian a is measured on the "
                "pulse of the L or Z component. To state it, set rf_gaussian_a to 4.44 times gauss."
            )
    if a is None:
        raise ToolkitError(
            f"{record.path}: the rf package does not save its filter. Set rf_gaussian_a in "
            "[inversion] to 4.44 times its gauss, or put the L or Z component's file beside this."
        )
    if record.word("kuser2"):
        warnings.append(
            "These traces were corrected for the moveout of one phase, which misplaces the "
            "others. Give them uncorrected, or end rf_times_s before the Moho's multiples."
        )
    function = record.function(onset_s, scale, p, a)
    if letter == "Q":
        function = replace(function, component="q", incidence_deg=incidence_deg or 0.0)
    return Reading((record.trace(function),), tuple(warnings))


def _source_pulse(path: Path, letter: str, onset_s: float, p: float) -> ReceiverFunction | None:
    """Find the source deconvolved from itself, in a file whose name differs by the component."""
    other = {"R": "Z", "Q": "L"}[letter]
    for match in re.finditer(letter, path.name, re.I):
        swapped = other if match[0].isupper() else other.lower()
        beside = path.with_name(path.name[: match.start()] + swapped + path.name[match.end() :])
        if not beside.is_file():
            continue
        record = _Record(beside)
        if record.word("kuser0") == "RF" and record.word("kcmpnm").endswith(other):
            pulse = record.function(record.number("a") or onset_s, 1.0, p, 1.0)
            if GAUSSIAN_RANGE[0] <= pulse_gaussian_a(pulse) <= GAUSSIAN_RANGE[1]:
                return pulse
    return None
