"""A station's three-component sensors, with the direction and gain of each component."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit.methods.earthquakes import (
    Channel,
    ChannelEpoch,
    Recording,
    RejectedError,
    Response,
    StationCatalog,
    detect_format,
    read_format,
)

Sensor = tuple[Channel, Channel, Channel]  # the vertical first
_PAIRS = (("N", "E"), ("1", "2"), ("2", "3"), ("X", "Y"), ("R", "T"))
_MOST_SKEW_DEG = 20.0


def sensors(channels: Sequence[Channel]) -> Iterator[Sensor]:
    """Yield each vertical with two horizontals of the same instrument, the preferred first."""
    by_id = {channel.seed_id.upper(): channel for channel in channels}
    for name, vertical in by_id.items():
        for first, second in _PAIRS if vertical.upward(None) or name.endswith("3") else ():
            pair = name[:-1] + first, name[:-1] + second
            if name not in pair and all(each in by_id for each in pair):
                yield vertical, by_id[pair[0]], by_id[pair[1]]


@dataclass
class Metadata:
    """What the station files say of sensors."""

    catalog: StationCatalog
    _inventories: dict[Path, Any] = field(default_factory=dict)

    def azimuths_deg(
        self, sensor: Sensor, time_s: float, back_azimuth_deg: float
    ) -> tuple[float, float]:
        """Take the horizontals' azimuths from station files, else SAC headers, else their names."""
        named = {"N": 0.0, "E": 90.0, "R": back_azimuth_deg + 180, "T": back_azimuth_deg + 270}
        stated = [
            [self._azimuth_deg(each, time_s) for each in sensor[1:]],
            [each.header("cmpaz") for each in sensor[1:]],
            [named.get(each.seed_id[-1].upper()) for each in sensor[1:]],
        ]
        for first, second in stated:
            # Headers often hold 0 for "not known", which shows as two parallel components.
            if first is None or second is None:
                continue
            if abs((second - first) % 180 - 90) < _MOST_SKEW_DEG:
                return float(first), float(second)
        raise RejectedError(
            f"has no azimuths for {sensor[1].seed_id} and its partner: add its StationXML to "
            "stations/, or cmpaz to its SAC headers"
        )

    def read(self, sensor: Sensor, span_s: tuple[float, float], equalise: bool) -> list[Recording]:
        """Read the components with up positive, and with responses if all three have one."""
        epochs = [self._epochs(each, span_s[0]) for each in sensor]
        dip_deg = next((epoch.dip_deg for epoch in epochs[0] if epoch.dip_deg is not None), None)
        if not (sign := sensor[0].upward(dip_deg)):
            raise RejectedError("has no component that is known to be vertical")
        recordings = [each.read(span_s) for each in sensor]
        recordings[0] = replace(recordings[0], counts=sign * recordings[0].counts)
        if not equalise or all(each.corrected_to for each in sensor):
            return recordings
        responses = [next((e.response for e in own if e.response), None) for own in epochs]
        if not all(responses):
            responses = [self._gain(each, span_s[0]) for each in sensor]
        if not all(responses):
            return recordings
        return [replace(each, response=r) for each, r in zip(recordings, responses, strict=True)]

    def _epochs(self, channel: Channel, time_s: float) -> list[ChannelEpoch]:
        return [epoch for epoch in self.catalog.channel(channel.seed_id) if epoch.covers(time_s)]

    def _azimuth_deg(self, channel: Channel, time_s: float) -> float | None:
        stated = (epoch.azimuth_deg for epoch in self._epochs(channel, time_s))
        return next((each for each in stated if each is not None), None)

    def _gain(self, channel: Channel, time_s: float) -> Response | None:
        """Return a flat response, where a file states the sensitivity alone."""
        response = getattr(self._described(channel, time_s), "response", None)
        gain = getattr(getattr(response, "instrument_sensitivity", None), "value", None)
        return (lambda hz: np.full(len(hz), complex(gain))) if gain else None

    def _described(self, channel: Channel, time_s: float) -> Any:
        """Return ObsPy's own description of a channel, from the file that gave its dip."""
        from obspy import UTCDateTime

        for epoch in self._epochs(channel, time_s):
            if epoch.dip_deg is None or not (name := detect_format(epoch.source, "inventory")):
                continue
            if epoch.source not in self._inventories:
                self._inventories[epoch.source] = read_format(epoch.source, "inventory", name)
            found = self._inventories[epoch.source].select(
                epoch.network, epoch.station, channel=epoch.channel, time=UTCDateTime(time_s)
            )
            for each in (each for network in found for station in network for each in station):
                if each.location_code.strip("-_? ") == epoch.location_code:
                    return each
        return None
