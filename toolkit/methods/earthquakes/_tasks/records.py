"""Match an earthquake's waveforms with their positions and responses."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from toolkit._core import Location, ToolkitError
from toolkit.methods.earthquakes._process.conditioning import condition
from toolkit.methods.earthquakes._process.geometry import Bearing, bearing
from toolkit.methods.earthquakes._process.measurement import analysis_band_s, arrival_times_s
from toolkit.methods.earthquakes._process.records import (
    Earthquake,
    RejectedError,
    Seismogram,
    UnusableResponseError,
    iso_time,
)
from toolkit.methods.earthquakes._read.channel import ChannelEpoch
from toolkit.methods.earthquakes._read.event import choose_earthquake
from toolkit.methods.earthquakes._read.stations import StationCatalog, read_stations
from toolkit.methods.earthquakes._read.waveforms import Channel, Waveforms, scan_waveforms
from toolkit.methods.earthquakes._settings import SeismicSettings
from toolkit.methods.earthquakes._tasks.suspect_records import (
    SAME_PLACE_KM,
    dip_doubts,
    position_doubts,
    response_doubts,
    unread_doubts,
)

_LEAST_DISTANCE_KM = 1.0
# A distant record that ends before the surface waves was cut for its P wave, and is no fault.
BODY_WAVES_ONLY = "holds only the body waves"
_TELESEISMIC_KM, _SURFACE_WAVE_KM_S = 2500.0, 3.5


@dataclass(frozen=True)
class StationRecord:
    """One of a station's vertical records, or why it cannot be used."""

    channel: str
    position: Location | None = None
    bearing: Bearing | None = None
    seismogram: Seismogram | None = None
    reason: str = ""
    error: str = ""  # the full message, where the reason is an input that is missing or damaged
    doubts: tuple[str, ...] = ()  # warnings, should it be used
    sensor_kind: str | None = None
    other_channels: str = ""  # those that were tried too, and why each is not used


@dataclass(frozen=True)
class Context:
    """What it takes to prepare any channel of an earthquake."""

    earthquake: Earthquake
    zero_s: float
    catalog: StationCatalog
    settings: SeismicSettings


@dataclass(frozen=True)
class EventRecords:
    """An event folder, read."""

    earthquake: Earthquake
    candidates: dict[str, Iterator[StationRecord]]  # by station, the preferred first; read lazily
    bearings: dict[str, Bearing]
    channels: list[Channel]
    errors: list[str]
    warnings: list[str]
    context: Context


def load_event(
    name: str,
    files: Sequence[Path],
    station_files: Sequence[Path],
    settings: SeismicSettings,
    named: Collection[str] = (),
) -> EventRecords:
    """Read an event folder. `named` holds the stations' names in [paths], perhaps as NET.STA."""
    folder = f"raw/seismic/{name}"
    waveforms = scan_waveforms(files)
    channels = waveforms.channels
    packed = [f"{path}: archives are not opened. Unpack it here." for path in waveforms.archives]
    if not channels:
        nothing = f"{folder}: there are no waveforms. Add miniSEED or SAC files, or remove it."
        raise ToolkitError([*waveforms.errors, *packed, nothing][0])
    headers = [found for channel in channels for found in channel.earthquakes]
    earthquake, doubts = choose_earthquake(files, headers)
    if not earthquake:
        raise ToolkitError(
            f"{folder}: nothing says where the earthquake was. Add its QuakeML, or a file "
            "event.toml with latitude, longitude and, if it is known, time."
        )
    catalog = read_stations([*files, *station_files])
    records = match_records(waveforms, earthquake, catalog, settings, named)
    read = {piece.path for channel in channels for piece in channel.pieces}
    read |= {epoch.source for epochs in catalog.epochs.values() for epoch in epochs}
    doubts += unread_doubts(files, read.union(waveforms.archives), " ".join(records.errors))
    return replace(records, warnings=packed + doubts)


def match_records(
    waveforms: Waveforms,
    earthquake: Earthquake,
    catalog: StationCatalog,
    settings: SeismicSettings,
    named: Collection[str] = (),
) -> EventRecords:
    """Place the stations, and line up each one's vertical channels."""
    zero_s = earthquake.origin_s
    if zero_s is None:
        zero_s = min(channel.start_s for channel in waveforms.channels)
    context = Context(earthquake, zero_s, catalog, settings)
    groups = dict(sorted(_name_stations(waveforms, context, named)))
    return EventRecords(
        earthquake,
        {code: _candidates(code, group, context) for code, group in groups.items()},
        {
            code: bearing(earthquake.epicentre, place)
            for code, group in groups.items()
            if (place := _position(group, context))
        },
        waveforms.channels,
        [*waveforms.errors, *catalog.errors],
        [],
        context,
    )


def _time_s(channel: Channel, context: Context) -> float:
    return max(channel.start_s, context.zero_s)


def _positions(channels: list[Channel], context: Context) -> list[tuple[Path, Location]]:
    """List all that places a station, the best first: station files, then SAC headers."""
    ordered = sorted(channels, key=lambda channel: not channel.upward(None))
    return [
        stated
        for channel in ordered
        for stated in context.catalog.stated_positions(channel.seed_id, _time_s(channel, context))
    ] + [stated for channel in ordered for stated in channel.positions]


def _position(channels: list[Channel], context: Context) -> Location | None:
    return next((place for _, place in _positions(channels, context)), None)


def _name_stations(
    waveforms: Waveforms, context: Context, named: Collection[str]
) -> Iterator[tuple[str, list[Channel]]]:
    """Name stations by their code, with the network only where the code alone is not enough."""
    networks = Counter(station for _, station in waveforms.stations)
    groups: dict[str, list[Channel]] = {}
    for (network, station), channels in waveforms.stations.items():
        apart = networks[station] > 1 and _far_apart(station, waveforms, context)
        name = f"{network}.{station}"
        groups.setdefault(name if apart or name in named else station, []).extend(channels)
    yield from groups.items()


def _far_apart(station: str, waveforms: Waveforms, context: Context) -> bool:
    groups = (group for (_, code), group in waveforms.stations.items() if code == station)
    places = [place for group in groups if (place := _position(group, context))]
    return any(bearing(places[0], place).distance_km > SAME_PLACE_KM for place in places)


def _candidates(code: str, channels: list[Channel], context: Context) -> Iterator[StationRecord]:
    """Prepare the vertical channels in order of preference, or say why there is none."""
    stated = _positions(channels, context)
    position = stated[0][1] if stated else None
    seen = bearing(context.earthquake.epicentre, position) if position else None
    placed = StationRecord(channels[0].seed_id, position, seen)
    network, station, *_ = placed.channel.upper().split(".")
    if {station, f"{network}.{station}"} & {name.upper() for name in context.settings.exclude}:
        yield replace(placed, reason="is excluded in survey.toml")
        return
    found, ids = False, {channel.seed_id for channel in channels}
    for channel in channels:
        # Beside a Z, a channel such as BH1 is horizontal: headers often hold 0 for "not known".
        if not channel.seed_id.endswith("Z") and f"{channel.seed_id[:-1]}Z" in ids:
            continue
        epochs = epochs_at_arrival(channel, seen, context)
        dip_deg = next((epoch.dip_deg for epoch in epochs if epoch.dip_deg is not None), None)
        if not (sign := channel.upward(dip_deg)):
            continue
        found, own = True, _positions([channel], context)
        record = replace(
            placed,
            channel=channel.seed_id,
            sensor_kind=channel.sensor_kind,
            doubts=(*position_doubts(code, own), *dip_doubts(channel, epochs, sign)),
        )
        if own and position and bearing(position, own[0][1]).distance_km > SAME_PLACE_KM:
            yield replace(record, reason="lies apart from the station's other channels")
        else:
            yield prepare(code, channel, record, sign, epochs, context)
    if not found:
        yield replace(placed, reason="has no vertical channel")


def epochs_at_arrival(
    channel: Channel, seen: Bearing | None, context: Context
) -> list[ChannelEpoch]:
    """List the epochs that hold when the wave arrives, those with a response first."""
    time_s = _time_s(channel, context)
    if seen and context.earthquake.origin_s is not None:
        time_s = max(
            time_s, context.zero_s + arrival_times_s(seen.distance_km, context.settings)[0]
        )
    epochs = [epoch for epoch in context.catalog.channel(channel.seed_id) if epoch.covers(time_s)]
    return sorted(epochs, key=lambda epoch: not epoch.response)


def prepare(
    code: str,
    channel: Channel,
    record: StationRecord,
    sign: int,
    epochs: list[ChannelEpoch],
    context: Context,
) -> StationRecord:
    """Give a record its channel's ground motion, or the reason why it has none."""
    settings = context.settings
    if record.bearing and (origin_s := context.earthquake.origin_s) is not None:
        end_s = max(piece.stats.endtime.timestamp for piece in channel.pieces) - origin_s
        if record.bearing.distance_km > _TELESEISMIC_KM and (
            0 < end_s < record.bearing.distance_km / _SURFACE_WAVE_KM_S
        ):
            return replace(record, reason=BODY_WAVES_ONLY)
    epoch = next((epoch for epoch in epochs if epoch.response), None)
    if settings.remove_response:
        if fault := _response_fault(channel, epoch, context):
            error = f"{channel.path}: {code} {'. '.join(fault)}"
            return replace(record, reason=fault[0], error=error)
        try:
            doubts = response_doubts(channel, epochs, settings)
        except ToolkitError as conflict:
            return replace(record, reason="has two responses that differ", error=str(conflict))
        record = replace(record, doubts=(*record.doubts, *doubts))
    if record.bearing is None:
        remedy = "Add its StationXML to stations/, or a row to stations/stations.csv."
        error = f"{channel.path}: {code} has no position. {remedy}"
        return replace(record, reason="has no position", error=error)
    if record.bearing.distance_km < _LEAST_DISTANCE_KM:
        return replace(record, reason="lies at the epicentre")
    arrivals_s = wave_s = None
    if context.earthquake.origin_s is not None:
        arrivals_s = arrival_times_s(record.bearing.distance_km, settings)
        wave_s = context.zero_s + arrivals_s[0], context.zero_s + arrivals_s[1]
    response = epoch.response if epoch and settings.remove_response else None
    try:
        recording = channel.read(wave_s)
        recording = replace(recording, counts=sign * recording.counts, response=response)
        seismogram = condition(recording, context.zero_s, arrivals_s, analysis_band_s(settings))
    except RejectedError as rejection:
        return replace(record, reason=str(rejection))
    except ToolkitError as error:
        return replace(record, reason="has a file that cannot be read", error=str(error))
    except UnusableResponseError as cause:
        error_text = (
            f"{epoch and epoch.source}: the response of {channel.seed_id} cannot be used "
            f"({cause}). Replace it with the data centre's."
        )
        return replace(record, reason="has an unusable response", error=error_text)
    return replace(record, seismogram=seismogram)


def _response_fault(
    channel: Channel, epoch: ChannelEpoch | None, context: Context
) -> tuple[str, str] | None:
    """Return the cause and the remedy if the response cannot be removed."""
    declare = "set remove_response = false in [seismic]"
    if epoch:
        return None
    if any(other.response for other in context.catalog.channel(channel.seed_id)):
        day = iso_time(_time_s(channel, context))[:10]
        return (
            f"has no response for {channel.seed_id} on {day}, only for other epochs",
            "Add the response of that date to stations/.",
        )
    return (
        f"has no response for {channel.seed_id}",
        f"Add its StationXML, RESP, dataless SEED or pole-zero file to stations/, or {declare} "
        "if all instruments are identical or already corrected.",
    )
