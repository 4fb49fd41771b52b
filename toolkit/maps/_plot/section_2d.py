"""A 2-D section of resistivity, with its zones and the layered models' Vs drawn over it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter1d

from toolkit.drawing import Sheet
from toolkit.interpretation import Section
from toolkit.methods.mt2d import SavedSection, SectionView, SectionZone, StraightLine

_SMOOTHING = 0.04  # of the depth shown
_EDGED: list[AbstractPathEffect] = [withStroke(linewidth=1.5, foreground="0.15")]


def draw_section_2d(
    sheet: Sheet,
    section: SavedSection,
    zones: Sequence[SectionZone],
    depth_m: float,
    vs: Section | None,
    contours_km_s: Sequence[float],
) -> str:
    """Draw the figure, and return its caption. `vs` is on a grid of depth below the ground."""
    line, summary = StraightLine.of(section), section.summary
    with sheet.figure("2-D section", line, 3.7) as figure:
        axes, bar = figure.subplots(1, 2, width_ratios=[sheet.width_in, 0.12])
        view = SectionView(axes, section, depth_m)
        view.paint(section.resistivity_ohm_m, view.scale())
        view.scale().draw_bar(bar, "vertical")
        contoured = vs is not None and _contour(view, vs, contours_km_s)
        view.outline(zones)
        line.set_distance_axis(axes)
        view.name_sites(sheet)
        columns = 2 if sheet.width_in < 5 else 6
        figure.legend(view.legend.values(), view.legend, loc="outside lower center", ncols=columns)
    return (
        f"The 2-D section of resistivity along profile {line.name}, which "
        f"{'fits' if summary['fits'] else 'does not fit'} its data (RMS {summary['rms']:.2f}). "
        + "White contours are the Vs of the sites' layered models where it is sensed, smoothed in "
        "depth and interpolated between sites; a curve from a path gives an average along it. "
        * contoured
        + f"Colours are faded below the depth that is sensed. {view.exaggeration()}"
    )


def _contour(view: SectionView, vs: Section, levels: Sequence[float]) -> bool:
    known = vs.sensed & np.isfinite(vs.values)
    # Unsmoothed, the contours would all run along the layers' interfaces and jump between them.
    sums, weights = (
        gaussian_filter1d(each, _SMOOTHING * len(known), axis=0)
        for each in (np.where(known, vs.values, 0.0), known.astype(float))
    )
    values = np.ma.masked_array(sums / np.maximum(weights, 1e-9), ~known)
    if not values.count():
        return False
    low, high = np.percentile(values.compressed(), [5, 95])
    usual = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    drawn = sorted({level for level in levels or usual if values.min() < level < values.max()})
    if not drawn:
        return False
    points = view.place(1e3 * vs.distances_km, -1e3 * vs.elevations_km[:, None])
    contours = view.axes.contour(*points, values, drawn, colors="white", linewidths=0.7)
    contours.set_path_effects(_EDGED)
    for label in view.axes.clabel(contours, fmt="%g", fontsize=6):
        label.set_path_effects(_EDGED)
    view.legend["Vs (km/s)"] = Line2D([], [], color="white", linewidth=0.7, path_effects=_EDGED)
    return True
