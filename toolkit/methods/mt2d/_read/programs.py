"""Data files of other 2-D programs, which are already rotated to strike: Occam2D and HMCMT2D."""

import re
from pathlib import Path

import numpy as np

from toolkit._core import MU0_H_M, FloatArray, ToolkitError
from toolkit.methods.mt2d._data import TE, TIPPER, TM, ProfileData, parts
from toolkit.methods.mt2d._read.table import place_name
from toolkit.tables import parse_number

_FORMAT = re.compile(r"^\s*FORMAT\s*:\s*(OCCAM2MTDATA|MT2DData)", re.I | re.M)
_HEADING = re.compile(r"^[ \t]*([A-Za-z][A-Za-z ]*?)[ \t]*(?:\([^)\n]*\))?[ \t]*:(.*)$", re.M)
_LOG10, _DEGREE = np.log(10) / 2, np.pi / 180
# Occam2D's types of data: the mode, the part and the factor. 9 and 10 are plain resistivities.
_OCCAM_TYPES = {
    1: (TE, 0, _LOG10),
    2: (TE, 1, _DEGREE),
    3: (TIPPER, 0, 1.0),
    4: (TIPPER, 1, 1.0),
    5: (TM, 0, _LOG10),
    6: (TM, 1, _DEGREE),
    9: (TE, 0, 0.5),
    10: (TM, 0, 0.5),
}


def read_program_file(text: str, path: Path) -> ProfileData | None:
    """Read one of these formats; None if the text is in neither."""
    if not (found := _FORMAT.search(text)):
        return None
    _, *pieces = _HEADING.split(re.sub(r"(?m)^[ \t]*[#!%].*$", "", text))
    blocks = {
        key.lower(): (count.strip(), [line.strip() for line in body.splitlines() if line.strip()])
        for key, count, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    }
    try:
        return _occam(blocks) if found[1].upper().startswith("OCCAM") else _hmcmt(blocks)
    except (KeyError, IndexError, ValueError) as cause:
        lack = f"it has no {cause}" if isinstance(cause, KeyError) else str(cause)
        raise ToolkitError(
            f"{path}: this {found[1]} file is truncated or damaged ({lack}). Export it again."
        ) from None


_Blocks = dict[str, tuple[str, list[str]]]


def _numbers(lines: list[str], count: int | str, width: int = 1) -> FloatArray:
    numbers = np.array([parse_number(word) for line in lines for word in line.split()])
    if len(numbers) != int(count) * width or not len(numbers):
        raise ValueError(f"a block has {len(numbers)} numbers in place of {int(count) * width}")
    return numbers.reshape(-1, width)


def _indices(numbers: FloatArray, count: int) -> np.ndarray:
    if not np.isin(numbers, np.arange(1, count + 1)).all():
        raise ValueError("a row names a site, frequency or component that is not listed")
    return numbers.astype(int) - 1


def _periods_s(blocks: _Blocks) -> FloatArray:
    frequencies = _numbers(blocks["frequencies"][1], blocks["frequencies"][0])[:, 0]
    if not (frequencies > 0).all():
        raise ValueError("a frequency is not positive")
    return 1 / frequencies


def _occam(blocks: _Blocks) -> ProfileData:
    count, names = blocks["sites"]
    x_m, periods_s = _numbers(blocks["offsets"][1], count)[:, 0], _periods_s(blocks)
    count, lines = blocks["data blocks"]
    rows = _numbers([line for line in lines if not line[0].isalpha()], count, 5)
    places = zip(_indices(rows[:, 0], len(x_m)), _indices(rows[:, 1], len(periods_s)), strict=True)
    found: dict[tuple[int, int, int], FloatArray] = {}
    for (site, period), (kind, value, error) in zip(places, rows[:, 2:], strict=True):
        if kind not in _OCCAM_TYPES:
            raise ValueError(f"data of type {kind:g} cannot be read, only types 1–6, 9 and 10")
        mode, part, factor = _OCCAM_TYPES[kind]
        if kind >= 9:
            value, error = (np.log(value), error / value) if value > 0 else (np.nan, np.nan)
        datum = found.setdefault((site, mode, period), np.full((2, 2), np.nan))
        datum[:, part] = factor * value, factor * abs(error)
    sites, modes, periods = np.array(list(found)).T
    values, errors = np.array(list(found.values())).swapaxes(0, 1)
    if len(set(names)) != len(x_m):
        names = [place_name(x) for x in x_m]
    unknown = np.full(len(sites), np.nan)
    site_names = np.array(names, object)[sites]
    return ProfileData.of(
        site_names, x_m[sites], unknown, modes, periods_s[periods], values, errors
    )


def _hmcmt(blocks: _Blocks) -> ProfileData:
    if blocks["datatype"][0].lower() != "impedance":
        raise ValueError("only DataType Impedance can be read")
    places = _numbers(blocks["receiver location"][1], blocks["receiver location"][0], 2)
    rows = _numbers(blocks["data block"][1], blocks["data block"][0], 6)
    modes = np.array([{"ZXY": TE, "ZYX": TM}[name.upper()] for name in blocks["datacomp"][1]])
    periods_s = _periods_s(blocks)
    periods_s = periods_s[_indices(rows[:, 0], len(periods_s))]
    x_m, z_m = places[_indices(rows[:, 1], len(places))].T
    mode = modes[_indices(rows[:, 2], len(modes))]
    impedance_ohm = (rows[:, 3] + 1j * rows[:, 4]) * np.where(mode == TM, -1, 1)
    impedance_ohm[impedance_ohm == 0] = np.nan
    return ProfileData.of(
        np.array([place_name(x) for x in x_m], object),
        x_m,
        -z_m,
        mode,
        periods_s,
        parts(np.log(impedance_ohm / np.sqrt(2 * np.pi * MU0_H_M / periods_s))),
        np.tile((rows[:, 5] / np.abs(impedance_ohm))[:, None], 2),
    )
