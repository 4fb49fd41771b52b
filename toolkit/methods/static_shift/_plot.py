"""The map of the static shifts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from toolkit._core import FloatArray, Location
from toolkit.drawing import GREY, RESIDUAL_COLORMAP, ColourScale, drawing
from toolkit.methods.static_shift._facts import Shift

_SOURCES = {"tdem": ("o", "from TDEM"), "median": ("s", "from the neighbours' median")}
_MOST_NAMED = 15
_LEAST_SPAN_DEG = 0.02


def draw_factor_map(
    path: Path, shifts: Mapping[str, Shift], others: Sequence[Location], title: str, synthetic: bool
) -> None:
    """Map each mode's factors. Sites with no position are left out; with none, nothing is drawn."""
    placed = {name: shift for name, shift in shifts.items() if shift.location}
    if not placed:
        return
    points = _degrees([*(shift.location for shift in placed.values() if shift.location), *others])
    points, unshifted = points[: len(placed)], points[len(placed) :]
    modes = ("xy", "yx") if any(shift.xy for shift in placed.values()) else ("sounding",)
    factors = np.array([[getattr(s, m) or s.sounding for s in placed.values()] for m in modes])
    most = float(np.clip(np.exp(np.abs(np.log(factors)).max()), 2, 10))
    ends: Any = "both" if most == 10 else "neither"
    label = "Observed over true resistivity"
    scale = ColourScale(label, 1 / most, most, RESIDUAL_COLORMAP.reversed(), True, ends)
    sources = np.array([shift.source for shift in placed.values()])
    with drawing(
        [path], title=f"{title}: static shift", synthetic=synthetic, height_in=4.2
    ) as figure:
        panels = figure.subplot_mosaic([[*modes], ["bar"] * len(modes)], height_ratios=[1, 0.035])
        for mode, values in zip(modes, factors, strict=True):
            axes, first = panels[mode], mode == modes[0]
            for source in dict.fromkeys(sources.tolist()):
                marker, words = _SOURCES[source]
                own = sources == source
                style: dict[str, Any] = {"marker": marker, "edgecolors": "black", "linewidths": 0.4}
                axes.scatter(
                    points[own, 0], points[own, 1], 30, scale.colours(values[own]), **style
                )
                axes.scatter([], [], 30, "white", label=words * first, **style)
            if len(unshifted):
                axes.plot(*unshifted.T, "+", color=GREY, label="no factor" * first)
            for name, point, value in zip(placed, points, values, strict=True):
                if len(placed) <= _MOST_NAMED:
                    offset: dict[str, Any] = {
                        "xytext": (0, 5),
                        "textcoords": "offset points",
                        "ha": "center",
                    }
                    axes.annotate(f"{name} {value:.2f}", point, fontsize=6, **offset)
            axes.set_title(mode, loc="left")
            _frame(axes, np.vstack([points, unshifted]))
        scale.draw_bar(panels["bar"])
        figure.legend(loc="outside lower center", ncols=3)


def _degrees(places: Sequence[Location]) -> FloatArray:
    """Return longitudes and latitudes, unbroken across 180°."""
    points = np.array([(place.longitude_deg, place.latitude_deg) for place in places])
    points[:, 0] = points[0, 0] + (points[:, 0] - points[0, 0] + 180) % 360 - 180
    return points


def _frame(axes: Axes, points: FloatArray) -> None:
    """Show a square of ground around the points."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    stretch = np.array([1 / max(np.cos(np.radians(middle[1])), 0.05), 1.0])
    half = 0.6 * max((np.ptp(points, axis=0) / stretch).max(), _LEAST_SPAN_DEG) * stretch
    low, high = middle - half, middle + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch[0])
    axes.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
    axes.ticklabel_format(useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_locator(MaxNLocator(4))
