import numpy as np
import pytest

from benchmarks._crusts import reference
from benchmarks._peers import wait_recursion
from toolkit import ToolkitError
from toolkit.layered._appraisal.zone_test import (
    clearest_model,
    data_groups,
    forbid_zone,
    replacement_test,
)

ABOVE = {"resistivity_ohm_m": None, "vs_km_s": None}


def required_by(inversion, top_km, base_km, replacements):
    test = replacement_test(inversion, top_km, base_km, replacements, clearest_model(inversion))
    return [
        d.name
        for d in data_groups(inversion.problem.data_sets)
        if forbid_zone(inversion, test, d).required
    ]


@pytest.mark.parametrize(
    ("case", "expected"),
    [("coupled", ["mt", "rwd"]), ("decoupled-1", ["mt"]), ("decoupled-2", ["rwd"])],
)
def test_an_anomaly_is_required_by_the_data_that_sense_it(case, expected, inverted):
    assert required_by(inverted(case), 6, 10, ABOVE) == expected


def test_a_change_far_below_the_depth_of_investigation_is_required_by_neither(inverted):
    replacements = {"resistivity_ohm_m": 5.0, "vs_km_s": 4.0}
    assert required_by(inverted("coupled"), 900, 1200, replacements) == []


def test_other_layers_can_make_up_for_a_thin_zone(inverted):
    inversion = inverted("coupled")
    test = replacement_test(inversion, 7.5, 8.2, {"resistivity_ohm_m": 60.0}, "utopia")
    assert test.effects["mt"].matters
    assert (
        forbid_zone(inversion, test, data_groups(inversion.problem.data_sets)[0]).required is False
    )


def test_the_change_of_rms_follows_from_an_independent_response(inverted):
    inversion, sounding = inverted("coupled"), reference("coupled").sounding
    test = replacement_test(inversion, 6, 10, {"resistivity_ohm_m": 1000.0}, "simplest")
    simplest = inversion.models["simplest"]

    def rms(replaced):
        bases = np.union1d([6, 10], simplest.tops_km[1:])
        middles = np.r_[bases - np.diff(bases, prepend=0) / 2, np.inf]
        rho = simplest.resistivity_ohm_m[simplest.layer_at(middles)]
        rho[replaced & (middles > 6) & (middles < 10)] = 1000
        rho_a, phase = wait_recursion(np.diff(bases, prepend=0), rho, sounding.periods_s)
        residuals = np.r_[
            np.log(rho_a / sounding.rho_a_ohm_m) / 0.05, (phase - sounding.phase_deg) / 5
        ]
        return np.sqrt(np.mean(residuals**2))

    assert test.effects["mt"].change_percent == pytest.approx(
        100 * (rms(True) / rms(False) - 1), 1e-4
    )
    assert test.effects["rwd"].change_percent == pytest.approx(0, abs=1e-4)


def test_the_surface_has_no_unit_above(inverted):
    with pytest.raises(ToolkitError, match="Give a value"):
        replacement_test(inverted("coupled"), 0, 1, ABOVE)
