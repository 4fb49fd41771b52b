"""Read the J-format of A. G. Jones, which BIRRP also writes."""

import re
from pathlib import Path

import numpy as np

from toolkit._core import BoolArray, FloatArray, ToolkitError
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._process.writers import FIELD_UNITS, UNIT_SIZES
from toolkit.methods.mt._read.records import (
    ELEMENTS,
    Record,
    complex_variance,
    cut_short,
    declared_units,
    optional_number,
    read_location,
    read_numbers,
    several_soundings,
)

BLOCK = re.compile(
    r"^[ \t]*([ZRTSQC][XYZTDA][XYEMV])\b(.*)\n(?:[ \t]*\n)*[ \t]*(\d{1,6})[ \t]*$", re.I | re.M
)
_ABSENT = -999.0
# Z and Q hold impedances, R and S resistivities and phases; Q and S are another estimate of each.
_KINDS = "zrqs"
_STAND_INS = {"xy": ("xy", "te"), "yx": ("yx", "tm")}


def read_j_file(text: str, path: Path) -> Record:
    """Read the blocks of one kind: impedances, or else resistivities and phases."""
    text = re.sub(r"^[ \t]*#.*", "", text, flags=re.M)
    header, *parts = BLOCK.split(text)
    names = [name.lower() for name in parts[::4]]
    if len(set(names)) < len(names) or re.search(r"^[ \t]*>", "".join(parts[3::4]), re.M):
        raise several_soundings(path)
    blocks, units = {}, None
    for name, remark, count, body in zip(names, *(parts[at::4] for at in (1, 2, 3)), strict=True):
        blocks[name] = _read_rows(name, int(count), body, path)
        units = units or (declared_units(remark) if name[0] in "zq" else None)
    if "zxx" in blocks and "zyy" not in blocks:
        raise cut_short(path, "it stops before the block ZYY")
    warnings: list[str] = []
    kind, used = _choose_blocks(names, path, warnings)
    periods_s = np.unique([period for name in used.values() for period in blocks[name][:, 0]])
    record = Record(periods_s, warnings=warnings)
    for element, name in used.items():
        _fill(record, element, name, blocks)
    if kind in "zq":
        record.declared = Declared(_units_by_resistivity(blocks) or units, writer="J-file")
    else:
        record.declared = Declared(writer="J-file", in_ohm_m=True)
    found = re.findall(r"^[ \t]*>[ \t]*(\w+)[ \t]*=[ \t]*(\S*)", header, re.M)
    options = {key.upper(): value for key, value in found}
    record.rotation_deg[:] = optional_number(options.get("AZIMUTH"), 0.0)
    record.location = read_location(
        options.get("LATITUDE"), options.get("LONGITUDE"), options.get("ELEVATION"), record.warnings
    )
    return record


def _choose_blocks(names: list[str], path: Path, warnings: list[str]) -> tuple[str, dict[str, str]]:
    """Return the best kind of block that has the most of xy and yx, and each element's block."""

    def of_kind(kind: str) -> dict[str, str]:
        options = {e: [kind + s for s in _STAND_INS.get(e, (e,))] for e in list(ELEMENTS)[:4]}
        return {e: name for e in options for name in options[e][::-1] if name in names}

    kind = max(_KINDS, key=lambda kind: len({"xy", "yx"} & set(of_kind(kind))))
    used = of_kind(kind)
    if not {"xy", "yx"} & set(used):
        averages = [k + average for average in ("de", "av") for k in _KINDS if k + average in names]
        if averages:
            kind, used = averages[0][0], {"xy": averages[0]}
            warnings.append(f"The file has only an average, {averages[0].upper()}, shown as xy.")
        elif any(name[0] == "c" for name in names):
            raise ToolkitError(
                f"{path}: it holds only Schmucker's C responses, which are not read. "
                "Export impedances, or resistivities and phases."
            )
    rivals = [name for name in names if name[0] in "qs" or name[1:] in ("te", "tm")]
    if unread := [name.upper() for name in rivals if name not in used.values()]:
        read = ", ".join(used.values()).upper()
        warnings.append(f"The blocks {read} were read, and not {', '.join(unread)}.")
    return kind, used | {name[1:]: name for name in names if name in ("tzx", "tzy")}


def _read_rows(name: str, count: int, body: str, path: Path) -> FloatArray:
    """Return the rows that have a period, in seconds, padded with NaN to nine columns."""
    place = f"{path}, block {name.upper()}"
    rows = [read_numbers(line, place) for line in body.split("\n") if line.strip()]
    if len(rows) != count or any(len(row) < max(3, len(rows[0])) for row in rows):
        raise cut_short(path, f"block {name.upper()} does not have its {count} whole rows")
    table = np.full((count, 9), np.nan)
    for index, row in enumerate(rows):
        table[index, : len(row[:9])] = np.where(row == _ABSENT, np.nan, row)[:9]
    table = table[np.abs(table[:, 0]) > 1e-12]
    table[:, 0] = np.where(table[:, 0] < 0, -1 / table[:, 0], table[:, 0])  # negative: frequency
    return table


def _rejected(table: FloatArray) -> BoolArray:
    """A negative resistivity, or a negative weight of it or of the phase, rejects an estimate."""
    return (table[:, 1] < 0) | (table[:, 7] < 0) | (table[:, 8] < 0)


def _fill(record: Record, element: str, name: str, blocks: dict[str, FloatArray]) -> None:
    table = blocks[name]
    periods_s = table[:, 0]
    if name[0] in "rs":
        rejected = _rejected(table)
        kept = (table[:, 1] > 0) & (element[0] != element[1])
        size = np.sqrt(5 * np.where(kept, table[:, 1], np.nan) / periods_s)
        values = size * np.exp(1j * np.radians(table[:, 2]))
        span_deg = np.abs(table[:, 5] - table[:, 6])
        errors = size * np.radians(np.where(span_deg > 180, abs(360 - span_deg), span_deg)) / 2
    else:
        rejected = table[:, 4] < 0
        twin = blocks.get({"z": "r", "q": "s"}.get(name[0], "") + name[1:])
        if twin is not None:
            rejected |= np.isclose(periods_s[:, None], twin[_rejected(twin), 0], 1e-4, 0).any(
                axis=1
            )
        # BIRRP's bounds on the phase show this error to be that of each part.
        values, errors = table[:, 1] + 1j * table[:, 2], table[:, 3]
    if rejected.any() and element in _STAND_INS:
        record.warnings.append(f"Rows of {name.upper()} that the file rejects: {rejected.sum()}.")
    indices, variances = np.searchsorted(record.periods_s, periods_s), complex_variance(errors)
    for row in np.flatnonzero(~rejected):
        record.put(indices[row], element, values[row], variances[row])


def _units_by_resistivity(blocks: dict[str, FloatArray]) -> str | None:
    """BIRRP heads its impedances "S.I." whatever they are, but its resistivities tell."""
    z, rho = blocks.get("zxy"), blocks.get("rxy")
    if z is None or rho is None or len(z) != len(rho):
        return None
    implied = 0.2 * z[:, 0] * (z[:, 1] ** 2 + z[:, 2] ** 2)
    known = (implied > 0) & (rho[:, 1] > 0)
    if not known.any():
        return None
    size = np.sqrt(np.median(rho[known, 1] / implied[known]))
    return next((unit for unit in (FIELD_UNITS, "ohm") if 0.5 < size / UNIT_SIZES[unit] < 2), None)
