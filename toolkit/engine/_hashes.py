"""Hashes of files, remembered for large ones so that a rerun does not read them again."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path

_SMALLEST_REMEMBERED_BYTES = 256 * 1024
# A file may change again within one tick of the disk's clock, which is 2 s on FAT.
_SETTLING_NS = 2_500_000_000


def hash_file(path: Path) -> str:
    """Return the SHA-256 of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class HashCache:
    """Hashes by a file's name in the survey, valid while its size, times and inode stand."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._known: dict[str, list[str]] = {}
        self._changed = False
        with suppress(OSError, ValueError, TypeError, AttributeError):  # it is only a cache
            stored = json.loads(store.read_bytes())
            self._known = {name: [stamp, digest] for name, (stamp, digest) in stored.items()}

    def digest(self, path: Path, name: str) -> str:
        """Return the SHA-256 of a file."""
        stat = path.stat()
        stamp = f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns} {stat.st_ino}"
        known_stamp, digest = self._known.get(name, ("", ""))
        if known_stamp == stamp:
            return digest
        settled = time.time_ns() - stat.st_mtime_ns > _SETTLING_NS
        digest = hash_file(path)
        if settled and stat.st_size >= _SMALLEST_REMEMBERED_BYTES:
            self._known[name] = [stamp, digest]
            self._changed = True
        return digest

    def save(self) -> None:
        """Store what was learnt, if there is room."""
        if self._changed:
            with suppress(OSError):
                self._store.write_text(json.dumps(self._known), encoding="utf-8")
            self._changed = False
