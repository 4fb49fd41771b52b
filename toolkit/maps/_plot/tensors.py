"""The map of phase-tensor ellipses at one period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.patches import Ellipse
from scipy.spatial import KDTree

from toolkit._core import FloatArray, Location
from toolkit.drawing import GREY, PROPERTY_COLORMAP, RESIDUAL_COLORMAP, ColourScale
from toolkit.maps._content import MappedPoint
from toolkit.maps._plot.survey import name_points
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.panel import SYMBOL_ORDER, MapPanel, Symbol
from toolkit.maps._sheet.sheet import Page, map_sheet

# A phase above 45° means that the ground grows more conductive with depth, so it is warm.
PHASE_SCALE = ColourScale(
    "Minimum phase Φmin (°)", 10, 80, PROPERTY_COLORMAP.reversed(), extend="both"
)
SKEW_SCALE = ColourScale("Skew angle β (°)", -10, 10, RESIDUAL_COLORMAP, extend="both")
_LENGTH_PT = (5, 20)
_MOST_NAMED = 15


@dataclass(frozen=True)
class MappedTensor:
    """A site's phase tensor."""

    name: str
    location: Location
    phi_min_deg: float
    phi_max_deg: float
    azimuth_deg: float  # of the major axis, clockwise from geographic north
    skew_deg: float


def draw_tensor_map(
    page: Page, period_s: float, tensors: Sequence[MappedTensor], lacking: Sequence[Location]
) -> str:
    """Draw the ellipses twice, coloured by phase and by skew, and return the caption."""
    places = [*(tensor.location for tensor in tensors), *lacking]
    aspects = (0.6, 1.0 if page.is_narrow else 1.4)  # two stacked panels must fit a page
    frame = MapFrame.around(places, aspects=aspects, margin=0.25 if len(places) > 5 else 0.8)
    fills = {
        "Minimum phase": (PHASE_SCALE, [tensor.phi_min_deg for tensor in tensors]),
        "Skew": (SKEW_SCALE, [tensor.skew_deg for tensor in tensors]),
    }
    subject = f"phase tensors at {period_s:.4g} s"
    with map_sheet(page, subject, frame, list(fills), 1 if page.is_narrow else 2) as sheet:
        for panel, (scale, values) in zip(sheet.panels, fills.values(), strict=True):
            length_pt = _draw_ellipses(panel, tensors, scale.colours(np.array(values)))
            absent = Symbol("No tensor at this period", "o", 2, "white", GREY)
            panel.symbols(frame.project_places(lacking), absent)
            if len(tensors) <= _MOST_NAMED:
                names = [MappedPoint(name=each.name, location=each.location) for each in tensors]
                name_points(panel, names, Symbol("", "o", length_pt, "none"))
        sheet.add_colour_bars([PHASE_SCALE, SKEW_SCALE])
    return (
        f"Phase-tensor ellipses at each site's period nearest to {period_s:.4g} s, with equal "
        "major axes, coloured by (a) the minimum phase and (b) the skew angle. A 1-D earth "
        "gives a circle; a skew beyond about 3° points to 3-D structure."
    )


def _draw_ellipses(panel: MapPanel, tensors: Sequence[MappedTensor], colours: FloatArray) -> float:
    """Draw ellipses about as long as the sites are apart, and return that length in points."""
    centres = panel.frame.project_places([tensor.location for tensor in tensors])
    gap_m = np.median(KDTree(centres).query(centres, k=2)[0][:, 1])
    length_pt = float(np.clip(1.15 * gap_m / panel.metres_per_pt, *_LENGTH_PT))
    ellipses = []
    for tensor, (x, y) in zip(tensors, centres, strict=True):
        # The axes are the principal values, the tangents of the phases.
        axes = np.abs(np.tan(np.radians([tensor.phi_max_deg, tensor.phi_min_deg]))) + 1e-12
        width_m, height_m = length_pt * panel.metres_per_pt * axes / axes.max()
        angle_deg = panel.frame.direction_deg(tensor.location, tensor.azimuth_deg)
        ellipses.append(Ellipse((x, y), width_m, height_m, angle=angle_deg))
    drawn = PatchCollection(ellipses, facecolors=colours, edgecolors="black", linewidths=0.35)
    drawn.set(zorder=SYMBOL_ORDER, gid="ellipses")
    panel.axes.add_collection(drawn, autolim=False)
    panel.keep_clear(centres, length_pt / 2)
    return length_pt
