import re

import numpy as np
import pytest

from tests.methods.mt_series.metronix_sites import write_site
from tests.methods.mt_series.test_coil_calibration import nominal_mv_per_nt
from tests.methods.mt_series.test_metronix import assert_recovers_the_earth, read
from toolkit._core.errors import ToolkitError
from toolkit.demo._metronix_files import write_calibration
from toolkit.methods.mt_series._read.coil_calibration import Coil, read_calibrations
from toolkit.methods.mt_series._read.coil_choice import choose_table

HZ = np.logspace(-3, 3, 49)
TRUE = nominal_mv_per_nt(HZ, 800, 4, True)


def table(heading, gain=1.0):
    rows = zip(HZ, gain * np.abs(TRUE) / 1000 / HZ, np.angle(TRUE, deg=True), strict=True)
    lines = [" ".join(f"{value:.5E}" for value in row) for row in rows]
    return "\n".join([f"Magnetometer: {heading}", "Chopper On", *lines, ""])


def choose(folder, files, serial=12):
    for name, text in files.items():
        (folder / name).write_text(text)
    warnings = []
    found = [entry for name in files for entry in read_calibrations(folder / name)]
    chosen = choose_table(Coil("MFS06e", serial, True), found, warnings)
    return chosen and np.median(np.abs(chosen(HZ[1:-1]) / TRUE[1:-1])), " ".join(warnings)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"MFS06e04.txt": table(12, 0.9), "MFS06e12.txt": table(12)}, "04.txt also names"),
        ({"MFS06e12.txt": table(21), "04.txt": table(12, 0.9)}, "04.txt also names"),
        ({"MFS06e12.txt": table(21)}, "heading gives another number, 21"),
        ({"12.txt": table(21, 0.9), "coil.txt": table(12)}, "12.txt also names"),
        ({"cal_2019.txt": table(12)}, "name has another number, 2019"),
        ({"12_old.txt": table(12, 0.3), "12.txt": table(12)}, "12_old.txt also names"),
        ({"12.txt": table(12, np.where(HZ < 0.1, 0.1, 1))}, "jumps by a factor of 10 at 0.1 Hz"),
    ],
)
def test_the_right_table_is_taken_and_the_doubt_is_said(tmp_path, files, words):
    gain, warnings = choose(tmp_path, files)
    assert gain == pytest.approx(1, abs=1e-3)
    assert words in warnings


@pytest.mark.parametrize(
    "files",
    [
        {"MFS06e12.txt": table(12), "MFS06e04.txt": table(12), "12 (1).txt": table(12, 1.01)},
        {"MFS06e_12_2019.txt": table(12)},
        {"coils 1.txt": table(11, 0.9) + table(12) + table(13, 1.1)},
    ],
)
def test_sound_tables_give_no_warning(tmp_path, files):
    assert choose(tmp_path, files) == (pytest.approx(1, abs=1e-3), "")


def test_a_table_unlike_its_model_is_used_with_a_warning(tmp_path):
    gain, warnings = choose(tmp_path, {"12.txt": table(12, 0.001)})
    assert gain == pytest.approx(0.001, rel=1e-3)
    assert "unlike an MFS06" in warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(12, np.where(HZ < 9, 1, 10)), "jumps by a factor of 9.* at 10 Hz|of 10 at 10 Hz"),
        (table(12) + table(12, 0.5), "two magnitudes"),
    ],
    ids=["step", "repeat"],
)
def test_a_table_that_contradicts_itself_is_refused(tmp_path, text, cause):
    with pytest.raises(ToolkitError, match=cause):
        choose(tmp_path, {"12.txt": text})


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("MFS06e104.txt", table(12), "MFS06e104.txt is headed 12 but named for coil 104"),
        ("12.txt", table("MFS07e#12"), "12.txt is for an MFS07e"),
        ("12.txt", table(12).replace("On", "Off"), "12.txt has no rows marked for that chopper"),
    ],
    ids=["name", "model", "chopper"],
)
def test_a_refusal_names_the_table_that_came_close(tmp_path, name, text, cause):
    write_site(tmp_path, calibrated=False)
    for serial in (11, 13):
        write_calibration(tmp_path, serial)
    (tmp_path / name).write_text(text)
    (error,) = read(tmp_path).errors
    assert cause in error


def test_a_text_table_that_contradicts_the_runs_xml(tmp_path):
    write_site(tmp_path)
    (tmp_path / "12.txt").write_text(table(12, 0.9))
    recording = read(tmp_path)
    assert_recovers_the_earth(recording)
    assert "12.txt also names that coil, but differs by" in recording.warnings[0]


def test_real_tables_with_copied_headings_and_pasted_rows(shared):
    paths = sorted((shared / "field/mt/metronix-tables-brgm").glob("MFS*"))
    found = [entry for path in paths for entry in read_calibrations(path)]
    assert len(paths) == 16
    frequencies_hz = np.geomspace(1e-3, 100, 30)
    for path in paths:
        model, serial = re.fullmatch(r"(MFS0\de?)(\d+)", path.stem).groups()
        warnings = []
        chosen = choose_table(Coil(model, int(serial), True), found, warnings)
        assert chosen is next(entry.table for entry in found if entry.source == str(path))
        if serial in ("104", "105"):
            assert "unlike an MFS07" in warnings[-1]
        else:
            plateau, corner_hz = (800, 4) if model == "MFS06e" else (640, 32)
            expected = nominal_mv_per_nt(frequencies_hz, plateau, corner_hz, True)
            np.testing.assert_allclose(chosen(frequencies_hz), expected, rtol=0.06)
