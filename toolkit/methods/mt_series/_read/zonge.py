"""Zonge ZEN recordings: a Z3D file for each channel, with a GPS stamp before every second."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, IntArray, ToolkitError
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
from toolkit.methods.mt_series._read.file_names import ANTENNA_FILE
from toolkit.methods.mt_series._read.metronix_channels import known_location
from toolkit.methods.mt_series._settings import Layout
from toolkit.tables import read_text

_FLAGS = np.array([2**31 - 1, -(2**31)], "<i4")
_STAMP_WORDS = 16
_TICKS_PER_S = 1024
_WEEK_S = 604_800
_GPS_EPOCH_S = 315_964_800
_SETTLING_S = 2  # the first blocks hold what was left in the buffer
_VOLTS_PER_COUNT = 2.048 / 2**31
_HEAD_BYTES = 2**16
_SCAN_WORDS = 2**22
_METRES = {"m": 1.0, "ft": 0.3048}
_ENTRY = re.compile(r"([a-z][\w./]*) *= *([^|\n\0]*)")
_NUMBER = r" *([-+]?[\d.]+(?:e[-+]?\d+)?) *"
_TABLE_ROW = re.compile(rf"{_NUMBER}:{_NUMBER}:{_NUMBER}(?=[,|])")


def read_zonge(paths: Sequence[Path], components: Sequence[str], layout: Layout) -> Recording:
    """Describe the runs in a site's Z3D files."""
    pieces: list[Piece] = []
    warnings: list[str] = []
    errors: list[str] = []
    gains = {}
    for path in (path for path in paths if path.suffix.lower() == ".z3d"):
        with reported(path, errors):
            text, offset = _header(path)
            notes = {key: value.strip() for key, value in _ENTRY.findall(text)}
            try:
                if notes["ch.cmp"] not in NOMINAL_AZIMUTH_DEG:
                    warnings.append(f"{path} is not used: its component is {notes['ch.cmp']!r}")
                elif notes["ch.cmp"] in components:
                    response = _response(path, text, notes, paths, layout)
                    pieces += _pieces(path, offset, notes, response, warnings)
                    gain = tuple(float(notes.get(key, 1)) for key in ("gain", "channelgain"))
                    gains[gain] = path
            except (KeyError, ValueError, IndexError, OverflowError) as error:
                cause = f"it has no {error}" if isinstance(error, KeyError) else error
                raise ToolkitError(
                    f"{path}: its header is not usable ({cause}). Copy it from the logger again."
                ) from None
    if len(gains) > 1:
        files = " and ".join(map(str, gains.values()))
        cause = "their gains differ, and it is not known whether their scales allow for that"
        return Recording(errors=(f"{files}: {cause}. Convert the site to calibrated MTH5.",))
    return join_pieces(pieces, warnings, errors)


def _header(path: Path) -> tuple[str, int]:
    """Return the text before the first stamp, in small letters, and where that stamp is."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    offset = head.find(_FLAGS.tobytes())
    if offset < 0:
        raise ToolkitError(
            f"{path}: it has no GPS stamp, so it is empty, damaged or of the oldest firmware. "
            "Copy it again, or convert it with the mth5 package."
        )
    text = head[:offset].decode("latin-1").lower()
    return text.replace("a/d ", "").replace("ch.varasp,", "ch.length="), offset


def _response(
    path: Path, text: str, notes: dict[str, str], paths: Sequence[Path], layout: Layout
) -> Response:
    """Return mV per mV/km or per nT."""
    if notes["ch.cmp"] in ELECTRIC:
        length = float(notes.get("ch.length") or 0)
        ends = [notes.get(f"ch.offset.xyz{end}") for end in (1, 2)]
        if not length and ends[0] and ends[1]:
            length = math.dist(*([float(x) for x in str(end).split(":")] for end in ends))
        noted_m = length * _METRES[notes.get("unit.length", "m")]
        return partial(flat_response, gain=layout.dipole_m(notes["ch.cmp"], noted_m, path) / 1000)
    serial = (notes.get("cal.ant") or notes.get("ch.number", "")).split(",")[0].strip()
    tables = (_antenna_rows(it, serial) for it in paths if ANTENNA_FILE.fullmatch(it.name))
    rows = next((table for table in tables if len(table)), _own_rows(text))
    if not len(rows):
        raise ToolkitError(
            f"{path}: coil {serial or 'without a number'} has no calibration whose units are "
            "known. Put Zonge's amtant.cal in the site's folder or in raw/mt/cal/."
        )
    return ResponseTable.from_rows(rows * [1, 1, math.degrees(1e-3)])


def _own_rows(text: str) -> FloatArray:
    """Read the header's table. Coils are measured at 6 and 8 times powers of 2 Hz."""
    table = re.split(r"cal\.brd|caldata", text.partition("cal.ant")[2])[0]
    rows = np.array(_TABLE_ROW.findall(table), dtype=float).reshape(-1, 3)
    for per_hz in (1, 2 * np.pi):
        octaves = np.log2(np.maximum(rows[:, :1], 1e-30) / per_hz / [6, 8])
        if (np.abs(octaves - octaves.round()).min(axis=1) < 0.01).all():
            return rows / [per_hz, 1, 1]
    return rows[:0]


def _antenna_rows(path: Path, serial: str) -> FloatArray:
    """Read amtant.cal: under each base frequency, every coil's 6th and 8th harmonic."""
    rows, base_hz = [], math.nan
    for number, line in enumerate(read_text(path).lower().split("\n"), start=1):
        words = line.split()
        try:
            if "antenna" in line:
                base_hz = float(words[2])
            elif words[:1] == [serial]:
                size_6, phase_6, size_8, phase_8 = map(float, words[1:5])
                rows += [(6 * base_hz, size_6, phase_6), (8 * base_hz, size_8, phase_8)]
        except (ValueError, IndexError):
            raise ToolkitError(f"{path}, line {number}: it is damaged. Copy it again.") from None
    return np.array(rows).reshape(-1, 3)


def _pieces(
    path: Path, offset: int, notes: dict[str, str], response: Response, warnings: list[str]
) -> list[Piece]:
    component, rate = notes["ch.cmp"], round(float(notes["rate"]))
    places, seconds = _stamps(path, offset)
    steps = np.diff(seconds) % _WEEK_S
    whole = (np.diff(places) == rate + _STAMP_WORDS) & (steps == 1)
    if broken := np.count_nonzero(~whole[_SETTLING_S:]):
        warnings.append(f"{path}: {broken} seconds lack samples or a true time, and are left out")
    whole[:_SETTLING_S] = False
    if not whole.any():
        raise ToolkitError(f"{path}: it holds no whole second. Copy it again, or remove it.")
    # The header's week is that of the start.
    seconds = seconds % _WEEK_S
    seconds += _WEEK_S * (seconds < seconds[whole.argmax()])
    week_s = _GPS_EPOCH_S + _WEEK_S * int(float(notes["gpsweek"]))
    scale = 1000 * float(notes.get("ch.factor", _VOLTS_PER_COUNT))
    if component == "hz" and notes.get("rx.zpositive") == "up":
        scale = -scale

    def read(start: int, first: int, count: int) -> FloatArray:
        block, stride = first // rate, rate + _STAMP_WORDS
        blocks = -(-(first + count) // rate) - block
        words = stored_samples(path, "<i4", offset, start + block * stride, blocks * stride)
        return scale * words.reshape(-1, stride)[:, _STAMP_WORDS:].ravel()[first % rate :][:count]

    position = (math.degrees(float(notes.get(key, 0))) for key in ("lat", "long"))
    location = known_location(next(position), next(position), float(notes.get("alt", "nan")))
    template = Channel(0, 0, partial(read, 0), _azimuth_deg(component, notes), response)
    pieces = []
    for low, high in np.flatnonzero(np.diff(whole, prepend=False, append=False)).reshape(-1, 2):
        channel = replace(
            template,
            start_ns=utc_ns(week_s + int(seconds[low])),
            sample_count=int(high - low) * rate,
            read=partial(read, int(places[low])),
        )
        setup = f"{path.parent} of box {notes.get('number', '?')}"
        pieces.append(Piece(str(path), setup, component, rate, channel, location))
    return pieces


def _azimuth_deg(component: str, notes: dict[str, str]) -> float:
    own = float(notes.get("ch.azimuth") or 0)
    x_deg = float(notes.get("rx.xazimuth") or 0)
    if component.endswith("y"):  # 0 is what is left where nothing was entered
        return own or float(notes.get("rx.yazimuth") or 0) or x_deg + 90
    return own if "ch.azimuth" in notes else x_deg


def _stamps(path: Path, offset: int) -> tuple[IntArray, IntArray]:
    """Return each stamp's place, in words from the first, and its second of the week."""
    places, ticks = [], []
    for first in range(0, (path.stat().st_size - offset) // 4, _SCAN_WORDS):
        words = np.fromfile(path, "<i4", _SCAN_WORDS + 2, offset=offset + 4 * first)
        found = np.flatnonzero((words[:-2] == _FLAGS[0]) & (words[1:-1] == _FLAGS[1]))
        places.append(first + found)
        ticks.append(words[found + 2])
    return np.concatenate(places), np.round(np.concatenate(ticks) / _TICKS_PER_S).astype(np.int64)
