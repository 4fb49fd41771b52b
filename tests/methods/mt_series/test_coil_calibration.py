import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toolkit._core.errors import ToolkitError
from toolkit.methods.mt_series._read.coil_calibration import (
    Coil,
    read_calibrations,
    xml_calibrations,
)
from toolkit.methods.mt_series._read.coil_choice import choose_table
from toolkit.tables._text import parse_xml

ROWS = (
    "+1.0E-01  +2.0E-01  +8.86E+01\n+1.0E+00  +1.94E-01  +7.60E+01\n+1.0E+01 +7.4E-02 +2.18E+01\n"
)
TEXT = f"Magnetometer: MFS06e#12   Date: 21/01/13\nHz V/(nT*Hz) deg\nChopper On\n{ROWS}"


def find_table(coil, calibrations):
    return choose_table(coil, calibrations, [])


def nominal_mv_per_nt(frequencies_hz, gain, corner_hz, chopper_on):
    s = 1j * frequencies_hz
    return gain * s / (s + corner_hz) * (1 if chopper_on else s / (s + 0.72))


@pytest.mark.parametrize(
    ("name", "model", "serial", "states", "gain", "corner_hz"),
    [
        ("300.TXT", "MFS06e", 300, [True, False], 800, 4),
        ("301.TXT", "MFS06e", 301, [True, False], 800, 4),
        ("302.TXT", "MFS06e", 302, [True, False], 800, 4),
        ("MFS07e502.TXT", "MFS07e", 502, [True, False], 640, 32),
        ("MTX893CHOPON.txt", "MFS06e", 893, [True], 800, 4),
    ],
)
def test_real_tables_follow_the_makers_formula(
    shared, name, model, serial, states, gain, corner_hz
):
    calibrations = read_calibrations(shared / "formats/metronix" / name)
    assert [entry.chopper_on for entry in calibrations] == states
    for chopper_on in states:
        # With the chopper off, real coils depart from the formula near its second corner.
        frequencies_hz = np.geomspace(1e-3 if chopper_on else 10, 100, 30)
        table = find_table(Coil(model, serial, chopper_on), calibrations)
        expected = nominal_mv_per_nt(frequencies_hz, gain, corner_hz, chopper_on)
        np.testing.assert_allclose(
            table(frequencies_hz), expected, rtol=0.05 if chopper_on else 0.1
        )


def test_real_run_xml_holds_the_same_tables_as_the_text_files(shared):
    folder = shared / "formats/metronix"
    from_xml = xml_calibrations(parse_xml(next(folder.glob("*.xml"))))
    assert len(from_xml) == 6
    for entry in from_xml:
        coil = Coil("MFS06e", entry.serial, entry.chopper_on)
        text = find_table(coil, read_calibrations(folder / f"{entry.serial}.TXT"))
        np.testing.assert_allclose(entry.table.amplitudes, text.amplitudes, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("coil.txt", TEXT, "utf-16"),
        ("coil.txt", TEXT.replace(".", ",").replace("  ", ";"), "utf-8-sig"),
        ("coil.txt", TEXT.replace("MFS06e#12", "012").upper().replace("\n", "\r\n"), "cp1252"),
        ("coil.txt", TEXT.replace("MFS06e#12", "MFS-06e 12"), "ascii"),
        ("MFS06e012.TXT", f"Chopper On\n{ROWS}", "ascii"),
        ("MFS06012_chopper_on.txt", ROWS, "ascii"),
        ("MFS-06e_0012_chopper_on (1).txt", ROWS, "ascii"),
    ],
)
def test_forms_of_one_table(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    table = find_table(Coil("MFS06e", 12, True), read_calibrations(tmp_path / name))
    assert table.amplitudes == pytest.approx([20, 194, 740])


@pytest.mark.parametrize(
    "coil",
    [Coil("MFS07e", 12, True), Coil("MFS06e", 112, True), Coil("MFS06e", 12, False)],
    ids=str,
)
def test_another_coils_table_is_never_used(tmp_path, coil):
    (tmp_path / "12.txt").write_text(TEXT)
    assert find_table(coil, read_calibrations(tmp_path / "12.txt")) is None


@pytest.mark.parametrize("damage", ["+2.0E+01 +4.0E-02", "+2.0E+01 +4.0E-02 +1.1"])
def test_a_table_cut_short_is_refused_with_its_line(tmp_path, damage):
    (tmp_path / "12.txt").write_text(TEXT + damage)
    with pytest.raises(ToolkitError, match=r"12\.txt, line 7"):
        read_calibrations(tmp_path / "12.txt")


@given(st.integers(0, len(TEXT)), st.text("0123456789+-.,E \n#naif", max_size=30))
def test_any_edit_gives_tables_or_our_error(tmp_path_factory, place, insert):
    path = tmp_path_factory.getbasetemp() / "12.txt"
    path.write_text(TEXT[:place] + insert + TEXT[place:])
    with contextlib.suppress(ToolkitError):
        assert all((entry.table.amplitudes > 0).all() for entry in read_calibrations(path))
