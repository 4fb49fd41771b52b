"""Figures of a model's appraisals."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from toolkit.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, drawing, label_logarithmic
from toolkit.layered._appraisal.posterior import Posterior
from toolkit.layered._appraisal.sweeps import WIDTH_COLUMNS, Row
from toolkit.layered._data_set import RESISTIVITY, THICKNESS, VS, Models
from toolkit.layered._files.model_folder import SavedModel
from toolkit.layered._plot.model_panels import (
    MODEL_STYLES,
    DepthPanels,
    add_legend,
    fit_height_in,
    fit_panels,
    inverted_properties,
    letter_panels,
    short_label,
)
from toolkit.layered._profiles import depth_profiles

_RIVAL_STYLES = (
    {"color": GREEN, "linewidth": 1.2},
    {"color": RED, "linewidth": 1.0, "linestyle": "--"},
    {"color": "black", "linewidth": 1.0, "linestyle": ":"},
)
_WIDTH_LABELS = {RESISTIVITY: "log₁₀ ρ (decades)", VS: "Vs (km/s)"}
_SERIES = list(zip((BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "black"), "os^vDPx", strict=True))
_DENSITY_BINS = 70


def draw_sweep(
    paths: Sequence[Path], saved: SavedModel, title: str, rows: Sequence[Row], varied: str
) -> None:
    """Draw misfits, generational distance and envelope width against the first column."""
    table = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    x, data_sets = next(iter(table.values())), saved.inversion.problem.data_sets
    many = len(data_sets) > 2
    with drawing(
        paths, title=title, synthetic=saved.synthetic, height_in=2.5 + 0.4 * many
    ) as figure:
        misfits, distances, widths = panels = list(figure.subplots(1, 3))
        for data_set, (colour, marker) in zip(data_sets, cycle(_SERIES)):
            phi = table[f"phi_{data_set.name}"]
            misfits.plot(x, phi, label=short_label(data_set), color=colour, marker=marker)
            misfits.axhline(data_set.noise_misfit, color=colour, linestyle=":", linewidth=0.7)
        for name, (colour, marker) in zip(inverted_properties(saved), _SERIES, strict=False):
            style = {"color": "0.2" if many else colour, "marker": marker}
            widths.plot(x, table[WIDTH_COLUMNS[name]], label=_WIDTH_LABELS[name], **style)
        misfits.plot([], [], ":", color=GREY, label="noise level")
        distances.plot(x, table["generational_distance"], "o-", color="0.2")
        misfits.set(yscale="log", ylabel="Misfit φ of the utopia model")
        label_logarithmic(misfits.yaxis)
        distances.set(ylabel="Generational distance", ylim=(0, None))
        widths.set(ylabel="Mean P10–P90 width of the front", ylim=(0, None))
        for axes in panels:
            axes.set(xlabel=varied, xticks=x)
        if many:
            figure.legend(*misfits.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        else:
            misfits.legend()
        widths.legend()
        letter_panels(panels)


def draw_comparison(
    paths: Sequence[Path],
    saved: SavedModel,
    title: str,
    kinds: Sequence[str],
    rivals: Mapping[str, Models],
    zone_km: tuple[float, float] | None = None,
) -> None:
    """Draw some named models beside other models, each with its response."""
    height_in = fit_height_in(saved)
    with drawing(paths, title=title, synthetic=saved.synthetic, height_in=height_in) as figure:
        panels = fit_panels(figure, saved)
        for kind in kinds:
            panels.draw(saved.inversion.member(kind), kind, MODEL_STYLES[kind])
        for (label, model), style in zip(rivals.items(), _RIVAL_STYLES, strict=False):
            panels.draw(model, label, style)
        if zone_km:
            top, base = np.multiply(zone_km, panels.depth.per_km)
            for axes in panels.depth.axes.values():
                axes.axhspan(top, base, color=ORANGE, alpha=0.12, linewidth=0, label="the zone")
        panels.finish(figure)


def draw_posterior(
    paths: Sequence[Path], saved: SavedModel, title: str, posterior: Posterior
) -> None:
    """Draw the density of each property and of the interfaces against depth."""
    properties = inverted_properties(saved)
    with drawing(paths, title=title, synthetic=saved.synthetic, height_in=4.4) as figure:
        panels = list(
            figure.subplots(1, len(properties) + 1, width_ratios=[*[2] * len(properties), 1])
        )
        depth = DepthPanels(saved, dict(zip(properties, panels, strict=False)))
        for name, axes in depth.axes.items():
            _draw_density(axes, depth, posterior, name)
            depths, low, median, high = depth.percentiles(posterior.table, name)
            axes.plot(median, depths, color=RED, label="median")
            for edge in (low, high):
                axes.plot(edge, depths, "--", color=RED, linewidth=0.7, label="80 % credible band")
        kind = saved.inversion.preferred_name
        depth.draw_model(saved.preferred, kind, MODEL_STYLES[kind] | {"linewidth": 1.0})
        depth.finish()
        _draw_interfaces(panels[-1], depth, posterior)
        add_legend(figure)
        letter_panels(panels)


def _draw_density(axes: Axes, depth: DepthPanels, posterior: Posterior, name: str) -> None:
    edges_km = posterior.depths_km
    profiles = depth_profiles(posterior.models, (edges_km[1:] + edges_km[:-1]) / 2)[name]
    least, most = np.percentile(profiles, [0.2, 99.8])
    bins = np.linspace(least - 0.01, most + 0.01, _DENSITY_BINS)
    counts = np.array([np.histogram(column, bins)[0] for column in profiles.T])
    axes.pcolormesh(
        10.0**bins if name == RESISTIVITY else bins * depth.scale(name),
        np.maximum(edges_km, depth.top_km) * depth.per_km,
        counts / np.maximum(counts.max(axis=1, keepdims=True), 1),
        cmap="Greys",
        vmax=1.5,
        rasterized=True,
    )


def _draw_interfaces(axes: Axes, depth: DepthPanels, posterior: Posterior) -> None:
    """Weight each interface by its step, since one with no step could lie anywhere."""
    draws, problem = posterior.chains.draws, posterior.problem
    interfaces_km = np.cumsum(posterior.models[THICKNESS], axis=1)
    steps = problem.steps(draws.reshape(-1, draws.shape[-1])) ** 2
    weights = steps.reshape(len(interfaces_km), -1, interfaces_km.shape[1]).sum(axis=1)
    edges_km = posterior.depths_km[1::3]
    styles: list[dict[str, Any]] = [
        {"fill": True, "color": "0.6", "label": "interfaces, by squared step"},
        {"color": "black", "linewidth": 0.6, "label": "all interfaces"},
    ]
    for weighting, style in zip((weights, None), styles, strict=True):
        counts = np.histogram(interfaces_km, edges_km, weights=weighting)[0]
        shares = 100.0 * counts / max(counts.sum(), 1e-300)
        axes.stairs(shares, edges_km * depth.per_km, orientation="horizontal", **style)
    axes.set_xlabel("Interfaces (% a bin)")
    depth.set_depth_axis(axes)
    sensed = np.array(list(depth.sensed_km.values()))
    depth.fade(axes, sensed.min(), sensed.max())
