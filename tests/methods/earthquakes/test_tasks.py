"""The seismic phases from files to files, on the demo's earthquake and on real ones."""

import csv
import shutil
from importlib.resources import files

import numpy as np
import obspy
import pytest

from toolkit.demo._earthquake import simulate_earthquake
from toolkit.engine._run import run_survey
from toolkit.methods.dispersion._read.curves import read_dispersion
from toolkit.methods.dispersion._tasks import figures as _other_figures
from toolkit.methods.earthquakes._tasks import curves as curve_tasks
from toolkit.methods.earthquakes._tasks import event as _seismic_event
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS

EVENT = "raw/seismic/norcia-2016"
PAIRS = ["BOZC-BUHA", "BOZC-DEMI", "BOZC-STEP", "ECEA-DEMI", "ECEA-STEP"]


def run(root, out_dir=None):
    return run_survey(open_survey(root, out_dir), GOALS["prep-seismic"])


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def reasons(out_dir):
    (path,) = out_dir.glob("seismic/*/records.csv")
    return {row["station"]: row["reason"] for row in rows(path) if row["reason"]}


def misses(table, expected):
    """Percentage differences, by the periods that both files have."""
    found, right = read_dispersion(table), read_dispersion(expected)
    periods_s, i, j = np.intersect1d(found.periods_s, right.periods_s, return_indices=True)
    percent = 100 * np.abs(found.velocity_km_s[i] / right.velocity_km_s[j] - 1)
    return dict(zip(periods_s, percent, strict=True))


def phase_tables(out_dir, pattern="*"):
    """The tables of Rayleigh phase velocity."""
    return sorted(
        path for path in out_dir.glob(f"dispersion/{pattern}.csv") if "." not in path.stem
    )


def edit_settings(root, old, new):
    path = root / "survey.toml"
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    root = tmp_path_factory.mktemp("biga")
    simulate_earthquake(root, seed=1)
    settings = files("toolkit.demo").joinpath("biga.toml").read_text()
    (root / "survey.toml").write_text(settings.partition("[models")[0])
    return root


@pytest.fixture
def no_figures(monkeypatch):
    for name in ("draw_pair_image", "draw_array_image", "draw_record_section"):
        monkeypatch.setattr(_seismic_event, name, lambda *args, **options: None)
    monkeypatch.setattr(_other_figures, "draw_curve", lambda *args, **options: None)
    monkeypatch.setattr(curve_tasks, "draw_curve", lambda *args, **options: None)


@pytest.fixture
def biga(simulated, tmp_path, no_figures):
    return shutil.copytree(simulated, tmp_path / "biga")


def test_the_demo_recovers_both_crusts_and_draws_every_table(simulated, tmp_path):
    report = run(simulated, tmp_path)
    assert not report.errors and not report.warnings
    assert sorted(report.survey.results("pair-curves")) == PAIRS
    for name in ("BOZC", "ECEA", *PAIRS):
        truth = simulated / f"raw/truth/dispersion/{name[:4]}.csv"
        found = misses(tmp_path / f"dispersion/{name}.csv", truth)
        assert len(found) >= 40 and max(found.values()) < (1 if "-" in name else 0.5)
    for name, count in (("BOZC", 3), ("ECEA", 2)):
        result = report.survey.results("path-curves")[name]
        assert result.synthetic and len(result.outcome.facts["segments"]) == count
        exported = read_dispersion(tmp_path / f"dispersion/{name}.surf96")
        assert exported.periods_s[[0, -1]].tolist() == [8, 60]
    for table in [*tmp_path.glob("dispersion/*.csv"), *tmp_path.glob("seismic/*/*.csv")]:
        assert table.name == "pairs.csv" or table.with_suffix(".png").stat().st_size > 10_000


def test_a_new_earthquake_is_measured_alone_and_tightens_the_errors(biga):
    run(biga)
    before = read_dispersion(biga / "processed/dispersion/BOZC.csv")
    simulate_earthquake(biga, seed=2, name="later", origin_time="2017-01-18T10:14:09Z")
    assert run(biga).made["events"] == ["later"]
    after = read_dispersion(biga / "processed/dispersion/BOZC.csv")
    assert after.velocity_err_km_s == pytest.approx(before.velocity_err_km_s / np.sqrt(2), rel=0.2)


def test_a_pick_deleted_from_its_pairs_leaves_the_path(biga):
    run(biga)
    for pair in ("ECEA-STEP", "ECEA-DEMI"):
        table = biga / f"processed/dispersion/{pair}.csv"
        lines = table.read_text().splitlines(keepends=True)
        table.write_text("".join(line for line in lines if not line.startswith("8.5,")))
    report = run(biga)
    assert not report.made.get("events") and report.made["path-curves"] == ["ECEA"]
    assert read_dispersion(biga / "processed/dispersion/ECEA.csv").periods_s[:2].tolist() == [8, 9]


@pytest.mark.parametrize("wrong_epoch", [False, True])
def test_a_station_with_no_response_is_one_error_and_the_rest_go_on(biga, wrong_epoch):
    inventory = obspy.read_inventory(biga / "stations/biga.xml")
    (channel,) = next(station for station in inventory[0] if station.code == "BUHA")
    if wrong_epoch:
        channel.end_date = obspy.UTCDateTime(2010, 1, 1)
    else:
        channel.response = None
    inventory.write(str(biga / "stations/biga.xml"), format="STATIONXML")
    (error,) = run(biga).errors
    assert "BUHA has no response" in error and ("other epochs" in error) == wrong_epoch
    first = rows(biga / "processed/seismic/norcia-2016/pairs.csv")[0]
    assert first["status"] == "rejected" and "no response" in first["reason"]
    assert [path.stem for path in phase_tables(biga / "processed", "*-*")] == PAIRS[1:]


def test_a_clipped_record_is_a_reason_and_a_second_sensor_stands_in(biga):
    inventory = obspy.read_inventory(biga / "stations/biga.xml")
    for station in inventory[0]:
        station.channels.append(spare := station[0].copy())
        spare.location_code, spare.dip = "10", 90
    inventory.write(str(biga / "stations/biga.xml"), format="STATIONXML")
    for code in ("BUHA", "DEMI"):
        (trace,) = obspy.read(path := biga / EVENT / f"XX.{code}..BHZ.mseed")
        spare = trace.copy()
        spare.data, spare.stats.location = -spare.data, "10"
        trace.data = trace.data.clip(max=trace.data.max() // 2)
        obspy.Stream([trace, spare] if code == "DEMI" else [trace]).write(path, format="MSEED")
    assert not run(biga).errors
    assert reasons(biga / "processed") == {"BUHA": "is clipped"}
    truth = biga / "raw/truth/dispersion/BOZC.csv"
    assert max(misses(biga / "processed/dispersion/BOZC-DEMI.csv", truth).values()) < 1


def test_a_horizontal_whose_header_says_up_is_not_taken_beside_the_vertical(biga):
    edit_settings(biga, "[seismic]", "[seismic]\nremove_response = false")
    (trace,) = obspy.read(biga / EVENT / "XX.DEMI..BHZ.mseed")
    trace.stats.channel, trace.stats.sac = "BH1", {"cmpinc": 0.0}
    trace.write(str(biga / EVENT / "horizontal.sac"), format="SAC")
    run(biga)
    records = rows(biga / "processed/seismic/norcia-2016/records.csv")
    assert {record["channel"][-3:] for record in records} == {"BHZ"}


def test_unlike_sensors_with_no_response_removed_earn_a_warning(biga):
    edit_settings(biga, "[seismic]", "[seismic]\nremove_response = false")
    (trace,) = obspy.read(path := biga / EVENT / "XX.DEMI..BHZ.mseed")
    trace.stats.channel = "HNZ"
    trace.write(path, format="MSEED")
    assert "XX.DEMI..HNZ is an accelerometer" in " ".join(run(biga).warnings)


def test_nested_files_strays_and_an_event_with_no_time_change_nothing(biga):
    (biga / EVENT / "event.xml").unlink()
    (error,) = run(biga).errors
    assert "event.toml" in error
    (biga / EVENT / "event.toml").write_text("latitude = 42.83\nlongitude = 13.11\n")
    (nested := biga / EVENT / "day 304/XX").mkdir(parents=True)
    shutil.move(biga / EVENT / "XX.DEMI..BHZ.mseed", nested / "demi")
    (nested / "request.txt").write_text("XX DEMI * BHZ\n")
    assert not run(biga).errors
    found = misses(biga / "processed/dispersion/BOZC.csv", biga / "raw/truth/dispersion/BOZC.csv")
    assert len(found) == 55 and max(found.values()) < 0.5


def test_a_misspelt_station_and_an_excluded_one_are_explained(biga):
    edit_settings(biga, '"BUHA"', '"BUHAA"')
    edit_settings(biga, "[seismic]", '[seismic]\nexclude = ["ECEA"]')
    report = run(biga)
    assert not report.errors and "Did you mean BUHA?" in " ".join(report.warnings)
    assert reasons(biga / "processed") == {"ECEA": "is excluded in survey.toml"}
    assert report.survey.results("path-curves")["ECEA"].outcome.facts["table"] is None


def test_a_path_may_bear_the_name_of_its_one_pair(biga):
    (biga / "survey.toml").write_text('[paths.BOZC-DEMI]\nfrom = "DEMI"\nto = "BOZC"\n')
    assert not run(biga).errors
    assert [path.name for path in phase_tables(biga / "processed")] == ["BOZC-DEMI.csv"]


def test_the_reference_curve_is_read_from_the_survey(biga):
    edit_settings(biga, "[seismic]", '[seismic]\nreference_curve = "slow.csv"')
    assert "slow.csv" in run(biga).errors[0]
    (biga / "slow.csv").write_text("period_s,velocity_km_s\n5,1.9\n30,2.1\n150,2.3\n")
    assert not run(biga).errors
    assert not (biga / "processed/dispersion/BOZC.csv").exists()


def test_layered_synthetic(shared, tmp_path, no_figures):
    root = shared / "surveys/layered-synthetic"
    assert not run(root, tmp_path).errors
    line = misses(tmp_path / "dispersion/line.csv", root / "expected.csv")
    assert sum(period_s <= 60 and miss < 0.5 for period_s, miss in line.items()) >= 50
    pairs = phase_tables(tmp_path, "D*")
    assert len(pairs) == 28
    assert max(max(misses(pair, root / "expected.csv").values()) for pair in pairs) < 2


def test_korea(shared, tmp_path, no_figures):
    root = shared / "surveys/korea"
    assert not run(root, tmp_path).errors
    found = misses(tmp_path / "dispersion/korea.csv", root / "expected.csv")
    assert all(found[period_s] < 2.5 for period_s in (20, 25, 30, 40, 50, 60))


def test_samos(shared, tmp_path, no_figures):
    root = shared / "surveys/samos"
    assert not run(root, tmp_path).errors
    found = misses(tmp_path / "dispersion/LIA-NVR.csv", root / "expected.csv")
    assert len(found) >= 6 and max(found.values()) < 3
    clipped = {code for code, reason in reasons(tmp_path).items() if reason == "is clipped"}
    assert clipped >= {"VLI", "SERG", "APE", "THERA", "ANKY", "SIVA", "IDI", "PRK"}
    assert not clipped & {"LIA", "NVR", "ATH", "KEK", "PDO"}
    for table in phase_tables(tmp_path):
        velocity_km_s = read_dispersion(table).velocity_km_s
        assert velocity_km_s.min() > 2.7 and velocity_km_s.max() < 4.0


def test_a_full_seed_volume_brings_its_own_responses(shared, tmp_path, no_figures):
    (folder := tmp_path / "raw/seismic/illinois").mkdir(parents=True)
    for path in (shared / "formats/full-seed").iterdir():
        (folder / path.name).symlink_to(path)
    time, latitude, longitude, *_ = (folder / "event.info").read_text().split()
    (folder / "event.toml").write_text(f"time = {time}\nlat = {latitude}\nlon = {longitude}\n")
    assert not run(tmp_path).errors
    records = rows(tmp_path / "processed/seismic/illinois/records.csv")
    assert [record["status"] for record in records] == ["accepted"] * 9
