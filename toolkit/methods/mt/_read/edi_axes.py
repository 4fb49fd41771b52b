"""The axes of an EDI file's data: stated angles, or else the sensors' own directions."""

import math
import re

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.mt._read.edi_blocks import Block, EdiFile
from toolkit.methods.mt._read.records import SAME_AZIMUTH_DEG, Record, optional_number, turn_deg

_PHOENIX_EY_DEG = 116.6  # atan2(2, −1), which MT-Editor writes for an ordinary layout
_PARALLEL_DEG = 6.0


def read_rotation(edi: EdiFile, record: Record, data: Block | None, usual: str) -> None:
    """Follow the data block's ROT: an angle, a block of them, NORTH, or NONE for the sensors."""
    named = _named_axes(data, usual)
    angles_deg = _stated_angles_deg(edi, named, usual, len(record.periods_s))
    if angles_deg is not None:
        use_angles(edi, record, angles_deg)
    else:
        use_sensor_axes(edi, record)
        unused = _stated_angles_deg(edi, usual, usual, len(record.periods_s))
        if named not in ("NONE", usual) or (unused is not None and unused.any()):
            doubt = f"overrules the block >{usual}" if named == "NONE" else "names no block"
            record.warnings.append(f"ROT={named[:20]} {doubt}, so the sensors' axes were taken.")
    elements = [b for b in edi.blocks if re.fullmatch(r"Z[XY]{2}[RI]", b.keyword)]
    others = {_named_axes(block, named) for block in elements} - {named}
    if any(optional_number(other) != optional_number(named) for other in others):
        record.warnings.append(f"The impedances differ in ROT. All were taken as ROT={named[:20]}.")


def use_angles(edi: EdiFile, record: Record, angles_deg: FloatArray) -> None:
    """Take orthogonal axes at the stated angles."""
    record.rotation_deg = angles_deg
    apart_deg = abs(turn_deg(_azimuth_deg(edi, "HX"), _azimuth_deg(edi, "HY")))
    if _PARALLEL_DEG < apart_deg < 90 - SAME_AZIMUTH_DEG:
        record.warnings.append(
            "The coils are not at right angles. The file states a rotation, so its data were taken "
            "to be corrected for that; if they are not, write ROT=NONE or remove ROTSPEC."
        )


def use_sensor_axes(edi: EdiFile, record: Record) -> None:
    """Take the directions of >HMEAS and >EMEAS, as far as they are more than placeholders."""
    north = _azimuth_deg(edi, "HX")
    east = _azimuth_deg(edi, "HY")
    if math.isnan(north):
        north = 0.0 if math.isnan(east) else east - 90
    if not abs(turn_deg(north, east)) > _PARALLEL_DEG:  # absent, or both left at 0
        east = north + 90
    ex, ey = _dipoles_deg(edi, north, record.warnings)
    record.rotation_deg[:] = north
    record.sensor_azimuths_deg = {"hx": north, "hy": east, "ex": ex, "ey": ey}


def turn_tipper(edi: EdiFile, record: Record) -> None:
    """Bring a tipper that has angles of its own into the impedance's axes."""
    named = _named_axes(edi.find("TXR.EXP", "TXR"), "TROT")
    angles_deg = _stated_angles_deg(edi, named, "TROT.EXP", len(record.periods_s))
    if angles_deg is None:
        return
    angles = np.radians(record.rotation_deg - angles_deg)
    rows = np.flatnonzero(np.abs(angles) > 1e-6)
    cos, sin = np.cos(angles[rows]), np.sin(angles[rows])
    turn = np.array([[cos, sin], [-sin, cos]])
    record.values[rows, 2] = np.einsum("ijn,nj->ni", turn, record.values[rows, 2])
    record.variances[rows, 2] = np.einsum("ijn,nj->ni", turn**2, record.variances[rows, 2])


def add_declination(edi: EdiFile, record: Record) -> None:
    """Count from geographic north where the header says that the file counts from magnetic."""
    head = edi.options("HEAD")
    if "MAGNETIC" not in head.get("COORDINATE_SYSTEM", head.get("COORDSYS", "")).upper():
        return
    declination_deg = optional_number(head.get("DECLINATION"), 0.0)
    record.rotation_deg = record.rotation_deg + declination_deg
    if azimuths := record.sensor_azimuths_deg:
        record.sensor_azimuths_deg = {name: a + declination_deg for name, a in azimuths.items()}
    record.warnings.append(
        f"The file counts from magnetic north, so its declination, {declination_deg:g}°, was added."
        if declination_deg
        else "The file counts from magnetic north and gives no DECLINATION, so the strike does too."
    )


def _named_axes(data: Block | None, usual: str) -> str:
    words = data.options.get("ROT", "").upper().split() if data else []
    return words[0] if words else usual


def _stated_angles_deg(edi: EdiFile, named: str, usual: str, count: int) -> FloatArray | None:
    """Let one angle stand for all periods. Damaged angles are unknown, and cost no sounding."""
    angle_deg = 0.0 if named == "NORTH" else optional_number(named)
    if math.isfinite(angle_deg):
        return np.full(count, angle_deg)
    if named == "NONE" or not (block := edi.find(named) or edi.find(usual)):
        return None
    try:
        angles_deg = edi.values(block)
    except ToolkitError:
        return np.full(count, np.nan)
    if len(angles_deg) == count:
        return angles_deg
    return np.full(count, angles_deg[0] if len(set(angles_deg)) == 1 else np.nan)


def _azimuth_deg(edi: EdiFile, kind: str) -> float:
    sensor = edi.sensor(kind)
    return sensor.number("AZM") if sensor else math.nan


def _electrodes_deg(edi: EdiFile, kind: str) -> float:
    sensor = edi.sensor(kind)
    if sensor is None or not {"X2", "Y2"} & set(sensor.options):
        return math.nan
    north, east = (sensor.number(f"{axis}2", 0.0) - sensor.number(axis, 0.0) for axis in "XY")
    return math.degrees(math.atan2(east, north)) if north or east else math.nan


def _dipoles_deg(edi: EdiFile, north: float, warnings: list[str]) -> tuple[float, float]:
    usual = (north, north + 90)
    ex, ey = (_azimuth_deg(edi, kind) for kind in ("EX", "EY"))
    drawn = not abs(turn_deg(ex, ey)) > _PARALLEL_DEG
    if drawn:
        ex, ey = (_electrodes_deg(edi, kind) for kind in ("EX", "EY"))
    # Which electrode comes first is a matter of habit, so polarity is left to the data.
    turns = (turn_deg(usual[0], ex), turn_deg(usual[1], ey))
    if not abs(turn_deg(ex, ey)) > _PARALLEL_DEG or max(map(abs, turns)) <= SAME_AZIMUTH_DEG:
        return usual
    layout = f">EMEAS has the dipoles at {ex:.0f}° and {ey:.0f}°, and HX is at {north:g}°"
    on_grid = ex % 90 == 0 and ey % 90 == 0
    if drawn and (on_grid or (ex == 0 and abs(ey - _PHOENIX_EY_DEG) < 0.1)):
        warnings.append(
            f"{layout}. Programs write that for any layout, so the dipoles were taken to lie along "
            "and across HX. If they did not, give each its AZM."
        )
        return usual
    warnings.append(f"{layout}. The impedances were corrected for that layout.")
    return usual[0] + turns[0], usual[1] + turns[1]
