"""Join the pieces in which loggers store their channels into runs."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import FloatArray, Location
from toolkit.methods.mt_series._process.recording import Channel, Recording, Run

_SHORT_GAP_SAMPLES = 256
_SHORT_GAP_SHARE = 0.1  # of the run so far


@dataclass(frozen=True, eq=False)
class Piece:
    """An unbroken stretch of one component."""

    source: str  # the file, for messages
    setup: str  # names the run. Pieces of one setup and component share a response
    component: str
    sample_rate_hz: float
    channel: Channel
    location: Location | None = None

    @property
    def end_ns(self) -> int:
        """The time after its last sample."""
        return self.channel.start_ns + round(self.channel.sample_count * 1e9 / self.sample_rate_hz)


def held(samples: FloatArray, start_ns: int, azimuth_deg: float) -> Channel:
    """Make a channel of samples in mV/km or nT that are in memory."""
    return Channel(
        start_ns, len(samples), lambda first, count: samples[first : first + count], azimuth_deg
    )


def join_pieces(
    pieces: Iterable[Piece], warnings: Sequence[str] = (), errors: Sequence[str] = ()
) -> Recording:
    """Make a run of each setup's pieces that follow closely on each other. Gaps are NaN."""
    groups: dict[tuple[str, float], list[list[Piece]]] = defaultdict(list)
    ends_ns: dict[tuple[str, float], int] = {}
    for piece in sorted(pieces, key=lambda piece: (piece.channel.start_ns, piece.source)):
        key, start_ns = (piece.setup, piece.sample_rate_hz), piece.channel.start_ns
        if not piece.channel.sample_count:
            continue
        if groups[key] and start_ns - ends_ns[key] <= max(
            _SHORT_GAP_SAMPLES * 1e9 / piece.sample_rate_hz,
            _SHORT_GAP_SHARE * (ends_ns[key] - groups[key][-1][0].channel.start_ns),
        ):
            groups[key][-1].append(piece)
        else:
            groups[key].append([piece])
        ends_ns[key] = max(ends_ns.get(key, piece.end_ns), piece.end_ns)
    remarks = list(warnings)
    runs = tuple(_run(group, remarks) for found in groups.values() for group in found)
    return Recording(runs, tuple(dict.fromkeys(remarks)), tuple(dict.fromkeys(errors)))


def _run(pieces: Sequence[Piece], warnings: list[str]) -> Run:
    by_component: dict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        kept = by_component[piece.component]
        if kept and piece.end_ns <= kept[-1].end_ns:
            warnings.append(
                f"{piece.source} is not used where {kept[-1].source} holds the same component "
                "at the same time"
            )
        else:
            kept.append(piece)
    location = next((piece.location for piece in reversed(pieces) if piece.location), None)
    channels = {component: _joined(found) for component, found in by_component.items()}
    return Run(pieces[0].setup, pieces[0].sample_rate_hz, channels, location)


def _joined(pieces: Sequence[Piece]) -> Channel:
    channels, rate_hz = [piece.channel for piece in pieces], pieces[0].sample_rate_hz
    starts = [round((it.start_ns - channels[0].start_ns) * 1e-9 * rate_hz) for it in channels]

    def read(first: int, count: int) -> FloatArray:
        samples = np.full(count, np.nan)
        for index in range(bisect_right(starts, first) - 1, bisect_right(starts, first + count)):
            start, channel = starts[index], channels[index]
            low, high = max(first, start), min(first + count, start + channel.sample_count)
            if low < high:
                samples[low - first : high - first] = channel.read(low - start, high - low)
        return samples

    return replace(channels[0], sample_count=starts[-1] + channels[-1].sample_count, read=read)
