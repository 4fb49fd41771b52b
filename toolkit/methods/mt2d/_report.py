"""The 2-D sections in the report."""

import json
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from toolkit._core import Location, counted, joined, rounded
from toolkit.contract import (
    Cues,
    Harm,
    Headline,
    ReportPart,
    Sources,
    anchor,
    area_text,
    chapter_if_any,
    for_each,
    span_text,
)
from toolkit.drawing import Group, Items, Paragraph, Part, Rank, Table
from toolkit.methods.mt2d._tasks.facts import FIGURES, PROFILES, SECTIONS, SUMMARY
from toolkit.tables import read_text

_ZONE_HEADINGS = ("Zone", "Along (km)", "Depth (km)", "Extreme (Ω·m)", "Spread (decades)")
CUES: Cues = {
    Harm.MISFIT: ("The section does not fit",),
    Harm.BIAS: (
        "so the section is in doubt there",
        "the ground is not truly 2-D",
        "Sections that fit alike differ",
        "There is no sea in the model",
        "was taken as dry",
        "The topography disagrees",
        "Check that TE is not TM",
    ),
    Harm.LIMIT: (
        "Only one start reached",
        "were solved for on all",
        "Refining the mesh moved",
        "they decide how much structure",
    ),
}
_WORKS = {
    "Caldwell et al. 2004": "Caldwell, T. G., Bibby, H. M. and Brown, C. (2004). The "
    "magnetotelluric phase tensor. Geophysical Journal International 158, 457–469. "
    "doi:10.1111/j.1365-246X.2004.02281.x",
    "Pace et al. 2021": "Pace, F., Santilano, A. and Godio, A. (2021). A review of geophysical "
    "modeling based on particle swarm optimization. Surveys in Geophysics 42, 505–549. "
    "doi:10.1007/s10712-021-09638-4",
    "Siripunvaraporn and Egbert 2000": "Siripunvaraporn, W. and Egbert, G. (2000). An efficient "
    "data-subspace inversion method for 2-D magnetotelluric data. Geophysics 65, 791–803.",
}


def report_part(sources: Sources) -> ReportPart:
    """Tell of each section's fit, zones and tests."""
    summaries = {
        name: json.loads(read_text(sources.files[f"{result.outcome.facts['folder']}/{SUMMARY}"]))
        for name, result in sources.results(SECTIONS).items()
    }
    groups = [_group(sources, name, summary) for name, summary in summaries.items()]
    return ReportPart(
        headlines=[_headline(sources, name, summary) for name, summary in summaries.items()],
        cues=CUES,
        findings=chapter_if_any("sections-2d", "2-D sections", groups),
        methods=list(for_each({name: list(_methods(each)) for name, each in summaries.items()})),
        works=_WORKS,
    )


def _headline(sources: Sources, name: str, summary: dict[str, Any]) -> Headline:
    drawn = sources.results(FIGURES).get(name)
    zones = _rows(drawn.outcome.facts["zones"]) if drawn else []
    found = []
    for letter, noun, extreme in (("C", "conductor", min), ("R", "resistor", max)):
        if own := [zone for zone in zones if zone["label"].startswith(letter)]:
            zone = extreme(own, key=itemgetter("extreme_ohm_m"))
            lead = f"{len(own)} {noun}s; the strongest" if own[1:] else f"A {noun}"
            found.append(
                f"{lead}, {zone['label']}, reaches {rounded(zone['extreme_ohm_m'])} Ω·m at "
                f"{span_text((zone['top_km'], zone['base_km']))} km deep"
                f"{' or more' * (not zone['closed'])}, {rounded(zone['from_km'], 3)} to "
                f"{rounded(zone['to_km'], 3)} km along."
            )
    if not summary["fits"]:
        found = ["Nothing to rely on."]
    plain = "No zone stands out." if drawn else "It is not drawn: see the warnings."
    sites = sources.results("sites")
    places = (sites[s].outcome.facts["location"] for s in summary["rms_by_site"] if s in sites)
    area = area_text(Location(**place) for place in places if place)
    tests = len(drawn.outcome.facts["tests"]) if drawn else 0
    tested = " Not yet tested: whether the data require the zones."
    if tests:
        tested = f" {counted(tests, 'zone test')}: see the section."
    return Headline(
        subject=f"2-D section along {name}",
        anchor=anchor("section", name),
        found=" ".join(found) or plain,
        where=f"{counted(len(summary['rms_by_site']), 'site')} {area}".strip(),
        sure=f"RMS {summary['rms']:.2f}, for a target of {summary['target_rms']:g}."
        + tested * bool(zones and summary["fits"]),
        fits=summary["fits"],
        rests_on=[(SECTIONS, name), (PROFILES, name)],
    )


def _rows(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _group(sources: Sources, name: str, summary: dict[str, Any]) -> Part:
    modes = joined([f"{mode} {rms:.2f}" for mode, rms in summary["rms_by_mode"].items()])
    shares = [
        f"{why} ({100 * n / summary['rows']:.2g} %)" for why, n in summary["left_out"].items()
    ]
    strike = summary["strike"]
    text = (
        f"The strike is N{strike['azimuth_deg']:.0f}°E, {strike['source']}. "
        f"The RMS over {summary['values']:,} values is {summary['rms']:.2f} ({modes}), against a "
        f"target of {summary['target_rms']:g}. Left out: {joined(shares) or 'nothing'}. The data "
        f"sense about {rounded(summary['sensed_depth_km'])} km down. Halving the mesh moved the "
        f"response by {summary['mesh_change_rms']:.2f} errors."
    )
    parts: list[Part] = [Paragraph(text, alert=not summary["fits"])]
    if drawn := sources.results(FIGURES).get(name):
        facts, synthetic = drawn.outcome.facts, drawn.synthetic
        (file, caption), *others = facts["figures"]
        parts += sources.picture(file, caption, Rank.OVERVIEW, synthetic)
        parts += _zones(name, facts["zones"])
        parts += [Items(facts["tests"])] * bool(facts["tests"])
        for file, caption in others:
            parts += sources.picture(file, caption, Rank.FITS, synthetic)
    return Group(anchor("section", name), name, f"RMS {summary['rms']:.2f}", parts, False)


def _zones(name: str, columns: dict[str, list[Any]]) -> list[Part]:
    rows = [
        [
            zone["label"],
            f"{rounded(zone['from_km'], 3)} to {rounded(zone['to_km'], 3)}",
            f"{rounded(zone['top_km'])} to {rounded(zone['base_km'])}"
            + " or more" * (not zone["closed"]),
            rounded(zone["extreme_ohm_m"]),
            f"{zone['spread_decades']:.2f}",
        ]
        for zone in _rows(columns)
    ]
    caption = (
        f"The conductors (C) and resistors (R) of the section along {name}. A zone is a feature of "
        "this model; toolkit appraise zone tests whether the data require it."
    )
    return [Table(caption, _ZONE_HEADINGS, rows, (3, 4))] if rows else []


def _methods(summary: dict[str, Any]) -> Iterator[str]:
    settings = summary["settings"]
    yield (
        "For the 2-D inversion, sites were rotated to the strike and projected along it, without "
        "the periods whose phase-tensor skew (Caldwell et al. 2004) is over "
        f"{settings['max_skew_deg']:g}° by two errors."
    )
    yield f"The data ({joined(list(summary['rms_by_mode']))}) were modelled by finite volumes."
    if settings["preset"] == "paper":
        yield (
            "The section is the corner of the L-curve of five particle swarms over every cell "
            "(Pace et al. 2021)."
        )
    else:
        yield (
            f"The section is the smoothest at an RMS of {summary['target_rms']:g}, or else near "
            "the least, that Gauss–Newton steps (Siripunvaraporn and Egbert 2000) found from a "
            "half-space"
            + " and from particle swarms on a coarse basis (Pace et al. 2021)"
            * (settings["starts"] > 1)
            + "."
        )
    if any(summary["shifts"].values()):
        yield "Static shifts were solved for where the resistivities jump from site to site."
