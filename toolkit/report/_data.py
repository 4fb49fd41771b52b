"""The report's chapter on the data: what was used, and what was rejected and why."""

from collections import Counter
from pathlib import PurePosixPath

from toolkit._core import FloatArray, Location, rounded
from toolkit.contract import DASH, MOST_UNFOLDED, Sources, anchor, chapter_if_any
from toolkit.drawing import Cell, Chapter, Group, Part, Rank, Table
from toolkit.engine import Result
from toolkit.methods.dispersion import CurveFacts
from toolkit.methods.earthquakes import EventFacts, read_accepted
from toolkit.methods.mt import SiteFacts, read_sounding_rows
from toolkit.tables import Column, read_table

_CURVE_KINDS = {"path-curves": "path", "pair-curves": "pair", "imported-curves": "imported"}
_PAIR_COLUMNS = [
    Column(name, kind="text", blank=True)
    for name in ("first", "second", "distance_km", "kept_picks", "dropped_picks", "reason")
]
_PAIR_HEADINGS = ("Pair", "Spacing (km)", "Picks kept", "Picks dropped", "Status")
_CURVE_HEADINGS = ("Curve", "Kind", "Points", "Periods (s)", "Velocities (km/s)", "In models")
_SITE_HEADINGS = ("Site", "Position", "Selected", "Band (s)", "Periods rejected, by reason")


def data_chapter(sources: Sources) -> Chapter:
    """List the earthquakes, the curves and the MT sites."""
    events = sources.results("events")
    earthquakes = [_earthquake(sources, result, len(events) > 2) for result in events.values()]
    parts = [
        *chapter_if_any("earthquakes", "Earthquakes", earthquakes),
        *chapter_if_any("curves", "Dispersion curves", _curves(sources)),
        *chapter_if_any("sites", "MT sites", _sites(sources)),
    ]
    return Chapter("data", "Data used and rejected", parts)


def band_text(periods_s: FloatArray) -> str:
    """Such as "0.001–10"."""
    if not len(periods_s):
        return DASH
    return f"{rounded(periods_s.min(), 3)}{DASH}{rounded(periods_s.max(), 3)}"


def _earthquake(sources: Sources, result: Result, folded: bool) -> Group:
    event, name = EventFacts(**result.outcome.facts), result.name
    paired = {code for pair in event.pairs if not pair.reason for code in (pair.first, pair.second)}
    rows = [
        (each.code, _position(each.location), _record_status(each.code, each.reason, paired))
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
    for number, file in enumerate(event.figures):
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
        _position(event.epicentre),
    ]
    return Group(anchor("event", name), name, "; ".join(filter(None, details)), parts, folded)


def _curves(sources: Sources) -> list[Part]:
    results = [
        (kind, r) for phase, kind in _CURVE_KINDS.items() for r in sources.results(phase).values()
    ]
    rows: list[list[str | Cell]] = []
    groups: list[Part] = []
    for kind, result in results:
        name, facts = result.name, CurveFacts(**result.outcome.facts)
        curve = read_accepted(sources.files[facts.table]) if facts.table else None
        if curve is None or not len(curve.periods_s):
            rows.append([name, kind, Cell("none accepted", alert=True), DASH, DASH, DASH])
            continue
        users = [model for model, used in sources.model_facts.items() if used.curve == name]
        link = anchor(f"{kind}-curve", name)
        described = f"{kind}, {facts.kind} velocity"
        spans = band_text(curve.periods_s), band_text(curve.velocity_km_s)
        rows.append(
            [
                Cell(name, link),
                described,
                str(len(curve.periods_s)),
                *spans,
                ", ".join(users) or DASH,
            ]
        )
        file = str(PurePosixPath(str(facts.table)).with_suffix(".png"))
        caption = f"Rayleigh {facts.kind} velocities of {name}."
        rank = Rank.DATA if kind == "path" else Rank.WORKING
        picture = sources.picture(file, caption, rank, result.synthetic)
        folded = len(results) > MOST_UNFOLDED and (kind != "path" or len(groups) >= MOST_UNFOLDED)
        groups.append(Group(link, name, described, picture, folded))
    table = Table("The dispersion curves.", _CURVE_HEADINGS, rows, (2, 3, 4))
    return [table, *sources.map_pictures("velocities"), *groups] if rows else []


def _sites(sources: Sources) -> list[Part]:
    results = sources.results("sites")
    rows: list[list[str | Cell]] = []
    groups: list[Part] = []
    for name, result in results.items():
        facts = SiteFacts(**result.outcome.facts)
        table, link = read_sounding_rows(sources.files[facts.table]), anchor("site", name)
        reasons = Counter(
            reason or "by the user"
            for reason, selected in zip(table.reasons, table.selected, strict=True)
            if not selected
        )
        selected = f"{table.selected.sum()} of {len(table.selected)}"
        rows.append(
            [
                Cell(name, link),
                _position(facts.location),
                Cell(selected, alert=not table.selected.any()),
                band_text(table.sounding.periods_s[table.selected]),
                ", ".join(f"{reason} ({count})" for reason, count in reasons.most_common()) or DASH,
            ]
        )
        file = str(PurePosixPath(facts.table).with_suffix(".png"))
        caption = f"The sounding at {name}, and the choice of its periods."
        picture = sources.picture(file, caption, Rank.DATA, result.synthetic)
        note = f"{selected} periods selected"
        groups.append(Group(link, name, note, picture, len(results) > MOST_UNFOLDED))
    caption = "The MT sites. A model may narrow or overrule a band: see Fits."
    views = [*sources.map_pictures("phase-tensors"), *sources.section_pictures("data")]
    return [Table(caption, _SITE_HEADINGS, rows, (2, 3)), *views, *groups] if rows else []


def _status(reason: str) -> Cell:
    return Cell(f"rejected: {reason}" if reason else "used", alert=bool(reason))


def _record_status(code: str, reason: str, paired: set[str]) -> Cell:
    if reason:
        return _status(f"{code} {reason}")
    return Cell("used" if code in paired else "not used: it is in no accepted pair")


def _position(place: Location | None) -> str:
    if place is None:
        return "unknown"
    latitude, longitude = place.latitude_deg, (place.longitude_deg + 180) % 360 - 180
    return f"{abs(latitude):.4f}°{'NS'[latitude < 0]} {abs(longitude):.4f}°{'EW'[longitude < 0]}"
