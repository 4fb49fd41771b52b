"""Time series in MTH5 files, which are opened read-only.

The mth5 library reads the filters. The few other attributes that matter are read directly, because
the library refuses a whole channel for a flaw in metadata that the estimate does not use.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.mt_series._process.recording import (
    ELECTRIC,
    HORIZONTAL_MAGNETIC,
    NOMINAL_AZIMUTH_DEG,
    Channel,
    Recording,
    Run,
)
from toolkit.methods.mt_series._read.metronix_channels import known_location, time_ns
from toolkit.methods.mt_series._read.mth5_response import channel_response
from toolkit.methods.mt_series._read.sensor_tilt import tilt_gain

# Each component under the names that loggers give it, the preferred one first.
_NAMES = {
    "ex": ("ex", "e1", "e3"),
    "ey": ("ey", "e2", "e4"),
    "hx": ("hx", "bx", "h1"),
    "hy": ("hy", "by", "h2"),
    "hz": ("hz", "bz", "h3"),
}
_FIELD_NAME = re.compile(r"[ehb][xyz\d][\d_]*")
_USED_ATTRIBUTES = re.compile(
    r"filter|units|sample_rate|dipole_length|measurement_|time_|location|orientation|sensor.id"
)


def read_mth5(
    path: Path, site: str, components: Sequence[str], open_files: ExitStack, by_name: bool = False
) -> Recording:
    """Describe a station's runs; their samples can be read until `open_files` is closed.

    A file's only station is taken whatever its name, unless `by_name` is set.
    """
    try:
        file = open_files.enter_context(h5py.File(path, "r", locking=False))
        held = _stations(file)
        stations = _choose(path, held, site, by_name)
        errors: list[str] = []
        warnings = [] if by_name else _other_stations(path, held, stations)
        runs = []
        for station in stations:
            find_filter = _filter_finder(station.parent.parent)
            for group in _subgroups(station):
                runs += _read_run(path, group, components, find_filter, errors, warnings)
    except (OSError, KeyError, RuntimeError) as error:
        raise _damaged(path, error) from None
    if not runs and not errors:
        raise ToolkitError(f"{path}: it holds no time series of {site}. Add them, or remove it.")
    return Recording(tuple(runs), tuple(dict.fromkeys(warnings)), tuple(dict.fromkeys(errors)))


def _subgroups(group: h5py.Group | None) -> list[h5py.Group]:
    members = group.values() if isinstance(group, h5py.Group) else ()
    return [member for member in members if isinstance(member, h5py.Group)]


def _stations(file: h5py.File) -> list[h5py.Group]:
    surveys = [file["Survey"]] if "Survey" in file else _subgroups(file.get("Experiment/Surveys"))
    return [station for survey in surveys for station in _subgroups(survey.get("Stations"))]


def _choose(path: Path, stations: list[h5py.Group], site: str, by_name: bool) -> list[h5py.Group]:
    if not stations:
        raise ToolkitError(f"{path}: it is HDF5 but has no MTH5 station. Replace or remove it.")
    names = [_last_part(station) for station in stations]
    matching = [s for s, name in zip(stations, names, strict=True) if _key(name) == _key(site)]
    if matching or (len(set(names)) == 1 and not by_name):
        return matching or stations
    remedy = "Correct `remote` in survey.toml" if by_name else "Name the folder after one of them"
    raise ToolkitError(f"{path}: it holds {', '.join(names[:10])}, but not {site}. {remedy}.")


def _other_stations(path: Path, held: list[h5py.Group], chosen: list[h5py.Group]) -> list[str]:
    others = [_last_part(station) for station in held if station not in chosen]
    if not others:
        return []
    return [
        f"{path} also holds {', '.join(others[:10])}. A station is estimated only where the file, "
        "or a link to it, lies in a folder of its name"
    ]


def _read_run(
    path: Path,
    group: h5py.Group,
    components: Sequence[str],
    find_filter: Callable[[str], Any],
    errors: list[str],
    warnings: list[str],
) -> list[Run]:
    datasets = {
        name.lower(): item
        for name, item in group.items()
        if isinstance(item, h5py.Dataset) and item.ndim == 1 and len(item) > 1
    }
    sources = {
        component: next((name for name in names if name in datasets), "")
        for component, names in _NAMES.items()
    }
    unused = [n for n in datasets if n not in sources.values() and _FIELD_NAME.fullmatch(n)]
    if unused:
        used = ", ".join(filter(None, sources.values())) or "none"
        warnings.append(f"{path}: the channels {', '.join(unused)} are not used, only {used}")
    by_rate: dict[float, dict[str, Channel]] = {}
    for component in components:
        dataset = datasets.get(sources[component])
        if dataset is None:
            continue
        try:
            rate_hz, channel = _read_channel(path, dataset, component, find_filter, warnings)
            by_rate.setdefault(rate_hz, {})[component] = channel
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            sensor = _attributes(dataset).get("sensor.id", "")
            sensor = f" (sensor {sensor})" if str(sensor).lower() not in ("", "none") else ""
            errors.append(
                f"{path}: {component}{sensor} of {_last_part(group.parent)} cannot be calibrated: "
                f"{' '.join(str(error).split())[:200]}. Complete its metadata with mth5."
            )
    name = f"{path}:{_last_part(group)}"
    station = _attributes(group.parent)
    location = known_location(
        *(_number(station, f"location.{key}") for key in ("latitude", "longitude", "elevation"))
    )
    return [
        Run(name, rate, _oriented(channels, station), location)
        for rate, channels in by_rate.items()
    ]


def _read_channel(
    path: Path,
    dataset: h5py.Dataset,
    component: str,
    find_filter: Callable[[str], Any],
    warnings: list[str],
) -> tuple[float, Channel]:
    attributes = _attributes(dataset)
    rate_hz = _number(attributes, "sample_rate") or _number(dataset.parent.attrs, "sample_rate")
    if not 1e-6 < rate_hz < 1e7:
        raise ValueError("it has no sample rate")
    if dataset.dtype.kind not in "iuf":
        raise ValueError("its samples are not numbers")
    gain = tilt_gain(component, _number(attributes, "measurement_tilt"), warnings)
    start_ns = time_ns(attributes["time_period.start"])
    if mismatch := _span_mismatch(attributes, start_ns, len(dataset) / rate_hz, rate_hz):
        warnings.append(f"{path}: run {_last_part(dataset.parent)} {mismatch}")

    def read(first: int, count: int) -> FloatArray:
        try:
            return np.asarray(dataset[first : first + count], dtype=float) / gain
        except OSError as error:
            raise _damaged(path, error) from None

    return rate_hz, Channel(
        start_ns=start_ns,
        sample_count=len(dataset),
        read=read,
        azimuth_deg=_number(attributes, "measurement_azimuth"),
        response=channel_response(
            attributes, component in ELECTRIC, dataset.dtype.kind != "f", find_filter
        ),
    )


def _span_mismatch(attributes: dict[str, Any], start_ns: int, held_s: float, rate_hz: float) -> str:
    """Compare the samples with the stated times, which shows a wrong rate or a gap closed up."""
    try:
        stated_s = (time_ns(attributes["time_period.end"]) - start_ns) / 1e9
    except (KeyError, ValueError, AttributeError):
        return ""
    if stated_s <= 0 or abs(stated_s - held_s) <= 0.01 * held_s + 1 + 1 / rate_hz:
        return ""
    return (
        f"lasts {stated_s:.0f} s by its times, but {held_s:.0f} s by its samples at "
        f"{rate_hz:g} Hz. That rate is used; if it is wrong, so is every period"
    )


def _oriented(channels: dict[str, Channel], station: dict[str, Any]) -> dict[str, Channel]:
    """Count azimuths from geographic north; a pair left at 0 points north and east."""
    azimuths_deg = {name: channel.azimuth_deg for name, channel in channels.items()}
    for x, y in (ELECTRIC, HORIZONTAL_MAGNETIC):
        if azimuths_deg.get(x, 0) == azimuths_deg.get(y, 0) == 0:
            azimuths_deg[y] = NOMINAL_AZIMUTH_DEG[y]
    is_magnetic = "geomagnetic" in str(station.get("orientation.reference_frame")).lower()
    north_deg = _number(station, "location.declination.value") if is_magnetic else 0.0
    return {
        name: replace(channel, azimuth_deg=azimuths_deg[name] + north_deg)
        for name, channel in channels.items()
    }


def _filter_finder(survey: h5py.Group) -> Callable[[str], Any]:
    @cache
    def filters() -> Any:
        from loguru import logger

        # These libraries log to standard output, and take seconds to import.
        for library in ("mth5", "mt_metadata", "mt_timeseries"):
            logger.disable(library)
        from mth5.groups import FiltersGroup

        return FiltersGroup(survey["Filters"])

    @cache
    def find(name: str) -> Any:
        stored = name.strip().replace("/", " per ")
        known = {key.lower(): key for key in filters().filter_dict}
        key = known.get(stored.lower())
        return None if key is None else filters().to_filter_object(key)

    return find


def _attributes(item: h5py.Group | h5py.Dataset) -> dict[str, Any]:
    values = {key: item.attrs[key] for key in item.attrs if _USED_ATTRIBUTES.match(key)}
    return {k: v.decode(errors="replace") if isinstance(v, bytes) else v for k, v in values.items()}


def _number(attributes: Any, key: str) -> float:
    try:
        return float(attributes.get(key, 0))
    except (TypeError, ValueError):
        return 0.0


def _last_part(group: h5py.Group) -> str:
    return str(group.name).rsplit("/", 1)[-1]


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _damaged(path: Path, error: Exception) -> ToolkitError:
    return ToolkitError(
        f"{path}: this is not a readable MTH5 file ({error}). If a program still has it open for "
        "writing, close that; otherwise copy the file again."
    )
