import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

from toolkit._core.location import Location
from toolkit.methods.earthquakes._process.records import UnusableResponseError
from toolkit.methods.earthquakes._read.stations import read_stations

ID, TIME_S = "XX.AAA..BHZ", UTCDateTime(2016, 1, 1).timestamp
S = 2j * np.pi * 0.05
RESP = """#
B050F03     Station:     AAA
B050F16     Network:     XX
B052F03     Location:    ??
B052F04     Channel:     BHZ
B052F22     Start date:  2010,001,00:00:00
B052F23     End date:    No Ending Time
B053F03     Transfer function type:                A [Laplace Transform (Rad/sec)]
B053F04     Stage sequence number:                 1
B053F05     Response in units lookup:              M/S - Velocity
B053F06     Response out units lookup:             COUNTS - Digital Counts
B053F07     A0 normalization factor:               1
B053F08     Normalization frequency:               1
B053F09     Number of zeroes:                      2
B053F14     Number of poles:                       2
B053F10-13    0  0.0  0.0  0.0  0.0
B053F10-13    1  0.0  0.0  0.0  0.0
B053F15-18    0 -0.1  0.1  0.0  0.0
B053F15-18    1 -0.1 -0.1  0.0  0.0
B058F03     Stage sequence number:                 1
B058F04     Gain:                                  5.0E+08
B058F05     Frequency of gain:                     1.0 HZ
B058F06     Number of calibrations:                0
B058F03     Stage sequence number:                 0
B058F04     Sensitivity:                           5.0E+08
B058F05     Frequency of sensitivity:              1.0 HZ
B058F06     Number of calibrations:                0
"""


def write_inventory(path, years=(2010,), units="M/S", file_format="STATIONXML"):
    networks = []
    for year in years:
        response = Response.from_paz([0j, 0j], [-0.1 + 0.1j, -0.1 - 0.1j], 5e8 * year / 2010)
        response.response_stages[0].input_units = units
        channel = Channel("BHZ", "", 40, 26, 5, 0, dip=-90, response=response)
        channel.start_date, channel.end_date = UTCDateTime(year, 1, 1), UTCDateTime(year + 10, 1, 1)
        networks.append(Network("XX", [Station("AAA", 40, 26, 5, [channel])]))
    Inventory(networks, "test").write(str(path), format=file_format)
    return path


def response_in_2016(path):
    catalog = read_stations([path])
    assert not catalog.errors
    (epoch,) = [e for e in catalog.channel(ID) if e.response and e.covers(TIME_S)]
    return epoch.response(np.array([0.05]))


def test_every_format_gives_the_displacement_response_of_the_right_epoch(tmp_path):
    (tmp_path / "RESP.XX.AAA..BHZ").write_text(RESP)
    write_inventory(tmp_path / "net [1].xml", years=(2000, 2010, 2020))
    write_inventory(tmp_path / "responses.txt", years=(2000, 2010), file_format="SACPZ")
    (tmp_path / "old Mac").write_bytes(
        (tmp_path / "responses.txt").read_bytes().replace(b"\n", b"\r")
    )
    for path in tmp_path.iterdir():
        assert response_in_2016(path) == pytest.approx(5e8 * S**3 / (S**2 + 0.2 * S + 0.02), 1e-3)


def test_a_resp_file_gives_no_position(tmp_path):
    (tmp_path / "RESP").write_text(RESP)
    assert read_stations([tmp_path / "RESP"]).position(ID, TIME_S) is None


def test_a_response_to_pressure_is_refused(tmp_path):
    with pytest.raises(UnusableResponseError, match="PA"):
        response_in_2016(write_inventory(tmp_path / "a.xml", units="PA"))


def test_the_table_overrides_other_positions(tmp_path):
    (table := tmp_path / "stations.csv").write_text("Code;Lat;Lon\nAAA;41,5;27,25\n")
    catalog = read_stations([write_inventory(tmp_path / "a.xml"), table])
    assert catalog.position(ID, TIME_S) == Location(41.5, 27.25)


def test_bad_files_are_reported_and_stray_ones_passed_over(tmp_path):
    whole = write_inventory(tmp_path / "good.xml").read_text()
    (tmp_path / "cut.xml").write_text(whole[:900])
    (tmp_path / "entity.xml").write_text(whole.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', 1))
    (tmp_path / "stations.csv").write_text("station,lat,lon\nA,1,2\nA,3,4\n")
    (tmp_path / "notes.txt").write_text("The poles and zeros are to come.")
    (tmp_path / "other.xml").write_text("<kml/>")
    (tmp_path / "empty").touch()
    catalog = read_stations(sorted(tmp_path.iterdir()))
    for error, cause in zip(catalog.errors, ("cut short", "entities", "line 3"), strict=True):
        assert cause in error
    assert catalog.positions() == {("XX", "AAA"): Location(40, 26, 5)}


@pytest.mark.parametrize(
    ("units", "order"),
    [
        *((units, 0) for units in ("m", "UM")),
        *((units, 1) for units in ("um/s", "NM/S", "meters/second", "M/S - Velocity")),
        *((units, 2) for units in ("M/S**2", "m/s^2", "M/S2", "m/s²", "NM/S/S", "M/(SEC**2)")),
    ],
)
def test_the_phase_is_right_however_the_units_are_spelt(tmp_path, units, order):
    found = response_in_2016(write_inventory(tmp_path / "a.xml", units=units))
    assert np.angle(found * (S**2 + 0.2 * S + 0.02) / S ** (2 + order)) == pytest.approx(
        0, abs=1e-6
    )


def test_a_pole_zero_file_for_pressure_is_refused(tmp_path):
    (path := tmp_path / "AAA.pz").write_text("* INPUT UNIT : PA\nZEROS 1\nPOLES 0\nCONSTANT 1\n")
    with pytest.raises(UnusableResponseError, match="PA"):
        response_in_2016(path)


@pytest.mark.parametrize(("mark", "start"), [("|", "2010-01-21T00:00:00"), (";", "21.01.2010")])
def test_a_services_text_gives_positions_and_orientations(tmp_path, mark, start):
    text = (
        "#Network | Station | Location | Channel | Latitude | Longitude | Elevation | Depth | "
        "Azimuth | Dip | SensorDescription | Scale | SampleRate | StartTime | EndTime\n\n"
        f"XX|AAA|--|BHZ|40.5|26.0|5.0|0.0|0.0|90.0|STS-2|6.0E8|20.0|{start}|\n\n"
    )
    (tmp_path / "a.txt").write_text(text.replace("|", mark))
    catalog = read_stations([tmp_path / "a.txt"])
    epoch = catalog.channel(ID)[0]
    assert (epoch.dip_deg, epoch.start_s) == (90, UTCDateTime(2010, 1, 21).timestamp)
    assert catalog.position("XX.AAA..BHN", TIME_S) == Location(40.5, 26, 5)
