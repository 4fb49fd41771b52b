"""The static shifts in the report."""

from toolkit._core import counted, safe_name
from toolkit.contract import (
    DASH,
    MOST_UNFOLDED,
    Cues,
    Harm,
    Headline,
    ReportPart,
    Sources,
    anchor,
    area_text,
    chapter_if_any,
    span_text,
)
from toolkit.drawing import Group, Paragraph, Part, Rank, Table
from toolkit.methods.static_shift._facts import FOLDER, MEDIAN_ASSUMES, Shift

_HEADINGS = ("Site", "xy", "yx", "Sounding", "Error (%)", "From")
CUES: Cues = {
    Harm.BIAS: ("so the static shift is doubtful",),
    Harm.LIMIT: ("A shift that they share stays",),
}
_METHODS = {
    "tdem": "Static shifts were found by fitting one layered earth to TDEM and to the shortest MT "
    "periods, with a free factor on the MT resistivity.",
    "median": "At sites without TDEM, the static shift was taken as the offset from the median of "
    "the nearest sites over the shortest decade of periods, and removed before any inversion.",
}


def _headline(shifts: dict[str, Shift]) -> Headline:
    factors = [f for s in shifts.values() for f in (s.xy, s.yx, s.sounding) if f]
    by_tdem = sum(shift.source == "tdem" for shift in shifts.values())
    bases = {"TDEM": by_tdem, "the neighbours' median": len(shifts) - by_tdem}
    return Headline(
        subject="Static shift",
        anchor="static-shift",
        found=f"MT resistivities are shifted by factors of {span_text(factors)}.",
        where=f"{counted(len(shifts), 'site')} {area_text(s.location for s in shifts.values())}",
        sure=f"To {span_text(s.error_percent for s in shifts.values())} %; "
        + ", ".join(f"{count} from {basis}" for basis, count in bases.items() if count)
        + ".",
        rests_on=[("shift-fits", name) for name in shifts],
    )


def report_part(sources: Sources) -> ReportPart:
    """List and map the factors."""
    result = sources.results("static-shift").get("factors")
    if not result or not result.outcome.facts["sites"]:
        return ReportPart()
    shifts = {name: Shift(**facts) for name, facts in result.outcome.facts["sites"].items()}
    used = {shift.source for shift in shifts.values()}
    rows = [
        [
            name,
            *(f"{factor:.2f}" if factor else DASH for factor in (s.xy, s.yx, s.sounding)),
            f"{s.error_percent:.0f}",
            f"TDEM {s.basis}" if s.source == "tdem" else f"the median of {s.basis}",
        ]
        for name, s in shifts.items()
    ]
    caption = "The static-shift factors: observed over true resistivity."
    parts: list[Part] = [Table(caption, _HEADINGS, rows, (1, 2, 3, 4))]
    parts += [Paragraph(MEDIAN_ASSUMES, alert=True)] * ("median" in used)
    caption = "The static shift of each mode. A factor above 1 makes the earth seem too resistive."
    parts += sources.picture(f"{FOLDER}/factors.png", caption, Rank.OVERVIEW, result.synthetic)
    fitted = [name for name, shift in shifts.items() if shift.source == "tdem"]
    for name in fitted:
        file, caption = (
            f"{FOLDER}/fits/{safe_name(name)}.png",
            f"The fit behind the shift of {name}.",
        )
        picture = sources.picture(file, caption, Rank.WORKING, result.synthetic)
        parts.append(Group(anchor("shift", name), name, "", picture, len(fitted) > MOST_UNFOLDED))
    return ReportPart(
        headlines=[_headline(shifts)],
        cues=CUES,
        data=chapter_if_any("static-shift", "Static shift", parts),
        methods=[sentence for source, sentence in _METHODS.items() if source in used],
    )
