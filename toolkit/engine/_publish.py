"""Changing an output folder all or nothing, by one run at a time.

Files are first written to a staging folder that mirrors the output folder. A journal then commits
them, and renames move them into place. A run that finds a journal finishes its renames, and
discards any staging folder that has none.
"""

import errno
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, TypeAdapter

from toolkit._core import ToolkitError, disk_key
from toolkit.engine._hashes import hash_file
from toolkit.engine._tasks import STATE_DIR, check_relative

KEPT_DIR = "kept"
_STAGING_DIR = f"{STATE_DIR}/staging"
_JOURNAL = f"{STATE_DIR}/journal.json"
_HASHES = TypeAdapter(dict[str, str])


class _Journal(BaseModel):
    moves: list[str]
    removals: list[str]
    expendable: list[tuple[str, str]]  # files, and the hashes with which they need no copy


class OutputFolder:
    """A folder that this process has locked. `locked` makes one."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path = path
        self.staging_root = path / _STAGING_DIR
        self.found_abandoned = False  # whether an earlier run died within a task
        self._warn = warn

    def publish(
        self,
        staging_dir: Path,
        removals: Iterable[str] = (),
        expendable: Iterable[tuple[str, str]] = (),
    ) -> None:
        """Move the staged files into place, keeping a copy of any file that is not expendable."""
        journal = _Journal(
            moves=staged_files(staging_dir), removals=list(removals), expendable=list(expendable)
        )
        for relative in journal.removals:
            self._target(relative)
        for relative in journal.moves:
            self._target(relative).parent.mkdir(parents=True, exist_ok=True)
            _flush(staging_dir / relative)
        draft = (staging_dir / _JOURNAL).with_suffix(".draft")
        draft.parent.mkdir(exist_ok=True)
        draft.write_text(journal.model_dump_json(), encoding="utf-8")
        _flush(draft)
        draft.replace(staging_dir / _JOURNAL)
        self._apply(staging_dir, journal)

    def recover(self) -> None:
        """Finish what was committed, and discard what was not."""
        for staging_dir in sorted(self.staging_root.iterdir()):
            if journal := _read_journal(staging_dir):
                self._apply(staging_dir, journal)
            else:
                self.found_abandoned = True
                shutil.rmtree(staging_dir, ignore_errors=True)

    def _apply(self, staging_dir: Path, journal: _Journal) -> None:
        for relative in journal.removals:
            self._keep_unless(relative, journal.expendable)
            self._target(relative).unlink(missing_ok=True)
        # Records go last: until then the files count as unfinished.
        for relative in sorted(journal.moves, key=_is_state):
            source = staging_dir / check_relative(relative)
            if not source.exists():
                continue  # moved before the run broke off
            target = self._target(relative)
            if target.exists():
                self._keep_unless(relative, [*journal.expendable, (relative, hash_file(source))])
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
        (staging_dir / _JOURNAL).unlink()
        shutil.rmtree(staging_dir, ignore_errors=True)

    def _keep_unless(self, relative: str, expendable: list[tuple[str, str]]) -> None:
        target = self._target(relative)
        if _is_state(relative) or not target.exists():
            return
        if target.is_file() and (relative, hash_file(target)) in expendable:
            return
        first = self._target(f"{KEPT_DIR}/{relative}")
        copies = (first.with_stem(f"{first.stem}.{number}") for number in count(1))
        copy = next(path for path in copies if not path.exists())
        copy.parent.mkdir(parents=True, exist_ok=True)
        target.replace(copy)
        self._warn(
            f"{target} held changes that could not be carried into the new results. "
            f"Your version is kept as {copy}."
        )

    def _target(self, relative: str) -> Path:
        target = self.path / check_relative(relative)
        if not target.parent.resolve().is_relative_to(self.path.resolve()):
            raise ToolkitError(
                f"{target.parent} is a link that leads out of {self.path}, and nothing is written "
                "there. Remove the link, or put the whole output elsewhere with --out."
            )
        return target


@contextmanager
def locked(path: Path, warn: Callable[[str], None]) -> Iterator[OutputFolder]:
    """Take an output folder for this process alone, and mend what a broken run left in it."""
    folder = OutputFolder(path, warn)
    with ExitStack() as stack:
        try:
            folder.staging_root.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path / STATE_DIR / "lock", timeout=0))
            folder.recover()
        except Timeout:
            raise ToolkitError(
                f"Another toolkit command is writing to {path}. "
                "Wait for it to end, or choose another folder with --out."
            ) from None
        except OSError as error:
            raise ToolkitError(write_failure(path, error)) from error
        try:
            yield folder
        finally:
            with suppress(OSError):  # the next run tries again, and says why if it cannot
                folder.recover()


@contextmanager
def publishing(path: Path, label: str, warn: Callable[[str], None]) -> Iterator[Path]:
    """Lock a folder and yield a staging folder, whose files enter it together if all goes well.

    They take the place of those last published under the same `label`. A file that was edited
    since, or that came from elsewhere, is first kept as a copy, of which `warn` is told.
    """
    manifest = f"{STATE_DIR}/published/{label}.json"
    with locked(path, warn) as folder:
        try:
            staging_dir = new_staging_dir(folder.staging_root)
            yield staging_dir
            earlier: dict[str, str] = {}
            with suppress(OSError, ValueError):
                earlier = _HASHES.validate_json((path / manifest).read_bytes())
            hashes = hash_staged_files(staging_dir)
            (staging_dir / manifest).parent.mkdir(parents=True)
            (staging_dir / manifest).write_bytes(_HASHES.dump_json(hashes))
            folder.publish(staging_dir, earlier.keys() - hashes.keys(), earlier.items())
        except OSError as error:
            raise ToolkitError(write_failure(path, error)) from error


def new_staging_dir(staging_root: Path) -> Path:
    """Make a folder that no other attempt at any task shares."""
    staging_dir = staging_root / uuid.uuid4().hex[:12]
    staging_dir.mkdir()
    return staging_dir


def staged_files(staging_dir: Path) -> list[str]:
    """List a staging folder's files by the names that they will have in the output folder."""
    files = (path for path in staging_dir.rglob("*") if path.is_file())
    return sorted(path.relative_to(staging_dir).as_posix() for path in files)


def hash_staged_files(staging_dir: Path) -> dict[str, str]:
    """Return the SHA-256 of each file of a staging folder."""
    return {relative: hash_file(staging_dir / relative) for relative in staged_files(staging_dir)}


def unfinished_files(path: Path) -> set[str]:
    """Name the files that a broken run committed and may not have moved into place."""
    journals = (_read_journal(folder) for folder in (path / _STAGING_DIR).glob("*"))
    return {relative for journal in journals if journal for relative in journal.moves}


@lru_cache(maxsize=2**16)
def path_key(relative: str) -> str:
    """Return what two names share if Windows or macOS would take them for one file."""
    return "/".join(map(disk_key, relative.split("/")))


def is_disk_full(error: BaseException) -> bool:
    """Tell whether an error means that nothing more can be written."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def write_failure(path: Path, error: OSError) -> str:
    """Word a failure to write to an output folder."""
    if is_disk_full(error):
        return (
            f"The disk that holds {path} is full. Earlier results are whole: "
            "free some space and run the command again to resume."
        )
    return (
        f"Cannot write to {error.filename2 or path} ({error.strerror or error}). Close any program "
        "that has it open, or choose a folder that you may write to with --out."
    )


def _is_state(relative: str) -> bool:
    return relative.startswith(f"{STATE_DIR}/")


def _read_journal(staging_dir: Path) -> _Journal | None:
    try:
        return _Journal.model_validate_json((staging_dir / _JOURNAL).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None


def _flush(path: Path) -> None:
    """Force a file to the disk, so that a power cut cannot publish an empty one."""
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())
