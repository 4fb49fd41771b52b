import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.methods.mt import mt_files
from tests.methods.mt.earths import MU0
from tests.methods.mt.mt_files import ERRORS, FILES, IMPEDANCE, PERIODS
from toolkit._core.errors import ToolkitError
from toolkit.methods.mt._process.analysis import analyse
from toolkit.methods.mt._process.axes import rotate_to
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.methods.mt._settings import MTSettings


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(text, name="site.txt", encoding="utf-8"):
        path = folder / name
        path.write_bytes(text.encode(encoding, "replace"))
        return read_transfer_function(path)

    folder = tmp_path_factory.mktemp("sites")
    return read


def assert_is_the_sounding(found):
    assert_allclose(found.periods_s, PERIODS)
    assert_allclose(found.impedance, IMPEDANCE, rtol=1e-6)
    assert_allclose(found.impedance_err, ERRORS, rtol=1e-6)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text, "utf-8"),
        (lambda text: text.replace("\n", "\r\n"), "utf-16"),
        (lambda text: re.sub(r"(?<=\d)[eE](?=[+-]\d)", "D", text), "utf-8-sig"),
        (lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text), "cp1254"),
        (lambda text: re.sub(r"(?<=[eE][+-]\d\d) -", "-", text), "utf-8"),
    ],
    ids=["plain", "windows", "d-exponent", "decimal-comma", "touching"],
)
def test_every_format_gives_the_same_sounding(read, name, change, encoding):
    found = read(change(FILES[name]), encoding=encoding)
    assert_is_the_sounding(found)
    assert found.location.latitude_deg == pytest.approx(39.6)
    assert found.location.longitude_deg == pytest.approx(26.87)
    assert found.warnings == ()


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_is_refused_by_name(read, name):
    text = FILES[name]
    # J, Z and AVG have no closing line, so a cut inside the very last number cannot be seen.
    for length in range(0, len(text) - 16, 13):
        with pytest.raises(ToolkitError, match=re.escape(name)):
            read(text[:length], name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
@given(data=st.data())
def test_a_damaged_file_gives_an_analysis_or_our_own_error(read, name, data):
    words = re.split(r"([\s<>=,]+)", FILES[name])
    junk = st.sampled_from(["", "0", "-1", "nan", "1e32", "1e-300", "1e19", "\n", ">"]) | st.text()
    for _ in range(data.draw(st.integers(1, 4))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(junk)
    try:
        found = read("".join(words), name)
    except ToolkitError as error:
        assert name in str(error)
    else:
        assert np.all(np.diff(found.periods_s) > 0)
        assert len(analyse(found, MTSettings()).selection.reasons) == len(found.periods_s)


def test_xml_that_is_broken_only_in_free_text_keeps_its_data(read):
    text = FILES["a.xml"].replace("<OrgUrl>", "<Notes>A & B, T < 10 s</Notes><OrgUrl>")
    assert_is_the_sounding(read(text))


def test_xml_entities_are_refused(read):
    with pytest.raises(ToolkitError, match="entities"):
        read('<!DOCTYPE EM_TF [<!ENTITY a "b">]>' + FILES["a.xml"])


def test_xml_in_the_site_layout_takes_the_sensors_azimuth(read):
    assert_allclose(
        read(mt_files.emtf_xml("<Orientation>sitelayout</Orientation>")).rotation_deg, 12
    )


def test_a_z_file_adds_the_declination_to_its_azimuths(read):
    assert_allclose(read(mt_files.z_file(declination=5, azimuth=12)).rotation_deg, 17)


@pytest.mark.parametrize("scale", [1e3 * MU0, 1.0])
def test_a_j_file_headed_si_is_read_by_its_values(read, scale):
    assert_is_the_sounding(read(mt_files.j_file("S.I.", scale)))


def test_a_j_file_of_resistivities(read):
    rows = {"XY": "100 45 110 90 47 43 1 1", "YX": "25 -135 30 20 -130 -140 1 1"}
    found = read("A1\n" + "".join(f"R{k}\n2\n5 {row}\n10 -{row}\n" for k, row in rows.items()))
    assert_allclose(found.impedance[0, [0, 1], [1, 0]], np.array([10, -5]) * np.sqrt(1j))
    assert_allclose(found.impedance_err[0, 0, 1], 2**0.5 * 10 * np.radians(2))
    assert np.isnan(found.impedance[1]).all()


def test_a_skipped_avg_row_stays_missing(read):
    found = read(mt_files.avg_file(skipped=("XY", 10.0)))
    assert np.argwhere(np.isnan(found.impedance)).tolist() == [[3, 0, 1]]


def test_every_real_file_is_read(shared):
    paths = [p for p in (shared / "formats/mt").rglob("*.*") if p.is_file() and p.suffix != ".dat"]
    assert len(paths) >= 40
    for path in paths:
        assert np.isfinite(read_transfer_function(path).impedance).all(axis=(1, 2)).sum() >= 12


def test_the_forms_of_one_real_site_agree(shared):
    folder = shared / "formats/mt"
    groups = [list(site.iterdir()) for site in (folder / "archive").iterdir()]
    groups += [list(folder.glob(pattern)) for pattern in ("15125A*", "CAFE-MT*")]
    assert len(groups) == 9
    for group in groups:
        forms = [rotate_to(read_transfer_function(path), 0) for path in group]
        for one, other in combinations(forms, 2):
            size = np.abs(one.impedance).max(axis=(1, 2), keepdims=True)
            assert_allclose(one.periods_s, other.periods_s, rtol=1e-5)
            assert_allclose(one.impedance / size, other.impedance / size, atol=1e-5)
            assert one.location.latitude_deg == pytest.approx(other.location.latitude_deg, abs=2e-3)
            assert one.location.longitude_deg == pytest.approx(
                other.location.longitude_deg, abs=2e-3
            )


def test_every_sample_of_mt_metadata_with_an_impedance_is_read():
    import mt_metadata

    folder = mt_metadata.TF_XML.parent
    paths = [
        path for kind in ("edi", "xml", "avg", "j", "zmm") for path in folder.glob(f"*.{kind}")
    ]
    assert len(paths) >= 20
    for path in paths:
        assert np.isfinite(read_transfer_function(path).impedance[:, 0, 1]).sum() >= 12


@pytest.mark.parametrize(
    "name", ["TF_EDI_CGG", "TF_EDI_SPECTRA", "TF_EDI_PHOENIX", "TF_XML", "TF_ZMM"]
)
def test_agreement_with_mt_metadata_on_its_own_samples(name):
    import mt_metadata
    from mt_metadata.transfer_functions import TF

    oracle = TF(getattr(mt_metadata, name))
    oracle.read(get_elevation=False)
    order = np.argsort(oracle.period)
    found = read_transfer_function(getattr(mt_metadata, name))
    known = np.isfinite(found.impedance_err)
    assert known.mean() > 0.95
    assert_allclose(found.impedance[known], oracle.impedance.values[order][known], rtol=1e-6)
    assert_allclose(found.impedance_err[known], oracle.impedance_error.values[order][known], 1e-5)
    assert_allclose(found.tipper, oracle.tipper.values[order, 0], atol=1e-6)
