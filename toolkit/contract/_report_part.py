"""A method's part of the report, and what helps to write one."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from toolkit._core import FloatArray, Location, distance_km, joined, rounded
from toolkit.drawing import Chapter, Part, Table

DASH = "–"
MOST_UNFOLDED = 6


class Harm(IntEnum):
    """What a warning does to a result, the gravest first."""

    MISFIT = 0  # it does not explain its data
    UNSETTLED = 1  # its uncertainty does not hold
    FAILURE = 2  # some input could not be used
    BIAS = 3  # it may be wrong, though it fits
    LIMIT = 4  # it rests on an assumption, or holds only in part
    OTHER = 5  # a warning that no cue ranks
    ROUTINE = 6  # never on the first screen


# Warnings are stored as text, so each kind is known by some of its words.
Cues = Mapping[Harm, Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Headline:
    """One result on the first screen, in a sentence or two for each question."""

    subject: str
    anchor: str  # of the part that tells more
    found: str
    where: str
    sure: str
    fits: bool | None = None  # None for a measurement
    doubtful: bool = False
    rests_on: Sequence[tuple[str, str]] = ()  # phases and names: a grave warning makes it doubtful


@dataclass(frozen=True)
class ReportPart:
    """What one method adds to each chapter."""

    counts: Mapping[str, int] = field(default_factory=dict)  # by noun, for "The survey has ..."
    headlines: Sequence[Headline] = ()  # for the first screen, the most important first
    cues: Cues = field(default_factory=dict)  # rank its warnings
    findings: Sequence[Part] = ()  # chapters under "Findings"
    data: Sequence[Part] = ()  # chapters under "Data used and rejected"
    methods: Sequence[str] = ()  # the sentences of its paragraph under "Methods"
    works: Mapping[str, str] = field(default_factory=dict)  # references, by how they are cited


def anchor(kind: str, name: str) -> str:
    """Make an identifier for a link, whatever letters the name has."""
    return f"{kind}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:10]}"


def chapter_if_any(identifier: str, title: str, parts: Sequence[Part]) -> list[Part]:
    """Return a chapter, unless it would be empty."""
    return [Chapter(identifier, title, parts)] if parts else []


def without_empty_columns(table: Table) -> Table:
    """Drop the columns of a kind of data that the survey lacks."""
    kept = [at for at in range(len(table.headings)) if any(row[at] != DASH for row in table.rows)]
    return Table(
        table.caption,
        [table.headings[at] for at in kept],
        [[row[at] for at in kept] for row in table.rows],
        [kept.index(at) for at in table.numbers if at in kept],
    )


def band_text(periods_s: FloatArray) -> str:
    """Such as "0.001–10"."""
    if not len(periods_s):
        return DASH
    return f"{rounded(periods_s.min(), 3)}{DASH}{rounded(periods_s.max(), 3)}"


def span_text(values: Iterable[float], digits: int = 2) -> str:
    """Such as "5–10", or "5" where the ends are alike."""
    ordered = sorted(values)
    return DASH.join(dict.fromkeys(rounded(ordered[end], digits) for end in (0, -1)))


def area_text(places: Iterable[Location | None]) -> str:
    """Such as "within 40 km of 39.60°N 26.87°E". Empty if no place is known."""
    known = [place for place in places if place]
    if not known:
        return ""
    # Counted from one of the places, so that the date line does not split them.
    start_deg = known[0].longitude_deg
    east = [(place.longitude_deg - start_deg + 180) % 360 - 180 for place in known]
    north = [place.latitude_deg for place in known]
    middle = Location(
        (min(north) + max(north)) / 2, (start_deg + (min(east) + max(east)) / 2 + 180) % 360 - 180
    )
    reach_km = max(distance_km(middle, place) for place in known)
    text = position_text(middle, 2 if reach_km > 5 else 3).replace(" ", "\N{NO-BREAK SPACE}")
    return f"within {rounded(reach_km)} km of {text}" if reach_km > 0.05 else f"at {text}"


def position_text(place: Location | None, decimals: int = 4) -> str:
    """Such as "39.6000°N 26.8700°E"."""
    if place is None:
        return "unknown"
    latitude, longitude = place.latitude_deg, (place.longitude_deg + 180) % 360 - 180
    north, east = (f"{abs(angle):.{decimals}f}°" for angle in (latitude, longitude))
    return f"{north}{'NS'[latitude < 0]} {east}{'EW'[longitude < 0]}"


def for_each(sentences: Mapping[str, list[str]]) -> Iterator[str]:
    """Give each sentence once, naming its models or sites unless it holds for all."""
    owners: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in own:
            owners.setdefault(sentence, []).append(name)
    places = {text: sentences[names[0]].index(text) for text, names in owners.items()}
    for text in sorted(owners, key=places.__getitem__):
        names = owners[text]
        others = [name for name in sentences if name not in names]
        scope = f"all but {joined(others)}" if len(names) > len(others) + 2 else joined(names)
        yield f"{text[:-1]} ({scope})." if others else text
