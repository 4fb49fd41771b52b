import pickle
import zipfile

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime
from obspy.io.sac import SACTrace

from toolkit._core.location import Location
from toolkit.methods.earthquakes._process.records import RejectedError
from toolkit.methods.earthquakes._read.waveforms import scan_waveforms

START = UTCDateTime(2016, 10, 30)
SAMPLES = np.arange(600, dtype=np.int32) ** 2 % 1000


def trace(channel="BHZ", location="", late_s=0.0, rate_hz=20, samples=SAMPLES, **more):
    codes = {"network": "XX", "station": "AAA", "location": location, "channel": channel}
    return Trace(samples, {**codes, "starttime": START + late_s, "sampling_rate": rate_hz, **more})


def channels(folder):
    found = scan_waveforms(sorted(folder.iterdir()))
    assert not found.errors
    (group,) = found.stations.values()
    return group


@pytest.mark.parametrize("file_format", ["MSEED", "SAC", "SACXY", "GSE2", "SLIST", "SH_ASC"])
def test_formats_are_told_by_content_under_any_name(tmp_path, file_format):
    trace().write(str(tmp_path / "record [1]"), format=file_format)
    recording = channels(tmp_path)[0].read(None)
    assert (recording.start_s, recording.interval_s) == (START.timestamp, pytest.approx(0.05))
    assert recording.counts == pytest.approx(SAMPLES)


def test_pieces_join_with_their_gap_and_a_copy_does_no_harm(tmp_path):
    for name, late_s in (("a", 0), ("copy of a", 0), ("b", 35)):
        trace(late_s=late_s).write(str(tmp_path / name), format="MSEED")
    expected = np.concatenate([SAMPLES, np.full(100, np.nan), SAMPLES])
    assert channels(tmp_path)[0].read(None).counts == pytest.approx(expected, nan_ok=True)


def test_broadband_seismometers_come_first_and_only_verticals_count(tmp_path):
    kinds = [("HNZ", "", 100), ("EHZ", "", 100), ("LHZ", "", 1), ("BHZ", "10", 40)]
    kinds += [("HHZ", "00", 100), ("BHZ", "00", 20), ("BHE", "00", 20), ("VMZ", "", 1)]
    stream = Stream([trace(code, place, rate_hz=rate_hz) for code, place, rate_hz in kinds])
    stream.write(str(tmp_path / "all.mseed"), format="MSEED")
    order = [channel.seed_id[7:] for channel in channels(tmp_path) if channel.upward(None)]
    assert order == ["00.BHZ", "00.HHZ", "10.BHZ", ".LHZ", ".EHZ", ".HNZ"]


def test_sac_headers_give_the_event_the_place_and_a_downward_sensor(tmp_path):
    header = {"stla": 40.5, "stlo": 350.0, "evla": 42.83, "evlo": 13.11, "cmpinc": 180.0}
    reference = {"nzyear": 2016, "nzjday": 304, "nzhour": 0, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
    sac = {**header, **reference, "o": -25.0}
    trace(late_s=40, sac=sac).write(str(tmp_path / "a.sac"), format="SAC")
    (channel,) = channels(tmp_path)
    ((_, earthquake),) = channel.earthquakes
    assert earthquake.origin_s == START.timestamp - 25
    assert earthquake.epicentre == Location(42.83, 13.11)
    assert channel.positions == [(tmp_path / "a.sac", Location(40.5, -10))]
    assert channel.upward(None) == -1


@pytest.mark.parametrize(("begin_s", "origin_s"), [(0, -12.5), (12.5, 0)])
def test_sac_files_with_no_date_count_from_the_origin(tmp_path, begin_s, origin_s):
    sac = SACTrace(data=SAMPLES.astype("f4"), b=begin_s, o=origin_s, evla=42.8, evlo=13.1)
    sac.nzyear = sac.nzjday = None
    sac.write(str(tmp_path / "a.sac"))
    (channel,) = channels(tmp_path)
    assert (channel.earthquakes[0][1].origin_s, channel.read(None).start_s) == (0, 12.5)


def test_nothing_is_unpickled_or_unpacked(tmp_path, monkeypatch):
    calls = []
    (tmp_path / "stream.pickle").write_bytes(pickle.dumps(Stream([trace()]), protocol=2))
    trace().write(str(inner := tmp_path / "inner"), format="MSEED")
    with zipfile.ZipFile(tmp_path / "records.zip", "w") as archive:
        archive.write(inner)
    inner.write_bytes((tmp_path / "records.zip").read_bytes())
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *args, **options: calls.append(args))
    found = scan_waveforms(sorted(tmp_path.iterdir()))
    assert not calls and not found.stations
    assert found.archives == [tmp_path / "records.zip"]


def test_damaged_waveforms_are_reported_and_stray_files_are_not(tmp_path):
    trace().write(str(cut := tmp_path / "cut.sac"), format="SAC")
    cut.write_bytes(cut.read_bytes()[:1000])
    (tmp_path / "empty.mseed").touch()
    (tmp_path / "notes.txt").write_text("1 2 3\nwindy")
    (tmp_path / "blob").write_bytes(np.random.default_rng(0).bytes(5000))
    errors = scan_waveforms(sorted(tmp_path.iterdir())).errors
    assert len(errors) == 2 and "cut.sac" in errors[0] and "empty.mseed" in errors[1]


@pytest.mark.parametrize("code", ["B Z", "L0Z"])
def test_seisans_channel_codes_are_vertical(tmp_path, code):
    trace(code).write(str(tmp_path / "a.mseed"), format="MSEED")
    assert channels(tmp_path)[0].upward(None) == 1


@pytest.mark.parametrize(("order", "name"), [("<", "little"), (">", "big")])
def test_sac_version_7_is_timed_by_its_footer(tmp_path, order, name):
    begin_s, interval_s = 20_000_000.3, 0.0500000011  # neither fits single precision
    date = {"nzyear": 1970, "nzjday": 1}
    sac = SACTrace(data=SAMPLES.astype("f4"), b=begin_s, delta=interval_s, nvhdr=7, **date)
    sac.write(str(path := tmp_path / "a.sac"), byteorder=name)
    footer = np.array([interval_s, begin_s, *[-12345] * 20], f"{order}f8")
    path.write_bytes(path.read_bytes() + footer.tobytes())
    recording = channels(tmp_path)[0].read(None)
    assert recording.start_s == pytest.approx(begin_s, abs=1e-5)
    assert recording.interval_s == pytest.approx(interval_s, rel=1e-12)
    assert recording.counts == pytest.approx(SAMPLES)
    path.write_bytes(path.read_bytes()[:-500])
    assert "cut short" in scan_waveforms([path]).errors[0]


@pytest.mark.parametrize(("rate_hz", "order"), [(128, "<"), (100, ">")])
def test_a_sac_file_that_opens_like_xml_is_read_at_its_exact_rate(tmp_path, rate_hz, order):
    trace(rate_hz=rate_hz).write(str(tmp_path / "a.sac"), format="SAC", byteorder=order)
    assert channels(tmp_path)[0].read(None).interval_s == 1 / rate_hz


@pytest.mark.parametrize("one_file", [False, True])
@pytest.mark.parametrize("rates_hz", [(0.999972, 1), (1, 0.99995)])
def test_each_piece_is_timed_by_its_own_rate(tmp_path, rates_hz, one_file):
    late_s = 0.0
    for number, (rate_hz, count) in enumerate(zip(rates_hz, (40_000, 50_000), strict=True)):
        samples = np.sin((late_s + np.arange(count) / rate_hz) / 3)
        with (tmp_path / f"{0 if one_file else number}.mseed").open("ab") as file:
            trace(late_s=late_s, rate_hz=rate_hz, samples=samples).write(file, format="MSEED")
        late_s += count / rate_hz
    for wave_s in (30_000, 39_500, 80_000):
        first_s = START.timestamp + wave_s
        recording = channels(tmp_path)[0].read((first_s, first_s + 1000))
        times_s = recording.interval_s * np.arange(len(recording.counts))
        times_s += recording.start_s - START.timestamp
        within = (times_s > wave_s) & (times_s < wave_s + 1000)
        misses = np.abs(recording.counts - np.sin(times_s / 3))[within]
        assert np.quantile(misses, 0.99) < 0.01


def test_two_records_of_one_time_that_differ_are_named(tmp_path):
    for name, gain in (("counts", 1), ("corrected", 3)):
        trace(samples=gain * SAMPLES).write(str(tmp_path / name), format="MSEED")
    with pytest.raises(RejectedError, match="two records of the same time"):
        channels(tmp_path)[0].read(None)
