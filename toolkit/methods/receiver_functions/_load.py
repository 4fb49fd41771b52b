"""Receiver functions on their way into a layered model: read, stacked, checked, cut and floored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import ToolkitError
from toolkit.layered import Band, DataSet, Loader, Observations, check_columns, read_columns
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._fit import ReceiverFunctionData
from toolkit.methods.receiver_functions._process.checks import doubts, noise_level
from toolkit.methods.receiver_functions._process.stacking import stack_traces
from toolkit.methods.receiver_functions._read.files import read_traces
from toolkit.methods.receiver_functions._read.table import COLUMN_NAMES
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._types import (
    GAUSSIAN_RANGE,
    SLOWNESS_RANGE_S_KM,
    ReceiverFunction,
    Trace,
)

_WIDEST_STEP = 0.51  # times 1/a. The filter passes 0.01 % at that step's Nyquist frequency
_ALONE = (
    "Receiver functions alone fix delay times, so depths and velocities trade off. "
    "Add a dispersion curve before you interpret either."
)


class ReceiverFunctionLoader(Loader):
    """Makes one data set of each receiver function, and of each station's single traces."""

    def read(self, path: Path, settings: FitSettings) -> list[Observations]:
        """Read a file in any known format."""
        read = read_traces(path, settings)
        if not read.traces:
            raise ToolkitError(f"{path}: {read.passed_over} Give a radial P receiver function.")
        found = []
        for trace in read.traces:
            lack = _band(settings).shortage(trace.function.times_s)
            found.append(Observations(trace, read.warnings, lack and f"{path.name}: {lack}"))
        return found

    def take(self, value: object) -> list[Observations]:
        """Take a `ReceiverFunction`, which may hold lists."""
        if not isinstance(value, ReceiverFunction):
            return []
        arrays: dict[str, Any] = {k: np.array(v, np.float64) for k, v in _columns(value).items()}
        check_columns("receiver function", arrays, (), "time")
        for key, (least, most) in (
            ("slowness_s_km", SLOWNESS_RANGE_S_KM),
            ("gaussian_a", GAUSSIAN_RANGE),
        ):
            if not least <= getattr(value, key) <= most:
                raise ToolkitError(f"A receiver function's {key} must be from {least} to {most}.")
        if value.component not in ("radial", "q", "sv"):
            raise ToolkitError('A receiver function\'s component is "radial", "q" or "sv".')
        function = replace(value, **arrays).select(np.argsort(arrays["times_s"]))
        return [Observations(Trace("", function, finished=True))]

    def build(
        self, value: Trace, settings: FitSettings, others: Sequence[Observations]
    ) -> list[DataSet]:
        """Stack loose traces of one station, which the first of them does for all."""
        if settings.water_km:
            raise ToolkitError(
                "Receiver functions under water cannot be modelled. Name the model's other data "
                "in [models], or remove water_km."
            )
        fellows = [
            each.value
            for each in others
            if isinstance(each.value, Trace) and not (each.value.finished or value.finished)
            if each.value.station == value.station
        ]
        alone = [_ALONE] * all(isinstance(each.value, Trace) for each in others)
        if not fellows:
            return [_data_set(value.function, settings, alone)]
        if any((each.name, id(each)) < (value.name, id(value)) for each in fellows):
            return []
        stacks = stack_traces([value, *fellows], ReceiverFunctionSettings())
        return [_data_set(stack.function, settings, [stack.summary, *alone]) for stack in stacks]

    def restore(self, table: Path, details: Mapping[str, Any], settings: FitSettings) -> DataSet:
        """Read receiver-function-fit.csv."""
        times_s, amplitude, errors = read_columns(table, COLUMN_NAMES, signed=COLUMN_NAMES[:2])
        keys = ("slowness_s_km", "gaussian_a", "component", "incidence_deg")
        function = ReceiverFunction(times_s, amplitude, errors, *(details[key] for key in keys))
        return ReceiverFunctionData(function, settings)


def _data_set(function: ReceiverFunction, settings: FitSettings, notes: list[str]) -> DataSet:
    warnings = doubts(function)
    errors = np.maximum(function.amplitude_err, settings.rf_error_floor)
    if not function.amplitude_err.any():
        errors = np.maximum(errors, noise_level(function))
        warnings.append(
            f"A receiver function has no errors, so {errors[0]:.2g} is assumed from its quiet "
            "parts. State the errors, give several earthquakes, or set rf_error_floor."
        )
    step_s = float(np.median(np.diff(function.times_s)))
    stride = max(int(_WIDEST_STEP / function.gaussian_a / step_s), 1)
    within = np.count_nonzero(function.times_s < settings.rf_times_s[0] - 1e-6)
    function = replace(function, amplitude_err=errors)
    function = function.select(np.arange(within % stride, len(errors), stride))
    function = function.select(_band(settings).select(function.times_s))
    data_set = ReceiverFunctionData(function, settings)
    data_set.warnings = (*warnings, *notes)
    return data_set


def _band(settings: FitSettings) -> Band:
    return Band(ReceiverFunctionData.band_key, settings.rf_times_s, "receiver-function samples")


def _columns(function: ReceiverFunction) -> dict[str, Any]:
    return {name: getattr(function, name) for name in ("times_s", *COLUMN_NAMES[1:])}
