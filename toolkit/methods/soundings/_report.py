"""The soundings of one method in the report, with the points that were rejected and why."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from toolkit.contract import DASH, MOST_UNFOLDED, Sources, anchor, chapter_if_any, position_text
from toolkit.drawing import Cell, Group, Part, Rank, Table
from toolkit.methods.soundings._plan import SoundingFiles, soundings_in

# Of a table: the layout in words, and why each point is left out.
Describe = Callable[[Path], tuple[str, tuple[str, ...]]]


def sounding_chapter(
    sources: Sources, files: SoundingFiles, points: str, describe: Describe
) -> list[Part]:
    """List the soundings, each with its figure."""
    results = sources.results(files.key)
    count = len(soundings_in(results))
    rows: list[list[str | Cell]] = []
    groups: list[Part] = []
    for file, result in results.items():
        for name, facts in soundings_in({file: result}).items():
            layout, reasons = describe(sources.files[facts.table])
            rejected = Counter(filter(None, reasons)).most_common()
            link, used = anchor(files.key, name), f"{reasons.count('')} of {len(reasons)}"
            why = ", ".join(f"{reason} ({number})" for reason, number in rejected) or DASH
            place = position_text(facts.location)
            rows.append([Cell(name, link), place, layout, Cell(used, alert=all(reasons)), why])
            caption = f"The {files.label} sounding {name}, and the choice of its {points}."
            figure = facts.table.removesuffix(".csv") + ".png"
            picture = sources.picture(figure, caption, Rank.DATA, result.synthetic)
            note = f"{used} {points} selected"
            groups.append(Group(link, name, note, picture, count > MOST_UNFOLDED))
    headings = ("Sounding", "Position", "Layout", "Selected", "Rejected, by reason")
    table = Table(f"The {files.label} soundings.", headings, rows, (3,))
    return chapter_if_any(files.key, f"{files.label} soundings", [table, *groups] if rows else [])
