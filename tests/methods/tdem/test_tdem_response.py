import numba
import numpy as np
import pandas as pd
import pytest
from scipy.special import erf

from benchmarks._timing import threads
from toolkit.forward import dc_response, tdem_response
from toolkit.methods.tdem._sounding import Gate
from toolkit.methods.tdem._system import build_system

MU0 = 4e-7 * np.pi


@pytest.fixture(scope="module")
def earths(shared):
    table = pd.read_csv(shared / "reference/soundings/layered-models.csv")
    return {
        name: (rows.thickness_m.to_numpy()[:-1] / 1e3, rows.resistivity_ohm_m.to_numpy())
        for name, rows in table.groupby("model")
    }


def half_space(times_s, rho=30.0, side_m=80.0):
    """Ward and Hohmann's equation 4.98 for a circle, averaged over the square's radii."""
    radii = side_m / 2 / np.cos((np.arange(400) + 0.5) / 400 * np.pi / 4)
    x = np.sqrt(MU0 / (4 * rho * np.asarray(times_s)[..., None])) * radii
    shape = 3 * erf(x) - 2 / np.sqrt(np.pi) * x * (3 + 2 * x**2) * np.exp(-(x**2))
    return (rho * shape / radii**3).mean(axis=-1)


def test_a_half_space_follows_the_closed_form():
    times_s = np.geomspace(1e-6, 1e-2, 9)[::-1]
    np.testing.assert_allclose(tdem_response([], [30], times_s, 80), half_space(times_s), 2e-4)


def test_tdem_matches_empymod(shared, earths):
    table = pd.read_csv(shared / "reference/soundings/tdem.csv")
    for (name, array, side_m, ramp_s), rows in table.groupby(list(table.columns[:4])):
        found = tdem_response(*earths[name], rows.time_after_ramp_end_s, side_m, ramp_s, array)
        np.testing.assert_allclose(found, rows.empymod_V_per_A_m2, rtol=3e-4)


def test_dc_matches_quadrature(shared, earths):
    for (name, _), rows in pd.read_csv(shared / "reference/soundings/ves.csv").groupby(
        ["model", "array"]
    ):
        found = dc_response(*earths[name], rows.ab2_m, rows.mn2_m)
        np.testing.assert_allclose(found, rows.quadrature_rho_a_ohm_m, rtol=1e-6)


def test_a_whole_walktem_system_matches_aarhusinv(shared):
    models = {"resistive": ([[0.075]], [[500.0, 20]]), "conductive": ([[0.03]], [[10.0, 1]])}
    waves = {"lm": (4e-6, 1.041e-3, 5.6e-5), "hm": (5.6e-6, 8.333e-3, 3e-4)}
    table = pd.read_csv(shared / "reference/soundings/tdem-walktem-aarhusinv.csv")
    for (name, moment), rows in table.groupby(["model", "moment"]):
        ramp_s, on_s, rise_s = waves[moment]
        times_s = rows.time_after_ramp_start_s + 1.8e-7 - ramp_s
        gates = tuple(Gate(t, ramp_s, 0, on_s, rise_s, 0, (4.5e5, 3e5)) for t in times_s)
        found = build_system(gates, 40, "central").voltages(*map(np.array, models[name]))[0]
        np.testing.assert_allclose(found, rows.aarhusinv_V_per_A_m2, rtol=0.03)


def test_earlier_pulses_and_wide_gates_add_up_as_steps_do():
    gate = Gate(2e-3, width_s=1e-3, on_time_s=2.5e-3, frequency_hz=100)
    within_s = 1.5e-3 + (np.arange(50) + 0.5) * 2e-5
    pulses = [
        (-1) ** n * (half_space(within_s + n * 5e-3) - half_space(within_s + n * 5e-3 + 2.5e-3))
        for n in range(30)
    ]
    found = build_system((gate,), 80, "central").voltages(np.empty((1, 0)), np.array([[30.0]]))
    assert found[0, 0] == pytest.approx(np.sum(pulses, axis=0).mean(), rel=5e-4)


def test_a_slow_filter_spreads_the_whole_decay():
    lag_s, time_s = 1e-5, 3e-5
    before_s = (np.arange(3000) + 0.5) * time_s / 3000
    expected = np.mean(half_space(before_s) * np.exp((before_s - time_s) / lag_s)) * time_s / lag_s
    system = build_system((Gate(time_s, low_pass_hz=(1 / (2 * np.pi * lag_s),)),), 80, "central")
    assert system.voltages(np.empty((1, 0)), np.array([[30.0]]))[0, 0] == pytest.approx(
        expected, 0.01
    )


@pytest.mark.parametrize("rho", [[100, -5], [100, np.nan], [100]])
def test_an_impossible_model_is_refused(rho):
    with pytest.raises(ValueError, match="resistivity_ohm_m"):
        dc_response([0.01], rho, [10], [1])


def test_a_batch_gives_what_its_models_give_alone():
    rho = 10 ** np.random.default_rng(0).uniform(0, 3, (2, 3, 3))
    for respond, survey in ((tdem_response, ([1e-4, 1e-3], 50)), (dc_response, ([3, 30], 1))):
        batch = respond([0.01, 0.03], rho, *survey)
        assert batch.shape == (2, 3, 2)
        np.testing.assert_array_equal(batch[1, 2], respond([0.01, 0.03], rho[1, 2], *survey))


@pytest.mark.parametrize(
    ("respond", "survey", "cause"),
    [
        (tdem_response, ([0.0], 50), "times_s"),
        (tdem_response, ([1e-3], -5), "loop_side_m"),
        (tdem_response, ([1e-3], 50, 0, "offset"), "receiver"),
        (dc_response, ([5], [5]), "above mn2_m"),
        (dc_response, ([5, 6, 7], [1, 2]), "one mn2_m"),
    ],
)
def test_impossible_surveys_are_refused(respond, survey, cause):
    with pytest.raises(ValueError, match=cause):
        respond([], [100], *survey)


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two threads")
def test_threads_do_not_change_a_batch():
    random = np.random.default_rng(0)
    batch = random.uniform(0.01, 0.1, (8, 2)), random.uniform(1, 300, (8, 3)), [1e-4, 1e-3], 100
    with threads(1):
        one = tdem_response(*batch)
    with threads(2):
        np.testing.assert_array_equal(tdem_response(*batch), one)
