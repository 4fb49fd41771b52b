"""Inversions' data files, the export, induction arrows and the removal of distortion."""

from dataclasses import replace

import numpy as np
import pytest

from toolkit._core import Location, ToolkitError
from toolkit.engine import run_survey
from toolkit.methods.mt._process.analysis import analyse
from toolkit.methods.mt._process.axes import rotate_to
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._read.inversion_rows import member_names
from toolkit.methods.mt._read.transfer_functions import read_site_file, read_transfer_function
from toolkit.methods.mt._settings import MTSettings
from toolkit.methods.mt._tasks.export_plan import export_goal
from toolkit.methods.mt._write.edi import write_edi
from toolkit.survey import GOALS, open_survey

PERIODS_S = np.logspace(-1, 2, 7)
HALF_SPACE = np.sqrt(5j * 100 / PERIODS_S)[:, None, None]


def site(shape=((0.1, 1), (-2, -0.2)), longitude=27.0):
    impedance = HALF_SPACE * np.array(shape)
    errors = 0.02 * np.abs(HALF_SPACE) * np.ones((2, 2))
    tipper = np.tile([0.1 + 0.05j, -0.3 + 0.1j], (7, 1))
    place = Location(39.5, longitude, 120.0)
    return TransferFunction(
        PERIODS_S, impedance, errors, np.zeros(7), place, tipper, np.full((7, 2), 0.01)
    )


SITES = {"A": site(longitude=27.1), "B": site(((0.3, 2), (-1, 0.1)))}


def export(root, file_format, strike_deg=None, floor=0):
    goal = export_goal(GOALS["prep-mt"], file_format, strike_deg, floor)
    assert not run_survey(open_survey(root), goal).errors
    return root / "processed/export"


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "raw/mt").mkdir(parents=True)
    (tmp_path / "survey.toml").touch()
    for name, each in SITES.items():
        write_edi(tmp_path / f"raw/mt/{name}.edi", name, each, synthetic=True)
    return tmp_path


def test_mtpy_reads_back_what_is_exported(survey):
    mtpy = pytest.importorskip("mtpy")
    from mtpy.modeling.modem import Data
    from mtpy.modeling.occam2d import Occam2DData

    edi = mtpy.MT(export(survey, "edi") / "B.edi")
    edi.read(get_elevation=False)
    assert edi.Z.z == pytest.approx(SITES["B"].impedance)
    assert edi.Z.z_error == pytest.approx(SITES["B"].impedance_err)
    modem = Data().read_data_file(export(survey, "modem") / "survey.modem.dat").dataframe
    occam = Occam2DData()
    occam.read_data_file(export(survey, "occam2d", 30) / "survey.occam2d.dat")
    for name, each in SITES.items():
        rows = modem[modem.station == name].sort_values("period")
        values = rows[["z_xx", "z_xy", "z_yx", "z_yy"]].to_numpy(complex)
        assert values == pytest.approx(each.impedance.reshape(-1, 4))
        assert rows[["t_zx", "t_zy"]].to_numpy(complex) == pytest.approx(each.tipper)
        assert rows.z_xy_model_error.to_numpy() == pytest.approx(
            each.impedance_err[:, 0, 1] / 2**0.5
        )
        rows = occam.dataframe[occam.dataframe.station == name].sort_values("period")
        x, y = np.array([3**0.5, 1]) / 2, np.array([-1, 3**0.5]) / 2
        for mode, value in (("xy", x @ each.impedance @ y), ("yx", y @ each.impedance @ x)):
            assert rows[f"res_{mode}"].to_numpy() == pytest.approx(
                0.2 * PERIODS_S * abs(value) ** 2
            )
            assert rows[f"phase_{mode}"].to_numpy() == pytest.approx(np.angle(value, deg=True))
        assert rows.t_zy.to_numpy(complex) == pytest.approx(each.tipper @ y)
    # 0.1° of longitude is 8.6 km here.
    assert np.ptp(occam.dataframe.profile_offset) == pytest.approx(8600 * 3**0.5 / 2, rel=0.01)


@pytest.mark.parametrize(("file_format", "strike_deg"), [("modem", None), ("mare2dem", 30)])
def test_an_export_is_a_survey_again(survey, file_format, strike_deg):
    (path,) = export(survey, file_format, strike_deg).iterdir()
    for name, each in SITES.items():
        found, turned = read_site_file(path, name).as_written, rotate_to(each, strike_deg or 0)
        for key in ("impedance", "impedance_err"):
            ours, theirs = (getattr(it, key)[:, [0, 1], [1, 0]] for it in (found, turned))
            assert ours == pytest.approx(theirs)
        assert found.location.longitude_deg == pytest.approx(each.location.longitude_deg)
        (survey / f"raw/mt/{name}.edi").unlink()
    path.rename(survey / "raw/mt" / path.name)
    again = read_transfer_function(export(survey, "edi") / "B.edi")
    assert again.impedance[:, 1, 0] == pytest.approx(turned.impedance[:, 1, 0])


def test_the_export_follows_edits_and_floors(survey):
    export(survey, "edi")
    table = survey / "processed/mt/A.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-2]))
    found = read_transfer_function(export(survey, "edi", floor=10) / "A.edi")
    assert found.periods_s == pytest.approx(PERIODS_S[:-2])
    assert found.impedance_err[:, 0, 1] / abs(found.impedance[:, 0, 1]) == pytest.approx(0.02**0.5)


def test_real_files_give_their_own_values(shared, tmp_path):
    folder = shared / "field/mt/transfer-functions"
    modem, mare2dem = folder / "cascad_errfl3.dat", folder / "testfile_MARE2DEM.emdata"
    assert (len(member_names(modem)), len(member_names(mare2dem))) == (109, 25)
    row = modem.read_text().splitlines()[9].split()
    found = read_site_file(modem, row[1]).as_written
    assert found.impedance[0, 0, 1] == complex(float(row[8]), float(row[9]))
    assert found.impedance_err[0, 0, 1] == pytest.approx(float(row[10]) * 2**0.5)
    rho, phase = (line.split() for line in mare2dem.read_text().splitlines()[48:50])
    xy = analyse(read_site_file(mare2dem, "MT01").as_written, MTSettings()).xy
    values = np.log10(xy.rho_a_ohm_m[-1]), xy.phase_deg[-1], xy.phase_err_deg[-1]
    assert values == pytest.approx(np.array([rho[4], *phase[4:]], float))
    with pytest.raises(ToolkitError, match="holds 109 sites"):
        read_transfer_function(modem)
    for path in (modem, mare2dem):
        (tmp_path / "cut.dat").write_bytes(path.read_bytes()[:-60])
        with pytest.raises(ToolkitError, match=r"cut short|truncated"):
            read_transfer_function(tmp_path / "cut.dat")


def test_real_arrows_point_at_the_conductor_in_any_axes():
    # West of a current that flows north its field points up, and Hy above it points east.
    west = replace(site(), tipper=np.tile([0, -0.3 + 0j], (7, 1)))
    for each in (west, rotate_to(west, 40)):
        columns = analyse(each, MTSettings()).tipper
        assert columns["arrow_real_azimuth_deg"] == pytest.approx(90)
        assert columns["arrow_real_length"] == pytest.approx(0.3)


def test_distortion_is_removed_but_for_its_determinant():
    distortion = np.array([[1.6, 0.5], [-0.2, 0.9]])
    regional = HALF_SPACE * np.array([[0, 1], [-1, 0]])
    regional[4:, 0, 1] *= 2 * np.exp(0.4j)  # 2-D at the long periods
    measured = rotate_to(replace(site(), impedance=distortion @ regional), 25)
    settings = MTSettings(remove_distortion=True)
    found = rotate_to(analyse(measured, settings).undistorted, 0)
    assert found.impedance == pytest.approx(regional * np.linalg.det(distortion) ** 0.5, abs=1e-9)
    regional[:4, 0, 1] *= np.exp(0.4j)
    refused = analyse(replace(site(), impedance=distortion @ regional), settings)
    assert "not removed" in refused.warnings[0]
