"""The analogue filters of a Metronix logger's boards, after the maker's nominal formulas.

Gains and input dividers are already part of the samples' scale. The formulas are those of the
page "Calibration" in the maker's MTHotel documentation.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from toolkit._core import ComplexArray, FloatArray

_GAIN_POLE = "4 kHz pole of the first gain stage"
_GAIN_POLE_HZ = 4000.0
_LOW_PASS_HZ = 4.0
# Labels are compared in lower case and without their punctuation.
_LOW_PASS = "lp4hz"
_HIGH_PASS_HZ = {"hp1hz": 1.0, "hp500hz": 482.0}
_HARMLESS = re.compile(r"adb.*|lfrf.*|div\d+|.*off|none|")
_BITS = (
    "lfrf1",
    "lfrf2",
    "lfrf3",
    "lfrf4",
    "lflp4hz",
    "mfrf1",
    "mfrf2",
    "",
    "hfhp1hz",
    "hfhp500hz",
)
# By logger and radio filter: a coil's corner in Hz, and the capacitance behind an electrode in F.
_RADIO_FILTERS = {
    (8, "lfrf1"): (30e3, 470e-12),
    (8, "lfrf2"): (10.5e3, 7.27e-9),
    (10, "adblf"): (7.8e3, 6.8e-9),
}
_INPUT_OHM = 200.0
_TOP_OF_RATE = 0.28  # the highest frequency that is estimated
_NOTABLE = 0.02


@dataclass(frozen=True)
class Board:
    """How the logger was set for one channel."""

    labels: frozenset[str] = frozenset()
    generation: int = 0  # 7 for an ADU-07e; 0 if not known
    first_gain: float | None = None
    electrode_ohm: float | None = None  # None for a magnetic sensor

    def stages(self, frequencies_hz: FloatArray) -> dict[str, ComplexArray]:
        """Return the response of each filter that was on, by its name."""
        s = 1j * frequencies_hz
        stages = {}
        if any(label.endswith(_LOW_PASS) for label in self.labels):
            p = s / _LOW_PASS_HZ
            stages["4 Hz low-pass"] = 1 / (1 + np.sqrt(2) * p + p**2)
        for ending, corner_hz in _HIGH_PASS_HZ.items():
            if any(label.endswith(ending) for label in self.labels):
                stages[f"{corner_hz:g} Hz high-pass"] = s / (s + corner_hz)
        if self.may_have_gain_pole and (self.first_gain or 1) > 1:
            stages[_GAIN_POLE] = 1 / (1 + s / _GAIN_POLE_HZ)
        for (generation, label), (corner_hz, farad) in _RADIO_FILTERS.items():
            if generation == self.generation and label in self.labels - self._idle_labels:
                if self.electrode_ohm is not None:
                    corner_hz = 1 / (2 * np.pi * (self.electrode_ohm + _INPUT_OHM) * farad)
                stages[f"radio filter at {corner_hz / 1000:.2g} kHz"] = 1 / (1 + s / corner_hz)
        return stages

    def response(self, frequencies_hz: FloatArray) -> ComplexArray:
        """Return the response of all its filters together."""
        total = np.ones(len(frequencies_hz), dtype=complex)
        for stage in self.stages(frequencies_hz).values():
            total *= stage
        return total

    @property
    def may_have_gain_pole(self) -> bool:
        """Whether this is the board whose first amplifier narrows its band."""
        return self.generation == 7 and "adblf" in self.labels

    @property
    def unknown_labels(self) -> frozenset[str]:
        """The filters whose response is not known."""
        known = (_LOW_PASS, *_HIGH_PASS_HZ)
        return frozenset(
            label
            for label in self.labels
            if not (label.endswith(known) or _HARMLESS.fullmatch(label))
        )

    @property
    def _idle_labels(self) -> set[str]:
        """The low-frequency board's radio filters stay listed while another board records."""
        return {"lfrf1", "lfrf2"} if "adbhf" in self.labels else set()


def plain_labels(labels: Iterable[str]) -> frozenset[str]:
    """Reduce "LF-LP-4Hz" and "ADU07_LF_LP_4HZ" alike to "lflp4hz"."""
    return frozenset(re.sub(r"^\W*adu-?\d\de?|[\W_]", "", label.lower()) for label in labels)


def header_labels(board: str, low_bits: int, high_bits: int) -> frozenset[str]:
    """Spell out the board's name and the two bit fields of an .ats header."""
    bits = low_bits | high_bits << 8
    return plain_labels([f"adb{board}", *(n for bit, n in enumerate(_BITS) if bits >> bit & 1)])


def logger_generation(text: str) -> int:
    """Return 7 for a text that names an ADU-07, and so on; 0 if it names none."""
    match = re.search(r"adu[-_ ]?(\d\d)", text, re.I)
    return int(match[1]) if match else 0


def board_warnings(boards: Mapping[str, Board], rate_hz: float) -> list[str]:
    """Say where a run's filters, by component, do not cancel in the ratio of two channels."""
    frequencies_hz = np.geomspace(1e-4, _TOP_OF_RATE, 20) * rate_hz
    runs = f"in runs at {rate_hz:g} Hz"
    warnings = []
    if len({board.unknown_labels for board in boards.values()}) > 1:
        listed = _unshared({name: board.unknown_labels for name, board in boards.items()})
        warnings.append(
            f"{runs} the channels had different logger filters ({listed}), which are not known "
            "and not corrected; periods near their corners are wrong"
        )
    responses = np.array([board.response(frequencies_hz) for board in boards.values()])
    if np.abs(responses / responses[0] - 1).max() > _NOTABLE:
        listed = _unshared({name: board.stages(frequencies_hz) for name, board in boards.items()})
        doubt = "; the maker's manual gives that pole at gains above 1, its software at every gain"
        warnings.append(
            f"{runs} the channels had different logger filters ({listed}). They are corrected "
            "with the maker's nominal responses, so periods near their corners are less sure"
            + (doubt if _GAIN_POLE in listed else "")
        )
    lacks_gain = any(b.may_have_gain_pole and b.first_gain is None for b in boards.values())
    lag_deg = np.degrees(np.arctan(frequencies_hz[-1] / _GAIN_POLE_HZ))
    if lacks_gain and lag_deg > 3:
        warnings.append(
            f"{runs} the files do not give the logger's gains. If these differed between channels, "
            f"its filters shift the shortest period's phase by {lag_deg:.0f}°; use the .ats files"
        )
    return warnings


def _unshared(filters: Mapping[str, Iterable[str]]) -> str:
    """List the filters that not all components have, each with those that do."""
    owners: dict[str, list[str]] = {}
    for component, names in filters.items():
        for name in sorted(names):
            owners.setdefault(name, []).append(component)
    return "; ".join(
        f"{name} on {', '.join(some)}" for name, some in owners.items() if len(some) < len(filters)
    )
