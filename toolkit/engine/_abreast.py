"""Doing two things at once, where starting a worker would take longer than either."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from typing import NoReturn, TypeVar

from toolkit.engine._executors import call_on_threads, usable_cores

Value = TypeVar("Value")


def abreast(here: Callable[[], object], aside: Callable[[], Value]) -> Value:
    """Call both, and return the value of `aside`, which must be safe to repeat and print nothing.

    It runs in a fork, which has all our imports and kernels. If it fails there, it is called again
    here, so that its error is raised as ever. Only Linux forks safely; elsewhere they take turns.
    """
    if sys.platform != "linux" or usable_cores() < 2:
        here()
        return aside()
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe:
        try:
            child = _fork(aside, writing)
        finally:
            os.close(writing)
        try:
            here()
            answer = pipe.read()
        finally:
            if child:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    try:
        value: Value = pickle.loads(answer)
    except (EOFError, pickle.UnpicklingError):
        pass
    else:
        return value
    return aside()


def _fork(call: Callable[[], object], pipe: int) -> int | None:
    try:
        with warnings.catch_warnings():  # of other threads, none of whose locks the child takes
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
    except OSError:
        return None
    return child or _answer(call, pipe)


def _answer(call: Callable[[], object], pipe: int) -> NoReturn:
    try:
        sys.stdout = sys.stderr = sys.__stderr__  # a progress bar's would wait for its thread
        with os.fdopen(pipe, "wb") as file:  # numba's threads do not survive a fork
            pickle.dump(call_on_threads(lambda _: call(), None, 1), file)
    finally:
        os._exit(0)
