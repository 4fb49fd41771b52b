"""Cut a site's runs down to the times that the user chose."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from math import ceil

from toolkit._core import ToolkitError
from toolkit.methods.mt_series._process.recording import Channel, Run

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def within_windows(
    runs: Sequence[Run], windows: Sequence[tuple[datetime, datetime]]
) -> tuple[list[Run], list[str]]:
    """Return the parts of the runs that lie in the windows, and warnings of what is left empty."""
    if not windows or not runs:
        return list(runs), []
    kept, warnings = [], []
    for window in windows:
        start_ns, end_ns = (1000 * ((time - _EPOCH) // _MICROSECOND) for time in window)
        parts = [part for run in runs if (part := _cut(run, start_ns, end_ns)).channels]
        kept += parts
        if not parts:
            warnings.append(
                f"the window {_span(*window)} in [time_series] holds no data: the site recorded "
                f"from {_recorded(runs)}. Correct the times"
            )
    if not kept:
        raise ToolkitError(warnings[0])
    if lost := {run.sample_rate_hz for run in runs} - {run.sample_rate_hz for run in kept}:
        rates = ", ".join(f"{rate_hz:g}" for rate_hz in sorted(lost))
        warnings.append(f"the runs at {rates} Hz lie outside the site's windows, and are left out")
    return kept, warnings


def _cut(run: Run, start_ns: int, end_ns: int) -> Run:
    parts = {
        name: _part(channel, run.sample_rate_hz, start_ns, end_ns)
        for name, channel in run.channels.items()
    }
    return replace(run, channels={name: part for name, part in parts.items() if part.sample_count})


def _part(channel: Channel, rate_hz: float, start_ns: int, end_ns: int) -> Channel:
    low, high = (
        min(max(ceil((time_ns - channel.start_ns) * rate_hz / 1e9), 0), channel.sample_count)
        for time_ns in (start_ns, end_ns)
    )
    return replace(
        channel,
        start_ns=channel.start_ns + round(low * 1e9 / rate_hz),
        sample_count=high - low,
        read=lambda first, count: channel.read(low + first, count),
    )


def _recorded(runs: Sequence[Run]) -> str:
    times = [
        _EPOCH + timedelta(seconds=channel.start_ns / 1e9 + count / run.sample_rate_hz)
        for run in runs
        for channel in run.channels.values()
        for count in (0, channel.sample_count)
    ]
    return _span(min(times), max(times))


def _span(start: datetime, end: datetime) -> str:
    return f"{start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S} UTC"
