"""Cheaper text while a figure is saved. A survey's figures repeat nearly all their words."""

from contextlib import ExitStack
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

_MOST_TEXTS = 4096
_LAYOUTS: dict[object, Any] = {}


def remember_layouts(undo: ExitStack) -> None:
    """Set the lines of a text once, for all texts that are like it."""
    lay_out = getattr(Text, "_get_layout", None)
    if lay_out is None:  # it is private to Matplotlib: without it, saving is only slower
        return

    def remembered(text: Text, renderer: RendererBase) -> Any:
        if text.get_wrap() or text.get_parse_math():
            return lay_out(text, renderer)
        key = (
            text.get_text(),
            hash(text.get_fontproperties()),
            text.get_rotation(),
            text.get_rotation_mode(),
            text.get_horizontalalignment(),
            text.get_verticalalignment(),
            *map(vars(text).get, ("_multialignment", "_linespacing")),
            type(renderer),
            text.figure.dpi,
        )
        if key not in _LAYOUTS:
            if len(_LAYOUTS) > _MOST_TEXTS:
                _LAYOUTS.clear()
            _LAYOUTS[key] = lay_out(text, renderer)
        return _LAYOUTS[key]

    Text._get_layout = remembered  # type: ignore[attr-defined]
    undo.callback(setattr, Text, "_get_layout", lay_out)


class OutlineRenderer(RendererAgg):
    """Fills each text as one remembered outline, where Matplotlib would render every letter."""

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        """Draw one line."""
        if ismath:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        elif outline := _outline(s, prop.copy()):
            place = Affine2D().scale(self.dpi / 72).rotate_deg(angle).translate(x, self.height - y)
            gc.set_linewidth(0)
            gc.set_snap(False)
            self.draw_path(gc, outline, place, gc.get_rgb())


@lru_cache(_MOST_TEXTS)
def _outline(line: str, font: FontProperties) -> Path | None:
    """Return a line's letters in points; nothing if it is blank."""
    vertices, codes = text_to_path.get_text_path(font, line)
    scale = font.get_size_in_points() / text_to_path.FONT_SCALE
    return Path(np.array(vertices) * scale, codes) if len(vertices) else None
