"""Faulty or contradictory earthquake files give the right curve, or say what is wrong."""

import numpy as np
import pytest
from obspy import Trace, UTCDateTime
from obspy.core.event import Catalog, Event, Origin
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

from cli._running import run_stages
from toolkit.demo._rayleigh_waves import source_spectrum
from toolkit.engine import _progress_messages as _bulletins
from toolkit.engine._run import run_survey
from toolkit.methods.dispersion._read.curves import read_dispersion
from toolkit.methods.earthquakes._process import measurement as _measurement
from toolkit.methods.earthquakes._tasks import curves as curve_tasks
from toolkit.methods.earthquakes._tasks import event as _seismic_event
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS

ORIGIN = UTCDateTime(2020, 1, 1)
KM_PER_DEGREE = 111.3195  # along the equator, where the epicentre and all stations lie
FREQUENCIES_HZ = np.linspace(0, 0.5, 2049)
PERIODS_S = 1 / FREQUENCIES_HZ.clip(1e-4)


def true_km_s(periods_s):
    return 2.9 + 1.1 * periods_s**2 / (periods_s**2 + 20**2)


def wave(distance_km, slowness_s_km=None, noise=2e-5):
    """Synthetic displacement at 1 Hz, from the origin time on."""
    delay_s = distance_km * (1 / true_km_s(PERIODS_S) if slowness_s_km is None else slowness_s_km)
    spectrum = source_spectrum(FREQUENCIES_HZ) * np.exp(-2j * np.pi * FREQUENCIES_HZ * delay_s)
    return np.fft.irfft(spectrum) + np.random.default_rng(distance_km).normal(0, noise, 4096)


class Quake:
    def __init__(self, root):
        self.root, self.folder, self.places = root, root / "raw/seismic/quake", {}
        self.folder.mkdir(parents=True)
        (root / "stations").mkdir()
        (root / "survey.toml").write_text("[seismic]\nremove_response = false\n")
        (self.folder / "event.toml").write_text(f"latitude = 0\nlongitude = 0\ntime = {ORIGIN}\n")

    def add(self, code, distance_km, samples=None, location="", name=None, **stats):
        self.places[code] = distance_km / KM_PER_DEGREE
        rows = "".join(f"{code},0,{longitude}\n" for code, longitude in self.places.items())
        (self.root / "stations/stations.csv").write_text("station,lat,lon\n" + rows)
        codes = {"network": "XX", "station": code, "location": location, "channel": "LHZ"}
        samples = wave(distance_km) if samples is None else samples
        trace = Trace(np.ascontiguousarray(samples), {**codes, "starttime": ORIGIN, **stats})
        trace.write(str(self.folder / (name or f"{code}.{location}.mseed")), format="MSEED")

    def describe(self, *entries):
        """Write StationXML from each entry's code, corner period, first year and overrides."""
        stations = []
        for code, corner_s, year, more in entries:
            pole = 2 * np.pi / corner_s * (-1 + 1j) / np.sqrt(2)
            response = Response.from_paz([0j, 0j], [pole, pole.conjugate()], more.get("gain", 1e9))
            where = more.get("latitude", 0), self.places[code], 0
            channel = Channel("LHZ", "", *where, 0, dip=more.get("dip", -90), response=response)
            channel.start_date = UTCDateTime(year, 1, 1)
            stations.append(Station(code, *where, [channel]))
        inventory = Inventory([Network("XX", stations)], "synthetic")
        inventory.write(str(self.root / "stations/net.xml"), format="STATIONXML")
        (self.root / "stations/stations.csv").unlink()
        (self.root / "survey.toml").write_text("")

    def run(self):
        return run_survey(open_survey(self.root), GOALS["prep-seismic"])

    def table(self, name):
        return (self.root / "processed/seismic/quake" / name).read_text()

    def worst_miss(self, pair="A-B"):
        curve = read_dispersion(self.root / f"processed/dispersion/{pair}.csv")
        curve = curve.select((curve.periods_s >= 10) & (curve.periods_s <= 40))
        assert len(curve.periods_s) >= 28
        return np.abs(curve.velocity_km_s / true_km_s(curve.periods_s) - 1).max()


@pytest.fixture
def quake(tmp_path, monkeypatch):
    for name in ("draw_pair_image", "draw_array_image", "draw_record_section"):
        monkeypatch.setattr(_seismic_event, name, lambda path, *_, **__: path.touch())
    monkeypatch.setattr(curve_tasks, "draw_curve", lambda path, *_, **__: path.touch())
    quake = Quake(tmp_path)
    quake.add("A", 2000)
    return quake


@pytest.mark.parametrize(
    ("rival", "kind", "words"),
    [
        ((360, 2010, {}), "errors", "XX.B..LHZ has two responses"),
        ((120, 2010, {"dip": 90}), "errors", "180.0° in phase"),
        ((360, 2005, {}), "warnings", "one from 2010-01-01 in net.xml and one from 2005"),
        ((120, 2005, {"latitude": 0.1}), "warnings", "another, 11.1 km away"),
        ((120, 2010, {"gain": 2e9}), None, ""),
    ],
)
def test_a_channel_that_is_listed_twice(quake, rival, kind, words):
    quake.add("B", 2300)
    quake.describe(("A", 120, 2010, {}), ("B", *rival), ("B", 120, 2010, {}))
    report = quake.run()
    assert words in getattr(report, kind)[0] if kind else not report.errors + report.warnings
    if kind == "errors":
        assert not list(quake.root.glob("processed/dispersion/*"))
    else:
        assert quake.worst_miss() < 0.003


def add_overtone(quake, group_km_s, spacing_km, fall_s_km):
    """On the next 2π branch, its slowness is that of its group plus `fall_s_km` for each 100 s."""
    slowness = 1 / group_km_s + PERIODS_S.clip(max=200) * (fall_s_km / 100 - 1 / spacing_km)
    for code, distance_km in (("A", 3500), ("B", 3500 + spacing_km)):
        quake.add(code, distance_km, wave(distance_km, slowness) + wave(distance_km) / 30)


@pytest.mark.parametrize(("group_km_s", "spacing_km"), [(4.2, 1100), (4.3, 1500)])
def test_an_overtone_gives_no_pick_even_with_no_depth(quake, group_km_s, spacing_km):
    add_overtone(quake, group_km_s, spacing_km, 0.016)
    quake.run()
    assert "no pick kept: group velocity of an overtone" in quake.table("pairs.csv")


def test_an_overtone_that_could_be_an_ocean_earns_a_warning(quake):
    add_overtone(quake, 4.05, 1600, 0)
    assert "may be an overtone" in quake.run().warnings[0]


def test_a_deep_source_earns_a_warning_whichever_file_gives_the_depth(quake):
    quake.add("B", 2300)
    origin = Origin(time=ORIGIN, latitude=0, longitude=0, depth=550e3)
    Catalog([Event(origins=[origin])]).write(str(quake.folder / "event.xml"), format="QUAKEML")
    assert "550 km deep" in quake.run().warnings[0]


@pytest.mark.parametrize("spare", [False, True])
def test_a_glitch_is_not_called_a_timing_error(quake, spare):
    samples = wave(2260)
    pulse = 30 * samples.max() * np.exp(-0.5 * ((np.arange(4096) - 1100) / 4) ** 2)
    quake.add("B", 2120)
    quake.add("C", 2260, samples + pulse, "00")
    quake.add("D", 2400)
    if spare:
        quake.add("C", 2260, samples, "10")
    quake.run()
    assert "glitch" in quake.table("records.csv") and "timing" not in quake.table("records.csv")
    assert quake.worst_miss("A-C" if spare else "A-D") < 0.003


@pytest.mark.parametrize("signal", [0, 0.3])
def test_a_noisy_channel_gives_way_to_a_sound_one(quake, signal):
    noise = np.random.default_rng(0).normal(0, wave(2300).max() / 20, 4096)
    quake.add("B", 2300, signal * wave(2300) + noise, "00")
    quake.add("B", 2300, location="10")
    assert not quake.run().errors
    assert "B,XX.B.10.LHZ,2300,90,accepted,,XX.B.00.LHZ " in quake.table("records.csv")
    assert quake.worst_miss() < 0.003


@pytest.mark.parametrize(("start_s", "end_s"), [(540, 4096), (0, 800)])
def test_a_truncated_channel_gives_way_to_a_whole_one(quake, start_s, end_s):
    quake.add("B", 2300, wave(2300)[start_s:end_s], "00", starttime=ORIGIN + start_s)
    quake.add("B", 2300, location="10")
    assert not quake.run().errors
    assert ",,XX.B.00.LHZ holds only part of the wave" in quake.table("records.csv")
    assert "A,B,300,0,accepted,,75,\n" in quake.table("pairs.csv")


@pytest.mark.parametrize("change_s", [300, 720])  # before the wave, and within it
def test_a_change_of_rate_loses_nothing(quake, change_s):
    fine = np.fft.irfft(np.fft.rfft(wave(2300)), 4096 * 20)
    quake.add("B", 2300, fine[: 20 * change_s], name="a", sampling_rate=20)
    rest = fine[20 * change_s : 20 * 2000 : 10]
    quake.add("B", 2300, rest, name="b", sampling_rate=2, starttime=ORIGIN + change_s)
    quake.run()
    assert quake.worst_miss() < 0.003


def test_many_mistimed_stations_earn_a_warning(quake, monkeypatch):
    for number, code in enumerate("BCDEFG", start=1):
        quake.add(code, 2000 + 100 * number)
    verdicts = dict.fromkeys("CDEFG", "has a timing error of +2.0 s")
    monkeypatch.setattr(_measurement, "find_faulty_stations", lambda *_: verdicts)
    assert "5 stations are rejected as perhaps mistimed" in quake.run().warnings[0]


def test_what_is_not_read_is_named(quake):
    quake.add("B", 2300)
    (quake.folder / "C.dat").write_bytes(np.arange(500.0).tobytes())
    for name in ("quake.zip", "later.tar.gz"):
        (quake.folder.parent / name).touch()
    (curves := quake.root / "raw/dispersion/2019").mkdir(parents=True)
    for path in (curves / "deep.csv", curves.parent / "top.csv"):
        path.write_text("period_s,velocity_km_s\n10,3\n20,3.5\n")
    report = quake.run()
    said = " ".join(report.warnings)
    assert not report.errors
    for name in ("C.dat", "later.tar.gz", "2019/deep.csv"):
        assert f"{name}: not read" in said
    assert "quake.zip" not in said


def test_a_dense_array_is_announced_and_only_its_longest_pairs_are_drawn(
    quake, monkeypatch, capsys
):
    for code, distance_km in zip("BCD", (2150, 2320, 2500), strict=True):
        quake.add(code, distance_km)
    with (quake.root / "survey.toml").open("a") as file:
        file.write("max_pair_figures = 2\n")
    monkeypatch.setattr(_bulletins, "_PAUSE_S", -1)
    monkeypatch.setattr(_bulletins, "_POLL_S", 0.001)
    run_stages(open_survey(quake.root), GOALS["prep-seismic"], workers=1)
    first, *later = capsys.readouterr().err.splitlines()
    assert first.startswith("quake: 6 pairs of 4 stations") and "[paths" in first
    assert "quake: following pairs 3/6" in later
    out_dir = quake.root / "processed"
    assert sorted(path.stem for path in out_dir.rglob("?-?.png")) == ["A-D", "A-D", "B-D", "B-D"]
    assert len(list(out_dir.glob("dispersion/?-?.surf96"))) == 6
    assert len(list(out_dir.glob("dispersion/*group.csv"))) == 2
    assert not list(out_dir.rglob(".bulletins"))
