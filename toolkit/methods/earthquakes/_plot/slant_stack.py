"""The p-ω images: of a pair with its kept and dropped picks, and of a path's array."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from toolkit._core import DispersionCurve, FloatArray
from toolkit.drawing import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SEQUENTIAL_COLORMAP,
    crameri_colormap,
    drawing,
    label_logarithmic,
)
from toolkit.methods.earthquakes._process.isolation import Arrival
from toolkit.methods.earthquakes._process.picks import Picks
from toolkit.methods.earthquakes._process.ridge import Drop
from toolkit.methods.earthquakes._process.slant_stack import SlantStack, slant_stack

_MARKERS = "sv^DXP<>ph*od"
_COLORS = (RED, ORANGE, PURPLE, "black", GREEN)
_HEIGHT_IN = 3.3
_GREYS = crameri_colormap("grayC")


def draw_pair_image(
    path: Path | None,
    picks: Picks,
    arrivals: Sequence[Arrival],
    reference: DispersionCurve,
    *,
    event: str,
    synthetic: bool,
) -> Figure:
    """Draw a pair's stack, with each dropped pick marked by its reason."""
    pair = picks.pair
    title = (
        f"{pair.first}–{pair.second}, {event}: spacing {pair.spacing_km:.0f} km, azimuths "
        f"{pair.azimuth_difference_deg:.1f}° apart" + ("" if picks.kept.any() else "; rejected")
    )
    curve = DispersionCurve(picks.periods_s, picks.velocity_km_s, picks.velocity_err_km_s)
    velocities_km_s = _velocity_axis(curve.select(picks.kept))
    stack = slant_stack(arrivals, (0, pair.spacing_km), velocities_km_s)
    with drawing(
        [path] if path else [], title=title, synthetic=synthetic, height_in=_HEIGHT_IN
    ) as figure:
        limits_s = picks.periods_s[0], picks.periods_s[-1]
        axes = _image(figure, stack, reference, limits_s, _GREYS, ceiling=1.15)
        _kept(axes, curve.select(picks.kept), f"kept ({picks.kept.sum()}), ±1σ", BLUE)
        # A pick off the scale, or with no velocity, is marked at the edge.
        shown_km_s = np.fmin(picks.velocity_km_s, velocities_km_s[-1]).clip(velocities_km_s[0])
        for why in map(Drop, np.unique(picks.drops[~picks.kept])):
            dropped = picks.drops == why
            axes.plot(
                picks.periods_s[dropped],
                shown_km_s[dropped],
                _MARKERS[why - 1],
                color=_COLORS[why % len(_COLORS)],
                markerfacecolor="white",
                markeredgewidth=0.7,
                markersize=3.5,
                clip_on=False,
                label=f"{why.reason} ({dropped.sum()})",
            )
        _legend(figure, axes)
    return figure


def draw_array_image(
    path: Path,
    curve: DispersionCurve,
    arrivals: Sequence[Arrival],
    distances_km: Sequence[float],
    reference: DispersionCurve,
    *,
    period_limits_s: tuple[float, float],
    title: str,
    synthetic: bool,
) -> None:
    """Draw the stack of all a path's stations, under the curve fitted to its pairs."""
    stack = slant_stack(arrivals, distances_km, _velocity_axis(curve))
    with drawing([path], title=title, synthetic=synthetic, height_in=_HEIGHT_IN) as figure:
        axes = _image(figure, stack, reference, period_limits_s, SEQUENTIAL_COLORMAP, ceiling=1)
        _kept(axes, curve, "array fit, ±1σ", "black")
        _legend(figure, axes)


def _velocity_axis(curve: DispersionCurve) -> FloatArray:
    lowest = min(2.2, 0.85 * curve.velocity_km_s.min(initial=np.inf))
    return np.linspace(lowest, max(4.8, 1.1 * curve.velocity_km_s.max(initial=0)), 450)


def _image(
    figure: Figure,
    stack: SlantStack,
    reference: DispersionCurve,
    limits_s: tuple[float, float],
    colormap: Colormap,
    ceiling: float,
) -> Axes:
    # Placed by hand: there is one of these for every pair, and automatic layout doubles the time.
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.07, 0.12, 0.58, 0.77), xscale="log")
    image = axes.pcolormesh(
        stack.periods_s,
        stack.velocities_km_s,
        stack.amplitude,
        cmap=colormap,
        vmin=0,
        vmax=ceiling,
        rasterized=True,
    )
    figure.colorbar(
        image,
        cax=figure.add_axes((0.68, 0.12, 0.28, 0.035)),
        orientation="horizontal",
        label="Stack amplitude",
    ).ax.set_xlim(0, 1)
    axes.plot(
        reference.periods_s,
        reference.velocity_km_s,
        "--",
        color="black",
        linewidth=0.6,
        label="reference",
    )
    axes.set(
        xlim=(limits_s[0] / 1.03, limits_s[1] * 1.03),
        ylim=stack.velocities_km_s[[0, -1]],
        xlabel="Period (s)",
        ylabel="Phase velocity (km/s)",
    )
    label_logarithmic(axes.xaxis)
    return axes


def _kept(axes: Axes, curve: DispersionCurve, label: str, color: str) -> None:
    if len(curve.periods_s):
        axes.errorbar(
            curve.periods_s,
            curve.velocity_km_s,
            curve.velocity_err_km_s,
            fmt="o",
            color=color,
            markersize=2.5,
            elinewidth=0.6,
            label=label,
        )


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    # Error bars come last, and belong first.
    order = sorted(range(len(labels)), key=lambda index: "σ" not in labels[index])
    figure.legend(
        [handles[index] for index in order],
        [labels[index] for index in order],
        loc="upper left",
        bbox_to_anchor=(0.66, 0.9),
    )
