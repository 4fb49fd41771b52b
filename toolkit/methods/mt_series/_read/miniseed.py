"""MT channels in miniSEED, calibrated and oriented by StationXML."""

import warnings as python_warnings
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from toolkit._core import ComplexArray, FloatArray, ToolkitError
from toolkit.methods.mt_series._process.pieces import Piece, join_pieces
from toolkit.methods.mt_series._process.recording import ELECTRIC, Channel, Recording, Response
from toolkit.methods.mt_series._read.binary import reported
from toolkit.methods.mt_series._read.file_names import MINISEED_SUFFIXES, is_station_xml
from toolkit.methods.mt_series._read.metronix_channels import known_location
from toolkit.methods.mt_series._read.sensor_tilt import tilt_gain
from toolkit.methods.mt_series._read.units import field_per_unit
from toolkit.methods.mt_series._settings import Layout
from toolkit.tables import refuse_entities

_FIELDS = {"Q": "e", "F": "h"}
_AXES = {"N": "x", "X": "x", "1": "x", "E": "y", "Y": "y", "2": "y", "Z": "z", "3": "z"}
_FILES_HELD = 8


def read_miniseed(
    paths: Sequence[Path], components: Sequence[str], layout: Layout, site: str
) -> Recording:
    """Describe the runs of the files' only station, or of the one named like the site."""
    pieces: list[Piece] = []
    warnings: list[str] = []
    errors: list[str] = []
    inventory, traces = obspy.Inventory(), []
    for path in paths:
        with reported(path, errors):
            if path.suffix.lower() in MINISEED_SUFFIXES:
                traces += [(path, n, it) for n, it in enumerate(_stream(path, headonly=True))]
            elif is_station_xml(path):
                inventory += _inventory(path)
    stations = sorted({trace.stats.station for _, _, trace in traces})
    if len(stations) > 1:
        traces = [it for it in traces if it[2].stats.station.casefold() == site.casefold()]
        if not traces:
            errors.append(
                f"the miniSEED files of {site} hold the stations {', '.join(stations)}. "
                "Give each a folder of its name in raw/mt/."
            )
    stream_of = lru_cache(_FILES_HELD)(_stream)
    for path, index, trace in traces:
        code = trace.stats.channel
        component = _FIELDS.get(code[1:2], "?") + _AXES.get(code[2:3], "?")
        if "?" in component:
            warnings.append(f"{trace.id} is not used: it is no electric (Q) or magnetic (F) field")
        elif component in components:
            with reported(path, errors):
                read = partial(_samples, stream_of, path, index)
                pieces.append(_piece(path, trace, component, read, inventory, layout, warnings))
    return join_pieces(pieces, warnings, errors)


def _stream(path: Path, headonly: bool = False) -> obspy.Stream:
    with path.open("rb") as file:
        try:
            return obspy.read(file, format="MSEED", headonly=headonly)
        except Exception as error:  # ObsPy raises bare ones
            raise ToolkitError(f"{path}: this is not miniSEED ({error}). Copy it again.") from None


def _inventory(path: Path) -> obspy.Inventory:
    refuse_entities(path)
    with path.open("rb") as file:
        try:
            return obspy.read_inventory(file, format="STATIONXML")
        except Exception as error:
            raise ToolkitError(
                f"{path}: this StationXML is damaged ({error}). Fetch it again."
            ) from None


def _samples(
    stream_of: Callable[[Path], obspy.Stream], path: Path, index: int, first: int, count: int
) -> FloatArray:
    return np.array(stream_of(path)[index].data[first : first + count], dtype=float)


def _piece(
    path: Path,
    trace: obspy.Trace,
    component: str,
    read: Callable[[int, int], FloatArray],
    inventory: obspy.Inventory,
    layout: Layout,
    warnings: list[str],
) -> Piece:
    stats = trace.stats
    middle = stats.starttime + (stats.endtime - stats.starttime) / 2
    found = inventory.select(*trace.id.split("."), time=middle)
    entry = next((it for network in found for station in network for it in station), None)
    if entry is None or (entry.azimuth is None and component != "hz"):
        raise ToolkitError(
            f"{trace.id}: no StationXML gives its response and azimuth on {middle.date}. "
            "Put one in the site's folder or in stations/."
        )
    sensor = _response(entry, trace.id, component, layout)
    gain = tilt_gain(component, float(entry.dip or 0), warnings)
    azimuth_deg = float(entry.azimuth or 0)
    channel = Channel(stats.starttime.ns, stats.npts, read, azimuth_deg, lambda f: gain * sensor(f))
    location = known_location(*map(float, (entry.latitude, entry.longitude, entry.elevation)))
    # A new epoch of any channel may bring another response, and so starts another run.
    station = inventory.select(stats.network, stats.station, channel="?[FQ]?", time=middle)
    epochs = [str(it.start_date) for network in station for each in network for it in each]
    setup = f"{stats.network}.{stats.station} from {max(epochs)}".removesuffix(" from None")
    return Piece(f"{trace.id} in {path}", setup, component, stats.sampling_rate, channel, location)


def _response(entry: Any, code: str, component: str, layout: Layout) -> Response:
    stages = entry.response.response_stages if entry.response else []
    overall: Any = entry.response.instrument_sensitivity if entry.response else None
    # One number describes a dipole or a fluxgate, but not a coil, which has none at 0 Hz.
    if not (stages or (overall and (component in ELECTRIC or overall.frequency == 0))):
        raise ToolkitError(f"{code}: its StationXML has no response. Fetch it at level=response.")
    unit = (stages[0] if stages else overall).input_units
    per_field = 1 / field_per_unit(component, str(unit), layout, f"{code} in its StationXML")

    def response(frequencies_hz: FloatArray) -> ComplexArray:
        if not (stages and len(frequencies_hz)):
            return np.full(len(frequencies_hz), per_field * (overall.value if overall else 1) + 0j)
        with python_warnings.catch_warnings():
            python_warnings.filterwarnings("ignore", "The unit .* is not known")
            try:
                values = entry.response.get_evalresp_response_for_frequencies(frequencies_hz, "DEF")
            except Exception as error:
                raise ToolkitError(
                    f"{code}: its response cannot be evaluated ({error}). Correct the StationXML"
                ) from None
        return np.asarray(per_field * values)

    return response
