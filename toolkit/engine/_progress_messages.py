"""How a long task tells of its progress, from whichever process or machine runs it.

It adds lines to a file in its staging folder, which every worker shares with the command.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from toolkit.engine._tasks import STATE_DIR, Job

Item = TypeVar("Item")

_FILE = ".bulletins"
_PAUSE_S = 5.0
_POLL_S = 0.25


class Bulletins:
    """A task's side."""

    def __init__(self, job: Job) -> None:
        self._path, self._name = job.staging_dir / _FILE, job.name
        self._told_at = time.monotonic()

    def tell(self, message: str) -> None:
        """Say something at once."""
        self._told_at = time.monotonic()
        with suppress(OSError), self._path.open("ab") as file:
            file.write(f"{self._name}: {message}\n".encode(errors="replace"))

    def track(self, step: str, items: Sequence[Item]) -> Iterator[Item]:
        """Hand out the items, and say every few seconds how many are done."""
        for done, item in enumerate(items):
            if time.monotonic() - self._told_at > _PAUSE_S:
                self.tell(f"{step} {done}/{len(items)}")
            yield item

    def close(self) -> None:
        """Remove the file, so that it is not published."""
        for _ in range(20):  # Windows refuses while the command is reading it
            with suppress(PermissionError):
                return self._path.unlink(missing_ok=True)
            time.sleep(0.05)
        return None


@contextmanager
def relaying(out_dir: Path, say: Callable[[str], None]) -> Iterator[None]:
    """Pass on the lines of the tasks that write to this output folder."""
    ended, counts = threading.Event(), dict[Path, int]()

    def relay() -> None:
        while not ended.wait(_POLL_S):
            with suppress(OSError):  # a task has just ended
                for path in (out_dir / STATE_DIR / "staging").glob(f"*/{_FILE}"):
                    *lines, _ = path.read_bytes().decode(errors="replace").split("\n")
                    for line in lines[counts.get(path, 0) :]:
                        say(line)
                    counts[path] = len(lines)

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
