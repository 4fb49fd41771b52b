"""A dispersion curve, over the pairs or earthquakes that it was combined from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from toolkit._core import DispersionCurve
from toolkit.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, drawing, label_logarithmic
from toolkit.methods.dispersion._naming import CurveType

_COLORS = (BLUE, ORANGE, GREEN, PURPLE, SKY)
_LONGEST_JOIN = 1.12  # in period: a line is not drawn across dropped picks


def draw_curve(
    path: Path,
    curve: DispersionCurve,
    parts: Mapping[str, DispersionCurve],
    truth: DispersionCurve | None,
    *,
    title: str,
    synthetic: bool,
) -> None:
    """Draw the curve with its errors and, where it has parts, how far they lie from it."""
    compared = bool(parts or truth)
    height_in = 4.2 if compared else 2.9
    with drawing([path], title=title, synthetic=synthetic, height_in=height_in) as figure:
        if compared:
            top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
            percent = 100 * curve.velocity_err_km_s / curve.velocity_km_s
            bottom.errorbar(curve.periods_s, 0 * percent, percent, fmt="none", color="0.75")
            bottom.axhline(0, color="black", linewidth=0.5)
            bottom.set_ylabel("Difference (%)")
            _draw_parts(top, bottom, curve, parts, truth)
        else:
            figure.set_layout_engine("none")
            top = bottom = figure.add_axes((0.09, 0.14, 0.88, 0.75))
        stated = curve.velocity_err_km_s.any()
        top.errorbar(
            curve.periods_s,
            curve.velocity_km_s,
            curve.velocity_err_km_s if stated else None,
            fmt="o",
            color="black",
            markersize=2.2,
            elinewidth=0.6,
            zorder=3,
            label=("combined" if parts else "curve")
            + (", ±1σ" if stated else ", no errors stated"),
        )
        top.set(xscale="log", ylabel=f"{CurveType.of(curve).words} velocity (km/s)")
        bottom.set(
            xlabel="Period (s)", xlim=(curve.periods_s[0] / 1.06, curve.periods_s[-1] * 1.06)
        )
        label_logarithmic(bottom.xaxis)
        top.legend(loc="best")


def _draw_parts(
    top: Axes,
    bottom: Axes,
    curve: DispersionCurve,
    parts: Mapping[str, DispersionCurve],
    truth: DispersionCurve | None,
) -> None:
    def line(other: DispersionCurve, label: str, **style: Any) -> None:
        combined_km_s = np.interp(
            other.periods_s, curve.periods_s, curve.velocity_km_s, left=np.nan, right=np.nan
        )
        breaks = 1 + np.flatnonzero(other.periods_s[1:] > _LONGEST_JOIN * other.periods_s[:-1])
        periods_s, velocity_km_s, percent = np.insert(
            [other.periods_s, other.velocity_km_s, 100 * (other.velocity_km_s / combined_km_s - 1)],
            breaks,
            np.nan,
            axis=1,
        )
        # Matplotlib hides a label that starts with an underscore.
        top.plot(periods_s, velocity_km_s, label=label and f"\u200b{label}", **style)
        bottom.plot(periods_s, percent, **style)

    for index, (label, part) in enumerate(parts.items()):
        if len(parts) <= len(_COLORS):
            line(part, label, color=_COLORS[index], linewidth=0.8)
        else:
            many = "" if index else f"{label} and {len(parts) - 1} more"
            line(part, many, color=GREY, linewidth=0.5, alpha=0.7)
    if truth:
        within = (truth.periods_s >= curve.periods_s[0]) & (truth.periods_s <= curve.periods_s[-1])
        line(truth.select(within), "true", color=RED, linestyle="--")
