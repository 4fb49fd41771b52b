import contextlib
import struct
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.methods.mt_series.metronix_sites import (
    RATE_HZ,
    SCHEDULE,
    SENSORS,
    patch,
    write_atss,
    write_site,
)
from tests.methods.mt_series.simulated_series import NAMES, normalised_misfits
from toolkit._core.errors import ToolkitError
from toolkit.demo._metronix_files import ats_header, write_calibration
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.methods.mt_series._read.metronix import read_metronix
from toolkit.methods.mt_series._read.metronix_channels import read_ats, read_atss, time_ns


def read(folder):
    return read_metronix(sorted(folder.rglob("*.*")), NAMES)


def assert_recovers_the_earth(recording):
    result = estimate_transfer_function(recording.runs)
    assert np.abs(normalised_misfits(result, RATE_HZ)).max() < 4
    assert (recording.errors, result.warnings) == ((), ())
    return result


def test_real_ats_give_the_vendors_atss(shared):
    folder = shared / "formats/metronix"
    (converted,) = read_metronix(sorted(folder.glob("084_*.atss")), NAMES).runs
    (original,) = read_metronix(sorted(folder.glob("084_*TEx*.ats")), NAMES).runs
    for run in (original, converted):
        assert run.sample_rate_hz == 0.5
        assert run.location.latitude_deg == pytest.approx(39.0261967)
        assert run.location.longitude_deg == pytest.approx(29.1239533)
        start = datetime(2009, 8, 20, 13, 22, 25, tzinfo=UTC)
        assert run.channels["ex"].start_ns == start.timestamp() * 10**9
    ex, hx = original.channels["ex"], read_ats(next(folder.glob("*THx*.ats")))
    assert ex.sample_count == hx.sample_count == converted.channels["hx"].sample_count == 31716
    field_mv_km = ex.read(0, 31716) / ex.response(np.ones(1)).real
    np.testing.assert_allclose(field_mv_km, converted.channels["ex"].read(0, 31716), rtol=1e-14)
    np.testing.assert_array_equal(hx.read(0, 31716), converted.channels["hx"].read(0, 31716))
    assert str(hx.coil) == "MFS06 #26 with the chopper on"


def test_real_atss_table_is_in_volts_per_nt_and_hertz_despite_its_label(shared):
    table = read_atss(next((shared / "formats/metronix").glob("*THx*.atss"))).own_table
    assert table(np.array([0.01])) == pytest.approx(2j, rel=0.01)


def test_real_header_without_samples(shared):
    recording = read_metronix([shared / "formats/metronix/testheader.ats"], NAMES)
    assert "testheader.ats: it holds no samples" in recording.errors[0]


def test_run_with_tables_in_its_xml(tmp_path):
    write_site(tmp_path)
    assert assert_recovers_the_earth(read(tmp_path)).location == SCHEDULE.location


def test_untidy_folder(tmp_path):
    run = write_site(tmp_path / "ts" / "day 1", calibrated=False)
    for serial in (11, 12, 13):
        write_calibration(tmp_path / "cal", serial)
    (run / "notes 11.txt").write_text("1 dog\n2 cows near Ex")
    (run / "photo2.txt").write_bytes(b"\0\1\2" * 50)
    (run / "job.xml").write_text("<broken")
    ex, ey = sorted(run.glob("*.ats"))[:2]
    ex.write_bytes(ex.read_bytes()[:-22])
    ey.rename(ey.with_suffix(".ATS"))
    assert_recovers_the_earth(read(tmp_path))


def test_missing_calibration_names_the_coil(tmp_path):
    write_site(tmp_path, calibrated=False)
    write_calibration(tmp_path, 11)
    write_calibration(tmp_path, 13)
    (error,) = read(tmp_path).errors
    assert "no calibration for coil MFS06e #12 with the chopper on (hy)" in error


def test_unconnected_hz_is_no_error(tmp_path):
    patch(next(write_site(tmp_path).glob("*THz*")), 40, b"UNKN_H\0\0")
    assert assert_recovers_the_earth(read(tmp_path)).tipper is None


def test_northern_electrode_noted_first(tmp_path):
    backwards = [replace(s, azimuth_deg=s.azimuth_deg + 180) for s in SENSORS[:2]]
    write_site(tmp_path, sensors=(*backwards, *SENSORS[2:]))
    assert_recovers_the_earth(read(tmp_path))


def test_positions_come_from_the_xml_when_the_header_has_none(tmp_path):
    run = write_site(tmp_path)
    for path in run.glob("*_TE*"):
        patch(path, 48, bytes(24))
    assert_recovers_the_earth(read(tmp_path))
    next(run.glob("*.xml")).unlink()
    assert "electrodes' positions" in read(tmp_path).errors[-1]


def test_header_and_xml_that_disagree(tmp_path):
    patch(next(write_site(tmp_path).glob("*TEx*")), 48, struct.pack("<f", -60))
    assert "100 m long in its header, which is used, but 80 m" in read(tmp_path).warnings[0]


def test_count_of_samples_after_a_power_cut_or_a_broken_copy(tmp_path):
    ex, ey = sorted(write_site(tmp_path).glob("*.ats"))[:2]
    patch(ex, 4, bytes(4))
    ey.write_bytes(ey.read_bytes()[: 1024 + 4 * 5000 + 1])
    recording = read(tmp_path)
    assert [recording.runs[0].channels[name].sample_count for name in NAMES[:2]] == [8192, 5000]
    assert "only 5000 of its 8192 samples" in recording.warnings[0]


def test_64_bit_samples(tmp_path):
    path = tmp_path / "wide.ats"
    path.write_bytes(ats_header(SENSORS[0], SCHEDULE, 2, 0.5) + struct.pack("<2q", 2**40, -6))
    patch(path, 2, struct.pack("<h", 81))
    patch(path, 0xAA, struct.pack("<h", 1))
    assert read_ats(path).read(0, 2).tolist() == [2**39, -3]


def test_atss_with_tables_in_mv_per_nt(tmp_path):
    write_atss(tmp_path)
    assert_recovers_the_earth(read(tmp_path))


@pytest.mark.parametrize("header", [None, "{", "[]", '{"units": "V"}', '{"units": "mV/km"}'])
def test_atss_with_a_bad_header_is_named(tmp_path, header):
    write_atss(tmp_path)
    sidecar = next(tmp_path.glob("*TEx*.json"))
    sidecar.unlink() if header is None else sidecar.write_text(header)
    (error,) = read(tmp_path).errors
    assert sidecar.name in error


def test_times_keep_their_nanoseconds_and_zone():
    assert time_ns("1970-01-01T03:00:01.000015259+03:00") == 1_000_015_259


@given(st.integers(0, 255), st.binary(min_size=1, max_size=12), st.integers(0, 1100))
def test_any_damage_gives_a_channel_or_our_error(tmp_path_factory, offset, damage, cut):
    path = tmp_path_factory.getbasetemp() / "damaged.ats"
    path.write_bytes((ats_header(SENSORS[0], SCHEDULE, 300, 0.5) + bytes(1200))[: 2224 - cut])
    patch(path, offset, damage)
    with contextlib.suppress(ToolkitError):
        channel = read_ats(path)
        assert np.isfinite(channel.read(0, channel.sample_count)).all()
