"""The search among structures, from a smooth earth and from a blocky one."""

from dataclasses import replace

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._data_set import THICKNESS
from toolkit.layered._problem import Problem
from toolkit.layered._recommended.evidence import Evidence, Fit
from toolkit.layered._recommended.noise import Noise
from toolkit.layered._recommended.prior import GRADUAL_SHARES, Prior, Structure

_SMOOTH, _BLOCKY = len(GRADUAL_SHARES) - 2, 1
_MOST_ROUNDS, _PROPOSALS, _LOOK_AHEAD = 25, 4, 4
_ITERATIONS, _NOISE_ROUNDS = 15, 6
_LEAST_GAIN = 0.3
_UNEXPLAINED, _STRETCHES = 1.3, (-0.18, -0.12, -0.06, 0.06, 0.12, 0.18)


def recommend(problem: Problem, starts: FloatArray) -> FloatArray:
    """Return the recommended position, from a plain start, the best-fitting one and any others."""
    evidence = Evidence(problem, Prior(problem.space, starts[0]))
    stated = Noise.stated(problem.data_sets)
    fit = _best_fit(evidence, starts, stated)
    # One smooth curve, trusted beyond its errors, must not overrule others of the same property.
    if (favoured := fit.noise.favoured(_UNEXPLAINED)).any():
        even = replace(stated, least_scales=np.where(favoured, 1.0, stated.least_scales))
        fit = _best_fit(evidence, starts, even)
    # Of curves that conflict, the evidence would call one all noise, and follow the other alone.
    if shared := fit.noise.shared(fit.residuals):
        fit = _best_fit(evidence, starts, shared)
    return problem.space.repair(fit.position)


def _best_fit(evidence: Evidence, starts: FloatArray, noise: Noise) -> Fit:
    smooth = smooth_fit(evidence, starts, noise)
    ends = [_climb(evidence, fit) for fit in (smooth, _blocky_fit(evidence, smooth, starts[1]))]
    return min(ends, key=_score)


def smooth_fit(evidence: Evidence, starts: FloatArray, noise: Noise) -> Fit:
    """Fit an earth with no sharp step, and let the noise settle on what it leaves."""
    none = np.zeros(evidence.prior.steps.shape, dtype=bool)
    structures = [Structure(none, (_SMOOTH,) * len(none))] * len(starts)
    for _ in range(_NOISE_ROUNDS):
        fits = evidence.fit(structures, starts, noise, 2 * _ITERATIONS)
        best, starts = min(fits, key=_score), np.array([fit.position for fit in fits])
        if (noise := evidence.noise_of(best)).is_like(best.noise):
            break
    return best


def _score(fit: Fit) -> float:
    return fit.score


def _blocky_fit(evidence: Evidence, smooth: Fit, closest: FloatArray) -> Fit:
    """Make every step sharp, and take away those that are needed least, a few at a time."""
    every = np.ones_like(smooth.structure.sharp)
    structure = Structure(every, (_BLOCKY,) * len(every))
    # What a smooth earth leaves of a receiver function is no noise.
    most = np.where(smooth.noise.held, np.inf, 1.0)
    noise = replace(smooth.noise, scales=np.minimum(smooth.noise.scales, most))
    starts = np.array([smooth.position, closest])
    if smooth.noise.scales.max() > _UNEXPLAINED:  # an interface may be a whole pulse out of place
        stretched = np.tile(smooth.position, (len(_STRETCHES), 1))
        stretched[:, evidence.problem.space.blocks[THICKNESS]] += np.array(_STRETCHES)[:, None]
        starts = np.vstack([starts, stretched])
    fit = min(evidence.fit([structure] * len(starts), starts, noise, 2 * _ITERATIONS), key=_score)
    while True:
        (fit,) = evidence.fit([structure], fit.position[None], evidence.noise_of(fit), _ITERATIONS)
        for _ in range(max(structure.sharp.sum() // 5, 1)):
            fewer = [s for s in structure.neighbours() if s.sharp.sum() < structure.sharp.sum()]
            best = int(evidence.forecast(fit, [structure, *fewer]).argmin())
            structure = [structure, *fewer][best]
        if structure is fit.structure:
            return fit


def _climb(evidence: Evidence, fit: Fit) -> Fit:
    """Try the most promising changes in earnest, until none is a gain."""
    for _ in range(_MOST_ROUNDS):
        noise = evidence.noise_of(fit)
        structures = [fit.structure, *_proposals(evidence, fit)]
        starts = np.tile(fit.position, (len(structures), 1))
        same, *others = evidence.fit(structures, starts, noise, _ITERATIONS)
        best = min([same, *others], key=_score)
        if best.score > min(same.score, fit.score) - _LEAST_GAIN and noise.is_like(fit.noise):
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
