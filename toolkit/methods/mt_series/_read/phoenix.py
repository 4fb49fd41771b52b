"""The decimated recordings of a Phoenix MTU-5C: continuous files, and files of bursts."""

import json
import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import ComplexArray, FloatArray, ToolkitError
from toolkit.methods.mt_series._process.pieces import Piece, join_pieces
from toolkit.methods.mt_series._process.recording import (
    ELECTRIC,
    NOMINAL_AZIMUTH_DEG,
    Channel,
    Recording,
    Response,
    flat_response,
)
from toolkit.methods.mt_series._process.response_table import ResponseTable
from toolkit.methods.mt_series._read.binary import reported, stored_samples, utc_ns
from toolkit.methods.mt_series._read.file_names import PHOENIX_SUFFIX, RECORDING_NOTES
from toolkit.methods.mt_series._read.metronix_channels import known_location
from toolkit.methods.mt_series._settings import Layout
from toolkit.tables import read_bytes, read_text

_HEADER_BYTES = 128
_BURST_HEADER_BYTES = 32
_CONTINUOUS_RATES_HZ = (30, 150)
_COMPONENTS = {"E1": "ex", "E2": "ey", "H1": "hx", "H2": "hy", "H3": "hz"}
_SCAL_ROWS_AT = 340
_SCAL_SERIAL = slice(59, 67)
_FLAT_SHARE = 1 / 75  # of a low-pass filter's corner; up to there it turns the phase by under 1°
_FAULTS = (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError)


@dataclass(frozen=True)
class _Sensor:
    component: str
    azimuth_deg: float
    response: Response  # in volts


def read_phoenix(paths: Sequence[Path], components: Sequence[str], layout: Layout) -> Recording:
    """Describe the runs of each recording's folder, whose subfolders are its channels."""
    folders = defaultdict(list)
    for path in paths:
        if PHOENIX_SUFFIX.fullmatch(path.suffix):
            folders[path.parent.parent].append(path)
    pieces: list[Piece] = []
    warnings: list[str] = []
    errors: list[str] = []
    for folder, files in folders.items():
        with reported(folder, errors):
            sensors = _sensors(folder, paths, components, layout, warnings, errors)
            for path in files:
                with reported(path, errors):
                    pieces += _pieces(path, sensors, warnings)
    return join_pieces(pieces, warnings, errors)


def _sensors(
    folder: Path,
    paths: Sequence[Path],
    components: Sequence[str],
    layout: Layout,
    warnings: list[str],
    errors: list[str],
) -> dict[int, _Sensor]:
    """Read what each channel's number recorded. EMpower's notes hold the user's corrections."""
    path = next((folder / name for name in RECORDING_NOTES if folder / name in paths), None)
    if path is None:
        raise ToolkitError(
            f"{folder}: recmeta.json, which names the channels and sensors, is missing. "
            "Copy the recording's whole folder from the logger."
        )
    sensors = {}
    try:
        notes = json.loads(read_text(path))
        numbers = {entry["tag"]: int(entry["idx"]) for entry in notes["channel_map"]["mapping"]}
        active = [entry for entry in notes["chconfig"]["chans"] if entry.get("on", 1)]
        if others := [entry["tag"] for entry in active if entry["tag"] not in _COMPONENTS]:
            warnings.append(f"{folder}: not used: channels {', '.join(others)}")
        used = [entry for entry in active if _COMPONENTS.get(entry["tag"]) in components]
        corners_hz = {float(entry["lp"]) for entry in used if "lp" in entry}
        top_hz = _FLAT_SHARE * min(corners_hz) if len(corners_hz) > 1 else np.inf
        if len(corners_hz) > 1:
            warnings.append(
                f"{folder}: the channels' low-pass filters differ, so nothing above "
                f"{top_hz:.3g} Hz is used"
            )
        for entry in used:
            with reported(path, errors):
                sensor = _sensor(path, entry, notes.get("layout", {}), paths, layout, top_hz)
                sensors[numbers[entry["tag"]]] = sensor
    except _FAULTS as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise ToolkitError(f"{path}: it is damaged ({cause}). Copy it again.") from None
    return sensors


def _sensor(
    path: Path,
    entry: dict[str, Any],
    noted: dict[str, Any],
    paths: Sequence[Path],
    layout: Layout,
    top_hz: float,
) -> _Sensor:
    tag, component = entry["tag"], _COMPONENTS[entry["tag"]]
    sensor: Response
    if component in ELECTRIC:
        halves_m = [
            float(noted.get(f"Pot_Dist_{tag}_{end}", entry.get(key, 0)))
            for end, key in (("Neg", "length1"), ("Pos", "length2"))
        ]
        length_m = layout.dipole_m(component, sum(halves_m), path)
        # The field points down the potential, and the positive electrode is north or east.
        sensor = partial(flat_response, gain=-length_m / 1000)
    else:
        sensor = _coil_table(path, tag, noted.get(f"{tag}_Serial") or entry.get("serial"), paths)
    volts = -1e-3 if entry.get("polInv") else 1e-3
    turn_deg = float(noted.get("E_Azimuth" if component in ELECTRIC else "H1_Azimuth", 0))

    def response(frequencies_hz: FloatArray) -> ComplexArray:
        return np.where(frequencies_hz <= top_hz, volts * sensor(frequencies_hz), np.nan)

    turn_deg += float(noted.get("Declination", 0))
    return _Sensor(component, NOMINAL_AZIMUTH_DEG[component] + turn_deg, response)


def _coil_table(notes: Path, tag: str, serial: object, paths: Sequence[Path]) -> ResponseTable:
    """Find a coil's table in mV/nT: the logger's own before an exported one, and the latest."""
    serial = int(serial) if isinstance(serial, float) and serial.is_integer() else serial
    for ending in (".scal", ".scal.json"):
        named = [
            path
            for path in paths
            if path.name.lower().endswith(ending)
            and path.name.replace("_", ".").split(".")[0] == str(serial)
        ]
        if named:
            path = max(named, key=lambda path: path.name)
            try:
                return ResponseTable.from_rows(_coil_rows(path, str(serial)))
            except _FAULTS as error:
                raise ToolkitError(
                    f"{path}: this is no usable calibration ({error}). Copy it again."
                ) from None
    raise ToolkitError(
        f"{notes}: coil {serial or 'without a number'} on {tag} has no calibration. Put its "
        f"{serial or 'number'}_*.scal, or EMpower's export {serial or 'number'}.scal.json, in the "
        "site's folder or in raw/mt/cal/."
    )


def _coil_rows(path: Path, serial: str) -> FloatArray:
    if path.suffix.lower() == ".json":
        table = json.loads(read_text(path))["cal_data"][0]["chan_data"][0]
        return np.array([table[key] for key in ("freq_Hz", "magnitude", "phs_deg")], float).T
    content = read_bytes(path)
    if content[_SCAL_SERIAL].split(b"\0")[0] != serial.encode():
        raise ValueError(f"its header does not name coil {serial}")
    if len(content) != _SCAL_ROWS_AT + 32 * content[_SCAL_ROWS_AT - 1]:
        raise ValueError("its size does not suit its number of rows")
    rows = np.frombuffer(content, "<f4", offset=_SCAL_ROWS_AT).reshape(-1, 8)[:, :3].astype(float)
    values = rows[:, 1] + 1j * rows[:, 2]
    return np.column_stack([rows[:, 0], np.abs(values), np.angle(values, deg=True)])


def _pieces(path: Path, sensors: dict[int, _Sensor], warnings: list[str]) -> Iterator[Piece]:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES).ljust(_HEADER_BYTES, b"\0")
    kind, _, length = struct.unpack_from("<BBH", header)
    start_s, number, sequence, file_s = struct.unpack_from("<IBIH", header, 20)
    base, exponent, sample_bytes = struct.unpack_from("<HbB", header, 59)
    if (kind, length, sample_bytes) != (2, _HEADER_BYTES, 4) or not base:
        raise ToolkitError(f"{path}: its header is damaged. Copy it from the logger again.")
    if number not in sensors:
        return
    rate_hz, sensor = base * 10.0**exponent, sensors[number]
    longitude, latitude, elevation_m = struct.unpack_from("<3f", header, 71)
    location = known_location(round(latitude, 6), round(longitude, 6), round(elevation_m, 1))
    if rate_hz in _CONTINUOUS_RATES_HZ:
        # The filters take the recording's first second to fill.
        start_s += max(1, file_s * (sequence - 1))
        stretches = [(start_s, length, (path.stat().st_size - length) // 4)]
    else:
        stretches = list(_bursts(path, start_s, warnings))
    for gps_s, offset, count in stretches:
        read = partial(stored_samples, path, "<f4", offset)
        channel = Channel(utc_ns(gps_s), max(count, 0), read, sensor.azimuth_deg, sensor.response)
        setup = str(path.parent.parent)
        yield Piece(str(path), setup, sensor.component, rate_hz, channel, location)


def _bursts(path: Path, earliest_s: int, warnings: list[str]) -> Iterator[tuple[int, int, int]]:
    """Yield each burst's GPS time, place in the file and number of samples."""
    size, offset = path.stat().st_size, _HEADER_BYTES
    with path.open("rb") as file:
        while offset < size:
            file.seek(offset)
            gps_s, count = struct.unpack("<II", file.read(8).ljust(8, b"\0"))
            offset += _BURST_HEADER_BYTES
            if gps_s < earliest_s or not 0 < 4 * count <= size - offset:
                warnings.append(f"{path}: it is cut short or damaged; its whole bursts are used")
                return
            yield gps_s, offset, count
            offset += 4 * count
