"""From a ridge to velocities with errors, on the grid that all earthquakes share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from toolkit._core import BoolArray, DispersionCurve, FloatArray, IntArray
from toolkit.methods.earthquakes._process.combining import PairCurve, bending_error
from toolkit.methods.earthquakes._process.conditioning import runs
from toolkit.methods.earthquakes._process.geometry import Pair
from toolkit.methods.earthquakes._process.reference import Guide
from toolkit.methods.earthquakes._process.ridge import Drop, Ridge, drop
from toolkit.methods.earthquakes._process.smoothing import LOG_STEP, weighted_median
from toolkit.methods.earthquakes._settings import SeismicSettings

MAX_RELATIVE_ERROR = 0.05
MIN_SOURCE_WAVELENGTHS = 1.25
_LEAST_RELATIVE_ERROR = 0.001
_ARRAY_TOLERANCE = 0.0125
_STEEPEST = 0.6
_GROSS_MISS = 0.06
_NARROWEST_ISLAND = 1.25
_LEAST_PICKS = 3


@dataclass(frozen=True, eq=False)
class Picks:
    """One pair's measurement of one earthquake."""

    pair: Pair
    periods_s: FloatArray
    velocity_km_s: FloatArray  # where a pick is dropped, perhaps on a wrong branch
    velocity_err_km_s: FloatArray
    noise_err_km_s: FloatArray  # the error without the part that misalignment adds
    coherence: FloatArray
    drops: IntArray
    turn_deg: FloatArray  # clockwise off the great circle; the velocity is corrected for it
    turn_err_deg: FloatArray

    @cached_property
    def kept(self) -> BoolArray:
        """Which picks passed quality control."""
        kept: BoolArray = self.drops == Drop.KEPT
        return kept

    def as_curve(self) -> PairCurve:
        """Return the kept picks, as an array takes them."""
        pair = self.pair
        curve = DispersionCurve(self.periods_s, self.velocity_km_s, self.noise_err_km_s)
        place = pair.first, pair.second, pair.spacing_km, pair.offset_km
        return PairCurve(*place, curve, self.turn_deg, self.turn_err_deg).select(self.kept)

    def with_bending(self) -> Self:
        """Add the error that all pairs on a line share, and so cannot be compared by."""
        shared_km_s = bending_error(self.turn_deg, self.turn_err_deg) * self.velocity_km_s
        return replace(self, velocity_err_km_s=np.hypot(self.velocity_err_km_s, shared_km_s))

    @property
    def summary(self) -> str:
        """The reasons for the dropped picks, the commonest first."""
        counts = Counter(map(Drop, self.drops[~self.kept].tolist()))
        text = "; ".join(f"{why.reason} ({count})" for why, count in counts.most_common())
        if not self.kept.any() and Drop.IMPLAUSIBLE in counts:
            text += ": check both stations' polarity, timing and response, or set reference_curve"
        return text


def pick(
    ridge: Ridge,
    periods_s: FloatArray,
    reference: Guide,
    near_distance_km: float,
    settings: SeismicSettings,
) -> Picks:
    """Sample a ridge, and drop what the geometry or the errors cannot support."""

    def sample(values: FloatArray) -> FloatArray:
        return np.interp(periods_s, ridge.periods_s, values)

    above = np.searchsorted(ridge.periods_s, periods_s).clip(1, len(ridge.periods_s) - 1)
    drops = np.where(ridge.kept[above], ridge.drops[above - 1], ridge.drops[above])
    # Unanchored picks are shown on the branch nearest the reference.
    gap_cycles = (ridge.phase_at(reference.velocity_km_s) - ridge.phase_rad) / (2 * np.pi)
    cycles = np.where(ridge.kept, 0, np.round(gap_cycles))
    shown = replace(ridge, phase_rad=ridge.phase_rad + 2 * np.pi * cycles).velocity_km_s
    velocity_km_s = np.where(drops == Drop.KEPT, sample(shown), shown[above])

    expected_km_s = sample(reference.velocity_km_s)
    spacing_km = ridge.pair.spacing_km
    noise = sample(ridge.phase_err_rad) * velocity_km_s * periods_s / (2 * np.pi * spacing_km)
    noise = np.hypot(noise, _LEAST_RELATIVE_ERROR)
    turn_err_rad = sample(ridge.direction.turn_err_rad)
    error = np.hypot(noise, turn_err_rad * ridge.pair.offset_km / spacing_km)
    # Judged by the pick's own wavelength, the picks that err low would be the ones to pass.
    wavelength_km = np.fmax(velocity_km_s, expected_km_s) * periods_s
    short = spacing_km < settings.min_spacing_wavelengths * wavelength_km
    drops = np.where(short, Drop.SPACING, drops)
    oddness = np.abs(np.log(velocity_km_s / expected_km_s)) / sample(reference.spread)
    for why, where in (
        (Drop.NEAR_SOURCE, near_distance_km < MIN_SOURCE_WAVELENGTHS * wavelength_km),
        (Drop.IMPLAUSIBLE, ~(oddness < 4)),
        (Drop.SLIP, sample(_steepness(ridge, reference)) > 1),
        (Drop.IMPRECISE, error > MAX_RELATIVE_ERROR),
    ):
        drops = drop(drops, where, why)
    drops = drop(drops, _islands(drops == Drop.KEPT, periods_s), Drop.FRAGMENT)
    return Picks(
        ridge.pair,
        periods_s,
        velocity_km_s,
        error * velocity_km_s,
        noise * velocity_km_s,
        sample(ridge.coherence),
        drops,
        np.degrees(sample(ridge.direction.turn_rad)),
        np.degrees(turn_err_rad),
    )


def _islands(kept: BoolArray, periods_s: FloatArray) -> BoolArray:
    """Mark a few picks amid dropped ones: they have passed the same tests only by chance."""
    islands = np.zeros(len(kept), dtype=bool)
    for run in runs(kept):
        inner = run.start > 0 and run.stop < len(kept)
        islands[run] = inner and periods_s[run][-1] < _NARROWEST_ISLAND * periods_s[run][0]
    return islands


def _steepness(ridge: Ridge, reference: Guide) -> FloatArray:
    """Return the ridge's slope in log-log, as a share of the steepest that a crust can give."""
    slope = np.gradient(np.log(ridge.velocity_km_s / reference.velocity_km_s), LOG_STEP)
    return np.abs(slope) / (_STEEPEST * np.maximum(1, 10 * reference.spread) ** 1.5)


def check_against_array(picks: Picks, neighbours: Sequence[Picks]) -> Picks:
    """Drop imprecise picks that miss what the other pairs on the line agree on.

    A precise pick that differs is kept, as a change in the crust, unless it differs by more than
    the mantle can.
    """
    drops = picks.drops
    if neighbours:
        kept = np.array([other.kept for other in neighbours])
        velocities = np.where(kept, [other.velocity_km_s for other in neighbours], np.nan)
        weights = np.where(kept, [other.velocity_err_km_s**-2 for other in neighbours], 0)
        agreed_km_s = weighted_median(velocities, weights)
        scatter_km_s = 1.4826 * weighted_median(np.abs(velocities - agreed_km_s), weights)
        miss_km_s = np.abs(picks.velocity_km_s - agreed_km_s)
        outweighed = weights.sum(axis=0) > 3 * picks.velocity_err_km_s**-2
        astray = miss_km_s > np.maximum(_ARRAY_TOLERANCE * agreed_km_s, 4 * scatter_km_s)
        imprecise = miss_km_s < 5 * picks.noise_err_km_s
        imprecise |= (miss_km_s > _GROSS_MISS * agreed_km_s) & (picks.periods_s >= 30)
        enough = kept.sum(axis=0) >= 3
        drops = drop(drops, enough & outweighed & astray & imprecise, Drop.OFF_ARRAY)
    few = np.sum(drops == Drop.KEPT) < min(_LEAST_PICKS, len(drops))
    return replace(picks, drops=drop(drops, np.full(len(drops), few), Drop.FRAGMENT))
