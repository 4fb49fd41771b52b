"""Three-component records of distant P waves, made without the code under test."""

import numpy as np
from obspy import UTCDateTime
from obspy.geodetics import locations2degrees
from obspy.io.sac import SACTrace
from obspy.taup import TauPyModel
from scipy.ndimage import gaussian_filter1d

from tests.methods.receiver_functions.crusts import ONE_LAYER, plain_motion
from toolkit._core.geodesy import WGS84

STATION = (40.0, 27.0)
STEP_S, LEAD_S, COUNT = 0.1, 100.0, 2000
ORIGIN, DEPTH_KM = UTCDateTime(2020, 1, 1), 50.0
_EARTH = TauPyModel("iasp91")


def ground_motion(p, back_azimuth_deg, generator, noise, azimuths_deg=(0, 90), crust=ONE_LAYER):
    """Up and two horizontals, with P at `LEAD_S`. The noise is a share of the vertical's peak."""
    times_s = STEP_S * np.arange(4096) - LEAD_S
    envelope = (times_s > 0) * np.exp(-np.abs(times_s) / generator.uniform(2, 6))
    source = gaussian_filter1d(envelope * generator.standard_normal(4096), 1.5)
    omegas = 2 * np.pi * np.fft.rfftfreq(4096, STEP_S)
    radial, upward = np.fft.irfft(np.array(plain_motion(crust, p, omegas)) * np.fft.rfft(source))
    delay = np.sum(crust[0] * np.sqrt(crust[1][:-1] ** -2 - p**2))
    angles = np.radians(np.subtract(azimuths_deg, back_azimuth_deg + 180))
    motion = np.array([upward, *np.outer(np.cos(angles), radial)])
    motion = motion[:, round(delay / STEP_S) :][:, :COUNT] / np.abs(upward).max()
    hiss = gaussian_filter1d(generator.standard_normal(motion.shape), 3.0)
    return motion + noise * hiss / hiss.std()


def write_event(folder, distance_deg, back_azimuth_deg, *, noise=0.02, letters="ZNE", **sensor):
    """Write SAC files. `azimuths_deg` are the true ones, and `stated_deg` those of the headers."""
    longitude, latitude, _ = WGS84.fwd(*STATION[::-1], back_azimuth_deg, 111195 * distance_deg)
    apart_deg = locations2degrees(*STATION, latitude, longitude)
    arrival = _EARTH.get_travel_times(DEPTH_KM, apart_deg, ["P"])[0]
    generator = np.random.default_rng([distance_deg, back_azimuth_deg])
    azimuths_deg = sensor.get("azimuths_deg", (0, 90))
    p = arrival.ray_param_sec_degree / 111.195
    motion = ground_motion(p, back_azimuth_deg, generator, noise, azimuths_deg)
    folder.mkdir(parents=True)
    (folder / "SYNTHETIC.txt").write_text("Simulated by the tests.\n")
    stated_deg = (0, *sensor.get("stated_deg", azimuths_deg))
    for letter, samples, azimuth_deg in zip(letters, motion, stated_deg, strict=False):
        trace = SACTrace(data=samples.astype(np.float32), delta=STEP_S, kstnm="STA")
        trace.reftime, trace.kcmpnm = ORIGIN, f"BH{letter}"
        trace.o, trace.b, trace.evdp = 0.0, arrival.time - LEAD_S, DEPTH_KM
        trace.stla, trace.stlo, trace.evla, trace.evlo = *STATION, latitude, longitude
        trace.cmpaz = azimuth_deg
        trace.write(str(folder / f"STA.BH{letter}.sac"))
