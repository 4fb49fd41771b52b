"""Lay the estimates of all bands out as one transfer function."""

from collections.abc import Collection, Sequence

import numpy as np

from toolkit._core import BoolArray, ComplexArray, FloatArray, IntArray, Location
from toolkit.methods.mt import TransferFunction
from toolkit.methods.mt_series._process.cascade import BANDS_PER_DECADE, band_frequency_hz
from toolkit.methods.mt_series._process.pooling import OUTPUTS
from toolkit.methods.mt_series._process.recording import ELECTRIC
from toolkit.methods.mt_series._process.regression import Estimate

_METHOD_ERROR = 0.001  # of a row's size, for its curvature within a band
SUSPECT_COHERENCE = 0.7
_JUMP = 0.5  # of a row's size, from one band to the next
_DEAD = "absent, dead or unrelated to the magnetic field"
_FEW = "too few samples between gaps and masks"

# Estimates by band, output and whether the remote reference was used.
Estimates = dict[tuple[int, str, bool], Estimate]


def assemble(
    merged: Estimates,
    tried: set[int],
    location: Location | None,
    warnings: list[str],
    has_remote: bool,
    sampled: set[tuple[int, str]],
) -> TransferFunction:
    """Take the remote-reference estimate of each band where there is one."""
    bands = sorted({band for band, output, _ in merged if output in ELECTRIC}, reverse=True)
    shape = (len(bands), len(OUTPUTS))
    values = np.full((*shape, 2), complex(np.nan, np.nan))
    variances = np.full((*shape, 2), np.nan)
    coherence, log_offsets = np.full(shape, np.nan), np.zeros(shape)
    single_site, quiet_only = np.zeros((2, *shape), dtype=bool)
    for index in np.ndindex(shape):
        key = bands[index[0]], OUTPUTS[index[1]]
        estimate = merged.get((*key, True)) or merged.get((*key, False))
        if estimate is not None:
            values[index], variances[index] = estimate.values, estimate.variances
            coherence[index], log_offsets[index] = estimate.coherence, estimate.log_offset
            single_site[index] = (*key, True) not in merged
            quiet_only[index] = estimate.quiet_only
    for column, output in enumerate(OUTPUTS):
        power = 0.5 if output in ELECTRIC else 0.0
        values[:, column] = _at_centres(bands, values[:, column], log_offsets[:, column], power)
    errors = np.sqrt(variances + _METHOD_ERROR**2 * (np.abs(values) ** 2).sum(2, keepdims=True))
    periods_s = np.array([1 / band_frequency_hz(band) for band in bands])
    has_tipper = np.isfinite(values[:, 2]).any()
    numbers = np.array(bands)
    warnings += _loss_warnings(
        numbers, tried, sampled, np.isnan(coherence[:, :2]), quiet_only[:, :2]
    )
    warnings += _bias_warnings(numbers, coherence[:, :2], single_site[:, :2], has_remote)
    return TransferFunction(
        periods_s=periods_s,
        impedance=values[:, :2],
        impedance_err=errors[:, :2],
        rotation_deg=np.zeros(len(bands)),
        location=location,
        tipper=values[:, 2] if has_tipper else None,
        tipper_err=errors[:, 2] if has_tipper else None,
        coherence=coherence[:, :2],
        warnings=tuple(warnings),
    )


def _at_centres(
    bands: Sequence[int], values: ComplexArray, log_offsets: FloatArray, power: float
) -> ComplexArray:
    """Move values from where a band's power lay to its centre, along their neighbours' trend.

    `power` is that of the frequency which the coefficients were already divided by.
    """
    known = np.isfinite(values).all(axis=1)
    if known.sum() < 2:
        return values
    log_centres = np.array(bands)[known] * np.log(10) / BANDS_PER_DECADE
    trend = np.exp(power * log_centres)[:, None]
    levelled = values[known] / trend
    rises, runs = np.diff(levelled, axis=0), np.diff(log_centres + log_offsets[known])
    # A neighbour that noise has taken over is no trend.
    sizes = np.linalg.norm(levelled, axis=1)
    smooth = np.linalg.norm(rises, axis=1) < _JUMP * np.minimum(sizes[1:], sizes[:-1])
    rises, runs = np.pad(rises * smooth[:, None], ((1, 1), (0, 0))), np.pad(runs * smooth, 1)
    rise, run = rises[1:] + rises[:-1], runs[1:] + runs[:-1]
    moved = values.copy()
    moved[known] -= trend * rise * (log_offsets[known] / np.where(run == 0, 1, run))[:, None]
    return moved


def listed_periods(bands: Collection[int], among: int | None = None) -> str:
    """Count bands and give their periods, as in "3 of 20 periods (0.1, 1 to 1.33 s)"."""
    ordered = np.sort(list(bands))[::-1]
    spans = [
        " to ".join(f"{1 / band_frequency_hz(band):.4g}" for band in np.unique(row[[0, -1]])[::-1])
        for row in np.split(ordered, np.flatnonzero(np.diff(ordered) < -1) + 1)
    ]
    count = f"{len(bands)} of {among}" if among else f"{len(bands)}"
    return f"{count} {'period' if count == '1' else 'periods'} ({', '.join(spans)} s)"


def _loss_warnings(
    bands: IntArray,
    tried: set[int],
    sampled: set[tuple[int, str]],
    missing: BoolArray,
    quiet_only: BoolArray,
) -> list[str]:
    """Account for every band within the recordings' reach that lacks a row or rests on little."""
    warnings = []
    for dipole, absent in zip(ELECTRIC, missing.T, strict=True):
        has_samples = np.array([(band, dipole) in sampled for band in bands]) | absent.all()
        noise = f"is {_DEAD if absent.all() else 'too noisy'}"
        warnings += [
            f"{dipole} {cause} at {listed_periods(bands[rows], len(bands))}; its row of the "
            "impedance is missing there"
            for cause, rows in (
                (noise, absent & has_samples),
                (f"has {_FEW}", absent & ~has_samples),
            )
            if rows.any()
        ]
    starved = tried - set(bands) - {band for band, _ in sampled}
    if starved:
        warnings.append(f"no impedance at {listed_periods(starved)}: there are {_FEW}")
    if lost := tried - set(bands) - starved:
        warnings.append(
            f"no impedance at {listed_periods(lost)}: neither dipole is coherent enough with the "
            "magnetic field. A remote reference or a quieter time window may bring them back"
        )
    if gaps := set(range(bands.min(), bands.max())) - set(bands) - tried:
        warnings.append(
            f"no impedance at {listed_periods(gaps)}: no run has the rate, length and calibration "
            "for them, or hum or another narrow line fills them"
        )
    return warnings + [
        f"{dipole} is noisy most of the time at {listed_periods(bands[quiet], len(bands))}; "
        "only its coherent stretches were used there"
        for dipole, quiet in zip(ELECTRIC, quiet_only.T, strict=True)
        if quiet.any()
    ]


def _bias_warnings(
    bands: IntArray, coherence: FloatArray, single_site: BoolArray, has_remote: bool
) -> list[str]:
    def listed(where: BoolArray) -> str:
        return listed_periods(bands[where.any(axis=1)], len(bands))

    warnings = []
    if has_remote and single_site.any():
        warnings.append(
            f"{listed(single_site)} are single-site estimates: the remote reference "
            "has no simultaneous, coherent recording there"
        )
    suspect = single_site & (coherence < SUSPECT_COHERENCE)
    if suspect.any():
        warnings.append(
            f"coherence is below {SUSPECT_COHERENCE} at {listed(suspect)}. If the noise is "
            "magnetic, resistivity is too low there; a remote reference removes that bias"
        )
    return warnings
