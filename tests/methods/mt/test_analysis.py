from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from tests.methods.mt.earths import PERIODS, layered, rotation, site, tensor
from toolkit.methods.mt._process.analysis import analyse
from toolkit.methods.mt._settings import MTSettings


def two_half_spaces():
    impedance = np.zeros((len(PERIODS), 2, 2), complex)
    impedance[:, 0, 1] = layered(PERIODS, (400,), ())
    impedance[:, 1, 0] = -layered(PERIODS, (25,), ())
    return impedance


def test_xy_and_yx_are_in_the_axes_asked_for():
    measured = site(rotation(-30) @ two_half_spaces() @ rotation(30))
    for component, expected in (("xy", 400), ("yx", 25), ("determinant", 100)):
        sounding = analyse(measured, MTSettings(component=component, x_azimuth_deg=30)).sounding
        assert_allclose(sounding.rho_a_ohm_m, expected)
        assert_allclose(sounding.phase_deg, 45)


def test_a_file_with_no_diagonal_gives_the_mean_and_says_so():
    whole = site(two_half_spaces())
    found = analyse(replace(whole, impedance=whole.impedance + np.diag([np.nan] * 2)), MTSettings())
    assert_allclose(found.sounding.rho_a_ohm_m, 100)
    assert not found.dimension.any()
    assert found.selection.selected.all()
    assert "no determinant" in found.warnings[0]


def test_absent_errors_are_not_invented():
    found = analyse(site(tensor(layered()), error=np.nan), MTSettings())
    assert not found.sounding.rho_a_err_ohm_m.any()
    assert np.isnan(found.tensor_err.skew_deg).all()
    assert "No error is stated at 37" in found.warnings[0]
