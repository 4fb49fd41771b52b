"""A page of one or more maps, with colour bars and a legend beneath.

It is laid out in inches from the top, because labels can be placed only on a map of known size.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toolkit._core import FloatArray
from toolkit.drawing import DOUBLE_COLUMN_IN, PRINT_DPI, ColourScale, drawing
from toolkit.maps._sheet.backdrop import Geography, LayerNotes, draw_relief
from toolkit.maps._sheet.frame import MapFrame
from toolkit.maps._sheet.furniture import draw_graticule, draw_north_arrow, draw_scale_bar
from toolkit.maps._sheet.overlays import draw_overlays
from toolkit.maps._sheet.panel import MapPanel, size_in

LEFT_IN, RIGHT_IN = 0.2, 0.06
_GAP_IN, _HEADING_IN, _TICKS_IN, _EDGE_IN = 0.1, 0.2, 0.22, 0.05
_ELEVATION_SUFFIXES = (".tif", ".tiff", ".hgt")
_VECTOR_SUFFIXES = (".geojson", ".json", ".shp")


@dataclass(frozen=True)
class Page:
    """Where a map is saved, and what all of a survey's maps have in common."""

    paths: Sequence[Path]
    survey: str
    synthetic: bool = False
    width_in: float = DOUBLE_COLUMN_IN
    layers: Sequence[Path] = ()
    notes: LayerNotes = field(default_factory=LayerNotes)

    @property
    def is_narrow(self) -> bool:
        """Whether it is nearer to one column of a journal than to two."""
        return self.width_in < 5

    def panel_width_in(self, columns: int = 1) -> float:
        """Return the width of each map when so many stand side by side."""
        return (self.width_in - LEFT_IN - RIGHT_IN - (columns - 1) * _GAP_IN) / columns


class MapSheet:
    """The panels of a figure, and what is stacked beneath them."""

    def __init__(self, figure: Figure, page: Page) -> None:
        self.figure, self.page = figure, page
        self.panels: list[MapPanel] = []
        self.legend: dict[str, Artist] = {}
        self.bottom_in = 0.0  # of what is laid out so far, from under the title
        self.unlabelled = 0
        self._boxes: list[tuple[Axes, tuple[float, float, float, float]]] = []

    def add_axes(
        self, left_in: float, top_in: float, width_in: float, height_in: float, **options: Any
    ) -> Axes:
        """Add axes at a distance from the left edge and below the title."""
        axes: Axes = self.figure.add_axes((0, 0, width_in / self.page.width_in, 1), **options)
        self._boxes.append((axes, (left_in, top_in, width_in, height_in)))
        return axes

    def add_panels(
        self, frame: MapFrame, headings: Sequence[str], columns: int, longitudes: str
    ) -> None:
        """Add rows of base maps, one for each heading. A single map may have an empty one."""
        width_in = self.page.panel_width_in(columns)
        height_in = width_in * frame.half_height_m / frame.half_width_m
        heading_in = _HEADING_IN if any(headings) else 0.7 * _TICKS_IN * (longitudes == "top")
        geography = Geography(frame, 2 * frame.half_width_m / (72 * width_in))
        for index, heading in enumerate(headings):
            row, column = divmod(index, columns)
            top_in = heading_in + row * (height_in + heading_in)
            left_in = LEFT_IN + column * (width_in + _GAP_IN)
            axes = self.add_axes(left_in, top_in, width_in, height_in, projection=frame.projection)
            panel = MapPanel(axes, frame, width_in, self.legend)
            geography.draw(axes)
            outer = {"left": column == 0, longitudes: index + columns >= len(headings)}
            draw_graticule(panel, [side for side, is_outer in outer.items() if is_outer])
            if heading:
                letter = f"({chr(ord('a') + index)}) " if len(headings) > 1 else ""
                axes.set_title(letter + heading, loc="left", fontsize=7, pad=3, y=1)
            self.panels.append(panel)
            self.bottom_in = top_in + height_in + _TICKS_IN

    def beside_first_panel(self, left_in: float, top_in: float) -> FloatArray:
        """Return a place on the page in the first map's metres, to draw beyond its frame."""
        panel_left_in, panel_top_in, _, height_in = self._boxes[0][1]
        offset_in = np.array([left_in - panel_left_in, panel_top_in + height_in - top_in])
        return self.panels[0].on_map(72 * offset_in)

    def add_colour_bars(self, scales: Sequence[ColourScale]) -> None:
        """Add a row of colour bars."""
        share_in = self.page.panel_width_in() / len(scales)
        width_in = min(0.85 * share_in, 3.0)
        for index, scale in enumerate(scales):
            left_in = LEFT_IN + (index + 0.5) * share_in - width_in / 2
            scale.draw_bar(self.add_axes(left_in, self.bottom_in, width_in, 0.09))
        self.bottom_in += 0.44

    def finish(self, *, geology: bool, relief: bool) -> None:
        """Add the user's layers, the furniture, the labels and the legend, and size the page."""
        first, page = self.panels[0], self.page
        if relief:
            models = [path for path in page.layers if path.suffix.lower() in _ELEVATION_SUFFIXES]
            axes = [panel.axes for panel in self.panels]
            draw_relief(axes, first.frame, models, first.width_in, page.notes)
        if not first.frame.is_global:
            draw_scale_bar(first)
            draw_north_arrow(first)
        vectors = [path for path in page.layers if path.suffix.lower() in _VECTOR_SUFFIXES]
        draw_overlays(self.panels, vectors, page.notes, filled=geology)
        self.unlabelled = sum(panel.write_labels() for panel in self.panels)
        self._lay_out(self._add_legend())

    def _add_legend(self) -> float:
        """Add the legend in the fewest rows that fit the width, and return its height."""
        for rows in range(1, len(self.legend) + 1):
            legend = self.figure.legend(
                list(self.legend.values()),
                # Matplotlib would drop an entry that starts with an underscore.
                [f"\u200b{name}" if name.startswith("_") else name for name in self.legend],
                loc="lower center",
                ncols=math.ceil(len(self.legend) / rows),
                borderaxespad=0.2,
                columnspacing=1.4,
                handletextpad=0.5,
            )
            width_in, height_in = size_in(legend)
            if width_in <= self.page.width_in or rows == len(self.legend):
                return float(height_in)
            legend.remove()
        return 0.0

    def _lay_out(self, legend_in: float) -> None:
        title = self.figure.texts[0]
        title_in = size_in(title)[1] + 2.5 * _EDGE_IN
        page_width_in, page_height_in = self.page.width_in, title_in + self.bottom_in + legend_in
        self.figure.set_size_inches(page_width_in, page_height_in)
        title.set_y(1 - _EDGE_IN / page_height_in)
        for axes, (left_in, top_in, width_in, height_in) in self._boxes:
            bottom = 1 - (title_in + top_in + height_in) / page_height_in
            size = (width_in / page_width_in, height_in / page_height_in)
            axes.set_position((left_in / page_width_in, bottom, *size))


@contextmanager
def map_sheet(
    page: Page,
    subject: str,
    frame: MapFrame,
    headings: Sequence[str] = ("",),
    columns: int = 1,
    *,
    geology: bool = False,
    relief: bool = True,
    longitudes: Literal["bottom", "top"] = "bottom",
) -> Iterator[MapSheet]:
    """Yield a sheet of base maps to draw on, then finish and save it."""
    title = f"{page.survey}: {subject}" if subject else page.survey
    with drawing(
        page.paths,
        title=title,
        synthetic=page.synthetic,
        width_in=page.width_in,
        height_in=9,
        dpi=PRINT_DPI,
    ) as figure:
        figure.set_layout_engine("none")
        sheet = MapSheet(figure, page)
        sheet.add_panels(frame, headings, columns, longitudes)
        yield sheet
        sheet.finish(geology=geology, relief=relief)
