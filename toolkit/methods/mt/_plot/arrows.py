"""A site's induction arrows along its periods."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from toolkit._core import FloatArray
from toolkit.drawing import GREY, RED


def draw_arrows(axes: Axes, columns: Mapping[str, FloatArray]) -> None:
    """Draw both arrows with north up, to the scale of the vertical axis."""
    periods_s = columns["period_s"]
    reach = float(np.clip(1.15 * np.nanpercentile(columns["arrow_real_length"], 90), 0.1, 1.5))
    height_in = axes.bbox.height / axes.figure.dpi
    for part, name, colour in (("imag", "imaginary", RED), ("real", "real", "black")):
        length = columns[f"arrow_{part}_length"]
        angle = np.radians(columns[f"arrow_{part}_azimuth_deg"])
        shown = length < 2 * reach  # a wild one would cover its neighbours
        axes.quiver(
            periods_s[shown],
            np.zeros(shown.sum()),
            (length * np.sin(angle))[shown],
            (length * np.cos(angle))[shown],
            color=colour,
            units="inches",
            scale_units="inches",
            scale=2 * reach / height_in,
            width=0.008,
            headwidth=4,
        )
        axes.plot([], [], color=colour, linewidth=0.7, label=name)
    axes.axhline(0, color=GREY, linewidth=0.3, zorder=0)
    axes.set(ylim=(-reach, reach), ylabel="Parkinson\narrows, north up")
    axes.legend(loc="lower left", ncols=2, frameon=False, borderaxespad=0.1)
