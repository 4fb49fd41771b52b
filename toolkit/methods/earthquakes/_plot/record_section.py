"""An earthquake's records in order of distance, with their windows and rejections."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import fft

from toolkit.drawing import ORANGE, RED, SKY, drawing
from toolkit.methods.earthquakes._process.conditioning import ramp
from toolkit.methods.earthquakes._process.geometry import Bearing
from toolkit.methods.earthquakes._process.isolation import Arrival
from toolkit.methods.earthquakes._process.records import Seismogram

_MAX_HEIGHT_IN = 60
_SHORT_WINDOW: dict[str, Any] = {"facecolor": SKY, "alpha": 0.4, "linewidth": 0}
_LONG_WINDOW: dict[str, Any] = {"facecolor": "none", "edgecolor": ORANGE, "linewidth": 0.6}


@dataclass(frozen=True)
class SectionRow:
    """One station's line of the section."""

    code: str
    bearing: Bearing | None
    seismogram: Seismogram | None
    arrival: Arrival | None
    reason: str


def draw_record_section(
    path: Path | None,
    rows: Sequence[SectionRow],
    period_limits_s: tuple[float, float],
    *,
    origin_known: bool,
    event: str,
    synthetic: bool,
) -> Figure:
    """Draw each record scaled to its peak, over its windows at a short and at a long period."""
    rows = sorted(rows, key=lambda row: row.bearing.distance_km if row.bearing else np.inf)
    low_s, high_s = period_limits_s
    styles = {
        round(low_s**0.75 * high_s**0.25): _SHORT_WINDOW,
        round(low_s**0.25 * high_s**0.75): _LONG_WINDOW,
    }
    title = f"{event}: vertical records at {low_s:g}–{high_s:g} s"
    row_in = 0.4 if len(rows) <= 10 else 0.22
    height_in = min(1.3 + row_in * len(rows), _MAX_HEIGHT_IN)
    with drawing(
        [path] if path else [], title=title, synthetic=synthetic, height_in=height_in
    ) as figure:
        axes = figure.subplots()
        edges_s: list[float] = []
        for place, row in enumerate(rows):
            if row.seismogram:
                _trace(axes, place, row.seismogram, period_limits_s, bool(row.reason))
            if row.arrival and not row.reason:
                for period_s, style in styles.items():
                    edges_s += _window(axes, place, row.arrival, period_s, style)
            if row.reason:
                axes.text(
                    0.01,
                    place,
                    shorten(f"{row.code} {row.reason}", 115),
                    color=RED,
                    fontsize=6,
                    va="center",
                    transform=axes.get_yaxis_transform(),
                    bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
                    in_layout=False,
                )
        if edges_s:
            margin_s = 0.3 * np.ptp(edges_s)
            first_s, last_s = axes.dataLim.intervalx
            axes.set_xlim(
                max(min(edges_s) - margin_s, first_s), min(max(edges_s) + margin_s, last_s)
            )
        axes.set_yticks(range(len(rows)), [_label(row) for row in rows], fontsize=6)
        axes.set(
            ylim=(-0.8, len(rows) - 0.2),
            xlabel=f"Time after the {'origin' if origin_known else 'earliest sample'} (s)",
            ylabel="Station, distance and azimuth",
        )
        handles = [
            Patch(label=f"window at {period_s:g} s", **style) for period_s, style in styles.items()
        ]
        figure.legend(handles=handles, loc="outside lower center", ncols=2)
    return figure


def _label(row: SectionRow) -> str:
    if not row.bearing:
        return row.code
    return f"{row.code}  {row.bearing.distance_km:.0f} km  {row.bearing.azimuth_deg:.0f}°"


def _trace(
    axes: Axes, place: int, seismogram: Seismogram, limits_s: tuple[float, float], rejected: bool
) -> None:
    count, finer = len(seismogram.motion), 3
    frequencies_hz = fft.rfftfreq(count, seismogram.interval_s)
    gain = ramp(2 * frequencies_hz * limits_s[1] - 1) * ramp(3 - 2 * frequencies_hz * limits_s[0])
    motion = fft.irfft(fft.rfft(seismogram.motion) * gain, finer * count)
    times_s = seismogram.start_s + seismogram.interval_s / finer * np.arange(len(motion))
    motion = motion[times_s <= seismogram.end_s]
    scaled = place + 0.55 * motion / np.abs(motion).max()
    axes.plot(times_s[: len(motion)], scaled, color="0.6" if rejected else "black", linewidth=0.4)


def _window(
    axes: Axes, place: int, arrival: Arrival, period_s: float, style: dict[str, Any]
) -> list[float]:
    centre_s = float(np.interp(period_s, arrival.periods_s, arrival.group_time_s))
    half_s = float(np.interp(period_s, arrival.periods_s, arrival.half_window_s))
    edges_s = [centre_s - half_s, centre_s + half_s]
    axes.fill_between(edges_s, place - 0.42, place + 0.42, **style)
    return edges_s
