"""The quick way of saving, against Matplotlib's own."""

import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.ticker import LogLocator
from PIL import Image
from scipy.ndimage import gaussian_filter

from toolkit.drawing import (
    _fonts,
    _style,
    crameri_colormap,
    drawing,
    label_logarithmic,
    logarithmic_scale,
)
from toolkit.drawing._texts import OutlineRenderer

CACHE = matplotlib.get_cachedir()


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
    monkeypatch.delattr(OutlineRenderer, "draw_text")  # its letters have a test of their own
    draw(tmp_path / "quick.png")
    monkeypatch.setattr(_style, "QuickCanvas", FigureCanvasAgg)
    monkeypatch.setattr(_style, "VisibleLogLocator", LogLocator)
    draw(tmp_path / "plain.png")
    with Image.open(tmp_path / "quick.png") as quick, Image.open(tmp_path / "plain.png") as plain:
        assert np.array_equal(quick, plain.convert("RGB"))
        assert quick.info["dpi"] == plain.info["dpi"]


@pytest.mark.parametrize(
    "text", ["AV 1.5 Ω·m", "Çanakkale ığş", "Λήμνος", "Сочи", "$5 to $6", " ", "\u200b"]
)
def test_letters_stand_where_matplotlib_sets_them_in_the_whole_font(tmp_path, monkeypatch, text):
    def ink(name):
        path = tmp_path / f"{name}.png"
        with drawing([path], title="A", synthetic=False, height_in=1.5, width_in=1.5) as figure:
            figure.text(0.1, 0.1, text)
            figure.text(0.2, 0.6, text, rotation=90, va="center", weight="bold")
            figure.text(0.6, 0.5, f"{text}\nx", rotation=30, ha="center", style="italic", alpha=0.5)
        with Image.open(path) as image:
            return gaussian_filter(255.0 - np.asarray(image.convert("L")), 1)

    quick = ink("quick")
    monkeypatch.setattr(_style, "QuickCanvas", FigureCanvasAgg)
    monkeypatch.setattr(_style, "font_families", lambda: ["DejaVu Sans"])
    plain = ink("plain")
    assert np.abs(quick - plain).sum() < 0.1 * plain.sum()  # a shift by a pixel gives over 0.3


def test_a_pdf_is_the_same_each_time_also_once_a_damaged_font_is_cut_anew(tmp_path, monkeypatch):
    draw(tmp_path / "first.pdf")
    monkeypatch.setattr(matplotlib, "get_cachedir", lambda: tmp_path)
    monkeypatch.setattr(_fonts.fontManager, "ttflist", list(_fonts.fontManager.ttflist))
    _fonts.font_families.__wrapped__()
    fonts = list(tmp_path.glob("*.ttf"))
    fonts[0].write_bytes(b"")
    families = _fonts.font_families.__wrapped__()
    for font in fonts:
        assert font.read_bytes() == Path(CACHE, font.name).read_bytes()
    draw(tmp_path / "second.pdf")
    assert len(families) == 2
    assert (tmp_path / "first.pdf").read_bytes() == (tmp_path / "second.pdf").read_bytes()


def test_with_no_room_for_the_small_font_the_whole_one_serves(tmp_path, monkeypatch):
    monkeypatch.setattr(matplotlib, "get_cachedir", lambda: tmp_path / "absent")
    assert _fonts.font_families.__wrapped__() == ["DejaVu Sans"]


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
