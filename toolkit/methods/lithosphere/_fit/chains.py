"""The posterior, by Markov chains that start at the best model.

In warm-up, full solutions at the chains' draws correct the surrogate, and the mean Hessian there
shapes the proposals. Both are then frozen, so the kept draws are a true Markov chain.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from toolkit._core import FloatArray
from toolkit.engine import Executor, TaskJournal
from toolkit.methods.lithosphere._fit.best import whitener
from toolkit.methods.lithosphere._fit.problem import Fitted, Problem
from toolkit.methods.lithosphere._fit.surrogate import (
    Posterior,
    Surrogate,
    linearise,
    solved_rows,
    surrogate_error,
)
from toolkit.optimize import Target, effective_sample_size, r_hat, sample

USUAL_STEPS = 2000
LEAPFROG_STEPS = 24
CHECKED_DRAWS = 8
_ABREAST = 4  # chains in one call, which share each matrix product
_WARM_UP_STEPS = 50
_SEGMENT_STEPS = 200
_SETTLING_STEPS = 20  # at the start of each segment, which tune the step size
_MOST_JACOBIANS = 2
_GOOD_ERROR = 0.1
_GOOD_R_HAT, _ENOUGH_DRAWS = 1.03, 300


@dataclass(frozen=True, eq=False)
class Draws:
    """The kept draws as (chains, draws, unknowns), and how well they were made."""

    values: FloatArray
    surrogate_error: float  # in errors, at fresh draws; 0 without MT
    steps: int  # of each chain
    basis_size: int = 0  # the largest, for the paper's chain


@dataclass(frozen=True, eq=False)
class _Kept:
    """What a killed run goes on from. The Jacobian is too large to keep, and is made again."""

    conductivity: FloatArray  # about which the surrogate is made
    snapshots: FloatArray  # the models that correct it
    root: FloatArray
    ends: FloatArray
    values: FloatArray


def draw_posterior(
    problem: Problem, best: Fitted, made: list[Surrogate], executor: Executor, journal: TaskJournal
) -> Draws:
    """Run the chains until they agree. A surrogate that is `made` is taken from its list."""
    settings = problem.settings
    most = settings.steps or USUAL_STEPS
    if kept := journal.recall(_Kept):
        posterior = _about(problem, best, kept.conductivity, executor)
        posterior = _corrected(posterior, kept.snapshots, executor)[0]
    else:
        posterior, kept = _warm_up(problem, best, made, executor, journal)
        journal.keep(kept, "warm-up ended", at_once=True)
    while (done := kept.values.shape[1]) < most and not _converged(kept.values):
        steps = min(_SEGMENT_STEPS, most - done)
        more = _run(posterior, kept.root, kept.ends, steps, (1, done), executor)
        kept = replace(kept, ends=more[:, -1], values=np.concatenate([kept.values, more], axis=1))
        news = f"{done + steps} steps of each chain, R-hat {r_hat(kept.values).max():.3f}"
        journal.keep(kept, news, at_once=True)
    error = 0.0
    if posterior.surrogate:
        checked, model = spread_draws(kept.values, CHECKED_DRAWS), problem.model
        transfers = problem.respond(model.conductivity(checked), executor)
        logs = model.log_conductivity(checked)[0]
        error = surrogate_error(problem, posterior.surrogate, logs, transfers)
    return Draws(kept.values, error, kept.values.shape[1])


def spread_draws(values: FloatArray, count: int) -> FloatArray:
    """Take draws evenly from all the chains."""
    every = values.reshape(-1, values.shape[-1])
    return every[np.unique(((np.arange(count) + 0.7) / count * len(every)).astype(int))]


def _converged(values: FloatArray) -> bool:
    return bool(
        values.shape[1]
        and r_hat(values).max() < _GOOD_R_HAT
        and effective_sample_size(values).min() > _ENOUGH_DRAWS
    )


def _warm_up(
    problem: Problem, best: Fitted, made: list[Surrogate], executor: Executor, journal: TaskJournal
) -> tuple[Posterior, _Kept]:
    model, settings = problem.model, problem.settings
    steps = min(settings.steps or USUAL_STEPS, _WARM_UP_STEPS)
    conductivity = model.conductivity(best.position[None])[0]
    if made:
        conductivity[model.first_layer :] = np.exp(made[0].centre).reshape(-1, model.columns)
        posterior = Posterior(problem, made.pop(), best.curve_scale, learnt=True)
    else:
        posterior = _about(problem, best, conductivity, executor)
    root = whitener(posterior.curvature(best.position))
    noise = np.random.default_rng(settings.seed).standard_normal((settings.chains, model.size))
    ends = best.position + 0.3 * noise @ root.T
    for number in range(_MOST_JACOBIANS):
        for turn in range(2):
            values = _run(posterior, root, ends, steps, (0, 2 * number + turn), executor)
            ends, late = values[:, -1], values[:, steps // 2 :]
            snapshots = spread_draws(late, CHECKED_DRAWS)
            root = whitener(np.mean([posterior.curvature(each) for each in snapshots], axis=0))
        posterior, error = _corrected(posterior, snapshots, executor)
        if posterior.surrogate:
            journal.tell(f"warm-up {number + 1}: the surrogate misses by {error:.2f} errors")
        if error < _GOOD_ERROR or number == _MOST_JACOBIANS - 1:
            break
        # The best model is not a typical one: most draws are more conductive where none can tell.
        conductivity = np.exp(np.log(model.conductivity(spread_draws(late, 100))).mean(axis=0))
        del posterior  # and its Jacobian, before the next is made
        posterior = _corrected(_about(problem, best, conductivity, executor), snapshots, executor)[
            0
        ]
    return posterior, _Kept(conductivity, snapshots, root, ends, values[:, :0])


def _about(
    problem: Problem, best: Fitted, conductivity: FloatArray, executor: Executor
) -> Posterior:
    surrogate = None
    if problem.settings.use_mt:
        (transfer,) = problem.respond(conductivity[None], executor)
        surrogate = linearise(problem, conductivity, transfer, best.mt_scale, executor)
    return Posterior(problem, surrogate, best.curve_scale, learnt=True)


def _corrected(
    posterior: Posterior, snapshots: FloatArray, executor: Executor
) -> tuple[Posterior, float]:
    """Correct the surrogate by full solutions, and return what it still misses of them."""
    problem, surrogate = posterior.problem, posterior.surrogate
    if not surrogate:
        return posterior, 0.0
    transfers = problem.respond(problem.model.conductivity(snapshots), executor)
    logs = problem.model.log_conductivity(snapshots)[0]
    rows = np.stack([solved_rows(problem, each, surrogate.scale) for each in transfers])
    surrogate = surrogate.corrected(logs, rows)
    error = surrogate_error(problem, surrogate, logs, transfers)
    return replace(posterior, surrogate=surrogate), error


_Call = tuple[Posterior, FloatArray, FloatArray, int, int]


def _run(
    posterior: Posterior,
    root: FloatArray,
    starts: FloatArray,
    steps: int,
    key: tuple[int, int],
    executor: Executor,
) -> FloatArray:
    light = replace(posterior, surrogate=posterior.surrogate and posterior.surrogate.for_chains())
    groups = np.array_split(starts, -(-len(starts) // _ABREAST))
    seeds = np.random.SeedSequence([posterior.problem.settings.seed, *key]).generate_state(
        len(groups)
    )
    calls = [(light, root, own, steps, int(seed)) for own, seed in zip(groups, seeds, strict=True)]
    return np.concatenate(executor.map(_walk, calls))


def _walk(call: _Call) -> FloatArray:
    """Each step is a cascaded Metropolis move, with the curves first, and a Hamiltonian one."""
    posterior, root, starts, steps, seed = call
    unbounded = np.full(len(root), np.inf)
    target = Target(
        [
            lambda points: -posterior.cheap_cost(points @ root.T)[0],
            lambda points: -posterior.mt_cost(points @ root.T)[0],
        ],
        lambda points: -posterior.cost(points @ root.T)[1] @ root,
        -unbounded,
        unbounded,
    )
    with np.errstate(all="ignore"):  # a trajectory that diverges is rejected
        chains = sample(
            target,
            solve_triangular(root, starts.T).T,
            warm_up=_SETTLING_STEPS,
            draws=steps,
            seed=seed,
            metropolis_steps=1,
            leapfrog_steps=LEAPFROG_STEPS,
        )
    return chains.draws @ root.T
