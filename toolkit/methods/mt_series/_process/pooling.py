"""Turn an endless stream of one band's coefficients into one estimate, in bounded memory."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolkit._core import BoolArray, ComplexArray, FloatArray, IntArray
from toolkit.methods.mt_series._process.alignment import H_ROWS, HZ_ROW, REMOTE_ROWS, ROWS
from toolkit.methods.mt_series._process.cascade import BandSpectra
from toolkit.methods.mt_series._process.recording import ELECTRIC
from toolkit.methods.mt_series._process.regression import (
    Estimate,
    Predictors,
    bounded,
    has_enough_windows,
    leverages,
    likely_bias,
    robust_estimate,
)

OUTPUTS = ("ex", "ey", "hz")

_BATCH_COEFFICIENTS = 8192
_BATCH_WINDOWS = 32
_MAX_ESTIMATES = 256
_LEAKAGE = 0.15  # over the bin's square: the relative bias from the taper's width, for f^½
_OUTLIER_SIGMAS = 4.0
_SWAMPED_SHORTFALL = 0.3  # of coherence, below the best estimate's
_MIN_REFERENCE_SIGNAL = 4.0  # times what chance gives


class BandPool:
    """Gathers coefficients into batches, and keeps only each batch's robust estimate."""

    def __init__(self) -> None:
        self._waiting: list[BandSpectra] = []
        self._window_count = self._coefficient_count = 0
        self._leakage = 0.0
        self.was_tried = False  # whether there were ever enough windows
        self.sampled: set[str] = set()  # the dipoles that gaps and masks left enough of
        self._estimates: dict[tuple[str, bool], list[Estimate]] = {}

    def add(self, spectra: BandSpectra) -> None:
        """Take in more windows."""
        self._waiting.append(spectra)
        self._leakage = max(self._leakage, _LEAKAGE / spectra.lowest_bin**2)
        self._window_count += spectra.coefficients.shape[1]
        self._coefficient_count += spectra.coefficients[0].size
        if self._window_count >= _BATCH_WINDOWS and self._coefficient_count >= _BATCH_COEFFICIENTS:
            self._regress()

    def finish(self) -> dict[tuple[str, bool], Estimate]:
        """Return the estimates, by output and by whether they used the remote reference."""
        if self._waiting:
            self._regress()
        combined = {key: combine(found, key[1]) for key, found in self._estimates.items()}
        return {
            key: replace(e, variances=e.variances + np.abs(self._leakage * e.values) ** 2)
            for key, e in combined.items()
        }

    def _regress(self) -> None:
        fields, windows, log_offsets = _flatten(self._waiting)
        self._waiting, self._window_count, self._coefficient_count = [], 0, 0
        self.was_tried |= has_enough_windows(windows)
        remaining = np.isfinite(fields[H_ROWS].sum(axis=0))
        for dipole in ELECTRIC:
            kept = windows[remaining & np.isfinite(fields[ROWS.index(dipole)])]
            is_plenty = 2 * len(kept) > len(windows) or len(np.unique(kept)) >= _BATCH_WINDOWS
            if is_plenty and has_enough_windows(kept):
                self.sampled.add(dipole)
        for referenced in (True, False):
            reference = fields[REMOTE_ROWS if referenced else H_ROWS]
            usable = remaining & np.isfinite(reference.sum(axis=0))
            if not has_enough_windows(windows[usable]):
                continue
            everything = Predictors(
                fields[H_ROWS], reference, np.ones(len(windows)), windows, log_offsets
            )
            predictors = _with_leverage(everything.select(usable), referenced)
            if referenced and not _reference_is_coherent(predictors):
                continue
            self._estimate_outputs(fields, usable, predictors, referenced)
            remaining &= ~usable

    def _estimate_outputs(
        self, fields: ComplexArray, usable: BoolArray, predictors: Predictors, referenced: bool
    ) -> None:
        for output in OUTPUTS:
            row = ROWS.index(output)
            # Over a layered earth hz is rightly incoherent.
            recorded = fields[row].compress(usable)
            estimate = robust_estimate(recorded, predictors, row != HZ_ROW, referenced)
            if estimate is not None:
                found = self._estimates.setdefault((output, referenced), [])
                found.append(estimate)
                if len(found) == _MAX_ESTIMATES:
                    found[:] = [combine(found, referenced)]


def combine(estimates: Sequence[Estimate], referenced: bool) -> Estimate:
    """Average estimates of one quantity by their precision, without those far from the rest.

    The error grows where they scatter by more than their own errors allow.
    """
    if not referenced:
        estimates = _without_swamped(estimates)
    if len(estimates) == 1:
        return estimates[0]
    values = np.array([estimate.values for estimate in estimates])
    variances = np.array([estimate.variances for estimate in estimates]) + 1e-200
    coherence = np.array([estimate.coherence for estimate in estimates])
    counts = np.array([estimate.independent_count for estimate in estimates])

    support = counts * coherence + 1e-12
    centre = np.array([_median(z.real, support) + 1j * _median(z.imag, support) for z in values.T])
    squared_errors = variances.sum(axis=1)
    if not referenced:
        # Magnetic noise lowers a single site's impedance, and no error bar shows it.
        bias = likely_bias(coherence, max(map(_sure_coherence, estimates)))
        squared_errors = squared_errors + bias**2 * (np.abs(centre) ** 2).sum()
    weights = 1 / squared_errors
    if len(estimates) > 2:
        distances = (np.abs(values - centre) ** 2).sum(axis=1)
        usual = np.maximum(squared_errors, np.median(distances))
        weights[distances > _OUTLIER_SIGMAS**2 * usual] = 0
    weights /= weights.sum()

    mean = weights @ values
    stated = weights**2 @ variances
    scatter = weights**2 @ np.abs(values - mean) ** 2
    expected = (weights**2 @ ((1 - 2 * weights[:, None]) * variances + stated)).sum()
    excess = scatter.sum() / expected if expected > 1e-9 * stated.sum() else 1.0
    return Estimate(
        values=mean,
        variances=stated * max(excess, 1.0),
        coherence=float(weights @ coherence),
        log_offset=float(weights @ [estimate.log_offset for estimate in estimates]),
        independent_count=float(counts[weights > 0].sum()),
        quiet_only=bool(weights @ [estimate.quiet_only for estimate in estimates] > 0.5),
    )


def _without_swamped(estimates: Sequence[Estimate]) -> list[Estimate]:
    """Drop what is only a noisy image of the best estimate, lest the many outvote it."""
    best = max(estimates, key=_sure_coherence)
    limit = _sure_coherence(best) - _SWAMPED_SHORTFALL
    return [it for it in estimates if it.coherence > limit or not it.is_weakened(best)]


def _sure_coherence(estimate: Estimate) -> float:
    doubt = 4 * (1 - estimate.coherence) / np.sqrt(estimate.independent_count)
    return float(estimate.coherence - doubt)


def _flatten(batch: Sequence[BandSpectra]) -> tuple[ComplexArray, IntArray, FloatArray]:
    """Return all coefficients as columns, with each one's window number and frequency."""
    fields = np.empty((len(ROWS), sum(s.coefficients[0].size for s in batch)), dtype=complex)
    bin_counts, log_offsets, filled = [], [], 0
    for spectra in batch:
        rows, window_count, bin_count = spectra.coefficients.shape
        size = window_count * bin_count
        fields[:rows, filled : filled + size] = spectra.coefficients.reshape(rows, size)
        fields[rows:, filled : filled + size] = np.nan
        filled += size
        bin_counts.append(np.full(window_count, bin_count))
        log_offsets.append(np.tile(spectra.log_offsets, window_count))
    sizes = np.concatenate(bin_counts)
    return fields, np.repeat(np.arange(len(sizes)), sizes), np.concatenate(log_offsets)


def _with_leverage(predictors: Predictors, referenced: bool) -> Predictors:
    leverage = leverages(predictors.magnetic)
    if referenced:
        leverage = np.maximum(leverage, leverages(predictors.reference))
    return replace(predictors, leverage=leverage)


def _reference_is_coherent(predictors: Predictors) -> bool:
    """Tell whether both polarisations are shared; a wrong clock or a dead coil leaves none."""
    local, remote = (
        field * np.sqrt(bounded(predictors.leverage))
        for field in (predictors.magnetic, predictors.reference)
    )
    cross = local @ remote.conj().T
    try:
        shared = np.linalg.solve(local @ local.conj().T, cross) @ np.linalg.solve(
            remote @ remote.conj().T, cross.conj().T
        )
        weaker = np.linalg.eigvals(shared).real.min()
    except np.linalg.LinAlgError:
        return False
    return bool(weaker > _MIN_REFERENCE_SIGNAL * 2 / local.shape[1])


def _median(values: FloatArray, weights: FloatArray) -> float:
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(reached, reached[-1] / 2)])
