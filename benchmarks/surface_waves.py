"""Love waves, overtones and water: speed on one core beside disba's, and the right root."""

import time
from contextlib import suppress

import numba
import numpy as np
from disba import DispersionError, PhaseDispersion
from disba._cps._surf96 import dltar1, dltar4

from benchmarks._peers import Earth, rough_earths
from benchmarks._timing import best_times_s, threads
from benchmarks.kernels import CHECKED_MODELS, PERIODS_S
from toolkit._core.types import FloatArray
from toolkit.forward import surface_wave_velocity

BRANCHES = (("love", 0), ("love", 1), ("love", 2), ("rayleigh", 1), ("rayleigh", 2))
TIMED_MODELS = 500
# Relative. A scan steps over a pair of close roots, so a doubt is settled by finer ones.
_SCAN_STEPS, _ROOT_TOLERANCE = (1e-3, 3e-5, 1e-6), 2e-6


def over_mantle(earths: Earth) -> Earth:
    """Give the models the fastest half-space, so that most of their modes exist."""
    thickness_km, *properties = earths
    fastest = properties[1].argmax(axis=1)[:, None]
    vp, vs, density = (
        np.c_[each[:, :-1], np.take_along_axis(each, fastest, 1)] for each in properties
    )
    return thickness_km, vp, vs, density


def under_water(earths: Earth, seed: int) -> Earth:
    """Put 0.1 to 6 km of water on each model."""
    depths_km = np.random.default_rng(seed).uniform(0.1, 6.0, len(earths[0]))
    water = np.broadcast_arrays(depths_km, 1.5, 0.0, 1.03)
    thickness_km, vp, vs, density = (
        np.insert(values, 0, top, axis=1) for values, top in zip(earths, water, strict=True)
    )
    return thickness_km, vp, vs, density


def wrong_modes(
    earths: Earth, periods_s: FloatArray, velocities: FloatArray, wave: str, mode: int
) -> int:
    """Count the velocities, one a model, that every scan of disba's period equation refutes."""
    thickness_km, *properties = earths
    padded = np.c_[thickness_km, np.zeros(len(thickness_km))]
    return sum(
        not any(_is_mode(claimed, omega, wave == "love", mode, s, *earth) for s in _SCAN_STEPS)
        for claimed, omega, *earth in zip(
            velocities, 2 * np.pi / periods_s, padded, *properties, strict=True
        )
    )


@numba.njit(cache=True)
def _is_mode(
    claimed: float, omega: float, love: bool, mode: int, step: float,
    h: FloatArray, vp: FloatArray, vs: FloatArray, rho: FloatArray,
) -> bool:  # fmt: skip
    """The equation changes sign at the claimed root and `mode` times below it, or has no more."""
    work, water = np.empty((5, 5)), 0 if vs[0] == 0.0 else -1

    def sign(velocity: float) -> bool:
        if love:
            return dltar1(omega / velocity, omega, h, vp, vs, rho, water) > 0
        return dltar4(omega / velocity, omega, h, vp, vs, rho, water, work) > 0

    velocity = 0.7 * vs.min() if water else 0.5 * min(vs[1:].min(), vp[0])
    end = vs[-1] * (1 - 1e-9) if np.isnan(claimed) else claimed * (1 - _ROOT_TOLERANCE)
    last, slower = sign(velocity), 0
    while velocity < end:
        velocity = min(velocity * (1 + step), end)
        now = sign(velocity)
        slower, last = slower + (now != last), now
    if np.isnan(claimed):
        return slower <= mode
    # Twin wave guides can put two roots within the tolerance.
    passed, end = slower, min(claimed * (1 + _ROOT_TOLERANCE), vs[-1])
    while velocity < end:
        velocity = min(velocity * (1 + step / 100), end)
        now = sign(velocity)
        passed, last = passed + (now != last), now
    return slower <= mode < passed


def check(
    earths: Earth, wave: str, mode: int, periods_s: FloatArray = PERIODS_S
) -> tuple[int, int]:
    """Check one period of each model. Return how many roots are wrong, and how many exist."""
    columns = np.arange(len(earths[0])) % len(periods_s)
    velocities = surface_wave_velocity(*earths, periods_s, wave, mode=mode)
    velocities = velocities[np.arange(len(columns)), columns]
    wrong = wrong_modes(earths, periods_s[columns], velocities, wave, mode)
    return wrong, int(np.isfinite(velocities).sum())


def time_branch(wave: str, mode: int) -> None:
    """Time a batch, and disba with its defaults, at periods where the mode mostly exists."""
    batch, periods_s = over_mantle(rough_earths(TIMED_MODELS, seed=0)), PERIODS_S / (1 + 2 * mode)
    peers = [PhaseDispersion(np.append(h, 0.0), *rest) for h, *rest in zip(*batch, strict=True)]

    def run_disba() -> None:
        for peer in peers:
            with suppress(DispersionError, ZeroDivisionError):
                peer(periods_s, mode, wave)

    ours_s, disba_s = best_times_s(
        lambda: surface_wave_velocity(*batch, periods_s, wave, mode=mode),
        run_disba,
        repeats=3,
        clock=time.process_time,
    )
    print(
        f"{wave}, mode {mode}: {1e6 * ours_s / TIMED_MODELS:.1f} µs a curve, "
        f"{disba_s / ours_s:.1f} × disba"
    )


def check_roots() -> None:
    """Check rough models as they are drawn, over a fast half-space, and under water."""
    rough = rough_earths(CHECKED_MODELS, seed=1)
    fast = over_mantle(rough)
    for label, earths, branches in (
        ("as drawn", rough, BRANCHES),
        ("over a fast half-space", fast, BRANCHES),
        ("under water", under_water(fast, seed=1), (("rayleigh", 0), ("rayleigh", 1))),
    ):
        for wave, mode in branches:
            wrong, existing = check(earths, wave, mode, PERIODS_S / (1 + mode))
            print(
                f"{wave}, mode {mode}, {label}: {wrong} wrong or missing in {CHECKED_MODELS:,} "
                f"models; the mode exists in {existing:,}"
            )


if __name__ == "__main__":
    with threads(1):
        for branch in BRANCHES:
            time_branch(*branch)
        check_roots()
