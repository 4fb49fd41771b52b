"""The quality of the Pareto front beside NSGA-II's, at equal processor time on noisy data.

NSGA-II gets our objectives, bounds and compiled kernels, so that the searches alone differ.
"""

import time
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem

from benchmarks._crusts import CASES, reference
from benchmarks._timing import threads
from toolkit._core.types import FloatArray
from toolkit.layered._problem import Problem

SEEDS = range(2)  # for each case
SEARCHES: dict[str, dict[str, Any]] = {
    "The default search": {},
    "One paper trial": {"preset": "paper", "trials": 1},
}
# Population, and whether it starts on uniform earths, which favours smooth models.
RIVALS = ((100, False), (100, True), (40, True))
RMS_RANGE = (0.5, 10.0)
MOST_ROUGHNESS = 2.0  # over the true model's


class Rival(PymooProblem):
    """Our problem for pymoo. It remembers every model's costs, so no good one is crowded out."""

    def __init__(self, problem: Problem) -> None:
        space = problem.space
        super().__init__(n_var=len(space.lower), n_obj=3, xl=space.lower, xu=space.upper)
        self.ours = problem
        self.seen: list[FloatArray] = []

    def _evaluate(self, x: FloatArray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        costs = self.ours.objectives(np.ascontiguousarray(x))
        self.seen.append(costs)
        out["F"] = np.c_[np.log(costs[:, :-1]), costs[:, -1]]  # crowding is judged as the score is


def nsga2(
    problem: Problem, population: int, uniform: bool, seed: int, seconds: float
) -> FloatArray:
    """Return the costs of all the models tried within some processor time."""
    start, space, generator = time.process_time(), problem.space, np.random.default_rng(seed)
    shares = generator.uniform(size=(population, len(space.lower)))
    for name in space.properties if uniform else ():
        shares[:, space.blocks[name]] = generator.uniform(size=(population, 1))
    first = space.lower + shares * (space.upper - space.lower)
    rival = Rival(problem)
    algorithm = NSGA2(population, sampling=first, eliminate_duplicates=False)
    algorithm.setup(rival, termination=("n_gen", 10**9), seed=seed)
    while time.process_time() - start < seconds:
        algorithm.next()
    return np.vstack(rival.seen)


def scorer(problem: Problem, true_roughness: float) -> Callable[[FloatArray], FloatArray]:
    """Score costs by the share of a fixed box that they dominate, and by their best RMS."""

    def score(costs: FloatArray) -> FloatArray:
        rms = np.sqrt(costs[:, :-1] / problem.noise_misfits)
        misfits = np.log(rms / RMS_RANGE[0]) / np.log(RMS_RANGE[1] / RMS_RANGE[0])
        scaled = np.c_[misfits, costs[:, -1] / (MOST_ROUGHNESS * true_roughness)].clip(0, 1)
        return np.array([moocore.hypervolume(scaled, ref=np.ones(3)), rms.max(axis=1).min()])

    return score


def compare(label: str, settings: dict[str, Any]) -> None:
    """Print our scores beside those of whichever NSGA-II did best in each run."""
    reference(CASES[0]).invert(**settings)  # compiles
    runs, spent_s = [], []
    for number, case in enumerate(CASES):
        for seed in (number * len(SEEDS) + seed for seed in SEEDS):
            crust = reference(case).noisy(seed)
            start = time.process_time()
            inversion = crust.invert(seed=seed, **settings)
            spent_s.append(time.process_time() - start)
            problem = inversion.problem
            truth = problem.space.encode(
                {k: vars(crust.truth)[k][None] for k in problem.space.blocks}
            )
            score = scorer(problem, problem.roughness(truth).item())
            rivals = [score(nsga2(problem, *rival, seed, spent_s[-1])) for rival in RIVALS]
            runs.append([score(inversion.front.costs), max(rivals, key=lambda each: each[0])])
    print(f"{label}, {np.median(spent_s):.2f} s. Hypervolume and best RMS in {len(runs)} runs:")
    names = ("toolkit", "NSGA-II")
    scores = np.swapaxes(runs, 0, 1)
    for name, own in zip(names, scores, strict=True):
        (volume, rms), wins = (
            np.median(own, axis=0),
            (own[:, 0] > scores[:, :, 0].min(axis=0)).sum(),
        )
        spread = f"{own[:, 0].min():.2f}–{own[:, 0].max():.2f}"
        print(f"  {name}: {volume:.2f} ({spread}), RMS {rms:.2f}; the better in {wins}", flush=True)


if __name__ == "__main__":
    with threads(1):
        for label, settings in SEARCHES.items():
            compare(label, settings)
