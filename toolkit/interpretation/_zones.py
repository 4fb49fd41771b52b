"""Zones: the anomalies of resistivity and of Vs, joined where they lie at the same depths."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count, product
from string import ascii_uppercase

from toolkit._core import LayeredModel
from toolkit.interpretation._anomalies import Anomaly, Column, find_anomalies
from toolkit.interpretation._settings import InterpretationSettings

Span = tuple[float, float]

FIELDS = {"resistivity": "resistivity_ohm_m", "vs": "vs_km_s"}
_WORDS = {"resistivity": ("resistive", "conductive"), "vs": ("fast", "slow")}
LEAST_OVERLAP = 0.5


@dataclass(frozen=True)
class Zone:
    """A labelled depth range, with its anomaly in "resistivity", in "vs" or in both."""

    label: str
    top_km: float
    base_km: float  # if the base is open, the depth of investigation
    open_base: bool
    anomalies: dict[str, Anomaly]
    values: dict[str, float]  # of each property that is sensed there, anomalous or not

    def word(self, name: str) -> str:
        """Say how a property stands out; nothing if it does not."""
        return _WORDS[name][self.anomalies[name].low] if name in self.anomalies else ""

    @property
    def character(self) -> str:
        """Such as "conductive and slow"."""
        return " and ".join(map(self.word, self.anomalies))

    @property
    def rests_on_longest_periods(self) -> bool:
        """Whether it is only a fall of Vs at the foot of the data's reach, as noise can make."""
        return self.open_base and list(self.anomalies) == ["vs"]


def find_zones(
    model: LayeredModel,
    investigation_km: Mapping[str, Span],
    settings: InterpretationSettings,
    smoother: LayeredModel | None = None,
    resistors_only: bool = False,
) -> list[Zone]:
    """List a model's zones from the top down, within the depths of investigation.

    `smoother` is another model that fits the same data. An anomaly of which it shows not even
    half the least contrast is taken for fitted noise. With `resistors_only` it judges nothing but
    resistive anomalies, and must show the whole contrast: data bound a resistor only from below.
    """
    ratios = {
        "resistivity": settings.min_resistivity_ratio,
        "vs": 1 + settings.min_vs_contrast_percent / 100,
    }
    found: dict[str, list[Anomaly]] = {name: [] for name in FIELDS}
    for name, span_km in investigation_km.items():
        found[name] = find_anomalies(_column(model, name, span_km), ratios[name], name == "vs")
        if smoother is not None and not (resistors_only and name == "vs"):
            ratio = ratios[name] ** (1.0 if resistors_only else 0.5)
            echoes = find_anomalies(_column(smoother, name, span_km), ratio, name == "vs")
            found[name] = [
                anomaly
                for anomaly in found[name]
                if (resistors_only and anomaly.low) or _is_echoed(anomaly, echoes)
            ]
    groups = sorted(_pair_up(found["resistivity"], found["vs"]), key=_extent)
    labels = ("".join(each) for size in count(1) for each in product(ascii_uppercase, repeat=size))
    return [
        Zone(label, *_extent(group), group, _values(model, investigation_km, group))
        for label, group in zip(labels, groups, strict=False)
    ]


def overlap(first: Span, second: Span) -> float:
    """Return the share of the thicker of two depth ranges that they have in common."""
    common_km = min(first[1], second[1]) - max(first[0], second[0])
    return max(common_km, 0.0) / max(first[1] - first[0], second[1] - second[0])


def _column(model: LayeredModel, name: str, span_km: Span) -> Column:
    return Column.cut(model.tops_km, getattr(model, FIELDS[name]), span_km)


def _is_echoed(anomaly: Anomaly, echoes: list[Anomaly]) -> bool:
    return any(
        echo.low == anomaly.low and echo.top_km < anomaly.base_km and echo.base_km > anomaly.top_km
        for echo in echoes
    )


def _pair_up(resistivity: list[Anomaly], vs: list[Anomaly]) -> list[dict[str, Anomaly]]:
    groups, unpaired = [], list(vs)
    for anomaly in resistivity:
        groups.append({"resistivity": anomaly})
        matches = {other: _agreement(anomaly, other) for other in unpaired}
        best = max(matches, key=matches.__getitem__, default=None)
        if best is not None and matches[best] >= LEAST_OVERLAP:
            groups[-1]["vs"] = best
            unpaired.remove(best)
    return groups + [{"vs": anomaly} for anomaly in unpaired]


def _agreement(first: Anomaly, second: Anomaly) -> float:
    """Return the overlap of two anomalies, where an open base may lie wherever the other's does."""
    base_km = min(first.base_km, second.base_km)
    if base_km <= max(first.top_km, second.top_km):
        return 0.0
    if first.open_base or second.open_base:
        base_km = min((a.base_km for a in (first, second) if not a.open_base), default=base_km)
        return overlap((first.top_km, base_km), (second.top_km, base_km))
    return overlap((first.top_km, first.base_km), (second.top_km, second.base_km))


def _extent(group: Mapping[str, Anomaly]) -> tuple[float, float, bool]:
    """Return the mean top, the mean of the bases that are seen, and whether none is."""
    top_km = math.fsum(anomaly.top_km for anomaly in group.values()) / len(group)
    if bases_km := [anomaly.base_km for anomaly in group.values() if not anomaly.open_base]:
        return top_km, math.fsum(bases_km) / len(bases_km), False
    return top_km, min(anomaly.base_km for anomaly in group.values()), True


def _values(
    model: LayeredModel, investigation_km: Mapping[str, Span], group: Mapping[str, Anomaly]
) -> dict[str, float]:
    top_km, base_km, _ = _extent(group)
    values = {}
    for name, (sensed_top_km, sensed_base_km) in investigation_km.items():
        sensed_km = max(top_km, sensed_top_km), min(base_km, sensed_base_km)
        if name in group:
            values[name] = group[name].value
        elif overlap(sensed_km, (top_km, base_km)) >= LEAST_OVERLAP:
            values[name] = _column(model, name, sensed_km).mean()
    return values
