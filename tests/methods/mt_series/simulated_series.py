"""Fields over a two-layer earth, from the textbook formula and none of the product's code."""

import numpy as np

from toolkit.methods.mt_series._process.recording import Channel, Run

MU0 = 4e-7 * np.pi
NAMES = ("ex", "ey", "hx", "hy", "hz")
TIPPER = np.array([0.2, -0.1])
SHAPE = np.array([[0.2, 1.0], [-0.8, -0.1]])


def impedance(periods_s, rate_hz=1.0):
    """Return (n, 2, 2) in (mV/km)/nT for exp(+iωt): 100 Ω·m over 10 Ω·m, distorted."""
    omega = 2 * np.pi / np.asarray(periods_s)
    top, bottom = np.sqrt(1j * omega * MU0 * 100), np.sqrt(1j * omega * MU0 * 10)
    tanh = np.tanh(np.sqrt(1j * omega * MU0 / 100) * 15e3 / np.sqrt(rate_hz))
    ohms = top * (bottom + top * tanh) / (top + bottom * tanh)
    return (ohms / MU0 / 1000)[:, None, None] * SHAPE


class Earth:
    """One source; `fields` records it with new noise, given as a fraction of the signal."""

    def __init__(self, count=2**15, rate_hz=1.0, seed=0, redness=1.0):
        self.rng, self.count, self.rate_hz = np.random.default_rng(seed), count, rate_hz
        self.frequencies_hz = np.fft.rfftfreq(count, 1 / rate_hz)[1:]
        self.level = (self.frequencies_hz / rate_hz) ** -redness
        self.source = self._white(2)

    def _white(self, rows):
        return np.fft.rfft(self.rng.standard_normal((rows, self.count)))[:, 1:]

    def fields(self, electric_noise=0.1, magnetic_noise=0.0, delay_s=0.0):
        z = impedance(1 / self.frequencies_hz, self.rate_hz)
        electric = np.einsum("fij,jf->if", z, self.source)
        electric += electric_noise * np.abs(z[:, 0, 1]) * self._white(2)
        magnetic = self.source + magnetic_noise * self._white(2)
        vertical = TIPPER @ self.source + 0.02 * self._white(1)
        spectra = np.vstack([electric, magnetic, vertical]) * self.level
        spectra *= np.exp(2j * np.pi * self.frequencies_hz * delay_s)
        return np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), self.count)


def channel(samples, start_s=0.0, azimuth_deg=0.0):
    def read(first, count):
        assert 0 <= first <= first + count <= len(samples)
        return samples[first : first + count]

    return Channel(round(start_s * 1e9), len(samples), read, azimuth_deg)


def run_of(fields, rate_hz=1.0, start_s=0.0, azimuths_deg=(0, 90, 0, 90, 0), name="run"):
    rows = zip(NAMES, fields, azimuths_deg, strict=False)
    return Run(name, rate_hz, {n: channel(samples, start_s, a) for n, samples, a in rows})


def ratios(estimate, rate_hz=1.0):
    """Return estimated over true Zxy and Zyx."""
    ratio = estimate.impedance / impedance(estimate.periods_s, rate_hz)
    return ratio[:, [0, 1], [1, 0]]


def normalised_misfits(estimate, rate_hz=1.0):
    misfits = estimate.impedance - impedance(estimate.periods_s, rate_hz)
    return misfits * (1 / estimate.impedance_err)


def least_squares_ratios(fields, rate_hz=1.0, window=256):
    """Return Zxy and Zyx by plain stacking, over the true ones, for bins 16 to 64."""
    frames = np.diff(fields[:4], append=0)[:, : (fields.shape[1] - 1) // window * window]
    spectra = np.fft.rfft(frames.reshape(4, -1, window) * np.hanning(window)).T
    bins = np.arange(16, 65)
    fitted = np.array([np.linalg.lstsq(spectra[k, :, 2:], spectra[k, :, :2])[0].T for k in bins])
    return (fitted / impedance(window / bins / rate_hz, rate_hz))[:, [0, 1], [1, 0]]
