"""Follow the ridge of a pair's p-ω image, and choose its 2π branch.

The slant stack of two unit spectra, |exp(-iφ₁) + exp(-iφ₂ + iωpΔ)|, peaks exactly where
ωpΔ = φ₂ - φ₁ + 2πn. So the ridge is followed as an unwrapped phase, with no grid in p.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

from toolkit._core import BoolArray, FloatArray, IntArray
from toolkit.methods.earthquakes._process.conditioning import runs
from toolkit.methods.earthquakes._process.direction import Direction
from toolkit.methods.earthquakes._process.geometry import Pair
from toolkit.methods.earthquakes._process.isolation import Arrival
from toolkit.methods.earthquakes._process.reference import Guide
from toolkit.methods.earthquakes._process.smoothing import LOG_STEP, local_mean, local_trend

MIN_COHERENCE = 0.92
_SHORTEST_STRETCH = round(0.25 / LOG_STEP)
_ANCHOR_POINTS = round(0.25 / LOG_STEP)
_BRANCH_MARGIN = 12.0  # in χ², by which the best branch must beat the next
_OVERTONE_KM_S = 3.9  # the least group velocity at which one is suspected
_OVERTONE_EXCESS = 0.02  # of group over phase velocity: more than a slow asthenosphere gives


class Drop(IntEnum):
    """Why a pick is dropped. Where several apply, the first is given."""

    KEPT = 0
    UNRECORDED = 1
    NOISE = 2
    HOLE = 3
    INCOHERENT = 4
    SLIP = 5
    FRAGMENT = 6
    AMBIGUOUS = 7
    IMPLAUSIBLE = 8
    SPACING = 9
    NEAR_SOURCE = 10
    IMPRECISE = 11
    OFF_ARRAY = 12
    OVERTONE = 13
    UNLIKE_RAYLEIGH = 14

    @property
    def reason(self) -> str:
        """The words for tables and figures."""
        return _REASONS[self]


_REASONS = (
    "",
    "record too short or coarse",
    "low signal-to-noise ratio",
    "spectral hole",
    "low coherence",
    "cycle slip",
    "too short a stretch of ridge",
    "ambiguous branch",
    "no branch near the reference",
    "spacing too short for the wavelength",
    "too near the epicentre",
    "error too large",
    "disagrees with the array",
    "group velocity of an overtone",
    "does not go with the Rayleigh wave",
)


@dataclass(frozen=True, eq=False)
class Ridge:
    """The delay in phase from a pair's first station to its second, on the fine grid."""

    pair: Pair
    periods_s: FloatArray
    phase_rad: FloatArray  # with its whole cycles only where `kept`
    phase_err_rad: FloatArray
    coherence: FloatArray
    drops: IntArray
    followed: BoolArray  # the phase is smooth, even if no crust could give its delay
    unlikeness: float  # the scatter in the logarithm of the ratio of the two amplitude spectra
    direction: Direction  # for which the phase is corrected

    @cached_property
    def kept(self) -> BoolArray:
        """Where the ridge is sound and on a known branch."""
        kept: BoolArray = self.drops == Drop.KEPT
        return kept

    @cached_property
    def velocity_km_s(self) -> FloatArray:
        """The phase velocity; NaN where the phase is not a delay."""
        delay_rad = np.where(self.phase_rad > 0, self.phase_rad, np.nan)
        return 2 * np.pi / self.periods_s * self.pair.spacing_km / delay_rad

    def phase_at(self, velocity_km_s: FloatArray) -> FloatArray:
        """Return the delay in phase that these velocities would give."""
        return 2 * np.pi / self.periods_s * self.pair.spacing_km / velocity_km_s


def drop(drops: IntArray, where: BoolArray, why: Drop) -> IntArray:
    """Drop the picks that are still kept."""
    return np.where((drops == Drop.KEPT) & where, why, drops)


def record_drops(arrivals: Sequence[Arrival], min_signal_to_noise: float) -> IntArray:
    """Drop the periods at which any of these records is unsound."""
    drops = np.zeros(len(arrivals[0].periods_s), dtype=np.int64)
    for why, faults in (
        (Drop.UNRECORDED, [~arrival.recorded for arrival in arrivals]),
        (Drop.NOISE, [arrival.signal_to_noise < min_signal_to_noise for arrival in arrivals]),
        (Drop.HOLE, [arrival.in_hole for arrival in arrivals]),
    ):
        drops = drop(drops, np.any(faults, axis=0), why)
    return drops


def follow_ridge(
    pair: Pair, near: Arrival, far: Arrival, direction: Direction, min_signal_to_noise: float
) -> Ridge:
    """Difference two stations' phases, and break the ridge wherever it cannot be followed."""
    periods_s = near.periods_s
    phase_rad = far.phase_rad - near.phase_rad
    drops = record_drops((near, far), min_signal_to_noise)
    sound = (drops == Drop.KEPT) * 1.0

    # A second wave ripples the ratio of the spectra, as much in amplitude as in phase. Quick
    # ripples make the phase unfit to follow; slow ones only add to its error.
    log_ratio = far.log_amplitude - near.log_amplitude
    quick, slow = (
        (log_ratio - local_trend(log_ratio, width, 1, sound)) ** 2 for width in (0.3, 0.6)
    )
    reduced_rad = phase_rad - 2 * np.pi / periods_s * pair.spacing_km / 3.2
    in_phase = np.zeros(len(periods_s))
    for stretch in runs(sound > 0):
        if stretch.stop - stretch.start >= _SHORTEST_STRETCH:
            part = reduced_rad[stretch]
            in_phase[stretch] = (part - local_trend(part, 0.15, 2)) ** 2
    coherence = np.exp(-local_mean(quick + in_phase, 0.05, sound + 0.05) / 2)
    drops = drop(drops, coherence < MIN_COHERENCE, Drop.INCOHERENT)
    impossible, jumps = _slips(phase_rad, periods_s, pair.spacing_km)
    followed = (drops == Drop.KEPT) & ~jumps
    drops = drop(drops, impossible | jumps, Drop.SLIP)
    for stretch in runs(drops == Drop.KEPT):
        long_enough = stretch.stop - stretch.start >= _SHORTEST_STRETCH
        drops[stretch] = Drop.AMBIGUOUS if long_enough else Drop.FRAGMENT

    noise_rad = np.hypot(near.phase_err_rad, far.phase_err_rad)
    ripple_rad = np.sqrt(local_mean(slow + in_phase, 0.15, sound))
    error_rad = np.maximum(noise_rad, ripple_rad)
    unlikeness = float(np.std(log_ratio[sound > 0])) if sound.any() else 0.0
    phase_rad = phase_rad - 2 * np.pi / periods_s * direction.excess_s(pair)
    return Ridge(
        pair, periods_s, phase_rad, error_rad, coherence, drops, followed, unlikeness, direction
    )


def _slips(
    phase_rad: FloatArray, periods_s: FloatArray, spacing_km: float
) -> tuple[BoolArray, BoolArray]:
    """Mark where the group delay between the stations is impossible, and where it jumps."""
    delay_s = np.gradient(phase_rad, 2 * np.pi / periods_s)
    usual_s = median_filter(delay_s, round(0.5 / LOG_STEP), mode="nearest")
    slack_s = 0.4 * periods_s
    impossible = (delay_s < spacing_km / 5 - slack_s) | (delay_s > spacing_km / 1.2 + slack_s)
    jumps = np.abs(delay_s - usual_s) > 2 * slack_s + 0.015 * spacing_km
    return binary_dilation(impossible, iterations=3), binary_dilation(jumps, iterations=3)


def choose_branches(ridge: Ridge, guide: Guide) -> Ridge:
    """Give each open stretch the branch that the guide singles out, where it does."""
    phase_rad, drops = ridge.phase_rad.copy(), ridge.drops.copy()
    expected_rad = ridge.phase_at(guide.velocity_km_s)
    spread_rad = np.hypot(expected_rad * guide.spread, ridge.phase_err_rad)
    for stretch in runs(drops == Drop.AMBIGUOUS):
        # The branches lie farthest apart where the spread is least: as a rule, at long periods.
        # Below half a cycle, though, a small error in phase would condemn the whole stretch.
        order = np.lexsort((spread_rad[stretch], np.maximum(np.pi - expected_rad[stretch], 0)))
        anchor = stretch.start + order[:_ANCHOR_POINTS]
        weights = spread_rad[anchor] ** -2
        gap_rad = np.average((expected_rad - phase_rad)[anchor], weights=weights)
        cycles = round(gap_rad / (2 * np.pi))
        miss_rad = abs(gap_rad - 2 * np.pi * cycles)
        best, second = np.array([miss_rad, 2 * np.pi - miss_rad]) ** 2 * weights.mean()
        phase_rad[stretch] += 2 * np.pi * cycles
        if best > 9:
            drops[stretch] = Drop.IMPLAUSIBLE
        elif second - best > _BRANCH_MARGIN:
            drops[stretch] = Drop.KEPT
    return replace(ridge, phase_rad=phase_rad, drops=drops)


def drop_overtones(ridge: Ridge) -> Ridge:
    """Drop each stretch whose energy crosses the pair fast, and faster than its phase.

    The group velocity is the same on every branch. An overtone's stays high, while a wrong branch
    can put its phase velocity near the fundamental mode's.
    """
    drops = ridge.drops.copy()
    for stretch in runs(ridge.kept):
        omega, phase_rad = 2 * np.pi / ridge.periods_s[stretch], ridge.phase_rad[stretch]
        weights = ridge.phase_err_rad[stretch] ** -2
        weights /= weights.sum()
        centred = omega - weights @ omega
        variance = weights @ centred**2
        group_s = weights @ (centred * phase_rad) / variance
        # Errors at neighbouring periods go together, so the stretch counts as one measurement.
        group_err_s = np.sqrt(weights @ ridge.phase_err_rad[stretch] ** 2 / variance)
        # At the longest periods, the two velocities have had most room to part.
        phase_s = np.mean(
            ((phase_rad - 2 * ridge.phase_err_rad[stretch]) / omega)[-_ANCHOR_POINTS:]
        )
        slowest_s = min(phase_s * (1 - _OVERTONE_EXCESS), ridge.pair.spacing_km / _OVERTONE_KM_S)
        if group_s + 2 * group_err_s < slowest_s:
            drops[stretch] = Drop.OVERTONE
    return replace(ridge, drops=drops)


def own_guide(ridge: Ridge, reference: Guide) -> Guide:
    """Carry a ridge's anchored stretches across its breaks, parallel to the reference."""
    kept = np.flatnonzero(ridge.kept & (ridge.phase_rad > 1))
    if not len(kept):
        return reference
    steps = np.abs(np.arange(len(ridge.periods_s))[:, None] - kept)
    # A stretch is least sure at its ends, beside whatever broke it.
    spreads = 2 * (ridge.phase_err_rad / ridge.phase_rad)[kept] + 0.01 + 0.1 * LOG_STEP * steps
    ratio = (ridge.velocity_km_s / reference.velocity_km_s)[kept[spreads.argmin(axis=1)]]
    return reference.where_firmer(Guide(reference.velocity_km_s * ratio, spreads.min(axis=1)))
