"""Positions and responses: StationXML, RESP, SEED, SAC pole-zero, FDSN text and stations.csv."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from toolkit._core import ComplexArray, FloatArray, Location, ToolkitError
from toolkit.methods.earthquakes._process.records import UnusableResponseError
from toolkit.methods.earthquakes._read.channel import (
    ANY,
    ChannelEpoch,
    blank_dashes,
    time_derivatives,
)
from toolkit.methods.earthquakes._read.obspy_formats import (
    detect_format,
    file_head,
    is_xml,
    read_format,
)
from toolkit.methods.earthquakes._read.sac_pole_zero import looks_like_pole_zero, read_pole_zero
from toolkit.methods.earthquakes._read.station_text import (
    looks_like_station_text,
    read_station_text,
)
from toolkit.tables import ELEVATION, LATITUDE, LONGITUDE, Column, read_table

_TABLE_NAME = "stations.csv"
_COLUMNS = (
    Column("station", ("code", "name", "sta", "site", "station code", "id"), kind="text"),
    Column("network", ("net",), kind="text", required=False, blank=True),
    LATITUDE,
    LONGITUDE,
    ELEVATION,
)
_XML_ROOTS = {
    b"FDSNStationXML": "STATIONXML",
    b"<xseed": "XSEED",
    b"/ns/Inventory/1.0": "INVENTORYXML",
}


@dataclass
class StationCatalog:
    """All that the station files say, and which of them could not be read."""

    epochs: dict[str, list[ChannelEpoch]] = field(default_factory=dict)  # by upper-case station
    errors: list[str] = field(default_factory=list)

    def add(self, epochs: Iterable[ChannelEpoch]) -> None:
        """File epochs under their stations."""
        for epoch in epochs:
            self.epochs.setdefault(epoch.station.upper(), []).append(epoch)

    def channel(self, seed_id: str) -> list[ChannelEpoch]:
        """List a channel's epochs: stations.csv first, then the latest start first."""
        epochs = self.epochs.get(seed_id.split(".")[1].upper(), [])
        return sorted((epoch for epoch in epochs if epoch.describes(seed_id)), key=_precedence)

    def position(self, seed_id: str, time_s: float) -> Location | None:
        """Return where a channel was at this time or, failing that, at the nearest time."""
        return next((place for _, place in self.stated_positions(seed_id, time_s)), None)

    def stated_positions(self, seed_id: str, time_s: float) -> list[tuple[Path, Location]]:
        """List the positions that bear on this time, the best first. stations.csv overrules."""
        placed = [epoch for epoch in self.channel(seed_id) if epoch.position]
        epochs = (
            [epoch for epoch in placed if is_table(epoch.source)]
            or [epoch for epoch in placed if epoch.covers(time_s)]
            or sorted(placed, key=lambda epoch: max(epoch.start_s - time_s, time_s - epoch.end_s))
        )
        return [(epoch.source, epoch.position) for epoch in epochs if epoch.position]

    def positions(self) -> dict[tuple[str, str], Location]:
        """Return the latest position of each (network, station). The network may be empty."""
        found: dict[tuple[str, str], Location] = {}
        for epochs in self.epochs.values():
            for epoch in sorted(epochs, key=_precedence):
                if epoch.position:
                    found.setdefault((epoch.network.strip(ANY), epoch.station), epoch.position)
        return found


def is_table(path: Path) -> bool:
    """Tell whether this is a user's own table of positions."""
    return path.name.lower() == _TABLE_NAME


def _precedence(epoch: ChannelEpoch) -> tuple[bool, bool, float]:
    return not is_table(epoch.source), epoch.channel == ANY, -epoch.start_s


def read_stations(paths: Iterable[Path]) -> StationCatalog:
    """Read every station file among these, told by its content. Other files are passed over."""
    catalog = StationCatalog()
    for path in paths:
        try:
            catalog.add(_read_file(path))
        except ToolkitError as error:
            catalog.errors.append(str(error))
    return catalog


def _read_file(path: Path) -> list[ChannelEpoch]:
    if is_table(path):
        return _read_station_table(path)
    head = file_head(path)
    narrow = head.replace(b"\x00", b"")
    if is_xml(head):
        # By the root's name, so that a damaged file is reported and not passed over.
        name = next((name for root, name in _XML_ROOTS.items() if root in narrow), None)
        if b"<seiscomp" in narrow and b"<Inventory" in narrow:
            name = "SCML"
    elif looks_like_pole_zero(narrow.decode("latin-1").lstrip("\xef\xbb\xbf\xff\xfe")):
        return read_pole_zero(path)
    elif re.search(rb"B050F03\s+Station:", head):
        name = "RESP"
    elif looks_like_station_text(narrow.decode("latin-1")):
        return list(read_station_text(path))
    else:
        name = detect_format(path, "inventory", ("SEED",))
    if name is None:
        return []
    return list(inventory_epochs(read_format(path, "inventory", name), path, name != "RESP"))


def _read_station_table(path: Path) -> list[ChannelEpoch]:
    table = read_table(path, _COLUMNS, allow_empty=True)
    networks = table["network"] if "network" in table else [""] * len(table)
    heights_m = table.array("elevation_m").tolist()
    epochs: dict[tuple[str, str], ChannelEpoch] = {}
    for row, code in enumerate(table["station"]):
        network, _, station = code.rpartition(".")
        height_m = None if math.isnan(heights_m[row]) else heights_m[row]
        position = Location(table[LATITUDE.name][row], table[LONGITUDE.name][row], height_m)
        epoch = ChannelEpoch(path, network or networks[row] or ANY, station, position=position)
        if epochs.setdefault((epoch.network, station.upper()), epoch).position != position:
            raise table.error(row, f"{code} is listed twice, at different places. Keep one row.")
    return list(epochs.values())


def inventory_epochs(inventory: Any, path: Path, has_positions: bool) -> Iterator[ChannelEpoch]:
    """List the epochs of an ObsPy inventory's stations and channels."""
    for network in inventory:
        for station in network:
            for item in (station, *station):
                is_channel = item is not station
                position = Location(
                    float(item.latitude), float(item.longitude), float(item.elevation)
                )
                placed = has_positions and (position.latitude_deg or position.longitude_deg)
                stages = is_channel and item.response and item.response.response_stages
                yield ChannelEpoch(
                    path,
                    network.code,
                    station.code,
                    blank_dashes(item.location_code) if is_channel else ANY,
                    item.code if is_channel else ANY,
                    item.start_date.timestamp if item.start_date else -math.inf,
                    item.end_date.timestamp if item.end_date else math.inf,
                    position if placed else None,
                    float(item.dip) if is_channel and item.dip is not None else None,
                    partial(_evaluate, item.response) if stages else None,
                    float(item.azimuth) if is_channel and item.azimuth is not None else None,
                )


def _evaluate(response: Any, frequencies_hz: FloatArray) -> ComplexArray:
    stated = getattr(response.instrument_sensitivity, "input_units", None)
    units = (response.response_stages[0].input_units or stated or "").upper()
    # Not left to ObsPy, which takes a spelling that it does not know, such as M/S^2, as it is.
    if (order := time_derivatives(units)) is None:
        raise UnusableResponseError(f"it takes {units or 'no units'}, not ground motion")
    try:
        with warnings.catch_warnings(action="ignore"):
            values: ComplexArray = response.get_evalresp_response_for_frequencies(
                frequencies_hz, output="DEF", hide_sensitivity_mismatch_warning=True
            )
    except Exception as error:  # evalresp's faults come as several types
        raise UnusableResponseError(" ".join(str(error).split())[:120]) from None
    return values * (2j * math.pi * frequencies_hz) ** order
