"""A long task's progress, shown as it goes and kept so that a killed run loses little."""

import copy
import hashlib
import json
import time
import zipfile
from contextlib import suppress
from dataclasses import fields
from typing import Any, Self, TypeVar

import numpy as np

from toolkit import __version__
from toolkit.engine._progress_messages import Bulletins
from toolkit.engine._tasks import Job

_State = TypeVar("_State")  # a dataclass of arrays and numbers
PAUSE_S = 10.0


class TaskJournal:
    """Keeps the latest state beside the staging folders, which a new run clears."""

    def __init__(self, job: Job) -> None:
        self._bulletins, self._kept_at = Bulletins(job), time.monotonic()
        recipe = [__version__, dict(job.input_hashes), dict(job.settings)]
        self._recipe = json.dumps(recipe, sort_keys=True)
        name = hashlib.sha256(job.name.encode(errors="replace")).hexdigest()[:20]
        self._path = job.staging_dir.parent.with_name("unfinished") / f"{name}.npz"

    def part(self, label: str) -> Self:
        """Return the journal of one part of the work, which another process may keep."""
        part = copy.copy(self)
        part._path = self._path.with_suffix(f".{label}.npz")
        return part

    def tell(self, news: str) -> None:
        """Say something at once."""
        self._bulletins.tell(news)

    def recall(self, kind: type[_State]) -> _State | None:
        """Return the state of this kind that an interrupted run of the very same task kept."""
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            np.load(self._path) as kept,
        ):
            if kept["recipe"] == self._recipe:
                values = [kept[field.name] for field in fields(kind)]  # type: ignore[arg-type]
                self._bulletins.tell("taken up where it was interrupted")
                return kind(*(value if value.ndim else value.item() for value in values))
        return None

    def keep(self, state: object, news: str, *, at_once: bool = False) -> None:
        """Tell and keep a state, if the last was a while ago."""
        if time.monotonic() - self._kept_at < PAUSE_S and not at_once:
            return
        self._kept_at = time.monotonic()
        arrays: dict[str, Any] = {"recipe": self._recipe, **vars(state)}
        with suppress(OSError):  # the search itself can go on
            self._path.parent.mkdir(exist_ok=True)
            np.savez(partial := self._path.with_suffix(".part.npz"), **arrays)
            partial.replace(self._path)
        self._bulletins.tell(news)

    def close(self) -> None:
        """Forget a search that has ended, with its parts."""
        self._bulletins.close()
        for path in self._path.parent.glob(f"{self._path.stem}.*"):
            path.unlink(missing_ok=True)
