"""The quick way of saving, against Matplotlib's own."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.ticker import LogLocator
from PIL import Image

from toolkit.drawing import _style, crameri_colormap, drawing, label_logarithmic, logarithmic_scale


def draw(*paths):
    with drawing(paths, title="Güre", synthetic=True, height_in=2.6, width_in=6.33) as figure:
        left, right, bar = figure.subplots(1, 3, width_ratios=[1, 1, 0.1])
        left.loglog([0.01, 300], [20, 90], label="curve")
        left.set(xlabel="Period (s)", ylim=(100, 10), title="(a)")
        left.tick_params(which="both", top=True)
        label_logarithmic(left.xaxis)
        label_logarithmic(left.yaxis)
        right.plot([0, 1234], [1e6, 3e6])
        right.secondary_xaxis("top").set_xticks([100, 900], ["A", "B"])
        logarithmic_scale("ρ (Ω·m)", np.array([1.0, 500.0])).draw_bar(bar, "vertical")
        figure.legend(loc="outside lower center")
    return figure


def test_the_pixels_and_their_size_are_those_of_matplotlib(tmp_path, monkeypatch):
    draw(tmp_path / "quick.png")
    monkeypatch.setattr(_style, "QuickCanvas", FigureCanvasAgg)
    monkeypatch.setattr(_style, "VisibleLogLocator", LogLocator)
    draw(tmp_path / "plain.png")
    with Image.open(tmp_path / "quick.png") as quick, Image.open(tmp_path / "plain.png") as plain:
        assert np.array_equal(quick, plain.convert("RGB"))
        assert quick.info["dpi"] == plain.info["dpi"]


def test_a_saved_figure_can_still_be_zoomed_and_saved_in_any_way(tmp_path):
    figure = draw(tmp_path / "first.png", tmp_path / "first.pdf")
    axes = figure.axes[0]
    assert len(axes.lines) == 1
    axes.set_xlim(1e3, 1e5)
    assert np.isclose(axes.xaxis.get_minorticklocs(), 2e4).any()
    figure.savefig(tmp_path / "second.png", transparent=True)
    with Image.open(tmp_path / "second.png") as image:
        assert image.getpixel((0, 0))[3] == 0
    assert b"/FontFile2" in (tmp_path / "first.pdf").read_bytes()  # TrueType, as journals ask


@pytest.mark.parametrize("name", ["roma", "vik", "batlow", "grayC"])
def test_the_colour_maps_are_those_of_cmcrameri(name):
    from cmcrameri import cm

    assert crameri_colormap(name) == cm.cmaps[name]


def test_drawing_loads_no_pyplot():
    code = "from toolkit.drawing import drawing; import sys; print('cmcrameri' in sys.modules, "
    code += "'matplotlib.pyplot' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"False"] * 2
