"""What the survey's event folders hold already, and how downloads enter them."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from toolkit._core import ToolkitError
from toolkit.engine import Survey
from toolkit.methods.earthquakes._process.records import Earthquake
from toolkit.methods.earthquakes._read.event import one_earthquake, read_earthquake
from toolkit.methods.earthquakes._read.waveforms import Channel, scan_waveforms

EVENTS_DIR = "raw/seismic"

Span = tuple[float, float]  # POSIX times


@dataclass(frozen=True)
class HeldRecord:
    """A channel that is in the survey."""

    seed_id: str
    spans: list[Span]
    vertical: bool
    is_miniseed: bool


def trace_span(stats: Any) -> Span:
    """Return a trace's start, and the time at which the next sample would follow its last."""
    return stats.starttime.timestamp, stats.endtime.timestamp + stats.delta


@dataclass
class EventFolder:
    """A folder of raw/seismic/, under whatever name, or one that is still to be made."""

    path: Path
    files: list[Path] = field(default_factory=list)
    earthquake: Earthquake | None = None

    def channels(self) -> list[Channel]:
        """Read the headers of the folder's waveforms. A damaged file holds none."""
        return scan_waveforms(self.files).channels

    def records(self) -> list[HeldRecord]:
        """Say which times each channel holds."""
        return [
            HeldRecord(
                channel.seed_id,
                [trace_span(piece.stats) for piece in channel.pieces],
                bool(channel.upward(None)),
                all(piece.format == "MSEED" for piece in channel.pieces),
            )
            for channel in self.channels()
        ]


class EventFolders:
    """Every event folder of a survey."""

    def __init__(self, survey: Survey) -> None:
        self._root = survey.root / EVENTS_DIR
        by_name: dict[str, EventFolder] = {}
        for path in survey.files(EVENTS_DIR):
            name, *below = path.relative_to(self._root).parts
            if below:
                by_name.setdefault(name, EventFolder(self._root / name)).files.append(path)
        self._timed: list[EventFolder] = []
        self._untimed: list[tuple[EventFolder, list[Span]]] = []
        for folder in by_name.values():
            with suppress(ToolkitError):  # prep-seismic reports a damaged event
                folder.earthquake = read_earthquake(folder.files) or one_earthquake(
                    [found for channel in folder.channels() for found in channel.earthquakes]
                )
            if folder.earthquake and folder.earthquake.origin_s is not None:
                self._timed.append(folder)
            else:
                spans = [span for record in folder.records() for span in record.spans]
                self._untimed.append((folder, spans))

    def folder_of(self, earthquake: Earthquake, arrivals_s: Iterable[float]) -> EventFolder:
        """Find an earthquake's folder by its origin or by when its waves arrive, or name one."""
        arrivals_s = list(arrivals_s)
        for folder in self._timed:
            if same_earthquake(folder.earthquake, earthquake):
                return folder
        for folder, spans in self._untimed:
            recorded = any(
                first <= time_s <= last for first, last in spans for time_s in arrivals_s
            )
            if recorded and (
                not folder.earthquake or same_earthquake(folder.earthquake, earthquake)
            ):
                return folder
        stem = f"{datetime.fromtimestamp(earthquake.origin_s or 0, UTC):%Y-%m-%dT%H%M%S}"
        paths = (self._root / (f"{stem}-{number}" if number else stem) for number in count())
        path = next(path for path in paths if not path.exists() or _is_empty(path))
        self._timed.append(EventFolder(path, earthquake=earthquake))
        return self._timed[-1]


def same_earthquake(held: Earthquake | None, offered: Earthquake) -> bool:
    """Tell whether two origins are too close for their waves to be told apart."""
    try:
        return bool(held and one_earthquake([(Path(), held), (Path(), offered)]))
    except ToolkitError:
        return False


def _is_empty(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def add_files(staging_dir: Path, folder: EventFolder) -> None:
    """Move whole files in: a new folder at once, else responses before records, over no file."""
    staged = sorted(staging_dir.iterdir(), key=lambda path: path.suffix != ".xml")
    for path in staged:
        with path.open("rb+") as stream:
            os.fsync(stream.fileno())
    if not folder.files:
        folder.path.parent.mkdir(parents=True, exist_ok=True)
        if folder.path.exists():
            folder.path.rmdir()
        staging_dir.rename(folder.path)
        folder.files += [folder.path / path.name for path in staged]
        return
    for path in staged:
        names = (
            f"{path.stem}.{number}{path.suffix}" if number else path.name for number in count()
        )
        target = next(folder.path / name for name in names if not (folder.path / name).exists())
        folder.files.append(path.rename(target))
