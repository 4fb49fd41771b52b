"""What every method in METHODS owes. Each supplies tests/methods/<folder>/simulated.py."""

import html
import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from tests.engine.toys import REPOSITORY
from toolkit.contract._method import Method
from toolkit.contract._report_part import ReportPart
from toolkit.drawing._report_parts import pictures_in
from toolkit.engine._run import run_survey
from toolkit.engine._survey import Survey
from toolkit.inversion import load
from toolkit.layered._files.model_folder import read_model_folder
from toolkit.methods import METHODS
from toolkit.survey._config import KINDS
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS

BY_NAME = {method.name: method for method in METHODS}
LAYERED = [method.name for method in METHODS if method.data]
STEP = 1e-4  # in the logarithm of a parameter


@dataclass
class Run:
    method: Method
    root: Path
    survey: Survey
    part: ReportPart


def blank_figure(figure, target, **options):
    """Stands in for `savefig`: a figure is still built, but laying it out takes most of a run."""
    Image.new("RGB", (40, 30), "white").save(target, format="png")


def run_simulated(method, root):
    """Take the method's simulated survey to its report, and keep the method's part of that."""
    import_module(f"tests.methods.{method.name}.simulated").simulate(root)
    module, function = method.report.split(":")
    write_part, parts = getattr(import_module(module), function), []

    def keep_part(sources):
        parts.append(write_part(sources))
        return parts[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", blank_figure)
        patch.setattr(import_module(module), function, keep_part)
        report = run_survey(open_survey(root), GOALS["run"])
    assert not report.errors
    return Run(method, root, report.survey, parts[-1])


@pytest.fixture(scope="module")
def runs():
    return {}


@pytest.fixture
def run(name, runs, tmp_path_factory):
    if name not in runs:
        runs[name] = run_simulated(BY_NAME[name], tmp_path_factory.mktemp(name))
    return runs[name]


def words(text):
    return " ".join(html.unescape(text).split())


@pytest.mark.parametrize("name", BY_NAME)
def test_the_result_is_in_the_report(run):
    page = words(re.sub(r"<[^>]+>", "", (run.root / "processed/report.html").read_text("utf-8")))
    assert "synthetic" in page.lower()
    stages = [stage for stage in (run.method.preparation, run.method.inversion) if stage]
    for stage in stages:
        results = [r for phase in stage.phases for r in run.survey.results(phase.name).values()]
        assert results and all(result.synthetic for result in results)
        assert any(result.name in page for result in results)
    assert run.part.methods
    assert all(words(sentence) in page for sentence in run.part.methods)
    assert run.part.headlines or not run.method.inversion
    for line in run.part.headlines:
        assert all(words(text) in page.split("Contents")[0] for text in (line.found, line.sure))
        assert f'id="{line.anchor}"' in (run.root / "processed/report.html").read_text("utf-8")
    for picture in pictures_in([*run.part.findings, *run.part.data]):
        assert words(picture.caption) in page


@pytest.mark.parametrize("name", BY_NAME)
def test_an_unchanged_survey_is_left_alone(run):
    def times():
        files = (run.root / "processed").rglob("*")
        return {f: f.stat().st_mtime_ns for f in files if ".state" not in f.parts and f.is_file()}

    before = times()
    assert not run_survey(open_survey(run.root), GOALS["run"]).errors
    assert times() == before


def model_folders(run):
    """The folders of the models that hold the method's own kind of data."""
    folders = (path.parent for path in run.root.glob("processed/models/*/summary.json"))
    models = {folder: read_model_folder(folder, KINDS) for folder in sorted(folders)}
    own = {
        folder: saved for folder, saved in models.items() if saved.setup.first(run.method.data.key)
    }
    assert own, "no model took the method's data"
    return own


def check_sensitivities(data, model):
    response, derivatives = data.linearise(model)
    np.testing.assert_allclose(response, data.response(model), rtol=1e-6, atol=0)
    assert data.quantity in derivatives
    errors = data.errors[:, None]
    for quantity, values in model.items():
        count = values.shape[1]
        batch = {name: np.repeat(each, 2 * count, axis=0) for name, each in model.items()}
        batch[quantity] *= np.exp(STEP * np.vstack([np.eye(count), -np.eye(count)]))
        above, below = np.split(data.response(batch), 2)
        # In errors, so that small data count too. A quantity left out must have no effect.
        expected = (above - below).T / (2 * STEP) / errors
        stated = derivatives[quantity][0] / errors if quantity in derivatives else 0 * expected
        tolerance = 2e-3 * max(np.abs(expected).max(), 1)
        np.testing.assert_allclose(stated, expected, atol=tolerance, rtol=0, err_msg=quantity)


@pytest.mark.parametrize("name", LAYERED)
def test_layered_data_give_true_sensitivities_and_survive_saving(run, tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", blank_figure)
    for folder, saved in model_folders(run).items():
        result = load(folder)
        preferred = saved.summary["preferred"]
        model = saved.inversion.member(preferred)
        for data in saved.setup.data_sets:
            check_sensitivities(data, model)
            phi = result.scores[preferred][f"phi_{data.name}"]
            assert data.misfit(model)[0] == pytest.approx(phi, rel=1e-3, abs=1e-6)
            assert f"phi_{data.name}" in result.to_xarray()
        panels = sum(len(data.panels()) for data in saved.setup.data_sets)
        assert len(result.plot().axes) > panels
        result.save(tmp_path / folder.name)
        assert load(tmp_path / folder.name).scores == result.scores
        page = (run.root / "processed/report.html").read_text("utf-8")
        assert all(html.escape(data.label) in page for data in saved.setup.data_sets)


def test_methods_lists_every_folder_by_its_own_name():
    folders = {path.parent.name for path in REPOSITORY.glob("toolkit/methods/*/_method.py")}
    assert sorted(method.name for method in METHODS) == sorted(folders)
