"""A receiver function as a data set."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from benchmarks._crusts import set_up_objects
from tests.methods.receiver_functions.crusts import function_of, layers
from tests.methods.test_contract import check_sensitivities
from toolkit import ToolkitError
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._load import ReceiverFunctionLoader

MODEL = {"thickness_km": np.array([[2.0, 9, 20]]), "vs_km_s": np.array([[2.4, 3.5, 3.7, 4.5]])}
CRUST = layers(MODEL["thickness_km"][0], MODEL["vs_km_s"][0])


def data_set(function, **settings):
    return set_up_objects([function], **settings).data_sets[0]


@pytest.mark.parametrize("component", ["radial", "q", "sv"])
def test_sensitivities_match_differences(component):
    function = replace(function_of(CRUST), component=component, incidence_deg=20.0)
    data = data_set(function, vp_vs=(1.6, 2.0), water_table_km=1.0)
    model = MODEL | {"vp_vs": np.array([[1.9, 1.7, 1.75, 1.8]])}
    model |= {name: np.array([[0.9]]) for name in data.nuisances()}
    check_sensitivities(data, model)
    residuals = data.residuals(model, data.response(model))
    assert data.misfit(model)[0] == pytest.approx(np.mean(residuals**2))


@pytest.mark.parametrize("step_s", [0.02, 0.1, 0.2])
def test_filtered_noise_has_a_misfit_of_one_at_any_sampling(step_s):
    clean = function_of(CRUST, np.arange(-5, 30, step_s))
    white = np.random.default_rng(0).standard_normal((40, 7000))
    noise = gaussian_filter1d(white, 1 / (2.5 * 2**0.5) / 0.01)[:, 500 :: round(step_s / 0.01)]
    noise = 0.02 * noise[:, : len(clean.times_s)] / noise.std()
    sets = [data_set(replace(clean, amplitude=clean.amplitude + each)) for each in noise]
    assert np.mean([data.misfit(MODEL)[0] for data in sets]) == pytest.approx(1, abs=0.1)
    assert 50 <= sets[0].size <= 58
    assert data_set(clean).misfit(MODEL)[0] < 1e-3


def test_bayhunters_synthetic_is_reproduced(shared):
    path = shared / "field/seismic/bayhunter-synthetic/st3_prf.dat"
    loader, settings = ReceiverFunctionLoader(), FitSettings(vp_vs=1.73, rf_times_s=(-5, 35))
    (read,) = loader.read(path, settings)
    assert "SV over P" in read.warnings[0]
    (data,) = loader.build(read.value, settings, [])
    model = {
        "thickness_km": [5, 23, 8],
        "vs_km_s": [2.7, 3.6, 3.8, 4.4],
        "surface_vs_factor": [0.9],
    }
    found = data.response({name: np.array([values], float) for name, values in model.items()})[0]
    # BayHunter's earth is slightly lossy and curved.
    np.testing.assert_allclose(found, data.observed, atol=0.005)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gaussian_a": 0.56}, "multiply a width in Hz"),
        ({"amplitude": 1.9 * function_of().amplitude}, "unit spike peaks at 1"),
        ({"amplitude": -function_of().amplitude}, "radial component"),
        ({"times_s": function_of().times_s + 5}, "P is at 0 s"),
        ({"amplitude_err": 0 * function_of().amplitude}, "has no errors"),
    ],
)
def test_what_the_direct_wave_belies_is_warned_of(change, words):
    (only,) = data_set(function_of()).warnings
    assert "alone fix delay times" in only
    assert words in data_set(replace(function_of(), **change)).warnings[0]


def test_water_and_a_slowness_in_degrees_are_refused():
    with pytest.raises(ToolkitError, match="under water"):
        data_set(function_of(), water_km=1.0)
    with pytest.raises(ToolkitError, match="slowness_s_km"):
        data_set(replace(function_of(), slowness_s_km=6.4))
