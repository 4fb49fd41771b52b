"""The sampler: how soon it converges, and how often its band is right."""

import time

import numpy as np

from benchmarks._crusts import DEPTHS_KM, band_edges, random_crust, reference, share_within_band
from benchmarks._timing import threads
from toolkit.layered._appraisal.posterior import PosteriorSettings, sample_posterior
from toolkit.layered._profiles import percentile_table

CRUSTS, SEEDS = 21, 10


def measure_speed() -> None:
    """Time the default posterior of the coupled case on two threads, with its warm-up."""
    inversion = reference("coupled").invert()
    sample_posterior(inversion, PosteriorSettings(draws=10))
    for seed in range(SEEDS):
        with threads(2):
            start = time.perf_counter()
            posterior = sample_posterior(inversion, PosteriorSettings(seed=seed))
            seconds = time.perf_counter() - start
        r_hat, samples = posterior.convergence
        print(f"Seed {seed}: {seconds:.1f} s, R-hat {r_hat:.3f}, {samples:.0f} effective samples")


def measure_coverage() -> None:
    """Count the depths above 25 km at which the 80 % band holds the truth."""
    held, widths, converged = [], [], 0
    for seed in range(CRUSTS):
        crust = random_crust(seed).noisy(seed)
        posterior = sample_posterior(crust.invert(), PosteriorSettings(seed=seed))
        table = percentile_table(posterior.models, DEPTHS_KM)
        low, high = band_edges(table)
        held.append(share_within_band(crust.truth, table))
        widths.append(np.median(high - low, axis=1))
        converged += posterior.converged
        print(seed, held[-1].round(2), widths[-1].round(2), np.round(posterior.convergence, 3))
    print(f"{CRUSTS} noisy crusts, of which {converged} converged. For log10 ρ and Vs:")
    print(f"  the band holds the truth at {np.mean(held, axis=0).round(2)} of the depths")
    print(f"  in the worst crust, at {np.min(held, axis=0).round(2)}")
    print(f"  its median width is {np.median(widths, axis=0).round(2)}")


if __name__ == "__main__":
    measure_speed()
    measure_coverage()
