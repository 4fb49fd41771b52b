"""The earthquakes in the report: what was used, and what was rejected and why."""

from collections.abc import Iterator
from pathlib import PurePosixPath

from toolkit._core import counted, joined, rounded
from toolkit.contract import (
    DASH,
    Cues,
    Harm,
    ReportPart,
    Sources,
    anchor,
    chapter_if_any,
    position_text,
)
from toolkit.drawing import Cell, Group, Part, Rank, Table
from toolkit.engine import Result
from toolkit.methods.dispersion import CurveFacts
from toolkit.methods.earthquakes._settings import PathSettings, SeismicSettings
from toolkit.methods.earthquakes._tasks.facts import EventFacts
from toolkit.tables import Column, read_table

_PAIR_COLUMNS = [
    Column(name, kind="text", blank=True)
    for name in ("first", "second", "distance_km", "kept_picks", "dropped_picks", "reason")
]
_BODY_WAVES = "holds only the body waves"
_PAIR_HEADINGS = ("Pair", "Spacing (km)", "Picks kept", "Picks dropped", "Status")
CUES: Cues = {
    Harm.BIAS: (
        "overtones may outweigh",
        "this may be an overtone",
        "or it is an overtone",
        "two responses for the same date",
        "yet its response is removed",
        "which shifts their phases",
        "the header's scale is negative",
        "but remove_response is false",
        "rejected as perhaps mistimed",
    ),
    Harm.LIMIT: ("seems misoriented",),
    Harm.ROUTINE: ("pairs can be drawn", "longest get figures"),
}
_WORKS = {
    "McMechan and Yedlin 1981": "McMechan, G. A. and Yedlin, M. J. (1981). Analysis of dispersive "
    "waves by wave field transformation. Geophysics 46, 869–874. doi:10.1190/1.1441225",
}


def report_part(sources: Sources) -> ReportPart:
    """List each earthquake's records and pairs."""
    events = sources.results("events")
    if not events:
        return ReportPart()
    groups = [_earthquake(sources, result, len(events) > 2) for result in events.values()]
    return ReportPart(
        counts={"earthquake": len(events)},
        cues=CUES,
        data=chapter_if_any("earthquakes", "Earthquakes", groups),
        methods=list(_methods(sources)),
        works=_WORKS,
    )


def _earthquake(sources: Sources, result: Result, folded: bool) -> Group:
    event, name = EventFacts(**result.outcome.facts), result.name
    paired = {code for pair in event.pairs if not pair.reason for code in (pair.first, pair.second)}
    rows = [
        (each.code, position_text(each.location), _record_status(each.code, each.reason, paired))
        for each in event.stations
    ]
    parts: list[Part] = [Table(f"The records of {name}.", ("Station", "Position", "Status"), rows)]
    for file in (file for file in result.outputs if PurePosixPath(file).name == "pairs.csv"):
        table = read_table(sources.files[file], _PAIR_COLUMNS, allow_empty=True)
        cells = zip(*(table[column.name] for column in _PAIR_COLUMNS), strict=True)
        if pairs := [
            (
                f"{first}-{second}",
                rounded(float(spacing), 3) if spacing else DASH,
                kept,
                DASH if dropped in reason else dropped,
                _status(reason),
            )
            for first, second, spacing, kept, dropped, reason in cells
        ]:
            parts.append(Table(f"The station pairs of {name}.", _PAIR_HEADINGS, pairs, (1, 2)))
    # Records that were cut for receiver functions leave the record section empty.
    is_empty = all(each.reason == _BODY_WAVES for each in event.stations)
    for number, file in enumerate([] if is_empty else event.figures):
        subject = (
            "The p–ω image of all the stations of one path" if number else "The record section"
        )
        parts += sources.picture(file, f"{subject}, for {name}.", Rank.DATA, result.synthetic)
    images: list[Part] = []
    for pair in (pair for pair in event.pairs if pair.table):
        caption = f"The p–ω image and picks of {pair.first}-{pair.second}, for {name}."
        caption += f" Rejected: {pair.reason}." if pair.reason else ""
        file = str(PurePosixPath(str(pair.table)).with_suffix(".png"))
        images += sources.picture(file, caption, Rank.WORKING, result.synthetic)
    if images:
        parts.append(Group(anchor("picks", name), "Picks of each pair", "", images, folded=True))
    details = [
        (event.origin_time or "")[:19].replace("T", " "),
        f"magnitude {event.magnitude:.1f}" if event.magnitude is not None else "",
        position_text(event.epicentre),
    ]
    return Group(anchor("event", name), name, "; ".join(filter(None, details)), parts, folded)


def _status(reason: str) -> Cell:
    return Cell(f"rejected: {reason}" if reason else "used", alert=bool(reason))


def _record_status(code: str, reason: str, paired: set[str]) -> Cell:
    if reason == _BODY_WAVES:
        return Cell(f"not used for dispersion: it {reason}")
    if reason:
        return _status(f"{code} {reason}")
    return Cell("used" if code in paired else "not used: it is in no accepted pair")


def _methods(sources: Sources) -> Iterator[str]:
    settings, events = sources.settings("seismic", SeismicSettings), sources.results("events")
    response = (
        "after removal of the instrument responses"
        if settings.remove_response
        else "with the instruments taken as identical or already corrected"
    )
    yield (
        "Fundamental-mode Rayleigh phase velocities were sought at "
        f"{settings.periods_s[0]:g}–{settings.periods_s[1]:g} s in the vertical records of "
        f"{counted(len(events), 'earthquake')}, {response}."
    )
    own = [
        f"{path.max_azimuth_difference_deg:g}° for {name}"
        for name, path in sources.settings("paths", dict[str, PathSettings]).items()
        if path.max_azimuth_difference_deg
    ]
    yield (
        "Stations whose azimuths from the epicentre differ by at most "
        f"{settings.max_azimuth_difference_deg:g}°{f' ({joined(own)})' if own else ''} were "
        "paired, and each pair was slant-stacked into the p–ω domain (McMechan and Yedlin "
        f"1981). A pick needed a signal-to-noise ratio of {settings.min_signal_to_noise:g} "
        f"and a spacing of {settings.min_spacing_wavelengths:g} wavelengths. Where three or more "
        "stations gave the direction of arrival, velocities were corrected for it. Elsewhere the "
        f"errors allow for waves {settings.direction_error_deg:g}° off the great circle."
    )
    curves = (*sources.results("pair-curves").values(), *sources.results("path-curves").values())
    others = [other for one in curves for other in CurveFacts(**one.outcome.facts).others]
    if any(other.wave == "love" for other in others):
        yield "Love waves were measured in the same way, on the transverse component."
    if any(other.kind == "group" for other in others):
        yield "Group velocities were derived from the slope of each pair's delay in phase."
    if settings.reference_curve:
        yield f"The curve in {settings.reference_curve} chose the 2π branch."
    if sources.results("path-curves"):
        yield "The pairs of each path were combined into one curve."
