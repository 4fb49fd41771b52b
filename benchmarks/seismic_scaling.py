"""Time and memory of prep-seismic for ten times the events: python -m benchmarks.seismic_scaling"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from pathlib import Path


def _simulate(root: Path, events: int) -> None:
    from toolkit.demo._earthquake import simulate_earthquake

    for index in range(events):
        simulate_earthquake(root, index, f"event-{index}", f"{2001 + index}-01-01T00:00:00Z")
    settings = files("toolkit.demo").joinpath("biga.toml").read_text(encoding="utf-8")
    (root / "survey.toml").write_text(settings.partition("[models")[0], encoding="utf-8")


def _run(root: Path) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of a first run, figures included."""
    from toolkit.engine._run import run_survey
    from toolkit.survey._config_file import open_survey
    from toolkit.survey._phases import GOALS

    if errors := run_survey(open_survey(root), GOALS["prep-seismic"]).errors:
        raise RuntimeError(errors)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3)


def main(events: int = 2) -> None:
    """Print both sizes, each run in a process of its own, and their ratio."""
    context, rows = multiprocessing.get_context("spawn"), []
    print(f"{'events':>8}{'CPU s':>8}{'peak MB':>9}")
    for count in (events, 10 * events):
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
        ):
            pool.submit(_simulate, Path(folder), count).result()
            rows.append(pool.submit(_run, Path(folder)).result())
        print(f"{count:8}{rows[-1][0]:8.1f}{rows[-1][1]:9.0f}")
    print(f"{'ratio':>8}{rows[1][0] / rows[0][0]:8.1f}{rows[1][1] / rows[0][1]:9.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
