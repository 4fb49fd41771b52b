"""toolkit.mt takes files and mtpy's objects alike."""

import subprocess
import sys

import numpy as np
import pytest

from toolkit import ToolkitError, mt
from toolkit._core.location import Location
from toolkit.methods.mt._process.axes import rotate_to
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._write.edi import write_edi

PERIODS_S = np.geomspace(0.01, 100, 13)
GAP = 4


def write_site(path, yx_phase_deg=45.0, azimuth_deg=0.0, gap=False, noise=0.0):
    """Write 100 Ω·m along x and y, with errors of 2 %. Another phase of yx makes it 2-D."""
    size = np.sqrt(5 * 100 / PERIODS_S)[:, None, None]
    phases = np.exp(1j * np.radians([[0, 45], [yx_phase_deg, 0]]))
    scatter = np.random.default_rng(0).normal(0, noise, (13, 2, 2, 2)) @ [1, 1j]
    impedance = size * (np.array([[0, 1], [-1, 0]]) * phases + scatter)
    tipper, place = np.full((13, 2), 0.1 + 0.05j), Location(-0.125, 26.5, 40.0)
    errors = 0.02 * size * np.ones((2, 2))
    site = TransferFunction(
        PERIODS_S, impedance, errors, 0 * PERIODS_S, place, tipper, np.full((13, 2), 0.01)
    )
    site = rotate_to(site, azimuth_deg)
    if gap:
        site.impedance[GAP, 0, 0] = np.nan
    write_edi(path, path.stem, site, synthetic=True)
    return path


def read_with_mtpy(path):
    site = pytest.importorskip("mtpy").MT(path)
    site.read(get_elevation=False)
    return site


def test_a_half_space_gives_its_resistivity_and_saves_itself(tmp_path):
    site = mt.analyse(str(write_site(tmp_path / "A.edi")))
    assert repr(site) == "MT site A: 13 of 13 periods selected."
    assert site.sounding.rho_a_ohm_m == pytest.approx(100)
    assert site.sounding.phase_deg == pytest.approx(45)
    assert site.to_xarray().latitude_deg == -0.125
    assert "synthetic" in site.plot().get_suptitle().lower()
    mt.analyse(tmp_path / "A.edi", periods_s=(0.09, 1.1)).save(tmp_path / "A.csv")
    table = mt.analyse(tmp_path / "A.csv")
    assert table.sounding.periods_s == pytest.approx(PERIODS_S[3:7])
    assert table.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ToolkitError, match="a table holds no impedances"):
        table.to_mtpy()
    with pytest.raises(ToolkitError, match=r"End the name with \.csv"):
        site.save(tmp_path / "A.edi")


def test_a_site_with_no_selected_period_says_so(tmp_path):
    site = mt.analyse(write_site(tmp_path / "A.edi", yx_phase_deg=70), periods_s=(1e3, 1e4))
    with pytest.raises(ToolkitError, match=r"nothing was selected.*Widen the band"):
        _ = site.sounding


def test_an_object_gives_what_its_file_gives_and_goes_back(tmp_path):
    path = write_site(tmp_path / "A.edi", 60, azimuth_deg=20, gap=True, noise=0.005)
    given = read_with_mtpy(path)
    before = given.impedance.to_numpy().copy()
    assert before[GAP, 0, 0] == 0  # as mtpy reads a missing element
    settings = {"component": "yx", "x_azimuth_deg": 0, "periods_s": (0, 1000)}
    site = mt.analyse(given, **settings)
    np.testing.assert_array_equal(given.impedance, before)
    assert site.sounding.phase_deg == pytest.approx([60] * 12, abs=1)
    # Of a complex variance, the phase gets half.
    assert site.sounding.phase_err_deg == pytest.approx(np.degrees(0.02 / 2**0.5), rel=0.02)
    back = site.to_mtpy()
    np.testing.assert_allclose(back.impedance_error[0], given.impedance_error[0], rtol=1e-6)
    np.testing.assert_allclose(back.tipper, given.tipper, rtol=1e-6)
    expected = mt.analyse(path, **settings).to_xarray().drop_vars("reason")
    for found in (site, mt.analyse(back, **settings)):
        assert found.to_xarray().attrs == expected.attrs
        assert "synthetic" in found.plot().get_suptitle().lower()
        for name in expected:
            np.testing.assert_allclose(found.to_xarray()[name], expected[name], rtol=1e-5)


def test_a_gap_that_mtpy_has_rotated_is_still_a_gap(tmp_path):
    given = read_with_mtpy(write_site(tmp_path / "A.edi", 60, 20, gap=True, noise=0.005))
    given.rotate(30)
    site = mt.analyse(given, component="yx", x_azimuth_deg=0, periods_s=(0, 1000))
    assert site.sounding.periods_s == pytest.approx(np.delete(PERIODS_S, GAP))
    assert site.sounding.phase_deg == pytest.approx(60, abs=1)
    assert "rotated a missing element" in site.warnings[0]


def test_mtpy_s_choice_of_units_changes_nothing(tmp_path):
    given = read_with_mtpy(write_site(tmp_path / "A.edi"))
    given.impedance_units = "ohm"
    assert mt.analyse(given).sounding.rho_a_ohm_m == pytest.approx([100] * 13)
    with pytest.raises(ToolkitError, match="holds no impedances"):
        mt.analyse(type(given)())


@pytest.mark.parametrize(
    ("site", "settings", "cause"),
    [
        ([1, 2], {}, "A list cannot be analysed"),
        ("absent.edi", {}, "absent.edi"),
        ("absent.edi", {"max_skew": 3}, "Did you mean max_skew_deg"),
    ],
)
def test_a_mistake_gets_one_message(site, settings, cause):
    with pytest.raises(ToolkitError, match=cause):
        mt.analyse(site, **settings)


def test_neither_the_package_nor_a_file_loads_mtpy(tmp_path):
    program = (
        "import sys, toolkit; assert not {'numpy', 'pydantic'} & set(sys.modules);"
        "from toolkit import mt; mt.analyse(sys.argv[1]);"
        "assert not {'mtpy', 'mt_metadata', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, write_site(tmp_path / "A.edi")], check=True)
