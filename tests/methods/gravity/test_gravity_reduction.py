import csv
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.methods.gravity.simulated import G, toolkit
from toolkit import ToolkitError
from toolkit.forward import prism_gravity
from toolkit.methods.gravity._process.anomalies import reduce, terrain_correction
from toolkit.methods.gravity._process.network import observe
from toolkit.methods.gravity._process.tide import tide_correction_mgal
from toolkit.methods.gravity._read.readings import Reading, parse_readings
from toolkit.methods.gravity._read.tables import Listing, parse_listing, read_marks
from toolkit.methods.gravity._read.terrain import Terrain
from toolkit.methods.gravity._settings import GravitySettings
from toolkit.methods.gravity._stations import Stations
from toolkit.tables import read_text

START = datetime(2024, 5, 31, 6, tzinfo=UTC)
NO_MARKS = Listing("", [], {})
HEADER = "easting_m,northing_m,elevation_m,gravity_mgal\n"


def adjusted(readings, marks=NO_MARKS, **settings):
    network, _ = observe([readings], marks, GravitySettings(**settings), [])
    return dict(zip(network.stations, network.gravity_mgal, strict=True))


def read(path):
    return parse_readings(read_text(path), path, [])


def anomalies(text):
    return reduce(parse_listing(text, "t.csv"), GravitySettings(), None, [])


@pytest.mark.parametrize(
    ("name", "start", "end", "tie_mgal"),
    [("n221005b", "0-173-02", "1-173-05", -0.412), ("e220706b", "0-071-01", "0-101-30", -197.622)],
)
def test_austrian_ties_are_the_networks(shared, name, start, end, tie_mgal):
    folder = shared / "field/gravity/austria-cg5"
    found = adjusted(read(folder / f"{name}.TXT"), read_marks(folder / "OESGN-excerpt.tab"))
    assert found[end] - found[start] == pytest.approx(tie_mgal, abs=0.015)


def test_benin_stations_are_their_authors(shared):
    folder = shared / "field/gravity/benin-cg5"
    found = adjusted(read(folder / "Atest_Raw_data.txt"))
    theirs = np.loadtxt(folder / "reduced/2013-09-15-LSresults.dat", skiprows=1)
    assert np.median([abs(found[f"{name:g}"] - value) for name, value, _ in theirs]) < 0.005


@pytest.mark.parametrize("name", ["colorado-cg6/CG-6_TestData.dat", "austria-cg5/n221005b.TXT"])
def test_the_tide_is_the_meters(shared, name):
    readings = read(shared / "field/gravity" / name)
    known = [(r.time.timestamp(), r.latitude, r.longitude, r.tide_mgal) for r in readings]
    *where, tide = np.transpose(known)
    np.testing.assert_allclose(tide_correction_mgal(*where), tide, atol=0.002)


@pytest.mark.parametrize("flag", ["YES", "NO"])
def test_a_cg5_is_corrected_once_for_tide_drift_and_height(flag):
    truth, tops_cm = {1: 0.0, 2: 1.5, 3: -0.7}, {1: 40, 2: 70, 3: 40}
    lines = ["/ CG-5 SURVEY", "/ LONG: 70.0 W", "/ LAT: 30.0 S", "/ GMT DIFF.: 4.0"]
    lines.append(f"/ Tide Correction: {flag}")
    for hour, station in enumerate([1, 2, 3, 1, 2, 1]):
        time = START + timedelta(hours=hour)
        tide = tide_correction_mgal(np.array(time.timestamp()), -30.0, -70.0)
        value = 3000 + truth[station] + 0.02 * hour - 0.003086 * tops_cm[station]
        local = time - timedelta(hours=4)
        lines.append(f"/ Note: {station} {tops_cm[station]}")
        lines.append(
            f"0.0 {station}.0 0.0 {value - tide * (flag == 'NO'):.4f} 0.01 0 0 0 {tide:.4f} 60 0 "
            f"{local:%H:%M:%S} 0.0 0.0 {local:%Y/%m/%d}"
        )
    found = adjusted(parse_readings("\n".join(lines), "day.txt", []))
    assert found == pytest.approx({str(name): value for name, value in truth.items()}, abs=3e-4)
    with pytest.raises(ToolkitError, match="line 17: this is not a whole reading"):
        parse_readings("\n".join(lines)[:-25], "day.txt", [])


def loop(names, day=0, noise=lambda: 0.0):
    return [
        Reading(name, START + timedelta(days=day, hours=at), ord(name) + noise(), 0.0, 0.0)
        for at, name in enumerate(names)
    ]


def test_the_errors_of_ties_are_their_scatter():
    generator, scaled = np.random.default_rng(0), []
    for _ in range(60):
        readings = loop("ABCABCABCABC", noise=lambda: generator.normal(0, 0.01))
        network, _ = observe([readings], NO_MARKS, GravitySettings(), [])
        scaled += list((network.gravity_mgal[1:] - [1, 2]) / network.error_mgal[1:])
    assert 0.85 < np.std(scaled) < 1.35


def test_ties_need_a_base():
    with pytest.raises(ToolkitError, match="no tie leads from the base A to C, D"):
        adjusted(loop("ABA") + loop("CDC", day=1))
    with pytest.raises(ToolkitError, match="the base 'Z' was never read"):
        adjusted(loop("ABA"), base="Z")
    observe([loop("ABC")], NO_MARKS, GravitySettings(), notes := [])
    assert any("drift is not measured" in note for note in notes)


def test_observed_gravity_gives_the_textbook_anomalies():
    # GRS80 is 980,619.920 mGal at 45°, and falls by 308.49 in the first kilometre.
    made = anomalies("lon,lat,elevation_m,gravity_mgal\n9,45,0,980629.920\n9.1,45,1000,980361.43\n")
    np.testing.assert_allclose(made.steps["free_air_mgal"], [10, 50], atol=0.02)
    np.testing.assert_allclose(made.stations.values, [10, 50 - 111.97], atol=0.02)
    assert made.crs == "EPSG:32632"
    assert made.stations.easting_m[0] == pytest.approx(500_000)


def test_anomalies_are_not_corrected_again_and_a_plane_far_from_zero_is_removed():
    assert list(anomalies(HEADER + "0,0,900,-3\n50,0,950,2\n").stations.values) == [-3, 2]
    places = np.mgrid[:5, :5].reshape(2, -1).T * 100
    text = "".join(f"{x},{y},0,{-90 + x / 100 + 2 * (x == y == 200)}\n" for x, y in places)
    residual = anomalies(HEADER + text).stations.values
    np.testing.assert_allclose(residual, 2 * (np.arange(25) == 12), atol=0.01)


def test_a_hill_and_a_pit_both_add_their_pull():
    heights, zero = np.zeros((400, 400)), np.zeros(1)
    heights[150:250, 250:300], heights[100:200, 100:150] = 300, -200
    found, _ = terrain_correction(Stations(*[zero] * 5), Terrain(heights, -2000, 2000, 10), 1900)
    blocks = [[500, 1000, -500, 500, -300, 0, -1], [-1000, -500, 0, 1000, 0, 200, 1]]
    assert found[0] == pytest.approx(prism_gravity(blocks, 0, 0, 0), rel=0.05)


def test_a_table_of_readings_a_list_and_an_elevation_grid_give_complete_anomalies(tmp_path):
    import rasterio

    (tmp_path / "marks.csv").write_text(
        "station;lon;lat;height (m);gravity\nA;9;45;100;980600\nB;9,01;45;100;\n"
    )
    (tmp_path / "day.csv").write_text(
        "station,time,reading_mgal,tide_mgal\nA,2024-05-31 08:00,10,0\nB,2024-05-31 09:00,12.1,0\n"
        "T,2024-05-31 09:30,11,0\nA,2024-05-31 10:00,10.2,0\n"
    )
    # A plain 100 m above the stations, beyond a ring of 2 km about A.
    radius = np.hypot(*np.meshgrid(*[np.arange(-5975, 6000, 50)] * 2))
    grid = (240, 240, 1, "EPSG:32632", rasterio.Affine(50, 0, 494_000, 0, -50, 4_988_950))
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", *grid, "float32") as file:
        file.write(100 + 100.0 * (radius > 2000), 1)
    options = ["--stations", tmp_path / "marks.csv", "--terrain", tmp_path / "dem.tif"]
    status, said = toolkit("prep-gravity", tmp_path / "day.csv", *options, "--out", tmp_path / "o")
    assert status == 0, said
    assert "without an anomaly: T" in said
    assert "The elevation grid ends" in said
    first, second = csv.DictReader((tmp_path / "o/anomaly.csv").read_text().splitlines())
    assert float(second["observed_mgal"]) == pytest.approx(980_602, abs=1e-3)
    # Far from the station, a sheet of height h gives Gρh²/2 ∫ dA/r³.
    pull = G * 2670 * 100**2 / 2 * np.sum(50**2 / radius[radius > 2000] ** 3)
    assert float(first["terrain_mgal"]) == pytest.approx(pull, rel=0.08)


@pytest.mark.parametrize(
    "text",
    [
        "2\n! remark\n1000 2000 5 -1.5 0.1\n3000 2500 6 2.5 0.2\n",
        "Survey 7\nX (km);Y (km);Z;Bouguer anomaly (mGal);SD\n1;2;5;-1,5;0,1\n3;2,5;6;2,5;0,2\n",
    ],
)
def test_other_layouts_give_the_same_stations(text):
    found = anomalies(text).stations
    rows = np.transpose([*found.points.T, found.elevation_m, found.values, found.errors])
    np.testing.assert_allclose(rows, [[1e3, 2e3, 5, -1.5, 0.1], [3e3, 2500, 6, 2.5, 0.2]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "26.1,39.5,5,1\n26.2,39.6,5,2\n", "look like degrees"),
        (HEADER + "0,0,5,1\n90,0,,2\n", "line 3: the station has no height"),
        ("x,y,gravity\n0,0,1\n90,0,2\n0,90,2\n", "no height"),
        (HEADER + "0,0,5,980001\n90,0,5,980002\n", "needs latitudes"),
        (HEADER + "0,0,5,1\n90,0,5,-9999\n", "line 3: -9999 mGal is neither"),
        (HEADER + "0,0,5,1\n90,0,5,2\n0,90,5,2\n90,90,15,5\n", "line 5: this row sums up"),
        ("x,y,z,gravity (µGal)\n0,0,5,1\n", "unit in the heading"),
        ("3\n0 0 5 1 0.1\n90 0 5 2 0.1\n", "announces 3 stations and holds 2"),
        ("0.0 6.1\n0.1 6.2\n", "distance_km,gravity_mgal"),
    ],
)
def test_a_bad_table_names_its_cause(text, cause):
    with pytest.raises(ToolkitError, match=cause):
        anomalies(text)


def test_readings_take_a_spreadsheets_dates_and_warn_of_names_that_are_alike(tmp_path):
    text = "station,time,reading_mgal\nBase,21.05.2024 8:05,1\nBASE,21.05.2024 9:05,2\n"
    first, _ = parse_readings(text, tmp_path, notes := [])
    assert first.time == datetime(2024, 5, 21, 8, 5, tzinfo=UTC)
    assert "'Base' and 'BASE' are taken as two stations" in notes[0]


def test_a_shifted_row_of_the_base_network_is_not_dropped(tmp_path):
    row = f"{'1-000-01':10}{'Made up':24}47.0000 14.0000  500000 680000  3 300 240101"
    (tmp_path / "a.tab").write_text(f"{row}\n {row.replace('01', '02')}\n")
    with pytest.raises(ToolkitError, match="line 2: its columns have shifted"):
        read_marks(tmp_path / "a.tab")
