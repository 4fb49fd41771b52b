"""A pair's correlations, over their frequency–time images and picks."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from scipy import fft

from toolkit.drawing import BLUE, RED, drawing, label_logarithmic
from toolkit.methods.earthquakes import ramp
from toolkit.methods.noise._process.clocks import Clock
from toolkit.methods.noise._process.correlation import Stack
from toolkit.methods.noise._process.measurement import Measurement
from toolkit.methods.noise._settings import NoiseSettings

_TITLES = {"ZZ": "ZZ (Rayleigh)", "RR": "RR (Rayleigh)", "TT": "TT (Love)"}
_COLORS = {"phase": BLUE, "group": RED}
_SHADES = Normalize(0, 1.7)  # the darkest stays light enough to show the picks


def draw_pair(
    path: Path,
    stacks: Mapping[str, Stack],
    measured: Mapping[str, Measurement],
    clock: tuple[Sequence[str], Clock] | None,
    settings: NoiseSettings,
    *,
    title: str,
    synthetic: bool,
) -> None:
    """Draw a column for each component and, if a clock was wrong, its error by day."""
    heights = [1, 2.4, *([0.9] if clock else [])]
    with drawing(
        [path], title=title, synthetic=synthetic, height_in=sum(heights) + 1, dpi=160
    ) as f:
        grid = f.add_gridspec(len(heights), len(stacks), height_ratios=heights)
        for column, (component, stack) in enumerate(stacks.items()):
            top, bottom = (f.add_subplot(grid[row, column]) for row in (0, 1))
            _draw_correlation(top, stack, measured[component], settings)
            _draw_picks(bottom, measured[component], settings)
            top.set_title(_TITLES[component])
            bottom.set_ylabel("" if column else "Velocity (km/s)")
        bar = f.colorbar(
            ScalarMappable(_SHADES, "Greys"), cax=bottom.inset_axes((1.03, 0, 0.04, 1))
        )
        bar.ax.set(ylim=(0, 1), ylabel="Envelope, of each period's largest")
        if clock:
            _draw_clock(f.add_subplot(grid[2, :]), *clock)
        keys = [
            Line2D([], [], color=color, marker="o", linestyle="", label=f"{kind} velocity, ±1σ")
            for kind, color in _COLORS.items()
        ]
        keys.append(Line2D([], [], color="black", marker="x", linestyle="", label="dropped"))
        f.legend(handles=keys, loc="outside lower center", ncols=3)


def _draw_correlation(
    axes: Axes, stack: Stack, measurement: Measurement, settings: NoiseSettings
) -> None:
    """Show the periods that were kept: the others would hide the wave."""
    kept_s = [t for picks in measurement.picks.values() for t in picks.periods_s[picks.kept]]
    shortest_s, longest_s = (min(kept_s), max(kept_s)) if kept_s else settings.periods_s
    count = len(stack.lags_s)
    hz = fft.rfftfreq(2 * count, stack.interval_s)
    gain = ramp(2 * hz * longest_s - 1) * ramp(3 - 2 * hz * shortest_s)
    trace = fft.irfft(fft.rfft(stack.total, 2 * count) * gain)[:count]
    latest_s, earliest_s = stack.distance_km / np.array(settings.group_velocity_km_s)
    for sign in (-1, 1):
        axes.axvspan(sign * earliest_s, sign * latest_s, color="0.92", linewidth=0)
    axes.plot(stack.lags_s, trace, color="black", linewidth=0.5)
    reach_s = min(1.4 * latest_s, stack.lags_s[-1])
    axes.set(xlim=(-reach_s, reach_s), yticks=[])
    axes.set_xlabel(f"Lag (s), at periods of {shortest_s:g}–{longest_s:g} s")


def _draw_picks(axes: Axes, measurement: Measurement, settings: NoiseSettings) -> None:
    axes.set(xscale="log", xlim=settings.periods_s, xlabel="Period (s)")
    if image := measurement.image:
        peaks = np.maximum(image.signal_to_noise.max(axis=1), settings.min_signal_to_noise)
        shades = image.signal_to_noise.T / peaks
        axes.pcolormesh(
            image.periods_s,
            image.velocities_km_s,
            shades,
            cmap="Greys",
            norm=_SHADES,
            rasterized=True,
        )
        axes.set_xlim(image.periods_s[0], image.periods_s[-1])
    for kind, picks in measurement.picks.items():
        points = np.array([picks.periods_s, picks.velocity_km_s, picks.velocity_err_km_s])
        axes.plot(*points[:2, ~picks.kept], "x", color=_COLORS[kind], markeredgewidth=0.5)
        periods_s, velocities, errors = points[:, picks.kept]
        axes.errorbar(periods_s, velocities, errors, fmt="o", color=_COLORS[kind], ms=2.2, lw=0.6)
    axes.set_ylim(settings.group_velocity_km_s)
    label_logarithmic(axes.xaxis)
    if note := measurement.reason or measurement.branch_doubt:
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
        text = textwrap.fill(note, 34)
        axes.text(0.5, 0.03, text, ha="center", va="bottom", transform=axes.transAxes, bbox=box)


def _draw_clock(axes: Axes, labels: Sequence[str], clock: Clock) -> None:
    axes.axhline(0, color="black", linewidth=0.5)
    axes.plot(clock.ahead_s, "o", color="black")
    shown = range(0, len(labels), -(-len(labels) // 6))
    axes.set_xticks(shown, [labels[at].partition(" to ")[0][:20] for at in shown])
    axes.set(
        ylabel="Clock error (s)", title="Second station's clock less the first's, corrected above"
    )
