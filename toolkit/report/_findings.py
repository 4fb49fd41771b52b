"""The report's first chapter: the map, the models and their zones, and every warning."""

from collections import Counter

from toolkit._core import counted, joined, listed, rounded
from toolkit.contract import (
    DASH,
    MOST_UNFOLDED,
    anchor,
    chapter_if_any,
    without_empty_columns,
)
from toolkit.drawing import Cell, Chapter, Group, Items, Paragraph, Part, Rank, Table
from toolkit.interpretation import ZoneRecord
from toolkit.layered import SavedModel
from toolkit.report._fits import earlier_version_note
from toolkit.report._sources import SurveySources

_ZONE_HEADINGS = ("Zone", "Depth", "Character", "ρ (Ω·m)", "Vs (km/s)", "Quick test", "Full test")
_ZONE_CAPTION = (
    "Depths are below the surface. Brackets give the unit above. A zone's thickness trades against "
    "its contrast, and the data fix their product best. The quick test gives a zone the value of "
    "the unit above and states the change in RMS misfit; it cannot show that a zone is required, "
    "since other layers might make up for it. "
    "The full test (toolkit appraise zone) inverts again with the zone forbidden."
)

_Message = tuple[str | Cell, str]


def findings_chapter(sources: SurveySources) -> Chapter:
    """Open with a summary, then the map, the models, the sections and the warnings."""
    messages = _messages(sources)
    warnings: Part = Paragraph("There is no warning.")
    if messages:
        warnings = Table("Every error and warning.", ("Concerns", "Message"), messages)
    views = [
        *sources.section_pictures("findings"),
        *sources.map_pictures("models", "slices", "zone-tops"),
    ]
    # Dozens of models would push the sections and the warnings out of sight.
    many = len(sources.model_facts) > MOST_UNFOLDED
    groups = [
        Group(anchor("model", name), name, *_describe(sources, name), folded=many)
        for name in sources.model_facts
    ]
    early, late = ([], groups) if many else (groups, [])
    parts = [
        *_summary(sources, len(messages)),
        *chapter_if_any("map", "Map", sources.map_pictures("survey")),
        *chapter_if_any("zones", "Models and zones", [*_zone_table(sources), *early]),
        *chapter_if_any("sections", "Sections and model maps", views),
        *(chapter for part in sources.method_parts for chapter in part.findings),
        Chapter("warnings", f"Warnings ({len(messages)})", [warnings]),
        *chapter_if_any("models", "Model by model", late),
    ]
    return Chapter("findings", "Findings", parts)


def _summary(sources: SurveySources, messages: int) -> list[Part]:
    counts = {noun: n for part in sources.method_parts for noun, n in part.counts.items()}
    data = joined([counted(count, noun) for noun, count in counts.items() if count])
    headlines = [line for part in sources.method_parts for line in part.headlines]
    unfit = [name for name, saved in sources.models.items() if not saved.summary["fits"]]
    text = f"The survey has {data or 'no usable data'}. "
    if total := len(sources.models):
        text += f"Models that fit their data within the errors: {total - len(unfit)} of {total}."
    elif not headlines:
        text += "There is no model yet."
    parts: list[Part] = [Paragraph(text), *[Items(headlines)] * bool(headlines)]
    if sources.zones:
        parts += [Items(_headlines(sources)), Paragraph(_standing(sources))]
    cautions = []
    if unfit:
        cautions.append(f"No model fits at {joined(unfit)}, so no zone is read there.")
    if failures := sum(map(len, sources.failed.values())):
        cautions.append(f"{counted(failures, 'result')} could not be made.")
    if messages:
        cautions.append(f"Read the warnings below ({messages}).")
    return [*parts, Paragraph(" ".join(cautions), alert=True)] if cautions else parts


def _headlines(sources: SurveySources) -> list[str]:
    zones = sources.zones
    if len(zones) <= MOST_UNFOLDED:
        return [
            f"{name} ({_data_of(sources, name)}): {_brief(own, sources.data_labels(name))}."
            for name, own in zones.items()
        ]
    lines = []
    kinds = Counter(zone.character for own in zones.values() for zone in own)
    for kind, _ in kinds.most_common():
        firsts = (next((z for z in own if z.character == kind), None) for own in zones.values())
        tops_km = sorted(zone.top_km for zone in firsts if zone)
        span = DASH.join(dict.fromkeys(map(rounded, (tops_km[0], tops_km[-1]))))
        median = f" (median {rounded(tops_km[len(tops_km) // 2])} km)" * (len(tops_km) > 4)
        lines.append(
            f"A {kind} zone in {counted(len(tops_km), 'model')}, with the top of the shallowest "
            f"at {span} km{median}."
        )
    if plain := sum(not own for own in zones.values()):
        lines.append(f"No zone in {counted(plain, 'model')}.")
    return lines


def _standing(sources: SurveySources) -> str:
    """Say how far the headlines may be trusted."""
    text = (
        "Zones are read from the recommended model, which follows all that the data resolve and "
        "adds nothing else, so a thin or weak one may be missed."
    )
    if older := [
        name for name in sources.zones if "recommended" not in sources.models[name].models
    ]:
        lead = (
            "Zones are read"
            if len(older) == len(sources.zones)
            else f"{text} In {listed(older)} they are read"
        )
        text = f"{lead} from the smoothest model that fits, as an earlier version made it."
    zones = [
        (zone, sources.data_labels(name)) for name, own in sources.zones.items() for zone in own
    ]
    tested = sum(any(zone.required(data) is not None for data in own) for zone, own in zones)
    if tested < len(zones):
        text += (
            " Only the full test shows that the data require a zone. Zones that have had it: "
            f"{tested} of {len(zones)}."
        )
    return text


def _brief(zones: list[ZoneRecord], labels: dict[str, str]) -> str:
    phrases = []
    for zone in zones:
        phrases.append(f"zone {zone.label} is {zone.character}, {zone.depths}")
        verdicts = {label: _is_required(zone, data) for data, label in labels.items()}
        notes = []
        if needing := [label for label, verdict in verdicts.items() if verdict]:
            notes.append(f"required by the {joined(needing)} data")
        if spared := [label for label, verdict in verdicts.items() if verdict is False]:
            notes.append(f"not required by the {joined(spared, 'or')} data")
        phrases[-1] += f" ({'; '.join(notes)})" * bool(notes)
    return "; ".join(phrases) or "no zone stands out within the depth of investigation"


def _is_required(zone: ZoneRecord, data: str) -> bool | None:
    """Give the full test's verdict. Failing that, the quick one can only show that it is not."""
    required = zone.required(data)
    return False if required is None and zone.matters(data) is False else required


def _zone_table(sources: SurveySources) -> list[Part]:
    rows: list[list[str | Cell]] = [
        [
            Cell(f"{name}\N{NO-BREAK SPACE}{zone.label}", anchor("model", name)),
            *_zone_cells(zone, sources.data_labels(name)),
        ]
        for name, zones in sources.zones.items()
        for zone in zones
    ]
    caption = f"The zones, by model. {_ZONE_CAPTION}"
    return [without_empty_columns(Table(caption, _ZONE_HEADINGS, rows, (3, 4)))] if rows else []


def _zone_cells(zone: ZoneRecord, labels: dict[str, str]) -> list[str]:
    quick, full = [], []
    for data, label in labels.items():
        if (change := zone.change_percent(data)) is not None:
            verdict = "" if zone.matters(data) else ", within the noise"
            quick.append(f"{label}\N{NO-BREAK SPACE}{change:+,.0f}\N{NO-BREAK SPACE}%{verdict}")
        if (required := zone.required(data)) is not None:
            full.append(f"{'required' if required else 'not required'} by {label}")
    resistivity = [rounded(v) for v in (zone.resistivity_ohm_m, zone.resistivity_above_ohm_m) if v]
    vs = [f"{value:#.3g}" for value in (zone.vs_km_s, zone.vs_above_km_s) if value]
    values = [
        f"{v[0]}\N{NO-BREAK SPACE}({v[1]})" if len(v) > 1 else "".join(v) or DASH
        for v in (resistivity, vs)
    ]
    return [zone.depths, zone.character, *values, "; ".join(quick), "; ".join(full) or "not run"]


def _describe(sources: SurveySources, name: str) -> tuple[str, list[Part]]:
    """Return a model's one-line note, and what unfolds beneath it."""
    facts, saved = sources.model_facts[name], sources.models.get(name)
    if saved is None:
        return "no model", [Paragraph(facts.reason, alert=True)]
    text = f"From {_data_of(sources, name)}. {_placement(sources, name)}{_sensed(saved)}"
    parts: list[Part] = [
        Paragraph(text),
        *earlier_version_note(saved),
        *_own_warnings(sources, name),
    ]
    if not facts.fits:
        text = "No model fits these data, so no zone is read. Its best attempt is under Fits."
        return "does not fit its data", [*parts, Paragraph(text, alert=True)]
    if name not in sources.zones:
        return "not interpreted", [*parts, Paragraph("See the warnings.", alert=True)]
    zones = sources.zones[name]
    captions = {
        "zones": f"The {saved.summary['preferred']} model of {name}"
        + (", with its zones." if zones else "."),
        "cross-plot": f"The layers of {name} where ρ and Vs are sensed, joined from the top down."
        + " Rings mark the zones' mean values." * bool(zones),
    }
    for stem, caption in captions.items():
        parts += sources.picture(f"{facts.folder}/{stem}.png", caption, Rank.ZONES, saved.synthetic)
    if notes := [note for zone in zones for note in _zone_notes(zone, sources.own_causes)]:
        parts.append(Items(notes))
    note = "; ".join(f"{zone.label}: {zone.character}, {zone.depths}" for zone in zones)
    return note or "no zone", parts


def _own_warnings(sources: SurveySources, name: str) -> list[Part]:
    """Repeat the warnings on a model and on its data, for one who reads only of this model."""
    facts = sources.model_facts[name]
    owners = [("zones", name), ("models", name)]
    owners += [
        (p, own) for kind in sources.kinds for own in facts.names(kind.role) for p in kind.phases
    ]
    texts = [
        text
        for phase, owner in owners
        if (result := sources.results(phase).get(owner))
        for text in result.outcome.warnings
    ]
    return [Paragraph(" ".join(dict.fromkeys(texts)), alert=True)] if texts else []


def _data_of(sources: SurveySources, name: str) -> str:
    facts = sources.model_facts[name]
    return joined(
        [f"{kind.noun} {own}" for kind in sources.kinds for own in facts.names(kind.role)]
    )


def _zone_notes(zone: ZoneRecord, own_causes: bool) -> list[str]:
    notes = []
    bases_km = {zone.resistivity: zone.resistivity_base_km, zone.velocity: zone.vs_base_km}
    for word, base_km in bases_km.items():
        if word and base_km is None:
            given = "" if zone.open_base else " The base given is that of the other property."
            notes.append(
                f"Zone {zone.label}: the data do not show where the {word} rock ends.{given}"
            )
    if zone.resistivity and zone.vs_km_s and not zone.velocity:
        notes.append(
            f"Zone {zone.label}: Vs does not stand out there in this model. Surface waves can miss "
            "a thin layer, so that is no proof of ordinary velocities."
        )
    if zone.possible_causes:
        source = "the survey's causes.csv" if own_causes else "a default, model-written table"
        notes.append(
            f"Possible causes of zone {zone.label}: {zone.possible_causes}. These are suggestions "
            f"from {source}, and not findings."
        )
    return notes


def _placement(sources: SurveySources, name: str) -> str:
    result = sources.results("maps").get("models")
    for row in result.outcome.facts["placements"] if result else ():
        if row["model"] == name:
            return (
                f"The site lies {row['along_km']:.1f} km along the path and "
                f"{abs(row['off_km']):.1f} km off it, {'inside' if row['inside'] else 'outside'} "
                f"the Fresnel zone, which is {row['fresnel_width_km']:.0f} km wide there. "
                "Resistivity is local to the site, and Vs is an average along the path. "
            )
    return ""


def _sensed(saved: SavedModel) -> str:
    ranges = [
        f"{'Vs' if name == 'vs' else name} "
        + (f"down to {rounded(base_km)} km" if base_km > top_km else "at no depth")
        for name, (top_km, base_km) in saved.investigation_km.items()
    ]
    return f"The data sense {joined(ranges)}."


def _messages(sources: SurveySources) -> list[_Message]:
    """List the errors, then the warnings; each text once, with all that it concerns."""
    errors: dict[tuple[str, str], list[str]] = {}
    warnings: dict[tuple[str, str], list[str]] = {}
    for phase, noun in sources.nouns.items():
        for name, text in sources.failed.get(phase, {}).items():
            errors.setdefault((noun, text), []).append(name)
        for name, result in sources.results(phase).items():
            for found, texts in (
                (errors, result.outcome.errors),
                (warnings, result.outcome.warnings),
            ):
                for text in dict.fromkeys(texts):
                    found.setdefault((noun, text), []).append(name)
    for name, appraisals in sources.appraisals.items():
        for text in dict.fromkeys(text for each in appraisals for text in each.warnings):
            warnings.setdefault(("appraisal of", text), []).append(name)
    rows: list[_Message] = [
        (Cell(f"Error: {noun} {', '.join(names)}", alert=True), text)
        for (noun, text), names in errors.items()
    ]
    return rows + [(f"{noun} {', '.join(names)}", text) for (noun, text), names in warnings.items()]
