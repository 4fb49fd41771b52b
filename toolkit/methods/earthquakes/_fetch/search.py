"""Find the earthquakes that line up with a survey's paths, and download their records."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from toolkit._core import ToolkitError
from toolkit.engine import SYNTHETIC_MARKER, BaseConfig, Survey
from toolkit.methods.earthquakes._fetch.channels import (
    Channel,
    Positions,
    fewest_stations,
    find_channels,
    find_horizontals,
    open_channels,
    station_doubts,
    wanted_stations,
)
from toolkit.methods.earthquakes._fetch.client import DataCentre
from toolkit.methods.earthquakes._fetch.days import NOISE_DIR, fetch_days
from toolkit.methods.earthquakes._fetch.download import Candidate, EventReport, fetch_event
from toolkit.methods.earthquakes._fetch.folders import (
    EVENTS_DIR,
    EventFolder,
    EventFolders,
    same_earthquake,
)
from toolkit.methods.earthquakes._fetch.p_waves import DEEPEST_KM, p_candidate
from toolkit.methods.earthquakes._fetch.station import StationRequest
from toolkit.methods.earthquakes._process.geometry import aligned_pairs, bearing
from toolkit.methods.earthquakes._process.measurement import analysis_band_s, arrival_times_s
from toolkit.methods.earthquakes._process.records import iso_time
from toolkit.methods.earthquakes._read.event import from_obspy_event
from toolkit.methods.earthquakes._read.stations import StationCatalog, read_stations

# Noise before the earthquake, and the coda after the slowest wave.
_BEFORE_ORIGIN_S, _AFTER_WAVES_S = 300.0, 400.0
_TYPICAL_GROUP_VELOCITY_KM_S = 3.3
_MAX_UNANSWERED_EVENTS = 2
_BRIDGED_PERIODS = 0.25  # of the shortest period analysed: prep-seismic bridges such a gap


class _NoEarthquakeError(ToolkitError):
    """The catalogue holds none that would serve."""


def fetch_earthquakes(
    survey: Survey, warn: Callable[[str], None], *, dry_run: bool = False
) -> Iterator[EventReport]:
    """Yield a report on each earthquake and day, once its files are in the survey."""
    settings = survey.config.fetch
    _check_ready(survey)
    stations = read_stations(survey.files("stations"))
    for message in stations.errors:
        warn(message)
    with _scratch(None if dry_run else survey.root / "raw") as scratch_dir:
        centre = DataCentre(str(settings.data_centre), settings.timeout_s, scratch_dir, warn)
        catalogue = DataCentre(
            settings.event_centre or centre.name, settings.timeout_s, scratch_dir, warn
        )
        unanswered, staging_dir = 0, None if dry_run else scratch_dir
        for report in _reports(survey, centre, catalogue, stations, staging_dir, warn):
            yield report
            if report.added or report.errors or report.warnings:  # else the centre was not asked
                unanswered = unanswered + 1 if report.unavailable and not report.added else 0
            if unanswered == _MAX_UNANSWERED_EVENTS:
                raise ToolkitError(
                    f"{centre.name} has stopped answering. What was downloaded is kept: "
                    "repeat the command later to get the rest."
                )


def _reports(
    survey: Survey,
    centre: DataCentre,
    catalogue: DataCentre,
    stations: StationCatalog,
    scratch_dir: Path | None,
    warn: Callable[[str], None],
) -> Iterator[EventReport]:
    """Fetch surface waves first, since their records hold the P wave too."""
    config, settings = survey.config, survey.config.fetch
    end_s = settings.end.timestamp() if settings.end else time.time()
    channels = _list_channels(centre, config, stations.positions(), end_s, warn)
    horizontals = None
    if settings.three_components or "p-waves" in settings.records:
        horizontals = find_horizontals(centre, channels, settings.start.timestamp(), end_s)
    asked_for = horizontals if settings.three_components else None
    folders = EventFolders(survey)
    for kind in (one for one in ("surface-waves", "p-waves") if one in settings.records):
        try:
            candidates = _search(catalogue, channels, config, end_s, kind == "p-waves", warn)
        except _NoEarthquakeError as error:
            if len(set(settings.records)) == 1:
                raise
            warn(f"{kind}: {error}")
            continue
        wanted = horizontals if kind == "p-waves" else asked_for
        for candidate, folder in _with_folders(candidates, folders, warn):
            yield fetch_event(centre, candidate, folder, stations, scratch_dir, wanted)
    if "noise" in settings.records:
        yield from fetch_days(survey, centre, channels, asked_for or [], stations, scratch_dir)


def _with_folders(
    candidates: list[Candidate], folders: EventFolders, warn: Callable[[str], None]
) -> Iterator[tuple[Candidate, EventFolder]]:
    seen = set()
    for candidate in candidates:
        arrivals_s = (request.arrival_s for request in candidate.requests.values())
        folder = folders.folder_of(candidate.earthquake, arrivals_s)
        if id(folder) in seen:
            warn(
                f"The earthquake of {_when(candidate)} is passed over: it too fits the folder "
                f"{folder.path.name}. Give that folder's origin time in its event.toml."
            )
        elif max(request.end_s for request in candidate.requests.values()) > time.time():
            warn(f"{folder.path.name}: its waves are still arriving. Fetch it later.")
        else:
            yield candidate, folder
        seen.add(id(folder))


def _check_ready(survey: Survey) -> None:
    for key, flag in (("data_centre", "--data-centre NAME"), ("start", "--start DATE")):
        if not getattr(survey.config.fetch, key):
            raise ToolkitError(f"No {key} is set. Give {flag}, or {key} in [fetch] of survey.toml.")
    if "noise" in survey.config.fetch.records and not survey.config.fetch.end:
        raise ToolkitError("Continuous days are large. Give --end DATE, or end in [fetch].")
    for folder in (EVENTS_DIR, NOISE_DIR):
        if any(path.name == SYNTHETIC_MARKER for path in survey.files(folder)):
            raise ToolkitError(
                f"{survey.root / folder} holds simulated records, which would be averaged with "
                "real ones. Start another survey for these with `toolkit init`."
            )


@contextmanager
def _scratch(parent: Path | None) -> Iterator[Path]:
    """Yield a hidden folder, from which a rename reaches the rest of `parent`."""
    try:
        if parent:
            parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fetch-", dir=parent) as name:
            yield Path(name)
    except OSError as error:
        raise ToolkitError(
            f"Cannot write to {parent or tempfile.gettempdir()} ({error.strerror or error}). "
            "Check its permissions and free space, then repeat the command."
        ) from None


def _list_channels(
    centre: DataCentre,
    config: BaseConfig,
    known: Positions,
    end_s: float,
    warn: Callable[[str], None],
) -> dict[str, list[Channel]]:
    settings = config.fetch
    if settings.start.timestamp() >= end_s:
        raise ToolkitError(f"The start, {settings.start:%Y-%m-%d}, is in the future. Correct it.")
    channels = find_channels(centre, wanted_stations(config, known), known, config, end_s)
    for message in station_doubts(channels, known):
        warn(message)
    if sum(map(bool, channels.values())) < fewest_stations(config):
        raise ToolkitError(
            f"{centre.name} lists fewer than two of the survey's stations. Try another data_centre."
            + centre.doubt("inventory")
        )
    return channels


def _search(
    catalogue: DataCentre,
    channels: dict[str, list[Channel]],
    config: BaseConfig,
    end_s: float,
    p_waves: bool,
    warn: Callable[[str], None],
) -> list[Candidate]:
    settings, choose = config.fetch, p_candidate if p_waves else _candidate
    events = catalogue.events(
        settings.start.timestamp(),
        end_s,
        minmagnitude=settings.min_magnitude,
        maxmagnitude=settings.max_magnitude,
        maxdepth=DEEPEST_KM if p_waves else settings.max_depth_km,
    )
    unplaced = sum(getattr(from_obspy_event(event), "origin_s", None) is None for event in events)
    if unplaced:
        warn(f"{catalogue.name} gives no place or time for {unplaced} of its events: passed over.")
    candidates = [found for event in events if (found := choose(event, channels, config))]
    if not candidates:
        need = "lines up with a pair within distance_km"
        if p_waves:
            need = "lies within distance_deg of a station with a channel faster than 1 Hz"
        cause = f"lists {len(events)} in this range, but none {need}"
        raise _NoEarthquakeError(
            f"No earthquake was found: {catalogue.name} {cause if events else 'lists none'}. "
            f"Widen the range of times or magnitudes.{catalogue.doubt('event')}"
        )
    served = {code for candidate in candidates for code in candidate.requests}
    if idle := [code for code, listed in channels.items() if listed and code not in served]:
        lack = "with no P wave to fetch" if p_waves else "in no aligned pair that was recording"
        warn(
            f"{', '.join(idle)}: {lack}, for any of these "
            "earthquakes. Widen the range of times or magnitudes."
        )
    return _distinct(candidates, warn)


def _distinct(candidates: list[Candidate], warn: Callable[[str], None]) -> list[Candidate]:
    """Sort by time. Of two solutions of one earthquake, or a shock and its foreshock, keep one."""
    kept: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.earthquake.origin_s or 0):
        # Other regions' earthquakes may come between the two.
        twins = (c for c in kept[-5:] if same_earthquake(c.earthquake, candidate.earthquake))
        if (twin := next(twins, None)) is None:
            kept.append(candidate)
        elif twin.earthquake != candidate.earthquake:  # the halves of a time range share an instant
            larger = max(twin, candidate, key=lambda c: c.earthquake.magnitude or 0)
            kept = [larger if c is twin else c for c in kept]
            warn(
                f"The origins at {_when(twin)} and {_when(candidate)} are too close to be told "
                f"apart. That at {_when(larger)} is taken, as the other is no larger."
            )
    return kept


def _when(candidate: Candidate) -> str:
    return iso_time(candidate.earthquake.origin_s or 0)


def _candidate(
    event: Any, channels: dict[str, list[Channel]], config: BaseConfig
) -> Candidate | None:
    """Say what to ask for, if this event lines up with a pair that was recording at its time."""
    earthquake = from_obspy_event(event)
    if not earthquake or earthquake.origin_s is None or event.event_type == "not existing":
        return None
    nearest_km, furthest_km = config.fetch.distance_km
    requests, positions = {}, {}
    for code, listed in channels.items():
        recording = open_channels(code, listed, earthquake.origin_s)
        if not recording:
            continue
        distance_km = bearing(earthquake.epicentre, recording[0].position).distance_km
        if nearest_km <= distance_km <= furthest_km:
            positions[code] = recording[0].position
            origin_s = earthquake.origin_s
            earliest_s, latest_s = arrival_times_s(distance_km, config.seismic)
            slowest_s = distance_km / config.seismic.group_velocity_km_s[0]
            requests[code] = StationRequest(
                recording,
                origin_s,
                start_s=origin_s - _BEFORE_ORIGIN_S,
                arrival_s=origin_s + distance_km / _TYPICAL_GROUP_VELOCITY_KM_S,
                wave_s=(origin_s + earliest_s, origin_s + latest_s),
                end_s=origin_s + slowest_s + _AFTER_WAVES_S,
                bridged_s=_BRIDGED_PERIODS * analysis_band_s(config.seismic)[0],
            )
    limit_deg = config.seismic.max_azimuth_difference_deg
    pairs = aligned_pairs(earthquake.epicentre, positions, config.paths, limit_deg)
    codes = sorted({code for pair in pairs for code in (pair.first, pair.second)})
    needed = {code: requests[code] for code in codes}
    return Candidate(event, earthquake, pairs, needed) if pairs else None
