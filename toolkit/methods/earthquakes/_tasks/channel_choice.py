"""Measure an earthquake with the best of each station's vertical channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from toolkit._core import DispersionCurve
from toolkit.methods.earthquakes._process.geometry import Pair
from toolkit.methods.earthquakes._process.isolation import Arrival
from toolkit.methods.earthquakes._process.measurement import (
    Measurement,
    find_arrival,
    is_cut_short,
    measure_arrivals,
    sound_share,
    unusable,
)
from toolkit.methods.earthquakes._process.progress import Track
from toolkit.methods.earthquakes._settings import SeismicSettings
from toolkit.methods.earthquakes._tasks.records import EventRecords, StationRecord
from toolkit.methods.earthquakes._tasks.suspect_records import unit_doubts

_AMPLE = 0.75  # of another channel's band: a preferred channel that has this much stays
_MANY_CLOCKS = 5
_DEEP_KM = 100.0
_FASTEST_FUNDAMENTAL_KM_S = 4.15  # group velocity up to 60 s, even across an old ocean
_LEAST_FAST_PICKS = 10
_FASTEST_CRUST_KM_S = 3.85  # phase velocity of a continent, up to 20 s


@dataclass(frozen=True)
class MeasuredEvent:
    """An earthquake's measurement, with the record behind each station."""

    stations: dict[str, StationRecord]
    measurement: Measurement
    errors: list[str]
    warnings: list[str]

    def station_reason(self, code: str) -> str:
        """Say why a station is not used; nothing if it is."""
        return self.stations[code].reason or self.measurement.rejected.get(code, "")

    def pair_reason(self, pair: Pair) -> str:
        """Say why a pair gives no curve; nothing if it gives one."""
        codes = (pair.first, pair.second)
        reasons = [f"{code} {why}" for code in codes if (why := self.station_reason(code))]
        if not pair.aligned:
            reasons.append(
                f"not aligned: the azimuths differ by {pair.azimuth_difference_deg:.1f} deg, "
                f"over the limit of {pair.limit_deg:g}"
            )
        if reasons:
            return "; ".join(reasons)
        if not (picks := self.measurement.picks.get(pair.name)):
            return "spacing too short: the stations are equally far from the epicentre"
        return "" if picks.kept.any() else f"no pick kept: {picks.summary}"


@dataclass(eq=False)
class _Try:
    record: StationRecord
    arrival: Arrival | None = None
    share: float = 0.0
    cut_short: bool = False  # its record begins or ends within the wave
    fault: str = ""  # what the other stations showed


@dataclass
class _Station:
    """A station's channels, each read only when those before it leave room for a better."""

    untried: Iterator[StationRecord]
    settings: SeismicSettings
    origin_known: bool
    tries: list[_Try] = field(default_factory=list)

    def best(self) -> _Try:
        while not any(one.share >= _AMPLE and not one.cut_short for one in self._sound()):
            if not (record := next(self.untried, None)):
                break
            self.tries.append(one := _Try(record))
            if record.seismogram and record.bearing:
                one.arrival = find_arrival(
                    record.seismogram, record.bearing.distance_km, self.settings, self.origin_known
                )
                one.share = sound_share(one.arrival, self.settings)
                one.cut_short = is_cut_short(record.seismogram, one.arrival, self.settings)
        if sound := self._sound():
            widest = max(one.share for one in sound)
            first = next(one for one in sound if one.share >= _AMPLE * widest)
            whole = (one for one in sound if not one.cut_short and one.share > first.share)
            return next(whole, first) if first.cut_short else first
        return min(self.tries, key=lambda one: (-one.share, bool(one.record.error)))

    def _sound(self) -> list[_Try]:
        # In too narrow a band, a fault that two channels share would escape the second check.
        least = _AMPLE * max((one.share for one in self.tries if one.fault), default=0)
        sound = [one for one in self.tries if one.share > least and not one.fault]
        if self.settings.remove_response:
            return sound
        return [one for one in sound if one.record.sensor_kind == sound[0].record.sensor_kind]

    def why_not(self, one: _Try) -> str:
        unsound = one.arrival and unusable(one.arrival, self.settings)
        lesser = "holds only part of the wave" if one.cut_short else "is sound at fewer periods"
        return one.record.reason or one.fault or unsound or lesser


def measure_best(
    records: EventRecords,
    pairs: Sequence[Pair],
    settings: SeismicSettings,
    reference: DispersionCurve | None,
    track: Track,
) -> MeasuredEvent:
    """Measure, and again wherever a rejected station has another channel."""
    origin_known = records.earthquake.origin_s is not None
    stations = {
        code: _Station(candidates, settings, origin_known)
        for code, candidates in records.candidates.items()
    }
    chosen = {code: stations[code].best() for code in track("reading stations", list(stations))}
    while True:
        arrivals = {code: one.arrival for code, one in chosen.items() if one.arrival}
        bearings = {code: seen for code, one in chosen.items() if (seen := one.record.bearing)}
        measurement = measure_arrivals(arrivals, bearings, pairs, settings, reference, track)
        others = {}
        for code, reason in measurement.rejected.items():
            if chosen[code].share and "timing" not in reason:  # channels share their clock
                chosen[code].fault = reason
                if (other := stations[code].best()).share and not other.fault:
                    others[code] = other
        if not others:
            break
        chosen |= others

    final, warnings = {}, list(records.warnings)
    for code, used in chosen.items():
        station = stations[code]
        passed = [one for one in station.tries if one is not used]
        said = "; ".join(f"{one.record.channel} {station.why_not(one)}" for one in passed)
        final[code] = replace(used.record, other_channels=said)
        warnings += used.record.doubts
        warnings += [
            f"{one.record.error} Meanwhile, {used.record.channel} is used."
            for one in station.tries[: station.tries.index(used)]
            if one.record.error and used.arrival
        ]
    in_use = {one.record.channel for one in chosen.values() if one.arrival}
    warnings += unit_doubts([one for one in records.channels if one.seed_id in in_use], settings)
    warnings += _overtone_doubts(records, measurement)
    if (mistimed := sum("timing" in why for why in measurement.rejected.values())) >= _MANY_CLOCKS:
        warnings.append(
            f"{mistimed} stations are rejected as perhaps mistimed. So many clocks are seldom "
            "wrong: where its direction cannot be measured, a wave from off the great circle looks "
            "the same. Try a larger "
            "direction_error_deg in [seismic]."
        )
    errors = [*records.errors, *(record.error for record in final.values() if record.error)]
    return MeasuredEvent(final, measurement, list(dict.fromkeys(errors)), warnings)


def _overtone_doubts(records: EventRecords, measurement: Measurement) -> list[str]:
    """Warn where the wave that was measured may not be the fundamental mode."""
    remedy = "Compare its picks with a shallow earthquake's, or move its folder away."
    if (depth_km := records.earthquake.depth_km or 0) > _DEEP_KM:
        return [
            f"the source is {depth_km:.0f} km deep, so overtones may outweigh the fundamental "
            f"mode and be measured in its place. {remedy}"
        ]
    reference = measurement.reference
    continental = np.interp(15, reference.periods_s, reference.velocity_km_s) < 3.6
    for name, picks in measurement.picks.items() if continental else ():
        short = picks.kept & (picks.periods_s <= 20)
        least_km_s = (picks.velocity_km_s - 2 * picks.velocity_err_km_s)[short]
        if np.sum(least_km_s > _FASTEST_CRUST_KM_S) >= max(5, len(least_km_s) / 2):
            return [
                f"{name} is faster than any continent below 20 s. Unless the path is oceanic "
                f"(then set reference_curve), this may be an overtone. {remedy}"
            ]
    for name, picks in measurement.picks.items() if records.earthquake.origin_s is not None else ():
        arrival, periods_s = measurement.arrivals[picks.pair.second], picks.periods_s[picks.kept]
        times_s = np.interp(periods_s[periods_s <= 60], arrival.periods_s, arrival.group_time_s)
        earliest_s = records.bearings[picks.pair.second].distance_km / _FASTEST_FUNDAMENTAL_KM_S
        if np.sum(times_s < earliest_s) >= max(_LEAST_FAST_PICKS, len(times_s) / 2):
            return [
                f"the wave measured at {name} has a group velocity over "
                f"{_FASTEST_FUNDAMENTAL_KM_S} km/s from the source. Either the origin time is "
                f"wrong, or it is an overtone. {remedy}"
            ]
    return []
