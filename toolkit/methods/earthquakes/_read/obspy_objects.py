"""A program's ObsPy objects in place of files. They are never changed."""

import re
from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path
from typing import Any

import obspy
from obspy.core.event import Event, Origin
from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

from toolkit._core import ToolkitError, listed
from toolkit.methods.earthquakes._process.records import Earthquake
from toolkit.methods.earthquakes._read.event import choose_earthquake, from_obspy_event
from toolkit.methods.earthquakes._read.sac_binary import meant_interval_s
from toolkit.methods.earthquakes._read.stations import StationCatalog, inventory_epochs
from toolkit.methods.earthquakes._read.waveforms import Waveforms, hold_waveforms, time_from_origin

# The steps in `stats.processing` that can turn a phase or round off a clipped peak.
_SHAPING = re.compile(
    r": ((?:remove_response|simulate|filter|decimate|resample|integrate|differentiate)\(.*)", re.S
)
_CORRECTING = re.compile(r"remove_response\(|simulate\(.*paz_remove=(?!None)", re.S)


def take_stream(stream: Any) -> Waveforms:
    """Sort a stream's traces into stations and channels."""
    traces = list(stream) if isinstance(stream, obspy.Stream | list | tuple) else [stream]
    if not all(isinstance(trace, obspy.Trace) for trace in traces):
        raise ToolkitError("stream takes an ObsPy Stream. Read the files with obspy.read.")
    waveforms = hold_waveforms(map(_with_own_header, traces), Path("stream"))
    if len(waveforms.stations) < 2:
        raise ToolkitError("stream: it holds records of fewer than two stations. Add more.")
    return waveforms


def _with_own_header(trace: Any) -> Any:
    """Copy the header, and mend what ObsPy leaves stale or rounded in that of a SAC file."""
    stats = deepcopy({key: value for key, value in trace.stats.items() if key != "response"})
    own = obspy.Trace(trace.data, stats)
    if sac := own.stats.get("sac"):
        try:
            reference = get_sac_reftime(sac)
        except SacHeaderTimeError:
            reference = obspy.UTCDateTime(0)
        sac["b"] = own.stats.starttime - reference  # `trim` moves the start alone
        if sac.get("delta", 0) > 0 and abs(sac["delta"] - own.stats.delta) < 1e-6:
            own.stats.delta = meant_interval_s(float(sac["delta"]))
        time_from_origin(own.stats)
    return own


def take_inventory(inventory: Any) -> StationCatalog:
    """List an inventory's epochs. None leaves the positions to SAC headers."""
    catalog = StationCatalog()
    if isinstance(inventory, obspy.Inventory):
        # A copy, since ObsPy fills in a response's missing units as it evaluates it.
        catalog.add(inventory_epochs(inventory.copy(), Path("inventory"), has_positions=True))
    elif inventory is not None:
        raise ToolkitError("inventory takes an ObsPy Inventory. Read it with obspy.read_inventory.")
    return catalog


def take_event(event: Any, waveforms: Waveforms) -> Earthquake:
    """Take an event, an origin or a catalogue of one event. None leaves it to SAC headers."""
    if isinstance(event, obspy.Catalog):
        if len(event) != 1:
            raise ToolkitError(f"event: the catalogue holds {len(event)} events. Give one of them.")
        event = event[0]
    if isinstance(event, Origin):
        event = Event(origins=[event.copy()])
    if event is None:
        headers = [found for channel in waveforms.channels for found in channel.earthquakes]
        earthquake = choose_earthquake([], headers)[0]
    elif isinstance(event, Event):
        earthquake = from_obspy_event(event)
    else:
        raise ToolkitError("event takes an ObsPy Event. Read it with obspy.read_events.")
    if earthquake is None:
        raise ToolkitError(
            "event: nothing says where the earthquake was. Give an Event or an Origin with a "
            "latitude and a longitude."
        )
    return earthquake


def check_history(waveforms: Waveforms, used: Iterable[str], remove_response: bool) -> list[str]:
    """Refuse, or warn of, what ObsPy has already done to the channels in use."""
    used = set(used)
    histories = {
        channel.seed_id: tuple(
            re.sub(r"inventory=<.*?>", "", found[1])
            for step in channel.pieces[0].stats.get("processing", ())
            if (found := _SHAPING.search(step))
        )
        for channel in waveforms.channels
        if channel.seed_id in used
    }
    corrected = [name for name, steps in histories.items() if any(map(_CORRECTING.match, steps))]
    if corrected and remove_response:
        raise ToolkitError(
            f"stream: the response of {listed(corrected)} is removed already. Give the raw "
            "counts, or pass remove_response=False."
        )
    if 0 < len(corrected) < len(histories):
        raise ToolkitError(
            f"stream: the response of {listed(corrected)} is removed, but not that of "
            f"{listed(sorted(histories.keys() - corrected))}. Give the raw counts of all."
        )
    if not (shaped := [name for name, steps in histories.items() if steps]):
        return []
    harm = "which can hide clipping"
    if len(set(histories.values())) > 1:
        harm = "and not all alike, which can shift their phases and make the velocities wrong"
    return [f"stream: {listed(shaped)} were filtered or corrected, {harm}. Give the raw counts."]
