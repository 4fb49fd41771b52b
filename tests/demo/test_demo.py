import pytest

from tests.engine.toys import REPOSITORY, contents
from toolkit import ToolkitError
from toolkit.demo import _install as _demo
from toolkit.demo._install import demo_config_text, prepare_demo
from toolkit.engine._observer import Observer


class Demo(Observer):
    """The demo's layout, with a simulation that takes no time."""

    def __init__(self, root):
        self.root, self.warnings, self.simulations = root, [], 0
        self.files = {"stations/biga.xml": "x", "raw/mt/A/SYNTHETIC.txt": "", "raw/mt/A/run": "1"}

    def warning(self, message):
        self.warnings.append(message)

    def simulate(self, folder):
        self.simulations += 1
        for name, text in self.files.items():
            write(folder / name, text)

    def prepare(self):
        prepare_demo(self.root, self, self.simulate)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_the_repositorys_settings_are_those_that_ship():
    assert (REPOSITORY / "survey.toml").read_text(encoding="utf-8") == demo_config_text()


def test_it_simulates_once_and_again_only_for_a_missing_file(tmp_path):
    demo = Demo(tmp_path / "new")
    demo.prepare()
    first = contents(demo.root)
    demo.prepare()
    assert demo.simulations == 1
    (demo.root / "raw/mt/A/run").unlink()
    demo.prepare()
    assert (contents(demo.root), demo.warnings) == (first, [])


def test_a_users_files_are_never_overwritten(tmp_path):
    mine = {"survey.toml": 'name = "Mine"', "stations/biga.xml": "mine"}
    for name, text in mine.items():
        write(tmp_path / name, text)
    demo = Demo(tmp_path)
    demo.prepare()
    assert {name: (tmp_path / name).read_text() for name in mine} == mine
    assert "stations/biga.xml" in demo.warnings[0]


def test_a_new_version_replaces_only_the_files_that_nobody_changed(tmp_path, monkeypatch):
    demo = Demo(tmp_path)
    demo.prepare()
    write(tmp_path / "stations/biga.xml", "mine")
    monkeypatch.setattr(_demo, "__version__", "99")
    demo.files |= {"stations/biga.xml": "y", "raw/mt/A/run": "2"}
    demo.prepare()
    assert (tmp_path / "stations/biga.xml").read_text() == "mine"
    assert (tmp_path / "raw/mt/A/run").read_text() == "2"


def test_nothing_simulated_is_added_to_real_recordings(tmp_path):
    write(tmp_path / "raw/mt/GURE.edi", "real")
    with pytest.raises(ToolkitError, match=r"raw/mt/GURE\.edi"):
        Demo(tmp_path).prepare()
    assert contents(tmp_path) == {"raw/mt/GURE.edi": b"real"}


def test_real_recordings_added_to_the_demo_are_pointed_out(tmp_path):
    demo = Demo(tmp_path)
    demo.prepare()
    write(tmp_path / "raw/mt/B.edi", "real")
    demo.prepare()
    assert "raw/mt/B.edi" in demo.warnings[0]
