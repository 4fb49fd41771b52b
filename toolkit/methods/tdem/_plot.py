"""A TDEM sounding's figure: its decay and apparent resistivity, with the gates left out."""

from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from toolkit.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, drawing, label_logarithmic
from toolkit.methods.tdem._sounding import Transient


def loop_words(sounding: Transient) -> str:
    """Such as "40 m central loop"."""
    kind = "central" if sounding.receiver == "central" else "single"
    return f"{sounding.loop_side_m:.4g} m {kind} loop"


def draw_transient(path: Path, sounding: Transient, synthetic: bool) -> None:
    """Draw each moment in its colour. Gates within the ramp have no place on the axis."""
    times_s, voltage, used = sounding.times_s, sounding.voltage, sounding.selected
    shown = (times_s > 0) & (np.abs(voltage) > 0)
    rho_a = sounding.late_resistivity(voltage)
    waveforms = [replace(gate, time_s=0, width_s=0) for gate in sounding.gates]
    moments = list(dict.fromkeys(waveforms))
    title = f"{sounding.name}: {loop_words(sounding)}, {used.sum()} of {len(used)} gates selected"
    with drawing([path], title=title, synthetic=synthetic, height_in=3.2) as figure:
        decay, curve = figure.subplots(
            1, 2, sharex=True, subplot_kw={"xscale": "log", "yscale": "log"}
        )
        for moment, colour in zip(moments, cycle((BLUE, ORANGE, GREEN, PURPLE))):
            own = used & np.array([each == moment for each in waveforms])
            shares = sounding.voltage_err[own] / voltage[own]
            label = f"selected, {moment.frequency_hz:g} Hz" if moment.frequency_hz else "selected"
            style: dict[str, Any] = {"fmt": "o", "color": colour, "elinewidth": 0.6}
            decay.errorbar(times_s[own], voltage[own], shares * voltage[own], label=label, **style)
            curve.errorbar(times_s[own], rho_a[own], 2 / 3 * shares * rho_a[own], **style)
        reasons = np.array(sounding.reasons)
        for reason, marker in zip(dict.fromkeys(reasons[shown & ~used]), cycle("os^Dv")):
            own = shown & (reasons == reason)
            style = {"marker": marker, "linestyle": "", "color": GREY, "markerfacecolor": "none"}
            decay.plot(times_s[own], np.abs(voltage[own]), label=reason, **style)
            curve.plot(times_s[own], rho_a[own], **style)
        if (negative := shown & (voltage < 0)).any():
            decay.plot(times_s[negative], -voltage[negative], "_", color=RED, label="negative")
        if used.any():
            curve.set_ylim(rho_a[used].min() / 2, rho_a[used].max() * 2)
        decay.set_ylabel("Voltage (V/(A m²))")
        curve.set_ylabel("Late-time apparent resistivity (Ω·m)")
        for axes in (decay, curve):
            axes.set_xlabel("Time after the ramp (s)")
            if not shown.any():
                axes.set(xlim=(1e-6, 1e-2), ylim=(1, 10))
            label_logarithmic(axes.xaxis)
            label_logarithmic(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=6)
