"""Download continuous days, for noise correlations."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.engine import Survey
from toolkit.methods.earthquakes._fetch.channels import Channel, horizontals_of, open_channels
from toolkit.methods.earthquakes._fetch.client import DataCentre, RestrictedError
from toolkit.methods.earthquakes._fetch.download import EventReport
from toolkit.methods.earthquakes._fetch.http import UnavailableError
from toolkit.methods.earthquakes._fetch.station import LackingError
from toolkit.methods.earthquakes._process.records import iso_time
from toolkit.methods.earthquakes._read.stations import StationCatalog, read_stations

NOISE_DIR = "raw/noise"
_DAY_S = 86_400


@dataclass
class _Archive:
    """raw/noise/, with a folder for each station."""

    root: Path
    centre: DataCentre
    stations: StationCatalog
    scratch_dir: Path | None  # None in a dry run
    responses: dict[str, StationCatalog] = field(default_factory=dict)

    def path(self, channel: Channel, day_s: float, ending: str = "mseed") -> Path:
        folder = self.root / ".".join(channel.seed_id.split(".")[:2])
        return folder / f"{channel.seed_id}.{iso_time(day_s)[:10]}.{ending}"

    def add(self, channel: Channel, day_s: float) -> bool:
        """Fetch a channel's day unless it is there, and tell whether anything was added."""
        if (path := self.path(channel, day_s)).exists():
            return False
        if not self.scratch_dir:
            return True
        sent = self.centre.waveforms(day_s, day_s + _DAY_S, **channel.selection)
        if not (stream := sent.select(id=channel.seed_id)):
            doubt = self.centre.doubt("waveform")
            raise LackingError(f"{self.centre.name} has no record of {channel.seed_id}.{doubt}")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._provide_response(channel, day_s, self.scratch_dir / "response.xml")
        with warnings.catch_warnings(action="ignore"):
            stream.write(str(draft := self.scratch_dir / "day.mseed"), format="MSEED")
        draft.rename(path)
        return True

    def _provide_response(self, channel: Channel, day_s: float, draft: Path) -> None:
        """Ask for all epochs at once: a new station file has every day correlated again."""
        seed_id, path = channel.seed_id, self.path(channel, day_s, "xml")

        def serves(catalog: StationCatalog) -> bool:
            epochs = catalog.channel(seed_id)
            return any(one.response and one.covers(day_s + _DAY_S / 2) for one in epochs)

        if seed_id not in self.responses:
            self.responses[seed_id] = read_stations(sorted(path.parent.glob(f"{seed_id}.*xml")))
        if serves(self.stations) or serves(self.responses[seed_id]):
            return
        selection = channel.selection | {"level": "response"}
        if inventory := self.centre.inventory(min(day_s, 0), time.time(), **selection):
            with warnings.catch_warnings(action="ignore"):
                inventory.write(str(draft), format="STATIONXML")
        if not inventory or path.exists() or not serves(read_stations([draft])):
            raise LackingError(f"{self.centre.name} has no response for {seed_id} on this day.")
        draft.rename(path)
        del self.responses[seed_id]


def fetch_days(
    survey: Survey,
    centre: DataCentre,
    channels: dict[str, list[Channel]],
    horizontals: list[Channel],
    stations: StationCatalog,
    scratch_dir: Path | None,
) -> Iterator[EventReport]:
    """Yield a report on each UTC day that is over. With no `scratch_dir`, only list them."""
    settings = survey.config.fetch
    archive = _Archive(survey.root / NOISE_DIR, centre, stations, scratch_dir)
    first_s = int(settings.start.timestamp() // _DAY_S * _DAY_S)
    if not (
        days_s := range(first_s, int(min(settings.end.timestamp(), time.time() - _DAY_S)), _DAY_S)
    ):
        raise ToolkitError("No day in this range is over yet. Give an earlier start.")
    for day_s in days_s:
        report = EventReport(f"day {iso_time(day_s)[:10]}", None, [])
        for code, listed in channels.items():
            if verticals := open_channels(code, listed, day_s + _DAY_S / 2):
                _fetch_day(archive, code, verticals, horizontals, day_s, report)
        yield report


def _fetch_day(
    archive: _Archive,
    code: str,
    verticals: list[Channel],
    horizontals: list[Channel],
    day_s: float,
    report: EventReport,
) -> None:
    """Take the first sensor that has the day's vertical record, and its horizontals."""
    lacks, added = [], []

    def get(channel: Channel) -> bool:
        try:
            added.append(archive.add(channel, day_s))
        except (LackingError, RestrictedError) as lack:
            lacks.append(str(lack))
            return False
        return True

    try:
        held_first = sorted(verticals, key=lambda one: not archive.path(one, day_s).exists())
        if vertical := next(filter(get, held_first), None):
            for channel in horizontals_of(vertical.seed_id, horizontals, day_s + _DAY_S / 2):
                get(channel)
    except ToolkitError as error:
        report.errors.append(f"{report.name}, {code}: {error}")
        report.unavailable |= isinstance(error, UnavailableError)
    if added:
        (report.added if any(added) else report.held).append(code)
    if lacks:
        report.warnings.append(f"{report.name}, {code}: {' '.join(dict.fromkeys(lacks))}")
