import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.earths import PERIODS, draws, layered, rotation, site, tensor
from toolkit.methods.mt._process.phase_tensor import (
    bahr_skew,
    invariant_errors,
    invariants,
    swift_skew,
)

NORTH = np.zeros(len(PERIODS))
DISTORTION = np.array([[1.4, 0.6], [-0.3, 0.5]])


@pytest.mark.parametrize("distortion", [np.eye(2), DISTORTION])
def test_the_ellipse_is_recovered_whatever_the_distortion(distortion):
    phase_deg = np.angle(layered(), deg=True)
    found = invariants(distortion @ tensor(layered(), 12, 4, 110), NORTH)
    assert_allclose(found.phi_max_deg, phase_deg + 6)
    assert_allclose(found.phi_min_deg, phase_deg - 6)
    assert_allclose(found.ellipticity, 6 / phase_deg)
    assert_allclose(found.skew_deg, 4)
    assert_allclose(found.azimuth_deg, 110)


def test_the_azimuth_is_from_north_in_any_axes():
    turned = rotation(35) @ tensor(layered(), 12, 4, 110) @ rotation(-35)
    assert_allclose(invariants(turned, NORTH + 35).azimuth_deg, 110)


@pytest.mark.parametrize("split_deg", [0, 15])
def test_errors_agree_with_an_independent_monte_carlo(split_deg):
    noisy = site(DISTORTION @ tensor(layered(), split_deg, 0, 2), error=0.01)
    drawn = draws(noisy, 3000)
    phi = np.linalg.solve(drawn.real, drawn.imag)
    axes, principal, _ = np.linalg.svd(phi)
    high, low = np.moveaxis(np.degrees(np.arctan(principal)), -1, 0)
    skew = np.arctan((phi[..., 0, 1] - phi[..., 1, 0]) / (phi[..., 0, 0] + phi[..., 1, 1])) / 2
    errors = invariant_errors(noisy)
    assert_allclose(errors.phi_max_deg, high.std(0), rtol=0.1)
    assert_allclose(errors.phi_min_deg, low.std(0), rtol=0.1)
    assert_allclose(errors.skew_deg, np.degrees(skew).std(0), rtol=0.1)
    assert_allclose(errors.ellipticity, ((high - low) / (high + low)).std(0), rtol=0.12)
    if split_deg:
        azimuth = np.degrees(np.arctan(axes[..., 1, 0] / axes[..., 0, 0]))
        assert_allclose(errors.azimuth_deg, azimuth.std(0), rtol=0.1)
    else:
        assert errors.azimuth_deg.min() > 30  # a circle has no direction


def test_distortion_of_a_two_dimensional_earth_raises_swift_skew_but_not_bahr_skew():
    regional = tensor(layered(), 15, 0, 25)
    assert_allclose(swift_skew(regional), 0, atol=1e-12)
    assert_allclose(bahr_skew(DISTORTION @ regional), 0, atol=1e-7)
    assert_allclose(swift_skew(rotation(20) @ tensor(layered())), np.tan(np.radians(20)))


def test_bahr_skew_of_a_tensor_worked_by_hand():
    # S1 = 2i, D2 = 4 and D1 = S2 = 0, so that the skew is √8 / 4.
    assert_allclose(bahr_skew(np.array([[[1j, 2], [-2, 1j]]])), np.sqrt(8) / 4)
