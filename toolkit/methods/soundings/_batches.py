"""The models that the public forward functions are given."""

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core import FloatArray, as_batch

_ONE_POINT = np.ones(1)


def as_models(
    thickness_km: ArrayLike, resistivity_ohm_m: ArrayLike
) -> tuple[FloatArray, FloatArray, tuple[int, ...]]:
    """Return checked (models, layers) arrays, and the shape of the batch."""
    (thickness, resistivity), _, shape = as_batch(
        thickness_km, _ONE_POINT, resistivity_ohm_m=resistivity_ohm_m
    )
    return thickness, resistivity, shape[:-1]
