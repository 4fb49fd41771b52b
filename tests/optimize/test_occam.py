"""Occam's search against linear algebra, and the single swarm."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from toolkit.optimize._occam import SmoothProblem, first_step, smoothest_fit
from toolkit.optimize._single_swarm import Flock, fly

X = np.linspace(0, 1, 40)
KERNEL = 5 * np.exp(-(((X[::2, None] - X) / 0.08) ** 2))
DATA = KERNEL @ np.sin(7 * X) + np.random.default_rng(0).normal(size=20)
STEPS = np.diff(np.eye(40), axis=0)
PRECISION = STEPS.T @ STEPS + 1e-3 * np.eye(40)
LINEAR = SmoothProblem(
    lambda position: float(np.sum((DATA - KERNEL @ position) ** 2)),
    lambda position: (DATA - KERNEL @ position, KERNEL.copy()),
    25.0,
    sparse.csr_array(PRECISION),
    np.zeros(40),
    np.zeros(40),
    np.full(40, -9.0),
    np.full(40, 9.0),
)


def last_step(problem):
    *_, step = smoothest_fit(problem, first_step(problem, np.zeros(40)), 40)
    assert step.converged
    return step


def test_a_linear_problem_ends_on_the_tikhonov_solution_of_its_target():
    def solution(weight):
        return np.linalg.solve(KERNEL.T @ KERNEL + weight * PRECISION, KERNEL.T @ DATA)

    weight = optimize.brentq(lambda weight: LINEAR.misfit(solution(weight)) - 25, 1e-3, 1e5)
    np.testing.assert_allclose(last_step(LINEAR).position, solution(weight), atol=0.01)


def test_a_target_out_of_reach_ends_near_the_least_misfit_within_bounds():
    step = last_step(replace(LINEAR, lower=np.full(40, -0.5)))
    least = 2 * optimize.lsq_linear(KERNEL, DATA, (-0.5, 9)).cost
    assert step.position.min() == -0.5
    assert 25 < least <= step.misfit < 1.5 * least


def test_a_swarm_finds_a_minimum_and_can_be_taken_up_halfway():
    def flight(flock):
        return list(fly(lambda x: np.sum((x - [1, -2, 3]) ** 2), flock, -limits, limits, 80, [0]))

    limits = np.full(3, 5.0)
    whole = flight(Flock.scattered(-limits, limits, 15, [0]))
    assert whole[-1].leader == pytest.approx([1, -2, 3], abs=0.01)
    np.testing.assert_array_equal(flight(whole[30])[-1].bests, whole[-1].bests)
