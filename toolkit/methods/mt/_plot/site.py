"""One MT site: its sounding, its phase tensors and why each period is in or out."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from toolkit._core import BoolArray, FloatArray, MTSounding
from toolkit.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    RESIDUAL_COLORMAP,
    SKY,
    drawing,
    label_logarithmic,
)
from toolkit.methods.mt._plot.arrows import draw_arrows
from toolkit.methods.mt._process import selection as _selection
from toolkit.methods.mt._process.induction import ARROW_COLUMNS
from toolkit.methods.mt._process.soundings import bostick
from toolkit.methods.mt._read.sounding_table import (
    SoundingTable,
    read_columns,
    read_sounding_rows,
    read_sounding_table,
)
from toolkit.methods.mt._settings import MTSettings

_Columns = dict[str, FloatArray]

_COLUMNS = (
    *("rho_xy_ohm_m", "rho_yx_ohm_m", "phase_xy_deg", "phase_yx_deg"),
    *("phi_min_deg", "phi_max_deg", "strike_deg"),
    *("skew_deg", "skew_err_deg", "ellipticity", "ellipticity_err"),
    *ARROW_COLUMNS,
)
_MARKS = {
    _selection.TWO_D: ("s", GREEN),
    _selection.THREE_D: ("^", PURPLE),
    _selection.OUTLIER: ("x", RED),
    _selection.OUT_OF_QUADRANT: ("v", RED),
    _selection.NOISY: ("D", GREY),
    _selection.UNKNOWN_UNITS: ("P", GREY),
    _selection.OUTSIDE: ("o", GREY),
    _selection.BY_USER: ("+", BLUE),
}
_ELEMENT_COLOURS = {"xy": ORANGE, "yx": SKY}
_BAND_COLOUR = "#EDEDED"
_PANEL_WIDTH_PT = 320.0


def draw_site_figure(
    path: Path,
    table_path: Path,
    *,
    name: str,
    component: str,
    settings: MTSettings,
    synthetic: bool,
    coherence: Path | None = None,
    truth: Path | None = None,
) -> None:
    """Draw a site's table as it stands, with the coherence and the true sounding if given."""
    table, columns = read_sounding_rows(table_path), read_columns(table_path, _COLUMNS)
    draw_site_columns(path, table, columns, name, component, settings, synthetic, coherence, truth)


def draw_site_columns(
    path: Path | None,
    table: SoundingTable,
    columns: _Columns,
    name: str,
    component: str,
    settings: MTSettings,
    synthetic: bool,
    coherence: Path | None = None,
    truth: Path | None = None,
) -> Figure:
    """Draw a site from the columns of its table."""
    heights = {"rho": 1.7, "phase": 1.2}
    if np.isfinite(columns["skew_deg"]).any():
        heights |= {"ellipses": 0.5, "skew": 0.7, "ellipticity": 0.7}
    if np.isfinite(columns.get("arrow_real_length", np.nan)).any():
        heights["arrows"] = 0.9
    if coherence:
        heights["coherence"] = 0.7
    title = f"{name}: {_summary(table)}"
    with drawing(
        [path] if path else [],
        title=title,
        synthetic=synthetic,
        height_in=0.9 + sum(heights.values()),
    ) as figure:
        axes = _lay_out(figure, heights, table)
        _draw_sounding(axes, table, columns, component)
        _draw_bostick(axes["bostick"], table)
        if "ellipses" in axes:
            _draw_ellipses(axes["ellipses"], axes["key"], columns)
            _draw_criteria(axes, columns, table.selected, settings)
        if "arrows" in axes:
            draw_arrows(axes["arrows"], columns)
        if coherence:
            _draw_coherence(axes["coherence"], coherence)
        if truth:
            _draw_truth(axes, read_sounding_table(truth)[0])
        handles = axes["rho"].get_legend_handles_labels()
        axes["key"].legend(*handles, loc="upper left", bbox_to_anchor=(-0.45, 1), labelspacing=0.35)
    return figure


def _summary(table: SoundingTable) -> str:
    chosen_s = table.sounding.periods_s[table.selected]
    if not chosen_s.size:
        return "no period selected"
    shortest, longest = (f"{float(f'{period:.3g}'):g}" for period in chosen_s[[0, -1]])
    return f"{chosen_s.size} of {table.selected.size} periods selected, {shortest}–{longest} s"


def _lay_out(figure: Figure, heights: dict[str, float], table: SoundingTable) -> dict[str, Axes]:
    # Fixed margins: solving for a layout would double the time that each site takes.
    figure.set_layout_engine("none")
    height_in = figure.get_figheight()
    bottom, top = 0.42 / height_in, 1 - 0.45 / height_in
    stack = figure.subplots(
        len(heights),
        height_ratios=list(heights.values()),
        gridspec_kw={"left": 0.09, "right": 0.72, "bottom": bottom, "top": top, "hspace": 0.1},
    )
    axes = dict(zip(heights, stack, strict=True))
    side_in = 2.3 if "ellipses" in heights else 1.5
    base = top - side_in / height_in
    axes["bostick"] = figure.add_axes((0.81, base, 0.17, top - base))
    axes["key"] = figure.add_axes((0.81, bottom, 0.17, base - bottom - 0.42 / height_in))
    axes["key"].set_axis_off()
    periods_s = table.sounding.periods_s
    for panel in stack:
        panel.set(xscale="log", xlim=(periods_s[0] / 1.5, periods_s[-1] * 1.5))
        label_logarithmic(panel.xaxis)
        panel.yaxis.set_label_coords(-0.085, 0.5)
        if panel is not stack[-1]:
            panel.tick_params(labelbottom=False)
            panel.xaxis.set_minor_locator(NullLocator())
        if table.selected.any():
            first, last = periods_s[table.selected][[0, -1]]
            panel.axvspan(first / 1.08, last * 1.08, color=_BAND_COLOUR, linewidth=0, zorder=0)
    stack[-1].set_xlabel("Period (s)")
    return axes


def _draw_sounding(
    axes: dict[str, Axes], table: SoundingTable, columns: _Columns, component: str
) -> None:
    rho, phase, sounding = axes["rho"], axes["phase"], table.sounding
    shown = [sounding.rho_a_ohm_m[_credible(table)]]
    for element, colour in _ELEMENT_COLOURS.items():
        values = columns[f"rho_{element}_ohm_m"]
        if np.isfinite(values).any():
            rho.plot(sounding.periods_s, values, color=colour, linewidth=0.7, label=element)
            phase.plot(sounding.periods_s, columns[f"phase_{element}_deg"], color=colour, lw=0.7)
            shown.append(values[_credible(table)])
    rho.set(yscale="log", ylim=_log_limits(np.concatenate(shown)), ylabel="ρa (Ω·m)")
    label_logarithmic(rho.yaxis)
    phase.set(ylim=(-5, 95), yticks=range(0, 91, 15), ylabel="Phase (°)")
    if component:
        rho.set_title(f"Points: {component}", loc="left", fontsize=7, pad=3, y=1)
    _draw_points(axes, sounding.select(table.selected), "selected", "o", "black")
    reasons = np.array([why if why in _MARKS else _selection.BY_USER for why in table.reasons])
    for reason, (marker, colour) in _MARKS.items():
        rows = table.usable & ~table.selected & (reasons == reason)
        _draw_points(axes, sounding.select(rows), f"out: {reason}", marker, colour)
    if (gaps := sounding.periods_s[~table.usable]).size:
        along = rho.get_xaxis_transform()
        label = f"out: {_selection.MISSING}"
        rho.plot(gaps, np.full(gaps.size, 0.04), "|", color=RED, transform=along, label=label)


def _credible(table: SoundingTable) -> BoolArray:
    """Mark the periods that set the limits of the axes: wild ones would flatten the rest."""
    wild = np.isin(
        table.reasons, [_selection.OUT_OF_QUADRANT, _selection.NOISY, _selection.OUTLIER]
    )
    credible = table.usable & (table.selected | ~wild)
    return credible if credible.sum() >= table.usable.sum() / 3 else table.usable


def _draw_points(
    axes: dict[str, Axes], points: MTSounding, label: str, marker: str, colour: str
) -> None:
    if not points.periods_s.size:
        return
    # Errors are drawn as factors, since a logarithmic axis has no room below zero.
    factor = np.exp(np.minimum(points.rho_a_err_ohm_m / points.rho_a_ohm_m, 10))
    low, high = axes["rho"].get_ylim()
    inset = (high / low) ** 0.02  # a point off the scale is drawn at its edge
    rho = np.clip(points.rho_a_ohm_m, low * inset, high / inset)
    for name, values, errors in (
        ("rho", rho, np.array([rho - rho / factor, rho * factor - rho])),
        ("phase", np.clip(points.phase_deg, -3, 93), points.phase_err_deg),
    ):
        axes[name].errorbar(
            points.periods_s,
            values,
            errors,
            fmt=marker,
            color=colour,
            markerfacecolor=colour if label == "selected" else "none",
            markeredgewidth=0.7,
            elinewidth=0.5,
            label=label,
            zorder=3,
        )


def _log_limits(values: FloatArray) -> tuple[float, float]:
    """Span some values with a margin, and over a decade at least."""
    values = np.clip(values[values > 0], 1e-9, 1e12)
    low, high = np.log10([values.min(), values.max()]) if values.size else (1.0, 2.0)
    margin = max(0.12 * (high - low), (1 - (high - low)) / 2)
    return 10 ** (low - margin), 10 ** (high + margin)


def _draw_bostick(axes: Axes, table: SoundingTable) -> None:
    depth_km, rho = bostick(table.sounding)
    shown = _credible(table)
    rest = shown & ~table.selected
    axes.plot(rho[rest], depth_km[rest], "o", color=GREY, markerfacecolor="none", mew=0.5)
    axes.plot(rho[table.selected], depth_km[table.selected], "o", color="black")
    axes.set(xscale="log", yscale="log", xlim=_log_limits(rho[shown]))
    axes.set_ylim(_log_limits(depth_km[shown])[::-1])
    axes.set(xlabel="Resistivity (Ω·m)", ylabel="Depth (km)")
    axes.set_title("Bostick transform", fontsize=7, pad=3, y=1)
    label_logarithmic(axes.yaxis)
    label_logarithmic(axes.xaxis)
    if (decades := np.ptp(np.log10(axes.get_xlim()))) > 1.3:
        axes.xaxis.set_major_locator(LogLocator(base=10.0 ** np.ceil(decades / 3.5)))


def _draw_ellipses(axes: Axes, key: Axes, columns: _Columns) -> None:
    known = np.isfinite(columns["strike_deg"])
    periods_s = columns["period_s"][known]
    spacing_pt = _PANEL_WIDTH_PT / max(columns["period_s"].size, 1)
    length_pt = float(np.clip(1.3 * spacing_pt, 7, 16))
    # Axes in the ratio of the angles, not of their tangents, keep high phases readable.
    ratio = np.abs(columns["phi_min_deg"][known]) / columns["phi_max_deg"][known]
    ellipses = EllipseCollection(
        widths=length_pt * np.maximum(ratio, 0.06),
        heights=length_pt,
        angles=-columns["strike_deg"][known],
        units="points",
        offsets=np.column_stack([periods_s, np.zeros_like(periods_s)]),
        offset_transform=axes.transData,
        array=columns["skew_deg"][known],
        cmap=RESIDUAL_COLORMAP,
        norm=Normalize(-10, 10),
        edgecolors=GREY,  # shows against both ends of the colour scale
        linewidths=0.5,
    )
    axes.add_collection(ellipses, autolim=False)
    axes.set(ylim=(-1, 1), yticks=[], ylabel="Tensor,\nnorth up")
    bar = key.inset_axes((-0.15, 0.0, 1.0, 0.05))
    key.figure.colorbar(ellipses, cax=bar, orientation="horizontal", extend="both")
    bar.set_xlabel("Skew β of the ellipses (°)")


def _draw_criteria(
    axes: dict[str, Axes], columns: _Columns, selected: BoolArray, settings: MTSettings
) -> None:
    for name, value, error, limit, label in (
        ("skew", "skew_deg", "skew_err_deg", settings.max_skew_deg, "Skew β (°)"),
        ("ellipticity", "ellipticity", "ellipticity_err", settings.max_ellipticity, "Ellipticity"),
    ):
        panel = axes[name]
        reach = max(2 * limit, 1.15 * np.nanpercentile(np.abs(columns[value]), 90))
        reach = min(reach, max(2 * limit, 20 if name == "skew" else 0.8))
        limits = (-reach if name == "skew" else -0.05 * reach, reach)
        for rows, colour in ((~selected, GREY), (selected, "black")):
            panel.errorbar(
                columns["period_s"][rows],
                columns[value][rows],
                np.abs(columns[error][rows]),
                fmt="o",
                color=colour,
                markersize=2,
                elinewidth=0.5,
            )
        for level in (limit, -limit) if name == "skew" else (limit,):
            panel.axhline(level, color=GREY, linewidth=0.5, linestyle="--")
        panel.set(ylim=limits, ylabel=label)
    axes["rho"].plot([], [], color=GREY, linewidth=0.5, linestyle="--", label="limits for 1-D")


def _draw_coherence(axes: Axes, path: Path) -> None:
    columns = read_columns(path, ("coherence_ex", "coherence_ey"))
    for channel, colour in zip(("Ex", "Ey"), _ELEMENT_COLOURS.values(), strict=True):
        values = columns[f"coherence_{channel.lower()}"]
        axes.plot(columns["period_s"], values, ".-", color=colour, linewidth=0.7, label=channel)
    axes.set(ylim=(0, 1.08), ylabel="Coherence²")
    axes.legend(loc="lower left", ncols=2)


def _draw_truth(axes: dict[str, Axes], truth: MTSounding) -> None:
    for name, values in (("rho", truth.rho_a_ohm_m), ("phase", truth.phase_deg)):
        axes[name].plot(truth.periods_s, values, color=BLUE, linewidth=0.8, label="true 1-D earth")
