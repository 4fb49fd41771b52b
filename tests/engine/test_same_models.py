"""Real sites and models come out the same, byte for byte, however the run is spread or broken."""

import os
import signal
import subprocess
import sys
from hashlib import sha256

import pytest

from benchmarks.scaling import write_survey
from tests.engine.test_cluster import dask_cluster
from tests.engine.toys import REAL_MODELS, REPOSITORY, contents, wait_until
from toolkit.engine._choose_executor import open_executor
from toolkit.engine._observer import Observer
from toolkit.engine._run import run_survey
from toolkit.survey._config_file import open_survey

# Dies at the given change of the disk within the given phase.
DYING_RUN = """
import os, pathlib, signal, sys
from tests.engine.toys import REAL_MODELS, break_disk_call
from toolkit.survey._config_file import open_survey
from toolkit.engine._run import run_survey
from toolkit.engine._observer import Observer

class Killer(Observer):
    def phase_started(self, phase, stale):
        if phase == sys.argv[3]:
            break_disk_call(int(sys.argv[4]), lambda: os.kill(os.getpid(), signal.SIGKILL))

run_survey(open_survey(*map(pathlib.Path, sys.argv[1:3])), REAL_MODELS, observer=Killer())
"""


def digests(folder):
    """A failed comparison of the bytes themselves would take pytest minutes to explain."""
    return {name: sha256(data).hexdigest() for name, data in contents(folder).items()}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    root = tmp_path_factory.mktemp("sites")
    write_survey(root, 4)
    report = run_survey(open_survey(root), REAL_MODELS)
    assert (len(report.made["models"]), report.errors) == (4, [])
    return root, digests(root / "processed")


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_after_kills_at_several_points(unbroken, tmp_path):
    root, expected = unbroken
    for phase, step in (("imported-curves", 6), ("sites", 12), ("models", 2), ("models", 11)):
        command = [sys.executable, "-c", DYING_RUN, root, tmp_path, phase, str(step)]
        assert subprocess.run(command, cwd=REPOSITORY).returncode == -signal.SIGKILL
    report = run_survey(open_survey(root, tmp_path), REAL_MODELS)
    assert list(report.made) == ["models"]
    assert digests(tmp_path) == expected


def test_on_two_dask_workers_of_which_one_is_killed(unbroken, tmp_path):
    class Killer(Observer):
        def phase_started(self, phase, stale):
            if phase == "models":  # so that the models handed to it are still undone at its death
                wait_until(lambda: len(executor._client.nthreads()) == 2)
                processes[1].send_signal(signal.SIGSTOP)

        def task_finished(self, phase, name, reason):
            if phase == "models":
                processes[1].kill()

    root, expected = unbroken
    with (
        dask_cluster(tmp_path, workers=2) as (address, processes),
        open_executor(scheduler=address) as executor,
    ):
        survey = open_survey(root, tmp_path / "out")
        run_survey(survey, REAL_MODELS, executor=executor, observer=Killer())
        assert processes[1].wait() == -signal.SIGKILL
    assert digests(tmp_path / "out") == expected
