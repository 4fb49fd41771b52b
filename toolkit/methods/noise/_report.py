"""The noise in the report: what each pair gave, wrong clocks, and the joined curves."""

from collections.abc import Iterator, Mapping

from toolkit._core import counted, joined, listed, rounded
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
    without_empty_columns,
)
from toolkit.drawing import Cell, Group, Paragraph, Part, Rank, Table
from toolkit.methods.noise._settings import NoiseSettings
from toolkit.methods.noise._tasks.facts import JoinFacts, PairFacts

_CURVES = ("rayleigh-phase", "rayleigh-group", "love-phase", "love-group")
_HEADINGS = (
    *("Pair", "Spacing (km)", "Days"),
    *(f"{curve.replace('-', ' ').capitalize()} (s)" for curve in _CURVES),
    "Remarks",
)
CUES: Cues = {
    Harm.BIAS: (
        "noise and earthquakes disagree",
        "the sides match better if the clock",
        "ZZ and RR disagree",
    ),
    Harm.LIMIT: ("clock error: ", "taken as a Green's function", "gives no phase velocity"),
}
_WORKS = {
    "Bensen et al. 2007": "Bensen, G. D., Ritzwoller, M. H., Barmin, M. P., Levshin, A. L., Lin, "
    "F., Moschetti, M. P., Shapiro, N. M. and Yang, Y. (2007). Processing seismic ambient noise "
    "data to obtain reliable broad-band surface wave dispersion measurements. Geophysical Journal "
    "International 169, 1239–1260. doi:10.1111/j.1365-246X.2007.03374.x",
}


def report_part(sources: Sources) -> ReportPart:
    """List the pairs, each with its figure."""
    results = sources.results("noise-pairs")
    pairs = {name: PairFacts(**result.outcome.facts) for name, result in results.items()}
    if not pairs:
        return ReportPart()
    parts: list[Part] = [_table(pairs), *_clocks(pairs)]
    for name, pair in pairs.items():
        caption = f"The correlations of {name}, their frequency–time images and the picks."
        if shown := sources.picture(pair.figure or "", caption, Rank.DATA, results[name].synthetic):
            note, folded = f"{rounded(pair.distance_km, 3)} km", len(pairs) > MOST_UNFOLDED
            parts.append(Group(anchor("noise", name), name, note, shown, folded))
    return ReportPart(
        counts={"noise pair": len(pairs)},
        headlines=[_headline(pairs)],
        cues=CUES,
        data=chapter_if_any("noise", "Ambient noise", [*parts, *_joined(sources)]),
        methods=list(_methods(sources, pairs)),
        works=_WORKS,
    )


def _headline(pairs: Mapping[str, PairFacts]) -> Headline:
    good = [pair for pair in pairs.values() if pair.bands_s]
    waves = [
        f"{wave.capitalize()} waves at {span_text(ends_s)} s"
        for wave in ("rayleigh", "love")
        if (ends_s := [s for p in good for c, band in p.bands_s.items() if wave in c for s in band])
    ]
    clocks = [name for name, pair in pairs.items() if pair.clock]
    return Headline(
        subject="Ambient noise",
        anchor="noise",
        found=f"Velocities of {joined(waves)}." if waves else "No velocity could be measured.",
        where=area_text(end for pair in good or pairs.values() for end in pair.ends or ()),
        sure=f"Curves from {len(good)} of {counted(len(pairs), 'pair')}."
        + f" A clock was wrong in {listed(clocks, 2)}." * bool(clocks),
        doubtful=not good,
        rests_on=[("noise-pairs", name) for name in pairs],
    )


def _table(pairs: Mapping[str, PairFacts]) -> Table:
    rows: list[list[str | Cell]] = []
    for name, pair in pairs.items():
        bands = (pair.bands_s.get(curve) for curve in _CURVES)
        remarks = ["clock error"] * bool(pair.clock)
        remarks += [f"{component}: {reason}" for component, reason in pair.reasons.items()]
        alert = bool(pair.clock or not pair.bands_s)
        rows.append(
            [
                name,
                rounded(pair.distance_km, 3),
                str(pair.days or DASH),
                *(f"{band[0]:g}{DASH}{band[1]:g}" if band else DASH for band in bands),
                Cell("; ".join(remarks), alert=alert) if remarks else DASH,
            ]
        )
    caption = "The noise pairs, and the periods of their curves."
    return without_empty_columns(Table(caption, _HEADINGS, rows, (1, 2)))


def _clocks(pairs: Mapping[str, PairFacts]) -> list[Part]:
    """Tell of each error. One pair cannot say whose clock it is; two that share a station can."""
    wrong = [(pair.stations, pair.clock.text) for pair in pairs.values() if pair.clock]
    texts = [text[0].upper() + text[1:] for _, text in wrong]
    if len(wrong) > 1 and (shared := set.intersection(*(set(codes) for codes, _ in wrong))):
        texts.insert(0, f"The clock of {min(shared)} is wrong: it is in every pair with an error.")
    return [Paragraph(text, alert=True) for text in texts]


def _joined(sources: Sources) -> Iterator[Part]:
    results = sources.results("joined-curves")
    for name, result in results.items():
        facts = JoinFacts(**result.outcome.facts)
        parts: list[Part] = [Paragraph(t[0].upper() + t[1:], alert=True) for t in facts.conflicts]
        for words, file in facts.figures.items():
            caption = f"The joined {words} velocities of {name}, over their parts."
            parts += sources.picture(file, caption, Rank.DATA, result.synthetic)
        if parts:
            folded = len(results) > MOST_UNFOLDED and not facts.conflicts
            note = f"joined, with the noise of {listed(facts.parts)}"
            yield Group(anchor("joined", name), name, note, parts, folded)


def _methods(sources: Sources, pairs: Mapping[str, PairFacts]) -> Iterator[str]:
    settings = sources.settings("noise", NoiseSettings)
    if days := len(sources.results("noise-days")):
        yield (
            f"Continuous records of {counted(days, 'day')} were cut into windows of "
            f"{settings.window_s} s, normalised by their running mean amplitude, whitened, "
            "correlated and stacked."
        )
    if finished := [name for name, pair in pairs.items() if pair.picks and not pair.days]:
        yield f"The noise correlations of {counted(len(finished), 'pair')} were made elsewhere."
    yield (
        "Group and phase velocities were sought at "
        f"{settings.periods_s[0]:g}–{settings.periods_s[1]:g} s in the mean of each correlation's "
        "two sides, by frequency–time analysis with a phase-matched filter (Bensen et al. 2007). "
        f"A pick needed a signal-to-noise ratio of {settings.min_signal_to_noise:g} and a spacing "
        f"of {settings.min_spacing_wavelengths:g} wavelengths. Its error allows for the noise and, "
        "where there are such, for the differences between sub-stacks and between the sides."
    )
    if names := list(sources.results("joined-curves")):
        named = joined(names) if len(names) <= MOST_UNFOLDED else f"{len(names)} paths and pairs"
        yield f"For {named}, all curves of one kind were joined by their weighted mean."
