"""Compiling the search while a demo is simulated, or else every worker would do it for itself."""

from dataclasses import replace

import numpy as np

from toolkit._core import MTSounding
from toolkit.layered import inversion_table, run_inversion, set_up
from toolkit.methods.mt import SOUNDINGS


def compile_search() -> None:
    """Leave the kernels in numba's cache, by the least inversion that calls them: a half-space."""
    ones = np.ones(6)
    sounding = MTSounding(np.geomspace(0.01, 1, 6), 100 * ones, 5 * ones, 45 * ones, ones)
    settings = inversion_table((SOUNDINGS,))(layers=3, particles=4, iterations=2, trials=1)
    (observations,) = SOUNDINGS.load().take(sounding)
    run_inversion(set_up([replace(observations, key=SOUNDINGS.key)], settings))
