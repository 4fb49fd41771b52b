"""The time stamps within a miniSEED trace.

ObsPy joins records whose stamps are each within half a sample of the one before, and times them all
by the first one's rate. Over a day, a drifting clock or a slightly changed rate adds up to seconds.
"""

from pathlib import Path
from typing import Any

import numpy as np
from obspy import UTCDateTime

from toolkit.methods.earthquakes._read.obspy_formats import read_format

_SHORTEST_S = 300.0  # of a trace worth the look
_LEAST_DRIFT_S = 0.005
_MOST_DRIFT = 2e-3  # of the time that has passed
_STAMPS = 24


def clock_drift(
    path: Path, trace: Any, span_s: tuple[float, float]
) -> tuple[list[float], list[float]]:
    """Return places among a trace's samples, and how much later their own records put them."""
    stats, late_s = trace.stats, {0.0: 0.0}
    first_s = max(stats.starttime.timestamp, span_s[0])
    last_s = min(stats.endtime.timestamp - 2 * stats.delta, span_s[1])
    if stats.endtime - stats.starttime > _SHORTEST_S and first_s < last_s:
        stamps = _stamp(path, trace, last_s) or _stamp(path, trace, (first_s + last_s) / 2)
        if any(abs(value) > _LEAST_DRIFT_S for value in stamps.values()):
            for time_s in np.linspace(first_s, last_s, _STAMPS):
                late_s |= _stamp(path, trace, time_s)
    places = sorted(late_s)
    return places, [late_s[place] for place in places]


def _stamp(path: Path, trace: Any, time_s: float) -> dict[float, float]:
    """Read on from a time: the trace then begins with the stamp of the record that holds it."""
    stats, start = trace.stats, UTCDateTime(time_s)
    options = {"headonly": True, "starttime": start, "sourcename": f"*.*{stats.station}*.*.*"}
    found = [
        (tail.stats.starttime - stats.starttime - place * stats.delta, place)
        for tail in read_format(path, "waveform", "MSEED", **options)
        if tail.id == trace.id and tail.stats.starttime <= start + stats.delta
        if 0 < tail.stats.npts <= stats.npts
        for place in [stats.npts - tail.stats.npts]
    ]
    late_s, place = min(found, key=lambda stamp: abs(stamp[0]), default=(np.inf, 0))
    return {place: late_s} if abs(late_s) <= _MOST_DRIFT * place * stats.delta else {}
