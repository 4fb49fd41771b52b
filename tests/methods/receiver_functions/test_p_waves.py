"""From simulated three-component records to a stack."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from obspy.core.inventory import (
    Channel,
    InstrumentSensitivity,
    Inventory,
    Network,
    Response,
    Station,
)
from obspy.io.sac import SACTrace

from tests.methods.receiver_functions.crusts import ONE_LAYER, function_of, layers
from tests.methods.receiver_functions.teleseisms import (
    LEAD_S,
    STATION,
    STEP_S,
    ground_motion,
    write_event,
)
from tests.methods.test_contract import blank_figure
from toolkit.engine import run_survey
from toolkit.methods.earthquakes._process.records import Recording, RejectedError
from toolkit.methods.receiver_functions._data_kind import FitSettings
from toolkit.methods.receiver_functions._process.p_wave import measure_p_wave
from toolkit.methods.receiver_functions._process.stacking import stack_traces
from toolkit.methods.receiver_functions._read.files import read_traces
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._types import Trace
from toolkit.survey import GOALS, open_survey

DEFAULTS = ReceiverFunctionSettings()
SLOW_LAYER = layers([1, 2, 3, 4, 12, 10], [2.6, 3, 3.3, 2.75, 3.6, 3.8, 4.4])


def recordings(p, back_azimuth_deg, generator, noise, **options):
    motion = ground_motion(p, back_azimuth_deg, generator, noise, **options)
    return [
        Recording(f"X.STA..BH{c}", -LEAD_S, STEP_S, x) for c, x in zip("ZNE", motion, strict=True)
    ]


def traces(count, noise, crust=ONE_LAYER, settings=DEFAULTS):
    generator = np.random.default_rng(1)
    for number, p in enumerate(np.linspace(0.042, 0.078, count)):
        angle = generator.uniform(0, 360)
        records = recordings(p, angle, generator, noise, crust=crust)
        found = measure_p_wave(records, (0, 90), 0.0, angle, p, settings)
        if not found.fault(settings):
            yield Trace(str(number), found.radial)


def errors_from_truth(function, crust=ONE_LAYER):
    function = function.select((function.times_s >= -2) & (function.times_s <= 25))
    true = function_of(crust, function.times_s, function.slowness_s_km)
    return function.amplitude - true.amplitude, function.amplitude_err


@pytest.mark.parametrize(("crust", "noise"), [(ONE_LAYER, 0.03), (SLOW_LAYER, 0.005)])
def test_the_stack_is_the_true_receiver_function_within_its_errors(crust, noise):
    (stack,) = stack_traces(list(traces(12, noise, crust)), DEFAULTS)
    misses, errors = errors_from_truth(stack.function, crust)
    assert 0.5 < np.sqrt(np.mean((misses / errors) ** 2)) < 1.4
    assert np.abs(misses).max() < 0.05


def test_multiples_survive_the_stack_and_give_the_crust():
    (stack,) = stack_traces(list(traces(6, 0.002)), DEFAULTS)
    assert np.abs(errors_from_truth(stack.function)[0]).max() < 0.01
    crust = stack.search.crust
    assert (crust.thickness_km, crust.vp_vs) == pytest.approx((32, 1.75), rel=0.01)
    assert 1.0 < crust.thickness_err_km < 1.4  # nearly all from 0.2 km/s in Vp
    assert not crust.doubt


def test_a_water_level_gives_nearly_the_same():
    settings = ReceiverFunctionSettings(deconvolution="water-level")
    (stack,) = stack_traces(list(traces(6, 0.01, settings=settings)), settings)
    assert np.abs(errors_from_truth(stack.function)[0]).max() < 0.06


def test_an_odd_trace_is_left_out():
    sound = list(traces(5, 0.01))
    odd = Trace(
        "odd", replace(sound[0].function, amplitude=np.roll(sound[0].function.amplitude, 30))
    )
    (stack,) = stack_traces([*sound, odd], DEFAULTS)
    assert [trace.name for trace, _ in stack.rejected] == ["odd"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: np.where(np.arange(len(x)) == 1100, np.nan, x), "gap"),
        (lambda x: x[:1200], "gap or an end"),
        (lambda x: 0 * x, "dead"),
        (lambda x: np.clip(x, -0.1, 0.1), "clipped"),
        (lambda x: -x, "off the radial"),
        (lambda x: 50 * x, "another gain"),
        (lambda x: np.random.default_rng(0).standard_normal(len(x)), "signal-to-noise"),
    ],
)
def test_a_bad_record_is_rejected_with_its_reason(spoil, words):
    vertical, *others = recordings(0.06, 40, np.random.default_rng(0), 0.005)
    records = [replace(vertical, counts=spoil(vertical.counts)), *others]
    try:
        reason = measure_p_wave(records, (0, 90), 0.0, 40, 0.06, DEFAULTS).fault(DEFAULTS)
    except RejectedError as rejection:
        reason = str(rejection)
    assert words in reason


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", blank_figure)
    (tmp_path / "survey.toml").write_text("[seismic]\nremove_response = false\n")
    return lambda: run_survey(open_survey(tmp_path), GOALS["prep-seismic"]).survey


def stack_of(root):
    return (
        read_traces(root / "processed/receiver-functions/STA.csv", FitSettings()).traces[0].function
    )


def test_a_survey_honours_azimuths_and_a_new_earthquake_redoes_no_other(tmp_path, prepare):
    folder = tmp_path / "raw/seismic"
    write_event(folder / "a", 40, 20, noise=0.005)
    write_event(folder / "b", 60, 130, noise=0.005, letters="Z12", azimuths_deg=(200, 110))
    write_event(folder / "c", 50, 70, letters="Z12", stated_deg=(None, None))
    write_event(folder / "near", 20, 70)
    write_event(folder / "vertical", 50, 90, letters="Z")
    survey = prepare()
    assert set(survey.results("p-waves")) == {"a", "b", "c"}
    assert "2 of 3 P waves" in survey.results("receiver-functions")["STA"].outcome.warnings[0]
    assert (
        "has no azimuths" in (tmp_path / "processed/receiver-functions/STA/traces.csv").read_text()
    )
    made = (table := tmp_path / "processed/p-waves/a/STA.csv").stat().st_mtime_ns
    write_event(folder / "d", 80, 300, noise=0.005)
    result = prepare().results("receiver-functions")["STA"]
    assert result.synthetic and not result.outcome.warnings
    assert result.outcome.facts["stacks"][0]["traces"] == 3
    assert table.stat().st_mtime_ns == made
    assert np.abs(errors_from_truth(stack_of(tmp_path))[0]).max() < 0.02


def test_a_turned_sensor_is_named_and_its_stationxml_mends_it(tmp_path, prepare):
    for number, angle in enumerate((20, 150, 260)):
        folder = tmp_path / f"raw/seismic/{number}"
        write_event(folder, 50, angle, noise=0.005, azimuths_deg=(35, 125), stated_deg=(0, 90))
    (warning,) = prepare().results("receiver-functions")["STA"].outcome.warnings
    assert re.search(r"add \+3[3-7]°", warning)
    for path in tmp_path.glob("raw/seismic/*/*BHE.sac"):
        trace = SACTrace.read(str(path))
        trace.data *= 3
        trace.write(str(path))
    channels = [
        Channel(
            *(code, "", *STATION, 0, 0, azimuth, dip),
            response=Response(
                instrument_sensitivity=InstrumentSensitivity(gain, 1, "M/S", "COUNTS")
            ),
        )
        for code, azimuth, dip, gain in (("BHZ", 0, -90, 1), ("BHN", 35, 0, 1), ("BHE", 125, 0, 3))
    ]
    (tmp_path / "stations").mkdir()
    inventory = Inventory([Network("XX", [Station("STA", *STATION, 0, channels)])])
    inventory.write(str(tmp_path / "stations/STA.xml"), "STATIONXML")
    (tmp_path / "survey.toml").write_text("")
    assert not prepare().results("receiver-functions")["STA"].outcome.warnings
    assert np.abs(errors_from_truth(stack_of(tmp_path))[0]).max() < 0.02
