"""Tell a receiver function's format, and read it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._read.names import BAYHUNTER_NAME
from toolkit.methods.receiver_functions._read.sac import Reading, is_sac, read_sac_function
from toolkit.methods.receiver_functions._read.table import COLUMN_NAMES, parse_functions
from toolkit.methods.receiver_functions._types import KM_PER_DEGREE
from toolkit.tables import read_bytes, read_text

_BAYHUNTER_SLOWNESS_S_KM, _BAYHUNTER_GAUSSIAN_A = 6.4 / KM_PER_DEGREE, 1.0
# One that starts or ends with a number, so that a damaged row is not taken for a title.
_FIRST_ROW = re.compile(r"^(?![ \t\"]*[#%!])([^\w\n]*\d.*|.*[ \t;,\"]\W?\d+[.,]\d+[ \t\"]*)$", re.M)


def read_traces(path: Path, settings: FitSettings) -> Reading:
    """Read SAC, a table, or BayHunter's two columns."""
    content = read_bytes(path)
    if is_sac(content) or path.suffix.lower() == ".sac":
        return read_sac_function(path, settings)
    text, named = read_text(path), BAYHUNTER_NAME.match(path.stem)
    if named and named["wave"].lower() == "s":
        return Reading(passed_over="it is an S receiver function, and only P is modelled.")
    if named and "amplitude" not in text.lower():
        return _of_bayhunter(text, path, settings)
    return Reading(
        tuple(parse_functions(text, path, settings.rf_slowness_s_km, settings.rf_gaussian_a))
    )


def _of_bayhunter(text: str, path: Path, settings: FitSettings) -> Reading:
    """Read time, amplitude and perhaps error. BayHunter models SV over P, and saves no settings."""
    p = settings.rf_slowness_s_km or _BAYHUNTER_SLOWNESS_S_KM
    a = settings.rf_gaussian_a or _BAYHUNTER_GAUSSIAN_A
    first = _FIRST_ROW.search(text)
    separator = next((mark for mark in ";\t" if first and mark in first[0].strip()), None)
    separator = separator or ("," if first and "." in first[0] and "," in first[0] else " ")
    width = len([cell for cell in first[0].split(separator) if cell.strip()]) if first else 2
    header = separator.join(COLUMN_NAMES[: max(width, 2)])
    body = text[first.start() :] if first else ""
    try:
        (trace,) = parse_functions(f"{header}\n{body}", path, p, a)
    except ToolkitError as error:  # its line numbers count our header, and no line above it
        shift = text.count("\n", 0, len(text) - len(body)) - 1
        message = re.sub(r", line (\d+)", lambda at: f", line {int(at[1]) + shift}", str(error))
        raise ToolkitError(message) from None
    function = trace.function
    # Users also give it radial traces, which the direct wave betrays.
    direct = float(np.interp(0.0, function.times_s, function.amplitude))
    is_radial = direct > max(0.8 * np.abs(function.amplitude).max(), 3.0 * p)
    warning = (
        f"{path.name} states nothing of how it was made. It is taken as "
        f"{'radial over vertical' if is_radial else 'SV over P'}, with a slowness of {p:.4f} s/km "
        f"and a Gaussian a of {a:g}."
    )
    if not (settings.rf_slowness_s_km and settings.rf_gaussian_a):
        warning += " Set rf_slowness_s_km and rf_gaussian_a, unless BayHunter's defaults were used."
    function = replace(function, component="radial" if is_radial else "sv")
    return Reading((replace(trace, function=function),), (warning,))
