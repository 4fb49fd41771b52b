"""Combine pairs into an array's curve, and earthquakes into one curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from toolkit._core import BoolArray, DispersionCurve, FloatArray
from toolkit.methods.earthquakes._process.direction import BENDING
from toolkit.methods.earthquakes._process.smoothing import weighted_median

_OUTLIER_SIGMAS = 2.5
_POOLING_WIDTH = 0.15  # in ln(period): few values give the scatter at one period poorly
_SPREAD_STATIONS = 5  # fewer tell their spread about a plane wave too poorly
_OWN_SHARE = 0.1  # of a pair's variance, that is never shared through a station


@dataclass(frozen=True, eq=False)
class PairCurve:
    """The kept picks of one pair and earthquake. Their errors leave out the misalignment."""

    first: str
    second: str
    spacing_km: float
    offset_km: float
    curve: DispersionCurve
    # Off the great circle, by period. None where the direction was not measured.
    turn_deg: FloatArray | None = None
    turn_err_deg: FloatArray | None = None

    def select(self, keep: BoolArray) -> Self:
        """Return the periods where `keep` is true."""
        turn, error = (
            one if one is None else one[keep] for one in (self.turn_deg, self.turn_err_deg)
        )
        return replace(self, curve=self.curve.select(keep), turn_deg=turn, turn_err_deg=error)

    def turns_deg(self, assumed_deg: float) -> tuple[FloatArray, FloatArray]:
        """Return the turn for which each pick is corrected, and its error."""
        zeros = np.zeros(len(self.curve.periods_s))
        if self.turn_deg is None or self.turn_err_deg is None:
            return zeros, zeros + assumed_deg
        return self.turn_deg, self.turn_err_deg


def bending_error(turn_deg: FloatArray, turn_err_deg: FloatArray) -> FloatArray:
    """Return the relative error in velocity from whatever turned the wave, even along the ray."""
    angle_rad = np.radians(np.hypot(turn_deg, turn_err_deg))
    return np.hypot(BENDING * angle_rad, np.radians(turn_err_deg) ** 2)


def stack_array(pairs: Sequence[PairCurve], direction_error_deg: float) -> DispersionCurve:
    """Fit one plane wave to all pairs of an earthquake, period by period.

    Pairs that share a station share its error, and all share one unknown turn of the wave off the
    great circle. With those covariances, least squares on the pairs finds the peak of the slant
    stack of all their stations, however many pairs are made of them.
    """
    periods_s, velocities, errors = _align([pair.curve for pair in pairs])
    codes = sorted({code for pair in pairs for code in (pair.first, pair.second)})
    incidence = np.array([[(c == p.second) - (c == p.first) for c in codes] for p in pairs], float)
    spacings_km = np.array([pair.spacing_km for pair in pairs])
    turn_deg, turn_err_deg = np.full((2, *velocities.shape), np.nan)
    for row, pair in enumerate(pairs):
        columns = np.searchsorted(periods_s, pair.curve.periods_s)
        turn_deg[row, columns], turn_err_deg[row, columns] = pair.turns_deg(direction_error_deg)
    slants = np.array([pair.offset_km for pair in pairs]) / spacings_km
    turn_errors = np.radians(turn_err_deg) * slants[:, None]
    inflation = _outlier_inflation(velocities, np.hypot(errors, turn_errors * velocities))

    fits = []
    for velocity, error, inflated, turns in zip(
        velocities.T, errors.T, inflation.T, turn_errors.T, strict=True
    ):
        has = np.isfinite(velocity)
        slowness, slowness_err = 1 / velocity[has], (error / velocity**2)[has]
        shared = _shared_errors(incidence[has], spacings_km[has], slowness_err)
        own = slowness_err**2 - np.sum(shared**2, axis=1)
        delays = incidence[has] / spacings_km[has, None]
        spread_s = _station_spread_s(
            slowness, slowness_err, turns[has], spacings_km[has], inflated[has]
        )
        spread_s *= np.any(delays, axis=0).sum() >= _SPREAD_STATIONS
        shared = np.column_stack([shared, turns[has] * np.median(slowness), spread_s * delays])
        variances = own + np.sum(shared**2, axis=1)
        own, variances = own + variances * (inflated[has] - 1), variances * inflated[has]
        # The covariance is diag(own) + shared sharedᵀ. By Woodbury's identity, the system to
        # solve is only as large as the stations are many.
        scaled = shared / own[:, None]
        inner = np.eye(shared.shape[1]) + shared.T @ scaled
        weights = 1 / own - scaled @ np.linalg.solve(inner, scaled.sum(axis=0))
        best = np.clip(weights @ slowness / weights.sum(), slowness.min(), slowness.max())
        # What the pairs scatter beyond their errors is averaged over the independent ones.
        excess = (slowness - best) ** 2 - (variances - 1 / weights.sum())
        independent = np.linalg.matrix_rank(incidence[has].T @ incidence[has], hermitian=True)
        scatter = np.average(excess, weights=1 / variances) / independent
        fits.append((1 / best, (1 / weights.sum() + max(scatter, 0)) / best**4))
    velocity_km_s, variance = np.array(fits).T
    bending = np.nanmean(bending_error(turn_deg, turn_err_deg), axis=0)
    error_km_s = np.sqrt(variance + (bending * velocity_km_s) ** 2)
    return DispersionCurve(periods_s, velocity_km_s, error_km_s)


def _station_spread_s(
    slowness: FloatArray,
    errors: FloatArray,
    turns: FloatArray,
    spacings_km: FloatArray,
    inflation: FloatArray,
) -> float:
    """Return how far the stations' times miss one plane wave, beyond their errors.

    Where the crust changes along a line, this keeps the most precise pairs from standing for all.
    """
    design = spacings_km[:, None] * np.column_stack([np.ones(len(turns)), turns * slowness])
    weighted, delays_s = design.T / inflation, spacings_km * slowness
    left_s = delays_s - spacings_km * np.median(slowness)
    for _ in range(4):  # the turn is held to its error, against a spread that is still unknown
        prior = np.diag([0, np.mean(left_s**2 / inflation) + 1e-9])
        left_s = delays_s - design @ np.linalg.solve(weighted @ design + prior, weighted @ delays_s)
    excess_s2 = np.average(left_s**2 - (errors * spacings_km) ** 2, weights=1 / inflation)
    return float(np.sqrt(max(excess_s2, 0) / 2))


def _shared_errors(
    incidence: FloatArray, spacings_km: FloatArray, errors: FloatArray
) -> FloatArray:
    """Return the error in each pair's slowness (rows) that comes from each station (columns)."""
    variances = (errors * spacings_km) ** 2
    touches = incidence != 0
    least = np.where(touches, variances[:, None], variances.max()).min(axis=0)
    shared: FloatArray = incidence * np.sqrt(least * (1 - _OWN_SHARE) / 2) / spacings_km[:, None]
    return shared


def combine_earthquakes(curves: Sequence[DispersionCurve]) -> DispersionCurve:
    """Take the weighted mean of independent curves, with outliers weighted down."""
    periods_s, velocities, errors = _align(curves)
    has = np.isfinite(velocities)
    weights = np.where(has, 1 / (errors**2 * _outlier_inflation(velocities, errors)), 0)
    mean_km_s = np.nansum(weights * velocities, axis=0) / weights.sum(axis=0)
    chi_squares = np.nansum(weights * (velocities - mean_km_s) ** 2, axis=0)
    factor = _scatter_factor(periods_s, chi_squares, has.sum(axis=0) - 1.0)
    return DispersionCurve(periods_s, mean_km_s, factor / np.sqrt(weights.sum(axis=0)))


def _align(curves: Sequence[DispersionCurve]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Tabulate curves by period, with NaN where one has no value."""
    periods_s = np.unique(np.concatenate([curve.periods_s for curve in curves]))
    velocities, errors = np.full((2, len(curves), len(periods_s)), np.nan)
    for row, curve in enumerate(curves):
        columns = np.searchsorted(periods_s, curve.periods_s)
        velocities[row, columns] = curve.velocity_km_s
        errors[row, columns] = curve.velocity_err_km_s
    return periods_s, velocities, errors


def _outlier_inflation(velocities: FloatArray, errors: FloatArray) -> FloatArray:
    """Return the factor on each variance that takes an outlier's say away. It takes three."""
    has = np.isfinite(velocities)
    # No value may outvote the rest by its stated error alone.
    weights = np.where(has, 1 / np.fmax(errors, np.nanmedian(errors, axis=0)), 0)
    sigmas = np.abs(velocities - weighted_median(velocities, weights))
    sigmas /= np.hypot(errors, np.nanmin(errors, axis=0))
    limit = _OUTLIER_SIGMAS * np.maximum(1, 1.4826 * np.nanmedian(sigmas, axis=0))
    return np.where(has.sum(axis=0) >= 3, np.fmax(1, sigmas / limit) ** 4, 1)


def _scatter_factor(
    periods_s: FloatArray, chi_squares: FloatArray, freedoms: FloatArray
) -> FloatArray:
    """Return how much errors must grow to explain the scatter. They never shrink."""
    near = np.exp(-0.5 * (np.log(periods_s[:, None] / periods_s) / _POOLING_WIDTH) ** 2)
    pooled = (near @ chi_squares) / np.maximum(near @ freedoms, 1)
    return np.sqrt(np.maximum(pooled, 1))
