"""The archive of non-dominated solutions, and the grid that measures its crowding.

Costs are stored as (objectives, members), so that the dominance test vectorises across members.
"""

import numpy as np

from toolkit._core import FloatArray, IntArray, kernel


@kernel
def admit(
    candidates: FloatArray,
    candidate_costs: FloatArray,
    members: FloatArray,
    costs: FloatArray,
    count: int,
) -> int:
    """Add the candidates that no member equals or beats, drop whom they beat; return the count."""
    no_worse = np.empty(costs.shape[1], np.int64)
    no_better = np.empty(costs.shape[1], np.int64)
    for candidate in range(candidates.shape[0]):
        for i in range(count):
            no_worse[i] = no_better[i] = 1
        for objective in range(costs.shape[0]):
            cost, row = candidate_costs[candidate, objective], costs[objective]
            for i in range(count):
                no_worse[i] &= row[i] <= cost
                no_better[i] &= row[i] >= cost
        beaten = 0
        for i in range(count):
            beaten |= no_worse[i]
        if beaten:
            continue
        for i in range(count - 1, -1, -1):
            if no_better[i]:
                count = remove(i, members, costs, count)
        for j in range(members.shape[1]):
            members[count, j] = candidates[candidate, j]
        for objective in range(costs.shape[0]):
            costs[objective, count] = candidate_costs[candidate, objective]
        count += 1
    return count


@kernel
def remove(member: int, members: FloatArray, costs: FloatArray, count: int) -> int:
    """Put the last member in this one's place; return the new count."""
    for j in range(members.shape[1]):
        members[member, j] = members[count - 1, j]
    for objective in range(costs.shape[0]):
        costs[objective, member] = costs[objective, count - 1]
    return count - 1


@kernel
def cell_populations(costs: FloatArray, count: int, divisions: int) -> IntArray:
    """Return how many members share each member's cell of the min-max normalised grid."""
    cells = np.zeros(count, np.int64)
    for objective in range(costs.shape[0]):
        row, low, high = costs[objective], np.inf, -np.inf
        for i in range(count):
            low, high = min(low, row[i]), max(high, row[i])
        scale = divisions / (high - low) if high > low else 0.0
        for i in range(count):
            cells[i] = cells[i] * divisions + min(int((row[i] - low) * scale), divisions - 1)
    # A hash table of the occupied cells: the whole grid grows as a power of the objectives.
    size = 2 * count + 1
    keys, totals = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for i in range(count):
        slot = cells[i] % size
        while totals[slot] and keys[slot] != cells[i]:
            slot = (slot + 1) % size
        keys[slot], cells[i] = cells[i], slot
        totals[slot] += 1
    for i in range(count):
        cells[i] = totals[cells[i]]
    return cells


def non_dominated(costs: FloatArray) -> IntArray:
    """Return, in order, the rows of (solutions, objectives) that no other beats, once each."""
    rows = np.arange(len(costs), dtype=np.float64)[:, None]
    kept, kept_costs = np.empty_like(rows), np.empty(costs.shape[::-1])
    count = admit(rows, np.array(costs, dtype=np.float64, order="C"), kept, kept_costs, 0)
    return np.sort(kept[:count, 0]).astype(np.int64)


def spread_evenly(points: FloatArray, size: int, keep: list[int]) -> IntArray:
    """Choose at most `size` rows: those in `keep`, then each time the farthest from the chosen."""
    if len(points) <= size:
        return np.arange(len(points))
    required, distances = list(dict.fromkeys(keep)), np.full(len(points), np.inf)
    chosen = []
    for rank in range(max(size, len(required))):
        chosen.append(required[rank] if rank < len(required) else int(distances.argmax()))
        distances = np.minimum(distances, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
    return np.unique(chosen)
