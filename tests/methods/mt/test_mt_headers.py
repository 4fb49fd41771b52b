"""Header fields and flags that change what a transfer function's numbers mean."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.mt_files import ELEMENTS, ERRORS, FILES, IMPEDANCE, PERIODS, block, edi
from toolkit._core.errors import ToolkitError
from toolkit.methods.mt._process.axes import rotate_to
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.methods.mt._tasks.sites import analyse_file, selected_periods


def load_sounding(path):
    return selected_periods(analyse_file(path, {}).analysis)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "site.txt").write_text(text, encoding="utf-8")
        return read_transfer_function(tmp_path / "site.txt")

    return read


def along(*azimuths_deg):
    """Rows that project a field on each sensor."""
    return np.array([[np.cos(a), np.sin(a)] for a in np.radians(azimuths_deg)])


def layout(hx, hy, ex, ey):
    text = f">HMEAS ID=1 CHTYPE=HX AZM={hx}\n>HMEAS ID=2 CHTYPE=HY AZM={hy}\n"
    for number, kind, (x, y) in zip((3, 4), ("EX", "EY"), 100 * along(ex, ey), strict=True):
        text += f">EMEAS ID={number} CHTYPE={kind} X=0 Y=0 X2={x:.5f} Y2={y:.5f}\n"
    return text


def measured(hx, hy, ex, ey):
    return along(ex, ey) @ IMPEDANCE @ np.linalg.inv(along(hx, hy))


def edi_of(impedance, option="", **more):
    parts = {}
    for name, (row, column) in ELEMENTS.items():
        values = impedance[:, row, column]
        parts |= {f"Z{name}R": values.real, f"Z{name}I": values.imag}
    return re.sub(r"(>Z[XY]{2}\S+)", rf"\1 {option}", edi(**parts, **more))


def spectra(impedance, sensors, options):
    """Unit magnetic power, and electric noise of power 0.01 |Zxy|²."""
    text = f">HEAD\n>=DEFINEMEAS\n{sensors}>=SPECTRASECT\nNFREQ=6\n//4\n1 2 3 4\n"
    for period, z, option in zip(PERIODS, impedance, options, strict=True):
        mixing = np.vstack([np.eye(2), z])
        powers = mixing @ mixing.conj().T + np.diag([0, 0, 1, 1]) * 0.01 * abs(z[0, 1]) ** 2
        packed = np.tril(powers.real) + np.triu(powers.imag.T, 1)
        text += block(f"SPECTRA FREQ={1 / period} {option}", packed.ravel())
    return text + ">END\n"


def assert_true_from_north(found):
    assert_allclose(rotate_to(found, 0).impedance, IMPEDANCE, rtol=1e-4)


@pytest.mark.parametrize("angle", [30.0, -55])
def test_rot_may_be_an_angle(read, angle):
    found = read(edi_of(measured(*[angle, angle + 90] * 2), f"ROT={angle}"))
    assert_allclose(found.rotation_deg, angle)
    assert_true_from_north(found)


@pytest.mark.parametrize(
    "axes", [(40, 130, 40, 130), (0, 70, 0, 90), (0, 90, 10, 65), (20, 125, 35, 125)]
)
@pytest.mark.parametrize("form", ["ROT=NONE", "", "spectra"])
def test_data_with_no_rotation_are_in_the_sensors_axes(read, axes, form):
    text = edi_of(measured(*axes), form, measurements=layout(*axes))
    if form == "spectra":
        text = spectra(measured(*axes), layout(*axes), ["AVGT=9"] * 6)
    found = read(text)
    assert_allclose(found.rotation_deg, axes[0])
    assert_true_from_north(found)


@pytest.mark.parametrize("axes", [(0, 90, 0, 116.565), (15, 105, 0, 90)])
def test_placeholders_for_electrodes_are_named_and_not_obeyed(read, axes):
    found = read(edi_of(measured(*axes[:2] * 2), measurements=layout(*axes)))
    assert_true_from_north(found)
    assert "give each its AZM" in found.warnings[0]


def test_a_remote_coil_listed_first_is_not_the_sites(read):
    text = edi(measurements=">HMEAS ID=9 CHTYPE=HX AZM=50\n" + layout(10, 100, 10, 100))
    assert_allclose(read(text.replace(">=MTSECT", ">=MTSECT\nHX=1")).rotation_deg, 10)


def test_axes_from_magnetic_north_gain_the_declination(read):
    head = "COORDINATE_SYSTEM=Geomagnetic North\nDECLINATION=12"
    assert_allclose(read(edi(head=head, ZROT=[5] * 6)).rotation_deg, 17)


def test_a_tipper_in_other_axes_is_brought_into_the_impedances(read):
    tipper = {"TXR.EXP": [1] * 6} | dict.fromkeys(("TXI.EXP", "TYR.EXP", "TYI.EXP"), [0] * 6)
    found = read(edi(ZROT=[0] * 6, TROT=[30] * 6, **tipper))
    assert_allclose(found.tipper[0], along(30)[0])


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        (["AVGT=4 AVGF=16"] * 6, 64),
        (["AVGT=8 AVGF=8"] * 6, 64),
        (["AVGF=64"] * 6, 64),
        ([f"AVGT={n} AVGF={n}" for n in range(60, 66)], np.arange(60, 66)),
    ],
)
def test_spectra_count_their_estimates_in_time_and_in_frequency(read, options, counts):
    found = read(spectra(IMPEDANCE, layout(0, 90, 0, 90), options))
    expected = 0.1 * abs(IMPEDANCE[:, 0, 1]) / np.sqrt(counts)
    assert_allclose(found.impedance_err[:, 0, 1], expected, rtol=1e-3)


def test_an_edi_with_no_end_is_read_only_if_it_is_whole(read):
    text = edi().removesuffix(">END\n")
    found = read(text)
    assert_allclose(found.impedance_err, ERRORS, rtol=1e-6)
    assert ">END" in found.warnings[0]
    for length in (*(mark.start() for mark in re.finditer(">Z", text)), -2, -6, -15):
        with pytest.raises(ToolkitError, match="truncated"):
            read(text[:length])


def j_rows(kind, weights):
    return "A1\n" + "".join(
        f"{kind}{name}\n2\n5 100 {phase} 110 90 {phase + 2} {phase - 2} 1 1\n"
        f"10 100 {phase} 110 90 {phase + 2} {phase - 2} {weights}\n"
        for name, phase in (("XY", 45), ("YX", -135))
    )


@pytest.mark.parametrize("kind", "RS")
@pytest.mark.parametrize("weights", ["1 -1", "-1 1"])
def test_either_negative_weight_rejects_a_j_row(read, kind, weights):
    found = read(j_rows(kind, weights))
    assert_allclose(found.impedance[0, 0, 1], 10 * np.sqrt(1j))
    assert np.isnan(found.impedance[1]).all()


def test_a_rejected_resistivity_takes_its_impedance_with_it(read):
    found = read(FILES["a.j"] + j_rows("R", "1 -1").removeprefix("A1\n"))
    assert np.argwhere(np.isnan(found.impedance)).tolist() == [[3, 0, 1], [3, 1, 0]]


def test_resistivities_are_never_rescaled(tmp_path):
    (tmp_path / "a.j").write_text(j_rows("R", "1 1").replace(" 100 ", " 0.003 "))
    sounding = load_sounding(tmp_path / "a.j").sounding
    assert_allclose(sounding.rho_a_ohm_m, 0.003)


@pytest.mark.parametrize("name", FILES)
def test_two_files_joined_are_refused(read, name):
    with pytest.raises(ToolkitError, match=r"several soundings|XML is damaged"):
        read(FILES[name] * 2)


def test_an_avg_files_channel_azimuths_outweigh_its_heading(read):
    channels = "$Ch.Cmp=Ex,Hx\n$Ch.Azimuth=20,20\n$Ch.Cmp=Ey,Hy\n$Ch.Azimuth=110,110\n"
    assert_allclose(read(channels + FILES["a.avg"]).rotation_deg, 20)


def test_periods_that_the_file_deselects_are_kept_but_not_selected(tmp_path):
    (tmp_path / "a.edi").write_text(edi(FSEL=[1, 1, 1, 1, 1, 0]))
    table = load_sounding(tmp_path / "a.edi")
    assert table.usable.all()
    assert table.selected.tolist() == [True] * 5 + [False]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# a\n# b\n> Off_Diagonal_Rho_Phase\n> exp(+i\\omega t)\n", "ModEM"),
        ("Format: EMData_2.2\n# MT Frequencies: 1\n", "MARE2DEM"),
        ("FORMAT:   OCCAM2MTDATA_1.0\n", "Occam"),
        ("2 1 8\nStation_Location: N-S\n0 1\nDATA_Period: 1.0\n", "WSINV3DMT"),
    ],
)
def test_data_for_other_inversions_are_named(tmp_path, text, name):
    (tmp_path / "data.dat").write_text(text)
    with pytest.raises(ToolkitError, match=name):
        load_sounding(tmp_path / "data.dat")


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("064*", "EMI MT-1"), ("201*", "AMTAVG")],
)
def test_real_files_are_refused_by_their_true_cause(shared, pattern, cause):
    with pytest.raises(ToolkitError, match=cause):
        load_sounding(next((shared / "field/mt/transfer-functions").glob(pattern)))


@pytest.mark.parametrize(("pattern", "count"), [("017*", 35), ("083*", 30), ("091*", 26)])
def test_real_files_with_no_end_are_read(shared, pattern, count):
    found = read_transfer_function(next((shared / "field/mt/transfer-functions").glob(pattern)))
    assert len(found.periods_s) == count
    assert any(">END" in warning for warning in found.warnings)
