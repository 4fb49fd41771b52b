"""The action of the phase "events": measure one earthquake, and say what was rejected and why."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from toolkit._core import DispersionCurve, ToolkitError, safe_name
from toolkit.engine import Bulletins, Job, Outcome
from toolkit.methods.dispersion import read_dispersion
from toolkit.methods.earthquakes._plot.record_section import SectionRow, draw_record_section
from toolkit.methods.earthquakes._plot.slant_stack import draw_array_image, draw_pair_image
from toolkit.methods.earthquakes._process.combining import stack_array
from toolkit.methods.earthquakes._process.geometry import (
    Bearing,
    Pair,
    make_pair,
    path_pairs,
    wanted_pairs,
)
from toolkit.methods.earthquakes._process.records import iso_time
from toolkit.methods.earthquakes._read.pick_table import status, write_picks
from toolkit.methods.earthquakes._settings import PathSettings, SeismicSettings
from toolkit.methods.earthquakes._tasks.channel_choice import MeasuredEvent, measure_best
from toolkit.methods.earthquakes._tasks.facts import EventFacts, PairFacts, StationFacts
from toolkit.methods.earthquakes._tasks.horizontals import LoveWaves, measure_horizontals
from toolkit.methods.earthquakes._tasks.records import BODY_WAVES_ONLY, load_event
from toolkit.tables import write_table


@dataclass(frozen=True)
class _Event(MeasuredEvent):
    """A measured earthquake, on its way to its files."""

    job: Job
    settings: SeismicSettings
    origin_known: bool
    bearings: dict[str, Bearing]
    love: LoveWaves

    def file(self, name: str) -> str:
        return f"seismic/{safe_name(self.job.name)}/{name}"


def measure_event(job: Job) -> Outcome:
    """Write seismic/<event>/: the records' and pairs' verdicts, the picks and their figures."""
    with closing(Bulletins(job)) as bulletins:
        return _measure_event(job, bulletins)


def _measure_event(job: Job, bulletins: Bulletins) -> Outcome:
    settings = SeismicSettings.model_validate(job.settings["seismic"])
    paths = {name: PathSettings.model_validate(one) for name, one in job.settings["paths"].items()}
    reference = next(map(read_reference, job.inputs["reference"]), None)
    named = {code for path in paths.values() for code in path.codes}
    records = load_event(job.name, job.inputs["records"], job.inputs["stations"], settings, named)
    earthquake, bearings = records.earthquake, records.bearings
    pairs = wanted_pairs(bearings, paths, settings.max_azimuth_difference_deg)
    aligned = [pair for pair in pairs if pair.aligned]
    crowding = _crowding(len(aligned), len(bearings), settings)
    for message in crowding:
        bulletins.tell(message)
    measured = measure_best(records, pairs, settings, reference, bulletins.track)
    love = measure_horizontals(records, measured, pairs, reference, bulletins.track)
    stations, origin_known = measured.stations, earthquake.origin_s is not None
    event = _Event(
        **vars(measured),
        job=job,
        settings=settings,
        origin_known=origin_known,
        bearings=bearings,
        love=love,
    )
    members = {
        name: dict.fromkeys(
            pair.name
            for pair in path_pairs(path, bearings, settings.max_azimuth_difference_deg)
            if pair.aligned
        )
        for name, path in paths.items()
    }
    _write_pairs(event, pairs + _best_partners(event, pairs, paths))
    _write_records(event)
    pair_facts = [
        _deliver_pair(event, pair, members) for pair in bulletins.track("writing pairs", aligned)
    ]
    with_picks = [pair for pair in aligned if pair.name in event.measurement.picks]
    with_picks.sort(key=lambda pair: (bool(event.pair_reason(pair)), -pair.spacing_km))
    for pair in bulletins.track("drawing pairs", with_picks[: settings.max_pair_figures]):
        _draw_pair(event, pair)
    figures = [_draw_section(event), *(_draw_array(event, *member) for member in members.items())]

    facts = EventFacts(
        epicentre=earthquake.epicentre,
        origin_time=None if earthquake.origin_s is None else iso_time(earthquake.origin_s),
        magnitude=earthquake.magnitude,
        stations=[
            StationFacts(code=code, location=record.position, reason=event.station_reason(code))
            for code, record in stations.items()
        ],
        pairs=pair_facts,
        figures=[figure for figure in figures if figure],
    )
    warnings = [*job.settings.get("warnings", ()), *measured.warnings, *love.warnings]
    if crowding:
        warnings.append(
            f"only {settings.max_pair_figures} of {len(aligned):,} pairs can be drawn. Name the "
            "pairs that you want in [paths], or raise max_pair_figures in [seismic]."
        )
    if all(record.reason == BODY_WAVES_ONLY for record in measured.stations.values()):
        warnings = [*job.settings.get("warnings", ()), *records.warnings]
    elif all(pair.reason for pair in pair_facts) and not measured.errors:
        warnings.append(f"no pair was accepted: processed/{event.file('pairs.csv')} says why.")
    return Outcome(facts.model_dump(mode="json"), tuple(warnings), tuple(measured.errors))


def _crowding(pairs: int, stations: int, settings: SeismicSettings) -> list[str]:
    if pairs <= settings.max_pair_figures:
        return []
    return [
        f"{pairs:,} pairs of {stations} stations are aligned. Each gets its tables, and the "
        f"{settings.max_pair_figures} longest get figures. To measure fewer, name them in "
        'survey.toml: [paths.line] with stations = ["A", "B", "C"].'
    ]


def read_reference(path: Path) -> DispersionCurve:
    """Read the curve that chooses the 2π branch."""
    if (curve := read_dispersion(path)).kind != "phase":
        raise ToolkitError(
            f"{path}: these are group velocities. Give reference_curve phase velocities."
        )
    return curve


def _best_partners(
    event: _Event, pairs: list[Pair], paths: Mapping[str, PathSettings]
) -> list[Pair]:
    """Show why a station is in no pair, by the partner that comes nearest to lining up."""
    paired = {code for pair in pairs for code in (pair.first, pair.second)}
    limit_deg, found = event.settings.max_azimuth_difference_deg, {}
    for code in () if paths else sorted(event.bearings.keys() - paired):
        others = (other for other in event.bearings if other != code)
        tried = [make_pair((code, other), event.bearings, limit_deg) for other in others]
        if best := min(tried, key=lambda pair: pair.azimuth_difference_deg, default=None):
            found[best.name] = best
    return list(found.values())


def _write_pairs(event: _Event, pairs: list[Pair]) -> None:
    reasons = [event.pair_reason(pair) for pair in pairs]
    picks = [event.measurement.picks.get(pair.name) for pair in pairs]
    columns: dict[str, Iterable[Any]] = {
        "first": [pair.first for pair in pairs],
        "second": [pair.second for pair in pairs],
        "distance_km": [round(pair.spacing_km, 3) for pair in pairs],
        "azimuth_difference_deg": [round(pair.azimuth_difference_deg, 3) for pair in pairs],
        "status": map(status, reasons),
        "reason": reasons,
        "kept_picks": [own.kept.sum() if own else 0 for own in picks],
        "dropped_picks": [own.summary if own else "" for own in picks],
    }
    write_table(event.job.output(event.file("pairs.csv")), columns)


def _write_records(event: _Event) -> None:
    stations = event.stations
    bearings = [record.bearing for record in stations.values()]
    reasons = [event.station_reason(code) for code in stations]
    columns: dict[str, Iterable[Any]] = {
        "station": list(stations),
        "channel": [record.channel for record in stations.values()],
        "distance_km": [seen and round(seen.distance_km, 3) for seen in bearings],
        "azimuth_deg": [seen and round(seen.azimuth_deg, 3) for seen in bearings],
        "status": map(status, reasons),
        "reason": reasons,
        "other_channels": [record.other_channels for record in stations.values()],
    }
    if love := event.love.reasons:
        angles_deg = {code: round(one, 1) for code, one in event.love.misorientations_deg.items()}
        columns["love_status"] = [status(love[code]) if code in love else "" for code in stations]
        columns["love_reason"] = [love.get(code, "") for code in stations]
        columns["misorientation_deg"] = [angles_deg.get(code) for code in stations]
    write_table(event.job.output(event.file("records.csv")), columns)


def _deliver_pair(event: _Event, pair: Pair, members: Mapping[str, Collection[str]]) -> PairFacts:
    table, reason = None, event.pair_reason(pair)
    if picks := event.measurement.picks.get(pair.name):
        table = event.file(f"{safe_name(pair.name)}.csv")
        write_picks(event.job.output(table), picks)
    love_table = None
    if event.love.measurement and (picks := event.love.measurement.picks.get(pair.name)):
        write_picks(event.job.output(name := event.file(f"{safe_name(pair.name)}.love.csv")), picks)
        love_table = name if picks.kept.any() else None
    return PairFacts(
        first=pair.first,
        second=pair.second,
        reason=reason,
        spacing_km=pair.spacing_km,
        offset_km=pair.offset_km,
        table=table,
        love_table=love_table,
        paths=[name for name, names in members.items() if pair.name in names],
    )


def _draw_pair(event: _Event, pair: Pair) -> None:
    waves = (("", "", event.measurement), (".love", ", Love wave", event.love.measurement))
    for suffix, words, measurement in waves:
        if measurement and pair.name in measurement.picks:
            draw_pair_image(
                event.job.output(event.file(f"{safe_name(pair.name)}{suffix}.png")),
                measurement.picks[pair.name],
                [measurement.arrivals[code] for code in (pair.first, pair.second)],
                measurement.reference,
                event=event.job.name + words,
                synthetic=event.job.synthetic,
            )


def section_rows(event: MeasuredEvent) -> list[SectionRow]:
    """Give each station its line of the record section."""
    return [
        SectionRow(
            code,
            record.bearing,
            record.seismogram,
            event.measurement.arrivals.get(code),
            event.station_reason(code),
        )
        for code, record in event.stations.items()
    ]


def _draw_section(event: _Event) -> str:
    draw_record_section(
        event.job.output(figure := event.file("records.png")),
        section_rows(event),
        event.settings.periods_s,
        origin_known=event.origin_known,
        event=event.job.name,
        synthetic=event.job.synthetic,
    )
    return figure


def _draw_array(event: _Event, path: str, pair_names: Iterable[str]) -> str | None:
    """Draw the stack of a path's stations, if three or more gave picks."""
    found = (event.measurement.picks.get(name) for name in pair_names)
    used = [picks for picks in found if picks and picks.kept.any()]
    codes = sorted({code for picks in used for code in (picks.pair.first, picks.pair.second)})
    if len(codes) < 3:
        return None
    draw_array_image(
        event.job.output(figure := event.file(f"{safe_name(path)}.array.png")),
        stack_array([picks.as_curve() for picks in used], event.settings.direction_error_deg),
        [event.measurement.arrivals[code] for code in codes],
        [event.bearings[code].distance_km for code in codes],
        event.measurement.reference,
        period_limits_s=(used[0].periods_s[0], used[0].periods_s[-1]),
        title=f"Path {path}, {event.job.name}: {len(codes)} stations as one array",
        synthetic=event.job.synthetic,
    )
    return figure
