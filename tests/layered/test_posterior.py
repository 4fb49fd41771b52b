from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks._crusts import observe, reference
from tests.layered.earths import QUICK, model
from toolkit.layered._appraisal import posterior as _posterior
from toolkit.layered._appraisal.posterior import (
    Density,
    Posterior,
    PosteriorSettings,
    sample_posterior,
)
from toolkit.optimize._sampler import sample


def test_with_no_data_the_stated_prior_comes_back():
    wide = {"resistivity_ohm_m": (1e-20, 1e20), "vs_km_s": (0.01, 100), "thickness_km": (1e-3, 1e4)}
    problem = reference("coupled").setup(layers=3, **wide).problem()
    problem = replace(problem, data_sets=(), vs_weight=0.75 / np.log10(1.12))
    space = problem.space
    chains = sample(
        Density(problem, PosteriorSettings()).target(),
        np.tile(space.reference, (48, 1)),
        warm_up=200,
        draws=250,
        seed=0,
        leapfrog_steps=20,
    )
    draws = space.decode(chains.draws.reshape(-1, len(space.lower)))
    ratios = np.log(draws["thickness_km"] / space.limits["thickness_km"][1])
    assert_allclose(ratios.mean(axis=0), 0, atol=0.03)
    assert_allclose(ratios.std(axis=0), np.log(1.5), rtol=0.06)
    assert_allclose(np.diff(np.log10(draws["resistivity_ohm_m"])).std(axis=0), 0.75, rtol=0.06)
    assert_allclose(np.diff(np.log(draws["vs_km_s"])).std(axis=0), np.log(1.12), rtol=0.06)


@pytest.mark.parametrize("likelihood", ["gaussian", "l1"])
def test_the_gradient_is_that_of_the_density(likelihood):
    problem = reference("coupled").setup(layers=5).problem()
    target = Density(problem, PosteriorSettings(likelihood=likelihood)).target()
    position = problem.space.reference + np.linspace(-0.2, 0.3, 14)
    above, below = (
        sum(factor(position + sign * 1e-5 * np.eye(14)) for factor in target.factors)
        for sign in (1, -1)
    )
    assert_allclose(
        target.gradient(position[None])[0], (above - below) / 2e-5, rtol=1e-3, atol=1e-3
    )


def sampled_log10_rho(crust, **settings):
    """Sample the top resistivity of an earth whose interface is too deep to matter."""
    inversion = crust.invert(layers=2, thickness_km=1e5, **QUICK)
    posterior = sample_posterior(inversion, PosteriorSettings(draws=100, **settings))
    assert posterior.converged
    return [posterior.table[f"log10_rho_p{percent}"][0] for percent in (10, 50, 90)]


def test_a_half_space_has_the_band_of_a_mean():
    error = 0.05 / np.log(10) / np.sqrt(20)
    band = sampled_log10_rho(observe(model([1], [100, 100])))
    assert_allclose(band, 2 + 1.2816 * error * np.array([-1, 0, 1]), atol=0.2 * error)


def test_the_l1_likelihood_ignores_an_outlier():
    crust = observe(model([1], [100, 100]))
    crust.sounding.rho_a_ohm_m[7] *= 10
    crust.sounding.rho_a_err_ohm_m[7] *= 10
    assert sampled_log10_rho(crust)[1] == pytest.approx(2 + 1 / 20, abs=0.002)
    assert sampled_log10_rho(crust, likelihood="l1")[1] == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize(
    ("stated", "needed", "kept"), [(None, 5, 10), (None, 12, 14), (None, 99, 20), (11, 99, 11)]
)
def test_chains_of_no_stated_length_go_on_until_they_converge(monkeypatch, stated, needed, kept):
    for name, value in (("_FIRST_DRAWS", 10), ("_FURTHER_DRAWS", 4), ("_LAST_DRAWS", 20)):
        monkeypatch.setattr(_posterior, name, value)
    long_enough = property(lambda posterior: posterior.chains.draws.shape[1] >= needed)
    monkeypatch.setattr(Posterior, "converged", long_enough)
    inversion, shares = observe(model([1], [100, 100])).invert(layers=2, **QUICK), []
    posterior = sample_posterior(inversion, PosteriorSettings(draws=stated), shares.append)
    assert posterior.chains.draws.shape[:2] == (16, kept)
    assert shares.index(1.0) == len(shares) - 1
