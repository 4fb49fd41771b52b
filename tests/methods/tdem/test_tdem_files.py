import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tests.cli.test_main import toolkit
from tests.methods.tdem.simulated import EARTH, TIMES_S, simulate, usf
from tests.methods.test_contract import blank_figure
from toolkit import ToolkitError
from toolkit.forward import tdem_response
from toolkit.methods.tdem._read.files import read_transients
from toolkit.methods.tdem._settings import TDEMSettings


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        (tmp_path / "T.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_transients(tmp_path / "T.txt", settings=lambda _: TDEMSettings(**settings))

    return read


@pytest.fixture(scope="module")
def voltage():
    return tdem_response(*EARTH, TIMES_S, 100, 2e-5)


def table(headings, times, values, rest=""):
    return "\n".join([headings, *(f"{t},{v}{rest}" for t, v in zip(times, values, strict=True))])


def test_every_format_gives_the_same_gates_and_units(read, voltage):
    gates = list(zip(range(1, 17), TIMES_S, voltage, strict=True))
    texts = [
        usf(),
        usf(voltage * 35 * 4, "/COIL_SIZE: 35\n/CURRENT: 4\n", units="V"),
        usf(voltage * 1e4 * 9e6, "/LOOP_TURNS: 3\n", "COINCIDENT LOOP TEM", "uV/AMP"),
        usf(
            voltage / 1.04,
            "/FIELD_SHIFT_FACTOR: 1.04\n/TIME_DELAY: -2E-6\n",
            times_s=TIMES_S + 2e-6,
        ),
        "TEM-FAST 48 HPC\n#Set\t A\nT-LOOP (m)\t100\t R-LOOP (m)\t100\tTURN=\t4\nChannel\tTime\n"
        + "".join(f"{n}\t{(t + 2e-5) * 1e6}\t{v * 4e4}\t{v * 400}\t1\n" for n, t, v in gates),
        "$ TEM: Array=In Loop\n$ TEM: TXramp= 20 us\n$ TEM: TXdx= 100 m\n$ TEM: TXdy= 100 m\n"
        "$ TEM: RXarea= 500 m^2\nskp Station Freq Cmp Win Time Magnitude %Mag\n"
        + "".join(f"2 7. 16 Hz {n} {t * 1e3} {v * 5e8} 2.0\n" for n, t, v in gates),
        table(
            "Time (µs),E/I (µV/A),loop (m),receiver", TIMES_S * 1e6, voltage * 1e10, ",100,single"
        ),
        table(
            "time_after_ramp_start_ms,dB/dt (nV/Am²),side",
            TIMES_S * 1e3 + 0.02,
            -voltage * 1e9,
            ",100",
        ),
    ]
    for text in texts:
        (sounding,) = read(text, ramp_s=2e-5)
        np.testing.assert_allclose(sounding.times_s, TIMES_S, rtol=1e-5)
        np.testing.assert_allclose(sounding.voltage, voltage, rtol=1e-5)
        assert sounding.loop_side_m == 100
        assert sounding.selected.all()


def test_the_time_zero_is_said_and_can_be_set(read):
    assert "start of the ramp" in read(usf())[0].notes[0]
    (sounding,) = read(usf(), time_zero="end")
    np.testing.assert_allclose(sounding.times_s, TIMES_S + 2e-5, rtol=1e-5)
    assert not sounding.notes


def test_sweeps_are_stacked_by_channel_without_those_of_noise(read, voltage):
    def sweep(factor, header):
        return "/SWEEP_NUMBER" + usf(voltage * factor, header).partition("/SWEEP_NUMBER")[2]

    sweeps = sweep(1.1, "") + sweep(50, "/SWEEP_IS_NOISE: 1\n") + sweep(1, "/CHANNEL: 2\n")
    (sounding,) = read(usf(voltage * 0.9) + sweeps)
    np.testing.assert_allclose(sounding.voltage, np.tile(voltage, 2), rtol=1e-5)
    np.testing.assert_allclose(
        sounding.voltage_err / sounding.voltage, np.repeat([0.1, 0.02], 16), 1e-4
    )


def test_soundings_that_differ_are_not_stacked(read, voltage):
    assert [s.name for s in read(usf() + usf(voltage * 1.3))] == ["T-1", "T-2"]
    assert [s.name for s in read(usf() + usf(voltage * 1.01))] == ["T"]


def test_saturated_ringing_and_reversed_gates_are_left_out(read, voltage):
    clipped = read(usf(np.minimum(voltage, voltage[3])))[0]
    assert clipped.reasons[:5] == ("saturated",) * 4 + ("",)
    ringing = read(usf(voltage * np.r_[1, 2.5, 0.5, np.ones(13)]))[0]
    assert not ringing.selected[:3].any()
    assert ringing.selected[5:].all()
    polarised = read(usf(voltage * np.r_[np.ones(13), -1, -1, -1]))[0]
    assert polarised.reasons[12:] == ("",) + ("sign reversal",) * 3
    assert "induced polarisation" in polarised.notes[-1]


def test_no_gate_of_a_layered_earth_is_taken_for_a_fault(read, shared):
    curves = pd.read_csv(shared / "reference/soundings/tdem.csv")
    for case, rows in curves.groupby(list(curves.columns[:4])):
        text = rows.rename(columns={"empymod_V_per_A_m2": "voltage_V_per_A_m2"}).to_csv(index=False)
        assert read(text)[0].selected.all(), case


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace("/LOOP_SIZE: 100, 100\n", ""), "size of the loop is missing"),
        (lambda text: text.replace("V/AM2", "V/AMP"), "need /COIL_SIZE"),
        (lambda text: text.replace("V/AM2", "ppm"), "unit 'ppm' is not known"),
        (lambda text: text.replace("/SWEEP_N", "/COIL_LOCATION: 80, 0\n/SWEEP_N"), "loop's centre"),
        (lambda text: text.replace("/SWEEP_N", "/POINTS: 30\n/SWEEP_N"), "cut short"),
        (lambda text: text[:-25], "cut short"),
        (lambda _: b"$$$$$$$$\x00\x01\x00", "TEM-FAST's binary file"),
        (lambda _: "$Survey.Type=AMT\n$Rx.Cmp=Zxy\n", "Zonge's MT"),
        (lambda _: "time_s,voltage,loop_side_m\n1e-3,2,40\n", "known unit"),
        (lambda _: "time,voltage_V_per_A_m2,loop_side_m\n35,2e-6,40\n", "State their unit"),
    ],
)
def test_bad_files_are_refused_by_their_cause(read, change, cause):
    with pytest.raises(ToolkitError, match=cause):
        read(change(usf()))


def test_real_files_give_their_instruments_resistivities(shared):
    folder = shared / "field/soundings"
    for file in ("soda-lakes/2022052_txt.tem", "chiapas-lakes/met10_txt.tem"):
        rows = [line.split() for line in (folder / file).read_text().splitlines()]
        stated = np.array([float(row[4]) for row in rows if row and row[0].isdigit()])
        soundings = read_transients(folder / file, settings=lambda _: TDEMSettings(ramp_s=0))
        found = np.concatenate([s.late_resistivity(s.voltage) for s in soundings])
        np.testing.assert_allclose(found[found > 0], stated[found > 0], rtol=0.01, atol=0.01)
    zonge = read_transients(folder / "zonge/TEM100.AVG")
    assert len(zonge) == 51
    expected = tdem_response([], [85], zonge[0].times_s[8:15], 360, 450e-6)
    np.testing.assert_allclose(zonge[0].voltage[8:15], expected, rtol=0.04)
    (stade,) = read_transients(folder / "north-sea-coast/TerraTEMStade.usf")
    assert np.flatnonzero(stade.selected)[0] == 16
    (walktem,) = read_transients(next(folder.glob("walktem/*.usf")))
    assert {gate.frequency_hz for gate in walktem.gates} == {240, 30}
    assert walktem.location.latitude_deg == pytest.approx(49.9, abs=0.05)


def test_a_survey_takes_each_sounding_s_settings_and_keeps_edits(tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", blank_figure)
    simulate(tmp_path)
    result = tmp_path / "processed/tdem/LOOP.csv"
    assert toolkit("prep-soundings", tmp_path, "--workers", 1).exit_code == 0
    gates = pd.read_csv(result)
    gates.loc[5, "selected"] = 0
    gates.to_csv(result, index=False)
    assert toolkit("prep-soundings", tmp_path, "--workers", 1).exit_code == 0
    assert read_transients(result)[0].reasons[5] == "by the user"
    (tmp_path / "survey.toml").write_text("[tdem_sites.LOOP]\nloop_side_m = 90\n[tdem_sites.LOP]\n")
    done = toolkit("prep-soundings", tmp_path, "--workers", 1)
    assert done.exit_code == 1
    assert "Did you mean 'LOOP'?" in done.stderr
    assert read_transients(result)[0].loop_side_m == 90
