from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import jv

from tests.methods.noise.fields import CRUST, field_of, misses, true_curves, two_stations
from toolkit._core.types import DispersionCurve
from toolkit.methods.noise._process.clocks import find_clock_error
from toolkit.methods.noise._process.correlation import Stack
from toolkit.methods.noise._process.joining import disagreement, join
from toolkit.methods.noise._process.measurement import measure
from toolkit.methods.noise._settings import NoiseSettings
from toolkit.methods.noise._simulate import simulated_stacks

SETTINGS = NoiseSettings()
WAVES = {"ZZ": "rayleigh", "RR": "rayleigh", "TT": "love"}


@cache
def truth():
    return true_curves(*CRUST)


@cache
def stacks():
    return simulated_stacks(field_of(truth(), local_noise=0.8), two_stations(90), 5)


def aki(component, distance_km, band_s=(2, 50)):
    """The correlation of even noise, from Aki's (1957) Bessel functions."""
    hz, curve = np.fft.rfftfreq(8192, 0.5), truth()[WAVES[component], "phase"]
    fit = np.polynomial.Chebyshev.fit(-np.log(curve.periods_s), curve.velocity_km_s, 16)
    kr = 2 * np.pi * hz * distance_km / fit(np.log(np.clip(hz, 1 / 70, 1 / 1.5)))
    band = np.clip(5 * (hz * band_s[1] - 1), 0, 1) * np.clip(5 * (1 - hz * band_s[0]), 0, 1)
    spectrum = band * (jv(0, kr) - (component != "ZZ") * jv(2, kr))
    trace = np.roll(np.fft.irfft(spectrum), 2000)[:4001]
    trace += 2e-3 * trace.max() * np.random.default_rng(0).standard_normal(len(trace))
    return Stack(trace[None], ("all",), 0.5, distance_km)


@pytest.mark.parametrize("component", ["ZZ", "TT"])
def test_the_phase_of_even_noise_is_read_without_bias(component):
    for kind, picks in measure(aki(component, 120), component, SETTINGS).picks.items():
        shares, *_ = misses(picks, truth()[WAVES[component], kind], 120)
        assert len(shares) > 18
        assert np.median(np.abs(shares)) < {"phase": 0.002, "group": 0.007}[kind]


def test_simulated_days_give_every_curve_within_its_errors():
    sigmas = []
    for component, stack in stacks().items():
        for kind, picks in measure(stack, component, SETTINGS).picks.items():
            shares, own, _ = misses(picks, truth()[WAVES[component], kind], 90)
            assert len(shares) > 15
            assert np.abs(shares).max() < {"phase": 0.025, "group": 0.08}[kind]
            sigmas += list(own)
    assert np.mean(np.abs(sigmas) < 2) >= 0.9
    assert np.std(sigmas) > 0.4  # nor are the errors needlessly wide


def test_noise_alone_gives_no_pick():
    for seed in range(6):
        parts = np.random.default_rng(seed).standard_normal((3, 2401))
        found = measure(Stack(parts, ("a", "b", "c"), 0.5, 100.0), "ZZ", SETTINGS)
        assert found.reason and not any(picks.kept.any() for picks in found.picks.values())


def test_a_wave_of_one_day_in_three_is_not_kept():
    wave = aki("ZZ", 120)
    parts = 0.01 * wave.total.max() * np.random.default_rng(0).standard_normal((3, 4001))
    parts[0] += wave.total
    picks = measure(replace(wave, parts=parts, labels=("a", "b", "c")), "ZZ", SETTINGS).picks
    assert not picks["phase"].kept.any()
    assert "the days disagree" in picks["phase"].reasons


def test_an_open_branch_gives_group_velocity_alone_until_a_reference_settles_it():
    stack = aki("ZZ", 300, band_s=(3, 8))
    alone = measure(stack, "ZZ", SETTINGS)
    assert "not settled" in alone.branch_doubt
    assert not alone.picks["phase"].kept.any() and alone.picks["group"].kept.any()
    guided = measure(stack, "ZZ", SETTINGS, truth()["rayleigh", "phase"]).picks["phase"]
    assert np.abs(misses(guided, truth()["rayleigh", "phase"], 300)[2]).max() < 0.2


def test_a_reversed_sensor_gives_no_phase_velocity():
    stack = stacks()["ZZ"]
    found = measure(replace(stack, parts=-stack.parts), "ZZ", SETTINGS)
    assert "reversed" in found.branch_doubt and not found.picks["phase"].kept.any()


@pytest.mark.parametrize(
    "ahead_s", [[0, 0, 0, 1.5, 1.5], [-0.8] * 5, [0, 0.3, 0.6, 0.9, 1.2], [0, 0, -6, 0, 0]]
)
def test_a_clock_error_is_found_day_by_day(ahead_s):
    clock = find_clock_error(stacks()["ZZ"].advanced(-np.array(ahead_s)), SETTINGS)
    np.testing.assert_allclose(clock.ahead_s, ahead_s, atol=0.2)
    assert clock.named == np.flatnonzero(ahead_s).tolist()


def test_right_clocks_are_not_blamed():
    assert all(find_clock_error(stack, SETTINGS) is None for stack in stacks().values())


def test_joining_keeps_both_bands_and_covers_a_disagreement():
    def curve(first_s, last_s, velocity_km_s):
        periods_s = np.arange(first_s, last_s + 1.0)
        return DispersionCurve(periods_s, 0 * periods_s + velocity_km_s, 0 * periods_s + 0.02)

    assert disagreement(curve(5, 15, 3.0), curve(11, 30, 3.02)) is None
    assert disagreement(curve(5, 15, 3.3), curve(11, 30, 3.0)) == pytest.approx((11, 15, 0.1))
    joined = join([curve(5, 15, 3.3), curve(11, 30, 3.0)])
    assert joined.periods_s.tolist() == list(range(5, 31))
    assert joined.velocity_km_s[8] == pytest.approx(3.15)
    assert joined.velocity_err_km_s[8] == pytest.approx(0.15, rel=0.05)
