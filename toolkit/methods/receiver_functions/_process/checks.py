"""What a receiver function itself shows of its noise, scale and filter."""

import numpy as np

from toolkit.methods.receiver_functions._types import ReceiverFunction

_CODA_S = 22.0  # most crusts' first multiples have passed
_USUAL_NOISE = 0.03


def noise_level(function: ReceiverFunction) -> float:
    """Estimate the noise from before the direct wave and from the late coda."""
    times_s, a = function.times_s, function.gaussian_a
    parts = (times_s < -3.0 / a, (times_s > _CODA_S) & (times_s < 2 * _CODA_S))
    # Iterative deconvolution often allows no spike before the direct wave, hence the greater.
    levels = [
        1.4826 * float(np.median(np.abs(function.amplitude[part])))
        for part in parts
        if part.any() and np.ptp(times_s[part]) * a > 5.0
    ]
    return max(levels, default=0.0) or _USUAL_NOISE


def pulse_gaussian_a(function: ReceiverFunction) -> float:
    """Return the a of the pulse near time 0, from its rise to the peak; NaN if there is none."""
    times_s, amplitude = function.times_s, function.amplitude
    peak = int(np.argmax(np.where(np.abs(times_s) < 1.0, amplitude, -np.inf)))
    below = np.flatnonzero(amplitude[:peak] < 0.5 * amplitude[peak])
    if amplitude[peak] <= 0 or not len(below):
        return np.nan
    flank = slice(below[-1], below[-1] + 2)
    half_s = np.interp(0.5 * amplitude[peak], amplitude[flank], times_s[flank])
    return float(np.sqrt(np.log(2.0)) / (times_s[peak] - half_s))


def doubts(function: ReceiverFunction) -> list[str]:
    """Warn where the direct wave belies the stated scale, component, filter or time."""
    times_s, a, p = function.times_s, function.gaussian_a, function.slowness_s_km
    near = np.abs(times_s) < 1.5
    if function.component != "radial" or not near.any():
        return []
    peak = float(function.amplitude[near].max())
    direct = float(np.interp(0.0, times_s, function.amplitude))
    vs_km_s = np.sin(0.5 * np.arctan(direct)) / p
    if vs_km_s > 4.6 or np.sin(0.5 * np.arctan(peak)) / p < 1.0:
        return [
            f"A receiver function's direct wave has the amplitude {direct:.2g}, which at a "
            f"slowness of {p:.3g} s/km needs a Vs of {vs_km_s:.2g} km/s at the surface. Check "
            "that it is the radial component, that P is at 0 s, and that a unit spike peaks at 1."
        ]
    seen_a = pulse_gaussian_a(function)
    if direct > 0.8 * peak and not np.isnan(seen_a) and not 0.55 < seen_a / a < 1.5:
        return [
            f"A receiver function states gaussian_a = {a:.3g}, but its direct wave looks like "
            f"{seen_a:.2g}. The filter is exp(−ω²/4a²): multiply a width in Hz, such as the rf "
            "package's gauss, by 4.44."
        ]
    return []
