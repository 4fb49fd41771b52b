"""The map of phase velocities at one period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.lines import Line2D

from toolkit._core import Location, Segment, distance_km, path_axis
from toolkit.drawing import GREY, ColourScale, linear_scale
from toolkit.maps._content import MappedPoint
from toolkit.maps._plot.survey import STATION, draw_points, name_points
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.panel import PATH_ORDER, MapPanel, Symbol
from toolkit.maps._sheet.sheet import Page, map_sheet

_LOCAL = Symbol("Curve at a site", "o", 7.5, "0.75")
_MISSING = "No value at this period"
_MOST_WRITTEN_VALUES = 12


@dataclass(frozen=True)
class MappedVelocity:
    """A curve's velocity, NaN where it has none, along station pairs or at one place."""

    name: str
    velocity_km_s: float
    segments: Sequence[Segment] = ()
    location: Location | None = None
    combined: bool = False  # a path, whose pairs are drawn with their own values


def draw_velocity_map(
    page: Page, period_s: float, curves: Sequence[MappedVelocity], stations: Sequence[MappedPoint]
) -> str:
    """Draw the map and return its caption. At least one curve must have a value."""
    ends = {end for curve in curves for pair in curve.segments for end in pair}
    local = [curve for curve in curves if curve.location]
    places = [*ends, *(curve.location for curve in local if curve.location)]
    frame = MapFrame.around(sorted(places, key=str))
    values = np.array([curve.velocity_km_s for curve in curves])
    label = f"Rayleigh phase velocity at {period_s:.4g} s (km/s)"
    scale = linear_scale(label, values[np.isfinite(values)], least_span=0.04)
    with map_sheet(page, f"phase velocity at {period_s:.4g} s", frame) as sheet:
        panel = sheet.panels[0]
        draw_points(panel, [each for each in stations if each.location in ends], STATION)
        _draw_pairs(panel, [each for each in curves if each.segments and not each.combined], scale)
        _draw_local(panel, local, scale)
        _write_values(panel, [c for c in curves if c.segments and np.isfinite(c.velocity_km_s)])
        sheet.add_colour_bars([scale])
    caption = f"Fundamental-mode Rayleigh phase velocity at {period_s:.4g} s."
    if ends:
        caption += " Each line is the average between two stations; shorter pairs lie on top."
    if any(curve.combined for curve in curves):
        caption += " A path's value combines its pairs."
    return caption + " Circles are curves given for a site." * bool(local)


def _draw_pairs(panel: MapPanel, pairs: list[MappedVelocity], scale: ColourScale) -> None:
    missing = [s for pair in pairs if np.isnan(pair.velocity_km_s) for s in pair.segments]
    panel.geodesics(missing, _MISSING, color=GREY, linewidth=0.6, linestyle=(0, (4, 3)))
    measured = [pair for pair in pairs if np.isfinite(pair.velocity_km_s)]
    measured.sort(key=lambda pair: -distance_km(*path_axis(pair.segments)))
    if not measured:
        return
    # Each line lies on its own dark casing, so that pale colours show.
    segments = [path_axis(pair.segments) for pair in measured for _ in range(2)]
    colours = np.repeat(scale.colours(np.array([x.velocity_km_s for x in measured])), 2, axis=0)
    colours[::2] = (0.15, 0.15, 0.15, 1)
    width_pt = 2.4 if len(measured) < 40 else 1.2
    widths_pt = [width_pt + 0.6, width_pt] * len(measured)
    panel.geodesics(segments, colors=colours, linewidths=widths_pt, zorder=PATH_ORDER + 1)
    panel.legend["Station pair"] = Line2D([], [], color="0.6", linewidth=width_pt)


def _draw_local(panel: MapPanel, curves: list[MappedVelocity], scale: ColourScale) -> None:
    points = panel.frame.project_places([each.location for each in curves if each.location])
    values = np.array([curve.velocity_km_s for curve in curves])
    known = np.isfinite(values)
    symbol = replace(_LOCAL, size_pt=_LOCAL.size_pt if len(curves) < 100 else 4.5)
    panel.symbols(points[known], symbol, facecolors=scale.colours(values[known]))
    panel.symbols(points[~known], Symbol(f"{_MISSING} (site)", "o", 3, "white", GREY))
    name_points(panel, [MappedPoint(name=c.name, location=c.location) for c in curves], symbol)


def _write_values(panel: MapPanel, curves: list[MappedVelocity]) -> None:
    """Write the paths' velocities, or the pairs' where there is no path and they are few."""
    chosen = [curve for curve in curves if curve.combined] or curves
    for curve in chosen if len(chosen) <= _MOST_WRITTEN_VALUES else []:
        words = f"{'Path ' * curve.combined}{curve.name}\n{curve.velocity_km_s:#.3g} km/s"
        panel.label_geodesic(words, path_axis(curve.segments), weight="bold")
