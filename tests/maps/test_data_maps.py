import json
import socket
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from typer.testing import CliRunner

from tests.maps import maps
from tests.maps.mapped import add, add_curve, add_site, new_survey, run_map
from tests.maps.maps import ODD_NAME, geographic, tagged, words
from toolkit._core.location import Location
from toolkit.maps._tasks.map_plan import plan_maps
from toolkit.methods.earthquakes._tasks.facts import EventFacts, PairFacts, StationFacts
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._write.edi import write_edi
from toolkit.methods.noise._tasks.facts import PairFacts as NoiseFacts
from toolkit_cli._main import app

figures = maps.figures
A, B, C = Location(0, 10), Location(0, 11), Location(0.5, 12)


def earthquake(rejected):
    stations = [
        StationFacts(code=code, location=place, reason="clipped" * (code == rejected))
        for code, place in {"A": A, "B": B, "C": C, "LOST": None}.items()
    ]
    pairs = [
        PairFacts(first="A", second="B", reason="clipped" * (rejected == "B")),
        PairFacts(first="A", second="C", reason="incoherent"),
    ]
    return EventFacts(epicentre=Location(0, -20), stations=stations, pairs=pairs)


def features(path):
    return {each["properties"]["name"]: each for each in json.loads(path.read_bytes())["features"]}


def write_site(root, name, location):
    """Write a 2-D site: a phase of 60° for currents along N30°E, and of 30° across."""
    periods_s = np.geomspace(0.1, 10, 9)
    impedance = np.zeros((9, 2, 2), complex)
    impedance[:, 0, 1], impedance[:, 1, 0] = (
        10 * np.exp(1j * np.pi / 3),
        -10 * np.exp(1j * np.pi / 6),
    )
    site = TransferFunction(
        periods_s, impedance, np.full((9, 2, 2), 0.1), np.full(9, 30.0), location
    )
    (root / "raw/mt").mkdir(parents=True, exist_ok=True)
    write_edi(root / f"raw/mt/{name}.edi", name, site)


def test_the_stations_and_pairs_of_noise_join_those_of_earthquakes(tmp_path):
    survey = new_survey(tmp_path)
    add(survey, "events", "quake", earthquake(rejected="B"))
    places = {"A": A, "B": B, "N": Location(1, 10), "QUIET": Location(1, 11)}
    for codes in (("B", "A"), ("A", "N"), ("N", "QUIET")):
        bands_s = {} if "QUIET" in codes else {"rayleigh-phase": (5, 20)}
        ends = [places[code] for code in codes]
        facts = NoiseFacts(stations=codes, ends=ends, distance_km=111, bands_s=bands_s)
        add(survey, "noise-pairs", "-".join(codes), facts)
    run_map(survey, "survey")
    points, lines = (features(survey.out_dir / f"maps/{it}.geojson") for it in ("sites", "paths"))
    assert points["N"]["geometry"]["coordinates"][:2] == [10, 1]
    accepted = {name for name, it in (points | lines).items() if it["properties"]["accepted"]}
    assert accepted == {"A", "B", "C", "LOST", "N", "A-B", "A-N"}
    assert lines.keys() == {"A-B", "A-C", "A-N", "N-QUIET"}


def test_what_any_earthquake_used_is_accepted(tmp_path, figures):
    survey = new_survey(tmp_path)
    for name in "BC":
        add(survey, "events", name, earthquake(rejected=name))
    add_site(survey, "NOWHERE", None)
    outcome = run_map(survey, "survey")
    assert outcome.warnings == ("Left off the maps, for lack of a position: LOST, NOWHERE.",)
    assert {"Pair used", "Pair rejected", "Epicentre"} <= set(words(figures["survey"]))
    sites = features(tmp_path / "processed/maps/sites.geojson")
    assert sites["C"]["geometry"]["coordinates"] == [12, 0.5]
    assert sites["B"]["properties"]["accepted"] and sites["C"]["properties"]["accepted"]
    pairs = features(tmp_path / "processed/maps/paths.geojson")
    assert pairs["A-B"]["properties"]["length_km"] == 111.319
    assert [pairs[name]["properties"]["reason"] for name in ("A-B", "A-C")] == ["", "incoherent"]


def test_nothing_is_planned_where_nothing_has_a_position(tmp_path):
    survey = new_survey(tmp_path)
    add_site(survey, "S", None)
    add_curve(survey, "imported-curves", "S", 3)
    assert plan_maps(survey) == []


def test_slow_pairs_are_warm_and_group_velocities_are_left_out(tmp_path, figures):
    survey = new_survey(tmp_path)
    add(survey, "events", "quake", earthquake(rejected=""))
    add_curve(survey, "pair-curves", "A-B", 3.0, segments=[(A, B)])
    add_curve(survey, "pair-curves", "A-C", 3.5, segments=[(A, C)])
    add_site(survey, "GROUP", B)
    add_curve(survey, "imported-curves", "GROUP", 2.0, kind="group")
    assert run_map(survey, "velocities").facts["period_s"] == 15
    axes = figures["velocities"].axes[0]
    assert {"A-B\n3.00 km/s", "A-C\n3.50 km/s"} <= set(words(axes))
    assert "GROUP" not in words(axes)
    (pairs,) = [c for c in axes.findobj(LineCollection) if len(c.get_colors()) == 4]
    red, _, blue, _ = pairs.get_colors()[-1]
    assert red > blue
    assert geographic(axes, pairs.get_segments()[-1][-1])[0] == pytest.approx([11, 0], abs=1e-6)


def test_a_period_with_no_data_is_an_error_that_gives_the_range(tmp_path):
    survey = new_survey(tmp_path, map={"velocity_period_s": 200})
    add_site(survey, "S", A)
    add_curve(survey, "imported-curves", "S", 3)
    (error,) = run_map(survey, "velocities").errors
    assert "velocity_period_s = 200" in error and "from 8 to 30 s" in error


def test_an_ellipse_from_a_rotated_edi_lies_across_the_currents_of_higher_phase(tmp_path, figures):
    # In the axes of a 2-D earth, the phase tensor is diag(tan φyx, tan φxy).
    write_site(tmp_path, "S", Location(23, 10))
    CliRunner().invoke(app, ["map", str(tmp_path), "--workers", "1"])
    (ellipses,) = tagged(figures["phase-tensors"].axes[0], "ellipses")
    edge = np.vstack(
        [arc(np.linspace(0, 1, 99)) for arc, _ in ellipses.get_paths()[0].iter_bezier()]
    )
    east, north = edge[np.hypot(*edge.T).argmax()]
    assert np.degrees(np.arctan2(east, north)) % 180 == pytest.approx(120, abs=1)


def test_the_command_maps_offline_past_a_bad_layer_and_a_site_with_no_position(
    tmp_path, monkeypatch
):
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("no network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    write_site(tmp_path, "Güre", Location(39.6, 26.87))
    write_site(tmp_path, "lost", None)
    (tmp_path / "raw/mt/SYNTHETIC.txt").touch()
    (tmp_path / "stations").mkdir()
    (tmp_path / "stations/faults.geojson").write_text("{")
    settings = f"name = '{ODD_NAME}'\n[map]\nformats = ['pdf', 'svg']\nwidth_mm = 85\n"
    (tmp_path / "survey.toml").write_text(settings, encoding="utf-8")
    result = CliRunner().invoke(app, ["map", str(tmp_path), "--workers", "1"])
    assert result.exit_code == 1 and not attempts
    assert result.stderr.count("stations/faults.geojson: this is not valid JSON") == 1
    folder = tmp_path / "processed/maps"
    assert {path.suffix for path in folder.glob("phase-tensors.*")} == {".png", ".pdf", ".svg"}
    assert "$^$ (synthetic data)" in (folder / "survey.svg").read_text("utf-8")
    pdf = (folder / "survey.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Subtype /Image" not in pdf and len(pdf) < 300_000
    assert features(folder / "sites.geojson")["Güre"]["properties"]["synthetic"]


def test_planning_loads_nothing_heavy():
    check = "import sys, toolkit.maps._tasks.map_plan; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
