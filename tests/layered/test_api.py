from dataclasses import replace
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.layered.earths import QUICK, two_layer_crust
from tests.methods.dc.simulated import AB2_M, sheet
from toolkit import ToolkitError
from toolkit.inversion import DispersionCurve, invert, load, read

CURVE = DispersionCurve([10, 20, 40], [3.1, 3.4, 3.8], [0.03, 0.03, 0.04])


def test_lists_in_any_order_give_the_true_model():
    true = two_layer_crust().curve
    columns = (true.periods_s, true.velocity_km_s, true.velocity_err_km_s)
    result = invert(curve=DispersionCurve(*(c[::-1].tolist() for c in columns)), layers=3, **QUICK)
    assert (result.fits, result.warnings, result.scores["utopia"]["phi_mt"]) == (True, [], None)
    assert_allclose(result.models["utopia"].vs_km_s, [3.0, 3.7, 4.5], rtol=0.005)
    assert list(result.investigation_km) == ["vs"]


@pytest.mark.parametrize(
    ("curve", "settings", "message"),
    [
        (None, {}, "nothing to invert"),
        (CURVE, {"layres": 3}, "layres"),
        (CURVE, {"layers": 1}, "layers"),
        (CURVE, {"prior_model": "start.csv"}, "needs a survey"),
        (replace(CURVE, kind="Group"), {}, "not 'Group'"),
        (replace(CURVE, velocity_km_s=[3, 4]), {}, "each period"),
        (replace(CURVE, velocity_km_s=[3, float("nan"), 4]), {}, "impossible velocity"),
        (replace(CURVE, velocity_km_s=[3100, 3400, 3800]), {}, "m/s"),
    ],
)
def test_mistakes_are_named(curve, settings, message):
    with pytest.raises(ToolkitError, match=message):
        invert(curve=curve, **settings)


def test_a_result_of_two_curves_plots_saves_and_loads(tmp_path):
    result = invert(curve=CURVE, others=[two_layer_crust().curve], layers=3, **QUICK)
    labels = [axes.get_ylabel() for axes in result.plot().axes]
    assert labels.count("Phase velocity (km/s)") == 2
    result.save(tmp_path / "model")
    again = load(tmp_path / "model")
    assert again.scores == result.scores
    assert_allclose(again.to_xarray().phi_rwd_2, result.to_xarray().phi_rwd_2)
    with pytest.raises(ToolkitError, match="A str cannot be inverted"):
        invert(others=["curve.csv"])


def test_a_folder_of_the_first_release_loads_and_saves_again(tmp_path):
    result = load(Path(__file__).parents[1] / "data" / "format-1-model")
    archive = result.to_xarray()
    assert_allclose(archive.vs_km_s[archive.simplest], result.models["simplest"].vs_km_s)
    result.save(tmp_path)
    assert load(tmp_path).scores == result.scores


def test_a_file_of_another_kind_is_read_for_others(tmp_path):
    (path := tmp_path / "uniform.csv").write_text(sheet([80.0] * len(AB2_M)))
    model = invert(others=read("dc", path), layers=2, **QUICK).models["recommended"]
    assert_allclose(model.resistivity_ohm_m, 80, rtol=0.02)
    with pytest.raises(ToolkitError, match="no kind 'ves'"):
        read("ves", path)
