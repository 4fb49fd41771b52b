"""Damped least squares within bounds, for a batch of starting points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray, IntArray, kernel, parallel_kernel, prange, share, signed

# Takes positions and their rows in the batch; gives costs, residuals and Jacobians. The residuals
# need only share the cost's gradient, which allows reweighted norms.
Linearisation = Callable[[FloatArray, IntArray], tuple[FloatArray, FloatArray, FloatArray]]

_BLOCK = 16  # rows are worked on in whole vectors, since a loop's remainder costs more than it does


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
    count, size = residuals.shape[1], positions.shape[1]
    # The data's rows, the eliminated normal equations, and zeros. Column `size` is the right side.
    rows = np.zeros((count + size + 1, (size // _BLOCK + 1) * _BLOCK))
    row, move = np.empty(rows.shape[1]), np.empty(size)
    factors, sources = np.empty(len(rows) + 3), np.empty(len(rows) + 3, np.int64)
    for member in range(part, positions.shape[0], parts):
        x = positions[member]
        for datum in range(count):
            for b in range(size):
                rows[datum, b] = jacobians[member, datum, b]
            rows[datum, size] = -residuals[member, datum]
        for a in range(size):
            used = signed(0)
            for datum in range(count):
                factors[used], sources[used] = rows[datum, a], datum
                used += rows[datum, a] != 0.0
            for b in range(row.size):
                row[b] = 0.0
            _add_rows(row, a, rows, factors, sources, used)
            downhill = row[size]
            held = (x[a] <= lower[a] and downhill <= 0.0) or (x[a] >= upper[a] and downhill >= 0.0)
            row[a] = math.inf if held else row[a] + damping[member]
            for b in range(a):
                factors[b], sources[b] = -rows[count + b, a] / rows[count + b, b], count + b
            _add_rows(row, a, rows, factors, sources, a)
            for b in range(row.size):
                rows[count + a, b] = row[b]
        for a in range(size - 1, -1, -1):
            total = rows[count + a, size]
            for b in range(a + 1, size):
                total -= rows[count + a, b] * move[b]
            move[a] = total / rows[count + a, a]
            if abs(move[a]) < math.inf:
                x[a] = min(max(x[a] + move[a], lower[a]), upper[a])


@kernel
def _add_rows(
    target: FloatArray,
    first: int,
    rows: FloatArray,
    factors: FloatArray,
    sources: IntArray,
    count: int,
) -> None:
    """Add multiples of `count` rows in order, four a pass. What lies before `first` is spoilt."""
    for i in range(count, count + 3):
        factors[i], sources[i] = 0.0, len(rows) - 1
    for i in range(0, count, 4):
        f, g, h, k = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        p, q, r, s = sources[i], sources[i + 1], sources[i + 2], sources[i + 3]
        # An unsigned index cannot count from the end, so the loop vectorises.
        for b in range(np.uint64(first - first % _BLOCK), np.uint64(target.size)):
            target[b] = (
                target[b] + f * rows[p, b] + g * rows[q, b] + h * rows[r, b] + k * rows[s, b]
            )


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
    dampings, history = np.full(len(starts), float(damping)), [costs.copy()]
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
