"""Figures of the search: the Pareto front, the L-curve, convergence and the trials' spread."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from toolkit._core import FloatArray
from toolkit.drawing import BLUE, GREY, SEQUENTIAL_COLORMAP, drawing, label_logarithmic
from toolkit.layered._data_set import RESISTIVITY, THICKNESS, VS
from toolkit.layered._files.model_folder import SavedModel
from toolkit.layered._inversion import Inversion
from toolkit.layered._plot.model_panels import (
    MODEL_STYLES,
    DepthPanels,
    add_legend,
    inverted_properties,
    letter_panels,
    short_label,
)
from toolkit.layered._space import single_model
from toolkit.optimize import l_curve

_MARKERS = {"compromise": "s", "utopia": "*", "simplest": "D", "recommended": "o"}
_SYMBOLS = {RESISTIVITY: "ρ (Ω·m)", VS: "Vs (km/s)", THICKNESS: "Thickness (km)"}
_LEAST_DRAWN_MISFIT = 1e-8


def draw_search_figure(paths: Sequence[Path], saved: SavedModel) -> None:
    """Draw the front between the data sets, misfit against roughness, and each swarm's progress."""
    inversion, title = saved.inversion, f"{saved.name}: Pareto front and convergence"
    count = len(inversion.problem.data_sets)
    height_in = 5.2 if count > 2 else 2.9
    with drawing(paths, title=title, synthetic=saved.synthetic, height_in=height_in) as figure:
        if count > 2:
            panels = list(figure.subplot_mosaic("aa;bc").values())
            _draw_parallel_front(panels[0], inversion)
        else:
            panels = list(figure.subplots(1, 1 + count))
        if count == 2:
            _draw_front(panels[0], inversion)
        _draw_l_curve(panels[-2], inversion)
        _draw_convergence(panels[-1], inversion)
        for axes in panels:
            label_logarithmic(axes.yaxis)
        add_legend(figure)
        letter_panels(panels)


def _named_costs(inversion: Inversion) -> FloatArray:
    return np.array([inversion.costs(kind) for kind in inversion.positions])


def _mark_named(axes: Axes, inversion: Inversion, x: FloatArray, y: FloatArray) -> None:
    for kind, *point in zip(inversion.positions, x, y, strict=True):
        axes.plot(
            *point,
            _MARKERS[kind],
            color=MODEL_STYLES[kind]["color"],
            markeredgecolor="black",
            markeredgewidth=0.4,
            markersize=8 if kind == "utopia" else 4.5,
            label=kind,
        )


def _draw_front(axes: Axes, inversion: Inversion) -> None:
    x, y = np.maximum(inversion.front.costs[:, :2], _LEAST_DRAWN_MISFIT).T
    dots = axes.scatter(x, y, c=inversion.front.costs[:, 2], s=5, cmap=SEQUENTIAL_COLORMAP)
    axes.figure.colorbar(dots, ax=axes, label="Roughness", aspect=30, pad=0.02)
    x_level, y_level = inversion.problem.noise_misfits
    axes.axvline(x_level, color=GREY, linestyle=":", label="noise level")
    axes.axhline(y_level, color=GREY, linestyle=":")
    named = np.maximum(_named_costs(inversion), _LEAST_DRAWN_MISFIT)
    _mark_named(axes, inversion, named[:, 0], named[:, 1])
    labels = [short_label(data_set) for data_set in inversion.problem.data_sets]
    x_label, y_label = (f"{label[0].upper()}{label[1:]} misfit φ" for label in labels)
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    label_logarithmic(axes.xaxis)


def _draw_parallel_front(axes: Axes, inversion: Inversion) -> None:
    """Draw each member as a line across the data sets. Lines cross where two of them conflict."""
    problem, costs = inversion.problem, inversion.front.costs
    rms, named_rms = (
        np.sqrt(np.maximum(each[:, :-1], _LEAST_DRAWN_MISFIT) / problem.noise_misfits)
        for each in (costs, _named_costs(inversion))
    )
    places = np.broadcast_to(np.arange(rms.shape[1], dtype=float), rms.shape)
    lines = LineCollection(
        list(np.dstack([places, rms])),
        array=costs[:, -1],
        cmap=SEQUENTIAL_COLORMAP,
        linewidths=0.3,
        alpha=0.5,
    )
    axes.set(yscale="log", ylabel="Normalised RMS")
    axes.add_collection(lines)
    axes.figure.colorbar(lines, ax=axes, label="Roughness", aspect=30, pad=0.02)
    axes.axhline(1.0, color=GREY, linestyle=":", label="noise level")
    for kind, line in zip(inversion.positions, named_rms, strict=True):
        axes.plot(line, color=MODEL_STYLES[kind]["color"], linewidth=1.4)
    _mark_named(axes, inversion, np.tile(places[0], (len(named_rms), 1)), named_rms)
    labels = [short_label(data_set) for data_set in problem.data_sets]
    axes.set_xticks(places[0], labels, rotation=15 * (len(labels) > 4))


def _draw_l_curve(axes: Axes, inversion: Inversion) -> None:
    costs = inversion.front.costs
    rms, roughness = np.maximum(inversion.problem.overall_rms(costs), 1e-4), costs[:, -1]
    members, corner = l_curve(rms, roughness)
    axes.plot(roughness, rms, ".", color="0.75", markersize=2)
    axes.plot(roughness[members], rms[members], color="0.2", linewidth=0.8)
    axes.plot(roughness[corner], rms[corner], "k+", markersize=8, label="corner of the L-curve")
    axes.axhline(1.0, color=GREY, linestyle=":", label="noise level")
    named = _named_costs(inversion)
    _mark_named(
        axes, inversion, named[:, -1], np.maximum(inversion.problem.overall_rms(named), 1e-4)
    )
    axes.set(yscale="log", xlabel="Roughness", ylabel="Normalised RMS of all data")


def _draw_convergence(axes: Axes, inversion: Inversion) -> None:
    for history in inversion.front.histories:
        iterations = np.arange(1, len(history) + 1)
        axes.plot(iterations, history, color="0.4", linewidth=0.6, label="best of each swarm")
    if inversion.setup.settings.refine:
        reached = np.linalg.norm(inversion.costs("utopia")[:-1])
        style = MODEL_STYLES["utopia"]
        axes.axhline(max(float(reached), _LEAST_DRAWN_MISFIT), label="after refinement", **style)
    axes.set(yscale="log", xlabel="Iteration", ylabel="Distance from a perfect fit, √Σφ²")


def draw_trials_figure(paths: Sequence[Path], saved: SavedModel) -> None:
    """Draw each trial's best model, and how each parameter is spread over the trials."""
    bests = saved.inversion.problem.space.decode(saved.inversion.front.trial_bests)
    properties, count = inverted_properties(saved), len(bests[THICKNESS])
    title = f"{saved.name}: the best model of each of {count} trials"
    with drawing(paths, title=title, synthetic=saved.synthetic, height_in=4.2) as figure:
        spreads = [*properties, THICKNESS]
        axes = figure.subplot_mosaic([[*properties, f"{name} spread"] for name in spreads])
        depth = DepthPanels(saved, {name: axes[name] for name in properties})
        for trial in range(count):
            style = {"color": BLUE, "linewidth": 0.7, "alpha": 0.6}
            depth.draw_model(single_model(bests, trial), "a trial's best model", style)
        depth.finish()
        for name in spreads:
            panel, layers = axes[f"{name} spread"], np.arange(1, bests[name].shape[1] + 1)
            panel.plot(layers, bests[name].T, "_", color=BLUE, markersize=6, alpha=0.6)
            panel.plot(layers, np.median(bests[name], axis=0), "k.", label="median")
            panel.set(yscale="log", xlabel="Layer", ylabel=_SYMBOLS[name])
            panel.locator_params(axis="x", integer=True)
            label_logarithmic(panel.yaxis)
        add_legend(figure)
        letter_panels(list(axes.values()))
