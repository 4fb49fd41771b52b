"""Ways to choose the model to interpret, side by side on blocky and on smooth ground.

Run as `python -m benchmarks.recommended [CRUSTS]`. The data are MT and Rayleigh phase velocities
with noise, and the default floors apply. The swarm is a short one, and refinement follows.
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks._crusts import Crust, random_crust, set_up_objects
from benchmarks.zones import simulate
from toolkit._core.types import FloatArray, IntArray, LayeredModel
from toolkit.layered._data_set import THICKNESS
from toolkit.layered._inversion import Inversion, run_inversion
from toolkit.layered._problem import Problem
from toolkit.layered._recommended.choice import smooth_fit
from toolkit.layered._recommended.evidence import Evidence, linearise_all
from toolkit.layered._recommended.noise import Noise
from toolkit.layered._recommended.prior import GRADUAL_SHARES, Prior
from toolkit.layered._space import ModelSpace, single_model
from toolkit.optimize import descend


def smooth_crust(seed: int) -> LayeredModel:
    """Make a crust of gradients alone. Every other one has a broad conductor."""
    uniform, bases_km = np.random.default_rng(seed).uniform, np.geomspace(0.1, 60, 60)
    thickness_km = np.diff(bases_km, prepend=0.0)
    depths_km = np.r_[bases_km - thickness_km / 2, 65]
    conductor = seed % 2 * np.exp(-0.5 * (np.log(depths_km / uniform(6, 16)) / 0.35) ** 2)
    log10_rho = uniform(2.7, 3.4) - 1.2 * np.exp(-depths_km / uniform(1, 4))
    vs_km_s = 3.5 - uniform(0.8, 1.3) * np.exp(-depths_km / uniform(2, 5))
    vs_km_s += 0.9 / (1 + np.exp((uniform(28, 38) - depths_km) / 6))
    return LayeredModel(thickness_km, 10 ** (log10_rho - uniform(0.8, 1.6) * conductor), vs_km_s)


def smoothest_by_evidence(inversion: Inversion) -> tuple[LayeredModel, Noise]:
    """Allow no sharp step, and take the smoothness and the noise from the evidence."""
    problem = inversion.problem
    starts = np.array([inversion.positions[name] for name in (inversion.plainest_name, "utopia")])
    evidence = Evidence(problem, Prior(problem.space, starts[0]))
    fit = smooth_fit(evidence, starts, Noise.stated(problem.data_sets))
    grades = [(a, b) for a, b in np.ndindex((len(GRADUAL_SHARES),) * 2) if min(a, b) > 3]
    structures = [replace(fit.structure, grades=each) for each in grades]
    fits = evidence.fit(structures, np.tile(fit.position, (len(grades), 1)), fit.noise, 20)
    best = min(fits, key=lambda each: each.score)
    return single_model(problem.space.decode(best.position[None]), 0), fit.noise


def fewest_by_bic(inversion: Inversion, model: LayeredModel, noise: Noise) -> LayeredModel:
    """Merge a model's layers one by one, and keep the number of least χ² + parameters × ln n."""
    scored = []
    while (count := len(model.thickness_km)) > 1:
        limits = {
            name: np.tile([[own.min()], [own[1, 0]], [own.max()]], count - (name == THICKNESS))
            for name, own in inversion.problem.space.limits.items()
        }
        problem = replace(inversion.problem, space=ModelSpace(limits))
        merged = [
            LayeredModel(
                np.diff(np.delete(model.tops_km, at)),
                *(np.delete(getattr(model, name), at) for name in problem.space.properties),
            )
            for at in range(1, count + 1)
        ]
        starts = np.array([problem.space.nearest_position(each) for each in merged])
        chi2, model = _best_of(problem, starts, noise)
        scored.append((chi2 + starts.shape[1] * np.log(len(noise.curves)), model))
    return min(scored, key=lambda pair: pair[0])[1]


def _best_of(problem: Problem, starts: FloatArray, noise: Noise) -> tuple[float, LayeredModel]:
    def linearise(x: FloatArray, _: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        residuals, jacobians = linearise_all(problem, x)
        residuals = noise.whiten(residuals[..., None])[..., 0]
        return (residuals**2).sum(axis=1), residuals, noise.whiten(jacobians)

    space = problem.space
    descent = descend(linearise, starts, space.lower, space.upper, 15, damping=10, tolerance=1e-3)
    best = int(descent.history[-1].argmin())
    return descent.history[-1, best], single_model(space.decode(descent.positions), best)


def errors_of(truth: LayeredModel, seed: int) -> dict[str, FloatArray]:
    """Return each way's errors on one crust."""
    inversion = run_inversion(
        set_up_objects(simulate(truth, seed), seed=seed, trials=1, iterations=20)
    )
    smooth, noise = smoothest_by_evidence(inversion)
    models = {
        "simplest": inversion.models[inversion.plainest_name],
        "fewest layers by BIC": fewest_by_bic(inversion, smooth, noise),
        "smooth, by evidence": smooth,
        "recommended": inversion.models["recommended"],
    }
    return {way: Crust(truth, None, None).errors(model) for way, model in models.items()}


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
    print("Median RMS errors of log10 ρ and of Vs in km/s, over the top 25 km")
    for ground, truths in {
        "blocky": [random_crust(seed).truth for seed in seeds],
        "smooth": [smooth_crust(seed) for seed in seeds],
    }.items():
        runs = [errors_of(truth, seed) for seed, truth in enumerate(truths)]
        for way in runs[0]:
            print(f"{ground:7} {way:21}", np.median([run[way] for run in runs], axis=0).round(2))
