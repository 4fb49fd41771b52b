"""Single channels of a Metronix ADU: .ats with its binary header, and .atss with its JSON."""

import json
import math
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import FloatArray, Location, ToolkitError
from toolkit.methods.mt_series._process.recording import NOMINAL_AZIMUTH_DEG
from toolkit.methods.mt_series._process.response_table import ResponseTable
from toolkit.methods.mt_series._read.coil_calibration import Coil, metronix_table
from toolkit.methods.mt_series._read.metronix_board import (
    Board,
    header_labels,
    logger_generation,
    plain_labels,
)
from toolkit.tables import read_text

_HEADER_BYTES = 1024
_SLICED_VERSION = 1080
_SLICE = struct.Struct("<IId4s12x")  # samples, start, offset, first gain
_SLICE_COUNT = 1023
_COUNT_IS_64_BIT = 2**32 - 1
_MILLIARCSECONDS = 3_600_000
_ATSS_NAME = re.compile(r"_T(?P<component>[a-z]{2})_(?P<rate>\d+(\.\d+)?)(?P<unit>Hz|s)", re.I)
_ATS_NAME = re.compile(r"_T(?P<component>[EH][xyz])_", re.I)
_ATSS_UNITS = {"mv/km": "mV/km", "mv": "mV", "nt": "nT"}


@dataclass(frozen=True, eq=False)
class MetronixChannel:
    """What one file holds. `read` gives samples in `unit`."""

    path: Path
    component: str
    sample_rate_hz: float
    start_ns: int
    sample_count: int
    unit: str
    azimuth_deg: float
    coil: Coil
    location: Location | None
    dipole_m: float = 0.0  # 0 where the file does not say
    own_table: ResponseTable | None = None
    announced_count: int = 0
    board: Board = field(default_factory=Board)
    tilt_deg: float = 0.0
    doubts: tuple[str, ...] = ()
    offset_bytes: int = 0
    dtype: str = "<f8"
    unit_per_count: float = 1.0
    samples_before: int = 0  # in the earlier slices of its file

    def read(self, first: int, count: int) -> FloatArray:
        """Read some of the samples."""
        offset = self.offset_bytes + first * np.dtype(self.dtype).itemsize
        try:
            counts = np.fromfile(self.path, self.dtype, count, offset=offset)
        except OSError as error:
            raise _unreadable(self.path, error) from None
        if len(counts) < count:
            raise ToolkitError(f"{self.path}: it shrank while it was being read. Run again.")
        return counts * self.unit_per_count


def read_ats(path: Path) -> MetronixChannel:
    """Describe an .ats file from its header; its samples are in mV."""
    try:
        with path.open("rb") as file:
            header = file.read(_HEADER_BYTES)
        size = path.stat().st_size
    except OSError as error:
        raise _unreadable(path, error) from None
    if len(header) < _HEADER_BYTES:
        raise ToolkitError(f"{path}: it ends within its header. Copy it from the logger again.")
    length, version, announced, rate_hz, start_s, lsb_mv = struct.unpack_from("<HhIfId", header)
    if not (length >= _HEADER_BYTES and 1e-6 < rate_hz < 1e7 and 1e-30 < abs(lsb_mv) < 1e30):
        raise ToolkitError(f"{path}: its header is damaged. Copy it from the logger again.")
    if announced == _COUNT_IS_64_BIT:
        (announced,) = struct.unpack_from("<Q", header, 0xF0)
    chopper, name, model, serial, *positions_m = struct.unpack_from("<B2s6sh6f", header, 0x25)
    latitude, longitude, elevation_cm = struct.unpack_from("<3i", header, 0x60)
    wide = version >= 81 and struct.unpack_from("<h", header, 0xAA)[0] == 1
    stored = max(0, size - length) // (8 if wide else 4)
    component = _text(name).lower()
    dipole_m, azimuth_deg = layout(component, positions_m)
    if dipole_m == 0:
        dipole_m, azimuth_deg = _old_layout(component, *struct.unpack_from("<2f", header, 0x48))
    return MetronixChannel(
        path=path,
        component=component,
        sample_rate_hz=_exact_rate_hz(rate_hz),
        start_ns=start_s * 10**9,
        # A logger that lost power has not written its count.
        sample_count=min(stored, announced or stored),
        unit="mV",
        azimuth_deg=azimuth_deg,
        coil=Coil(_text(model), serial, chopper == 1),
        location=known_location(
            latitude / _MILLIARCSECONDS, longitude / _MILLIARCSECONDS, elevation_cm / 100
        ),
        dipole_m=dipole_m,
        announced_count=announced,
        board=_ats_board(header, component, rate_hz),
        tilt_deg=_tilt_deg(positions_m) if component.startswith("h") else 0.0,
        doubts=_ats_doubts(path, header, component, stored > 1.01 * announced > 0),
        offset_bytes=length,
        dtype="<i8" if wide else "<i4",
        unit_per_count=lsb_mv,
    )


def slices(whole: MetronixChannel) -> list[MetronixChannel]:
    """Part a sliced .ats file, whose recordings lie end to end, by the table after its header."""
    if whole.offset_bytes <= _HEADER_BYTES:
        return [whole]
    with whole.path.open("rb") as file:
        header, table = file.read(_HEADER_BYTES), file.read(_SLICE.size * _SLICE_COUNT)
    if struct.unpack_from("<h", header, 2)[0] < _SLICED_VERSION:
        return [whole]
    is_whole = len(table) == _SLICE.size * _SLICE_COUNT == whole.offset_bytes - _HEADER_BYTES
    entries = [entry for entry in _SLICE.iter_unpack(table) if entry[0]] if is_whole else []
    if not entries or sum(entry[0] for entry in entries) != whole.announced_count:
        raise ToolkitError(
            f"{whole.path}: its slices do not add up. Copy it from the logger again."
        )
    parts, before = [], 0
    for count, start_s, _, gain in entries:
        own_header = header[:0x58] + gain + header[0x5C:] if any(gain) else header
        parts.append(
            replace(
                whole,
                start_ns=start_s * 10**9,
                sample_count=min(count, max(0, whole.sample_count - before)),
                announced_count=count,
                board=_ats_board(own_header, whole.component, whole.sample_rate_hz),
                offset_bytes=whole.offset_bytes + before * np.dtype(whole.dtype).itemsize,
                samples_before=before,
            )
        )
        before += count
    return parts


def read_atss(path: Path) -> MetronixChannel:
    """Describe an .atss file from its name and the JSON file beside it."""
    name = _ATSS_NAME.search(path.stem)
    if name is None or float(name["rate"]) == 0:
        raise ToolkitError(
            f"{path}: only the name gives an .atss file's component and rate. "
            "Restore the logger's name, as in 084_ADU-07e_C000_TEx_128Hz.atss."
        )
    rate = float(name["rate"])
    rate_hz = rate if name["unit"].lower() == "hz" else 1 / rate
    sidecar = path.with_suffix(".JSON" if path.with_suffix(".JSON").is_file() else ".json")
    if not sidecar.is_file():
        raise ToolkitError(f"{path}: its header, {sidecar.name}, is missing. Put it beside it.")
    try:
        return _from_json(path, name["component"].lower(), rate_hz, json.loads(read_text(sidecar)))
    except OSError as error:
        raise _unreadable(path, error) from None
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise ToolkitError(
            f"{sidecar}: this is not a usable .atss header ({cause}). Correct or export it again."
        ) from None


def layout(component: str, positions_m: Sequence[float]) -> tuple[float, float]:
    """Return length and azimuth from x1, y1, z1, x2, y2, z2; else 0 and the nominal azimuth."""
    north, east, down = (positions_m[axis + 3] - positions_m[axis] for axis in range(3))
    if not 1e-3 < math.hypot(north, east) < 1e6 or not math.isfinite(down):
        return 0.0, NOMINAL_AZIMUTH_DEG.get(component, 0.0)
    return math.hypot(north, east, down), math.degrees(math.atan2(east, north))


def known_location(latitude: float, longitude: float, elevation_m: float) -> Location | None:
    """Return a logger's position; it writes zeros until its GPS has a fix."""
    if (latitude == 0 and longitude == 0) or not (abs(latitude) <= 90 and abs(longitude) <= 360):
        return None
    wrapped = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
    return Location(latitude, wrapped, elevation_m if math.isfinite(elevation_m) else None)


def _from_json(
    path: Path, component: str, rate_hz: float, header: dict[str, Any]
) -> MetronixChannel:
    unit = _ATSS_UNITS.get(str(header["units"]).strip().lower(), "")
    if component in NOMINAL_AZIMUTH_DEG and unit not in (
        ("mV/km",) if component.startswith("e") else ("mV", "nT")
    ):
        raise ValueError(f"{component} cannot be in {header['units']!r}; use mV/km, mV or nT")
    sensor = header.get("sensor_calibration") or {}
    chopper_on = str(sensor.get("chopper")).lower() in ("1", "on", "true")
    rows = list(zip(*(sensor.get(column) or () for column in "fap"), strict=True))
    if str(sensor.get("units_phase")).lower().startswith("rad"):
        rows = [(frequency, size, math.degrees(phase)) for frequency, size, phase in rows]
    if rows and str(sensor.get("units_frequency") or "Hz").lower() not in ("hz", "hertz"):
        raise ValueError(f"its table's frequencies are in {sensor['units_frequency']!r}, not Hz")
    filters = header.get("filter") or ""
    labels = re.split(r"[,;\s]+", filters) if isinstance(filters, str) else filters
    resistance_ohm = _electrode_ohm(component, float(header.get("resistance") or 0))
    # Early converters wrote "dip", and gave it as 90 for level dipoles.
    tilt_deg = header.get("tilt", header.get("dip") if component == "hz" else 0)
    source = str(header.get("source") or "")
    is_natural = source.lower() in ("", "mt", "amt", "ns", "natural", "none")
    azimuth_deg = header.get("azimuth", header.get("angle", NOMINAL_AZIMUTH_DEG.get(component, 0)))
    return MetronixChannel(
        path=path,
        component=component,
        sample_rate_hz=rate_hz,
        start_ns=(
            time_ns(header.get("datetime") or f"{header['date']}T{header['time']}")
            + round(1e9 * float(header.get("fracs", 0)))
        ),
        sample_count=path.stat().st_size // 8,
        unit=unit,
        azimuth_deg=float(azimuth_deg),
        coil=Coil(str(sensor.get("sensor", "")), int(sensor.get("serial") or 0), chopper_on),
        location=known_location(
            *(float(header.get(key) or 0) for key in ("latitude", "longitude", "elevation"))
        ),
        own_table=metronix_table(rows, chopper_on) if rows and component[0] == "h" else None,
        board=Board(plain_labels(labels), logger_generation(path.stem), None, resistance_ohm),
        tilt_deg=float(tilt_deg or 0),
        doubts=() if is_natural else (f"its source is {source!r}, but it is taken as natural",),
    )


def time_ns(text: str) -> int:
    """Read an ISO 8601 time, UTC unless it says otherwise, without losing its nanoseconds."""
    moment = datetime.fromisoformat(text.strip())
    whole = moment.replace(microsecond=0, tzinfo=moment.tzinfo or UTC)
    fraction = re.search(r"[.,](\d+)", text)
    return round(whole.timestamp()) * 10**9 + int(
        (fraction[1] if fraction else "").ljust(9, "0")[:9]
    )


def _ats_board(header: bytes, component: str, rate_hz: float) -> Board:
    resistance_ohm, _, first_gain = struct.unpack_from("<3f", header, 0x50)
    name = _text(header[0xFC:0x100]) or ("LF" if rate_hz <= 4096 else "HF")
    return Board(
        header_labels(name, header[0xB8], header[0xE8]),
        logger_generation(_text(header[0x84:0x90])),
        first_gain if rate_hz >= 8 else 1.0,  # in slower runs its pole shifts under 0.02°
        _electrode_ohm(component, resistance_ohm),
    )


def _ats_doubts(path: Path, header: bytes, component: str, has_surplus: bool) -> tuple[str, ...]:
    doubts = []
    named = _ATS_NAME.search(path.name)
    if named and named["component"].lower() != component:
        doubts.append(f"its name says {named['component']}, but its header's {component!r} is used")
    (external_gain,) = struct.unpack_from("<f", header, 0xF8)
    if 1e-3 < abs(external_gain) < 1e6 and external_gain != 1:
        doubts.append(
            f"it notes an external gain of {external_gain:g}, which is taken to be part of its "
            "scale already. If it is not, the result is off by that factor"
        )
    if has_surplus:
        doubts.append("it holds more samples than its header counts, and those are not used")
    return tuple(doubts)


def _electrode_ohm(component: str, resistance_ohm: float) -> float | None:
    if not component.startswith("e"):
        return None
    return resistance_ohm if 0 < resistance_ohm < 1e7 else 0.0


def _tilt_deg(positions_m: list[float]) -> float:
    north, east, down = (positions_m[axis + 3] - positions_m[axis] for axis in range(3))
    return math.degrees(math.atan2(down, math.hypot(north, east))) if abs(down) > 1e-3 else 0.0


def _old_layout(component: str, length_m: float, angle_deg: float) -> tuple[float, float]:
    """Use the length and angle that loggers wrote before electrode positions."""
    has_length = 1e-3 < length_m < 1e6
    has_angle = 0 < abs(angle_deg) <= 360 and (has_length or component.startswith("h"))
    nominal_deg = NOMINAL_AZIMUTH_DEG.get(component, 0.0)
    return length_m if has_length else 0.0, angle_deg if has_angle else nominal_deg


def _exact_rate_hz(rate_hz: float) -> float:
    """Undo single precision's rounding of a rate such as 0.1 Hz, which would drift."""
    interval_s = round(1 / rate_hz)
    return 1 / interval_s if abs(interval_s * rate_hz - 1) < 1e-6 else rate_hz


def _text(raw: bytes) -> str:
    return "".join(filter(str.isprintable, raw.split(b"\0")[0].decode("latin-1"))).strip()


def _unreadable(path: Path, error: OSError) -> ToolkitError:
    return ToolkitError(f"{path}: cannot be read ({error.strerror}). Check its permissions.")
