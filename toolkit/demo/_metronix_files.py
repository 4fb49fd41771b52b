"""Write simulated channels and calibrations as a Metronix ADU-07e and its maker would."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from toolkit._core import ComplexArray, FloatArray, Location

COMPONENTS = ("Ex", "Ey", "Hx", "Hy", "Hz")
COIL_MODEL = "MFS06e"
_LOGGER_SERIAL = 999
_HEADER_BYTES = 1024


@dataclass(frozen=True)
class Sensor:
    """A dipole, which has a length, or a coil, which has a serial number."""

    component: str
    azimuth_deg: float = 0.0
    length_m: float = 0.0
    serial: int = 0

    @property
    def positions_m(self) -> list[float]:
        """The two ends, as x1, y1, z1, x2, y2, z2 with x north and y east."""
        azimuth_rad = np.radians(self.azimuth_deg)
        end = self.length_m / 2 * np.array([np.cos(azimuth_rad), np.sin(azimuth_rad), 0])
        return [round(float(value), 4) + 0.0 for value in (*-end, *end)]


@dataclass(frozen=True)
class Schedule:
    """When, where and how fast a run is recorded."""

    start: datetime
    sample_rate_hz: int
    location: Location

    @property
    def chopper_on(self) -> bool:
        """Whether the coils' chopper runs, as it does up to 512 Hz."""
        return self.sample_rate_hz <= 512

    @property
    def folder_name(self) -> str:
        """The logger's name for the run's folder."""
        return f"meas_{self.start:%Y-%m-%d_%H-%M-%S}"

    def file_name(self, sensor: Sensor) -> str:
        """Return the logger's name for a channel's file."""
        number, board = COMPONENTS.index(sensor.component), "HL"[self.sample_rate_hz <= 4096]
        return (
            f"{_LOGGER_SERIAL}_V01_C{number:02}_R001_T{sensor.component}_B{board}_"
            f"{self.sample_rate_hz}H.ats"
        )


def coil_mv_per_nt(frequencies_hz: FloatArray, serial: int, chopper_on: bool) -> ComplexArray:
    """Return the maker's nominal response of an MFS-06e, with a gain that differs by coil."""
    s = 1j * frequencies_hz
    response = 800 * (1 + 0.01 * (serial % 5 - 2)) * s / (s + 4) / (1 + s / 8192) / (1 + s / 28300)
    return response if chopper_on else response * s / (s + 0.72)


def ats_header(sensor: Sensor, schedule: Schedule, sample_count: int, lsb_mv: float) -> bytes:
    """Return the 1,024 bytes that precede a channel's 32-bit samples."""
    header = bytearray(_HEADER_BYTES)
    rate_hz, start_s = schedule.sample_rate_hz, round(schedule.start.timestamp())
    struct.pack_into("<HhIfId", header, 0, len(header), 80, sample_count, rate_hz, start_s, lsb_mv)
    number = COMPONENTS.index(sensor.component)
    struct.pack_into("<fHHBB", header, 28, rate_hz, _LOGGER_SERIAL, 0, number, schedule.chopper_on)
    model = COIL_MODEL if sensor.serial else "EFP06"
    names = sensor.component.encode(), model.encode()
    struct.pack_into("<2s6sh6f", header, 38, *names, sensor.serial, *sensor.positions_m)
    place = schedule.location
    position = (
        3.6e6 * place.latitude_deg,
        3.6e6 * place.longitude_deg,
        100 * (place.elevation_m or 0),
    )
    struct.pack_into("<3i", header, 96, *map(round, position))
    struct.pack_into("12s12s", header, 132, b"ADU07", b"SYNTHETIC")
    return bytes(header)


def write_ats(folder: Path, sensor: Sensor, schedule: Schedule, samples_mv: FloatArray) -> None:
    """Digitise a channel to 24 bits and write it."""
    lsb_mv = float(2.0 ** np.ceil(np.log2(np.abs(samples_mv).max() + 1e-9)) / 2**23)
    counts = np.round(samples_mv / lsb_mv).astype("<i4")
    folder.mkdir(parents=True, exist_ok=True)
    header = ats_header(sensor, schedule, len(counts), lsb_mv)
    (folder / schedule.file_name(sensor)).write_bytes(header + counts.tobytes())


def write_run_xml(
    folder: Path, sensors: Sequence[Sensor], schedule: Schedule, with_calibrations: bool
) -> None:
    """Write the run's layout and, as coils with a memory chip supply them, their tables."""
    root = ElementTree.Element("measurement")
    _add(root, "recording", start_date=schedule.start.date(), start_time=schedule.start.time())
    writer = _add(_add(_add(root[0], "output"), "ATSWriter"), "configuration")
    coils = _add(root, "calibration_sensors")
    for number, sensor in enumerate(sensors):
        tags = [f"pos_{axis}{end}" for end in "12" for axis in "xyz"]
        entry = _add(writer, "channel", **dict(zip(tags, sensor.positions_m, strict=True)))
        entry.set("id", str(number))
        _add(entry, "ats_data_file").text = schedule.file_name(sensor)
        if sensor.serial and with_calibrations:
            block = _add(ElementTree.SubElement(coils, "channel", id=str(number)), "calibration")
            _add(block, "calibrated_item", ci=COIL_MODEL, ci_serial_number=sensor.serial)
            for state in ("on", "off"):
                for f, size, phase in _calibration_rows(sensor.serial, state == "on"):
                    _add(block, "caldata", c1=f, c2=size, c3=phase).set("chopper", state)
    ElementTree.indent(root)
    name = (
        f"{_LOGGER_SERIAL}_{schedule.start:%Y-%m-%d_%H-%M-%S}_R001_{schedule.sample_rate_hz}H.xml"
    )
    ElementTree.ElementTree(root).write(folder / name, encoding="utf-8", xml_declaration=True)


def write_calibration(folder: Path, serial: int) -> None:
    """Write a coil's text table."""
    lines = ["Synthetic calibration", "", f"Magnetometer: {COIL_MODEL}#{serial}"]
    for state in ("On", "Off"):
        lines += ["", "FREQUENCY    MAGNITUDE    PHASE", "Hz           V/(nT*Hz)    deg"]
        lines += [f"Chopper {state}", *map("  ".join, _calibration_rows(serial, state == "On"))]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{COIL_MODEL}{serial}.TXT").write_bytes("\n".join([*lines, ""]).encode())


def _calibration_rows(serial: int, chopper_on: bool) -> list[list[str]]:
    """Return frequency, V/(nT·Hz) and degrees over the range that the maker measures."""
    frequencies_hz = np.logspace(-1, 4, 56) if chopper_on else np.logspace(0, 4, 45)
    response = coil_mv_per_nt(frequencies_hz, serial, chopper_on) / 1000 / frequencies_hz
    rows = zip(frequencies_hz, np.abs(response), np.angle(response, deg=True), strict=True)
    return [[f"{value:+.4E}" for value in row] for row in rows]


def _add(parent: ElementTree.Element, tag: str, **children: object) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    for name, value in children.items():
        ElementTree.SubElement(element, name).text = str(value)
    return element
