"""Gravity and its model, on a map sheet and along a line."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from pyproj import Proj

from toolkit._core import FloatArray, Location, rounded
from toolkit.drawing import ORANGE, RED, ColourScale, Line, Sheet
from toolkit.maps._sheet.backdrop import RELIEF_ORDER, WATER_ORDER
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.panel import MapPanel, Symbol
from toolkit.maps._sheet.sheet import Page, map_sheet
from toolkit.methods.gravity import (
    Stations,
    add_bar,
    depth_edges_m,
    even_edges,
    paint,
    plain_scale,
    signed_scale,
)

_ORDER = (RELIEF_ORDER + WATER_ORDER) / 2
_DENSITY = "Density contrast (kg/m³)"


def draw_gravity_map(
    name: str,
    system: Proj,
    stations: Stations,
    grids: xr.Dataset | None,
    model: xr.Dataset | None,
    page: Page,
) -> str:
    """Draw the anomaly and the model's strongest slice, and return the caption."""
    positions = np.column_stack(system(stations.easting_m, stations.northing_m, inverse=True))
    places = [Location(latitude, longitude) for longitude, latitude in positions]
    frame = MapFrame.around(places, aspects=(0.55, 1.3 if model else 0.95))
    scales, headings = [signed_scale("Gravity anomaly (mGal)", stations.values)], ["Anomaly"]
    surfaces = [None if grids is None else grids["gravity_mgal"]]
    if model and "density_kg_m3" in model:
        density = model["density_kg_m3"].where(model["sensed"] > 0)
        strongest = density.isel(depth_m=int(np.nansum(density**2, axis=(1, 2)).argmax()))
        surfaces.append(strongest)
        scales.append(signed_scale(_DENSITY, strongest.values))
        headings.append(f"Density at elevation {rounded(0 - float(strongest['depth_m']), 3)} m")
    elif model:
        surfaces.append(model["thickness_m"].where(model["sensed"] > 0))
        scales.append(plain_scale("Thickness of the fill (m)", model["thickness_m"].values))
        headings.append("Basin")
    with map_sheet(page, f"gravity, {name}", frame, headings, len(headings), relief=False) as sheet:
        points = frame.project(positions)
        for panel, surface, scale in zip(sheet.panels, surfaces, scales, strict=True):
            if surface is None:
                symbol = Symbol("Gravity station", "o", 4, "white")
                panel.symbols(points, symbol, c=stations.values, **scale.colouring)
                continue
            _draw_surface(panel, system, surface, scale)
            size_pt = float(np.clip(0.2 * stations.spacing_m / panel.metres_per_pt, 0.3, 1.5))
            panel.symbols(points, Symbol("Gravity station", "o", size_pt, "black", "none"))
        sheet.add_colour_bars(scales)
    blank = ", and its model, which is blank where the data do not sense it" * bool(model)
    return f"The gravity anomaly of {name}{blank}."


def _draw_surface(panel: MapPanel, system: Proj, surface: xr.DataArray, scale: ColourScale) -> None:
    x, y = np.meshgrid(*(even_edges(surface[name].values) for name in ("easting_m", "northing_m")))
    corners = panel.frame.project(np.column_stack(system(x.ravel(), y.ravel(), inverse=True)))
    x, y = corners.T.reshape(2, *x.shape)
    Axes.pcolormesh(panel.axes, x, y, surface, zorder=_ORDER, rasterized=True, **scale.colouring)


def draw_gravity_section(sheet: Sheet, line: Line, name: str, section: xr.Dataset) -> str:
    """Draw the anomaly above the model, and return the caption."""
    per_km, unit = line.unit
    x = section["distance_km"].values * per_km

    def drawn(depth_m: FloatArray) -> FloatArray:
        return depth_m * per_km / 1e3

    with sheet.figure(f"gravity of {name}", line, 4.0) as figure:
        above, below = figure.subplots(2, height_ratios=(1, 2))
        above.plot(x, section["gravity_mgal"], color="0.15", label="Data, between the stations")
        above.plot(x, section["response_mgal"], "--", color=RED, label="Model")
        above.set_ylabel("Anomaly (mGal)")
        above.legend()
        ground = drawn(-section["elevation_m"].values)
        if "density_kg_m3" in section:
            density = section["density_kg_m3"].values
            scale, depths = signed_scale(_DENSITY, density), drawn(depth_edges_m(section))
            paint(below, even_edges(x), depths, density, section["sensed"].values, scale)
            add_bar(below, scale)
            doubt = "Grey cells are not sensed by the data."
        else:
            base = drawn(section["basement_depth_m"].values)
            below.fill_between(x, ground, base, color=ORANGE, alpha=0.4, lw=0)
            below.plot(x, base, ":", x, np.where(section["sensed"] > 0, base, np.nan), color="k")
            doubt = "The basement is dotted where the data do not sense it."
        below.plot(x, ground, color="k", lw=0.6)
        below.invert_yaxis()
        below.set_ylabel(f"Depth below sea level ({unit})")
        line.set_distance_axis(above, labelled=False)
        line.set_distance_axis(below)
        sheet.name_places(above, line, line.sites_km | line.stations_km)
        for axes in (above, below):  # a line may be far longer than the model is wide
            axes.set_xlim(*x[np.isfinite(ground)][[0, -1]])
    return f"Gravity of {name}, and its model, along {line.kind} {line.name}. {doubt}"
