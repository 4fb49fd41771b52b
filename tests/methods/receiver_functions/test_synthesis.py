"""The forward function, against theory and independent programs."""

import numpy as np
import pytest

from tests.methods.receiver_functions.crusts import ONE_LAYER, TIMES_S, layers, plain_motion
from toolkit.forward import receiver_function


def test_a_half_space_gives_the_apparent_angle_of_incidence():
    found = receiver_function(*layers([], [3.5]), TIMES_S, 0.07, 2.0)
    expected = np.tan(2 * np.arcsin(0.07 * 3.5)) * np.exp(-((2.0 * TIMES_S) ** 2))
    np.testing.assert_allclose(found, expected, atol=2e-5)


@pytest.mark.parametrize(
    ("crust", "a", "tolerance"),
    [
        (ONE_LAYER, 8.0, 1e-4),  # several blocks of frequencies
        (layers([1.5, 30], [0.9, 3.6, 4.5]), 2.5, 1e-4),  # a basin that rings
        (layers([4, 4, 4, 4, 4, 4], [2.0, 4.4, 2.0, 4.4, 2.2, 4.0, 4.5]), 1.0, 1e-2),  # not causal
    ],
)
def test_it_matches_a_plain_propagator_at_real_frequencies(crust, a, tolerance):
    count = 2**15
    omegas = 2 * np.pi * np.fft.rfftfreq(count, 0.05)
    radial, upward = plain_motion(crust, 0.06, omegas)
    pulse = np.exp(-((omegas / (2 * a)) ** 2))
    expected = np.fft.irfft(radial / upward * pulse) / np.fft.irfft(pulse)[0]
    samples = np.arange(-100, 600)
    found = receiver_function(*crust, 0.05 * samples, 0.06, a)
    np.testing.assert_allclose(found, expected[samples], atol=tolerance)


def test_it_matches_the_reference_crust(shared):
    folder = shared / "reference/slow-layer"
    model = np.loadtxt(folder / "true-model.csv", delimiter=",", skiprows=1)
    table = np.loadtxt(folder / "receiver-function.csv", delimiter=",", skiprows=1)
    found = receiver_function(*layers(model[:-1, 0], model[:, 2]), table[:, 0], 0.06, 2.5)
    np.testing.assert_allclose(found, table[:, 1], atol=2e-5)


def test_batches_and_times_of_any_shape():
    thickness, *rock = ONE_LAYER
    batch = receiver_function(thickness * np.ones((2, 3, 1)), *rock, [4.0, 0.0], 0.06, 2.5)
    assert batch.shape == (2, 3, 2)
    np.testing.assert_allclose(batch[1, 2], receiver_function(*ONE_LAYER, [0, 4], 0.06, 2.5)[::-1])
    assert receiver_function(*ONE_LAYER, [], 0.06, 2.5).shape == (0,)


@pytest.mark.parametrize(
    ("times_s", "p", "a", "words"),
    [([0], 6.4, 2.5, "s/degree"), ([0], 0.06, 0, "gaussian_a"), ([np.nan], 0.06, 1, "times_s")],
)
def test_impossible_arguments_are_refused(times_s, p, a, words):
    with pytest.raises(ValueError, match=words):
        receiver_function(*ONE_LAYER, times_s, p, a)
