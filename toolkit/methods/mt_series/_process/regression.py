"""Robust regression of one field component on the two horizontal magnetic ones."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from toolkit._core import BoolArray, ComplexArray, FloatArray, IntArray
from toolkit.methods.mt_series._process.cascade import MIN_WINDOWS
from toolkit.methods.mt_series._process.coherence import (
    MIN_COEFFICIENTS,
    OVERLAP_REDUNDANCY,
    coherent_segments,
    quiet_stretches,
    redundancy,
    window_starts,
)

_HUBER_LIMIT = 1.5  # in RMS residuals
_BIWEIGHT_LIMIT = 4.0
_LEVERAGE_LIMIT = 3.0  # times the median leverage
_RELAXED_LEVERAGE_LIMITS = (30.0, 300.0)
_WORTHWHILE_POWER = 1.2
_ORDINARY_MISFIT_GROWTH = 1.3
_MAX_ITERATIONS = 25
_QUIET_ENOUGH = 0.9  # the coherence above which no quieter stretch is looked for
_BIAS_PER_COHERENCE = 0.5  # half of a loss of coherence is taken to be magnetic noise
_WEAKENED_TOLERANCE = 0.1  # of the weakened row's size, where two errors are less
_QUIETER = 0.8  # of the other stretches' amplitude


@dataclass(frozen=True, eq=False)
class Predictors:
    """Magnetic coefficients, in order of window, with what every output's regression shares."""

    magnetic: ComplexArray  # (2, n)
    reference: ComplexArray  # (2, n); the magnetic field itself at a single site
    leverage: FloatArray
    windows: IntArray  # the window that each coefficient came from
    log_offsets: FloatArray

    def select(self, keep: BoolArray) -> "Predictors":
        """Return the coefficients where `keep` is true."""
        if keep.all():
            return self
        return Predictors(*(values[..., keep] for values in vars(self).values()))

    def levelled(self) -> "Predictors":
        """Measure leverage against these coefficients' own median."""
        return replace(self, leverage=_over_median(self.leverage)) if len(self.leverage) else self


@dataclass(frozen=True, eq=False)
class Estimate:
    """One row of a transfer function in one band."""

    values: ComplexArray  # (2,)
    variances: FloatArray  # (2,), of the complex values
    coherence: float  # squared, between the output and its prediction
    log_offset: float  # ln(f/centre) of the frequency that the values belong to
    independent_count: float
    quiet_only: bool = False  # whether it rests on a quiet minority of the time

    def is_weakened(self, clean: "Estimate") -> bool:
        """Tell whether this could be the clean row seen through incoherent noise.

        Such noise shrinks a row by no more than it shrinks the coherence, and keeps its phase.
        """
        ratio, error = self.over(clean)
        nearest = np.clip(ratio.real, min(self.coherence / clean.coherence, 1), 1)
        return bool(abs(ratio - nearest) < max(2 * error, _WEAKENED_TOLERANCE * abs(ratio)))

    def over(self, other: "Estimate") -> tuple[complex, float]:
        """Return the factor that best turns the other row into this one, and its error."""
        power = np.vdot(other.values, other.values).real
        ratio = complex(np.vdot(other.values, self.values) / power)
        variance = (self.variances + abs(ratio) ** 2 * other.variances).sum() / power
        return ratio, float(np.sqrt(variance))


def likely_bias(coherence: FloatArray, best_coherence: float) -> FloatArray:
    """Return by what share magnetic noise may have lowered a single site's impedance."""
    return _BIAS_PER_COHERENCE * np.maximum(best_coherence - coherence, 0)


def leverages(field: ComplexArray) -> FloatArray:
    """Return each coefficient's hat value over the median one, under a robust covariance."""
    power = np.abs(field) ** 2
    cross = field[0] * field[1].conj()
    leverage = _over_median(power.sum(axis=0))
    for _ in range(3):
        weights = bounded(leverage)
        xx, yy = power @ weights
        xy = cross @ weights
        leverage = _over_median(yy * power[0] + xx * power[1] - 2 * (cross * xy.conjugate()).real)
    return leverage


def bounded(leverage: FloatArray, limit: float = _LEVERAGE_LIMIT) -> FloatArray:
    """Return the weights that cap each coefficient's leverage, so that none can steer the fit."""
    return limit / np.maximum(leverage, limit)


def robust_estimate(
    output: ComplexArray, predictors: Predictors, select_coherent: bool, referenced: bool
) -> Estimate | None:
    """Fit by Huber's weights, then Tukey's redescending ones; None if the data do not suffice."""
    recorded = np.isfinite(output)
    if not recorded.all():
        output, predictors = output[recorded], predictors.select(recorded)
    usual = _fitted(output, predictors, select_coherent)
    if not select_coherent or usual is None or usual.coherence > _QUIET_ENOUGH:
        return usual
    fields = np.vstack([predictors.magnetic, output])
    keep = quiet_stretches(fields, bounded(predictors.leverage), predictors.windows)
    quiet = _fitted(output[keep], predictors.select(keep).levelled(), select_coherent=False)
    if quiet is None or keep.all() or quiet.coherence <= usual.coherence:
        return usual
    # A local source is coherent too, but adds power. So what is no quieter must be borne out.
    sizes = np.abs(output), np.linalg.norm(predictors.magnetic, axis=0)
    if not any(_median(size[keep]) < _QUIETER * _median(size[~keep]) for size in sizes):
        ratio, error = usual.over(quiet)
        if ratio.real < error or not usual.is_weakened(quiet):
            return usual
    bias = 0.0 if referenced else likely_bias(np.array(usual.coherence), quiet.coherence)
    if quiet.variances.sum() > (usual.variances + np.abs(bias * quiet.values) ** 2).sum():
        return usual
    return replace(quiet, quiet_only=True)


def _fitted(output: ComplexArray, predictors: Predictors, select_coherent: bool) -> Estimate | None:
    if not has_enough_windows(predictors.windows):
        return None
    try:
        fit = _Fit(output, predictors, _LEVERAGE_LIMIT)
        weights = fit.huber()
        if select_coherent:
            fields = np.vstack([predictors.magnetic, output])
            keep = coherent_segments(fields, weights**2 * fit.leverage_weights)
            if not keep.all() and has_enough_windows(predictors.windows[keep]):
                fit = _Fit(output[keep], predictors.select(keep), _LEVERAGE_LIMIT)
                fit.huber()
        estimate = fit.redescend()
    except np.linalg.LinAlgError:
        return None
    return estimate and _with_strong_signal(estimate, output, predictors)


def _with_strong_signal(
    cautious: Estimate, output: ComplexArray, predictors: Predictors
) -> Estimate:
    """Give strong coefficients their weight back where they prove to be signal.

    Lightning has high leverage and the best signal-to-noise ratio. Unlike a disturbance, it makes
    the fit more coherent and still explains the ordinary coefficients.
    """

    def ordinary_misfit(estimate: Estimate) -> float:
        return _median(np.abs(output - estimate.values @ predictors.magnetic))

    best, allowed_misfit = cautious, _ORDINARY_MISFIT_GROWTH * ordinary_misfit(cautious)
    for lower, limit in pairwise((_LEVERAGE_LIMIT, *_RELAXED_LEVERAGE_LIMITS)):
        held, freed = (np.minimum(predictors.leverage, cap).sum() for cap in (lower, limit))
        if freed < _WORTHWHILE_POWER * held:
            break
        try:
            fit = _Fit(output, predictors, limit)
            fit.huber()
            bolder = fit.redescend()
        except np.linalg.LinAlgError:
            break
        if bolder is None or fit.strong_windows < 2 * MIN_WINDOWS:
            break
        if ordinary_misfit(bolder) > allowed_misfit:
            break
        if 1 - bolder.coherence > (1 - best.coherence) / _WORTHWHILE_POWER:
            break
        best = bolder
    return best


def has_enough_windows(windows: IntArray) -> bool:
    """Tell whether so many coefficients from so many windows can give a trustworthy estimate."""
    return len(windows) >= MIN_COEFFICIENTS and len(window_starts(windows)) >= MIN_WINDOWS


class _Fit:
    """Iteratively reweighted solution of Σ w r* (e − z·h) = 0, from the least-squares one."""

    def __init__(self, output: ComplexArray, predictors: Predictors, leverage_limit: float) -> None:
        self.output, self.predictors = output, predictors
        self.leverage_weights = bounded(predictors.leverage, leverage_limit)
        self.instruments = predictors.reference.conj() * self.leverage_weights
        # Every iteration's sums are then one real matrix product.
        products = np.empty((len(output), 2, 3), dtype=complex)
        for row, instrument in enumerate(self.instruments):
            for column, field in enumerate((*predictors.magnetic, output)):
                np.multiply(instrument, field, out=products[:, row, column])
        self.products = products.reshape(-1, 6).view(float)
        self.residuals = output
        self.strong_windows = 0.0
        self._solve(np.ones(len(output)))

    def huber(self) -> FloatArray:
        """Iterate with a scale that follows the residuals, and return the last weights."""
        for _ in range(_MAX_ITERATIONS):
            limit = _HUBER_LIMIT * self._scale()
            weights = limit / np.maximum(self.sizes, limit)
            if self._solve(weights):
                break
        return weights

    def redescend(self) -> Estimate | None:
        """Iterate with the scale fixed, giving gross outliers no weight at all."""
        limit = _BIWEIGHT_LIMIT * self._scale()
        for _ in range(_MAX_ITERATIONS):
            closeness = np.maximum(1 - (self.sizes / limit) ** 2, 0)
            if self._solve(closeness**2):
                break
        kept = closeness > 0
        if not has_enough_windows(self.predictors.windows[kept]):
            return None
        weights = np.where(kept, self.leverage_weights, 0)
        predicted = self.output - self.residuals
        power = np.abs(predicted) ** 2 * weights
        total = power.sum() * (np.abs(self.output) ** 2 @ weights)
        if not total > 0:
            return None
        windows = self.predictors.windows
        count = kept.sum() / redundancy(windows)
        # An impulse is coherent with anything in its window, so a few strong windows prove little.
        shares = np.add.reduceat(power, window_starts(windows)) / power.sum()
        self.strong_windows = 1 / (shares @ shares)
        if self.strong_windows < np.count_nonzero(shares) / 3:
            count = min(count, 2 * self.strong_windows)
        return Estimate(
            values=self.values,
            variances=self._variances(closeness, count),
            coherence=float(abs(np.vdot(predicted * weights, self.output)) ** 2 / total),
            log_offset=float(power @ self.predictors.log_offsets / power.sum()),
            independent_count=count,
        )

    def _sums(self, weights: FloatArray) -> ComplexArray:
        return (weights @ self.products).view(complex).reshape(2, 3)

    def _solve(self, weights: FloatArray) -> bool:
        """Update the solution, and tell whether it moved by far less than its error."""
        sums = self._sums(weights)
        (xx, xy, x_out), (yx, yy, y_out) = sums.tolist()
        determinant = xx * yy - xy * yx
        if not abs(determinant) > 1e-10 * abs(xx * yy):
            raise np.linalg.LinAlgError("the magnetic channels are not independent")
        self.values = np.array([yy * x_out - xy * y_out, xx * y_out - yx * x_out]) / determinant
        previous = self.residuals
        self.residuals = self.output - self.values @ self.predictors.magnetic
        self.sizes = np.abs(self.residuals)
        probes = slice(None, None, 1 + len(weights) // 256)
        moved = np.abs(self.residuals[probes] - previous[probes])
        typical = self.sizes[probes] @ weights[probes]
        return bool(moved @ weights[probes] <= 0.1 * typical / np.sqrt(len(weights)))

    def _scale(self) -> float:
        """Return the RMS residual that the median implies for complex Gaussian noise."""
        return max(_median(self.sizes) / np.sqrt(np.log(2)), 1e-100)

    def _variances(self, closeness: FloatArray, independent_count: float) -> FloatArray:
        """Return the sandwich variance, by coefficient or by window, whichever is larger."""
        slope = closeness * (3 * closeness - 2)  # w + ½ |r| dw/d|r| of the biweight
        bread = np.linalg.inv(self._sums(slope)[:, :2])
        influence = bread @ (self.instruments * (closeness**2 * self.residuals))
        windows = self.predictors.windows
        by_coefficient = np.vecdot(influence, influence).real * redundancy(windows)
        window_sums = np.add.reduceat(influence, window_starts(windows), axis=1)
        by_window = np.vecdot(window_sums, window_sums).real * OVERLAP_REDUNDANCY
        fitted = independent_count / max(independent_count - 3, 1)
        return np.maximum(by_coefficient, by_window) * fitted


def _over_median(values: FloatArray) -> FloatArray:
    return values / max(_median(values), 1e-12 * values.max(), 1e-300)


def _median(values: FloatArray) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
