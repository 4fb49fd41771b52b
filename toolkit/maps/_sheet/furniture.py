"""A map's graticule, scale bar and north arrow."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon, Rectangle

from toolkit._core import FloatArray, Location
from toolkit.maps._sheet.backdrop import LINE_ORDER
from toolkit.maps._sheet.panel import LABEL_BACKING, LABEL_ORDER, MapPanel

_STEPS_DEG = [digit * 10.0**power for power in range(-4, 1) for digit in (1, 2, 5)]
_STEPS_DEG = sorted([*_STEPS_DEG, 0.025, 0.25, 10, 20, 30, 60, 90])
_EDGE_POINTS = 200
_LEAST_TICK_GAP_PT = 36


def draw_graticule(panel: MapPanel, labelled: Collection[str]) -> None:
    """Draw meridians and parallels, labelled on any of the edges "left", "bottom" and "top"."""
    frame, axes = panel.frame, panel.axes
    if frame.is_global:
        return
    west, south, east, north = frame.box
    meridians = _round_values(west, east, panel.size_pt[0])
    parallels = _round_values(south, north, panel.size_pt[1])
    across, up = np.linspace(west, east, 181), np.linspace(south, north, 61)
    lines = [np.column_stack([np.full(len(up), value), up]) for value in meridians]
    lines += [np.column_stack([across, np.full(len(across), value)]) for value in parallels]
    grid = LineCollection([frame.project(line) for line in lines], zorder=LINE_ORDER)
    grid.set(color="0.3", alpha=0.25, linewidth=0.3)
    axes.add_collection(grid, autolim=False)

    bottom, _, top, left = np.split(frame.edge(_EDGE_POINTS), 4)
    edge = top if "top" in labelled else bottom
    longitudes = np.unwrap(frame.unwrap(frame.locate(edge)[:, 0]), period=360)
    meridians = np.unique(np.concatenate([meridians - 360, meridians, meridians + 360]))
    ticks = _crossings(longitudes, edge[:, 0], meridians, panel)
    axes.xaxis.set_ticks_position("top" if "top" in labelled else "bottom")
    axes.xaxis.set_ticks(list(ticks), degree_labels(list(ticks.values()), "EW"))
    ticks = _crossings(frame.locate(left)[:, 1], left[:, 1], parallels, panel)
    names = degree_labels(list(ticks.values()), "NS")
    axes.yaxis.set_ticks(list(ticks), names, rotation=90, va="center")
    axes.xaxis.set_visible(True)
    axes.yaxis.set_visible(True)
    shown: dict[str, Any] = {f"label{side}": side in labelled for side in ("left", "bottom", "top")}
    axes.tick_params(length=2, width=0.5, pad=1.5, labelsize=6.5, **shown)


def degree_labels(values_deg: Sequence[float], hemispheres: str) -> list[str]:
    """Write latitudes ("NS") or longitudes ("EW"), all to the same number of decimals."""
    values = [round(math.remainder(value, 360), 6) for value in values_deg]
    decimals = next(n for n in range(7) if all(round(value, n) == value for value in values))
    return [
        f"{abs(value):.{decimals}f}°" + ("" if abs(value) in (0, 180) else hemispheres[value < 0])
        for value in values
    ]


def round_down(value: float) -> float:
    """Return the largest 1, 2 or 5 times a power of ten that does not exceed a value."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(digit for digit in (1, 2, 5) if digit * power <= value * (1 + 1e-9))


def draw_scale_bar(panel: MapPanel) -> None:
    """Draw a bar of a round length in the emptiest corner."""
    length_m = round_down(0.28 * panel.size_pt[0] * panel.metres_per_pt)
    words = f"{length_m / 1e3:g} km" if length_m >= 1e3 else f"{length_m:g} m"
    length_pt = length_m / panel.metres_per_pt
    box = panel.claim_corner((max(length_pt, 26), 12))
    middle, bottom = panel.on_map(np.array([(box[0] + box[2]) / 2, box[1]]))
    for left, colour in ((middle - length_m / 2, "black"), (middle, "white")):
        half = Rectangle((left, bottom), length_m / 2, 2.5 * panel.metres_per_pt, gid="scale")
        half.set(facecolor=colour, edgecolor="black", linewidth=0.5, zorder=LABEL_ORDER)
        panel.axes.add_artist(half)
    _write(panel, words, np.array([(box[0] + box[2]) / 2, box[1] + 7.5]))


def draw_north_arrow(panel: MapPanel) -> None:
    """Draw an arrow along the meridian of the corner where it stands."""
    box = panel.claim_corner((16, 24), ((0, 1), (1, 1), (1, 0), (0, 0)))
    centre = (box[:2] + box[2:]) / 2
    longitude, latitude = panel.frame.locate(panel.on_map(centre))
    angle = math.radians(panel.frame.direction_deg(Location(latitude, longitude)))
    ahead = np.array([math.cos(angle), math.sin(angle)])
    aside = np.array([ahead[1], -ahead[0]])
    for side, colour in ((-1, "black"), (1, "white")):
        corners = centre + np.array([3 * ahead, -11 * ahead + 3.5 * side * aside, -8 * ahead])
        half = Polygon(panel.on_map(corners), facecolor=colour, edgecolor="black", gid="north")
        half.set(linewidth=0.5, joinstyle="round", zorder=LABEL_ORDER)
        panel.axes.add_artist(half)
    _write(panel, "N", centre + 8 * ahead)


def _write(panel: MapPanel, words: str, centre_pt: FloatArray) -> None:
    x, y = panel.on_map(centre_pt)
    text = panel.axes.text(x, y, words, ha="center", va="center", fontsize=6.5)
    text.set(bbox=LABEL_BACKING, zorder=LABEL_ORDER)


def _round_values(low: float, high: float, length_pt: float) -> FloatArray:
    most = max(length_pt / 58, min(length_pt / _LEAST_TICK_GAP_PT, 5))
    step = next((step for step in _STEPS_DEG if (high - low) / step <= most), _STEPS_DEG[-1])
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=np.float64)


def _crossings(
    degrees: FloatArray, positions_m: FloatArray, wanted: FloatArray, panel: MapPanel
) -> dict[float, float]:
    """Find where along an edge it takes each wanted value, with room for the label."""
    found = []
    for value in wanted:
        for index in np.flatnonzero(np.diff(degrees > value)):
            share = (value - degrees[index]) / (degrees[index + 1] - degrees[index])
            found.append((np.interp(share, (0, 1), positions_m[index : index + 2]), value))
    limit_m = np.abs(positions_m).max() - 11 * panel.metres_per_pt
    ticks: dict[float, float] = {}
    for position_m, value in sorted(found):
        gap_pt = (position_m - max(ticks, default=-np.inf)) / panel.metres_per_pt
        if abs(position_m) < limit_m and gap_pt > _LEAST_TICK_GAP_PT:
            ticks[float(position_m)] = float(value)
    return ticks
