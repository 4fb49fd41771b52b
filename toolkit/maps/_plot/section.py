"""Resistivity and Vs against distance and depth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.typing import LineStyleType

from toolkit._core import FloatArray, rounded
from toolkit.drawing import ColourScale, Line, Sheet, letter_corner
from toolkit.interpretation import HALO, Section, ZoneRecord, zone_span_km

_PANEL_IN = 1.85
# Grey, since a colour faded to white would pass for the pale middle of the scale.
_VEIL, _VEIL_SHARE = np.array([0.84, 0.84, 0.84, 1.0]), 0.8
_MOST_LABELLED = 40  # models
_UNFIT: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.25", "hatch": "////", "linewidth": 0}
_BRACKET: dict[str, Any] = {  # white, so that it is not taken for a contour
    "color": "white",
    "linewidth": 0.8,
    "markeredgewidth": 0.8,
    "path_effects": [withStroke(linewidth=1.6, foreground="black")],
}
_CONTOUR_STYLES: tuple[LineStyleType, ...] = ("-", "--", "-.", ":")


@dataclass(frozen=True)
class SectionPanel:
    """One property's section, and how to show it."""

    section: Section
    scale: ColourScale
    contours: Sequence[float]
    path_average: bool


def draw_section(
    sheet: Sheet,
    line: Line,
    panels: Mapping[str, SectionPanel],
    zones: Mapping[str, Sequence[ZoneRecord]],
) -> str:
    """Draw "resistivity" over "vs", with each model's zones, and return the caption."""
    legend: dict[str, Artist] = {}
    narrow = sheet.width_in < 5
    with sheet.figure("section", line, 1.1 + 0.4 * narrow + _PANEL_IN * len(panels)) as figure:
        grid = figure.subplots(len(panels), 2, width_ratios=[sheet.width_in, 0.12], squeeze=False)
        for row, (name, panel) in enumerate(panels.items()):
            axes, bar = grid[row]
            view = _View(axes, line, panel.section, legend)
            view.paint(panel.scale)
            view.outline(panel.contours, "Ω·m" if name == "resistivity" else "km/s")
            view.mark_zones(name, zones)
            view.set_axes(last=row == len(panels) - 1)
            if name == "vs" and line.stations_km:
                view.mark_places(line.stations_km, "seismic station", "^")
                sheet.name_places(axes, line, line.stations_km)
            else:
                view.mark_places(line.sites_km, "MT site", "v")
                if row == 0:
                    sheet.name_places(axes, line, line.sites_km)
            scale = panel.scale
            if panel.path_average:
                scale = replace(scale, label=scale.label.replace("Vs", "Path-average Vs"))
            scale.draw_bar(bar, "vertical")
            if len(panels) > 1:
                letter_corner(axes, "ab"[row])
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=2 if narrow else 5)
    return _caption(line, panels, _exaggeration(grid[0, 0], line, next(iter(panels.values()))))


class _View:
    """One section on its axes. Depths are drawn downwards from sea level."""

    def __init__(self, axes: Axes, line: Line, section: Section, legend: dict[str, Artist]) -> None:
        self._axes, self._line, self._section, self._legend = axes, line, section, legend
        self._per_km, self._unit = (1e3, "m") if np.ptp(section.elevations_km) < 1 else (1.0, "km")
        self._x = section.distances_km * line.unit[0]
        self._y = -section.elevations_km * self._per_km
        self._surface = -section.surface_km * self._per_km

    def paint(self, scale: ColourScale) -> None:
        section, drawn = self._section, np.isfinite(self._section.values)
        colours = scale.colours(np.where(drawn, section.values, scale.low))
        colours[~section.sensed] += _VEIL_SHARE * (_VEIL - colours[~section.sensed])
        colours[~drawn] = 1.0
        (left, right), (top, bottom) = _outer_edges(self._x), _outer_edges(self._y)
        self._axes.imshow(
            colours, extent=(left, right, bottom, top), aspect="auto", interpolation="none"
        )
        self._axes.plot(self._x, self._surface, color="black", linewidth=0.6)
        if (drawn & ~section.sensed).any():
            self._legend["faded: not resolved"] = Patch(facecolor=tuple(_VEIL))
        fits = np.array([model.fits for model in section.models])[section.nearest]
        if (unfit := ~fits & drawn.any(axis=0)).any():
            self._axes.fill_between(self._x, self._surface, bottom, where=unfit, **_UNFIT)
            self._legend["model does not fit"] = Patch(**_UNFIT)

    def outline(self, levels: Sequence[float], unit: str) -> None:
        """Draw each contour where the data sense it."""
        section = self._section
        values = np.ma.masked_invalid(np.where(section.sensed, section.values, np.nan))
        for number, level in enumerate(levels):
            if values.count() and values.min() < level < values.max():
                style = _CONTOUR_STYLES[number % len(_CONTOUR_STYLES)]
                self._axes.contour(
                    self._x,
                    self._y,
                    np.ma.log(values),
                    [np.log(level)],
                    colors="black",
                    linewidths=0.6,
                    linestyles=style,
                )
                sample = Line2D([], [], color="black", linewidth=0.6, linestyle=style)
                self._legend[f"{level:g} {unit}"] = sample

    def mark_places(self, places_km: Mapping[str, float], label: str, marker: str) -> None:
        x = np.multiply([*places_km.values()], self._line.unit[0])
        (self._legend[label],) = self._axes.plot(
            x,
            np.interp(x, self._x, self._surface),
            marker,
            color="black",
            markersize=3.5,
            gid=label,
        )

    def mark_zones(self, name: str, zones: Mapping[str, Sequence[ZoneRecord]]) -> None:
        """Bracket each model's zones in this property."""
        models = self._section.models
        for model in models:
            x = model.distance_km * self._line.unit[0]
            surface = np.interp(x, self._x, self._surface)
            for zone in zones[model.name] if len(models) <= _MOST_LABELLED else ():
                if zone.word(name):
                    span_km = zone_span_km(zone, name, model.investigation_km[name][1])
                    closed = getattr(zone, f"{name}_base_km") is not None
                    self._bracket(x, surface + np.multiply(span_km, self._per_km), zone, closed)

    def _bracket(self, x: float, span: FloatArray, zone: ZoneRecord, closed: bool) -> None:
        if span[0] >= self._y[-1]:
            return
        self._legend["zone of a model"] = Line2D(
            [], [], linestyle="", marker="|", markersize=7, **_BRACKET
        )
        ends = [0, 1] if closed else [0]
        self._axes.plot([x, x], span, marker="_", markersize=3, markevery=ends, **_BRACKET)
        self._axes.annotate(
            zone.label,
            (x, (span[0] + min(span[1], self._y[-1])) / 2),
            (1.5, 0),
            textcoords="offset points",
            va="center",
            fontsize=7 if len(self._section.models) < 10 else 5,
            fontweight="bold",
            path_effects=HALO,
        )

    def set_axes(self, last: bool) -> None:
        top, bottom = _outer_edges(self._y)
        self._axes.set_ylim(bottom, top - 0.05 * (bottom - top))
        datum = " below sea level" * any(m.elevation_km for m in self._section.models)
        self._axes.set_ylabel(f"Depth{datum} ({self._unit})")
        self._line.set_distance_axis(self._axes, labelled=last)


def _outer_edges(centres: FloatArray) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half


def _exaggeration(axes: Axes, line: Line, panel: SectionPanel) -> float:
    depth_km = 1.05 * np.ptp(panel.section.elevations_km)
    return float(axes.bbox.height / depth_km / (axes.bbox.width / np.ptp(line.span_km)))


def _caption(line: Line, panels: Mapping[str, SectionPanel], exaggeration: float) -> str:
    names = ["resistivity" if name == "resistivity" else "Vs" for name in panels]
    shown = f"(a) {names[0]} and (b) {names[1]}" if len(names) > 1 else names[0]
    models = {model.name: model for panel in panels.values() for model in panel.section.models}
    unknown = [name for name, model in models.items() if model.elevation_km is None]
    hung = "hung from their elevations"
    if len(unknown) == len(models):
        hung = "whose elevations are not known"
    elif unknown:
        hung += f" (interpolated for {', '.join(unknown)})"
    sentences = [f"Section of {shown} along {line.kind} {line.name}, from 1-D models {hung}."]
    reaches = {
        name: rounded(panel.section.reach_km)
        for name, panel in zip(names, panels.values(), strict=True)
        if np.isfinite(panel.section.reach_km)
    }
    for reach in dict.fromkeys(reaches.values()):
        blank = " or ".join(name for name in reaches if reaches[name] == reach)
        sentences.append(f"No {blank} is drawn more than {reach} km from a site.")
    if any(panel.path_average for panel in panels.values()):
        sentences.append("Vs is an average along a path, and not local to a site.")
    if len(models) > 1:
        sentences.append("Between sites the values are interpolated; letters are each model's own.")
        if "resistivity" in panels:
            sentences.append("A column unlike its neighbours at all depths may be a static shift.")
    sentences.append(
        "Colours are faded outside the depth of investigation. "
        f"Vertical exaggeration {rounded(exaggeration)}."
    )
    return " ".join(sentences)
