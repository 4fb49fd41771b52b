"""The inset that shows a survey in its region, with its earthquakes and their great circles."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.patches import Polygon

from toolkit._core import Location, distance_km
from toolkit.drawing import RED
from toolkit.maps._content import MappedEvent
from toolkit.maps._sheet.backdrop import Geography
from toolkit.maps._sheet.frame import ANTIPODE_M, MapFrame
from toolkit.maps._sheet.labels import overlaps
from toolkit.maps._sheet.panel import CORNERS, SYMBOL_ORDER, MapPanel, Symbol, corner_box
from toolkit.maps._sheet.sheet import LEFT_IN, MapSheet

EPICENTRE = Symbol("Epicentre", "*", 8, "#F0E442")
_SHARE_OF_WIDTH, _MOST_OF_HEIGHT, _LEAST_SIDE_PT = 0.25, 0.45, 68
_LEAST_HALF_WIDTH_M = 1200e3
_LEAST_ASPECT, _CLEARANCE_PT = 0.7, 14
_MOST_NAMED_EVENTS = 6


def make_room_for_inset(
    frame: MapFrame, places: Sequence[Location], width_in: float
) -> tuple[MapFrame, tuple[int, int]]:
    """Widen a frame to one side until a corner holds the inset and hides no place; name it."""
    points_m = frame.project_places(places)
    least_aspect = min(frame.half_height_m / frame.half_width_m, _LEAST_ASPECT)
    for factor, corner in product(np.arange(1, 2, 0.04), CORNERS[2:] + CORNERS[1::-1]):
        half_width_m = factor * frame.half_width_m
        half_m = np.array([half_width_m, max(frame.half_height_m, least_aspect * half_width_m)])
        shift_m = (2 * np.array(corner) - 1) * (half_m - frame.half_size_m)
        size_pt = (72 * width_in, 72 * width_in * half_m[1] / half_m[0])
        points_pt = ((points_m - shift_m) / half_m + 1) / 2 * size_pt
        side_pt = _side_pt(size_pt) + _CLEARANCE_PT
        box = corner_box(size_pt, (side_pt, side_pt), corner)
        if not overlaps(box[None], np.hstack([points_pt, points_pt])).any():
            break
    longitude, latitude = frame.locate(shift_m)
    return MapFrame(Location(float(latitude), float(longitude)), *half_m.tolist()), corner


def draw_inset(sheet: MapSheet, corner: tuple[int, int], events: Sequence[MappedEvent]) -> None:
    """Draw the inset in a corner of a sheet's one map."""
    main = sheet.panels[0]
    side_pt = _side_pt(main.size_pt)
    left_pt, _, _, top_pt = main.claim_corner((side_pt, side_pt), [corner])
    frame, side_in = _inset_frame(main.frame, events), side_pt / 72
    left_in, top_in = LEFT_IN + left_pt / 72, (main.size_pt[1] - top_pt) / 72
    axes = sheet.add_axes(left_in, top_in, side_in, side_in, projection=frame.projection)
    inset = MapPanel(axes, frame, side_in, sheet.legend)
    Geography(frame, inset.metres_per_pt).draw(axes, land="#C9C4B8", shore_pt=0)
    extent = frame.project(main.frame.locate(main.frame.edge(8)))
    centre = frame.project_places([main.frame.centre])
    if main.frame.half_width_m < 2 * inset.metres_per_pt:
        inset.symbols(centre, Symbol("", "s", 3.5, RED))
    else:
        axes.add_artist(Polygon(extent, fill=False, color=RED, linewidth=0.8, zorder=SYMBOL_ORDER))
        inset.keep_clear(extent, 1)
    circles = [(event.location, main.frame.centre) for event in events]
    inset.geodesics(circles, "Great circle", color="0.2", linewidth=0.5)
    epicentres = frame.project_places([event.location for event in events])
    inset.symbols(epicentres, EPICENTRE)
    if len(events) <= _MOST_NAMED_EVENTS:
        for event, point in zip(events, epicentres, strict=True):
            inset.label(event_label(event), point, EPICENTRE.size_pt / 2, fontsize=5.5)
    inset.write_labels()


def event_label(event: MappedEvent) -> str:
    """Name an earthquake, with its magnitude where that is known."""
    return event.name if event.magnitude is None else f"{event.name}\nM {event.magnitude:.1f}"


def _side_pt(panel_pt: tuple[float, float]) -> float:
    return min(max(_SHARE_OF_WIDTH * panel_pt[0], _LEAST_SIDE_PT), _MOST_OF_HEIGHT * panel_pt[1])


def _inset_frame(main: MapFrame, events: Sequence[MappedEvent]) -> MapFrame:
    """Frame the region, or the globe about the survey where an earthquake is far away."""
    epicentres = [event.location for event in events]
    frame = MapFrame.around([main.centre, *epicentres], aspects=(1, 1), margin=0.45)
    least_m = max(3 * main.half_width_m, _LEAST_HALF_WIDTH_M / (2 if events else 1))
    frame = frame.scaled(max(1, least_m / frame.half_width_m))
    if not frame.is_global:
        return frame
    farthest_m = 1e3 * max((distance_km(main.centre, place) for place in epicentres), default=0)
    reach_m = min(max(1.15 * farthest_m, frame.half_width_m), ANTIPODE_M)
    return MapFrame(main.centre, reach_m, reach_m)
