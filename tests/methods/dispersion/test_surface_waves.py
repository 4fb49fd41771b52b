import numpy as np
import pytest
from disba import GroupDispersion, PhaseDispersion
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from scipy.special import spherical_jn

from benchmarks._peers import poisson_solid, rough_earths
from benchmarks.surface_waves import BRANCHES, check, over_mantle, under_water, wrong_modes
from toolkit.forward import rayleigh_phase_velocity, surface_wave_velocity
from toolkit.methods.dispersion._forward.waves import SurfaceWave
from toolkit.methods.dispersion._read.curves import read_curve_file

SEA = tuple(
    np.array(values)
    for values in ([4.0, 2, 25], [1.5, 5, 6.6, 8], [0, 2.7, 3.8, 4.5], [1.03, 2.4, 2.9, 3.3])
)


def by_disba(earth, periods_s, wave, kind, mode):
    peer = PhaseDispersion if kind == "phase" else GroupDispersion
    return peer(np.append(earth[0], 0.0), *earth[1:], dc=5e-4)(periods_s, mode, wave).velocity


@pytest.mark.parametrize(("wave", "mode"), [*BRANCHES, ("rayleigh", 4)])
def test_rough_models_against_a_scan(wave, mode):
    rough = rough_earths(60, seed=3)
    periods_s = np.array([2.0, 5, 12]) / (1 + mode)
    for earths in (rough, over_mantle(rough)):
        wrong, existing = check(earths, wave, mode, periods_s)
        assert (wrong, existing > 15) == (0, True)


@pytest.mark.parametrize("mode", [0, 2])
def test_rough_models_under_water(mode):
    wrong, existing = check(under_water(over_mantle(rough_earths(120, 4)), 4), "rayleigh", mode)
    assert (wrong, existing > 40) == (0, True)


@pytest.mark.parametrize(("wave", "mode"), [("rayleigh", 0), *BRANCHES])
def test_rough_roots_are_of_the_same_mode(wave, mode):
    layers = tuple(map(np.ascontiguousarray, rough_earths(300, seed=4)))
    omegas = 2 * np.pi / np.geomspace(1, 80, 12)
    fine, rough = (
        SurfaceWave(wave, mode=mode, rough=rough).velocities(layers, omegas)
        for rough in (False, True)
    )
    assert_allclose(rough, fine, rtol=2e-3)
    assert np.nanmedian(np.abs(rough / fine - 1)) < 1e-4


def test_the_scan_refutes_another_mode_and_a_missed_one():
    earth, period_s = poisson_solid(np.array([[30.0]]), np.array([[3.5, 4.5]])), np.array([5.0])
    fundamental = surface_wave_velocity(*earth, period_s, "love")[0]
    for wrong in (fundamental, np.array([np.nan])):
        assert wrong_modes(earth, period_s, wrong, "love", 1) == 1


@pytest.mark.parametrize("mode", [0, 1, 30])
def test_love_modes_of_one_layer_solve_loves_equation(mode):
    def equation(velocity):
        inside, below = np.sqrt(3.5**-2 - velocity**-2), np.sqrt(velocity**-2 - 4.5**-2)
        angle = np.arctan2(3.3 * 4.5**2 * below, 2.7 * 3.5**2 * inside)
        return 2 * np.pi / 0.2 * 30 * inside - angle - mode * np.pi

    velocity = surface_wave_velocity([30], [6, 8], [3.5, 4.5], [2.7, 3.3], [0.2], "love", mode=mode)
    assert_allclose(velocity, brentq(equation, 3.5, 4.5), rtol=1e-7)


def test_the_slow_layer_reference(shared):
    folder = shared / "reference" / "slow-layer"
    thickness_km, _, vs_km_s = np.loadtxt(folder / "true-model.csv", delimiter=",", skiprows=1).T
    earth = poisson_solid(thickness_km[:-1], vs_km_s)
    curves = read_curve_file(folder / "dispersion.csv").curves
    assert len(curves) == 5
    for curve in curves:
        # Near the overtone's cut-off, the reference holds the fundamental.
        curve = curve.select((curve.periods_s < 12) | (curve.mode == 0))
        found = surface_wave_velocity(*earth, curve.periods_s, curve.wave, curve.kind, curve.mode)
        assert_allclose(found, curve.velocity_km_s, rtol=1e-5 if curve.kind == "phase" else 2e-4)


@pytest.mark.parametrize("name", ["rdispph", "rdispgr", "ldispph", "ldispgr"])
def test_bayhunters_synthetic_curves(shared, name):
    folder = shared / "field" / "seismic" / "bayhunter-synthetic"
    tops_km, *properties = np.loadtxt(folder / "st3_mod.dat", skiprows=1).T[:4]
    curve = read_curve_file(folder / f"st3_{name}.dat").curve
    found = surface_wave_velocity(
        np.diff(tops_km), *properties, curve.periods_s, curve.wave, curve.kind
    )
    assert_allclose(found, curve.velocity_km_s, atol=5e-4)


def test_a_batch_may_mix_land_and_sea_and_love_waves_ignore_water():
    periods_s, vs = np.array([3.0, 9, 30]), np.array([SEA[2], [0.8, *SEA[2][1:]]])
    sea, land = surface_wave_velocity(*SEA[:2], vs, SEA[3], periods_s)
    assert_allclose(sea, by_disba(SEA, periods_s, "rayleigh", "phase", 0), rtol=1e-5)
    assert_array_equal(land, rayleigh_phase_velocity(*SEA[:2], vs[1], SEA[3], periods_s))
    dry = surface_wave_velocity(*(values[1:] for values in SEA), periods_s, "love", "group")
    assert_array_equal(surface_wave_velocity(*SEA, periods_s, "love", "group"), dry)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize(("kind", "mode"), [("phase", 0), ("phase", 2), ("group", 1)])
def test_derivatives_on_a_round_earth_under_water(wave, kind, mode):
    surface_wave, omegas = (
        SurfaceWave(wave, kind, mode, curved=True),
        2 * np.pi / np.array([0.5, 2]),
    )
    derivatives = surface_wave.linearise(tuple(values[None] for values in SEA), omegas)[1]
    for quantity, values in enumerate(SEA):
        sides = []
        for step in (1e-5, -1e-5):
            layers = [np.tile(each, (len(values), 1)) for each in SEA]
            layers[quantity] *= np.exp(step * np.eye(len(values)))
            sides.append(surface_wave.velocities(tuple(layers), omegas))
        slopes = (sides[0] - sides[1]).T / 2e-5
        assert np.isfinite(slopes).all()
        tolerance = 1e-5 if kind == "phase" else 2e-3
        assert_allclose(derivatives[quantity, 0, :, : len(values)], slopes, atol=tolerance)


def test_love_waves_on_a_uniform_sphere_are_its_toroidal_modes():
    degree, radius_km, vs_km_s = 200, 6371.0, 4.5

    def traction(x):
        return x * spherical_jn(degree, x, derivative=True) - spherical_jn(degree, x)

    omega = brentq(traction, degree, 1.04 * degree) * vs_km_s / radius_km
    layers = poisson_solid(np.full((1, 99), 12.0), np.full((1, 100), vs_km_s))
    found = SurfaceWave("love", curved=True).velocities(layers, np.array([omega]))
    assert found[0, 0] == pytest.approx(omega * radius_km / (degree + 0.5), rel=2e-4)


@pytest.mark.parametrize(
    "change",
    [{"wave": "SH"}, {"kind": "U"}, {"mode": -1}, {"mode": 0.5}, {"vs_km_s": [3, 0]}],
    ids=str,
)
def test_impossible_arguments_are_refused(change):
    arguments = {"vs_km_s": [3, 4], "density_g_cm3": [2, 3], "periods_s": [5]} | change
    with pytest.raises(ValueError, match=next(iter(change))):
        surface_wave_velocity([10], [6, 8], **arguments)
