"""What a report is made of. All text is plain: the template escapes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path


class Rank(IntEnum):
    """Which pictures stay when the report would grow too large: the lowest."""

    OVERVIEW = 0
    ZONES = 1
    FITS = 2
    DATA = 3
    WORKING = 4


@dataclass(frozen=True)
class Cell:
    """A table's cell that links to a part of the report, or calls for attention."""

    text: str
    anchor: str = ""
    alert: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    alert: bool = False


@dataclass(frozen=True)
class Items:
    texts: Sequence[str]


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    numbers: Sequence[int] = ()  # the columns that are aligned to the right
    anchors: Sequence[str] = ()  # one for each row, where something links to them


@dataclass(frozen=True)
class Picture:
    path: Path
    name: str  # within the output folder
    caption: str
    rank: Rank


@dataclass(frozen=True)
class Group:
    """The parts about one model, site or earthquake, which the reader can fold away."""

    anchor: str
    title: str
    note: str
    parts: Sequence["Part"]
    folded: bool


@dataclass(frozen=True)
class Chapter:
    """A heading in the table of contents, with all that is under it."""

    anchor: str
    title: str
    parts: Sequence["Part"]


Part = Paragraph | Items | Table | Picture | Group | Chapter


def pictures_in(parts: Sequence[Part]) -> Iterator[Picture]:
    """Yield every picture, in the order of the page."""
    for part in parts:
        if isinstance(part, Picture):
            yield part
        elif isinstance(part, Group | Chapter):
            yield from pictures_in(part.parts)
