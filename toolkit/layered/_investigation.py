"""The depths that the data reach: by rule of thumb, and from their sensitivities."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from toolkit._core import joined
from toolkit.layered._data_set import RESISTIVITY, THICKNESS, VS, DataSet, Models, by_quantity
from toolkit.layered._profiles import subdivide

PROPERTY_NAMES = {RESISTIVITY: "resistivity", VS: "vs"}
PROPERTY_WORDS = {RESISTIVITY: "resistivity", VS: "Vs"}
Span = tuple[float, float]

# A contrast worth interpreting, in ln units, is seen if it would move χ² by two errors squared.
_CONTRASTS = {RESISTIVITY: np.log(3.0), VS: np.log(1.05)}
_VISIBLE_CHI2 = 4.0
_SLICES = 240
_SURELY_SENSED = 2.0  # times the first interface: the depth of the shallowest datum
_SLIGHT_OVERLAP = 1 / 3  # of the narrower depth range


def depth_of_investigation_km(data_set: DataSet, model: Models) -> tuple[float, float]:
    """Return the top and base of what a data set can tell apart.

    A change of everything below the base would go unseen. A change of everything above the top
    would be taken for one in the rock just beneath, down to four times the depth.
    """
    top_km, base_km = data_set.reach().depths_km
    sliced = subdivide(model, np.geomspace(top_km / 30, base_km * 5, _SLICES))
    depths_km = np.cumsum(sliced[THICKNESS][0])
    _, derivatives = data_set.linearise(sliced)
    effects = data_set.whiten(derivatives[data_set.quantity][0])
    effects *= _CONTRASTS.get(data_set.quantity, 1.0)
    above = np.cumsum(effects, axis=1)[:, :-1]
    below = effects.sum(axis=1, keepdims=True) - above
    beneath = above[:, np.searchsorted(depths_km[:-1], 4.0 * depths_km)] - above
    mimicked = (above * beneath).sum(axis=0) / np.maximum((beneath**2).sum(axis=0), 1e-300)
    seen_above, seen_below = (
        depths_km[(change**2).sum(axis=0) >= _VISIBLE_CHI2]
        for change in (above - mimicked * beneath, below)
    )
    base_km = float(seen_below.max(initial=0.0))
    # Whatever the errors, the shortest period senses its own depth.
    return float(min(seen_above.min(initial=base_km), _SURELY_SENSED * top_km)), base_km


def united(spans: Iterable[Span]) -> Span:
    """Return the range that holds them all. An empty one counts only if all are."""
    spans = list(spans)
    tops, bases = zip(*([span for span in spans if span[1] > span[0]] or spans[:1]), strict=True)
    return min(tops), max(bases)


def describe_depths(data_sets: Sequence[DataSet], sensed_km: Mapping[str, Span]) -> dict[str, Any]:
    """Return the rules of thumb, their overlap between the properties, and the sensed depths."""
    rules = [data_set.rule_of_thumb() for data_set in data_sets]
    depths: dict[str, Any] = {
        rule.key: list(united(each.depths_km for each in rules if each.key == rule.key))
        for rule in rules
    }
    if len(spans := _expected_km(data_sets)) > 1:
        top_km, base_km = _shared(spans)
        depths["overlap_km"] = [top_km, base_km] if base_km > top_km else None
    depths["investigation_km"] = {
        PROPERTY_NAMES[name]: list(united(sensed_km[data_set.name] for data_set in group))
        for name, group in by_quantity(data_sets).items()
    }
    return depths


def overlap_warnings(data_sets: Sequence[DataSet]) -> list[str]:
    """Warn where the data on one property sample other depths than those on the other."""
    spans = _expected_km(data_sets)
    top_km, base_km = _shared(spans)
    if base_km - top_km >= _SLIGHT_OVERLAP * min(base - top for top, base in spans):
        return []
    rules = [data_set.rule_of_thumb() for data_set in data_sets]
    ranges = {r.words: united(o.depths_km for o in rules if o.words == r.words) for r in rules}
    *first, last = (f"{words} {top:.3g}–{base:.3g} km" for words, (top, base) in ranges.items())
    return [
        f"The data sets barely overlap in depth: {', '.join(first)}, and {last}. They complement "
        "each other, but neither confirms the other."
    ]


def gaps_km(spans: Iterable[Span]) -> list[Span]:
    """Return the ranges that lie between these, and in none of them."""
    ordered = sorted(span for span in spans if span[1] > span[0])
    reached = np.maximum.accumulate([base for _, base in ordered]).tolist()
    return [(base, top) for base, (top, _) in zip(reached, ordered[1:], strict=False) if top > base]


def gap_warnings(data_sets: Sequence[DataSet], sensed_km: Mapping[str, Span]) -> list[str]:
    """Warn of the depths below one data set's reach and above the next one's."""
    return [
        f"No data set resolves {PROPERTY_WORDS[name]} at "
        f"{joined([f'{top:.3g}–{base:.3g}' for top, base in gaps])} km. Do not interpret it there."
        for name, group in by_quantity(data_sets).items()
        if (gaps := gaps_km(sensed_km[data_set.name] for data_set in group))
    ]


def _expected_km(data_sets: Sequence[DataSet]) -> list[Span]:
    groups = by_quantity(data_sets).values()
    return [united(data_set.rule_of_thumb().depths_km for data_set in group) for group in groups]


def _shared(spans: Sequence[Span]) -> Span:
    return max(top for top, _ in spans), min(base for _, base in spans)
