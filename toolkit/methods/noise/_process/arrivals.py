"""A wave's group time and phase at each period, with errors.

The ridge's dispersion and spectral slope are taken out first (a phase-matched filter, Herrin and
Goforth 1977). What is left is a pulse, which wide filters can time: they shut out the arrivals
before and after it, which make the ridge ripple.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from toolkit._core import BoolArray, ComplexArray, FloatArray
from toolkit.methods.noise._process.correlation import Stack
from toolkit.methods.noise._process.ftan import Filters, Ridge

_RIPPLE_CYCLES = 2.0
_RESOLUTION = (0.1, 0.3)  # in ln(period)
_FINE = 0.4  # of that resolution: a second measurement, which shows what the first smoothed away
_BEYOND = 0.2  # in ln(period): how far the ridge is continued past its ends
_POOLING = 0.15  # in ln(period): few values give the scatter at one period poorly
_CLEAR_SIDE = 3.0  # signal-to-noise ratio from which one side can be measured alone
_AGREEING_SHARE = 0.7  # of the parts, which must hold the wave: of three, all


@dataclass(frozen=True, eq=False)
class Arrivals:
    """By ascending period. The phase is unwrapped, but for one unknown multiple of 2π."""

    periods_s: FloatArray
    group_s: FloatArray
    group_err_s: FloatArray
    phase_rad: FloatArray
    phase_err_rad: FloatArray
    signal_to_noise: FloatArray
    width_s: FloatArray  # of the filtered pulse
    single: BoolArray  # the filter holds one pulse, near the ridge
    supported: BoolArray  # by the parts of the stack
    sides_agree: BoolArray


class _Pulses:
    """The wave, compressed along a smooth ridge and timed in a filter at each period."""

    def __init__(
        self, folded: FloatArray, filters: Filters, ridge: Ridge, periods_s: FloatArray, blur: float
    ) -> None:
        hz, centres_hz = filters.frequencies_hz, 1 / periods_s
        ridge_s = np.exp(_smoothed(ridge, np.log(ridge.times_s), hz, blur, _BEYOND))
        ridge_rad = 2 * np.pi * cumulative_trapezoid(ridge_s, hz, initial=0)
        amplitudes = np.log(ridge.amplitudes * _widths(filters, ridge))
        sharpness = 0.6 / (blur * _resolution(ridge, centres_hz)) ** 2
        sharpness = np.minimum(sharpness, filters.sharpness(periods_s))
        self.gains = filters.gains(periods_s, sharpness)
        self.gains /= np.exp(_smoothed(ridge, amplitudes, hz, blur, 0))
        self.width_s = np.sqrt(2 * sharpness) * periods_s / (2 * np.pi)

        detuning = 2 * np.pi * (hz - centres_hz[:, None])
        matched = self.gains * np.exp(1j * ridge_rad)
        delay_s = _peak_delays(matched * folded, detuning, self.width_s)
        self._kernel = matched * np.exp(1j * detuning * delay_s[:, None])
        self.peak = self._kernel @ folded
        detuning -= np.real((self._kernel * detuning) @ folded / self.peak)[:, None]
        self._moment = self._kernel * detuning
        fullness = np.real((self._moment * detuning) @ folded / self.peak) * self.width_s**2
        self.single = (np.abs(delay_s) < self.width_s) & (fullness > 0.3)
        self.bandwidth = np.sqrt(np.clip(fullness, 0.3, 1)) / self.width_s  # in rad/s
        self.group_s = np.interp(centres_hz, hz, ridge_s) + delay_s
        self.phase_rad = np.interp(centres_hz, hz, ridge_rad) - np.unwrap(np.angle(self.peak))

    def relative(self, spectra: ComplexArray | FloatArray) -> tuple[ComplexArray, FloatArray]:
        """Return other spectra's peaks over these, and their pull on group time × bandwidth."""
        pull = -np.imag(spectra @ self._moment.T / self.peak) / self.bandwidth
        return spectra @ self._kernel.T / self.peak, pull


def measure_arrivals(
    stack: Stack, filters: Filters, ridge: Ridge, periods_s: FloatArray
) -> Arrivals:
    """Measure the mean of the two sides.

    The error joins the ripple with the largest of what the noise, the parts and the sides show.
    """
    parts = filters.spectrum(stack.parts)
    whole = parts.sum(axis=0)
    folded = whole.real  # the spectrum of the mean of the two sides
    pulses, fine = (_Pulses(folded, filters, ridge, periods_s, blur) for blur in (1, _FINE))
    ratio = np.abs(pulses.peak) / filters.noise(filters.analytic(pulses.gains * folded), periods_s)

    # Variances of phase and of group time × bandwidth, which noise alone makes equal.
    of_noise = np.array([ratio**-2, ratio**-2])
    ripples = [
        np.angle(np.exp(1j * (fine.phase_rad - pulses.phase_rad))),
        (fine.group_s - pulses.group_s) * pulses.bandwidth,
    ]
    estimates = [np.square(ripples), of_noise]
    supported = sides_agree = np.ones(len(periods_s), dtype=bool)
    if (count := len(parts)) >= 2:
        shares, pulls = pulses.relative(parts.real)
        supported = np.mean(shares.real > np.abs(shares.imag) / count, axis=0) >= _AGREEING_SHARE
        estimates.append(np.square([shares.imag, pulls]).sum(axis=1) * count / (count - 1))
    if not stack.is_folded:
        sides, pulls = pulses.relative(np.array([whole, whole.conj()]) / 2)
        # Noise from one side leaves the other empty, and its difference means nothing.
        clear = np.abs(sides).min(axis=0) * ratio * np.sqrt(2) >= _CLEAR_SIDE
        between_rad = np.angle(sides[0] / sides[1])
        sides_agree = ~clear | (np.abs(between_rad) < np.pi / 2)
        apart = np.diff(pulls / np.maximum(np.abs(sides), 0.1), axis=0)[0]
        estimates.append(np.square([between_rad, apart]) / 4 * clear)
    near = np.exp(-0.5 * (np.log(periods_s[:, None] / periods_s) / _POOLING) ** 2)
    factors = (np.array(estimates) / of_noise) @ near / near.sum(axis=0)
    phase_err_rad, group_err = np.sqrt(of_noise * (factors[0] + factors[1:].max(axis=0)))

    return Arrivals(
        periods_s,
        pulses.group_s,
        group_err / pulses.bandwidth,
        pulses.phase_rad,
        phase_err_rad,
        np.interp(1 / periods_s, ridge.frequencies_hz, ridge.signal_to_noise),
        pulses.width_s,
        pulses.single,
        supported,
        sides_agree,
    )


def _resolution(ridge: Ridge, frequencies_hz: FloatArray) -> FloatArray:
    """Return the width in ln(period) of the ripple that an arrival near zero lag makes."""
    cycles = frequencies_hz * np.interp(frequencies_hz, ridge.frequencies_hz, ridge.times_s)
    return np.clip(_RIPPLE_CYCLES / cycles, *_RESOLUTION)


def _widths(filters: Filters, ridge: Ridge) -> FloatArray:
    """Return what turns a filter's peak into a spectral amplitude."""
    periods_s = 1 / ridge.frequencies_hz
    return periods_s * np.sqrt(filters.sharpness(periods_s))


def _smoothed(
    ridge: Ridge, values: FloatArray, frequencies_hz: FloatArray, blur: float, beyond: float
) -> FloatArray:
    """Fit a line around each frequency, trusting the clearer points more."""
    known = np.log(ridge.frequencies_hz)
    knots = np.linspace(known[0] - beyond, known[-1] + beyond, 100)
    apart = known - knots[:, None]
    width = np.maximum(blur * _resolution(ridge, np.exp(knots)), 0.06)[:, None]
    weights = np.exp(-0.5 * (apart / width) ** 2) * np.minimum(ridge.signal_to_noise, 10) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    centre = np.sum(weights * apart, axis=1, keepdims=True)
    slope = (weights * (apart - centre)) @ values / np.sum(weights * (apart - centre) ** 2, axis=1)
    return np.interp(frequencies_hz, np.exp(knots), weights @ values - slope * centre[:, 0])


def _peak_delays(filtered: ComplexArray, detuning: FloatArray, width_s: FloatArray) -> FloatArray:
    """Climb from zero to the top of each envelope, by Newton's steps on its logarithm."""
    delay_s = np.zeros(len(filtered))
    for _ in range(6):
        terms = filtered * np.exp(1j * detuning * delay_s[:, None])
        first, second = (np.sum(terms * detuning**n, axis=1) / terms.sum(axis=1) for n in (1, 2))
        curvature = np.maximum(np.real(second - first**2), 0.3 / width_s**2)
        delay_s -= np.clip(first.imag / curvature, -width_s / 2, width_s / 2)
    return delay_s
