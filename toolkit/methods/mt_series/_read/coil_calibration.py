"""Calibration tables of Metronix coils, as text or inside XML."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.mt_series._process.response_table import ResponseTable
from toolkit.methods.mt_series._read.coil_checks import StepError, check_repeats, without_step
from toolkit.tables import parse_number, read_text, split_fields

_MAX_TABLE_BYTES = 2_000_000
_MODEL = r"(?:MFS|SHFT?|FGS)[-_ ]?\d\d(?:e|E)?"
_HEADING = re.compile(
    r"magnetometer\W*(?P<model>[a-z][\w-]*?)??[\s#]*(?P<serial>\d+)(?![\w#-])", re.I
)
_NAME_WITH_MODEL = re.compile(rf"(?P<model>{_MODEL})\D*(?P<serial>\d+)", re.I)
_BARE_NAME = re.compile(r"(?P<model>)(?P<serial>\d+)\D*(\(\d+\))?$")
# A name whose number can only be a serial number, and no date or count.
_SERIAL_NAME = re.compile(
    rf".*{_MODEL}[\W_]*(sn|nr?|no)?[\W_]*\d{{1,4}}(?![\d-])|(mtx)?\d{{1,4}}([\W_]*chop.*)?$", re.I
)
_CHOPPER = re.compile(r"chop(?:per)?[\W_]*(on|off)", re.I)
_NUMBER_START = re.compile(r"[+-]?[.,]?\d")

_Owner = tuple[str, int | None]  # the model and serial number of a heading


@dataclass(frozen=True)
class Coil:
    """A magnetic sensor as a run used it."""

    model: str
    serial: int
    chopper_on: bool

    def __str__(self) -> str:
        return f"{self.model} #{self.serial} with the chopper {'on' if self.chopper_on else 'off'}"


@dataclass(frozen=True, eq=False)
class Calibration:
    """One table, in mV/nT, with as much as its file says of whose it is."""

    model: str
    serial: int
    chopper_on: bool | None
    table: ResponseTable
    source: str = ""
    headed_serial: int | None = None  # where the heading gives another number than `serial`
    doubt: str = ""

    def fits(self, coil: Coil) -> bool:
        """Tell whether this is the table of that coil."""
        return self.serial == coil.serial and self._suits(coil)

    def is_headed_for(self, coil: Coil) -> bool:
        """Tell whether only the heading, and not the file's name, makes this that coil's."""
        return self.headed_serial == coil.serial and self._suits(coil)

    def is_of_model(self, coil: Coil) -> bool:
        """Tell whether the models agree, since serial numbers repeat between them."""
        ours, theirs = family(self.model), family(coil.model)
        return not ours or not theirs or ours == theirs

    @property
    def doubt_rank(self) -> int:
        """0 if nothing speaks against the serial number, 1 if the heading does, 2 if the name."""
        return 0 if not self.doubt else 1 if self.headed_serial is not None else 2

    def _suits(self, coil: Coil) -> bool:
        has_chopper = not family(coil.model).startswith(("fgs", "shf"))
        return self.is_of_model(coil) and (self.chopper_on == coil.chopper_on or not has_chopper)


def metronix_table(rows: Sequence[Sequence[float]], chopper_on: bool | None) -> ResponseTable:
    """Build a table in mV/nT from rows of frequency, amplitude and phase in degrees."""
    values, flaw = without_step(np.array(rows, dtype=float).reshape(-1, 3))
    table = ResponseTable.from_rows(values, extends_down=chopper_on is not False)
    return replace(table.in_mv_per_nt(), flaw=flaw)


def read_calibrations(path: Path) -> list[Calibration]:
    """Read a text file's tables. One that names no coil and holds no table gives none."""
    lines = read_text(path, _MAX_TABLE_BYTES).split("\n")
    headings = {n: match for n, line in enumerate(lines, 1) if (match := _HEADING.search(line))}
    name = _NAME_WITH_MODEL.search(path.stem) or _BARE_NAME.search(path.stem)
    sections = _sections(path, lines, headings) if headings or name else {}
    if headings and not sections:
        raise ToolkitError(f"{path}: it has no rows of frequency, magnitude and phase. Replace it.")
    is_of_one_coil = len({serial for (_, serial), _ in sections}) == 1
    found = []
    for ((model, serial), chopper_on), rows in sections.items():
        try:
            check_repeats(np.array(rows))
            table = metronix_table(rows, chopper_on)
        except ValueError as error:
            raise ToolkitError(f"{path}: {error}. Use the maker's calibration file.") from None
        model = model or (name["model"] if name else "")
        if serial is None and name:
            found.append(Calibration(model, int(name["serial"]), chopper_on, table, str(path)))
        elif serial is not None:
            entry = Calibration(model, serial, chopper_on, table, str(path))
            found += _claims(entry, path.stem, name) if name and is_of_one_coil else [entry]
    return found


def xml_calibrations(
    root: Element, source: str = "", faults: list[str] | None = None
) -> list[Calibration]:
    """Collect the coils' tables from a run's XML or a coil's own, and add to `faults`."""
    found = []
    for block in root.iter("calibration"):
        serial = (block.findtext("calibrated_item/ci_serial_number") or "").strip()
        model = (block.findtext("calibrated_item/ci") or "").strip()
        for state, chopper_on in (("on", True), ("off", False)):
            entries = [e for e in block.iter("caldata") if e.get("chopper", "").lower() == state]
            try:
                rows = [[parse_number(e.findtext(f"c{i}", "")) for i in (1, 2, 3)] for e in entries]
                table = metronix_table(rows, chopper_on)
                found.append(Calibration(model, int(serial), chopper_on, table, source))
            except StepError as error:
                if faults is not None:
                    faults.append(f"{source}, table of coil {serial}: {error}.")
            except ValueError:
                continue  # electrodes, boards and coils without a chip have empty tables
    return found


def _claims(headed: Calibration, stem: str, name: re.Match[str]) -> list[Calibration]:
    """Weigh a file's name against its heading, which is often left over from a copied file."""
    numbers = re.findall(r"\d+", re.sub(_MODEL, " ", stem, flags=re.I))
    if headed.serial in map(int, numbers) or not numbers:
        return [headed]
    serial = int(name["serial"])
    doubt = f"its heading gives another number, {headed.serial}; the file's name is trusted"
    named = replace(headed, serial=serial, headed_serial=headed.serial, doubt=doubt)
    if _SERIAL_NAME.match(stem):
        return [named]
    doubt = f"its name has another number, {serial}; the heading is trusted"
    return [named, replace(headed, doubt=doubt)]


def _sections(
    path: Path, lines: Sequence[str], headings: Mapping[int, re.Match[str]]
) -> dict[tuple[_Owner, bool | None], list[list[float]]]:
    """Gather the rows by the heading and the chopper state that they stand under."""
    sections: dict[tuple[_Owner, bool | None], list[list[float]]] = {}
    owners = {n: (match["model"] or "", int(match["serial"])) for n, match in headings.items()}
    owner: _Owner = next(iter(owners.values()), ("", None))
    chopper_on = _chopper_state(path.stem)
    for number, line in enumerate(lines, 1):
        if sections:  # above the first rows, a second heading may name the reference coil
            owner = owners.get(number, owner)
        fields = split_fields(line)
        if not (fields and _NUMBER_START.match(fields[0])):
            state = _chopper_state(line)
            chopper_on = chopper_on if state is None else state
            continue
        try:
            frequency_hz, amplitude, phase_deg = map(parse_number, fields)
            if number == len(lines) > 1 and _is_cut_short(fields[-1], lines[-2]):
                raise ValueError
        except ValueError:
            if (owner, chopper_on) in sections:
                raise ToolkitError(
                    f"{path}, line {number}: {line.strip()[:60]!r} is not a frequency, a magnitude "
                    "and a phase. Correct the line, or use the maker's calibration file."
                ) from None
        else:
            rows = sections.setdefault((owner, chopper_on), [])
            rows.append([frequency_hz, amplitude, phase_deg])
    return sections


def _is_cut_short(last_field: str, line_above: str) -> bool:
    """Tell whether a file ends inside a number, where a lost exponent would pass unnoticed."""
    exponent = re.compile(r"E[+-]\d\d\W*$", re.I)
    return bool(exponent.search(line_above)) and not exponent.search(last_field)


def _chopper_state(text: str) -> bool | None:
    match = _CHOPPER.search(text)
    return match[1].lower() == "on" if match else None


def family(model: str) -> str:
    """Reduce "MFS-06e" to "mfs06"; empty for a name that is no Metronix model."""
    match = re.search(_MODEL, model, re.I)
    return re.sub(r"[\W_t]|e$", "", match[0].lower()) if match else ""
