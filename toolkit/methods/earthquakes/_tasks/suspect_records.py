"""Where an earthquake's files contradict one another or the settings, or were not understood."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from toolkit._core import Location, ToolkitError, listed
from toolkit.methods.earthquakes._process.geometry import bearing
from toolkit.methods.earthquakes._process.records import UnusableResponseError, iso_time
from toolkit.methods.earthquakes._read.channel import ANY, ChannelEpoch
from toolkit.methods.earthquakes._read.obspy_formats import file_head, is_xml
from toolkit.methods.earthquakes._read.stations import is_table
from toolkit.methods.earthquakes._read.waveforms import Channel
from toolkit.methods.earthquakes._settings import SeismicSettings

SAME_PLACE_KM = 1.0
# Half a wavelength of spacing turns these into 0.3 % and 1.6 % of a velocity.
_NOTABLE_RAD, _INTOLERABLE_RAD = 0.01, 0.05
_DAY_S = 86_400.0


def response_doubts(
    channel: Channel, epochs: Sequence[ChannelEpoch], settings: SeismicSettings
) -> list[str]:
    """Compare the first of a channel's responses for one date with the others.

    Raises ToolkitError where their phases differ much and nothing says which is right. Gain does
    not enter a velocity.
    """
    chosen, *others = [epoch for epoch in epochs if epoch.response]
    # Near the Nyquist frequency, a pole-zero file lacks the digital filters of a full response.
    shortest_s = max(settings.periods_s[0], 5 * channel.pieces[0].stats.delta)
    periods_s = np.geomspace(min(shortest_s, settings.periods_s[1]), settings.periods_s[1], 12)
    doubts = []
    for other in others:
        assert chosen.response and other.response
        try:
            ratio = chosen.response(1 / periods_s) * np.conj(other.response(1 / periods_s))
        except UnusableResponseError:
            continue
        if chosen.dip_deg and other.dip_deg:
            ratio *= np.sign(chosen.dip_deg * other.dip_deg)
        apart_rad = np.nan_to_num(np.abs(np.angle(ratio)))
        if apart_rad.max() < _NOTABLE_RAD:
            continue
        conflict = (
            f"{chosen.source}: {channel.seed_id} has two responses for the same date, "
            f"{_entry(chosen)} and {_entry(other)}. They differ by "
            f"{np.degrees(apart_rad.max()):.1f}° in phase at {periods_s[apart_rad.argmax()]:.0f} s."
        )
        # An epoch that was left open gives way to a later one, and a station's to its channel's.
        superseded = -np.inf < other.start_s < chosen.start_s - _DAY_S
        general = other.channel == ANY != chosen.channel
        if apart_rad.max() > _INTOLERABLE_RAD and not (superseded or general):
            raise ToolkitError(f"{conflict} Remove the wrong one.")
        doubts.append(f"{conflict} The first is used: remove the wrong one.")
    return doubts[:1]


def _entry(epoch: ChannelEpoch) -> str:
    since = f" from {iso_time(epoch.start_s)[:10]}" if np.isfinite(epoch.start_s) else ""
    return f"one{since} in {epoch.source.name}"


def dip_doubts(channel: Channel, epochs: Sequence[ChannelEpoch], sign: int) -> list[str]:
    """Warn where a file has the sensor the other way up."""
    dips = [(epoch.source, epoch.dip_deg) for epoch in epochs if epoch.dip_deg is not None]
    return [
        f"{path}: by this file {channel.seed_id} points {'down' if sign > 0 else 'up'}, but "
        f"{dips[0][0].name} says the opposite, and is followed. Correct the wrong dip."
        for path, dip_deg in [*dips, (channel.path, None)]
        if dips and channel.upward(dip_deg) == -sign
        if dip_deg or (channel.header("cmpinc") or 0) > 170  # 0 may stand for "not known"
    ][:1]


def position_doubts(code: str, stated: Sequence[tuple[Path, Location]]) -> list[str]:
    """Warn where the first of a station's positions is contradicted by one of equal standing."""
    for path, place in stated[1:]:
        apart_km = bearing(stated[0][1], place).distance_km
        if apart_km > SAME_PLACE_KM and is_table(path) == is_table(stated[0][0]):
            return [
                f"{stated[0][0]}: its position of {code} is used, but {path.name} has another, "
                f"{apart_km:.1f} km away. Put the right one in stations/stations.csv."
            ]
    return []


def unit_doubts(channels: list[Channel], settings: SeismicSettings) -> list[str]:
    """Warn where the records contradict `remove_response`. They are too often wrong to obey."""
    motions = {channel.corrected_to: channel.path for channel in channels if channel.corrected_to}
    said = " and ".join(f"{path} is {motion}" for motion, path in motions.items())
    if motions and settings.remove_response:
        return [
            f"by its SAC header, {said}, yet its response is removed. If that was done before, "
            "set remove_response = false in [seismic]."
        ]
    if len(motions) > 1:
        return [f"by their SAC headers, {said}, which shifts their phases. Convert them to one."]
    if settings.remove_response:
        return []
    doubts = []
    negative = [one.seed_id for one in channels if one.pieces[0].stats.calib < 0]
    if 0 < len(negative) < len(channels):
        doubts.append(
            f"{listed(negative)}: the header's scale is negative, and is not applied. Unless "
            "the samples are corrected already, their polarity is reversed: add the responses."
        )
    kinds = {channel.sensor_kind: channel.seed_id for channel in channels if channel.sensor_kind}
    if len(kinds) > 1 and not motions:
        said = " and ".join(f"{seed_id} is {kind}" for kind, seed_id in kinds.items())
        doubts.append(
            f"{said}, but remove_response is false. Unless the records are corrected already, "
            "velocities between them are wrong: add the responses, or exclude a station."
        )
    return doubts


def unread_doubts(files: Sequence[Path], read: Collection[Path], errors: str) -> list[str]:
    """Name the binary files that no reader took. Text may be a note, and is passed over."""
    unread = [
        str(path)
        for path in files
        if path not in read and str(path) not in errors
        if b"\x00" in (head := file_head(path)) and not is_xml(head)
        if not head.startswith((b"\xff\xfe", b"\xfe\xff"))
    ]
    remedy = "Convert any waveforms to miniSEED or SAC, and move the rest away."
    return [f"{listed(unread)}: not read: no waveform was found in it. {remedy}"] if unread else []
