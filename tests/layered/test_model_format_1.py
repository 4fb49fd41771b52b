"""Every version must open the model folder that version 0.1.0 wrote."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from toolkit import ToolkitError
from toolkit.layered._files.model_folder import read_model_folder
from toolkit.survey._config import KINDS

DATA = Path(__file__).parents[1] / "data"
FOLDER = DATA / "format-1-model"


def rows(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_its_data_and_models_are_read():
    saved = read_model_folder(FOLDER, KINDS)
    assert (saved.summary["format"], saved.name, saved.synthetic) == (1, "coupled", True)
    assert set(saved.investigation_km) == {"resistivity", "vs"}
    sounding, curve = (rows(DATA / f"reference/coupled/{n}.csv") for n in ("mt", "dispersion"))
    np.testing.assert_allclose(
        saved.setup.first("mt").observations.rho_a_ohm_m, sounding["rho_a_ohm_m"], rtol=1e-6
    )
    np.testing.assert_allclose(
        saved.setup.first("dispersion").observed, curve["velocity_km_s"], rtol=1e-6
    )
    simplest = rows(FOLDER / "simplest.csv")
    np.testing.assert_array_equal(saved.preferred.thickness_km, simplest["thickness_km"][:-1])
    np.testing.assert_array_equal(saved.preferred.vs_km_s, simplest["vs_km_s"])


def test_its_archive_holds_its_models_and_gives_their_saved_misfits():
    saved = read_model_folder(FOLDER, KINDS)
    inversion = saved.inversion
    misfits = inversion.problem.objectives(inversion.front.positions)[:, :2]
    assert set(inversion.chosen) == {"utopia", "compromise", "simplest"}
    for kind, member in inversion.chosen.items():
        scores = saved.summary["models"][kind]
        assert misfits[member] == pytest.approx([scores["phi_mt"], scores["phi_rwd"]], rel=1e-4)
        expected = rows(FOLDER / f"{kind}.csv")["resistivity_ohm_m"]
        np.testing.assert_allclose(inversion.models[kind].resistivity_ohm_m, expected, rtol=1e-9)


def test_a_later_format_is_refused(tmp_path):
    path = shutil.copytree(FOLDER, tmp_path / "model") / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"format": 1000}))
    with pytest.raises(ToolkitError, match=r"format 1000.*Upgrade"):
        read_model_folder(path.parent, KINDS)
