"""Running independent calls on Dask distributed."""

import logging
import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from itertools import islice
from typing import Any

from toolkit._core import ToolkitError
from toolkit.engine._executors import (
    WORKER_LOST,
    Executor,
    Item,
    Value,
    WorkerLostError,
    call_on_threads,
    interrupts_deferred,
    usable_cores,
    worker_environment,
)

_CONNECT_TIMEOUT_S = 10
_MOST_SUBMITTED = 1000
_SCHEDULER_LOST = (
    "The Dask scheduler went away. Finished results are saved: "
    "start it again and repeat the command to resume."
)
# Matplotlib's settings are global to a process, so a worker's threads take turns.
_WORKER_TURN = threading.Lock()


class DaskExecutor(Executor):
    """Sends calls to a scheduler, or to local workers. Connects when first given a call."""

    def __init__(self, workers: int | None, scheduler: str | None) -> None:
        self.width = self._workers = workers or 1
        self._scheduler = scheduler
        self._client: Any = None
        self._opened = ExitStack()

    def each(
        self, function: Callable[[Item], Value], items: Sequence[Item]
    ) -> Generator[tuple[int, Value | WorkerLostError], None, None]:
        """Yield each item's index with its value. Dask repeats the calls of a worker that dies."""
        if not items:
            return
        client = self._connect()
        from distributed import as_completed
        from distributed.client import ClosedClientError

        threads = None if self._scheduler else self._local_threads()
        waiting = enumerate(items)
        running: dict[Any, int] = {}
        finished = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for index, item in islice(waiting, count):
                future = client.submit(_call_on_worker, _Call(function, item, threads), pure=False)
                running[future] = index
                finished.add(future)

        try:
            submit(_MOST_SUBMITTED)
            for future in finished:
                value = _value_of(future)
                yield running.pop(future), value
                future.release()
                submit(1)
        except ClosedClientError as error:
            raise ToolkitError(_SCHEDULER_LOST) from error
        finally:
            for future in running:
                future.release()

    def close(self) -> None:
        """Disconnect, and end the workers if they are ours."""
        self._client = None
        self._opened.close()

    def _local_threads(self) -> int:
        return max(1, usable_cores() // self._workers)

    def _connect(self) -> Any:
        if self._client:
            return self._client
        try:
            from distributed import Client
        except ImportError:
            raise ToolkitError(
                "--workers and --scheduler need Dask. Install toolkit with its cluster extra "
                '(pip install ".[cluster]" in its folder), or leave the flag out to use all cores.'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        with interrupts_deferred():
            target = self._scheduler or self._start_local_cluster()
        try:
            client = Client(target, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise ToolkitError(
                f"No Dask scheduler answers at {self._scheduler}. Check that it is running, and "
                "give its address as it prints it, such as tcp://127.0.0.1:8786."
            ) from error
        self._opened.callback(client.close)
        self._client = client
        return client

    def _start_local_cluster(self) -> Any:
        from distributed import LocalCluster

        self._opened.callback(_restore_environment, dict(os.environ))  # Dask changes ours too
        cluster = LocalCluster(
            n_workers=self._workers,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # where it serves its metrics
            memory_limit=0,
            env=worker_environment(self._local_threads()),
            silence_logs=logging.CRITICAL,
        )
        self._opened.callback(cluster.close)
        return cluster


def _value_of(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return WorkerLostError(WORKER_LOST)
    except (CancelledError, OSError) as error:
        if future.status == "error":  # the call's own, and not a broken connection
            raise
        raise ToolkitError(_SCHEDULER_LOST) from error


class _Call:
    """A function with its item, wrapped so that Dask does not look for tasks inside them."""

    def __init__(self, function: Callable[[Any], Any], item: Any, threads: int | None) -> None:
        self.function, self.item, self.threads = function, item, threads


def _call_on_worker(call: _Call) -> Any:
    import dask
    from distributed import get_worker

    # xarray would otherwise notice the cluster, and ask it for a lock on each file that it writes.
    with _WORKER_TURN, dask.config.set(scheduler="synchronous"):
        threads = call.threads or get_worker().state.nthreads
        return call_on_threads(call.function, call.item, threads)


def _restore_environment(variables: dict[str, str]) -> None:
    os.environ.clear()
    os.environ.update(variables)
