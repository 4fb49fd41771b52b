from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.earths import MU0, PERIODS, draws, layered, site, tensor
from toolkit.methods.mt._process.soundings import (
    bostick,
    determinant_sounding,
    element_sounding,
    off_diagonal_sounding,
)

HALF_SPACE = site(tensor(layered(PERIODS, (100,), ())), error=0.02)
DISTORTED = site([[1.3, 0.5], [-0.2, 0.7]] @ tensor(layered(), 15, 5, 30), error=0.03)
DISTORTED = replace(DISTORTED, impedance_err=DISTORTED.impedance_err * [[3, 1], [0.5, 2]])


def test_a_half_space_gives_its_resistivity_45_degrees_and_an_error():
    sounding = determinant_sounding(HALF_SPACE)
    assert_allclose(sounding.rho_a_ohm_m, 100)
    assert_allclose(sounding.phase_deg, 45)
    assert_allclose(sounding.rho_a_err_ohm_m, 100 * 0.02)
    assert_allclose(sounding.phase_err_deg, np.degrees(0.02 / 2))


@pytest.mark.parametrize(
    ("sounding_of", "impedance_of"),
    [
        (determinant_sounding, lambda z: np.sqrt(np.linalg.det(z))),
        (off_diagonal_sounding, lambda z: np.sqrt(-z[..., 0, 1] * z[..., 1, 0])),
        (lambda it: element_sounding(it, "xy"), lambda z: z[..., 0, 1]),
        (lambda it: element_sounding(it, "yx"), lambda z: -z[..., 1, 0]),
    ],
)
def test_errors_agree_with_monte_carlo(sounding_of, impedance_of):
    sounding, drawn = sounding_of(DISTORTED), impedance_of(draws(DISTORTED, 5000))
    assert_allclose(sounding.rho_a_err_ohm_m, np.std(0.2 * PERIODS * abs(drawn) ** 2, 0), rtol=0.05)
    assert_allclose(sounding.phase_err_deg, np.std(np.angle(drawn, deg=True), 0), rtol=0.05)
    assert_allclose(sounding.phase_deg, np.mean(np.angle(drawn, deg=True), 0), atol=0.3)


def test_a_missing_element_leaves_no_determinant():
    impedance = DISTORTED.impedance.copy()
    impedance[4, 0, 0] = np.nan
    sounding = determinant_sounding(replace(DISTORTED, impedance=impedance))
    assert np.flatnonzero(np.isnan(sounding.rho_a_ohm_m)).tolist() == [4]


def test_bostick_returns_a_half_space_at_the_skin_depth_over_root_two():
    depth_km, resistivity = bostick(determinant_sounding(HALF_SPACE))
    assert_allclose(resistivity, 100)
    assert_allclose(1e3 * depth_km, np.sqrt(100 * PERIODS / (np.pi * MU0)) / np.sqrt(2))


def test_bostick_sees_a_conductor_before_the_apparent_resistivity_does():
    sounding = determinant_sounding(site(tensor(layered(PERIODS, (1000, 10), (5000,)))))
    depth_km, resistivity = bostick(sounding)
    deep = depth_km > 10
    assert np.all(abs(resistivity[deep] - 10) < abs(sounding.rho_a_ohm_m[deep] - 10))
