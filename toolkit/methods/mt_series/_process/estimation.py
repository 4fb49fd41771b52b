"""Estimate a site's impedance and tipper from all its runs."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np

from toolkit._core import Location, ToolkitError
from toolkit.methods.mt import TransferFunction
from toolkit.methods.mt_series._process.alignment import align
from toolkit.methods.mt_series._process.assembly import SUSPECT_COHERENCE, Estimates, assemble
from toolkit.methods.mt_series._process.cascade import MIN_WINDOWS, band_spectra, to_geographic
from toolkit.methods.mt_series._process.mains import find_supplies_hz
from toolkit.methods.mt_series._process.polarity import Curve, find_reversed
from toolkit.methods.mt_series._process.pooling import BandPool, combine
from toolkit.methods.mt_series._process.recording import ELECTRIC, Run
from toolkit.methods.mt_series._process.regression import Estimate
from toolkit.methods.mt_series._process.run_checks import run_warnings
from toolkit.methods.mt_series._process.run_selection import Setup, group_setups, usable_runs
from toolkit.methods.mt_series._settings import TimeSeriesSettings

_MAX_RELATIVE_ERROR = 0.35
_WORTH_RETRYING = 2  # poor bands of one dipole


def estimate_transfer_function(
    runs: Sequence[Run],
    remote_runs: Sequence[Run] = (),
    settings: TimeSeriesSettings | None = None,
) -> TransferFunction:
    """Estimate impedance and tipper, with x to the north, from runs of any rates.

    Parameters
    ----------
    runs
        The site's recordings. They are read a block at a time.
    remote_runs
        Another site's recordings, whose magnetic field is the reference wherever times match.
    settings
        The mains frequency and the least coherence.

    Raises
    ------
    ToolkitError
        If no period can be estimated.
    """
    settings = settings or TimeSeriesSettings()
    runs, warnings = usable_runs(runs)
    remote_runs = [run for run in remote_runs if run.has_horizontal_magnetics]
    as_laid: dict[Setup, Estimates] = {}
    tried: set[int] = set()
    sampled: set[tuple[int, str]] = set()
    for setup in group_setups(runs):
        as_laid[setup], bands, filled = _estimate_setup(setup.runs, remote_runs, settings)
        tried |= bands
        sampled |= filled
    for dipole in ELECTRIC:
        curves = {setup: _curve(setup, found, dipole) for setup, found in as_laid.items()}
        turned, remarks = find_reversed(dipole, curves)
        as_laid |= {setup: _negated(as_laid[setup], dipole) for setup in turned}
        warnings += remarks
    by_setup = {it: _rotated(found, it.dipole_azimuths_deg) for it, found in as_laid.items()}
    merged = _merged(by_setup)
    if not any(output in ELECTRIC for _, output, _ in merged):
        raise ToolkitError(_why_nothing(as_laid))
    warnings += run_warnings(by_setup)
    if any("hz" in run.channels for run in runs) and not any(key[1] == "hz" for key in merged):
        warnings.append("hz was recorded but is dead or has no calibration, so there is no tipper")
    return assemble(merged, tried, _location(runs), warnings, bool(remote_runs), sampled)


def _why_nothing(as_laid: dict[Setup, Estimates]) -> str:
    if any(key[1] in ELECTRIC for found in as_laid.values() for key in found):
        return (
            "no period has both dipoles coherent with the magnetic field, and one alone cannot be "
            "turned to north or east. Check that both were connected"
        )
    return (
        f"no period has {MIN_WINDOWS} windows in which the electric and magnetic fields are "
        "coherent. Check that the runs are long enough between gaps and masks, that hx, hy and "
        "the dipoles were connected, and that the calibrations cover the sampled frequencies"
    )


def _merged(by_setup: dict[Setup, Estimates]) -> Estimates:
    found = defaultdict(list)
    for setup, estimates in by_setup.items():
        for key, estimate in estimates.items():
            found[key].append((setup, estimate))
    return {key: combine(_independent(some), referenced=key[2]) for key, some in found.items()}


def _independent(candidates: Sequence[tuple[Setup, Estimate]]) -> list[Estimate]:
    """Keep the most precise estimate of each stretch of time, whatever rates recorded it."""
    kept: list[tuple[Setup, Estimate]] = []
    for setup, estimate in sorted(candidates, key=lambda pair: pair[1].variances.sum()):
        if not any(setup.lies_within(other) for other, _ in kept):
            kept.append((setup, estimate))
    return [estimate for _, estimate in kept]


def _estimate_setup(
    runs: Sequence[Run], remote_runs: Sequence[Run], settings: TimeSeriesSettings
) -> tuple[Estimates, set[int], set[tuple[int, str]]]:
    """Estimate every band as laid. Tell which were tried, and where a dipole had the samples."""
    pools = _pooled(runs, remote_runs, settings)
    found = _meaningful(pools, settings)
    tried = {band for band, pool in pools.items() if pool.was_tried}
    sampled = {(band, dipole) for band, pool in pools.items() for dipole in pool.sampled}
    poor = {
        dipole: _poor_bands(found, tried, dipole)
        for dipole in ELECTRIC
        if any(dipole in run.channels for run in runs)
    }
    if max(map(len, poor.values())) >= _WORTH_RETRYING:
        pools = _pooled(runs, remote_runs, settings, retried=set().union(*poor.values()))
        # Only a clear gain is new evidence; the rest would be a second throw of the dice.
        found |= {
            (band, output, referenced): it
            for (band, output, referenced), it in _meaningful(pools, settings).items()
            if band in poor.get(output, ()) and (it.quiet_only or it.coherence >= SUSPECT_COHERENCE)
        }
    return found, tried, sampled


def _poor_bands(found: Estimates, tried: set[int], dipole: str) -> set[int]:
    """Return the lost bands and, where the noise is known to pause, those that it may bias."""
    own = {key: estimate for key, estimate in found.items() if key[1] == dipole}
    pauses = any(estimate.quiet_only for estimate in own.values())
    return tried - {
        band
        for (band, _, referenced), it in own.items()
        if referenced or it.quiet_only or not pauses or it.coherence >= SUSPECT_COHERENCE
    }


def _pooled(
    runs: Sequence[Run],
    remote_runs: Sequence[Run],
    settings: TimeSeriesSettings,
    retried: Container[int] | None = None,
) -> dict[int, BandPool]:
    """Gather all bands, or the `retried` ones in brief windows."""
    pools: dict[int, BandPool] = defaultdict(BandPool)
    for run in runs:
        aligned = align(run, remote_runs)
        mains_hz = settings.mains_hz
        supplies_hz = find_supplies_hz(aligned) if mains_hz == "auto" else (float(mains_hz),)
        for spectra in band_spectra(aligned, supplies_hz, brief=retried is not None):
            if retried is None or spectra.band in retried:
                pools[spectra.band].add(spectra)
    return pools


def _meaningful(pools: dict[int, BandPool], settings: TimeSeriesSettings) -> Estimates:
    return {
        (band, output, referenced): estimate
        for band, pool in pools.items()
        for (output, referenced), estimate in pool.finish().items()
        if output not in ELECTRIC
        or _is_meaningful(estimate, 0.0 if referenced else settings.min_coherence)
    }


def _is_meaningful(estimate: Estimate, min_coherence: float) -> bool:
    """Tell whether an impedance stands clear of what unrelated channels give by chance."""
    size = np.linalg.norm(estimate.values)
    precise = np.sqrt(estimate.variances.sum()) < _MAX_RELATIVE_ERROR * size
    chance = 1 - np.exp(-12 / estimate.independent_count)
    return bool(precise and estimate.coherence >= max(min_coherence, chance))


def _curve(setup: Setup, estimates: Estimates, dipole: str) -> Curve:
    azimuth_rad = np.radians(setup.dipole_azimuths_deg[ELECTRIC.index(dipole)])
    across = np.array([-np.sin(azimuth_rad), np.cos(azimuth_rad)])
    # In sorted order, a band's remote-reference estimate comes last and stands.
    keys = sorted(key for key in estimates if key[1] == dipole)
    return {key[0]: complex(estimates[key].values @ across) for key in keys}


def _negated(estimates: Estimates, dipole: str) -> Estimates:
    return {
        key: replace(estimate, values=-estimate.values) if key[1] == dipole else estimate
        for key, estimate in estimates.items()
    }


def _rotated(estimates: Estimates, azimuths_deg: Sequence[float]) -> Estimates:
    """Turn the dipoles' rows to north and east. Done last, so that noise stays in its own row."""
    rotated = {key: estimate for key, estimate in estimates.items() if key[1] not in ELECTRIC}
    for band, referenced in sorted({(band, referenced) for band, _, referenced in estimates}):
        for output, factors in zip(ELECTRIC, to_geographic(azimuths_deg), strict=True):
            needed = [
                (f, (band, d, referenced)) for f, d in zip(factors, ELECTRIC, strict=True) if f
            ]
            if all(key in estimates for _, key in needed):
                parts = [(factor, estimates[key]) for factor, key in needed]
                rotated[band, output, referenced] = replace(
                    max(parts, key=lambda part: abs(part[0]))[1],
                    values=np.sum([factor * part.values for factor, part in parts], axis=0),
                    variances=np.sum(
                        [factor**2 * part.variances for factor, part in parts], axis=0
                    ),
                )
    return rotated


def _location(runs: Sequence[Run]) -> Location | None:
    """Return the position noted in the longest run, when the GPS had most time to settle."""
    placed = [run for run in runs if run.location is not None]
    return max(placed, key=lambda run: run.span_ns[1] - run.span_ns[0]).location if placed else None
