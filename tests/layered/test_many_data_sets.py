"""Six synthetic data sets of three kinds, from a soil to the mantle."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks._crusts import observe
from tests.layered.earths import QUICK, as_models, model
from tests.layered.toy_kind import METERS, MeterData, Readings
from toolkit._core import Location
from toolkit.engine import open_executor
from toolkit.layered._appraisal import sweeps
from toolkit.layered._appraisal.posterior import Density, PosteriorSettings
from toolkit.layered._data_kind import Offer
from toolkit.layered._files.model_folder import read_model_folder, summarise
from toolkit.layered._inversion import run_inversion, set_up
from toolkit.layered._loader import take_objects
from toolkit.layered._settings import inversion_table, merge_settings
from toolkit.layered._tasks.appraise import APPRAISALS, AppraisalRun
from toolkit.layered._tasks.invert import publish_model
from toolkit.layered._tasks.pairing import Holdings, pair_up
from toolkit.report._fits import _table
from toolkit.report._inversion_text import _data
from toolkit.survey._config import KINDS as REAL_KINDS

KINDS = (*(kind for kind in REAL_KINDS if kind.format_1_name), METERS)
TRUTH = model([0.01, 3, 6], [30, 300, 10, 500], [2.8, 2.8, 3.2, 3.9])
NAMES = ["mt", "mt_2", "rwd", "rwd_2", "meter", "meter_2"]
GAINS = [1.5, 0.7]


def readings(spacings_m, gains=(1, 1)):
    blank = MeterData(Readings(spacings_m, 0 * spacings_m), 1.0, False)
    gain = np.repeat(np.log(gains), len(spacings_m) // 2)
    return Readings(spacings_m, blank.response(as_models(TRUTH))[0] + gain)


def six(**settings):
    short = observe(TRUTH, np.geomspace(1e-3, 1, 8), np.geomspace(2, 8, 6))
    long = observe(TRUTH, np.geomspace(1, 300, 8), np.geomspace(8, 30, 6))
    soil, deep = readings(np.geomspace(2, 40, 8)), readings(np.geomspace(100, 5e3, 8), GAINS)
    data = [soil, short.curve, short.sounding, deep, long.sounding, long.curve]
    table = inversion_table(KINDS)(layers=4, **QUICK | settings)
    return set_up(take_objects(data, KINDS), merge_settings(table))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("six")
    result = summarise(run_inversion(six()), name="six", input_hashes={}, synthetic=True)
    publish_model(result, folder, print)
    return read_model_folder(folder, KINDS)


def test_bounds_and_depths_are_united():
    setup = six()
    lower, _, upper = setup.problem().space.limits["resistivity_ohm_m"]
    least_rho_a = min(d.observations.rho_a_ohm_m.min() for d in setup.data_sets[:2])
    assert (lower[0], upper[0]) == (least_rho_a / 100, 1e6)
    interfaces_km = np.cumsum(setup.problem().space.limits["thickness_km"][1])
    assert interfaces_km[0] == pytest.approx(0.002)
    assert interfaces_km[-1] > 30


def test_the_earth_and_the_gains_come_back(saved):
    assert saved.summary["fits"]
    assert saved.summary["rms"] <= 1
    assert_allclose(saved.models["utopia"].thickness_km, TRUTH.thickness_km, rtol=0.05)
    assert_allclose(saved.summary["models"]["utopia"]["gain_2"], GAINS, rtol=0.02)


def test_each_data_set_is_saved_and_restored(saved):
    assert [each["name"] for each in saved.summary["data_sets"]] == NAMES
    stems = {path.name.removesuffix("-fit.csv") for path in saved.folder.glob("*-fit.csv")}
    assert stems == {"mt", "mt-2", "dispersion", "dispersion-2", "meter", "meter-2"}
    front = saved.inversion.front
    assert_allclose(saved.inversion.problem.objectives(front.positions), front.costs, 1e-5, 1e-8)
    assert {"gain_2", *(f"phi_{name}" for name in NAMES)} <= set(saved.archive())


def test_the_report_tells_of_each(saved):
    assert [row[2] for row in _table({"six": saved}).rows][-2:] == ["meter 1", "meter 2"]
    assert "and meter 2 data were inverted jointly" in next(_data(saved))


def test_every_appraisal_covers_them_all(saved, monkeypatch):
    monkeypatch.setattr(sweeps, "NOISE_PERCENTS", (0, 40))
    monkeypatch.setattr(sweeps, "LAYER_COUNTS", (3, 4))
    with open_executor(1, None) as executor:
        run = AppraisalRun(saved, executor, print, lambda _: None)
        for kind, arguments in {"noise": [0], "layers": [], "gauss_newton": []}.items():
            (table,) = APPRAISALS[kind](run, *arguments).tables
            assert ",".join(f"phi_{name}" for name in NAMES) in (saved.folder / table).read_text()
        assert APPRAISALS["posterior"](run, PosteriorSettings(chains=2, draws=10)).figures
        zone = APPRAISALS["zone"](run, 3, 9, {"resistivity_ohm_m": None})
    required = zone.details["required_by"]
    assert list(required) == ["mt", "mt_2", "meter", "meter_2", "all_resistivity"]
    assert (required["meter"], required["all_resistivity"]) == (False, True)


@pytest.mark.parametrize("water_table_km", [None, 0.0, 0.8])
def test_the_gradient_passes_through_whitening_nuisances_and_vp_vs(water_table_km):
    problem = six(static_shift=True, vp_vs=(1.6, 2.2), water_table_km=water_table_km).problem()
    assert {"static_shift", "static_shift_2", "gain_2", "vp_vs"} < set(problem.space.blocks)
    position = problem.space.reference + np.linspace(-0.1, 0.2, len(problem.space.lower))
    position[problem.space.blocks["vs_km_s"]] = np.log([0.5, 0.7, 3.2, 3.9])
    position[problem.space.blocks["thickness_km"]] = np.log([0.3, 1.0, 6.0])
    density, steps = Density(problem, PosteriorSettings()), 1e-4 * np.eye(len(position))

    def log_density(x):
        return density.log_prior(x) + sum(density.log_likelihood(d, x) for d in problem.data_sets)

    slopes = (log_density(position + steps) - log_density(position - steps)) / 2e-4
    assert_allclose(density.gradient(position[None])[0], slopes, rtol=5e-3, atol=0.5)


def test_a_kinds_keys_and_presets_reach_another_process():
    setup = pickle.loads(pickle.dumps(six(preset="paper")))
    assert (setup.settings.meter_error, setup.settings.kinds) == (0.1, KINDS)
    assert "meter_error" not in setup.settings.stored({"mt"})


def test_data_pair_by_name_and_else_by_place():
    here, near, far = Location(40, 27), Location(40.005, 27), Location(41, 27)
    at = Offer(("table.csv",))
    offers = (
        {"A": replace(at, location=here), "B": at},
        {"b": at, "C": replace(at, segments=((far, Location(41, 28)),))},
        {"1": replace(at, location=near), "2": replace(at, location=far), "3": at},
    )
    holdings = [Holdings(kind, own, set()) for kind, own in zip(KINDS, offers, strict=True)]
    assert pair_up(holdings, inversion_table(KINDS)()) == {
        "3": {"meter": "3"},
        "A": {"mt": "A", "meter": "1"},
        "B": {"mt": "B", "dispersion": "b"},
        "C": {"dispersion": "C", "meter": "2"},
    }
