"""Remove the source, which the vertical component shows, from a horizontal component."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from toolkit._core import FloatArray, IntArray

LAGS_S = (-10.0, 50.0)
_MOST_SPIKES, _LEAST_GAIN = 400, 1e-5  # the latter as a share of the power
_MOST_NOISE, _SMOOTHING_HZ = 0.5, 0.3


@dataclass(frozen=True, eq=False)
class Source:
    """The vertical component's window, and the noise before it. Both passed the Gaussian."""

    vertical: FloatArray
    noise_power: FloatArray  # what that noise adds to the window's spectrum, at `size` samples
    step_s: float
    gaussian_a: float

    @property
    def size(self) -> int:
        """The length of the transforms."""
        return 2 * (len(self.noise_power) - 1)

    @property
    def lags(self) -> IntArray:
        """The receiver function's times, in samples."""
        return np.arange(round(LAGS_S[0] / self.step_s), round(LAGS_S[1] / self.step_s) + 1)

    def deconvolve(
        self, horizontal: FloatArray, water_level: float | None
    ) -> tuple[FloatArray, float]:
        """Return the receiver function at `lags`, and the percentage of the power that it explains.

        Without a water level, it is built spike by spike (Ligorría & Ammon 1999).
        """
        vertical, response = fft.rfft([self.vertical, horizontal], self.size)
        power, cross = np.abs(vertical) ** 2, response * vertical.conj()
        omegas = 2.0 * np.pi * fft.rfftfreq(self.size, self.step_s)
        pulse = np.exp(-((omegas / (2.0 * self.gaussian_a)) ** 2))
        spikes = np.zeros(self.size)
        if water_level is None:
            spikes[self.lags] = self._spikes(fft.irfft(cross), fft.irfft(power), horizontal)
            weights, passed = power, 1.0
        else:
            # The level applies to the spectrum as it was before the filter.
            unfiltered = power / np.maximum(pulse, 0.1) ** 2
            floored = np.maximum(
                power, water_level * unfiltered.max() * np.maximum(pulse, 1e-4) ** 2
            )
            spikes[self.lags] = fft.irfft(cross / floored)[self.lags]
            weights = pulse * power / floored
            passed = weights.sum() / pulse.sum()
        ratio = fft.rfft(spikes)
        left = fft.irfft(response - ratio * vertical)[: len(horizontal)]
        fit_percent = 100.0 * (1.0 - left @ left / max(horizontal @ horizontal, 1e-300))
        # Noise on the vertical shrinks every amplitude, and so does a water level.
        noise, whole = uniform_filter1d(
            [self.noise_power, power], round(_SMOOTHING_HZ * self.size * self.step_s)
        )
        share = weights @ np.minimum(noise / np.maximum(whole, 1e-300), 1.0) / weights.sum()
        scale = 1.0 / (passed * (1.0 - min(share, _MOST_NOISE)) * fft.irfft(pulse)[0])
        return scale * fft.irfft(ratio * pulse)[self.lags], float(fit_percent)

    def _spikes(self, cross: FloatArray, auto: FloatArray, horizontal: FloatArray) -> FloatArray:
        """Take each spike out of the cross-correlation itself, which needs no further transform."""
        count = len(self.lags)
        left, shapes = cross[self.lags], auto[np.arange(1 - count, count)] / auto[0]
        spikes, least = np.zeros(count), _LEAST_GAIN * (horizontal @ horizontal) * auto[0]
        for _ in range(_MOST_SPIKES):
            at = int(np.abs(left).argmax())
            if left[at] ** 2 <= least:
                break
            spikes[at] += left[at] / auto[0]
            left -= left[at] * shapes[count - 1 - at : 2 * count - 1 - at]
        return spikes
