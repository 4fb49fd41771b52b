import numpy as np
import pytest
from numpy.testing import assert_array_equal

from toolkit.forward import mt_response, rayleigh_phase_velocity


def test_one_layering_serves_a_batch_of_properties():
    resistivity = np.array([[[10.0, 100.0]], [[30.0, 3.0]]])
    rho_a, _ = mt_response([1], resistivity, [1, 2, 3])
    assert rho_a.shape == (2, 1, 3)
    assert_array_equal(rho_a[1, 0], mt_response([1], [30, 3], [1, 2, 3])[0])


def test_read_only_and_strided_arguments_are_taken_and_left_alone():
    resistivity = np.array([10.0, -1.0, 100.0, -1.0])[::2]
    resistivity.flags.writeable = False
    assert_array_equal(mt_response([1], resistivity, [1]), mt_response([1], [10, 100], [1]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 0], [10, 100], [1]), "thickness_km must be positive"),
        (([1, 2], [10, 100], [1]), "one thickness fewer"),
        (([1], [10, np.nan], [1]), "resistivity_ohm_m must be positive"),
        (([1], [10, 100], [0]), "periods_s must be positive"),
        (([[1]] * 2, [[10, 100]] * 3, [1]), "different numbers of models"),
    ],
)
def test_impossible_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        mt_response(*arguments)


def test_swapped_velocities_are_refused():
    with pytest.raises(ValueError, match="swapped"):
        rayleigh_phase_velocity([1], [3, 4], [5, 7], [2, 3], [1])
