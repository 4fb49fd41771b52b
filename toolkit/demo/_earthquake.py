"""Simulate the Norcia earthquake at the Biga stations, as miniSEED, StationXML and QuakeML."""

from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.core.event import Catalog, Comment, Event, Magnitude, Origin
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from obspy.core.inventory import Comment as StationComment
from scipy.interpolate import CubicSpline

from toolkit._core import ComplexArray, DispersionCurve, FloatArray, LayeredModel, Location
from toolkit.demo._biga import NORCIA, PATH_CRUSTS, STATIONS
from toolkit.demo._rayleigh_waves import (
    Wave,
    crust_velocity_km_s,
    ground_noise,
    source_spectrum,
    travelled,
)
from toolkit.methods.dispersion import write_dispersion
from toolkit.methods.earthquakes import bearing, periods_within

_NOTICE = (
    "Synthetic data, simulated by toolkit demo. The station positions are nominal: they lie near "
    "the namesake places, and are not surveyed."
)
_NETWORK = "XX"
_PAIRS = (("BOZC", "BUHA"), ("BOZC", "STEP"), ("BOZC", "DEMI"), ("ECEA", "STEP"), ("ECEA", "DEMI"))
# Channel, sampling rate in Hz, corner period in s, and counts per m/s.
_INSTRUMENTS = {
    "BOZC": ("BHZ", 20.0, 120.0, 6.0e8),
    "ECEA": ("BHZ", 25.0, 30.0, 8.0e8),
    "BUHA": ("BHZ", 10.0, 60.0, 4.0e8),
    "STEP": ("BHZ", 20.0, 20.0, 1.2e9),
    "DEMI": ("BHZ", 40.0, 100.0, 3.0e8),
}
_BEFORE_S, _LENGTH_S = 300.0, 1800.0
_SOURCE_M = 8e-3  # the peak of the velocity spectrum at 1,000 km, in m/s per Hz
_NOISE_M_S = 4e-6
_RADIAL, _LOVE = 0.8j, 1.5  # over the vertical; the Rayleigh wave's motion is retrograde
_AXES_DEG = {"Z": (0, -90), "N": (0, 0), "E": (90, 0)}  # azimuth and dip


def simulate_earthquake(
    survey_dir: Path,
    seed: int,
    name: str = "norcia-2016",
    origin_time: str = "2016-10-30T06:40:18Z",
    *,
    horizontals: bool = False,
) -> None:
    """Write raw/seismic/<name>/, stations/biga.xml and the true curves in raw/truth/dispersion/.

    Another name and origin time add an earthquake at the same epicentre; give it another seed.
    """
    random, origin = np.random.default_rng(seed), UTCDateTime(origin_time)
    folder, truth = survey_dir / "raw/seismic" / name, survey_dir / "raw/truth/dispersion"
    for directory in (folder, truth, survey_dir / "stations"):
        directory.mkdir(parents=True, exist_ok=True)
    knots_hz = np.geomspace(1 / 400, 0.5, 200)
    rayleigh_s = _phase_times_s(knots_hz, "rayleigh")
    # The vertical holds no Love wave, whose kernels would take seconds to compile.
    love_s = _phase_times_s(knots_hz, "love") if horizontals else rayleigh_s
    letters = "ZNE" if horizontals else "Z"
    for code in STATIONS:
        before_s = _BEFORE_S + round(random.uniform(0, 5), 3)
        delays_s = CubicSpline(knots_hz, np.array([rayleigh_s[code], love_s[code]]), axis=1)
        ground = _surface_waves(code, delays_s, before_s)
        for letter in letters:
            write_record(folder, code, letter, ground[letter], origin - before_s, random)
    write_event(folder, origin, NORCIA)
    _inventory(letters).write(str(survey_dir / "stations/biga.xml"), format="STATIONXML")
    periods_s = np.array(periods_within((5, 100)))
    for path, crust in PATH_CRUSTS.items():
        curve = DispersionCurve(periods_s, crust_velocity_km_s(crust, periods_s), 0 * periods_s)
        write_dispersion(truth / f"{path}.csv", curve)


def _phase_times_s(frequencies_hz: FloatArray, wave: Wave) -> dict[str, FloatArray]:
    """Return each station's phase travel time.

    STEP and DEMI lie on both paths, whose crusts differ, so no records can honour all five pairs.
    These times fit them by weighted least squares: the pairs at STEP and at DEMI err by under
    1 % in opposite senses, so that each path's stack errs by much less.
    """

    def slowness_s_km(crust: LayeredModel) -> FloatArray:
        return 1 / crust_velocity_km_s(crust, 1 / frequencies_hz, wave)

    slowness = {path: slowness_s_km(crust) for path, crust in PATH_CRUSTS.items()}
    distances_km = {code: bearing(NORCIA, place).distance_km for code, place in STATIONS.items()}
    rows, times_s = [], []
    for near, far in _PAIRS:
        spacing_km = distances_km[far] - distances_km[near]
        weight = spacing_km**-0.4  # a short pair takes less of the misclosure
        rows.append([weight * ((code == far) - (code == near)) for code in STATIONS])
        times_s.append(weight * spacing_km * slowness[near])
    # The way from the epicentre to BOZC crosses the mean of the two crusts.
    rows.append([float(code == "BOZC") for code in STATIONS])
    times_s.append(distances_km["BOZC"] * np.mean(list(slowness.values()), axis=0))
    solution = np.linalg.lstsq(np.array(rows), np.array(times_s))[0]
    return dict(zip(STATIONS, solution, strict=True))


def _poles(corner_s: float) -> list[complex]:
    """A seismometer damped to 0.707 of critical."""
    pole = 2 * np.pi / corner_s * np.exp(0.75j * np.pi)
    return [complex(pole), complex(pole).conjugate()]


def _counts_per_m_s(code: str, frequencies_hz: FloatArray) -> ComplexArray:
    _, _, corner_s, gain = _INSTRUMENTS[code]
    s, (first, second) = 2j * np.pi * frequencies_hz, _poles(corner_s)
    return gain * s**2 / ((s - first) * (s - second))


def sampling_rate_hz(code: str) -> float:
    """Return how fast a station samples."""
    return _INSTRUMENTS[code][1]


def geographic(
    code: str, epicentre: Location, up: ComplexArray, radial: ComplexArray, right: ComplexArray
) -> dict[str, ComplexArray]:
    """Turn the motion along and across a wave's way into that of a station's three channels."""
    way_rad = np.radians(bearing(STATIONS[code], epicentre).azimuth_deg + 180)
    cosine, sine = np.cos(way_rad), np.sin(way_rad)
    return {"Z": up, "N": radial * cosine - right * sine, "E": radial * sine + right * cosine}


def _surface_waves(code: str, delays_s: CubicSpline, before_s: float) -> dict[str, ComplexArray]:
    rate_hz, distance_km = sampling_rate_hz(code), bearing(NORCIA, STATIONS[code]).distance_km
    frequencies_hz = np.arange(int(_LENGTH_S * rate_hz) // 2 + 1) / _LENGTH_S
    times_s = delays_s(frequencies_hz.clip(delays_s.x[0], delays_s.x[-1])) + before_s
    source = _SOURCE_M * rate_hz * source_spectrum(frequencies_hz)
    rayleigh, love = source * travelled(frequencies_hz, times_s, distance_km)
    return geographic(code, NORCIA, rayleigh, _RADIAL * rayleigh, _LOVE * love)


def write_record(
    folder: Path,
    code: str,
    letter: str,
    spectrum: ComplexArray,
    start: UTCDateTime,
    random: np.random.Generator,
    noise_m_s: float = _NOISE_M_S,
) -> None:
    """Add noise to the spectrum of a channel's ground velocity, and write its counts."""
    channel, rate_hz, _, _ = _INSTRUMENTS[code]
    count = 2 * (len(spectrum) - 1)
    ground: ComplexArray = spectrum + noise_m_s * ground_noise(count, 1 / rate_hz, random)
    ground *= _counts_per_m_s(code, np.linspace(0, rate_hz / 2, len(spectrum)))
    counts = np.fft.irfft(ground)
    counts += random.uniform(-5000, 5000) + np.linspace(0, random.uniform(-2000, 2000), count)
    header = {"network": _NETWORK, "station": code, "channel": channel[:2] + letter}
    trace = Trace(
        counts.round().astype(np.int32), {**header, "sampling_rate": rate_hz, "starttime": start}
    )
    trace.write(str(folder / f"{trace.id}.mseed"), format="MSEED", encoding="STEIM2")


def _inventory(letters: str) -> Inventory:
    installed, stations = UTCDateTime(2000, 1, 1), []
    for code, place in STATIONS.items():
        channel_code, rate_hz, corner_s, gain = _INSTRUMENTS[code]
        response = Response.from_paz(
            [0j, 0j], _poles(corner_s), gain, input_units="M/S", output_units="COUNTS"
        )
        where = place.latitude_deg, place.longitude_deg, place.elevation_m
        shared = {"response": response, "sample_rate": rate_hz, "start_date": installed}
        channels = [
            Channel(channel_code[:2] + letter, "", *where, 0, *_AXES_DEG[letter], **shared)
            for letter in letters
        ]
        comments = [StationComment(_NOTICE)]
        stations.append(Station(code, *where, channels, start_date=installed, comments=comments))
    network = Network(_NETWORK, stations, description=_NOTICE)
    return Inventory([network], "toolkit demo", created=installed, module=None, module_uri=None)


def write_event(
    folder: Path, time: UTCDateTime, epicentre: Location, depth_km: float | None = None
) -> None:
    """Write an earthquake's QuakeML, and mark its folder as synthetic."""
    label = f"smi:local/{time.strftime('%Y%m%dT%H%M%S')}"
    origin = Origin(
        resource_id=f"{label}/origin",
        time=time,
        latitude=epicentre.latitude_deg,
        longitude=epicentre.longitude_deg,
        depth=depth_km and 1000 * depth_km,
    )
    event = Event(
        resource_id=f"{label}/event",
        origins=[origin],
        magnitudes=[Magnitude(resource_id=f"{label}/magnitude", mag=6.5, magnitude_type="Mw")],
        comments=[Comment(resource_id=f"{label}/comment", text=f"{folder.name}: {_NOTICE}")],
    )
    Catalog([event], resource_id=label).write(str(folder / "event.xml"), format="QUAKEML")
    (folder / "SYNTHETIC.txt").write_text(_NOTICE + "\n", encoding="utf-8")
