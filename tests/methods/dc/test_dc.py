import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tests.cli.test_main import toolkit
from tests.methods.dc.simulated import AB2_M, EARTH, MN2_M, sheet
from tests.methods.tdem.simulated import usf
from tests.methods.test_contract import blank_figure
from toolkit import ToolkitError
from toolkit.forward import dc_response
from toolkit.inversion import invert
from toolkit.methods.dc._read import read_dc

FACTOR_M = np.pi * (AB2_M**2 - MN2_M**2) / (2 * MN2_M)


@pytest.fixture
def read(tmp_path):
    def read(text, mn=None):
        (tmp_path / "V.csv").write_text(text, encoding="utf-8")
        return read_dc(tmp_path / "V.csv", mn=mn)

    return read


@pytest.fixture(scope="module")
def rho_a():
    return dc_response(*EARTH, AB2_M, MN2_M)


def test_two_layers_follow_the_series_of_images():
    orders, ratio = np.arange(1, 3000)[:, None], (20 - 100) / (20 + 100)
    near, far = (
        1 / r + 2 * (ratio**orders / np.hypot(r, 2 * orders * 8)).sum(axis=0)
        for r in (AB2_M - MN2_M, AB2_M + MN2_M)
    )
    expected = 100 * FACTOR_M / np.pi * (near - far)
    np.testing.assert_allclose(dc_response([0.008], [100, 20], AB2_M, MN2_M), expected, rtol=1e-6)


def test_tables_as_people_keep_them_give_the_same_sounding(read, rho_a):
    once = np.where(np.diff(MN2_M, prepend=0), MN2_M, np.nan)
    for text, mn in (
        (sheet(rho_a, "AB/2,MN,Ro_a", 2 * MN2_M), None),
        (sheet(rho_a, "AB/2,MN,Ro_a"), "half"),
        (sheet(np.c_[FACTOR_M, rho_a], "AB/2 (m),MN (m),K,App. Res. (Ohm m)"), None),
        (sheet(np.log10(rho_a), "#AB/2,MN/2,LOG10(RHO)"), None),
        (sheet(np.c_[rho_a / FACTOR_M * 50, 0 * rho_a + 50], "AB/2,MN/2,V (mV),I (mA)"), None),
        (sheet(rho_a, "AB/2,MN/2,ρa (Ωm)", once).replace("nan", ""), None),
    ):
        (sounding,) = read(text, mn)
        np.testing.assert_allclose(sounding.rho_a_ohm_m, rho_a, rtol=1e-5)
        np.testing.assert_array_equal([sounding.ab2_m, sounding.mn2_m], [AB2_M, MN2_M])


def test_wenner_and_soundings_side_by_side(read, rho_a):
    (wenner,) = read("a (m);rho\n2;10\n4;11\n8;13\n")
    assert (wenner.array, wenner.ab2_m.tolist(), wenner.mn2_m[0]) == ("Wenner", [3, 6, 12], 1)
    first, second = read(sheet(np.c_[rho_a, 2 * rho_a], "AB/2,MN/2,SE1,SE2"))
    assert (first.name, second.name) == ("V-SE1", "V-SE2")
    np.testing.assert_allclose(second.rho_a_ohm_m, 2 * rho_a, rtol=1e-5)


def test_a_longer_mn_alone_is_no_jump(read, shared):
    for case, rows in pd.read_csv(shared / "reference/soundings/ves.csv").groupby(
        ["model", "array"]
    ):
        (sounding,) = read(rows.rename(columns={"simpeg_rho_a_ohm_m": "rho"}).to_csv(index=False))
        assert sounding.selected.all(), case
        assert sounding.segment.max() == 1, case


def test_a_jump_is_solved_for_and_an_outlier_left_out(read, rho_a):
    (sounding,) = read(sheet(rho_a * np.where(MN2_M > 1, 2.5, 1) * np.where(AB2_M == 100, 1.8, 1)))
    assert sounding.ab2_m[~sounding.selected].tolist() == [100]
    result = invert(others=[sounding], layers=3, particles=20, iterations=10, trials=1)
    assert result.scores["utopia"]["segment_factors"] == pytest.approx(2.5, rel=0.02)
    np.testing.assert_allclose(result.models["utopia"].resistivity_ohm_m, EARTH[1], rtol=0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("AB/2,MN/2,rho\n2,3,50\n", "line 2: MN/2 = 3 m is not less than"),
        ("AB/2,MN/2,rho\n5,1,50\n7,1,-2\n", "line 3: a resistivity must be above 0"),
        ("AB/2,MN/2,chargeability\n5,1,50\n", "no heading names the apparent resistivity"),
        ("5 1 50\n7 1 60\n", "no heading names the spacing"),
        (" El-array Spa.1 Spa.2\n Wenner VES 0 3\n", "line of many electrodes"),
    ],
)
def test_bad_tables_are_refused_by_their_cause(read, text, cause):
    with pytest.raises(ToolkitError, match=cause):
        read(text)


def test_real_tables(shared):
    folder = shared / "field/soundings"
    (course,) = read_dc(folder / "ves-course/SEV1.TXT")
    assert course.mn2_m[0] == 0.25
    assert course.ab2_m[np.diff(course.segment, prepend=1) > 0].tolist() == [10, 50]
    assert course.ab2_m[~course.selected].tolist() == [125]
    (shield,) = read_dc(folder / "ves-australia/aushield.dat")
    assert shield.rho_a_err_ohm_m[0] / shield.rho_a_ohm_m[0] == pytest.approx(0.1, rel=0.02)
    assert read_dc(folder / "ves-myanmar/Aung_San_Feb_07_raw.csv")[0].array == "Wenner"
    assert len(read_dc(folder / "ves-ivory-coast/boundiali_ves.csv")) == 4


def test_loose_files_are_told_apart_and_a_bad_one_loses_nothing(tmp_path, rho_a, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", blank_figure)
    texts = {"V.txt": sheet(rho_a), "T.txt": usf(), "junk.txt": "hello"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    out = tmp_path / "out"
    done = toolkit("prep-soundings", *(tmp_path / n for n in texts), "--out", out, "--workers", 1)
    assert done.exit_code == 1
    assert done.stderr.count("error:") == 1
    assert {path.name for path in out.glob("[!.]*")} == {"V.csv", "V.png", "T.csv", "T.png"}
    assert "ab2_m" in pd.read_csv(out / "V.csv")
