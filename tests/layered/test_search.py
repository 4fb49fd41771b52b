from dataclasses import replace

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks._crusts import CASES, DEPTHS_KM, observe, profiles, reference, with_anomaly
from benchmarks._peers import disba_velocity, poisson_solid, wait_recursion
from benchmarks._timing import threads
from tests.layered.earths import QUICK, cap_rock, model, scaled, two_layer_crust
from toolkit.layered._inversion import run_inversion
from toolkit.layered._search import representatives
from toolkit.optimize._archive import non_dominated
from toolkit.optimize._metrics import l_curve


def assert_recovered(crust, inversion, zone_km):
    scores, utopia = inversion.scores("utopia"), inversion.models["utopia"]
    assert max(scores["phi_mt"], scores["phi_rwd"]) <= 0.1
    assert (crust.errors(utopia) <= [0.40, 0.20]).all()
    # Within the zone, a third of the anomaly is neither missed nor invented.
    inside = (zone_km[0] < DEPTHS_KM) & (zone_km[1] > DEPTHS_KM)
    offsets = (profiles(utopia) - profiles(crust.truth))[:, inside].mean(axis=1)
    assert (np.abs(offsets) < [0.6, 0.3]).all()


@pytest.mark.parametrize("case", CASES)
def test_the_default_search_recovers_the_reference_cases(case, inverted):
    assert_recovered(reference(case), inverted(case), (6, 10))


@pytest.mark.parametrize("anomaly", [(2, 5, 18.0, 0.6), (13, 18, 18.0, 0.0), (11, 16, None, 0.6)])
def test_and_anomalies_at_other_depths(anomaly):
    crust = with_anomaly(*anomaly)
    assert_recovered(crust, crust.invert(seed=5), anomaly[:2])


def test_objectives_are_the_papers_equations_on_independent_responses():
    crust = reference("coupled")
    inversion = crust.invert(preset="paper", **QUICK)
    found, sounding, curve = inversion.models["compromise"], crust.sounding, crust.curve
    rho_a, phase = wait_recursion(found.thickness_km, found.resistivity_ohm_m, sounding.periods_s)
    velocity = disba_velocity(poisson_solid(found.thickness_km, found.vs_km_s), curve.periods_s)
    rho_term = (np.log10(rho_a / sounding.rho_a_ohm_m) / 0.0217) ** 2
    steps = np.abs(np.diff(np.log10([found.resistivity_ohm_m, found.vs_km_s])))
    expected = {
        "phi_mt": np.mean(rho_term + ((phase - sounding.phase_deg) / 5) ** 2),
        "phi_rwd": np.mean(((velocity - curve.velocity_km_s) / 0.02) ** 2),
        "roughness": steps.mean(axis=1).sum(),
    }
    scores = inversion.scores("compromise")
    assert {key: scores[key] for key in expected} == pytest.approx(expected, rel=3e-3)


def test_the_paper_preset_keeps_to_its_bounds_and_says_when_it_stops_short():
    inversion = reference("coupled").invert(preset="paper", **QUICK)
    members = inversion.problem.space.decode(inversion.front.positions)
    limits = {"thickness_km": (0.2, 5), "resistivity_ohm_m": (1, 1e5), "vs_km_s": (1.5, 5)}
    for name, (least, most) in limits.items():
        assert least * (1 - 1e-9) <= members[name].min() < members[name].max() <= most * (1 + 1e-9)
    assert np.isfinite(inversion.front.costs).all()
    assert not inversion.fits
    assert "refine = true" in inversion.findings()["warnings"][0]


def test_the_front_runs_evenly_from_a_flat_earth_to_the_best_fit(inverted):
    costs = inverted("coupled").front.costs
    assert len(non_dominated(costs)) == len(costs)
    roughness = np.sort(costs[:, -1]) / costs[inverted("coupled").chosen["utopia"], -1]
    assert roughness[0] < 0.05
    assert np.diff(roughness[roughness <= 1]).max() < 0.15


def test_representatives_follow_their_definitions(inverted):
    problem = inverted("coupled").problem  # 20 periods each: noise is φ = 2 and 1
    costs = np.array([[0.1, 0.1, 9], [1.9, 0.9, 5], [2.5, 1.4, 3], [9, 9, 2.9], [0.0, 3, 8]])
    assert representatives(problem, costs) == {"utopia": 0, "compromise": 2, "simplest": 1}
    # The 95th percentiles of χ² are 55.8/20 and 31.4/20.
    assert representatives(problem, costs[2:])["simplest"] == 0
    assert "simplest" not in representatives(problem, costs[3:])


def test_on_noisy_data_the_simplest_model_is_closer_than_utopia():
    crust = reference("coupled")
    runs = [crust.noisy(seed).invert().models for seed in range(5)]
    gains = [crust.errors(run["utopia"]) - crust.errors(run["simplest"]) for run in runs]
    assert np.median((np.array(gains) / [0.40, 0.20]).sum(axis=1)) > 0


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two threads")
def test_threads_and_executors_do_not_change_the_models():
    setup = reference("coupled").setup(layers=8, **QUICK)
    with threads(1):
        one = run_inversion(setup, mapper=map)
    with threads(numba.config.NUMBA_NUM_THREADS):
        many = run_inversion(setup)
    assert_array_equal(one.front.positions, many.front.positions)
    assert_array_equal(one.recommended, many.recommended)


def test_a_geothermal_sounding_alone():
    crust = cap_rock()
    assert_allclose(
        np.concatenate(list(vars(crust.invert(layers=3).models["utopia"]).values())[:2]),
        [0.3, 0.6, 120, 4, 60],
        rtol=0.02,
    )
    simplest = crust.invert().models["simplest"]
    assert simplest.vs_km_s is None
    assert_allclose(simplest.resistivity_ohm_m[simplest.layer_at([0.1, 0.6])], [120, 4], rtol=0.4)


def test_a_lithospheric_site_needs_no_settings():
    truth = model([20, 20, 110], [2000, 30, 1000, 20], [3.4, 3.8, 4.5, 4.55])
    found = observe(truth, np.geomspace(10, 3e4, 25), np.geomspace(8, 150, 20)).invert()
    depths_km = np.array([10.0, 30, 80, 300])
    errors = profiles(found.models["utopia"], depths_km) - profiles(truth, depths_km)
    assert (np.abs(errors).max(axis=1) < [0.5, 0.15]).all()


def test_an_engineering_curve_needs_no_settings():
    truth = model([0.004, 0.012], None, [0.15, 0.3, 0.6])
    inversion = observe(truth, None, 1 / np.geomspace(60, 5, 25), 0.003).invert()
    found = inversion.models["simplest"]
    vs30_km_s = 1 / np.mean(1 / found.vs_km_s[found.layer_at(np.linspace(0, 0.03, 3000))])
    assert vs30_km_s == pytest.approx(30 / (4 / 0.15 + 12 / 0.3 + 14 / 0.6), rel=0.05)
    assert 0.02 < inversion.findings()["depths"]["investigation_km"]["vs"][1] < 0.15


def test_a_static_shift_is_found_once_one_resistivity_is_known():
    settings = {"layers": 3, "static_shift": True}
    shifted = scaled(cap_rock(), 2.5)
    inversion = shifted.invert(layer={1: {"resistivity_ohm_m": 120}}, **settings)
    assert inversion.scores("utopia")["static_shift"] == pytest.approx(2.5, rel=0.02)
    assert_allclose(inversion.models["utopia"].thickness_km, [0.3, 0.6], rtol=0.03)
    assert not any("scale" in warning for warning in inversion.findings()["warnings"])
    warnings = shifted.invert(**settings, **QUICK).findings()["warnings"]
    assert any("does not fix the scale" in warning for warning in warnings)


def test_the_caprock_preset_finds_the_cap_in_every_trial():
    inversion = cap_rock().invert(preset="caprock")
    assert inversion.fits
    assert len(inversion.problem.data_sets[0].observed) == 28  # phases alone
    trials = inversion.problem.space.decode(inversion.front.trial_bests)
    conductors = trials["resistivity_ohm_m"].argmin(axis=1)
    tops_km = np.cumsum(trials["thickness_km"], axis=1)[np.arange(10), conductors - 1]
    # The phase leaves a factor of 2 in resistivity, and so √2 in depth, to the bounds.
    assert 0.3 / 1.6 < np.median(tops_km) < 0.3 * 1.6
    assert (trials["resistivity_ohm_m"].min(axis=1) < 12).all()


def test_the_occam_preset_has_fixed_layers_and_an_l_curve():
    inversion = cap_rock().noisy(1).invert(preset="occam")
    thickness_km = inversion.problem.space.decode(inversion.front.positions)["thickness_km"]
    assert thickness_km.shape[1] == 29
    assert np.ptp(thickness_km, axis=0).max() == 0
    rms = inversion.problem.overall_rms(inversion.front.costs)
    members, _ = l_curve(rms, inversion.front.costs[:, -1])
    assert rms[members[0]] > 5 > 1 > rms[members[-1]]
    simplest = inversion.models["simplest"]
    assert simplest.resistivity_ohm_m[simplest.layer_at(0.6)] == pytest.approx(4, rel=0.5)


def test_a_prior_model_seeds_the_swarm_and_the_target_stops_it():
    crust = reference("coupled")
    setup = crust.setup(preset="paper", stop_at_rms=1.0, **QUICK)
    seeded = run_inversion(replace(setup, prior=crust.truth))
    assert seeded.front.stopped_by == ["target", "target"]
    assert seeded.scores("utopia")["phi_mt"] < 1e-6
    assert run_inversion(setup).front.stopped_by == ["iterations", "iterations"]


def test_vs_may_be_forbidden_to_fall():
    inversion = two_layer_crust((3.6, 3.0, 4.5)).invert(vs_increases=True, layers=6, **QUICK)
    assert (
        np.diff(inversion.problem.space.decode(inversion.front.positions)["vs_km_s"]) >= 0
    ).all()
    assert not inversion.fits


@pytest.mark.parametrize(
    ("group", "vp_vs", "law", "density"),
    [
        (True, 3**0.5, "berteussen", lambda vp: 0.32 * vp + 0.77),
        (False, 2.1, "gardner", lambda vp: 0.31 * (1000 * vp) ** 0.25),
        (False, 1.6, 2.7, lambda vp: np.full(3, 2.7)),
    ],
    ids=["group velocity", "gardner", "one density"],
)
def test_group_velocities_and_rock_relations(group, vp_vs, law, density):
    crust = two_layer_crust()
    thickness_km, vs_km_s = crust.truth.thickness_km, crust.truth.vs_km_s
    earth = (thickness_km, vp_vs * vs_km_s, vs_km_s, density(vp_vs * vs_km_s))
    curve = replace(
        crust.curve,
        velocity_km_s=disba_velocity(earth, crust.curve.periods_s, 1e-4, group),
        kind="group" if group else "phase",
    )
    found = replace(crust, curve=curve).invert(layers=3, vp_vs=vp_vs, density_law=law, **QUICK)
    assert_allclose(found.models["utopia"].vs_km_s, vs_km_s, rtol=0.005)
    assert_allclose(found.models["utopia"].thickness_km, thickness_km, rtol=0.03)
