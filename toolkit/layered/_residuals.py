"""What a model's residuals say beyond their size: noise has no direction."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from toolkit._core import FloatArray, joined
from toolkit.layered._data_set import VS, DataSet, Models
from toolkit.layered._diagnosis import point_ranges

_CHANCE = 2.4  # times 1/√n: the correlation that white noise passes once in about 100 times
_NEGLIGIBLE_RMS = 0.2
_LEAST_OFFSET, _LEAST_OFFSET_SHARE = 1.5, 0.6  # of a curve's mean residual: in errors, of its RMS
_BETTER_ALONE = 0.25  # of φ


def neighbour_correlation(residuals: FloatArray) -> float:
    """Return the correlation of each residual with the next, about zero and not their mean."""
    return float((residuals[1:] * residuals[:-1]).sum() / max((residuals**2).sum(), 1e-300))


def is_one_sided(residuals: FloatArray, errors: FloatArray) -> bool:
    """Whether a curve is missed beyond its errors, and mostly by an offset."""
    mean, square = (np.average(residuals**power, weights=1.0 / errors) for power in (1, 2))
    return bool(abs(mean) > max(_LEAST_OFFSET, _LEAST_OFFSET_SHARE * np.sqrt(square)))


def disagreements(
    data_sets: Sequence[DataSet], model: Models, least_misfits: FloatArray
) -> dict[DataSet, list[DataSet]]:
    """Map each curve that a model misses for the sake of other data to those data."""
    seismic = [d for d in data_sets if d.quantity == VS]
    sides = {
        d: np.sign(residuals.mean())
        for d, least in zip(data_sets, least_misfits, strict=True)
        if d in seismic and d.whitener is None
        if is_one_sided(residuals := d.residuals(model, d.response(model))[0], d.errors)
        # Otherwise the bounds, or the curve itself, are at fault.
        if least < max(d.tolerable_misfit, _BETTER_ALONE * d.misfit(model)[0])
    }
    found = {}
    for data_set, side in sides.items():
        opposed = [d for d, its in sides.items() if its != side]
        if others := opposed or [d for d in seismic if d not in sides]:
            found[data_set] = others
    return found


def disagreement_warnings(
    disagreeing: Mapping[DataSet, Sequence[DataSet]], model: Models, fits: bool
) -> list[str]:
    """Say which data sets disagree, and how far the recommended model is from each."""
    if not disagreeing:
        return []
    others = next(iter(disagreeing.values()))
    ones = [d for d in disagreeing if d not in others]
    offsets = []
    for data_set in disagreeing:
        residuals = data_set.residuals(model, data_set.response(model))[0]
        percent = 100.0 * np.mean(residuals * data_set.errors / data_set.observed)
        side = "fast" if percent > 0 else "slow"
        offsets.append(f"{abs(percent):.1f} % too {side} for the {data_set.label} data")
    return [
        f"The {joined([d.label for d in ones])} data disagree with the "
        f"{joined([d.label for d in others])} data, so the recommended model does not fit: on "
        f"average it is {joined(offsets)}.{' Only a rougher model fits them all.' * fits} Check "
        "that they sample the same ground and that each is the wave it is taken for, or invert "
        "them apart."
    ]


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
        if fits and (misfit := data_set.misfit(model)[0]) > _passable(data_set):
            warnings.append(
                f"The recommended model does not fit the {data_set.label} data: it leaves a "
                f"normalised RMS of {np.sqrt(misfit / data_set.noise_misfit):.2f}. "
                "Rougher models fit them, but may be fitting noise: check the stated errors."
            )
    return warnings


def swinging_curves(data_sets: Sequence[DataSet], model: Models) -> list[str]:
    """Name the dispersion curves whose residuals are correlated from period to period."""
    labels = []
    for data_set in (d for d in data_sets if d.quantity == VS and d.whitener is None):
        residuals = data_set.residuals(model, data_set.response(model))[0]
        correlation = neighbour_correlation(residuals[np.argsort(data_set.points)])
        large = np.sqrt(np.mean(residuals**2)) > _NEGLIGIBLE_RMS
        if large and correlation > _CHANCE / np.sqrt(len(residuals)):
            labels.append(data_set.label)
    return labels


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
