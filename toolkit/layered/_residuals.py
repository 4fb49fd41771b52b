"""What a model's residuals say beyond their size: noise has no direction."""

from collections.abc import Iterator, Sequence

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._data_set import VS, DataSet, Models
from toolkit.layered._diagnosis import point_ranges

_CHANCE = 2.4  # times 1/√n: the correlation that white noise passes once in about 100 times
_NEGLIGIBLE_RMS = 0.2


def neighbour_correlation(residuals: FloatArray) -> float:
    """Return the correlation of each residual with the next, about zero and not their mean."""
    return float((residuals[1:] * residuals[:-1]).sum() / max((residuals**2).sum(), 1e-300))


def residual_warnings(data_sets: Sequence[DataSet], model: Models, fits: bool) -> list[str]:
    """Warn of curves that a model misses to one side, and of errors that look too small."""
    warnings = []
    for data_set in data_sets:
        if runs := list(_runs(data_set, model)):
            warnings.append(
                f"The {data_set.label} residuals run in one direction, which noise would not: the "
                f"recommended model is {', and '.join(runs)}. The ground may not be layered there, "
                "the data may be biased, the bounds too tight or the layers too few."
            )
        elif fits and (misfit := data_set.misfit(model)[0]) > _passable(data_set):
            warnings.append(
                f"The recommended model leaves a normalised RMS of "
                f"{np.sqrt(misfit / data_set.noise_misfit):.2f} in the {data_set.label} data. "
                "Rougher models fit them, but may be fitting noise: check the stated errors."
            )
    return warnings


def _passable(data_set: DataSet) -> float:
    """Return a φ that noise of the stated size passes about once in 500 times."""
    return 2.0 * data_set.tolerable_misfit - data_set.noise_misfit


def _runs(data_set: DataSet, model: Models) -> Iterator[str]:
    """Describe the weightiest run of each curve whose residuals are correlated."""
    if data_set.whitener is not None:  # its noise is known to run
        return
    order = np.argsort(data_set.points)
    curves = data_set.residuals(model, data_set.response(model)).reshape(-1, len(order))[:, order]
    # Where a panel is shown but not fitted, it is the first.
    for panel, residuals in zip(data_set.panels()[-len(curves) :], curves, strict=False):
        correlated = neighbour_correlation(residuals) > _CHANCE / np.sqrt(len(order))
        if correlated and np.sqrt(np.mean(residuals**2)) > _NEGLIGIBLE_RMS:
            runs = np.cumsum(np.r_[0, np.diff(residuals > 0)])
            sums = np.bincount(runs, residuals)
            worst = np.abs(sums).argmax()
            # A wave's neighbouring periods share one wave train, so its noise runs too.
            if data_set.quantity == VS and np.abs(residuals[runs == worst]).mean() < 1:
                continue
            what = panel.label.partition(" (")[0].lower().removeprefix("love ")
            yield (
                f"too {'high' if sums[worst] > 0 else 'low'} in {what} at "
                f"{point_ranges(data_set.points[order], runs == worst)} {data_set.axis.unit}"
            )
