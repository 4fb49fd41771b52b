import errno
import multiprocessing
import os
import shutil
import signal
from itertools import count
from pathlib import Path

import pytest

from tests.engine.toys import Toy, break_disk_call, contents, run_and_die
from toolkit import ToolkitError
from toolkit.engine._publish import locked, publishing


@pytest.fixture
def changed(tmp_path):
    """A survey with an edit, a changed input and a new one, and its results without a break."""
    toy = Toy(tmp_path / "start", a="1 2 4 extra")
    toy.run()
    table = toy.out / "toy/a.csv"
    table.write_text(table.read_text().replace("2,0.6666666667,1\n", ""))
    toy.write(a="1 2 4 8", b="10")
    unbroken = copy_of(toy, tmp_path / "unbroken")
    unbroken.run()
    assert unbroken.total == 23
    return toy, contents(unbroken.out)


def copy_of(toy, folder):
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(toy.root, folder)
    return Toy(folder)


def assert_whole(toy, before, after):
    for name, data in contents(toy.out).items():
        if not name.startswith(".state/staging"):
            assert data in (before.get(name), after.get(name)), name


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_run_killed_at_any_step_resumes_to_the_same_bytes(changed, tmp_path):
    start, unbroken = changed
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.engine.toys"])
    for number in count():
        toy = copy_of(start, tmp_path / "killed")
        process = context.Process(target=run_and_die, args=(toy.root, number))
        process.start()
        process.join()
        if process.exitcode == 0:
            break
        assert process.exitcode == -signal.SIGKILL
        assert_whole(toy, contents(start.out), unbroken)
        assert "failed" not in {state for state, _ in toy.status().values()}
        assert toy.run().warnings == []
        assert contents(toy.out) == unbroken, f"killed at step {number}"
    assert number > 30


@pytest.mark.parametrize(
    ("raised", "seen"),
    [(OSError(errno.ENOSPC, "No space"), ToolkitError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_full_disk_or_ctrl_c_leaves_whole_files_and_resumes(changed, tmp_path, raised, seen):
    def fail():
        raise raised

    start, unbroken = changed
    for number in (0, 3, 5, 8, 19):
        toy = copy_of(start, tmp_path / "broken")
        with pytest.MonkeyPatch.context() as patch, pytest.raises(seen):
            break_disk_call(number, fail, patch.setattr)
            toy.run()
        assert_whole(toy, contents(start.out), unbroken)
        toy.run()
        assert contents(toy.out) == unbroken


def test_a_disk_that_fills_within_a_task_ends_the_run_with_one_message(tmp_path):
    toy = Toy(tmp_path, a="1")
    toy.run()
    before = contents(toy.out)
    toy.write(a="2 full", b="full")
    with pytest.raises(ToolkitError, match="is full"):
        toy.run()
    assert contents(toy.out) == before


def test_a_file_held_open_elsewhere_fails_alone_and_an_edit_made_meanwhile_is_kept(tmp_path):
    toy = Toy(tmp_path, a="1", b="10")
    toy.run()
    toy.write(a="2", b="20")
    real = Path.replace

    def replace(source, target):
        if target == toy.out / "toy/a.csv":
            raise PermissionError(errno.EACCES, "In use", str(source), None, str(target))
        return real(source, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        (error,) = toy.run().errors
    assert "Cannot write to processed/toy/a.csv" in error
    assert toy.total == 20

    (toy.out / "toy/a.csv").write_text("saved late")
    assert toy.run().errors == []
    assert toy.total == 22
    assert (toy.out / "kept/toy/a.1.csv").read_text() == "saved late"


def test_a_second_run_on_the_same_output_is_refused(tmp_path):
    toy = Toy(tmp_path, a="1")
    with locked(toy.out, print), pytest.raises(ToolkitError, match="Another toolkit command"):
        toy.run()
    assert toy.run().errors == []


def test_a_link_cannot_lead_a_write_out_of_the_folder(tmp_path):
    toy = Toy(tmp_path / "survey", a="1")
    (tmp_path / "outside").mkdir()
    toy.out.mkdir()
    (toy.out / "toy").symlink_to(tmp_path / "outside")
    (error,) = toy.run().errors
    assert "is a link that leads out" in error
    assert not list((tmp_path / "outside").iterdir())


def test_an_output_folder_that_cannot_be_made_gets_a_message(tmp_path):
    toy = Toy(tmp_path, a="1")
    toy.out.write_text("a file")
    with pytest.raises(ToolkitError, match=r"Cannot write to .*--out"):
        toy.run()


def test_publishing_replaces_only_its_own_unedited_files(tmp_path):
    def publish(label, **texts):
        with publishing(tmp_path, label, warnings.append) as staging_dir:
            for name, text in texts.items():
                (staging_dir / name).write_text(text)

    def visible():
        return {k: v.decode() for k, v in contents(tmp_path).items() if not k.startswith(".")}

    warnings = []
    publish("first", a="1", b="1", c="1")
    publish("second", d="1")
    (tmp_path / "c").write_text("mine")
    publish("first", a="2", c="2")
    assert visible() == {"a": "2", "c": "2", "d": "1", "kept/c.1": "mine"}
    assert len(warnings) == 1

    with pytest.raises(ZeroDivisionError), publishing(tmp_path, "first", print) as staging_dir:
        (staging_dir / "a").write_text("3")
        raise ZeroDivisionError
    assert visible()["a"] == "2"
