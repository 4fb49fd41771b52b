import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toolkit._core.errors import ToolkitError
from toolkit.methods.earthquakes._read.sac_pole_zero import read_pole_zero

BARE = "ZEROS 3\nPOLES 2\n-0.1 0.1\n-0.1 -0.1\nCONSTANT 5e8\n"
HEADER = """* ****
* NETWORK   (KNETWK): XX
* STATION    (KSTNM): AAA
* LOCATION   (KHOLE): --
* CHANNEL   (KCMPNM): BHZ
* START             : {}-01-01T00:00:00
* END               : {}-01-01T00:00:00
* LATITUDE          : 40.5
* LONGITUDE         : 26.25
* INPUT UNIT        : {}
* ****
"""
S = 2j * np.pi * 0.05
EXPECTED = 5e8 * S**3 / (S**2 + 0.2 * S + 0.02)


def read(folder, text, name="SAC_PZs_XX_AAA_BHZ"):
    (folder / name).write_text(text, encoding="utf-8")
    return read_pole_zero(folder / name)


@pytest.mark.parametrize(
    "name",
    [
        "SAC_PZs_XX_AAA_BHZ___2010.001.00.00.00.0000_2599.365",
        "SAC_PZs_XX_AAA_BHZ",
        "SACPZ.XX.AAA.--.BHZ",
        "XX.AAA..BHZ.pz",
        "XX.AAA.BHZ.sacpz",
        "AAA_BHZ.pz",
        "AAA.pz",
    ],
)
def test_a_bare_file_is_named_by_its_name_and_has_unlisted_zeros_at_the_origin(tmp_path, name):
    (epoch,) = read(tmp_path, BARE, name)
    assert epoch.describes("XX.AAA..BHZ") and not epoch.describes("XX.AAB..BHZ")
    assert epoch.response(np.array([0.05])) == pytest.approx(EXPECTED)


@pytest.mark.parametrize("unit", ["M/S", "nm/sec"])
def test_epochs_follow_each_other_and_velocity_input_gains_a_zero(tmp_path, unit):
    velocity = BARE.replace("ZEROS 3", "ZEROS 2")
    text = HEADER.format(2000, 2010, "M") + BARE + HEADER.format(2010, 2020, unit) + velocity
    old, new = read(tmp_path, text, "all responses.txt")
    assert old.covers(1e9) and not new.covers(1e9)  # 2001
    assert new.describes("XX.AAA..BHZ") and new.position.latitude_deg == 40.5
    for epoch in (old, new):
        assert epoch.response(np.array([0.05])) == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("ending", "end_s"), [("1971.002.00.00.00.0000", 366 * 86400), ("99999.9999.24.60.60", np.inf)]
)
def test_a_bare_file_takes_its_epoch_from_its_name(tmp_path, ending, end_s):
    (epoch,) = read(tmp_path, BARE, f"SAC_PZs_XX_AAA_BHZ_00_1970.002.01.00.30.0000_{ending}")
    assert (epoch.start_s, epoch.end_s) == (86400 + 3630, end_s)


@pytest.mark.parametrize("lost", ["CONSTANT 5e8\n", "-0.1 -0.1\n"])
def test_a_file_cut_short_is_refused(tmp_path, lost):
    with pytest.raises(ToolkitError, match="missing"):
        read(tmp_path, BARE.replace(lost, ""))


LINES = [*(HEADER.format(2000, "x", "M") + BARE).splitlines(), "POLES -1", "ZEROS", "* START : 9"]


@given(st.lists(st.sampled_from(LINES) | st.text(max_size=8), max_size=20))
def test_any_text_gives_epochs_or_our_error(tmp_path_factory, lines):
    try:
        epochs = read(tmp_path_factory.getbasetemp(), "\n".join(lines))
    except ToolkitError as error:
        assert "SAC_PZs" in str(error)
    else:
        assert all(epoch.response for epoch in epochs)
