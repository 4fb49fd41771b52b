"""A DC sounding's figure: its segments, and the readings that were left out."""

from itertools import cycle
from pathlib import Path

import numpy as np

from toolkit.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, drawing, label_logarithmic
from toolkit.methods.dc._sounding import DCSounding


def draw_dc_sounding(path: Path, sounding: DCSounding, synthetic: bool) -> None:
    """Draw each segment in its colour."""
    ab2_m, rho_a, used = sounding.ab2_m, sounding.rho_a_ohm_m, sounding.selected
    title = f"{sounding.name}: {sounding.array}, {used.sum()} of {len(used)} readings selected"
    with drawing([path], title=title, synthetic=synthetic, height_in=3.2, width_in=4.8) as figure:
        axes = figure.subplots(subplot_kw={"xscale": "log", "yscale": "log"})
        segments = np.unique(sounding.segment[used])
        for segment, colour in zip(segments, cycle((BLUE, ORANGE, GREEN, PURPLE))):
            own = used & (sounding.segment == segment)
            mn2_m = "–".join(dict.fromkeys(f"{m:g}" for m in np.sort(sounding.mn2_m[own])[[0, -1]]))
            label = f"MN/2 = {mn2_m} m" if mn2_m != "0" else "MN not stated"
            errors = sounding.rho_a_err_ohm_m[own]
            axes.errorbar(
                ab2_m[own], rho_a[own], errors, fmt="o", color=colour, elinewidth=0.6, label=label
            )
        reasons = np.array(sounding.reasons)
        for reason, marker in zip(dict.fromkeys(reasons[~used]), cycle("x+")):
            own = reasons == reason
            axes.plot(ab2_m[own], rho_a[own], marker, color=GREY, markersize=5, label=reason)
        axes.set(xlabel="Spacing AB/2 (m)", ylabel="Apparent resistivity (Ω·m)")
        axes.set_ylim(rho_a.min() / 1.5, rho_a.max() * 1.5)
        label_logarithmic(axes.xaxis)
        label_logarithmic(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=4)
