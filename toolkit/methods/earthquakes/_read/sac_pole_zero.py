"""SAC pole-zero files: bare, or with the comment headers and several epochs of data centres."""

import math
import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from obspy import UTCDateTime

from toolkit._core import ComplexArray, FloatArray, Location, ToolkitError
from toolkit.methods.earthquakes._process.records import UnusableResponseError
from toolkit.methods.earthquakes._read.channel import (
    ANY,
    ChannelEpoch,
    blank_dashes,
    time_derivatives,
)
from toolkit.tables import parse_number, read_text

_MAX_ROOTS = 200
_KEYWORD = re.compile(r"^\s*(ZEROS|POLES|CONSTANT)[ \t]+[-+.\d]", re.I | re.M)
_COMMENT = re.compile(r"\*\s*([A-Z]+(?: UNIT)?)S?\s*(?:\(([^)]*)\))?[^:]*:(.*)", re.I)
_NAMES = (
    r"SAC_PZs_(?P<network>[^_]*)_(?P<station>[^_]+)_(?P<channel>[^_]{3})(_(?P<location>[^_]*))?",
    r"(SAC_?PZs?\.)?(?P<network>\w{0,2})\.(?P<station>\w+)\.(?P<location>[\w-]{0,2})"
    r"\.(?P<channel>\w{3})(\.|$)",
    r"(SAC_?PZs?[._])?((?P<network>[^\W_]{1,2})[._])?(?P<station>[^\W_]+)"
    r"([._](?P<channel>[A-Z][HLNP][ZNE123]))?(\.(sac_?)?pzs?|\.txt)?$",
)
# rdseed ends a file's name with its epoch, as year.day.hour.minute.second.
_NAMED_TIME = re.compile(r"_(\d{4})\.(\d{3})(?!\d)(?:\.(\d\d)\.(\d\d)\.(\d\d))?")


@dataclass
class _Block:
    header: dict[str, str] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=lambda: {"ZEROS": [], "POLES": []})
    constant: float | None = None


def looks_like_pole_zero(text: str) -> bool:
    """Tell whether a file's opening text has the keywords of this format."""
    return bool(_KEYWORD.search(text.replace("\r", "\n")))


def read_pole_zero(path: Path) -> list[ChannelEpoch]:
    """Read every epoch. The channel is named by the header, or else by the file's name."""
    blocks, section = [_Block()], ""
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        try:
            section = _read_line(line.strip(), blocks, section)
        except (ValueError, IndexError, OverflowError):
            raise ToolkitError(
                f"{path}, line {number}: {line.strip()[:40]!r} does not belong in a SAC pole-zero "
                "file here. Correct it, or download the file again."
            ) from None
    return [_epoch(block, path) for block in blocks if block.counts or block.constant]


def _read_line(line: str, blocks: list[_Block], section: str) -> str:
    """Add a line to the last block or start a new one, and return the section that is open."""
    words = line.upper().split()
    comment = _COMMENT.match(line)
    if not words or (line[0] in "*#" and not comment):
        return section
    block = blocks[-1]
    complete = block.constant is not None and "POLES" in block.counts
    if words[0] in block.counts or (comment and complete):
        blocks.append(block := _Block())
    if comment:
        key = "CMPINC" if (comment[2] or "").upper() == "CMPINC" else comment[1].upper()
        block.header[f"SEED {key}" if comment[2] == "SEED" else key] = comment[3].strip()
    elif words[0] == "CONSTANT":
        block.constant = parse_number(words[1])
    elif words[0] in block.roots:
        block.counts[words[0]] = int(words[1])
        if not 0 <= block.counts[words[0]] <= _MAX_ROOTS:
            raise ValueError
        return words[0]
    elif section in block.counts and len(block.roots[section]) < block.counts[section]:
        block.roots[section].append(complex(parse_number(words[0]), parse_number(words[1])))
    else:
        raise ValueError
    return section


def _epoch(block: _Block, path: Path) -> ChannelEpoch:
    header = block.header
    if not block.constant or len(block.roots["POLES"]) != block.counts.get("POLES"):
        raise ToolkitError(
            f"{path}: the CONSTANT or some POLES are missing. Download the file again."
        )
    named = next((found for name in _NAMES if (found := re.match(name, path.name, re.I))), None)
    codes = {key: value for key, value in (named.groupdict() if named else {}).items() if value}
    if not (station := header.get("STATION") or codes.get("station")):
        raise ToolkitError(
            f"{path}: neither its header nor its name says which station this is. "
            "Name it like SAC_PZs_NET_STA_BHZ."
        )
    units = header.get("INPUT UNIT", "")
    order = 0 if units.upper() in ("", "NONE", "UNKNOWN") else time_derivatives(units)
    # Zeros that are counted but not listed lie at the origin.
    count = block.counts.get("ZEROS", 0) + (order or 0)
    zeros = block.roots["ZEROS"] + [0j] * (count - len(block.roots["ZEROS"]))
    try:
        named_s = [_named_time_s(*parts) for parts in _NAMED_TIME.findall(path.name)]
        return ChannelEpoch(
            path,
            header.get("NETWORK", codes.get("network", ANY)),
            station,
            blank_dashes(header.get("LOCATION", codes.get("location", ANY))),
            header.get("CHANNEL", codes.get("channel", ANY)),
            _time_s(header.get("START"), named_s[0] if named_s else -math.inf),
            _time_s(header.get("END"), named_s[1] if len(named_s) > 1 else math.inf),
            _position(header),
            _dip_deg(header),
            partial(_refuse, units)
            if order is None
            else partial(_evaluate, zeros, block.roots["POLES"], block.constant),
        )
    except (ValueError, TypeError, OverflowError):
        raise ToolkitError(
            f"{path}: a date, position or dip in its header cannot be read. Correct it."
        ) from None


def _time_s(text: str | None, default: float) -> float:
    return default if not text or not text[0].isdigit() else float(UTCDateTime(text).timestamp)


def _named_time_s(year: str, day: str, hour: str, minute: str, second: str) -> float:
    hours = 24 * (int(day) - 1) + int(hour or 0)
    seconds = 60 * (60 * hours + int(minute or 0)) + int(second or 0)
    return float(UTCDateTime(int(year), 1, 1).timestamp + seconds)


def _number(text: str | None) -> float | None:
    return None if not text or text.lower() == "none" else parse_number(text)


def _position(header: dict[str, str]) -> Location | None:
    latitude, longitude = _number(header.get("LATITUDE")), _number(header.get("LONGITUDE"))
    if latitude is None or longitude is None or latitude == longitude == 0:
        return None
    if abs(latitude) > 90:
        raise ValueError
    return Location(latitude, longitude, _number(header.get("ELEVATION")))


def _dip_deg(header: dict[str, str]) -> float | None:
    """A bare DIP is from the vertical for some writers and from the horizontal for others."""
    if (dip := _number(header.get("SEED DIP"))) is not None:
        return dip
    dip = _number(header.get("CMPINC") or header.get("DIP"))
    return 90.0 if dip == 180 else None


def _refuse(units: str, _frequencies_hz: FloatArray) -> ComplexArray:
    raise UnusableResponseError(f"it takes {units}, not ground motion")


def _evaluate(
    zeros: list[complex], poles: list[complex], constant: float, frequencies_hz: FloatArray
) -> ComplexArray:
    s = 2j * np.pi * frequencies_hz[:, None]
    return constant * np.prod(s - np.array(zeros), axis=1) / np.prod(s - np.array(poles), axis=1)
