"""Love waves, group velocities and overtones: from users' files to tables and data sets."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks._crusts import set_up_objects
from tests.layered.earths import QUICK, as_models, model
from tests.methods.dispersion.test_dispersion import target
from tests.methods.dispersion.test_surface_waves import by_disba
from toolkit import ToolkitError
from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Job, Result
from toolkit.inversion import DispersionCurve, invert, load
from toolkit.layered._inversion import run_inversion
from toolkit.methods.dispersion._data_kind import list_curves
from toolkit.methods.dispersion._naming import CurveType
from toolkit.methods.dispersion._read.curves import read_curve_file, read_dispersion
from toolkit.methods.dispersion._tasks.figures import draw_other_curves
from toolkit.methods.dispersion._tasks.import_curve import import_curve
from toolkit.methods.dispersion._tasks.plan import plan_imported_curves, plan_other_figures
from toolkit.survey._config import SurveyConfig

AFTAN = "0 10.5 10.0 2.9 3.2 89.2 26.5\n"
PEAK = (
    "MFT96 A U -1 10. {} 0.1 800.0 45.0 1e-4 1. 2. 3. 4. 0 {} 10.1 25. COMMENT: ST BHT 2001 1 0 0\n"
)
LOVE = {"love-phase": 3.5}
CRUST = np.array([20.0]), np.sqrt(3) * np.array([3.2, 4.4]), np.array([3.2, 4.4])
CRUST += (0.32 * CRUST[1] + 0.77,)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "period,velocity,component\n10,3.5,TT", LOVE),
        ("a.csv", "period;velocity;Comp\n10;3,5;BHT\n10;3,2;Z", {"rayleigh-phase": 3.2, **LOVE}),
        ("a.csv", "Period (s),Love phase velocity (km/s)\n10,3.5", LOVE),
        ("a.csv", "f,Love wave velocity (m/s)\n0.1,3500", LOVE),
        ("a.csv", "T,v,kind,type\n10,3.5,phase,Love", LOVE),
        ("a.csv", "T,v,dalga\n10,3.5,Love wave", LOVE),
        ("a.csv", "T,v,mode\n10,3.5,L0\n10,4,first overtone", {**LOVE, "rayleigh-phase-1": 4}),
        (
            "a.csv",
            "T,cR,U_L,c_love\n10,3.2,3,3.5",
            {"rayleigh-phase": 3.2, **LOVE, "love-group": 3},
        ),
        ("a.csv", "2nd higher mode, Love\nT,v\n10,4", {"love-phase-2": 4}),
        ("a.csv", "# Loveland\nT,v\n10,3.2", {"rayleigh-phase": 3.2}),
        ("AB_TT.csv", "T,v\n10,3.5", LOVE),
        ("love.csv", "T,v,wave\n10,3.2,R", {"rayleigh-phase": 3.2}),
        ("love.txt", "0.1 0.00025", {"love-phase": 4}),
        ("a.love-group-1.csv", "T,v\n10,3", {"love-group-1": 3}),
        ("st3_ldispgr.dat", "10 3 0.02", {"love-group": 3}),
        ("A_B_TT.SAC_2_DISP.1", AFTAN, {"love-phase": 3.2, "love-group": 2.9}),
        ("a.txt", AFTAN, {"rayleigh-phase": 3.2, "rayleigh-group": 2.9}),
        ("A_ZZ_1_DISP.1", "0 10.5 10.0 2.9 89.2 26.5", {"rayleigh-group": 2.9}),
        ("mft96.disp", PEAK.format(3.0, 1) + PEAK.format(4.1, 2), {"love-group": 3}),
        ("a.dsp", "MFT96 R U 1 10.00000 3.50000 0.1000012000.00000", {"rayleigh-group-1": 3.5}),
        ("a", "SURF96 L U X 2 10 3 1\nSURF96 L C X 0 10 3.5 1", {**LOVE, "love-group-2": 3}),
    ],
)
def test_each_curve_is_read_for_what_it_is(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    curves = read_curve_file(tmp_path / name).curves
    assert {CurveType.of(c).tag: c.velocity_km_s[0] for c in curves} == pytest.approx(expected)
    assert_allclose([curve.periods_s for curve in curves], 10)


def test_a_target_gives_its_modes_and_errors_keep_to_their_own_curve(tmp_path):
    (tmp_path / "a").write_bytes(target())
    tags = [CurveType.of(curve).tag for curve in read_curve_file(tmp_path / "a").curves]
    assert tags == ["rayleigh-phase", "love-phase", "rayleigh-phase-1"]
    (tmp_path / "a").write_text("T,love,love_err,rayleigh,rayleigh_err\n9,3.5,0.1,3.2,0.2")
    assert [c.velocity_err_km_s[0] for c in read_curve_file(tmp_path / "a").curves] == [0.2, 0.1]


def test_a_love_curve_is_no_reference_for_rayleigh_waves(tmp_path):
    (tmp_path / "a").write_text("SURF96 L C X 0 20 3.5 0.1")
    with pytest.raises(ToolkitError, match="only Love phase velocities"):
        read_dispersion(tmp_path / "a")


def test_a_survey_writes_draws_and_offers_every_curve_of_a_name(tmp_path):
    folder, out = tmp_path / "raw" / "dispersion", tmp_path / "out"
    folder.mkdir(parents=True)
    (folder / "A.csv").write_text("T,v,mode\n9,3,0\n9,4,1")
    (folder / "A_ldispgr.dat").write_text("9 3.1\n12 3.2")
    (task,) = plan_imported_curves(Survey(tmp_path, out, SurveyConfig(), {}))
    outcome = import_curve(Job(task.name, task.inputs, task.settings, out))
    survey = Survey(
        tmp_path, out, SurveyConfig(), {"imported-curves": {"A": Result("A", (), outcome)}}
    )
    stems = ["dispersion/A", "dispersion/A.love-group", "dispersion/A.rayleigh-phase-1"]
    assert list_curves(survey)["A"].files == tuple(f"{stem}.csv" for stem in stems)
    (task,) = plan_other_figures(survey)
    draw_other_curves(Job(task.name, task.inputs, task.settings, out))
    assert all((out / f"{stem}.png").is_file() for stem in stems[1:])
    assert (out / f"{stems[1]}.surf96").read_text().startswith("SURF96 L U X 0")


def curve_of(wave="rayleigh", kind="phase", mode=0, periods_s=(4, 8, 12, 20, 30, 45), earth=CRUST):
    periods_s = np.array(periods_s, float)
    velocities = by_disba(earth, periods_s, wave, kind, mode)
    return DispersionCurve(periods_s, velocities, 0.005 * velocities, kind, wave, mode)


def test_each_curve_is_a_data_set_that_is_saved_and_restored(tmp_path):
    overtone = curve_of(mode=1, periods_s=[2, 3, 4, 5, 6])
    others = [curve_of(kind="group"), curve_of("love"), overtone]
    settings = {"layers": 2, "depth_km": (5, 40), "earth_curvature": False, **QUICK}
    invert(curve=curve_of(), others=others, **settings).save(tmp_path)
    saved = load(tmp_path)
    assert_allclose(saved.models["utopia"].vs_km_s, CRUST[2], rtol=2e-3)
    tables = {path.name.removesuffix("-fit.csv") for path in tmp_path.glob("*-fit.csv")}
    assert tables == {"dispersion", "rayleigh-group", "love-phase", "rayleigh-phase-1"}


@pytest.mark.parametrize(
    ("settings", "is_round"),
    [
        ({}, True),
        ({"preset": "paper"}, False),
        ({"preset": "paper", "earth_curvature": True}, True),
    ],
)
def test_the_earth_is_round_but_for_the_paper(settings, is_round):
    (data,) = set_up_objects([curve_of()], **{"earth_curvature": None} | settings).data_sets
    excess = data.response(as_models(model([20], None, CRUST[2])))[0, -1] / data.observed[-1] - 1
    assert excess == pytest.approx(20 / 6371 * is_round, abs=5e-4)
    assert data.details()["earth_curvature"] == is_round


def test_overtone_points_on_the_fundamental_are_dropped():
    fundamental, overtone = curve_of(), curve_of(mode=1, periods_s=[2, 3, 4, 5])
    overtone.periods_s[-1], overtone.velocity_km_s[-1] = 12, fundamental.velocity_km_s[2]
    setup = set_up_objects([fundamental, overtone])
    assert list(setup.data_sets[1].points) == [2, 3, 4]
    assert "at 12 s lie on or below a lower mode" in setup.warnings[0]


def test_unstated_water_is_warned_of_until_it_is_stated():
    sea = [np.array(v) for v in ([3, 6.0], [1.5, 6.2, 8], [0, 3.5, 4.5], [1.03, 2.8, 3.3])]
    soil = [np.array(v) for v in ([0.005], [1.5, 1.8], [0.2, 0.5], [1.8, 2.0])]
    for curve, key in (
        (curve_of(earth=sea), "water_km"),
        (curve_of(earth=sea, periods_s=[15, 20, 40]), "water_km"),
        (curve_of(earth=soil, periods_s=[0.02, 0.05, 0.1]), "water_table_km"),
    ):
        assert key in set_up_objects([curve]).warnings[0]
        assert not set_up_objects([curve], **{key: 0}).warnings
    assert not set_up_objects([curve_of()]).warnings


def test_a_faster_love_wave_is_called_anisotropy():
    love = curve_of("love")
    love = replace(love, velocity_km_s=1.06 * love.velocity_km_s)
    setup = set_up_objects([curve_of(), love], layers=2, depth_km=(5, 40), **QUICK)
    assert any("anisotropy" in text for text in run_inversion(setup).findings()["warnings"])


def test_a_vs_that_no_mantle_has_is_doubted_where_it_is_sensed():
    (data,), crust = set_up_objects([curve_of()]).data_sets, as_models(model([20], None, [3, 5.2]))
    assert "water_km" in data.doubts(crust, (1, 50), [])[0]
    assert not data.doubts(crust, (1, 15), [])


def test_bayhunters_rows_may_follow_a_title_but_none_is_dropped(tmp_path):
    (path := tmp_path / "a_rdispph.dat").write_text("Line north\n\n2 3.1\n5 3.2\n9 3.3\n")
    assert read_curve_file(path).curve.periods_s.tolist() == [2, 5, 9]
    path.write_text("#DIV/0! 3.1\n5 3.2\n9 3.3\n")
    with pytest.raises(ToolkitError):
        read_curve_file(path)
