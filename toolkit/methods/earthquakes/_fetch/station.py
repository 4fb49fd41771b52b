"""Choose and download one station's record of one earthquake."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.earthquakes._fetch.channels import Channel
from toolkit.methods.earthquakes._fetch.client import DataCentre, RestrictedError
from toolkit.methods.earthquakes._fetch.folders import HeldRecord, Span, trace_span
from toolkit.methods.earthquakes._fetch.http import UnavailableError
from toolkit.methods.earthquakes._process.records import UnusableResponseError
from toolkit.methods.earthquakes._read.stations import read_stations

_TRIAL_FREQUENCIES_HZ = np.array([0.05])


class LackingError(ToolkitError):
    """The centre has no such record or response."""


@dataclass(frozen=True)
class StationRequest:
    """The record that one station should have of an earthquake, in POSIX times."""

    channels: list[Channel]  # the preferred first
    origin_s: float
    start_s: float
    arrival_s: float  # roughly, of the wave
    wave_s: Span  # its earliest and latest arrival
    end_s: float
    bridged_s: float  # a gap this short does no harm
    wave: str = "Rayleigh"

    def share(self, spans: Iterable[Span]) -> float:
        """Return how much of the wave's time these spans hold: 1 if all of it."""
        first_s, last_s = self.wave_s
        reached_s, missing_s = first_s, 0.0
        inside = sorted(span for span in spans if span[0] < last_s and span[1] > first_s)
        for start_s, end_s in (*inside, (last_s, last_s)):
            if start_s - reached_s > self.bridged_s:
                missing_s += start_s - reached_s
            reached_s = max(reached_s, end_s)
        return 1 - missing_s / (last_s - first_s) if inside else 0.0

    def shortfall(self, seed_id: str, share: float) -> str:
        """Say how much of the wave a record holds."""
        first_s, last_s = (time_s - self.origin_s for time_s in self.wave_s)
        amount = f"only {np.clip(100 * share, 1, 99):.0f} %" if share else "none"
        return (
            f"{seed_id} holds {amount} of the {self.wave} wave, "
            f"{first_s:.0f} to {last_s:.0f} s after the origin."
        )


@dataclass(frozen=True)
class StationDownload:
    """Puts one station's files into a staging folder."""

    centre: DataCentre
    request: StationRequest
    staging_dir: Path
    warn: Callable[[str], None]

    def add_response(self, held: list[HeldRecord]) -> None:
        """Stage the response of the first of these records for which the centre has one."""
        names = " or ".join(record.seed_id for record in held)
        lack = LackingError(f"{self.centre.name} lists no response for your record {names}.")
        for record in held:
            for channel in self.request.channels:
                if channel.seed_id.upper().endswith(record.seed_id.upper()):
                    try:
                        return self._stage_response(channel)
                    except LackingError as error:
                        lack = error
        raise lack

    def add_record(self, held_share: float, has_response: Callable[[str], bool]) -> str | None:
        """Stage the first whole record with a response, or else the fullest, and name it.

        Nothing is staged unless it holds more of the wave than `held_share`.
        """
        faults: list[ToolkitError] = []
        parts: list[tuple[float, Channel, Any]] = []

        def stage(channel: Channel, stream: Any) -> bool:
            if not has_response(channel.seed_id):
                try:
                    self._stage_response(channel)
                except UnavailableError:
                    raise
                except ToolkitError as error:
                    faults.append(error)
                    return False
            with warnings.catch_warnings(action="ignore"):
                stream.write(str(self.staging_dir / f"{channel.seed_id}.mseed"), format="MSEED")
            for fault in dict.fromkeys(map(str, faults)):
                self.warn(fault)
            return True

        for channel in {channel.seed_id: channel for channel in self.request.channels}.values():
            try:
                stream = self._record(channel)
            except UnavailableError:
                raise
            except ToolkitError as error:
                faults.append(error)
                continue
            if not stream:
                continue
            share = self.request.share(trace_span(trace.stats) for trace in stream)
            if share < 1:
                faults.append(LackingError(self.request.shortfall(channel.seed_id, share)))
                parts.append((share, channel, stream))
            elif stage(channel, stream):
                if faults:
                    self.warn(f"{channel.seed_id} was taken instead.")
                return channel.seed_id
        for share, channel, stream in sorted(parts, key=lambda part: -part[0]):
            if share > held_share and stage(channel, stream):
                self.warn(f"{channel.seed_id} was kept as it is. The next fetch will ask again.")
                return channel.seed_id
        failed = any(not isinstance(fault, (LackingError, RestrictedError)) for fault in faults)
        if held_share and not failed:
            return None
        nothing = f"{self.centre.name} has no record of this time.{self.centre.doubt('waveform')}"
        message = " ".join(dict.fromkeys(map(str, faults))) or nothing
        raise ToolkitError(message) if failed else LackingError(message)

    def _record(self, channel: Channel) -> Any:
        request, name = self.request, self.centre.name
        sent = self.centre.waveforms(request.start_s, request.end_s, **channel.selection)
        stream = sent.select(id=channel.seed_id)
        if sent and not stream:
            raise LackingError(f"{name} sent {sent[0].id} when asked for {channel.seed_id}.")
        # Many centres answer "no data" for what they withhold.
        if not stream and channel.restricted:
            raise RestrictedError(
                f"{name} restricts these data. Download them with your own account."
            )
        if stream and all(trace.data.min() == trace.data.max() for trace in stream):
            raise LackingError(f"{channel.seed_id} is dead: its samples are constant.")
        return stream

    def _stage_response(self, channel: Channel) -> None:
        """Keep the centre's StationXML only if prep-seismic will find a response in it."""
        request, seed_id = self.request, channel.seed_id
        lack = f"{self.centre.name} has no response for {seed_id} at this time."
        inventory = self.centre.inventory(
            request.start_s, request.end_s, **channel.selection, level="response"
        )
        if not inventory:
            raise LackingError(lack)
        path = self.staging_dir / f"{seed_id}.xml"
        with warnings.catch_warnings(action="ignore"):
            inventory.write(str(path), format="STATIONXML")
        epochs = read_stations([path]).channel(seed_id)
        for epoch in epochs:
            if epoch.response and epoch.covers(request.origin_s):
                try:
                    epoch.response(_TRIAL_FREQUENCIES_HZ)
                except UnusableResponseError as cause:
                    lack = f"The response of {seed_id} cannot be used ({cause})."
                    break
                if any(request.origin_s < other.start_s < request.wave_s[1] for other in epochs):
                    self.warn(
                        f"{seed_id} begins a new epoch before the wave has passed, and the "
                        "earlier response will be used. Exclude the station if the two differ."
                    )
                return
        path.unlink()
        raise LackingError(lack)
