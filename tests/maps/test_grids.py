import numpy as np
import pytest
from matplotlib.colors import to_rgb

from tests.maps import maps
from tests.maps.maps import colour_at, page, words
from toolkit._core.location import Location
from toolkit.drawing._scales import logarithmic_scale
from toolkit.maps._plot.grids import draw_gridded_map
from toolkit.maps._sheet.backdrop import LAND

figures = maps.figures


def test_the_surface_is_in_place_and_ignores_what_is_unresolved_or_unfitted(figures):
    # Along a meridian in the Sahara, 11 km apart.
    places = [Location(23.03 + 0.1 * index, 10.03) for index in range(6)]
    values = np.array([1, 100, 1e4, 100, np.nan, 1000])
    fits = np.array([True, True, False, True, True, True])
    scale = logarithmic_scale("Resistivity", np.array([1, 1e4]))
    caption = draw_gridded_map(
        page(), "slice", places, fits, {"": values}, scale, blank_legend="Unresolved", reach_km=7
    )
    figure = figures["map"]

    def shown(longitude, latitude):
        return colour_at(figure, figure.axes[0], longitude, latitude)

    midway, beside_the_unfitted = scale.colours(np.array([10, 100]))[:, :3]
    assert shown(10.03, 23.08) == pytest.approx(midway, abs=0.03)
    assert shown(10.03, 23.17) == pytest.approx(beside_the_unfitted, abs=0.03)
    assert shown(10.05, 23.44) == pytest.approx(to_rgb(LAND), abs=0.01)
    assert shown(10.11, 23.13) == pytest.approx(to_rgb(LAND), abs=0.01)
    assert {"Model does not fit its data", "Unresolved"} <= set(words(figure))
    assert "beyond 7 km" in caption


@pytest.mark.parametrize(("reach_km", "blank"), [(7.4, False), (6, True)])
def test_a_speck_between_sites_is_closed_and_a_real_gap_is_not(figures, reach_km, blank):
    # The middle of this square is 7.55 km from its corners.
    places = [Location(23.02 + north, 10.02 + east) for north in (0, 0.1) for east in (0, 0.1)]
    values, fits = np.full(4, 10.0), np.full(4, True)
    scale = logarithmic_scale("Resistivity", np.array([1, 1e4]))
    draw_gridded_map(
        page(), "slice", places, fits, {"": values}, scale, blank_legend="", reach_km=reach_km
    )
    shown = colour_at(figures["map"], figures["map"].axes[0], 10.07, 23.07)
    assert shown == pytest.approx(to_rgb(LAND) if blank else scale.colours(values)[0, :3], abs=0.02)
