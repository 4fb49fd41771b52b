"""The noise of each observed curve, from its residuals: its size, and how far it runs on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray
from toolkit.layered._data_set import VS, DataSet
from toolkit.layered._residuals import is_one_sided

_TRUST = 2.0  # degrees of freedom by which χ² must miss its due before the stated errors yield
_MOST_CHANGE = 3.0
_MOST_RATIO = 7.0  # between the curves of one data set, which share their noise
_CORRELATIONS = (0.0, 0.6, 0.85, 0.97)
_CORRELATION_COST = 2.0  # in χ²


@dataclass(frozen=True, eq=False)
class Noise:
    """For each curve, such as a sounding's phase, a first-order autoregressive noise.

    Only a surface wave's may be correlated. Its neighbouring periods are measured on the same
    wave train, or smoothed together, so that its errors can look like structure.
    """

    curves: IntArray  # of each residual
    errors: FloatArray  # of each residual, or 1 where it is whitened already
    may_run: BoolArray  # of each curve, as are the others
    scales: FloatArray  # in stated errors
    correlations: FloatArray  # between neighbours
    least_scales: FloatArray
    held: BoolArray  # not to be estimated any further
    twins: BoolArray  # (curves, curves): of one data set
    rivals: BoolArray  # of different data sets that sense one property

    @classmethod
    def stated(cls, data_sets: Sequence[DataSet]) -> Self:
        """Take the errors as they are. Whitened residuals count as one curve."""
        owners: list[DataSet] = []
        for data_set in data_sets:
            by_point = data_set.whitener is None
            owners += [data_set] * (data_set.size // len(data_set.points) if by_point else 1)
        return cls(
            curves=np.repeat(np.arange(len(owners)), [d.size // owners.count(d) for d in owners]),
            errors=np.concatenate(
                [d.errors if d.whitener is None else np.ones(d.size) for d in data_sets]
            ),
            may_run=np.array([d.whitener is None and d.quantity == VS for d in owners]),
            scales=np.ones(len(owners)),
            correlations=np.zeros(len(owners)),
            least_scales=np.array([d.least_noise_scale for d in owners]),
            held=np.zeros(len(owners), dtype=bool),
            twins=np.array([[a is b for a in owners] for b in owners]),
            rivals=np.array(
                [[a is not b and a.quantity == b.quantity for a in owners] for b in owners]
            ),
        )

    @cached_property
    def _filter(self) -> tuple[FloatArray, FloatArray]:
        """The share of its predecessor in each residual, and the weight of what remains.

        An autoregression charges for the residuals' change between neighbours, and for their size.
        The change is taken in the data's units: in uneven errors, a curve wholly to one side of the
        data could cost least (Peelle's puzzle). The charge for size, which would fall most on the
        two ends, is spread evenly. So a curve's level is the weighted mean, as with white noise.
        """
        scales, own = self.scales[self.curves], self.correlations[self.curves]
        if not own.any():
            return own, 1.0 / scales
        links = np.r_[0.0, own[1:] * (np.diff(self.curves) == 0)]
        ratios = np.where(links > 0, self.errors / np.roll(self.errors, 1), 1.0)
        sizes = (1.0 - own) * (1.0 - own + 2.0 * own / np.bincount(self.curves)[self.curves])
        pivots = (sizes + links * ratios + np.roll(links / ratios, -1)) / (1.0 - own**2)
        couplings = links / (1.0 - own**2)
        # Factored from the last residual back, so that each depends on its predecessor.
        for at in np.flatnonzero(links)[::-1].tolist():
            pivots[at - 1] -= couplings[at] ** 2 / pivots[at]
        return couplings / pivots, np.sqrt(pivots) / scales

    def whiten(self, values: FloatArray) -> FloatArray:
        """Turn (..., residuals, columns) in stated errors into independent ones of unit size."""
        carried, weights = self._filter
        whitened = values * weights[:, None]
        if self.correlations.any():
            whitened[..., 1:, :] -= (carried * weights)[1:, None] * values[..., :-1, :]
        return whitened

    @property
    def cost(self) -> float:
        """What it adds to −2 ln evidence."""
        doubt = _TRUST * np.abs(np.log(self.scales**2)) + _CORRELATION_COST * (
            self.correlations > 0
        )
        return float(doubt.sum() - 2.0 * np.log(self._filter[1]).sum())

    def rescaled(self, residuals: FloatArray, leverages: FloatArray) -> Self:
        """Move towards the scales of most evidence, given what a model leaves and absorbs."""
        chi2 = np.bincount(self.curves, self.whiten(residuals[:, None])[:, 0] ** 2) * self.scales**2
        freedom = np.bincount(self.curves, 1.0 - leverages)
        variances = np.clip(
            1.0, chi2 / (freedom + _TRUST), chi2 / np.maximum(freedom - _TRUST, 1e-9)
        )
        scales = np.clip(np.sqrt(variances), self.scales / _MOST_CHANGE, self.scales * _MOST_CHANGE)
        least = np.maximum(self.least_scales, (self.twins * scales).max(axis=1) / _MOST_RATIO)
        return replace(self, scales=np.where(self.held, self.scales, np.maximum(scales, least)))

    def neighbours(self) -> list[Self]:
        """List the noises in which one curve is more or less correlated."""
        found = []
        for curve in np.flatnonzero(self.may_run & ~self.held):
            at = _CORRELATIONS.index(self.correlations[curve])
            for other in {*_CORRELATIONS[max(at - 1, 0) : at + 2]} - {_CORRELATIONS[at]}:
                scales, correlations = self.scales.copy(), self.correlations.copy()
                # What is new in each residual stays as large, since that is what a fit leaves.
                scales[curve] *= np.sqrt((1.0 - correlations[curve] ** 2) / (1.0 - other**2))
                correlations[curve] = other
                found.append(replace(self, scales=scales, correlations=correlations))
        return found

    def favoured(self, ratio: float) -> BoolArray:
        """Mark the curves whose rivals include one that is missed, if any is trusted too far."""
        beside_missed = (self.rivals & (self.scales > ratio)).any(axis=1)
        return np.asarray(beside_missed & (beside_missed & (self.scales < ratio**-2)).any())

    def shared(self, residuals: FloatArray) -> Self | None:
        """Doubt every surface wave alike, if half or more of them are missed to one side."""
        missed = self.correlations > 0
        for curve in np.flatnonzero(missed):
            own = self.curves == curve
            missed[curve] = is_one_sided(residuals[own], self.errors[own])
        if not 2 <= self.may_run.sum() <= 2 * missed.sum():
            return None
        worst = np.where(missed, self.scales, 0.0).argmax()
        return replace(
            self,
            scales=np.where(self.may_run, np.maximum(self.scales, self.scales[worst]), self.scales),
            correlations=np.where(self.may_run, self.correlations[worst], self.correlations),
            held=self.may_run,
        )

    def is_like(self, other: "Noise") -> bool:
        """Whether the two would give much the same model."""
        near = np.abs(np.log(self.scales / other.scales)).max() < 0.1
        return bool(near and (self.correlations == other.correlations).all())
