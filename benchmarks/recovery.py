"""How closely the model that users are told to interpret recovers known crusts from noisy data."""

from collections.abc import Sequence

import numpy as np

from benchmarks._crusts import CASES, Crust, random_crust, reference

SEEDS, RANDOM_CRUSTS = 10, 21


def recover(label: str, crusts: Sequence[Crust], first_seed: int) -> list[list[float]]:
    """Print and return the errors of the recommended model, with noise at the stated errors."""
    errors, others, unfitted = [], [], 0
    for seed, crust in enumerate(crusts, first_seed):
        inversion = crust.noisy(seed).invert(seed=seed)
        unfitted += not inversion.fits
        errors.append(crust.errors(inversion.models["recommended"]).tolist())
        others.append(
            [crust.errors(inversion.models[n]) for n in (inversion.plainest_name, "utopia")]
        )
    simplest, utopia = np.median(others, axis=0).round(2)
    print(
        f"{label}: median {np.median(errors, axis=0).round(2)}, "
        f"worst {np.max(errors, axis=0).round(2)}, {unfitted} not fitted; "
        f"medians of simplest {simplest} and of utopia {utopia}",
        flush=True,
    )
    return errors


if __name__ == "__main__":
    print("RMS errors of log10 ρ and of Vs in km/s, over the top 25 km")
    groups = {case: [reference(case)] * SEEDS for case in CASES}
    groups["random crusts"] = [random_crust(seed) for seed in range(RANDOM_CRUSTS)]
    every: list[list[float]] = []
    for label, crusts in groups.items():
        every += recover(label, crusts, len(every))
    median, worst = np.median(every, axis=0).round(2), np.max(every, axis=0).round(2)
    print(f"All {len(every)} runs: median {median}, worst {worst}")
