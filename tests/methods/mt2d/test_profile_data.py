"""From sites, tables and other programs' files to the rows that are inverted."""

from dataclasses import replace

import numpy as np
import pytest

from tests.methods.mt2d.simulated import PERIODS_S, SITES_M, line_of_sites, response
from toolkit import ToolkitError
from toolkit.methods.mt2d._data import TE, TIPPER, TM, UnsuitableError, to_sounding
from toolkit.methods.mt2d._fit.shifts import shift_limits
from toolkit.methods.mt2d._process.projection import project
from toolkit.methods.mt2d._process.screening import first_quadrant, screen
from toolkit.methods.mt2d._read.programs import read_program_file
from toolkit.methods.mt2d._read.table import read_profile_table
from toolkit.methods.mt2d._settings import SectionSettings

DEFAULTS = SectionSettings()
OCCAM = """\
FORMAT:           OCCAM2MTDATA_1.0
TITLE:            two sites
SITES:            2
   west
   east
OFFSETS (M):
   0.0
   1500.0
FREQUENCIES:      2
   10.0
   0.1
DATA BLOCKS:      5
SITE  FREQ  TYPE   DATUM    ERROR
1     2     1      2.0      0.04343
1     2     2      50.0     2.0
2     1     10     30.0     3.0
2     1     6      -140.0   2.0
2     1     3      0.2      0.03
"""


def grid_of(data, mode):
    return data.values[data.mode == mode].reshape(len(SITES_M), -1, 2).swapaxes(0, 1)


@pytest.mark.parametrize(("strike_deg", "line_deg"), [(30, 120), (170, 280), (30, 175)])
def test_strike_modes_and_distances_come_back_through_distortion(strike_deg, line_deg):
    twisted = {"A3": np.array([[1, 0.3], [-0.2, 1]])}
    found = project(line_of_sites(strike_deg, line_deg, twisted), DEFAULTS, ordered=True)
    assert found.strike.azimuth_deg == pytest.approx(strike_deg, abs=0.1)
    assert "settled by the tipper" in found.strike.source
    np.testing.assert_allclose(list(found.data.sites_m.values()), SITES_M - SITES_M[0], atol=10)
    for mode in (TE, TM):
        rho_a, phase = to_sounding(grid_of(found.data, mode))
        np.testing.assert_allclose(rho_a, response().rho_a_ohm_m[mode], rtol=0.01)
        np.testing.assert_allclose(phase, response().phase_deg[mode], atol=0.1)
    np.testing.assert_allclose(
        grid_of(found.data, TIPPER)[..., 0], response().tipper_real, atol=1e-3
    )
    assert any("meets the strike" in text for text in found.warnings) == (line_deg == 175)


def test_a_line_listed_backwards_is_mirrored_with_its_tipper():
    data = project(dict(reversed(line_of_sites().items())), DEFAULTS, ordered=True).data
    assert next(iter(data.sites_m)) == "A7"
    np.testing.assert_allclose(grid_of(data, TIPPER)[..., 0], response().tipper_real, atol=1e-3)


def test_without_a_tipper_the_line_settles_the_strike():
    sites = {name: replace(site, tipper=None) for name, site in line_of_sites(100, 200).items()}
    strike = project(sites, DEFAULTS, ordered=False).strike
    assert strike.azimuth_deg == pytest.approx(100, abs=0.1)
    assert "direction of the line" in strike.source


def test_a_skewed_period_is_left_out_and_counted():
    sites = line_of_sites()
    impedance = sites["A2"].impedance.copy()
    impedance[2] += 0.6j * impedance[2, 0, 1] * np.eye(2)
    data = project(sites | {"A2": replace(sites["A2"], impedance=impedance)}, DEFAULTS, True).data
    assert data.left_out() == {"3-D": 3}
    assert {*data.site[~data.used], *data.period_s[~data.used]} == {"A2", PERIODS_S[2]}


def moved(sites, **north_deg):
    for name, shift in north_deg.items():
        place = replace(
            sites[name].location, latitude_deg=sites[name].location.latitude_deg + shift
        )
        sites[name] = replace(sites[name], location=place)
    return sites


def test_a_stray_site_is_left_out_by_name():
    found = project(moved(line_of_sites(), A2=0.5), DEFAULTS, ordered=True)
    assert found.warnings == ["Left out, as far from the line of the others: A2."]
    assert "A2" not in found.data.sites_m


def test_lines_that_allow_no_section_say_why():
    for sites, message in (
        (dict(list(line_of_sites().items())[:4]), "at 4 positions"),
        (moved(line_of_sites(), A2=0.04, A3=-0.04, A5=0.04, A6=-0.04), "far from any one line"),
        (line_of_sites(30, 40), "runs nearly along the strike"),
    ):
        with pytest.raises(UnsuitableError, match=message):
            project(sites, DEFAULTS, ordered=True)


def test_only_curves_that_jump_may_be_shifted():
    def limits(distortions):
        data = project(line_of_sites(distortions=distortions), DEFAULTS, True).data
        return shift_limits(screen(data, DEFAULTS, own_errors=False)[0])

    assert limits(None) == {}
    found = limits({"A2": np.diag([2, 1])})
    assert list(found) == [("A2", TE)]
    assert found["A2", TE] > np.log(4)


def table(tmp_path, heading, *rows):
    (tmp_path / "line.csv").write_text("\n".join([heading, *rows]))
    return read_profile_table(tmp_path / "line.csv")


@pytest.mark.parametrize(("te", "tm"), [(50, 40), (50, -140), (50, 220), (-50, 140), (-50, -40)])
def test_every_convention_of_phase_gives_the_first_quadrant(tmp_path, te, tm):
    heading = "mode,period_s,x_m,rho_a_ohm_m,phase_deg"
    data, warnings = first_quadrant(table(tmp_path, heading, f"te,1,0,9,{te}", f"TM,1,0,9,{tm}"))
    np.testing.assert_allclose(to_sounding(data.values)[1], [50, 40])
    assert bool(warnings) == (te < 0)


@pytest.mark.parametrize(
    ("heading", "error", "percent"),
    [("rho_a_err_ohm_m", 1, 2), ("rho_err", 1, 2), ("rho_err (%)", 3, 3), ("rho_err", "", 10)],
)
def test_a_tables_own_errors_stand_or_are_announced(tmp_path, heading, error, percent):
    rows = [f"TE;10;{x};50;45;1;{error}" for x in range(5)]
    data = table(tmp_path, f"Mode;Frequency (Hz);x (km);rho;phase;phase_err;{heading}", *rows)
    data, warnings = screen(data, DEFAULTS, own_errors=True)
    np.testing.assert_allclose(data.errors, [[percent / 200, np.radians(1)]] * 5)
    assert (data.period_s[0], data.x_m[1], bool(warnings)) == (0.1, 1000, error == "")


def test_a_mode_that_depends_on_the_axes_is_refused(tmp_path):
    with pytest.raises(ToolkitError, match="line 2: the mode 'xy' is not known"):
        table(tmp_path, "mode,period_s,x_m,rho_a_ohm_m,phase_deg", "xy,1,0,9,45")


def test_an_occam2d_file_is_read_or_refused_whole(tmp_path):
    data = first_quadrant(read_program_file(OCCAM, tmp_path))[0]
    assert (list(data.mode), list(data.period_s)) == ([TE, TM, TIPPER], [10, 0.1, 0.1])
    assert data.sites_m == {"west": 0, "east": 1500}
    np.testing.assert_allclose(to_sounding(data.values[:2]), [[100, 30], [50, 40]])
    np.testing.assert_allclose(data.errors[:, 0], [0.05, 0.05, 0.03], rtol=1e-3)
    with pytest.raises(ToolkitError, match="truncated"):
        read_program_file(OCCAM[:-20], tmp_path)
