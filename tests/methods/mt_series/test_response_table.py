import numpy as np
import pytest

from toolkit.methods.mt_series._process.response_table import ResponseTable

TABLE_HZ = np.logspace(-1, 4, 41)


def coil(frequencies_hz):
    return 800j * frequencies_hz / (4 + 1j * frequencies_hz) / (1 + 1j * frequencies_hz / 8000)


def table(response, **options):
    rows = np.column_stack([TABLE_HZ, np.abs(response), np.angle(response, deg=True)])
    return ResponseTable.from_rows(rows[::-1], **options)


def test_a_coil_is_interpolated_and_continued_to_long_periods():
    frequencies_hz = np.logspace(-4, 3.99, 200)
    np.testing.assert_allclose(table(coil(TABLE_HZ))(frequencies_hz), coil(frequencies_hz), 1e-3)


def test_nothing_is_invented_above_a_table_or_below_a_second_corner():
    assert np.isnan(table(coil(TABLE_HZ))(np.array([2e4]))).all()
    assert np.isnan(table(coil(TABLE_HZ), extends_down=False)(np.array([0.05]))).all()


@pytest.mark.parametrize("normalised", [False, True])
@pytest.mark.parametrize(
    "sensor", [coil, lambda f: np.full(len(f), 0.1 + 0j)], ids=["coil", "flat"]
)
def test_the_unit_follows_from_the_shape(sensor, normalised):
    response = sensor(TABLE_HZ) / (1000 * TABLE_HZ if normalised else 1)
    np.testing.assert_allclose(table(response).in_mv_per_nt().amplitudes, np.abs(sensor(TABLE_HZ)))
