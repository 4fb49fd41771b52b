import re
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from obspy import read
from obspy.io.sac import SACTrace

from tests.methods.noise.fields import CRUST, field_of, true_curves, two_stations
from tests.methods.noise.records import as_counts, write_counts, write_inventory
from toolkit.engine._run import run_survey
from toolkit.engine._tasks import Outcome, Task
from toolkit.methods.dispersion._data_kind import list_curves
from toolkit.methods.dispersion._read.curves import read_dispersion
from toolkit.methods.earthquakes._read.waveforms import scan_waveforms
from toolkit.methods.noise._read.finished import is_correlation, read_heading
from toolkit.methods.noise._simulate import (
    simulated_stacks,
    write_noise_correlations,
    write_noise_days,
)
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS

STATIONS = two_stations(90)


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda figure, path, **options: path.write_bytes(b""))


@cache
def truth():
    return true_curves(*CRUST)


def prepare(root, settings=""):
    (root / "survey.toml").write_text(f"[noise]\nmax_pair_figures = 0\n{settings}")
    return run_survey(open_survey(root), GOALS["prep-seismic"])


def link(root, *files):
    (root / "raw/noise").mkdir(parents=True)
    for file in files:
        (root / "raw/noise" / file.name).symlink_to(file)


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T


def assert_true(path, wave="rayleigh", least=12):
    periods_s, velocities, errors = table(path)
    curve = truth()[wave, "phase"]
    missed = np.abs(velocities - np.interp(periods_s, curve.periods_s, curve.velocity_km_s))
    assert len(periods_s) >= least and np.all(missed < 3.5 * errors)
    assert np.median(missed / velocities) < 0.005


def test_unlike_instruments_with_gaps_and_an_earthquake_give_the_true_curves(tmp_path):
    motions = field_of(truth(), local_noise=0.3).record(STATIONS, 86400, np.random.default_rng(1))
    write_inventory(tmp_path, STATIONS, {"A": (120, 0), "B": (5, 50)})
    quake = 3e-4 * np.random.default_rng(2).standard_normal(4000) * np.hanning(4000)
    motions["A"][:, 30000:34000] += quake
    motions["B"][:, 30044:34044] += quake
    for letter, velocity in zip("ZNE", motions["A"], strict=True):
        counts = as_counts(velocity, 0.5, 120) + 2e5
        counts[100000:103000] = 0  # as another program fills a gap
        write_counts(tmp_path, f"A..BH{letter}", counts[:50000], 0.5)
        write_counts(tmp_path, f"A..BH{letter}", counts[53000:], 0.5, 26500)
    (up, north, east), cos, sin = motions["B"], np.cos(np.radians(50)), np.sin(np.radians(50))
    turned = up, cos * north + sin * east, cos * east - sin * north
    for letter, velocity in zip("Z12", turned, strict=True):
        write_counts(tmp_path, f"B..BH{letter}", as_counts(velocity, 0.5, 5, 0.37, 2), 0.25, 0.37)

    report = prepare(tmp_path)
    assert not report.errors and not report.warnings
    assert_true(tmp_path / "processed/dispersion/A-B.csv")
    assert_true(tmp_path / "processed/dispersion/A-B.love-phase.csv", "love")

    write_inventory(tmp_path, STATIONS, {"A": (120, 0)})
    (tmp_path / "stations/stations.csv").write_text("station,latitude,longitude\nB,40,27.4\n")
    errors = prepare(tmp_path).errors
    assert errors and all("no station file gives the response of XX.B" in e for e in errors)


def test_a_new_day_adds_to_the_stack_and_its_wrong_clock_is_named(tmp_path):
    folder, field = tmp_path / "raw/noise", field_of(truth())
    write_noise_days(folder, field, STATIONS, range(2))
    assert not prepare(tmp_path).warnings
    write_noise_days(folder, field, STATIONS, range(2, 3))
    for path in folder.glob("XX.B.*2020-01-03.sac"):
        stream = read(path)
        stream[0].stats.starttime += 2
        stream.write(str(path), format="SAC")
    report = prepare(tmp_path)
    assert report.made["noise-files"] == report.made["noise-days"] == ["2020-01-03"]
    (warning,) = report.warnings
    assert re.search(r"B runs (1\.9|2|2\.1) s ahead of A in 2020-01-03", warning)
    result = report.survey.results("noise-pairs")["A-B"]
    assert result.synthetic and result.outcome.facts["days"] == 3
    assert_true(tmp_path / "processed/dispersion/A-B.csv")


@cache
def vertical():
    return simulated_stacks(field_of(truth()), STATIONS, 1)["ZZ"]


@pytest.mark.parametrize("form", ["one side", "derivative", "declared derivative"])
def test_finished_correlations_are_read_in_their_usual_forms(tmp_path, form):
    trace, half = vertical().total, len(vertical().total) // 2
    trace = -np.gradient(trace) if "derivative" in form else trace
    first = 0 if form == "derivative" else half
    (tmp_path / "raw/noise").mkdir(parents=True)
    sac = SACTrace(data=trace[first:].astype("f4"), delta=0.25, b=(first - half) / 4, dist=90.0)
    sac.write(str(tmp_path / "raw/noise/B_A.sac"))
    report = prepare(tmp_path, "greens_functions = true" * ("declared" in form))
    assert any("Green's function" in text for text in report.warnings) == (form == "derivative")
    assert_true(tmp_path / "processed/dispersion/A-B.csv")


@pytest.mark.parametrize(
    ("name", "header", "component"),
    [
        ("COR_TA.ONE_TA.TWO.SAC", {"kcmpnm": "LHZ"}, "ZZ"),
        ("ONEBHTTWOBHT.WSTK", {"kstnm": "TWO", "kcmpnm": "BH198"}, "TT"),
        ("XX_ONE_XX_TWO.RR.sac", {}, "RR"),
        ("ONE.BHZ_TWO.BHR.sac", {"kcmpnm": "BHR"}, "ZR"),
        ("stack.sac", {"kevnm": "XX.ONE", "kstnm": "TWO", "kcmpnm": "TT"}, "TT"),
    ],
)
def test_a_correlation_is_named_by_its_header_or_its_file(tmp_path, name, header, component):
    SACTrace(data=np.ones(201, "f4"), delta=1.0, b=-100.0, **header).write(str(tmp_path / name))
    ((channel,),) = scan_waveforms([tmp_path / name]).stations.values()
    heading = read_heading(channel)
    assert is_correlation(channel)
    assert (heading.stations, heading.component) == (("ONE", "TWO"), component)


def test_a_damaged_file_is_reported_and_costs_no_other(tmp_path):
    write_noise_correlations(tmp_path / "raw/noise", field_of(truth()), STATIONS, 1)
    cut = tmp_path / "raw/noise/A_B.TT.sac"
    cut.write_bytes(cut.read_bytes()[:900])
    (error,) = prepare(tmp_path).errors
    assert "A_B.TT.sac" in error
    assert_true(tmp_path / "processed/dispersion/A-B.csv")


def test_a_lone_station_is_told_what_it_lacks(tmp_path):
    write_counts(tmp_path, "A..BHZ", np.arange(4000), 1.0)
    (error,) = prepare(tmp_path).errors
    assert "no two stations recorded on the same day" in error


@pytest.mark.parametrize(("name", "factor"), [("A-B", 1.0), ("B-A", 1.06)])
def test_noise_joins_the_earthquakes_of_its_pair(tmp_path, monkeypatch, name, factor):
    curve, periods_s = truth()["rayleigh", "phase"], np.arange(10.0, 41)
    velocities = factor * np.interp(periods_s, curve.periods_s, curve.velocity_km_s)

    def earthquake_curve(job):
        rows = (f"{t},{c},0.02\n" for t, c in zip(periods_s, velocities, strict=True))
        file = f"dispersion/{name}.csv"
        job.output(file).write_text("period_s,velocity_km_s,velocity_err_km_s\n" + "".join(rows))
        return Outcome({"table": file})

    tasks = "toolkit.methods.earthquakes._tasks"
    monkeypatch.setattr(f"{tasks}.curves.combine_curve", earthquake_curve)
    planned = [Task(name, f"{tasks}.curves:combine_curve")]
    monkeypatch.setattr(f"{tasks}.plan.plan_pair_curves", lambda survey: planned)
    write_noise_correlations(tmp_path / "raw/noise", field_of(truth()), STATIONS, 1)
    report = prepare(tmp_path)

    assert not report.errors
    assert any("noise and earthquakes disagree at 10–" in w for w in report.warnings) == (
        factor > 1
    )
    (offer,) = (each for each in list_curves(report.survey).values() if each.stands_alone)
    assert offer.files[0] == f"dispersion/{name}.joined.csv" and len(offer.files) == 4
    joined = read_dispersion(tmp_path / "processed" / offer.files[0])
    assert joined.periods_s[0] < 3 and joined.periods_s[-1] == 40


def test_a_path_needs_no_earthquake_and_follows_an_edit_of_its_pair(tmp_path):
    write_noise_correlations(tmp_path / "raw/noise", field_of(truth()), STATIONS, 1)
    settings = '[paths.west]\nfrom = "B"\nto = ["A"]\n'
    offers = list_curves(prepare(tmp_path, settings).survey)
    assert [name for name, offer in offers.items() if offer.stands_alone] == ["west"]
    pair, path = (tmp_path / f"processed/dispersion/{name}.csv" for name in ("A-B", "west"))
    assert_true(path)
    pair.write_text("".join(pair.read_text().splitlines(keepends=True)[:-2]))
    prepare(tmp_path, settings)
    np.testing.assert_array_equal(table(path), table(pair))


def test_utah_agrees_with_aftan(tmp_path, shared):
    source = shared / "field/seismic/utah-noise-mt/noise/COR_TA.M14A_TA.M17A.SAC"
    link(tmp_path, *source.parent.iterdir())
    assert not prepare(tmp_path).errors
    aftan, asked_s = np.loadtxt(f"{source}_2_DISP.1"), np.arange(8.0, 21)
    for ending, column, share in ((".csv", 4, 0.01), (".rayleigh-group.csv", 3, 0.02)):
        periods_s, velocities, _ = table(tmp_path / f"processed/dispersion/M14A-M17A{ending}")
        expected = np.interp(asked_s, aftan[:, 2], aftan[:, column])
        np.testing.assert_allclose(velocities[np.isin(periods_s, asked_s)], expected, rtol=share)


def test_spain_agrees_with_herrmanns_picks(tmp_path, shared):
    folder = shared / "field/seismic/spain-noise-love"
    link(tmp_path, *folder.glob("ASCB*"))
    assert not prepare(tmp_path).errors
    rows = [line.split() for line in (folder / "surf.disp").read_text().splitlines()]
    for wave in ("rayleigh", "love"):
        picks = np.array([row[5:7] for row in rows if row[1] == wave[0].upper()], dtype=float)
        ours = table(tmp_path / f"processed/dispersion/ASCB-VELZ.{wave}-group.csv").T
        compared = [row for row in ours if 2 <= row[0] <= 6]
        assert len(compared) >= 12
        for period_s, velocity, error in compared:
            near = picks[np.abs(picks[:, 0] / period_s - 1) < 0.06, 1]
            assert near.min() - error < velocity < near.max() + error


def test_three_swiss_days_give_both_waves_near_the_regions_average(tmp_path, shared):
    folder = shared / "field/seismic/swiss-noise-days"
    link(tmp_path, *folder.glob("*.SAC"))
    report = prepare(tmp_path, "[seismic]\nremove_response = false")
    assert not report.errors and not report.warnings
    for wave, ending in (("rayleigh", ".csv"), ("love", ".love-phase.csv")):
        hz, average = np.loadtxt(folder / f"Average_phase_velocity_{wave}").T
        periods_s, velocities, _ = table(tmp_path / f"processed/dispersion/SULZ-VDL{ending}")
        expected = np.interp(1 / periods_s, np.sort(hz), average[np.argsort(hz)])
        assert len(periods_s) >= 12
        np.testing.assert_allclose(velocities[periods_s >= 6], expected[periods_s >= 6], rtol=0.05)
