"""Whole commands beside version 0.1.0, which is taken from the git history.

python -m benchmarks.commands [help] [invert] [demo] [snake-river]

The targets are of wall time, so run it on an idle machine. Processor time includes the workers.
"""

import io
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

RELEASE = "a5b1b86"
REPOSITORY = Path(__file__).resolve().parents[1]
CASE = REPOSITORY / "tests/data/reference/coupled"
SNAKE_RIVER = REPOSITORY.parent / "shared/surveys/snake-river"


@dataclass(frozen=True, order=True)
class Cost:
    """What one command took."""

    wall_s: float
    processor_s: float


@dataclass(frozen=True)
class Version:
    """A folder that holds both packages, and their caches."""

    folder: Path

    def run(self, *arguments: str | Path) -> Cost:
        """Run a command in a new process, whose first place for imports is this folder."""
        ignored = ("PYTHONDONTWRITEBYTECODE", "NUMBA_CACHE_DIR")
        environment = {key: value for key, value in os.environ.items() if key not in ignored}
        command = [sys.executable, "-m", "toolkit_cli", *map(str, arguments)]
        before_s, start_s = _children_s(), time.perf_counter()
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, check=False
        )
        if done.returncode:
            raise subprocess.SubprocessError(done.stderr)
        return Cost(time.perf_counter() - start_s, _children_s() - before_s)

    def forget(self) -> None:
        """Delete what Python and numba compiled, as in a fresh clone."""
        for cache in list(self.folder.rglob("__pycache__")):
            shutil.rmtree(cache)


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def lay_out(scratch: Path) -> tuple[Version, Version]:
    """Copy the release and the working tree."""
    archive = ["git", "-C", str(REPOSITORY), "archive", "--format=zip", RELEASE, "toolkit", "cli"]
    zipfile.ZipFile(io.BytesIO(subprocess.check_output(archive))).extractall(scratch / "old")
    caches = shutil.ignore_patterns("__pycache__")
    for package in ("toolkit", "cli"):
        shutil.copytree(REPOSITORY / package, scratch / "new" / package, ignore=caches)
    for name in ("old", "new"):
        (scratch / name / "cli").rename(scratch / name / "toolkit_cli")
    return Version(scratch / "old"), Version(scratch / "new")


def compare(
    label: str,
    target: str,
    versions: tuple[Version, ...],
    run: Callable[[Version], Cost],
    runs: int,
) -> None:
    """Print each version's best of so many runs, taken in turn, and the range of their ratios."""
    rounds = [[run(version) for version in versions] for _ in range(runs)]
    old, new = (min(costs) for costs in zip(*rounds, strict=True))
    columns = (
        f"{before:9.2f} {now:7.2f} {now / before:6.2f}"
        for before, now in ((old.wall_s, new.wall_s), (old.processor_s, new.processor_s))
    )
    ratios = [now.wall_s / before.wall_s for before, now in rounds]
    spread = f"{min(ratios):7.2f}–{max(ratios):.2f}"
    print(f"{label:22}", *columns, spread, f"  {target}", flush=True)


def time_help(*versions: Version) -> None:
    """`toolkit --help`."""
    compare("help", "0.3 s", versions, lambda version: version.run("--help"), 10)


def time_invert(*versions: Version) -> None:
    """Two loose files, once their kernels are compiled."""

    def invert(version: Version) -> Cost:
        files = "--mt", CASE / "mt.csv", "--dispersion", CASE / "dispersion.csv"
        return version.run("invert", *files, "--out", tempfile.mkdtemp(dir=version.folder))

    for version in versions:
        invert(version)
    compare("invert, loose files", "ratio 0.4", versions, invert, 10)


def time_demo(*versions: Version) -> None:
    """The demo with nothing compiled, and then again unchanged."""
    for version in versions:
        version.forget()
    compare("first demo", "ratio 1", versions, lambda version: version.run("demo", "biga"), 1)
    compare("unchanged demo", "1 s", versions, lambda version: version.run("demo", "biga"), 5)


def time_snake_river(old: Version, new: Version) -> None:
    """29 joint sites to their report, without the 2-D section that the release cannot make."""
    if not SNAKE_RIVER.is_dir():
        print(f"Snake River is skipped: its data are not in {SNAKE_RIVER}.")
        return
    for version, more in ((old, ""), (new, "\n[mt2d]\nenabled = false\n")):
        (survey := version.folder / "snake-river").mkdir()
        (survey / "raw").symlink_to(SNAKE_RIVER / "raw")
        (survey / "survey.toml").write_text((SNAKE_RIVER / "survey.toml").read_text() + more)
        version.run("demo", "biga")  # so that a survey's kernels are compiled

    def run(version: Version) -> Cost:
        return version.run("run", "snake-river", "--out", tempfile.mkdtemp(dir=version.folder))

    compare("Snake River", "ratio 0.4", (old, new), run, 3)


PARTS: dict[str, Callable[[Version, Version], None]] = {
    "help": time_help,
    "invert": time_invert,
    "demo": time_demo,
    "snake-river": time_snake_river,
}

if __name__ == "__main__":
    if not set(names := sys.argv[1:] or PARTS) <= PARTS.keys():
        sys.exit(f"Name some of the parts: {', '.join(PARTS)}.")
    with tempfile.TemporaryDirectory() as folder:
        try:
            both = lay_out(Path(folder))
        except (OSError, subprocess.CalledProcessError):
            print(f"Skipped: this needs git, and a clone whose history holds {RELEASE}.")
            sys.exit()
        print(f"{'':22} {'wall time, s':>24} {'processor time, s':>24}")
        print(f"{'':22}", *[f"{'0.1.0':>9} {'now':>7} {'ratio':>6}"] * 2, " wall ratios   target")
        for name in names:
            PARTS[name](*both)
