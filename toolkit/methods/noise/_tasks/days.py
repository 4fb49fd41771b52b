"""The actions of the phases "noise-files" and "noise-days"."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta
from itertools import combinations

import numpy as np

from toolkit._core import ToolkitError, distance_km, listed
from toolkit.engine import Job, Outcome
from toolkit.methods.earthquakes import Channel, read_stations, scan_waveforms
from toolkit.methods.noise._process.correlation import COMPONENTS, correlate
from toolkit.methods.noise._process.spectra import DAY_S
from toolkit.methods.noise._read.continuous import DayReader
from toolkit.methods.noise._read.finished import is_correlation, read_heading
from toolkit.methods.noise._settings import NoiseSettings
from toolkit.methods.noise._tasks.facts import DayFacts, FinishedFacts, IndexFacts

_SPILL_S = 600  # a day file that runs so little past midnight is no input of the next day
_SAME_PLACE_KM = 0.5


def index_files(job: Job) -> Outcome:
    """Read the headers of some files, so that planning needs to open none."""
    facts, errors, unused = IndexFacts(), [], []
    for name, path in zip(job.settings["files"], job.inputs["files"], strict=True):
        found = scan_waveforms([path])
        errors += found.errors
        errors += [f"{name}: archives are not read. Unpack it." for _ in found.archives]
        if not found.errors and (not found.stations or path.suffix.lower() == ".seed"):
            catalog = read_stations([path])
            errors += catalog.errors
            facts.station_files += [name] * bool(catalog.epochs)
        for codes, channels in found.stations.items():
            if not is_correlation(channels[0]):
                days = {day for channel in channels for day in _days(channel)}
                facts.days[name] = sorted(days.union(facts.days.get(name, ())))
                for day in sorted(days):
                    facts.stations[day] = sorted({*facts.stations.get(day, ()), ".".join(codes)})
                continue
            try:
                heading = read_heading(channels[0])
            except ToolkitError as error:
                errors.append(str(error))
                continue
            if heading.component in COMPONENTS and len(set(heading.stations)) == 2:
                facts.finished[name] = FinishedFacts(**asdict(heading))
            else:
                unused.append(name)
    warning = f"{listed(unused)}: not used, as only ZZ, RR and TT between two stations are."
    return Outcome(facts.model_dump(mode="json"), (warning,) * bool(unused), tuple(errors))


def _days(channel: Channel) -> Iterator[str]:
    for piece in channel.pieces:
        start_s, end_s = piece.stats.starttime.timestamp, piece.stats.endtime.timestamp
        spill_s = min(_SPILL_S, (end_s - start_s) / 2)
        for day in range(int((start_s + spill_s) // DAY_S), int((end_s - spill_s) // DAY_S) + 1):
            yield str(date(1970, 1, 1) + timedelta(day))


def correlate_day(job: Job) -> Outcome:
    """Transform each station once, and correlate every pair within reach."""
    settings = NoiseSettings(**job.settings["noise"])
    midnight_s = datetime.fromisoformat(job.name).replace(tzinfo=UTC).timestamp()
    catalog, found = read_stations(job.inputs["stations"]), scan_waveforms(job.inputs["records"])
    reader = DayReader(midnight_s, catalog, settings, job.settings["remove_response"])
    channels: dict[str, list[Channel]] = {}
    for codes, own in found.stations.items():
        if name := job.settings["names"].get(".".join(codes)):
            channels.setdefault(name, []).extend(own)
    stations = {
        name: day for name in sorted(channels) if (day := reader.station(name, channels[name]))
    }

    file = f"noise/days/{job.name}.npz"
    with zipfile.ZipFile(job.output(file), "w") as archive:  # pair by pair, to hold only one
        for (first, one), (second, other) in combinations(stations.items(), 2):
            if _SAME_PLACE_KM < distance_km(one.place, other.place) <= settings.max_distance_km:
                for component, trace in correlate(one, other, settings):
                    np.save(stored := io.BytesIO(), trace.astype(np.float32))
                    entry = zipfile.ZipInfo(f"{day_key(first, second, component)}.npy")
                    archive.writestr(entry, stored.getvalue())
    facts = DayFacts(file=file, places={name: day.place for name, day in stations.items()})
    return Outcome(
        facts.model_dump(mode="json"),
        tuple(dict.fromkeys(reader.warnings)),
        tuple(dict.fromkeys([*catalog.errors, *found.errors, *reader.errors])),
    )


def day_key(first: str, second: str, component: str) -> str:
    """Name a correlation within a day's file."""
    return f"{first}-{second}.{component}"
