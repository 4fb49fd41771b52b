import hashlib
import os

from toolkit.engine import _hashes
from toolkit.engine._hashes import HashCache


def test_a_large_file_is_read_again_only_once_it_changes(tmp_path, monkeypatch):
    def write(byte):
        (tmp_path / "new").write_bytes(byte * 1_000_000)
        os.utime(tmp_path / "new", (0, 0))  # the same size and date, as `cp -p` may leave
        (tmp_path / "new").replace(path)
        return hashlib.sha256(byte * 1_000_000).hexdigest()

    path, store = tmp_path / "large", tmp_path / "hashes.json"
    first = write(b"a")
    cache = HashCache(store)
    assert cache.digest(path, "large") == first
    cache.save()
    with monkeypatch.context() as patch:
        patch.delattr(_hashes, "hash_file")
        assert HashCache(store).digest(path, "large") == first
    second = write(b"b")
    assert HashCache(store).digest(path, "large") == second
