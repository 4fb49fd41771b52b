"""The forward kernels: their speed on one core beside their peers', and the lowest root."""

import re
import time

import numba
import numpy as np

from benchmarks._crusts import MT_PERIODS_S
from benchmarks._peers import disba_velocity, rough_earths, wait_recursion, wrong_roots
from benchmarks._timing import best_times_s, threads
from toolkit._core.jit import _OPTIONS
from toolkit.forward import mt_response, rayleigh_phase_velocity
from toolkit.methods.dispersion._forward import lanes, secular
from toolkit.methods.mt._forward import impedance as _mt_impedance

PERIODS_S = np.array([2.0, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 45, 60])
TIMED_MODELS, CHECKED_MODELS = 2000, 10_000


def time_rayleigh() -> None:
    """Time the public function on a batch and model by model, and disba with its defaults."""
    batch = rough_earths(TIMED_MODELS, seed=0)
    singles = list(zip(*batch, strict=True))
    batched_s, single_s, disba_s = best_times_s(
        lambda: rayleigh_phase_velocity(*batch, PERIODS_S),
        lambda: [rayleigh_phase_velocity(*earth, PERIODS_S) for earth in singles],
        lambda: [disba_velocity(earth, PERIODS_S) for earth in singles],
        clock=time.process_time,
    )
    print(f"Rayleigh, rough 16-layer models at {len(PERIODS_S)} periods:")
    for label, seconds in (("batched", batched_s), ("one a call", single_s), ("disba", disba_s)):
        print(f"  {label}: {1e6 * seconds / TIMED_MODELS:.1f} µs, {disba_s / seconds:.1f} × disba")


def time_mt() -> None:
    """Time the public function and the same recursion in NumPy, on a batch and model by model."""
    thickness_km = rough_earths(TIMED_MODELS, seed=0)[0]
    resistivity = 10.0 ** np.random.default_rng(0).uniform(0, 5, (TIMED_MODELS, 16))
    singles = list(zip(thickness_km, resistivity, strict=True))
    times_s = best_times_s(
        lambda: mt_response(thickness_km, resistivity, MT_PERIODS_S),
        lambda: wait_recursion(thickness_km, resistivity, MT_PERIODS_S),
        lambda: [mt_response(*earth, MT_PERIODS_S) for earth in singles],
        lambda: [wait_recursion(*earth, MT_PERIODS_S) for earth in singles],
        clock=time.process_time,
    )
    for label, (ours_s, peer_s) in (("batched", times_s[:2]), ("one a call", times_s[2:])):
        print(f"MT, {label}: {1e6 * ours_s / TIMED_MODELS:.2f} µs, {peer_s / ours_s:.1f} × NumPy")


def count_vector_instructions() -> None:
    """Compile the inner loops afresh, since a cached kernel has no assembly to show."""
    state, layers = numba.float64[::1], numba.float64[:, ::1]
    for kernel, signature in (
        (secular.fundamental_rayleigh, (state, layers)),
        (lanes.advance, (state,)),
        (_mt_impedance._recurse, (state, layers, numba.float64)),
    ):
        compiled = numba.njit(signature, **_OPTIONS)(vars(kernel)["py_func"])
        assembly = compiled.inspect_asm(signature)
        arithmetic = re.findall(r"\bv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)([ps])d\b", assembly)
        print(
            f"{kernel.__name__}: {arithmetic.count('p')} packed and "
            f"{arithmetic.count('s')} scalar x86 arithmetic instructions"
        )


def check_roots() -> None:
    """Check every root against a fine scan."""
    earths = rough_earths(CHECKED_MODELS, seed=1)
    # Three periods a model keep the scan to minutes.
    periods_s = np.random.default_rng(1).choice(PERIODS_S, (CHECKED_MODELS, 3))
    velocities = np.take_along_axis(
        rayleigh_phase_velocity(*earths, PERIODS_S), np.searchsorted(PERIODS_S, periods_s), axis=1
    )
    print(
        f"{wrong_roots(earths, periods_s, velocities)} wrong or missing of {velocities.size:,} "
        f"roots in {CHECKED_MODELS:,} rough models; {np.isnan(velocities).sum():,} do not exist"
    )


if __name__ == "__main__":
    with threads(1):
        time_rayleigh()
        time_mt()
    count_vector_instructions()
    check_roots()
