"""One look for every figure, and the one way to save it."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from toolkit.drawing._canvas import QuickCanvas
from toolkit.drawing._colormaps import crameri_colormap
from toolkit.drawing._fonts import font_families
from toolkit.drawing._pdf import with_pdf
from toolkit.drawing._ticks import VisibleLogLocator

SINGLE_COLUMN_IN = 85 / 25.4
DOUBLE_COLUMN_IN = 175 / 25.4
PRINT_DPI = 300  # what journals ask of a raster figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#8C8C8C"

# Low values, that is conductive and slow, are warm.
PROPERTY_COLORMAP = crameri_colormap("roma")
RESIDUAL_COLORMAP = crameri_colormap("vik")
SEQUENTIAL_COLORMAP = crameri_colormap("batlow")

_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "lines.markersize": 3,
    "text.parse_math": False,  # a dollar sign in a user's name stays a dollar sign
    "text.hinting": "none",  # so that a line is as long in a PNG as in a PDF
    "pdf.fonttype": 42,
    "svg.hashsalt": "toolkit",
}
# No dates, so that the same results give the same bytes.
_METADATA: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_SYNTHETIC = "(synthetic data)"
# By the ratio of an axis's limits, so that labels neither collide nor run out.
_LOG_TICKS = {5: (1, 1.5, 2, 3, 4, 6, 8), 40: (1, 2, 5), 300: (1, 3)}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def drawing(
    paths: Sequence[Path],
    *,
    title: str,
    synthetic: bool,
    height_in: float,
    width_in: float = DOUBLE_COLUMN_IN,
    dpi: int = 200,
) -> Iterator[Figure]:
    """Yield a titled figure, then save it to each path in the format of its suffix."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE | {"savefig.dpi": dpi, "font.family": font_families()})
        figure = Figure(figsize=(width_in, height_in), layout="constrained")
        QuickCanvas(figure)
        # Matplotlib's own wrapping would read dollar signs as mathematics.
        room = int(13 * width_in)
        heading = textwrap.fill(title, room)
        if synthetic:
            fits = len(heading.rpartition("\n")[2]) + len(_SYNTHETIC) < room
            heading += (" " if fits else "\n") + _SYNTHETIC
        figure.suptitle(heading)
        yield figure
        for path in with_pdf(paths):
            figure.savefig(path, metadata=_METADATA.get(path.suffix))
        FigureCanvasAgg(figure)  # a program may go on to change it, and save it in any way


def label_logarithmic(axis: Axis) -> None:
    """Label a logarithmic axis in plain text. Call it once the limits are set."""
    low, high = sorted(axis.get_view_interval())
    steps = next((steps for span, steps in _LOG_TICKS.items() if high < span * low), (1,))
    axis.set_major_locator(VisibleLogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: plain_number(value)))
    axis.set_minor_formatter(NullFormatter())


def plain_number(value: float) -> str:
    """Write a tick value, with a raised exponent where digits would be too many."""
    if value == 0 or 1e-2 <= abs(value) < 1e4:
        return f"{value:g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"
