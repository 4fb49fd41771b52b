"""A model's zones on ρ(z) and Vs(z), and the cross-plot of the two properties."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator

from toolkit._core import FloatArray
from toolkit.drawing import (
    GREY,
    ORANGE,
    SEQUENTIAL_COLORMAP,
    SINGLE_COLUMN_IN,
    SKY,
    ColourScale,
    drawing,
    label_logarithmic,
)
from toolkit.interpretation._findings import ZoneRecord
from toolkit.layered import (
    MODEL_STYLES,
    PROPERTY_NAMES,
    RESISTIVITY,
    VS,
    DepthPanels,
    SavedModel,
    inverted_properties,
    letter_panels,
)

HALO = [withStroke(linewidth=1.6, foreground="white")]

_HEIGHT_IN = 3.7
_LOWS = ("conductive", "slow")
# So that a ripple does not fill the axes, each spans at least this factor.
_LEAST_SPANS = {RESISTIVITY: 10.0, VS: 1.2}


def draw_zone_figure(paths: Sequence[Path], saved: SavedModel, zones: Sequence[ZoneRecord]) -> None:
    """Draw the interpreted model, with each zone shaded on the property that stands out."""
    title = f"{saved.name}: {'zones' if zones else 'no zone'}"
    with drawing(
        paths,
        title=title,
        synthetic=saved.synthetic,
        height_in=_HEIGHT_IN,
        width_in=SINGLE_COLUMN_IN,
    ) as figure:
        names = inverted_properties(saved)
        row = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
        panels = DepthPanels(saved, dict(zip(names, row, strict=True)))
        kind = saved.summary["preferred"]
        panels.draw_model(saved.preferred, f"{kind} model", MODEL_STYLES[kind])
        for name, axes in panels.axes.items():
            axes.set_xscale("log" if name == RESISTIVITY else "linear")
            _widen(axes, "x", _LEAST_SPANS[name])
        panels.finish()
        for name, axes in panels.axes.items():
            if name == RESISTIVITY:
                _label_narrow(axes)
            key = PROPERTY_NAMES[name]
            for zone in zones:
                if zone.word(key):
                    span_km = zone_span_km(zone, key, saved.investigation_km[key][1])
                    span = np.maximum(span_km, panels.top_km) * panels.per_km
                    _shade(axes, zone, key, span)
        if len(row) > 1:
            letter_panels(list(row))
        entries = {
            label: handle
            for axes in row
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=2)


def draw_cross_plot(paths: Sequence[Path], saved: SavedModel, zones: Sequence[ZoneRecord]) -> None:
    """Draw Vs against resistivity through the depths that both data sets sense."""
    tops_km, bases_km = zip(*saved.investigation_km.values(), strict=True)
    top_km, base_km, model = max(tops_km), min(bases_km), saved.preferred
    if base_km <= top_km or model.resistivity_ohm_m is None or model.vs_km_s is None:
        return
    edges_km = np.unique(np.clip(np.r_[model.tops_km, np.inf], top_km, base_km))
    depths_km = (edges_km[1:] + edges_km[:-1]) / 2
    per_km, unit = (1e3, "m") if base_km < 1 else (1.0, "km")
    layers = model.layer_at(depths_km)
    points = model.resistivity_ohm_m[layers], model.vs_km_s[layers] * per_km
    scale = ColourScale(
        f"Depth of the layer's middle ({unit})", 0, base_km * per_km, SEQUENTIAL_COLORMAP.reversed()
    )
    with drawing(
        paths,
        title=f"{saved.name}: ρ against Vs",
        synthetic=saved.synthetic,
        height_in=_HEIGHT_IN,
        width_in=SINGLE_COLUMN_IN,
    ) as figure:
        axes, bar = figure.subplots(2, height_ratios=[1, 0.04])
        axes.plot(*points, color=GREY, linewidth=0.6, zorder=1)
        colours = scale.colours(depths_km * per_km)
        axes.scatter(*points, s=20, c=colours, edgecolors="black", linewidths=0.4, zorder=2)
        for zone in zones:
            if zone.resistivity_ohm_m and zone.vs_km_s:
                _ring(axes, zone.label, (zone.resistivity_ohm_m, zone.vs_km_s * per_km))
        axes.set(xscale="log", xlabel="Resistivity (Ω·m)", ylabel=f"Vs ({unit}/s)")
        axes.margins(0.14)
        _widen(axes, "x", _LEAST_SPANS[RESISTIVITY])
        _widen(axes, "y", _LEAST_SPANS[VS])
        label_logarithmic(axes.xaxis)
        scale.draw_bar(bar)


def zone_span_km(zone: ZoneRecord, name: str, sensed_base_km: float) -> tuple[float, float]:
    """Return the top and base of a zone's anomaly in "resistivity" or "vs"."""
    return getattr(zone, f"{name}_top_km"), getattr(zone, f"{name}_base_km") or sensed_base_km


def _shade(axes: Axes, zone: ZoneRecord, name: str, span: FloatArray) -> None:
    low = zone.word(name) in _LOWS
    colour, label = (ORANGE, "conductive or slow") if low else (SKY, "resistive or fast")
    axes.axhspan(*span, facecolor=colour, alpha=0.3, linewidth=0, label=label, gid=zone.label)
    if getattr(zone, f"{name}_base_km") is None:
        axes.axhline(span[1], color="0.2", linewidth=0.7, linestyle=":", label="base not seen")
    middle = np.sqrt(span.prod()) if axes.get_yscale() == "log" else span.mean()
    axes.text(
        0.95 if low else 0.05,  # on the side that the curve has left
        middle,
        zone.label,
        transform=axes.get_yaxis_transform(),
        ha="right" if low else "left",
        va="center",
        fontsize=8,
        fontweight="bold",
        path_effects=HALO,
    )


def _ring(axes: Axes, label: str, point: tuple[float, float]) -> None:
    axes.plot(*point, "o", markersize=11, markerfacecolor="none", color="black", mew=0.7)
    axes.annotate(
        label,
        point,
        (-6, 6),
        textcoords="offset points",
        ha="right",
        fontsize=8,
        fontweight="bold",
        path_effects=HALO,
    )


def _widen(axes: Axes, direction: str, least_factor: float) -> None:
    low, high = getattr(axes, f"get_{direction}lim")()
    if 0 < high < least_factor * low:
        spare = np.sqrt(least_factor * low / high)
        axes.set(**{f"{direction}lim": (low / spare, high * spare)})


def _label_narrow(axes: Axes) -> None:
    """Thin out the resistivity labels, which have half a column."""
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 50 * low else (1,), numticks=5))
