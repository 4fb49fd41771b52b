"""Checking the arguments of the public forward functions, and shaping them for the kernels."""

import math

import numpy as np
from numpy.typing import ArrayLike

from toolkit._core.jit import kernel
from toolkit._core.types import FloatArray


def as_batch(
    thickness_km: ArrayLike, periods_s: ArrayLike, **properties: ArrayLike
) -> tuple[list[FloatArray], FloatArray, tuple[int, ...]]:
    """Return the (models, layers) arrays, the angular frequencies and the response's shape."""
    periods = _positive("periods_s", periods_s)
    arrays = [_positive("thickness_km", thickness_km)]
    batch, layers, alike = arrays[0].shape[:-1], arrays[0].shape[-1] + 1, True
    for name, values in properties.items():
        arrays.append(array := _positive(name, values))
        if array.shape != (*batch, layers):
            alike = False
            if array.shape[-1] != layers:
                raise ValueError(
                    f"{name} has {array.shape[-1]} layers and thickness_km has {layers - 1}. "
                    "Give one thickness fewer: the half-space has none."
                )
    if not alike:
        try:
            batch = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
        except ValueError:
            raise ValueError("The arguments hold different numbers of models.") from None
        arrays = [np.broadcast_to(array, (*batch, array.shape[-1])).copy() for array in arrays]
    count = math.prod(batch)
    arrays = [array.reshape(count, array.shape[-1]) for array in arrays]
    return arrays, 2.0 * np.pi / periods.ravel(), batch + periods.shape


def check_solid(vp: FloatArray, vs: FloatArray) -> None:
    """Refuse (models, layers) velocities that give a bulk modulus of 0 or less."""
    if not _all_solid(vp, vs):
        raise ValueError("vp_km_s must be more than 1.155 times vs_km_s. Are the two swapped?")


def _positive(name: str, values: ArrayLike) -> FloatArray:
    # Always a writable copy in C order, so that the kernels compile for one array type.
    array = np.array(values, np.float64, order="C", ndmin=1)
    if not _all_positive(array.ravel()):
        raise ValueError(f"{name} must be positive and finite.")
    return array


@kernel
def _all_positive(values: FloatArray) -> bool:
    valid = True
    for i in range(values.size):
        valid &= (values[i] > 0.0) & (values[i] < np.inf)
    return valid


@kernel
def _all_solid(vp: FloatArray, vs: FloatArray) -> bool:
    """Check the bulk modulus. Compiled, since NumPy's overhead would show in a single call."""
    solid = True
    for model in range(vp.shape[0]):
        for layer in range(vp.shape[1]):
            solid &= 3.0 * vp[model, layer] ** 2 > 4.0 * vs[model, layer] ** 2
    return solid
