"""Placing a map's labels clear of each other, of symbols and, where possible, of lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray

# Right, left, above, below, then the diagonals, in order of preference.
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_LEADERS_PT = np.array([0, 7, 14, 22])
_COST_PER_LEADER_PT = 1.0
_COST_PER_LINE_POINT = 0.8
_COST_OF_AMBIGUITY = 12.0
_COST_PER_CROSSING = 12.0
_EDGE_PT = 2


@dataclass(frozen=True)
class Request:
    """A label's size and the places that it may point to, in points from the panel's corner."""

    anchors: FloatArray
    size: tuple[float, float]
    gap: float  # from the anchor to the edge of its symbol


@dataclass(frozen=True)
class Spot:
    """Where a label goes."""

    anchor: FloatArray
    box: FloatArray  # left, bottom, right, top
    leader: bool  # whether it stands off, and needs a line to its anchor


def place_labels(
    requests: Sequence[Request],
    obstacles: FloatArray,
    line_points: FloatArray,
    panel_size: tuple[float, float],
) -> list[Spot | None]:
    """Give each label in turn its cheapest free spot, or None where every spot is taken."""
    spots: list[Spot | None] = []
    symbols = np.array([each.anchors[0] for each in requests if len(each.anchors) == 1])
    for request in requests:
        spot = _best_spot(request, obstacles, line_points, symbols.reshape(-1, 2), panel_size)
        spots.append(spot)
        if spot is not None:
            obstacles = np.vstack([obstacles, spot.box])
            if spot.leader:
                trail = _leader_points(spot.anchor[None], spot.box[None])[0]
                obstacles = np.vstack([obstacles, np.hstack([trail - 0.3, trail + 0.3])])
    return spots


def overlaps(boxes: FloatArray, others: FloatArray) -> FloatArray:
    """Count, for each box, the other boxes that it meets."""
    a, b = boxes[:, None, :], others[None, :, :]
    return ((a[..., :2] < b[..., 2:]) & (a[..., 2:] > b[..., :2])).all(axis=-1).sum(axis=1)


def nearest_in_box(points: FloatArray, boxes: FloatArray) -> FloatArray:
    """Return the point of each box that is nearest to the matching point."""
    return np.clip(points, boxes[..., :2], boxes[..., 2:])


def _best_spot(
    request: Request,
    obstacles: FloatArray,
    line_points: FloatArray,
    symbols: FloatArray,
    panel_size: tuple[float, float],
) -> Spot | None:
    anchors, leaders, boxes = _candidates(request)
    reach = np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])[None]
    obstacles = obstacles[overlaps(obstacles, reach) > 0]
    lines = np.hstack([line_points, line_points])
    free = (
        (overlaps(boxes, obstacles) == 0)
        & (boxes[:, :2] >= _EDGE_PT).all(axis=1)
        & (boxes[:, 2:] <= np.array(panel_size) - _EDGE_PT).all(axis=1)
    )
    if not free.any():
        return None
    anchors, leaders, boxes = anchors[free], leaders[free], boxes[free]
    cost = _COST_PER_LEADER_PT * leaders + 0.01 * np.arange(len(boxes))
    cost += _COST_PER_LINE_POINT * overlaps(boxes, lines[overlaps(lines, reach) > 0])
    # A label with no leader must be nearer to its own symbol than to any other.
    own = np.linalg.norm(nearest_in_box(anchors, boxes) - anchors, axis=-1)
    gaps = np.linalg.norm(nearest_in_box(symbols[None], boxes[:, None]) - symbols, axis=-1)
    cost += _COST_OF_AMBIGUITY * (leaders == 0) * ((gaps < own[:, None] + 1.5).sum(axis=1) > 1)
    trails = _leader_points(anchors, boxes)[:, -4:].reshape(-1, 2)
    crossed = overlaps(np.hstack([trails, trails]), obstacles).reshape(len(boxes), -1).any(axis=1)
    best = int(np.argmin(cost + _COST_PER_CROSSING * (leaders > 0) * crossed))
    return Spot(anchors[best], boxes[best], bool(leaders[best]))


def _candidates(request: Request) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the anchor, the leader's length and the box of every possible spot."""
    anchor, leader, direction = (
        grid.ravel()
        for grid in np.indices((len(request.anchors), len(_LEADERS_PT), len(_DIRECTIONS)))
    )
    towards, half = _DIRECTIONS[direction], np.array(request.size) / 2
    unit = towards / np.linalg.norm(towards, axis=1, keepdims=True)
    offset = towards * request.gap + unit * _LEADERS_PT[leader, None]
    centres = request.anchors[anchor] + offset + towards * half
    boxes = np.hstack([centres - half, centres + half])
    return request.anchors[anchor], _LEADERS_PT[leader].astype(float), boxes


def _leader_points(anchors: FloatArray, boxes: FloatArray) -> FloatArray:
    """Sample each leader from its anchor towards its box."""
    steps = np.linspace(0.3, 0.95, 7)[None, :, None]
    return anchors[:, None] + steps * (nearest_in_box(anchors, boxes) - anchors)[:, None]
