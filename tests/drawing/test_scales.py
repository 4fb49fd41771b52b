from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from toolkit._core.types import LayeredModel
from toolkit.drawing._scales import linear_scale, logarithmic_scale, survey_scales
from toolkit.drawing._style import drawing


def model(*resistivities_ohm_m):
    layers = LayeredModel(np.array([1.0, 9.0]), np.array(resistivities_ohm_m, dtype=float))
    return SimpleNamespace(preferred=layers, investigation_km={"resistivity": (0.1, 8)})


def test_one_scale_spans_what_all_models_resolve_with_conductors_warm():
    scales = survey_scales([model(12, 50, 1e5), model(90, 900, 0.1)])
    assert list(scales) == ["resistivity"]
    scale = scales["resistivity"]
    assert (scale.low, scale.high) == pytest.approx((10, 1000))
    (red, _, blue, _), (cold_red, _, cold_blue, _) = scale.colours(np.array([10.0, 1000.0]))
    assert red > blue and cold_red < cold_blue


def test_scatter_is_not_stretched_over_the_whole_scale():
    scale = linear_scale("Vs", np.array([3.5, 3.501]), least_span=0.2)
    assert scale.low <= 3.151 and scale.high >= 3.85


@pytest.mark.parametrize("width_in", [1.1, 3])
@pytest.mark.parametrize("limits", [(300, 1e4), (100, 1e4), (0.3, 3e4)])
def test_the_numbers_of_a_bar_do_not_touch(width_in, limits):
    with drawing([], title="", synthetic=False, height_in=1, width_in=4) as figure:
        figure.set_layout_engine("none")
        axes = figure.add_axes((0.1, 0.5, width_in / 4, 0.1))
        logarithmic_scale("Resistivity", np.repeat(limits, 50)).draw_bar(axes)
        figure.canvas.draw()
        low, high = axes.get_xlim()
        shown = [text for text in axes.get_xticklabels() if low <= text.get_position()[0] <= high]
        boxes = [text.get_window_extent() for text in shown]
    assert len(boxes) >= 2
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
