"""Which records of a distant earthquake's P wave to ask for, for receiver functions."""

from typing import Any

import numpy as np

from toolkit.engine import BaseConfig
from toolkit.methods.earthquakes._fetch.channels import Channel, open_channels
from toolkit.methods.earthquakes._fetch.download import Candidate
from toolkit.methods.earthquakes._fetch.station import StationRequest
from toolkit.methods.earthquakes._process.geometry import bearing
from toolkit.methods.earthquakes._read.event import from_obspy_event

DEEPEST_KM = 800.0
_KM_PER_DEGREE = 111.19
# Distance in degrees and P time in s from a source at the surface, in iasp91. With a second less
# for every 10 km of depth, this is good to 20 s, which the margins allow for.
_P_TIMES = np.array([(0, 0), (20, 274), (30, 370), (45, 497), (60, 608), (75, 703), (100, 827)]).T
_RECORD_S, _WAVE_S = (-120.0, 150.0), (-35.0, 60.0)
_TOO_SLOW = tuple("LVU")  # band codes of one sample a second, or fewer


def p_candidate(
    event: Any, channels: dict[str, list[Channel]], config: BaseConfig
) -> Candidate | None:
    """Say what to ask for, if a station that was recording lies at a useful distance."""
    earthquake = from_obspy_event(event)
    if not earthquake or earthquake.origin_s is None or event.event_type == "not existing":
        return None
    least_deg, most_deg = config.receiver_functions.distance_deg
    requests = {}
    for code, listed in channels.items():
        fast = [one for one in listed if not one.selection["channel"].startswith(_TOO_SLOW)]
        if not (recording := open_channels(code, fast, earthquake.origin_s)):
            continue
        apart_deg = (
            bearing(earthquake.epicentre, recording[0].position).distance_km / _KM_PER_DEGREE
        )
        if least_deg <= apart_deg <= most_deg:
            travel_s = (
                np.interp(apart_deg, _P_TIMES[0], _P_TIMES[1]) - (earthquake.depth_km or 0) / 10
            )
            onset_s = earthquake.origin_s + float(travel_s)
            requests[code] = StationRequest(
                recording,
                earthquake.origin_s,
                start_s=onset_s + _RECORD_S[0],
                arrival_s=onset_s,
                wave_s=(onset_s + _WAVE_S[0], onset_s + _WAVE_S[1]),
                end_s=onset_s + _RECORD_S[1],
                bridged_s=0.01,
                wave="P",
            )
    return Candidate(event, earthquake, [], requests) if requests else None
