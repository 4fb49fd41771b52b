"""Maps, slices and sections of the model. Each function returns its figure's caption."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from toolkit._core import FloatArray
from toolkit.drawing import (
    PROPERTY_COLORMAP,
    SEQUENTIAL_COLORMAP,
    ColourScale,
    linear_scale,
    logarithmic_scale,
)
from toolkit.methods.lithosphere._saved import BANDS, LIKELY, Saved
from toolkit.tables import read_shores

Open = Callable[[str, float], AbstractContextManager[Figure]]  # by subject and height in inches

_SLICES_KM = (70, 120, 180, 260)
_SHOWN_KM = 350.0
_UNSENSED_DECADES = 1.0  # of the 80 % band of resistivity
_VEIL = ListedColormap([(1, 1, 1, 0), (1, 1, 1, 0.65)])
_FADED = (
    "Temperature and Vs are pale where the LAB keeps over half of its prior band or is at its "
    "limit, and "
    "resistivity where its 80 % band is over a decade."
)
_PROPERTIES = ("temperature_c", "resistivity_ohm_m", "vs_km_s")


def draw_lab(open_figure: Open, saved: Saved) -> str:
    """Map the LAB's median beside the width of its band."""
    low, median, high = (saved.model[name].values for name in BANDS)
    depth = linear_scale("Depth of the LAB, median (km)", median, 0.3)
    widths = linear_scale("Width of its 80 % band (km)", high - low, 0.5, SEQUENTIAL_COLORMAP)
    with open_figure("base of the lithosphere", 1.2 + 2.9 * _aspect(saved)) as figure:
        panels = figure.subplots(2, 2, height_ratios=(25 * _aspect(saved), 1)).T
        for (axes, bar), values, scale in zip(
            panels, (median, high - low), (depth, widths), strict=True
        ):
            unsensed = saved.lab_unsensed & (scale is depth)
            draw_map(axes, saved, values, scale, unsensed)
            axes.set_xlabel("Easting (km)")
            scale.draw_bar(bar)
        panels[0, 0].set_ylabel("Northing (km)")
    centre = saved.plane.centre
    return (
        "The depth of the 1250 °C isotherm (LAB), and the range that holds it with a probability "
        "of 80 %. Dots are MT sites. Pale columns keep over half of the prior's band, or are at "
        "its limit. The origin "
        f"is at latitude {centre.latitude_deg:.2f}°, longitude {centre.longitude_deg:.2f}°."
    )


def draw_slices(open_figure: Open, saved: Saved) -> str:
    """Map the three properties at four depths."""
    model, scales = saved.model, _scales(saved)
    layers = np.unique(model.bottom_km.values.searchsorted(_SLICES_KM))
    with open_figure("depth slices", 0.9 + 3 * (0.15 + 1.45 * _aspect(saved))) as figure:
        rows = figure.subplots(3, len(layers), sharex=True, sharey=True)
        for row, name in zip(rows, _PROPERTIES, strict=True):
            for axes, layer in zip(row, layers, strict=True):
                values, unsensed = model[name].values[layer], _unsensed(saved, name)[layer]
                draw_map(axes, saved, values, scales[name], unsensed, dot_pt=0.8)
            scales[name].draw_bar(row[-1].inset_axes((1.06, 0, 0.07, 1)), "vertical")
            row[0].set_ylabel("Northing (km)")
        for at, layer in enumerate(layers):
            rows[0, at].set_title(f"{model.top_km[layer]:.0f}–{model.bottom_km[layer]:.0f} km")
            rows[-1, at].set_xlabel("Easting (km)")
    return f"The posterior's medians in four layers of the mantle. {_FADED}"


def draw_sections(open_figure: Open, saved: Saved) -> str:
    """Cut the three properties along the array's long axis, and across it."""
    model, scales = saved.model, _scales(saved)
    depths_km = np.append(model.top_km.values, model.bottom_km.values[-1])
    cuts = _cuts(saved)
    with open_figure("sections", 5.4) as figure:
        ratios = [np.ptp(along_km) for along_km, *_ in cuts]
        rows = figure.subplots(
            3, len(cuts), sharex="col", sharey=True, width_ratios=ratios, squeeze=False
        )
        for column, (along_km, north, east, azimuth_deg) in zip(rows.T, cuts, strict=True):
            for axes, name in zip(column, _PROPERTIES, strict=True):
                values, unsensed = model[name].values, _unsensed(saved, name)
                _paint(axes, along_km, depths_km, values[:, north, east], scales[name])
                _veil(axes, along_km, depths_km, unsensed[:, north, east])
                for band, style in zip(BANDS, (":", "-", ":"), strict=True):
                    lab_km = model[band].values[north, east]
                    axes.stairs(lab_km, along_km, baseline=None, color="k", ls=style, lw=0.7)
                axes.set_ylim(_SHOWN_KM, 0)
            if (likely := model.conductor_probability.values[:, north, east] > LIKELY).any():
                hidden = np.ma.masked_array(likely, ~likely)
                column[1].pcolor(along_km, depths_km, hidden, hatch="////", fc="none", ec="k", lw=0)
            column[-1].set_xlabel(f"Distance towards N{azimuth_deg:.0f}°E (km)")
        for row, name in zip(rows, _PROPERTIES, strict=True):
            row[0].set_ylabel("Depth (km)")
            width = 0.02 * sum(ratios) / ratios[-1]
            scales[name].draw_bar(row[-1].inset_axes((1 + width, 0, width, 1)), "vertical")
    return (
        "The posterior's medians through the strongest conductor, or else through the middle of "
        "the sites. Lines are the LAB and its 80 % "
        "band. Hatched cells conduct over three times better than their temperature explains, "
        f"with a probability over 90 %. {_FADED}"
    )


def draw_map(
    axes: Axes,
    saved: Saved,
    values: FloatArray | None = None,
    scale: ColourScale | None = None,
    unsensed: np.ndarray | None = None,
    dot_pt: float = 1.8,
) -> None:
    """Draw the columns, the coast and the sites."""
    east, north = saved.sides_km("easting_km"), saved.sides_km("northing_km")
    if values is not None and scale is not None and unsensed is not None:
        _paint(axes, east, north, values, scale)
        _veil(axes, east, north, unsensed)
    longitude, latitude = saved.plane.locate(*np.meshgrid(north, east))
    box = (longitude.min(), latitude.min(), longitude.max(), latitude.max())
    for shore in read_shores(box, "h", 500).shorelines:
        for piece in shapely.get_parts(shapely.clip_by_rect(shore, *box)):
            x_km, y_km = saved.plane.project(*shapely.get_coordinates(piece).T)[0]
            axes.plot(y_km, x_km, color="0.15", lw=0.4)
    axes.plot(saved.sites["easting_km"], saved.sites["northing_km"], "k.", ms=2 * dot_pt, mew=0)
    axes.set(xlim=east[[0, -1]], ylim=north[[0, -1]], aspect="equal")


def _aspect(saved: Saved) -> float:
    north, east = saved.model.lab_km_p50.shape
    return min(max(north / east, 0.35), 1.4)


def _paint(
    axes: Axes, x: FloatArray, y: FloatArray, values: FloatArray, scale: ColourScale
) -> None:
    axes.pcolormesh(x, y, values, rasterized=True, **scale.colouring)


def _veil(axes: Axes, x: FloatArray, y: FloatArray, unsensed: np.ndarray) -> None:
    axes.pcolormesh(x, y, unsensed, cmap=_VEIL, vmin=0, vmax=1, rasterized=True)


def _unsensed(saved: Saved, name: str) -> np.ndarray:
    model = saved.model
    if name == "resistivity_ohm_m":
        return np.log10((model[f"{name}_p90"] / model[f"{name}_p10"]).values) > _UNSENSED_DECADES
    return np.broadcast_to(saved.lab_unsensed, model[name].shape)


def _scales(saved: Saved) -> dict[str, ColourScale]:
    model = saved.model
    shown = model.isel(depth_km=model.top_km.values < _SHOWN_KM)
    mantle_vs = shown.vs_km_s.values[(shown.depth_km > shown.moho_km).values]
    ohm_m = shown.resistivity_ohm_m.values
    hot_is_warm = PROPERTY_COLORMAP.reversed()
    resistivity = logarithmic_scale("Resistivity (Ω·m)", ohm_m)
    likely = model.resistivity_ohm_m.values[model.conductor_probability.values > LIKELY]
    return {
        "temperature_c": ColourScale("Temperature (°C)", 400, 1500, hot_is_warm, extend="both"),
        "resistivity_ohm_m": replace(resistivity, low=likely.min(initial=resistivity.low)),
        "vs_km_s": linear_scale("Vs (km/s)", mantle_vs, 0.05),
    }


def _cuts(saved: Saved) -> list[tuple[FloatArray, np.ndarray, np.ndarray, float]]:
    """Return each line's distances, the columns between them, and its azimuth."""
    places = np.stack([saved.sites["northing_km"], saved.sites["easting_km"]])
    (narrow, long), axes = np.linalg.eigh(np.cov(places))
    azimuth_deg = 90.0 if narrow > 0.7 * long else np.degrees(np.arctan2(*axes[::-1, 1])) % 180
    sides = [saved.sides_km(axis) for axis in ("northing_km", "easting_km")]
    middle, model = places.mean(axis=1), saved.model
    conductance = ((model.conductor_probability > LIKELY) / model.resistivity_ohm_m).sum("depth_km")
    if conductance.any() and narrow > 0.1 * long:
        strongest = conductance[conductance.argmax(...)]
        middle = np.array([strongest.northing_km, strongest.easting_km])
    # Through a site, so that the line does not run along the border of two columns.
    origin = places[:, np.linalg.norm(places.T - middle, axis=1).argmin()]
    step_km, cuts = saved.model.column_km / 10, []
    for turned_deg in (azimuth_deg, (azimuth_deg + 90) % 180)[: 1 + (narrow > 0.1 * long)]:
        direction = np.array([np.cos(np.radians(turned_deg)), np.sin(np.radians(turned_deg))])
        reach = (places.T - origin) @ direction
        along_km = np.arange(reach.min() - 5 * step_km, reach.max() + 5.5 * step_km, step_km)
        points = origin[:, None] + np.outer(direction, along_km[1:] - step_km / 2)
        north, east = (own[1:-1].searchsorted(at) for own, at in zip(sides, points, strict=True))
        cuts.append((along_km - along_km[0], north, east, turned_deg))
    return cuts
