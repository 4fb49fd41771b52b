"""One iteration of several independent swarms. Each has its own random stream."""

from typing import Any

import numpy as np

from toolkit._core import (
    FloatArray,
    IntArray,
    inline_kernel,
    kernel,
    parallel_kernel,
    prange,
    signed,
)
from toolkit.optimize._archive import admit, cell_populations, remove

_MUTATION_SIZE = 0.05  # of a parameter's range
_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)


@inline_kernel
def _uniform(stream: np.uint64, draw: int) -> float:
    """Return a stream's number in [0, 1), by SplitMix64. It needs no state, so loops vectorise."""
    z = stream + np.uint64(draw) * _GOLDEN_STEP
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def _remember(
    positions: FloatArray,
    costs: FloatArray,
    bests: FloatArray,
    best_costs: FloatArray,
    stream: np.uint64,
) -> None:
    """Keep each particle's better position, or either one where neither dominates."""
    for particle in range(positions.shape[0]):
        better = worse = False
        for objective in range(costs.shape[1]):
            better |= costs[particle, objective] < best_costs[particle, objective]
            worse |= costs[particle, objective] > best_costs[particle, objective]
        if better and (not worse or _uniform(stream, particle) < 0.5):
            for j in range(positions.shape[1]):
                bests[particle, j] = positions[particle, j]
            for objective in range(costs.shape[1]):
                best_costs[particle, objective] = costs[particle, objective]


@kernel
def _nearest_to_origin(costs: FloatArray, count: int, goals: int) -> int:
    nearest, least = 0, np.inf
    for i in range(count):
        distance = 0.0
        for objective in range(goals):
            distance += costs[objective, i] ** 2
        if distance < least:
            nearest, least = i, distance
    return nearest


@kernel
def _trim(
    members: FloatArray, costs: FloatArray, count: int, size: int, divisions: int, goals: int
) -> int:
    """Drop members of the most crowded cells, but never the one nearest to the origin."""
    while count > size:
        populations = cell_populations(costs, count, divisions)
        populations[_nearest_to_origin(costs, count, goals)] = 0
        crowded = 0
        for i in range(count):
            if populations[i] > populations[crowded]:
                crowded = i
        count = remove(crowded, members, costs, count)
    return count


@kernel
def _spin_roulette(
    populations: IntArray, crowding: float, leaders: IntArray, stream: np.uint64
) -> None:
    """Draw a cell with weight population^crowding, then one of its members, for each particle."""
    wheel, total = np.empty(populations.size), 0.0
    for i in range(populations.size):
        total += 1.0 if crowding == 1.0 else float(populations[i]) ** (crowding - 1.0)
        wheel[i] = total
    for particle in range(leaders.size):
        mark, low, span = _uniform(stream, particle) * total, 0, populations.size
        while span > 1:
            half = span // 2
            low += half if wheel[low + half - 1] <= mark else 0
            span -= half
        leaders[particle] = low


@kernel
def _move(
    positions: FloatArray,
    velocities: FloatArray,
    bests: FloatArray,
    members: FloatArray,
    leaders: IntArray,
    bounds: FloatArray,
    rule: FloatArray,
    stream: np.uint64,
) -> None:
    inertia, cognitive, social, speed_limit, mutation = rule[0], rule[1], rule[2], rule[3], rule[4]
    lower, upper, size = bounds[0], bounds[1], positions.shape[1]
    for particle in range(positions.shape[0]):
        x, v, best = positions[particle], velocities[particle], bests[particle]
        leader, draw = members[leaders[particle]], particle * (2 * size + 4)
        for j in range(size):
            pull = cognitive * _uniform(stream, draw + j) * (best[j] - x[j])
            pull += social * _uniform(stream, draw + size + j) * (leader[j] - x[j])
            limit = speed_limit * (upper[j] - lower[j])
            v[j] = min(max(inertia * v[j] + pull, -limit), limit)
            x[j] = min(max(x[j] + v[j], lower[j]), upper[j])
        draw += 2 * size
        if _uniform(stream, draw) < mutation:
            j = int(_uniform(stream, draw + 1) * size)
            radius = np.sqrt(-2.0 * np.log(1.0 - _uniform(stream, draw + 2)))
            normal = radius * np.cos(2.0 * np.pi * _uniform(stream, draw + 3))
            moved = x[j] + _MUTATION_SIZE * (upper[j] - lower[j]) * normal
            x[j] = min(max(moved, lower[j]), upper[j])


@kernel
def step(
    part: int,
    parts: int,
    active: IntArray,
    new_costs: FloatArray,
    positions: FloatArray,
    velocities: FloatArray,
    bests: FloatArray,
    best_costs: FloatArray,
    members: FloatArray,
    member_costs: FloatArray,
    counts: IntArray,
    streams: Any,
    bounds: FloatArray,
    rule: FloatArray,
    crowding: float,
    goals: int,
    leading_costs: FloatArray,
) -> None:
    """Take in the active swarms' costs, note each one's leading member, and move the particles."""
    particles = positions.shape[1]
    divisions, size = max(particles // 10, 1), members.shape[1] - particles
    leaders = np.empty(particles, np.int64)
    for row in range(part, active.size, parts):
        t = active[row]
        _remember(positions[t], new_costs[row], bests[t], best_costs[t], streams[t, 0])
        count = admit(positions[t], new_costs[row], members[t], member_costs[t], counts[t])
        count = counts[t] = _trim(members[t], member_costs[t], count, size, divisions, goals)
        leading = _nearest_to_origin(member_costs[t], count, goals)
        for objective in range(leading_costs.shape[1]):
            leading_costs[t, objective] = member_costs[t, objective, leading]
        populations = cell_populations(member_costs[t], count, divisions)
        _spin_roulette(populations, crowding, leaders, streams[t, 1])
        _move(
            positions[t], velocities[t], bests[t], members[t], leaders, bounds, rule, streams[t, 2]
        )


@parallel_kernel
def step_in_parallel(parts: int, *arguments: Any) -> None:
    """Share `step` among threads."""
    for part in prange(parts):
        step(signed(part), parts, *arguments)
