"""The XML, text and mask files beside a site's Metronix channels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element

from toolkit._core import ToolkitError
from toolkit.methods.mt_series._process.response_table import ResponseTable
from toolkit.methods.mt_series._read.coil_calibration import (
    Calibration,
    Coil,
    read_calibrations,
    xml_calibrations,
)
from toolkit.methods.mt_series._read.coil_choice import choose_table, near_misses
from toolkit.methods.mt_series._read.file_names import (
    CALIBRATION_SUFFIXES,
    MASK_SUFFIXES,
    METRONIX_SUFFIXES,
)
from toolkit.tables import parse_number, parse_xml

_POSITION_TAGS = ("pos_x1", "pos_y1", "pos_z1", "pos_x2", "pos_y2", "pos_z2")


@dataclass(frozen=True)
class NotedSensor:
    """What a run's XML says of a channel; zeros where it says nothing."""

    positions_m: tuple[float, ...] = (0.0,) * len(_POSITION_TAGS)
    serial: int = 0


class Notes:
    """A site's files other than samples, each read once and only if it is needed."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = paths
        self.faults: dict[Path, str] = {}
        self.uncalibrated: dict[Coil, str] = {}
        self._xml: dict[Path, tuple[list[Calibration], dict[str, NotedSensor]]] = {}
        self._masks: dict[Path, list[Path]] = defaultdict(list)
        for path in paths:
            if path.suffix.lower() in MASK_SUFFIXES:
                self._masks[_without_suffix(path)].append(path)

    def table(self, coil: Coil, folder: Path, warnings: list[str]) -> ResponseTable | None:
        """Look in the run's own XML and the text tables, and failing those in other XML."""
        near = self._xml_tables(folder) + self._text_tables
        if any(entry.fits(coil) and not entry.doubt for entry in near):
            return choose_table(coil, near, warnings)
        return choose_table(coil, near + self._xml_tables(None), warnings)

    def sensor(self, channel_path: Path) -> NotedSensor:
        """Return what the run's XML says of a channel's file."""
        for path in self._xml_paths(channel_path.parent):
            noted = self._read_xml(path)[1].get(channel_path.name.lower(), NotedSensor())
            if noted != NotedSensor():
                return noted
        return NotedSensor()

    def masks(self, channel_path: Path) -> list[Path]:
        """Return the masks that bear a channel's name."""
        return self._masks.get(_without_suffix(channel_path), [])

    def unused(self) -> list[str]:
        """Warn of masks and headers whose channel is not there, and of what could not be read."""
        channels = {_without_suffix(p) for p in self.paths if p.suffix.lower() in METRONIX_SUFFIXES}
        headers = [p for p in self.paths if p.match("*_T[EH][xyz]_*.json")]
        return [
            f"{path} is not used: no .ats or .atss file beside it has its name"
            for path in (*(mask for masks in self._masks.values() for mask in masks), *headers)
            if _without_suffix(path) not in channels
        ] + [
            f"not used: {fault}"
            for path, fault in self.faults.items()
            if path.suffix.lower() == ".xml" and not self.uncalibrated
        ]

    def missing_tables(self) -> str:
        """Name the coils that have no table, and the files that came close."""
        coils = ", ".join(f"{coil} ({component})" for coil, component in self.uncalibrated.items())
        tables = self._text_tables + self._xml_tables(None)
        close = [cause for coil in self.uncalibrated for cause in near_misses(coil, tables)[:3]]
        serials = {str(coil.serial) for coil in self.uncalibrated}
        close += [
            fault for path, fault in self.faults.items() if any(s in path.name for s in serials)
        ]
        if close:
            return f"no calibration for coil {coils}. {' '.join(dict.fromkeys(close))}"
        return (
            f"no calibration for coil {coils}. Put each coil's table, with its serial number in "
            'the file\'s name and a "Chopper On" or "Chopper Off" line above the rows, in the '
            "site's folder or in stations/."
            + "".join(f" Not readable: {fault}" for fault in list(self.faults.values())[:1])
        )

    @cached_property
    def _text_tables(self) -> list[Calibration]:
        tables = []
        for path in self.paths:
            if path.suffix.lower() in CALIBRATION_SUFFIXES:
                try:
                    tables += read_calibrations(path)
                except ToolkitError as error:
                    self.faults[path] = str(error)
        return tables

    def _xml_tables(self, folder: Path | None) -> list[Calibration]:
        return [entry for path in self._xml_paths(folder) for entry in self._read_xml(path)[0]]

    def _xml_paths(self, folder: Path | None) -> list[Path]:
        return [p for p in self.paths if p.suffix.lower() == ".xml" and folder in (None, p.parent)]

    def _read_xml(self, path: Path) -> tuple[list[Calibration], dict[str, NotedSensor]]:
        if path not in self._xml:
            faults: list[str] = []
            try:
                root = parse_xml(path)
                self._xml[path] = xml_calibrations(root, str(path), faults), _xml_sensors(root)
            except ToolkitError as error:
                self._xml[path] = [], {}
                faults.append(str(error))
            if faults:
                self.faults[path] = " ".join(faults)
        return self._xml[path]


def _xml_sensors(root: Element) -> dict[str, NotedSensor]:
    sensors = {}
    for channel in root.iterfind(".//channel[ats_data_file]"):
        try:
            positions_m = tuple(
                parse_number(channel.findtext(tag) or "0") for tag in _POSITION_TAGS
            )
        except ValueError:
            continue
        serial = channel.findtext("sensor_sernum", "").strip()
        name = channel.findtext("ats_data_file", "").strip().lower()
        sensors[name] = NotedSensor(positions_m, int(serial) if serial.isdecimal() else 0)
    return sensors


def _without_suffix(path: Path) -> Path:
    return path.with_name(path.stem.lower())
