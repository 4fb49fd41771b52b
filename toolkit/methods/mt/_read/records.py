"""What the readers of all transfer-function formats share."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, Location, ToolkitError
from toolkit.methods.mt._process.axes import from_sensor_axes
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._process.writers import FIELD_UNITS
from toolkit.tables import parse_coordinate, parse_number

MAX_PERIODS = 5000
SAME_AZIMUTH_DEG = 1.0  # files round their angles, and their electrodes' places

# Rows are the outputs Ex, Ey and Hz; columns are the inputs Hx and Hy.
ELEMENTS = {"xx": (0, 0), "xy": (0, 1), "yx": (1, 0), "yy": (1, 1), "zx": (2, 0), "zy": (2, 1)}

_NO_VALUE = re.compile(r"[+-]?(nan(\(\w*\))?|inf|infinity|none|null|\*+|1\.#[\w+]+)", re.I)
_BARE_EXPONENT = re.compile(r"(\.\d+)([+-]\d{3})(?![\d.,])")  # Fortran's, beyond two digits
_TOUCHING = re.compile(r"(?<=\d)(?=[+-]\d*[.,]\d)")
_SMALLEST_MARKER = 1e20  # EDI marks an absent value with 1e32, and converters pass that on


@dataclass
class Record:
    """A file's numbers as they stand, in its own order, units and conventions."""

    periods_s: FloatArray
    location: Location | None = None
    declared: Declared = field(default_factory=Declared)
    warnings: list[str] = field(default_factory=list)
    sensor_azimuths_deg: dict[str, float] | None = None  # by channel, if the axes are theirs
    set_aside_s: tuple[float, ...] = ()  # periods that the file holds, but marks as unwanted

    def __post_init__(self) -> None:
        count = len(self.periods_s)
        self.values = np.full((count, 3, 2), complex(np.nan, np.nan))
        self.variances = np.full((count, 3, 2), np.nan)  # of the complex values
        self.rotation_deg = np.zeros(count)
        self.repeats = 0

    def put(self, index: int, element: str, value: complex, variance: float) -> None:
        """Store an estimate, unless a more precise one of the same period is there."""
        where = (index, *ELEMENTS[element])
        if np.isnan(value):
            return
        if not np.isnan(self.values[where]):
            self.repeats += 1
            if not variance > 0 or 0 < self.variances[where] <= variance:
                return
        self.values[where], self.variances[where] = value, variance


def complex_variance(deviation: FloatArray) -> FloatArray:
    """Return a complex value's variance from the deviation of one part, or of size × phase."""
    return 2 * deviation * np.abs(deviation)  # a negative error stays negative, and so unstated


def turn_deg(start_deg: float, end_deg: float) -> float:
    """Return the angle from one line to another, within ±90°."""
    return (end_deg - start_deg + 90) % 180 - 90


def several_soundings(path: Path) -> ToolkitError:
    """Make the error for a file that holds more than one site."""
    return ToolkitError(f"{path}: it holds several soundings. Save each in its own file.")


def read_numbers(text: str, place: str) -> FloatArray:
    """Read numbers with decimal commas, D exponents or no gap before a sign. Absent is NaN."""
    text = text.replace(";", " ")
    if "." in text and not re.search(r"(?<![\d.eE+-])[+-]?\d+,\d+(?![\d.])", text):
        text = text.replace(",", " ")
    values = []
    for word in _TOUCHING.sub(" ", _BARE_EXPONENT.sub(r"\1E\2", text)).split():
        try:
            values.append(math.nan if _NO_VALUE.fullmatch(word) else parse_number(word.rstrip(",")))
        except ValueError as cause:
            raise ToolkitError(
                f"{place}: {word[:30]!r} {cause}. Correct it, or export the file again."
            ) from None
    numbers = np.array(values, dtype=np.float64)
    return np.where(np.abs(numbers) < _SMALLEST_MARKER, numbers, np.nan)


def optional_number(text: str | None, default: float = math.nan) -> float:
    """Read a number from metadata, whose faults must not cost the data."""
    try:
        value = parse_number(text or "")
    except ValueError:
        return default
    return value if abs(value) < _SMALLEST_MARKER else default


def cut_short(path: Path, evidence: str) -> ToolkitError:
    """Make the error for a truncated file."""
    return ToolkitError(f"{path}: the file is truncated: {evidence}. Copy or export it again.")


def read_location(
    latitude: str | None, longitude: str | None, elevation: str | None, warnings: list[str]
) -> Location | None:
    """Read a position. Programs write 0, 0 for none, and a bad one earns only a warning."""
    if not (latitude and longitude):
        return None
    try:
        north = _coordinate(latitude, "latitude")
        east = _coordinate(longitude, "longitude")
    except ValueError:
        north = east = math.nan
    if not (abs(north) <= 90 and abs(east) <= 360):
        warnings.append(f"The position {latitude[:30]}, {longitude[:30]} is impossible: ignored.")
        return None
    if north == east == 0:
        return None
    height_m = optional_number(elevation)
    east = east if abs(east) <= 180 else (east + 180) % 360 - 180
    return Location(north, east, height_m if -12_000 <= height_m <= 9_000 else None)


def _coordinate(text: str, kind: str) -> float:
    """Also take the 60 seconds that rounding leaves, and blanks after a colon."""
    text = re.sub(r":\s+", ":", text.strip())
    return parse_coordinate(re.sub(r":60([.,]0*)?$", ":59.9999", text), kind)


def declared_units(text: str) -> str | None:
    """Recognise a unit of impedance."""
    letters = re.sub(r"[^a-zω]", "", text.lower())
    if letters.startswith(("mvkm", "millivolt", "field", "uvm", "microvolt")):
        return FIELD_UNITS
    if letters.startswith(("ohm", "ω", "vmam")) or letters in ("si", "siunits", "siunitsohms"):
        return "ohm"
    return "(V/m)/T" if letters in ("vmt", "ms", "voltpermeterpertesla") else None


def declared_negative_time(text: str) -> bool | None:
    """Recognise exp(−iωt), exp(+iωt) or the bare sign."""
    sign = re.match(r"\s*(?:e(?:xp)?[\s^({]*)?([+\-−]|[ij])", text.lower())
    return sign[1] in "-−" if sign else None


def assemble(record: Record, path: Path) -> TransferFunction:
    """Put the periods in order, mark all that is absent as NaN and make the axes orthogonal."""
    values, errors = _mark_missing(record)
    order = _usable_rows(record, values, path)
    values, errors = values[order], errors[order]
    has_tipper = np.any(np.nan_to_num(values[:, 2]) != 0)
    if np.isnan(record.rotation_deg[order]).any():
        record.warnings.append("Some periods have no rotation angle, and so no azimuth.")
    transfer_function = TransferFunction(
        periods_s=record.periods_s[order],
        impedance=values[:, :2],
        impedance_err=errors[:, :2],
        rotation_deg=record.rotation_deg[order],
        location=record.location,
        tipper=values[:, 2] if has_tipper else None,
        tipper_err=errors[:, 2] if has_tipper else None,
    )
    if record.sensor_azimuths_deg is not None:
        transfer_function = _orthogonal(transfer_function, record)
    return replace(transfer_function, warnings=tuple(record.warnings))


def _mark_missing(record: Record) -> tuple[np.ndarray, FloatArray]:
    values, variances = record.values.copy(), record.variances
    if negative := np.count_nonzero(variances[:, :2] < 0):
        record.warnings.append(f"{negative} negative variances were read as no error stated.")
    errors = np.sqrt(np.where(variances > 0, variances, np.nan))
    # Some programs write 0 ± 0 for an absent element, but a model's diagonal can truly be 0.
    blank = (values == 0) & np.isnan(errors) & np.isfinite(errors).any(axis=0)
    blank |= (values == 0) & ((np.abs(values) > 0).mean(axis=0) > 0.5)
    blank[:, [0, 1], [1, 0]] = values[:, [0, 1], [1, 0]] == 0
    blank |= np.isnan(values)
    values[blank], errors[blank] = complex(np.nan, np.nan), np.nan
    return values, errors


def _usable_rows(record: Record, values: np.ndarray, path: Path) -> np.ndarray:
    periods_s = record.periods_s
    if len(periods_s) > MAX_PERIODS:
        raise ToolkitError(
            f"{path}: its {len(periods_s):,} periods are over the limit of {MAX_PERIODS:,}. "
            "Average them into bands."
        )
    measured = np.isfinite(values[:, [0, 1], [1, 0]]).any(axis=1)
    if not measured.any():
        cause = ": they are absent, empty or all rejected. Export the site again, with impedances."
        if np.isfinite(values[:, 2]).any():
            cause = ", and a tipper alone gives no sounding. Export its electric channels too."
        raise ToolkitError(f"{path}: it holds no impedance Zxy or Zyx{cause}")
    possible = (periods_s >= 1e-7) & (periods_s <= 1e9)
    if (bad := np.flatnonzero(measured & ~possible)).size:
        raise ToolkitError(
            f"{path}: period or frequency number {bad[0] + 1} is absent or impossible. Correct it."
        )
    rows = np.flatnonzero(possible)
    # Bands overlap in some files. Of two estimates at one period, the more precise stands.
    variances = np.where(record.variances > 0, record.variances, np.inf)[rows, :2]
    gaps = np.isnan(values[rows, :2]).sum(axis=(1, 2))
    rows = rows[np.lexsort((variances.sum(axis=(1, 2)), gaps, periods_s[rows]))]
    first = np.append(True, np.diff(np.log(periods_s[rows])) > 1e-6)
    if repeats := np.count_nonzero(~first) + record.repeats:
        record.warnings.append(f"Repeated periods: {repeats}. The more precise estimate was kept.")
    return rows[first]


def _orthogonal(transfer_function: TransferFunction, record: Record) -> TransferFunction:
    azimuths = {name: math.fmod(a, 360) for name, a in (record.sensor_azimuths_deg or {}).items()}
    north = azimuths.get("hx", 0.0)
    square = (north, north + 90)
    magnetic = (north, azimuths.get("hy", north + 90))
    electric = (azimuths.get("ex", magnetic[0]), azimuths.get("ey", north + 90))
    turns = [turn_deg(a, b) for a, b in zip(square * 2, magnetic + electric, strict=True)]
    whole = np.isfinite(transfer_function.impedance).all(axis=(1, 2)).any()
    try:
        if whole or max(map(abs, turns)) < 1e-6:
            return from_sensor_axes(transfer_function, magnetic, electric)
        cause = "the sensors are askew, which cannot be corrected without all four elements"
    except ValueError as error:
        cause = str(error)
    record.warnings.append(f"By their azimuths {cause}; they were taken to be at right angles.")
    return from_sensor_axes(transfer_function, square, square)
