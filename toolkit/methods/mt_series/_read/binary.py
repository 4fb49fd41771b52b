"""What the readers of loggers' binary files share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, ToolkitError

# From these times on, GPS time has been 18, 17 and 16 s ahead of UTC.
_LEAPS_S = ((1_483_228_800, 18), (1_435_708_800, 17), (1_341_100_800, 16))


def utc_ns(gps_s: int) -> int:
    """Convert GPS time, counted from 1970."""
    return (gps_s - next((leap for since, leap in _LEAPS_S if gps_s >= since), 15)) * 10**9


def stored_samples(path: Path, dtype: str, offset_bytes: int, first: int, count: int) -> FloatArray:
    """Read samples of four bytes each."""
    try:
        samples = np.fromfile(path, dtype, count, offset=offset_bytes + 4 * first)
    except OSError as error:
        raise ToolkitError(_unreadable(path, error)) from None
    if len(samples) < count:
        raise ToolkitError(f"{path}: it shrank while it was being read. Run again.")
    return samples.astype(float)


@contextmanager
def reported(path: Path, errors: list[str]) -> Iterator[None]:
    """Note a file's fault, so that the other files are still used."""
    try:
        yield
    except ToolkitError as error:
        errors.append(str(error))
    except OSError as error:
        errors.append(_unreadable(path, error))


def _unreadable(path: Path, error: OSError) -> str:
    return f"{path}: cannot be read ({error.strerror}). Check its permissions."
