"""The masks that Metronix programs put beside a channel, to leave samples out."""

import struct
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from toolkit._core import FloatArray, ToolkitError

_Read = Callable[[int, int], FloatArray]
_ATM_HEADER = struct.Struct("<hhI")  # its own length, version, number of samples


def masked(read: _Read, sample_count: int, masks: Sequence[Path], samples_before: int = 0) -> _Read:
    """Make a channel's reader give NaN for every sample that one of the masks names."""
    if not masks:
        return read
    spans = [_spans(path, samples_before + sample_count) for path in masks]
    starts, stops = np.concatenate(spans).T - samples_before

    def read_masked(first: int, count: int) -> FloatArray:
        samples = read(first, count)
        near = (starts < first + count) & (stops > first)
        for start, stop in zip(starts[near] - first, stops[near] - first, strict=True):
            samples[max(start, 0) : stop] = np.nan
        return samples

    return read_masked


def _spans(path: Path, sample_count: int) -> NDArray[np.int64]:
    """Return rows of the first masked sample and the one after the last."""
    try:
        content = path.read_bytes()
        spans = _pairs(content) if path.suffix.lower() == ".atmm" else _bits(content)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise ToolkitError(
            f"{path}: this mask cannot be read ({cause}), so its channel is not used. "
            "Write it again, or remove it."
        ) from None
    within = np.minimum(spans, sample_count).astype(np.int64)
    if (within[:, 1] - within[:, 0] == sample_count).any():
        raise ToolkitError(f"{path}: it masks its whole channel. Remove the mask or the channel.")
    return within


def _pairs(content: bytes) -> NDArray[np.uint64]:
    if len(content) % 16:
        raise ValueError("it ends within a pair of start and stop")
    spans = np.frombuffer(content, "<u8").reshape(-1, 2)
    if (spans[:, 0] > spans[:, 1]).any():
        raise ValueError("a stretch stops before it starts")
    return spans


def _bits(content: bytes) -> NDArray[np.uint64]:
    """Read the older .atm, which has a bit for each sample, set where that is left out."""
    length, _, count = _ATM_HEADER.unpack_from(content.ljust(_ATM_HEADER.size, b"\0"))
    if length < _ATM_HEADER.size or 8 * (len(content) - _ATM_HEADER.size) < count:
        raise ValueError("it is cut short, or its header is damaged")
    packed = np.frombuffer(content, np.uint8, offset=_ATM_HEADER.size)
    bits = np.unpackbits(packed, count=count, bitorder="little").astype(bool)
    return (
        np.flatnonzero(np.diff(bits, prepend=False, append=False)).astype(np.uint64).reshape(-1, 2)
    )
