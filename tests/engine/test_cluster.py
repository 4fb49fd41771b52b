import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from unittest.mock import Mock

import psutil
import pytest

from tests.engine.toys import REPOSITORY, Toy, contents, threads_and_process, wait_until
from toolkit import ToolkitError
from toolkit.engine import _cluster
from toolkit.engine._choose_executor import open_executor

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask_cluster(folder, workers):
    """Start Dask's own commands; yield the scheduler's address and the processes, its own first."""

    def start(*arguments):
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK],
            env=os.environ | {"PYTHONPATH": str(REPOSITORY), "DASK_TEMPORARY_DIRECTORY": folder},
            stderr=subprocess.DEVNULL,
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        card = folder / "scheduler.json"
        processes = [start("scheduler", "--port", "0", "--scheduler-file", card)]
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        processes += [
            start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(workers)
        ]
        yield address, processes


def hanging_process(toy, name):
    sign = toy.root / f"{name}.pid"
    wait_until(lambda: sign.exists() and sign.read_text())
    return psutil.Process(int(sign.read_text()))


def test_a_killed_worker_changes_nothing_and_a_killed_scheduler_gets_a_message(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(_cluster, "_CONNECT_TIMEOUT_S", 2)
    remote, local = (Toy(tmp_path / name, a="1", b="2 hang", c="3 refuse") for name in "rl")
    (local.root / "b.pid").touch()
    with (
        ThreadPoolExecutor() as threads,
        dask_cluster(tmp_path, workers=2) as (address, processes),
        open_executor(scheduler=address) as executor,
    ):
        killing = threads.submit(lambda: hanging_process(remote, "b").kill())
        assert remote.run(executor=executor).errors == local.run().errors
        killing.result()
        assert contents(remote.out) == contents(local.out)

        remote.write(d="4 hang")
        threads.submit(lambda: hanging_process(remote, "d") and processes[0].kill())
        with pytest.raises(ToolkitError, match="scheduler went away"):
            remote.run(executor=executor)
        with pytest.raises(ToolkitError, match="scheduler went away"):  # as between two phases
            executor.map(abs, [1])
    remote.run()
    assert remote.total == 7


@pytest.mark.parametrize(("status", "raised"), [("finished", ToolkitError), ("error", OSError)])
def test_a_connection_lost_while_fetching_is_told_from_a_call_s_own_error(status, raised):
    with pytest.raises(raised):
        _cluster._value_of(Mock(status=status, result=Mock(side_effect=ConnectionResetError)))


def test_local_workers_share_the_cores_and_listen_on_loopback_only(monkeypatch):
    monkeypatch.setattr(_cluster, "usable_cores", lambda: 5)
    environment = dict(os.environ)
    with open_executor(workers=2) as executor:
        calls = executor.map(threads_and_process, range(4))
        processes = [psutil.Process(), *(psutil.Process(pid) for _, pid in calls)]
        sockets = [found for process in processes for found in process.net_connections()]
    assert {threads for threads, _ in calls} == {(2, "1")}
    assert {found.laddr.ip for found in sockets if found.status == "LISTEN"} == {"127.0.0.1"}
    assert dict(os.environ) == environment


def test_an_address_with_no_scheduler_gets_a_message(monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ToolkitError, match="No Dask scheduler answers"):
            open_executor(scheduler=address).map(abs, [1])


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ToolkitError, match="cluster extra"):
        open_executor(workers=2).map(abs, [1])
