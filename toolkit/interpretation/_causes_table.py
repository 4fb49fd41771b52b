"""Reading causes.csv, the table of what may cause a zone."""

import math
from pathlib import Path

from toolkit.interpretation._causes import ANY, NONE, Cause
from toolkit.tables import Column, Table, fold, read_table

_WORDS = {"resistivity": ("conductive", "resistive"), "velocity": ("slow", "fast")}
_LIMITS = ("min_top_km", "max_top_km", "max_resistivity_ohm_m")
_COLUMNS = [
    Column("cause", kind="text"),
    *(Column(name, kind="text", blank=True) for name in _WORDS),
    *(Column(name, required=False, blank=True, minimum=0) for name in _LIMITS),
]


def read_causes(path: Path) -> list[Cause]:
    """Read the suggestions. An empty cell sets no condition."""
    table = read_table(path, _COLUMNS, allow_empty=True)
    limits = {name: table.array(name).tolist() for name in _LIMITS}
    causes = []
    for row, text in enumerate(table["cause"]):
        stated = {name: cells[row] for name, cells in limits.items() if not math.isnan(cells[row])}
        words = _word(table, "resistivity", row), _word(table, "velocity", row)
        causes.append(Cause(text, *words, **stated))
        if causes[-1].min_top_km > causes[-1].max_top_km:
            raise table.error(row, "min_top_km is over max_top_km. Swap them.")
    return causes


def _word(table: Table, column: str, row: int) -> str:
    word, allowed = fold(table[column][row]) or ANY, (*_WORDS[column], NONE, ANY)
    if word not in allowed:
        raise table.error(
            row, f"{column} {table[column][row]!r} is unknown. Write one of {', '.join(allowed)}."
        )
    return word
