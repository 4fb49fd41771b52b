"""Three tiny phases for trying the engine: raw/toy/<name>.txt -> a table -> its sum -> a total.

An input lists periods, and may hold words that make its action misbehave.
"""

import errno
import os
import signal
import time
from itertools import count
from pathlib import Path

from toolkit import ToolkitError
from toolkit.engine._phases import Goal, Phase
from toolkit.engine._run import run_survey
from toolkit.engine._status import survey_status
from toolkit.engine._tasks import SYNTHETIC_MARKER, Outcome, Task
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import PHASES
from toolkit.tables._columns import PERIOD, Column
from toolkit.tables._table import read_table, write_table

REPOSITORY = Path(__file__).resolve().parents[2]


def plan_tables(survey):
    files = survey.files("raw/toy")
    markers = [path for path in files if path.name == SYNTHETIC_MARKER]
    return [
        Task(
            path.stem,
            f"{__name__}:make_table",
            {"periods": (path,), "marks": tuple(m for m in markers if m.parent == path.parent)},
        )
        for path in files
        if path not in markers
    ]


def make_table(job):
    source = job.inputs["periods"][0]
    words = source.read_text().split()
    periods = [float(word) for word in words if word[0].isdigit()]
    write_table(
        job.output(f"toy/{job.name}.csv"),
        {
            "period_s": periods,
            "value": [period / 3 for period in periods],
            "selected": [period < 100 or "all" in words for period in periods],
        },
    )
    if "extra" in words:
        job.output(f"toy/{job.name}.extra").write_text("extra")
    if "steal" in words:
        job.output("toy/a.csv").write_text("stolen")
    if "escape" in words:
        job.output("../escaped").write_text("out")
    if "refuse" in words:
        raise ToolkitError(f"{source}: refused. Mend it.")
    if "bug" in words:
        raise ZeroDivisionError("division by zero")
    if "full" in words:
        raise OSError(errno.ENOSPC, "No space left on device")
    if "crash" in words:
        os._exit(9)
    sign = source.parents[2] / f"{job.name}.pid"
    if "hang" in words and not sign.exists():  # on the first attempt only
        sign.write_text(str(os.getpid()))
        time.sleep(60)
    return Outcome(
        {"periods": tuple(periods)},
        warnings=(f"{source}: odd.",) * ("warn" in words),
        errors=("One part is unreadable.",) * ("partial" in words),
    )


def plan_sums(survey):
    return [
        Task(
            name,
            f"{__name__}:make_sum",
            {"table": (survey.out_dir / f"toy/{name}.csv",)},
            {"label": {"text": survey.config.name}},
        )
        for name in survey.results("tables")
    ]


def make_sum(job):
    table = read_table(job.inputs["table"][0], [PERIOD, Column("selected", kind="flag")])
    chosen = [p for p, keep in zip(table["period_s"], table["selected"], strict=True) if keep]
    job.output(f"sums/{job.name}/sum.txt").write_text(f"{sum(chosen):g}")
    job.output(f"sums/{job.name}/label.txt").write_text(job.settings["label"]["text"])
    return Outcome({"inputs": list(job.input_hashes)})


def plan_total(survey):
    sums = tuple(survey.out_dir / f"sums/{name}/sum.txt" for name in survey.results("sums"))
    return [Task("total", f"{__name__}:make_total", {"sums": sums})] if sums else []


def make_total(job):
    total = sum(float(path.read_text()) for path in job.inputs["sums"])
    job.output("total.txt").write_text(f"{total:g}")
    return Outcome()


TABLES = Phase("tables", "table", plan_tables, editable=True)
SUMS = Phase("sums", "sum", plan_sums)
TOTAL = Phase("total", "total", plan_total, gathers=("tables",))
ALL = Goal((TABLES, SUMS, TOTAL))
REAL_MODELS = Goal(tuple(p for p in PHASES if p.name in ("imported-curves", "sites", "models")))


class Toy:
    """A survey of the toy phases."""

    def __init__(self, root, **inputs):
        self.root = root
        self.out = root / "processed"
        self.write(**inputs)

    def write(self, **inputs):
        (self.root / "raw/toy").mkdir(parents=True, exist_ok=True)
        for name, text in inputs.items():
            self.input(name).write_text(text)

    def input(self, name):
        return self.root / f"raw/toy/{name}.txt"

    def run(self, goal=ALL, **options):
        return run_survey(open_survey(self.root), goal, **options)

    def status(self):
        found = survey_status(open_survey(self.root), ALL.phases)
        return {(one.phase, one.name): (one.state, one.reason) for one in found}

    @property
    def total(self):
        return float((self.out / "total.txt").read_text())


def contents(folder):
    """Every file below a folder, with its bytes, apart from the lock and the cache of hashes."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in files
        if path.name not in ("lock", "hashes.json")
    }


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def break_disk_call(number, action, setattr=setattr):
    """Make the given call, among those that change the disk, run `action` first."""
    calls = count()

    def wrap(real):
        def call(*args, **kwargs):
            if next(calls) == number:
                action()
            return real(*args, **kwargs)

        return call

    for name in ("replace", "unlink", "fsync"):
        setattr(os, name, wrap(getattr(os, name)))


def run_and_die(root, number):
    break_disk_call(number, lambda: os.kill(os.getpid(), signal.SIGKILL))
    Toy(root).run()


def threads_and_process(_):
    import numba

    return (numba.get_num_threads(), os.environ.get("OPENBLAS_NUM_THREADS")), os.getpid()
