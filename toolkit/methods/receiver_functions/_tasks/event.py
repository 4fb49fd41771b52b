"""The action of the phase "p-waves": one earthquake's receiver function at each station."""

from dataclasses import dataclass

from toolkit._core import ToolkitError, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.earthquakes import (
    Channel,
    Earthquake,
    RejectedError,
    UnusableResponseError,
    bearing,
    choose_earthquake,
    read_stations,
    scan_waveforms,
)
from toolkit.methods.receiver_functions._process.p_wave import READ_S, measure_p_wave, p_arrival
from toolkit.methods.receiver_functions._read.sensors import Metadata, Sensor, sensors
from toolkit.methods.receiver_functions._read.table import write_function
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._tasks.facts import EVENTS, PWaveFacts, TraceFacts

_USUAL_DEPTH_KM = 15.0
_SLOWEST_STEP = 0.7  # times 1/a: the filter passes under 1 % at that step's Nyquist frequency


@dataclass(frozen=True)
class _Event:
    job: Job
    settings: ReceiverFunctionSettings
    earthquake: Earthquake
    metadata: Metadata


def measure_event(job: Job) -> Outcome:
    """Write p-waves/<event>/<station>.csv. The phase "events" has reported the faulty files."""
    waveforms = scan_waveforms(job.inputs["records"])
    found = {
        code: [
            sensor
            for (network, station), channels in waveforms.stations.items()
            if code in (station, f"{network}.{station}")
            for sensor in sensors(channels)
        ]
        for code in job.settings["stations"]
    }
    if not any(found.values()):
        return Outcome(PWaveFacts().model_dump(mode="json"))
    channels = [channel for group in waveforms.stations.values() for channel in group]
    headers = [each for channel in channels for each in channel.earthquakes]
    earthquake = choose_earthquake(job.inputs["records"], headers)[0]
    assert earthquake  # or the phase "events" would have failed
    metadata = Metadata(read_stations([*job.inputs["records"], *job.inputs["stations"]]))
    event = _Event(job, ReceiverFunctionSettings(**job.settings["measuring"]), earthquake, metadata)
    traces = [_measure_station(event, code, own) for code, own in found.items() if own]
    return Outcome(PWaveFacts(traces=traces).model_dump(mode="json"))


def _measure_station(event: _Event, code: str, candidates: list[Sensor]) -> TraceFacts:
    """Take the first sensor that gives a sound trace, or else tell of the first that was tried."""
    place, depth_km = event.job.settings["stations"][code], event.earthquake.depth_km
    facts = TraceFacts(station=code, back_azimuth_deg=0.0, **place)
    facts.back_azimuth_deg = bearing(facts.location, event.earthquake.epicentre).azimuth_deg
    arrival = p_arrival(facts.distance_deg, _USUAL_DEPTH_KM if depth_km is None else depth_km)
    if arrival is None:
        return facts.model_copy(update={"reason": "lies in the core's shadow"})
    onset_s, facts.slowness_s_km = (event.earthquake.origin_s or 0.0) + arrival[0], arrival[1]
    candidates = [each for each in candidates if _covers(each[0], onset_s)]
    if not candidates:
        return facts.model_copy(update={"reason": "has no record of the P wave"})
    slowest_s = _SLOWEST_STEP / event.settings.gaussian_a
    candidates = [s for s in candidates if all(c.pieces[0].stats.delta <= slowest_s for c in s)]
    facts.reason, tried = "is sampled too slowly for gaussian_a", []
    for sensor in candidates:
        tried.append(_measure_sensor(event, facts, sensor, onset_s))
        if not tried[-1].reason:
            return tried[-1]
    return tried[0] if tried else facts


def _covers(channel: Channel, time_s: float) -> bool:
    return channel.start_s < time_s < max(piece.stats.endtime.timestamp for piece in channel.pieces)


def _measure_sensor(event: _Event, blank: TraceFacts, sensor: Sensor, onset_s: float) -> TraceFacts:
    facts, equalise = blank.model_copy(update={"recorded": True}), event.job.settings["equalise"]
    try:
        azimuths_deg = event.metadata.azimuths_deg(sensor, onset_s, facts.back_azimuth_deg)
        span_s = onset_s + READ_S[0], onset_s + READ_S[1]
        recordings = event.metadata.read(sensor, span_s, equalise)
        found = measure_p_wave(
            recordings,
            azimuths_deg,
            onset_s,
            facts.back_azimuth_deg,
            facts.slowness_s_km or 0.0,
            event.settings,
        )
    except UnusableResponseError as cause:
        return facts.model_copy(update={"reason": f"has a response that cannot be used: {cause}"})
    except (RejectedError, ToolkitError) as rejection:
        return facts.model_copy(update={"reason": str(rejection)})
    facts.signal_to_noise, facts.fit_percent = found.signal_to_noise, found.fit_percent
    facts.reason = found.fault(event.settings)
    facts.gains_assumed = equalise and not (recordings[0].response or sensor[0].corrected_to)
    if found.signal_to_noise >= event.settings.least_snr:
        facts.turn_deg = found.turn_deg
    elif event.earthquake.depth_km is None:
        facts.reason += ", perhaps as the earthquake's depth is not stated"
    if not facts.reason:
        facts.table = f"{EVENTS}/{safe_name(event.job.name)}/{safe_name(facts.station)}.csv"
        write_function(event.job.output(facts.table), found.radial, found.transverse)
    return facts
