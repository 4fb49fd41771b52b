import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.earths import MU0
from tests.methods.mt.mt_files import ELEMENTS, ERRORS, IMPEDANCE, PERIODS, block, edi
from toolkit._core.errors import ToolkitError
from toolkit.methods.mt._read.transfer_functions import read_transfer_function

XX, XY, YX = IMPEDANCE[:, 0, 0], IMPEDANCE[:, 0, 1], IMPEDANCE[:, 1, 0]
THIRD = np.arange(6) == 2
NO_IMPEDANCES = {f"Z{name}{part}": None for name in ELEMENTS for part in ("R", "I", ".VAR")}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "site.edi").write_text(text, encoding="utf-8")
        return read_transfer_function(tmp_path / "site.edi")

    return read


@pytest.mark.parametrize("marker", [1e32, -1e32, 0.0, np.nan])
def test_an_absent_element_stays_missing(read, marker):
    parts = {"ZXXR": XX.real, "ZXXI": XX.imag, "ZXX.VAR": ERRORS[:, 0, 0] ** 2}
    found = read(edi(**{key: np.where(THIRD, marker, part) for key, part in parts.items()}))
    assert np.argwhere(np.isnan(found.impedance)).tolist() == [[2, 0, 0]]


def test_the_files_own_empty_value_is_honoured(read):
    found = read(edi(head="EMPTY=-999", ZXYR=np.where(THIRD, -999, XY.real)))
    assert np.argwhere(np.isnan(found.impedance)).tolist() == [[2, 0, 1]]


def test_a_models_zero_diagonal_is_kept(read):
    found = read(edi(ZXXR=np.zeros(6), ZXXI=np.zeros(6), **{"ZXX.VAR": np.zeros(6)}))
    assert not found.impedance[:, 0, 0].any()


def test_free_text_costs_nothing(read):
    info = 'a=b=c "\n> quoted mail\n>FREQ // 2\n1 2\n>END\nEx Pot Resist: 3 K Ohms'
    assert_allclose(read(edi(info=info)).impedance, IMPEDANCE, rtol=1e-6)


def test_variances_of_the_two_parts(read):
    variances = ERRORS[:, 0, 1] ** 2
    parts = {"ZXY.VAR": None, "ZXYR.VAR": 0.25 * variances, "ZXYI.VAR": 0.75 * variances}
    assert_allclose(read(edi(**parts)).impedance_err, ERRORS, rtol=1e-6)


def test_a_negative_variance_is_no_error(read):
    found = read(edi(**{"ZXY.VAR": np.where(THIRD, -1, 1.0)}))
    assert np.argwhere(np.isnan(found.impedance_err)).tolist() == [[2, 0, 1]]
    assert "negative" in found.warnings[0]


def test_periods_are_sorted_and_a_repeat_keeps_the_better_estimate(read):
    found = read(edi(FREQ=[1, 100, 10, 0.1, 0.01, 1]))
    assert_allclose(found.periods_s, [0.01, 0.1, 1, 10, 100])
    assert_allclose(found.impedance, IMPEDANCE[[1, 2, 5, 3, 4]], rtol=1e-6)


def test_declared_ohms_and_time_convention(read):
    changes = {}
    for name, (row, column) in ELEMENTS.items():
        values = IMPEDANCE[:, row, column].conj() * 1e3 * MU0
        changes |= {f"Z{name}R": values.real, f"Z{name}I": values.imag}
    found = read(edi(head="UNITS=Ohm", info=r"SIGNCONVENTION=exp(- i\omega t)", **changes))
    assert_allclose(found.impedance, IMPEDANCE, rtol=1e-6)
    assert "converted from ohm" in found.warnings[0]


def test_rotation_is_zrot_or_else_the_coils_azimuth(read):
    coil = ">HMEAS ID=1 CHTYPE=HX X = 0. Y = 0. AZM = 14."
    assert_allclose(read(edi(measurements=coil)).rotation_deg, 14)
    assert_allclose(read(edi(measurements=coil, ZROT=np.arange(6))).rotation_deg, np.arange(6))


def test_a_short_block_is_refused_but_a_damaged_tipper_is_only_dropped(read):
    with pytest.raises(ToolkitError, match=r"site.edi, line \d+: >ZXYI holds 5 values where 6"):
        read(edi(ZXYI=XY.imag[:5]))
    found = read(edi(**{"TXR.EXP": [0.1] * 5, "TXI.EXP": [0.1] * 6}))
    assert found.tipper is None
    assert "tipper" in found.warnings[0]


@pytest.mark.parametrize(
    ("head", "measurements", "expected", "warns"),
    [
        ("LAT=-0:07:28.8\nLON=-0:30:00", "", (-0.124667, -0.5), False),
        ("LAT=10:29:60.00 LONG=238.5", "", (10.5, -121.5), False),
        ("", "REFLAT=5\nREFLONG=6", (5, 6), False),
        ("LAT=5\nLONG=6", "REFLAT=5\nREFLONG=-6", (5, 6), True),
        ("LAT=5\nLONG=6", "REFLAT=5\nREFLONG=6\n>HMEAS CHTYPE=HX X=11058 Y=0", (5.1, 6), True),
        ("LAT=0\nLONG=0", "", None, False),
        ("LAT=100\nLONG=6", "", None, True),
        ("LAT=unknown\nLONG=6", "", None, True),
    ],
)
def test_positions(read, head, measurements, expected, warns):
    found = read(edi(head=head, measurements=measurements))
    place = found.location and (found.location.latitude_deg, found.location.longitude_deg)
    assert place == pytest.approx(expected, abs=1e-4)
    assert bool(found.warnings) == warns


def test_resistivities_and_phases_alone(read):
    curves = {}
    for name, z in (("XY", XY), ("YX", -YX)):
        curves[f"RHO{name}"] = 0.2 * PERIODS * abs(z) ** 2
        curves[f"PHS{name}"] = np.angle(z, deg=True)
        curves[f"PHS{name}.ERR"] = np.full(6, 2.0)
    found = read(edi(**NO_IMPEDANCES, **curves))
    assert_allclose(found.impedance[:, 1, 0], YX, rtol=1e-6)
    assert_allclose(found.impedance_err[:, 0, 1], 2**0.5 * abs(XY) * np.radians(2), rtol=1e-6)
    assert np.isnan(found.impedance[:, 0, 0]).all()


def test_spectra_give_unbiased_impedances_whose_variance_is_their_scatter(read):
    rng = np.random.default_rng(0)
    true, count, averages = IMPEDANCE[2], 400, 200
    kinds = ["HX", "HY", "EX", "EY", "HX", "HY"]
    text = ">HEAD\n>=DEFINEMEAS\n"
    text += "".join(f">{k[0]}MEAS ID=0{i}.1 CHTYPE={k}\n" for i, k in enumerate(kinds))
    text += f">=SPECTRASECT\nNFREQ={count}\n//6\n0.1 1.1 2.1 3.1 4.1 5.1\n"
    for index in range(count):
        source, *noise = rng.normal(size=(4, 2, averages)) + 1j * rng.normal(size=(4, 2, averages))
        remote = [[1, 0.5j], [0, 2]] @ source + noise[2]
        channels = np.vstack([source + 0.4 * noise[0], true @ source + noise[1], remote])
        powers = channels @ channels.conj().T / averages
        packed = np.tril(powers.real) + np.triu(powers.imag.T, 1)
        text += block(f"SPECTRA FREQ={1 + index / 1e3} ROTSPEC=7 AVGT={averages}", packed.ravel())
    found = read(text + ">END\n")
    assert_allclose(found.impedance.mean(axis=0), true, atol=0.01 * abs(true).max())
    assert_allclose(found.impedance_err.mean(axis=0), found.impedance.std(axis=0), rtol=0.1)
    assert_allclose(found.rotation_deg, 7)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (">ZXYI", "! a remark\n# another\n>ZXYI"),
        (">ZXYI", ">! a remark on\ntwo lines !\n>ZXYI"),
        (">ZXYI", ">! a remark left open\n\f>ZXYI"),
        (">ZXYI", ">ZXYI FROM=http://example.org"),
        (">INFO", ">INFO\nOPERATOR: A\0\0\0"),
    ],
)
def test_remarks_and_padding_cost_nothing(read, old, new):
    found = read(edi().replace(old, new))
    assert_allclose(found.impedance, IMPEDANCE, rtol=1e-6)
    assert not found.warnings


def test_stale_counts_earn_a_warning_if_all_blocks_agree(read):
    found = read(edi().replace("// 6", "// 8"))
    assert_allclose(found.impedance, IMPEDANCE, rtol=1e-6)
    assert "announces 8 periods but holds 6" in found.warnings[0]


@pytest.mark.parametrize(("angles", "expected"), [([20], 20), ([], np.nan), ([1, 2], np.nan)])
def test_too_few_rotation_angles_cost_no_data(read, angles, expected):
    found = read(edi(ZROT=angles))
    assert_allclose(found.impedance, IMPEDANCE, rtol=1e-6)
    assert_allclose(found.rotation_deg, expected)


def test_a_block_of_no_values_is_absent(read):
    found = read(edi(**{"ZXX.VAR": []}))
    assert np.isnan(found.impedance_err).all(axis=0).tolist() == [[True, False], [False, False]]


@pytest.mark.parametrize(
    ("written", "expected"),
    [("1.#INF00e+000", np.nan), ("-nan(ind)", np.nan), ("0.4000-101", 2e-51)],
)
def test_numbers_as_windows_and_fortran_print_them(read, written, expected):
    text = edi(**{"ZXY.VAR": np.where(THIRD, 7.0, 1.0)}).replace("7.0000000E+00", written)
    assert_allclose(read(text).impedance_err[:, 0, 1], np.where(THIRD, expected, 1))


def test_a_lone_zero_is_missing_in_a_file_with_no_errors(read):
    parts = {"ZXXR": np.where(THIRD, 0, XX.real), "ZXXI": np.where(THIRD, 0, XX.imag)}
    found = read(edi(**parts, **{f"Z{name}.VAR": None for name in ELEMENTS}))
    assert np.argwhere(np.isnan(found.impedance)).tolist() == [[2, 0, 0]]
