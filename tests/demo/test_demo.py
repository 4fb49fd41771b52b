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

    def simulate(self, name, folder):
        self.simulations += 1
        for name, text in self.files.items():
            write(folder / name, text)

    def prepare(self, method=None):
        prepare_demo(self.root, self, method, self.simulate)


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


def test_a_real_file_in_a_folder_that_the_demo_marked_is_pointed_out(tmp_path):
    demo = Demo(tmp_path)
    demo.files = {"raw/mt/SYNTHETIC.txt": "", "raw/mt/A.edi": "simulated"}
    demo.prepare("mt2d")
    write(tmp_path / "raw/mt/B.edi", "real")
    demo.prepare("mt2d")
    assert "(raw/mt/B.edi)" in demo.warnings[0]


def test_two_demos_are_not_mixed(tmp_path):
    Demo(tmp_path / "ran").prepare("gravity")
    with pytest.raises(ToolkitError, match="`toolkit demo --method gravity`"):
        Demo(tmp_path / "ran").prepare()
    write(tmp_path / "clone/survey.toml", demo_config_text())
    with pytest.raises(ToolkitError, match="`toolkit demo`"):
        Demo(tmp_path / "clone").prepare("gravity")


def test_an_unknown_method_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(ToolkitError, match="seismic, soundings, mt2d, gravity, lithosphere"):
        Demo(tmp_path / "new").prepare("radar")
    assert not (tmp_path / "new").exists()
