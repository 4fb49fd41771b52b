"""What the gravity figures share: units of length, colour scales, plans and profiles."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from toolkit._core import FloatArray
from toolkit.drawing import GREY, RED, RESIDUAL_COLORMAP, SEQUENTIAL_COLORMAP, ColourScale, drawing
from toolkit.methods.gravity._stations import UNITS, Stations

_KILOMETRES_FROM_M = 5000


@dataclass(frozen=True)
class Canvas:
    """Where a data set's figure goes."""

    path: Path
    name: str
    synthetic: bool

    def figure(self, subject: str, height_in: float) -> AbstractContextManager[Figure]:
        """Open the titled figure."""
        title = f"{self.name}: {subject}"
        return drawing([self.path], title=title, synthetic=self.synthetic, height_in=height_in)


def signed_scale(label: str, values: FloatArray) -> ColourScale:
    """Span both signs alike, so that 0 is white."""
    peak = float(np.abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
    return ColourScale(label, -peak, peak, RESIDUAL_COLORMAP)


def plain_scale(label: str, values: FloatArray) -> ColourScale:
    """Span the values."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return ColourScale(label, low, high if high > low else low + 1, SEQUENTIAL_COLORMAP)


def add_bar(axes: Axes, scale: ColourScale) -> None:
    """Put a colour bar to the right of some axes."""
    scale.draw_bar(axes.inset_axes((1.03, 0, 0.04, 1)), "vertical")


def label_lengths(axes: Axes, width_m: float, x: str | None, y: str | None) -> None:
    """Label axes that hold metres, in kilometres if the survey is wide."""
    size, unit = (1e3, "km") if width_m >= _KILOMETRES_FROM_M else (1.0, "m")
    for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
        if name is not None:
            axis.set_major_formatter(
                FuncFormatter(lambda m, _: f"{m / size + 0:.9g}".replace("-", "−"))
            )
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.set_label_text(f"{name} ({unit})" if name else "")


def plan_axes(axes: Axes, width_m: float, title: str = "") -> None:
    """Make some axes a map."""
    axes.set_aspect("equal")
    axes.set_title(title, loc="left")
    label_lengths(axes, width_m, "Easting", "Northing")


def plan_height_in(points: FloatArray, width_in: float) -> float:
    """Return the height of a map so wide, with its title and labels."""
    east_m, north_m = np.ptp(points, axis=0)
    return width_in * float(np.clip(north_m / (east_m or 1), 0.45, 1.5)) + 0.65


def dots(
    axes: Axes, stations: Stations, values: FloatArray, scale: ColourScale, title: str
) -> None:
    """Map one value of each station."""
    if step_m := stations.grid_step_m:
        corner = stations.points.min(axis=0)
        columns, rows = np.round((stations.points - corner) / step_m).astype(int).T
        grid = np.full((rows.max() + 1, columns.max() + 1), np.nan)
        grid[rows, columns] = values
        x, y = (
            start + step_m * np.arange(n) for start, n in zip(corner, grid.T.shape, strict=True)
        )
        axes.pcolormesh(x, y, grid, rasterized=True, **scale.colouring)
    else:
        size_pt = float(np.clip(150 * stations.spacing_m / stations.width_m, 1.2, 4.5))
        rim: dict[str, Any] = {"edgecolors": "0.3", "linewidths": 0.2 * (size_pt > 2)}
        axes.scatter(
            stations.easting_m,
            stations.northing_m,
            s=size_pt**2,
            c=values,
            **rim,
            **scale.colouring,
        )
    plan_axes(axes, stations.width_m, title)
    add_bar(axes, scale)


def value_label(stations: Stations) -> str:
    """Such as "Gravity anomaly (mGal)"."""
    name = (
        "Self-potential"
        if stations.field == "self-potential"
        else f"{stations.field.title()} anomaly"
    )
    return f"{name} ({UNITS[stations.field]})"


def profile(axes: Axes, stations: Stations, response: FloatArray | None = None) -> None:
    """Draw a profile's data, and a response through them."""
    x = stations.straightened().easting_m
    axes.errorbar(
        x, stations.values, stations.errors, fmt="o", ms=2, c="0.15", ecolor=GREY, label="Data"
    )
    if response is not None:
        axes.plot(np.sort(x), response[np.argsort(x)], color=RED, label="Model", zorder=3)
        axes.legend()
    axes.set_ylabel(value_label(stations))
    label_lengths(axes, stations.width_m, "Distance", None)
