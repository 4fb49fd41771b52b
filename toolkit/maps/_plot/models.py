"""The map that ties each model's resistivity and Vs columns to its place."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator

from toolkit._core import (
    FloatArray,
    LayeredModel,
    Location,
    Segment,
    distance_km,
    path_axis,
    point_along,
)
from toolkit.drawing import ColourScale, label_logarithmic, property_values
from toolkit.interpretation import PathPlacement, fresnel_outline
from toolkit.maps._content import MappedPoint
from toolkit.maps._plot.survey import PATH_COLOURS, SITE, STATION, draw_points
from toolkit.maps._sheet.backdrop import fill_shapes
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.panel import PATH_ORDER, SYMBOL_ORDER, MapPanel, Symbol
from toolkit.maps._sheet.sheet import RIGHT_IN, MapSheet, Page, map_sheet

_FOOT = Symbol("Place of the model on its path", "D", 4.5, "white")
_ALARM = "#B00020"
_AXIS_IN, _GAP_IN, _COLUMN_GAP_IN, _WIDEST_COLUMN_IN, _HEIGHT_IN = 0.42, 0.2, 0.1, 1.15, 1.7
_LINE_IN = 0.105
_AXIS_LABELS = {"resistivity": "ρ (Ω·m)", "vs": "Vs (km/s)"}


@dataclass(frozen=True)
class PlacedModel:
    """A model with what is known of its position: a site, a path, or both."""

    name: str
    preferred: LayeredModel
    investigation_km: Mapping[str, tuple[float, float]]
    fits: bool
    site: str | None = None
    location: Location | None = None
    path: str | None = None
    segments: Sequence[Segment] = ()
    wavelength_km: float = 0.0
    placement: PathPlacement | None = None

    @property
    def anchor(self) -> Location:
        """Its site's foot on its path, else its site, else the middle of its path."""
        if self.placement:
            return self.placement.foot
        if self.location:
            return self.location
        axis = path_axis(self.segments)
        return point_along(axis, distance_km(*axis) / 2)


def models_per_sheet(width_in: float) -> int:
    """Return how many models fit side by side."""
    return int(width_in / 1.55)


def draw_model_map(
    page: Page,
    models: Sequence[PlacedModel],
    stations: Sequence[MappedPoint],
    scales: Mapping[str, ColourScale],
) -> str:
    """Draw a few models beneath a map of their sites and paths, and return the caption."""
    edges = [fresnel_outline(pair, m.wavelength_km) for m in models for pair in m.segments]
    places = [Location(y, x) for edge in edges for x, y in edge[::4]]
    places += [place for m in models for place in (m.location, m.anchor) if place]
    aspects = (0.5, 0.7) if page.is_narrow else (0.42, 0.68)
    frame = MapFrame.around(places, aspects, margin=0.12 if edges else 0.5)
    models = sorted(models, key=lambda model: frame.project_places([model.anchor])[0, 0])
    paths = dict.fromkeys(sorted(model.path or "" for model in models if model.segments))
    inks = {path: PATH_COLOURS[index % len(PATH_COLOURS)] for index, path in enumerate(paths)}
    with map_sheet(page, "models in place", frame, longitudes="top") as sheet:
        panel = sheet.panels[0]
        ends = {end for model in models for pair in model.segments for end in pair}
        draw_points(panel, [each for each in stations if each.location in ends], STATION)
        sites = {model.site: model.location for model in models if model.site}
        draw_points(panel, [MappedPoint(name=k, location=v) for k, v in sites.items()], SITE)
        for model in models:
            if model.segments:
                _draw_path(panel, model, inks[model.path or ""])
        _draw_cards(sheet, models, scales, inks)
        drawn = {name for model in models for name in model.investigation_km}
        sheet.add_colour_bars([scale for name, scale in scales.items() if name in drawn])
    caption = "Each model, tied to its place; pale parts lie outside the depth of investigation."
    if "resistivity" in drawn:
        caption += " Resistivity is local to the MT site."
    if edges:
        caption += (
            " Vs is an average over the path, whose first Fresnel zone is shaded for the median "
            "wavelength inverted. Distances are measured on the path's longest pair, from the "
            "station nearer to the earthquake."
        )
    return caption


def _draw_path(panel: MapPanel, model: PlacedModel, ink: str) -> None:
    zone = shapely.union_all(
        [
            shapely.polygons(panel.frame.project(fresnel_outline(pair, model.wavelength_km)))
            for pair in model.segments
        ]
    )
    legend = f"Fresnel zone of {model.path}"
    first_on_path = legend not in panel.legend
    style: dict[str, Any] = {
        "facecolor": (ink, 0.1 if first_on_path else 0),
        "edgecolor": ink,
        "linewidth": 0.4,
    }
    fill_shapes(panel.axes, list(shapely.get_parts(zone)), zorder=PATH_ORDER - 1, **style)
    panel.legend.setdefault(legend, Patch(**style))
    panel.geodesics(model.segments, color=ink, linewidth=0.4)
    panel.geodesics([path_axis(model.segments)], color=ink, linewidth=1.3)
    if model.location and model.placement:
        panel.geodesics([(model.location, model.anchor)], color="black", linewidth=0.5)
    foot = panel.frame.project_places([model.anchor])
    panel.symbols(foot, _FOOT, facecolors=_FOOT.fill, zorder=SYMBOL_ORDER - 0.5)


def _draw_cards(
    sheet: MapSheet,
    models: Sequence[PlacedModel],
    scales: Mapping[str, ColourScale],
    inks: Mapping[str, str],
) -> None:
    """Draw each model's heading and columns, and a line from its place down to them."""
    panel = sheet.panels[0]
    share_in = (sheet.page.width_in - _AXIS_IN - RIGHT_IN + _GAP_IN / 2) / len(models)
    column_in = min((share_in - _GAP_IN - _COLUMN_GAP_IN) / 2, _WIDEST_COLUMN_IN)
    headings = [_heading(model, int(19 * (share_in - _GAP_IN / 2))) for model in models]
    top_in = sheet.bottom_in + _LINE_IN * max(map(len, headings)) + 0.03
    depth_km = max(_depth_shown_km(model) for model in models)
    for index, (model, heading) in enumerate(zip(models, headings, strict=True)):
        names = [name for name in _AXIS_LABELS if name in model.investigation_km]
        middle_in = _AXIS_IN + (index + 0.5) * share_in - _GAP_IN / 2
        left_in = middle_in - (len(names) * (column_in + _COLUMN_GAP_IN) - _COLUMN_GAP_IN) / 2
        for place, name in enumerate(names):
            offset_in = place * (column_in + _COLUMN_GAP_IN)
            axes = sheet.add_axes(left_in + offset_in, top_in, column_in, _HEIGHT_IN)
            _draw_column(axes, model, name, scales[name], _limits(models, name, depth_km), depth_km)
            axes.tick_params(
                labelleft=place == 0 and (index == 0 or column_in == _WIDEST_COLUMN_IN)
            )
            if index == place == 0:
                axes.set_ylabel("Depth (km)", labelpad=2)
        ink = inks.get(model.path or "", "0.15")
        for line, (words, alarming) in enumerate(heading):
            x, y = sheet.beside_first_panel(middle_in, sheet.bottom_in + line * _LINE_IN)
            text = panel.axes.text(x, y, words, ha="center", va="top", fontsize=6.3, clip_on=False)
            text.set_color(_ALARM if alarming else "black" if line else ink)
            text.set_fontweight("bold" if line == 0 else "normal")
        end = sheet.beside_first_panel(middle_in, sheet.bottom_in - 0.03)
        leader = np.vstack([panel.frame.project_places([model.anchor]), end])
        panel.lines([leader], color="0.15", linewidth=0.7, linestyle=(0, (1, 2)), clip_on=False)
    sheet.bottom_in = top_in + _HEIGHT_IN + 0.47
    sheet.legend["Outside the depth of investigation"] = Patch(facecolor="0.92", edgecolor="0.7")


def _heading(model: PlacedModel, characters: int) -> list[tuple[str, bool]]:
    """Return the lines over a model's columns, each with whether it is a warning."""
    lines = [(model.name, False)]
    if placed := model.placement:
        decimals = max(0, 3 - int(np.log10(placed.length_km + 1e-3) + 0.5))
        along, off, width = (
            f"{value:.{decimals}f} km"
            for value in (placed.along_km, abs(placed.off_km), placed.fresnel_width_km)
        )
        lines.append((f"{along} along, {off} off", False))
        if placed.inside and placed.fresnel_width_km:
            lines.append((f"Fresnel zone {width} wide", False))
        elif not placed.inside:
            lines.append(("Site outside the Fresnel zone", True))
    if not model.fits:
        lines.append(("Does not fit its data", True))
    return [(part, alarm) for words, alarm in lines for part in textwrap.wrap(words, characters)]


def _depth_shown_km(model: PlacedModel) -> float:
    """Show what both properties resolve, and no more of the deeper one than leaves that legible."""
    bases_km = [base_km for _, base_km in model.investigation_km.values()]
    wanted_km = max(1.15 * min(bases_km), 0.4 * max(bases_km)) or np.inf
    return float(min(wanted_km, 1.25 * model.preferred.tops_km[-1] or max(bases_km) or 1))


def _limits(models: Sequence[PlacedModel], name: str, depth_km: float) -> tuple[float, float]:
    """Return axis limits that hold every value drawn on the sheet."""
    shown = np.concatenate(
        [
            values[model.preferred.tops_km < depth_km]
            for model in models
            if (values := property_values(model.preferred, name)) is not None
        ]
    )
    low, high = (3, 2) if name == "resistivity" else (1.12, 1.05)
    return float(shown.min() / low), float(shown.max() * high)


def _draw_column(
    axes: Axes,
    model: PlacedModel,
    name: str,
    scale: ColourScale,
    limits: tuple[float, float],
    depth_km: float,
) -> None:
    values: FloatArray = np.asarray(property_values(model.preferred, name))
    tops_km = model.preferred.tops_km
    edges_km = np.append(tops_km, max(depth_km, tops_km[-1]))
    fills = scale.colours(values)
    axes.barh(tops_km, values - limits[0], np.diff(edges_km), limits[0], align="edge", color=fills)
    axes.stairs(values, edges_km, orientation="horizontal", baseline=None, color="black", lw=0.6)
    top_km, base_km = model.investigation_km[name]
    for span in ((0, top_km), (base_km, max(base_km, depth_km))):
        axes.axhspan(*span, facecolor="0.95", alpha=0.75, linewidth=0, zorder=2)
    axes.set(xscale="log" if scale.logarithmic else "linear", xlim=limits, ylim=(depth_km, 0))
    if scale.logarithmic:
        label_logarithmic(axes.xaxis)
        if limits[1] > 10 * limits[0]:
            axes.xaxis.set_major_locator(LogLocator(numticks=4))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    scope = "path average" if name == "vs" and model.segments else "at the site"
    axes.set_xlabel(f"{_AXIS_LABELS[name]}\n{scope}", fontsize=6.3, labelpad=1.5)
    axes.tick_params(length=2, width=0.5, pad=1.5, labelsize=6)
    axes.tick_params(which="minor", length=0)
