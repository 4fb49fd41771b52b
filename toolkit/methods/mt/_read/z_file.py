"""Read the Z-files of EMTF (.zss, .zrr, .zmm)."""

import re
from pathlib import Path

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._read.records import (
    Record,
    cut_short,
    optional_number,
    read_location,
    read_numbers,
    several_soundings,
)

_PERIOD = re.compile(r"^[ \t]*period[ \t]*:[ \t]*(\S+).*", re.I | re.M)
_HEADING = re.compile(r"^[ \t]*(?:transfer f|inverse coh|residual cov).*", re.I | re.M)
_CHANNEL = re.compile(
    r"^[ \t]*\d+[ \t]+(\S+)[ \t]+(\S+)[ \t].*?([EHB][XYZ])\w*[ \t]*$", re.I | re.M
)
_POSITION = re.compile(r"coordinates?[ \t]+([-+\d][\d.,]*)[ \t]*([-+\d][\d.,]*)", re.I)
_OUTPUTS = ("ex", "ey", "hz")


def read_z_file(text: str, path: Path) -> Record:
    """Read each period's transfer functions, with the complex variances of its covariances."""
    if len(re.findall("number of channels", text, re.I)) > 1:
        raise several_soundings(path)
    header, *parts = _PERIOD.split(text)
    periods, bodies = parts[::2], parts[1::2]
    declared = re.search(r"number of frequencies\s*(\d{1,9})", header, re.I)
    if declared and len(periods) < int(declared[1]):
        raise cut_short(path, f"it holds {len(periods)} of its {declared[1]} periods")
    channels = [
        (name.lower().replace("b", "h"), optional_number(azimuth))
        for azimuth, _, name in _CHANNEL.findall(header)
    ]
    names = [name for name, _ in channels]
    if names[:2] != ["hx", "hy"]:
        raise ToolkitError(f"{path}: its list of channels must begin with Hx and Hy. Correct it.")
    record = Record(np.array([optional_number(period) for period in periods]))
    record.declared = Declared(writer="Z-file")
    if repeated := [name.capitalize() for name in _OUTPUTS if names.count(name) > 1]:
        record.warnings.append(
            f"The file has several {' and '.join(repeated)}. The first was read."
        )
    for _, tilt, name in _CHANNEL.findall(header):
        if name[1] not in "zZ" and abs(optional_number(tilt)) > 1:
            record.warnings.append(f"{name} is tilted by {tilt}°, which was not corrected.")
    for index, body in enumerate(bodies):
        _read_period(record, index, body, names[2:], path)
    if position := _POSITION.search(header):
        record.location = read_location(position[1], position[2], None, record.warnings)
    # Azimuths are measured from the declination.
    declination = re.search(r"declination[ \t]*([-+\d][\d.,]*)", header, re.I)
    north_deg = optional_number(declination[1], 0.0) if declination else 0.0
    record.sensor_azimuths_deg = {
        name: north_deg + azimuth for name, azimuth in channels[::-1] if np.isfinite(azimuth)
    }
    return record


def _read_period(record: Record, index: int, body: str, outputs: list[str], path: Path) -> None:
    label = f"period {record.periods_s[index]:g} s"
    blocks = [read_numbers(block, f"{path}, {label}") for block in _HEADING.split(body)[1:]]
    count = len(outputs)
    if [len(block) for block in blocks] != [4 * count, 6, count * (count + 1)]:
        raise cut_short(path, f"{label} does not have all its numbers")
    responses, signal, residual = (block[::2] + 1j * block[1::2] for block in blocks)
    for row, name in enumerate(_OUTPUTS):
        if name in outputs:
            place = outputs.index(name)
            record.values[index, row] = responses[2 * place : 2 * place + 2]
            # Both covariances are stored as lower triangles.
            noise = residual[place * (place + 3) // 2].real
            record.variances[index, row] = noise * signal[[0, 2]].real
