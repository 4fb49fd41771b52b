"""Figures of cells, basement relief and simple bodies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from toolkit._core import FloatArray
from toolkit.drawing import BLUE, GREY, ORANGE, RED, ColourScale
from toolkit.methods.gravity._fit.bodies import Body
from toolkit.methods.gravity._plot.panels import (
    Canvas,
    add_bar,
    dots,
    label_lengths,
    plain_scale,
    plan_axes,
    plan_height_in,
    profile,
    signed_scale,
    value_label,
)
from toolkit.methods.gravity._stations import Stations

_VEIL = ListedColormap([(0.75, 0.75, 0.75, 0.65)])
_UNSENSED = "Grey: not sensed by the data."
DEPTH_LABEL = "Depth below 0"


def paint(
    axes: Axes,
    x: FloatArray,
    y: FloatArray,
    values: FloatArray,
    seen: FloatArray,
    scale: ColourScale,
) -> None:
    """Colour cells, and veil those that the data do not sense."""
    axes.pcolormesh(x, y, values, rasterized=True, **scale.colouring)
    veil = np.where((seen == 0) & np.isfinite(values), 1.0, np.nan)
    axes.pcolormesh(x, y, veil, cmap=_VEIL, vmin=0, vmax=1, rasterized=True)


def depth_edges_m(model: xr.Dataset) -> FloatArray:
    """Return the tops of a model's layers, and its floor."""
    thickness_m = model["layer_thickness_m"].values
    return model["depth_m"].values[0] - thickness_m[0] / 2 + np.cumsum([0, *thickness_m])


def even_edges(centres: FloatArray) -> FloatArray:
    """Return the edges about evenly spaced centres."""
    return centres[0] + (centres[1] - centres[0]) * (np.arange(len(centres) + 1) - 0.5)


def draw_cells(
    canvas: Canvas,
    model: xr.Dataset,
    names: Sequence[str],
    stations: Stations,
    bodies: Sequence[Mapping[str, float]],
) -> None:
    """Draw each model in plan and in two sections, all through the heaviest body's centre."""
    scale = signed_scale("Density contrast (kg/m³)", model["density_kg_m3"].values)
    centre = {k: bodies[0][k] if bodies else float(model[k].mean()) for k in map(str, model.coords)}
    cuts = ["northing_m"] if stations.axis else ["depth_m", "northing_m", "easting_m"]
    deep = np.ptp(depth_edges_m(model)) / np.ptp(model["easting_m"].values)
    heights_in = [2.8 * min(deep, 1) + 0.6] * len(cuts)
    if not stations.axis:
        heights_in[0] = plan_height_in(stations.points, 2.6)
    shape = (len(names), 1) if stations.axis else (len(cuts), len(names))
    if stations.axis:
        heights_in = [5.5 * min(deep, 0.6) + 0.5] * len(names)
    with canvas.figure(f"density. {_UNSENSED}", sum(heights_in) + 0.7) as figure:
        grid = figure.subplots(*shape, squeeze=False, height_ratios=[h - 0.5 for h in heights_in])
        for at, name in enumerate(names):
            variable = f"{name}_density_kg_m3" if at else "density_kg_m3"
            for axes, cut in zip(grid[at] if stations.axis else grid[:, at], cuts, strict=True):
                plane = model.sel({cut: centre[cut]}, method="nearest")
                down, across = map(str, plane[variable].dims)
                y = depth_edges_m(model) if down == "depth_m" else even_edges(plane[down].values)
                x = even_edges(plane[across].values)
                paint(axes, x, y, plane[variable].values, plane["sensed"].values, scale)
                where = "" if stations.axis else f", at {cut[:-2]} {float(plane[cut]):.0f} m"
                plan_axes(axes, stations.width_m, name.title() + where)
                if cut == "depth_m":
                    axes.axhline(centre["northing_m"], color="k", lw=0.4, ls="--")
                    axes.axvline(centre["easting_m"], color="k", lw=0.4, ls="--")
                    if not stations.grid_step_m and len(stations) < 1000:
                        axes.plot(*stations.points.T, ".", ms=1, color="0.2")
                    continue
                axes.plot(plane[across], -plane["elevation_m"], color="k", lw=0.6)
                axes.set_ylim(y[-1], y[0])
                along = "Distance" if stations.axis else across[:-2].title()
                label_lengths(axes, stations.width_m, along, DEPTH_LABEL)
        figure.colorbar(
            grid[0, 0].collections[0],
            ax=grid,
            location="bottom",
            label=scale.label,
            shrink=0.5,
            aspect=35,
        )


def draw_basement(
    canvas: Canvas, model: xr.Dataset, stations: Stations, response: FloatArray
) -> None:
    """Draw the data or a map of the fill, above a section through its deepest point."""
    thickness_m, x = model["thickness_m"].values, model["easting_m"].values
    line = model.isel(northing_m=int(np.argmax((thickness_m * model["sensed"].values).max(axis=1))))
    top_in = 2.2 if stations.axis else plan_height_in(stations.points, 3.4)
    with canvas.figure("basement", top_in + 2.2) as figure:
        above, below = figure.subplots(2, height_ratios=(top_in, 2), sharex=bool(stations.axis))
        if stations.axis:
            profile(above, stations, response)
            above.set_xlabel("")
        else:
            scale, y = (
                plain_scale("Thickness of the fill (m)", thickness_m),
                model["northing_m"].values,
            )
            paint(above, x, y, thickness_m, model["sensed"].values, scale)
            above.axhline(float(line["northing_m"]), color="w", lw=0.6, ls="--")
            plan_axes(above, stations.width_m, "" if model["sensed"].all() else _UNSENSED)
            add_bar(above, scale)
        ground_m = -line["elevation_m"].values
        below.fill_between(
            x, ground_m, line["basement_depth_m"], color=ORANGE, alpha=0.4, lw=0, label="Fill"
        )
        if "thickness_min_m" in line:
            ends = (ground_m + line[f"thickness_{end}_m"].values for end in ("min", "max"))
            below.fill_between(x, *ends, color=GREY, alpha=0.5, lw=0, label="Range of contrasts")
        below.plot(x, line["basement_depth_m"], color="k", lw=0.6, ls=":")
        below.plot(
            x, line["basement_depth_m"].where(line["sensed"] > 0), color="k", label="Basement"
        )
        below.invert_yaxis()
        below.legend()
        label_lengths(
            below, stations.width_m, "Distance" if stations.axis else "Easting", DEPTH_LABEL
        )


def draw_body(canvas: Canvas, body: Body, stations: Stations) -> None:
    """Draw the data, and the best body among the other answers."""
    answers = body.answers
    with canvas.figure(f"{body.shape}, and the spread of the answers", 5.2) as figure:
        panels = figure.subplot_mosaic("AA;BC" if stations.axis else "AB;AC")
        if stations.axis:
            profile(panels["A"], stations, body.response)
            order = np.argsort(stations.easting_m)
            panels["A"].plot(
                stations.easting_m[order], body.trend[order], "--", c=GREY, label="Trend"
            )
            panels["A"].legend()
        else:
            scale = signed_scale(value_label(stations), stations.values)
            dots(panels["A"], stations, stations.values, scale, "Data, and the body's centre")
            panels["A"].plot(answers["easting_m"][0], answers["northing_m"][0], "+", c="w", ms=7)
        section = panels["B"]
        for at in range(len(answers["depth_m"]) - 1, -1, -1):
            corners = _outline({name: values[at] for name, values in answers.items()})
            style: dict[str, Any] = (
                {"color": BLUE, "alpha": 0.3, "lw": 0.5} if at else {"color": RED, "ms": 5}
            )
            label = {0: "Best", 1: "With other noise"}.get(at)
            section.plot(
                corners.real, corners.imag, "o" if len(corners) == 1 else "-", label=label, **style
            )
        if "length_m" in answers:
            order = np.argsort(stations.easting_m)
            section.plot(stations.easting_m[order], -stations.elevation_m[order], c="k", lw=0.6)
        section.invert_yaxis()
        section.legend()
        label_lengths(section, 0, "Distance" if stations.axis else "Easting", DEPTH_LABEL)
        name = "top_depth_m" if "top_depth_m" in answers else "depth_m"
        panels["C"].hist(answers[name][1:], 12, color=BLUE)
        panels["C"].axvline(answers[name][0], color=RED)
        panels["C"].set_ylabel("Answers")
        label_lengths(
            panels["C"], 0, "Depth of the " + ("top" if "top" in name else "centre"), None
        )


def _outline(body: Mapping[str, float]) -> np.ndarray:
    """Return a body's corners as x + i·depth, or just its centre."""
    centre = np.array([body["easting_m"] + 1j * body["depth_m"]])
    if "length_m" not in body:
        return centre
    half = body["length_m"] / 2 * np.exp(1j * np.radians(body.get("dip_deg", 90)))
    side = body.get("width_m", 0) / 2
    return centre + np.array([-half - side, -half + side, half + side, half - side, -half - side])
