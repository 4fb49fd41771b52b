"""The map of induction arrows, and roses of strike by band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.spatial import KDTree

from toolkit._core import FloatArray, Location
from toolkit.drawing import GREY, RED, SKY, drawing
from toolkit.maps._content import MappedPoint
from toolkit.maps._plot.survey import name_points
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.panel import SYMBOL_ORDER, Symbol
from toolkit.maps._sheet.sheet import Page, map_sheet

_TYPICAL_PT = (12, 30)
_MOST_NAMED = 15
_BIN_DEG = 10
_MOST_BANDS = 8
_PETALS: tuple[dict[str, Any], ...] = (
    {"facecolor": SKY, "linewidth": 0},
    {"fill": False, "edgecolor": "black", "linewidth": 0.5},
)


@dataclass(frozen=True)
class MappedArrows:
    """A site's real and imaginary arrow, each as its length and its azimuth."""

    name: str
    location: Location
    real: tuple[float, float]
    imaginary: tuple[float, float]


def draw_arrow_map(
    page: Page, period_s: float, sites: Sequence[MappedArrows], lacking: Sequence[Location]
) -> str:
    """Draw both arrows of each site to one scale, and return the caption."""
    places = [site.location for site in sites]
    frame = MapFrame.around([*places, *lacking], margin=0.25 if len(places) > 5 else 0.8)
    typical = float(f"{max(np.percentile([site.real[0] for site in sites], 80), 0.05):.1g}")
    subject = f"induction arrows (Parkinson) at {period_s:.4g} s"
    with map_sheet(page, subject, frame, [""], 1) as sheet:
        (panel,) = sheet.panels
        centres = frame.project_places(places)
        gap_m = np.median(KDTree(centres).query(centres, k=2)[0][:, 1])
        typical_pt = float(np.clip(gap_m / panel.metres_per_pt, *_TYPICAL_PT))
        style: dict[str, Any] = {
            "units": "inches",
            "scale_units": "inches",
            "width": 0.011,
            "headwidth": 4,
        }
        for part, colour in (("imaginary", RED), ("real", "black")):
            lengths, azimuths_deg = np.array([getattr(site, part) for site in sites]).T
            angles = np.radians(list(map(frame.direction_deg, places, azimuths_deg)))
            vectors = lengths * np.cos(angles), lengths * np.sin(angles)
            arrows = panel.axes.quiver(
                *centres.T, *vectors, color=colour, scale=72 * typical / typical_pt, **style
            )
            tips = centres + np.transpose(vectors) * typical_pt * panel.metres_per_pt / typical
            panel.lines(list(np.stack([centres, tips], axis=1)), linewidth=0)  # keeps names off
            arrows.set(zorder=SYMBOL_ORDER, gid=part)
            panel.legend[f"{part.capitalize()} arrow"] = Line2D([], [], color=colour, linewidth=0.9)
        left, bottom, *_ = panel.claim_corner((typical_pt + 12, 22))
        x, y = panel.on_map(np.array([left + 6 + typical_pt / 2, bottom + 6]))
        panel.axes.quiverkey(
            arrows, x, y, typical, f"{typical:g}", coordinates="data", labelsep=0.05, zorder=20
        )
        dot = Symbol("MT site", "o", 2.5, "black")
        panel.symbols(centres, dot)
        absent = Symbol("No tipper at this period", "o", 2, "white", GREY)
        panel.symbols(frame.project_places(lacking), absent)
        if len(sites) <= _MOST_NAMED:
            name_points(
                panel, [MappedPoint(name=it.name, location=it.location) for it in sites], dot
            )
    return (
        f"Induction arrows at each site's period nearest to {period_s:.4g} s. Both are reversed, "
        "in Parkinson's convention and for exp(+iωt), so real arrows point at conductors."
    )


def draw_roses(page: Page, strikes: Mapping[str, tuple[FloatArray, FloatArray]]) -> str:
    """Draw a rose for each band. `strikes` gives periods and azimuths by kind of evidence."""
    decades = np.floor(np.log10(np.concatenate([it[0] for it in strikes.values()])) + 1e-6)
    step = int(np.ceil((np.ptp(decades) + 1) / _MOST_BANDS))
    lows = np.unique(decades.min() + (decades - decades.min()) // step * step)
    columns = min(len(lows), 2 if page.is_narrow else 4)
    rows = -(-len(lows) // columns)
    with drawing(
        page.paths,
        title=f"{page.survey}: strike by band" if page.survey else "Strike by band",
        synthetic=page.synthetic,
        height_in=0.7 + 2.0 * rows,
        width_in=page.width_in,
    ) as figure:
        styles = dict(zip(strikes, _PETALS, strict=True))
        for index, low in enumerate(lows, start=1):
            axes = figure.add_subplot(rows, columns, index, projection="polar")
            totals = []
            for kind, (periods_s, azimuths_deg) in strikes.items():
                place = np.log10(periods_s) + 1e-6 - low
                chosen_deg = azimuths_deg[(place >= 0) & (place < step)]
                bins = np.round(chosen_deg / _BIN_DEG).astype(int) % (180 // _BIN_DEG)
                counts = np.tile(np.bincount(bins, minlength=180 // _BIN_DEG), 2)
                angles = np.radians(np.arange(0, 360, _BIN_DEG))
                # By area, since a petal's length would overstate the mode.
                radii = np.sqrt(counts / max(counts.max(), 1))
                axes.bar(angles, radii, np.radians(_BIN_DEG), **styles[kind])
                totals += [str(len(chosen_deg))] * bool(len(periods_s))
            axes.set(theta_zero_location="N", theta_direction=-1, yticks=[], ylim=(0, 1.05))
            axes.set_xticks(np.radians(range(0, 360, 30)), [*"N  E  S  W  "])
            axes.tick_params(pad=-3)
            axes.grid(linewidth=0.3)
            axes.set_title(f"{10**low:g}–{10 ** (low + step):g} s\nn = {', '.join(totals)}")
        shown = [kind for kind in strikes if len(strikes[kind][0])]
        keys = [Patch(label=kind, **styles[kind]) for kind in shown]
        figure.legend(handles=keys, loc="outside lower center", ncols=1 if page.is_narrow else 2)
    return (
        "Strike by band, over all sites. A petal's area counts periods, and each rose is scaled to "
        "its fullest petal. The phase tensor's major axis lies along the strike or across it; "
        "over a 2-D earth the strike is square to the real induction arrows."
    )
