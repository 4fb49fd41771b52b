"""A station's stack, its traces by back-azimuth, and its H–κ search."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from toolkit._core import FloatArray, counted
from toolkit.drawing import BLUE, GREY, RED, SEQUENTIAL_COLORMAP, drawing
from toolkit.methods.receiver_functions._process.h_kappa import CrustSearch, delays_s
from toolkit.methods.receiver_functions._process.stacking import Stack

_SPAN_S = (-3.0, 30.0)
_SECTOR_DEG = 15
_LABELS = {"radial": "Radial", "q": "Q", "sv": "SV"}


def draw_stack(path: Path, stack: Stack, *, station: str, synthetic: bool) -> None:
    """Draw the panels that the traces allow."""
    function, traces = stack.function, stack.traces
    azimuths_deg = np.array([trace.back_azimuth_deg for trace in traces])
    by_azimuth = len(traces) > 1 and bool(np.isfinite(azimuths_deg).any())
    transverse = [trace.transverse for trace in traces if trace.transverse is not None]
    layout = [["stack", "crust" if stack.search else "stack"]]
    layout += [["radial", "transverse" if transverse else "radial"]] * by_azimuth
    title = f"{station}: P receiver function, a = {function.gaussian_a:.3g}"
    title += f", slowness {function.slowness_s_km:.3f} s/km"
    height_in = 6.2 if by_azimuth else 2.8
    with drawing([path], title=title, synthetic=synthetic, height_in=height_in, dpi=150) as figure:
        axes = figure.subplot_mosaic(layout, height_ratios=(1, 1.5)[: len(layout)])  # type: ignore[arg-type]
        _draw_mean(axes["stack"], stack)
        if stack.search:
            _draw_search(axes["crust"], stack.search)
        if by_azimuth:
            gain = 3.0 * _SECTOR_DEG / np.abs(function.amplitude).max()
            _draw_sectors(axes["radial"], function.times_s, gain * stack.corrected, azimuths_deg)
            axes["radial"].set_title(f"{_LABELS[function.component]}, in {_SECTOR_DEG}° sectors")
        if by_azimuth and transverse:
            times_s = traces[0].function.times_s
            _draw_sectors(axes["transverse"], times_s, gain * np.array(transverse), azimuths_deg)
            axes["transverse"].set_title("Transverse, at the same scale")


def _draw_mean(axes: Axes, stack: Stack) -> None:
    function, count = stack.function, len(stack.traces)
    times_s, amplitude, errors = function.times_s, function.amplitude, function.amplitude_err
    if count > 1:
        axes.plot(times_s, stack.corrected.T, color="0.85", linewidth=0.3, zorder=1)
    if errors.any():
        low, high = amplitude - 2 * errors, amplitude + 2 * errors
        axes.fill_between(times_s, low, high, color=BLUE, alpha=0.45, linewidth=0, zorder=2)
    axes.plot(times_s, amplitude, color="black", linewidth=0.7, zorder=3)
    if stack.search:
        crust = stack.search.crust
        arrivals_s = delays_s(
            crust.thickness_km, crust.vp_vs, crust.vp_km_s, function.slowness_s_km
        )
        for phase, time_s in zip(("Ps", "PpPs", "PpSs"), arrivals_s, strict=True):
            axes.axvline(time_s, color=RED, linewidth=0.5, linestyle=":")
            place = axes.get_xaxis_transform()
            axes.text(time_s, 0.97, f" {phase}", transform=place, va="top", clip_on=True)
    heading = f"Stack of {counted(count, 'trace')}" if count > 1 else "One trace or finished stack"
    axes.set(
        xlim=(max(_SPAN_S[0], times_s[0]), min(_SPAN_S[1], times_s[-1])),
        xlabel="Time after P (s)",
        ylabel=f"{_LABELS[function.component]} amplitude",
        title=heading + (", ±2σ" if errors.any() else ", no errors stated"),
    )


def _draw_search(axes: Axes, search: CrustSearch) -> None:
    crust = search.crust
    axes.imshow(
        search.amplitude.T,
        origin="lower",
        aspect="auto",
        extent=(search.thickness_km[0], search.thickness_km[-1], search.vp_vs[0], search.vp_vs[-1]),
        cmap=SEQUENTIAL_COLORMAP,
        vmin=min(0.0, search.amplitude.max()),
    )
    axes.errorbar(
        crust.thickness_km, crust.vp_vs, crust.vp_vs_err, crust.thickness_err_km, "+", color=RED
    )
    axes.grid(False)
    doubt = f"\nDoubtful: {crust.doubt}" * bool(crust.doubt)
    axes.set(
        xlabel=f"Crustal thickness H (km), if Vp is {crust.vp_km_s:g} km/s",
        ylabel="κ = Vp/Vs",
        title=f"H = {crust.thickness_text} km, κ = {crust.vp_vs_text}{doubt}",
    )


def _draw_sectors(
    axes: Axes, times_s: FloatArray, traces: FloatArray, azimuths_deg: FloatArray
) -> None:
    sectors = np.floor(azimuths_deg / _SECTOR_DEG)
    for sector in np.unique(sectors[np.isfinite(sectors)]):
        members = sectors == sector
        base_deg = (sector + 0.5) * _SECTOR_DEG
        line = base_deg + traces[members].mean(axis=0)
        for side, colour in ((line > base_deg, RED), (line < base_deg, BLUE)):
            axes.fill_between(
                times_s, base_deg, line, side, interpolate=True, color=colour, linewidth=0
            )
        axes.plot(times_s, line, color="black", linewidth=0.3)
        place = axes.get_yaxis_transform()
        axes.text(1.01, base_deg, str(members.sum()), transform=place, va="center", color=GREY)
    axes.set(xlim=_SPAN_S, ylim=(-15, 400), yticks=range(0, 361, 60))
    axes.set(xlabel="Time after P (s)", ylabel="Back-azimuth (°)")
