"""Read an EDI file: impedances, or spectra, or only resistivities and phases."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from toolkit import _core  # its geodesy loads PROJ, which a table does without
from toolkit._core import FloatArray, Location, ToolkitError
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._read.edi_axes import add_declination, read_rotation, turn_tipper
from toolkit.methods.mt._read.edi_blocks import EdiFile, split_edi
from toolkit.methods.mt._read.edi_spectra import read_spectra
from toolkit.methods.mt._read.records import (
    ELEMENTS,
    Record,
    complex_variance,
    declared_negative_time,
    declared_units,
    read_location,
    several_soundings,
)

_SAME_PLACE_M = 200.0
_MAX_OFFSET_M = 300_000.0  # beyond this, X and Y are map coordinates rather than offsets


def read_edi(text: str, path: Path) -> Record:
    """Read the file's best form of the transfer function."""
    edi = split_edi(text, path)
    declared = _declarations(edi)
    if edi.find("ZXYR", "ZYXR"):
        record = _read_impedances(edi)
        if edi.find("SPECTRA"):
            record.warnings.append("The file's impedances were read, and not its spectra.")
    elif edi.find("SPECTRA"):
        record = read_spectra(edi)
    else:
        record = _read_resistivities(edi)
        declared = replace(declared, units=None, in_ohm_m=True)
    record.declared = declared
    add_declination(edi, record)
    _note_deselected(edi, record)
    record.location = _site_location(edi, record.warnings)
    if not edi.find("END"):
        record.warnings.append(
            "The file has no closing line >END. Its blocks are whole, but later ones may be lost."
        )
    return record


def _start_record(edi: EdiFile, *data: str) -> Record:
    """Take the periods of the section that holds these data blocks."""
    keywords = [block.keyword for block in edi.blocks]
    if any(keywords.count(keyword) > 1 for keyword in data):
        raise several_soundings(edi.path)
    start = next((index for index, keyword in enumerate(keywords) if keyword in data), 0)
    start = max((index for index in range(start) if keywords[index][0] == "="), default=0)
    ordered = edi.blocks[start:] + edi.blocks[:start]
    blocks = [block for block in ordered if block.keyword in ("FREQ", "PERIOD")]
    if not blocks:
        raise ToolkitError(f"{edi.path}: it has no >FREQ or >SPECTRA block. Export it again.")
    values = edi.values(blocks[0])
    with np.errstate(divide="ignore", over="ignore"):
        record = Record(1 / values if blocks[0].keyword == "FREQ" else values)
    # Those who delete frequencies by hand forget the counts. Every block must still match this one.
    if (count := blocks[0].data()[0]) not in (None, len(values)):
        record.warnings.append(f"The file announces {count} periods but holds {len(values)}.")
    return record


def _column(edi: EdiFile, record: Record, *keywords: str) -> FloatArray:
    block = edi.find(*keywords)
    count = len(record.periods_s)
    if block is None or block.data()[0] == 0 == len(edi.values(block)):
        return np.full(count, np.nan)
    return edi.values(block, count)


def _read_impedances(edi: EdiFile) -> Record:
    record = _start_record(edi, "ZXYR", "ZXYI", "ZYXR", "ZYXI")
    for name, (row, column) in ELEMENTS.items():
        key = f"Z{name.upper()}" if row < 2 else f"T{name[1].upper()}"
        try:
            real = _column(edi, record, f"{key}R", f"{key}R.EXP")
            imaginary = _column(edi, record, f"{key}I", f"{key}I.EXP")
            record.variances[:, row, column] = _variances(edi, record, key)
        except ToolkitError:
            if row < 2:
                raise
            record.warnings.append(f"The tipper {key} is damaged, and was left out.")
            continue
        if np.isnan(real).all() != np.isnan(imaginary).all():
            record.warnings.append(f"{key} lacks its real or imaginary part, and was left out.")
        record.values[:, row, column] = real + 1j * imaginary
    read_rotation(edi, record, edi.find("ZXYR", "ZYXR"), "ZROT")
    turn_tipper(edi, record)
    return record


def _variances(edi: EdiFile, record: Record, key: str) -> FloatArray:
    whole = (f"{key}.VAR", f"{key}VAR.EXP", f"{key}VAR", f"{key}.VAR.EXP")
    if edi.find(*whole):
        return _column(edi, record, *whole)
    real, imaginary = (_column(edi, record, f"{key}{part}.VAR") for part in "RI")
    return np.fmin(real, imaginary) + np.fmax(real, imaginary)  # twice the one, if one is absent


def _read_resistivities(edi: EdiFile) -> Record:
    record = _start_record(edi, "RHOXY", "RHOYX")
    for name, (row, column) in list(ELEMENTS.items())[:4]:
        rho = _column(edi, record, f"RHO{name.upper()}")
        phase_deg, phase_err_deg, phase_variance = (
            _column(edi, record, f"PHS{name.upper()}{kind}", f"PHASE{name.upper()}{kind}")
            for kind in ("", ".ERR", ".VAR")
        )
        from_variance = np.sqrt(np.where(phase_variance > 0, phase_variance, np.nan))
        phase_err_deg = np.where(np.isnan(phase_err_deg), from_variance, np.abs(phase_err_deg))
        possible = (rho > 0) & (record.periods_s > 0)
        size = np.sqrt(5 * rho / np.where(possible, record.periods_s, np.nan))
        values = size * np.exp(1j * np.radians(phase_deg))
        if name == "yx" and np.nansum(np.cos(np.radians(phase_deg))) > 0:
            values = -values  # written in the first quadrant, as for a plot
        record.values[:, row, column] = values
        # RHO.ERR is in Ω·m from some programs and in decades from others, so PHS.ERR is used.
        record.variances[:, row, column] = complex_variance(size * np.radians(phase_err_deg))
    # Folded into one quadrant or another, the diagonal's phases have lost their signs.
    record.values[:, [0, 1], [0, 1]] = np.nan
    read_rotation(edi, record, edi.find("RHOXY", "RHOYX"), "RHOROT")
    return record


def _note_deselected(edi: EdiFile, record: Record) -> None:
    with suppress(ToolkitError):  # damaged flags cost no sounding
        record.set_aside_s = tuple(record.periods_s[_column(edi, record, "FSEL") == 0])
    if count := len(record.set_aside_s):
        record.warnings.append(f"Periods that >FSEL marks with 0 are not selected: {count}.")


def _declarations(edi: EdiFile) -> Declared:
    units = negative_time = None
    for keyword in ("HEAD", "INFO", "=MTSECT"):
        for key, value in edi.options(keyword).items():
            name = key.removeprefix("TRANSFER_FUNCTION.").replace("_", "")
            if name in ("UNITS", "ZUNITS", "IMPEDANCEUNITS"):
                units = units or declared_units(value)
            elif name == "SIGNCONVENTION" and negative_time is None:
                negative_time = declared_negative_time(value)
    author, program = (edi.options("HEAD").get(key, "") for key in ("FILEBY", "PROGVERS"))
    return Declared(units, negative_time, f"EDI, {author[:80]}, {program[:80]}")


def _site_location(edi: EdiFile, warnings: list[str]) -> Location | None:
    """Take the header's position, unless the sensors are placed far from a survey's origin."""
    head = _position(edi.options("HEAD"), "", warnings)
    origin = _position(edi.options("=DEFINEMEAS"), "REF", warnings)
    sensors = _sensor_position(edi, origin) if origin else None
    if not (head and origin and sensors):
        return head or sensors
    apart_m = 1000 * _core.distance_km(head, sensors)
    if apart_m <= _SAME_PLACE_M:
        return head
    offset = sensors is not origin
    used = "the sensors' offsets from REFLAT and REFLONG" if offset else "LAT and LONG"
    other = "LAT and LONG" if offset else "REFLAT and REFLONG"
    warnings.append(f"The position is from {used}; {other} lie {apart_m / 1e3:.1f} km away.")
    return sensors if offset else head


def _position(options: dict[str, str], prefix: str, warnings: list[str]) -> Location | None:
    longitude = options.get(f"{prefix}LONG") or options.get(f"{prefix}LON")
    location = read_location(
        options.get(f"{prefix}LAT"), longitude, options.get(f"{prefix}ELEV"), warnings
    )
    if location and location.elevation_m and _metres_per_unit(options) != 1:
        return replace(location, elevation_m=location.elevation_m * _metres_per_unit(options))
    return location


def _metres_per_unit(options: dict[str, str]) -> float:
    return 0.3048 if options.get("UNITS", "").upper() in ("FT", "FEET") else 1.0


def _sensor_position(edi: EdiFile, origin: Location) -> Location:
    coil = edi.sensor("HX")
    north, east = (coil.number("X", 0.0), coil.number("Y", 0.0)) if coil else (0.0, 0.0)
    offset_m = math.hypot(north, east) * _metres_per_unit(edi.options("=DEFINEMEAS"))
    # The EMTF archive's converter moves the origin to the site, but keeps the offsets.
    converted = "EMTF" in edi.options("HEAD").get("FILEBY", "").upper()
    if converted or not _SAME_PLACE_M < offset_m < _MAX_OFFSET_M:
        return origin
    longitude, latitude, _ = _core.WGS84.fwd(
        origin.longitude_deg, origin.latitude_deg, math.degrees(math.atan2(east, north)), offset_m
    )
    return Location(latitude, longitude)
