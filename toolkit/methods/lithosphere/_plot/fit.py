"""The data beside the best model's response. Each function returns its figure's caption."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec

from toolkit.drawing import BLUE, GREY, RED, SEQUENTIAL_COLORMAP, ColourScale, label_logarithmic
from toolkit.methods.lithosphere._plot.model import Open, draw_map
from toolkit.methods.lithosphere._saved import Columns, Saved

SITES_A_PAGE = 24
_ACROSS = 6
_MODES = {"xy": BLUE, "yx": RED}


def draw_misfit(open_figure: Open, saved: Saved) -> str:
    """Show where and at which periods the model misses."""
    with open_figure("misfit", 4.4 if saved.mt else 2.4) as figure:
        layout = [["map", "rho"], ["map", "phase"]] * bool(saved.mt)
        layout += [["map" if saved.mt else "curves", "curves"]] * bool(saved.curves)
        panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
        if mt := saved.mt:
            rms = saved.sites["mt_rms"]
            top = max(2.0, np.ceil(np.percentile(rms, 95)))
            scale = ColourScale("RMS of MT", 0, top, SEQUENTIAL_COLORMAP, extend="max")
            axes = panels["map"]
            draw_map(axes, saved, dot_pt=0)
            places = saved.sites["easting_km"], saved.sites["northing_km"]
            axes.scatter(*places, 22, rms, zorder=3, **scale.colouring)
            axes.set(xlabel="Easting (km)", ylabel="Northing (km)")
            scale.draw_bar(axes.inset_axes((0.05, 1.03, 0.9, 0.03))).ax.xaxis.set(
                ticks_position="top", label_position="top"
            )
            for key, column, label in (("rho", "1", "Resistivity"), ("phase", "2", "Phase")):
                for mode, colour in _MODES.items():
                    own = _rows(mt, mt["component"] == mode)
                    _spread(panels[key], own["period_s"], own[f"residual_{column}"], colour, mode)
                panels[key].set_ylabel(f"{label} (errors)")
            panels["rho"].legend(ncols=2)
        if saved.curves:
            _spread(panels["curves"], saved.curves["period_s"], saved.curves["residual"], GREY, "")
            panels["curves"].set_ylabel("Velocity (errors)")
        panels[layout[-1][1]].set_xlabel("Period (s)")
    return (
        "Data less the best model's response, in errors: the median over the sites, and the band "
        "that holds 68 % of them. Noise alone stays about 0, within the dotted lines."
    )


def _spread(
    axes: Axes, periods_s: np.ndarray, residuals: np.ndarray, colour: str, label: str
) -> None:
    bins = np.round(12 * np.log10(periods_s))
    groups = [bins == each for each in np.unique(bins)]
    if groups:
        middles = [periods_s[own].mean() for own in groups]
        low, median, high = np.transpose(
            [np.percentile(residuals[own], (16, 50, 84)) for own in groups]
        )
        axes.fill_between(middles, low, high, color=colour, alpha=0.2, lw=0)
        axes.semilogx(middles, median, "o-", color=colour, label=label)
        label_logarithmic(axes.xaxis)
    for level, style in ((-1, ":"), (0, "-"), (1, ":")):
        axes.axhline(level, color="k", lw=0.4, ls=style)


def draw_sites(open_figure: Open, saved: Saved, names: Sequence[str]) -> str:
    """Draw some sites' apparent resistivities and phases."""
    rows = -(-len(names) // _ACROSS)
    rms = dict(zip(saved.sites["site"], saved.sites["mt_rms"], strict=True))
    mt = _rows(
        saved.mt, np.isin(saved.mt["site"], names) & np.isin(saved.mt["component"], [*_MODES])
    )
    logs = np.log10([mt["rho_a_ohm_m"], mt["model_rho_a_ohm_m"]])
    limits = np.floor(logs.min()), np.ceil(logs.max())
    height_in = 0.85 + 1.75 * rows
    with open_figure("MT at each site, xy in blue and yx in red", height_in) as figure:
        cells = _page(figure, rows, hspace=0.22)
        for at, name in enumerate(names):
            pair = cells[at].subgridspec(2, 1, height_ratios=(3, 2), hspace=0.06)
            above, below = (figure.add_subplot(pair[part]) for part in range(2))
            for mode, colour in _MODES.items():
                own = _rows(mt, (mt["site"] == name) & (mt["component"] == mode))
                _draw_mode(above, below, own, colour, 180 * (mode == "yx"))
            above.set_title(f"{name[:12]}, RMS {rms[name]:.1f}", fontsize=6, pad=2)
            first, last = at % _ACROSS == 0, at + _ACROSS >= len(names)
            decades = np.log10([mt["period_s"].min(), mt["period_s"].max()]) + np.array([-0.2, 0.2])
            ticks = np.arange(np.ceil(decades[0]), decades[1])
            above.set(
                xlim=decades, ylim=limits, xticks=[], yticks=np.arange(*limits) if first else []
            )
            below.set(xlim=decades, ylim=(0, 90), yticks=(0, 45) if first else [])
            below.set_xticks(ticks if last else [])
            if first:
                above.set_ylabel("log ρa (Ω·m)")
                below.set_ylabel("Phase (°)")
            if last:
                below.set_xlabel("log period (s)")
    return (
        f"Sites {names[0]} to {names[-1]}: data with their errors, and the best model's response "
        "with each site's distortion. Blue is xy, and red is yx with 180° added to its phase."
    )


def _draw_mode(above: Axes, below: Axes, own: Columns, colour: str, turn_deg: float) -> None:
    decades, share = np.log10(own["period_s"]), own["error"] / np.hypot(own["real"], own["imag"])
    for axes, column, errors in (
        (above, "rho_a_ohm_m", 2 * share / np.log(10)),
        (below, "phase_deg", np.degrees(share)),
    ):
        pair = np.array([own[column], own[f"model_{column}"]])
        seen, model = np.log10(pair) if axes is above else (pair + turn_deg + 135) % 360 - 135
        axes.vlines(decades, seen - errors, seen + errors, color=colour, lw=0.5)
        axes.plot(decades, seen, ".", decades, model, "-", color=colour, ms=2.5, lw=0.7)


def draw_curves(open_figure: Open, saved: Saved, names: Sequence[str]) -> str:
    """Draw some curves."""
    curves, rows = saved.curves, -(-len(names) // _ACROSS)
    speeds = np.array([curves["velocity_km_s"], curves["model_velocity_km_s"]])
    height_in = 0.85 + 1.15 * rows
    with open_figure("dispersion curves", height_in) as figure:
        cells = _page(figure, rows, hspace=0.25)
        for at, name in enumerate(names):
            axes, named = figure.add_subplot(cells[at]), _rows(curves, curves["curve"] == name)
            for wave, kind in sorted(set(zip(named["wave"], named["kind"], strict=True))):
                own = _rows(named, (named["wave"] == wave) & (named["kind"] == kind))
                colour, style = (
                    BLUE if wave == "rayleigh" else RED,
                    "-" if kind == "phase" else "--",
                )
                seen, errors = own["velocity_km_s"], own["velocity_err_km_s"]
                axes.vlines(own["period_s"], seen - errors, seen + errors, color=colour, lw=0.5)
                axes.plot(own["period_s"], seen, ".", color=colour, ms=2.5)
                axes.plot(own["period_s"], own["model_velocity_km_s"], style, color=colour, lw=0.7)
            rms = np.sqrt(np.mean(named["residual"] ** 2))
            axes.set_title(f"{name[:12]}, RMS {rms:.1f}", fontsize=6, pad=2)
            axes.set(
                xlim=(0, 1.08 * curves["period_s"].max()),
                ylim=(speeds.min() - 0.1, speeds.max() + 0.1),
            )
            axes.set(yticks=[]) if at % _ACROSS else axes.set_ylabel("Velocity (km/s)")
            axes.set(xticks=[]) if at + _ACROSS < len(names) else axes.set_xlabel("Period (s)")
    return (
        f"Curves {names[0]} to {names[-1]}, with the best model's. Rayleigh waves are blue and "
        "Love waves red; group velocities are dashed."
    )


def _page(figure: Figure, rows: int, hspace: float) -> GridSpec:
    """Lay out small panels by hand, since so many would take seconds otherwise."""
    figure.set_layout_engine(None)
    height_in = figure.get_figheight()
    bottom, top = 0.4 / height_in, 1 - 0.5 / height_in
    return figure.add_gridspec(
        rows, _ACROSS, left=0.075, right=0.99, bottom=bottom, top=top, wspace=0.08, hspace=hspace
    )


def _rows(table: Columns, chosen: np.ndarray) -> Columns:
    return {name: values[chosen] for name, values in table.items()}
