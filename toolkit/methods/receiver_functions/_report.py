"""The receiver functions in the report: each station's crust, and the traces behind it."""

from collections.abc import Iterator, Mapping

from toolkit._core import counted, joined, listed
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
    position_text,
    span_text,
)
from toolkit.drawing import Cell, Group, Part, Rank, Table
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._tasks.facts import STATIONS, VP_ERROR_KM_S, StationFacts
from toolkit.tables import Column, read_table

_HEADINGS = (
    "Station",
    "Traces",
    "Rejected",
    "Gaussian a",
    "Crust (km)",
    "Vp/Vs",
    "Remark",
    "In models",
)
_COLUMNS = [Column(name, kind="text", blank=True) for name in ("trace", "reason")]
CUES: Cues = {
    Harm.BIAS: (
        "Receiver functions alone fix delay times",
        "direct wave has the amplitude",
        "but its direct wave looks like",
        "and a sound stack needs",
        "off the radial",
    ),
    Harm.LIMIT: ("is assumed from its quiet parts", "are taken to have one gain"),
}
_WORKS = {
    "Zhu and Kanamori 2000": "Zhu, L. and Kanamori, H. (2000). Moho depth variation in southern "
    "California from teleseismic receiver functions. J. Geophys. Res. 105, 2969–2980.",
    "Ligorría and Ammon 1999": "Ligorría, J. P. and Ammon, C. J. (1999). Iterative deconvolution "
    "and receiver-function estimation. Bull. Seismol. Soc. Am. 89, 1395–1400.",
    "Langston 1979": "Langston, C. A. (1979). Structure under Mount Rainier, Washington, inferred "
    "from teleseismic body waves. J. Geophys. Res. 84, 4749–4762.",
}


def report_part(sources: Sources) -> ReportPart:
    """List the stations, whether measured or imported."""
    results = sources.results(STATIONS)
    stations = {name: StationFacts(**result.outcome.facts) for name, result in results.items()}
    if not stations:
        return ReportPart()
    caption = (
        "Receiver functions, and the crust that H–κ stacking finds under each station. The errors "
        f"are 1σ, and allow {VP_ERROR_KM_S:g} km/s for the crust's assumed Vp."
    )
    rows = [_row(sources, name, facts) for name, facts in stations.items()]
    parts: list[Part] = [Table(caption, _HEADINGS, rows, (1, 2, 3, 4, 5))]
    for name, facts in stations.items():
        own = list(_station(sources, name, facts, results[name].synthetic))
        place, folded = position_text(facts.location), len(stations) > MOST_UNFOLDED
        parts.append(Group(anchor("rf", name), name, place * bool(facts.location), own, folded))
    methods = list(_methods(sources, stations))
    return ReportPart(
        counts={"receiver function": sum(len(facts.stacks) for facts in stations.values())},
        headlines=list(_headline(stations)),
        cues=CUES,
        data=chapter_if_any("receiver-functions", "Receiver functions", parts),
        methods=methods,
        works={cited: work for cited, work in _WORKS.items() if cited in " ".join(methods)},
    )


def _headline(stations: Mapping[str, StationFacts]) -> Iterator[Headline]:
    crusts = {
        n: c for n, facts in stations.items() if facts.stacks and (c := facts.stacks[0].crust)
    }
    if not crusts:
        return
    # A doubtful station must not set the range of the sound ones.
    doubted = [name for name, crust in crusts.items() if crust.doubt]
    shown = {name: crust for name, crust in crusts.items() if not crust.doubt} or crusts
    errors_km = [crust.thickness_err_km or 0 for crust in shown.values()]
    if len(shown) > 2:
        thickness = span_text((crust.thickness_km for crust in shown.values()), 3)
        ratio = span_text((crust.vp_vs for crust in shown.values()), 3)
        found = f"{thickness} km thick, with a Vp/Vs of {ratio}"
        sure = f"From H–κ stacking, to ±{max(errors_km):.1f} km or better (1σ)."
    else:
        found = joined(
            [f"{c.thickness_text} km thick at {n} (Vp/Vs {c.vp_vs_text})" for n, c in shown.items()]
        )
        sure = "From H–κ stacking, with errors of 1σ."
    if not all(errors_km):
        sure = "Too few traces for errors" + " at some" * any(errors_km) + "."
    sure += " A strong interface within the crust can pass for the Moho."
    area = area_text(stations[name].location for name in shown)
    left_out = ", and left out" * (len(shown) < len(crusts))
    yield Headline(
        subject="Receiver functions",
        anchor="receiver-functions",
        found=f"The crust is {found}.",
        where=f"{counted(len(shown), 'station')} {area}".strip(),
        sure=sure + f" Doubtful{left_out}: {listed(doubted, 2)}." * bool(doubted),
        doubtful=bool(doubted) or any(stations[name].provisional for name in shown),
        rests_on=[(STATIONS, name) for name in shown],
    )


def _row(sources: Sources, name: str, facts: StationFacts) -> list[str | Cell]:
    link = Cell(name, anchor("rf", name))
    if not facts.stacks:
        return [
            link,
            "0",
            str(facts.rejected),
            *[DASH] * 3,
            Cell("none accepted", alert=True),
            DASH,
        ]
    crust = facts.stacks[0].crust
    users = [
        m for m, used in sources.model_facts.items() if name in used.names("receiver_function")
    ]
    return [
        link,
        ", ".join(str(stack.traces) for stack in facts.stacks),
        str(facts.rejected),
        ", ".join(f"{stack.gaussian_a:.3g}" for stack in facts.stacks),
        crust.thickness_text if crust else DASH,
        crust.vp_vs_text if crust else DASH,
        Cell(f"doubtful: {crust.doubt}", alert=True) if crust and crust.doubt else DASH,
        ", ".join(users) or DASH,
    ]


def _station(sources: Sources, name: str, facts: StationFacts, synthetic: bool) -> Iterator[Part]:
    for stack in facts.stacks:
        caption = f"The receiver function of {name} with a = {stack.gaussian_a:.3g}."
        if stack.traces > 1:
            caption += " A pulse that changes with back-azimuth shows dipping or anisotropic rock."
        file = f"{stack.table.removesuffix('.csv')}.png"
        yield from sources.picture(file, caption, Rank.DATA, synthetic)
    if facts.rejected:
        table = read_table(sources.files[facts.listing], _COLUMNS)
        rows = [row for row in zip(table["trace"], table["reason"], strict=True) if row[1]]
        yield Table(f"The rejected traces of {name}.", ("Earthquake or file", "Reason"), rows)


def _methods(sources: Sources, stations: Mapping[str, StationFacts]) -> Iterator[str]:
    settings = sources.settings("receiver_functions", ReceiverFunctionSettings)
    if measured := sum(facts.measured for facts in stations.values()):
        how = "iteratively in time (Ligorría and Ammon 1999)"
        if settings.deconvolution == "water-level":
            how = f"with a water level of {settings.water_level:g} (Langston 1979)"
        yield (
            f"P receiver functions were measured at {counted(measured, 'station')}, from "
            f"earthquakes {settings.distance_deg[0]:g}–{settings.distance_deg[1]:g}° away. The "
            f"vertical was deconvolved from the radial {how}, with a Gaussian a of "
            f"{settings.gaussian_a:g}. A trace needed a signal-to-noise ratio of "
            f"{settings.least_snr:g} and a fit of {settings.least_fit_percent:g} %."
        )
    if imported := len(stations) - measured:
        yield f"The receiver functions of {counted(imported, 'station')} come from other sources."
    stacks = [stack for facts in stations.values() for stack in facts.stacks]
    if any(stack.crust for stack in stacks):
        yield (
            "Crustal thickness and Vp/Vs come from H–κ stacking (Zhu and Kanamori 2000) with a Vp "
            f"of {settings.crust_vp_km_s:g} km/s, and their errors from resampling the traces."
        )
    if any(stack.traces > 1 for stack in stacks):
        yield (
            "A station's traces were brought to their mean slowness by aligning the Moho's "
            "conversion and, where they were clear, its multiples. They were then averaged, with "
            "less weight on the noisy ones."
        )
