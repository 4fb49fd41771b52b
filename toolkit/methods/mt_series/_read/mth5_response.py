"""The response of an MTH5 channel, from its units and its chain of filters."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.mt_series._process.recording import Response, flat_response
from toolkit.methods.mt_series._process.response_table import ResponseTable
from toolkit.methods.mt_series._read.metronix_board import Board, plain_labels

# In mV/km, nT and mV, by the names that `plain_unit` gives.
ELECTRIC_UNITS = {"mv/km": 1.0, "uv/m": 1.0, "uv/km": 1e-3, "mv/m": 1e3, "v/km": 1e3, "v/m": 1e6}
MAGNETIC_UNITS = {"nt": 1.0, "pt": 1e-3, "ut": 1e3, "t": 1e9, "a/m": 400 * np.pi}
VOLTAGE_UNITS = {"mv": 1.0, "uv": 1e-3, "v": 1e3}
# Metronix board settings, which are listed as filters but never defined.
_BOARD_LABEL = re.compile(r"(adb|lf|mf|hf|bb|div)[-_]", re.I)
_SYMBOLS = {
    "milli": "m", "micro": "u", "µ": "u", "μ": "u", "nano": "n", "pico": "p", "kilo": "k",
    "volts?": "v", "teslas?": "t", "amperes?": "a", "met(er|re)s?": "m", "per": "/", r"[\s_-]": "",
}  # fmt: skip


def channel_response(
    attributes: Mapping[str, Any],
    is_electric: bool,
    is_integer: bool,
    find_filter: Callable[[str], Any],
) -> Response:
    """Return the samples' unit per mV/km or per nT. Raises ValueError if the file does not say.

    `find_filter` returns an mt-metadata filter by name, or None.
    """
    field_units = ELECTRIC_UNITS if is_electric else MAGNETIC_UNITS
    unit = plain_unit(attributes.get("units", ""))
    listed = [(name, find_filter(name), applied) for name, applied in _listed_filters(attributes)]
    labels = [name for name, entry, _ in listed if entry is None and _BOARD_LABEL.match(name)]
    chain = [stage for stage in listed if stage[0] not in labels]
    outputs = [plain_unit(entry.units_out) for _, entry, _ in chain if entry is not None]
    # Writers disagree on whether "applied" means recorded with or corrected for, so the samples'
    # own unit and type decide wherever they can.
    if unit in VOLTAGE_UNITS:
        chain = [s for s in chain if s[2] or not s[1] or plain_unit(s[1].units_out) != "counts"]
    elif unit in field_units and not (is_integer and "counts" in outputs):
        is_corrected = "filters" not in attributes and {"counts", *VOLTAGE_UNITS} & set(outputs)
        chain = [(name, entry, True) for name, entry, on in chain if on and not is_corrected]
    if absent := [name for name, entry, _ in chain if entry is None]:
        raise ValueError(f"its filter {absent[0]!r} is not in the file")
    filters = [entry for _, entry, _ in chain]
    per_field = _input_per_field(filters, unit, field_units, attributes if is_electric else None)
    stages = [*map(_stage, filters), Board(plain_labels(labels)).response]

    def response(frequencies_hz: FloatArray) -> ComplexArray:
        total = flat_response(frequencies_hz, per_field)
        for stage in stages if len(frequencies_hz) else ():
            total *= stage(frequencies_hz)
        return total

    return response


def _listed_filters(attributes: Mapping[str, Any]) -> list[tuple[str, bool]]:
    """Return each filter's name and its "applied" flag, in any of the layouts mth5 has used."""
    if "filters" in attributes:
        entries = [entry.get("applied_filter", entry) for entry in _as_list(attributes["filters"])]
        return [(entry["name"], _is_true(entry.get("applied", True))) for entry in entries]
    prefix = "filtered" if "filtered.name" in attributes else "filter"
    names = [name for name in _as_list(attributes.get(f"{prefix}.name", [])) if name != "none"]
    flags = _as_list(attributes.get(f"{prefix}.applied", [])) or [False]
    return [(str(name), _is_true(flags[min(i, len(flags) - 1)])) for i, name in enumerate(names)]


def _input_per_field(
    filters: Sequence[Any],
    unit: str,
    field_units: Mapping[str, float],
    dipole: Mapping[str, Any] | None,
) -> float:
    """Return what one mV/km or nT is in the unit that enters the first filter."""
    inputs = [plain_unit(entry.units_in) for entry in filters]
    field_unit = next((name for name in inputs if name in field_units), None)
    if field_unit is not None:
        return 1 / field_units[field_unit]
    outputs = [plain_unit(entry.units_out) for entry in filters]
    if any(name in field_units for name in outputs):
        return 1.0  # a stage whose two units were entered the wrong way round
    if unit in field_units:
        return 1 / field_units[unit]
    voltage_unit = next((name for name in [*inputs, unit][:1] if name in VOLTAGE_UNITS), None)
    if dipole is not None and voltage_unit and float(dipole.get("dipole_length", 0)) > 0:
        if any("dipole" in entry.name.lower() for entry in filters):
            return 1.0
        return float(dipole["dipole_length"]) / 1000 / VOLTAGE_UNITS[voltage_unit]
    if filters and voltage_unit is None and "count" not in inputs[0]:
        return 1.0  # a chain without units starts, by the standard, from mV/km or nT
    wanted = "nT" if dipole is None else "mV/km"
    raise ValueError(f"no filter leads from {wanted} to its unit, {unit or 'which is not stated'}")


def _stage(entry: Any) -> Response:
    if hasattr(entry, "amplitudes"):
        # The library interpolates linearly and extrapolates without limit.
        rows = [entry.frequencies, np.asarray(entry.amplitudes), np.degrees(entry.phases)]
        name = entry.name.lower()
        chopper_off = re.search("chopper_(0|off)", name)
        table = ResponseTable.from_rows(np.column_stack(rows), extends_down=not chopper_off)
        table = table.in_mv_per_nt() if "chopper" in name else table
        return lambda frequencies_hz: entry.gain * table(frequencies_hz)
    if hasattr(entry, "coefficients"):
        # Loggers stamp their samples net of a decimation filter's delay.
        return lambda frequencies_hz: np.abs(entry.complex_response(frequencies_hz)) + 0j
    return lambda frequencies_hz: entry.complex_response(frequencies_hz)


def plain_unit(unit: object) -> str:
    text = str(unit).lower()
    for pattern, symbol in _SYMBOLS.items():
        text = re.sub(pattern, symbol, text)
    return "counts" if "count" in text else "" if text in ("unknown", "none") else text


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, str):
        value = json.loads(value) if value.startswith("[") else value.split(",") if value else []
    items = np.atleast_1d(value).tolist()
    return [item.decode() if isinstance(item, bytes) else item for item in items]


def _is_true(flag: object) -> bool:
    return str(flag).strip().lower() in ("true", "1")
