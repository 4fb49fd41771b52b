"""Small Metronix sites over the earth of tests.methods.mt_series.simulated_series."""

import json
from datetime import UTC, datetime

import numpy as np

from tests.methods.mt_series.simulated_series import Earth
from toolkit._core.location import Location
from toolkit.demo._metronix_files import Schedule, Sensor, coil_mv_per_nt, write_ats, write_run_xml

RATE_HZ = 32
SCHEDULE = Schedule(datetime(2021, 3, 4, 5, tzinfo=UTC), RATE_HZ, Location(-33.5, -70.25, 512.0))
SENSORS = (
    Sensor("Ex", 0, length_m=80),
    Sensor("Ey", 90, length_m=50),
    Sensor("Hx", serial=11),
    Sensor("Hy", serial=12),
    Sensor("Hz", serial=13),
)


def samples_mv(fields):
    spectra = np.fft.rfft(fields)
    frequencies_hz = np.fft.rfftfreq(fields.shape[1], 1 / RATE_HZ)
    spectra[:2] *= np.array([[0.080], [0.050]])
    spectra[2:] *= [coil_mv_per_nt(frequencies_hz, serial, True) for serial in (11, 12, 13)]
    return np.fft.irfft(spectra)


def write_site(folder, fields=None, sensors=SENSORS, calibrated=True):
    """Write one run, and return its folder."""
    fields = Earth(2**13, RATE_HZ).fields() if fields is None else fields
    run = folder / SCHEDULE.folder_name
    for sensor, samples in zip(sensors, samples_mv(fields), strict=True):
        if sensor is not None:
            write_ats(run, sensor, SCHEDULE, samples)
    write_run_xml(run, [sensor for sensor in sensors if sensor], SCHEDULE, calibrated)
    return run


def write_atss(folder, fields=None, rate_hz=RATE_HZ, **headers):
    """Write one run as .atss; `headers` holds further JSON entries by component."""
    fields = Earth(2**13, RATE_HZ).fields() if fields is None else fields
    frequencies_hz = np.logspace(-1, 3, 40)
    for row, (sensor, volts) in enumerate(zip(SENSORS, samples_mv(fields), strict=True)):
        path = folder / f"084_ADU-07e_C{row:03}_T{sensor.component}_{rate_hz}Hz.atss"
        (volts if sensor.serial else fields[row]).tofile(path)
        response = coil_mv_per_nt(frequencies_hz, sensor.serial, True)
        columns = frequencies_hz, np.abs(response), np.angle(response, deg=True)
        table = {k: list(v) if sensor.serial else [] for k, v in zip("fap", columns, strict=True)}
        header = {
            "datetime": "2021-03-04T05:00:00.25",
            "angle": 90.0 * sensor.component.endswith("y"),
            "units": "mV" if sensor.serial else "mV/km",
            "sensor_calibration": {"sensor": "MFS-06e", "chopper": 1, **table},
            **headers.get(sensor.component.lower(), {}),
        }
        path.with_suffix(".json").write_text(json.dumps(header))


def patch(path, offset, content):
    data = bytearray(path.read_bytes())
    data[offset : offset + len(content)] = content
    path.write_bytes(data)
