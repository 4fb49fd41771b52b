"""The depths that the data reach: by rule of thumb, and from their sensitivities."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._data_set import RESISTIVITY, THICKNESS, VS, DataSet, Models
from toolkit.layered._profiles import subdivide
from toolkit.methods.dispersion import DispersionData
from toolkit.methods.mt import MTData

PROPERTY_NAMES = {RESISTIVITY: "resistivity", VS: "vs"}

# A contrast worth interpreting, in ln units, is seen if it would move χ² by two errors squared.
_CONTRASTS = {RESISTIVITY: np.log(3.0), VS: np.log(1.05)}
_VISIBLE_CHI2 = 4.0
_SLICES = 240
_SURELY_SENSED = 2.0  # times the first interface: one Bostick depth, or a quarter wavelength
_SLIGHT_OVERLAP = 1 / 3  # of the dispersion curve's depth range


def depth_of_investigation_km(data_set: DataSet, model: Models) -> tuple[float, float]:
    """Return the top and base of what a data set can tell apart.

    A change of everything below the base would go unseen. A change of everything above the top
    would be taken for one in the rock just beneath, down to four times the depth.
    """
    top_km, base_km = data_set.reach().depths_km
    sliced = subdivide(model, np.geomspace(top_km / 30, base_km * 5, _SLICES))
    depths_km = np.cumsum(sliced[THICKNESS][0])
    _, derivatives = data_set.linearise(sliced)
    effects = derivatives[data_set.quantity][0] / data_set.errors[:, None]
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


def describe_depths(data_sets: Sequence[DataSet], model: Models) -> dict[str, Any]:
    """Return the skin depths, the λ/3 to λ/2 range, their overlap and the sensed depths."""
    depths: dict[str, Any] = {}
    for data_set in data_sets:
        if isinstance(data_set, MTData):
            depths["skin_depth_km"] = _span(np.sqrt(2.0) * data_set.bostick_depths_km())
        if isinstance(data_set, DispersionData):
            shortest, longest = _span(data_set.observed * data_set.periods_s)
            depths["wavelength_depth_km"] = [shortest / 3.0, longest / 2.0]
    if len(depths) == 2:
        top_km = max(top for top, _ in depths.values())
        base_km = min(base for _, base in depths.values())
        depths["overlap_km"] = [top_km, base_km] if base_km > top_km else None
    depths["investigation_km"] = {
        PROPERTY_NAMES.get(d.quantity, d.quantity): list(depth_of_investigation_km(d, model))
        for d in data_sets
    }
    return depths


def overlap_warnings(depths: dict[str, Any]) -> list[str]:
    """Warn where the two data sets sample different depths."""
    if "overlap_km" not in depths:
        return []
    shared_km = np.ptp(depths["overlap_km"] or [0.0])
    skin, waves = depths["skin_depth_km"], depths["wavelength_depth_km"]
    if shared_km >= _SLIGHT_OVERLAP * min(np.ptp(waves), np.ptp(skin)):
        return []
    return [
        f"The data sets barely overlap in depth: skin depths are {skin[0]:.3g}–{skin[1]:.3g} km, "
        f"and the waves sample {waves[0]:.3g}–{waves[1]:.3g} km. They complement each other, but "
        "neither confirms the other."
    ]


def _span(values: FloatArray) -> list[float]:
    return [float(values.min()), float(values.max())]
