import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.methods.mt_series.simulated_series import NAMES
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.methods.mt_series._read.time_series import open_recording

FREQUENCIES_HZ = np.array([0.003, 0.02, 0.3])
RUN = "Survey/Stations/test1/001"
COIL = 2j * np.pi * FREQUENCIES_HZ * 0.4 / (2j * np.pi * FREQUENCIES_HZ + 3)


@pytest.fixture(scope="module")
def two_stations(tmp_path_factory):
    """The mth5 package's own file of test1 and test2, with a filter of every kind added."""
    from mt_metadata.timeseries import filters
    from mth5.data.make_mth5_from_asc import create_test12rr_h5
    from mth5.groups import FiltersGroup

    path = create_test12rr_h5(target_folder=tmp_path_factory.mktemp("mth5"))
    table_hz = np.logspace(-2, 2, 33)
    table = 2j * np.pi * table_hz * 0.4 / (2j * np.pi * table_hz + 3)
    sensor = {"units_in": "nT", "units_out": "V"}
    with h5py.File(path, "r+") as file:
        group = FiltersGroup(file["Survey/Filters"])
        for entry in (
            filters.PoleZeroFilter(
                name="coil", zeros=[0j], poles=[-3 + 0j], normalization_factor=0.4, **sensor
            ),
            filters.FrequencyResponseTableFilter(
                name="table",
                frequencies=table_hz,
                amplitudes=np.abs(table),
                phases=np.angle(table),
                **sensor,
            ),
            filters.CoefficientFilter(name="adc", gain=1e6, units_in="V", units_out="count"),
            filters.CoefficientFilter(name="line", gain=50, units_in="V/m", units_out="V"),
            filters.TimeDelayFilter(name="lag", delay=0.2, units_in="count", units_out="count"),
            filters.FIRFilter(
                name="fir",
                coefficients=[0.25, 0.5, 0.25],
                decimation_input_sample_rate=4,
                decimation_factor=4,
                gain=1.0,
                units_in="count",
                units_out="count",
            ),
        ):
            group.add_filter(entry)
    return path


@pytest.fixture
def copy(two_stations, tmp_path):
    return Path(shutil.copy(two_stations, tmp_path))


def estimate(path, site, remote=None):
    with open_recording([path], site) as local, open_recording([path], remote or site) as other:
        assert local.errors == ()
        return estimate_transfer_function(local.runs, other.runs if remote else ())


@pytest.mark.parametrize(
    ("site", "remote", "name"),
    [("test1", None, "test1.zss"), ("test2", None, "test2.zss"), ("test2", "test1", "test2r1.zrr")],
)
def test_agreement_with_emtf(shared, two_stations, site, remote, name):
    ours = estimate(two_stations, site, remote)
    emtf = read_transfer_function(shared / "formats/emtf-results" / name)
    assert ours.periods_s[0] < emtf.periods_s[0] < emtf.periods_s[-1] < ours.periods_s[-1]

    def over_emtf(values, theirs):
        ratios = []
        for i, j in ((0, 1), (1, 0)):
            level = values[:, i, j] * np.sqrt(ours.periods_s)
            level = np.interp(np.log(emtf.periods_s), np.log(ours.periods_s), level)
            ratios += list(level / np.sqrt(emtf.periods_s) / theirs[:, i, j])
        return np.array(ratios)

    ratios = over_emtf(ours.impedance, emtf.impedance)
    assert np.median(np.abs(np.abs(ratios) ** 2 - 1)) < 0.02
    assert np.median(np.abs(np.angle(ratios, deg=True))) < 0.5
    assert 1 / 1.5 < np.median(over_emtf(ours.impedance_err, emtf.impedance_err)) < 1.5
    np.testing.assert_allclose(ours.tipper[0], emtf.tipper[0], atol=0.01)


def test_the_ascii_files_own_polarity_is_turned_with_a_warning(two_stations, copy):
    import mth5.data

    columns = np.loadtxt(Path(mth5.data.__file__).parent / "test1.asc").T
    with h5py.File(copy, "r+") as file:
        file[RUN]["ex"][:], file[RUN]["ey"][:] = columns[3:]
    result = estimate(copy, "test1")
    np.testing.assert_allclose(result.impedance, estimate(two_stations, "test1").impedance)
    assert [warning[:24] for warning in result.warnings] == [
        "ex has reversed polarity",
        "ey has reversed polarity",
    ]


def test_file_is_left_as_it_was_and_nothing_is_printed(copy, capfd):
    before = copy.read_bytes(), copy.stat().st_mtime_ns
    copy.chmod(0o444)
    estimate(copy, "test1")
    assert (copy.read_bytes(), copy.stat().st_mtime_ns) == before
    assert capfd.readouterr() == ("", "")


def describe(path, name, units, filters, applied=True, legacy=False, dtype=float):
    with h5py.File(path, "r+") as file:
        old = file[RUN].pop(name)
        attributes = file[RUN].create_dataset(name, data=old[:100].astype(dtype)).attrs
        attributes.update({key: old.attrs[key] for key in old.attrs if key != "hdf5_reference"})
        attributes["units"] = units
        entries = [{"applied_filter": {"name": f, "applied": applied}} for f in filters]
        attributes["filters"] = json.dumps(entries)
        if legacy:
            del attributes["filters"]
            attributes["filter.name"], attributes["filter.applied"] = filters, [applied]


@pytest.mark.parametrize(
    ("name", "units", "filters", "options", "expected"),
    [
        ("hx", "digital counts", ["coil", "adc"], {}, 1e6 * COIL),
        ("hx", "Volt", ["table"], {}, COIL),
        ("hx", "counts", ["coil", "adc"], {"applied": False, "legacy": True}, 1e6 * COIL),
        ("hx", "nanoTesla", ["coil", "adc"], {"applied": False}, 1),
        ("hx", "nanotesla", ["coil", "adc"], {"legacy": True}, 1),
        ("hx", "nanoTesla", ["10"], {}, 10),
        ("hx", "nanoTesla", ["coil", "adc"], {"applied": False, "dtype": int}, 1e6 * COIL),
        ("hx", "Volt", ["adb-lf", "coil", "adc"], {"applied": False}, COIL),
        ("hx", "Tesla", [], {}, 1e-9),
        ("ex", "counts", ["line", "adc"], {}, 50),
        ("ex", "counts", ["adc"], {}, 50),
        ("ex", "milliVolt", [], {}, 0.05),
        ("ex", "counts", ["line", "adc", "lag"], {}, 50 * np.exp(-0.4j * np.pi * FREQUENCIES_HZ)),
        ("ex", "counts", ["line", "adc", "fir"], {}, 50 * np.cos(np.pi * FREQUENCIES_HZ / 4) ** 2),
    ],
)
def test_filters_and_units(copy, name, units, filters, options, expected):
    describe(copy, name, units, filters, **options)
    with open_recording([copy], "test1") as recording:
        assert recording.errors == ()
        response = recording.runs[0].channels[name].response(FREQUENCIES_HZ)
    np.testing.assert_allclose(response, expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("units", "filters", "cause"),
    [
        ("counts", [], "no filter leads from nT"),
        ("counts", ["adc"], "no filter leads from nT"),
        ("milliVolt", [], "no filter leads from nT"),
        ("counts", ["coil_2284", "adc"], "'coil_2284' is not in the file"),
    ],
)
def test_missing_calibration_is_an_error(copy, units, filters, cause):
    describe(copy, "hx", units, filters)
    with open_recording([copy], "test1") as recording:
        assert "hx of test1 cannot be calibrated" in recording.errors[0]
        assert cause in recording.errors[0]


def test_other_loggers_names_and_flawed_metadata(copy):
    with h5py.File(copy, "r+") as file:
        for name, other in zip(NAMES, ("e1", "e2", "bx", "by", "bz"), strict=True):
            file[RUN].move(name, other)
            file[RUN][other].attrs["measurement_azimuth"] = 0.0
            file[RUN][other].attrs["data_quality.rating.value"] = "splendid"
        file.move("Survey", "Experiment/Surveys/one")
    result = estimate(copy, "TEST1")
    rho_ohm_m = 0.2 * result.periods_s * np.abs(result.impedance[:, 0, 1]) ** 2
    assert np.median(rho_ohm_m) == pytest.approx(100, rel=0.04)


def test_magnetic_azimuths_become_geographic(copy):
    with h5py.File(copy, "r+") as file:
        file[RUN].parent.attrs["orientation.reference_frame"] = "geomagnetic"
        file[RUN].parent.attrs["location.declination.value"] = 14.0
    with open_recording([copy], "test1") as recording:
        channels = recording.runs[0].channels
    assert [channels[name].azimuth_deg for name in NAMES[:4]] == [14, 104, 14, 104]


def test_a_station_must_be_named_where_there_are_several(two_stations):
    with open_recording([two_stations], "north") as recording:
        assert "it holds test1, test2, but not north" in recording.errors[0]


@pytest.mark.parametrize("kept_bytes", [0, 100, 200_000])
def test_truncated_file_is_named(copy, kept_bytes):
    copy.write_bytes(copy.read_bytes()[:kept_bytes])
    with open_recording([copy], "test1") as recording:
        assert f"{copy}: this is not a readable MTH5 file" in recording.errors[0]


def test_an_undefined_metronix_filter_is_divided_out(copy):
    describe(copy, "ex", "milliVolt", ["adb-hf", "hf-hp-1hz"])
    with open_recording([copy], "test1") as recording:
        response = recording.runs[0].channels["ex"].response(FREQUENCIES_HZ)
    np.testing.assert_allclose(response, 0.05j * FREQUENCIES_HZ / (1j * FREQUENCIES_HZ + 1))


def test_what_is_passed_over_or_doubtful_is_said(copy):
    with open_recording([copy], "test1") as recording:
        (warning,) = recording.warnings
        down = recording.runs[0].channels["hz"].read(0, 9)
    assert "also holds test2" in warning
    with h5py.File(copy, "r+") as file:
        file[RUN].copy("ex", "e3")
        file[RUN]["hz"].attrs["measurement_tilt"] = -90.0
        file[RUN]["hx"].attrs["measurement_tilt"] = 10.0
        file[RUN]["ey"].attrs["sample_rate"] = 8.0
    with open_recording([copy], "test1") as recording:
        np.testing.assert_allclose(recording.runs[0].channels["hz"].read(0, 9), -down)
    for words in ("e3 are not used", "hx has a tilt of 10°", "5000 s by its samples at 8 Hz"):
        assert words in " ".join(recording.warnings)
