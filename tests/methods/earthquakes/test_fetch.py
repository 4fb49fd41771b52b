import errno
import io
import re
import socket
import struct
import threading
import time
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace
from pydantic import ValidationError
from typer.testing import CliRunner

from tests.methods.earthquakes.fdsn_server import ORIGIN, FdsnServer, make_event
from toolkit.methods.earthquakes._fetch import http as _fetch_http
from toolkit.methods.earthquakes._fetch.settings import FetchSettings
from toolkit_cli._main import app

NAME = "2016-10-30T064018"
WHOLE = sorted(
    ["event.xml"]
    + [f"XX.{code}..BHZ.{ending}" for code in ("AAA", "BBB", "CCC") for ending in ("mseed", "xml")]
)


@pytest.fixture
def pauses_s(monkeypatch):
    """Collect the pauses instead of keeping them."""
    pauses_s = []
    clock = SimpleNamespace(sleep=pauses_s.append, time=time.time)
    monkeypatch.setattr(_fetch_http, "time", clock)
    return pauses_s


@pytest.fixture
def server(monkeypatch, pauses_s):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with FdsnServer() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def fetch(server, tmp_path):
    def run(*flags, settings="", paths='[paths.line]\nfrom = "AAA"\nto = ["BBB", "CCC"]'):
        (tmp_path / "survey.toml").write_text(
            f'{paths}\n[fetch]\ndata_centre = "{server.url}"\nevent_centre = "{server.url}"\n'
            f"start = 2016-10-30\nend = 2016-11-01\n{settings}"
        )
        server.requests.clear()
        return CliRunner().invoke(app, ["fetch", str(tmp_path), *flags], catch_exceptions=False)

    return run


@pytest.fixture
def events_dir(tmp_path):
    return tmp_path / "raw" / "seismic"


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def failing(fault, station="BBB", service="dataselect"):
    return lambda name, query: fault if (name, query.get("station")) == (service, station) else None


def assert_whole_record(path, longitude_deg):
    (trace,) = obspy.read(path)
    last_s = int(longitude_deg * 111.3195 / 1.8 + 400)
    np.testing.assert_array_equal(trace.data, np.arange(-300, last_s + 1))
    assert trace.stats.starttime == ORIGIN - 300


def test_only_the_aligned_earthquake_is_downloaded(fetch, events_dir):
    result = fetch()
    assert result.exit_code == 0, result.output
    assert names(events_dir.parent) == ["seismic"]
    assert names(events_dir) == [NAME]
    assert names(events_dir / NAME) == WHOLE
    assert "AAA-BBB AAA-CCC" in result.stdout
    assert_whole_record(events_dir / NAME / "XX.CCC..BHZ.mseed", 12)
    assert obspy.read_events(events_dir / NAME / "event.xml")[0].origins[0].time == ORIGIN
    inventory = obspy.read_inventory(events_dir / NAME / "XX.AAA..BHZ.xml")
    assert inventory[0][0][0].response.response_stages[0].stage_gain == 1e9


def test_what_is_there_is_skipped_under_any_name(fetch, server, events_dir):
    fetch()
    folder = (events_dir / NAME).rename(events_dir / "norcia")
    (folder / "XX.AAA..BHZ.mseed").rename(folder / "mine.dat")
    assert fetch().exit_code == 0
    assert server.asked("dataselect") == []
    (folder / "XX.BBB..BHZ.mseed").write_bytes(b"damaged")
    (folder / "XX.CCC..BHZ.xml").unlink()
    assert fetch().exit_code == 0
    assert [query["station"] for query in server.asked("dataselect")] == ["BBB"]
    assert names(events_dir) == ["norcia"]
    assert (folder / "XX.BBB..BHZ.mseed").read_bytes() == b"damaged"
    assert_whole_record(folder / "XX.BBB..BHZ.1.mseed", 11)
    assert (folder / "XX.CCC..BHZ.xml").exists()


def test_a_folder_with_no_origin_time_is_known_by_its_records(fetch, server, events_dir):
    fetch()
    folder = (events_dir / NAME).rename(events_dir / "old")
    (folder / "event.xml").unlink()
    (folder / "event.toml").write_text("latitude = 0.1\nlongitude = 0")
    assert fetch().exit_code == 0
    assert names(events_dir) == ["old"]
    assert server.asked("dataselect") == []


def test_a_folder_of_sac_files_is_known_by_their_headers(fetch, server, events_dir):
    fetch()
    folder = (events_dir / NAME).rename(events_dir / "old")
    origin = obspy.read_events(folder / "event.xml")[0].origins[0]
    (folder / "event.xml").unlink()
    for path in folder.glob("*.mseed"):
        (trace,) = obspy.read(path)
        sac = SACTrace.from_obspy_trace(trace)
        sac.evla, sac.evlo, sac.o = origin.latitude + 0.1, origin.longitude, ORIGIN - sac.reftime
        sac.write(str(path.with_suffix(".sac")))
        path.unlink()
    assert fetch().exit_code == 0
    assert names(events_dir) == ["old"]
    assert server.asked("dataselect") == []


def test_two_solutions_of_one_earthquake_make_one_folder(fetch, server, events_dir):
    server.events.append(make_event(0.01, 0.05, ORIGIN + 2))
    server.events.append(make_event(0.01, 0.05, ORIGIN - 9, magnitude=6.1))
    assert "too close to be told apart" in fetch().stderr
    assert names(events_dir) == [NAME]


def test_a_dry_run_writes_nothing(fetch, server, tmp_path):
    result = fetch("--dry-run")
    assert (result.exit_code, names(tmp_path)) == (0, ["survey.toml"])
    assert NAME in result.stdout
    assert server.asked("dataselect") == []


@pytest.mark.parametrize(
    ("flags", "settings", "cause"),
    [
        (["--min-magnitude", "7"], "", "lists none"),
        (["--start", "2016-10-30T12:00"], "", "lists 1 in this range, but none lines up"),
        ([], "distance_km = [2000, 9000]", "none lines up"),
        ([], 'networks = "YY"', "fewer than two of the survey's stations"),
    ],
)
def test_finding_nothing_is_explained(fetch, events_dir, flags, settings, cause):
    result = fetch(*flags, settings=settings)
    assert result.exit_code == 1
    assert cause in result.stderr
    assert not events_dir.exists()


@pytest.mark.parametrize(
    ("fault", "cause", "exit_code"),
    [
        (204, "no record", 0),
        (404, "no record", 0),
        (401, "restricts", 0),
        (403, "restricts", 0),
        (400, "refused the request", 1),
        (413, "refuses a reply of this size", 1),
        (414, "refused the request", 1),
        (503, "no usable reply in 3 attempts", 1),
        ("cut", "no usable reply in 3 attempts", 1),
        (b"<html>Log in to use this network</html>" * 9, "not valid MSEED", 1),
    ],
)
def test_one_failed_station_spares_the_rest(fetch, server, events_dir, fault, cause, exit_code):
    server.fault = failing(fault)
    result = fetch()
    assert result.exit_code == exit_code
    assert f"{NAME}, BBB: " in result.stderr
    assert cause in result.stderr
    assert names(events_dir / NAME) == [name for name in WHOLE if "BBB" not in name]


def test_a_silent_server_times_out_and_the_next_run_resumes(fetch, server, events_dir, monkeypatch):
    monkeypatch.setattr(_fetch_http, "RETRY_PAUSES_S", ())
    server.fault = failing("stall")
    result = fetch(settings="timeout_s = 1.5")
    assert result.exit_code == 1
    assert "silent for timeout_s = 1.5" in result.stderr
    server.fault = failing(None)
    assert fetch().exit_code == 0
    assert names(events_dir / NAME) == WHOLE


def test_a_passing_fault_is_retried(fetch, server, events_dir):
    faults = [503, 429]
    server.fault = lambda service, query: faults.pop() if faults else None
    assert fetch().exit_code == 0
    assert names(events_dir / NAME) == WHOLE


def test_refused_sizes_are_asked_for_in_parts(fetch, server, events_dir):
    longest_s = {"event": 50_000, "dataselect": 500, "station": np.inf}
    server.fault = lambda service, query: (
        413 if query["endtime"] - query["starttime"] > longest_s[service] else None
    )
    assert fetch().exit_code == 0
    assert_whole_record(events_dir / NAME / "XX.BBB..BHZ.mseed", 11)


def test_a_closed_channel_that_gives_no_data_is_called_restricted(fetch, server):
    server.options["XX.BBB..BHZ"] = {"restricted_status": "closed"}
    server.fault = failing(204)
    assert "restricts" in fetch().stderr


def test_the_next_channel_serves_where_the_first_has_no_response(fetch, server, events_dir):
    server.channels["XX.BBB.00.HHZ"] = server.channels["XX.AAA.00.HHZ"] = (0, 11)
    server.options["XX.BBB..BHZ"] = {"response": None}
    fetch()
    records = sorted(path.stem for path in (events_dir / NAME).glob("*.mseed"))
    assert records == ["XX.AAA..BHZ", "XX.BBB.00.HHZ", "XX.CCC..BHZ"]


def test_a_channel_that_was_not_yet_open_is_not_asked_for(fetch, server):
    server.options["XX.BBB..BHZ"] = {"start_date": ORIGIN + 3600}
    fetch()
    assert [query["station"] for query in server.asked("dataselect")] == ["AAA", "CCC"]


def test_records_that_complete_no_pair_make_no_folder(fetch, server, events_dir):
    server.fault = failing(204, "AAA")
    result = fetch()
    assert result.exit_code == 1
    assert "no pair is complete" in result.stderr
    assert names(events_dir.parent) == []


@pytest.mark.parametrize("status", [408, 503, 504, 524])
def test_a_centre_that_stops_answering_ends_the_run(fetch, server, status):
    server.events = [make_event(0, 0, ORIGIN + 10_000 * number) for number in range(5)]
    server.fault = lambda service, query: status if service == "dataselect" else None
    assert "has stopped answering" in fetch().stderr
    assert len(server.asked("dataselect")) == 2 * 3 * 3


@pytest.mark.parametrize(
    ("fault", "exit_code"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "Full"), 1)]
)
def test_a_broken_run_leaves_no_part_of_an_event(fetch, events_dir, monkeypatch, fault, exit_code):
    write = obspy.Stream.write

    def write_half(stream, name, *args, **options):
        if not isinstance(name, str):  # the server's own reply
            return write(stream, name, *args, **options)
        Path(name).write_bytes(b"half")
        raise fault

    monkeypatch.setattr(obspy.Stream, "write", write_half)
    assert fetch().exit_code == exit_code
    assert names(events_dir.parent) == []


def test_a_station_name_in_two_networks_needs_a_choice(fetch, server, events_dir):
    server.channels["AB.BBB..BHZ"] = (40, 100)
    assert "networks AB and XX each have a station BBB" in fetch().stderr
    assert fetch(settings='networks = ["xx"]').exit_code == 0
    assert names(events_dir / NAME) == WHOLE


def test_without_paths_the_station_files_say_what_to_fetch(fetch, tmp_path, events_dir):
    (tmp_path / "stations").mkdir()
    table = "station,latitude,longitude\nAAA,0,10\nBBB,0,11.1\nCCC,0,12\nDDD,0,13"
    (tmp_path / "stations" / "stations.csv").write_text(table)
    result = fetch(paths="")
    assert names(events_dir / NAME) == WHOLE
    assert "BBB: stations/ puts it 11.1 km from" in result.stderr
    assert "DDD: the data centre lists no such station" in result.stderr


def test_a_code_from_the_server_cannot_name_a_path(fetch, server, events_dir):
    server.channels["XX.BBB./x/.BHZ"] = server.channels.pop("XX.BBB..BHZ")
    fetch()
    assert names(events_dir / NAME) == [name for name in WHOLE if "BBB" not in name]


def test_entities_in_a_reply_are_not_expanded(fetch, server):
    reply = b'<?xml version="1.0"?><!DOCTYPE q [<!ENTITY a "b">]><quakeml>&a;</quakeml>'
    server.fault = lambda service, query: reply if service == "event" else None
    assert "not valid QUAKEML" in fetch().stderr


def test_a_centre_without_a_catalogue_suggests_another(fetch, server):
    server.fault = lambda service, query: 404 if service == "event" else None
    assert "event_centre" in fetch().stderr


def test_a_refused_connection_gets_one_message(fetch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = fetch("--data-centre", f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.exit_code == 1
    assert "Check the connection" in result.stderr
    assert result.stderr.count("\n") == 1


def test_real_records_are_not_mixed_with_simulated_ones(fetch, server, events_dir):
    (events_dir / "demo").mkdir(parents=True)
    (events_dir / "demo" / "SYNTHETIC.txt").touch()
    assert "simulated records" in fetch().stderr
    assert server.requests == []


def test_no_data_centre_is_assumed():
    assert FetchSettings().data_centre is None


def test_a_wrong_flag_is_wrong_usage(fetch, server):
    result = fetch("--start", "30/10/2016")
    assert result.exit_code == 2
    assert "2016-10-30" in result.stderr


def test_times_become_utc_and_a_bare_year_is_refused():
    start = FetchSettings(start="2016-10-30T09:40+03:00").start
    assert start == datetime(2016, 10, 30, 6, 40, tzinfo=UTC)
    with pytest.raises(ValidationError, match="write a date"):
        FetchSettings(start=2016)


def test_the_manuals_example_fetches_the_five_biga_pairs(server, tmp_path, events_dir):
    page = (Path(__file__).parents[3] / "docs" / "fetch.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```toml\n(.*?)```", page, re.S)
    example, replaced = re.subn(r'_centre = "\w+"', f'_centre = "{server.url}"', example)
    assert replaced == example.count("_centre") == 2
    (tmp_path / "survey.toml").write_text(example)
    server.events = [make_event(42.83, 13.11, ORIGIN)]
    server.channels = {
        "XX.BOZC..HHZ": (39.84, 26.05),
        "XX.ECEA..HHZ": (40.19, 26.35),
        "XX.BUHA..HHZ": (39.47, 27.02),
        "XX.STEP..HHZ": (39.38, 27.70),
        "XX.DEMI..HHZ": (39.04, 28.70),
    }
    result = CliRunner().invoke(app, ["fetch", str(tmp_path)])
    assert "BOZC-BUHA BOZC-DEMI BOZC-STEP ECEA-DEMI ECEA-STEP" in result.stdout
    assert len(list((events_dir / NAME).glob("*.mseed"))) == 5


@pytest.mark.parametrize("code", ["BBB", "XX.BBB"])
def test_an_excluded_station_is_not_fetched(fetch, server, code):
    result = fetch(settings=f'[seismic]\nexclude = ["{code}"]')
    assert [query["station"] for query in server.asked("dataselect")] == ["AAA", "CCC"]
    assert "warning" not in result.stderr


def cut_to(*spans_s):
    return lambda trace: [trace.slice(ORIGIN + first, ORIGIN + last) for first, last in spans_s]


def changed(**attributes):
    def change(trace):
        for name, value in attributes.items():
            setattr(trace, name, value)
        return [trace]

    return change


def records_of(events_dir, station="BBB"):
    return sorted(path.stem for path in (events_dir / NAME).glob(f"*.{station}.*.mseed"))


# BBB is 1224.5 km away, so that its wave passes from 266 s (4.6 km/s) to 680 s (1.8 km/s).
@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (cut_to((-300, -180)), "holds none of the Rayleigh wave"),
        (cut_to((900, 1080)), "holds none of the Rayleigh wave"),
        (cut_to((-300, 0), (900, 1080)), "holds none of the Rayleigh wave"),
        (cut_to((-300, 400)), "holds only"),
        (cut_to((400, 1080)), "holds only"),
        (cut_to((-300, 370), (380, 1080)), "holds only"),
        (changed(data=np.zeros(1381, np.int32)), "is dead"),
        (changed(id="XX.BBB.10.BHZ"), "sent XX.BBB.10.BHZ when asked for XX.BBB..BHZ"),
        (lambda trace: [b"<html>Sorry</html>" * 20], "not valid MSEED"),
    ],
)
def test_the_next_channel_serves_where_a_record_is_of_no_use(
    fetch, server, events_dir, record, cause
):
    server.channels["XX.BBB..HHZ"] = (0, 11)
    server.records["XX.BBB..BHZ"] = record
    result = fetch()
    assert result.exit_code == 0
    assert cause in result.stderr
    assert records_of(events_dir) == ["XX.BBB..HHZ"]
    assert_whole_record(events_dir / NAME / "XX.BBB..HHZ.mseed", 11)


def test_a_gap_outside_the_wave_does_no_harm(fetch, server, events_dir):
    server.records["XX.BBB..BHZ"] = cut_to((-300, -100), (0, 1000))
    assert "warning" not in fetch().stderr
    fetch()
    assert server.asked("dataselect") == []


def test_a_record_without_the_wave_is_not_kept(fetch, server, events_dir):
    server.records["XX.BBB..BHZ"] = cut_to((-300, -180))
    assert "BBB: XX.BBB..BHZ holds none" in fetch().stderr
    assert records_of(events_dir) == []


def test_the_fullest_part_is_kept_and_asked_for_until_it_is_whole(fetch, server, events_dir):
    server.channels["XX.BBB..HHZ"] = (0, 11)
    server.records = {"XX.BBB..BHZ": cut_to((0, 300)), "XX.BBB..HHZ": cut_to((0, 500))}
    assert "XX.BBB..HHZ was kept as it is" in fetch().stderr
    assert "has no more yet" in fetch().stderr
    assert records_of(events_dir) == ["XX.BBB..HHZ"]
    del server.records["XX.BBB..HHZ"]
    fetch()
    assert_whole_record(events_dir / NAME / "XX.BBB..HHZ.1.mseed", 11)
    assert not (events_dir / NAME / "XX.BBB..HHZ.1.xml").exists()
    assert "warning" not in fetch().stderr
    assert server.asked("dataselect") == []


@pytest.mark.parametrize(
    ("change", "format_name", "asked"),
    [
        (cut_to((-300, -180)), "MSEED", ["BBB"]),
        (cut_to((-300, 500)), "MSEED", ["BBB"]),
        (changed(id="XX.BBB..BDF"), "MSEED", ["BBB"]),
        (changed(id="XX.BBB.--.BHZ"), "MSEED", []),
        (cut_to((-300, 500)), "SAC", []),  # perhaps processed, so that counts must not join it
    ],
)
def test_only_a_record_of_the_wave_counts_as_held(
    fetch, server, events_dir, change, format_name, asked
):
    fetch()
    path = str(events_dir / NAME / "XX.BBB..BHZ.mseed")
    change(obspy.read(path)[0])[0].write(path, format=format_name)
    result = fetch()
    assert [query["station"] for query in server.asked("dataselect")] == asked
    assert ("holds only" in result.stderr) == (format_name == "SAC")


def test_another_networks_station_of_the_same_name_is_not_held(fetch, server, events_dir):
    server.channels["AB.BBB..BHZ"] = (0, 11.5)
    fetch(paths='[paths.line]\nfrom = "AAA"\nto = ["AB.BBB"]')
    fetch(paths='[paths.line]\nfrom = "AAA"\nto = ["XX.BBB"]')
    assert records_of(events_dir) == ["AB.BBB..BHZ", "XX.BBB..BHZ"]


# By the SEED manual, the 16-bit word 0x0801 is 2049 in DWWSSN, and -2047 times 2**10 in SRO;
# CDSN takes 8191 from it, and GEOSCOPE 2048.
@pytest.mark.parametrize(
    ("encoding", "value"), [(32, 2049), (30, -2047 * 2**10), (16, 2049 - 8191), (14, 1)]
)
def test_old_encodings_are_saved_with_their_values(fetch, server, events_dir, encoding, value):
    def encode(trace):
        trace.data = (0x0801 + np.arange(len(trace)) % 2).astype(np.int16)
        trace.write(file := io.BytesIO(), format="MSEED", reclen=512, byteorder=">")
        raw = bytearray(file.getvalue())
        for start in range(0, len(raw), 512):
            raw[start + struct.unpack_from(">H", raw, start + 46)[0] + 4] = encoding
        return [bytes(raw)]

    server.records["XX.BBB..BHZ"] = encode
    assert fetch().exit_code == 0
    (trace,) = obspy.read(events_dir / NAME / "XX.BBB..BHZ.mseed")
    assert (len(trace), trace.data[0]) == (1381, value)


def test_mixed_encodings_and_steps_too_large_to_compress_are_saved(fetch, server, events_dir):
    def mixed(trace):
        first, second = cut_to((-300, 400), (401, 1080))(trace)
        first.data[0], second.data = 2**31 - 1, second.data.astype(np.float32)
        first.write(file := io.BytesIO(), format="MSEED", encoding="INT32")
        return [file.getvalue(), second]

    server.records["XX.BBB..BHZ"] = mixed
    assert fetch().exit_code == 0
    saved = np.concatenate(obspy.read(events_dir / NAME / "XX.BBB..BHZ.mseed"))
    np.testing.assert_array_equal(saved, [2**31 - 1, *range(-299, 1081)])


@pytest.mark.parametrize("compress", [False, True])
def test_a_catalogue_that_refuses_with_400_is_asked_in_parts(fetch, server, events_dir, compress):
    refusal = 400, {}, b"Error 400\n\n31234 matching events exceeds search limit of 20000."
    server.compress = compress
    server.fault = lambda service, query: (
        None
        if service != "event"
        else refusal
        if query["endtime"] - query["starttime"] > 50_000
        else 404
        if query["starttime"] > ORIGIN
        else None
    )
    assert fetch().exit_code == 0
    assert names(events_dir / NAME) == WHOLE


def test_another_400_is_quoted_and_not_repeated(fetch, server):
    refusal = 400, {}, b"Error 400: Bad Request\n\nUnknown parameter maxdepth"
    server.fault = lambda service, query: refusal if service == "event" else None
    message = fetch().stderr
    assert "Unknown parameter maxdepth" in message
    assert "event_centre" not in message
    assert len(server.asked("event")) == 1


@pytest.mark.parametrize(
    ("status", "value", "pause_s"),
    [(429, "40", 40), (503, "Sun, 30 Oct 2016 12:01:30 GMT", 90), (429, "soon", 2)],
)
def test_the_pause_that_a_centre_asks_for_is_kept(fetch, server, pauses_s, status, value, pause_s):
    faults = [(status, {"Retry-After": value, "Date": "Sun, 30 Oct 2016 12:00:00 GMT"}, b"")]
    server.fault = lambda service, query: faults.pop() if faults else None
    assert fetch().exit_code == 0
    assert list(filter(None, pauses_s)) == [pause_s]


def test_a_centre_that_asks_for_a_long_pause_is_left_alone(fetch, server, pauses_s):
    server.fault = failing((429, {"Retry-After": "3600"}, b""), "AAA")
    result = fetch()
    assert result.exit_code == 1
    assert "a pause of 60 minutes" in result.stderr
    assert (len(server.asked("dataselect")), sum(pauses_s)) == (1, 0)


@pytest.mark.parametrize("service", ["dataselect", "station"])
def test_404_means_no_data_for_that_channel(fetch, server, events_dir, service):
    server.channels["XX.BBB..HHZ"] = (0, 11)
    server.fault = lambda name, query: (
        404
        if (name, query.get("station"), query.get("channel")) == (service, "BBB", "BHZ")
        else None
    )
    assert fetch().exit_code == 0
    assert records_of(events_dir) == ["XX.BBB..HHZ"]


@pytest.mark.parametrize("service", ["dataselect", "station"])
def test_nothing_but_404_puts_the_address_in_doubt(fetch, server, service):
    server.fault = lambda name, query: 404 if name == service else None
    assert f"no {service} service" in fetch().stderr


@pytest.mark.parametrize("status", [301, 307, 308])
def test_a_moved_service_is_followed(fetch, server, events_dir, status):
    server.moved = status
    assert fetch().exit_code == 0
    assert names(events_dir / NAME) == WHOLE


@pytest.mark.parametrize(("listed", "sent"), [("--", ""), ("  ", ""), ("", "--"), ("--", "--")])
def test_an_empty_location_code_is_known_in_any_spelling(fetch, server, events_dir, listed, sent):
    server.channels[f"XX.BBB.{listed}.BHZ"] = server.channels.pop("XX.BBB..BHZ")
    server.records[f"XX.BBB.{listed}.BHZ"] = changed(id=f"XX.BBB.{sent}.BHZ")
    fetch()
    assert names(events_dir / NAME) == WHOLE
    fetch()
    assert server.asked("dataselect") == []


def test_a_wildcard_takes_the_vertical_broadband_seismometer(fetch, server, events_dir):
    del server.channels["XX.BBB..BHZ"]
    codes = ("BDZ", "BHE", "BH1", "BNZ", "EHZ", "HHZ")
    server.channels |= {f"XX.BBB..{code}": (0, 11) for code in codes}
    fetch(settings='channels = "*"')
    assert records_of(events_dir) == ["XX.BBB..HHZ"]


def test_a_response_that_is_not_to_ground_motion_is_passed_over(fetch, server, events_dir):
    response = obspy.core.inventory.Response.from_paz([], [], 1, 1, "M/S", "COUNTS")
    response.response_stages[0].input_units = "V"
    server.channels["XX.BBB..HHZ"] = (0, 11)
    server.options["XX.BBB..BHZ"] = {"response": response}
    assert "response of XX.BBB..BHZ cannot be used" in fetch().stderr
    assert names(events_dir / NAME) == [name.replace("BBB..B", "BBB..H") for name in WHOLE]


def test_no_event_of_the_catalogue_is_lost_without_a_word(fetch, server, events_dir):
    server.events[0].event_type = "earthquake"
    catalog = obspy.Catalog([*server.events, obspy.core.event.Event()])
    catalog.write(file := io.BytesIO(), format="QUAKEML")
    reply = file.getvalue().replace(b">earthquake<", b">tectonic<")
    server.fault = lambda service, query: reply if service == "event" else None
    assert "no place or time for 1 of its events" in fetch().stderr
    assert names(events_dir / NAME) == WHOLE


def test_a_station_that_no_earthquake_serves_is_named(fetch, server):
    server.channels["XX.CCC..BHZ"] = (5, 12)
    assert "CCC: in no aligned pair" in fetch().stderr
