"""The Gauss-Newton baseline of Büyük et al. (2026, section 7.3), with its stated settings."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.layered._data_set import RESISTIVITY, THICKNESS, VS, Models
from toolkit.layered._problem import Problem
from toolkit.layered._space import ModelSpace
from toolkit.optimize import descend

_START = {RESISTIVITY: 100.0, VS: 3.0, THICKNESS: 2.0}
_SMOOTHING = {RESISTIVITY: 0.25, VS: 0.25, THICKNESS: 0.1}
_ITERATIONS = 150
_DAMPING, _DAMPING_LIMITS = 1e-2, (1e-6, 1e2)


@dataclass(frozen=True, eq=False)
class Baseline:
    """The model, its objectives as the swarm would count them, and the cost at each iteration."""

    model: Models
    objectives: FloatArray
    history: FloatArray


def gauss_newton(problem: Problem) -> Baseline:
    """Minimise the equally weighted misfits plus squared steps in log10 of every quantity."""
    space = ModelSpace({name: _widened(name, v) for name, v in problem.space.limits.items()})
    problem, size = replace(problem, space=space), len(space.lower)
    smoothing = np.vstack(
        [
            np.sqrt(_SMOOTHING.get(name, 0.0)) / np.log(10.0) * np.diff(np.eye(size)[block], axis=0)
            for name, block in space.blocks.items()
        ]
    )

    def linearise(positions: FloatArray, _: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        residuals, jacobians = [(smoothing * positions).sum(axis=1)[None]], [smoothing[None]]
        for data_set in problem.data_sets:
            weight = (len(problem.data_sets) * data_set.chi2_per_misfit) ** -0.5
            jacobian = np.zeros((1, data_set.size, size))
            residuals.append(
                weight * problem.linearise(data_set, space.decode(positions), jacobian)
            )
            jacobians.append(weight * jacobian)
        stacked = np.hstack(residuals)
        return (stacked**2).sum(axis=1), stacked, np.hstack(jacobians)

    descent = descend(
        linearise,
        space.reference[None],
        space.lower,
        space.upper,
        _ITERATIONS,
        damping=_DAMPING,
        damping_limits=_DAMPING_LIMITS,
        tolerance=0.0,
    )
    objectives = problem.objectives(descent.positions)[0]
    return Baseline(space.decode(descent.positions), objectives, descent.history[:, 0])


def _widened(name: str, limits: FloatArray) -> FloatArray:
    """Give every layer the widest bounds of any, stretched to take in the stated start."""
    if name not in _START:  # the paper has no such parameter
        return limits
    start = _START[name]
    column = [[min(limits.min(), start)], [start], [max(limits.max(), start)]]
    return np.tile(column, limits.shape[1])
