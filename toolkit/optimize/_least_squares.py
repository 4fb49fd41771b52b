"""Damped least squares within bounds, for a batch of starting points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray, IntArray, kernel, parallel_kernel, prange, share, signed

# Takes positions and their rows in the batch; gives costs, residuals and Jacobians. The residuals
# need only share the cost's gradient, which allows reweighted norms.
Linearisation = Callable[[FloatArray, IntArray], tuple[FloatArray, FloatArray, FloatArray]]


@dataclass(frozen=True, eq=False)
class Descent:
    """Where each start ended, and the costs as (iterations + 1, starts)."""

    positions: FloatArray
    history: FloatArray


@kernel
def _damped_steps(
    part: int,
    parts: int,
    residuals: FloatArray,
    jacobians: FloatArray,
    damping: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    positions: FloatArray,
) -> None:
    """Move each position by its Levenberg step. Unlike BLAS, this rounds alike on any threads."""
    size = positions.shape[1]
    system = np.empty((size, size + 1))  # the upper triangle, then the right-hand side
    move = np.empty(size)
    for member in range(part, positions.shape[0], parts):
        x = positions[member]
        system.fill(0.0)
        for datum in range(residuals.shape[1]):
            row = jacobians[member, datum]
            for a in range(size):
                if row[a] != 0.0:
                    _add_multiple(system[a, a:size], row[a], row[a:])
                    system[a, size] -= row[a] * residuals[member, datum]
        for a in range(size):
            downhill = system[a, size]
            held = (x[a] <= lower[a] and downhill <= 0.0) or (x[a] >= upper[a] and downhill >= 0.0)
            system[a, a] = math.inf if held else system[a, a] + damping[member]
        for a in range(size):
            for b in range(a + 1, size):
                _add_multiple(system[b, b:], -system[a, b] / system[a, a], system[a, b:])
        for a in range(size - 1, -1, -1):
            total = system[a, size]
            for b in range(a + 1, size):
                total -= system[a, b] * move[b]
            move[a] = total / system[a, a]
            if abs(move[a]) < math.inf:
                x[a] = min(max(x[a] + move[a], lower[a]), upper[a])


@kernel
def _add_multiple(target: FloatArray, factor: float, source: FloatArray) -> None:
    for i in range(target.size):
        target[i] += factor * source[i]


@parallel_kernel
def _damped_steps_in_parallel(parts: int, *arguments: FloatArray) -> None:
    for part in prange(parts):
        _damped_steps(signed(part), parts, *arguments)


def descend(
    linearise: Linearisation,
    starts: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    iterations: int,
    *,
    damping: float = 0.1,
    damping_limits: tuple[float, float] = (1e-6, 1e8),
    tolerance: float = 1e-4,
) -> Descent:
    """Lower each start's cost until an accepted step gains less than `tolerance` of it."""
    positions, active = np.clip(starts, lower, upper), np.arange(len(starts))
    costs, residuals, jacobians = linearise(positions, active)
    dampings, history = np.full(len(starts), damping), [costs.copy()]
    for _ in range(iterations):
        trials = positions[active]
        arguments = (residuals, jacobians, dampings[active], lower, upper, trials)
        share(_damped_steps, _damped_steps_in_parallel, len(active) // 2, *arguments)
        new_costs, new_residuals, new_jacobians = linearise(trials, active)
        gains = costs[active] - new_costs
        accepted = gains >= 0.0
        new_residuals[~accepted], new_jacobians[~accepted] = (
            residuals[~accepted],
            jacobians[~accepted],
        )
        residuals, jacobians = new_residuals, new_jacobians
        positions[active[accepted]], costs[active[accepted]] = trials[accepted], new_costs[accepted]
        dampings[active] = np.clip(dampings[active] * np.where(accepted, 0.4, 5.0), *damping_limits)
        history.append(costs.copy())
        going = ~(accepted & (gains < tolerance * new_costs))
        if not going.any():
            break
        if not going.all():
            active, residuals, jacobians = active[going], residuals[going], jacobians[going]
    return Descent(positions, np.array(history))
