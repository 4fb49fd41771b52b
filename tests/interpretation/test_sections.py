import numpy as np
import pytest

from toolkit._core.types import LayeredModel
from toolkit.interpretation._sections import SectionModel, build_section, grid_axes, local_reach_km


def hung(distance_km, rho=(100, 10), elevation_km=0.0, base_km=3.0, fits=True):
    model = LayeredModel(np.array([1.0]), np.array(rho, dtype=float))
    return SectionModel("m", distance_km, elevation_km, model, {"resistivity": (0, base_km)}, fits)


def section_of(*models, reach_km=6):
    section = build_section(models, "resistivity", grid_axes(models, (0, 30), 5), reach_km)

    def at(distance_km, elevation_km, field="values"):
        row = np.abs(section.elevations_km - elevation_km).argmin()
        return getattr(section, field)[row, np.abs(section.distances_km - distance_km).argmin()]

    return at


def test_layers_hang_from_each_site_and_follow_the_surface_between():
    at = section_of(hung(0, elevation_km=2), hung(10, elevation_km=0))
    for distance_km, surface_km in ((0, 2), (5, 1), (10, 0)):
        assert at(distance_km, surface_km - 0.95) == pytest.approx(100)
        assert at(distance_km, surface_km - 1.05) == pytest.approx(10)
    assert np.isnan(at(10, 0.1))


def test_an_unknown_elevation_is_interpolated_and_not_taken_for_sea_level():
    at = section_of(hung(0, elevation_km=2), hung(5, elevation_km=None), hung(10, elevation_km=2))
    assert at(5, 1.5) == pytest.approx(100)


def test_values_are_interpolated_as_logarithms():
    at = section_of(hung(0, (10, 10)), hung(10, (1000, 1000)))
    assert at(5, -0.5) == pytest.approx(100, rel=0.02)


def test_a_gap_is_blank_and_nothing_crosses_it():
    at = section_of(hung(0, (10, 10)), hung(30, (1000, 1000)))
    assert at(5.8, -0.5) == pytest.approx(10)
    assert np.isnan(at(6.2, -0.5))


def test_unresolved_depths_are_marked_and_do_not_leak_into_a_neighbour():
    at = section_of(hung(0, (10, 10)), hung(10, (10, 1e4), base_km=1))
    assert at(4, -2) == pytest.approx(10)
    assert [at(4, -2, "sensed"), at(6, -2, "sensed"), at(4, -3.1, "sensed")] == [True, False, False]


def test_a_model_that_does_not_fit_neither_leaks_nor_hides_one_that_does():
    at = section_of(hung(0, (1, 1), fits=False), hung(0), hung(10, (1, 1), fits=False))
    assert at(4, -0.5) == pytest.approx(100)


def test_a_site_reaches_its_neighbours_but_not_far_beyond_the_depth_that_it_senses():
    assert local_reach_km([hung(0)], "resistivity", 100) == 3
    assert local_reach_km([hung(x) for x in range(9)], "resistivity", 8) == 1.25
    assert local_reach_km([hung(50 * x) for x in range(3)], "resistivity", 100) == 6
