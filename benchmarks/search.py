"""The speed of the search on the coupled case: on one thread and two, and as a command."""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Any

from benchmarks._crusts import REFERENCE, reference
from benchmarks._timing import best_times_s, threads

CRUST = reference("coupled")


def inverting(thread_count: int, **settings: Any) -> Callable[[], None]:
    """Return an inversion to time."""

    def invert() -> None:
        with threads(thread_count):
            CRUST.invert(**settings)

    return invert


def compare_threads() -> None:
    """Time each search on one thread and on two."""
    searches: dict[str, dict[str, Any]] = {
        "One paper trial": {"preset": "paper", "trials": 1},
        "The paper preset, 10 trials": {"preset": "paper"},
        "The default search": {},
    }
    for label, settings in searches.items():
        one_s, two_s = best_times_s(inverting(1, **settings), inverting(2, **settings))
        print(f"{label}: {one_s:.3f} s on one thread, {two_s:.3f} s on two, {one_s / two_s:.2f} ×")


def time_command() -> None:
    """Time `toolkit invert` from start to end, figures included."""
    files = [f"--{name}={REFERENCE / 'coupled' / name}.csv" for name in ("mt", "dispersion")]
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "toolkit_cli", "-q", "invert", *files, "--out", out]
        (seconds,) = best_times_s(lambda: subprocess.run(command, check=True), repeats=2)
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"toolkit invert, with its figures: {seconds:.1f} s and {peak_mb:.0f} MB")


if __name__ == "__main__":
    time_command()
    compare_threads()
