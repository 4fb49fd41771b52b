"""One polarity for a site, and what is said when its runs do not fit together."""

import numpy as np
import pytest

from tests.methods.mt_series.simulated_series import Earth, impedance, ratios, run_of
from toolkit._core.errors import ToolkitError
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def recorded(rate_hz, start_s, sign=1, row=0, source_above_hz=np.inf, source_deg=180):
    """Record the earth of 1 Hz, with a source close by in one dipole."""
    earth = Earth(4096, rate_hz, seed=int(rate_hz))
    z = impedance(1 / earth.frequencies_hz)
    near = earth.frequencies_hz > source_above_hz
    z[near, row] *= np.exp(1j * (np.radians(source_deg) - np.angle(z[near, :1, 1])))
    z[:, row] *= sign
    spectra = np.vstack([np.einsum("fij,jf->if", z, earth.source), earth.source])
    spectra *= earth.level * (1 + 0.02 * earth.rng.standard_normal(spectra.shape))
    fields = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))
    return run_of(fields, rate_hz, start_s, name=f"at{start_s:g}")


def about_polarity(result):
    return [text for text in result.warnings if "reversed polarity" in text]


@pytest.mark.parametrize(
    ("sign", "row", "rate_hz", "above_hz", "source_deg"),
    [
        (-1, 0, 4, 0.2, 180),
        (-1, 1, 4, 0.2, 225),
        (1, 0, 4, 0.0, 180),
        (-1, 0, 256, 0.0, 180),
        (1, 1, 256, 0.0, 178),
    ],
)
def test_a_local_source_in_one_run_does_not_decide_its_polarity(
    sign, row, rate_hz, above_hz, source_deg
):
    slow = recorded(1, 0, sign, row)
    fast = recorded(rate_hz, 10_000, sign, row, above_hz, source_deg)
    result = estimate_transfer_function([fast, slow])
    assert len(about_polarity(result)) == (sign < 0)
    assert not any("unlike the other runs" in text for text in result.warnings)
    clean = result.periods_s > (7 if above_hz else 200 / rate_hz)
    assert np.abs(ratios(result)[clean] - 1).max() < 0.05


@pytest.mark.parametrize("rate_hz", [4, 256], ids=["shared bands", "none shared"])
@pytest.mark.parametrize("signs", [(1, -1), (-1, 1)], ids=str)
def test_a_dipole_rewired_between_rates_is_still_mended(rate_hz, signs):
    runs = [recorded(1, 0, signs[0]), recorded(rate_hz, 10_000, signs[1])]
    result = estimate_transfer_function(runs)
    assert np.abs(ratios(result) - 1).max() < 0.05
    (warning,) = about_polarity(result)
    assert f"in run {runs[signs.index(-1)].name} at" in warning


def test_a_split_vote_is_reported():
    result = estimate_transfer_function([recorded(1, 0, source_above_hz=0.06, source_deg=225)])
    assert any("polarity of ex is in doubt" in text for text in result.warnings)


def test_periods_between_two_rates_are_named():
    result = estimate_transfer_function([recorded(1, 0), recorded(256, 10_000)])
    assert any("no run has the rate" in text for text in result.warnings)


def test_runs_of_different_gain_are_named():
    result = estimate_transfer_function([recorded(1, 0), recorded(1, 10_000, sign=1.5)])
    (warning,) = result.warnings
    assert "run at0 at 1 Hz and run at10000 at 1 Hz disagree on the row of ex" in warning


def test_a_run_that_gives_nothing_is_named():
    dead = run_of(np.zeros((4, 4096)), start_s=10_000, name="dead")
    (warning,) = estimate_transfer_function([recorded(1, 0), dead]).warnings
    assert "no period could be estimated from run dead" in warning


def test_one_dipole_of_a_turned_layout_is_refused_by_its_cause():
    fields = Earth(4096).fields()
    fields[1] = 0
    with pytest.raises(ToolkitError, match="one alone cannot be turned"):
        estimate_transfer_function([run_of(fields, azimuths_deg=(20, 110, 0, 90, 0))])
