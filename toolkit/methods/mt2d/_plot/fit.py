"""Pseudosections of data, response and residual, and the course of the search."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from toolkit._core import FloatArray
from toolkit.drawing import (
    PROPERTY_COLORMAP,
    RESIDUAL_COLORMAP,
    ColourScale,
    Sheet,
    label_logarithmic,
    linear_scale,
    logarithmic_scale,
)
from toolkit.methods.mt2d._data import TIPPER, ProfileData, to_sounding
from toolkit.methods.mt2d._fit.search import Start
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.methods.mt2d._plot.section import StraightLine
from toolkit.methods.mt2d._section import SavedSection
from toolkit.methods.mt2d._settings import MODES

_RESIDUALS = ColourScale("Residual (errors)", -4, 4, RESIDUAL_COLORMAP, extend="both")


def draw_fit(sheet: Sheet, section: SavedSection, mode: int) -> str:
    """Draw one mode's two quantities side by side, and return the caption."""
    rows, line, name = section.data.mode == mode, StraightLine.of(section), MODES[mode]
    data, response = section.data.select(rows), section.response[rows]
    residuals = (data.values - response) / data.errors
    shown = [each.T if mode == TIPPER else to_sounding(each) for each in (data.values, response)]
    tiles, rms = _tiles(data, line), section.summary["rms_by_mode"][name]
    with sheet.figure(f"{name} fit (RMS {rms:.2f})", line, 5.2) as figure:
        grid = figure.subplots(3, 4, width_ratios=[1, 0.035] * 2)
        for part in range(2):
            scale = _scale(
                mode, part, np.append(shown[0][part][data.used], shown[1][part][data.used])
            )
            panels = {
                "Data": shown[0][part],
                "Response": shown[1][part],
                "Residual": residuals[:, part],
            }
            for row, (title, values) in enumerate(panels.items()):
                axes, own = grid[row, 2 * part], _RESIDUALS if row == 2 else scale
                _paint(axes, tiles, np.where(data.used, values, np.nan), own)
                line.set_distance_axis(axes, labelled=row == 2)
                axes.set_title(title, pad=2)
                axes.set_ylabel("" if part else "Period (s)")
                own.draw_bar(grid[row, 2 * part + 1], "vertical")
    shifted = mode != TIPPER and any(section.summary["shifts"].values())
    return (
        f"The {name} data along profile {line.name}, the response of the 2-D section"
        f"{' with its static shifts' * shifted}, and data less response in errors (RMS {rms:.2f})."
        + " Grey periods were left out."
        * (not data.used.all())
    )


def _scale(mode: int, part: int, values: FloatArray) -> ColourScale:
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.ones(1)
    if mode == TIPPER:
        most = max(float(np.percentile(np.abs(values), 98)), 0.05)
        label = ("Real tipper", "Imaginary tipper")[part]
        return ColourScale(label, -most, most, RESIDUAL_COLORMAP, extend="both")
    if part:
        return linear_scale("Phase (°)", values, 0.3, PROPERTY_COLORMAP.reversed())
    return logarithmic_scale("Apparent resistivity (Ω·m)", values)


def _tiles(data: ProfileData, line: StraightLine) -> FloatArray:
    """Return four corners for each row, which reach halfway to its neighbours."""
    places = np.unique(list(line.sites_km.values()))
    edges = np.concatenate([line.span_km[:1], centres(places), line.span_km[1:]]) * line.unit[0]
    tiles = np.empty((len(data.mode), 4, 2))
    for x_m in np.unique(data.x_m):
        rows, column = data.x_m == x_m, np.abs(places - x_m / 1e3).argmin()
        decades, at = np.unique(np.log10(data.period_s[rows]), return_inverse=True)
        half = np.median(np.diff(decades)) / 2 if len(decades) > 1 else 0.1
        between = np.concatenate([decades[:1] - half, centres(decades), decades[-1:] + half])
        low = np.maximum(between[:-1], decades - 2 * half)[at]
        high = np.minimum(between[1:], decades + 2 * half)[at]
        tiles[rows, :, 0] = edges[column + np.array([0, 1, 1, 0])]
        tiles[rows, :, 1] = 10 ** np.column_stack([low, low, high, high])
    return tiles


def _paint(axes: Axes, tiles: FloatArray, values: FloatArray, scale: ColourScale) -> None:
    colours = scale.colours(np.nan_to_num(values, nan=scale.low))
    colours[np.isnan(values)] = (0.72, 0.72, 0.72, 1.0)
    axes.add_collection(
        PolyCollection(list(tiles), facecolors=colours, linewidths=0, antialiased=False)
    )
    axes.set(yscale="log", ylim=(tiles[..., 1].max(), tiles[..., 1].min()))
    label_logarithmic(axes.yaxis)
    axes.minorticks_off()


def draw_search(sheet: Sheet, section: SavedSection, starts: Sequence[Start]) -> str:
    """Draw each start's misfit against its steps and against its roughness."""
    summary, line = section.summary, StraightLine.of(section)
    paper = summary["settings"]["preset"] == "paper"
    with sheet.figure("search", line, 2.7) as figure:
        course, trade = figure.subplots(1, 2, sharey=True)
        for start, told in zip(starts, summary["starts"], strict=True):
            label = start.origin + " (shown)" * told["chosen"]
            (drawn,) = course.semilogy(start.rms, label=label)
            if not paper:
                trade.plot(start.roughness[1:], start.rms[1:], color=drawn.get_color())
            marker = "*" if told["chosen"] else "o"
            trade.plot(start.roughness[-1], start.rms[-1], marker, color=drawn.get_color(), ms=7)
        if paper:
            ends = np.array([(start.roughness[-1], start.rms[-1]) for start in starts])
            trade.plot(*ends.T, color="0.5", zorder=0)
        for axes in (course, trade):
            axes.axhline(summary["target_rms"], color="0.5", linestyle=":")
        course.set(xlabel="Iteration" if paper else "Gauss–Newton step", ylabel="RMS")
        trade.set_xlabel("Roughness")
        label_logarithmic(course.yaxis)
        course.xaxis.set_major_locator(MaxNLocator(integer=True))
        course.legend()
    return (
        f"The misfit of each start along profile {line.name}, by step and against roughness "
        "(the L-curve). The dotted line is the target, and the star the section that is shown."
    )
