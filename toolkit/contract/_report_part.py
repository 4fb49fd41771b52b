"""A method's part of the report, and what helps to write one."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from toolkit._core import FloatArray, Location, joined, rounded
from toolkit.drawing import Chapter, Part, Table

DASH = "–"
MOST_UNFOLDED = 6


@dataclass(frozen=True)
class ReportPart:
    """What one method adds to each chapter."""

    counts: Mapping[str, int] = field(default_factory=dict)  # by noun, for "The survey has ..."
    headlines: Sequence[str] = ()  # one sentence for each finding, at the very top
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


def position_text(place: Location | None) -> str:
    """Such as "39.6000°N 26.8700°E"."""
    if place is None:
        return "unknown"
    latitude, longitude = place.latitude_deg, (place.longitude_deg + 180) % 360 - 180
    return f"{abs(latitude):.4f}°{'NS'[latitude < 0]} {abs(longitude):.4f}°{'EW'[longitude < 0]}"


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
