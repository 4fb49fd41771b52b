"""Large quadratic problems within bounds, known only by products with their Hessian."""

from collections.abc import Callable

import numpy as np

from toolkit._core import FloatArray

_HALVINGS = 12


def bounded_step(
    hessian_times: Callable[[FloatArray], FloatArray],
    gradient: FloatArray,
    diagonal: FloatArray,
    position: FloatArray,
    bounds: tuple[float, float],
    products: int,
    tolerance: float = 1e-2,
) -> FloatArray:
    """Lower a convex quadratic from a position within bounds, in about so many products.

    Conjugate gradients, preconditioned by `diagonal`, run on the unknowns that no bound holds.
    Their step is projected and halved until it gains; then the held set is found again.
    """
    lower, upper = bounds
    goal = None
    while products > 0:
        held = ((position <= lower) & (gradient > 0)) | ((position >= upper) & (gradient < 0))
        inverse = ~held / diagonal
        size = float(np.vdot(gradient, inverse * gradient))
        goal = tolerance**2 * size if goal is None else goal
        if size <= goal:
            break
        step, used = _conjugate(hessian_times, gradient, inverse, position, bounds, products, goal)
        products -= used
        for _ in range(_HALVINGS):
            trial = np.clip(position + step, lower, upper)
            change = hessian_times(trial - position)
            products -= 1
            if np.vdot(trial - position, gradient + change / 2) < 0:
                position, gradient = trial, gradient + change
                break
            step /= 2
        else:
            break
    return position


def _conjugate(
    hessian_times: Callable[[FloatArray], FloatArray],
    gradient: FloatArray,
    inverse: FloatArray,
    position: FloatArray,
    bounds: tuple[float, float],
    most: int,
    goal: float,
) -> tuple[FloatArray, int]:
    """Return a step and its count of products. It ends early once much of it is out of bounds."""
    step, residual = np.zeros_like(position), -gradient
    direction = inverse * residual
    size = np.vdot(residual, direction)
    for used in range(1, most + 1):
        product = hessian_times(direction)
        length = size / np.vdot(direction, product)
        step += length * direction
        residual -= length * product
        scaled = inverse * residual
        size, before = np.vdot(residual, scaled), size
        if size <= goal:
            break
        if used % 5 == 0:
            reached = position + step
            if np.linalg.norm(reached - np.clip(reached, *bounds)) > 0.3 * np.linalg.norm(step):
                break
        direction *= size / before
        direction += scaled
    return step, used
