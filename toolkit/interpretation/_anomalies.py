"""The depth ranges in which one property stands out against the units around them.

Resistivity and Vs ordinarily rise with depth, from cover to basement to mantle. So only a fall
marks an anomaly: either the low beneath it, or a thin high above it.
"""

import math
from dataclasses import dataclass

import numpy as np

from toolkit._core import BoolArray, FloatArray

_THINNER = 1.5  # a high is the anomaly if the low beneath it is this much thicker, in log depth
_SURFACE_SHARE = 0.05  # of the depth of investigation: a first unit thinner than this is a cover
_FADING_SHARE = 0.4  # of the same


@dataclass(frozen=True)
class Anomaly:
    """A low or a high of one property."""

    low: bool
    top_km: float
    base_km: float  # if the base is open, the depth of investigation
    open_base: bool
    value: float  # geometric mean over the range
    host_value: float  # of the unit above


@dataclass(frozen=True, eq=False)
class Column:
    """The layers of one property within its depth of investigation."""

    edges_km: FloatArray
    levels: FloatArray  # natural logarithms

    @classmethod
    def cut(cls, tops_km: FloatArray, values: FloatArray, span_km: tuple[float, float]) -> "Column":
        """Keep what lies within a range of depth."""
        edges_km = np.clip(np.r_[tops_km, np.inf], *span_km)
        return cls(np.unique(edges_km), np.log(values[np.diff(edges_km) > 0]))

    def mean(self) -> float:
        """Return the geometric mean, weighted by thickness."""
        return math.exp(np.average(self.levels, weights=np.diff(self.edges_km)))

    def run(self, layer: int, inside: BoolArray) -> tuple[int, int]:
        """Return the edges of the unbroken run of layers around one."""
        outside = np.flatnonzero(~inside)
        above, below = outside[outside < layer], outside[outside > layer]
        return int(above.max(initial=-1)) + 1, int(below.min(initial=len(inside)))

    def log_thickness(self, layer: int, inside: BoolArray) -> float:
        """Measure a run in log depth, as both methods resolve it."""
        top_km, base_km = self.edges_km[list(self.run(layer, inside))]
        return math.log(base_km / top_km) if top_km > 0 else math.inf


@dataclass(frozen=True)
class _Fall:
    """A significant fall, and the turning points around it, as layer numbers."""

    before: int  # the least value between the last fall and the peak
    peak: int
    trough: int
    after: int  # the greatest value between the trough and the next fall


def find_anomalies(column: Column, least_ratio: float, rising: bool) -> list[Anomaly]:
    """List the anomalies from the top down.

    `rising` is for Vs, whose rise is so regular that a high with no recovery beneath it is just
    the last ordinary unit, such as the mantle's lid.
    """
    step = math.log(least_ratio)
    found: list[Anomaly] = []
    for number, fall in enumerate(_falls(column.levels, step)):
        low = _low(column, fall, step)
        follows_low = bool(found) and found[-1].low
        if not follows_low and not (rising and low.open_base) and _is_high(column, fall, step):
            found.append(_high(column, fall))
        elif low.open_base and _is_slight(column, fall, low, step):
            continue
        elif number or not _is_beneath_cover(column, fall, low, step):
            found.append(low)
    return found


def _falls(levels: FloatArray, step: float) -> list[_Fall]:
    """Find the falls of at least `step`, which only a rise as large sets apart."""
    if not len(levels):
        return []
    turns = [0]  # peaks and troughs in turn; the last is the extreme so far
    for layer, level in enumerate(levels):
        onward = (level - levels[turns[-1]]) * (1 if len(turns) % 2 else -1)
        if onward > 0:
            turns[-1] = layer
        elif -onward >= step * (1 - 1e-9):
            turns.append(layer)
    falls = []
    for at in range(1, len(turns), 2):
        peak, trough = turns[at - 1], turns[at]
        before = turns[at - 2] if at > 1 else int(levels[: peak + 1].argmin())
        after = turns[at + 1] if at + 1 < len(turns) else trough + int(levels[trough:].argmax())
        falls.append(_Fall(before, peak, trough, after))
    return falls


def _low(column: Column, fall: _Fall, step: float) -> Anomaly:
    """Bound a low half-way down its fall, and half-way back up if it recovers."""
    levels = column.levels
    peak, trough, after = levels[[fall.peak, fall.trough, fall.after]]
    first, _ = column.run(fall.trough, levels < (peak + trough) / 2)
    _, last = column.run(fall.trough, levels < (min(peak, after) + trough) / 2)
    open_base = after - trough < step / 2
    edges = max(first, fall.before + 1), len(levels) if open_base else last
    return _anomaly(column, edges, low=True, open_base=bool(open_base), host=peak)


def _high(column: Column, fall: _Fall) -> Anomaly:
    levels = column.levels
    host = max(levels[fall.before], levels[fall.trough])
    edges = column.run(fall.peak, levels > (levels[fall.peak] + host) / 2)
    foot, _ = column.run(fall.peak, levels > host + (levels[fall.peak] - host) / 4)
    above = levels[max(foot - 1, fall.before)]
    return _anomaly(column, edges, low=False, open_base=False, host=above)


def _is_high(column: Column, fall: _Fall, step: float) -> bool:
    """Tell whether a fall only returns to the background beneath a thin high."""
    levels = column.levels
    before, peak, trough = levels[[fall.before, fall.peak, fall.trough]]
    if peak - before < step or before - trough >= step:
        return False
    high = column.log_thickness(fall.peak, levels > max(before, trough) + step / 4)
    return _THINNER * high < column.log_thickness(fall.trough, levels < peak - step / 4)


def _is_slight(column: Column, fall: _Fall, low: Anomaly, step: float) -> bool:
    """Judge a fall with no recovery by whole units, since a smooth model overshoots at its turns.

    Where the data's reach fades, noise alone can make a fall of the least contrast.
    """
    first, last = column.run(fall.peak, column.levels > column.levels[fall.trough] + step / 4)
    host = Column(column.edges_km[first : last + 1], column.levels[first:last]).mean()
    fading = low.top_km > _FADING_SHARE * low.base_km
    return math.log(host / low.value) < step * (1.5 if fading else 1) * (1 - 1e-9)


def _is_beneath_cover(column: Column, fall: _Fall, low: Anomaly, step: float) -> bool:
    """Tell whether a low is simply the ground under a thin surface layer."""
    from_surface = column.levels[fall.peak] - column.levels[fall.before] < step
    return bool(from_surface and low.open_base and low.top_km < _SURFACE_SHARE * low.base_km)


def _anomaly(
    column: Column, edges: tuple[int, int], low: bool, open_base: bool, host: float
) -> Anomaly:
    first, last = edges
    part = Column(column.edges_km[first : last + 1], column.levels[first:last])
    top_km, base_km = part.edges_km[[0, -1]].tolist()
    return Anomaly(low, top_km, base_km, open_base, part.mean(), math.exp(host))
