"""The search among structures, from a smooth earth and from a blocky one."""

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._problem import Problem
from toolkit.layered._recommended.evidence import Evidence, Fit
from toolkit.layered._recommended.noise import Noise
from toolkit.layered._recommended.prior import GRADUAL_SHARES, Prior, Structure

_SMOOTH, _BLOCKY = len(GRADUAL_SHARES) - 2, 1
_MOST_ROUNDS, _PROPOSALS, _LOOK_AHEAD = 25, 4, 4
_ITERATIONS = 15
_LEAST_GAIN = 0.3
_SETTLED = 0.1  # in ln of a noise scale


def recommend(problem: Problem, starts: FloatArray) -> FloatArray:
    """Return the position of the recommended model. The first start is the smoothest."""
    return problem.space.repair(best_fit(problem, starts).position)


def best_fit(
    problem: Problem, starts: FloatArray, ways: tuple[str, ...] = ("smooth", "blocky")
) -> Fit:
    """Settle the noise on a smooth earth, then climb from there and from a blocky one."""
    evidence = Evidence(problem, Prior(problem.space, starts[0]))
    none = np.zeros(evidence.prior.steps.shape, dtype=bool)
    smooth = Structure(none, (_SMOOTH,) * len(none))
    fits = evidence.fit([smooth] * len(starts), starts, Noise.stated(problem.data_sets), 40)
    for _ in range(5):
        fit = min(fits, key=_score)
        noise = fit.noise.estimated(fit.residuals, evidence.leverages(fit))
        if _settled(noise, fit.noise):
            break
        fits = evidence.fit([smooth] * len(starts), np.array([f.position for f in fits]), noise, 25)
    fit = min(fits, key=_score)
    begin = {"smooth": lambda: fit, "blocky": lambda: _blocky(evidence, fit)}
    return min((_climb(evidence, begin[way]()) for way in ways), key=_score)


def _score(fit: Fit) -> float:
    return fit.score


def _settled(noise: Noise, before: Noise) -> bool:
    return bool(np.abs(np.log(noise.scales / before.scales)).max() < _SETTLED)


def _blocky(evidence: Evidence, fit: Fit) -> Fit:
    """Make every step sharp, and take away those that are needed least, a few at a time."""
    every = np.ones_like(fit.structure.sharp)
    structure = Structure(every, (_BLOCKY,) * len(every))
    while True:
        (fit,) = evidence.fit([structure], fit.position[None], fit.noise, _ITERATIONS)
        for _ in range(max(structure.sharp.sum() // 5, 1)):
            fewer = [s for s in structure.neighbours() if s.sharp.sum() < structure.sharp.sum()]
            best = int(evidence.forecast(fit, [structure, *fewer]).argmin())
            structure = [structure, *fewer][best]
        if structure is fit.structure:
            return fit


def _climb(evidence: Evidence, fit: Fit) -> Fit:
    """Try the most promising changes in earnest, until none is a gain."""
    for _ in range(_MOST_ROUNDS):
        noise = fit.noise.estimated(fit.residuals, evidence.leverages(fit))
        structures = [fit.structure, *_proposals(evidence, fit)]
        starts = np.tile(fit.position, (len(structures), 1))
        same, *others = evidence.fit(structures, starts, noise, _ITERATIONS)
        best = min([same, *others], key=_score)
        if best.score > min(same.score, fit.score) - _LEAST_GAIN and _settled(noise, fit.noise):
            return best
        fit = best
    return fit


def _proposals(evidence: Evidence, fit: Fit) -> list[Structure]:
    """List the best single changes, and where a run of the best changes leads."""
    structure, found = fit.structure, []
    for depth in range(_LOOK_AHEAD):
        near = [structure, *structure.neighbours()]
        order = np.argsort(evidence.forecast(fit, near), kind="stable")
        if not depth:
            found = [near[at] for at in order[order > 0][:_PROPOSALS]]
        if not order[0]:
            break
        structure = near[order[0]]
    return found + [structure] * (structure not in (fit.structure, *found))
