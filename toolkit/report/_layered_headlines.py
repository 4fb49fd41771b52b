"""The layered models on the report's first screen."""

from collections import Counter

from toolkit._core import counted, joined, rounded
from toolkit.contract import DASH, Headline, anchor, area_text, span_text
from toolkit.interpretation import ZoneRecord
from toolkit.layered import SavedModel
from toolkit.report._sources import SurveySources

MOST_NAMED = 3  # more models than this share one line


def layered_headlines(sources: SurveySources) -> list[Headline]:
    """Give each model a line or, where they are many, those that fit and those that do not."""
    if len(sources.models) <= MOST_NAMED:
        return [_of_one(sources, name) for name in sources.models]
    groups = (
        [name for name, saved in sources.models.items() if saved.preferred_fits == fits]
        for fits in (True, False)
    )
    return [
        _of_many(sources, names) if names[1:] else _of_one(sources, names[0])
        for names in groups
        if names
    ]


def _of_one(sources: SurveySources, name: str) -> Headline:
    saved, zones = sources.models[name], sources.zones.get(name)
    found = "No zone is read."
    if zones:
        labels = sources.data_labels(name)
        found = " ".join(_zone(zone, labels) for zone in zones)
    elif zones is not None:
        found = f"No zone stands out: {_ranges(saved)}."
    place = area_text(sources.places([name]))
    return Headline(
        subject=f"Model {name}",
        anchor=anchor("model", name),
        found=found,
        where=": ".join(filter(None, (place, sources.data_of(name)))),
        sure=f"RMS {_misfits([saved])}.{_tested(sources, [name])}",
        fits=saved.preferred_fits,
        rests_on=sources.owners(name),
    )


def _of_many(sources: SurveySources, names: list[str]) -> Headline:
    models = [sources.models[name] for name in names]
    zones = [sources.zones[name] for name in names if name in sources.zones]
    lines = []
    for kind, _ in Counter(zone.character for own in zones for zone in own).most_common(3):
        firsts = (next((z for z in own if z.character == kind), None) for own in zones)
        tops_km = [zone.top_km for zone in firsts if zone]
        count = counted(len(tops_km), "model")
        lines.append(f"A {kind} zone in {count}, with its top at {span_text(tops_km)} km.")
    if plain := sum(not own for own in zones):
        lines.append(f"No zone in {plain}.")
    return Headline(
        subject=counted(len(names), "layered model"),
        anchor="zones" if any(zones) else "fits",
        found=" ".join(lines) or "No zone is read.",
        where=area_text(sources.places(names)),
        sure=f"RMS {_misfits(models)}.{_tested(sources, names)}",
        fits=models[0].preferred_fits,
        rests_on=[owner for name in names for owner in sources.owners(name)],
    )


def _zone(zone: ZoneRecord, labels: dict[str, str]) -> str:
    values = []
    if zone.resistivity and zone.resistivity_ohm_m:
        values.append(f"{rounded(zone.resistivity_ohm_m)}\N{NO-BREAK SPACE}Ω·m")
    if zone.velocity and zone.vs_km_s:
        values.append(f"Vs\N{NO-BREAK SPACE}{zone.vs_km_s:#.3g}\N{NO-BREAK SPACE}km/s")
    verdicts = {label: _is_required(zone, data) for data, label in labels.items()}
    notes = []
    if needing := [label for label, verdict in verdicts.items() if verdict]:
        notes.append(f"required by the {joined(needing)} data")
    if spared := [label for label, verdict in verdicts.items() if verdict is False]:
        notes.append(f"not required by the {joined(spared, 'or')} data")
    depths = zone.depths + " deep" * (not zone.open_base)
    text = f"Zone {zone.label} is {zone.character}, {depths}: {', '.join(values)}"
    return text + f" ({'; '.join(notes)})" * bool(notes) + "."


def _is_required(zone: ZoneRecord, data: str) -> bool | None:
    """Give the full test's verdict. Failing that, the quick one can only show that it is not."""
    required = zone.required(data)
    return False if required is None and zone.matters(data) is False else required


def _ranges(saved: SavedModel) -> str:
    model, texts = saved.preferred, []
    for name, (top_km, base_km) in saved.investigation_km.items():
        values = model.vs_km_s if name == "vs" else model.resistivity_ohm_m
        if values is not None and base_km > top_km:
            first, last = (model.tops_km.searchsorted(km, "right") for km in (top_km, base_km))
            span = span_text(values[first - 1 : last].tolist())
            words = f"Vs is {span} km/s" if name == "vs" else f"resistivity is {span} Ω·m"
            texts.append(f"{words} down to {rounded(base_km)} km")
    return joined(texts) or "the data sense no depth"


def _misfits(models: list[SavedModel]) -> str:
    by_label: dict[str, list[float]] = {}
    for saved in models:
        scores = saved.summary["models"][saved.summary["preferred"]]
        for data in saved.setup.data_sets:
            by_label.setdefault(data.label, []).append(scores[f"rms_{data.name}"])
    if len(by_label) > 3:
        by_label = {f"{len(by_label)} data sets": [x for own in by_label.values() for x in own]}
    return ", ".join(
        f"{DASH.join(dict.fromkeys(f'{end(own):.2f}' for end in (min, max)))} ({label})"
        for label, own in by_label.items()
    )


def _tested(sources: SurveySources, names: list[str]) -> str:
    tested = [
        any(zone.required(data) is not None for data in sources.data_labels(name))
        for name in names
        for zone in sources.zones.get(name, ())
    ]
    if not tested:
        return ""
    if not any(tested):
        return f" Not yet tested: whether the data require the zone{'s' * bool(tested[1:])}."
    return f" Zones that have had the full test: {sum(tested)} of {len(tested)}."
