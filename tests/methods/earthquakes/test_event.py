import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import UTCDateTime
from obspy.core.event import Catalog, Event, Origin

from toolkit._core.errors import ToolkitError
from toolkit._core.location import Location
from toolkit.methods.earthquakes._read.event import choose_earthquake, read_earthquake

NORCIA_S = 1477809618  # 2016-10-30 06:40:18 UTC
PLACE = "latitude = 42.83\nlongitude = 13.11\n"


def from_toml(folder, text):
    (folder / "event.toml").write_text(text, encoding="utf-8")
    return read_earthquake([folder / "event.toml"])


@pytest.mark.parametrize(
    ("line", "origin_s"),
    [
        ("time = 2016-10-30T06:40:18Z", NORCIA_S),
        ("time = 2016-10-30 06:40:18", NORCIA_S),
        ('origin_time = "2016-10-30T09:40:18+03:00"', NORCIA_S),
        ("", None),
    ],
)
def test_times_are_utc_unless_they_say_otherwise(tmp_path, line, origin_s):
    earthquake = from_toml(tmp_path, PLACE + line)
    assert (earthquake.epicentre, earthquake.origin_s) == (Location(42.83, 13.11), origin_s)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("latitud = 1\nlongitude = 2", "Did you mean latitude"),
        ("latitude = 1", "longitude is missing"),
        ("latitude = 100\nlongitude = 2", "latitude = 100"),
        (PLACE + "time = 2016-10-30", "the date and the time"),
        ("latitude = 42,83", "not valid TOML"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(ToolkitError, match=message):
        from_toml(tmp_path, text)


def test_quakeml_gives_its_preferred_origin_and_must_hold_one_earthquake(tmp_path):
    origins = [Origin(time=UTCDateTime(NORCIA_S), latitude=y, longitude=13) for y in (40, 42.83)]
    event = Event(origins=origins, preferred_origin_id=origins[1].resource_id)
    Catalog([event]).write(str(path := tmp_path / "quake"), format="QUAKEML")
    assert read_earthquake([path]).epicentre == Location(42.83, 13)
    other = Event(origins=[Origin(time=UTCDateTime(0), latitude=0, longitude=9)])
    Catalog([event, other]).write(str(path), format="QUAKEML")
    with pytest.raises(ToolkitError, match="different earthquakes"):
        read_earthquake([path])


KEYS = st.sampled_from(["latitude", "longitude", "time", "magnitude", "event", "x"])
VALUES = st.sampled_from(["1", "nan", "1e99", '"a:b"', "[1]", "{a=1}", "06:40:18", "true", ""])


@given(st.dictionaries(KEYS, VALUES))
def test_any_toml_gives_an_earthquake_or_our_error(tmp_path_factory, table):
    text = "\n".join(f"{key} = {value}" for key, value in table.items())
    try:
        assert abs(from_toml(tmp_path_factory.getbasetemp(), text).epicentre.latitude_deg) <= 90
    except ToolkitError as error:
        assert "event.toml" in str(error)


def test_with_no_preferred_origin_the_reviewed_one_is_taken_and_the_other_named(tmp_path):
    origins = [
        Origin(time=UTCDateTime(NORCIA_S), latitude=latitude, longitude=13, evaluation_status=word)
        for latitude, word in ((42, "preliminary"), (43, "reviewed"))
    ]
    Catalog([Event(origins=origins)]).write(str(path := tmp_path / "a.xml"), format="QUAKEML")
    earthquake, (warning,) = choose_earthquake([path])
    assert earthquake.epicentre == Location(43, 13) and "111 km" in warning
    from_toml(tmp_path, "latitude = 42\nlongitude = 13")
    assert not choose_earthquake([path, tmp_path / "event.toml"])[1]
    from_toml(tmp_path, "latitude = 42\nlongitude = -13")
    assert choose_earthquake([path, tmp_path / "event.toml"])[1]


def test_two_earthquakes_in_nested_folders_are_refused(tmp_path):
    for name in "12":
        (tmp_path / name).mkdir()
        from_toml(tmp_path / name, f"latitude = {name}\nlongitude = 13")
    with pytest.raises(ToolkitError, match="different earthquakes"):
        read_earthquake(tmp_path.rglob("*.toml"))
