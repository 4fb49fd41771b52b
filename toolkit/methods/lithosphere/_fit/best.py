"""The best model, by damped Gauss-Newton steps."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize

from toolkit._core import FloatArray
from toolkit.engine import Executor, TaskJournal
from toolkit.methods.lithosphere._fit.problem import Fitted, Problem
from toolkit.methods.lithosphere._fit.surrogate import Posterior, Surrogate, linearise, solved_rows

_MOST_ROUGH_ROUNDS = 12
_STEPS_A_JACOBIAN = 5
_FIRST_DAMPING = 1.0
_PRIOR_BRAKE = 0.3
_SETTLED = 0.01  # of the cost


@dataclass(frozen=True, eq=False)
class Progress(Fitted):
    """How far the search has come."""

    jacobians: int = 0
    damping: float = _FIRST_DAMPING
    settled: bool = False  # with rough Jacobians, so that one round with a true one is left
    ended: bool = False


def best_model(
    problem: Problem, executor: Executor, journal: TaskJournal
) -> tuple[Progress, list[Surrogate]]:
    """Start from the prior's flat LAB, whose Jacobian needs no iterations, and from the curves.

    The last surrogate comes back in a list, so that its taker can free it.
    """
    state = journal.recall(Progress) or Progress(np.zeros(problem.model.size))
    if not problem.settings.use_mt:
        position = lowest(Posterior(problem, None, 1.0), state.position, 0.0)
        return Progress(position, 1.0, problem.curve_scale(position), ended=True), []
    last: list[Surrogate] = []
    while not state.ended:
        last.clear()
        state, *last = _improve(problem, state, executor)
        misfits = f"MT's errors × {state.mt_scale:.2f}"
        misfits += f", the curves' × {state.curve_scale:.2f}" * bool(problem.curves)
        journal.keep(state, f"best model, round {state.jacobians}: {misfits}", at_once=True)
    return state, last


def _improve(problem: Problem, state: Progress, executor: Executor) -> tuple[Progress, Surrogate]:
    """Take steps for as long as one Jacobian serves. Each is checked by a full solution."""
    model, position, damping = problem.model, state.position, state.damping
    conductivity = model.conductivity(position[None])
    (transfer,) = problem.respond(conductivity, executor)
    scales = problem.mt_scale(transfer, state.mt_scale), problem.curve_scale(position)
    surrogate = linearise(
        problem, conductivity[0], transfer, scales[0], executor, rough=not state.settled
    )
    posterior = Posterior(problem, surrogate, scales[1])
    first = cost = posterior.cost(position[None])[0][0]
    for _ in range(_STEPS_A_JACOBIAN):
        trial = lowest(posterior, position, damping)
        promised = cost - posterior.cost(trial[None])[0][0]
        if promised < 0.1 * _SETTLED * cost:
            break
        (response,) = problem.respond(model.conductivity(trial[None]), executor)
        rows = solved_rows(problem, response, scales[0])
        gain = cost - surrogate.cost_of(rows) - posterior.cheap_cost(trial[None])[0][0]
        if gain < 0 < first - cost:  # the Jacobian is stale, or the last step was all but too long
            damping *= 3.0
            break
        damping *= 0.3 if gain > 0.6 * promised else 1.0 if gain > 0.2 * promised else 5.0
        if gain > 0:
            position, transfer, cost = trial, response, cost - gain
            surrogate = surrogate.through(model.log_conductivity(trial[None])[0], rows)
            posterior = replace(posterior, surrogate=surrogate)
    ends = problem.mt_scale(transfer, scales[0]), problem.curve_scale(position)
    settled = first - cost < _SETTLED * cost * 2 and state.jacobians > 0
    settled = bool(settled) or state.jacobians + 1 >= _MOST_ROUGH_ROUNDS
    return Progress(
        position, *ends, state.jacobians + 1, damping, settled, state.settled
    ), surrogate


def lowest(posterior: Posterior, start: FloatArray, damping: float) -> FloatArray:
    """Minimise the cost plus `damping` times a measure of the move, mostly that of ln σ."""
    model = posterior.problem.model
    brake, here = _PRIOR_BRAKE * damping * model.precision, model.log_conductivity(start[None])[0]
    root = whitener(posterior.curvature(start) + brake)

    def damped(point: FloatArray) -> tuple[float, FloatArray]:
        move = root @ point
        costs, slopes = posterior.cost((start + move)[None])
        logs, pull_back = model.log_conductivity((start + move)[None])
        pull, change = brake @ move, logs - here
        cost = costs[0] + (move @ pull + damping * (change**2).sum()) / 2
        return cost, (slopes[0] + pull + damping * pull_back(change)[0]) @ root

    options = {"maxiter": 150, "ftol": 1e-6}
    return (
        start + root @ minimize(damped, 0 * start, jac=True, method="L-BFGS-B", options=options).x
    )


def whitener(hessian: FloatArray) -> FloatArray:
    """Return R with R Rᵀ = 1/H, which turns unit normals into the posterior's moves."""
    # Single precision leaves the Hessian's least eigenvalues slightly uncertain.
    ridged = hessian + np.diag(1e-6 * np.diag(hessian))
    return np.ascontiguousarray(solve_triangular(cholesky(ridged), np.eye(len(hessian))))
