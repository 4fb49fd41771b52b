"""From readings to the gravity of stations: tide, height, and a least-squares fit of the ties."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from toolkit._core import FloatArray, IntArray, ToolkitError, did_you_mean, listed
from toolkit.methods.gravity._process.tide import tide_correction_mgal
from toolkit.methods.gravity._read.readings import Reading

FREE_AIR_MGAL_M = 0.3086
_GRADIENT_DOUBT_MGAL_M = 0.1  # how far a real gradient may be from the normal one
_SETUP_MGAL = 0.005  # how well a visit repeats, however many readings it has
_DRIFT_MGAL_H = 0.05  # the doubt about a drift that nothing measures
_VISIT_S, _BREAK_S = 1800.0, 6 * 3600.0
_TIDE_DOUBT_MGAL = 0.02
_OUTLYING = 3.0


@dataclass(frozen=True)
class Visit:
    """One occupation of a station."""

    station: str
    time_s: float
    gravity_mgal: float  # at the mark
    error_mgal: float
    height_m: float
    readings: int
    loop: int  # a run of work with one offset and one drift


@dataclass(frozen=True, eq=False)
class Network:
    """Gravity relative to the base, and how each visit agrees with it."""

    base: str
    stations: list[str]
    gravity_mgal: FloatArray
    error_mgal: FloatArray
    visits: list[Visit]
    drift_mgal: FloatArray  # at each visit, since the start of its loop
    residual_mgal: FloatArray


def detided(
    readings: Sequence[Reading], places: FloatArray, recompute: bool, notes: list[str]
) -> FloatArray:
    """Return readings with just one tide correction. `places` are latitudes and longitudes."""
    gravity = np.array([reading.gravity_mgal for reading in readings])
    held = np.array([reading.tide_mgal for reading in readings], dtype=float)
    ours = tide_correction_mgal(np.array([r.time.timestamp() for r in readings]), *places.T)
    wanted = np.isnan(held) | recompute
    if (wanted & np.isnan(ours)).any():
        name = readings[int(np.argmax(wanted & np.isnan(ours)))].station
        raise ToolkitError(
            f"the tide at station {name} cannot be computed, since it has no position. "
            "Give its longitude and latitude in the list of stations."
        )
    gap_mgal = np.nan_to_num(np.abs(held - ours))[~wanted].max(initial=0)
    if gap_mgal > _TIDE_DOUBT_MGAL:
        notes.append(
            f"The meter's tide correction is up to {gap_mgal:.3f} mGal from that of the stated "
            "time and place, and was kept. If the clock is right and the meter had the wrong "
            'place, set tide = "recompute".'
        )
    return np.where(wanted, gravity - np.nan_to_num(held) + ours, gravity)


def visits_of(
    readings: Sequence[Reading], gravity_mgal: FloatArray, gradients: Mapping[str, float], loop: int
) -> Iterator[Visit]:
    """Average one file's readings by visit. A long rest, or a long gap, starts another loop."""
    times_s = np.array([reading.time.timestamp() for reading in readings])
    stays = np.cumsum(np.diff(times_s, prepend=times_s[0]) > _VISIT_S)
    last_s = times_s[0]
    keys = [(r.station, r.height_m, stay) for r, stay in zip(readings, stays, strict=True)]
    for (station, height_m, _), group in groupby(range(len(keys)), keys.__getitem__):
        rows = np.array(list(group))
        parts = [rows]
        if np.ptp(times_s[rows]) > 2 * _VISIT_S:  # only its two ends tie anything
            since_s = times_s[rows] - times_s[rows[0]]
            parts = [rows[since_s < _VISIT_S], rows[since_s > since_s[-1] - _VISIT_S]]
        for part in parts:
            loop += int(times_s[part[0]] - last_s > _BREAK_S)
            last_s, values = times_s[part[-1]], gravity_mgal[part]
            off = np.abs(values - np.median(values))
            kept = off <= max(_OUTLYING * 1.48 * np.median(off), _SETUP_MGAL)
            yield Visit(
                station,
                float(times_s[part][kept].mean()),
                float(values[kept].mean() + gradients.get(station, FREE_AIR_MGAL_M) * height_m),
                float(np.hypot(_SETUP_MGAL, values[kept].std() / np.sqrt(kept.sum()))),
                height_m,
                int(kept.sum()),
                loop,
            )


def adjust(
    visits: list[Visit], base: str, gradients: Mapping[str, float], notes: list[str]
) -> Network:
    """Solve for each station's gravity and each loop's offset and linear drift."""
    stations = list(dict.fromkeys(visit.station for visit in visits))
    if base not in stations:
        remedy = did_you_mean(base, stations, quoted=True) or f"Name one of {listed(stations, 6)}."
        raise ToolkitError(f"the base {base!r} was never read. {remedy}")
    station = np.array([stations.index(visit.station) for visit in visits])
    loop = np.unique([visit.loop for visit in visits], return_inverse=True)[1]
    _check_ties(stations, station, loop, base, notes)
    times_s, values, errors = np.transpose(
        [(v.time_s, v.gravity_mgal, v.error_mgal) for v in visits]
    )
    starts = np.unique(loop, return_index=True)[1]
    hours, values = (times_s - times_s[starts][loop]) / 3600, values - values[starts][loop]
    count, loops = len(stations), len(starts)
    entries = np.concatenate([station != stations.index(base), np.ones(len(visits)), hours])
    columns = np.concatenate([station, count + loop, count + loops + loop])
    design = sparse.csr_array((entries, (np.tile(np.arange(len(visits)), 3), columns)))
    prior = np.repeat([0, 0, _DRIFT_MGAL_H**-2], [count, loops, loops])
    prior[stations.index(base)] = 1e20

    weights = errors**-2
    for _ in range(6):  # Huber's weights, so that one bad visit does not bend its loop
        normal = (design.T @ (design * weights[:, None])).toarray() + np.diag(prior)
        factor = linalg.cho_factor(normal)
        solution = linalg.cho_solve(factor, design.T @ (weights * values))
        residuals = values - design @ solution
        weights = errors**-2 / np.maximum(np.abs(residuals) / errors / _OUTLYING, 1)
    variances = np.diag(linalg.cho_solve(factor, np.eye(len(prior))))
    freedom = len(visits) - len(prior) + prior @ variances
    scale = max(weights @ residuals**2 / freedom, 1) if freedom > 0.5 else 1.0
    if (wild := np.abs(residuals) > 2 * _OUTLYING * errors).any():
        notes.append(
            f"Visits to {listed(dict.fromkeys(stations[at] for at in station[wild]))} disagree by "
            f"up to {np.abs(residuals).max():.3f} mGal. Search ties.csv for a tare or a wrong name."
        )
    doubts = _gradient_doubts(visits, stations, base, gradients, notes)
    error_mgal = np.sqrt(scale * variances[:count] + doubts**2).round(9)
    drift_mgal = solution[count + loops + loop] * hours
    return Network(base, stations, solution[:count], error_mgal, visits, drift_mgal, residuals)


def _check_ties(
    stations: list[str], station: IntArray, loop: IntArray, base: str, notes: list[str]
) -> None:
    size = len(stations) + loop.max() + 1
    links = sparse.coo_array((np.ones(len(loop)), (station, len(stations) + loop)), (size, size))
    groups = connected_components(links, directed=False)[1][: len(stations)]
    if loose := [stations[at] for at in np.flatnonzero(groups != groups[stations.index(base)])]:
        raise ToolkitError(
            f"no tie leads from the base {base} to {listed(loose, 6)}: their loop shares no "
            "station with the others. Read a shared station in it, correct a name, or move those "
            "readings to a file of their own."
        )
    repeats = Counter(zip(loop, station, strict=True))
    closed = {each for (each, _), count in repeats.items() if count > 1}
    if unclosed := [s for each, s in repeats if each not in closed and stations[s] != base]:
        notes.append(
            f"The loop through {listed(dict.fromkeys(stations[at] for at in unclosed))} never "
            "returns to a base or any other station, so its drift is not measured. The errors "
            f"allow for {_DRIFT_MGAL_H} mGal an hour."
        )


def _gradient_doubts(
    visits: list[Visit],
    stations: list[str],
    base: str,
    gradients: Mapping[str, float],
    notes: list[str],
) -> FloatArray:
    """Return the error from unmeasured gradients. Only unequal heights of the sensor count."""
    heights_m = {v.station: v.height_m * (v.station not in gradients) for v in visits}
    doubts = _GRADIENT_DOUBT_MGAL_M * np.abs([heights_m[s] - heights_m[base] for s in stations])
    if doubts.max() > 2 * _SETUP_MGAL:
        notes.append(
            f"The meter stood at unequal heights, reduced with {FREE_AIR_MGAL_M} mGal/m. "
            f"That adds up to {doubts.max():.3f} mGal to the errors. Give the measured "
            "gradient_mgal_m in the list of stations."
        )
    return doubts
