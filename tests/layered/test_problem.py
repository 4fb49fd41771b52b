from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks._crusts import reference
from tests.layered.earths import QUICK, as_models, cap_rock, model, two_layer_crust
from toolkit import ToolkitError
from toolkit.layered._data_set import RESISTIVITY, THICKNESS, DataSet, Reach
from toolkit.layered._problem import Problem
from toolkit.layered._search import representatives, search
from toolkit.layered._space import build_space


class Conductance(DataSet):
    """A third method, which measures the conductance above the half-space."""

    name, label, quantity = "conductance", "conductance", RESISTIVITY
    points, observed, errors = np.ones(1), np.array([300 / 120 + 600 / 4]), np.ones(1)

    def response(self, models):
        return self.linearise(models)[0]

    def linearise(self, models):
        siemens = 1000 * (models[THICKNESS] / models[RESISTIVITY][:, :-1])[:, None]
        by_resistivity = np.pad(-siemens, ((0, 0), (0, 0), (0, 1)))
        return siemens.sum(axis=2), {THICKNESS: siemens, RESISTIVITY: by_resistivity}

    def reach(self):
        return Reach((0.1, 2.0), (0.1, 1e4), 30.0)

    def panels(self):
        return []


def test_a_new_method_is_one_more_data_set():
    setup = cap_rock().setup(layers=3, **QUICK)
    data_sets = (*setup.problem().data_sets, Conductance())
    problem = Problem(data_sets, build_space(data_sets, setup.settings))
    front = search(problem, setup.settings)
    assert front.costs[representatives(problem, front.costs)["utopia"], :2].max() < 0.01


@pytest.mark.parametrize("kind", ["phase", "group"])
@pytest.mark.parametrize("law", ["berteussen", "gardner", 2.5])
def test_jacobians_agree_with_differences(kind, law):
    crust = reference("coupled")
    crust = replace(crust, curve=replace(crust.curve, kind=kind))
    problem = crust.setup(static_shift=True, density_law=law).problem()
    space, step = problem.space, 1e-4
    position = space.encode(as_models(crust.truth, 1.7))
    for data_set in problem.data_sets:
        jacobian = np.zeros((1, len(data_set.observed), position.size))
        problem.linearise(data_set, space.decode(position), jacobian)
        above, below = (
            data_set.response(space.decode(position + sign * step * np.eye(position.size)))
            for sign in (1, -1)
        )
        assert_allclose(jacobian[0].T, (above - below) / (2 * step) / data_set.errors, atol=0.01)


def test_the_penalty_of_a_leaking_mode_falls_towards_trapping():
    (waves,) = two_layer_crust().setup().problem().data_sets
    vs_km_s = np.array([[4.9, 4.9, half_space] for half_space in (1.5, 2.0, 2.5, 3.0)])
    models = {THICKNESS: np.full((4, 2), 150.0), "vs_km_s": vs_km_s}
    assert np.isnan(waves.response(models)).all()
    misfits = waves.misfit(models)
    assert np.isfinite(misfits).all()
    assert (np.diff(misfits) < 0).all()


def test_the_default_balances_the_roughness_of_vs_and_the_paper_does_not():
    earth = as_models(model([1], [10, 1000], [2, 4]))
    for preset, weight in (("paper", 1), ("default", 10)):
        problem = reference("coupled").setup(preset=preset, layers=2).problem()
        assert problem.roughness(problem.space.encode(earth)) == pytest.approx(
            2 + weight * np.log10(2)
        )


def test_a_layers_bounds_overrule_the_general_ones():
    layer = {2: {"vs_km_s": 3.3, "thickness_km": (1, 2)}}
    limits = two_layer_crust().setup(layers=3, vs_km_s=(2, 5), layer=layer).problem().space.limits
    assert limits["vs_km_s"][[0, 2]].tolist() == [[2, 3.3, 2], [5, 3.3, 5]]
    assert limits[THICKNESS][[0, 2], 1].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"layer": {4: {"vs_km_s": 3}}}, "only 3 layers"),
        ({"layer": {3: {"thickness_km": 3}}}, "half-space"),
        ({"layer": {1: {"vs_km_s": 4}, 2: {"vs_km_s": 3}}, "vs_increases": True}, "fall"),
        ({"dispersion_periods_s": (100, 200)}, "Widen it"),
    ],
)
def test_impossible_settings_are_explained(settings, message):
    with pytest.raises(ToolkitError, match=message):
        two_layer_crust().setup(layers=3, **settings).problem()


def test_errors_are_floored_and_never_lowered():
    crust = cap_rock()
    shares = np.resize([0.01, 0.2], 28)
    stated = replace(
        crust.sounding,
        rho_a_err_ohm_m=shares * crust.sounding.rho_a_ohm_m,
        phase_err_deg=50 * shares,
    )
    floored = replace(crust, sounding=stated).setup().first("mt").observations
    assert_allclose((floored.rho_a_err_ohm_m / floored.rho_a_ohm_m)[:2], [0.05, 0.2])
    assert_allclose(floored.phase_err_deg[:2], [5, 10])


def test_the_papers_velocity_floor_is_the_scatter_about_a_smooth_curve():
    crust, periods_s = two_layer_crust(), np.geomspace(5, 50, 1000)
    velocities = 3 + 0.3 * np.log(periods_s) + np.random.default_rng(0).normal(0, 0.05, 1000)
    curve = type(crust.curve)(periods_s, velocities, np.full(1000, 0.001))
    assert_allclose(
        replace(crust, curve=curve).setup().data_sets[0].observations.velocity_err_km_s, 0.001
    )
    floored = replace(crust, curve=curve).setup(preset="paper").data_sets[0].observations
    assert_allclose(floored.velocity_err_km_s, 0.05, rtol=0.1)


def test_velocities_without_errors_get_one_per_cent_and_a_warning():
    crust = two_layer_crust()
    setup = replace(crust, curve=replace(crust.curve, velocity_err_km_s=np.zeros(22))).setup()
    assert_allclose(
        setup.data_sets[0].observations.velocity_err_km_s, 0.01 * crust.curve.velocity_km_s
    )
    assert "22 velocities have no error" in setup.warnings[0]
