"""The spectra of simulated surface waves, instruments and ground noise."""

from typing import Literal

import numpy as np

from toolkit._core import ComplexArray, FloatArray, LayeredModel
from toolkit.methods.dispersion import SurfaceWave
from toolkit.methods.earthquakes import ramp

Wave = Literal["rayleigh", "love"]

_QUALITY = 300.0


def crust_velocity_km_s(
    crust: LayeredModel, periods_s: FloatArray, wave: Wave = "rayleigh"
) -> FloatArray:
    """Return phase velocities on a round Earth, for Vp = √3 Vs and density = 0.32 Vp + 0.77."""
    assert crust.vs_km_s is not None
    vs_km_s = crust.vs_km_s[None]
    vp_km_s = np.sqrt(3) * vs_km_s
    layers = crust.thickness_km[None], vp_km_s, vs_km_s, 0.32 * vp_km_s + 0.77
    return SurfaceWave(wave, curved=True).velocities(layers, 2 * np.pi / periods_s)[0]


def source_spectrum(frequencies_hz: FloatArray) -> FloatArray:
    """Return the ground velocity's spectrum near a shallow source: 1 at its broad peak."""
    relative = frequencies_hz * 14
    band = ramp(frequencies_hz * 300 - 1) * ramp(4 - 10 * frequencies_hz)
    return band * 2 * relative / (1 + relative**2)


def travelled(frequencies_hz: FloatArray, delay_s: FloatArray, distance_km: float) -> ComplexArray:
    """Delay, spread and attenuate a wave. `delay_s` is the phase travel time at each frequency."""
    loss = np.pi * frequencies_hz * distance_km / (3.0 * _QUALITY)
    return np.exp(-2j * np.pi * frequencies_hz * delay_s - loss) * np.sqrt(1000 / distance_km)


def ground_noise(count: int, interval_s: float, random: np.random.Generator) -> ComplexArray:
    """Return the spectrum of noise of unit RMS, with a microseism at 6 s and a long-period rise."""
    frequencies_hz = np.fft.rfftfreq(count, interval_s).clip(1 / 300)
    microseism = 3 * np.exp(-0.5 * (np.log(6 * frequencies_hz) / 0.3) ** 2)
    shape = 1 + microseism + 0.01 / frequencies_hz
    return np.fft.rfft(random.standard_normal(count)) * shape / np.sqrt(np.mean(shape**2))
