"""One station's three components of a distant P wave, turned into a receiver function."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import fft

from toolkit._core import FloatArray
from toolkit.methods.earthquakes import Recording, RejectedError, is_clipped, ramp, runs
from toolkit.methods.receiver_functions._process.deconvolution import Source
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._types import KM_PER_DEGREE, ReceiverFunction

# All in seconds after the predicted onset.
READ_S, NEEDED_S = (-90.0, 90.0), (-15.0, 40.0)
_WINDOW_S, _SIGNAL_S = (-15.0, 75.0), (-3.0, 20.0)
_NOISE_END_S = -6.0
_PADDED_S, _TAPER_S = 400.0, 4.0
_HIGH_PASS_HZ = 0.05


@dataclass(frozen=True, eq=False)
class Measurement:
    """A radial and a transverse receiver function, with their measures of quality."""

    radial: ReceiverFunction
    transverse: FloatArray
    signal_to_noise: float
    fit_percent: float

    @property
    def turn_deg(self) -> float:
        """How far the direct wave's motion lies clockwise of the radial."""
        direct = np.abs(self.radial.times_s) < 1.0
        motion = self.radial.amplitude[direct] + 1j * self.transverse[direct]
        return float(np.degrees(np.angle(motion.sum())))

    def fault(self, settings: ReceiverFunctionSettings) -> str:
        """Say why it should not be stacked, if so."""
        if self.signal_to_noise < settings.least_snr:
            return f"has a signal-to-noise ratio of only {self.signal_to_noise:.1f}"
        if self.fit_percent < settings.least_fit_percent:
            return f"explains only {self.fit_percent:.0f} % of the radial's power"
        if abs(self.turn_deg) > 60.0:
            return f"has a direct wave that moves {abs(self.turn_deg):.0f}° off the radial"
        if not 0.05 < (peak := np.abs(self.radial.amplitude).max()) < 2.0:
            return f"peaks at {peak:.2g}: a component may be dead, or have another gain"
        return ""


@cache
def _earth() -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel("iasp91")


def p_arrival(distance_deg: float, depth_km: float) -> tuple[float, float] | None:
    """Return the first P wave's travel time in s and slowness in s/km, unless it is in shadow."""
    depth_km = float(np.clip(depth_km, 0.0, 800.0))
    for first in _earth().get_travel_times(depth_km, distance_deg, ["P"]):
        return float(first.time), float(first.ray_param_sec_degree) / KM_PER_DEGREE
    return None


def measure_p_wave(
    recordings: Sequence[Recording],
    azimuths_deg: tuple[float, float],
    onset_s: float,
    back_azimuth_deg: float,
    slowness_s_km: float,
    settings: ReceiverFunctionSettings,
) -> Measurement:
    """Rotate and deconvolve the upward component and two horizontals, given in that order.

    Raises
    ------
    RejectedError
        With the reason, if the records cannot be used.
    """
    a = settings.gaussian_a
    step_s = 0.1 if a <= 3.0 else 0.025
    parts = [_unbroken(recording, onset_s) for recording in recordings]
    span_s = max(times[0] for times, _ in parts), min(times[-1] for times, _ in parts)
    times_s = step_s * np.arange(np.ceil(span_s[0] / step_s), np.floor(span_s[1] / step_s) + 1)
    vertical, *horizontals = (
        _filtered(*part, recording, recordings[0], times_s, a)
        for part, recording in zip(parts, recordings, strict=True)
    )
    # Each horizontal holds the projections of the radial, which points away from the source, and
    # of the transverse, 90° clockwise of it.
    angles = np.radians(np.subtract(azimuths_deg, back_azimuth_deg + 180.0))
    radial, transverse = np.linalg.solve(np.c_[np.cos(angles), np.sin(angles)], horizontals)

    def taper(first_s: float, last_s: float, width_s: float) -> FloatArray:
        return ramp(np.minimum(times_s - first_s, last_s - times_s) / width_s)

    window = taper(max(_WINDOW_S[0], span_s[0]), min(_WINDOW_S[1], span_s[1]), _TAPER_S)
    before = taper(span_s[0] + _TAPER_S, _NOISE_END_S, 1.0)
    signal = taper(*_SIGNAL_S, 1.0)
    noise_rms, signal_rms = (
        np.linalg.norm(vertical * w) / np.linalg.norm(w) for w in (before, signal)
    )
    size = round(_PADDED_S / step_s)
    noise_power = (
        np.abs(fft.rfft(vertical * before, size)) ** 2 * (window @ window) / (before @ before)
    )
    source = Source(vertical * window, noise_power, step_s, a)
    level = settings.water_level if settings.deconvolution == "water-level" else None
    amplitude, fit_percent = source.deconvolve(radial * window, level)
    return Measurement(
        ReceiverFunction(
            step_s * source.lags.astype(float), amplitude, 0.0 * amplitude, slowness_s_km, a
        ),
        source.deconvolve(transverse * window, level)[0],
        float(signal_rms / max(noise_rms, 1e-6 * signal_rms)),
        fit_percent,
    )


def _unbroken(recording: Recording, onset_s: float) -> tuple[FloatArray, FloatArray]:
    """Return the times and counts of the stretch around the onset."""
    interval_s, name = recording.interval_s, recording.channel.rpartition(".")[2]
    times_s = recording.start_s - onset_s + interval_s * np.arange(len(recording.counts))
    usable = np.isfinite(recording.counts) & (times_s >= READ_S[0]) & (times_s <= READ_S[1])
    for run in runs(usable):
        if times_s[run.start] <= NEEDED_S[0] and times_s[run.stop - 1] >= NEEDED_S[1]:
            counts = recording.counts[run]
            if np.ptp(counts) == 0:
                raise RejectedError(f"is dead on {name}")
            if is_clipped(counts):
                raise RejectedError(f"is clipped on {name}")
            return times_s[run], counts
    raise RejectedError(
        f"has a gap or an end on {name}, between {-NEEDED_S[0]:g} s before the P wave and "
        f"{NEEDED_S[1]:g} s after it"
    )


def _filtered(
    own_s: FloatArray,
    counts: FloatArray,
    recording: Recording,
    vertical: Recording,
    times_s: FloatArray,
    a: float,
) -> FloatArray:
    """Filter and resample a component, as the vertical's instrument would have recorded it.

    Whatever all three share cancels in the ratio, so no response has to be divided out whole.
    """
    counts = counts - np.polynomial.Polynomial.fit(own_s, counts, 1)(own_s)
    counts *= ramp(np.minimum(own_s - own_s[0], own_s[-1] - own_s) / _TAPER_S)
    size, own_size = (
        round(_PADDED_S / step) for step in (times_s[1] - times_s[0], recording.interval_s)
    )
    spectrum = fft.rfft(counts, own_size)[: size // 2 + 1] * size / own_size
    frequencies_hz = np.arange(len(spectrum)) / _PADDED_S
    s = 1j * frequencies_hz / _HIGH_PASS_HZ  # causal, so that the wave does not leak into the noise
    spectrum *= (
        s**2 / (s**2 + np.sqrt(2.0) * s + 1.0) * np.exp(-((np.pi * frequencies_hz / a) ** 2))
    )
    spectrum *= np.exp(2j * np.pi * frequencies_hz * (times_s[0] - own_s[0]))
    if recording is not vertical and recording.response and vertical.response:
        passed = slice(1, int(0.9 * min(len(spectrum), 0.5 * _PADDED_S / vertical.interval_s)))
        own, wanted = (
            each(frequencies_hz[passed]) for each in (recording.response, vertical.response)
        )
        if not np.all(np.isfinite(own * wanted) & (own * wanted != 0)):
            raise RejectedError("has a response that is zero or undefined")
        spectrum[passed] *= wanted / own
        spectrum[passed.stop :] = 0.0
    return fft.irfft(spectrum, size)[: len(times_s)]
