"""Horizontals, P waves and continuous days, from the tests' own server."""
# ruff: noqa: F811 (imported fixtures)

import obspy
from obspy.taup import TauPyModel

from tests.methods.earthquakes.fdsn_server import ORIGIN, make_event
from tests.methods.earthquakes.test_fetch import NAME, fetch, names, pauses_s, server  # noqa: F401


def add_horizontals(server):
    server.channels |= {f"XX.AAA..{code}": (0, 10) for code in ("BHN", "BHE", "HHN", "HHE")}
    server.channels |= {f"XX.BBB..{code}": (0, 11) for code in ("BH1", "BH2")}


def test_horizontals_of_the_same_sensor_join_what_is_there(fetch, server, tmp_path):
    add_horizontals(server)
    fetch()
    result = fetch("--three-components")
    assert result.exit_code == 0 and "no horizontals beside XX.CCC..BHZ" in " ".join(
        result.output.split()
    )
    assert sorted(query["channel"] for query in server.asked("dataselect")) == [
        "BH1",
        "BH2",
        "BHE",
        "BHN",
    ]
    assert {"XX.BBB..BH1.mseed", "XX.BBB..BH1.xml"} < set(names(tmp_path / "raw/seismic" / NAME))
    fetch("--three-components")
    assert not server.asked("dataselect")


def test_p_waves_of_a_deep_distant_earthquake_need_no_alignment(fetch, server, tmp_path):
    add_horizontals(server)
    server.events.append(event := make_event(50, 10, ORIGIN + 3600))
    event.origins[0].depth = 550_000
    assert fetch("--records", "p-waves").exit_code == 0
    stream = obspy.read(tmp_path / "raw/seismic/2016-10-30T074018/XX.AAA*.mseed")
    onset = ORIGIN + 3600 + TauPyModel().get_travel_times(550, 50, ["P"])[0].time
    assert len(stream) == 3 and not (tmp_path / "raw/seismic" / NAME).exists()
    assert all(
        90 < onset - t.stats.starttime < 150 and t.stats.endtime > onset + 90 for t in stream
    )
    assert float(server.asked("event")[0]["maxdepth"]) > 700


def test_days_are_added_without_touching_the_station_files(fetch, server, tmp_path):
    add_horizontals(server)
    flags, folder = ("--records", "noise", "--three-components"), tmp_path / "raw/noise/XX.AAA"
    assert fetch(*flags, "--dry-run").exit_code == 0 and not folder.exists()
    assert fetch(*flags, "--end", "2016-10-31").exit_code == 0
    responses = sorted(folder.glob("*.xml"))
    assert fetch(*flags).exit_code == 0 and not server.asked("event")
    assert {query["starttime"].day for query in server.asked("dataselect")} == {31}
    assert sorted(folder.glob("*.xml")) == responses and len(responses) == 3
    (trace,) = obspy.read(folder / "XX.AAA..BHE.2016-10-31.mseed")
    assert trace.stats.starttime == obspy.UTCDateTime(2016, 10, 31) and len(trace) >= 86_400
