"""Simulate the Biga MT sites as Metronix runs, with coil responses, noise, hum and spikes."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from scipy import fft

from toolkit._core import ComplexArray, FloatArray, LayeredModel
from toolkit.demo._biga import MT_SITES, SITE_CRUSTS
from toolkit.demo._metronix_files import (
    Schedule,
    Sensor,
    coil_mv_per_nt,
    write_ats,
    write_calibration,
    write_run_xml,
)
from toolkit.methods.mt import mt_response
from toolkit.tables import write_table

# The field campaign's rates; its runs lasted from 2 minutes to 48 hours.
DURATIONS_S = {65536: 3, 16384: 4, 4096: 16, 1024: 32, 512: 64, 128: 4096}
LONGEST_LAYERED_PERIOD_S = 1.0

_START = datetime(2020, 6, 1, 9, tzinfo=UTC)
_SENSORS = {
    "GURE": (
        Sensor("Ex", 0, length_m=92),
        Sensor("Ey", 90, length_m=80),
        *(Sensor(name, serial=9001 + i) for i, name in enumerate(("Hx", "Hy", "Hz"))),
    ),
    "KULC": (
        Sensor("Ex", 12, length_m=70),
        Sensor("Ey", 102, length_m=100),
        *(Sensor(name, serial=9004 + i) for i, name in enumerate(("Hx", "Hy", "Hz"))),
    ),
}
_SITE_WITH_TEXT_TABLES = "KULC"
# What three-dimensional structure adds at long periods, in units of the layered impedance.
_DISTORTION = np.array([[0.15 + 0.35j, 0.45 + 0.35j], [0.3 + 0.1j, -0.1 + 0.2j]])
_TIPPER = np.array([0.2 - 0.08j, -0.12 + 0.05j])
_ELECTRIC_NOISE = 0.2  # of the signal's amplitude
_MAGNETIC_NOISE = 0.02
_MAINS_HZ = 50.02
_SAMPLES_PER_SPIKE = 8000
_MARKER_TEXT = "These recordings and calibrations are simulated. They are not field data.\n"


def simulate_mt(survey_dir: Path, seed: int) -> None:
    """Write raw/mt/<site>/ and the true sounding raw/truth/mt/<site>.csv for GURE and KULC."""
    rng = np.random.default_rng(seed)
    for site, sensors in _SENSORS.items():
        folder = survey_dir / "raw" / "mt" / site
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "SYNTHETIC.txt").write_bytes(_MARKER_TEXT.encode())
        for sensor in sensors:
            if sensor.serial and site == _SITE_WITH_TEXT_TABLES:
                write_calibration(folder / "calibration", sensor.serial)
        _write_truth(survey_dir / "raw" / "truth" / "mt" / f"{site}.csv", SITE_CRUSTS[site])
    for number, (rate_hz, duration_s) in enumerate(DURATIONS_S.items()):
        frequencies_hz = fft.rfftfreq(rate_hz * duration_s, 1 / rate_hz)[1:]
        # Both sites see one source, so that either can be the other's remote reference.
        source = _source_nt(frequencies_hz) * _white(rng, 2, len(frequencies_hz)) * rate_hz
        source *= np.sqrt(duration_s / 2)
        for site, sensors in _SENSORS.items():
            schedule = Schedule(_START + timedelta(minutes=5 * number), rate_hz, MT_SITES[site])
            folder = survey_dir / "raw" / "mt" / site / schedule.folder_name
            fields = _noisy_fields(SITE_CRUSTS[site], frequencies_hz, source, rng)
            _record(folder, sensors, schedule, frequencies_hz, fields, rng)
            write_run_xml(folder, sensors, schedule, site != _SITE_WITH_TEXT_TABLES)


def true_impedance(crust: LayeredModel, periods_s: FloatArray) -> ComplexArray:
    """Return the (n, 2, 2) impedance in (mV/km)/nT: layered up to 1 s, then three-dimensional."""
    assert crust.resistivity_ohm_m is not None
    grid_s = np.logspace(-5, 4, 1801)
    rho_a_ohm_m, phase_deg = mt_response(crust.thickness_km, crust.resistivity_ohm_m, grid_s)
    logarithm = 0.5 * np.log(5 * rho_a_ohm_m / grid_s) + 1j * np.radians(phase_deg)
    layered = np.exp(np.interp(np.log(periods_s), np.log(grid_s), logarithm))
    shape = np.array([[0, 1], [-1, 0]]) + _onset(periods_s)[:, None, None] * _DISTORTION
    # The determinant keeps its layered value, so that the site has one true sounding.
    return (layered / np.sqrt(np.linalg.det(shape)))[:, None, None] * shape


def _onset(periods_s: FloatArray) -> FloatArray:
    """Rise smoothly from 0 at the last layered period to 1 at twice that."""
    part = np.clip(np.log(periods_s / LONGEST_LAYERED_PERIOD_S) / np.log(2), 0, 1)
    return part**2 * (3 - 2 * part)


def _source_nt(frequencies_hz: FloatArray) -> FloatArray:
    """Return a natural spectrum in nT/√Hz: red at long periods, with the Schumann resonances."""
    resonances = sum(1 / (1 + (frequencies_hz - peak_hz) ** 2) for peak_hz in (7.8, 14.1, 20.3))
    lightning = 4e-4 * (1 + resonances) / np.sqrt(1 + frequencies_hz / 20)
    return np.hypot(1e-3 * (frequencies_hz + 0.003) ** -1.3, lightning)


def _white(rng: np.random.Generator, rows: int, count: int) -> ComplexArray:
    return rng.standard_normal((rows, 2 * count)).view(complex) / np.sqrt(2)


def _noisy_fields(
    crust: LayeredModel, frequencies_hz: FloatArray, source: ComplexArray, rng: np.random.Generator
) -> ComplexArray:
    """Return the spectra of E north and east, and of B north, east and down."""
    impedance = true_impedance(crust, 1 / frequencies_hz)
    electric = np.einsum("fij,jf->if", impedance, source)
    vertical = _onset(1 / frequencies_hz) * (_TIPPER @ source)
    level = _source_nt(frequencies_hz)
    level *= np.sqrt(np.mean(np.abs(source / level) ** 2))
    noise = level * _white(rng, 5, len(frequencies_hz))
    # Noise rises around 0.3 Hz, in the dead band.
    dead_band = 1 + 0.5 * np.exp(-(np.log(frequencies_hz / 0.3) ** 2))
    noise[:2] *= _ELECTRIC_NOISE * dead_band * np.abs(impedance[:, 0, 1] - impedance[:, 1, 0]) / 2
    noise[2:] *= _MAGNETIC_NOISE
    return np.vstack([electric, source, vertical]) + noise


def _record(
    folder: Path,
    sensors: Sequence[Sensor],
    schedule: Schedule,
    frequencies_hz: FloatArray,
    fields: ComplexArray,
    rng: np.random.Generator,
) -> None:
    hum = _hum(schedule.sample_rate_hz, 2 * len(frequencies_hz))
    for sensor, field in zip(sensors, fields, strict=True):
        if sensor.serial:
            spectrum_mv = field * coil_mv_per_nt(frequencies_hz, sensor.serial, schedule.chopper_on)
        else:
            north_km, east_km = 2e-3 * np.array(sensor.positions_m[3:5])
            spectrum_mv = north_km * fields[0] + east_km * fields[1]
        samples_mv = fft.irfft(np.concatenate([[0], spectrum_mv]))
        step_mv = np.diff(samples_mv).std()
        samples_mv += rng.choice([-1, 1]) * rng.uniform(1, 3) * step_mv * hum
        spikes = rng.integers(len(samples_mv), size=len(samples_mv) // _SAMPLES_PER_SPIKE)
        samples_mv[spikes] += 200 * step_mv * rng.standard_normal(len(spikes))
        write_ats(folder, sensor, schedule, samples_mv + rng.uniform(-20, 20))


def _hum(rate_hz: int, count: int) -> FloatArray:
    """Return the mains and its odd harmonics, as far as the anti-alias filter passes them."""
    phase_rad = 2 * np.pi * _MAINS_HZ * np.arange(count) / rate_hz
    orders = [order for order in (1, 3, 5, 7, 9) if order * _MAINS_HZ < 0.4 * rate_hz]
    return np.sum([np.sin(order * phase_rad) / order for order in orders], axis=0)


def _write_truth(path: Path, crust: LayeredModel) -> None:
    periods_s = np.logspace(-4, 2, 97)
    determinant = np.sqrt(np.linalg.det(true_impedance(crust, periods_s)))
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = {
        "period_s": periods_s,
        "rho_a_ohm_m": 0.2 * periods_s * np.abs(determinant) ** 2,
        "phase_deg": np.angle(determinant, deg=True),
    }
    write_table(path, columns, digits=6)
