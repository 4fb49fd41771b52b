"""Simulate the P waves of distant earthquakes, at the first station of each path."""

from pathlib import Path

import numpy as np
from obspy import UTCDateTime
from obspy.geodetics import locations2degrees
from scipy.ndimage import gaussian_filter1d

from toolkit._core import Location
from toolkit.demo._biga import PATH_CRUSTS, STATIONS
from toolkit.demo._earthquake import geographic, sampling_rate_hz, write_event, write_record
from toolkit.methods.receiver_functions import p_arrival, receiver_function

# Invented earthquakes, in places that have such: epicentre, depth in km and origin time.
_EARTHQUAKES = {
    "distant-1": (Location(28.0, 85.0), 15.0, "2016-11-02T03:00:00Z"),
    "distant-2": (Location(0.0, -18.0), 10.0, "2016-11-09T11:00:00Z"),
    "distant-3": (Location(25.0, 95.0), 90.0, "2016-11-20T19:00:00Z"),
}
_HALF_S = 90.0  # of a record, to each side of the onset
_PEAK_M_S, _NOISE_SHARE = 2e-5, 0.01
_SPIKE_A = 10.0  # a Gaussian this wide passes all that the source holds


def simulate_p_waves(survey_dir: Path, seed: int) -> None:
    """Write a folder of raw/seismic/ for each earthquake."""
    random = np.random.default_rng([seed, 1])
    for name, (epicentre, depth_km, time) in _EARTHQUAKES.items():
        (folder := survey_dir / "raw/seismic" / name).mkdir(parents=True, exist_ok=True)
        write_event(folder, origin := UTCDateTime(time), epicentre, depth_km)
        for code, crust in PATH_CRUSTS.items():
            place, rate_hz = STATIONS[code], sampling_rate_hz(code)
            distance_deg = locations2degrees(
                epicentre.latitude_deg,
                epicentre.longitude_deg,
                place.latitude_deg,
                place.longitude_deg,
            )
            arrival = p_arrival(distance_deg, depth_km)
            assert arrival and crust.vs_km_s is not None
            times_s = np.arange(-_HALF_S * rate_hz, _HALF_S * rate_hz) / rate_hz
            source = (
                (times_s > 0) * np.exp(-abs(times_s) / 4) * random.standard_normal(len(times_s))
            )
            source = gaussian_filter1d(source, 0.15 * rate_hz)
            up = np.fft.rfft(_PEAK_M_S * source / np.abs(source).max())
            vp_km_s = np.sqrt(3) * crust.vs_km_s
            layers = crust.thickness_km, vp_km_s, crust.vs_km_s, 0.32 * vp_km_s + 0.77
            spikes, ringing = np.zeros(len(times_s)), (times_s > -1) & (times_s < 50)
            spikes[ringing] = receiver_function(*layers, times_s[ringing], arrival[1], _SPIKE_A)
            ratio = np.fft.rfft(np.fft.ifftshift(spikes)) * _SPIKE_A / np.sqrt(np.pi) / rate_hz
            start = origin + round(arrival[0] - _HALF_S, 3)
            for letter, spectrum in geographic(code, epicentre, up, ratio * up, 0 * up).items():
                write_record(
                    folder, code, letter, spectrum, start, random, _NOISE_SHARE * _PEAK_M_S
                )
