"""A section against distance and depth, with its zones, its spread and its static shifts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from toolkit._core import FloatArray, rounded
from toolkit.drawing import (
    BLUE,
    RED,
    SKY,
    ColourScale,
    Line,
    Sheet,
    letter_corner,
    logarithmic_scale,
)
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.methods.mt2d._read.table import place_name
from toolkit.methods.mt2d._section import SavedSection
from toolkit.methods.mt2d._zones import SectionZone

_VEIL: dict[str, Any] = {"facecolor": "0.84", "alpha": 0.8, "linewidth": 0}
_HALO = [withStroke(linewidth=1.8, foreground="white")]
_OUTLINE: dict[str, Any] = {"color": "black", "linewidth": 0.7}
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True)
class StraightLine(Line):
    """A line that need not lie on a map, nor start at 0."""

    azimuth_deg: float | None = None

    @classmethod
    def of(cls, section: SavedSection) -> "StraightLine":
        """Return a section's line."""
        sites_km, frame = section.sites_km, section.summary["frame"]
        length_km = float(np.ptp(list(sites_km.values())))
        name, azimuth_deg = section.summary["name"], frame and frame["azimuth_deg"]
        return cls("profile", name, [], [0.0, length_km], sites_km, {}, azimuth_deg)

    @property
    def span_km(self) -> tuple[float, float]:
        margin_km = 0.6 * self.length_km / len(self.sites_km)
        return min(self.sites_km.values()) - margin_km, max(self.sites_km.values()) + margin_km

    def set_distance_axis(self, axes: Axes, labelled: bool = True) -> None:
        """Scale some axes by distance, and name the direction of the line where it is known."""
        per_km, unit = self.unit
        axes.set_xlim(np.multiply(self.span_km, per_km).tolist())
        way = ""
        if self.azimuth_deg is not None:
            point = round(self.azimuth_deg / 45)
            way = f" across strike, {_COMPASS[(point + 4) % 8]} to {_COMPASS[point % 8]}"
        if labelled:
            axes.set_xlabel(f"Distance{way} ({unit})")


class SectionView:
    """A section on some axes, drawn downwards from sea level."""

    def __init__(self, axes: Axes, section: SavedSection, depth_m: float) -> None:
        self.axes, self.line = axes, StraightLine.of(section)
        self.legend: dict[str, Artist] = {}
        self._section, self._per_m = section, self.line.unit[0] / 1e3
        self._x_m = np.union1d(section.edges_m, section.nodes_m)
        surface_m = -section.terrain.at(np.linspace(*self.line.span_km, 200) * 1e3)
        top_m = min(surface_m.min(), 0.0 if section.terrain.sea_ohm_m else np.inf)
        self._limits = np.array([surface_m.mean() + depth_m, top_m - 0.04 * depth_m]) * self._per_m
        self.line.set_distance_axis(axes, labelled=False)
        axes.set_ylim(*self._limits)
        datum = " below sea level" * bool(surface_m.any())
        axes.set_ylabel(f"Depth{datum} ({self.line.unit[1]})")

    def place(self, x_m: Any, depth_m: Any) -> tuple[FloatArray, FloatArray]:
        """Return where to draw points that are given by their depth below the ground."""
        x_m, depth_m = np.broadcast_arrays(x_m, depth_m)
        return x_m * self._per_m, (depth_m - self._section.terrain.at(x_m)) * self._per_m

    def scale(self) -> ColourScale:
        """Span the resistivities that are shown and sensed."""
        section, bottom_m = self._section, np.ptp(self._limits) / self._per_m
        x_m: FloatArray = np.linspace(section.nodes_m[0], section.nodes_m[-1], 100)
        columns = section.edges_m.searchsorted(x_m) - 1
        depths_m = np.outer(
            section.sensed_m[columns].clip(1e-3, bottom_m), np.linspace(0.1, 1) ** 2
        )
        rows = section.depths_m[:-1].searchsorted(depths_m) - 1
        return logarithmic_scale(
            "Resistivity (Ω·m)", section.resistivity_ohm_m[columns[:, None], rows]
        )

    def paint(self, cells: FloatArray, scale: ColourScale) -> None:
        """Colour the cells, veil what is not sensed, and mark the ground, the sea and the sites."""
        section, axes = self._section, self.axes
        columns = section.edges_m.searchsorted(centres(self._x_m)) - 1
        corners = self.place(self._x_m[:, None], section.depths_m)
        axes.pcolormesh(*corners, cells[columns], rasterized=True, **scale.colouring)
        x, sensed = self.place(centres(section.edges_m), section.sensed_m)
        axes.fill_between(x, sensed, np.maximum(sensed, self._limits[0]), **_VEIL)
        if (np.interp(section.nodes_m * self._per_m, x, sensed) < self._limits[0]).any():
            self.legend["faded: not sensed"] = Patch(**_VEIL)
        x, ground = self.place(self._x_m, 0.0)
        if section.terrain.sea_ohm_m:
            self.legend["sea"] = axes.fill_between(x, 0, ground.clip(0), color=SKY, linewidth=0)
        axes.plot(x, ground, color="black", linewidth=0.6)
        used = set(section.data.site[section.data.used])
        for label, face, wanted in (("MT site", "black", True), ("not used", "white", False)):
            if own := [x for name, x in section.data.sites_m.items() if (name in used) == wanted]:
                (self.legend[label],) = axes.plot(
                    *self.place(own, 0.0), "v", color="black", mfc=face, markersize=3.5, mew=0.5
                )

    def name_sites(self, sheet: Sheet) -> None:
        """Name the sites, unless their names only repeat the distance."""
        sites_m = self._section.data.sites_m
        if any(name != place_name(x_m) for name, x_m in sites_m.items()):
            sheet.name_places(self.axes, self.line, self.line.sites_km)

    def outline(self, zones: Sequence[SectionZone]) -> None:
        """Outline and name the zones."""
        section = self._section
        points = self.place(centres(section.edges_m)[:, None], centres(section.depths_m))
        for zone in zones:
            beyond = np.abs(np.log(section.resistivity_ohm_m / zone.outline_ohm_m))
            inside = np.where(zone.cells, beyond, -beyond)
            self.axes.contour(*points, inside, [0], colors="black", linewidths=0.7)
            self.axes.annotate(
                zone.label,
                self.place(1e3 * zone.centre_km[0], 1e3 * zone.centre_km[1]),
                ha="center",
                va="center",
                fontweight="bold",
                path_effects=_HALO,
            )
            self.legend["conductor (C) or resistor (R)"] = Line2D([], [], **_OUTLINE)

    def frame(self, rectangle: Mapping[str, float]) -> None:
        """Draw a rectangle that was tested."""
        x_m = np.linspace(rectangle["from_km"], rectangle["to_km"], 30) * 1e3
        depths_m = np.repeat([rectangle["top_km"], rectangle["base_km"]], 30) * 1e3
        around = self.place([*x_m, *x_m[::-1], x_m[0]], [*depths_m, depths_m[0]])
        (self.legend["tested"],) = self.axes.plot(*around, "--", path_effects=_HALO, **_OUTLINE)

    def exaggeration(self) -> str:
        """Say, once the figure is laid out, how the depths are stretched."""
        box, across = self.axes.bbox, np.ptp(self.axes.get_xlim())
        ratio = box.height / np.ptp(self._limits) * across / box.width
        return f"Vertical exaggeration {rounded(ratio)}."


def draw_section(
    sheet: Sheet,
    section: SavedSection,
    zones: Sequence[SectionZone],
    tested: Sequence[Mapping[str, float]],
    depth_m: float,
) -> str:
    """Draw resistivity over its spread and the shifts, and return the caption."""
    summary, line = section.summary, StraightLine.of(section)
    heights = [2.2, 1.3, 0.7][: 2 + any(summary["shifts"].values())]
    with sheet.figure("2-D section", line, 1.3 + sum(heights)) as figure:
        grid = figure.subplots(
            len(heights), 2, width_ratios=[sheet.width_in, 0.12], height_ratios=heights
        )
        view, spread = (SectionView(axes, section, depth_m) for axes in grid[:2, 0])
        view.paint(section.resistivity_ohm_m, view.scale())
        view.scale().draw_bar(grid[0, 1], "vertical")
        view.outline(zones)
        for rectangle in tested:
            view.frame(rectangle)
        view.name_sites(sheet)
        scale = ColourScale("Spread (decades)", 0, 2, colormaps["BuPu"], extend="max")
        spread.paint(section.spread_decades, scale)
        spread.axes.set_ylabel(f"Depth ({line.unit[1]})")
        scale.draw_bar(grid[1, 1], "vertical")
        if len(heights) > 2:
            view.legend |= _draw_shifts(grid[2, 0], line, summary["shifts"])
            grid[2, 1].set_axis_off()
        line.set_distance_axis(grid[-1, 0])
        for axes, letter in zip(grid[:, 0], "abc", strict=False):
            letter_corner(axes, letter)
        verdict = f"RMS {summary['rms']:.2f}" + ": does not fit" * (not summary["fits"])
        figure.legend(
            view.legend.values(), view.legend, loc="outside lower center", ncols=7, title=verdict
        )
    count = sum(start["in_spread"] for start in summary["starts"])
    return (
        f"(a) The 2-D section along profile {line.name}, at an RMS of {summary['rms']:.2f}. "
        f"{view.exaggeration()} (b) The range of the sections from {count} of the "
        f"{len(summary['starts'])} starts, which fit about as well; it is a lower limit of the "
        "uncertainty. "
        + "(c) The static shifts, as observed over true resistivity. " * (len(heights) > 2)
        + "Colours are faded below the depth that is sensed."
    )


def _draw_shifts(
    axes: Axes, line: StraightLine, shifts: Mapping[str, Mapping[str, float]]
) -> dict[str, Artist]:
    axes.axhline(1, color="0.6", linewidth=0.6)
    legend: dict[str, Artist] = {}
    for mode, marker, colour in (("TE", "o", BLUE), ("TM", "s", RED)):
        own = {site: factors[mode] for site, factors in shifts.items() if mode in factors}
        x = [line.sites_km[site] * line.unit[0] for site in own]
        (legend[mode],) = axes.semilogy(x, list(own.values()), marker, color=colour, mfc="none")
    most = 1.5 * max(max(f, 1 / f) for factors in shifts.values() for f in factors.values())
    axes.set(ylim=(1 / most, most), ylabel="Shift")
    step = max(factor for factor in (1.5, 2, 3, 10, 100) if factor <= most)
    axes.set_yticks(
        [1 / step, 1, step], [f"{factor:.2g}" for factor in (1 / step, 1)] + [f"{step:g}"]
    )
    axes.minorticks_off()
    return legend
