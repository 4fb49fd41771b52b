"""What lies under a map's data: land, water, shaded relief and the user's own layers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from toolkit._core import FloatArray, ToolkitError
from toolkit.maps._read.elevation import sample_elevation
from toolkit.maps._sheet.frame import MapFrame
from toolkit.tables import read_rivers, read_shores

LAND, WATER, SHORE, RIVER = "#F4F1EA", "#DCE9F2", "#6B8494", "#A9C6DA"
# Painting order. Data start at 10.
LAND_ORDER, FILL_ORDER, RELIEF_ORDER, WATER_ORDER, LINE_ORDER = 1, 2, 3, 4, 5

_DETAIL_PT = 0.15
_FULL_SHORES_BELOW_M_PER_PT = 700
_RIVERS_M_PER_PT = (400, 8000)  # they are too coarse for closer maps, and crowd wider ones
_RELIEF_DPI = 150
_SUN = np.array([-0.5, 0.5, np.sqrt(0.5)])  # from the north-west, 45° high


def outline(shapes: Sequence[shapely.Geometry]) -> Outline:
    """Join polygons into one path, whose holes stay open."""
    rings = [
        Outline(np.asarray(ring.coords), closed=True)
        for shape in shapes
        if isinstance(shape, shapely.Polygon)
        for oriented in [shapely.geometry.polygon.orient(shape)]
        for ring in (oriented.exterior, *oriented.interiors)
    ]
    return Outline.make_compound_path(*rings)


def fill_shapes(axes: Axes, shapes: Sequence[shapely.Geometry], **style: Any) -> None:
    """Fill projected polygons as one patch, which keeps a PDF small and shows no seams."""
    if len(path := outline(shapes)):
        axes.add_artist(PathPatch(path, transform=axes.transData, **{"linewidth": 0, **style}))


def stroke_shapes(axes: Axes, shapes: Sequence[shapely.Geometry], **style: Any) -> None:
    """Draw projected lines."""
    lines = [np.asarray(shape.coords) for shape in shapes if isinstance(shape, shapely.LineString)]
    axes.add_collection(LineCollection(lines, transform=axes.transData, **style), autolim=False)


class Geography:
    """Land and water, cut to a frame once for all of a figure's panels."""

    def __init__(self, frame: MapFrame, metres_per_pt: float) -> None:
        shores = read_shores(
            frame.box,
            "f" if metres_per_pt < _FULL_SHORES_BELOW_M_PER_PT else "h",
            least_area_km2=(metres_per_pt / 1e3) ** 2,
        )
        detail_m = _DETAIL_PT * metres_per_pt
        self.land = frame.clip(shores.land, detail_m)
        self.lakes = frame.clip(shores.lakes, detail_m)
        self.lake_islands = frame.clip(shores.lake_islands, detail_m)
        self.shorelines = frame.clip(shores.shorelines, detail_m)
        with_rivers = _RIVERS_M_PER_PT[0] < metres_per_pt < _RIVERS_M_PER_PT[1]
        self.rivers = frame.clip(read_rivers(frame.box), detail_m) if with_rivers else []

    def draw(self, axes: Axes, land: str = LAND, shore_pt: float = 0.4) -> None:
        """Paint it on a panel."""
        axes.set_facecolor(WATER)
        fill_shapes(axes, self.land, facecolor=land, zorder=LAND_ORDER)
        stroke_shapes(axes, self.rivers, color=RIVER, linewidth=0.4, zorder=LAND_ORDER)
        fill_shapes(axes, self.lakes, facecolor=WATER, zorder=LAND_ORDER + 0.1)
        fill_shapes(axes, self.lake_islands, facecolor=land, zorder=LAND_ORDER + 0.2)
        if shore_pt:
            stroke_shapes(
                axes, self.shorelines, color=SHORE, linewidth=shore_pt, zorder=WATER_ORDER
            )


@dataclass
class LayerNotes:
    """What became of the user's layers."""

    errors: list[str] = field(default_factory=list)  # a message for each that could not be read
    off_the_map: list[Path] = field(default_factory=list)


def draw_relief(
    axes: Sequence[Axes],
    frame: MapFrame,
    files: Sequence[Path],
    width_in: float,
    notes: LayerNotes,
) -> None:
    """Shade panels by the slopes of elevation models. Where they overlap, the first is used."""
    if not files or frame.is_global:
        return
    spacing_m = 2 * frame.half_width_m / (width_in * _RELIEF_DPI)
    x, y = (np.arange(spacing_m / 2 - half, half, spacing_m) for half in frame.half_size_m)
    longitudes, latitudes = np.moveaxis(frame.locate(np.stack(np.meshgrid(x, y), axis=-1)), -1, 0)
    heights_m = np.full(longitudes.shape, np.nan)
    for path in files:
        try:
            sampled_m = sample_elevation(path, longitudes, latitudes)
        except ToolkitError as error:
            notes.errors.append(str(error))
            continue
        if np.isnan(sampled_m).all():
            notes.off_the_map.append(path)
        heights_m = np.where(np.isnan(heights_m), sampled_m, heights_m)
    if np.isnan(heights_m).all():
        return
    shade = np.zeros((*heights_m.shape, 4), dtype=np.uint8)
    shade[..., 3] = 255 * shadow(heights_m, spacing_m)
    left, bottom = -frame.half_size_m
    extent = (left, left + len(x) * spacing_m, bottom, bottom + len(y) * spacing_m)
    for panel in axes:
        # Past cartopy's own imshow, which would warp and rescale what is already projected.
        Axes.imshow(
            panel, shade, origin="lower", extent=extent, interpolation="none", zorder=RELIEF_ORDER
        )


def shadow(heights_m: FloatArray, spacing_m: float) -> FloatArray:
    """Return the opacity of black that shades a grid whose rows run from south to north."""
    north, east = np.gradient(heights_m, spacing_m)
    slopes = np.hypot(north, east)
    if not (slopes > 0).any():
        return np.zeros(heights_m.shape)
    # Averaging flattens slopes, so they are scaled to look alike at every extent and in any unit.
    gain = min(0.7 / np.percentile(slopes[slopes > 0], 95), 20)
    normals = np.stack([-gain * east, -gain * north, np.ones_like(east)], axis=-1)
    light = normals @ _SUN / np.linalg.norm(normals, axis=-1)
    # The sea is stored as a plane at exactly zero.
    return np.where((heights_m == 0) | np.isnan(light), 0, 0.4 * np.clip(0.95 - light, 0, 1))
