"""The report's first chapter: the map, the models and their zones, and every warning."""

from collections.abc import Sequence

from toolkit._core import joined, listed, rounded
from toolkit.contract import (
    DASH,
    MOST_UNFOLDED,
    Harm,
    anchor,
    chapter_if_any,
    without_empty_columns,
)
from toolkit.drawing import Cell, Chapter, Group, Items, Paragraph, Part, Rank, Table
from toolkit.interpretation import ZoneRecord
from toolkit.layered import SavedModel
from toolkit.report._fits import earlier_version_note
from toolkit.report._sources import SurveySources
from toolkit.report._warnings import Message

_ZONE_HEADINGS = ("Zone", "Depth", "Character", "ρ (Ω·m)", "Vs (km/s)", "Quick test", "Full test")
_ZONE_CAPTION = (
    "Depths are below the surface. Brackets give the unit above. A zone's thickness trades against "
    "its contrast, and the data fix their product best. The quick test gives a zone the value of "
    "the unit above and states the change in RMS misfit; it cannot show that a zone is required, "
    "since other layers might make up for it. "
    "The full test (toolkit appraise zone) inverts again with the zone forbidden."
)


def findings_chapter(sources: SurveySources, messages: Sequence[Message]) -> Chapter:
    """Show the map, the models, the sections and the warnings."""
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
        *chapter_if_any("map", "Map", sources.map_pictures("survey")),
        *chapter_if_any("zones", "Models and zones", [*_zone_table(sources), *early]),
        *chapter_if_any("sections", "Sections and model maps", views),
        *(chapter for part in sources.method_parts for chapter in part.findings),
        Chapter("warnings", f"Warnings ({len(messages)})", [_warnings(messages)]),
        *chapter_if_any("models", "Model by model", late),
    ]
    return Chapter("findings", "Findings", parts)


def _standing(sources: SurveySources) -> str:
    """Say how far the zones may be trusted."""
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
    return f"{text} Only the full test shows that the data require a zone."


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
    table = without_empty_columns(Table(caption, _ZONE_HEADINGS, rows, (3, 4)))
    return [Paragraph(_standing(sources))] * bool(sources.zones) + [table] * bool(rows)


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
    text = f"From {sources.data_of(name)}. {_placement(sources, name)}{_sensed(saved)}"
    parts: list[Part] = [
        Paragraph(text),
        *earlier_version_note(saved),
        *_own_warnings(sources, name),
    ]
    if not saved.preferred_fits:
        text = "This model does not fit its data, so no zone is read. It is drawn under Fits."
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
    texts = [
        text
        for phase, owner in sources.owners(name)
        if (result := sources.results(phase).get(owner))
        for text in result.outcome.warnings
    ]
    return [Paragraph(" ".join(dict.fromkeys(texts)), alert=True)] if texts else []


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


def _warnings(messages: Sequence[Message]) -> Part:
    if not messages:
        return Paragraph("There is no warning.")
    rows = []
    for each in messages:
        subject = f"{'Error: ' * each.is_error}{each.noun} {', '.join(each.names)}"
        rows.append((Cell(subject, alert=each.harm <= Harm.FAILURE), each.text))
    caption, anchors = "Every error and warning, the gravest first.", [m.anchor for m in messages]
    return Table(caption, ("Concerns", "Message"), rows, anchors=anchors)
