"""The unit of work that a run plans, skips when current, and sends to a worker.

A *phase* is a function `plan(survey) -> list[Task]`. It only lists files and reads the results of
earlier phases, and imports nothing heavy, so that an unchanged survey is checked at once. A task's
*action* is a function `action(job) -> Outcome`, imported only where it runs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from toolkit._core import ToolkitError
from toolkit.engine._executors import Executor

# A file of this name among a task's inputs marks its results, and all made from them, synthetic.
SYNTHETIC_MARKER = "SYNTHETIC.txt"
# The engine's own folder within an output folder.
STATE_DIR = ".state"


def check_relative(relative: str) -> str:
    """Pass a file name on, unless it could lead out of its folder on some system."""
    path = PureWindowsPath(relative)  # knows both kinds of slash, and drives
    if path.anchor or ".." in path.parts or not path.parts:
        raise ToolkitError(
            f"{relative!r} would be written outside the output folder. "
            "Rename what it is named after."
        )
    return relative


@dataclass(frozen=True)
class Task:
    """What to do and all that its result depends on."""

    name: str  # unique within its phase, and as the user knows it: a site, an event, a model
    action: str  # "package.module:function"
    inputs: Mapping[str, tuple[Path, ...]] = field(default_factory=dict)  # files, by role
    settings: Mapping[str, Any] = field(default_factory=dict)  # JSON values, free of paths
    error: str | None = None  # why the task cannot run, where planning already shows it
    dormant: bool = False  # not asked for: its earlier result is used while its inputs stand


@dataclass(frozen=True)
class Job:
    """A task as its action sees it."""

    name: str
    inputs: Mapping[str, tuple[Path, ...]]
    settings: Mapping[str, Any]
    staging_dir: Path
    input_hashes: Mapping[str, str] = field(default_factory=dict)  # survey-relative name: SHA-256
    synthetic: bool = False
    executor: Executor = field(default_factory=Executor)

    def output(self, relative: str) -> Path:
        """Return where to write what is published as `processed/<relative>` once all is done."""
        path = self.staging_dir / check_relative(relative)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path


@dataclass(frozen=True)
class Outcome:
    """What an action reports. One that can deliver nothing raises ToolkitError instead."""

    facts: Mapping[str, Any] = field(default_factory=dict)  # JSON values for later phases
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()  # inputs that could not be processed, while the others were


@dataclass(frozen=True)
class Result:
    """A finished task, as later phases see it."""

    name: str
    outputs: tuple[str, ...]  # relative to the output folder
    outcome: Outcome
    synthetic: bool = False
