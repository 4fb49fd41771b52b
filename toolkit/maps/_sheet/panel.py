"""One map of a figure: it draws symbols and lines, and remembers where they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from toolkit._core import FloatArray, Location, Segment, geodesic_points
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.labels import Request, nearest_in_box, overlaps, place_labels

PATH_ORDER, SYMBOL_ORDER, LABEL_ORDER = 10, 20, 30
# Left or right, then bottom or top.
CORNERS = ((0, 0), (1, 0), (1, 1), (0, 1))
LABEL_BACKING = {"boxstyle": "round,pad=0.08", "facecolor": "white", "alpha": 0.6, "linewidth": 0}

_CORNER_GAP_PT = 5
_LINE_SAMPLE_PT = 2


@dataclass(frozen=True)
class Symbol:
    """A kind of point, and its name in the legend."""

    legend: str
    marker: str
    size_pt: float
    fill: str
    edge: str = "black"


class MapPanel:
    """Projected axes of a known size on the page."""

    def __init__(
        self, axes: Axes, frame: MapFrame, width_in: float, legend: dict[str, Artist]
    ) -> None:
        self.axes, self.frame, self.width_in, self.legend = axes, frame, width_in, legend
        self.metres_per_pt = 2 * frame.half_width_m / (72 * width_in)
        self.size_pt = (72 * width_in, 2 * frame.half_height_m / self.metres_per_pt)
        self._obstacles: FloatArray = np.empty((0, 4))
        self._line_points: FloatArray = np.empty((0, 2))
        self._labels: list[tuple[int, str, FloatArray, float, dict[str, Any]]] = []
        axes.set_autoscale_on(False)
        axes.set_xlim(-frame.half_width_m, frame.half_width_m)
        axes.set_ylim(-frame.half_height_m, frame.half_height_m)

    def on_page(self, points_m: FloatArray) -> FloatArray:
        """Turn projected metres into points from the lower left corner."""
        return (points_m + self.frame.half_size_m) / self.metres_per_pt

    def on_map(self, points_pt: FloatArray) -> FloatArray:
        """Turn points from the lower left corner into projected metres."""
        return points_pt * self.metres_per_pt - self.frame.half_size_m

    def symbols(self, points_m: FloatArray, symbol: Symbol, **colouring: Any) -> None:
        """Mark projected points. `colouring` goes to `scatter`, in place of the symbol's fill."""
        if not len(points_m):
            return
        self.axes.scatter(
            points_m[:, 0],
            points_m[:, 1],
            s=symbol.size_pt**2,
            marker=symbol.marker,
            edgecolors=symbol.edge,
            linewidths=0.5,
            **{"zorder": SYMBOL_ORDER, **(colouring or {"facecolors": symbol.fill})},
        )
        self.keep_clear(points_m, symbol.size_pt / 2)
        if symbol.legend:
            self.legend[symbol.legend] = Line2D(
                [],
                [],
                linestyle="",
                marker=symbol.marker,
                markersize=max(symbol.size_pt, 3.5),
                markerfacecolor=symbol.fill,
                markeredgecolor=symbol.edge,
                markeredgewidth=0.5,
            )

    def geodesics(self, segments: Sequence[Segment], legend: str = "", **style: Any) -> None:
        """Draw the shortest lines between pairs of places."""
        lines = [self.frame.project(geodesic_points(segment)) for segment in segments]
        self.lines(lines, legend, **style)

    def lines(self, lines: Sequence[FloatArray], legend: str = "", **style: Any) -> None:
        """Draw projected lines, which labels then avoid."""
        if not lines:
            return
        collection = LineCollection(lines, **{"zorder": PATH_ORDER, **style})
        self.axes.add_collection(collection, autolim=False)
        on_page = shapely.multilinestrings([shapely.linestrings(self.on_page(x)) for x in lines])
        samples = shapely.get_coordinates(shapely.segmentize(on_page, _LINE_SAMPLE_PT))
        self._line_points = np.unique(np.vstack([self._line_points, samples.round()]), axis=0)
        if legend:
            self.legend[legend] = Line2D([], [], **style)

    def keep_clear(self, points_m: FloatArray, radius_pt: float) -> None:
        """Keep labels off the squares about some projected points."""
        centres = self.on_page(points_m)
        boxes = np.hstack([centres - radius_pt, centres + radius_pt])
        self._obstacles = np.vstack([self._obstacles, boxes])

    def label(
        self, text: str, anchors_m: FloatArray, gap_pt: float, rank: int = 1, **style: Any
    ) -> None:
        """Ask for a label at any one of some projected points. Lower ranks are placed first."""
        anchors = self.on_page(anchors_m.reshape(-1, 2))
        self._labels.append((rank, text, anchors, gap_pt + 0.6, {"fontsize": 6, **style}))

    def label_geodesic(self, text: str, segment: Segment, **style: Any) -> None:
        """Ask for a label beside a line, as near to its middle as there is room."""
        points = self.frame.project(geodesic_points(segment, 13))
        self.label(text, points[[6, 7, 5, 8, 4, 9, 3, 10, 2]], 2, rank=2, **style)

    def shows(self, place: Location) -> bool:
        """Whether a place lies within the frame."""
        return bool((np.abs(self.frame.project_places([place])) < self.frame.half_size_m).all())

    def claim_corner(
        self, size_pt: tuple[float, float], corners: Sequence[tuple[int, int]] = CORNERS
    ) -> FloatArray:
        """Reserve the first of the emptiest corners, and return its box in points."""
        boxes = np.array([corner_box(self.size_pt, size_pt, corner) for corner in corners])
        crowding = 1000 * overlaps(boxes, self._obstacles)
        crowding += overlaps(boxes, np.hstack([self._line_points, self._line_points]))
        box: FloatArray = boxes[np.argmin(crowding)]
        self._obstacles = np.vstack([self._obstacles, box])
        return box

    def write_labels(self) -> int:
        """Place the labels that were asked for, and return how many found no room."""
        self._labels.sort(key=lambda label: label[0])
        texts, requests = [], []
        for _, words, anchors, gap_pt, style in self._labels:
            text = self.axes.text(0, 0, words, ha="center", va="center", **style)
            width, height = 72 * size_in(text)
            texts.append(text)
            requests.append(Request(anchors, (width + 1.5, height + 1), gap_pt))
        spots = place_labels(requests, self._obstacles, self._line_points, self.size_pt)
        leaders = []
        for text, spot in zip(texts, spots, strict=True):
            if spot is None:
                text.remove()
                continue
            x, y = self.on_map((spot.box[:2] + spot.box[2:]) / 2)
            text.set(position=(x, y), bbox=LABEL_BACKING, zorder=LABEL_ORDER, gid="label")
            if spot.leader:
                ends = np.array([spot.anchor, nearest_in_box(spot.anchor, spot.box)])
                leaders.append(self.on_map(ends))
        lines = LineCollection(leaders, color="0.25", linewidth=0.35, zorder=SYMBOL_ORDER - 1)
        self.axes.add_collection(lines, autolim=False)
        return spots.count(None)


def size_in(artist: Any) -> FloatArray:
    """Return the width and height of a text or a legend."""
    return np.array(artist.get_window_extent().size) / artist.figure.dpi


def corner_box(
    panel_pt: tuple[float, float], size_pt: tuple[float, float], corner: tuple[int, int]
) -> FloatArray:
    """Return the left, bottom, right and top of a box that is set into a corner."""
    size = np.array(size_pt)
    origin = _CORNER_GAP_PT + np.array(corner) * (np.array(panel_pt) - size - 2 * _CORNER_GAP_PT)
    return np.concatenate([origin, origin + size])
