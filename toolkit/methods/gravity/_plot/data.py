"""Figures of the ties, the anomalies, their grids and a model's fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from toolkit._core import FloatArray, rounded
from toolkit.drawing import BLUE, GREY, RED, RESIDUAL_COLORMAP, ColourScale
from toolkit.methods.gravity._plot.panels import (
    Canvas,
    add_bar,
    dots,
    label_lengths,
    plain_scale,
    plan_axes,
    plan_height_in,
    profile,
    signed_scale,
    value_label,
)
from toolkit.methods.gravity._process.ties import Network
from toolkit.methods.gravity._stations import Stations

_MOST_NAMED = 40
_MOST_LABELLED_DEPTHS = 8


def draw_ties(canvas: Canvas, network: Network) -> None:
    """Draw each visit about its loop's drift, and the stations' errors."""
    times_s, loops = np.transpose([(visit.time_s, visit.loop) for visit in network.visits])
    is_base = np.array([visit.station == network.base for visit in network.visits])
    hours = times_s / 3600
    off = 1e3 * (network.drift_mgal + network.residual_mgal)
    with canvas.figure("drift and ties", 4.4) as figure:
        above, below = figure.subplots(2)
        start = 0.0
        for loop in np.unique(loops):  # side by side, without the nights between them
            own = loops == loop
            hours[own] += start - hours[own][0]
            start = hours[own][-1] + 1
            label = "Drift of each loop" if loop == loops[0] else None
            above.plot(hours[own], 1e3 * network.drift_mgal[own], color=GREY, label=label)
        above.plot(hours[~is_base], off[~is_base], "o", color=BLUE, label="Visit")
        above.plot(hours[is_base], off[is_base], "s", color=RED, label=f"Base {network.base}")
        above.set(xlabel="Hours of work", ylabel="Reading less station (µGal)")
        above.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        places = np.arange(len(network.stations))
        below.bar(places, 1e3 * network.error_mgal, color=BLUE, width=0.6)
        below.set(xlabel="Station", ylabel="Error of its tie to the base (µGal)")
        if len(places) <= _MOST_NAMED:
            below.set_xticks(places, network.stations, rotation=90 * (len(places) > 16))


def draw_anomalies(canvas: Canvas, stations: Stations) -> None:
    """Draw the anomalies beside the stations' heights."""
    if stations.axis:
        with canvas.figure("anomalies", 2.8) as figure:
            profile(figure.subplots(), stations)
        return
    with canvas.figure("anomalies", plan_height_in(stations.points, 2.4) + 0.2) as figure:
        left, right = figure.subplots(1, 2)
        dots(
            left,
            stations,
            stations.values,
            signed_scale(value_label(stations), stations.values),
            "",
        )
        dots(
            right,
            stations,
            stations.elevation_m,
            plain_scale("Elevation (m)", stations.elevation_m),
            "",
        )


def draw_grids(canvas: Canvas, grids: xr.Dataset, euler: Mapping[str, FloatArray]) -> None:
    """Draw the grid, its transforms and Euler's depths."""
    x, y = grids["easting_m"].values, grids["northing_m"].values
    lift_m = grids.attrs["derivative_height_m"]
    lifted = f", {rounded(lift_m)} m up" if lift_m else ""
    level = 1e3 * np.hypot(grids["d_east_mgal_m"].values, grids["d_north_mgal_m"].values)
    total = 1e3 * grids["total_gradient_mgal_m"].values
    signed = {
        "Anomaly": (grids["gravity_mgal"].values, "mGal"),
        f"Continued {rounded(grids.attrs['continuation_m'])} m up": (
            grids["continued_mgal"].values,
            "mGal",
        ),
        f"Downward derivative{lifted}": (1e3 * grids["d_down_mgal_m"].values, "mGal/km"),
    }
    panels = {
        title: (values, signed_scale(unit, values)) for title, (values, unit) in signed.items()
    }
    panels[f"Horizontal gradient{lifted}"] = level, plain_scale("mGal/km", level)
    tilt = ColourScale("Degrees", -90, 90, RESIDUAL_COLORMAP)
    panels["Tilt; grey where it is noise"] = grids["tilt_deg"].values, tilt
    index = (
        f", index {euler['structural_index'][0]:g}" if len(euler["depth_m"]) else ": none is clear"
    )
    corners = np.array([[x[0], y[0]], [x[-1], y[-1]]])
    width_m = float(np.ptp(corners, axis=0).max())
    with canvas.figure("grids", 3 * min(plan_height_in(corners, 2.1), 2.9)) as figure:
        *maps, last = figure.subplots(3, 2).flat
        for axes, (title, (values, scale)) in zip(maps, panels.items(), strict=True):
            axes.set_facecolor("0.8")
            axes.pcolormesh(x, y, values, rasterized=True, **scale.colouring)
            plan_axes(axes, width_m, title)
            add_bar(axes, scale)
        last.pcolormesh(x, y, total, cmap="Greys", vmax=2 * np.nanmax(total), rasterized=True)
        plan_axes(last, width_m, f"Euler depths{index}")
        if len(depths_m := euler["below_ground_m"]):
            scale = replace(plain_scale("Metres under the ground", depths_m), low=0.0)
            places = np.column_stack([euler["easting_m"], euler["northing_m"]])
            last.scatter(*places.T, 18, depths_m, edgecolors="k", linewidths=0.4, **scale.colouring)
            for place, depth_m in zip(places[:_MOST_LABELLED_DEPTHS], depths_m, strict=False):
                last.annotate(rounded(depth_m), place, (3, 3), textcoords="offset points", size=6)
            add_bar(last, scale)


def draw_fit(canvas: Canvas, stations: Stations, response: FloatArray) -> None:
    """Draw the data, the response and what is left."""
    residuals = (stations.values - response) / stations.errors
    subject, label = f"fit, RMS {stations.rms(response):.2f}", "Data less model, in errors"
    if stations.axis:
        with canvas.figure(subject, 3.8) as figure:
            above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
            profile(above, stations, response)
            above.set_xlabel("")
            below.axhspan(-1, 1, color="0.9")
            below.plot(stations.straightened().easting_m, residuals, "o", ms=2, color="0.15")
            below.set_ylabel(label)
            label_lengths(below, stations.width_m, "Distance", None)
        return
    with canvas.figure(subject, 2 * plan_height_in(stations.points, 2.1)) as figure:
        observed, modelled, left, counts = figure.subplots(2, 2).flat
        scale = signed_scale(value_label(stations), stations.values)
        dots(observed, stations, stations.values, scale, "Data")
        dots(modelled, stations, response, scale, "Model")
        dots(left, stations, residuals, signed_scale(label, np.append(residuals, 3)), "Residuals")
        counts.hist(residuals, 30, density=True, color=BLUE)
        normal = np.linspace(-4, 4, 81)
        counts.plot(
            normal, np.exp(-(normal**2) / 2) / np.sqrt(2 * np.pi), c=RED, label="Noise alone"
        )
        counts.set(xlabel=label, yticks=[])
        counts.legend()
