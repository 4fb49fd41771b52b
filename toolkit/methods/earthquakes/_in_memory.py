"""Measure one earthquake for a program, by the steps of the phases "events" and "pair-curves"."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from toolkit._core import DispersionCurve, ToolkitError, did_you_mean, from_keywords, listed
from toolkit.methods.earthquakes._plot.record_section import draw_record_section
from toolkit.methods.earthquakes._plot.slant_stack import draw_pair_image
from toolkit.methods.earthquakes._process.combining import combine_earthquakes, stack_array
from toolkit.methods.earthquakes._process.geometry import Bearing, Pair, make_pair, wanted_pairs
from toolkit.methods.earthquakes._process.progress import untracked
from toolkit.methods.earthquakes._process.records import Earthquake, iso_time
from toolkit.methods.earthquakes._read.obspy_objects import (
    check_history,
    take_event,
    take_inventory,
    take_stream,
)
from toolkit.methods.earthquakes._settings import SeismicSettings
from toolkit.methods.earthquakes._tasks.channel_choice import MeasuredEvent, measure_best
from toolkit.methods.earthquakes._tasks.event import read_reference, section_rows
from toolkit.methods.earthquakes._tasks.records import match_records

# The remedies are worded for a survey's files.
_FOR_PROGRAMS = {
    "set remove_response = false in [seismic]": "pass remove_response=False",
    "its StationXML, RESP, dataless SEED or pole-zero file to stations/": "it to the inventory",
    "its StationXML to stations/, or a row to stations/stations.csv": "it to the inventory",
    "to stations/": "to the inventory",
    "stations/stations.csv": "the inventory",
    ", or move its folder away": "",
    " in survey.toml": "",
    " in [seismic]": "",
}


@dataclass(frozen=True)
class EventInMemory:
    """An earthquake's verdicts, picks and curves."""

    earthquake: Earthquake
    settings: SeismicSettings
    bearings: dict[str, Bearing]
    pairs: list[Pair]  # the aligned ones
    measured: MeasuredEvent
    warnings: list[str]

    def curves(self) -> dict[str, DispersionCurve]:
        """Return the curve of each accepted pair."""
        picks, angle_deg = self.measured.measurement.picks, self.settings.direction_error_deg
        return {
            pair.name: combine_earthquakes([stack_array([picks[pair.name].as_curve()], angle_deg)])
            for pair in self.pairs
            if not self.measured.pair_reason(pair)
        }

    def rejected_stations(self) -> dict[str, str]:
        """Say why each unused station is so."""
        reasons = {code: self.measured.station_reason(code) for code in self.measured.stations}
        return {code: _reworded(reason) for code, reason in reasons.items() if reason}

    def rejected_pairs(self) -> dict[str, str]:
        """Say why each aligned pair with no curve has none."""
        reasons = {pair.name: self.measured.pair_reason(pair) for pair in self.pairs}
        return {name: _reworded(reason) for name, reason in reasons.items() if reason}

    def why_no_curve(self, name: object) -> str:
        """Explain any name that is not that of an accepted pair."""
        for codes in combinations(self.measured.stations, 2):
            if name not in ("-".join(codes), "-".join(codes[::-1])):
                continue
            if unplaced := [code for code in codes if code not in self.bearings]:
                return f"{name} has no curve: {unplaced[0]} has no position."
            pair = make_pair(codes, self.bearings, self.settings.max_azimuth_difference_deg)
            if reason := self.measured.pair_reason(pair):
                return f"{name} has no curve: {_reworded(reason)}."
            return f"The station nearer the epicentre comes first: write {pair.name}."
        accepted = list(self.curves())
        remedy = did_you_mean(str(name), accepted) or f"Accepted: {listed(accepted) or 'none'}."
        return f"{name} is not a pair of the stream's stations. {remedy}"

    def draw(self, path: Path | None, pair: str | None) -> Figure:
        """Draw one pair's picks, or else the record section."""
        origin_s, measurement = self.earthquake.origin_s, self.measured.measurement
        title = "Earthquake" if origin_s is None else iso_time(origin_s)
        if pair is None:
            rows = [
                replace(row, reason=_reworded(row.reason)) for row in section_rows(self.measured)
            ]
            return draw_record_section(
                path,
                rows,
                self.settings.periods_s,
                origin_known=origin_s is not None,
                event=title,
                synthetic=False,
            )
        if not (picks := measurement.picks.get(pair)):
            raise ToolkitError(self.why_no_curve(pair))
        arrivals = [measurement.arrivals[code] for code in (picks.pair.first, picks.pair.second)]
        return draw_pair_image(
            path, picks, arrivals, measurement.reference, event=title, synthetic=False
        )


def measure_objects(
    stream: Any, inventory: Any, event: Any, keywords: Mapping[str, Any]
) -> EventInMemory:
    """Measure every aligned pair of ObsPy's objects."""
    keywords = dict(keywords)
    reference = _reference(keywords.pop("reference_curve", None))
    settings = from_keywords(SeismicSettings, keywords)
    waveforms = take_stream(stream)
    earthquake = take_event(event, waveforms)
    records = match_records(waveforms, earthquake, take_inventory(inventory), settings)
    pairs = wanted_pairs(records.bearings, {}, settings.max_azimuth_difference_deg)
    measured = measure_best(records, pairs, settings, reference, untracked)
    if measured.errors and len(measured.measurement.arrivals) < 2:
        raise ToolkitError(_reworded(measured.errors[0]))
    used = [measured.stations[code].channel for code in measured.measurement.arrivals]
    warnings = check_history(waveforms, used, settings.remove_response)
    warnings += map(_reworded, (*measured.errors, *measured.warnings))
    if not pairs:
        warnings.append("No two stations are aligned within max_azimuth_difference_deg.")
    elif all(map(measured.pair_reason, pairs)):
        warnings.append("No pair was accepted: rejected_pairs says why.")
    return EventInMemory(earthquake, settings, records.bearings, pairs, measured, warnings)


def _reference(given: object) -> DispersionCurve | None:
    if given is None:
        return None
    if isinstance(given, str | os.PathLike):
        return read_reference(Path(given))
    if isinstance(given, DispersionCurve) and given.kind == "phase":
        periods_s, km_s = np.asarray(given.periods_s, float), np.asarray(given.velocity_km_s, float)
        values = np.append(periods_s, km_s)
        if len(periods_s) == len(km_s) > 1 and np.all(np.isfinite(values) & (values > 0)):
            order = np.argsort(periods_s)
            errors = np.broadcast_to(np.asarray(given.velocity_err_km_s, float), km_s.shape)
            return DispersionCurve(periods_s[order], km_s[order], errors[order])
    raise ToolkitError(
        "reference_curve takes a file, or a DispersionCurve of positive phase velocities."
    )


def _reworded(message: str) -> str:
    for in_a_survey, in_a_program in _FOR_PROGRAMS.items():
        message = message.replace(in_a_survey, in_a_program)
    return message
