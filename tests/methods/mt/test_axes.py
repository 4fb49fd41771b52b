from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from tests.methods.mt.earths import layered, rotation, site, tensor
from toolkit.methods.mt._process.axes import from_sensor_axes, rotate_to

TRUE = tensor(layered(), 12, 4, 70)


def test_rotation_follows_the_textbook_and_keeps_equal_errors():
    tipper = np.tile([0.2 + 0j, 0], (len(TRUE), 1))
    start = site(TRUE, tipper=tipper, tipper_err=np.ones(tipper.shape))
    turned = rotate_to(start, 30)
    assert_allclose(turned.impedance, rotation(30) @ TRUE @ rotation(30).T)
    assert_allclose(turned.impedance_err, start.impedance_err)
    assert_allclose(turned.tipper[0], [0.2 * np.sqrt(3) / 2, -0.1])
    assert_allclose(rotate_to(turned, 0).impedance, TRUE, atol=1e-9)


def test_a_quarter_turn_moves_a_gap_without_spreading_it():
    gappy = TRUE.copy()
    gappy[:, 0, 0] = np.nan
    turned = rotate_to(replace(site(TRUE), impedance=gappy), 90)
    assert np.isnan(turned.impedance[0]).tolist() == [[False, False], [False, True]]


def test_skewed_dipoles_are_made_orthogonal():
    def along(*azimuths):
        return np.array([rotation(azimuth)[0] for azimuth in azimuths])

    measured = along(20, 95) @ TRUE @ np.linalg.inv(along(10, 100))
    found = from_sensor_axes(site(measured), (10, 100), (20, 95))
    assert_allclose(found.rotation_deg, 10)
    assert_allclose(rotate_to(found, 0).impedance, TRUE, atol=1e-9)
