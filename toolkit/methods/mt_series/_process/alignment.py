"""Put a run's channels, and a remote site's, on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.mt_series._process.recording import HORIZONTAL_MAGNETIC, Channel, Run

# The rows of every block of samples or Fourier coefficients; rx and ry are the remote hx and hy.
ROWS = ("ex", "ey", "hx", "hy", "hz", "rx", "ry")
E_ROWS, H_ROWS, HZ_ROW, REMOTE_ROWS = slice(0, 2), slice(2, 4), 4, slice(5, 7)

_MAX_RESAMPLING = 1024
_RESAMPLING_MARGIN = 12  # samples at the lower rate; SciPy's filter reaches 10 either way


@dataclass(frozen=True, eq=False)
class AlignedRun:
    """A stretch of time at one rate, with the channel behind each row; None for an absent one."""

    sample_rate_hz: float
    start_ns: int
    sample_count: int
    channels: tuple[Channel | None, ...]

    def read(self, first: int, count: int) -> FloatArray:
        """Return one row for each channel, with NaN where it recorded nothing."""
        block = np.full((len(self.channels), count), np.nan)
        for row, channel in zip(block, self.channels, strict=True):
            if channel is not None:
                _read_into(row, channel, first - round(self._lag_samples(channel)))
        return block

    def responses(self, frequencies_hz: FloatArray) -> ComplexArray:
        """Return each row's response, with the part of a sample by which its clock differs."""
        responses = np.full((len(self.channels), len(frequencies_hz)), np.nan, dtype=complex)
        for row, channel in enumerate(self.channels):
            if channel is not None:
                lag = self._lag_samples(channel)
                late_s = (lag - round(lag)) / self.sample_rate_hz
                advance = np.exp(2j * np.pi * frequencies_hz * late_s)
                responses[row] = channel.response(frequencies_hz) * advance
        return responses

    def _lag_samples(self, channel: Channel) -> float:
        return (channel.start_ns - self.start_ns) * 1e-9 * self.sample_rate_hz


def align(run: Run, remote_runs: Sequence[Run] = ()) -> AlignedRun:
    """Match a run by absolute time with whatever hx and hy the remote site recorded meanwhile."""
    start_ns, end_ns = run.span_ns
    count = max(0, round((end_ns - start_ns) * 1e-9 * run.sample_rate_hz))
    channels = [run.channels.get(component) for component in ROWS[: REMOTE_ROWS.start]]
    references = _simultaneous(run, remote_runs)
    if references:
        channels += [_spliced(references, name, run.sample_rate_hz) for name in HORIZONTAL_MAGNETIC]
    return AlignedRun(run.sample_rate_hz, start_ns, count, tuple(channels))


def overlap_ns(first: Run, second: Run) -> int:
    """Return for how long both runs were recording; zero or less if they never were."""
    (start, end), (other_start, other_end) = first.span_ns, second.span_ns
    return min(end, other_end) - max(start, other_start)


def _read_into(samples: FloatArray, channel: Channel, first: int) -> None:
    low, high = max(first, 0), min(first + len(samples), channel.sample_count)
    if low < high:
        samples[low - first : high - first] = channel.read(low, high - low)


def _simultaneous(run: Run, remote_runs: Sequence[Run]) -> list[Run]:
    """Choose the remote runs of the one rate that covers most of the run's time and bands."""
    by_rate: dict[float, list[Run]] = {}
    for remote in remote_runs:
        if overlap_ns(run, remote) > 0 and _rate_ratio(run.sample_rate_hz, remote.sample_rate_hz):
            by_rate.setdefault(remote.sample_rate_hz, []).append(remote)

    def merit(rate_hz: float) -> tuple[float, float]:
        shared_ns = sum(overlap_ns(run, remote) for remote in by_rate[rate_hz])
        return shared_ns * min(1.0, rate_hz / run.sample_rate_hz) ** 0.25, -rate_hz

    return by_rate[max(by_rate, key=merit)] if by_rate else []


def _rate_ratio(wanted_hz: float, recorded_hz: float) -> Fraction | None:
    ratio = Fraction(wanted_hz / recorded_hz).limit_denominator(_MAX_RESAMPLING)
    exact = abs(ratio * recorded_hz / wanted_hz - 1) < 1e-9
    return ratio if exact and ratio.numerator <= _MAX_RESAMPLING else None


def _spliced(runs: Sequence[Run], component: str, rate_hz: float) -> Channel:
    """Join one component of successive remote runs, with NaN between them."""
    pieces = [_resampled(run.channels[component], run.sample_rate_hz, rate_hz) for run in runs]
    longest = max(pieces, key=lambda piece: piece.sample_count)
    # Counted from the longest piece, whose clock and response stand for all: a reference need
    # only be coherent with the local field, not calibrated.
    lags = [round((piece.start_ns - longest.start_ns) * 1e-9 * rate_hz) for piece in pieces]
    offsets = [lag - min(lags) for lag in lags]

    def read(first: int, count: int) -> FloatArray:
        samples = np.full(count, np.nan)
        for piece, offset in zip(pieces, offsets, strict=True):
            _read_into(samples, piece, first - offset)
        return samples

    return replace(
        longest,
        start_ns=longest.start_ns + round(min(lags) * 1e9 / rate_hz),
        sample_count=max(o + piece.sample_count for piece, o in zip(pieces, offsets, strict=True)),
        read=read,
    )


def _resampled(channel: Channel, recorded_hz: float, wanted_hz: float) -> Channel:
    """Present a channel at another rate; its response is unknown near its own Nyquist and above."""
    ratio = _rate_ratio(wanted_hz, recorded_hz)
    if ratio is None or ratio == 1:
        return channel
    up, down = ratio.numerator, ratio.denominator
    margin = -(-_RESAMPLING_MARGIN // min(up, down))  # in steps of `down` recorded samples

    def read_piece(first: int, count: int) -> FloatArray:
        first_step, last_step = first // up - margin, (first + count) // up + 1 + margin
        recorded = np.full((last_step - first_step) * down, np.nan)
        _read_into(recorded, channel, first_step * down)
        known = recorded[np.isfinite(recorded)]
        offset = known[0] if len(known) else 0.0  # the filter's ripple would modulate it
        samples = resample_poly(recorded - offset, up, down, window=("kaiser", 10.0)) + offset
        return samples[first - first_step * up :][:count]

    def read(first: int, count: int) -> FloatArray:
        step = max(1, 2**20 * up // down)
        starts = range(first, first + count, step)
        return np.concatenate([read_piece(s, min(step, first + count - s)) for s in starts])

    def response(frequencies_hz: FloatArray) -> ComplexArray:
        known = frequencies_hz < 0.35 * recorded_hz
        return np.where(known, channel.response(frequencies_hz), np.nan)

    count = channel.sample_count * up // down
    return replace(channel, sample_count=count, read=read, response=response)
