import numpy as np
import pytest
from scipy.signal import decimate

from toolkit.methods.earthquakes._process.conditioning import condition, is_clipped
from toolkit.methods.earthquakes._process.records import Recording, RejectedError

ARRIVALS_S, BAND_S = (300, 700), (4, 120)


def packet(times_s):
    return 1e5 * np.exp(-(((times_s - 500) / 60) ** 2)) * np.sin(2 * np.pi * times_s / 20.3)


def counts(rate_hz=10, seed=0):
    times_s = np.arange(1500 * rate_hz) / rate_hz
    return np.round(packet(times_s) + np.random.default_rng(seed).normal(3000, 20, len(times_s)))


def conditioned(samples, arrivals_s=ARRIVALS_S, interval_s=0.1, response=None):
    return condition(Recording("Z", 0, interval_s, samples, response), 0, arrivals_s, BAND_S)


@pytest.mark.parametrize("rate_hz", [1, 10, 100])
def test_clipping_is_found_at_any_rate_and_on_either_side(rate_hz):
    assert not any(is_clipped(counts(rate_hz, seed)) for seed in range(5))
    assert is_clipped(counts(rate_hz).clip(max=8e4))
    assert is_clipped(counts(rate_hz).clip(min=-8e4) * 1e-9)


def test_clipping_is_found_after_a_digitiser_has_filtered_it():
    assert is_clipped(decimate(counts(100).clip(-7e4, 7e4), 5, ftype="fir"))


def test_a_quiet_record_of_few_counts_is_not_clipped():
    assert not is_clipped(np.round(counts(100) / 2e4))


def test_the_response_of_a_geophone_is_removed_far_below_its_corner():
    def response(frequencies_hz):
        s = 2j * np.pi * frequencies_hz
        return s**3 / (s**2 + 40 * s + 800)  # 4.5 Hz: 78 dB down at 20 s

    ground = np.fft.rfft(packet(np.arange(15000) / 10))
    frequencies_hz = np.fft.rfftfreq(15000, 0.1).clip(1e-9)
    recorded = np.fft.irfft(ground * response(frequencies_hz) / (2j * np.pi * frequencies_hz))
    result = conditioned(recorded, response=response)
    assert result.motion == pytest.approx(packet(result.times_s), abs=100)


@pytest.mark.parametrize("filler", [np.nan, 0])
@pytest.mark.parametrize("arrivals_s", [ARRIVALS_S, None])
def test_a_gap_rejects_a_record_only_inside_the_wave(filler, arrivals_s):
    inside, outside = counts(), counts()
    inside[4900:5100] = outside[12000:12200] = filler
    with pytest.raises(RejectedError, match="gap"):
        conditioned(inside, arrivals_s)
    assert conditioned(outside, arrivals_s).end_s == pytest.approx(1200, abs=0.2)


def test_a_few_lost_samples_are_bridged():
    samples = counts()
    samples[5000:5003] = np.nan
    result = conditioned(samples)
    assert result.motion == pytest.approx(packet(result.times_s), abs=200)


def test_padding_is_cut_off_but_true_silence_is_kept():
    padded = counts()
    padded[:500] = 0
    assert conditioned(padded).start_s == pytest.approx(50)
    assert conditioned(np.round(packet(np.arange(15000) / 10))).start_s == 0


@pytest.mark.parametrize(
    ("samples", "interval_s", "reason"),
    [
        (np.full(15000, 7.0), 0.1, "dead"),
        (counts()[:2000], 0.1, "no data when the Rayleigh wave passes"),
        (counts()[::400], 40, "too slowly"),
    ],
)
def test_useless_records_say_why(samples, interval_s, reason):
    with pytest.raises(RejectedError, match=reason):
        conditioned(samples, interval_s=interval_s)


def test_one_brief_flat_top_is_clipping_though_it_rings():
    times_s = np.arange(6000) / 100
    wave = 1e6 * np.exp(-(((times_s - 30.1) / 0.4) ** 2)) * np.cos(2 * np.pi * (times_s - 30.1))
    wave += 4.7e5 * np.exp(-(((times_s - 40) / 3) ** 2)) * np.sin(2 * np.pi * times_s / 1.1)
    ringing = 3e3 * np.cos(2.6 * np.arange(6000))
    assert not is_clipped(wave + ringing)
    assert is_clipped(wave.clip(-5e5, 5e5) + ringing)
