"""The Universal Sounding Format, as WalkTEM, terraTEM and others write it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, Location, ToolkitError
from toolkit.methods.tdem._read.fields import (
    FOOT_M,
    PREFIXES,
    number,
    receiver_of,
    row_of_numbers,
    square_side_m,
)
from toolkit.methods.tdem._sounding import Gate, Recording, Sweep
from toolkit.tables import fold, limited_lines

_KEY = re.compile(r"/+\s*(\w+)\s*:(.*)")
_OF_A_SOUNDING = ("ARRAY", "SOUNDING_NAME", "SOUNDING_NUMBER")
_UNITS = re.compile(r"([muμnp]?)(?:v|volts?|(ts|tsec))(a|amps?)?(m2|sqm)?")
_ERRORS = ("ERROR_BAR", "ST_DEV", "STD_DEV", "STDEV", "STD", "ERROR")
_MOST_OFFSET = 0.1  # of the loop's side
_REPEATS_AGREE = 0.05  # in ln voltage


@dataclass
class _Block:
    """A table of gates, with every key that holds for it."""

    path: Path
    sounding: int
    keys: dict[str, str]
    headings: list[str]
    rows: list[list[float]] = field(default_factory=list)

    def values(self, key: str) -> list[float]:
        return [number(cell, self.path, f"/{key}") for cell in _cells(self.keys.get(key, ""))]

    def value(self, key: str, default: float = 0.0) -> float:
        return next(iter(self.values(key)), default)

    def column(self, *names: str, default: float = 0.0) -> FloatArray:
        at = next((self.headings.index(name) for name in names if name in self.headings), None)
        return np.array([default if at is None else row[at] for row in self.rows])


def read_usf(text: str, path: Path) -> list[Recording]:
    """Read every sounding. Repeats at one place become the sweeps of one."""
    soundings: dict[int, list[_Block]] = {}
    for block in list(_blocks(text, path)):
        _check(block)
        if not block.value("SWEEP_IS_NOISE"):
            soundings.setdefault(block.sounding, []).append(block)
    if not soundings:
        raise ToolkitError(f"{path}: this USF file has no sweep of a signal. Export it again.")
    first, *others = recordings = [_recording(blocks) for blocks in soundings.values()]
    if others and all(_repeats(first, other) for other in others):
        first.sweeps += [sweep for other in others for sweep in other.sweeps]
        first.notes.append(f"Its {len(recordings)} soundings agree, and were stacked as repeats.")
        return [first]
    return recordings


def _cells(text: str) -> list[str]:
    # Between tabs or semicolons, a comma inside a number is its decimal mark.
    decimal = "." not in text and re.search(r"[;\t]", text.strip())
    return re.sub(r'[;"]|,(?!\d)' if decimal else '[,;"]', " ", text).split()


def _blocks(text: str, path: Path) -> Iterator[_Block]:
    keys: dict[str, str] = {}
    of_file: dict[str, str] = {}
    sounding, block, has_sweeps = 0, None, False
    for at, line in enumerate(limited_lines(text, path), start=1):
        line = line.strip().strip('"')
        if match := _KEY.match(line):
            key, value = match[1].upper(), match[2].strip(' \t",;')
            if key in _OF_A_SOUNDING and has_sweeps and (key == "ARRAY" or value != keys.get(key)):
                sounding, has_sweeps = sounding + 1, False
            (of_file if line.startswith("//") else keys)[key] = value
            block = None
        elif not (cells := _cells(line)) or line[0] in "/!%#":
            continue
        elif "TIME" in (headings := [cell.upper() for cell in cells]):
            yield (block := _Block(path, sounding, of_file | keys, headings))
            keys.pop("SWEEP_IS_NOISE", None)
            has_sweeps = True
        elif block:
            block.rows.append(row_of_numbers(cells, len(block.headings), path, at))
        elif re.search("schlum|wenner|dipole", keys.get("ARRAY", ""), re.I):
            raise ToolkitError(
                f"{path}: this USF file holds a DC sounding ({keys['ARRAY'][:40]}), not TDEM. "
                "Save it as a table of ab2_m, mn2_m and rho_a_ohm_m."
            )


def _check(block: _Block) -> None:
    if "VOLTAGE" not in block.headings:
        raise ToolkitError(f"{block.path}: a sweep has no VOLTAGE column. Export the voltages.")
    if len(block.rows) < max(block.value("POINTS") * (block.value("SWEEPS", 1) == 1), 1):
        raise ToolkitError(
            f"{block.path}: a sweep has {len(block.rows)} gates, where /POINTS promises "
            f"{block.value('POINTS'):g}. The file is cut short: export it again, or correct that."
        )


def _recording(blocks: list[_Block]) -> Recording:
    first, notes = blocks[0], list[str]()
    metre = FOOT_M if first.keys.get("LENGTH_UNITS", "").upper().startswith("F") else 1.0
    side_m = square_side_m([metre * side for side in first.values("LOOP_SIZE")[:2]], notes)
    array = first.keys.get("ARRAY", "")
    offsets = [math.hypot(*b.values("COIL_LOCATION")[:2], b.value("RX_OFFSET")) for b in blocks]
    receiver = receiver_of(array) or ("central" if "COIL_LOCATION" in first.keys else None)
    if metre * max(offsets) > _MOST_OFFSET * (side_m or math.inf) or not receiver:
        raise ToolkitError(
            f"{first.path}: the receiver of the array {array[:40]!r} is not at the loop's centre, "
            "or the file does not say so. Only central and single loops are modelled: for those, "
            "write /ARRAY: CENTRAL LOOP TEM or SINGLE LOOP TEM."
        )
    if "VOLTAGE_UNITS" not in first.keys:
        notes.append("There is no /VOLTAGE_UNITS, so the format's default, V/(A m²), was taken.")
    scales = [_scale(block, receiver, metre) for block in blocks]
    return Recording(
        first.keys.get("SOUNDING_NAME", "").removesuffix(".0000"),
        [_sweep(block, scale) for block, (scale, _) in zip(blocks, scales, strict=True)],
        side_m,
        receiver,
        "start",
        lacks_area=scales[0][1],
        lacks_ramp=any(block.value("RAMP_TIME") <= 0 for block in blocks),
        time_zero_by="USF",
        location=_location(first),
        notes=notes,
    )


def _scale(block: _Block, receiver: str, metre: float) -> tuple[float, bool]:
    """Return what turns the values into V/(A m²), and whether the loop's area is still to do."""
    stated = block.keys.get("VOLTAGE_UNITS", "V/AM2")
    if not (units := _UNITS.fullmatch(fold(stated))):
        raise ToolkitError(
            f"{block.path}: the voltage unit {stated[:20]!r} is not known. Export in V/AM2."
        )
    prefix, tesla, per_amp, per_area = units.groups()
    turns = max(block.value("LOOP_TURNS", 1), 1)
    scale = PREFIXES[prefix] * block.value("FIELD_SHIFT_FACTOR", 1) / turns
    lacking = "CURRENT" if not per_amp and block.value("CURRENT") <= 0 else ""
    area_m2 = 1.0 if tesla or per_area else block.value("COIL_SIZE") * metre**2
    if lacking or (area_m2 <= 0 and receiver == "central"):
        raise ToolkitError(
            f"{block.path}: voltages in {stated} need /{lacking or 'COIL_SIZE'}, which is missing. "
            "Add it to the header."
        )
    scale /= 1.0 if per_amp else block.value("CURRENT")
    return (scale / area_m2, False) if area_m2 > 0 else (scale / turns, True)


def _sweep(block: _Block, scale: float) -> Sweep:
    frequency_hz = max(block.value("FREQUENCY"), 0.0)
    on_time_s = abs(block.value("TX_TURNONTIME")) or (0.25 / frequency_hz if frequency_hz else 0.0)
    filters = block.values("LOW_PASS")
    # A filter of a higher order becomes first-order ones with about the same delay.
    low_pass_hz = tuple(
        corner_hz * math.sqrt(order)
        for corner_hz, order in zip(filters[::2], [*filters[1::2], 1], strict=False)
        for _ in range(min(int(order), 2) * (corner_hz > 0))
    )
    ramp_s = max(block.value("RAMP_TIME"), 0.0)
    ramp_on_s = max(block.value("RAMP_TIME_ON") or block.value("RAMP_ON_TIME"), 0.0)
    times_s = block.column("TIME") + block.value("TIME_DELAY")
    gates = [
        Gate(time_s, ramp_s, abs(width_s), on_time_s, ramp_on_s, frequency_hz, low_pass_hz)
        for time_s, width_s in zip(times_s.tolist(), block.column("WIDTH").tolist(), strict=True)
    ]
    masked = (block.column("MASK", default=1) == 0) | (block.column("QUALITY", default=1) == 0)
    channel = f"{block.keys.get('CHANNEL')} {frequency_hz} {block.keys.get('COIL_SIZE')}"
    voltage, errors = block.column("VOLTAGE") * scale, np.abs(block.column(*_ERRORS) * scale)
    return Sweep(gates, voltage, errors, masked, channel, block.value("CURRENT"))


def _location(block: _Block) -> Location | None:
    """Place a sounding whose file names its coordinate system. Others often hold dummies."""
    if block.value("EPSG") <= 0 or len(place := block.values("LOCATION")) < 2 or not any(place):
        return None
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        to_degrees = Transformer.from_crs(int(block.value("EPSG")), 4326, always_xy=True)
        longitude, latitude = to_degrees.transform(place[0], place[1], errcheck=True)
    except ProjError:
        return None
    elevation_m = place[2] if place[2:] else None
    return Location(latitude, longitude, elevation_m) if abs(latitude) <= 90 else None


def _repeats(first: Recording, other: Recording) -> bool:
    """Tell whether two soundings have one loop, one place and the same early voltages."""
    if any(getattr(first, k) != getattr(other, k) for k in ("loop_side_m", "receiver", "location")):
        return False
    one, two = first.sweeps[0], other.sweeps[0]
    _, here, there = np.intersect1d(
        [g.time_s for g in one.gates], [g.time_s for g in two.gates], return_indices=True
    )
    ours, theirs = (v[: len(here) // 2] for v in (one.voltage[here], two.voltage[there]))
    agree = np.abs(ours - theirs) <= _REPEATS_AGREE * np.abs(ours)
    return len(agree) > 2 and bool(agree.mean() > 0.75)
