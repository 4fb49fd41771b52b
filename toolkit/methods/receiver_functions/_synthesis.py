"""From the surface ratio's spectrum to a receiver function in time."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray, as_batch, check_solid
from toolkit.methods.receiver_functions._forward.ratio import surface_ratios

_MOST_ENTRIES = 2**21  # of one array
_RINGING = 0.01  # a late amplitude above which the damped sum is not trusted
_LONG_PERIOD_S = 1600.0


@dataclass(frozen=True)
class Frequencies:
    """A sum over complex frequencies. The damping keeps late echoes from wrapping around."""

    gaussian_a: float
    step_rad_s: float
    damping_per_s: float
    count: int

    @classmethod
    def over(cls, period_s: float, gaussian_a: float, wrapped: float, cut: float) -> Self:
        """Leave the share `wrapped` of what comes a period late, and stop at the gain `cut`."""
        step_rad_s = 2.0 * math.pi / period_s
        count = math.ceil(2.0 * gaussian_a * math.sqrt(-math.log(cut)) / step_rad_s / 4) * 4
        return cls(gaussian_a, step_rad_s, -math.log(wrapped) / period_s, count)

    @property
    def grid(self) -> tuple[float, float, int]:
        """The kernels' last arguments."""
        return self.step_rad_s, self.damping_per_s, self.count

    def synthesis(self, times_s: FloatArray) -> FloatArray:
        """Return the (times, 2 × frequencies) matrix for a spectrum viewed as real numbers."""
        omegas = (np.arange(self.count) + 0.5) * self.step_rad_s - 1j * self.damping_per_s
        exponents = 1j * np.outer(times_s, omegas) - (omegas / (2.0 * self.gaussian_a)) ** 2
        scale = self.step_rad_s / (math.sqrt(math.pi) * self.gaussian_a)
        return (scale * np.exp(exponents)).conj().view(np.float64)


def receiver_function(
    thickness_km: ArrayLike,
    vp_km_s: ArrayLike,
    vs_km_s: ArrayLike,
    density_g_cm3: ArrayLike,
    times_s: ArrayLike,
    slowness_s_km: float,
    gaussian_a: float,
) -> FloatArray:
    """Compute the radial P receiver function of flat, elastic, isotropic layers.

    It is the radial over the vertical motion of the surface under a plane P wave, with every
    conversion and multiple (Haskell 1962, Langston 1979). It is filtered by exp(−ω²/4a²), and
    scaled so that a unit spike peaks at 1.

    Parameters
    ----------
    thickness_km : array_like, shape (..., layers - 1)
        From the top down. The half-space has no entry. Leading axes are a batch of models.
    vp_km_s, vs_km_s, density_g_cm3 : array_like, shape (..., layers)
        Solid layers only: Vs is positive, and Vp is more than √(4/3) Vs.
    times_s : array_like, shape (times,)
        After the direct P wave, in any order and at any spacing.
    slowness_s_km : float
        The horizontal slowness, below 1/Vp of every layer. Divide s/degree by 111.19.
    gaussian_a : float
        The filter's a, in rad/s. The rf package's `gauss` in Hz is a/(π√2).

    Returns
    -------
    amplitude : ndarray, shape (..., times)
        Multiply by a/√π for the scale of Herrmann's programs, whose pulses have unit area.

    Raises
    ------
    ValueError
        If the shapes disagree or a value is impossible.

    Examples
    --------
    The direct wave, and the conversion at the Moho:

    >>> receiver_function([30], [6.1, 8.0], [3.5, 4.5], [2.7, 3.3], [0, 3.8], 0.06, 2.5).round(2)
    array([0.45, 0.15])
    """
    layers, _, shape = as_batch(
        thickness_km, 1.0, vp_km_s=vp_km_s, vs_km_s=vs_km_s, density_g_cm3=density_g_cm3
    )
    times = np.array(times_s, np.float64, ndmin=1)
    p, a = float(slowness_s_km), float(gaussian_a)
    if not np.isfinite(times).all():
        raise ValueError("times_s must be finite.")
    if not 0.0 < a < math.inf:
        raise ValueError("gaussian_a must be positive and finite.")
    check_solid(layers[1], layers[2])
    if not 0.0 <= p * layers[1].max(initial=1.0) < 1.0:
        raise ValueError("slowness_s_km must lie between 0 and 1/vp_km_s. Is it in s/degree?")
    end_s = max(float(np.abs(times).max(initial=0.0)), 25.0)
    period_s = 1.75 * end_s + 8.0 / a
    # Damping assumes a causal ratio. Where echoes outweigh the direct wave on the vertical it is
    # not, and the damped sum goes on ringing. Those models take a long undamped sum instead.
    probes_s = period_s - np.linspace(4.5, 4.5 + 0.25 * end_s * a, 12) / a
    damped = Frequencies.over(period_s, a, wrapped=3e-3, cut=3e-6)
    found = _sum(layers, p, damped, np.concatenate([times.ravel(), probes_s]))
    amplitudes, late = found[:, : times.size], found[:, times.size :]
    if (ringing := (late**2).mean(axis=1) > _RINGING**2).any():
        undamped = Frequencies.over(max(_LONG_PERIOD_S, 4 * period_s), a, wrapped=1.0, cut=1e-4)
        amplitudes[ringing] = _sum([each[ringing] for each in layers], p, undamped, times.ravel())
    return np.ascontiguousarray(amplitudes).reshape(shape[:-1] + times.shape)


def _sum(
    layers: list[FloatArray], p: float, frequencies: Frequencies, times_s: FloatArray
) -> FloatArray:
    """Work in blocks of models and of times, so that memory stays small."""
    found = np.empty((len(layers[0]), len(times_s)))
    block = max(_MOST_ENTRIES // frequencies.count, 1)
    for first in range(0, len(found), block):
        h, vp, vs, density = (each[first : first + block] for each in layers)
        spectra = surface_ratios(h, vp, vs, density, p, *frequencies.grid).view(np.float64)
        for start in range(0, len(times_s), block):
            matrix = _synthesis(frequencies, times_s[start : start + block].tobytes())
            found[first : first + block, start : start + block] = spectra @ matrix.T
    return found


@lru_cache(maxsize=2)
def _synthesis(frequencies: Frequencies, times_s: bytes) -> FloatArray:
    return frequencies.synthesis(np.frombuffer(times_s))
