import re

import numpy as np
import pytest

from tests.methods.mt_series.simulated_series import Earth, normalised_misfits, ratios, run_of
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.methods.mt_series._settings import TimeSeriesSettings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def spliced(usual, other, share, pieces=1):
    """Take `other` for a share of the time, without a step at the joins."""
    chosen = (np.linspace(0, pieces, usual.shape[1]) + 0.6) % 1 < share
    return np.cumsum(np.where(chosen, np.diff(other, prepend=0), np.diff(usual, prepend=0)), axis=1)


def estimate(fields, remote=()):
    return estimate_transfer_function([run_of(fields[:4])], remote)


@pytest.mark.parametrize(
    ("noise", "count", "share", "pieces", "periods"),
    [
        ((4, 0), 2**15, 0.15, 1, 13),
        ((0.05, 4), 2**15, 0.15, 1, 13),
        ((0.05, 1), 2**15, 0.15, 1, 12),
        ((4, 0), 2**16, 0.05, 1, 10),
        ((4, 0), 2**16, 0.15, 5, 8),
        ((0.05, 2), 2**18, 0.1, 1, 16),
    ],
    ids=["E", "H", "mild H", "a twentieth", "in pieces", "over many batches"],
)
def test_a_quiet_minority_of_the_time_is_found(noise, count, share, pieces, periods):
    earth = Earth(count)
    result = estimate(spliced(earth.fields(*noise), earth.fields(0.05), share, pieces))
    assert np.abs(ratios(result) - 1)[:periods].max() < 0.06
    assert np.abs(normalised_misfits(result))[:periods].max() < 3.5
    assert any("only its coherent stretches were used" in text for text in result.warnings)


def test_a_quiet_minority_is_found_with_a_remote_reference():
    earth = Earth()
    local = spliced(earth.fields(4, 0.2), earth.fields(0.05, 0.05), 0.15)
    result = estimate(local, [run_of(earth.fields(0.1, 0.05))])
    assert np.abs(ratios(result) - 1)[:10].max() < 0.05


def test_steady_noise_has_no_quiet_minority_and_no_bias():
    results = [estimate(Earth(seed=seed).fields(0.8)) for seed in range(6)]
    assert not any("coherent stretches" in text for it in results for text in it.warnings)
    assert np.mean([ratios(it)[:8].real for it in results]) == pytest.approx(1, abs=0.008)


@pytest.mark.parametrize("electric_noise", [0.8, 1.0])
def test_a_coherent_local_source_is_not_taken_for_the_quiet_time(electric_noise):
    earth = Earth()
    natural, source = earth.fields(electric_noise), 4 * Earth(seed=1).fields()
    source[:2] = 25 * source[[3, 2]] * [[1], [-1]]
    result = estimate(spliced(natural, natural + source, 0.08))
    assert not any("coherent stretches" in text for text in result.warnings)
    assert np.abs(ratios(result) - 1)[:6].max() < 0.15


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([0], r"ex is too noisy at 2 of \d+ periods \(10 to 13.34 s\)"),
        ([0, 1], r"no impedance at 2 periods \(10 to 13.34 s\): neither dipole"),
    ],
)
def test_every_lost_band_is_named(rows, message):
    earth = Earth()
    fields, noise = earth.fields(0.05), np.fft.rfft(earth.fields(0.5) - earth.fields(0.5))
    noise[:, np.abs(np.log10(np.fft.rfftfreq(earth.count) * 11.55 + 1e-9)) > 0.11] = 0
    fields[rows] += np.fft.irfft(noise)[rows]
    settings = TimeSeriesSettings(min_coherence=0.85)
    (warning,) = estimate_transfer_function([run_of(fields)], (), settings).warnings
    assert re.match(message, warning)
