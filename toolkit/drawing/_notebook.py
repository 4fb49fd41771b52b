"""Figures that a program is handed."""

import io
from functools import partial

from matplotlib.figure import Figure


def for_notebook(figure: Figure) -> Figure:
    """Let a notebook show a figure, which it does by itself only once pyplot has been used."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()
