"""Each logger's files, written here by its layout, lead back to the earth that made them."""

import json
import struct
from datetime import datetime, timedelta

import numpy as np
import obspy
import pytest
from obspy.core import inventory

from tests.methods.mt_series.metronix_sites import RATE_HZ, SCHEDULE, write_site
from tests.methods.mt_series.simulated_series import NAMES, TIPPER, Earth, ratios, run_of
from tests.methods.mt_series.test_estimate import run
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.methods.mt_series._read.text_series import read_text_series
from toolkit.methods.mt_series._read.time_series import open_recording
from toolkit.methods.mt_series._settings import Layout

COUNT = 2**13
START = datetime(2021, 3, 4, 5)
HEADINGS = ["ex_mv_km", "ey_mv_km", "hx_nt", "hy_nt", "hz_nt"]


@pytest.fixture
def site(tmp_path):
    (tmp_path / "raw/mt/A").mkdir(parents=True)
    return tmp_path / "raw/mt/A"


def check(root, rate_hz, config=""):
    report = run(root, config)
    assert not report.errors
    assert not [it for it in report.warnings if "polarity" in it or "not read" in it]
    found = read_transfer_function(root / "processed/mt/A.edi")
    assert np.median(np.abs(ratios(found, rate_hz) - 1)) < 0.03
    assert np.median(found.tipper.real, axis=0) == pytest.approx(TIPPER, abs=0.02)
    return found


def coil(frequencies_hz):
    return 100j * frequencies_hz / (1j * frequencies_hz + 2)


def millivolts(rate_hz):
    """Record with dipoles of 80 and 50 m, and with coils."""
    spectra = np.fft.rfft(Earth(COUNT, rate_hz).fields())
    spectra[:2] *= np.array([[0.080], [0.050]])
    spectra[2:] *= coil(np.fft.rfftfreq(COUNT, 1 / rate_hz))
    return np.fft.irfft(spectra)


def write_phoenix(folder, length_m=40):
    tags, hz = ("E1", "E2", "H1", "H2", "H3"), np.logspace(-3, 2, 40)
    volts = millivolts(30) * np.array([[-1e-3], [-1e-3], [1e-3], [1e-3], [1e-3]])
    for number, samples in enumerate(volts):
        (folder / f"rec/{number}").mkdir(parents=True, exist_ok=True)
        for sequence, part in enumerate(np.split(samples, range(1770, COUNT, 1800)), start=1):
            header = bytearray(128)
            struct.pack_into("<BBH", header, 0, 2, 3, 128)
            struct.pack_into("<IBIH", header, 20, 1_700_000_000, number, sequence, 60)
            struct.pack_into("<HbB", header, 59, 30, 0, 4)
            path = folder / f"rec/{number}/1_{sequence:08X}.td_30"
            path.write_bytes(header + part.astype("<f4").tobytes())
    halves = {"E1": length_m, "E2": 25}
    chans = [
        {"tag": tag, "serial": 7, "length1": halves.get(tag), "length2": halves.get(tag)}
        for tag in tags
    ]
    mapping = [{"idx": number, "tag": tag} for number, tag in enumerate(tags)]
    notes = {"chconfig": {"chans": chans}, "channel_map": {"mapping": mapping}}
    (folder / "rec/recmeta.json").write_text(json.dumps(notes))
    columns = hz, np.abs(coil(hz)), np.angle(coil(hz), deg=True)
    table = dict(zip(("freq_Hz", "magnitude", "phs_deg"), map(list, columns), strict=True))
    return json.dumps({"cal_data": [{"chan_data": [table]}]})


def test_phoenix_needs_its_coils_and_dipoles_and_survives_a_lost_file(tmp_path, site):
    table = write_phoenix(site, length_m=0)
    (error,) = run(tmp_path).errors
    assert "coil 7 on H1 has no calibration" in error
    assert "dipole ex is unknown" in error
    (tmp_path / "raw/mt/cal").mkdir()
    (tmp_path / "raw/mt/cal/7.scal.json").write_text(table)
    (site / "rec/2/1_00000003.td_30").unlink()
    check(tmp_path, 30, "[time_series.layouts.A]\ndipoles_m = [80, 50]")


def test_a_real_phoenix_site_agrees_with_the_makers_program(shared):
    folder = shared / "field/mt/phoenix-la-musanda"
    paths = [path for path in folder.rglob("*.*") if path.suffix != ".td_30"]
    with open_recording(paths, "A") as recording:
        assert not recording.errors
        ours = estimate_transfer_function(recording.runs)
    theirs = read_transfer_function(folder / "expected-empower.edi")
    good = (ours.periods_s > 0.004) & (ours.periods_s < 0.1)
    logarithm = np.log(-theirs.impedance[:, 1, 0])
    expected = np.interp(np.log(ours.periods_s[good]), np.log(theirs.periods_s), logarithm)
    misfit = np.log(-ours.impedance[good, 1, 0]) - expected
    assert good.sum() >= 8
    assert np.nanmedian(np.abs(misfit)) < 0.06
    assert ours.location.latitude_deg == pytest.approx(7.611, abs=1e-3)


def write_z3d(folder, per_hz=1.0):
    hz = np.outer(2.0 ** np.arange(-8, 6), [6, 8]).ravel()
    rows = [f"{per_hz * f:g}:{abs(coil(f)):g}:{1000 * np.angle(coil(f)):g}, " for f in hz]
    for name, samples in zip(NAMES, millivolts(256), strict=True):
        records = [
            "GPS Brd339 Logfile\nBox number = 24\nA/D Rate = 256\nA/D Gain = 1\nLat = 0.7\n"
            "Long = -2.0\nAlt = 1456.3\nGpsWeek = 2147\n",
            "Schedule.Date = 2021-03-04\nSchedule.Time = 05:00:00\n",
            f"GPS Brd339 Metadata Record\n|CH.CMP={name}|CH.LENGTH={80 if name == 'ex' else 50}"
            f"|CH.AZIMUTH={90 * name.endswith('y')}|RX.STN=1|",
        ]
        if name[0] == "h":
            first = "Metadata Record\nCAL.VER,025|CAL.ANT=2314, " + "".join(rows[:14])
            records += [first, "Metadata Record\n" + "".join(rows[14:])]
        counts = np.round(samples / 9.5367431640625e-7 / 1000).astype("<i4").reshape(-1, 256)
        content = b"".join(record.encode().ljust(512, b"\0") for record in records)
        for second, block in enumerate(counts):
            ticks = (604_790 + second) % 604_800 * 1024  # the week ends meanwhile
            content += struct.pack("<3i52x", 2**31 - 1, -(2**31), ticks)
            content += block[: 200 if (name, second) == ("ex", 20) else 256].tobytes()
        (folder / f"a_256_{name}.Z3D").write_bytes(content)


@pytest.mark.parametrize("per_hz", [1, 2 * np.pi])
def test_z3d_keeps_time_across_a_short_block(tmp_path, site, per_hz):
    write_z3d(site, per_hz)
    assert check(tmp_path, 256).location.latitude_deg == pytest.approx(np.degrees(0.7))


def test_a_z3d_table_in_unknown_units_needs_the_makers_file(tmp_path, site):
    write_z3d(site, per_hz=1.1)
    assert "amtant.cal" in run(tmp_path).errors[0]
    lines = [
        f"AMT antenna {f}\n2314 "
        + " ".join(f"{abs(coil(n * f))} {1000 * np.angle(coil(n * f))}" for n in (6, 8))
        for f in 2.0 ** np.arange(-8, 6)
    ]
    (site / "amtant.cal").write_text("\n".join(lines))
    check(tmp_path, 256)


def test_lemi_files_are_joined_by_their_times(tmp_path, site):
    rows = [
        f"{START + timedelta(seconds=n):%Y %m %d %H %M %S} {hx + 23700:.3f} {hy:.3f} {hz:.3f} "
        f"21 20 {80 * ex:.3f} {50 * ey:.3f} 0 0 12.7 2199.0 3430.000 S 10715.000 W 12 2 0\n"
        for n, (ex, ey, hx, hy, hz) in enumerate(Earth(COUNT).fields().T)
    ]
    (site / "b.TXT").write_text("".join(rows[:4000]) + rows[4000][:50])
    (site / "a.TXT").write_text("".join(rows[4030:]))
    found = check(tmp_path, 1, "[time_series.layouts.A]\ndipoles_m = [80, 50]")
    assert (found.location.latitude_deg, found.location.longitude_deg) == (-34.5, -107.25)


def test_miniseed_is_calibrated_by_its_station_xml(tmp_path, site):
    channels = []
    for code, samples in zip(("QN", "QE", "FN", "FE", "FZ"), millivolts(32), strict=True):
        header = {"network": "XX", "station": "A", "channel": f"B{code}", "sampling_rate": 32}
        upward = code == "FZ"
        trace = obspy.Trace(-samples if upward else samples, header | {"starttime": START})
        trace.write(site / f"{code}.mseed", "MSEED")
        if code[0] == "Q":
            unit, gain, zeros, poles, norm = "V/m", 80e3 if code == "QN" else 50e3, [], [], 1
        else:
            unit, gain, zeros, poles = "nT", abs(coil(1)), [0j], [-4 * np.pi + 0j]
            norm = 100 / gain
        stage = inventory.PolesZerosResponseStage(
            1, gain, 1, unit, "count", "LAPLACE (RADIANS/SECOND)", 1, zeros, poles, norm
        )
        overall = inventory.InstrumentSensitivity(gain, 1, unit, "count")
        response = inventory.Response(instrument_sensitivity=overall, response_stages=[stage])
        angles = {"azimuth": 90 * (code[1] == "E"), "dip": -90 * upward}
        channels.append(
            inventory.Channel(f"B{code}", "", 39, 27, 5, 0, response=response, **angles)
        )
    assert "no StationXML" in run(tmp_path).errors[0]
    network = inventory.Network("XX", [inventory.Station("A", 39, 27, 5, channels)])
    obspy.Inventory([network]).write(str(site / "A.xml"), "STATIONXML")
    check(tmp_path, 32)


@pytest.mark.parametrize(("mark", "decimal"), [(",", "."), (";", ","), (" ", ","), (", ", ".")])
def test_columns_are_read_by_their_headings(tmp_path, site, mark, decimal):
    table = np.vstack(
        [np.arange(COUNT) / 8, Earth(COUNT, 8).fields() * [[1], [1], [1], [1], [1e3]]]
    )
    rows = [mark.join(f"{x:.3f}".replace(".", decimal) for x in row) for row in table.T]
    heading = mark.join(["time_s", "Ex (mV/km)", "Ey [µV/m]", "Bx_nT", "hy_nt", "hz_pt"])
    (site / "a.csv").write_text("\n".join(["# a remark", heading, *rows[:999], *rows[1010:]]))
    check(tmp_path, 8)


def test_bare_columns_need_their_units_and_rate(tmp_path, site):
    np.savetxt(site / "a.asc", Earth(COUNT).fields().T)
    table = "[time_series.layouts.A]\ncolumns = "
    assert "need headings" in run(tmp_path).errors[0]
    assert "has no unit" in run(tmp_path, f"{table}{list(NAMES)}").errors[0]
    assert "rate is unknown" in run(tmp_path, f"{table}{HEADINGS}").errors[0]
    check(tmp_path, 1, f"{table}{HEADINGS}\nsample_rate_hz = 1")


def read_columns(site, heading, first_row, mark):
    rows = [mark.join([f"{number}.5"] * 5) for number in range(1, 20)]
    lines = [mark.join(HEADINGS)] * heading + [first_row.replace(" ", mark), *rows]
    (site / "a.txt").write_text("\n".join(lines))
    layout = Layout(sample_rate_hz=1, columns=() if heading else HEADINGS)
    return read_text_series([site / "a.txt"], NAMES, layout)


@pytest.mark.parametrize("mark", ", ;")
@pytest.mark.parametrize("heading", [True, False])
def test_a_damaged_first_row_is_not_taken_for_a_heading(site, heading, mark):
    (recorded,) = read_columns(site, heading, "0.5 nan nan nan nan", mark).runs
    np.testing.assert_array_equal(recorded.channels["ex"].read(0, 2), [0.5, 1.5])
    (error,) = read_columns(site, heading, "0.5 ERR ERR ERR 0.5", mark).errors
    assert f"line {1 + heading}: 'ERR' is not a number" in error
    (warning,) = read_columns(site, heading, "0.5 0.", mark).warnings
    assert f"line {1 + heading}" in warning and "damaged sample" in warning


def test_slices_are_runs_at_their_own_times(tmp_path, site):
    start_s = int(SCHEDULE.start.timestamp())
    for path in write_site(site).glob("*.ats"):
        content = path.read_bytes()
        table = b"".join(struct.pack("<II24x", COUNT // 2, start_s + s) for s in (0, 3600))
        header = struct.pack("<Hh", 33760, 1080) + content[4:1024]
        path.write_bytes(header + table.ljust(1023 * 32, b"\0") + content[1024:])
    with open_recording(sorted(site.rglob("*.*")), "A") as recording:
        assert [it.span_ns[0] // 10**9 - start_s for it in recording.runs] == [0, 3600]
        first, second = (it.channels["ex"].read(0, 9) for it in recording.runs)
        assert not np.allclose(first, second)
    check(tmp_path, RATE_HZ)


def test_periods_lost_to_gaps_are_not_blamed_on_coherence():
    fields = Earth(2**14).fields()
    fields[:, np.arange(2**14) % 2048 > 1000] = np.nan
    warnings = " ".join(estimate_transfer_function([run_of(fields)]).warnings)
    assert "too few samples" in warnings
    assert "coherent" not in warnings


def read_timed(site, heading, times):
    rows = [f"{time},0.5,1.5,2.5,3.5,4.5" for time in times]
    (site / "a.csv").write_text("\n".join([",".join([heading, *HEADINGS]), *rows]))
    return read_text_series([site / "a.csv"], NAMES, Layout())


@pytest.mark.parametrize("date", ["21.06.2020", "6/21/2020", "21 Jun 2020"])
def test_dates_may_be_written_as_spreadsheets_do(site, date):
    (run,) = read_timed(site, "time", [f"{date} 9:00:{s:02d}" for s in range(20)]).runs
    assert (run.sample_rate_hz, run.channels["ex"].start_ns) == (1, 1_592_730_000 * 10**9)


def test_a_spreadsheets_count_of_days_is_not_taken_for_seconds(site):
    times = [f"{44003.375 + second / 86400:.10f}" for second in range(20)]
    assert "count days" in read_timed(site, "time", times).errors[0]
    assert read_timed(site, "time_s", times).runs[0].sample_rate_hz == pytest.approx(86400)


def test_a_row_that_starts_with_a_spreadsheets_error_is_no_remark(site):
    assert "'#N/A' is not a number" in read_columns(site, True, "#N/A 1 2 3 4", ",").errors[0]
