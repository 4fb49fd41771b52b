"""Find the horizontals of each station's sensor, check their azimuth, and measure Love waves."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from toolkit._core import DispersionCurve
from toolkit.methods.earthquakes._process.geometry import Pair, bearing
from toolkit.methods.earthquakes._process.isolation import Arrival
from toolkit.methods.earthquakes._process.love import MISORIENTED_DEG, Motion, measure_love
from toolkit.methods.earthquakes._process.measurement import Measurement
from toolkit.methods.earthquakes._process.progress import Track
from toolkit.methods.earthquakes._process.records import RejectedError
from toolkit.methods.earthquakes._read.waveforms import Channel
from toolkit.methods.earthquakes._tasks.channel_choice import MeasuredEvent
from toolkit.methods.earthquakes._tasks.records import (
    EventRecords,
    StationRecord,
    epochs_at_arrival,
    prepare,
)

_NOMINAL_DEG = {"N": 0.0, "E": 90.0}


@dataclass
class LoveWaves:
    """What the horizontals of one earthquake gave."""

    measurement: Measurement | None = None
    reasons: dict[str, str] = field(default_factory=dict)  # by station with horizontals; "" if used
    misorientations_deg: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def measure_horizontals(
    records: EventRecords,
    rayleigh: MeasuredEvent,
    pairs: Sequence[Pair],
    reference: DispersionCurve | None,
    track: Track,
) -> LoveWaves:
    """Measure Love waves at the stations whose vertical record is sound."""
    settings, found = records.context.settings, LoveWaves()
    channels = {channel.seed_id: channel for channel in records.channels}
    sensors = {
        code: [channels[name] for name in names]
        for code, record in rayleigh.stations.items()
        if settings.love_waves and not rayleigh.station_reason(code)
        for letters in ("RT", "12", "NE")
        if set(names := [record.channel[:-1] + letter for letter in letters]) <= channels.keys()
        if record.channel not in names
    }
    arrivals: dict[str, Arrival] = {}
    for code in track("reading horizontals", list(sensors)) if sensors else ():
        try:
            arrivals[code] = _love_wave(code, sensors[code], records, rayleigh, found)
            found.reasons[code] = ""
        except RejectedError as rejection:
            found.reasons[code] = str(rejection)
    if len(arrivals) > 1:
        picks = rayleigh.measurement.picks
        found.measurement = measure_love(
            arrivals, records.bearings, pairs, settings, reference, picks
        )
        found.reasons |= found.measurement.rejected
    return found


def _love_wave(
    code: str,
    channels: list[Channel],
    records: EventRecords,
    rayleigh: MeasuredEvent,
    found: LoveWaves,
) -> Arrival:
    settings, record = records.context.settings, rayleigh.stations[code]
    motion = _read_motion(code, channels, record, records)
    arrival = rayleigh.measurement.arrivals[code]
    if (off_deg := motion.misorientation_deg(arrival, settings.min_signal_to_noise)) is not None:
        found.misorientations_deg[code] = off_deg
        # Swapped or reversed channels look the same, and no rotation undoes those.
        if abs(off_deg) > MISORIENTED_DEG:
            sense = "clockwise" if off_deg > 0 else "anticlockwise"
            found.warnings.append(
                f"{code} seems misoriented: by the Rayleigh wave, its horizontals point "
                f"{abs(off_deg):.0f}° {sense} of their stated azimuths. Its Love wave is not used. "
                "If other earthquakes agree, correct the azimuths in StationXML or SAC headers; "
                "if each gives another angle, look for a reversed or swapped channel."
            )
            raise RejectedError(f"is misoriented by {off_deg:+.0f} deg")
    timed = records.earthquake.origin_s is not None
    return motion.love_wave(records.bearings[code].distance_km, settings, timed)


def _read_motion(
    code: str, channels: list[Channel], vertical: StationRecord, records: EventRecords
) -> Motion:
    assert vertical.position and vertical.seismogram
    radial_deg = bearing(vertical.position, records.earthquake.epicentre).azimuth_deg + 180
    nominal_deg = _NOMINAL_DEG | {"R": radial_deg, "T": radial_deg + 90}
    seismograms, azimuths_deg = [], []
    for channel in channels:
        epochs = epochs_at_arrival(channel, vertical.bearing, records.context)
        record = prepare(
            code, channel, replace(vertical, seismogram=None), 1, epochs, records.context
        )
        if not record.seismogram:
            reason = record.reason.replace("Rayleigh wave", "surface waves")
            raise RejectedError(f"{channel.seed_id} {reason}")
        stated = [*(epoch.azimuth_deg for epoch in epochs), channel.header("cmpaz")]
        stated.append(nominal_deg.get(channel.seed_id[-1]))
        if (azimuth_deg := next((one for one in stated if one is not None), None)) is None:
            raise RejectedError(f"{channel.seed_id} has no azimuth in StationXML or a SAC header")
        seismograms.append(record.seismogram)
        azimuths_deg.append(azimuth_deg)
    if not any(azimuths_deg):  # headers often hold 0 for "not known"
        azimuths_deg = [nominal_deg.get(channel.seed_id[-1], 0.0) for channel in channels]
    return Motion.rotate(
        vertical.seismogram, seismograms, [one - radial_deg for one in azimuths_deg]
    )
