"""An earthquake's waveform files, as vertical recordings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import Location, ToolkitError
from toolkit.methods.earthquakes._process.records import Earthquake, Recording
from toolkit.methods.earthquakes._read.channel import blank_dashes
from toolkit.methods.earthquakes._read.joining import Stretch, join
from toolkit.methods.earthquakes._read.mseed_clock import clock_drift
from toolkit.methods.earthquakes._read.obspy_formats import (
    detect_format,
    file_head,
    is_xml,
    read_format,
)
from toolkit.methods.earthquakes._read.sac_binary import read_sac

# Names that promise a waveform, so that such a file is reported when it holds none.
_WAVEFORM_NAME = re.compile(
    r"\.(m|mini)?seed$|\.(msd|ms|sac|gse2?|gcf)$|\.[BHLMES][HLN][ZNE123](\.D\.\d{4}\.\d{3})?$", re.I
)
_ARCHIVE_NAME = re.compile(r"\.(zip|tar|tgz|gz|bz2|xz|7z|rar)$", re.I)
_NEVER_WAVEFORMS = (".toml", ".csv", ".md", ".png", ".jpg", ".pdf", ".json", ".html", ".py", ".sh")
_SENSOR_ORDER = "HLPN"  # seismometers of high and low gain, geophones, accelerometers
_BROADBAND = "BHLMCFV"
_SAC_MOTIONS = {6: "displacement", 7: "velocity", 8: "acceleration"}
_DEEPEST_KM = 800.0
_READ_AROUND_S = 3600.0


@dataclass(frozen=True)
class _Piece:
    path: Path
    format: str
    stats: Any
    trace: Any = None  # where a program gave it, and there is no file

    def header(self, name: str) -> float | None:
        value = self.stats.get("sac", {}).get(name)
        # By way of text, so that 42.83 in single precision stays 42.83.
        return None if value is None or not np.isfinite(value) else float(str(value))

    def position(self, prefix: str) -> Location | None:
        latitude, longitude = self.header(f"{prefix}la"), self.header(f"{prefix}lo")
        if latitude is None or longitude is None or latitude == longitude == 0:
            return None
        if abs(latitude) > 90 or abs(longitude) > 360:
            return None
        return Location(latitude, longitude - 360 * (longitude > 180), self.header(f"{prefix}el"))

    @property
    def earthquake(self) -> Earthquake | None:
        if (epicentre := self.position("ev")) is None:
            return None
        origin_s, depth_km = self.header("o"), self.header("evdp")
        if origin_s is not None:
            origin_s += self.stats.starttime.timestamp - (self.header("b") or 0)
        if depth_km is not None and depth_km > _DEEPEST_KM:  # older files give metres
            depth_km /= 1000
        return Earthquake(epicentre, origin_s, self.header("mag"), depth_km)


@dataclass
class Channel:
    """One channel's headers. Its samples stay on disk until they are asked for."""

    seed_id: str
    pieces: list[_Piece] = field(default_factory=list)

    @property
    def path(self) -> Path:
        """The first file that holds it."""
        return self.pieces[0].path

    @property
    def start_s(self) -> float:
        """The POSIX time of its first sample."""
        return float(min(piece.stats.starttime.timestamp for piece in self.pieces))

    def header(self, name: str) -> float | None:
        """Return a number from its SAC headers, if that is set in any."""
        values = (piece.header(name) for piece in self.pieces)
        return next((value for value in values if value is not None), None)

    @property
    def positions(self) -> list[tuple[Path, Location]]:
        """The station's position in each SAC header."""
        return [(one.path, place) for one in self.pieces if (place := one.position("st"))]

    @property
    def earthquakes(self) -> list[tuple[Path, Earthquake]]:
        """The earthquake in each SAC header."""
        return [(one.path, quake) for one in self.pieces if (quake := one.earthquake)]

    @property
    def corrected_to(self) -> str | None:
        """The ground motion that its SAC header says it is, if it is not in counts."""
        return _SAC_MOTIONS.get(int(self.header("idep") or 0))

    @property
    def sensor_kind(self) -> str | None:
        """The kind of instrument that its SEED code names."""
        code = self.seed_id.rpartition(".")[2].upper()
        if len(code) != 3 or code[1] not in _SENSOR_ORDER:
            return None
        if code[1] == "N":
            return "an accelerometer"
        return f"a {'broadband' if code[0] in _BROADBAND else 'short-period'} seismometer"

    def upward(self, dip_deg: float | None) -> int:
        """Return 1 if up is positive, -1 if down is, and 0 if the channel is not vertical."""
        code = self.seed_id.rpartition(".")[2].upper()
        if len(code) == 3 and code[1].isalpha() and code[1] not in _SENSOR_ORDER + "XG":
            return 0  # such as a mass position; SEISAN leaves a blank or a digit there
        if dip_deg is None and (incidence_deg := self.header("cmpinc")) is not None:
            dip_deg = incidence_deg - 90
        if dip_deg is not None and abs(dip_deg) > 80 and not code.endswith(tuple("NERT")):
            return -1 if dip_deg > 0 else 1
        if not code:  # a lone unnamed trace; several would contradict each other when joined
            return int(dip_deg is None)
        return int(code.endswith("Z") or code in ("U", "UD", "UP", "V", "VERT"))

    @property
    def preference(self) -> tuple[Any, ...]:
        """Sorts broadband seismometers first, then ample rates, then by location code."""
        _, _, location_code, code = self.seed_id.upper().split(".")
        sensor = _SENSOR_ORDER.find(code[1]) % 5 if len(code) == 3 and code[1].isalpha() else 0
        rate_hz = self.pieces[0].stats.sampling_rate
        return sensor, code[:1] not in _BROADBAND, rate_hz < 4, location_code, rate_hz, code

    def read(self, wave_s: tuple[float, float] | None) -> Recording:
        """Join the pieces around the POSIX times of a wave, with NaN in the gaps."""
        first_s, last_s = wave_s or (-np.inf, np.inf)
        span_s = first_s - _READ_AROUND_S, last_s + _READ_AROUND_S
        # So that a file of many stations is not decoded in full for each.
        only = {"MSEED": {"sourcename": f"*.*{self.pieces[0].stats.station}*.*.*"}}
        given = [piece.trace for piece in self.pieces if piece.trace is not None]
        traces = [
            (path, name, trace)
            for path, name in dict.fromkeys((piece.path, piece.format) for piece in self.pieces)
            for trace in given or _read_traces(path, name, **only.get(name, {}))
            if _seed_id(trace.stats, path) == self.seed_id and trace.stats.npts
            if trace.data.dtype.kind in "iuf" and trace.stats.delta > 0  # miniSEED can hold text
        ]
        near = [
            (path, name, trace)
            for path, name, trace in traces
            if trace.stats.endtime.timestamp > span_s[0]
            and trace.stats.starttime.timestamp < span_s[1]
        ]
        stretches = [
            Stretch(
                trace.stats.starttime.timestamp,
                float(trace.stats.delta),
                np.ma.filled(trace.data.astype(np.float64), np.nan),
                *([clock_drift(path, trace, span_s)] if name == "MSEED" else []),
            )
            for path, name, trace in near or traces[:1]
        ]
        return join(self.seed_id, stretches, wave_s)


@dataclass
class Waveforms:
    """The channels in a folder, by network and station, and the files that could not be used."""

    stations: dict[tuple[str, str], list[Channel]] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    archives: list[Path] = field(default_factory=list)  # which are never unpacked

    @property
    def channels(self) -> list[Channel]:
        """Those of every station."""
        return [channel for group in self.stations.values() for channel in group]


def scan_waveforms(paths: Iterable[Path]) -> Waveforms:
    """Read the headers of every waveform file among these. Stray files are passed over."""
    found, pieces = Waveforms(), []
    for path in paths:
        if _ARCHIVE_NAME.search(path.name):
            found.archives.append(path)
            continue
        try:
            pieces += _scan_file(path)
        except ToolkitError as error:
            found.errors.append(str(error))
    return _sorted_into(found, pieces)


def hold_waveforms(traces: Iterable[Any], source: Path) -> Waveforms:
    """Take ObsPy traces as they are. `source` stands for their file in messages."""
    timed = (trace for trace in traces if trace.stats.npts and trace.stats.sampling_rate > 0)
    return _sorted_into(Waveforms(), [_Piece(source, "", trace.stats, trace) for trace in timed])


def _sorted_into(found: Waveforms, pieces: Iterable[_Piece]) -> Waveforms:
    channels: dict[str, Channel] = {}
    for piece in pieces:
        seed_id = _seed_id(piece.stats, piece.path)
        channels.setdefault(seed_id, Channel(seed_id)).pieces.append(piece)
    for channel in sorted(channels.values(), key=lambda channel: channel.preference):
        network, station, *_ = channel.seed_id.split(".")
        found.stations.setdefault((network, station), []).append(channel)
    return found


def _scan_file(path: Path) -> list[_Piece]:
    if path.suffix.lower() in _NEVER_WAVEFORMS or is_xml(head := file_head(path)):
        return []
    if name := detect_format(path, "waveform"):
        traces = _read_traces(path, name, headonly=True)
        return [
            _Piece(path, name, trace.stats)
            for trace in traces
            if trace.stats.npts and trace.stats.sampling_rate > 0
        ]
    if head.startswith(b"MS\x03"):
        raise ToolkitError(f"{path}: miniSEED 3 is not read. Convert it to miniSEED 2 or SAC.")
    is_response = head[6:7] == b"V" or re.match(r"RESP|SAC_?PZ", path.name, re.I)
    is_seed_record = re.match(rb"\d{6}[DRQM][ \x00]", head)
    if not is_response and (is_seed_record or _WAVEFORM_NAME.search(path.name)):
        raise ToolkitError(
            f"{path}: this is not a waveform that can be read; it may be empty or cut short. "
            "Download or copy it again, or remove it."
        )
    return []


def _read_traces(path: Path, name: str, **options: Any) -> Any:
    is_sac = name == "SAC"
    traces = read_sac(path, **options) if is_sac else read_format(path, "waveform", name, **options)
    for trace in traces:
        time_from_origin(trace.stats)
    return traces


def time_from_origin(stats: Any) -> None:
    """Shift a SAC record with no date: such files share no clock but the origin's."""
    sac = stats.get("sac", {})
    if "nzyear" not in sac and abs(sac.get("o", np.inf)) < 1e9:
        stats.starttime -= float(sac["o"])


def _seed_id(stats: Any, path: Path) -> str:
    station = stats.station.strip() or path.name.partition(".")[0]
    codes = (stats.network, station, blank_dashes(stats.location), stats.channel)
    return ".".join(code.strip().replace(".", "_") for code in codes)
