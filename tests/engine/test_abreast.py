import os
import signal
import sys
import time

import numba
import pytest

from toolkit.engine import Standby, _abreast, abreast

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(_abreast, "usable_cores", lambda: 2)


def test_one_call_runs_here_and_the_other_in_another_process():
    here = []
    other, long = abreast(lambda: here.append(os.getpid()), lambda: (os.getpid(), "x" * 10**6))
    assert here == [os.getpid()] != [other]
    assert len(long) == 10**6


def test_on_one_core_they_take_turns(monkeypatch):
    monkeypatch.setattr(_abreast, "usable_cores", lambda: 1)
    assert abreast(lambda: None, os.getpid) == os.getpid()


def test_an_error_aside_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        abreast(lambda: None, lambda: 1 / 0)


def test_a_call_whose_process_is_killed_is_made_here():
    parent = os.getpid()

    def dies_aside():
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return "made"

    assert abreast(lambda: None, dies_aside) == "made"


def test_an_error_here_ends_the_other_process():
    reading, writing = os.pipe()
    children = []

    def fails():
        children.append(int(os.read(reading, 20)))
        raise KeyError

    with pytest.raises(KeyError):
        abreast(fails, lambda: (os.write(writing, b"%d" % os.getpid()), time.sleep(60)))
    os.close(reading)
    os.close(writing)
    with pytest.raises(ProcessLookupError):
        os.kill(children[0], 0)


def test_a_standby_prepares_at_once_and_calls_only_when_told(tmp_path):
    prepared, written = tmp_path / "prepared", tmp_path / "written"
    threads = numba.get_num_threads()
    with Standby(prepared.touch, lambda: (os.getpid(), written.read_text())) as other:
        other.prepare()
        deadline = time.monotonic() + 30
        while not (prepared.exists() and numba.get_num_threads() == threads):
            assert time.monotonic() < deadline
            other.prepare()
        written.write_text("later")
        process, text = other.finish()
    assert (process != os.getpid(), text) == (True, "later")


def test_numba_has_a_thread_less_while_a_standby_prepares():
    threads = numba.get_num_threads()
    with Standby(lambda: time.sleep(60), os.getpid) as other:
        other.prepare()
        assert numba.get_num_threads() == max(threads - 1, 1)
    assert numba.get_num_threads() == threads


@pytest.mark.parametrize("prepares", [True, False])
def test_with_a_failed_preparation_or_none_the_call_is_made_here(prepares):
    with Standby(lambda: 1 / 0, os.getpid) as other:
        if prepares:
            other.prepare()
        assert other.finish() == os.getpid()
