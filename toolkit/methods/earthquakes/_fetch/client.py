"""An FDSN data centre's three services, with every failure as one of our errors."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from obspy import Stream, UTCDateTime
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import URL_MAPPINGS
from obspy.core.event.header import EventType

from toolkit._core import ToolkitError
from toolkit.methods.earthquakes._fetch.http import Connection, Reply
from toolkit.methods.earthquakes._read.channel import blank_dashes
from toolkit.methods.earthquakes._read.obspy_formats import Kind, read_format

MAX_HALVINGS = 8

_SERVICES: dict[Kind, tuple[str, str]] = {
    "event": ("event", "QUAKEML"),
    "inventory": ("station", "STATIONXML"),
    "waveform": ("dataselect", "MSEED"),
}
# Some centres give this cause with 400, not 413. USGS does beyond 20,000 events.
_TOO_LARGE = re.compile(
    r"exceed.{0,60}(limit|max)|(limit|max).{0,60}exceed|too (large|m[ua])", re.I
)


class RestrictedError(ToolkitError):
    """The data are not open (HTTP 401 or 403)."""


class TooLargeError(ToolkitError):
    """The centre refuses a reply of this size."""


class DataCentre:
    """One centre's services. "No data" (HTTP 204 or 404) is an empty result, not an error."""

    def __init__(
        self, name: str, timeout_s: float, scratch_dir: Path, warn: Callable[[str], None]
    ) -> None:
        self.name = name
        self._reply_path = scratch_dir / "reply"
        self._statuses: dict[Kind, set[int]] = {kind: set() for kind in _SERVICES}
        if "@" in name:
            raise ToolkitError("A data centre's URL cannot hold a login. Remove it.")
        try:
            with warnings.catch_warnings(action="ignore"):
                # Only for the addresses. Discovery would cost five requests.
                self._client = Client(name, _discover_services=False)
        except ValueError:
            raise ToolkitError(
                f"The data centre {name!r} is not known. Give its URL without /fdsnws, "
                f"or one of {', '.join(sorted(URL_MAPPINGS))}."
            ) from None
        self._connection = Connection(name, self._client.request_headers, timeout_s, warn)

    def events(self, start_s: float, end_s: float, **limits: float) -> list[Any]:
        """Return ObsPy's events in a time range."""
        parts = self._in_parts("event", start_s, end_s, limits)
        return [event for catalog in parts for event in catalog]

    def inventory(self, start_s: float, end_s: float, **selection: str) -> Any:
        """Return ObsPy's inventory of what was open in a time range, or None."""
        return self._ask("inventory", start_s, end_s, selection)

    def waveforms(self, start_s: float, end_s: float, **selection: str) -> Stream:
        """Return the traces of numbers, gaps included, in encodings that ObsPy can write."""
        stream = Stream()
        for part in self._in_parts("waveform", start_s, end_s, selection):
            for trace in part:
                if len(trace) and trace.stats.sampling_rate and trace.data.dtype.kind in "if":
                    trace.stats.location = blank_dashes(trace.stats.location)
                    # ObsPy reads old encodings, such as SRO and GEOSCOPE, but writes none of them.
                    encoding = f"FLOAT{8 * trace.data.itemsize}"
                    if trace.data.dtype.kind == "i":
                        trace.data = trace.data.astype(np.int32)
                        encoding = "STEIM2" if np.ptp(trace.data * 1.0) < 2**29 else "INT32"
                    quality = trace.stats.mseed.dataquality
                    trace.stats.mseed = {"encoding": encoding, "dataquality": quality}
                    stream.append(trace)
        joined = Stream()
        for kind in dict.fromkeys(map(_trace_kind, stream)):
            alike = Stream([trace for trace in stream if _trace_kind(trace) == kind])
            with warnings.catch_warnings(action="ignore"):
                joined += alike.merge(method=-1)  # joins only what abuts or overlaps exactly
        return joined

    def doubt(self, kind: Kind) -> str:
        """Return a sentence to add if a service has only answered 404, which has two meanings."""
        if self._statuses[kind] != {404}:
            return ""
        return (
            f" Its answer, HTTP 404, can also mean that it has no {_SERVICES[kind][0]} service. "
            + _address_remedy(kind)
        )

    def _in_parts(
        self, kind: Kind, start_s: float, end_s: float, query: dict[str, Any], halvings: int = 0
    ) -> list[Any]:
        """Halve the time range for as long as the centre finds the reply too large."""
        try:
            reply = self._ask(kind, start_s, end_s, query)
        except TooLargeError:
            if halvings == MAX_HALVINGS:
                raise
            middle_s = (start_s + end_s) / 2
            return [
                *self._in_parts(kind, start_s, middle_s, query, halvings + 1),
                *self._in_parts(kind, middle_s, end_s, query, halvings + 1),
            ]
        return [] if reply is None else [reply]

    def _ask(self, kind: Kind, start_s: float, end_s: float, query: dict[str, Any]) -> Any:
        service, format_name = _SERVICES[kind]
        times = {"starttime": start_s, "endtime": end_s}
        parameters = {key: str(UTCDateTime(time_s)).rstrip("Z") for key, time_s in times.items()}
        url = self._client._build_url(service, "query", parameters | query)
        reply = self._connection.get(url, compressed=kind != "waveform")
        self._statuses[kind].add(reply.status)
        if reply.status not in (200, 204, 404):
            raise self._refusal(kind, reply)
        if reply.status != 200 or not reply.body:
            return None
        self._reply_path.write_bytes(reply.body)
        try:
            content = read_format(self._reply_path, kind, format_name)
            if kind == "event" and _drop_unknown_types(self._reply_path):
                content = read_format(self._reply_path, kind, format_name)
        except (ToolkitError, ElementTree.ParseError):
            raise ToolkitError(
                f"{self.name} sent a reply that is not valid {format_name}. "
                "Check its address, and that this network needs no login page."
            ) from None
        return content

    def _refusal(self, kind: Kind, reply: Reply) -> ToolkitError:
        if reply.status in (401, 403) and kind == "waveform":
            return RestrictedError(
                f"{self.name} restricts these data. Download them with your own account."
            )
        if reply.status in (401, 403):
            return RestrictedError(
                f"{self.name} restricts its {_SERVICES[kind][0]} service ({reply.words}). "
                "Name another centre, or download the files with your own account."
            )
        if reply.status == 413 or (reply.status == 400 and _TOO_LARGE.search(reply.words)):
            return TooLargeError(
                f"{self.name} refuses a reply of this size ({reply.words}). Ask for less: "
                "a shorter time range, a higher min_magnitude or a channel with a lower rate."
            )
        remedy = "Check the settings in [fetch]."
        if reply.status not in (400, 414):  # else the service is there, and dislikes the request
            remedy = _address_remedy(kind)
        return ToolkitError(f"{self.name} refused the request ({reply.words}). {remedy}")


def _address_remedy(kind: Kind) -> str:
    if kind == "event":
        return 'If it keeps no catalogue, name one as event_centre in [fetch], such as "USGS".'
    return "Check its address."


def _trace_kind(trace: Any) -> tuple[str, float, str]:
    return trace.id, trace.stats.sampling_rate, trace.stats.mseed.encoding


def _drop_unknown_types(path: Path) -> bool:
    """Remove the event types that QuakeML lacks, since ObsPy passes over such events."""
    tree, changed = ElementTree.parse(path), False
    for event in tree.iterfind("{*}eventParameters/{*}event"):
        for element in event.findall("{*}type"):
            if element.text and element.text.replace("_", " ").lower() not in EventType:
                event.remove(element)
                changed = True
    if changed:
        # ObsPy needs the events' namespace to be the default one.
        namespace = event.tag[1:].partition("}")[0]
        for element in tree.iter():
            element.tag = element.tag.removeprefix(f"{{{namespace}}}")
        tree.getroot().set("xmlns", namespace)
        tree.write(path, encoding="utf-8", xml_declaration=True)
    return changed
