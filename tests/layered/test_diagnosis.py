from dataclasses import replace

import numpy as np
import pytest

from benchmarks._crusts import observe, reference
from benchmarks._peers import wait_recursion
from tests.layered.earths import QUICK, as_models, cap_rock, model, two_layer_crust
from toolkit.layered._diagnosis import overfit_warnings
from toolkit.layered._investigation import (
    depth_of_investigation_km,
    describe_depths,
    overlap_warnings,
)
from toolkit.methods.mt._process.layered_fit import least_possible_misfit


def depths_of(crust, **settings):
    data_sets, truth = crust.setup(**settings).data_sets, as_models(crust.truth)
    return describe_depths(
        data_sets, {d.name: depth_of_investigation_km(d, truth) for d in data_sets}
    )


def test_a_sounding_that_no_layered_earth_gives_is_blamed_with_its_periods():
    crust = cap_rock()
    periods_s = crust.sounding.periods_s
    phase_deg = crust.sounding.phase_deg + 35 * ((periods_s > 1) & (periods_s < 5))
    findings = (
        replace(crust, sounding=replace(crust.sounding, phase_deg=phase_deg))
        .invert(layers=8, **QUICK)
        .findings()
    )
    assert (findings["fits"], findings["preferred"]) == (False, "recommended")
    assert "missed most at 1.41–4.45 s. No layered earth" in findings["warnings"][0]


def test_the_layered_limit_is_zero_for_a_layered_earth_and_under_the_truths_misfit():
    crust = cap_rock()
    assert least_possible_misfit(crust.sounding) < 1e-3
    noisy = crust.noisy(0).sounding
    chi2 = (np.log(noisy.rho_a_ohm_m / crust.sounding.rho_a_ohm_m) / 0.05) ** 2
    chi2 += ((noisy.phase_deg - crust.sounding.phase_deg) / 5) ** 2
    assert 0.5 * chi2.mean() < least_possible_misfit(noisy) < chi2.mean()


def test_a_result_that_rests_on_a_bound_says_so():
    warnings = (
        cap_rock().invert(layers=3, resistivity_ohm_m=(8, 500), **QUICK).findings()["warnings"]
    )
    assert any("resistivity_ohm_m rests on its lower bound (8) in layer 2" in w for w in warnings)


def test_structure_that_only_the_last_of_the_misfit_needs_is_doubted(inverted):
    problem = inverted("coupled").problem
    costs = np.array([[2.2, 1.1, 0.2], [2.0, 1.0, 0.25], [2.0, 1.0, 0.6], [9.0, 9.0, 0.0]])
    assert overfit_warnings(problem, costs, 1) == []
    assert "one of roughness 0.2 passes" in overfit_warnings(problem, costs, 2)[0]


def test_a_good_inversion_has_no_warning_and_compatible_data(inverted):
    findings = inverted("coupled").findings()
    assert findings["warnings"] == []
    assert findings["front"]["compatibility"].startswith("The data sets are compatible")


def test_data_sets_that_need_different_interfaces_conflict():
    sounding = observe(model([1], [1000, 10])).sounding
    crust = replace(observe(model([15], None, [2.8, 4.0])), sounding=sounding)
    findings = crust.invert(layers=2, depth_km=(0.5, 20)).findings()
    assert findings["front"]["compatibility"].startswith("The data sets conflict")
    assert "Each can be fitted alone" in findings["warnings"][0]


def test_rules_of_thumb_over_a_uniform_earth():
    crust = observe(model([5], [100, 100], [3, 3]), np.array([0.01, 1, 4]), np.array([6.0, 10, 20]))
    depths, velocity_km_s = depths_of(crust), 3 * np.sqrt(2 - 2 / np.sqrt(3))
    assert depths["skin_depth_km"] == pytest.approx([0.503, 10.07], rel=1e-3)
    assert depths["wavelength_depth_km"] == pytest.approx(velocity_km_s * np.array([2, 10]), 1e-4)
    assert depths["overlap_km"] == pytest.approx([2 * velocity_km_s, 10.07], rel=1e-3)
    assert overlap_warnings(crust.setup().data_sets) == []


def test_short_mt_periods_barely_overlap_the_waves():
    setup = reference("coupled").setup(mt_periods_s=(0, 0.1), dispersion_periods_s=(8, 20))
    assert "barely overlap" in overlap_warnings(setup.data_sets)[0]


@pytest.mark.parametrize("rho_ohm_m", [3.0, 3000.0])
def test_a_change_is_seen_above_the_depth_of_investigation_and_not_below(rho_ohm_m):
    crust = observe(model([1], [rho_ohm_m] * 2))
    base_km, sounding = depths_of(crust)["investigation_km"]["resistivity"][1], crust.sounding

    def chi2(depth_km):
        earth = np.array([depth_km]), rho_ohm_m * np.array([1, 3])
        rho_a, phase = wait_recursion(*earth, sounding.periods_s)
        return np.sum((np.log(rho_a / rho_ohm_m) / 0.05) ** 2 + ((phase - 45) / 5) ** 2)

    assert chi2(0.7 * base_km) > 4 > chi2(1.4 * base_km)


def test_waves_sense_about_half_of_their_longest_wavelength():
    crust = two_layer_crust()
    wavelength_km = crust.curve.periods_s[-1] * crust.curve.velocity_km_s[-1]
    assert 0.4 < depths_of(crust)["investigation_km"]["vs"][1] / wavelength_km < 0.9
