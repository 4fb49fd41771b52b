from toolkit.engine._survey import visible_files


def test_files_are_found_through_links_and_without_litter(tmp_path):
    for name in ("raw/b.edi", "raw/.hidden/x", "raw/Thumbs.db", "raw/~$b.csv", "disk/a.ats"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "raw/a").symlink_to(tmp_path / "disk")
    (tmp_path / "disk/loop").symlink_to(tmp_path / "raw")
    (tmp_path / "raw/broken.edi").symlink_to(tmp_path / "gone")
    found = [path.relative_to(tmp_path).as_posix() for path in visible_files(tmp_path / "raw")]
    assert found == ["raw/a/a.ats", "raw/b.edi", "raw/broken.edi"]
