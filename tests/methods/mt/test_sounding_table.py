import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.methods.mt.earths import PERIODS, layered, site, tensor
from toolkit._core.errors import ToolkitError
from toolkit.methods.mt._process.analysis import analyse
from toolkit.methods.mt._read.sounding_table import read_phase_tensors, read_sounding_table
from toolkit.methods.mt._settings import MTSettings
from toolkit.methods.mt._write.site_table import write_site_table

RHO, PHASE = 0.2 * PERIODS * abs(layered()) ** 2, np.angle(layered(), deg=True)
LOG, DECADES = np.log10(RHO), 0.05 / np.log(10)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(header, *columns):
        rows = np.column_stack(np.broadcast_arrays(*columns))
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), "utf-8")
        return read_sounding_table(path)

    path = tmp_path_factory.mktemp("tables") / "site.csv"
    return read


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("period_s,rho_a_ohm_m,rho_a_err_ohm_m,phase_deg", (PERIODS, RHO, RHO / 20, PHASE)),
        ("Freq (Hz),Rho (Ωm),Rho err (%),Phase", (1 / PERIODS, RHO, 5, PHASE - 180)),
        ("T,log10_rho_a,log10_rho_a_err,phase_rad", (PERIODS, LOG, DECADES, np.radians(PHASE))),
        ("# periods,rho,erho,phs", (PERIODS, LOG, DECADES, PHASE)),
        ("# periods,rho,erho,phs", (PERIODS, RHO, RHO / 20, -PHASE)),
    ],
)
def test_the_ways_people_write_a_sounding(read, header, columns):
    sounding, selected = read(header, *columns)
    assert_allclose(sounding.periods_s, PERIODS)
    assert_allclose(sounding.rho_a_ohm_m, RHO)
    assert_allclose(sounding.rho_a_err_ohm_m, RHO / 20)
    assert_allclose(sounding.phase_deg, PHASE)
    assert selected.all()
    assert not sounding.phase_err_deg.any()


def test_small_resistivities_are_not_taken_for_logarithms(read):
    assert_allclose(read("period,rho,phase", PERIODS, RHO / 90, PHASE)[0].rho_a_ohm_m, RHO / 90)


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("period,rho,phase", (PERIODS, 2, 45), "Ω·m or their logarithms"),
        ("period,rho,phase", (PERIODS, 100, 0.78), "degrees or radians"),
        ("period,rho_a_ohm_m,phase", ([1, 2], [5, -5], 45), "line 3: a resistivity"),
        ("period,rho,rho_err,phase", ([1, 2], 50, [1, -1], 45), "line 3.*negative"),
        ("period,rho,phase", ([1, 1], 50, 45), "line 3.*twice"),
        ("period,phase", ([1, 2], 45), "no column rho_a_ohm_m"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(read, header, columns, cause):
    with pytest.raises(ToolkitError, match=cause):
        read(header, *columns)


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(*[st.floats(-9, 99) | st.floats()] * 4), min_size=1, max_size=5))
def test_any_numbers_give_a_sounding_or_our_own_error(read, rows):
    try:
        sounding, _ = read("period,rho,erho,phase", *np.transpose(rows))
    except ToolkitError as error:
        assert "site.csv" in str(error)
    else:
        assert np.all(sounding.rho_a_ohm_m > 0)
        assert np.isfinite(list(vars(sounding).values())).all()


def test_a_processed_table_comes_back_from_a_spreadsheet(tmp_path):
    measured = site(tensor(layered(), 4, 9 * (PERIODS > 1.1), 60))
    measured.impedance[0, 0, 0] = np.nan
    path = tmp_path / "site.csv"
    write_site_table(path, analyse(measured, MTSettings()))
    header, *rows = path.read_text().replace(",", ";").replace(".", ",").splitlines()
    assert header.startswith("period_s;rho_a_ohm_m;rho_a_err_ohm_m;phase_deg;phase_err_deg;phi_")
    path.write_text("\r\n".join([header, *rows[::-1]]), "utf-16")
    sounding, selected = read_sounding_table(path)
    assert_allclose(sounding.periods_s, PERIODS[1:])
    assert selected.tolist() == (PERIODS[1:] < 1.1).tolist()
    tensors = read_phase_tensors(path)
    assert_allclose(tensors.azimuth_deg, 60)
    assert_allclose(tensors.phi_max_deg, PHASE[1:] + 2)


def test_a_real_table_of_logarithms(shared):
    path = shared / "formats/mt/aushield.dat"
    periods, logarithms, *_ = np.loadtxt(path).T
    sounding, _ = read_sounding_table(path)
    assert_allclose([sounding.periods_s, sounding.rho_a_ohm_m], [periods, 10**logarithms])
    assert not read_phase_tensors(path).periods_s.size
