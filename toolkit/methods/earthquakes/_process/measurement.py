"""Measure one earthquake: from its stations' seismograms to each pair's picks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from toolkit._core import BoolArray, DispersionCurve, FloatArray, IntArray
from toolkit.methods.earthquakes._process.direction import Wavefront
from toolkit.methods.earthquakes._process.geometry import Bearing, Pair, make_pair
from toolkit.methods.earthquakes._process.isolation import Arrival, isolate
from toolkit.methods.earthquakes._process.periods import periods_within
from toolkit.methods.earthquakes._process.picks import Picks, check_against_array, pick
from toolkit.methods.earthquakes._process.progress import Track, untracked
from toolkit.methods.earthquakes._process.records import Seismogram
from toolkit.methods.earthquakes._process.reference import Guide, love_guide, reference_guide
from toolkit.methods.earthquakes._process.ridge import (
    Drop,
    Ridge,
    choose_branches,
    drop_overtones,
    follow_ridge,
    own_guide,
    record_drops,
)
from toolkit.methods.earthquakes._process.smoothing import fine_periods_s, weighted_median
from toolkit.methods.earthquakes._process.station_faults import find_faulty_stations
from toolkit.methods.earthquakes._settings import SeismicSettings

_ANCHOR_PERIOD_S = 120.0  # phases are followed this far, to find their branch
_LEAST_SPACING_KM = 0.001
_HARMLESS_SHARE = 0.03  # of the stations: so few faulty ones do not turn a plane wave
# In a dense array each pair has thousands of neighbours, and a sample of them must do.
_MOST_COMPARISONS, _LEAST_NEIGHBOURS = 1_000_000, 64


@dataclass(frozen=True)
class Measurement:
    """All that one earthquake gave."""

    arrivals: dict[str, Arrival]  # by station
    rejected: dict[str, str]  # by station: why its record is not used
    picks: dict[str, Picks]  # by pair, for the aligned pairs of sound records
    reference: DispersionCurve


def analysis_band_s(settings: SeismicSettings) -> tuple[float, float]:
    """Return the periods over which phases are followed: more than are reported."""
    periods_s = periods_within(settings.periods_s)
    return periods_s[0] / 1.2, max(1.2 * periods_s[-1], _ANCHOR_PERIOD_S)


def arrival_times_s(distance_km: float, settings: SeismicSettings) -> tuple[float, float]:
    """Return the earliest and latest time after the origin at which to look for the wave."""
    slowest_km_s, fastest_km_s = settings.group_velocity_km_s
    return distance_km / fastest_km_s, distance_km / slowest_km_s


def find_arrival(
    seismogram: Seismogram, distance_km: float, settings: SeismicSettings, origin_known: bool
) -> Arrival:
    """Cut the Rayleigh wave out of one record."""
    window_s = arrival_times_s(distance_km, settings) if origin_known else None
    return isolate(seismogram, fine_periods_s(analysis_band_s(settings)), distance_km, window_s)


def measure(
    seismograms: Mapping[str, Seismogram],
    bearings: Mapping[str, Bearing],
    pairs: Sequence[Pair],
    settings: SeismicSettings,
    *,
    origin_known: bool = True,
    reference_curve: DispersionCurve | None = None,
) -> Measurement:
    """Measure these pairs, with any other aligned station as a witness."""
    arrivals = {
        code: find_arrival(seismogram, bearings[code].distance_km, settings, origin_known)
        for code, seismogram in seismograms.items()
    }
    return measure_arrivals(arrivals, bearings, pairs, settings, reference_curve)


def measure_arrivals(
    arrivals: dict[str, Arrival],
    bearings: Mapping[str, Bearing],
    pairs: Sequence[Pair],
    settings: SeismicSettings,
    reference_curve: DispersionCurve | None,
    track: Track = untracked,
    wave: Literal["rayleigh", "love"] = "rayleigh",
) -> Measurement:
    """Measure these pairs from waves that are already cut out."""
    fine_s = fine_periods_s(analysis_band_s(settings))
    periods_s = np.array(periods_within(settings.periods_s))
    reference = reference_guide(fine_s, reference_curve)
    if wave == "love":
        reference = love_guide(fine_s, reference)
    rejected = {code: reason for code in arrivals if (reason := unusable(arrivals[code], settings))}
    sound = {code: bearings[code] for code in arrivals if code not in rejected}
    followed = _with_witnesses(pairs, sound, settings.max_azimuth_difference_deg)
    front = _wavefront(arrivals, sound, reference, settings)

    def follow(pair: Pair) -> Ridge:
        near, far = arrivals[pair.first], arrivals[pair.second]
        ridge = follow_ridge(pair, near, far, front.across(pair), settings.min_signal_to_noise)
        return choose_branches(ridge, reference)

    ridges = [follow(pair) for pair in track("following pairs", followed)]
    faulty = find_faulty_stations(ridges, reference, track)
    rejected |= faulty
    ridges = [r for r in ridges if not {r.pair.first, r.pair.second} & rejected.keys()]
    if len(faulty) > _HARMLESS_SHARE * len(sound) and front.turn_rad.any():
        sound = {code: seen for code, seen in sound.items() if code not in faulty}
        front = _wavefront(arrivals, sound, reference, settings)
        ridges = [follow(ridge.pair) for ridge in track("following pairs again", ridges)]
    neighbours = _neighbours([ridge.pair for ridge in ridges], bearings)
    ridges = _anchor_the_rest(ridges, neighbours, reference, track)

    picks = [
        pick(ridge, periods_s, reference, bearings[ridge.pair.first].distance_km, settings)
        for ridge in track("picking pairs", ridges)
    ]
    wanted = {pair.name for pair in pairs if pair.aligned}
    checked = {
        own.pair.name: check_against_array(own, [picks[index] for index in others]).with_bending()
        for own, others in zip(track("comparing pairs", picks), neighbours, strict=True)
        if own.pair.name in wanted
    }
    spread_km_s = reference.spread * reference.velocity_km_s
    shown = DispersionCurve(fine_s, reference.velocity_km_s, spread_km_s, wave=wave)
    return Measurement(arrivals, rejected, checked, shown)


def _wavefront(
    arrivals: Mapping[str, Arrival],
    bearings: Mapping[str, Bearing],
    reference: Guide,
    settings: SeismicSettings,
) -> Wavefront:
    used = {code: arrivals[code] for code in bearings}
    drops = [record_drops([arrival], settings.min_signal_to_noise) for arrival in used.values()]
    sound = np.reshape(drops, (len(used), len(reference.spread))) == Drop.KEPT
    return Wavefront.measure(used, bearings, 1.0 * sound, reference, settings.direction_error_deg)


def _record_drops(arrival: Arrival, settings: SeismicSettings) -> IntArray:
    return record_drops([arrival], settings.min_signal_to_noise)[_wanted(arrival, settings)]


def _wanted(arrival: Arrival, settings: SeismicSettings) -> BoolArray:
    low_s, high_s = settings.periods_s
    return (arrival.periods_s >= low_s / 1.01) & (arrival.periods_s <= high_s * 1.01)


def is_cut_short(seismogram: Seismogram, arrival: Arrival, settings: SeismicSettings) -> bool:
    """Tell whether a record's start or end costs it periods that its sampling would hold."""
    held = _wanted(arrival, settings) & (arrival.periods_s >= seismogram.shortest_period_s)
    return not arrival.recorded[held].all()


def sound_share(arrival: Arrival, settings: SeismicSettings) -> float:
    """Return the share of the wanted band in which a record stands above its noise."""
    return float(np.mean(~np.isin(_record_drops(arrival, settings), (Drop.UNRECORDED, Drop.NOISE))))


def unusable(arrival: Arrival, settings: SeismicSettings) -> str:
    """Return why a record serves at no period; nothing if it serves at some."""
    drops = _record_drops(arrival, settings)
    if np.all(drops == Drop.UNRECORDED):
        return "has too short a record, or too slow a sampling rate"
    if np.all(np.isin(drops, (Drop.UNRECORDED, Drop.NOISE))):
        return f"has a signal-to-noise ratio below {settings.min_signal_to_noise:g} at all periods"
    return ""


def _with_witnesses(
    pairs: Sequence[Pair], bearings: Mapping[str, Bearing], limit_deg: float
) -> list[Pair]:
    """Add every other aligned pair that touches the stations of these."""
    limits_deg: dict[str, float] = {}
    for pair in pairs:
        for code in (pair.first, pair.second):
            limits_deg[code] = max(limits_deg.get(code, limit_deg), pair.limit_deg)
    candidates = (
        make_pair(codes, bearings, min(limits_deg.get(code, limit_deg) for code in codes))
        for codes in combinations(bearings, 2)
        if limits_deg.keys() & set(codes)
    )
    return [pair for pair in candidates if pair.aligned and pair.spacing_km > _LEAST_SPACING_KM]


def _neighbours(pairs: Sequence[Pair], bearings: Mapping[str, Bearing]) -> list[list[int]]:
    """List, for each pair, the others that lie along the same line and near it."""
    near_km = np.array([bearings[pair.first].distance_km for pair in pairs])
    far_km = np.array([bearings[pair.second].distance_km for pair in pairs])
    azimuths_deg = np.array([bearings[pair.second].azimuth_deg for pair in pairs])
    found, most = [], max(_LEAST_NEIGHBOURS, _MOST_COMPARISONS // max(len(pairs), 1))
    for index, pair in enumerate(pairs):
        beside = np.abs((azimuths_deg - azimuths_deg[index] + 180) % 360 - 180) <= pair.limit_deg
        touching = (near_km <= far_km[index]) & (far_km >= near_km[index])
        touching[index] = False
        others = np.flatnonzero(beside & touching)
        if len(others) > most:  # an even sample of all spacings
            others = others[np.argsort((far_km - near_km)[others], kind="stable")]
            others = others[np.linspace(0, len(others) - 1, most).astype(int)]
        found.append(others.tolist())
    return found


def _anchor_the_rest(
    ridges: list[Ridge], neighbours: list[list[int]], reference: Guide, track: Track
) -> list[Ridge]:
    """Choose the branches that the reference left open, from other periods and other spacings."""
    ridges = [drop_overtones(ridge) for ridge in ridges]  # before they can guide anything
    for turn in (1, 2, 3):
        ridges = [
            drop_overtones(choose_branches(ridge, own_guide(ridge, reference)))
            if _is_open(ridge)
            else ridge
            for ridge in track(f"choosing branches, pass {turn}a", ridges)
        ]
        ridges = [
            drop_overtones(
                choose_branches(ridge, _array_guide([ridges[at] for at in others], reference))
            )
            if others and _is_open(ridge)
            else ridge
            for ridge, others in zip(
                track(f"choosing branches, pass {turn}b", ridges), neighbours, strict=True
            )
        ]
    return ridges


def _is_open(ridge: Ridge) -> bool:
    return bool(np.any(ridge.drops == Drop.AMBIGUOUS))


def _array_guide(ridges: Sequence[Ridge], reference: Guide) -> Guide:
    phases_rad: FloatArray = np.array([ridge.phase_rad for ridge in ridges])
    kept = np.array([ridge.kept for ridge in ridges]) & (phases_rad > 1)
    weights = kept * (phases_rad / [ridge.phase_err_rad for ridge in ridges]) ** 2
    velocities_km_s = np.where(kept, [ridge.velocity_km_s for ridge in ridges], np.nan)
    error = 1 / np.sqrt(weights.max(axis=0) + 1e-9)
    guide = Guide(weighted_median(velocities_km_s, weights), 2 * error + 0.4 * reference.spread)
    return reference.where_firmer(guide)
