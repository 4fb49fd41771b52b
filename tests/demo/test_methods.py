"""The demos of further methods, against the earths that they simulate."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from toolkit.demo import _gravity
from toolkit.demo._install import prepare_demo
from toolkit.engine import Goal, Observer, run_survey
from toolkit.survey import PHASES, open_survey


def demo(root, method, *phases):
    """Run these phases alone, since the figures take most of a demo's time."""
    prepare_demo(root, Observer(), method)
    goal = Goal(tuple(phase for phase in PHASES if phase.name in phases))
    report = run_survey(open_survey(root), goal)
    assert report.errors == []
    assert all(r.synthetic for phase in report.survey.finished.values() for r in phase.values())
    return report.made


def test_gravity_gives_the_mass_of_both_bodies(tmp_path):
    demo(tmp_path, "gravity", "anomalies", "gravity-models")
    sides_m = _gravity.PRISMS[:, 1:6:2] - _gravity.PRISMS[:, 0:6:2]
    *slab_kg, block_kg = sides_m.prod(axis=1) * _gravity.PRISMS[:, 6]
    bodies = pd.read_csv(tmp_path / "processed/gravity/ore/bodies.csv")
    assert_allclose(sorted(bodies.mass_kg), [block_kg, sum(slab_kg)], rtol=0.15)


def test_soundings_give_the_planted_shifts(tmp_path):
    made = demo(tmp_path, "soundings", "sites", "tdem", "dc", "shift-fits", "static-shift")
    assert sorted(made["dc"]) == ["S1", "S4"]
    truth = pd.read_csv(tmp_path / "raw/truth/static-shifts.csv", index_col="site")
    found = pd.read_csv(tmp_path / "processed/static-shift/factors.csv", index_col="site")
    assert_allclose(found[truth.columns], truth, rtol=0.08)


@pytest.mark.parametrize(
    ("method", "counts"),
    [
        ("mt2d", {"sites": 11, "profiles": 1}),
        ("lithosphere", {"sites": 12, "imported-curves": 12}),
    ],
)
def test_the_mesh_methods_have_their_data(tmp_path, method, counts):
    made = demo(tmp_path, method, *counts)
    assert {phase: len(names) for phase, names in made.items()} == counts


def test_the_seismic_demo_has_noise_love_waves_and_receiver_functions(tmp_path, monkeypatch):
    monkeypatch.setattr("toolkit.demo._biga_survey.simulate_mt", lambda *_: None)
    names = [phase.name for phase in PHASES]
    seismic = [name for name in names[: names.index("models")] if not name.endswith("figures")]
    made = demo(tmp_path, "seismic", *seismic)
    assert {"BOZC", "ECEA"} <= set(made["joined-curves"]) & set(made["receiver-functions"])
    assert list(tmp_path.glob("processed/**/BOZC*love*.csv"))
