"""Timing rivals side by side."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numba


def best_times_s(
    *rivals: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Run the rivals in turn, once to compile and then `repeats` times; return each one's best."""
    times = [[_time_s(rival, clock) for rival in rivals] for _ in range(repeats + 1)]
    return [min(column) for column in zip(*times[1:], strict=True)]


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Limit numba's threads."""
    before = numba.get_num_threads()
    numba.set_num_threads(count)
    try:
        yield
    finally:
        numba.set_num_threads(before)


def _time_s(rival: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    rival()
    return clock() - start
