import shutil

import arviz
import numpy as np
import pytest

from tests.cli.test_invert import CURVE, MT, QUICK, table
from tests.cli.test_main import toolkit
from toolkit.layered._files.appraisal_file import read_appraisals
from toolkit.layered._files.model_folder import read_model_folder
from toolkit.survey._config import KINDS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A model whose inputs are gone, so that an appraisal has only what the folder stores."""
    inputs, out = tmp_path_factory.mktemp("inputs"), tmp_path_factory.mktemp("model")
    mt, curve = (shutil.copy(path, inputs) for path in (MT, CURVE))
    assert toolkit("invert", "--mt", mt, "--dispersion", curve, "--out", out, *QUICK).exit_code == 0
    shutil.rmtree(inputs)
    return out


def appraise(kind, folder, *arguments, stem=None):
    result = toolkit("appraise", kind, folder, *arguments)
    assert result.exit_code == 0
    assert (folder / f"{stem or kind}.png").is_file()
    return table(folder / f"{stem or kind}.csv"), result


def test_noise(folder):
    rows, _ = appraise("noise", folder, "--workers", 1)
    assert rows["noise_percent"].tolist() == [0, 5, 10, 20, 40]
    assert (np.diff(rows["phi_rwd"]) > 0).all()
    assert rows["generational_distance"][0] == 0 < rows["generational_distance"][-1]


def test_layers(folder):
    rows, result = appraise("layers", folder, "--workers", 1)
    assert rows["layers"].tolist() == [8, 12, 16, 20, 24, 28]
    (count,) = rows["layers"][rows["recommended"] == 1]
    assert f"{count:.0f} layers are recommended" in result.stdout


def test_zone(folder):
    arguments = ("--top", 6, "--base", 10, "--resistivity", 1000, "--workers", 1)
    row, result = appraise("zone", folder, *arguments, stem="zone-6-10km-mt")
    assert (row["replacement"], row["required"]) == (1000, 1)
    assert "Required by the MT data" in result.stdout


def test_gauss_newton(folder):
    rows, _ = appraise("gauss-newton", folder)
    assert len(rows) == 5  # its own, beside the four models of the folder
    assert len(table(folder / "gauss-newton-model.csv")) == 8


def test_short_chains_open_in_arviz_and_are_called_unconverged(folder):
    rows, result = appraise("posterior", folder, "--chains", 3, "--draws", 12)
    assert rows.dtype.names == table(folder / "envelope.csv").dtype.names
    assert "NOT converged" in result.stderr
    vs_km_s = arviz.from_netcdf(folder / "posterior.nc").posterior.vs_km_s
    assert vs_km_s.shape == (3, 12, 8)
    assert rows["vs_p50_km_s"][0] == pytest.approx(float(vs_km_s[..., 0].median()), rel=1e-5)


def test_an_appraisal_of_a_replaced_model_is_not_shown(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    appraise("gauss-newton", tmp_path)
    assert read_appraisals(read_model_folder(tmp_path, KINDS))
    toolkit("invert", "--mt", MT, "--out", tmp_path, *QUICK)
    assert read_appraisals(read_model_folder(tmp_path, KINDS)) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("zone", "--top", 9, "--base", 6), "deeper than --top"),
        (("zone", "--top", 6, "--base", 9, "--vs", 3500), "from 0.005 to 10"),
        (("posterior", "--chains", 1), "--chains"),
    ],
)
def test_wrong_usage(arguments, message, folder):
    result = toolkit("appraise", *arguments, folder)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("name", ["summary.json", "pareto.nc"])
def test_a_damaged_folder_gets_one_message(name, folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_bytes((folder / name).read_bytes()[:500])
    result = toolkit("appraise", "gauss-newton", tmp_path)
    assert result.exit_code == 1
    assert f"{name} is missing or damaged" in result.stderr
