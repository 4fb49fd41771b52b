"""Run every command of the installed program on small synthetic surveys, in the current folder.

check-install runs this without a network, and then with the argument `fetch` for that command.
"""

import os
import shlex
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import typer

from toolkit.demo._install import demo_config_text, simulate_demo
from toolkit_cli._main import app

SURVEYS = ("soundings", "gravity", "mt2d", "lithosphere")
# Each command line, with a pattern for a file that it must leave.
RUNS = {
    "demo biga": "biga/processed/models/KEp/zones.csv",
    "init new": "new/survey.toml",
    "prep-seismic biga --out curves": "curves/dispersion/BOZC.csv",
    "prep-mt soundings": "soundings/processed/mt/S1.csv",
    "prep-soundings soundings": "soundings/processed/tdem/S1.csv",
    "static-shift soundings": "soundings/processed/static-shift/factors.png",
    "export soundings": "soundings/processed/export/**/S1.edi",
    "invert --mt soundings/raw/mt/S2.edi --layers 4 --trials 1 --out model": "model/model.png",
    "appraise noise model": "model/noise.appraisal.json",
    "appraise layers model": "model/layers.appraisal.json",
    "appraise zone model --top 0.05 --base 0.15": "model/zone-*.appraisal.json",
    "appraise gauss-newton model": "model/gauss-newton.appraisal.json",
    "appraise posterior model --draws 100": "model/posterior*.appraisal.json",
    "prep-gravity gravity": "gravity/processed/gravity/ore/anomaly.csv",
    "invert-gravity gravity": "gravity/processed/gravity/ore/summary.json",
    "map gravity": "gravity/processed/maps/*.png",
    "run gravity": "gravity/processed/report.html",
    "invert-2d mt2d --starts 1": "mt2d/processed/sections/line/summary.json",
    "invert-3d lithosphere --chains 2 --steps 20": "lithosphere/processed/lithosphere/lab.png",
    "report mt2d": "mt2d/processed/report.html",
}
# The demo must manage with nowhere to cache. The others share a place, and so compile only once.
CACHES = {name: str(Path("cache", name).resolve()) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}


def commands(group: Any, prefix: str = "") -> Iterator[str]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name


def passes(line: str, check: Callable[[str], bool], status: int = 0) -> bool:
    """Run a command line, and show what it said unless it ends as it should."""
    started_s = time.monotonic()
    done = subprocess.run(
        ["toolkit", *shlex.split(line)],
        env=os.environ | ({} if line.startswith("demo") else CACHES),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    print(f"{time.monotonic() - started_s:4.0f} s  toolkit {line}", flush=True)
    if done.returncode == status and "Traceback" not in done.stdout and check(done.stdout):
        return True
    print(f"{done.stdout}FAILED: status {done.returncode}, or not the result that was due.")
    return False


def has_left(pattern: str, said: str) -> bool:
    return any(path.stat().st_size for path in Path().glob(pattern))


def run_all() -> bool:
    lines = [f"{line} " for line in (*RUNS, "status", "fetch")]
    for name in commands(typer.main.get_command(app)):
        if not any(line.startswith(f"{name} ") for line in lines):
            sys.exit(f"Nothing runs `toolkit {name}`. Add it to RUNS in {__file__}.")
    for name in SURVEYS:
        if not (root := Path(name)).exists():
            root.mkdir()
            (root / "survey.toml").write_text(demo_config_text(name), encoding="utf-8")
            simulate_demo(name, root)
    Path("new/survey.toml").unlink(missing_ok=True)
    outcomes = [passes(line, partial(has_left, pattern)) for line, pattern in RUNS.items()]
    return passes("status mt2d", lambda said: "current" in said) and all(outcomes)


def fetch_offline() -> bool:
    """Ask a port of our own, on which nothing listens."""
    # The demo's paths and stations without its records, among which nothing is fetched.
    shutil.copytree("biga/stations", "paths/stations", dirs_exist_ok=True)
    shutil.copy("biga/survey.toml", "paths")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        centre = f"http://127.0.0.1:{closed.getsockname()[1]}"
        line = f"fetch paths --data-centre {centre} --start 2016-10-01 --dry-run"
        return passes(line, lambda said: "Check the connection" in said, status=1)


if __name__ == "__main__":
    sys.exit(not (fetch_offline() if sys.argv[1:] == ["fetch"] else run_all()))
