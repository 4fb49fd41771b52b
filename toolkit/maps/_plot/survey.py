"""The survey map: stations, MT sites, pairs, paths and profiles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

from toolkit._core import Location, geodesic_points, path_axis
from toolkit.drawing import BLUE, GREEN, GREY, RED
from toolkit.maps._content import MappedPoint, SurveyContent
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.inset import EPICENTRE, draw_inset, event_label, make_room_for_inset
from toolkit.maps._sheet.panel import PATH_ORDER, MapPanel, Symbol
from toolkit.maps._sheet.sheet import Page, map_sheet

STATION = Symbol("Seismic station", "^", 6, "0.15")
SITE = Symbol("MT site", "o", 5, RED)
PATH_COLOURS = (BLUE, GREEN, "#A8508A", "#9A6A00", "#332288", "#2A8A9A")
_MOST_LABELS_PER_SQUARE_INCH = 5


def draw_survey_map(page: Page, content: SurveyContent) -> str:
    """Draw the survey map, and return its caption. The content must hold a position."""
    frame, corner = make_room_for_inset(
        MapFrame.around(content.places, aspects=(0.8, 1.2) if page.is_narrow else (0.6, 0.95)),
        content.places + _along_lines(content),
        page.panel_width_in(),
    )
    with map_sheet(page, "", frame, geology=True) as sheet:
        panel = sheet.panels[0]
        unnamed = draw_points(panel, content.stations, STATION, "Station, record rejected")
        unnamed += draw_points(panel, content.sites, SITE, "MT site, no period selected")
        _draw_lines(panel, content)
        for event in content.events:
            if panel.shows(event.location):
                epicentre = frame.project_places([event.location])
                panel.symbols(epicentre, replace(EPICENTRE, size_pt=10))
                panel.label(event_label(event), epicentre, 5, rank=2)
        draw_inset(sheet, corner, content.events)
    return _caption(content, unnamed + sheet.unlabelled)


def draw_points(
    panel: MapPanel, points: Sequence[MappedPoint], symbol: Symbol, unused_legend: str = ""
) -> int:
    """Mark and name stations or sites. Return how many are too crowded to try to name."""
    used = [point.location for point in points if point.location and not point.reason]
    unused = [point.location for point in points if point.location and point.reason]
    if len(used) + len(unused) > _room_for_names(panel) / 3:
        symbol = replace(symbol, size_pt=0.75 * symbol.size_pt)
    panel.symbols(panel.frame.project_places(used), symbol)
    hollow = replace(symbol, legend=unused_legend, fill="white", edge="0.35")
    panel.symbols(panel.frame.project_places(unused), hollow)
    return name_points(panel, points, symbol)


def name_points(panel: MapPanel, points: Sequence[MappedPoint], symbol: Symbol) -> int:
    """Ask for names beside some symbols. Return how many are too crowded to try."""
    located = [(point, point.location) for point in points if point.location]
    if len(located) > _room_for_names(panel):
        return len(located)
    for point, place in located:
        anchor, colour = panel.frame.project_places([place]), "0.35" if point.reason else "black"
        panel.label(point.name, anchor, symbol.size_pt / 2, 1 + bool(point.reason), color=colour)
    return 0


def _room_for_names(panel: MapPanel) -> float:
    return _MOST_LABELS_PER_SQUARE_INCH * panel.size_pt[0] * panel.size_pt[1] / 72**2


def _draw_lines(panel: MapPanel, content: SurveyContent) -> None:
    in_paths = {pair for path in content.paths for pair in path.segments}
    used = [pair for line in content.pairs if not line.reason for pair in line.segments]
    rejected = [pair for line in content.pairs if line.reason for pair in line.segments]
    panel.geodesics(
        [pair for pair in used if pair not in in_paths], "Pair used", color="0.1", linewidth=0.9
    )
    panel.geodesics(
        rejected,
        "Pair rejected",
        color=GREY,
        linewidth=0.6,
        linestyle=(0, (4, 3)),
        zorder=PATH_ORDER - 1,
    )
    few = len(content.paths) <= len(PATH_COLOURS)
    for path, colour in zip(content.paths, cycle(PATH_COLOURS if few else [BLUE])):
        name = f"Path {path.name}"
        legend = f"{name}, pairs used" if few else "Pairs used in a path"
        panel.geodesics(path.segments, legend, color=colour, linewidth=1.1)
        panel.label_geodesic(
            name, path_axis(path.segments), color=colour, fontsize=6.5, weight="bold"
        )
    for profile in content.profiles:
        panel.geodesics(profile.segments, "Profile", color=RED, linewidth=0.7)
        ends = (profile.segments[0][0], profile.segments[-1][1])
        anchors = panel.frame.project_places([*ends, *(leg[1] for leg in profile.segments[:-1:3])])
        panel.label(
            f"Profile {profile.name}", anchors, 3, rank=2, color=RED, fontsize=6.5, weight="bold"
        )


def _along_lines(content: SurveyContent) -> list[Location]:
    """Return places along the lines that the inset must not hide."""
    lines = [
        line for line in (*content.pairs, *content.paths, *content.profiles) if not line.reason
    ]
    pairs = {pair for line in lines for pair in line.segments}
    return [Location(y, x) for pair in pairs for x, y in geodesic_points(pair, 12)]


def _caption(content: SurveyContent, unlabelled: int) -> str:
    counts = {
        "seismic station": sum(point.location is not None for point in content.stations),
        "MT site": sum(point.location is not None for point in content.sites),
        "path": len(content.paths),
    }
    listed = ", ".join(f"{n} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n)
    inset = "the epicentres and their great circles" if content.events else "where the map lies"
    caption = f"The survey: {listed}. The inset shows {inset}."
    if unlabelled:
        caption += f" Names left out for lack of room: {unlabelled}."
    return caption + " Azimuthal equidistant projection on WGS84; shorelines from GSHHG."
