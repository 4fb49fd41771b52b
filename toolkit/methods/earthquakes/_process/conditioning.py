"""From counts to ground velocity, unless the record is clipped, gapped, dead or too short."""

from dataclasses import replace

import numpy as np
from scipy import fft

from toolkit._core import BoolArray, FloatArray
from toolkit.methods.earthquakes._process.records import (
    Recording,
    RejectedError,
    Seismogram,
    UnusableResponseError,
)

_MARGIN_PERIODS = 10  # of the longest period, kept on each side of the arrivals
_SAMPLES_PER_PERIOD = 4
_BRIDGED_PERIODS = 0.25  # of the shortest period: a gap this short is bridged by a line


def condition(
    recording: Recording,
    zero_s: float,
    arrivals_s: tuple[float, float] | None,
    band_s: tuple[float, float],
) -> Seismogram:
    """Check a recording, then remove its mean, trend and response.

    Parameters
    ----------
    recording
        The counts, with their response.
    zero_s
        The POSIX time at which the shared clock reads zero.
    arrivals_s
        The earliest and latest time of the Rayleigh wave on that clock, if they are known.
    band_s
        The shortest and the longest period to be analysed.

    Raises
    ------
    RejectedError
        With the reason, if the record cannot be used.
    """
    recording = replace(recording, start_s=recording.start_s - zero_s)
    if arrivals_s:
        margin_s = _MARGIN_PERIODS * band_s[1]
        times_s = _times_s(recording)
        if not np.any((times_s >= arrivals_s[0]) & (times_s <= arrivals_s[1])):
            raise RejectedError(
                f"has no data when the Rayleigh wave passes, {arrivals_s[0]:.0f} to "
                f"{arrivals_s[1]:.0f} s after the origin time"
            )
        near = (times_s > arrivals_s[0] - margin_s) & (times_s < arrivals_s[1] + margin_s)
        recording = _cut(recording, near)
    counts = recording.counts[np.isfinite(recording.counts)]
    if len(counts) < 32 or np.ptp(counts) == 0:
        raise RejectedError("is dead: its samples are missing or constant")
    if is_clipped(counts):
        raise RejectedError("is clipped")
    recording = _unbroken_part(recording, arrivals_s, _BRIDGED_PERIODS * band_s[0])
    return _ground_velocity(recording, band_s)


def is_clipped(counts: FloatArray) -> bool:
    """Tell whether samples pile up at one level near either extreme.

    Of the samples in the top 15 % of a smooth peak, under a fifth lie within any 0.5 %. This holds
    at any gain, and where a filter rings above the level that clipped.
    """
    steps = np.abs(np.diff(counts))
    # A peak of few counts piles up by rounding alone.
    least_peak = 200.0 if np.array_equal(steps, np.round(steps)) else 0.0
    centred = counts - np.median(counts)
    for side in (centred, -centred):
        peak = side.max()
        if peak <= max(0.3 * np.abs(centred).max(), least_peak):
            continue
        high = side > 0.85 * peak
        highest = next(run for run in runs(high) if side[run].max() == peak)
        if _crowded(side[high], 0.005 * peak) or _crowded(side[highest], 0.002 * peak):
            return True
        if np.sum(side == peak) >= max(3, high.sum() / 4):  # sampled too slowly to crowd
            return True
        # A brief flat top rings over a wider range, but holds more of its peak than a wave's can.
        tops = (side[run] for run in runs(high) if side[run].max() > 0.97 * peak)
        if any(_crowded(top, 0.015 * peak, share=0.8) for top in tops):
            return True
    return False


def _crowded(values: FloatArray, width: float, share: float = 0.45) -> bool:
    values = np.sort(values)
    crowd = np.max(np.searchsorted(values, values + width) - np.arange(len(values)))
    return bool(crowd >= 8 and crowd > share * len(values))


def _times_s(recording: Recording) -> FloatArray:
    return recording.start_s + recording.interval_s * np.arange(len(recording.counts))


def _cut(recording: Recording, keep: BoolArray) -> Recording:
    first, last = np.flatnonzero(keep)[[0, -1]]
    start_s = recording.start_s + first * recording.interval_s
    return replace(recording, start_s=start_s, counts=recording.counts[first : last + 1])


def runs(flags: BoolArray) -> list[slice]:
    """Return each unbroken run of true values."""
    padded = np.concatenate(([False], flags, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def _missing(recording: Recording) -> BoolArray:
    """Mark gaps, and the constant stretches with which other programs fill or pad them."""
    counts = recording.counts
    missing = ~np.isfinite(counts)
    whole = np.array_equal(counts, np.round(counts), equal_nan=True)
    least_step = 2 if whole else 1e-6 * np.nanmax(np.abs(counts))
    for run in runs(np.diff(counts) == 0):
        if run.stop - run.start >= max(5, 1 / recording.interval_s):
            # True silence, as before a simulated wave, ends with no step.
            with_edges = counts[max(run.start - 1, 0) : run.stop + 2]
            missing[run.start : run.stop + 1] |= np.ptp(with_edges) > least_step
    return missing


def _unbroken_part(
    recording: Recording, arrivals_s: tuple[float, float] | None, bridged_s: float
) -> Recording:
    """Bridge short gaps, and keep the stretch between longer ones that holds the wave."""
    missing, times_s = _missing(recording), _times_s(recording)
    if np.sum(~missing) < 32:
        raise RejectedError("is dead: its samples are missing or constant")
    counts = np.interp(times_s, times_s[~missing], recording.counts[~missing])
    whole = np.ones(len(counts), dtype=bool)
    for gap in runs(missing):
        length_s = (gap.stop - gap.start) * recording.interval_s
        inner = gap.start > 0 and gap.stop < len(counts)
        whole[gap] = inner and length_s <= bridged_s
        timed = arrivals_s and times_s[gap][-1] > arrivals_s[0] and times_s[gap][0] < arrivals_s[1]
        if inner and timed and length_s > bridged_s:
            raise RejectedError(f"has a gap of {length_s:.3g} s in the Rayleigh wave")
    power = (counts - np.median(counts)) ** 2
    if arrivals_s:
        power *= (times_s >= arrivals_s[0]) & (times_s <= arrivals_s[1])
    part = max(runs(whole), key=lambda run: power[run].sum())
    if power[part].sum() <= 0.9 * power[whole].sum() or part.stop - part.start < 32:
        raise RejectedError("has a gap in the Rayleigh wave")
    return replace(recording, start_s=float(times_s[part.start]), counts=counts[part])


def _ground_velocity(recording: Recording, band_s: tuple[float, float]) -> Seismogram:
    """Divide by the response inside the band alone, so that no water level is needed."""
    count, interval_s = len(recording.counts), recording.interval_s
    shortest_s = max(band_s[0], 2.5 * interval_s)
    if shortest_s >= band_s[1] / 2:
        raise RejectedError(f"is sampled too slowly, every {interval_s:g} s")
    position = np.linspace(-1, 1, count)
    counts = recording.counts - recording.counts.mean()
    counts -= position * (position @ counts) / (position @ position)
    counts *= ramp((1 - np.abs(position)) / min(0.08, 2 * band_s[1] / (count * interval_s)))

    padded = fft.next_fast_len(count + int(max(count / 2, 8 * band_s[1] / interval_s)), real=True)
    resampled = fft.next_fast_len(int(padded * interval_s * _SAMPLES_PER_PERIOD / shortest_s))
    spectrum = fft.rfft(counts, padded)[: resampled // 2 + 1] * resampled / padded
    frequencies_hz = np.arange(len(spectrum)) / (padded * interval_s)
    highest_hz = min(1.9 / shortest_s, 0.5 / interval_s)
    gain = ramp(4 * frequencies_hz * band_s[1] - 1) * ramp(5 * (1 - frequencies_hz / highest_hz))
    spectrum *= gain
    if recording.response:
        passed_hz = frequencies_hz[gain > 0]
        response = recording.response(passed_hz)
        if not np.all(np.isfinite(response) & (response != 0)):
            raise UnusableResponseError("it is zero or undefined at the periods to be measured")
        spectrum[gain > 0] *= 2j * np.pi * passed_hz / response
    return Seismogram(
        recording.start_s,
        recording.start_s + (count - 1) * interval_s,
        padded * interval_s / resampled,
        fft.irfft(spectrum, resampled),
        shortest_s,
    )


def ramp(position: FloatArray) -> FloatArray:
    """Rise as half a cosine, from 0 at position 0 to 1 at position 1."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(position, 0, 1))
