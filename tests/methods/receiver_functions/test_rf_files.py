"""Other programs' receiver functions."""

import numpy as np
import pytest
from obspy.io.sac import SACTrace

from tests.methods.receiver_functions.crusts import TIMES_S, function_of
from toolkit import ToolkitError
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._load import ReceiverFunctionLoader
from toolkit.methods.receiver_functions._process.stacking import stack_traces
from toolkit.methods.receiver_functions._read.files import read_traces
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings

TRUE = function_of()
RF_PACKAGE = {"kuser0": "rf", "kuser1": "P", "b": 400.0, "a": 405.0, "user0": 20.0, "user1": 6.6717}


def write_sac(path, amplitude, **headers):
    headers = {"delta": 0.1, "b": -5.0, "kstnm": "STA", "kcmpnm": "BHR"} | headers
    SACTrace(data=amplitude.astype(np.float32), **headers).write(str(path))
    return path


def check_is_true(path, **settings):
    read = read_traces(path, FitSettings(**settings))
    function = read.traces[0].function
    np.testing.assert_allclose(function.times_s, TIMES_S, atol=1e-5)
    np.testing.assert_allclose(function.amplitude, TRUE.amplitude, atol=1e-5)
    assert (function.slowness_s_km, function.gaussian_a) == pytest.approx((0.06, 2.5), rel=0.01)
    return read


def test_herrmanns_pulses_have_unit_area(tmp_path):
    amplitude, headers = TRUE.amplitude * 2.5 / np.pi**0.5, {"user0": 2.5, "user4": 0.06}
    assert not check_is_true(
        write_sac(tmp_path / "a", amplitude, kuser0="Rftn", **headers)
    ).warnings
    assert "unit area" in check_is_true(write_sac(tmp_path / "b", amplitude, **headers)).warnings[0]


def test_the_rf_packages_filter_is_stated_or_measured_but_never_guessed(tmp_path):
    path = write_sac(tmp_path / "XR.STA.BHR.SAC", 3 * TRUE.amplitude, **RF_PACKAGE)
    with pytest.raises(ToolkitError, match="rf_gaussian_a"):
        read_traces(path, FitSettings())
    pulse = 3 * np.exp(-((2.5 * TIMES_S) ** 2))
    source = write_sac(tmp_path / "XR.STA.BHZ.SAC", pulse, kcmpnm="BHZ", **RF_PACKAGE)
    assert "measured on the pulse" in check_is_true(path).warnings[0]
    assert not check_is_true(path, rf_gaussian_a=2.5).warnings
    assert read_traces(source, FitSettings()).companion
    write_sac(path, TRUE.amplitude, kcmpnm="BHQ", kuser2="Ps", **RF_PACKAGE)
    read = read_traces(path, FitSettings(rf_gaussian_a=2.5))
    assert (read.traces[0].function.component, read.traces[0].function.incidence_deg) == ("q", 20)
    assert "moveout" in read.warnings[0]


def test_unknown_sac_needs_the_settings(tmp_path):
    path = write_sac(tmp_path / "a.sac", TRUE.amplitude, user0=0.06, user1=2.5)
    with pytest.raises(ToolkitError, match="rf_gaussian_a, rf_slowness_s_km, rf_scale"):
        read_traces(path, FitSettings())
    check_is_true(path, rf_gaussian_a=2.5, rf_slowness_s_km=0.06, rf_scale="peak")


def test_a_table_may_hold_several_and_state_its_constants_once(tmp_path):
    path = tmp_path / "STA.csv"
    rows = ["0;0,4;0,06;1", "1;0,1;;", "2;0;;", "1;0,2;0,07;2,5", "0;0,5;;", "2;0;;"]
    path.write_text("\n".join(["Time (s);Amplitude;slowness_s_km;gaussian_a", *rows]))
    first, second = (trace.function for trace in read_traces(path, FitSettings()).traces)
    assert (first.gaussian_a, second.slowness_s_km, list(second.amplitude)) == (
        1,
        0.07,
        [0.5, 0.2, 0],
    )
    path.write_text(path.read_text().replace("0,06", "6,4"))
    with pytest.raises(ToolkitError, match=r"line 2.*s/degree"):
        read_traces(path, FitSettings())


def test_bayhunters_files_are_told_by_name(tmp_path):
    for name in ("st_prf.dat", "st_srf.dat"):
        np.savetxt(tmp_path / name, np.c_[TIMES_S, TRUE.amplitude], header="time rf")
    read = check_is_true(tmp_path / "st_prf.dat", rf_gaussian_a=2.5, rf_slowness_s_km=0.06)
    assert read.traces[0].function.component == "radial"
    with pytest.raises(ToolkitError, match="S receiver function"):
        ReceiverFunctionLoader().read(tmp_path / "st_srf.dat", FitSettings())


def test_loose_traces_of_one_station_become_one_data_set(tmp_path):
    loader, settings, found = ReceiverFunctionLoader(), FitSettings(), []
    for p in (0.05, 0.06, 0.07):
        amplitude = function_of(p=p).amplitude * 2.5 / np.pi**0.5
        path = write_sac(tmp_path / f"{p}", amplitude, kuser0="Rftn", user0=2.5, user4=p)
        found += loader.read(path, settings)
    (data,) = (
        data
        for own in found
        for data in loader.build(own.value, settings, [each for each in found if each is not own])
    )
    np.testing.assert_allclose(data.observed, TRUE.at(data.points), atol=0.01)


def test_seoul_has_the_crust_that_herrmann_found(shared):
    paths = sorted((shared / "field/seismic/korea-rf").glob("R2*"))
    traces = [trace for path in paths for trace in read_traces(path, FitSettings()).traces]
    sharp, broad = stack_traces(traces, ReceiverFunctionSettings())
    assert (sharp.function.gaussian_a, broad.function.gaussian_a) == (2.5, 1.0)
    assert 28 < sharp.search.crust.thickness_km < 32
    # On one scale, both filters give the direct wave about the same height.
    assert broad.function.amplitude.max() == pytest.approx(sharp.function.amplitude.max(), rel=0.1)
