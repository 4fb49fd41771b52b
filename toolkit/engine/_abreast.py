"""Doing two things at once, where starting a worker would take longer than either.

The second runs in a fork, which has all our imports and kernels. It must be safe to repeat and
print nothing: if it fails there, it is called again here, so that its error is raised as ever.
Only Linux forks safely; elsewhere, and on one core, they take turns.
"""

import os
import pickle
import select
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import BinaryIO, Generic, NoReturn, Self, TypeVar

from toolkit.engine._executors import usable_cores

Value = TypeVar("Value")

_READY = b"!"


def abreast(here: Callable[[], object], aside: Callable[[], Value]) -> Value:
    """Call both, and return the value of `aside`."""
    with Standby(lambda: None, aside) as other:
        other.prepare()
        return other.finish(meanwhile=here)


class Standby(Generic[Value]):
    """A call whose slow preparation, such as an import, is done aside while this process works."""

    def __init__(self, preparation: Callable[[], object], call: Callable[[], Value]) -> None:
        import numba  # not above, since an unchanged demo is checked without it

        self._preparation, self._call = preparation, call
        self._can_fork = sys.platform == "linux" and usable_cores() > 1
        self._pipes: tuple[BinaryIO, BinaryIO] | None = None
        self._threads, self._undo = numba.get_num_threads(), ExitStack()
        self._set_threads: Callable[[int], None] = numba.set_num_threads
        self._undo.callback(self._set_threads, self._threads)

    def prepare(self) -> None:
        """Fork, the first time: the call sees memory as it is then. Repeat it now and then.

        Until the fork is ready, numba does with a thread less, or all would wait for that one.
        """
        if self._can_fork:
            self._can_fork = False
            self._fork()
        if self._pipes:
            is_ready = bool(select.select(self._pipes[1:], [], [], 0)[0])
            self._set_threads(max(self._threads - (not is_ready), 1))

    def _fork(self) -> None:
        (awaited, start), (answer, answering) = self._pipe(), self._pipe()
        with suppress(OSError), warnings.catch_warnings(), awaited, answering:
            # It warns of other threads, none of whose locks the child takes.
            warnings.simplefilter("ignore", DeprecationWarning)
            if not (child := os.fork()):
                start.close()
                self._stand_by(awaited, answering)
            self._undo.callback(os.waitpid, child, 0)
            self._undo.callback(os.kill, child, signal.SIGKILL)
            self._pipes = start, answer

    def finish(self, meanwhile: Callable[[], object] = lambda: None) -> Value:
        """Have the call made, and return its value."""
        if self._pipes:
            with suppress(BrokenPipeError):
                os.write(self._pipes[0].fileno(), _READY)
        meanwhile()
        if self._pipes:
            with suppress(EOFError, pickle.UnpicklingError):
                self._pipes[1].read(len(_READY))
                value: Value = pickle.load(self._pipes[1])
                return value
        return self._call()

    def _pipe(self) -> tuple[BinaryIO, BinaryIO]:
        reading, writing = os.pipe()
        keep = self._undo.enter_context
        return keep(os.fdopen(reading, "rb")), keep(os.fdopen(writing, "wb"))

    def _stand_by(self, awaited: BinaryIO, answering: BinaryIO) -> NoReturn:
        try:
            sys.stdout = sys.stderr = sys.__stderr__  # a progress bar's would wait for its thread
            self._set_threads(1)  # the others do not survive a fork
            self._preparation()
            os.write(answering.fileno(), _READY)
            if awaited.read(1):  # nothing comes if the parent has died
                pickle.dump(self._call(), answering)
                answering.close()
        finally:
            os._exit(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()
