"""Join curves of one kind, and tell where two disagree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolkit._core import DispersionCurve
from toolkit.methods.earthquakes import combine_earthquakes, runs

_APART_SIGMAS = 2.5
_LEAST_RUN = 3  # periods in a row: neighbours share their errors, so one says little


def join(curves: Sequence[DispersionCurve]) -> DispersionCurve:
    """Take the weighted mean at each period. Errors grow to cover what the curves differ by."""
    if len(curves) == 1:
        return curves[0]
    return replace(combine_earthquakes(curves), kind=curves[0].kind, wave=curves[0].wave)


def disagreement(one: DispersionCurve, other: DispersionCurve) -> tuple[float, float, float] | None:
    """Return the longest band in which two curves differ, and by what share the first is faster."""
    periods_s, here, there = np.intersect1d(one.periods_s, other.periods_s, return_indices=True)
    faster_km_s = one.velocity_km_s[here] - other.velocity_km_s[there]
    sigmas = faster_km_s / np.hypot(one.velocity_err_km_s[here], other.velocity_err_km_s[there])
    apart = [run for sign in (1, -1) for run in runs(sign * sigmas > _APART_SIGMAS)]
    run = max(apart, key=lambda run: run.stop - run.start, default=None)
    if run is None or run.stop - run.start < min(_LEAST_RUN, len(periods_s)):
        return None
    share = np.mean((faster_km_s / other.velocity_km_s[there])[run])
    return float(periods_s[run][0]), float(periods_s[run][-1]), float(share)
