import numpy as np
import pytest

from toolkit.methods.mt_series._process.cleaning import bridge_gaps, remove_glitches


@pytest.fixture
def block():
    return np.random.default_rng(0).standard_normal((5, 4000)).cumsum(axis=1)


def test_gaps_and_flat_stretches_are_bridged():
    block = np.vstack([np.arange(300.0), np.full(300, np.nan)])
    block[0, 10:13], block[0, 100:200] = np.nan, -7
    missing = bridge_gaps(block)
    np.testing.assert_allclose(block[0], np.arange(300))
    assert missing.sum(axis=1).tolist() == [103, 300]


def test_ordinary_data_are_untouched(block):
    original = block.copy()
    remove_glitches(block)
    np.testing.assert_array_equal(block, original)


@pytest.mark.parametrize("where", [slice(900, 901), slice(900, 903), slice(900, None)], ids=str)
def test_spikes_and_steps_are_removed(block, where):
    original = block.copy()
    block[0, where] += 500
    remove_glitches(block)
    assert np.abs(block - original).max() < 5


def test_an_impulse_in_both_fields_is_kept(block):
    block[:4, 900:905] += 300 * np.array([0.2, 1, -0.6, 0.3, -0.1])
    original = block.copy()
    remove_glitches(block)
    np.testing.assert_array_equal(block, original)


def test_a_burst_in_one_field_is_blanked_in_all(block):
    block[2, 900:1000] += 300 * np.random.default_rng(1).standard_normal(100)
    remove_glitches(block)
    np.testing.assert_allclose(np.diff(block[:, 900:1000], 2), 0, atol=1e-9)
