"""The limit of a χ² test. SciPy has it, but takes longer to load than a search takes."""

import math
from functools import cache

_SIGNIFICANCE = 0.05


@cache
def chi2_95th_percentile(freedom: int) -> float:
    """Return it by Newton's steps on the tail's finite series (Abramowitz & Stegun 26.4.4–5)."""
    half = freedom / 2 + math.sqrt(freedom / 2)  # of χ²; below the answer, where the tail is convex
    while True:
        powers = (freedom / 2 - 1 - below for below in range((freedom + 1) // 2))
        terms = [math.exp(p * math.log(half) - half - math.lgamma(p + 1)) for p in powers]
        tail = sum(terms[:-1]) + math.erfc(math.sqrt(half)) if freedom % 2 else sum(terms)
        half += (step := (tail - _SIGNIFICANCE) / terms[0])
        if step < 1e-12 * half:
            return 2 * half
