"""The filtered particle swarm of Tekkeli, Tarhan Bal & Karcıoğlu (2022), as printed."""

import math

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.gravity._fit.cells import CellModels
from toolkit.methods.gravity._fit.mesh import Mesh
from toolkit.methods.gravity._fit.operator import Operator
from toolkit.methods.gravity._forward.mesh_kernels import filtered
from toolkit.methods.gravity._stations import Stations

MOST_PARTICLES = 60
_CONSTRICTION, _ACCELERATION = 0.7298, 2.05
_START_KG_M3 = 10.0
_BLURS = 10


def blur_weights(mesh: Mesh) -> FloatArray:
    """Return each layer's vertical, northward and eastward weight (their eq. 6 and 7)."""
    level = np.diff(mesh.depth_m) / (mesh.cell_m + np.diff(mesh.depth_m))
    weights = np.column_stack([1 - level, level, level])
    return (weights / weights.sum(axis=1, keepdims=True) / 4).astype(np.float32)


def invert_by_swarm(
    mesh: Mesh,
    stations: Stations,
    operator: Operator,
    bounds_kg_m3: tuple[float, float] | None,
    iterations: int,
    seed: int,
) -> CellModels:
    """Search until the RMS is 1. Contrasts have one sign: that of the wider bound, or the data's.

    The particles are kept to that sign, and the filtered model to the bound.
    """
    limit = max(bounds_kg_m3, key=abs) if bounds_kg_m3 else math.inf * (stations.values.sum() or 1)
    weights, signs = blur_weights(mesh), mesh.active * np.float32(math.copysign(1, limit))

    def model_of(particle: FloatArray) -> np.ndarray:
        return signs * np.minimum(filtered(particle, weights, _BLURS), np.float32(abs(limit)))

    generator = np.random.default_rng(seed)
    shape = (int(4 + 3 * math.log(mesh.active.sum())), *mesh.active.shape)
    positions = np.maximum(_START_KG_M3 * (2 * generator.random(shape, np.float32) - 1), 0)
    velocities, bests = np.zeros_like(positions), positions.copy()
    costs, done = np.full(len(positions), np.inf), 0
    while done < iterations and costs.min() > 1:
        for at, position in enumerate(positions):
            if (cost := stations.rms(operator.forward(model_of(position)))) < costs[at]:
                costs[at], bests[at] = cost, position
        leader, done = bests[np.argmin(costs)], done + 1
        for position, velocity, best in zip(positions, velocities, bests, strict=True):
            own, social = generator.random((2, *shape[1:]), np.float32)
            velocity += _ACCELERATION * (own * (best - position) + social * (leader - position))
            velocity *= _CONSTRICTION
            np.maximum(position + velocity, 0, out=position)
    model = model_of(bests[np.argmin(costs)])
    reached = float(model.flat[np.argmax(np.abs(model))]) if math.isinf(limit) else limit
    bounds = (min(reached, 0.0), max(reached, 0.0))
    return CellModels({"swarm": model}, {"swarm": operator.forward(model)}, bounds, done)
