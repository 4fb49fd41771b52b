"""The recommended model, from a token search: it seldom needs the Pareto front."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks._crusts import observe, set_up_objects
from benchmarks._peers import disba_velocity, poisson_solid
from toolkit._core.types import DispersionCurve, LayeredModel
from toolkit.layered._appraisal.zone_test import replacement_test
from toolkit.layered._inversion import run_inversion
from toolkit.layered._recommended.noise import Noise
from toolkit.optimize._gaussians import quadratic_forms

TOKEN = {"trials": 1, "iterations": 5, "particles": 20, "refine": False}
CONDUCTOR = LayeredModel(np.array([4.0, 4.0]), np.array([500.0, 20.0, 500.0]))
SOIL = LayeredModel(np.array([0.005, 0.01]), vs_km_s=np.array([0.3, 0.18, 0.5]))
CRUST = LayeredModel(np.array([30.0]), vs_km_s=np.array([3.5, 4.4]))
PERIODS_S = np.geomspace(12, 80, 40)


def inverted(*data, **settings):
    return run_inversion(set_up_objects(list(data), **TOKEN | settings))


def values_at(inversion, name, depths_km):
    model = inversion.models["recommended"]
    return getattr(model, name)[model.layer_at(np.array(depths_km))]


def soil_curve():
    return observe(SOIL, wave_periods_s=np.geomspace(0.02, 0.3, 20), velocity_err_km_s=0.005).curve


def crust_curve(kind="phase", factor=1.0, errors=0.03):
    earth = poisson_solid(CRUST.thickness_km, CRUST.vs_km_s)
    velocities = factor * disba_velocity(earth, PERIODS_S, group=kind == "group")
    return DispersionCurve(PERIODS_S, velocities, errors * np.ones(len(PERIODS_S)), kind)


def mean_residuals(inversion):
    model = inversion.member("recommended")
    return [d.residuals(model, d.response(model)).mean() for d in inversion.problem.data_sets]


def test_the_quadratic_forms_are_those_of_the_inverse():
    generator = np.random.default_rng(0)
    jacobian, vectors = generator.normal(size=(3, 5)), generator.normal(size=(2, 5, 4))
    precisions = generator.uniform(0.1, 2, (2, 5))
    matrices = jacobian.T @ jacobian + precisions[:, None] * np.eye(5)
    log_determinants, forms = quadratic_forms(jacobian, precisions, vectors)
    assert_allclose(log_determinants, np.linalg.slogdet(matrices)[1])
    assert_allclose(forms, (vectors * np.linalg.solve(matrices, vectors)).sum(axis=1))


@pytest.mark.parametrize(("percent", "degrees"), [(5, 5), (40, 15)])
def test_clean_data_give_the_truth_whatever_the_floors(percent, degrees):
    floors = {"rho_error_floor_percent": percent, "phase_error_floor_deg": degrees}
    inversion = inverted(observe(CONDUCTOR).sounding, **floors)
    assert_allclose(values_at(inversion, "resistivity_ohm_m", [2, 6, 20]), [500, 20, 500], 0.1)
    assert not [text for text in inversion.findings()["warnings"] if "one direction" in text]


def test_errors_that_are_far_too_small_invent_no_structure():
    sounding = observe(replace(CONDUCTOR, resistivity_ohm_m=np.full(3, 100.0))).noisy(1).sounding
    stated = replace(
        sounding,
        rho_a_err_ohm_m=sounding.rho_a_err_ohm_m / 10,
        phase_err_deg=sounding.phase_err_deg / 10,
    )
    inversion = inverted(stated, rho_error_floor_percent=0.1, phase_error_floor_deg=0.1)
    assert_allclose(inversion.models["recommended"].resistivity_ohm_m, 100, 0.15)


def test_a_soft_layer_in_a_soil_is_found_unless_vs_must_increase():
    free = inverted(soil_curve(), layers=8, refine=True)
    assert_allclose(values_at(free, "vs_km_s", [0.002, 0.01, 0.03]), SOIL.vs_km_s, 0.1)
    held = inverted(soil_curve(), layers=8, vs_increases=True)
    assert (np.diff(held.models["recommended"].vs_km_s) >= 0).all()


def test_bounds_and_fixed_layers_hold():
    settings = {"resistivity_ohm_m": (50, 400), "layer": {2: {"resistivity_ohm_m": 77}}}
    inversion = inverted(observe(CONDUCTOR).sounding, layers=8, fixed_layers=True, **settings)
    model = inversion.models["recommended"]
    assert_allclose(model.resistivity_ohm_m.clip(50, 400), model.resistivity_ohm_m)
    assert model.resistivity_ohm_m[1] == pytest.approx(77)
    assert_allclose(model.thickness_km, inversion.models["utopia"].thickness_km)


def test_a_static_shift_and_vp_vs_are_solved_for():
    sounding = observe(CONDUCTOR).sounding
    shifted = replace(sounding, rho_a_ohm_m=2 * sounding.rho_a_ohm_m)
    known = {1: {"resistivity_ohm_m": 500}}
    scores = inverted(shifted, layers=6, static_shift=True, layer=known).scores("recommended")
    assert scores["static_shift"] == pytest.approx(2, rel=0.05)
    searched = inverted(soil_curve(), layers=6, vp_vs=(1.5, 3.0), refine=True)
    assert searched.rms("recommended") < 0.3
    assert_allclose(values_at(searched, "vs_km_s", [0.01]), 0.18, 0.1)


def test_residuals_to_one_side_are_warned_of_although_they_are_within_the_errors():
    sounding = observe(replace(CONDUCTOR, resistivity_ohm_m=np.full(3, 100.0))).sounding
    biased = replace(sounding, phase_deg=sounding.phase_deg + 3)
    findings = inverted(biased, layers=4).findings()
    assert any("too low in phase at 0.01–1000 s" in text for text in findings["warnings"])


def test_a_range_wider_than_its_anomaly_is_described_by_the_anomaly():
    inversion = inverted(observe(CONDUCTOR).sounding, layers=6)
    test = replacement_test(inversion, 1, 5, {"resistivity_ohm_m": None})
    assert test.zone_values["resistivity_ohm_m"] == pytest.approx(20, rel=0.1)
    assert test.new_values["resistivity_ohm_m"] == pytest.approx(500, rel=0.1)


def test_under_correlated_noise_the_best_level_is_the_weighted_mean():
    errors, values = np.random.default_rng(0).uniform(0.02, 0.06, (2, len(PERIODS_S)))
    stated = Noise.stated(set_up_objects([crust_curve(errors=errors)]).data_sets)
    noise = replace(stated, correlations=np.array([0.97]))
    ones, whitened = noise.whiten(np.c_[1 / errors, values / errors]).T
    assert ones @ whitened / (ones @ ones) == pytest.approx(np.average(values, weights=errors**-2))


def test_a_wavy_curve_with_uneven_errors_is_not_missed_to_one_side():
    wave = np.sin(np.linspace(0, 8 * np.pi, len(PERIODS_S)))
    curve = crust_curve(errors=0.03 * np.exp(0.4 * wave))
    inversion = inverted(replace(curve, velocity_km_s=curve.velocity_km_s + 0.04 * wave), layers=6)
    assert abs(mean_residuals(inversion)[0]) < 0.5
    assert_allclose(values_at(inversion, "vs_km_s", [10, 80]), CRUST.vs_km_s, 0.03)


def test_curves_that_conflict_share_the_misfit_and_are_named():
    generator = np.random.default_rng(0)
    curves = [
        replace(each, velocity_km_s=generator.normal(each.velocity_km_s, each.velocity_err_km_s))
        for each in (crust_curve(), crust_curve("group", factor=0.92))
    ]
    inversion = inverted(*curves, layers=6, refine=True)
    phase, group = mean_residuals(inversion)
    assert 0.4 < -phase / group < 2.5  # their errors and numbers are alike
    (warning,) = [text for text in inversion.findings()["warnings"] if "disagree" in text]
    assert warning.startswith("The Rayleigh phase data disagree with the Rayleigh group data")
    assert "too slow for the Rayleigh phase data" in warning


def test_a_curve_that_is_only_noisy_is_no_conflict():
    group = crust_curve("group")
    scattered = np.random.default_rng(0).normal(group.velocity_km_s, 0.3)
    inversion = inverted(crust_curve(), replace(group, velocity_km_s=scattered), layers=6)
    assert inversion.scores("recommended")["rms_rwd"] < 1
    assert not [text for text in inversion.findings()["warnings"] if "disagree" in text]
