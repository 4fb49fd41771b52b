"""The DC soundings in the report."""

from pathlib import Path

from toolkit.contract import Cues, Harm, ReportPart, Sources
from toolkit.methods.dc._data_kind import DC_FILES
from toolkit.methods.dc._read import read_dc
from toolkit.methods.soundings import sounding_chapter, soundings_in

_METHOD = (
    "DC curves were cut into segments where they jump as MN changes, and single readings that "
    "rise more steeply than a layered earth allows were left out."
)
CUES: Cues = {Harm.ROUTINE: ("Where MN changes, the curve jumps",)}
_WORKS = {
    "Pekeris 1940": "Pekeris, C. L. (1940). Direct method of interpretation in resistivity "
    "prospecting. Geophysics 5, 31–42.",
}


def report_part(sources: Sources) -> ReportPart:
    """List the soundings."""
    count = len(soundings_in(sources.results("dc")))
    return ReportPart(
        counts={"DC sounding": count} if count else {},
        cues=CUES,
        data=sounding_chapter(sources, DC_FILES, "readings", _describe),
        methods=[_METHOD] if count else [],
        works=_WORKS,
    )


def _describe(table: Path) -> tuple[str, tuple[str, ...]]:
    (sounding,) = read_dc(table)
    layout = f"{sounding.array}, AB/2 {sounding.ab2_m.min():g}–{sounding.ab2_m.max():g} m"
    return layout, sounding.reasons
