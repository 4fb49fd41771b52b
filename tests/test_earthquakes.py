"""toolkit.earthquakes gives what the command gives, from ObsPy's objects."""

import pickle

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace

from toolkit import ToolkitError, earthquakes
from toolkit.demo._biga import NORCIA, STATIONS
from toolkit.demo._earthquake import simulate_earthquake
from toolkit.engine._run import run_survey
from toolkit.methods.dispersion._read.curves import read_dispersion
from toolkit.methods.earthquakes._tasks import curves as curve_tasks
from toolkit.methods.earthquakes._tasks import event as event_tasks
from toolkit.survey._config_file import open_survey
from toolkit.survey._phases import GOALS

PAIR = "BOZC-DEMI"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("biga")
    simulate_earthquake(root, seed=1, name="norcia")
    return root


@pytest.fixture
def objects(root):
    return (
        obspy.read(root / "raw/seismic/norcia/*.mseed"),
        obspy.read_inventory(root / "stations/biga.xml"),
        obspy.read_events(root / "raw/seismic/norcia/event.xml")[0],
    )


def only_the_pair(stream):
    return stream.select(station="BOZC") + stream.select(station="DEMI")


def assert_true_velocities(root, curve):
    truth = read_dispersion(root / "raw/truth/dispersion/BOZC.csv")
    curve = curve.select((curve.periods_s >= 10) & (curve.periods_s <= 40))
    assert len(curve.periods_s) > 25
    true_km_s = np.interp(curve.periods_s, truth.periods_s, truth.velocity_km_s)
    np.testing.assert_allclose(curve.velocity_km_s, true_km_s, rtol=0.02)


def test_the_curves_are_the_commands_and_the_objects_stay_as_they_were(root, objects, monkeypatch):
    for name in ("draw_pair_image", "draw_record_section"):
        monkeypatch.setattr(event_tasks, name, lambda *args, **options: None)
    monkeypatch.setattr(curve_tasks, "draw_curve", lambda *args, **options: None)
    (root / "survey.toml").write_text("[seismic]\nperiods_s = [8, 60]\n")
    survey = run_survey(open_survey(root), GOALS["prep-seismic"]).survey
    before = [each.copy() for each in objects]
    curves = earthquakes.measure(*objects, periods_s=(8, 60))
    assert list(objects) == before
    assert set(curves) == {n for n, r in survey.results("pair-curves").items() if r.outputs}
    table = curves.to_xarray()
    curves.save(root / "saved")
    for name, curve in pickle.loads(pickle.dumps(curves)).items():
        for folder in ("processed/dispersion", "saved"):
            stored = read_dispersion(root / folder / f"{name}.csv")
            for column in ("periods_s", "velocity_km_s", "velocity_err_km_s"):
                assert getattr(curve, column) == pytest.approx(getattr(stored, column), abs=2e-5)
        row = table.sel(pair=name).dropna("period_s")
        np.testing.assert_array_equal(row.velocity_km_s, curve.velocity_km_s)
    assert_true_velocities(root, curves[PAIR])


def test_a_pair_with_no_curve_says_why(objects, tmp_path):
    stream, inventory, event = objects
    step = stream.select(station="STEP")[0]
    step.data = step.data.clip(-step.data.max() // 3, step.data.max() // 3)
    curves = earthquakes.measure(stream, inventory.remove(station="BUHA"), event, exclude=["ECEA"])
    assert list(curves) == [PAIR]
    assert curves.rejected_stations["STEP"] == "is clipped"
    assert curves.rejected_stations["ECEA"] == "is excluded"
    assert curves.rejected_pairs["BOZC-STEP"] == "STEP is clipped"
    assert "BUHA has no response for XX.BUHA..BHZ. Add it to the inventory" in repr(curves)
    for name, cause in {
        "BOZC-STEP": "STEP is clipped",
        "DEMI-BOZC": f"write {PAIR}",
        "BOZC-BUHA": "BUHA has no position",
        "bozc-demi": f"Did you mean {PAIR}",
    }.items():
        with pytest.raises(ToolkitError, match=cause):
            curves[name]
        assert name not in curves and curves.get(name) is None
    assert curves.plot()._repr_png_().startswith(b"\x89PNG")
    curves.plot(tmp_path / "pair.pdf", pair=PAIR)
    assert (tmp_path / "pair.pdf").read_bytes().startswith(b"%PDF")


def test_a_gap_is_found_in_a_merged_trace(objects):
    stream, inventory, event = objects
    arrival = event.origins[0].time + 380
    gapped = stream.select(station="DEMI").cutout(arrival, arrival + 30).merge()
    curves = earthquakes.measure(stream.select(station="BOZC") + gapped, inventory, event)
    assert "gap" in curves.rejected_pairs[PAIR]
    assert curves.warnings == ["No pair was accepted: rejected_pairs says why."]
    assert curves.to_xarray().sizes["pair"] == 0


def test_a_response_is_never_removed_twice_or_in_part(root, objects):
    stream, inventory, event = objects
    stream = only_the_pair(stream)
    options = {"pre_filt": (0.002, 0.004, 1, 2), "water_level": None}
    stream[0].remove_response(inventory, **options)
    with pytest.raises(ToolkitError, match=r"but not that of XX\.DEMI"):
        earthquakes.measure(stream, inventory, event, remove_response=False)
    stream[1].remove_response(inventory, **options)
    with pytest.raises(ToolkitError, match="removed already"):
        earthquakes.measure(stream, inventory, event)
    curves = earthquakes.measure(stream, inventory, event.origins[0], remove_response=False)
    assert_true_velocities(root, curves[PAIR])
    assert "can hide clipping" in curves.warnings[0]
    stream[0].filter("lowpass", freq=0.5)
    assert "not all alike" in repr(
        earthquakes.measure(stream, inventory, event, remove_response=False)
    )


def test_sac_headers_suffice_even_after_trimming(root, objects, tmp_path):
    stream, inventory, event = objects
    origin_time = event.origins[0].time
    for trace in only_the_pair(stream).remove_response(
        inventory, water_level=None, pre_filt=(0.002, 0.004, 1, 2)
    ):
        sac, place = SACTrace.from_obspy_trace(trace), STATIONS[trace.stats.station]
        sac.stla, sac.stlo = place.latitude_deg, place.longitude_deg
        sac.evla, sac.evlo = NORCIA.latitude_deg, NORCIA.longitude_deg
        sac.o = origin_time - sac.reftime
        sac.write(str(tmp_path / f"{trace.id}.sac"))
    stream = obspy.read(tmp_path / "*.sac").trim(origin_time - 20)
    before = stream.copy()
    curves = earthquakes.measure(stream, remove_response=False)
    assert_true_velocities(root, curves[PAIR])
    assert "2016-10-30T06:40:1" in curves.plot().get_suptitle()
    assert stream == before


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stream": "a.mseed"}, "obspy.read"),
        ({"stream": obspy.Stream()}, "fewer than two stations"),
        ({"inventory": None}, "pass remove_response=False"),
        ({"inventory": "a.xml"}, "obspy.read_inventory"),
        ({"event": None}, "nothing says where"),
        ({"event": obspy.Catalog()}, "holds 0 events"),
        ({"period_s": (5, 50)}, "Did you mean periods_s"),
        ({"periods_s": (50, 5)}, "periods_s is refused: give the lower limit first"),
        ({"reference_curve": 3.5}, "reference_curve takes"),
        ({"reference_curve": "absent.csv"}, "absent.csv"),
    ],
)
def test_a_mistake_gets_one_message(objects, changes, cause):
    arguments = dict(zip(("stream", "inventory", "event"), objects, strict=True))
    with pytest.raises(ToolkitError, match=cause):
        earthquakes.measure(**arguments | changes)
