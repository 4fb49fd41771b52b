"""Day files in counts, and the StationXML that describes them."""

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

MIDNIGHT = UTCDateTime(2020, 1, 1)
GAIN = 1e9


def poles(corner_s):
    return [2 * np.pi / corner_s * (-1 + sign * 1j) / np.sqrt(2) for sign in (1, -1)]


def as_counts(velocity, interval_s, corner_s, late_s=0.0, upsampling=1):
    """Pass ground velocity through a seismometer, and sample it later or faster."""
    s = 2j * np.pi * np.fft.rfftfreq(len(velocity), interval_s)
    first, second = poles(corner_s)
    spectrum = np.fft.rfft(velocity) * GAIN * s**2 / ((s - first) * (s - second))
    return upsampling * np.fft.irfft(spectrum * np.exp(s * late_s), upsampling * len(velocity))


def write_counts(root, code, counts, interval_s, start_s=0.0):
    station, _, channel = code.split(".")
    header = {"network": "XX", "station": station, "channel": channel, "delta": interval_s}
    trace = Trace(np.round(counts).astype(np.int32), header | {"starttime": MIDNIGHT + start_s})
    (root / "raw/noise").mkdir(parents=True, exist_ok=True)
    trace.write(str(root / f"raw/noise/{code}.{start_s:.0f}.mseed"), format="MSEED")


def write_inventory(root, stations, sensors):
    """`sensors` gives each station's corner period and the azimuth of its first horizontal."""
    described = []
    for code, (corner_s, azimuth_deg) in sensors.items():
        place = stations[code].latitude_deg, stations[code].longitude_deg, 0
        response = Response.from_paz([0j, 0j], poles(corner_s), GAIN, output_units="COUNTS")
        axes = zip("Z12" if azimuth_deg else "ZNE", (0, azimuth_deg, azimuth_deg + 90), strict=True)
        channels = [
            Channel(f"BH{c}", "", *place, 0, azimuth=to, dip=-90 * (c == "Z"), response=response)
            for c, to in axes
        ]
        described.append(Station(code, *place, channels=channels))
    (root / "stations").mkdir(exist_ok=True)
    Inventory([Network("XX", described)]).write(str(root / "stations/network.xml"), "STATIONXML")
