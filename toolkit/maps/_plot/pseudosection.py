"""Data against distance and period: observed, calculated and residual, and phase tensors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection

from toolkit._core import FloatArray
from toolkit.drawing import (
    DOUBLE_COLUMN_IN,
    RESIDUAL_COLORMAP,
    ColourScale,
    Line,
    Sheet,
    label_logarithmic,
    letter_corner,
    linear_scale,
    logarithmic_scale,
)
from toolkit.interpretation import default_reach
from toolkit.layered import SavedModel
from toolkit.maps._plot.tensors import PHASE_SCALE, SKEW_SCALE
from toolkit.methods.mt import PhaseTensorTable

_RESIDUAL_SCALE = ColourScale(
    "(Observed − calculated) / error", -3, 3, RESIDUAL_COLORMAP, extend="both"
)
_QUANTITIES = {
    "rho_a_ohm_m": "App. resistivity (Ω·m)",
    "phase_deg": "Phase (°)",
    "velocity_km_s": "Rayleigh velocity (km/s)",
}
_ROWS = ("observed", "calculated", "residual")
_TENSOR_PANEL_IN = 2.5
# A PDF viewer shows the ground between cells that only touch.
_SEAMLESS: dict[str, Any] = {"edgecolors": "face", "linewidths": 0.2}


@dataclass(frozen=True, eq=False)
class _Strip:
    """One site's data of one quantity."""

    periods_s: FloatArray
    observed: FloatArray
    calculated: FloatArray
    residual: FloatArray


def draw_data_pseudosection(sheet: Sheet, line: Line, models: Mapping[str, SavedModel]) -> str:
    """Draw the inverted data of each site's model beside its response, and return the caption."""
    strips: dict[str, dict[str, _Strip]] = {}
    for site, saved in models.items():
        for column, strip in _strips(saved).items():
            strips.setdefault(column, {})[site] = strip
    sides = {site: cell_km * line.unit[0] for site, cell_km in _cells_km(line).items()}
    if len(strips) > 1:  # one column of a journal has no room for several of these
        sheet = replace(sheet, width_in=max(sheet.width_in, DOUBLE_COLUMN_IN))
    with sheet.figure("pseudo-sections", line, 5.8) as figure:
        grid = figure.subplots(5, len(strips), height_ratios=[1, 1, 0.06, 1, 0.06], squeeze=False)
        for at, (column, by_site) in enumerate(strips.items()):
            scale = _scale(column, [strip.observed for strip in by_site.values()])
            corners = np.concatenate([_corners(sides[s], by_site[s].periods_s) for s in by_site])
            for row, (name, axes) in enumerate(zip(_ROWS, grid[[0, 1, 3], at], strict=True)):
                colouring = (_RESIDUAL_SCALE if name == "residual" else scale).colouring
                values = np.concatenate([getattr(strip, name) for strip in by_site.values()])
                cells = PolyCollection(list(corners), array=values, **_SEAMLESS, **colouring)
                axes.add_collection(cells, autolim=False)
                _set_axes(axes, line, [strip.periods_s for strip in by_site.values()], row > 0)
                axes.set(facecolor="0.85", ylabel="" if at else "Period (s)")
                letter = "abcdefghi"[row * len(strips) + at]
                axes.set_title(f"({letter}) {name}", loc="left", fontsize=7, pad=3)
            scale.draw_bar(grid[2, at])
            _RESIDUAL_SCALE.draw_bar(grid[4, at])
    unfit = [site for site, saved in models.items() if not saved.preferred_fits]
    return (
        f"The inverted data along {line.kind} {line.name}, the responses of the models shown in "
        "the section, and the residuals in units of the errors used. Nothing is interpolated; "
        "grey is where there are no inverted data."
    ) + (f" The model does not fit at {', '.join(unfit)}." if unfit else "")


def draw_tensor_pseudosection(
    sheet: Sheet, line: Line, tensors: Mapping[str, PhaseTensorTable]
) -> str:
    """Draw each site's ellipses by period, with north up, and return the caption."""
    periods_s = [table.periods_s for table in tensors.values()]
    gap_km = np.median([np.ptp(cell) for cell in _cells_km(line).values()])
    size_in = float(np.clip((sheet.width_in - 1.2) * gap_km / np.ptp(line.span_km), 0.05, 0.15))
    decades = np.ptp(np.log10(np.concatenate(periods_s))) + 0.4
    rows = np.vstack(
        [
            _ellipses(
                table, line.sites_km[site] * line.unit[0], decades * size_in / _TENSOR_PANEL_IN
            )
            for site, table in tensors.items()
        ]
    )
    x, period_s, phi_min, phi_max, azimuth, skew, selected = rows.T
    # The axes are the principal values, the tangents of the phases.
    lengths = np.abs(np.tan(np.radians([phi_max, phi_min]))) + 1e-12
    widths_in, heights_in = size_in * lengths / lengths.max(axis=0)
    with sheet.figure("phase tensors", line, 1.2 + 2 * _TENSOR_PANEL_IN) as figure:
        grid = figure.subplots(2, 2, width_ratios=[sheet.width_in, 0.12])
        fills = ((PHASE_SCALE, phi_min), (SKEW_SCALE, skew))
        for row, ((axes, bar), (scale, values)) in enumerate(zip(grid, fills, strict=True)):
            ellipses = EllipseCollection(
                widths_in,
                heights_in,
                90 - azimuth,
                units="inches",
                offsets=np.column_stack([x, period_s]),
                offset_transform=axes.transData,
                facecolors=scale.colours(values),
                edgecolors=np.where(selected, "black", "0.65").tolist(),
                linewidths=np.where(selected, 0.55, 0.25),
            )
            axes.add_collection(ellipses, autolim=False)
            _set_axes(axes, line, periods_s, row == 1)
            axes.set_ylabel("Period (s)")
            letter_corner(axes, "ab"[row])
            scale.draw_bar(bar, "vertical")
        sheet.name_places(grid[0, 0], line, line.sites_km)
    return (
        f"Phase-tensor ellipses along {line.kind} {line.name}, with north up and equal major axes, "
        "coloured by (a) the minimum phase and (b) the skew angle. Periods selected for inversion "
        "have a black outline. Periods whose ellipses would overlap are left out."
    )


def _strips(saved: SavedModel) -> dict[str, _Strip]:
    member = saved.inversion.member(saved.summary["preferred"])
    strips = {}
    for data in filter(None, map(saved.setup.first, ("mt", "dispersion"))):
        predicted = data.predict(member)
        for panel in (panel for panel in data.panels() if panel.column in _QUANTITIES):
            observed, calculated = panel.values, predicted[panel.column]
            gaps = observed - calculated
            if panel.logarithmic:  # it is fitted as a logarithm
                gaps = observed * np.log(observed / calculated)
            strips[panel.column] = _Strip(data.points, observed, calculated, gaps / panel.errors)
    return strips


def _scale(column: str, observed: Sequence[FloatArray]) -> ColourScale:
    label, values = _QUANTITIES[column], np.concatenate(observed)
    if column == "phase_deg":
        return ColourScale(label, 10, 80, PHASE_SCALE.colormap, extend="both")
    if column == "rho_a_ohm_m":
        return logarithmic_scale(label, values)
    return linear_scale(label, values, least_span=0.1)


def _cells_km(line: Line) -> dict[str, FloatArray]:
    """Give each site the stretch that is nearest to it, but not all of a wide gap."""
    places_km = np.unique([*line.sites_km.values()])
    reach_km = default_reach(places_km[:, None]) or 0.02 * line.length_km
    edges_km = np.r_[-np.inf, (places_km[1:] + places_km[:-1]) / 2, np.inf]
    cells = {}
    for site, distance_km in line.sites_km.items():
        at = np.searchsorted(places_km, distance_km)
        cells[site] = np.clip(edges_km[at : at + 2], distance_km - reach_km, distance_km + reach_km)
    return cells


def _corners(sides: FloatArray, periods_s: FloatArray) -> FloatArray:
    """Return a site's cells as (periods, corners, 2), with a gap where periods are missing."""
    levels = np.log(periods_s)
    steps = np.diff(levels)
    halves = np.where(steps > 1.9 * np.median(steps), np.median(steps), steps) / 2
    edges = np.column_stack([levels - np.r_[halves[0], halves], levels + np.r_[halves, halves[-1]]])
    return np.dstack(np.broadcast_arrays(sides[[0, 1, 1, 0]], np.exp(edges[:, [0, 0, 1, 1]])))


def _ellipses(table: PhaseTensorTable, x: float, least_decades: float) -> FloatArray:
    """Return a row for each ellipse that clears the one before."""
    kept = [0]
    for row, period_s in enumerate(table.periods_s):
        if np.log10(period_s / table.periods_s[kept[-1]]) >= least_decades:
            kept.append(row)
    angles = (table.phi_min_deg, table.phi_max_deg, table.azimuth_deg, table.skew_deg)
    columns = (np.full(len(table.periods_s), x), table.periods_s, *angles, table.selected)
    return np.column_stack(columns)[kept]


def _set_axes(axes: Axes, line: Line, periods_s: Sequence[FloatArray], labelled: bool) -> None:
    every_s = np.concatenate(periods_s)
    margin = max(1.1, (every_s.max() / every_s.min()) ** 0.04)
    axes.set(yscale="log", ylim=(every_s.max() * margin, every_s.min() / margin))
    label_logarithmic(axes.yaxis)
    line.set_distance_axis(axes, labelled)
