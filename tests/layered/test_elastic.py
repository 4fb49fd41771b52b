import numpy as np
from numpy.testing import assert_allclose

from benchmarks._crusts import observe
from benchmarks._peers import disba_velocity
from tests.layered.earths import QUICK, as_models, model
from toolkit.inversion import DispersionCurve, invert, load
from toolkit.layered._elastic import RockRelations

SOIL = as_models(model([0.004, 0.01], None, [0.2, 0.4, 1.0]))


def test_water_lies_on_top_and_a_water_table_cuts_its_layer():
    layers = RockRelations(2.0, 1.9, water_km=0.03, water_table_km=0.006).earth(SOIL).layers
    expected = (
        [0.03, 0.004, 0.002, 0.008],
        [1.5, 0.4, 0.8, 1.16 * 0.4 + 1.36, 1.16 + 1.36],
        [0.0, 0.2, 0.4, 0.4, 1.0],
        [1.03, 1.9, 1.9, 1.9, 1.9],
    )
    for values, true in zip(layers, expected, strict=True):
        assert_allclose(values[0], true)


def test_a_layers_vp_vs_is_searched_and_saved(tmp_path):
    vs, periods_s = np.array([1.0, 3.0]), np.geomspace(0.5, 10, 15)
    vp = np.array([2.6, 3**0.5]) * vs
    velocity = disba_velocity((np.array([1.0]), vp, vs, 0.32 * vp + 0.77), periods_s)
    curve = DispersionCurve(periods_s, velocity, 0.003 * velocity)
    invert(curve=curve, layers=2, layer={1: {"vp_vs": (1.5, 4)}}, **QUICK).save(tmp_path)
    assert_allclose(load(tmp_path).models["utopia"].vp_vs, vp / vs, rtol=0.03)


def test_one_vp_vs_for_all_layers_is_no_part_of_the_model():
    space = observe(model([5], None, [3, 4])).setup(vp_vs=1.9).problem().space
    assert list(space.blocks) == ["thickness_km", "vs_km_s"]
