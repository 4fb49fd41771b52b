"""A small FDSN data centre on the loopback address, with synthetic records."""

import gzip
import io
import threading
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlparse

import numpy as np
from obspy import Catalog, Inventory, Trace, UTCDateTime
from obspy.core.event import Event, Magnitude, Origin
from obspy.core.inventory import Channel, Network, Response, Station

ORIGIN = UTCDateTime("2016-10-30T06:40:18")


def make_event(latitude, longitude, time, magnitude=6.5):
    origin = Origin(latitude=latitude, longitude=longitude, time=time, depth=9000)
    return Event(origins=[origin], magnitudes=[Magnitude(mag=magnitude)])


def samples(start, end):
    """One sample a second, whose value is its time from ORIGIN."""
    return np.arange(np.ceil(start - ORIGIN), np.floor(end - ORIGIN) + 1).astype(np.int32)


class FdsnServer(ThreadingHTTPServer):
    """Three stations on the equator, an earthquake in line with them and one to their north."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.events = [make_event(0, 0, ORIGIN), make_event(30, 11, ORIGIN + 40_000)]
        self.channels = {"XX.AAA..BHZ": (0, 10), "XX.BBB..BHZ": (0, 11), "XX.CCC..BHZ": (0, 12)}
        self.options = {}  # by channel: further arguments of ObsPy's Channel
        self.records = {}  # by channel: turns its whole trace into the traces or bytes to send
        self.moved = None  # the status with which requests are sent on to /moved on this server
        self.compress = False
        # Called with the service and the query. Gives a status, a body, "stall", "cut", None,
        # or a status with its headers and body.
        self.fault = lambda service, query: None
        self.requests = []
        self.closing = threading.Event()

    def asked(self, service):
        return [query for name, query in self.requests if name == service]

    def event(self, query, reply):
        events = [
            event
            for event in self.events
            if query["starttime"] <= event.origins[0].time <= query["endtime"]
            and float(query["minmagnitude"]) <= event.magnitudes[0].mag
            and event.magnitudes[0].mag <= float(query["maxmagnitude"])
        ]
        if events:
            Catalog(events).write(reply, format="QUAKEML")

    def station(self, query, reply):
        networks = []
        for seed_id in self._matching(query):
            network, station, location, code = seed_id.split(".")
            place = *self.channels[seed_id], 0
            response = Response.from_paz(
                [0j, 0j], [-0.04 + 0.04j, -0.04 - 0.04j], 1e9, 1, "M/S", "COUNTS"
            )
            options = {"response": response} if query["level"] == "response" else {}
            channel = Channel(code, location, *place, 0, **options | self.options.get(seed_id, {}))
            networks.append(Network(network, [Station(station, *place, channels=[channel])]))
        if networks:
            Inventory(networks).write(reply, format="STATIONXML")

    def dataselect(self, query, reply):
        for seed_id in self._matching(query):
            data = samples(query["starttime"], query["endtime"])
            trace = Trace(data, {"starttime": ORIGIN + int(data[0])})
            trace.id = seed_id
            for part in self.records.get(seed_id, lambda whole: [whole])(trace):
                if isinstance(part, bytes):
                    reply.write(part)
                else:
                    part.write(reply, format="MSEED")

    def _matching(self, query):
        keys = ("network", "station", "location", "channel")
        wanted = [query.get(key, "*").replace("--", "").split(",") for key in keys]
        return [
            seed_id
            for seed_id in self.channels
            if all(
                any(fnmatchcase(code, pattern) for pattern in patterns)
                for code, patterns in zip(
                    seed_id.replace("--", "").replace(" ", "").split("."), wanted, strict=True
                )
            )
        ]

    def handle_error(self, request, client_address):
        """Stay quiet when a client that timed out has hung up."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlparse(self.path)
        if self.server.moved and not url.path.startswith("/moved"):
            self._send(self.server.moved, {"Location": f"{self.server.url}/moved{self.path}"}, b"")
            return
        service = url.path.split("/")[-3]
        query = {
            key: UTCDateTime(value) if key.endswith("time") else value
            for key, value in parse_qsl(url.query)
        }
        self.server.requests.append((service, query))
        fault = self.server.fault(service, query)
        if fault == "stall":
            self.server.closing.wait()
            return
        if isinstance(fault, tuple):
            self._send(*fault)
            return
        reply = io.BytesIO()
        if fault in (None, "cut"):
            getattr(self.server, service)(query, reply)
        body = fault if isinstance(fault, bytes) else reply.getvalue()
        status = fault if isinstance(fault, int) else 200 if body else 204
        self._send(status, {}, body, cut=fault == "cut")

    def _send(self, status, headers, body, cut=False):
        if body and self.server.compress and "gzip" in self.headers["Accept-Encoding"]:
            headers, body = headers | {"Content-Encoding": "gzip"}, gzip.compress(body)
        self.send_response_only(status)
        for name, value in (headers | {"Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if cut else body)

    def log_message(self, *args):
        pass
