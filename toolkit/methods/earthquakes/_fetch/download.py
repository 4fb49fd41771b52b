"""Download what the survey lacks of one earthquake."""

import tempfile
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from obspy import Catalog

from toolkit._core import ToolkitError
from toolkit.methods.earthquakes._fetch.channels import SAME_SITE_KM, Channel, horizontals_of
from toolkit.methods.earthquakes._fetch.client import DataCentre, RestrictedError
from toolkit.methods.earthquakes._fetch.folders import EventFolder, HeldRecord, add_files
from toolkit.methods.earthquakes._fetch.http import UnavailableError
from toolkit.methods.earthquakes._fetch.station import LackingError, StationDownload, StationRequest
from toolkit.methods.earthquakes._process.geometry import Pair, bearing
from toolkit.methods.earthquakes._process.records import Earthquake
from toolkit.methods.earthquakes._read.stations import StationCatalog, read_stations


@dataclass(frozen=True)
class Candidate:
    """An earthquake that lines up with some of the survey's pairs, or gives P waves."""

    event: Any  # ObsPy's, to be saved as QuakeML
    earthquake: Earthquake
    pairs: list[Pair]  # none for P waves
    requests: dict[str, StationRequest]


@dataclass
class EventReport:
    """What became of one earthquake. The lists hold stations, or messages."""

    name: str
    magnitude: float | None
    pairs: list[str]
    held: list[str] = field(default_factory=list)  # in the survey already
    added: list[str] = field(default_factory=list)  # or, in a dry run, to be asked for
    warnings: list[str] = field(default_factory=list)  # what the centre lacks or withholds
    errors: list[str] = field(default_factory=list)  # what may succeed another time
    unavailable: bool = False  # the centre did not answer for some station


@dataclass(frozen=True)
class _Holdings:
    """What the survey has of one station's request."""

    request: StationRequest
    records: list[HeldRecord]  # those with some of the wave, the fullest first
    catalogs: tuple[StationCatalog, ...]

    @property
    def final(self) -> list[HeldRecord]:
        """The records that no download should add to: whole, or perhaps processed by the user."""
        return [r for r in self.records if self.share(r) == 1 or not r.is_miniseed]

    @property
    def complete(self) -> bool:
        """Whether nothing is to be asked for."""
        return any(self.has_response(record.seed_id) for record in self.final)

    def share(self, record: HeldRecord) -> float:
        """Return how much of the wave a record holds."""
        return self.request.share(record.spans)

    def has_response(self, seed_id: str) -> bool:
        """Tell whether the survey has a channel's response at the earthquake's time."""
        epochs = (epoch for catalog in self.catalogs for epoch in catalog.channel(seed_id))
        return any(epoch.response and epoch.covers(self.request.origin_s) for epoch in epochs)


def fetch_event(
    centre: DataCentre,
    candidate: Candidate,
    folder: EventFolder,
    stations: StationCatalog,
    scratch_dir: Path | None,
    horizontals: list[Channel] | None = None,
) -> EventReport:
    """Add the missing records and responses; with no `scratch_dir`, only list them."""
    pairs = [pair.name for pair in candidate.pairs]
    report = EventReport(folder.path.name, candidate.earthquake.magnitude, pairs)
    records, catalogs = folder.records(), (stations, read_stations(folder.files))
    missing: dict[str, _Holdings] = {}

    def lacking_horizontals(held: _Holdings, seed_id: str) -> list[_Holdings]:
        found = []
        for channel in horizontals_of(seed_id, horizontals or [], held.request.origin_s):
            request = replace(held.request, channels=[channel])
            own = [one for one in records if channel.seed_id.upper().endswith(one.seed_id.upper())]
            found.append(
                _Holdings(request, [one for one in own if request.share(one.spans)], catalogs)
            )
        if horizontals is not None and not found:
            report.warnings.append(
                f"{report.name}: {centre.name} lists no horizontals beside {seed_id}."
            )
        return [one for one in found if not one.complete]

    for code, request in candidate.requests.items():
        held = _holdings(records, request, catalogs)
        if held.final and (share := held.share(held.final[0])) < 1:
            report.warnings.append(
                f"{report.name}, {code}: your {request.shortfall(held.final[0].seed_id, share)} "
                "To fetch the centre's, move yours out of the folder."
            )
        if held.complete and not lacking_horizontals(held, held.final[0].seed_id):
            report.held.append(code)
        else:
            missing[code] = held
    if scratch_dir is None:
        report.added = list(missing)
        return report
    staging_dir = Path(tempfile.mkdtemp(dir=scratch_dir)) / "event"
    staging_dir.mkdir()
    for code, held in missing.items():
        notes: list[str] = []
        try:
            download = StationDownload(centre, held.request, staging_dir, notes.append)
            added = not held.complete and _fetch_station(download, held)
            (report.added if added else report.held).append(code)
            verticals = (one.seed_id for one in held.request.channels)
            staged = [one for one in verticals if (staging_dir / f"{one}.mseed").exists()]
            seed_id = staged[0] if staged else (held.final or held.records)[0].seed_id
            for other in lacking_horizontals(held, seed_id):
                if (
                    _fetch_station(replace(download, request=other.request), other)
                    and code in report.held
                ):
                    report.held.remove(code)
                    report.added.append(code)
        except (LackingError, RestrictedError) as error:
            notes.append(str(error))
        except ToolkitError as error:
            report.errors.append(f"{report.name}, {code}: {error}")
            report.unavailable |= isinstance(error, UnavailableError)
        if notes:
            report.warnings.append(f"{report.name}, {code}: {' '.join(notes)}")
    _keep_if_useful(candidate, folder, staging_dir, report)
    return report


def _holdings(
    records: list[HeldRecord], request: StationRequest, catalogs: tuple[StationCatalog, ...]
) -> _Holdings:
    listed = {channel.seed_id.upper() for channel in request.channels}
    first = request.channels[0]

    def belongs(record: HeldRecord) -> bool:
        network, station, *_ = record.seed_id.upper().split(".")
        if record.seed_id.upper() in listed:
            return True
        if not record.vertical or station != first.selection["station"].upper():
            return False
        # Another network may have another station of this name.
        places = (catalog.position(record.seed_id, request.origin_s) for catalog in catalogs)
        return network in ("", first.selection["network"].upper()) or all(
            bearing(first.position, place).distance_km <= SAME_SITE_KM for place in places if place
        )

    found = [record for record in records if belongs(record) and request.share(record.spans)]
    return _Holdings(request, sorted(found, key=lambda r: -request.share(r.spans)), catalogs)


def _fetch_station(download: StationDownload, held: _Holdings) -> bool:
    """Stage what the station lacks, and tell whether there was anything."""
    if held.final:
        download.add_response(held.final)
        return True
    usable = [record for record in held.records if held.has_response(record.seed_id)]
    share = held.share(usable[0]) if usable else 0.0
    seed_id = download.add_record(share, held.has_response)
    if seed_id is None:
        shortfall = held.request.shortfall(usable[0].seed_id, share)
        download.warn(f"{shortfall} {download.centre.name} has no more yet.")
    elif others := [record.seed_id for record in usable if record.seed_id != seed_id]:
        download.warn(
            f"{seed_id} holds more of the wave than {' and '.join(others)}, which prep-seismic "
            "may still prefer. Move the shorter out of the folder."
        )
    return seed_id is not None


def _keep_if_useful(
    candidate: Candidate, folder: EventFolder, staging_dir: Path, report: EventReport
) -> None:
    """Add the staged files to the survey, unless they would make a folder with no pair in it."""
    if not report.added:
        return
    if not folder.files:
        whole = ({pair.first, pair.second} <= set(report.added) for pair in candidate.pairs)
        if candidate.pairs and not any(whole):
            report.warnings.append(f"{report.name}: no pair is complete, so nothing was kept.")
            report.added = []
            return
        with warnings.catch_warnings(action="ignore"):
            Catalog([candidate.event]).write(str(staging_dir / "event.xml"), format="QUAKEML")
    add_files(staging_dir, folder)
