"""Love waves, group velocity and the azimuth of a sensor."""

from collections import Counter

import numpy as np
import obspy
import pytest
from disba import GroupDispersion, PhaseDispersion

from benchmarks.seismic_three_components import score, simulate
from tests.methods.earthquakes.test_tasks import no_figures, rows, run  # noqa: F401
from toolkit.demo._biga import GURE_CRUST
from toolkit.demo._earthquake import simulate_earthquake
from toolkit.methods.earthquakes._read.pick_table import read_accepted

SETTINGS = """
[seismic]
periods_s = [8, 40]
[paths.west]
from = "BOZC"
to = ["BUHA", "STEP", "DEMI"]
"""


def test_simulated_picks_are_on_their_branch_and_within_their_errors():
    total = sum((score(simulate(seed)) for seed in range(4)), Counter())
    for label in ("love phase", "love group", "rayleigh group"):
        assert total[f"{label} within 2"] >= 0.9 * total[label] > 20
    assert not total["love phase wrong"] and not total["accused"]


@pytest.mark.usefixtures("no_figures")
def test_four_curves_are_published_and_a_misoriented_sensor_is_named(tmp_path):
    simulate_earthquake(tmp_path, seed=1, horizontals=True)
    (tmp_path / "survey.toml").write_text(SETTINGS)
    inventory = obspy.read_inventory(tmp_path / "stations/biga.xml")
    # BUHA's sensor is turned and its file says so. STEP's is turned, and nothing says so.
    for code, turn_deg in (("BUHA", 115), ("STEP", 40)):
        paths = [tmp_path / f"raw/seismic/norcia-2016/XX.{code}..BH{to}.mseed" for to in "NE"]
        traces = [obspy.read(path)[0] for path in paths]
        north, east = (trace.data * 1.0 for trace in traces)
        for trace, path, letter, axis_deg in zip(traces, paths, "12", (0, 90), strict=True):
            angle_rad = np.radians(axis_deg + turn_deg)
            trace.data = (north * np.cos(angle_rad) + east * np.sin(angle_rad)).astype(np.int32)
            if code == "BUHA":
                channel = inventory.select(station=code, channel=trace.stats.channel)[0][0][0]
                channel.code = trace.stats.channel = f"BH{letter}"
                channel.azimuth = axis_deg + turn_deg
            trace.write(path, format="MSEED")
    inventory.write(str(tmp_path / "stations/biga.xml"), format="STATIONXML")

    report = run(tmp_path)
    (warning,) = report.warnings
    assert not report.errors and "STEP seems misoriented" in warning
    records = {
        r["station"]: r for r in rows(tmp_path / "processed/seismic/norcia-2016/records.csv")
    }
    for code, row in records.items():
        assert float(row["misorientation_deg"]) == pytest.approx(40 * (code == "STEP"), abs=3)
    out = tmp_path / "processed/dispersion"
    assert (out / "BOZC-STEP.csv").exists() and not (out / "BOZC-STEP.love-phase.csv").exists()
    vp = np.sqrt(3) * GURE_CRUST.vs_km_s
    crust = np.append(GURE_CRUST.thickness_km, 1), vp, GURE_CRUST.vs_km_s, 0.32 * vp + 0.77
    for tag in ("love-phase", "love-group", "rayleigh-group"):
        curve, (wave, kind) = read_accepted(out / f"west.{tag}.csv"), tag.split("-")
        peer = (PhaseDispersion if kind == "phase" else GroupDispersion)(*crust)
        assert (
            rows(out / f"west.{tag}.csv")[0].get("kind", "phase") == kind
            and len(curve.periods_s) > 15
        )
        expected_km_s = peer(curve.periods_s, wave=wave).velocity
        assert curve.velocity_km_s == pytest.approx(expected_km_s, rel=0.02)

    # A Love pick deleted from its pairs leaves the path.
    period_s = read_accepted(out / "west.love-phase.csv").periods_s[10]
    for table in out.glob("BOZC-*.love-phase.csv"):
        lines = table.read_text().splitlines(keepends=True)
        table.write_text("".join(one for one in lines if not one.startswith(f"{period_s:g},")))
    run(tmp_path)
    assert period_s not in read_accepted(out / "west.love-phase.csv").periods_s
