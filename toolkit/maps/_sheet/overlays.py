"""The user's own geology, faults and wells on a map."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from toolkit._core import ToolkitError
from toolkit.maps._read.overlay import Overlay, read_overlay
from toolkit.maps._sheet.backdrop import (
    FILL_ORDER,
    LINE_ORDER,
    LayerNotes,
    fill_shapes,
    stroke_shapes,
)
from toolkit.maps._sheet.panel import MapPanel, Symbol

# Paul Tol's light scheme, then paler fills; none competes with the data drawn over them.
_FILLS = (
    *("#EEDD88", "#FFAABB", "#44BB99", "#EE8866", "#77AADD", "#BBCC33"),
    *("#C9A9D9", "#C8A27A", "#99DDFF", "#AAAA00", "#CCEBC5", "#FDD9B5"),
)
_OTHER_FILL = "#CCCCCC"
_INKS = ("#882255", "#332288", "#117733", "#8A5A19", "#555555")
_DASHES = ("solid", "dashed", "dashdot")
_MARKERS = ("s", "P", "X", "p", "v")
_UNIT_ATTRIBUTES = ("unit", "formation", "lithology", "geology", "label", "name", "type", "class")
_NAME_ATTRIBUTES = ("name", "label", "id")
_MOST_NAMED_POINTS = 40
_LONGEST_NAME = 45
_CONTROL = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")

_Piece = tuple[shapely.Geometry, dict[str, Any]]


def draw_overlays(
    panels: Sequence[MapPanel], files: Sequence[Path], notes: LayerNotes, *, filled: bool
) -> None:
    """Draw vector layers. Unless `filled`, polygons are left out: the map's colours are data."""
    fills = iter(_FILLS)
    line_styles = zip(cycle(_INKS), cycle(_DASHES))
    point_styles = zip(cycle(_MARKERS), cycle(_INKS[1:]))
    for path in files:
        try:
            overlay = read_overlay(path)
        except ToolkitError as error:
            notes.errors.append(str(error))
            continue
        if overlay is None:
            continue
        points, lines, polygons = _visible_pieces(overlay, panels[0])
        if not (points or lines or polygons):
            notes.off_the_map.append(path)
        if polygons and filled:
            _draw_units(panels, overlay.name, polygons, fills)
        if lines:
            ink, dashes = next(line_styles)
            style: dict[str, Any] = {"color": ink, "linestyle": dashes, "linewidth": 0.6}
            for panel in panels:
                stroke_shapes(panel.axes, [line for line, _ in lines], zorder=LINE_ORDER, **style)
            panels[0].legend[overlay.name] = Line2D([], [], **style)
        if points:
            marker, ink = next(point_styles)
            size_pt = 3.5 if len(points) < 200 else 2
            _draw_points(panels, points, Symbol(overlay.name, marker, size_pt, "white", ink))


def _visible_pieces(overlay: Overlay, panel: MapPanel) -> list[list[_Piece]]:
    """Return a layer's projected points, lines and polygons that reach into the frame."""
    shapes = np.asarray(overlay.shapes, dtype=object)
    crossed = ~shapely.is_valid(shapes)  # digitised polygons often cross themselves
    shapes[crossed] = shapely.make_valid(shapes[crossed])
    window = shapely.box(*-panel.frame.half_size_m, *panel.frame.half_size_m)
    shapely.prepare(window)
    by_dimension: list[list[_Piece]] = [[], [], []]
    for piece, index in panel.frame.clip_indexed(list(shapes), 0.15 * panel.metres_per_pt):
        dimension = shapely.get_dimensions(piece)
        if dimension == shapely.get_dimensions(overlay.shapes[index]) and window.intersects(piece):
            by_dimension[dimension].append((piece, overlay.attributes[index]))
    return by_dimension


def _draw_units(
    panels: Sequence[MapPanel], layer: str, polygons: list[_Piece], fills: Iterator[str]
) -> None:
    """Colour the units from the largest down. When the colours run out, the rest share grey."""
    units = defaultdict(list)
    for shape, name in zip(polygons, _names(polygons, _UNIT_ATTRIBUTES), strict=True):
        units[name or layer].append(shape[0])
    for name in sorted(units, key=lambda name: -shapely.area(units[name]).sum()):
        colour = next(fills, _OTHER_FILL)
        style: dict[str, Any] = {
            "facecolor": colour,
            "edgecolor": "0.35",
            "linewidth": 0.25,
            "alpha": 0.55,
        }
        for panel in panels:
            fill_shapes(panel.axes, units[name], zorder=FILL_ORDER, **style)
        panels[0].legend["Other units" if colour == _OTHER_FILL else name] = Patch(**style)


def _draw_points(panels: Sequence[MapPanel], points: list[_Piece], symbol: Symbol) -> None:
    positions = shapely.get_coordinates([point for point, _ in points])
    for panel in panels:
        panel.symbols(positions, symbol, facecolors=symbol.fill, zorder=LINE_ORDER + 1)
    if len(panels) == 1 and len(points) <= _MOST_NAMED_POINTS:
        for position, name in zip(positions, _names(points, _NAME_ATTRIBUTES), strict=True):
            if name:
                panels[0].label(
                    name, position, symbol.size_pt / 2, rank=3, color=symbol.edge, style="italic"
                )


def _names(pieces: list[_Piece], wanted: tuple[str, ...]) -> list[str]:
    """Name pieces by the first wanted attribute that has values: whole, or as in "unit_name"."""
    present = sorted(
        {key for _, values in pieces for key in values if values[key] not in (None, "")}
    )
    exact = [key for key in wanted if key in present]
    partial = [key for word in wanted[:-1] for key in present if word[:4] in key]
    if not (keys := exact + partial):
        return [""] * len(pieces)
    values = (attributes.get(keys[0]) for _, attributes in pieces)
    names = ("" if value is None else _CONTROL.sub(" ", str(value)).strip() for value in values)
    return [name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + "…" for name in names]
