"""A canvas that saves the same picture as Matplotlib's own, without its repeated work."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg

from toolkit.drawing._png import write_png
from toolkit.drawing._texts import OutlineRenderer, remember_layouts
from toolkit.drawing._ticks import MinorMarks, remember_ticks


class QuickCanvas(FigureCanvasAgg):
    """For saving a finished, opaque figure, which nothing changes meanwhile."""

    _size: tuple[int, int, float] | None = None

    def get_renderer(self) -> OutlineRenderer:
        """Return the renderer for the figure's present size."""
        size = (*self.get_width_height(physical=True), self.figure.dpi)
        if size != self._size:
            self._size, self.renderer = size, OutlineRenderer(*size)
        return self.renderer

    def print_figure(self, filename: Any, *args: Any, **options: Any) -> None:
        """Lay the figure out for good, so that it is alike in every format, and draw it once."""
        figure = self.figure
        with ExitStack() as undo:
            undo.callback(figure.set_dpi, figure.dpi)
            # Texts are then measured once, for both layout and drawing.
            figure.set_dpi(options.get("dpi") or rcParams["savefig.dpi"])
            remember_layouts(undo)
            everywhere = [each for axes in figure.axes for each in (axes, *axes.child_axes)]
            axis_list = [axis for axes in everywhere for axis in (axes.xaxis, axes.yaxis)]
            minor_marks = MinorMarks(axis_list, undo)
            for axis in axis_list:
                remember_ticks(axis, undo)
            if figure.axes and (engine := figure.get_layout_engine()):
                engine.execute(figure)
            figure.set_layout_engine(None)  # with any engine, even "none", it is drawn twice
            minor_marks.add()
            super().print_figure(filename, *args, **options)

    def print_png(self, filename_or_obj: Any, **_: Any) -> None:
        """Draw the figure into a PNG file."""
        self.draw()
        write_png(Path(filename_or_obj), np.asarray(self.buffer_rgba()), self.figure.dpi)
