import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.earths import MU0, layered, rotation, site, tensor
from toolkit.methods.mt._process.conventions import Declared, standardise

TRUE = tensor(layered(), 10, 2, 30)
IN_OHM = TRUE * 1e3 * MU0


@pytest.mark.parametrize(
    ("written", "declared", "said"),
    [
        (IN_OHM, Declared(units="ohm"), "converted from ohm"),
        (IN_OHM, Declared(), "read as ohm"),
        (TRUE, Declared(units="ohm"), "read as (mV/km)/nT"),
        (TRUE * 1e3, Declared(units="(V/m)/T"), "converted from (V/m)/T"),
        (TRUE * 1e3, Declared(), "read as (V/m)/T"),
        (TRUE.conj(), Declared(negative_time=True), "conjugated"),
        (TRUE.conj(), Declared(), "conjugated"),
        (TRUE.conj(), Declared(negative_time=False), "declares exp(+iωt), but"),
        (TRUE, Declared(negative_time=True), "declares exp(−iωt), but"),
        (-TRUE, Declared(), "polarity was reversed"),
        (TRUE * [[-1], [1]], Declared(), "Ex was turned over"),
        (TRUE * [[1], [-1]], Declared(), "Ey was turned over"),
        (-IN_OHM.conj(), Declared(), "polarity was reversed"),
    ],
)
def test_each_convention_is_undone_and_named(written, declared, said):
    found = standardise(site(written), declared)
    assert_allclose(found.impedance, TRUE)
    assert_allclose(found.impedance_err, site(TRUE).impedance_err)
    assert said in " ".join(found.warnings)


@pytest.mark.parametrize("gain", [100, 1e6])
def test_a_wrong_gain_is_reported_and_not_guessed_at(gain):
    found = standardise(site(gain * TRUE), Declared())
    assert_allclose(found.impedance, gain * TRUE)
    assert "hardly any ground" in found.warnings[0]


def test_the_tipper_is_conjugated_with_the_impedance():
    tipper = np.full((len(TRUE), 2), 0.1 + 0.2j)
    found = standardise(site(TRUE.conj(), tipper=tipper.conj()), Declared())
    assert_allclose(found.tipper, tipper)


def test_distortion_that_turns_one_element_over_is_no_reversed_sensor():
    distorted = np.array([[-0.2, 1], [-1, 1.5]]) @ tensor(layered())
    found = standardise(site(distorted), Declared())
    assert found.warnings == ()
    assert_allclose(found.impedance, distorted)


def test_some_phases_out_of_quadrant_change_nothing():
    mixed = rotation(20) @ TRUE
    mixed[-12:] = mixed[-12:].conj()
    assert standardise(site(mixed), Declared()).warnings == ()
