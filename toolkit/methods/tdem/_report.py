"""The TDEM soundings in the report."""

from pathlib import Path

from toolkit.contract import Cues, Harm, ReportPart, Sources
from toolkit.methods.soundings import sounding_chapter, soundings_in
from toolkit.methods.tdem._data_kind import TDEM_FILES
from toolkit.methods.tdem._plot import loop_words
from toolkit.methods.tdem._read.files import read_transients

_METHOD = (
    "TDEM sweeps were stacked by moment. Saturated and distorted early gates were left out, and so "
    "were all from the first that fell under twice its error."
)
CUES: Cues = {
    Harm.BIAS: ("The voltage changes sign", "rests on the earth being smooth"),
    Harm.LIMIT: ("The file states no ramp", "Times were counted from"),
}
_WORKS = {
    "Ward and Hohmann 1988": "Ward, S. H. and Hohmann, G. W. (1988). Electromagnetic theory for "
    "geophysical applications. In Electromagnetic Methods in Applied Geophysics, volume 1, "
    "130–311. Society of Exploration Geophysicists.",
    "Sternberg et al. 1988": "Sternberg, B. K., Washburne, J. C. and Pellerin, L. (1988). "
    "Correction for the static shift in magnetotellurics using transient electromagnetic "
    "soundings. Geophysics 53, 1459–1468. doi:10.1190/1.1442426",
}


def report_part(sources: Sources) -> ReportPart:
    """List the soundings."""
    count = len(soundings_in(sources.results("tdem")))
    return ReportPart(
        counts={"TDEM sounding": count} if count else {},
        cues=CUES,
        data=sounding_chapter(sources, TDEM_FILES, "gates", _describe),
        methods=[_METHOD] if count else [],
        works=_WORKS,
    )


def _describe(table: Path) -> tuple[str, tuple[str, ...]]:
    (sounding,) = read_transients(table)
    return loop_words(sounding), sounding.reasons
