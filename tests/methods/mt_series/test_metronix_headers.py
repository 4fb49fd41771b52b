"""Logger filters, tilts, masks and the other things that a header or a side file can say."""

import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest

from tests.methods.mt_series.metronix_sites import (
    RATE_HZ,
    SCHEDULE,
    SENSORS,
    patch,
    write_atss,
    write_site,
)
from tests.methods.mt_series.simulated_series import Earth, normalised_misfits
from tests.methods.mt_series.test_metronix import assert_recovers_the_earth, read
from toolkit.demo._metronix_files import write_run_xml
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.methods.mt_series._read.time_series import open_recording

HZ = np.array([0.5, 4.0, 750.0])
S = 1j * HZ
LOW_PASS = 1 / (1 + 1.414 * S / 4 + (S / 4) ** 2)


def channel(folder, name):
    return read(folder).runs[0].channels[name]


def test_a_low_pass_on_the_dipoles_alone_is_divided_out(tmp_path):
    fields = Earth(2**13, RATE_HZ).fields()
    p = 1j * np.fft.rfftfreq(2**13, 1 / RATE_HZ) / 4
    fields[:2] = np.fft.irfft(np.fft.rfft(fields[:2]) / (1 + 1.414 * p + p**2))
    filtered = {"filter": "ADB-LF,LF-RF-4,LF-LP-4Hz"}
    write_atss(tmp_path, fields, ex=filtered, ey=filtered)
    recording = read(tmp_path)
    assert_recovers_the_earth(recording)
    assert "4 Hz low-pass on ex, ey" in recording.warnings[0]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("ADB-LF, LF_LP_4HZ", LOW_PASS),
        (["ADU07_LF_LP_4HZ"], LOW_PASS),
        ("ADB-HF,HF-HP-1Hz", S / (S + 1)),
        ("ADB-HF,HF-HP-500Hz", S / (S + 482)),
        ("ADB-LF,LF-RF-4,DIV-1,LF-LP-off", 1),
    ],
)
def test_atss_filters(tmp_path, labels, expected):
    write_atss(tmp_path, ex={"filter": labels})
    np.testing.assert_allclose(channel(tmp_path, "ex").response(HZ), expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("logger", "board", "gain", "bits", "expected"),
    [
        (b"ADU07", b"LF", 8, (8, 0), 1 / (1 + S / 4000)),
        (b"ADU07", b"LF", 1, (8, 0), 1),
        (b"ADU07", b"LF", 1, (24, 0), LOW_PASS),
        (b"ADU07", b"HF", 8, (0, 1), S / (S + 1)),
        (b"ADU08", b"LF", 8, (2, 0), 1 / (1 + S / (0.159 / (1200 * 7.27e-9)))),
        (b"ADU10", b"LF", 8, (0, 0), 1 / (1 + S / (0.159 / (1200 * 6.8e-9)))),
    ],
)
def test_ats_filters_follow_the_makers_formulas(tmp_path, logger, board, gain, bits, expected):
    path = next(write_site(tmp_path).glob("*TEx*"))
    patch(path, 0x50, struct.pack("<3f", 1000, 0, gain))
    for offset, content in ((0x84, logger), (0xFC, board), (0xB8, bits[:1]), (0xE8, bits[1:])):
        patch(path, offset, bytes(content))
    np.testing.assert_allclose(channel(tmp_path, "ex").response(HZ) / 0.08, expected, rtol=1e-3)


@pytest.mark.parametrize(("rate_hz", "on", "count"), [(4096, "E", 1), (32, "E", 0), (4096, "", 0)])
def test_the_gain_pole_is_mentioned_only_where_it_matters(tmp_path, rate_hz, on, count):
    for path in write_site(tmp_path).glob("*.ats"):
        patch(path, 8, struct.pack("<f", rate_hz))
        patch(path, 0x58, struct.pack("<f", 8 if f"_T{on}" in path.name else 1))
    assert ["4 kHz pole" in warning for warning in read(tmp_path).warnings] == [True] * count


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ex": {"filter": "NOTCH-50"}}, "notch50 on ex), which are not known"),
        ({"ex": {"filter": "ADB-LF"}, "rate_hz": 4096}, "do not give the logger's gains"),
        ({"ex": {"source": "CSAMT"}}, "its source is 'CSAMT'"),
        ({"hz": {"tilt": 80}}, "17% of the field across it leaks in"),
        ({"hx": {"tilt": 90}}, "cannot be right"),
        ({"ey": {"tilt": -25}}, "along that slope"),
    ],
)
def test_what_cannot_be_corrected_is_said(tmp_path, options, words):
    write_atss(tmp_path, **options)
    (warning,) = read(tmp_path).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("name", "entry", "gain"),
    [
        ("hz", {"tilt": -90}, -1),
        ("hz", {"dip": -90}, -1),
        ("hz", {"tilt": 90}, 1),
        ("hz", {"tilt": 0}, 1),
        ("hx", {"tilt": 30}, np.sqrt(3) / 2),
        ("ex", {"tilt": 180}, -1),
        ("ex", {"dip": 90}, 1),
    ],
)
def test_tilt_counts_downwards(tmp_path, name, entry, gain):
    write_atss(tmp_path)
    plain = channel(tmp_path, name).response(HZ)
    write_atss(tmp_path, **{name: entry})
    np.testing.assert_allclose(channel(tmp_path, name).response(HZ), gain * plain)


def test_ats_coil_that_points_up(tmp_path):
    run = write_site(tmp_path)
    down = channel(tmp_path, "hz").response(HZ)
    patch(next(run.glob("*THz*")), 48, struct.pack("<6f", 0, 0, 0.5, 0, 0, -0.5))
    np.testing.assert_allclose(channel(tmp_path, "hz").response(HZ), -down)


def test_coil_azimuths_from_the_old_angle_or_the_xml(tmp_path):
    run = write_site(tmp_path)
    patch(next(run.glob("*THx*")), 0x4C, struct.pack("<f", 20))
    turned = replace(SENSORS[3], azimuth_deg=110, length_m=1)
    write_run_xml(run, [*SENSORS[:3], turned, SENSORS[4]], SCHEDULE, True)
    azimuths_deg = [channel(tmp_path, name).azimuth_deg for name in ("hx", "hy")]
    assert azimuths_deg == pytest.approx([20, 110], abs=0.02)


def test_masked_samples_do_not_enter_the_estimate(tmp_path):
    fields = Earth(2**13, RATE_HZ).fields()
    fields[:2, 3000:] *= 0.5
    write_atss(tmp_path, fields)
    for path in tmp_path.glob("*_TE*.atss"):
        np.array([3000, 2**64 - 1], "<u8").tofile(path.with_suffix(".atmm"))
    result = estimate_transfer_function(read(tmp_path).runs)
    assert np.abs(normalised_misfits(result, RATE_HZ)).max() < 4


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        (".ATMM", struct.pack("<4Q", 9, 11, 0, 3)),
        (".atm", struct.pack("<hhI", 8, 10, 16) + bytes([0b111, 0b110])),
    ],
)
def test_both_kinds_of_mask_name_the_same_samples(tmp_path, suffix, content):
    next(write_site(tmp_path).glob("*THx*")).with_suffix(suffix).write_bytes(content)
    assert np.flatnonzero(np.isnan(channel(tmp_path, "hx").read(2, 50))).tolist() == [0, 7, 8]


@pytest.mark.parametrize("numbers", [[1], [5, 2], [0, 9000]])
def test_a_channel_with_an_unusable_mask_is_refused(tmp_path, numbers):
    mask = next(write_site(tmp_path).glob("*TEx*")).with_suffix(".atmm")
    np.array(numbers, "<u8").tofile(mask)
    recording = read(tmp_path)
    assert mask.name in recording.errors[0]
    assert "ex" not in recording.runs[0].channels


@pytest.mark.parametrize(
    ("name", "offset", "content", "words"),
    [
        ("Hz", 38, b"Jx", "its component, 'jx'"),
        ("Ex", 0xF8, struct.pack("<f", 10), "external gain of 10"),
        ("Ex", 4, struct.pack("<I", 4096), "more samples than its header counts"),
        ("Ex", 48, struct.pack("<6f", -32, -24, 0, 32, 24, 0), "37° in its header"),
        ("Hz", 38, b"Hx", "its name says Hz"),
    ],
)
def test_a_doubtful_header_is_named(tmp_path, name, offset, content, words):
    patch(next(write_site(tmp_path).glob(f"*T{name}*")), offset, content)
    (warning,) = read(tmp_path).warnings
    assert words in warning


@pytest.mark.parametrize("name", ["lost.atmm", "084_ADU-07e_C000_TEx_32Hz.json", "run.xml"])
def test_a_side_file_that_is_not_used_is_named(tmp_path, name):
    (write_site(tmp_path) / name).write_text("<")
    (warning,) = read(tmp_path).warnings
    assert name in warning


def test_two_sites_in_one_folder(tmp_path):
    other = shutil.copytree(write_site(tmp_path), tmp_path / "other")
    for path in other.glob("*.ats"):
        patch(path, 96, struct.pack("<i", round(-33.4 * 3.6e6)))
    with open_recording(sorted(tmp_path.rglob("*.*")), "A") as recording:
        assert "11.1 km from" in recording.warnings[0]
