"""The MT sites in the report, with the periods that were rejected and why."""

from collections import Counter
from collections.abc import Iterator
from pathlib import PurePosixPath

from toolkit._core import joined
from toolkit.contract import (
    DASH,
    MOST_UNFOLDED,
    Cues,
    Harm,
    ReportPart,
    Sources,
    anchor,
    band_text,
    chapter_if_any,
    for_each,
    position_text,
)
from toolkit.drawing import Cell, Group, Part, Rank, Table
from toolkit.methods.mt._read.sounding_table import read_sounding_rows
from toolkit.methods.mt._settings import MTSettings, SiteSettings
from toolkit.methods.mt._tasks.facts import SiteFacts

_SITE_HEADINGS = ("Site", "Position", "Selected", "Band (s)", "Periods rejected, by reason")
_SOUNDINGS = {
    "determinant": "the determinant of the impedance (Berdichevsky et al. 1989)",
    "xy": "the xy impedance",
    "yx": "the yx impedance",
    "": "tables of apparent resistivity and phase",
}
CUES: Cues = {
    Harm.BIAS: (
        "Check the units and the calibration",
        "or uncalibrated",
        "the site is probably shifted or distorted",
    ),
    Harm.LIMIT: ("No period has all four", "in the opposite quadrant", "were conjugated"),
    Harm.ROUTINE: ("the floors will stand", "were divided by a static shift of"),
}
# These matter only to a layered model.
NOT_LAYERED = ("not strictly 1-D", "are not 1-D, so the selected", "suit a layered model")
_WORKS = {
    "Berdichevsky et al. 1989": "Berdichevsky, M. N., Vanyan, L. L. and Dmitriev, V. I. (1989). "
    "Methods used in the U.S.S.R. to reduce near-surface inhomogeneity effects on deep "
    "magnetotelluric sounding. Physics of the Earth and Planetary Interiors 53, 194–206. "
    "doi:10.1016/0031-9201(89)90003-4",
    "Bibby et al. 2005": "Bibby, H. M., Caldwell, T. G. and Brown, C. (2005). Determinable and "
    "non-determinable parameters of galvanic distortion in magnetotellurics. Geophysical Journal "
    "International 163, 915–930. doi:10.1111/j.1365-246X.2005.02779.x",
    "Bostick 1977": "Bostick, F. (1977). A simple almost exact method of MT analysis. Workshop on "
    "Electrical Methods in Geothermal Exploration, University of Utah, 175–177.",
    "Caldwell et al. 2004": "Caldwell, T. G., Bibby, H. M. and Brown, C. (2004). The "
    "magnetotelluric phase tensor. Geophysical Journal International 158, 457–469. "
    "doi:10.1111/j.1365-246X.2004.02281.x",
}


def report_part(sources: Sources) -> ReportPart:
    """List the sites."""
    harm = Harm.LIMIT if sources.models else Harm.ROUTINE
    return ReportPart(
        counts={"MT site": len(sources.results("sites"))},
        cues={**CUES, harm: (*CUES[harm], *NOT_LAYERED)},
        data=chapter_if_any("sites", "MT sites", _sites(sources)),
        methods=list(_methods(sources)),
        works=_WORKS,
    )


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
                position_text(facts.location),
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
    views = [*sources.map_pictures("phase-tensors", "induction"), *sources.section_pictures("data")]
    return [Table(caption, _SITE_HEADINGS, rows, (2, 3)), *views, *groups] if rows else []


def _methods(sources: Sources) -> Iterator[str]:
    settings = sources.settings("mt", MTSettings)
    sites = sources.settings("sites", dict[str, SiteSettings])
    components = {
        name: r.outcome.facts["component"] for name, r in sources.results("sites").items()
    }
    yield from for_each(
        {name: [f"Soundings come from {_SOUNDINGS.get(c, c)}."] for name, c in components.items()}
    )
    stated = [name for name in components if name in sites and sites[name].periods_s]
    if any(component for name, component in components.items() if name not in stated):
        yield (
            "Periods were selected where the phase tensor (Caldwell et al. 2004) has, within two "
            f"errors, a skew under {settings.max_skew_deg:g}° and an ellipticity under "
            f"{settings.max_ellipticity:g}, except at sites whose warnings state a looser rule."
        )
    if undistorted := [
        name
        for name, result in sources.results("sites").items()
        if any(warning.startswith("The distortion [") for warning in result.outcome.warnings)
    ]:
        yield (
            f"Galvanic distortion was removed at {joined(undistorted)}, as their 1-D periods show "
            "it and with a determinant of 1 (Bibby et al. 2005), which leaves any static shift."
        )
    if stated:
        yield f"The band was set by the user at {joined(stated)}."
