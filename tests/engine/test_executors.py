import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.engine.toys import REPOSITORY, Toy, contents, threads_and_process, wait_until
from toolkit.engine._executors import PoolExecutor, usable_cores

HANGING_RUN = """
import pathlib, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
from tests.engine.toys import Toy
from toolkit.engine._executors import PoolExecutor
with PoolExecutor(2) as executor:
    Toy(pathlib.Path(sys.argv[1])).run(executor=executor)
"""


@pytest.fixture(scope="module")
def pool():
    with PoolExecutor(2) as executor:
        yield executor


def test_a_pool_gives_the_bytes_of_a_serial_run(pool, tmp_path):
    serial, pooled = (Toy(tmp_path / name, a="1", b="2 bug", c="3 warn") for name in "sp")
    assert serial.run().errors == pooled.run(executor=pool).errors
    assert contents(serial.out) == contents(pooled.out)


def test_workers_share_the_cores_and_are_reused_and_one_call_stays_here(pool):
    calls = pool.map(threads_and_process, range(6)) + pool.map(threads_and_process, range(6))
    assert {threads for threads, _ in calls} == {(1, "1")}
    assert len({process for _, process in calls} - {os.getpid()}) in (1, 2)
    assert PoolExecutor(2).map(threads_and_process, [0])[0][1] == os.getpid()
    assert pool.map(abs, range(-20, 0)) == list(range(20, 0, -1))


def test_a_task_that_kills_its_worker_fails_alone(pool, tmp_path):
    toy = Toy(tmp_path, a="1", b="2 crash", c="4", d="8")
    (error,) = toy.run(executor=pool).errors
    assert error.startswith("table b: The process that worked on it died")
    assert toy.total == 13

    with PoolExecutor(2) as fresh:  # as the only stale task, it must not take the next run down
        assert toy.run(executor=fresh).errors == [error]


def test_numbas_thread_limit_caps_the_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    for limit, cores in (("3", 3), ("64", 4), ("", 4)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", limit)
        assert usable_cores() == cores


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_workers_end_with_their_parent(tmp_path, name):
    toy = Toy(tmp_path, a="1 hang", b="2 hang")
    command = [sys.executable, "-c", HANGING_RUN, tmp_path]
    with subprocess.Popen(command, cwd=REPOSITORY, stderr=subprocess.DEVNULL) as parent:
        files = [tmp_path / "a.pid", tmp_path / "b.pid"]
        wait_until(lambda: all(path.exists() and path.read_text() for path in files))
        workers = [psutil.Process(int(path.read_text())) for path in files]
        parent.send_signal(getattr(signal, name))
        wait_until(lambda: not any(map(is_alive, workers)), seconds=30)
    toy.write(a="1", b="2")
    assert toy.run().errors == []


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
