"""Maps of a value that many models give: depth slices, conductance and the top of a zone."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Patch, PathPatch

from toolkit._core import BoolArray, FloatArray, Location
from toolkit.drawing import ColourScale
from toolkit.interpretation import default_reach, interpolate, site_areas
from toolkit.maps._sheet.backdrop import RELIEF_ORDER, WATER_ORDER, fill_shapes, outline
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.panel import MapPanel, Symbol
from toolkit.maps._sheet.sheet import Page, map_sheet

_CELL_PT = 1.0
_ORDER = (RELIEF_ORDER + WATER_ORDER) / 2
_HATCH: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": "0.15",
    "hatch": "/////",
    "hatch_linewidth": 0.3,
}
_TALLEST_IN = 7.6
_PINHOLE = 0.1  # of the reach: a gap between sites that is this shallow is closed


def draw_gridded_map(
    page: Page,
    subject: str,
    places: Sequence[Location],
    fits: BoolArray,
    values: Mapping[str, FloatArray],
    scale: ColourScale,
    *,
    blank_legend: str,
    reach_km: float | None = None,
) -> str:
    """Draw one panel for each heading of `values`, and return a sentence on the gridding.

    The places must be distinct. A value of NaN leaves its site's surroundings blank.
    """
    frame = MapFrame.around(places, margin=0)
    reach_m = 1e3 * reach_km if reach_km else _rounded(default_reach(frame.project_places(places)))
    frame, columns = _arrange(page, places, reach_m, len(values))
    points = frame.project_places(places)
    areas = np.array(site_areas(points, reach_m))
    with map_sheet(page, subject, frame, list(values), columns, relief=False) as sheet:
        for panel, at_sites in zip(sheet.panels, values.values(), strict=True):
            known = np.isfinite(at_sites)
            trusted, doubted = known & fits, known & ~fits
            if trusted.any():
                covered = _without_pinholes(_merged(areas[trusted], panel), points, reach_m)
                _draw_surface(panel, points[trusted], at_sites[trusted], covered, scale, reach_m)
            if doubted.any():
                _draw_unfitted(panel, areas[doubted], scale.colours(at_sites[doubted]))
            size_pt = float(np.clip(0.25 * reach_m / panel.metres_per_pt, 1.2, 3))
            rim = "white" if size_pt > 2 else "none"
            panel.symbols(points[known], Symbol("Site", "o", size_pt, "black", rim))
            blank = Symbol(blank_legend, "o", size_pt + 0.5, "white", "0.3")
            panel.symbols(points[~known & fits], blank)
            unfitted = Symbol("No value; model does not fit", "X", size_pt + 1.5, "0.2", "none")
            panel.symbols(points[~known & ~fits], unfitted)
        sheet.add_colour_bars([scale])
    sentence = f"Interpolated between sites, and blank beyond {reach_m / 1e3:g} km from any."
    if np.isfinite(list(values.values()))[:, ~fits].any():
        sentence += (
            " Hatched areas show the values of models that do not fit their data, which take no "
            "part in the interpolation."
        )
    return sentence


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _arrange(
    page: Page, places: Sequence[Location], reach_m: float, count: int
) -> tuple[MapFrame, int]:
    """Frame the sites with their reach, in the fewest columns that keep the figure on a page."""
    tight = MapFrame.around(places, aspects=(0.01, 100), margin=0.08)
    width_m, height_m = tight.half_size_m + min(1.1 * reach_m, tight.half_size_m.max())
    width_m = max(width_m, height_m / (1.3 if count > 1 else 0.95))
    frame = MapFrame(tight.centre, width_m, max(height_m, 0.55 * width_m))
    for columns in range(1, 5):
        height_in = page.panel_width_in(columns) * frame.half_height_m / width_m + 0.2
        if columns >= count or -(-count // columns) * height_in <= _TALLEST_IN:
            break
    return frame, columns


def _draw_surface(
    panel: MapPanel,
    points: FloatArray,
    values: FloatArray,
    covered: list[shapely.Geometry],
    scale: ColourScale,
    reach_m: float,
) -> None:
    """Paint the interpolated surface as an image, cut sharply to the sites' areas."""
    cell_m = _CELL_PT * panel.metres_per_pt
    x, y = (np.arange(cell_m / 2 - half, half + cell_m, cell_m) for half in panel.frame.half_size_m)
    targets = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    # Held to the scale, so that one wild site does not flood its neighbours.
    values = np.clip(values, scale.low, scale.high)
    given = np.log10(values) if scale.logarithmic else values
    needed_m = (1 + _PINHOLE) * reach_m + 2 * cell_m
    surface = interpolate(points, given, targets, needed_m).reshape(len(y), len(x))
    image = Axes.imshow(
        panel.axes,
        10**surface if scale.logarithmic else surface,
        origin="lower",
        extent=(x[0] - cell_m / 2, x[-1] + cell_m / 2, y[0] - cell_m / 2, y[-1] + cell_m / 2),
        interpolation="none",
        zorder=_ORDER,
        **scale.colouring,
    )
    image.set_clip_path(outline(covered), panel.axes.transData)
    image.set_clip_box(panel.axes.bbox)


def _draw_unfitted(panel: MapPanel, areas: np.ndarray, colours: FloatArray) -> None:
    cells = PatchCollection([PathPatch(outline([area])) for area in areas], zorder=_ORDER)
    cells.set(facecolor=colours, edgecolor=colours, linewidth=0.1)
    panel.axes.add_collection(cells, autolim=False)
    fill_shapes(panel.axes, _merged(areas, panel), zorder=_ORDER + 0.1, **_HATCH)
    panel.legend["Model does not fit its data"] = Patch(linewidth=0.3, **_HATCH)


def _merged(areas: np.ndarray, panel: MapPanel) -> list[shapely.Geometry]:
    """Join neighbouring areas, with a hair to spare so that no sliver is left between them."""
    grown = shapely.buffer(areas, 0.02 * panel.metres_per_pt, join_style="mitre")
    return list(shapely.get_parts(shapely.union_all(grown)))


def _without_pinholes(
    parts: list[shapely.Geometry], points: FloatArray, reach_m: float
) -> list[shapely.Geometry]:
    """Close the specks that just escape every site's reach, and would look like scratches."""
    sites = shapely.multipoints(points)

    def matters(hole: shapely.Polygon) -> bool:
        return hole.intersects(sites) or not hole.buffer(-_PINHOLE * reach_m / 2).is_empty

    return [
        shapely.Polygon(part.exterior, [r for r in part.interiors if matters(shapely.Polygon(r))])
        for part in parts
    ]
