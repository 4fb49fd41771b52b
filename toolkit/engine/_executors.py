"""Running independent calls here, or in a pool of processes on this machine."""

import gc
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self, TypeVar

from toolkit._core import ToolkitError

# An unchanged survey starts no process, so what starts one is imported where it is used.
if TYPE_CHECKING:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing.process import BaseProcess

Item = TypeVar("Item")
Value = TypeVar("Value")

# Each worker holds its own copy of the libraries. Further cores go to numba's threads.
_MOST_POOL_WORKERS = 16
_BLAS_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
WORKER_LOST = (
    "The process that worked on it died, also when tried again. The memory may have run out, or a "
    "damaged file may have crashed a reader: check the input."
)


class WorkerLostError(ToolkitError):
    """A call ended the process that ran it, each time that it was tried."""


class Executor:
    """Runs calls in this process. Subclasses need a function and items that can be pickled."""

    width = 1  # calls that run at once on this machine

    def each(
        self, function: Callable[[Item], Value], items: Sequence[Item]
    ) -> Generator[tuple[int, Value | WorkerLostError], None, None]:
        """Yield each item's index with its value, as the calls end."""
        for index, item in enumerate(items):
            yield index, function(item)

    def map(
        self,
        function: Callable[[Item], Value],
        items: Sequence[Item],
        advance: Callable[[], object] = lambda: None,
    ) -> list[Value]:
        """Return the value of each item in order, calling `advance` whenever one is done."""
        values = {}
        for index, value in self.each(function, items):
            if isinstance(value, WorkerLostError):
                raise value
            values[index] = value
            advance()
        return [values[index] for index in range(len(items))]

    def expect_crashes(self) -> None:
        """From now on, keep even a lone call out of this process where that is possible."""

    def close(self) -> None:
        """End any processes that were started."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class PoolExecutor(Executor):
    """Spreads several calls over processes, which start when first needed and are then reused."""

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self.width = self._size = min(cores, _MOST_POOL_WORKERS)
        self._pool: ProcessPoolExecutor | None = None
        self._workers: set[BaseProcess] = set()
        self._always = False

    def expect_crashes(self) -> None:
        """From now on, keep even a lone call out of this process."""
        self._always = True

    def each(
        self, function: Callable[[Item], Value], items: Sequence[Item]
    ) -> Generator[tuple[int, Value | WorkerLostError], None, None]:
        """Yield each item's index with its value, as the calls end."""
        if min(self._size, len(items)) < 2 and not (self._pool or self._always):
            yield from super().each(function, items)
            return
        waiting = deque(range(len(items)))
        while waiting:
            suspects = yield from self._until_broken(function, items, waiting)
            for index in suspects:  # each alone, to find which call it was that died
                if (yield from self._until_broken(function, items, deque([index]))):
                    yield index, WorkerLostError(WORKER_LOST)

    def _until_broken(
        self, function: Callable[[Item], Value], items: Sequence[Item], waiting: deque[int]
    ) -> Generator[tuple[int, Value], None, list[int]]:
        """Work through `waiting`. If a worker dies, return the calls that were under way."""
        import multiprocessing
        from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
        from concurrent.futures.process import BrokenProcessPool

        threads = self._cores // min(self._size, len(waiting))
        self._pool = self._pool or ProcessPoolExecutor(
            self._size, multiprocessing.get_context("spawn"), _start_pool_worker, (self._cores,)
        )
        running: dict[Future[Value], int] = {}
        started = set()
        try:
            while waiting or running:
                while waiting and len(running) <= self._size:
                    started.add(index := waiting.popleft())
                    with interrupts_deferred():
                        others = set(multiprocessing.active_children())
                        future = self._pool.submit(call_on_threads, function, items[index], threads)
                        # A spawning pool starts its workers in `submit`, and does not list them.
                        self._workers |= set(multiprocessing.active_children()) - others
                    running[future] = index
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    value = future.result()
                    started.remove(running[future])
                    yield running.pop(future), value
        except BrokenProcessPool:
            self.close()
        except BaseException:  # Ctrl-C above all: do not wait for the calls under way
            self.close()
            raise
        return sorted(started)

    def close(self) -> None:
        """End the workers at once."""
        pool, self._pool = self._pool, None
        if pool:
            while self._workers:
                self._workers.pop().kill()
            pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """Count the cores that this process may use, within any limit set for numba."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    limit = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(cores, int(limit))) if limit.isdecimal() else cores


def worker_environment(numba_threads: int) -> dict[str, str]:
    """Return the variables that keep a worker within its share of the cores."""
    # The matrices are too small to gain from BLAS threads, which would compete with numba's.
    return dict.fromkeys(_BLAS_THREAD_VARIABLES, "1") | {"NUMBA_NUM_THREADS": str(numba_threads)}


def call_on_threads(function: Callable[[Item], Value], item: Item, threads: int) -> Value:
    """Make one call with numba held to so many threads."""
    import numba

    config: Any = numba.config
    numba.set_num_threads(min(threads, config.NUMBA_NUM_THREADS))
    return function(item)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back, so that processes started meanwhile never print a traceback for it."""
    from multiprocessing import resource_tracker

    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the mask
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # children inherit it
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    if pressed:
        signal.raise_signal(signal.SIGINT)


def _start_pool_worker(cores: int) -> None:
    os.environ.update(worker_environment(cores))
    gc.set_threshold(50_000)  # or sweeping the libraries' objects takes a tenth of the time
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C for all
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
